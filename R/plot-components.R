# The picture of a componentsModel(): the count, and where its components lie.

componentPlotting <- list(
  mostParameters = 8,
  # Narrow components need many bins, and few draws cannot fill them.
  bins = c(30, 150), perBin = 100,
  # The share of the components at each end that may be left out, so that a tail hides nothing.
  tail = 0.001,
  # A positive parameter gets a log axis if its median lies this near the low end, and it spans
  # this factor: from its lower bound, or else between those ends.
  skewed = 0.1, bounded = 30, unbounded = 1e4
)

componentsPlot <- function(fit, parameters = NULL) {
  block <- fit$problem$model$component
  columns <- if (is.null(parameters)) {
    seq_len(if (fit$settings$keepStates) min(block$size, componentPlotting$mostParameters) else 0)
  } else {
    unique(chooseColumns(parameters, block$names))
  }
  counts <- countTable(fit)
  seen <- range(counts$count[counts$probability > 0]) + c(-1, 1)
  counts <- counts[counts$count >= seen[1] & counts$count <= seen[2], ]
  counts$panel <- "Probability of each count"
  cloud <- if (length(columns) > 0) labelledComponents(fit)
  data <- stackTables(c(
    list(newTable(
      panel = counts$panel, x = counts$count, width = 0.8, base = 0, y = counts$probability,
      part = "Distinct"
    )),
    if (length(cloud$draw) > 0) lapply(columns, componentBars, cloud, block)
  ))
  data$panel <- inOrder(data$panel)
  counts$panel <- factor(counts$panel, levels(data$panel))
  data[c("left", "right")] <- list(data$x - data$width / 2, data$x + data$width / 2)
  counts[c("x", "y")] <- counts[c("count", "prior")]
  counts[c("low", "high")] <- lapply(c(-2, 2), function(by) {
    clamp(counts$probability + by * counts$se, 0, 1)
  })
  newPlot(data, x = "x", y = "y") +
    # The outline shows a bar that is narrower than a pixel.
    ggplot2::geom_rect(
      mapColumns(
        xmin = "left", xmax = "right", ymin = "base", ymax = "y", fill = "part", colour = "part"
      ),
      linewidth = 0.3
    ) +
    ggplot2::geom_linerange(mapColumns(ymin = "low", ymax = "high"), counts, na.rm = TRUE) +
    ggplot2::geom_point(data = counts, shape = 21, fill = "white") +
    ggplot2::facet_wrap("panel", scales = "free") +
    ggplot2::scale_fill_manual(
      values = c(Distinct = safeColours[["blue"]], Other = safeColours[["orange"]]),
      aesthetics = c("fill", "colour"), guide = "none"
    ) +
    ggplot2::scale_x_continuous(breaks = roundBreaks) +
    ggplot2::labs(
      x = NULL, y = NULL, title = fitTitle(fit),
      subtitle = paste0(
        "Circles: the prior.",
        if (any(data$part == "Other")) " Orange: not a distinct component."
      )
    )
}

# A histogram whose area is the mean count, with the distinct components below the others.
componentBars <- function(j, cloud, block) {
  rules <- componentPlotting
  x <- cloud$values[j, ]
  ends <- stats::quantile(x, c(rules$tail, 1 - rules$tail), names = FALSE, type = 1)
  bins <- round(clamp(length(x) / rules$perBin, rules$bins[1], rules$bins[2]))
  name <- block$names[j]
  if (block$whole[j] > 0) {
    step <- ceiling((diff(ends) + 1) / rules$bins[2])
    edges <- seq(ends[1] - 0.5, ends[2] + step, by = step)
  } else {
    span <- if (block$lower[j] > 0) rules$bounded else rules$unbounded
    skewed <- stats::median(x) - ends[1] < rules$skewed * diff(ends)
    if (min(x) > 0 && skewed && ends[2] > span * ends[1]) {
      x <- log10(x)
      ends <- log10(ends)
      name <- paste0("log10(", name, ")")
    }
    if (ends[1] == ends[2]) ends <- ends + c(-1, 1) * max(1, abs(ends[1])) / 100
    edges <- seq(ends[1], ends[2], length.out = bins + 1)
  }
  width <- edges[2] - edges[1]
  heights <- function(x) {
    bin <- findInterval(x, edges, rightmost.closed = TRUE)
    tabulate(bin, length(edges) - 1) / cloud$draws / width
  }
  distinct <- heights(x[!is.na(cloud$label)])
  bars <- newTable(
    panel = paste("Components per unit of", name), x = edges[-1] - width / 2, width = width,
    base = c(distinct, 0 * distinct), y = c(heights(x), distinct),
    part = rep(c("Other", "Distinct"), each = length(distinct))
  )
  bars[bars$y > bars$base, ]
}
