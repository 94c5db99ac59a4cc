# Each mode as a result of its own, and what is known of each draw.

#' The log density, mode and derived values of each draw
#'
#' Goes with [`as.matrix()`][as.matrix.paratemp_fit], row for row, so that you can
#' pick out one mode's draws, or the best draw.
#'
#' The likelihood is not called again, but a prior is, once for each draw. A fit
#' made without a search for modes gets one, as in [modeWeights()].
#'
#' @param fit A fit. A model that has a prior needs `keepStates = TRUE`.
#' @return A data frame with a row per draw: its `logDensity`, which includes the
#'   prior; its `mode`, numbered as in [modeWeights()], or `NA` for a model; and a
#'   column for each value from [withDerived()].
#' @examples
#' twoModes <- function(x) log(0.3 * dnorm(x, -6) + 0.7 * dnorm(x, 6, 0.5))
#' fit <- paralleltemperingReal(twoModes, initialStates = -6, seed = 1)
#' info <- drawInfo(fit)
#' head(info)
#' tapply(as.matrix(fit), info$mode, sd)
#' @export
drawInfo <- function(fit) {
  fit <- checkFit(fit)
  runs <- sampledRuns(fit)
  energy <- unlist(lapply(runs, function(run) run$record$energy[seq_len(countKept(run)), 1]))
  table <- newTable(
    logDensity = keptLogPriors(fit, runs) - energy,
    mode = if (isReal(fit$problem)) unlist(foundModes(fit, runs)$labels) else NA_integer_
  )
  names <- derivedNames(runs[[1]])
  if (!is.null(names)) {
    derived <- lapply(runs, function(run) levelDraws(run, from = run$record$derived))
    table[names] <- as.data.frame(do.call(rbind, derived))
  }
  table
}

# The engine records only the tempered part of each draw's density.
keptLogPriors <- function(fit, runs) {
  problem <- fit$problem
  hasPrior <- if (isReal(problem)) {
    !is.null(problem$target[["prior"]])
  } else {
    isTRUE(problem$model$hasPrior) || any(runs[[1]]$chain$logPrior != 0)
  }
  if (!hasPrior) {
    return(0)
  }
  borrowWorkspace(fit)
  if (isReal(problem)) {
    problem$target$tempered <- problem$target$prior
    problem$target$prior <- NULL
  }
  evaluator <- newEvaluator(ownProblem(problem))
  withSeed(1, guarded(evaluator, unlist(lapply(runs, function(run) {
    if (!isReal(problem)) {
      return(measureStates(evaluator, keptStates(run, fit, 1))$logPrior)
    }
    measureStates(evaluator, toOwnScale(problem[["transform"]], t(levelDraws(run))))$logDensity
  }))))
}

# NULL unless the run itself looked for modes: printing must not call the target.
knownModes <- function(fit) {
  if (!is.null(fit$atlas) && any(vapply(fit$runs, countKept, 0) > 0)) foundModes(fit)
}

modeShareOfDraws <- function(modes) {
  proportions(tabulate(unlist(modes$labels), length(modes$peaks)))
}

# On the target's own scale, where the sampler's peaks include a Jacobian.
peakLogDensities <- function(problem, peaks) {
  pluck(peaks, "height") - logJacobians(problem[["transform"]], peakPlaces(peaks))
}

modeTable <- function(fit, modes) {
  if (!is.null(modes)) {
    weights <- weightColumns(modes$labels, length(modes$peaks), fit)[c("mode", "weight", "se")]
    cbind(weights, newTable(logDensity = peakLogDensities(fit$problem, modes$peaks)))
  }
}
