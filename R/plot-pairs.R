# The pairs plot. Facets cannot each have a log axis of their own, so it is one panel, in which
# variable k has the stretch from k - 1 to k of the x axis.

pairsRules <- list(
  # More panels, or more colours, than these cannot be told apart.
  variables = 10, colours = 7,
  # Derived values join the parameters up to this many variables.
  withDerived = 6,
  # Points in all, and in a panel. A coloured mode gets a few however light it is.
  points = 90000, mostInPanel = 4000, fewestInMode = 25,
  # The share of each mode's draws that is left out at each end, lest outliers squash the rest.
  trim = 0.001,
  # Shares of a cell: the gap between frames, and the margin within one.
  gutter = 0.03, margin = 0.08, bins = 30
)

pairsPlot <- function(fit, parameters, relabel) {
  if (isReal(fit$problem)) fit$atlas <- fitAtlas(fit)
  modes <- if (isReal(fit$problem)) foundModes(fit)
  if (relabel) modes <- distinctModes(fit, modes)
  columns <- userColumns(fit, parameters) %||% pairsColumns(fit, modes)
  sorted <- relabel && isNormalMixture(fit)
  view <- if (sorted) sortedView(fit, columns) else viewDraws(fit, modes, columns)
  groups <- colourGroups(view$labels, modes$copies)
  axes <- onAxes(view$draws, fit$problem, columns)
  whole <- columns %in% which(isReportedAs(fit$problem, "whole"))
  cells <- lapply(seq_along(columns), function(j) {
    x <- if (isReal(fit$problem)) axes$draws[, j] else jitterTies(view$draws[, j])
    pairsCell(x, groups, axes$logs[j], whole[j], if (length(columns) > 5) 3 else 4)
  })
  titles <- paste0(colnames(view$draws), ifelse(axes$logs, " (log axis)", ""))
  total <- length(variableNames(fit))
  captions <- c(
    if (sorted || !is.null(modes$pivots)) "In one labelling. `relabel = FALSE` shows every copy.",
    if (is.null(parameters) && total > length(columns) + sum(isReportedAs(fit$problem, "fixed"))) {
      paste(length(columns), "of", total, "variables. Choose others with `parameters`.")
    }
  )
  pairsLayers(cells, groups, titles, if (!is.null(modes$copies)) "Solution" else "Mode") +
    ggplot2::labs(x = NULL, y = NULL, caption = if (length(captions) > 0) toLines(captions))
}

toLines <- function(texts) paste(texts, collapse = "\n")

# The variables that vary. Derived values are added only while the panels stay large.
pairsColumns <- function(fit, modes) {
  count <- length(parameterColumns(fit$problem))
  most <- clamp(count, pairsRules$withDerived, pairsRules$variables)
  heaviest <- min(max(length(modes$peaks), 1), pairsRules$colours)
  # More than are needed, as some may never change.
  columns <- tellingColumns(fit, modes, max(most, min(count, 10 * most)), heaviest)
  draws <- viewDraws(fit, NULL, columns, pairsRules$mostInPanel)$draws
  varying <- columns[apply(draws, 2, function(x) length(unique(x)) > 1)]
  if (length(varying) == 0) columns[1] else sort(utils::head(varying, most))
}

# A factor of the heaviest modes and the rest, whose levels give the weights and any copies.
colourGroups <- function(labels, copies = NULL) {
  weights <- proportions(tabulate(labels))
  coloured <- seq_len(min(length(weights), pairsRules$colours))
  rest <- length(weights) - length(coloured)
  names <- paste0(c(coloured, if (rest > 0) countOf(rest, "other")), ": ")
  groups <- pmin(labels, length(coloured) + 1)
  names <- paste0(names, formatPercent(proportions(tabulate(groups))))
  if (!is.null(copies)) {
    names[coloured] <- paste0(names[coloured], ", ", countCopies(copies[coloured]))
  }
  factor(groups, seq_along(names), names)
}

countCopies <- function(copies) {
  paste(vapply(copies, formatCount, ""), ifelse(copies == 1, "copy", "copies"))
}

# One variable's draws and ticks, as `at`: their places within a cell from 0 to 1, or NA.
pairsCell <- function(x, groups, isLog, isWhole, mostTicks) {
  x[!is.finite(x)] <- NA
  ends <- tapply(x, groups, stats::quantile, c(pairsRules$trim, 1 - pairsRules$trim), na.rm = TRUE)
  limits <- if (all(is.na(x))) 0:1 else range(unlist(ends), na.rm = TRUE)
  if (limits[1] == limits[2]) limits <- limits + c(-1, 1) * max(1, abs(limits[1])) / 2
  edges <- seq(limits[1], limits[2], length.out = pairsRules$bins + 1)
  if (isWhole && !isLog) {
    limits <- round(limits) + c(-0.5, 0.5)
    width <- ceiling(diff(limits) / pairsRules$bins)
    edges <- limits[1] + width * 0:ceiling(diff(limits) / width)
    limits <- range(edges)
  }
  margin <- pairsRules$margin
  place <- function(x) margin + (1 - 2 * margin) * (x - limits[1]) / diff(limits)
  ticks <- axisTicks(limits, isLog, isWhole, mostTicks)
  list(
    at = place(replace(x, x < limits[1] | x > limits[2], NA)), edges = place(edges),
    ticks = place(if (isLog) log10(ticks) else ticks),
    labels = if (isLog) vapply(ticks, plainNumbers, "") else plainNumbers(ticks)
  )
}

