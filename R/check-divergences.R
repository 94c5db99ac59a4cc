# Doubts about a run that moved by trajectories.

# A step diverges only after ten halvings, so it marks a place that trajectories cannot enter.
# Fewer than this share of them can have kept little mass from the draws.
divergentShare <- 0.002

divergenceConcern <- function(fit, setup) {
  # A walk goes where trajectories cannot.
  alone <- function(run) hasTrajectories(run) && is.null(run$chain$moves$walk$factor)
  runs <- Filter(alone, fit$runs)
  count <- sum(vapply(runs, function(run) run$chain$moves$nuts$divergences[1], 0))
  orbits <- sum(vapply(runs, function(run) moveCount(run, "nuts", "proposed")[1], 0))
  if (count > max(1, divergentShare * orbits)) {
    concern(
      "divergence", formatCount(count), " of ", formatCount(orbits), " trajectories diverged even ",
      "with a step a thousand times shorter, so the draws may lack a narrow part of the target. ",
      "Write a hierarchy in its non-centred form, or give a scale a prior that keeps it from zero."
    )
  }
}

# The draws at which the gradient is tried, if calls are left for them.
gradientDraws <- 100

# The engine takes a gradient that is not finite for zero. That keeps the law, but can stall a run.
gradientConcern <- function(fit, setup) {
  run <- fit$runs[[1]]
  count <- min(gradientDraws, callsAllowed(setup$evaluator) %/% 2)
  if (!hasTrajectories(run) || isTRUE(fit$problem$target$tempered$gradient$trusted) || count < 1) {
    return(NULL)
  }
  points <- levelPoints(run, 1, spread(countKept(run), count))
  flawed <- measureGradients(setup$evaluator, points)$unsloped
  if (flawed > 0) {
    concern(
      "undefined", "The gradient is not finite at ", flawed, " of ", ncol(points), " draws, where ",
      "the density is. That slows trajectories, and may keep them out of such places. Mend it."
    )
  }
}
