# Independent runs on the workers of the user's future::plan().

hasFuturePlan <- function() {
  isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")
}

usesFutures <- function(driver) {
  length(driver$fit$runs) > 1 && is.null(driver$execution$cluster) && hasFuturePlan()
}

# Calls the function named `task` on the workers, with each item, the `contents` of the
# parcel and a function that says whether to go on. A task that fails, or whose worker
# dies, gives its error. After an interrupt, the tasks are stopped and still collected.
futureMap <- function(items, task, parcel, ..., collect = function(index, value) NULL) {
  # A busy worker reads no messages, so it watches a file.
  flag <- tempfile("running")
  file.create(flag)
  results <- pending <- vector("list", length(items))
  waiting <- function() which(!vapply(pending, is.null, TRUE))
  isReady <- function(index) tryCatch(future::resolved(pending[[index]]), error = function(e) TRUE)
  gather <- function() {
    for (index in Filter(isReady, waiting())) {
      results[[index]] <<- tryCatch(future::value(pending[[index]]), error = identity)
      pending[index] <<- list(NULL)
      collect(index, results[[index]])
    }
  }
  waitUntil <- function(condition) {
    started <- now()
    gather()
    while (!condition(now() - started)) {
      Sys.sleep(clamp((now() - started) / 50, 0.002, 1))
      gather()
    }
  }
  on.exit({
    unlink(flag)
    waitUntil(function(seconds) length(waiting()) == 0 || seconds > 10)
  })
  passOnInterrupt <- function() {
    for (result in results) if (is.list(result)) resignal(result[["interrupt"]])
  }
  for (index in seq_along(items)) {
    started <- startFuture(list(task, items[[index]], parcel, flag, ...))
    if (inherits(started, "error")) results[[index]] <- started else pending[[index]] <- started
    waitUntil(function(seconds) length(waiting()) < future::nbrOfWorkers())
    passOnInterrupt()
  }
  waitUntil(function(seconds) length(waiting()) == 0)
  passOnInterrupt()
  results
}

# A run may rightly be larger than future's limit on globals, which is fixed when the plan is made.
# So it travels in the call.
startFuture <- function(arguments) {
  tryCatch(
    future::future(
      as.call(list(callOnWorker, "runTask", arguments)),
      substitute = FALSE, seed = NULL, globals = FALSE
    ),
    error = identity
  )
}

# An interrupt that reached only a worker is still the user's.
resignal <- function(interrupt) {
  if (!is.null(interrupt)) {
    signalCondition(interrupt)
    invokeRestart("abort")
  }
}

# A function that reports an amount of progress through progressr, from any worker.
newProgressor <- function(steps, frame = parent.frame()) {
  if (isNamespaceLoaded("progressr")) progressr::progressor(steps, envir = frame)
}

advanceOnWorkers <- function(driver) {
  progressor <- newProgressor(100 * length(driver$fit$runs))
  template <- driver$fit
  template$runs <- list()
  template$workspace <- NULL
  packed <- parcel(template)
  errors <- vector("list", length(driver$fit$runs))
  started <- now()
  finished <- FALSE
  on.exit(if (!finished) saveCheckpoint(driver, force = TRUE))
  repeat {
    halted <- vapply(driver$fit$runs, isHalted, TRUE, driver$setup)
    open <- which(!halted & vapply(errors, is.null, TRUE))
    if (length(open) == 0 || now() > driver$deadline) break
    # With a checkpoint, workers hand their runs back whenever a save is due. Those that
    # cannot be told to stop do so anyway, ever more rarely, as a task may have to queue.
    checkpoint <- driver$checkpoint
    seconds <- if (is.null(checkpoint)) Inf else max(checkpoint$due - now(), checkpoint$every, 1)
    rounds <- ceiling(length(open) / future::nbrOfWorkers())
    seconds <- min(seconds, (driver$deadline - now()) / max(rounds, 1))
    collect <- function(index, result) {
      refusal <- keepWorkersRun(driver, open[index], result[["run"]])
      errors[open[index]] <<- list(refusal %||% result[["error"]])
      saveCheckpoint(driver)
    }
    results <- futureMap(
      driver$fit$runs[open], "advanceAlone", packed,
      seconds = seconds, secondsOutOfReach = max(60, now() - started),
      threads = driver$execution$threads, progressor = progressor, collect = collect
    )
    lost <- vapply(results, inherits, TRUE, "error")
    errors[open[lost]] <- lapply(results[lost], deadWorker)
  }
  failed <- which(!vapply(errors, is.null, TRUE))
  if (length(failed) > 0) {
    error <- errors[[failed[1]]]
    error$message <- paste0(error$message, "\nRuns that failed: ", listSome(failed), ".")
    stop(withRecovery(error, runSoFar(driver)))
  }
  finished <- TRUE
}

# Returns the error, if the worker sampled another target than ours.
keepWorkersRun <- function(driver, index, run) {
  tryCatch(
    {
      if (!is.null(run$chain) && !driver$compiled && !index %in% driver$checkedRuns) {
        theirs <- c(run$chain$logDensity, run$chain$logPrior)
        checkSameTarget(driver$setup$evaluator, run$chain$states, theirs)
        driver$checkedRuns <- c(driver$checkedRuns, index)
      }
      if (!is.null(run)) driver$fit$runs[[index]] <- run
      NULL
    },
    paratemp_error_worker = identity
  )
}

deadWorker <- function(error) {
  newCondition("error", "worker", c("A worker failed: ", conditionMessage(error)), list())
}

# The functions below run on the workers.

runTask <- function(task, item, parcel, flag, ...) {
  generator <- saveGenerator()
  on.exit(restoreGenerator(generator))
  loan <- enterWorkspace(parcel$workspace)
  on.exit(leaveWorkspace(loan), add = TRUE)
  inReach <- dir.exists(dirname(flag))
  # NA on a machine that does not share the file.
  isWanted <- function() if (inReach) file.exists(flag) else NA
  # Ctrl-C in a terminal reaches local workers too, and one that gave no answer would hang.
  tryCatch(
    get(task)(item, parcel$contents, isWanted, ...),
    interrupt = function(interrupt) list(interrupt = interrupt)
  )
}

# Returns the run as far as it got, and the error or the interrupt that stopped it.
advanceAlone <- function(run, fit, isWanted, seconds, secondsOutOfReach, threads, progressor) {
  fit$runs <- list(run)
  driver <- newDriver(fit, list(threads = threads))
  driver$execution$threads <- usableThreads(driver)
  driver$deadline <- now() + min(seconds, if (is.na(isWanted())) secondsOutOfReach)
  reported <- floor(100 * shareDone(driver))
  driver$report <- function() {
    if (isFALSE(isWanted())) driver$deadline <- -Inf
    gained <- floor(100 * shareDone(driver)) - reported
    if (gained > 0 && !is.null(progressor)) progressor(amount = gained)
    reported <<- reported + max(gained, 0)
  }
  ending <- tryCatch(
    guarded(driver$setup$evaluator, advanceRuns(driver)),
    error = function(e) list(error = withTravelAdvice(e)),
    interrupt = function(interrupt) list(interrupt = interrupt)
  )
  c(list(run = driver$fit$runs[[1]]), ending)
}
