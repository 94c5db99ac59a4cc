# Plots of the draws.

#' Plot the draws
#'
#' `plotChains()` shows where the draws of each level lie. For a target in two
#' dimensions it adds the contours that should hold 50% and 99% of the cold
#' draws, which takes 14,400 calls of the target. `plotTrace()` shows each
#' parameter's trace, marginal and autocorrelation, with runs overlaid. Both take
#' derived values too. Whole numbers and a model's tied draws are jittered
#' in `plotChains()`.
#'
#' @param fit A fit.
#' @param parameters Names or column numbers: one or two for `plotChains()`. A
#'   vector's name selects its members. `NULL` takes the first two, or for
#'   `plotTrace()` the first five.
#' @param levels Whole numbers, or `"all"`: a panel each. A level that was not
#'   kept shows the thousand draws or fewer that every level keeps.
#' @param run A whole number, or `NULL` for all runs. With hot levels, `NULL` is
#'   the first run, as runs may have different ladders.
#' @param colour A string: `"none"`, `"iteration"`, `"ring"` (of energy) or `"run"`.
#' @param path `TRUE` or `FALSE`: whether to join successive draws. The last
#'   `maxPoints` draws are then shown, in place of an even spread.
#' @param contours `TRUE` or `FALSE`. `NULL` draws them unless the target is so
#'   slow that they would take over two seconds.
#' @param maxPoints A whole number: the most draws to show in all. `NULL` is
#'   20,000, or 500 with a path.
#' @param type One or more of `"trace"`, `"marginal"` and `"autocorrelation"`.
#' @param level A whole number: one of the fit's `keepLevels`.
#' @return A ggplot.
#' @family plots
#' @examples
#' fit <- paralleltemperingReal(liangWongTarget(), n = 2000, seed = 1)
#' plotChains(fit, levels = "all", colour = "ring")
#' plotTrace(fit)
#' @export
plotChains <- function(
  fit, parameters = NULL, levels = 1, run = NULL, colour = "none",
  path = FALSE,
  contours = NULL, maxPoints = NULL
) {
  names <- variableNames(checkFit(fit))
  free <- which(!isReportedAs(fit$problem, "fixed"))
  columns <- chooseColumns(parameters, names, 2, utils::head(free, 2))
  colour <- checkChoice(colour, "colour", c("none", "iteration", "ring", "run"))
  most <- checkCount(maxPoints %||% if (checkFlag(path, "path")) 500 else 20000, "maxPoints")
  runs <- sampledRuns(fit, run)
  if (!identical(levels, 1) && !identical(levels, 1L)) runs <- runs[1]
  kept <- readKeepLevels(levels, countLevels(runs[[1]]), "levels")
  data <- chainData(
    runs, fit$problem, if (is.numeric(levels)) sort(unique(levels)) else kept, columns, most,
    checkFlag(path, "path")
  )
  if (!isReal(fit$problem)) data[c("x", "y")] <- lapply(data[c("x", "y")], jitterTies)
  for (k in which(isReportedAs(fit$problem, "whole")[columns])) {
    axis <- if (k == length(columns)) "y" else "x"
    data[[axis]] <- jitterWholes(data[[axis]], k)
  }
  plot <- newPlot(data, x = "x", y = "y")
  if (path) {
    plot <- plot + ggplot2::geom_path(mapColumns(group = "run"), colour = "grey70", linewidth = 0.2)
  }
  plot <- plot + chainPoints(data, colour) + ggplot2::labs(
    x = if (length(columns) == 2) names[columns[1]] else "Iteration",
    y = names[columns[length(columns)]]
  )
  if (nlevels(data$level) > 1) plot <- plot + ggplot2::facet_wrap("level", scales = "free")
  if (nlevels(data$level) > 12) {
    plot <- plot + ggplot2::theme(
      axis.text = ggplot2::element_blank(), axis.ticks = ggplot2::element_blank()
    )
  }
  plot + contourLayer(
    fit, runs[[1]], columns, if (!is.null(contours)) checkFlag(contours, "contours")
  )
}

