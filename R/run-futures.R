# Independent runs on the workers of the user's future::plan().

hasFuturePlan <- function() {
  isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")
}

usesFutures <- function(session) {
  length(session$fit$runs) > 1 && is.null(session$execution$cluster) && hasFuturePlan()
}

# lapply() on the workers. A task that fails, or whose worker dies, gives its error.
futureMap <- function(items, task, ..., collect = function(index, value) NULL) {
  previous <- options(future.globals.maxSize = Inf)
  on.exit(options(previous))
  results <- pending <- vector("list", length(items))
  gather <- function(index) {
    results[[index]] <<- tryCatch(future::value(pending[[index]]), error = identity)
    pending[index] <<- list(NULL)
    collect(index, results[[index]])
  }
  waiting <- function() which(!vapply(pending, is.null, TRUE))
  isReady <- function(index) tryCatch(future::resolved(pending[[index]]), error = function(e) TRUE)
  for (index in seq_along(items)) {
    globals <- list(paratempTask = task, paratempArguments = list(items[[index]], ...))
    started <- tryCatch(
      future::future(
        quote(do.call(paratempTask, paratempArguments)),
        substitute = FALSE, globals = globals, seed = NULL
      ),
      error = identity
    )
    if (inherits(started, "error")) results[[index]] <- started else pending[[index]] <- started
    for (done in Filter(isReady, waiting())) gather(done)
  }
  for (index in waiting()) gather(index)
  results
}

# A function that reports an amount of progress through progressr, from any worker.
newProgressor <- function(steps, frame = parent.frame()) {
  if (isNamespaceLoaded("progressr")) progressr::progressor(steps, envir = frame)
}

advanceOnWorkers <- function(session) {
  progressor <- newProgressor(100 * length(session$fit$runs))
  template <- portableFit(session$fit)
  template$runs <- list()
  errors <- vector("list", length(session$fit$runs))
  repeat {
    open <- which(!vapply(session$fit$runs, isFinished, TRUE) & vapply(errors, is.null, TRUE))
    if (length(open) == 0) break
    # With a checkpoint, workers hand their runs back whenever a save is due.
    checkpoint <- session$checkpoint
    seconds <- if (is.null(checkpoint)) Inf else max(checkpoint$due - now(), checkpoint$every, 1)
    collect <- function(index, result) {
      if (!is.null(result[["run"]])) session$fit$runs[[open[index]]] <- result[["run"]]
      saveCheckpoint(session)
    }
    results <- futureMap(
      session$fit$runs[open], advanceAlone, template, seconds, session$execution$threads,
      progressor,
      collect = collect
    )
    errors[open] <- lapply(results, function(x) {
      if (inherits(x, "error")) deadWorker(x) else x$error
    })
  }
  failed <- which(!vapply(errors, is.null, TRUE))
  if (length(failed) > 0) {
    saveCheckpoint(session, force = TRUE)
    error <- errors[[failed[1]]]
    error$message <- paste0(error$message, "\nRuns that failed: ", listSome(failed), ".")
    stop(withRecovery(error, runSoFar(session)))
  }
}

deadWorker <- function(error) {
  newCondition("error", "worker", c("A worker failed: ", conditionMessage(error)), list())
}

# Runs on a worker. Returns the run as far as it got, and the error that stopped it.
advanceAlone <- function(run, fit, seconds, threads, progressor) {
  outer <- currentSeed()
  on.exit(installSeed(outer))
  fit$runs <- list(run)
  session <- newSession(fit, list(threads = threads))
  session$execution$threads <- usableThreads(session)
  session$deadline <- now() + seconds
  reported <- floor(100 * shareDone(session))
  session$report <- function() {
    gained <- floor(100 * shareDone(session)) - reported
    if (gained > 0 && !is.null(progressor)) progressor(amount = gained)
    reported <<- reported + max(gained, 0)
  }
  error <- tryCatch(guarded(session$job$live, advanceRuns(session)), error = identity)
  list(run = session$fit$runs[[1]], error = error)
}
