# Reading the draws out of a fit.

#' The draws of a fit
#'
#' `as.matrix()` and `as.data.frame()` give a row per draw, with runs stacked.
#' `as.array()` keeps the runs apart as chains, which is what bayesplot needs;
#' so do the [conversions for posterior and coda][conversions]. For a model, a
#' draw is what the model records; [states()] gives whole states.
#'
#' If a fit was cut short, chains are trimmed to a common length, and runs with
#' under half the draws of the longest are left out of them.
#'
#' @param x A fit.
#' @param level A whole number: one of the fit's `keepLevels`.
#' @param run A whole number, or `NULL` for all runs.
#' @param row.names,optional,... Not used.
#' @return A matrix; a data frame with the further columns `.run` and
#'   `.iteration`; or an array of iterations by runs by parameters.
#' @examples
#' fit <- paralleltemperingReal(liangWongTarget(), n = 1000, runs = 2, seed = 1)
#' head(as.data.frame(fit))
#' dim(as.array(fit))
#' @export
as.matrix.paratemp_fit <- function(x, level = 1, run = NULL, ...) {
  runs <- runsAtLevel(checkFit(x, "x", "draws"), level, run)
  draws <- lapply(runs, reportedDraws, x$problem, level)
  draws <- if (length(draws) == 1) draws[[1]] else do.call(rbind, draws)
  dimnames(draws) <- list(NULL, reportedNames(x$problem))
  draws
}

#' @rdname as.matrix.paratemp_fit
#' @export
as.data.frame.paratemp_fit <- function(x, row.names = NULL, # nolint: object_name_linter.
                                       optional = FALSE, level = 1, run = NULL, ...) {
  table <- as.data.frame(as.matrix(checkFit(x, "x", "draws"), level, run))
  runs <- runsAtLevel(x, level, run)
  counts <- vapply(runs, countKept, 0)
  table$.run <- rep(as.integer(pluck(runs, "index")), counts)
  table$.iteration <- sequence(counts) * x$settings$thin
  table
}

#' @rdname as.matrix.paratemp_fit
#' @export
as.array.paratemp_fit <- function(x, level = 1, run = NULL, ...) {
  fit <- checkFit(x, "x", "draws")
  fit$runs <- runsAtLevel(fit, level, run)
  drawsArray(fit, level)
}

#' The states of a fit
#'
#' Whole states, as the model defines them: any R object for a [customModel()],
#' a matrix of spins for an [isingModel()], coordinates for an [hpModel()], a
#' table of sites for a [motifModel()], and a list of parameters for a
#' [normalMixtureModel()].
#'
#' @param fit A fit.
#' @param which A string. `"draws"` is the state of each kept draw, which for a
#'   model needs `keepStates`. `"last"` is each level's last state. `"best"` is
#'   the state of lowest energy that a model's chains reached.
#' @inheritParams as.matrix.paratemp_fit
#' @return A list of states, with runs in order; for `"best"`, of one state.
#' @examples
#' fit <- paralleltempering(hpModel("HHHPPHPHPP"), n = 5000, seed = 1)
#' states(fit, "best")
#' @export
states <- function(fit, which = "draws", level = 1, run = NULL) {
  problem <- checkFit(fit, needs = "draws")$problem
  stores <- switch(checkChoice(which, "which", c("draws", "last", "best")),
    draws = lapply(runsAtLevel(fit, level, run), keptStates, fit, level),
    last = lapply(sampledRuns(fit, run), function(run) reportPoints(problem, run$chain$states)),
    best = list(bestState(problem, sampledRuns(fit, run)))
  )
  if (holdsObjects(problem)) {
    return(do.call(c, stores))
  }
  store <- do.call(cbind, stores)
  lapply(seq_len(ncol(store)), function(i) {
    if (isReal(problem)) {
      stats::setNames(store[, i], reportedNames(problem))
    } else {
      readState(problem$model, store[, i])
    }
  })
}

keptStates <- function(run, fit, level) {
  if (isReal(fit$problem)) {
    return(t(reportedDraws(run, fit$problem, level)))
  }
  if (!fit$settings$keepStates) {
    abort("unavailable", "The states were not kept. Sample again with `keepStates = TRUE`.")
  }
  first <- (match(level, run$record$levels) - 1) * nrow(run$record$energy)
  pickStates(run$record$states, first + seq_len(countKept(run)))
}

bestState <- function(problem, runs) {
  if (isReal(problem)) abort("unavailable", "For real vectors, modeWeights() lists the peaks.")
  chains <- lapply(runs, `[[`, "chain")
  chains[[which.max(pluck(chains, "bestLogDensity"))]]$best
}

# For a statistic that knows no circles: a fit whose draws of each angle lie within half a turn of
# their circular mean. It serves only to give those draws.
withAnglesUnrolled <- function(fit) {
  problem <- checkFit(fit, "x", "draws")$problem
  period <- reportedPeriods(problem)
  if (is.null(period)) {
    return(fit)
  }
  middle <- circularMiddles(as.matrix(fit), problem)
  sampled <- vapply(fit$runs, countKept, 0) > 0
  fit$runs[sampled] <- lapply(fit$runs[sampled], function(run) {
    draws <- newValueArray(run$record, length(period))
    for (k in seq_along(run$record$levels)) {
      own <- reportedDraws(run, problem, run$record$levels[k])
      draws[seq_len(nrow(own)), , k] <- aroundMiddle(own, middle, problem)
    }
    run$record$reported <- draws
    run
  })
  fit
}
