# How many threads a run can use, and whether they pay.

isThreadSafe <- function(setup) {
  evaluator <- setup$evaluator
  isTRUE(measureStates(evaluator, newStore(setup$problem, 0))$threadSafe)
}

# R functions can run only on R's own thread.
callsR <- function(setup) {
  drawsPriorInR(setup$evaluator) || setup$evaluator$hasDistance ||
    !is.null(setup$settings$strategy$weight) || keepsValues(setup$problem) ||
    isTRUE(setup$evaluator$proposes)
}

usableThreads <- function(driver) {
  threads <- driver$execution$threads
  driver$levelThreads <- 1
  # OpenMP hangs in a forked child once any package in the parent has used it.
  if (threads == 1 || isForked()) {
    return(1)
  }
  if (!isThreadSafe(driver$setup)) {
    warn(
      "threads", "`threads` needs compiled, thread-safe code, so this run uses one. For R ",
      "functions, set future::plan() with several `runs`, or give a slow target a `cluster`."
    )
    return(1)
  }
  if (!.Call(C_features)[["openmp"]]) {
    warn("threads", "paratemp was built without OpenMP, so this run uses one thread.")
    return(1)
  }
  driver$levelThreads <- min(threads, availableCores())
  if (callsR(driver$setup)) 1 else driver$levelThreads
}

# The process id tells only of a fork since we were loaded. `parallel` knows of its own
# forks, and Linux of all.
isForked <- function() {
  isChild <- get0("isChild", asNamespace("parallel"), inherits = FALSE)
  Sys.getpid() != packageState$pid || isTRUE(ifPossible(isChild())) ||
    isTRUE(ifPossible(hasForkFlag()))
}

# PF_FORKNOEXEC, among the flags that come seventh after the name: see proc(5).
hasForkFlag <- function() {
  fields <- strsplit(sub(".*\\) ", "", readLines("/proc/self/stat")), " ")[[1]]
  as.double(fields[7]) %/% 64 %% 2 == 1
}

availableCores <- function() {
  allowed <- if (.Platform$OS.type == "unix") length(parallel::mcaffinity()) else 0
  if (allowed > 0) allowed else max(1, parallel::detectCores(), na.rm = TRUE)
}

# Sharing one scan among threads costs microseconds. It is tried only where a move
# takes that long, and kept only while it measures faster.
levelThreads <- function(driver) {
  most <- driver$levelThreads %||% 1
  alone <- driver$secondsAlone
  if (most == 1 || is.null(alone) || alone < 5e-7) {
    return(1)
  }
  if (isTRUE(driver$secondsShared > alone)) 1 else most
}

noteThreadSpeed <- function(driver, threads, seconds) {
  name <- if (threads > 1) "secondsShared" else "secondsAlone"
  driver[[name]] <- (seconds + (driver[[name]] %||% seconds)) / 2
  # Doubt a bad result more as time passes: the machine may only have been busy.
  if (threads == 1 && !is.null(driver$secondsShared)) {
    driver$secondsShared <- 0.97 * driver$secondsShared
  }
}

# Whether R's own work outweighs the engine's up to the run's next pause, as it does when that
# is under this share of a batch.
briefBatch <- 0.1

needsR <- function(run, driver) {
  if (isDue(run) || isSampling(run)) {
    return(isDue(run))
  }
  moves <- (nextPause(run) - iterationOf(run)) * iterationCost(run)
  !driver$timed || moves < briefBatch * driver$moves
}

# Takes a run on through burn-in on this thread alone, for a batch's time or while it needs R.
advanceInR <- function(driver, r) {
  most <- driver$levelThreads
  on.exit(driver$levelThreads <- most)
  driver$levelThreads <- 1
  end <- min(driver$deadline, now() + batchSeconds)
  repeat {
    if (isDue(driver$fit$runs[[r]])) enterStages(driver, r) else advanceBatch(driver, r)
    run <- driver$fit$runs[[r]]
    if (isHalted(run, driver$setup) || !needsR(run, driver) || now() > end) break
  }
}

# R's learning cannot use threads, so it goes on beside the batches of the runs that are ready.
advanceOnThreads <- function(driver, open) {
  threads <- driver$execution$threads
  learning <- open[vapply(driver$fit$runs[open], needsR, TRUE, driver)]
  ready <- setdiff(open, learning)
  ready <- ready[order(vapply(driver$fit$runs[ready], iterationOf, 0))]
  if (length(ready) == 0) {
    advanceInR(driver, learning[1])
  } else if (length(learning) == 0) {
    advanceBatch(driver, utils::head(ready, threads))
  } else {
    stopped <- NULL
    warned <- list()
    keep <- function(w) {
      warned <<- c(warned, list(w))
      tryInvokeRestart("muffleWarning")
    }
    # No condition may jump out of the threads, so it is signalled again once they have ended.
    advanceBatch(driver, utils::head(ready, threads - 1), function() {
      stopped <<- tryCatch(
        withCallingHandlers(allowInterrupts(advanceInR(driver, learning[1])), warning = keep),
        error = identity, interrupt = identity
      )
    })
    for (w in warned) warning(w)
    if (inherits(stopped, "error")) stop(stopped)
    if (inherits(stopped, "interrupt")) resignal(stopped)
  }
  betweenBatches(driver)
}
