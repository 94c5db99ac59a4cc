# A run is a queue of stages. R tunes between them, and the engine runs within them.
# Nothing here may depend on `n` or on time, or a resumed run would differ.

shortestTuning <- 100

isAutomatic <- function(job) job$settings$ladder$kind == "automatic"

isJumping <- function(job) job$settings$sampler == "equienergy"

# The burn-in that the tempering stages must fill; NULL leaves them free.
fixedBurnIn <- function(job) if (!isJumping(job)) job$settings$burnIn

hasTimeToTune <- function(job) !isTRUE(fixedBurnIn(job) < shortestTuning)

scouts <- function(job) {
  isReal(job$problem) && hasTimeToTune(job) && (isAutomatic(job) || job$settings$leaps)
}

climbsAtStart <- function(job) {
  scouts(job) || (adaptsWalk(job) && hasTimeToTune(job) && !followsPaper(job))
}

tuningUnit <- function(problem) {
  if (isReal(problem)) round(100 + 15 * problem$dim + problem$dim^2 / 2) else 200
}

newStages <- function(name, lengths) {
  lapply(lengths, function(length) list(name = name, length = length))
}

planBurnIn <- function(job) {
  if (isJumping(job) && !is.null(job$settings$jumps$energyLevels)) {
    return(list())
  }
  unit <- tuningUnit(job$problem)
  scouting <- if (scouts(job)) clamp(1500 * job$problem$dim - 600, 2400, 8000) * (1:4) / 10
  tuning <- if (isAutomatic(job) || scouts(job)) c(1, 2, 4) else 7
  if (!isReal(job$problem) && isAutomatic(job)) tuning <- c(1, 1, 1, tuning)
  lengths <- c(scouting, unit * tuning, unit * 4)
  names <- rep(c("scout", "tune", "settle"), c(length(scouting), length(tuning), 1))
  burnIn <- fixedBurnIn(job)
  if (!hasTimeToTune(job)) {
    return(newStages("settle", burnIn[burnIn > 0]))
  }
  if (!is.null(burnIn)) lengths <- diff(round(c(0, cumsum(lengths)) * burnIn / sum(lengths)))
  Map(function(name, length) list(name = name, length = length), names, lengths, USE.NAMES = FALSE)
}

isSampling <- function(run) run$stage$name == "sample"

iterationOf <- function(run) run$chain$iteration %||% 0

isFinished <- function(run) isSampling(run) && iterationOf(run) >= run$stage$end

# Makes the transitions that are due, so that the run has iterations to do or is done.
enterDueStages <- function(run, job) {
  while (!isSampling(run) && iterationOf(run) >= run$stage$end) {
    run <- beginStage(endStage(run, job), job)
  }
  run
}

endStage <- function(run, job) {
  if (run$stage$name == "unstarted") {
    run <- startRun(run, job)
  } else if (triesHops(job)) {
    run <- fitHops(run, job)
  }
  if (triesHops(job) && run$stage$name != "settle") run <- chooseEdges(run, job)
  if (run$stage$name == "scout") run <- endScouting(run, job)
  if (run$stage$name == "tune") run <- endTuning(run, job)
  if (run$stage$name == "settle") run <- endSettling(run, job)
  run
}

# Puts one more stage at the head of the plan, if burn-in is free and has room.
withExtraStage <- function(run, job, length, most) {
  name <- run$stage$name
  used <- run$extraStages[[name]] %||% 0
  if (is.null(fixedBurnIn(job)) && used < most && run$plan[[1]]$name != name) {
    run$extraStages <- utils::modifyList(
      as.list(run$extraStages), stats::setNames(list(used + 1), name)
    )
    run$plan <- c(newStages(name, length), run$plan)
  }
  run
}

endTuning <- function(run, job) {
  if (scouts(job)) run <- learnFromStage(run, job)
  if (isAutomatic(job)) run <- retuneLadder(run, job)
  run
}

endSettling <- function(run, job) {
  if (calibratesRings(job$settings)) {
    count <- max(2, round(countLevels(run) / 4))
    run$energyLevels <- calibrateRings(recordedEnergy(run, rings = TRUE), count)
  }
  if (isJumping(job)) run$energyLevels <- pilotEnergyLevels(run)
  if (run$control$leapsPerIteration > 0 && !leapsPay(run)) run$control$leapsPerIteration <- 0
  run
}

beginStage <- function(run, job) {
  if (length(run$plan) == 0 && isJumping(job)) run <- planNextChain(run, job)
  stage <- if (length(run$plan) > 0) {
    run$plan[[1]]
  } else {
    list(name = "sample", length = job$settings$n)
  }
  run$plan <- run$plan[-1]
  run$stage <- c(stage, end = run$chain$iteration + stage$length)
  if (isReal(job$problem)) run$chain$hopShare <- hopShares(run, job)
  run$chain <- resetCounts(run$chain)
  run$control <- stageControl(run, job)
  # Large steps again let a scale catch up with a new ladder or shape.
  if (!followsPaper(job) && !isSampling(run) && stage$name != "fill") run$chain$age <- 0
  run$record <- if (isSampling(run)) samplingRecord(job, run) else tuningRecord(job, run)
  run
}

stageControl <- function(run, job) {
  control <- run$control
  settings <- job$settings
  adapting <- !isSampling(run) || settings$adapt == "always"
  control$tuneBelow <- if (adapting && adaptsWalk(job)) mostLevels else 0
  control$ringEdges <- as.double(run$energyLevels[-1])
  if (!is.null(control$jumps)) {
    return(jumpControl(control, run, job))
  }
  ready <- isSampling(run) || !(isAutomatic(job) || calibratesRings(settings))
  control$strategy <- if (ready) settings$strategy$name else "evenOdd"
  control$leapsPerIteration <- leapsForStage(run, job)
  reducing <- run$stage$name == if (settings$adapt == "always") "sample" else "settle"
  control$ladder <- if (followsPaper(job) && adapting) {
    ladderControl(job, if (reducing && run$chain$age >= shortestTuning / 2) 0 else Inf)
  }
  control
}

tuningRecord <- function(job, run) {
  wanted <- scouts(job) || isAutomatic(job) || calibratesRings(job$settings) || isJumping(job)
  if (!wanted || !is.null(run$control$jumps)) {
    return(NULL)
  }
  levels <- if (scouts(job)) as.double(seq_len(countLevels(run))) else numeric()
  rows <- clamp(2e6 / (countLevels(run) * length(job$problem$names)), 100, 4000)
  newRecord(
    job$problem, run, run$stage$length, ceiling(run$stage$length / rows), levels,
    plots = FALSE
  )
}

# While anything adapts, the run pauses at geometric times to note its ladder.
nextPause <- function(run) {
  iteration <- run$chain$iteration
  if (run$control$tuneBelow == 0 && is.null(run$control$ladder)) {
    return(run$stage$end)
  }
  marks <- ceiling(16 * 1.4^(0:100))
  min(run$stage$end, marks[marks > iteration])
}

withSnapshot <- function(run) {
  chain <- run$chain
  snapshot <- list(iteration = chain$iteration, beta = chain$beta, logScale = chain$logScale)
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
plannedIterations <- function(run, job) {
  waiting <- if (!is.null(run$control$jumps)) run$control$jumps$firstRunning - 1 else 0
  run$stage$end + sum(pluck(run$plan, "length")) + (if (isSampling(run)) 0 else job$settings$n) +
    if (waiting > 0) waiting * (chainBurnIn(job) + job$settings$jumps$ringIterations) else 0
}