# Row k from the top has the stretch from -k to 1 - k of the y axis.
pairsLayers <- function(cells, groups, titles, noun) {
  count <- length(cells)
  grid <- which(lower.tri(diag(count), diag = TRUE), arr.ind = TRUE)
  gutter <- pairsRules$gutter
  frames <- newTable(
    left = grid[, 2] - 1 + gutter, right = grid[, 2] - gutter, bottom = gutter - grid[, 1],
    top = 1 - gutter - grid[, 1]
  )
  box <- function(...) mapColumns(xmin = "left", xmax = "right", ymin = "bottom", ymax = "top", ...)
  ticks <- function(offsets, which) {
    list(
      breaks = unlist(Map(function(cell, by) cell$ticks + by, cells[which], offsets[which])),
      labels = unlist(lapply(cells[which], `[[`, "labels")), expand = c(0, 0)
    )
  }
  colours <- safeColours[seq_len(nlevels(groups))]
  bars <- stackTables(Map(pairsBars, cells, seq_len(count), list(groups)))
  size <- clamp(13 - count / 1.5, 6.5, 10)
  newPlot(pairsPoints(cells, groups, grid[grid[, 1] > grid[, 2], , drop = FALSE])) +
    ggplot2::geom_rect(box(), frames, fill = NA, colour = "grey60", linewidth = 0.3) +
    ggplot2::geom_rect(box(fill = "mode"), bars) +
    ggplot2::geom_point(
      mapColumns(x = "x", y = "y", colour = "mode"),
      size = if (count > 5) 0.25 else 0.5, alpha = 0.5, shape = 16, show.legend = FALSE
    ) +
    ggplot2::annotate(
      "text", seq_len(count) - 1 + gutter, 1 - seq_len(count),
      label = titles, hjust = 0, vjust = -0.1, size = (size + 1) / ggplot2::.pt
    ) +
    ggplot2::scale_colour_manual(
      name = paste0(noun, ": weight"), values = stats::setNames(colours, levels(groups)),
      breaks = levels(groups), aesthetics = c("colour", "fill"),
      guide = if (nlevels(groups) > 1 || noun == "Solution") "legend" else "none"
    ) +
    do.call(ggplot2::scale_x_continuous, ticks(seq_len(count) - 1, TRUE)) +
    do.call(ggplot2::scale_y_continuous, c(
      if (count > 1) ticks(-seq_len(count), -1) else list(breaks = NULL),
      list(limits = c(-count, 0.04 * count))
    )) +
    ggplot2::coord_cartesian(clip = "off") +
    ggplot2::theme(
      panel.border = ggplot2::element_blank(), panel.grid.major = ggplot2::element_blank(),
      axis.text = ggplot2::element_text(size = size),
      axis.text.x = ggplot2::element_text(angle = 90, hjust = 1, vjust = 0.5)
    )
}

# Light modes are drawn last, so that heavy ones do not hide them.
pairsPoints <- function(cells, groups, panels) {
  each <- min(pairsRules$mostInPanel, pairsRules$points / nrow(panels))
  members <- split(seq_along(groups), groups)
  rows <- unlist(lapply(members[order(-lengths(members))], function(rows) {
    due <- round(each * length(rows) / length(groups))
    rows[spread(length(rows), max(pairsRules$fewestInMode, due))]
  }))
  along <- function(side) vapply(cells[panels[, side]], function(cell) cell$at[rows], rows * 1)
  points <- newTable(
    x = c(along(2)) + rep(panels[, 2] - 1, each = length(rows)),
    y = c(along(1)) - rep(panels[, 1], each = length(rows)), mode = groups[rows]
  )
  points[!is.na(points$x + points$y), ]
}

# The histogram on the diagonal, stacked by mode.
pairsBars <- function(cell, k, groups) {
  bins <- length(cell$edges) - 1
  bin <- findInterval(cell$at, cell$edges, all.inside = TRUE)
  counts <- matrix(tabulate(bin + bins * (as.integer(groups) - 1), bins * nlevels(groups)), bins)
  heights <- counts / max(rowSums(counts), 1) * (1 - pairsRules$gutter - pairsRules$margin)
  tops <- pairsRules$gutter - k + heights %*% upper.tri(diag(ncol(heights)), diag = TRUE)
  bars <- newTable(
    left = k - 1 + cell$edges[-bins - 1], right = k - 1 + cell$edges[-1],
    bottom = c(tops - heights), top = c(tops),
    mode = factor(levels(groups), levels(groups))[col(counts)]
  )
  bars[c(counts) > 0, ]
}
