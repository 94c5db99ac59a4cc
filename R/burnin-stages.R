# Takes a run from one stage to the next.

# Makes the transitions that are due, so that the run has iterations to do or is done.
enterDueStages <- function(run, setup) {
  while (!isSampling(run) && isDue(run)) {
    run <- beginStage(endStage(run, setup), setup)
  }
  run
}

endStage <- function(run, setup) {
  if (run$stage$name == "unstarted") {
    return(startRun(run, setup))
  }
  for (step in burnInSchedule()[[run$stage$name]]$steps) run <- step(run, setup)
  run
}

beginStage <- function(run, setup) {
  if (length(run$plan) == 0 && isEquienergy(setup)) run <- planNextChain(run, setup)
  stage <- if (length(run$plan) > 0) {
    run$plan[[1]]
  } else {
    list(name = "sample", length = setup$settings$n)
  }
  stage$length <- affordableLength(stage, run, setup)
  onTrial <- isTrial(run)
  run$plan <- run$plan[-1]
  run$stage <- c(stage, end = run$chain$iteration + stage$length)
  # Chains that are not running prove nothing, so only the end of a trial changes the shares.
  if (onTrial) run <- shareMoves(run, setup)
  run$chain <- resetCounts(run$chain)
  run$control <- stageControl(run, setup)
  run <- withSeams(run, setup)
  if (isSampling(run)) run <- withBridge(run, setup)
  # A high gain again lets a scale catch up with a new ladder or shape.
  if (!hasAdaptiveLadder(setup) && !isSampling(run) && stage$name != "fill") run$chain$age <- 0
  if (isSampling(run)) checkRunMemory(setup, countLevels(run))
  run$record <- if (isSampling(run)) samplingRecord(setup, run) else tuningRecord(setup, run)
  run
}

stageControl <- function(run, setup) {
  control <- run$control
  settings <- setup$settings
  adapting <- !isSampling(run) || settings$adapt == "always"
  control$tuneBelow <- if (adapting && adaptsWalk(setup)) mostLevels else 0
  control$ringEdges <- as.double(run$energyLevels[-1])
  if (!is.null(control$jumps)) {
    return(jumpControl(control, run, setup))
  }
  ready <- isSampling(run) || !(isAutomatic(setup) || calibratesRings(settings))
  control$strategy <- if (ready) settings$strategy$name else "evenOdd"
  reducing <- run$stage$name == if (settings$adapt == "always") "sample" else "settle"
  control$ladder <- if (hasAdaptiveLadder(setup) && adapting) {
    ladderControl(setup, if (reducing && run$chain$age >= shortestTuning / 2) 0 else Inf)
  }
  control
}

# A stage of burn-in keeps enough rows to learn from, within 16 MB if it can.
tuningRows <- list(numbers = 2e6, fewest = 100, most = 4000)

tuningRecord <- function(setup, run) {
  wanted <- searchesForModes(setup) || isAutomatic(setup) || calibratesRings(setup$settings) ||
    isEquienergy(setup)
  if (!wanted || !is.null(run$control$jumps)) {
    return(NULL)
  }
  levels <- if (searchesForModes(setup)) as.double(seq_len(countLevels(run))) else numeric()
  rows <- tuningRows$numbers / (countLevels(run) * length(setup$problem$names))
  rows <- clamp(rows, tuningRows$fewest, tuningRows$most)
  record <- newRecord(
    setup$problem, run, run$stage$length, ceiling(run$stage$length / rows), levels,
    plots = FALSE
  )
  if (isScouting(run) && hasWalk(setup)) record$tried <- zeros(dim(record$draws) + c(0, 1, 0))
  record
}

# While anything adapts, the run pauses at geometric times to note its ladder.
snapshotTimes <- ceiling(16 * 1.4^(0:100))

nextPause <- function(run) {
  iteration <- run$chain$iteration
  if (run$control$tuneBelow == 0 && is.null(run$control$ladder)) {
    return(run$stage$end)
  }
  min(run$stage$end, snapshotTimes[snapshotTimes > iteration])
}

withSnapshot <- function(run) {
  chain <- run$chain
  snapshot <- list(
    iteration = chain$iteration, beta = chain$beta, logScale = logStepSizes(chain)
  )
  run$history[[length(run$history) + 1]] <- snapshot
  run
}

withChain <- function(run, chain) {
  paused <- chain$iteration == nextPause(run)
  if (chain$active < length(chain$beta)) chain <- selectLevels(chain, seq_len(chain$active))
  run$chain <- chain
  if (paused && !isFinished(run)) withSnapshot(run) else run
}

# For a progress bar: an automatic burn-in may yet grow.
plannedIterations <- function(run, setup) {
  waiting <- if (!is.null(run$control$jumps)) run$control$jumps$firstRunning - 1 else 0
  run$stage$end + sum(pluck(run$plan, "length")) + (if (isSampling(run)) 0 else setup$settings$n) +
    if (waiting > 0) waiting * (chainBurnIn(setup) + setup$settings$jumps$ringIterations) else 0
}