chainData <- function(runs, problem, levels, columns, most, latest) {
  each <- ceiling(most / length(runs) / length(levels))
  energyLevels <- fitEnergyLevels(runs)
  pieces <- lapply(runs, function(run) {
    stackTables(lapply(levels, function(level) {
      shown <- plottedDraws(run, problem, level, if (latest) Inf else each)
      if (any(columns > ncol(shown$draws))) {
        abort("unavailable", "Only the levels in `keepLevels` have derived values.")
      }
      at <- utils::tail(seq_along(shown$rows), each)
      rows <- shown$rows[at]
      iteration <- rows * run$record$thin
      newTable(
        x = if (length(columns) == 2) shown$draws[at, columns[1]] else iteration,
        y = shown$draws[at, columns[length(columns)]], iteration = iteration, run = run$index,
        ring = ringOf(recordedEnergy(run, rows, rings = TRUE)[, level], energyLevels),
        level = levelLabel(run, level)
      )
    }))
  })
  data <- stackTables(pieces)
  data$ring <- factor(data$ring, seq_along(energyLevels), ringLabels(energyLevels))
  data$run <- factor(data$run)
  data$level <- inOrder(data$level)
  data
}

chainPoints <- function(data, colour) {
  each <- nrow(data) / nlevels(data$level)
  style <- list(
    size = if (each > 600) 0.4 else 1, alpha = clamp(3000 / each, 0.25, 0.8), shape = 16
  )
  if (colour == "none") {
    return(do.call(ggplot2::geom_point, c(style, colour = safeColours[["blue"]])))
  }
  list(do.call(ggplot2::geom_point, c(list(mapColumns(colour = colour)), style)), switch(colour,
    iteration = ggplot2::scale_colour_viridis_c(name = "Iteration", labels = plainNumbers),
    ring = list(
      ggplot2::scale_colour_viridis_d(name = "Energy ring", end = 0.9),
      ggplot2::guides(colour = ggplot2::guide_legend(override.aes = list(alpha = 1, size = 2)))
    ),
    run = groupColours(nlevels(data$run), "Run")
  ))
}

contourLayer <- function(fit, run, columns, wanted) {
  problem <- fit$problem
  drawable <- isTRUE(ownProblem(problem)$dim == 2) && is.null(problem$target[["report"]]) &&
    all(isKind(problem[["transform"]], c("plain", "periodic"))) && !length(problem$transform$pairs)
  if (isFALSE(wanted) || !drawable || !setequal(columns, 1:2)) {
    return(NULL)
  }
  lines <- tryCatch(withSeed(1, targetContours(fit, run, isTRUE(wanted))), error = function(e) {
    if (isTRUE(wanted)) stop(e)
    message("No contours, as the target failed: ", conditionMessage(e))
  })
  if (length(lines) == 0) {
    return(NULL)
  }
  data <- stackTables(Map(function(line, id) {
    ends <- line[c("x", "y")][columns]
    newTable(x = ends[[1]], y = ends[[2]], line = id)
  }, lines, seq_along(lines)))
  ggplot2::geom_path(
    mapColumns(x = "x", y = "y", group = "line"), data,
    inherit.aes = FALSE, colour = "grey15", linewidth = 0.25
  )
}

targetContours <- function(fit, run, whateverTheCost) {
  borrowWorkspace(fit)
  evaluator <- newEvaluator(ownProblem(fit$problem))
  f <- function(points) guarded(evaluator, heightsAt(evaluator, points))
  points <- t(reportedDraws(run, fit$problem, 1, spread(countKept(run), 1000)))
  timeTen <- function() {
    started <- now()
    f(points[, rep(1, 10)])
    now() - started
  }
  # The first calls of an R function also pay for compiling it.
  if (!whateverTheCost && min(timeTen(), timeTen()) * 1440 > 2) {
    return(NULL)
  }
  # Known modes widen the view, so that a chain which missed them is seen to.
  known <- cbind(
    points, if (inherits(fit$problem$target, "paratemp_mixture")) t(fit$problem$target$means)
  )
  axes <- lapply(1:2, function(j) {
    ends <- range(known[j, ]) + c(-0.1, 0.1) * max(diff(range(known[j, ])), 1e-8)
    seq(ends[1], ends[2], length.out = 120)
  })
  heights <- matrix(f(rbind(rep(axes[[1]], 120), rep(axes[[2]], each = 120))), 120)
  breaks <- unique(stats::quantile(f(points), c(0.01, 0.5), names = FALSE))
  heights <- pmax(heights, min(breaks) - 100)
  if (diff(range(heights)) > 0) {
    grDevices::contourLines(axes[[1]], axes[[2]], heights, levels = breaks)
  }
}

