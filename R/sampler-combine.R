# Joining fits from separate jobs.

#' Join fits of one problem
#'
#' Makes one fit whose runs are those of several, such as the jobs of a cluster's
#' array. R-hat, [modeWeights()], [evidence()] and the rest then use them all, and
#' [resume()] continues them all. The final checks are made again, which calls the
#' target.
#'
#' The fits must share their target, parameters, bounds, sampler, `thin` and
#' `keepLevels`, and must have different seeds. They may differ in length. R-hat
#' and `as.array()` then use as many draws of each run as the shortest has, and
#' leave out a run that is under half as long as the longest. [resume()] first
#' brings all runs up to the longest.
#'
#' @param ... Two or more finished fits, paths of their checkpoints, or one list
#'   of those.
#' @return A fit: see [paratemp_fit].
#' @family samplers
#' @examples
#' jobs <- lapply(1:2, function(seed) paralleltemperingReal(liangWongTarget(), seed = seed))
#' combineFits(jobs)
#' @export
combineFits <- function(...) {
  fits <- list(...)
  if (length(fits) == 1 && !inherits(fits[[1]], "paratemp_fit")) fits <- as.list(fits[[1]])
  if (length(fits) < 2) abort("argument", "Give combineFits() two or more fits.")
  fits <- lapply(unname(fits), function(fit) {
    checkFit(if (isString(fit)) readFitFile(fit) else fit, "...", needs = "exact")
  })
  fit <- fits[[1]]
  fit$workspace <- borrowWorkspace(fit)
  for (k in seq_along(fits)) checkJoinable(fit, fits[[k]], k)
  runs <- unlist(lapply(fits, `[[`, "runs"), recursive = FALSE)
  if (anyDuplicated(pluck(runs, "seed"))) {
    abort("argument", "These fits hold the same run twice. Give each job a `seed` of its own.")
  }
  fit$runs <- Map(function(run, index) replace(run, "index", index), runs, seq_along(runs))
  fit$settings$runs <- as.double(length(runs))
  fit$settings$n <- max(vapply(fits, function(fit) fit$settings$n, 0))
  fit$settings$until <- fit$atlas <- fit$concerns <- NULL
  outer <- saveGenerator()
  on.exit(restoreGenerator(outer), add = TRUE)
  fit <- judgedFit(newDriver(fit, list(threads = 1)))
  for (concern in fit$concerns) warn(concern$kind, concern$text)
  fit
}

checkJoinable <- function(first, fit, number) {
  refuse <- function(...) abort("argument", "Fit ", number, ...)
  if (!all(vapply(fit$runs, isFinished, TRUE))) refuse(" was cut short. Finish it with resume().")
  shared <- function(fit) {
    problem <- fit$problem
    settings <- fit$settings
    list(
      parameters = problem[c("space", "names", "transform", "period")],
      bounds = problem[c("lower", "upper")], prior = samplesPrior(problem),
      `derived values` = derivedNames(fit$runs[[1]]), thinning = settings$thin,
      `kept levels` = settings[c("keepLevels", "keepStates")],
      sampler = list(settings$sampler, settings$strategy$name, fit$runs[[1]]$chain$beta[1]),
      gradient = usesGradients(fit)
    )
  }
  differs <- !mapply(identical, shared(first), shared(fit))
  if (any(differs)) refuse(" differs from the first in its ", names(which(differs))[1], ".")
  setup <- newSetup(first)
  for (run in fit$runs) {
    measure <- function() measureStates(setup$evaluator, pickStates(run$chain$states, 1))
    same <- withSeed(run$seed, guarded(setup$evaluator, tryCatch(
      {
        checkUnchanged(run, setup)
        noise <- run$tuning$noise
        is.null(noise) || abs(measure()$logDensity - run$chain$logDensity[1]) < noiseApart * noise
      },
      paratemp_error_changed = function(e) FALSE
    )))
    if (!isTRUE(same)) {
      refuse(" is of another target or other data: its densities are not those of the first's.")
    }
  }
}

# Two estimates of one log density are never this many of their sds apart.
noiseApart <- 20
