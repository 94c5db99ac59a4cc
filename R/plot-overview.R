# plot() for a fit.

#' One plot of a fit
#'
#' The overview has four panels: where the draws lie, in the two parameters that
#' differ most between the modes; a trace, which should hop between modes; one
#' state's path through the levels of temperature, which should span them again and
#' again; and how often neighbouring levels refuse to swap states. With
#' several modes, two more show their weights and the mode of each draw. The
#' subtitle says whether to trust the run. A built-in model shows its own picture
#' instead: the fitted density, the motif's logo, the best fold or the mean spins.
#'
#' The pairs plot shows each variable against each other, and its histogram. The
#' seven heaviest modes are coloured, and the legend gives their weights. A fit
#' made without a search for modes gets one, as in [modeWeights()].
#'
#' Modes that differ only in their labels or signs are shown as one solution, with
#' its number of copies, and the pairs plot has the draws in one labelling, as from
#' [relabel()]. The overview's draws stay as they were drawn, to show their mixing.
#'
#' In both, a skewed positive variable is drawn on the log scale, whole numbers and
#' a model's tied draws are jittered, and a circle is cut where it has no draws.
#'
#' @param x,object A fit.
#' @param type A string: `"overview"`, `"pairs"`, or `"model"` for a built-in
#'   model's picture. `NULL` takes the picture if there is one.
#' @param ... Not used.
#' @param parameters For the pairs plot, the names or column numbers of parameters
#'   and derived values. A vector's name selects its members. `NULL` takes the
#'   parameters that vary or, of more than ten, those that differ most between the
#'   modes. Derived values join them up to six variables in all.
#' @param relabel `TRUE` or `FALSE`: whether the copies of a solution count as one.
#' @return A ggplot.
#' @family plots
#' @examples
#' fit <- paralleltemperingReal(liangWongTarget(), n = 2000, seed = 1)
#' plot(fit)
#' plot(fit, "pairs")
#' @export
plot.paratemp_fit <- function(x, type = NULL, ..., parameters = NULL, relabel = TRUE) {
  checkNoDots(...)
  relabel <- checkFlag(relabel, "relabel")
  x <- checkFit(x, "x")
  painter <- modelPainter(x$problem$model)
  types <- c(if (!is.null(painter)) "model", "overview", "pairs")
  type <- checkChoice(type %||% types[1], "type", types)
  if (type == "model" && hasComponents(x$problem)) {
    return(painter(x, parameters))
  }
  if (!is.null(parameters) && type != "pairs") {
    abort("argument", "`parameters` is for the pairs plot. Add `type = \"pairs\"`.")
  }
  switch(type,
    model = painter(x),
    overview = overviewPlot(x, relabel),
    pairs = pairsPlot(x, parameters, relabel)
  )
}

#' @rdname plot.paratemp_fit
#' @method autoplot paratemp_fit
#' @rawNamespace S3method(ggplot2::autoplot, paratemp_fit)
autoplot.paratemp_fit <- function(object, type = NULL, ...) { # nolint: object_name_linter.
  plot(object, type, ...)
}

overviewPlot <- function(fit, relabel) {
  runs <- sampledRuns(fit)
  modes <- knownModes(fit)
  distinct <- if (relabel) distinctModes(fit, modes) else modes
  parameters <- min(2, length(parameterColumns(fit$problem)))
  columns <- tellingColumns(fit, modes, parameters, min(length(modes$peaks), pairsRules$colours))
  chosen <- spread(length(runs), 8)
  runs <- runs[chosen]
  data <- stackTables(c(
    overviewDraws(runs, fit$problem, columns), overviewModes(runs, distinct, chosen),
    list(overviewLadder(runs[[1]]))
  ))
  data$panel <- inOrder(data$panel)
  data$run <- factor(data$run)
  part <- function(shape) data[data$shape == shape, ]
  newPlot(data, x = "x", y = "y", colour = "run") +
    ggplot2::geom_point(data = part("point"), size = 0.5, alpha = 0.4, shape = 16) +
    ggplot2::geom_path(data = part("line"), linewidth = 0.3) +
    ggplot2::geom_col(
      data = part("bar"), width = 0.8, fill = safeColours[["blue"]], colour = NA, na.rm = TRUE,
      position = "identity"
    ) +
    copiesLayer(part("bar"), distinct$copies) +
    ggplot2::geom_blank(data = part("limit")) +
    ggplot2::facet_wrap("panel", scales = "free", ncol = 2) +
    groupColours(length(runs), "Run") +
    ggplot2::scale_x_continuous(labels = plainNumbers, breaks = roundBreaks) +
    ggplot2::scale_y_continuous(labels = plainNumbers, breaks = roundBreaks) +
    ggplot2::labs(
      x = NULL, y = NULL, title = fitTitle(fit),
      subtitle = toLines(strwrap(width = 85, c(
        sub("See the warning", "Print the fit", verdictLine(fit)),
        describeModes(fit, runs, modes, distinct)
      )))
    )
}

