# Burn-in for a target with a gradient. Trajectories need hundreds of iterations where a walk
# needs d^2, and nothing here keeps a d x d matrix for each level.

gradientStages <- function() {
  stage <- function(lengths, steps, mostExtra = 0) {
    list(lengths = function(setup) lengths, steps = c(steps, limitOrbits), mostExtra = mostExtra)
  }
  list(
    # Short orbits bring the cold level in from its start, and a first metric with it.
    orient = stage(c(10, 15, 25), list(learnMetrics)),
    # Whole orbits find its bulk, which hot scouts then leave.
    approach = stage(c(60, 140), list(learnMetrics, sendScouts)),
    # The scouts' states are climbed, for as long as that finds new modes.
    explore = stage(40, list(climbFromScouts, endExploring), mostExtra = 6),
    # Metrics, leaps and the ladder are fitted to the modes.
    balance = stage(
      c(150, 300), list(learnMetrics, shortenHotOrbits, fitLeaps, refitWellRedraws, balanceLadder),
      mostExtra = 2
    ),
    # The step settles on the last metric, and the draws show how long an iteration must be.
    rehearse = stage(
      400, list(shortenHotOrbits, refitWellRedraws, lengthenIterations, placeRings),
      mostExtra = 4
    )
  )
}

exploring <- list(
  # A start is raised to this far below its summit, for each dimension: no funnel that doubles can
  # hold is so deep, so the start stays out of any neck. One climb may stall on the way.
  abyssPerDim = 1000, abyssClimbs = 4,
  # Sparse, as the scouts need not swap: only spread, by a factor of about two each.
  temperatures = c(1, 3, 10, 40, 200, 2000, 30000),
  # The points that a round may climb from each scout, and from each kind of fresh start.
  pointsEach = 40, coldDraws = 100,
  # Blind shots cost a call each, and only those that land surprisingly high need be climbed.
  shots = 10000, mostShotNumbers = 1e5,
  # Under a cap on calls, a round's shots take this much of the search's share.
  shotsOfShare = 0.2,
  # The cold level leaves a mode with less than this share of the mass.
  worthlessShare = 1e-3,
  # The calls of this many long climbs.
  usualClimbs = 500,
  # Leaps accepted this often do the work of a ladder, which is dropped if longer than this.
  ampleLeaps = 0.1, cheapLevels = 8,
  # A ladder is respaced until states cross it this often in a round.
  roundTrips = 2
)

# The step that begins a run, in place of climbs and walks.
startTrajectories <- function(run, setup) {
  problem <- setup$problem
  levels <- seq_len(countLevels(run))
  run$chain <- withStates(run$chain, levels, insideBounds(run$chain$states, setup), setup$evaluator)
  x <- run$chain$states[, 1]
  widths <- quietly(setup$evaluator, firstWidths(setup, x))
  quietly(setup$evaluator, checkGradients(setup, x, widths * freeSlopes(x, problem)))
  for (level in levels[run$chain$beta > 0]) {
    raised <- quietly(setup$evaluator, outOfAbyss(setup, run$chain$states[, level]))
    if (is.null(raised)) next
    run$chain <- withStates(run$chain, level, raised, setup$evaluator)
    if (level == 1) widths <- quietly(setup$evaluator, firstWidths(setup, drop(raised)))
  }
  run$chain$moves <- list(walk = idleMove(length(levels)))
  for (name in c("nuts", "prior", "proposal")) {
    if (moveTable()[[name]]$applies(setup)) run <- withMove(run, name, setup)
  }
  run$chain$moves$nuts$scale[] <- widths
  run$atlas <- newAtlas(problem)
  # A user's ladder puts its levels in several modes at once, and metrics are learned within them.
  if (length(levels) > 1) {
    bearings <- newBearings(setup, widths)
    run$atlas <- quietly(setup$evaluator, withStartModes(run$atlas, setup, bearings))
    run$mixture <- if (countModes(run$atlas) > 0) leapMixture(run$atlas)
  }
  run
}

# Where the log density is -1e30, rounding swamps the energy and no trajectory gets away. Returns
# a point part of the way up, or NULL if `x` will do.
outOfAbyss <- function(setup, x) {
  position <- drop(toFree(x, setup$problem))
  raised <- NULL
  for (attempt in seq_len(exploring$abyssClimbs * all(is.finite(position)))) {
    widths <- if (attempt == 1) rep(1, length(x)) else firstWidths(setup, drop(raised))
    ceiling <- ascendGradient(setup, position, widths)$height - exploring$abyssPerDim * length(x)
    if (freeHeights(setup, position) >= ceiling) break
    position <- ascendGradient(setup, position, widths, ceiling)$position
    raised <- fromFree(position, setup$problem)
  }
  raised
}

