# What burn-in does, and for how long. A run is a queue of stages: the engine runs within
# them, and R learns between them. Nothing here may depend on `n` or on time, or a resumed
# run would differ.

# For each kind of stage: the `steps` taken, in order, when one ends; `mostExtra`, how many more
# those steps may add when burn-in is free; and the `traits` by which lower layers know it.
burnInSchedule <- function() {
  list(
    # Trajectories bring the cold level in from its start, and a metric with it.
    approach = list(steps = list(adaptMoves, endApproach)),
    # Very hot levels look for modes, and proposals are fitted to what they find.
    scout = list(
      steps = list(
        searchForModes, cutScouting, takeCensus, adaptMoves, extendScouting, endScouting
      ),
      mostExtra = 6, traits = list(scouts = TRUE)
    ),
    # The ladder is respaced in rounds of doubling length, as in Syed et al. (2022).
    tune = list(steps = list(searchForModes, adaptMoves, endTuning), mostExtra = 3),
    # The last ladder is tried out, and each move shows whether it pays.
    settle = list(steps = list(considerRefining, adaptMoves, placeRings)),
    # Only for a target that mixes badly: see R/burnin-refine.R.
    refine = list(
      steps = list(continueRefining, adaptMoves, placeRings), traits = list(refines = TRUE)
    ),
    # Stands for a stage that an earlier format had: see R/fit-migrate.R.
    outdated = list(steps = list(learnAfresh))
  )
}

trialStages <- function(name, lengths) {
  lapply(newStages(name, lengths), c, trial = TRUE, burnInSchedule()[[name]]$traits)
}

# The iterations of each stage. A walk needs about d^2 to learn what trajectories do in a hundred.
stageLengths <- function(setup) {
  problem <- setup$problem
  walks <- hasWalk(setup)
  unit <- if (walks) tuningUnit(problem) else 75
  # Rounds grow, so that early finds steer the later ones. After an earlier fit, the first is
  # repeated only if it finds something.
  rounds <- if (is.null(setup$settings[["earlier"]])) 1:4 else 1
  list(
    approach = if (!walks) c(10, 15, 25, 60, 140),
    scout = if (searchesForModes(setup)) rounds / 10 * if (walks) scoutingLength(problem) else 80,
    tune = unit * tuningRounds(setup), settle = 4 * unit
  )
}

# Modes hide better in more dimensions, but beyond six more scouting seldom finds them.
scoutingLength <- function(problem) clamp(1500 * problem$dim - 600, 2400, 8000)

# A model's first ladder is a blind guess, so gets more rounds.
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
    return(trialStages("settle", burnIn[burnIn > 0]))
  }
  planned <- withinShare(stageLengths(setup), setup)
  if (!isDense(setup$problem)) planned$scout <- NULL
  lengths <- unlist(planned)
  if (!is.null(burnIn)) {
    lengths <- pmax(1, diff(round(c(0, cumsum(lengths)) * burnIn / sum(lengths))))
    lengths[which.max(lengths)] <- max(lengths) + burnIn - sum(lengths)
  }
  unlist(unname(Map(trialStages, rep(names(planned), lengths(planned)), unname(lengths))), FALSE)
}

nextStageName <- function(run) if (length(run$plan) > 0) run$plan[[1]]$name else "sample"

# Puts one more stage of the current kind at the head of the plan, if burn-in has room.
withExtraStage <- function(run, setup, length) {
  name <- run$stage$name
  used <- run$extraStages[[name]] %||% 0
  if (is.null(fixedBurnIn(setup)) && used < burnInSchedule()[[name]]$mostExtra &&
    nextStageName(run) != name && affordsExtraStage(run, setup)) {
    run$extraStages <- replace(as.list(run$extraStages), name, used + 1)
    run$plan <- c(trialStages(name, length), run$plan)
  }
  run
}

withoutStages <- function(run, name) {
  run$plan <- Filter(function(stage) stage$name != name, run$plan)
  run
}