#' @rdname plotChains
#' @export
plotTrace <- function(fit, parameters = NULL, type = c("trace", "marginal", "autocorrelation"),
                      level = 1, run = NULL) {
  names <- variableNames(checkFit(fit))
  free <- setdiff(seq_along(names), which(isReportedAs(fit$problem, "fixed")))
  columns <- chooseColumns(parameters, names, default = utils::head(free, 5))
  if (length(type) == 0 || !is.character(type)) stopArgument("type", "one or more strings", type)
  type <- unique(vapply(type, checkChoice, "", "type", names(traceTitles)))
  runs <- runsAtLevel(fit, level, run)
  runs <- runs[spread(length(runs), 12)]
  draws <- lapply(runs, variableDraws, fit$problem, level)
  panels <- lapply(unique(columns), function(j) {
    series <- lapply(draws, function(x) x[is.finite(x[, j]), j])
    circle <- variableCircles(fit$problem, length(names))[[j]]
    # An angle's jumps across its ends are no moves, and would hide its autocorrelation.
    lines <- recutRuns(series, unrolled, circle)
    series <- recutRuns(series, cutWhereEmpty, circle)
    limits <- stats::quantile(
      unlist(lapply(series, function(x) x[spread(length(x), 5000)])), c(0.001, 0.999)
    )
    stackTables(lapply(type, function(kind) {
      stackTables(Map(function(x, run) {
        cbind(
          traceLine(x, kind, limits, fit$settings$thin),
          run = run$index, panel = sprintf(traceTitles[[kind]], names[j])
        )
      }, if (kind == "autocorrelation") lines else series, runs))
    }))
  })
  data <- stackTables(panels)
  data$run <- factor(data$run)
  data$panel <- inOrder(data$panel)
  newPlot(data, x = "x", y = "y", colour = "run") +
    ggplot2::geom_path(linewidth = 0.3, alpha = if (length(runs) > 1) 0.7 else 1) +
    ggplot2::facet_wrap("panel", scales = "free", ncol = if (length(type) > 1) length(type)) +
    groupColours(length(runs), "Run") +
    ggplot2::scale_x_continuous(
      labels = plainNumbers, n.breaks = 4, guide = ggplot2::guide_axis(check.overlap = TRUE)
    ) +
    ggplot2::labs(x = NULL, y = NULL)
}

# Cuts the circle in one place for all runs.
recutRuns <- function(series, cut, circle) {
  if (is.null(circle)) {
    return(series)
  }
  split(cut(unlist(series), circle), rep(seq_along(series), lengths(series)))
}

traceTitles <- c(
  trace = "%s by iteration", marginal = "%s: marginal",
  autocorrelation = "%s: ACF by lag"
)

traceLine <- function(x, kind, limits, thin) {
  if (kind == "trace") {
    rows <- spread(length(x), 1000)
    return(newTable(x = rows * thin, y = x[rows]))
  }
  if (kind == "marginal") {
    return(histogramLine(x, unname(limits)))
  }
  correlations <- drop(stats::acf(utils::tail(x, 2e5), lag.max = 50, plot = FALSE)$acf)
  # A chain that never moved is as correlated as can be.
  newTable(
    x = (seq_along(correlations) - 1) * thin, y = replace(correlations, is.na(correlations), 1)
  )
}
