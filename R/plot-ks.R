# Plots of the Kolmogorov-Smirnov distance.

#' Plot the Kolmogorov-Smirnov distance
#'
#' `"difference"` maps the empirical distribution function less the reference,
#' and marks where [ksDistance()] finds the largest gap. `"length"` shows the
#' distance against the number of draws, with a dashed line at
#' \eqn{1/\sqrt{n}}, about what independent draws give.
#'
#' @inheritParams ksDistance
#' @param type A string: `"difference"` or `"length"`.
#' @param alpha A number from 0 to 1, as in [ksDistance()]. `NULL` is exact up
#'   to 20,000 draws, and 0.001 beyond.
#' @return A ggplot.
#' @family plots
#' @examples
#' fit <- paralleltemperingReal(liangWongTarget(), n = 2000, seed = 1)
#' plotKS(fit)
#' plotKS(fit, type = "length")
#' @export
plotKS <- function(
  x, cdf = NULL, weights = NULL, parameters = NULL, alpha = NULL,
  type = "difference"
) {
  checkGiven("x")
  type <- checkChoice(type, "type", c("difference", "length"))
  problem <- ksProblem(x, cdf, parameters)
  weights <- readWeights(weights, nrow(problem$points))
  alpha <- checkProbability(alpha %||% if (length(weights) > 20000) 0.001 else 0, "alpha")
  if (type == "length") {
    ksLengthPlot(problem, weights, alpha)
  } else {
    ksDifferencePlot(problem, weights, alpha)
  }
}

ksLengthPlot <- function(problem, weights, alpha) {
  count <- length(weights)
  draws <- unique(round(geometric(min(10, count), count, 12)))
  draws <- draws[cumsum(weights)[draws] > 0]
  distance <- vapply(draws, function(n) {
    rows <- seq_len(n)
    worstGap(
      problem$points[rows, , drop = FALSE], proportions(weights[rows]), problem$reference, alpha,
      problem$whole
    )$distance
  }, 0)
  newPlot(newTable(draws = draws, distance = distance), x = "draws", y = "distance") +
    ggplot2::geom_line(
      ggplot2::aes(y = 1 / sqrt(.data$draws), group = 1),
      linetype = "dashed", colour = "grey40"
    ) +
    ggplot2::geom_line(ggplot2::aes(group = 1), colour = safeColours[["blue"]]) +
    ggplot2::geom_point(colour = safeColours[["blue"]]) +
    ggplot2::scale_x_log10("Draws", labels = plainNumbers) +
    ggplot2::scale_y_log10("KS distance", labels = plainNumbers)
}

# The weight at or below each node of a grid, with the first axis varying fastest.
empiricalOnGrid <- function(points, weights, axes) {
  size <- length(axes[[1]]) + 1
  cells <- Map(
    function(j, axis) findInterval(points[, j], axis, left.open = TRUE), seq_along(axes), axes
  )
  cell <- 1 + cells[[1]] + if (length(axes) == 2) size * cells[[2]] else 0
  sums <- apply(
    matrix(sumByCell(weights, cell, size^length(axes)), size), 2, cumsum
  )[-size, , drop = FALSE]
  c(if (length(axes) == 2) t(apply(sums, 1, cumsum))[, -size] else sums)
}

ksDifferencePlot <- function(problem, weights, alpha) {
  points <- problem$points
  reference <- problem$reference
  flat <- ncol(points) == 1
  worst <- worstGap(points, weights, reference, alpha, problem$whole)
  extent <- rbind(
    points, if (is.matrix(reference)) reference else if (is.list(reference)) reference$means
  )
  axes <- lapply(seq_len(ncol(points)), function(j) {
    ends <- range(extent[, j]) + c(-0.03, 0.03) * max(diff(range(extent[, j])), 1e-8)
    seq(ends[1], ends[2], length.out = if (flat) 1000 else 120)
  })
  grid <- as.matrix(expand.grid(axes))
  expected <- if (is.matrix(reference)) {
    empiricalOnGrid(reference, readWeights(NULL, nrow(reference)), axes)
  } else {
    steps <- grid
    steps[, problem$whole] <- floor(grid[, problem$whole])
    referenceCdf(reference, steps)
  }
  data <- newTable(
    x = grid[, 1], y = grid[, ncol(grid)],
    difference = empiricalOnGrid(points, weights, axes) - expected
  )
  at <- pmin(worst$at, vapply(axes, max, 0))
  plot <- if (flat) {
    newPlot(data, x = "x", y = "difference") +
      ggplot2::geom_line(colour = safeColours[["blue"]]) +
      ggplot2::geom_vline(xintercept = at, colour = safeColours[["red"]], linetype = "dashed") +
      ggplot2::labs(y = "ECDF - CDF")
  } else {
    newPlot(data, x = "x", y = "y") +
      ggplot2::geom_raster(mapColumns(fill = "difference")) +
      ggplot2::geom_point(
        data = newTable(x = at[1], y = at[2]), shape = 4, size = 4, stroke = 1.5
      ) +
      ggplot2::scale_fill_gradient2(
        "ECDF - CDF",
        low = safeColours[["blue"]], high = safeColours[["red"]]
      ) +
      ggplot2::labs(y = problem$names[2])
  }
  plot + ggplot2::labs(
    x = problem$names[1], subtitle = paste("KS distance", signif(worst$distance, 3), "at the mark")
  )
}
