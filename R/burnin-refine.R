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
  # suspicion is dropped after this many rounds, if the last mixes well and shows no bend.
  poorAcceptance = c(irregular = 0.65, regular = 0.45), clearingRounds = 2,
  # Where leaps carry the run, only a neck shows a bend, or bent leaps that are this much better.
  bentAdvantage = 1.3,
  # A round has this many iterations, and its effort doubles until it has this effective size:
  # for walks, and for trajectories, which have less to learn.
  iterations = c(walk = 1500, nuts = 400), enough = c(walk = 400, nuts = 60),
  # A first bent fit has seen too little of the tails, so a bent target gets this many rounds,
  # and this multiple of the goal.
  bentRounds = 4, bentMargin = 3,
  # Shares of the affordable calls.
  learning = 0.3, sampling = 0.55,
  # If all those calls would give a smaller effective size than this, the run spends only a
  # token share of them before it warns.
  hopeless = 80, token = 0.25,
  # The parameters whose effective sizes are measured: the slowest, by their first lag.
  mostSeries = 12
)

mayRefine <- function(setup) {
  learnsMoves(setup) && is.null(fixedBurnIn(setup)) && !isEquienergy(setup)
}

# The least effective size in the stage's record, over what a user would report.
stageEffectiveSize <- function(run) {
  points <- recordedPoints(run, 1)
  slowest <- utils::head(order(apply(points, 1, lagOneSize, 1)), refinement$mostSeries)
  series <- c(
    asplit(points[slowest, , drop = FALSE], 1),
    list(recordedEnergy(run)[, 1]),
    if (!is.null(run$mixture)) modeIndicators(modeOfPoints(run$mixture, points))
  )
  sizes <- vapply(series, function(x) effectiveSize(cbind(c(x))), 0)
  if (all(is.na(sizes))) 1 else min(sizes, na.rm = TRUE)
}

# The stage's draws in the mode that has most, as rows on the free scale. Climbs stop all along a
# funnel, so modes with no dip between them count as one.
heaviestDraws <- function(run, setup) {
  points <- recordedPoints(run, 1, spread(keptRows(run), refinement$testDraws))
  labels <- pmin(modeOfPoints(run$mixture, points), if (run$atlas$deepestPass == 0) 1 else Inf)
  points <- points[, labels == which.max(tabulate(labels)), drop = FALSE]
  freeDraws(points, setup$problem)$free
}

# How much better than one normal a bent component fits the later of those draws.
bentGain <- function(run, setup) {
  free <- heaviestDraws(run, setup)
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

# Trajectories follow a ridge unaided, but creep along a funnel.
showsBend <- function(run, setup) {
  if (hasWalk(setup)) {
    return(isTRUE(bentGain(run, setup) > refinement$bentGain))
  }
  mayBend(setup) && showsFunnel(heaviestDraws(run, setup))
}

affordsRound <- function(run, setup) {
  spareCalls(run, setup) > 2 * spending$round * affordableCalls(setup)
}

withRefiningRound <- function(run, setup, effort) {
  run$plan <- c(trialStages("refine", refinement$iterations[[localMove(setup)]]), run$plan)
  withEffort(run, setup, effort)
}

# Whether the leaps' record, or the draws, suggest a funnel or a ridge.
suspectBends <- function(run, setup) {
  if (!hasWalk(setup)) {
    funnel <- showsBend(run, setup)
    return(list(bent = funnel, curved = funnel))
  }
  acceptance <- leapAcceptance(run)
  # Proposals can patch together the bulk of a funnel, and still know nothing of its neck.
  patched <- !is.null(run$tuning$promised) && anyDuplicated(run$mixture$mode) > 0
  curved <- (patched || acceptance < refinement$safeAcceptance) && showsBend(run, setup)
  rounded <- all(pluck(mainPeaks(run$atlas), "regular")[weightyModes(run$atlas)] == 1)
  list(bent = curved || acceptance < refinement$poorAcceptance[[1 + rounded]], curved = curved)
}

mixesUnaided <- function(run) {
  mixes <- leapAcceptance(run) >= refinement$sureAcceptance ||
    stageEffectiveSize(run) >= refinement$easy * run$stage$length
  mixes && !isOpenEnded(run$atlas)
}

# Whether a round of refining has borne out the suspicion of a bend.
confirmsBend <- function(run, setup) {
  betterBent <- acceptanceOf(run, "bentLeap")[1] > refinement$bentAdvantage * leapAcceptance(run)
  isTRUE(betterBent) || length(run$refining$necks$components) > 0 ||
    (leapRecord(run) < leaping$carrying && (run$refining$curved || showsBend(run, setup)))
}

# The step after settling.
considerRefining <- function(run, setup) {
  run <- withLeapRecord(run)
  if (!mayRefine(setup) || keptRows(run) < shortestTuning || !affordsRound(run, setup)) {
    return(run)
  }
  suspicion <- suspectBends(run, setup)
  if (!suspicion$bent && mixesUnaided(run)) {
    return(run)
  }
  run$refining <- c(list(rounds = 0, calls = 0), suspicion)
  withRefiningRound(startMoves(run, setup), setup, run$tuning$effort %||% 1)
}

# The step after a round: another, with twice the effort, or the effort from now on.
continueRefining <- function(run, setup) {
  run <- withLeapRecord(run)
  effort <- run$tuning$effort
  calls <- stageCalls(run)
  size <- stageEffectiveSize(run)
  enough <- refinement$enough[[localMove(setup)]]
  state <- run$refining
  state$rounds <- state$rounds + 1
  state$calls <- state$calls + calls
  state$curved <- confirmsBend(run, setup)
  cleared <- state$rounds >= refinement$clearingRounds && size >= enough
  state$bent <- state$curved || (state$bent && !cleared)
  if (size < enough) state$tooLittle <- min(state$tooLittle, effort)
  run$refining <- state
  affordable <- affordableCalls(setup)
  learned <- size >= enough && (!state$bent || state$rounds >= refinement$bentRounds)
  # Under a cap the rounds keep their cost, and are fewer iterations.
  growth <- if (isCapped(setup)) 1 else 2
  if (!learned && state$calls + growth * calls <= affordable * refinement$learning &&
    affordsRound(run, setup)) {
    if (size >= enough && !state$curved) growth <- 1
    return(withRefiningRound(run, setup, effort * growth))
  }
  # A funnel's worst stretches are too rare for a round to show, and the last may have been lucky.
  goal <- refinement$goal * if (state$bent) refinement$bentMargin else 1
  needed <- max(goal * run$stage$length / size, state$tooLittle / effort)
  most <- affordable * refinement$sampling * run$stage$length / refinement$usualIterations / calls
  reachable <- most * size / run$stage$length * refinement$usualIterations
  change <- min(needed, most * if (reachable < refinement$hopeless) refinement$token else 1)
  withEffort(run, setup, effort * change, run$tuning$turns)
}
