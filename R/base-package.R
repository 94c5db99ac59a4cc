#' paratemp: parallel tempering for multimodal distributions
#'
#' Start with [paralleltemperingReal()] for a log density on real vectors, or
#' [paralleltempering()] for any other state space, and with
#' `vignette("paratemp")`. [priors()] and [bayesTarget()] state a Bayesian model.
#' [stanTarget()] and [tmbTarget()] take models from those packages, and
#' [withGradient()] and [withParameters()] say more about your own.
#'
#' @section Conditions:
#' Errors have the class `paratemp_error`, and warnings `paratemp_warning`. Each also
#' has one of the classes below. An error in your own function keeps its class.
#'
#' | Error | Meaning |
#' |---|---|
#' | `paratemp_error_argument` | An argument is missing or wrong. |
#' | `paratemp_error_start` | A start is impossible, or none was found. |
#' | `paratemp_error_target` | Your function returned what it may not. |
#' | `paratemp_error_gradient` | A gradient does not match its density. |
#' | `paratemp_error_memory` | The memory limit would be passed. |
#' | `paratemp_error_compile` | C code did not compile. |
#' | `paratemp_error_changed` | The target is not the one that the fit sampled. |
#' | `paratemp_error_damaged` | A fit, target or model has been edited. |
#' | `paratemp_error_format` | A fit or a package is for another version of paratemp. |
#' | `paratemp_error_file` | A file cannot be read or written. |
#' | `paratemp_error_worker` | A worker died, or has another target. |
#' | `paratemp_error_unavailable` | The fit lacks what was asked for, or a package is missing. |
#'
#' These warnings cast doubt on a run's draws. [trust] gives their thresholds.
#'
#' | Warning | Meaning |
#' |---|---|
#' | `paratemp_warning_runaway` | The density may have no finite mass. |
#' | `paratemp_warning_mixing` | There are too few effective draws, or the runs disagree. |
#' | `paratemp_warning_weights` | The modes' weights are in doubt. |
#' | `paratemp_warning_search` | The search for modes was cut short. |
#' | `paratemp_warning_lateMode` | A mode was first met after burn-in. |
#' | `paratemp_warning_ladder` | States do not cross the ladder of temperatures. |
#' | `paratemp_warning_count` | The number of components presses on the largest allowed. |
#' | `paratemp_warning_divergence` | Trajectories along the gradient blew up. |
#' | `paratemp_warning_undefined` | The target gave `NaN`, warnings or errors. |
#' | `paratemp_warning_check` | One of the final checks could not be made. |
#'
#' These come from settings and analyses.
#'
#' | Warning | Meaning |
#' |---|---|
#' | `paratemp_warning_argument` | Something that you gave is not used. |
#' | `paratemp_warning_threads` | The run cannot use threads. |
#' | `paratemp_warning_checkpoint` | A checkpoint was not saved, or may hold another target. |
#' | `paratemp_warning_budget` | [runUntil()] ended short of its goal. |
#' | `paratemp_warning_evidence` | Two estimates of the evidence disagree. |
#' | `paratemp_warning_overlap` | Two levels' energies hardly overlap. |
#' | `paratemp_warning_range` | A temperature is outside those that were sampled. |
#' | `paratemp_warning_replicates` | Some runs of a comparison failed. |
#'
#' @section Options:
#' * `paratemp.memoryLimit`: the bytes that a run may take. By default 60% of
#'   the machine's memory on Linux, and 16 GB elsewhere.
#' * `paratemp.portable`: `TRUE` turns the AVX2 code off.
#'
#' Workers get these options from the process that starts the run.
#'
#' @section Reproducibility:
#' A seed gives the same draws on one build on one machine, whatever the number
#' of threads or workers, and wherever the run was stopped and resumed.
#' Rounding differs between processors, and a chain magnifies it.
#'
#' @useDynLib paratemp, .registration = TRUE, .fixes = "C_"
#' @keywords internal
"_PACKAGE"

packageState <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  packageState$pid <- Sys.getpid()
  packageState$compiled <- list()
}