# Files the cold level's mode, and sends out the scouts.
endApproach <- function(run, setup) {
  if (!willScout(run)) {
    return(run)
  }
  run$atlas <- quietly(setup$evaluator, {
    atlas <- run$atlas %||% newAtlas(setup$problem)
    home <- atlasFromStarts(setup, run$chain$states[, 1, drop = FALSE], 1, atlas)
    measurePasses(home$atlas, setup)
  })
  run$mixture <- leapMixture(run$atlas)
  if (isAutomatic(setup)) run <- withLadder(run, 1 / firstLadder(setup, run), setup)
  startMoves(run, setup)
}

# The last round of scouting is the longest. It is left out after this many in a row with no sign
# of a new mode, not even a point beyond a dip; unless the modes seem to want a hotter scout.
fruitlessRounds <- 2

cutScouting <- function(run, setup) {
  # Where heat changes nothing, scouts leave their calls to the shots.
  if (isFlat(run) && is.null(fixedBurnIn(setup))) {
    run$plan <- lapply(run$plan, function(stage) {
      if (isTRUE(stage$scouts)) stage$length <- min(stage$length, run$stage$length)
      stage
    })
    return(run)
  }
  promising <- run$stage$foundModes || run$stage$metDips
  run$tuning$fruitless <- if (promising) 0 else (run$tuning$fruitless %||% 0) + 1
  left <- sum(vapply(run$plan, `[[`, "", "name") == "scout")
  enough <- run$tuning$fruitless >= fruitlessRounds && left == 1 && !wantsHotterScout(run)
  if (enough && is.null(fixedBurnIn(setup))) withoutStages(run, "scout") else run
}

# A round that found a mode suggests that another would.
extendScouting <- function(run, setup) {
  promising <- run$stage$foundModes && !multiplies(run$atlas)
  if (promising) withExtraStage(run, setup, run$stage$length) else run
}

endScouting <- function(run, setup) {
  if (willScout(run)) {
    return(if (isAutomatic(setup)) withHotterScout(run, setup) else run)
  }
  run <- learnLeaps(run, setup)
  if (!isAutomatic(setup)) {
    return(run)
  }
  # What the scouts met, far out, says nothing of the levels that will sample.
  run$scoutUndefined <- run$chain$undefined
  run$warnings <- setup$evaluator$site$warnings <- 0
  beta <- earlierLadder(run, setup)
  if (needsNoTuning(run, setup) || !is.null(beta)) run <- withoutStages(run, "tune")
  run <- withLadderForModes(run, setup)
  withFirstEffort(if (is.null(beta)) run else withLadder(run, beta, setup), setup)
}

# A ladder has settled once states cross it, and a round hardly changes its size or its top.
settledLadder <- list(roundTrips = 3, changeInLevels = 1 / 4, changeInTop = 2)

endTuning <- function(run, setup) {
  if (!isAutomatic(setup) || !isDense(setup$problem)) {
    return(run)
  }
  before <- run$chain
  count <- length(before$beta)
  if (isReal(setup$problem)) {
    run <- if (isTRUE(run$stage$foundModes)) learnLeaps(run, setup) else withLeapRecord(run)
  }
  respace <- if (isReal(setup$problem)) withLadderForModes else withLadderForModel
  run <- respace(run, setup)
  leads <- mayRest(run, setup) && leapRecord(run) >= pacing$leading
  crossed <- count == 1 || before$roundTrips >= settledLadder$roundTrips || leads
  settled <- crossed && min(run$chain$beta) >= min(before$beta) / settledLadder$changeInTop &&
    abs(countLevels(run) - count) <= max(1, count * settledLadder$changeInLevels)
  if (!settled) {
    run <- withExtraStage(run, setup, 2 * run$stage$length)
  } else if (leads && is.null(fixedBurnIn(setup))) {
    run <- withoutStages(run, "tune")
  }
  withFirstEffort(run, setup)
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