# Each of the user's starts is climbed, whatever the budget.
withStartModes <- function(atlas, setup, bearings) {
  starts <- setup$problem$starts
  if (NCOL(starts) == 1) {
    return(atlas)
  }
  climbFromEach(atlas, setup, insideBounds(starts, setup), bearings, function(atlas) Inf)
}

# The free scale has no place for a point on a bound.
insideBounds <- function(points, setup) {
  problem <- setup$problem
  side <- (points == problem$lower) - (points == problem$upper)
  inside <- points + side * 1e-6 * pmin(problem$upper - problem$lower, pmax(abs(points), 1))
  usable <- colSums(side != 0) > 0
  usable[usable] <- heightsAt(setup$evaluator, inside[, usable, drop = FALSE]) > -Inf
  points[, usable] <- inside[, usable]
  points
}

firstWidths <- function(setup, x) {
  position <- drop(toFree(x, setup$problem))
  f <- withPeriod(function(positions) freeHeights(setup, positions), setup$problem[["period"]])
  widths <- probeWidths(f, position, f(position), diag(length(x)))
  ifelse(isBounded(setup$problem), pmin(widths, 1), widths)
}

coldBearings <- function(run, setup) {
  draws <- recordedPoints(run, 1, spread(keptRows(run), exploring$coldDraws))
  newBearings(setup, run$chain$moves$nuts$scale[, 1], cbind(draws, run$chain$states[, 1]))
}

# Files the cold level's own mode, with or without a peak, and adds the scouts.
sendScouts <- function(run, setup) {
  if (nextStageName(run) != "explore") {
    return(run)
  }
  # Later draws may come from modes that the scouts brought, which would then pass as known.
  bearings <- run$atlas$bearings <- quietly(setup$evaluator, coldBearings(run, setup))
  run$atlas <- quietly(setup$evaluator, withHomeMode(run$atlas, setup, bearings))
  run$atlas <- quietly(setup$evaluator, withStartModes(run$atlas, setup, bearings))
  run$mixture <- leapMixture(run$atlas)
  if (isAutomatic(setup)) rescaled(withLadder(run, 1 / exploring$temperatures, setup)) else run
}

withHomeMode <- function(atlas, setup, bearings) {
  peak <- peakAbove(atlas, setup, bearings$positions[, ncol(bearings$positions)], bearings)
  if (is.null(peak) && countModes(atlas) == 0) {
    size <- setup$problem$dim
    middle <- bearings$positions[, which.min(abs(bearings$heights - bearings$level))]
    mass <- bearings$level + size / 2 + sum(log(bearings$widths))
    peak <- peaklessMode(setup, middle, bearings$widths, mass)
  }
  if (is.null(peak)) atlas else withMode(atlas, peak)
}

# After a change of ladder, widens each metric as a normal's would be.
rescaled <- function(run) {
  nuts <- run$chain$moves$nuts
  beta <- run$chain$beta
  widening <- ifelse(beta > 0 & nuts$beta > 0, sqrt(nuts$beta / beta), 1)
  scale <- nuts$scale * rep(widening, each = nrow(nuts$scale))
  withMoveFields(run, "nuts", list(scale = scale, beta = beta))
}

climbFromScouts <- function(run, setup) {
  share <- setup$settings$searchShare %||% Inf
  budget <- setup$settings$discoveryBudget %||% min(share, exploring$usualClimbs * ascending$calls)
  spent <- setup$evaluator$site$calls
  known <- countModes(run$atlas)
  run$atlas <- quietly(setup$evaluator, {
    bearings <- run$atlas$bearings
    count <- exploring$pointsEach
    visited <- lapply(rev(seq_len(countLevels(run))), function(level) {
      recordedPoints(run, level, sample.int(keptRows(run), min(count, keptRows(run))))
    })
    shots <- min(exploring$shots, exploring$mostShotNumbers %/% setup$problem$dim + count)
    shots <- ceiling(min(shots, share * exploring$shotsOfShare))
    fresh <- list(candidateStarts(setup, 1, count), blindShots(run$atlas, setup, bearings, shots))
    points <- surprisesFirst(interleave(c(fresh, visited)), run$atlas, setup)
    left <- budget - (run$discoveryCalls %||% 0)
    if (share < Inf) left <- left - (setup$evaluator$site$calls - spent)
    climbFromEach(run$atlas, setup, points, bearings, usualPatience, left)
  })
  run$discoveryCalls <- (run$discoveryCalls %||% 0) + setup$evaluator$site$calls - spent
  run$mixture <- leapMixture(run$atlas)
  # A new mode changes what is surprising. One that is not rounded may yet prove false.
  more <- any(pluck(mainPeaks(run$atlas), "regular")[-seq_len(known)] == 1)
  if (more && !isTRUE(run$atlas$countless)) withExtraStage(run, setup, run$stage$length) else run
}

