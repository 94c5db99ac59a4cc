# The first ladder and states of a run.

startRun <- function(run, setup) {
  run$plan <- planBurnIn(setup)
  if (isTRUE(setup$evaluator$samplesPrior)) run$priorSurvey <- surveyPrior(setup, run$seed)
  temperatures <- if (usesGradients(setup) && isAutomatic(setup)) 1 else firstLadder(setup, run)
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
  if (usesGradients(setup)) {
    return(withSnapshot(startTrajectories(run, setup)))
  }
  climbs <- searchesForModes(setup) ||
    (adaptsWalk(setup) && hasTimeToTune(setup) && !hasAdaptiveLadder(setup))
  withSnapshot(if (climbs) startAtPeaks(run, setup, starts, at) else startMoves(run, setup))
}

# Climbs from the starts, and begins the moves from what their peaks show.
startAtPeaks <- function(run, setup, starts, startOfLevel) {
  own <- !is.null(setup$problem$starts)
  distinct <- which(!duplicated(t(starts)))
  if (!searchesForModes(setup)) {
    distinct <- unique(startOfLevel)
  } else if (!own) {
    distinct <- utils::head(distinct, drawnStarts$climbed)
  }
  found <- quietly(setup$evaluator, atlasFromStarts(setup, starts, distinct))
  if (own) found$atlas$startModes <- unique(modeOfPeaks(found$atlas)[found$peakOf])
  run$atlas <- quietly(setup$evaluator, measurePasses(found$atlas, setup))
  run$mixture <- leapMixture(run$atlas)
  run <- withMove(run, "walk", setup)
  for (level in seq_along(startOfLevel)) {
    run <- startWalkAt(run, setup, level, run$atlas$peaks[[found$peakOf[startOfLevel[level]]]])
  }
  startMoves(run, setup)
}

drawnStarts <- list(
  # Drawn starts say nothing of where the modes are, and the search will do better.
  climbed = 2,
  # The first attempts keep within 2 of the origin, as Stan's do. Later ones draw more points,
  # at scales from 1e-3 to a tenfold more for each ten attempts.
  attempts = 60, nearAttempts = 3, nearReach = 2, mostGrowth = 8,
  # After this many attempts, a few starts with a density will do.
  patience = 5
)

runStarts <- function(setup, run, count) {
  problem <- setup$problem
  if (!isReal(problem)) {
    return(withSeed(run$seed + seedOffsets$starts, modelStarts(problem$model, count)))
  }
  offPoles(problem$starts %||% drawStarts(setup, run$seed, count), setup)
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

candidateStarts <- function(setup, attempt, count) {
  problem <- c(searchBox(setup$problem), dim = setup$problem$dim)
  count <- count * min(attempt, drawnStarts$mostGrowth)^2
  if (setup$evaluator$samplesPrior) {
    return(drawFromPrior(setup, count))
  }
  hints <- if (attempt %% 2 == 1) priorHints(setup$problem, count)
  if (!is.null(hints)) {
    return(hints)
  }
  reach <- drawnStarts$nearReach
  if (attempt > drawnStarts$nearAttempts) reach <- reach * 10^stats::runif(count, -3, attempt / 10)
  unit <- matrix(stats::runif(problem$dim * count), problem$dim)
  size <- unit * rep(reach, each = problem$dim)
  # Supports without stated bounds are most often positive.
  signs <- if (attempt %% 2 == 0) 1 else sample(c(-1, 1), length(unit), replace = TRUE)
  points <- size * signs
  low <- is.finite(problem$lower)
  high <- is.finite(problem$upper)
  points[low, ] <- (problem$lower + size)[low, ]
  points[high, ] <- (problem$upper - size)[high, ]
  points[low & high, ] <- (problem$lower * (1 - unit) + problem$upper * unit)[low & high, ]
  sortedWholes(setup$problem[["transform"]], points)
}

drawFromPrior <- function(setup, count) {
  draw <- function(i) as.vector(setup$evaluator$site$drawPrior())
  matrix(vapply(seq_len(count), draw, numeric(setup$problem$dim)), ncol = count)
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
