# Each built-in model's own picture.

fittedDensityPlot <- function(fit) {
  model <- fit$problem$model
  y <- model$data[[1]]
  k <- seq_len(model$size)
  draws <- as.matrix(fit)
  draws <- draws[spread(nrow(draws), 1000), , drop = FALSE]
  grid <- seq(min(y) - diff(range(y)) / 10, max(y) + diff(range(y)) / 10, length.out = 300)
  densities <- apply(draws, 1, function(draw) {
    colSums(
      draw[2 * max(k) + k] * matrix(
        stats::dnorm(rep(grid, each = max(k)), draw[k], draw[max(k) + k]), max(k)
      )
    )
  })
  band <- apply(densities, 1, stats::quantile, c(0.05, 0.95))
  data <- newTable(y = grid, density = rowMeans(densities), low = band[1, ], high = band[2, ])
  newPlot(data, x = "y", y = "density") +
    ggplot2::geom_polygon(
      mapColumns(x = "x", y = "y"), histogramLine(y, bins = 30),
      fill = "grey80"
    ) +
    ggplot2::geom_ribbon(
      mapColumns(ymin = "low", ymax = "high"),
      fill = safeColours[["sky"]], alpha = 0.4
    ) +
    ggplot2::geom_line(colour = safeColours[["blue"]]) +
    ggplot2::geom_rug(
      mapColumns(x = "y"), newTable(y = y[spread(length(y), 2000)]),
      inherit.aes = FALSE, alpha = 0.5
    ) +
    ggplot2::labs(
      x = "y", y = "Density", subtitle = "Posterior mean density, with a 90% band, over the data"
    )
}

# Outlines in the unit square, since a font cannot be stretched.
letterOutline <- function(letter) {
  arc <- function(from, to) {
    angle <- seq(from, to, length.out = 40) * pi / 180
    cbind(
      0.5 + c(0.5 * cos(angle), 0.32 * cos(rev(angle))),
      0.5 + c(0.5 * sin(angle), 0.35 * sin(rev(angle)))
    )
  }
  switch(letter,
    A = list(
      cbind(c(0, 0.4, 0.6, 1, 0.8, 0.5, 0.2), c(0, 1, 1, 0, 0, 0.78, 0)),
      cbind(c(0.25, 0.3, 0.7, 0.75), c(0.25, 0.4, 0.4, 0.25))
    ),
    C = list(arc(40, 320)),
    G = list(arc(40, 360), cbind(c(0.55, 1, 1, 0.55), c(0.5, 0.5, 0.36, 0.36))),
    T = list(cbind(c(0, 1, 1, 0.6, 0.6, 0.4, 0.4, 0), c(1, 1, 0.84, 0.84, 0, 0, 0.84, 0.84)))
  )
}

logoPlot <- function(fit) {
  weights <- motifMatrix(fit)
  heights <- sweep(weights, 2, 2 + colSums(weights * log2(weights)), `*`)
  cells <- expand.grid(row = 1:4, column = seq_len(ncol(weights)))
  data <- stackTables(Map(function(row, column) {
    bits <- heights[, column]
    base <- sum(bits[rank(bits, ties.method = "first") < rank(bits, ties.method = "first")[row]])
    outlines <- letterOutline(nucleotides[row])
    stackTables(Map(function(outline, piece) {
      newTable(
        x = column + 0.9 * (outline[, 1] - 0.5), y = base + bits[[row]] * outline[, 2],
        letter = nucleotides[row],
        position = column, bits = bits[[row]], piece = paste(row, column, piece)
      )
    }, outlines, seq_along(outlines)))
  }, cells$row, cells$column))
  newPlot(data, x = "x", y = "y", group = "piece", fill = "letter") +
    ggplot2::geom_polygon(show.legend = FALSE) +
    ggplot2::scale_fill_manual(values = unname(safeColours[c("green", "blue", "orange", "red")])) +
    ggplot2::scale_x_continuous("Position in the motif", breaks = spread(ncol(weights), 20)) +
    ggplot2::scale_y_continuous("Bits", limits = c(0, 2))
}

foldPlot <- function(fit) {
  energy <- -max(vapply(sampledRuns(fit), function(run) run$chain$bestLogDensity, 0))
  fold <- states(fit, "best")[[1]]
  newPlot(fold, x = "x", y = "y") +
    ggplot2::geom_path(linewidth = 1, colour = "grey40") +
    ggplot2::geom_point(
      mapColumns(fill = "monomer"),
      shape = 21, size = clamp(30 / sqrt(nrow(fold)), 2, 7)
    ) +
    ggplot2::scale_fill_manual("Monomer", values = c(H = safeColours[["red"]], P = "white")) +
    ggplot2::coord_equal(clip = "off") +
    ggplot2::theme_void() +
    ggplot2::theme(
      plot.margin = ggplot2::margin(12, 12, 12, 12),
      plot.background = ggplot2::element_rect("white", NA)
    ) +
    ggplot2::labs(title = paste("The best fold found, of energy", energy))
}

spinPlot <- function(fit) {
  spins <- matrix(meanState(fit), fit$problem$model$shape[1])
  newPlot(
    newTable(row = c(row(spins)), column = c(col(spins)), spin = c(spins)),
    x = "column", y = "row", fill = "spin"
  ) +
    ggplot2::geom_raster() +
    ggplot2::scale_fill_gradient2(
      "Mean spin",
      low = safeColours[["blue"]], high = safeColours[["red"]], limits = c(-1, 1)
    ) +
    ggplot2::scale_x_continuous("Column", breaks = wholeBreaks) +
    ggplot2::scale_y_reverse("Row", breaks = wholeBreaks) +
    ggplot2::coord_equal(expand = FALSE)
}

modelPainter <- function(model) {
  switch(class(model)[1],
    paratemp_normalMixture = fittedDensityPlot,
    paratemp_motif = logoPlot,
    paratemp_components = componentsPlot,
    paratemp_hp = foldPlot,
    paratemp_ising = spinPlot
  )
}