hasRivalModes <- function(atlas) {
  masses <- pluck(mainPeaks(atlas), "mass")
  regular <- pluck(mainPeaks(atlas), "regular") == 1
  doubtful <- !vapply(mainPeaks(atlas), isHopeless, TRUE, atlas) & !all(regular)
  sum(doubtful | normaliseLogs(masses) > filing$weightyShare) > 1
}

endExploring <- function(run, setup) {
  if (nextStageName(run) == "explore") {
    return(run)
  }
  run$atlas$bearings <- NULL
  # What the scouts met, far out, says nothing of the levels that will sample.
  run$scoutUndefined <- run$chain$undefined
  run$warnings <- setup$evaluator$site$warnings <- 0
  if (isAutomatic(setup) && !setup$evaluator$samplesPrior &&
    quietly(setup$evaluator, hasSeparateWells(run$atlas, setup))) {
    return(withWellRedraws(run, setup))
  }
  run$atlas <- withinCap(
    setup$evaluator, quietly(setup$evaluator, withoutFalseModes(run$atlas, run, setup)),
    setup$settings$searchShare %||% Inf
  ) %||% withoutUntestedModes(run$atlas, setup)
  run$mixture <- leapMixture(run$atlas)
  rivals <- hasRivalModes(run$atlas)
  if (rivals) run$atlas <- quietly(setup$evaluator, measurePasses(run$atlas, setup))
  if (isAutomatic(setup) && (rivals || setup$evaluator$samplesPrior)) {
    run <- rescaled(withLadderForModes(run, setup))
  } else if (isAutomatic(setup)) {
    run <- withLadder(run, 1, setup)
  }
  if (rivals && !isTRUE(run$atlas$countless)) run <- withMove(run, "leap", setup)
  leaveWorthlessMode(run, setup)
}

leaveWorthlessMode <- function(run, setup) {
  shares <- modeShares(run$atlas)
  best <- mainPeaks(run$atlas)[[which.max(shares)]]
  here <- modeOfPeaks(run$atlas)[nearestPeaks(run$atlas, run$chain$states[, 1], 1)$index]
  own <- mainPeaks(run$atlas)[[here]]
  light <- own$regular && best$regular && shares[here] < exploring$worthlessShare
  if (!(light || isHopeless(own, run$atlas)) || isTRUE(run$atlas$countless)) {
    return(run)
  }
  run$chain <- withStates(run$chain, 1, cbind(best$x), setup$evaluator)
  withFirstMetric(run, setup)
}

# For a cold level that has been put in another mode.
withFirstMetric <- function(run, setup) {
  run$chain$moves$nuts$logStep[1] <- firstLogStep(setup$problem$dim)
  withMetric(run, 1, list(scale = firstWidths(setup, run$chain$states[, 1])))
}

# A refit costs d^3 several times over, and beyond this a stage's draws cannot better a Hessian.
mostDimensionsToRefit <- 100

fitLeaps <- function(run, setup) {
  refits <- !is.null(run$chain$moves$leap) && setup$problem$dim <= mostDimensionsToRefit
  if (refits) refitLeaps(run, setup) else run
}

balanceLadder <- function(run, setup) {
  if (!isAutomatic(setup) || countLevels(run) == 1) {
    return(run)
  }
  if (leapsSuffice(run, setup)) {
    return(withLadder(run, 1, setup))
  }
  crossed <- run$chain$roundTrips >= exploring$roundTrips
  run <- rescaled(withLadderForModes(run, setup))
  if (crossed) run else withExtraStage(run, setup, run$stage$length)
}

# Whether leaps have carried the cold level to every mode of weight, and a ladder is dear.
leapsSuffice <- function(run, setup) {
  if (setup$evaluator$samplesPrior || countLevels(run) <= exploring$cheapLevels ||
    leapAcceptance(run) < exploring$ampleLeaps) {
    return(FALSE)
  }
  peaks <- mainPeaks(run$atlas)
  all(pluck(peaks, "regular") == 1 | vapply(peaks, isHopeless, TRUE, run$atlas))
}
