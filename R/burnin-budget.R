# Fits burn-in into a cap on calls. The plan is stored in the settings, so that a run resumed
# with another cap goes on as it began.

withPlannedBudget <- function(settings, problem) {
  setup <- list(problem = problem, settings = settings)
  calls <- callCap(setup) / settings$runs
  if (calls == Inf) {
    return(settings)
  }
  if (calls < budgeting$fewestCalls / 2) {
    abort("argument", "`calls` leaves too few for each run. Raise it, or lower `runs`.")
  }
  settings$affordable <- calls / 2
  levels <- settings$ladder$levels
  perIteration <- if (usesGradients(setup)) {
    budgeting$perIteration[["gradient"]] * (levels %||% 1)
  } else if (isAutomatic(setup)) {
    budgeting$perIteration[["plain"]]
  } else {
    levels + settings$leaps
  }
  iterations <- floor(budgeting$burnIn * calls / perIteration)
  # Leaps are worth far more than the calls that the shortest tuning takes.
  if (2 * iterations > shortestTuning) iterations <- max(iterations, shortestTuning)
  planned <- sum(pluck(planBurnIn(setup), "length"))
  if (is.null(settings$burnIn) && !isEquienergy(setup) &&
    iterations < budgeting$freeBurnIn * planned) {
    settings$burnIn <- min(iterations, planned)
    settings$hurried <- iterations < planned && searchesForModes(setup)
  }
  if (isReal(problem) && is.null(settings$discoveryBudget)) {
    settings$searchShare <- budgeting$search * calls
  }
  settings
}
