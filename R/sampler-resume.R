# Continuing a run.

#' Continue a run
#'
#' `resume()` carries a fit on from where it stopped, and gives exactly the
#' draws of one unbroken run. `lastRun()` returns the run that an error or an
#' interrupt last cut short in this R process, which an error also carries as
#' `$fit`. It is whole up to the last fraction of a second, and is forgotten
#' when another run finishes.
#'
#' The target is evaluated again at the current states first. If it has changed,
#' as when its data have, `resume()` stops. A checkpoint holds its own copy of
#' the global variables that the target's code names, so it resumes in a new R
#' process. They stand in for yours while the run lasts, and yours are then put
#' back. With `target`, yours come first. Compiled functions, as from
#' `Rcpp::cppFunction()`, cannot be saved: make them again under the same names.
#'
#' @param fit A fit, or the path of a checkpoint. A run resumed from a file goes
#'   on saving to it.
#' @param n A whole number of iterations to add to those done; [runUntil()]; or
#'   `NULL` to finish what was last asked for.
#' @param ... Not used.
#' @param target A mended function, target or model to go on with, after an
#'   error in the first; or `NULL`. It must give the same densities.
#' @inheritParams paralleltemperingReal
#' @return A fit, with the old draws and the new.
#' @family samplers
#' @examples
#' fit <- paralleltemperingReal(liangWongTarget(), n = 1000, seed = 1)
#' longer <- resume(fit, 2000)
#' whole <- paralleltemperingReal(liangWongTarget(), n = 3000, seed = 1)
#' identical(as.matrix(longer), as.matrix(whole))
#'
#' fragile <- function(x) if (x > 3) stop("out of range") else -x^2 / 2
#' try(metropolisReal(fragile, initialStates = 0, covariances = 4, seed = 1))
#' resume(lastRun(), target = function(x) -x^2 / 2)
#' @export
resume <- function(fit, n = NULL, ..., target = NULL, threads = 1, cluster = NULL,
                   checkpoint = NULL, checkpointEvery = 60, progress = interactive()) {
  checkGiven("fit")
  checkNoDots(...)
  if (isString(fit)) {
    if (missing(checkpoint)) checkpoint <- fit
    fit <- readFitFile(fit)
  }
  execution <- readExecution(threads, cluster, checkpoint, checkpointEvery, progress)
  fit <- checkFit(fit, needs = "exact")
  if (!is.null(n)) fit$settings <- resumedSettings(fit, n)
  if (!is.null(target)) fit$problem <- withTarget(fit$problem, target)
  warnOfSplitState(fit)
  fit$workspace <- borrowWorkspace(fit, keepOwn = !is.null(target))
  setup <- newSetup(fit)
  advisingOnTravel(
    for (run in fit$runs) withSeed(run$seed, guarded(setup$evaluator, checkUnchanged(run, setup)))
  )
  if (isTRUE(setup$evaluator$samplesPrior)) {
    withSeed(1, guarded(setup$evaluator, surveyPrior(setup, fit$runs[[1]]$seed)))
  }
  fit$runs <- lapply(fit$runs, reopenRun, setup)
  fit[c("atlas", "concerns")] <- NULL
  advisingOnTravel(carryOut(fit, execution, newCheckpoint(execution, fit, resuming = TRUE)))
}

resumedSettings <- function(fit, n) {
  settings <- fit$settings
  done <- max(vapply(
    fit$runs, function(run) if (isSampling(run)) iterationOf(run) - run$record$start else 0, 0
  ))
  # The states are measured again, to see that the target has not changed.
  spent <- vapply(fit$runs, function(run) spentCalls(run) - countLevels(run), 0)
  settings$until <- if (isUntil(n)) c(readUntil(n), list(spent = spent))
  settings$n <- if (isUntil(n)) max(done, settings$thin) else done + checkCount(n, "n")
  finished <- Filter(isFinished, fit$runs)
  behind <- done - vapply(finished, function(run) iterationOf(run) - run$record$start, 0)
  if (isTRUE(sum(behind * vapply(finished, mostCallsPerIteration, 0)) > settings$until$calls)) {
    abort(
      "argument", "These runs differ in length, and `calls` cannot bring the shorter ones up to ",
      "the longest. Raise it."
    )
  }
  if (settings$n < settings$thin) abort("argument", "`n` is too small to keep a draw.")
  setup <- list(problem = fit$problem, settings = settings)
  checkRunMemory(setup, max(1, countLevels(fit$runs[[1]])), fit$runs[[1]])
  settings
}

#' @rdname resume
#' @export
lastRun <- function() {
  packageState$lastRun %||% abort(
    "unavailable", "No run has been cut short since the last one ended."
  )
}

withTarget <- function(problem, target) {
  if (!isReal(problem)) {
    mended <- modelProblem(target)
    same <- c("kind", "names", "stateSize", "gibbs")
    if (!identical(unclass(mended$model)[same], unclass(problem$model)[same])) {
      abort("changed", "`target` is not the same kind of model as the fit's.")
    }
    return(mended)
  }
  old <- problem$target
  mended <- asTarget(target)
  if (is.function(target)) mended$tempered$plain <- isTRUE(old$tempered$plain)
  if (!identical(
    names(Filter(Negate(is.null), unclass(old)[c("prior", "samplePrior")])),
    names(Filter(Negate(is.null), unclass(mended)[c("prior", "samplePrior")]))
  )) {
    abort("changed", "`target` must have a prior, and a sampler for it, just as the fit's does.")
  }
  if (hasGradient(old$tempered) != hasGradient(mended$tempered)) {
    abort("changed", "`target` must have a gradient, or none, just as the fit's does.")
  }
  mended <- withDeclarationsOf(mended, old)
  for (part in intersect(closureParts(mended), closureParts(old))) {
    mended[[part]]$arguments <- old[[part]]$arguments
  }
  problem$target <- sealObject(mended)
  problem
}
