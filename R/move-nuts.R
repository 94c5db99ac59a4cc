# No-U-turn trajectories, each level with its own step and metric.

orbiting <- list(
  # Doublings of an orbit, and halvings of a step. Stan allows ten of the first, and Neal's funnel
  # needs ten of the second. Scouts need only get about, and may be running off.
  # Beside a walk, which has other cures for a funnel, no orbit need be very dear.
  depth = c(scout = 4, hot = 7, shared = 7, cold = 10),
  halvings = c(scout = 4, hot = 10, shared = 4, cold = 10),
  # The first orbits are short, as their step and metric are only guesses.
  firstDepth = 3, iterationsPerDoubling = 8,
  # Beside a walk, trajectories take so few turns that a turn costs this many calls. Where leaps
  # carry the run, they add only this many to an iteration.
  callsPerTurn = 3, callsBesideLeaps = 0.2,
  # On a whitened normal the best step falls as the fourth root of the dimension.
  firstStep = 1.3
)

nutsMove <- function() {
  newMove(
    fields = c(
      logStep = "number", depth = "number", halvings = "number", # of its orbits
      scale = "vector", directions = "vector", stretch = "vector", rank = "number", # its metric
      cost = "number", # the mean calls of an orbit
      known = "vector", # the last state chosen, and its gradients
      divergences = "number", saturations = "number" # orbits that blew up, and that were cut short
    ),
    applies = usesGradients, start = newOrbits, adapt = learnMetrics, prepare = limitOrbits,
    share = orbitShares
  )
}

newOrbits <- function(run, setup) {
  size <- setup$problem$dim
  count <- countLevels(run)
  room <- roomForDirections(size)
  x <- run$chain$states[, 1]
  widths <- quietly(setup$evaluator, startWidths(setup, x)) / freeSlopes(x, setup$problem)
  widths <- ifelse(isBounded(setup$problem), pmin(widths, 1), widths)
  list(
    logStep = rep(firstLogStep(size), count), depth = rep(orbiting$firstDepth, count),
    halvings = rep(orbiting$halvings[["cold"]], count), scale = zeros(size, count) + widths,
    directions = zeros(size * room, count), stretch = zeros(room, count), rank = numeric(count),
    cost = rep(orbiting$callsPerTurn, count),
    known = zeros(3 * size, count) + Inf, divergences = numeric(count), saturations = numeric(count)
  )
}

firstLogStep <- function(size) log(orbiting$firstStep) - log(size) / 4

withMetric <- function(run, level, metric) {
  nuts <- run$chain$moves$nuts
  nuts$scale[, level] <- metric$scale
  nuts$rank[level] <- length(metric$stretch)
  nuts$stretch[seq_along(metric$stretch), level] <- metric$stretch
  nuts$directions[seq_along(metric$directions), level] <- metric$directions
  withMoveFields(run, "nuts", nuts)
}

takesTrajectories <- function(run, setup) {
  isWalking(run, setup) & (!hasWalk(setup) | atColdLevel(run))
}

orbitShares <- function(run, setup) {
  share <- if (hasWalk(setup)) {
    extra <- orbiting$callsPerTurn - 1
    if (leapRecord(run) >= leaping$carrying) extra <- orbiting$callsBesideLeaps / levelTurns(run)[1]
    pmin(1, extra / pmax(trajectoryCalls(run) - 1, tiny)) * !isScouting(run)
  }
  (share %||% 1) * takesTrajectories(run, setup)
}

# Fits each level's metric to the later draws of the stage, centred within their modes. Scouts
# have too few, unless they walked.
learnMetrics <- function(run, setup) {
  run$chain$moves$nuts$cost <- trajectoryCalls(run)
  rows <- seq_len(keptRows(run))
  rows <- rows[rows > length(rows) * whitening$forgotten]
  rows <- rows[spread(length(rows), metricDraws(setup))]
  due <- willTry(run) && !(isScouting(run) && (willScout(run) || !hasWalk(setup)))
  apart <- countWeightyModes(run$atlas) > 1 && !multiplies(run$atlas)
  for (level in which(takesTrajectories(run, setup) & due)) {
    if (length(rows) < whitening$fewestDraws) break
    points <- recordedPoints(run, level, rows)
    measured <- quietly(setup$evaluator, measureFree(setup, points, run$chain$beta[level]))
    usable <- is.finite(measured$height)
    if (sum(usable) < whitening$fewestDraws) next
    points <- points[, usable, drop = FALSE]
    modes <- if (apart) modeOfPoints(run$mixture, points)
    metric <- fitMetric(
      centredWithin(toFree(points, setup$problem), modes),
      centredWithin(measured$gradient[, usable, drop = FALSE], modes),
      run$chain$moves$nuts$scale[, level]
    )
    run <- withMetric(run, level, metric)
  }
  run
}

metricDraws <- function(setup) {
  wanted <- whitening$drawsPerDim * (setup$problem$dim + 2)
  min(wanted, whitening$mostDraws, ceiling(whitening$shareOfCalls * affordableCalls(setup)))
}

# Sets the limits of the stage's orbits, and clears the counts of those that met them.
limitOrbits <- function(run, setup) {
  count <- countLevels(run)
  kinds <- c(if (hasWalk(setup)) "shared" else "cold", rep("hot", count - 1))
  if (isScouting(run) && isAutomatic(setup)) kinds[-1] <- "scout"
  depth <- unname(orbiting$depth[kinds])
  if (isTrial(run) && willTry(run)) {
    depth <- pmin(depth, orbiting$firstDepth + iterationOf(run) %/% orbiting$iterationsPerDoubling)
  }
  # Hot levels are often funnels. Their orbits may be about twice as long as the cold level's, so
  # that they do not take all the calls.
  usual <- round(log2(trajectoryCalls(run)[1] + 1)) + 1
  depth[-1] <- pmin(depth[-1], max(usual, orbiting$depth[["scout"]]))
  withMoveFields(run, "nuts", list(
    depth = depth, halvings = unname(orbiting$halvings[kinds]),
    divergences = numeric(count), saturations = numeric(count)
  ))
}
