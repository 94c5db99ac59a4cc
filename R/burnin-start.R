# The first ladder and states of a run.

startRun <- function(run, setup) {
  run$plan <- planBurnIn(setup)
  if (isTRUE(setup$evaluator$samplesPrior)) run$priorSurvey <- surveyPrior(setup, run$seed)
  temperatures <- if (!hasWalk(setup) && isAutomatic(setup)) 1 else firstLadder(setup, run)
  count <- length(temperatures)
  starts <- runStarts(setup, run, count)
  measured <- checkedStartDensities(setup, starts)
  at <- (seq_len(count) + run$index - 2) %% countStates(starts) + 1
  measured[c("logDensity", "logPrior")] <- list(measured$logDensity[at], measured$logPrior[at])
  run$chain <- newChain(setup, temperatures, pickStates(starts, at), measured, run$seed)
  run$control <- list(
    strategy = "evenOdd", ringEdges = numeric(), tuneBelow = 0,
    tracksBest = !isReal(setup$problem) || setup$settings$sampler == "equienergy"
  )
  run$energyLevels <- setup$settings$strategy$energyLevels
  withSnapshot(startLearning(run, setup, starts, at))
}

startLearning <- function(run, setup, starts, startOfLevel) {
  if (searchesForModes(setup)) run <- withNoise(run, setup, starts[, 1])
  if (usesGradients(setup)) run <- quietly(setup$evaluator, readyForTrajectories(run, setup))
  # Trajectories find their own way in, and a lone start is climbed once they have.
  climbs <- if (!hasWalk(setup)) {
    !is.null(setup$problem$starts) && ncol(starts) > 1 && isDense(setup$problem)
  } else {
    searchesForModes(setup) ||
      (adaptsWalk(setup) && hasTimeToTune(setup) && !hasAdaptiveLadder(setup))
  }
  startMoves(if (climbs) startAtPeaks(run, setup, starts, startOfLevel) else run, setup)
}

# A run whose burn-in is of a kind that is no longer made keeps only its states.
learnAfresh <- function(run, setup) {
  starts <- unique(cbind(run$chain$states[, 1], setup$problem$starts), MARGIN = 2)
  run[c("atlas", "mixture", "extraStages", "discoveryCalls", "tuning")] <- NULL
  run$control$length <- NULL
  run$chain$moves <- list()
  if (isAutomatic(setup)) {
    run <- withLadder(run, if (hasWalk(setup)) 1 / firstLadder(setup, run) else 1, setup, 1)
  }
  run$plan <- planBurnIn(setup)
  startLearning(run, setup, starts, rep(1, countLevels(run)))
}

# Climbs from the starts, and begins the walks from what their peaks show.
startAtPeaks <- function(run, setup, starts, startOfLevel) {
  own <- !is.null(setup$problem$starts)
  distinct <- which(!duplicated(t(starts)))
  if (!searchesForModes(setup)) {
    distinct <- unique(startOfLevel)
    setup$evaluator$fixedClimb <- TRUE
  } else if (!own) {
    distinct <- utils::head(distinct, drawnStarts$climbed)
  }
  found <- quietly(setup$evaluator, atlasFromStarts(setup, starts, distinct))
  if (!is.null(run$tuning$noise)) {
    # The noise at a start may be nothing like that at the peak.
    run <- withNoise(run, setup, heaviestPeak(found$atlas)$x)
    starts <- vapply(found$atlas$peaks[found$peakOf], `[[`, starts[, 1], "x")
    found <- quietly(setup$evaluator, atlasFromStarts(setup, rbind(starts), distinct))
  }
  if (own) found$atlas$startModes <- unique(modeOfPeaks(found$atlas)[found$peakOf])
  earlier <- setup$settings[["earlier"]]
  if (!is.null(earlier)) found$atlas <- withEarlierComponents(found$atlas, earlier, setup$problem)
  run$atlas <- quietly(setup$evaluator, measurePasses(found$atlas, setup))
  run$mixture <- leapMixture(run$atlas)
  if (hasWalk(setup)) run <- withMove(run, "walk", setup)
  for (level in seq_along(startOfLevel)[hasWalk(setup)]) {
    run <- startWalkAt(run, setup, level, run$atlas$peaks[[found$peakOf[startOfLevel[level]]]])
  }
  run
}

# A target that is an estimate, such as a particle filter's, never gives one value twice.
noiseRepeats <- 20

withNoise <- function(run, setup, x) {
  repeated <- function(count) heightsAt(setup$evaluator, matrix(x, length(x), count))
  heights <- quietly(setup$evaluator, c(repeated(1), repeated(1)))
  if (!areEqual(heights[1], heights[2])) {
    heights <- quietly(setup$evaluator, repeated(noiseRepeats))
    noise <- stats::sd(heights[heights > -Inf])
    run$tuning$noise <- setup$evaluator$site$noise <- if (isTRUE(noise > 0)) noise
  }
  run
}

runStarts <- function(setup, run, count) {
  problem <- setup$problem
  if (!isReal(problem)) {
    return(withSeed(run$seed + seedOffsets$starts, modelStarts(problem$model, count)))
  }
  withEarlierStarts(offPoles(problem$starts %||% drawStarts(setup, run$seed, count), setup), setup)
}

# A start on a bound moves a little inwards if the density is infinite there.
offPoles <- function(starts, setup) {
  lower <- setup$problem$lower
  upper <- setup$problem$upper
  side <- (starts == lower) - (starts == upper)
  for (k in which(colSums(side != 0) > 0)) {
    if (Inf %in% unlist(measureStates(setup$evaluator, starts[, k])[c("logDensity", "logPrior")])) {
      starts[, k] <- starts[, k] + side[, k] * 1e-6 * pmin(upper - lower, pmax(abs(starts[, k]), 1))
    }
  }
  starts
}

# Draws points, ever more widely, until enough have a density.
drawStarts <- function(setup, seed, count) {
  found <- zeros(setup$problem$dim, 0)
  for (attempt in seq_len(drawnStarts$attempts)) {
    points <- withSeed(seed + seedOffsets$starts + attempt, candidateStarts(setup, attempt, count))
    # A target that fails at every point so far is more likely broken than unlucky.
    forgiving <- attempt != drawnStarts$nearAttempts + 1 || ncol(found) > 0
    measured <- measureStates(setup$evaluator, points, forgiving)
    found <- cbind(found, points[, measured$logDensity > -Inf, drop = FALSE])
    if (ncol(found) >= count || (ncol(found) > 0 && attempt >= drawnStarts$patience)) {
      return(unname(found[, seq_len(min(count, ncol(found))), drop = FALSE]))
    }
  }
  abort(
    "start", "The density was zero or NaN at every start tried. ",
    adviceOnStarts(setup$problem$target)
  )
}

checkedStartDensities <- function(setup, starts) {
  measured <- measureStates(setup$evaluator, starts)
  total <- measured$logDensity + measured$logPrior
  bad <- which(!is.finite(total))[1]
  if (is.na(bad)) {
    return(measured)
  }
  point <- if (is.list(starts)) starts[[bad]] else starts[, bad]
  point <- ownPoint(setup$problem, point)
  if (Inf %in% c(measured$logDensity[bad], measured$logPrior[bad])) stopEngineFault(1, NA, point)
  undefined <- is.na(total[bad]) ||
    isTRUE(measureStates(setup$evaluator, pickStates(starts, bad))$undefined > 0)
  abort(
    "start", "Start ", bad, ", ", describe(point), ", has ",
    if (undefined) "a density of NaN or NA" else "zero density",
    ". Start where the density is positive."
  )
}
