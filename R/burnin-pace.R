# How much work makes an iteration, and who does it. A scan moves every level once, and gives the
# cold level some further moves and leaps. The `effort` is the scans in an iteration. Where it is
# under 1 the ladder rests in most iterations, and moves just enough to meet a mode that burn-in
# missed.

pacing <- list(
  # Leaps accepted this often lead a run, even if they cannot carry it.
  leading = 0.08,
  # Under a cap, leaps accepted this often need no local move to free the chain.
  unaided = 0.5,
  # Leaps accepted this often are nearly independent draws, so one an iteration will do.
  ample = 0.8,
  # The ladder's moves for each of the cold level's: through a default run; if it is to check the
  # evidence; under a cap, or where redraws cross the wells; and beyond a default run, if leaps are
  # accepted more often still.
  ladderShare = c(brisk = 0.6, evidence = 1.5, capped = 0.25, later = 0.1),
  briskIterations = 10000, laterAcceptance = 0.9,
  # The cold level gets at least this many turns a scan; a lone one, these for its bent moves.
  coldTurns = 4, bentTurns = 7,
  # Leaps accepted this often get as many turns as the local moves, unless bent leaps do better:
  # without a cap, and with one.
  evenAcceptance = c(free = 0.15, capped = 0.03),
  # Otherwise a state in a tail that the mixture lacks would stick. So an iteration has a local
  # move, and this many accepted leaps: more from a patchwork, whose tails are the least sure; and
  # fewer under a cap, where calls are scarce and iterations are not.
  leapsEach = c(plain = 1.1, patched = 2.2, capped = 0.5)
)

# Fits the leaps to weighted proposals, unless they are good already or past help.
learnLeaps <- function(run, setup) {
  run <- withLeapRecord(run)
  good <- leapRecord(run) >= leaping$goodAcceptance && !run$stage$foundModes
  # Where no deep pass parts the modes, trajectories do as well for no further calls.
  good <- good || (!hasWalk(setup) && run$atlas$deepestPass < spacing$easyPass)
  if (good || is.null(run$chain$moves[["leap"]]) || multiplies(run$atlas)) {
    return(run)
  }
  evaluator <- setup$evaluator
  spent <- evaluator$site$calls
  budget <- min(proposalBudget(run, setup), callsAllowed(evaluator))
  if (isCapped(setup) && showsFunnel(heaviestDraws(run, setup))) budget <- budget * spending$funnel
  f <- heightFunction(evaluator)
  learned <- quietly(evaluator, fitToProposals(run$atlas, f, budget, setup$problem))
  run$tuning$proposalCalls <- sum(run$tuning$proposalCalls, evaluator$site$calls - spent)
  if (!isTRUE(learned$acceptance > leapRecord(run) / 2)) {
    return(run)
  }
  run$tuning[c("acceptance", "promised")] <- learned$acceptance
  run$atlas <- learned$atlas
  run$mixture <- leapMixture(run$atlas)
  withPatchedTails(run, setup)
}

withLeapRecord <- function(run) {
  if (coldLeaps(run, "proposed") > 0) run$tuning$acceptance <- leapAcceptance(run)
  run
}

# Levels that are results themselves never rest. Nor do those with the user's own jump, which may
# reach modes that the leaps lack.
mayRest <- function(run, setup) {
  settings <- setup$settings
  all(
    learnsMoves(setup), isAutomatic(setup), !isEquienergy(setup), settings$adapt == "burnIn",
    settings$strategy$name == "evenOdd", identical(settings$keepLevels, 1),
    is.null(run$chain$moves[["proposal"]])
  )
}

# Many light-tailed components can be accepted often, and still lack a tail.
leapsSuffice <- function(run) {
  modes <- run$mixture$mode
  leapRecord(run) >= pacing$ample && !isOpenEnded(run$atlas) &&
    (!anyDuplicated(modes) || leapRecord(run) >= pacing$laterAcceptance)
}

