# Turns a limit on time into a plan in calls.

clocking <- list(
  # The target is timed for about this many seconds, in at most this many calls.
  seconds = 0.005, mostCalls = 5,
  # What burn-in's own work adds to each call, in seconds.
  overhead = 1e-5
)

# Also plans the burn-in of a fit that has not begun.
planForTime <- function(driver) {
  setup <- driver$setup
  seconds <- setup$settings[["until"]]$seconds
  driver$end <- now() + (seconds %||% Inf)
  if (is.null(seconds) || !isReal(setup$problem)) {
    return(invisible())
  }
  run <- driver$fit$runs[[1]]
  driver$secondsPerCall <- withSeed(run$seed, guarded(setup$evaluator, timeTarget(run, setup)))
  driver$fit$runs[[1]]$searchCalls <- run$searchCalls + setup$evaluator$site$calls
  sharing <- if (usesFutures(driver)) future::nbrOfWorkers() else driver$execution$threads
  workers <- max(min(sharing, setup$runCount), length(driver$execution$cluster))
  calls <- seconds / driver$secondsPerCall * workers / setup$runCount
  begun <- vapply(driver$fit$runs, function(run) !is.null(run$chain %||% run[["notebook"]]), TRUE)
  if (!any(begun) && calls / 2 < affordableCalls(setup)) {
    settings <- plannedFor(setup, max(calls, budgeting$fewestCalls))
    driver$fit$settings <- driver$setup$settings <- settings
  }
}

timeTarget <- function(run, setup) {
  x <- (run$chain$states %||% runStarts(setup, run, 1))[, 1]
  times <- NULL
  # The first call may compile the function, so a second is made unless it was very slow. No two
  # are at one point, as the target may cache a value.
  step <- 1e-9 * ifelse(x < setup$problem$upper, 1, -1) * pmax(abs(x), 1)
  for (k in seq_len(clocking$mostCalls)) {
    if (sum(times[-1]) >= clocking$seconds || sum(times) >= 1) break
    started <- now()
    heightsAt(setup$evaluator, x + k * step)
    times <- c(times, now() - started)
  }
  stats::median(utils::tail(times, max(1, length(times) - 1))) + clocking$overhead
}

# When sampling must end, to leave the final checks their share.
samplingDeadline <- function(driver) {
  driver$end - budgeting$checks * (driver$setup$settings[["until"]]$seconds %||% 0)
}

callsForChecks <- function(driver) {
  inTime <- (driver$end - now()) / (driver$secondsPerCall %||% 0)
  capped <- budgeting$checks * (driver$setup$settings[["until"]]$calls %||% Inf)
  if (is.null(driver$secondsPerCall)) capped else min(capped, inTime)
}
