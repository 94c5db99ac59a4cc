# The random walk. The engine adapts it; what is known of the modes gives it a head start.

walking <- list(
  # A start is outside the typical set if it lies this far below its peak: per d, and besides.
  strayPerDim = 5, stray = 20,
  # What a Hessian is worth, in draws over d^2: a walk needs about d^2 steps to learn as much.
  hessianWorth = c(irregular = 0.25, regular = 2),
  # A new shape or temperature changes the log scale by at most this; tuning does the rest.
  mostRescaling = 2,
  # A hot walk starts no wider than the bounds over this, or most steps would leave them.
  stepsAcrossBounds = 3,
  hottestStart = 1e12
)

# Roberts, Gelman and Gilks (1997): the best scale, and the effective draws of a step at it.
bestLogScale <- function(size) log(2.38 / sqrt(size))
walkEfficiency <- function(size) 0.3 / size

# What a guessed covariance is worth, in draws: enough to keep it of full rank.
shortMemory <- function(size) 10 + 2 * size

walkMove <- function() {
  newMove(
    fields = c(mean = "vector", factor = "matrix", logScale = "number", memory = "number"),
    applies = hasWalk, start = newWalk, adapt = shapeWalksByMode,
    share = function(run, setup) 1
  )
}

newWalk <- function(run, setup) {
  size <- setup$problem$dim
  count <- countLevels(run)
  factors <- rep_len(setup$settings$factors %||% list(diag(size)), count)
  usual <- adaptsWalk(setup) && !hasAdaptiveLadder(setup)
  list(
    mean = run$chain$states, factor = matrix(unlist(factors), ncol = count),
    logScale = rep(if (usual) bestLogScale(size) else 0, count),
    memory = rep(if (usual) shortMemory(size) else 0, count)
  )
}

# Gives a level the shape of its start's peak.
startWalkAt <- function(run, setup, level, peak) {
  size <- setup$problem$dim
  temperature <- min(1 / run$chain$beta[level], walking$hottestStart)
  fall <- peak$height - run$chain$logDensity[level] - run$chain$logPrior[level]
  # From far out, a walk would spend its burn-in coming in.
  if (fall > temperature * (walking$strayPerDim * size + walking$stray)) {
    run$chain <- withStates(run$chain, level, cbind(peak$x), setup$evaluator)
  }
  if (!adaptsWalk(setup)) {
    return(run)
  }
  walk <- run$chain$moves$walk
  span <- searchSpan(setup$problem)
  reach <- pmin(span / walking$stepsAcrossBounds, run$priorSurvey$widths %||% Inf)
  stretch <- pmin(sqrt(temperature), pmax(1, reach / sqrt(rowSums(peak$factor^2))))
  walk$factor[, level] <- peak$factor * stretch
  walk$mean[, level] <- run$chain$states[, level]
  walk$logScale[level] <- bestLogScale(size)
  if (!hasAdaptiveLadder(setup)) {
    walk$memory[level] <- shortMemory(size) + size^2 * walking$hessianWorth[[1 + peak$regular]]
  }
  # A user's jumps would spread the covariance over modes that no search is there to tell apart.
  if (setup$evaluator$proposes && !searchesForModes(setup)) walk$memory[level] <- Inf
  withMoveFields(run, "walk", walk)
}

# Recomputes the cached densities after R has moved some levels' states.
withStates <- function(chain, levels, states, evaluator) {
  measured <- measureStates(evaluator, states)
  pickStates(chain$states, levels) <- states
  chain$logDensity[levels] <- measured$logDensity
  chain$logPrior[levels] <- measured$logPrior
  chain
}

# With several modes, a level's covariance spans them, and is the wrong shape for a
# step inside any. Use the spread within modes, and stop the engine changing it.
shapeWalksByMode <- function(run, setup) {
  due <- willTry(run) && !willScout(run)
  able <- all(searchesForModes(setup), adaptsWalk(setup), hasWalk(setup), !hasAdaptiveLadder(setup))
  if (!due || !able || countWeightyModes(run$atlas) < 2) {
    return(run)
  }
  size <- setup$problem$dim
  walk <- run$chain$moves$walk
  spreads <- Map(
    function(peak, share) share * tcrossprod(peak$factor), mainPeaks(run$atlas),
    modeShares(run$atlas)
  )
  expected <- Reduce(`+`, spreads)
  rows <- spread(keptRows(run), pointsToFit(size, base = 500))
  worth <- min(length(rows), run$stage$length * 0.3 / size)
  usualScales <- bestLogScale(size) + c(-1, 1) * walking$mostRescaling
  for (level in seq_len(countProperLevels(run))) {
    points <- recordedPoints(run, level, rows)
    seen <- tcrossprod(centredWithin(points, modeOfPoints(run$mixture, points))) / length(rows)
    guess <- expected * exp(mean(log(diag(seen) / diag(expected))))
    factor <- lowerCholesky((worth * seen + (size + 2) * guess) / (worth + size + 2))
    if (is.null(factor)) next
    old <- matrix(walk$factor[, level], size)
    logScale <- walk$logScale[level] + (logVolume(old) - logVolume(factor)) / size
    walk$logScale[level] <- clamp(logScale, usualScales[1], usualScales[2])
    walk$factor[, level] <- factor
    walk$memory[level] <- Inf
  }
  withMoveFields(run, "walk", walk)
}
