# Runs that end at a goal or a budget, and not after a number of iterations.

#' Run until a goal or a budget is reached
#'
#' Give this as `n`, to any sampler or to [resume()]. The first of the three that
#' is reached ends the run, and the fit can be resumed as usual. In `resume()`,
#' `calls` and `seconds` count from that call, and `ess` takes in the old draws.
#'
#' Once a run would keep over 100,000 draws, and over 20 times `ess`, it drops
#' every other one and doubles `thin`. With `ess` alone, it gives up with a
#' warning when 10,000 iterations have not made one effective draw. A budget that
#' leaves a run under 200 draws, too few to [check][trust], gives a warning too.
#'
#' @param ess A positive number, or `NULL`: the least effective sample size
#'   wanted, in the bulk and the tails of each parameter and for the weights of
#'   the heaviest modes.
#' @param calls A whole number, or `NULL`: a cap on the calls of the target, over
#'   all `runs`, with burn-in and the final checks. Unless you give `burnIn` and
#'   `discoveryBudget`, [paralleltemperingReal()] shortens its burn-in to fit, and
#'   `print()` says when that left little search for modes. A value with its
#'   gradient is one call. A trajectory's calls are not known beforehand, so long
#'   ones may use the cap up in burn-in: the run then warns, and can be resumed.
#' @param seconds A positive number, or `NULL`: the time for the whole run. On
#'   real vectors the target is timed, and burn-in and the final checks are planned
#'   to fit. A lone run of a slow target ends within an iteration of the limit. A
#'   model's burn-in is not shortened, so may end with a warning and no draws.
#'   The draws depend on the machine's speed.
#' @return An object to give as `n`.
#' @examples
#' fit <- paralleltemperingReal(liangWongTarget(), runUntil(ess = 2000), seed = 1)
#' summary(fit)$parameters$essBulk
#' paralleltemperingReal(function(x) -sum(x^2), runUntil(calls = 5000), spaceDim = 2, seed = 1)
#' @export
runUntil <- function(ess = NULL, calls = NULL, seconds = NULL) {
  if (is.null(ess) && is.null(calls) && is.null(seconds)) {
    abort("argument", "Give runUntil() at least one of `ess`, `calls` and `seconds`.")
  }
  structure(class = "paratemp_until", list(
    ess = if (!is.null(ess)) checkNumber(ess, "ess", above = 0),
    calls = if (!is.null(calls)) checkCount(calls, "calls", least = budgeting$fewestCalls),
    seconds = if (!is.null(seconds)) checkNumber(seconds, "seconds", above = 0)
  ))
}

budgeting <- list(
  # Starts and a first climb are paid for before anything can be planned.
  fewestCalls = 200,
  # Shares of a cap: for burn-in's chains, for its search, and for the checks at the end.
  burnIn = 0.28, search = 0.22, checks = 0.04,
  # However its parts overrun, all of learning takes no more than this share.
  learning = 0.7,
  # A free burn-in takes up to about this many times its first plan for scouting.
  freeBurnIn = 3
)

isUntil <- function(n) inherits(n, "paratemp_until")

# Checked again, as it may have been edited or stored.
readUntil <- function(until) {
  if (!is.list(until)) stopArgument("n", "a whole number, or from runUntil()", until)
  unclass(runUntil(until[["ess"]], until[["calls"]], until[["seconds"]]))
}

# The calls that the runs may make in all, with those for the final checks set aside.
callCap <- function(setup) {
  until <- setup$settings[["until"]]
  if (is.null(until$calls)) Inf else sum(until$spent) + until$calls * (1 - budgeting$checks)
}