# Under a cap, calls that go elsewhere are worth less than even a poor leap.
leapsCarry <- function(run, setup) {
  needed <- if (isCapped(setup)) pacing$leading else leaping$carrying
  mayRest(run, setup) && leapRecord(run) >= needed
}

# A ladder that will rest need not be spaced finely, unless it is to check the evidence. But
# trajectories that will do much of the work need their metric.
needsNoTuning <- function(run, setup) {
  idle <- leapsCarry(run, setup) && (is.null(run$priorSurvey) || isCapped(setup)) &&
    (hasWalk(setup) || leapsSuffice(run))
  is.null(fixedBurnIn(setup)) && (idle || spareCalls(run, setup) < shortestTuning)
}

# The cold level's further turns in a scan: its `leaps`, and its `local` moves.
coldTurns <- function(run, setup) {
  capped <- isCapped(setup) && leapsCarry(run, setup)
  purpose <- if (capped || multiplies(run$atlas)) {
    "capped"
  } else if (!is.null(run$priorSurvey) && leapsCarry(run, setup)) {
    "evidence"
  } else {
    "brisk"
  }
  levels <- countLevels(run)
  turns <- max(pacing$coldTurns, levels / pacing$ladderShare[[purpose]])
  acceptance <- leapRecord(run)
  if (levels == 1 && !leapsSuffice(run)) {
    local <- isTRUE(run$refining$bent) * pacing$bentTurns
    return(c(leaps = max(1, acceptance * trajectoryCalls(run)), local = local))
  }
  even <- pacing$evenAcceptance[[1 + capped]]
  rival <- max(even, acceptanceOf(run, "bentLeap")[1], na.rm = TRUE)
  share <- if (leapsSuffice(run)) 1 else acceptance / (acceptance + rival)
  c(leaps = max(1, share * turns), local = (1 - share) * turns)
}

withEffort <- function(run, setup, effort, turns = coldTurns(run, setup)) {
  rests <- mayRest(run, setup) && (countLevels(run) > 1 || leapsSuffice(run))
  every <- if (rests) max(1, round(1 / effort)) else 1
  if (countLevels(run) == 1 && !rests) effort <- max(effort, 1)
  each <- turns * min(effort, 1)
  acceptance <- leapRecord(run)
  unaided <- isCapped(setup) && acceptance > pacing$unaided && !isOpenEnded(run$atlas)
  sticky <- !leapsSuffice(run) && every > 1 && !unaided
  run$control$length <- list(
    scans = max(1, round(effort)), coldMoves = max(sticky, round(each[["local"]]))
  )
  slowing <- pacing$ladderShare[["brisk"]] / pacing$ladderShare[["later"]]
  slows <- acceptance >= pacing$laterAcceptance && is.null(run$priorSurvey)
  run$control$pace <- if (every > 1) {
    list(
      from = run$chain$iteration, every = every,
      later = if (slows) ceiling(every * slowing) else every,
      briskScans = ceiling(pacing$briskIterations / every)
    )
  }
  run$tuning[c("effort", "turns", "leaps")] <- list(effort, turns, max(1, round(each[["leaps"]])))
  run
}

# Where leaps lead, the last trial is made at the pace that they should need.
withFirstEffort <- function(run, setup) {
  acceptance <- leapRecord(run)
  # With no refining to follow, nothing would mend a pace that was too light.
  leads <- if (mayRefine(setup)) acceptance >= pacing$leading else leapsSuffice(run)
  if (nextStageName(run) != "settle" || !mayRest(run, setup) || !leads) {
    return(run)
  }
  turns <- coldTurns(run, setup)
  kind <- if (anyDuplicated(run$mixture$mode)) "patched" else "plain"
  if (isCapped(setup)) kind <- "capped"
  each <- if (leapsSuffice(run)) 1 else ceiling(pacing$leapsEach[[kind]] / acceptance)
  effort <- each / turns[["leaps"]]
  withEffort(run, setup, if (hasWalk(setup)) effort else min(effort, 1), turns)
}
