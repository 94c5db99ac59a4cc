# What burn-in does, and for how long. A run is a queue of stages: the engine runs within
# them, and R learns between them. Nothing here may depend on `n` or on time, or a resumed
# run would differ.

# For each kind of stage: `lengths(setup)`, those planned; the `steps` taken, in order, when one
# ends; and `mostExtra`, how many more those steps may add when burn-in is free.
burnInSchedule <- function(setup) {
  if (usesGradients(setup)) {
    return(gradientStages())
  }
  list(
    # Very hot levels look for modes.
    scout = list(
      lengths = function(setup) {
        if (searchesForModes(setup)) scoutingLength(setup$problem) * (1:4) / 10
      },
      steps = list(
        searchForModes, cutScouting, takeCensus, adaptMoves, extendScouting, endScouting
      ),
      mostExtra = 6
    ),
    # The ladder is respaced in rounds of doubling length, as in Syed et al. (2022).
    tune = list(
      lengths = function(setup) tuningUnit(setup$problem) * tuningRounds(setup),
      steps = list(searchForModes, adaptMoves, endTuning), mostExtra = 3
    ),
    # The last ladder is tried out, and each move shows whether it pays.
    settle = list(
      lengths = function(setup) 4 * tuningUnit(setup$problem),
      steps = list(considerRefining, adaptMoves, placeRings, restLadder)
    ),
    # Only for a target that mixes badly: see R/burnin-refine.R.
    refine = list(
      lengths = function(setup) NULL, steps = list(continueRefining, adaptMoves, placeRings)
    )
  )
}

# Modes hide better in more dimensions, but beyond six more scouting seldom finds them. It is
# split into rounds that grow, so that early finds steer the later rounds.
scoutingLength <- function(problem) clamp(1500 * problem$dim - 600, 2400, 8000)

# In units of tuningUnit(). A model's first ladder is a blind guess, so gets more rounds.
tuningRounds <- function(setup) {
  rounds <- c(1, 2, 4)
  if (!isAutomatic(setup) && !searchesForModes(setup)) {
    return(sum(rounds))
  }
  c(if (!isReal(setup$problem)) c(1, 1, 1), rounds)
}

planBurnIn <- function(setup) {
  if (isEquienergy(setup) && !is.null(setup$settings$jumps$energyLevels)) {
    return(list())
  }
  burnIn <- fixedBurnIn(setup)
  if (!hasTimeToTune(setup)) {
    return(newStages("settle", burnIn[burnIn > 0]))
  }
  planned <- lapply(burnInSchedule(setup), function(stage) stage$lengths(setup))
  names <- rep(names(planned), lengths(planned))
  lengths <- unlist(planned)
  if (!is.null(burnIn)) lengths <- diff(round(c(0, cumsum(lengths)) * burnIn / sum(lengths)))
  Map(function(name, length) list(name = name, length = length), names, lengths, USE.NAMES = FALSE)
}

# Puts one more stage of the current kind at the head of the plan, if burn-in has room.
withExtraStage <- function(run, setup, length) {
  name <- run$stage$name
  used <- run$extraStages[[name]] %||% 0
  if (is.null(fixedBurnIn(setup)) && used < burnInSchedule(setup)[[name]]$mostExtra &&
    nextStageName(run) != name) {
    run$extraStages <- replace(as.list(run$extraStages), name, used + 1)
    run$plan <- c(newStages(name, length), run$plan)
  }
  run
}

# A long ladder in many dimensions could spend more on tuning than on all the rest. These are
# shares of the affordable calls: for one round, and for burn-in so far if more are to be added.
tuningCalls <- list(round = 0.1, beforeExtra = 0.4)

limitsTuning <- function(setup) {
  learnsMoves(setup) && isAutomatic(setup) && is.null(fixedBurnIn(setup))
}

affordableLength <- function(stage, run, setup) {
  if (hasTrajectories(run) && !is.null(setup$settings$affordable) && stage$name != "sample") {
    most <- tuningCalls$round * setup$settings$affordable / countLevels(run) / trajectoryCalls(run)
    return(min(stage$length, max(ceiling(most), whitening$fewestDraws)))
  }
  if (!stage$name %in% c("tune", "settle") || !limitsTuning(setup)) {
    return(stage$length)
  }
  most <- ceiling(tuningCalls$round * affordableCalls(setup) / countLevels(run))
  min(stage$length, max(most, shortestTuning))
}

withoutStages <- function(run, name) {
  run$plan <- Filter(function(stage) stage$name != name, run$plan)
  run
}

# A ladder that will rest need not be spaced finely.
needsNoTuning <- function(run, setup, acceptance) {
  is.null(fixedBurnIn(setup)) && mayRest(run, setup) && !run$stage$foundModes &&
    leapAcceptance(run) >= acceptance
}

# The last round of scouting is the longest. It is left out after this many in a row with no sign
# of a new mode, not even a point beyond a dip; unless the modes seem to want a hotter scout.
fruitlessRounds <- 2

cutScouting <- function(run, setup) {
  promising <- run$stage$foundModes || run$stage$metDips
  run$fruitless <- if (promising) 0 else (run$fruitless %||% 0) + 1
  left <- sum(vapply(run$plan, `[[`, "", "name") == "scout")
  enough <- run$fruitless >= fruitlessRounds && left == 1 && !wantsHotterScout(run)
  if (enough && is.null(fixedBurnIn(setup))) withoutStages(run, "scout") else run
}

# A round that found a mode suggests that another would.
extendScouting <- function(run, setup) {
  if (run$stage$foundModes) withExtraStage(run, setup, run$stage$length) else run
}

endScouting <- function(run, setup) {
  if (!isAutomatic(setup)) {
    return(run)
  }
  if (nextStageName(run) == "scout") {
    return(withHotterScout(run, setup))
  }
  # What the scouts met, far out, says nothing of the levels that will sample.
  run$scoutUndefined <- run$chain$undefined
  run$warnings <- setup$evaluator$site$warnings <- 0
  if (needsNoTuning(run, setup, resting$laterAcceptance)) run <- withoutStages(run, "tune")
  withLadderForModes(run, setup)
}

# A ladder has settled once states cross it, and a round hardly changes its size or its top.
settledLadder <- list(roundTrips = 3, changeInLevels = 1 / 4, changeInTop = 2)

endTuning <- function(run, setup) {
  if (!isAutomatic(setup)) {
    return(run)
  }
  before <- run$chain
  count <- length(before$beta)
  needless <- needsNoTuning(run, setup, resting$acceptance)
  respace <- if (isReal(setup$problem)) withLadderForModes else withLadderForModel
  run <- respace(run, setup)
  unsettled <- before$roundTrips < settledLadder$roundTrips ||
    abs(countLevels(run) - count) > max(1, count * settledLadder$changeInLevels) ||
    min(run$chain$beta) < min(before$beta) / settledLadder$changeInTop
  spent <- limitsTuning(setup) && before$calls > tuningCalls$beforeExtra * affordableCalls(setup)
  if (unsettled) {
    return(if (spent) run else withExtraStage(run, setup, 2 * run$stage$length))
  }
  if (needless) withoutStages(run, "tune") else run
}

# A ring must hold two levels to allow a swap, and with four it nearly always does.
levelsPerRing <- 4

placeRings <- function(run, setup) {
  if (calibratesRings(setup$settings)) {
    count <- max(2, round(countLevels(run) / levelsPerRing))
    run$energyLevels <- calibrateRings(recordedEnergy(run, rings = TRUE), count)
  }
  if (isEquienergy(setup)) run$energyLevels <- pilotEnergyLevels(run)
  run
}
