# Drives runs to their end in short batches, between which R can answer an interrupt,
# draw a progress bar or save a checkpoint.

# The final checks make these few calls outside any search, where no cap can refuse them.
callsUncapped <- 4

now <- function() as.double(Sys.time())

sampleProblem <- function(problem, settings, runs, seed, execution) {
  fit <- plannedFit(problem, settings, runs, seed)
  carryOut(fit, execution, newCheckpoint(execution, fit, resuming = FALSE))
}

plannedFit <- function(problem, settings, runs, seed) {
  settings$runs <- checkCount(runs, "runs", most = 1e5)
  settings <- withPlannedBudget(settings, problem)
  checkRunMemory(list(problem = problem, settings = settings), settings$ladder$levels %||% 2)
  newFit(problem, settings, Map(newRun, childSeeds(seed, runs), seq_len(runs)))
}

# The driver holds the runs, so that they outlive an error or an interrupt.
newDriver <- function(fit, execution, checkpoint = NULL) {
  driver <- new.env(parent = emptyenv())
  driver$fit <- fit
  driver$setup <- newSetup(fit)
  driver$execution <- execution
  driver$checkpoint <- checkpoint
  driver$compiled <- isThreadSafe(driver$setup) && !callsR(driver$setup)
  driver$moves <- 1
  driver$timed <- FALSE
  driver$deadline <- driver$end <- Inf
  driver$report <- function() NULL
  driver
}

carryOut <- function(fit, execution, checkpoint) {
  force(checkpoint)
  driver <- newDriver(fit, execution, checkpoint)
  outer <- saveGenerator()
  finished <- FALSE
  on.exit({
    restoreGenerator(outer)
    if (finished) packageState$lastRun <- NULL else keepUnfinished(driver)
    releaseCluster(driver)
  })
  driver$execution$threads <- usableThreads(driver)
  if (!is.null(execution$cluster)) attachCluster(driver)
  planForTime(driver)
  saveCheckpoint(driver, force = TRUE)
  advanceUntil(driver, if (usesFutures(driver)) advanceOnWorkers else advanceHere)
  fit <- judgedFit(driver)
  saveCheckpoint(driver, force = TRUE, fit = fit)
  # Kept until the warnings are out, in case a handler turns one into an exit.
  for (concern in fit$concerns) warn(concern$kind, concern$text)
  warnOfShortfall(driver)
  finished <- TRUE
  fit
}

judgedFit <- function(driver) {
  if (!all(vapply(driver$fit$runs, isFinished, TRUE))) {
    return(sealFit(driver$fit))
  }
  setup <- driver$setup
  site <- setup$evaluator$site
  site$calls <- 0
  site$sound <- soundStates(driver$fit$runs[[1]]$chain)
  site$mostCalls <- callsForChecks(driver) - callsUncapped
  guarded(setup$evaluator, judgeFit(driver$fit, setup), function() runSoFar(driver))
}

runSoFar <- function(driver) {
  begun <- function(run) iterationOf(run) > 0 || !is.null(run[["notebook"]])
  if (any(vapply(driver$fit$runs, begun, TRUE))) sealFit(driver$fit)
}

keepUnfinished <- function(driver) {
  fit <- runSoFar(driver)
  if (!is.null(fit)) packageState$lastRun <- fit
}

advanceHere <- function(driver) {
  if (driver$execution$progress) {
    bar <- cli::cli_progress_bar(
      total = 1000, format = "{cli::pb_status} {cli::pb_bar} {cli::pb_percent} | {cli::pb_eta} left"
    )
    driver$report <- function() {
      stage <- if (all(vapply(driver$fit$runs, isSampling, TRUE))) "Sampling" else "Burn-in"
      if (!is.null(driver$ess)) stage <- paste("Effective size", formatCount(round(driver$ess)))
      cli::cli_progress_update(id = bar, set = floor(999 * shareDone(driver)), status = stage)
    }
  }
  guarded(driver$setup$evaluator, advanceRuns(driver), function() runSoFar(driver))
}

shareDone <- function(driver) {
  share <- function(run) iterationOf(run) / plannedIterations(run, driver$setup)
  mean(vapply(driver$fit$runs, share, 0))
}

advanceRuns <- function(driver) {
  repeat {
    open <- which(!vapply(driver$fit$runs, isHalted, TRUE, driver$setup))
    if (length(open) == 0 || now() > driver$deadline) {
      return(invisible())
    }
    if (driver$execution$threads > 1 && length(open) > 1) {
      advanceOnThreads(driver, open)
      next
    }
    for (r in open) {
      enterStages(driver, r)
      run <- driver$fit$runs[[r]]
      if (!isHalted(run, driver$setup) && !isDue(run)) advanceBatch(driver, r)
      betweenBatches(driver)
    }
  }
}

betweenBatches <- function(driver) {
  driver$report()
  saveCheckpoint(driver)
}

# Evaluates `step(run)` with the run's own R seeds, and keeps its accounts.
onBehalfOf <- function(run, site, step) {
  installSeed(run$targetSeed)
  site$samplerSeed <- run$samplerSeed
  site$calls <- site$warnings <- 0
  site$errors <- site$metUndefined <- NULL
  site$noise <- run$tuning$noise
  site$sound <- soundStates(run$chain)
  undefined <- run$chain$undefined
  run <- step(run)
  metUndefined <- isTRUE(site$metUndefined) || isTRUE(run$chain$undefined > undefined)
  if (metUndefined || !is.null(site$errors)) site$requireSound()
  run$targetSeed <- currentSeed() %||% run$targetSeed
  run$samplerSeed <- site$samplerSeed
  run$searchCalls <- run$searchCalls + site$calls
  run$errors <- addErrors(run$errors, site$errors)
  if (site$warnings > 0) {
    run$warnings <- run$warnings + site$warnings
    run$lastWarning <- site$warning
  }
  run
}

enterStages <- function(driver, r) {
  run <- driver$fit$runs[[r]]
  if (isDue(run)) {
    setup <- driver$setup
    setup$evaluator$threads <- levelThreads(driver)
    site <- setup$evaluator$site
    site$mostCalls <- callsLeft(run, setup)
    on.exit(site$mostCalls <- Inf)
    step <- function(run) {
      withinCap(setup$evaluator, enterDueStages(run, setup)) %||% outOfCalls(run, setup)
    }
    entered <- withNotebook(driver, r, setup$evaluator, onBehalfOf(run, site, step))
    if (!is.null(entered)) driver$fit$runs[[r]] <- `[[<-`(entered, "notebook", NULL)
  }
}