# Each solution's number of copies, over its bar while there is room.
copiesLayer <- function(bars, copies) {
  if (length(copies) %in% 1:10) {
    bars <- bars[seq_along(copies), ]
    bars$text <- if (length(copies) > 4) sprintf("x%.0f", copies) else countCopies(copies)
    ggplot2::geom_text(mapColumns(label = "text"), bars, colour = "black", size = 3, vjust = -0.4)
  }
}

overviewPanel <- function(x, y, panel, shape, run) {
  newTable(x = x, y = y, panel = panel, shape = shape, run = run$index)
}

overviewPoints <- 8000

# A table for each run. The runs share their axes.
overviewDraws <- function(runs, problem, columns) {
  shown <- lapply(runs, plottedDraws, problem, 1, ceiling(overviewPoints / length(runs)))
  draws <- do.call(rbind, lapply(shown, `[[`, "draws"))
  axes <- onAxes(draws[, columns, drop = FALSE], problem, columns)
  names <- sprintf(ifelse(axes$logs, "log10(%s)", "%s"), reportedNames(problem)[columns])
  spaced <- if (isReal(problem)) identity else jitterTies
  owner <- rep(seq_along(runs), lengths(lapply(shown, `[[`, "rows")))
  lapply(seq_along(runs), function(r) {
    run <- runs[[r]]
    own <- axes$draws[owner == r, , drop = FALSE]
    where <- if (length(names) > 1) {
      title <- paste(names[2], "against", names[1])
      overviewPanel(spaced(own[, 1]), spaced(own[, 2]), title, "point", run)
    } else {
      # Jitter would blur a whole number's spikes.
      whole <- isReportedAs(problem, "whole")[columns] && !axes$logs
      line <- histogramLine(if (whole) round(own[, 1]) else own[, 1])
      overviewPanel(line$x, line$y, paste0(names, ": marginal"), "line", run)
    }
    iterations <- shown[[r]]$rows * run$record$thin
    title <- paste(names[1], "by iteration")
    rbind(where, overviewPanel(iterations, spaced(own[, 1]), title, "point", run))
  })
}

overviewModes <- function(runs, modes, chosen) {
  solved <- !is.null(modes$copies)
  if (length(modes$peaks) < 2 && !solved) {
    return(NULL)
  }
  weights <- modeShareOfDraws(modes)
  titles <- if (solved) {
    c("Weight of each distinct solution", "Solution by iteration")
  } else {
    c("Weight of each mode", "Mode by iteration")
  }
  visits <- Map(function(run, labels) {
    rows <- spread(length(labels), ceiling(overviewPoints / length(runs)))
    places <- jitterWholes(labels[rows], run$index)
    overviewPanel(rows * run$record$thin, places, titles[2], "point", run)
  }, runs, modes$labels[chosen])
  c(
    list(overviewPanel(seq_along(weights), weights, titles[1], "bar", runs[[1]])),
    if (solved) {
      # Headroom for the numbers of copies.
      ends <- c(0, length(weights) + 1)
      list(overviewPanel(ends, c(0, 1.15 * weights[1]), titles[1], "limit", runs[[1]]))
    },
    if (length(weights) > 1) {
      ends <- c(0.5, length(weights) + 0.5)
      c(visits, list(overviewPanel(0, ends, titles[2], "limit", runs[[1]])))
    }
  )
}

overviewLadder <- function(run) {
  count <- countLevels(run)
  if (count == 1) {
    return(NULL)
  }
  paths <- replicaPaths(run, shownPathRows(run))
  path <- paths[paths$replica == paths$replica[1], ]
  titles <- c("Level of one replica, by iteration", "Rejection between each level and the next")
  rbind(
    if (is.null(run$control$jumps)) {
      overviewPanel(path$iteration, path$level, titles[1], "line", run)
    },
    if (is.null(run$control$jumps)) overviewPanel(1, c(1, count), titles[1], "limit", run),
    overviewPanel(seq_len(count - 1), runRejections(run), titles[2], "bar", run),
    overviewPanel(c(0, count), 0:1, titles[2], "limit", run)
  )
}
