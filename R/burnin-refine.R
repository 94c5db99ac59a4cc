# For a target that the usual moves mix badly: rounds that learn more moves, and then an
# iteration long enough to give a useful effective size.

refinement <- list(
  # Effective draws an iteration. The goal gives the default run 1,000, with room for the error
  # of its own estimate. A target that reaches `easy` unaided is left alone.
  goal = 0.18, easy = 0.12, usualIterations = 10000,
  # With leaps accepted this often it surely does.
  sureAcceptance = 0.9,
  # A funnel looks well mixed until its neck is found. Leaps accepted this often leave no room
  # for one, and otherwise it shows as a bent fit that gains this much log density.
  safeAcceptance = 0.6, bentGain = 0.5, testDraws = 800,
  # Below this the mixture misfits even the draws it has seen, so the tails are likely unexplored.
  # A peak that is no normal's may be one piece of a ridge or funnel, and is suspected sooner. The
  # suspicion is dropped if the first rounds, this many, all mix well and show no bend.
  poorAcceptance = c(irregular = 0.65, regular = 0.45), clearingRounds = 2,
  # The log of a half-normal has an sd of 1.1, and that of a gamma of shape 2 of 0.8.
  skewedLogSd = 0.8,
  # A round has this many iterations, and its scans double until it has this effective size.
  iterations = 1500, enough = 400,
  # A first bent fit has seen too little of the tails, so a bent target gets this many rounds,
  # and this multiple of the goal.
  bentRounds = 4, bentMargin = 3,
  # The cold level gets at least this many extra moves a scan, and else as many as there are
  # levels. Whether or not tempering helps, half the calls are then well spent.
  coldMoves = 4,
  # Shares of the affordable calls.
  learning = 0.3, sampling = 0.55,
  # If all those calls would give a smaller effective size than this, the run spends only a
  # token share of them before it warns.
  hopeless = 80, token = 0.25,
  # The parameters whose effective sizes are measured.
  mostSeries = 40
)

mayRefine <- function(setup) {
  learnsMoves(setup) && is.null(fixedBurnIn(setup)) && !isEquienergy(setup)
}

# The least effective size in the stage's record, over what a user would report.
stageEffectiveSize <- function(run) {
  points <- recordedPoints(run, 1)
  series <- c(
    asplit(points[spread(nrow(points), refinement$mostSeries), , drop = FALSE], 1),
    list(recordedEnergy(run)[, 1]), modeIndicators(modeOfPoints(run$mixture, points))
  )
  sizes <- vapply(series, function(x) effectiveSize(cbind(c(x))), 0)
  if (all(is.na(sizes))) 1 else min(sizes, na.rm = TRUE)
}

# How much better than one normal a bent component fits the later draws of the heaviest mode.
bentGain <- function(run, setup) {
  points <- recordedPoints(run, 1, spread(keptRows(run), refinement$testDraws))
  labels <- modeOfPoints(run$mixture, points)
  points <- points[, labels == which.max(tabulate(labels)), drop = FALSE]
  free <- t(toFree(points, nearBounds(points, setup$problem)))
  free <- free[is.finite(rowSums(free)), , drop = FALSE]
  early <- seq_len(nrow(free)) <= nrow(free) / 2
  bent <- if (sum(early) > 1) rivalComponents(free[early, , drop = FALSE], thorough = FALSE)
  factor <- if (length(bent) > 0) lowerCholesky(stats::cov(free))
  if (is.null(factor)) {
    return(0)
  }
  later <- free[!early, , drop = FALSE]
  plain <- -colSums(forwardsolve(factor, t(later) - colMeans(free))^2) / 2 - logVolume(factor)
  stats::median(straighten(bent[[1]], later)$logNormal - plain)
}

showsBend <- function(run, setup) isTRUE(bentGain(run, setup) > refinement$bentGain)

# Whether the cold level crowds a bound, where no mixture on the plain scale can follow it.
isCrowded <- function(run) length(run$chain$moves$slide$bounds) > 0

# A scale that leans on its bound has a long tail the other way, in which plain leaps stick.
isSkewed <- function(run, setup) {
  lone <- is.finite(setup$problem$lower) != is.finite(setup$problem$upper)
  any(lone) && leapAcceptance(run) < resting$acceptance && {
    logs <- toFree(recordedPoints(run, 1), setup$problem)[lone, , drop = FALSE]
    any(apply(logs, 1, stats::sd) > refinement$skewedLogSd, na.rm = TRUE)
  }
}

withRefiningRound <- function(run, scans) {
  run$control$length <- list(scans = scans, coldMoves = max(refinement$coldMoves, countLevels(run)))
  run$plan <- c(newStages("refine", refinement$iterations), run$plan)
  run
}

# The step after settling.
considerRefining <- function(run, setup) {
  if (!mayRefine(setup)) {
    return(run)
  }
  acceptance <- leapAcceptance(run)
  mixes <- acceptance >= refinement$sureAcceptance ||
    stageEffectiveSize(run) >= refinement$easy * run$stage$length
  curved <- acceptance < refinement$safeAcceptance && showsBend(run, setup)
  rounded <- all(pluck(mainPeaks(run$atlas), "regular")[weightyModes(run$atlas)] == 1)
  bent <- curved || acceptance < refinement$poorAcceptance[[1 + rounded]]
  if (mixes && !bent && !isCrowded(run) && !isSkewed(run, setup)) {
    return(run)
  }
  run$refining <- list(rounds = 0, calls = 0, bent = bent, curved = curved)
  withRefiningRound(startMoves(run, setup), 1)
}

# The step after a round: another, twice as long, or the length of an iteration from now on.
continueRefining <- function(run, setup) {
  length <- run$control$length
  calls <- sum(moveCount(run, names(run$chain$moves), "calls"))
  size <- stageEffectiveSize(run)
  state <- run$refining
  state$rounds <- state$rounds + 1
  state$calls <- state$calls + calls
  state$curved <- state$curved || length(state$necks$components) > 0 || showsBend(run, setup)
  state$leastSize <- min(state$leastSize, size)
  cleared <- state$rounds >= refinement$clearingRounds && state$leastSize >= refinement$enough
  state$bent <- state$curved || (state$bent && !cleared)
  run$refining <- state
  affordable <- affordableCalls(setup)
  learned <- size >= refinement$enough && (!state$bent || state$rounds >= refinement$bentRounds)
  if (!learned && state$calls + 2 * calls <= affordable * refinement$learning) {
    return(withRefiningRound(run, 2 * length$scans))
  }
  # A funnel's worst stretches are too rare for a round to show.
  goal <- refinement$goal * if (state$bent) refinement$bentMargin else 1
  needed <- length$scans * goal * run$stage$length / size
  callsPerScan <- calls / (run$stage$length * length$scans)
  most <- affordable * refinement$sampling / (refinement$usualIterations * callsPerScan)
  reachable <- most / length$scans * size / run$stage$length * refinement$usualIterations
  scans <- min(needed, most * if (reachable < refinement$hopeless) refinement$token else 1)
  run$control$length <- list(
    scans = max(1, round(scans)),
    coldMoves = max(0, ceiling((length$coldMoves + 1) * min(1, scans)) - 1)
  )
  run
}
