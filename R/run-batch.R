# One call of the engine: how long it is, and how wide.

batchSeconds <- 0.15

# One batch may be this many times as long as the last.
mostGrowth <- 16

# Threads look this many times in a batch at whether another has finished.
looksPerBatch <- 200

# With several runs in the `group`, or R's own work to do `meanwhile`, each has a thread, and all
# stop when one has finished.
advanceBatch <- function(driver, group, meanwhile = NULL) {
  evaluator <- driver$setup$evaluator
  runs <- driver$fit$runs[group]
  costs <- vapply(runs, iterationCost, 0)
  shared <- length(group) > 1 || !is.null(meanwhile)
  request <- batchRequest(driver, runs, ceiling(driver$moves / costs), !is.null(meanwhile))
  request$threads <- if (shared) length(group) + !is.null(meanwhile) else levelThreads(driver)
  request$meanwhile <- meanwhile
  started <- now()
  advance <- function(runs) {
    openJournal(runs[[1]], driver$setup)
    Map(withBatch, runs, .Call(C_advance, evaluator, runs, request), list(driver$setup))
  }
  if (shared || (driver$compiled && !request$poll)) {
    # An interrupt between the engine and this assignment would leave the archive ahead.
    suspendInterrupts(driver$fit$runs[group] <- advance(runs))
  } else {
    step <- function(run) {
      run <- advance(list(withSpareArchive(run, request$steps)))[[1]]
      if (!identical(currentSeed(), run$targetSeed)) run$isRandom <- TRUE
      run
    }
    driver$fit$runs[[group]] <- onBehalfOf(runs[[1]], evaluator$site, step)
  }
  steps <- vapply(driver$fit$runs[group], iterationOf, 0) - vapply(runs, iterationOf, 0)
  # R's work may have outlasted the engine's.
  if (is.null(meanwhile)) {
    paceBatches(driver, max(1, steps * costs), now() - started, if (!shared) request$threads)
  }
}

# `timely` holds the iterations that would take a batch's time. One `besideR` lasts as long as R's
# work does.
batchRequest <- function(driver, runs, timely, besideR) {
  room <- vapply(runs, function(run) nextPause(run) - run$chain$iteration, 0)
  affordable <- vapply(runs, affordableIterations, 0, driver$setup)
  ahead <- vapply(runs, leapsAhead, 0, driver)
  # A lone run's batch must hold a leap for every worker, however slow the target.
  filling <- if (length(runs) == 1) min(ahead + 1, countWorkers(driver)) else 1
  if (besideR) filling <- Inf
  # Shorter turns towards the end let runs that wait for a thread finish with the others.
  turn <- if (length(runs) > 1) ceiling(pmax.int(room / 3, timely / mostGrowth)) else Inf
  list(
    steps = pmin.int(room, affordable, turn, pmax.int(timely, filling)),
    poll = all(timely == 1), stride = ceiling(timely / looksPerBatch), ahead = ahead,
    affordable = if (hasTrajectories(runs[[1]])) vapply(runs, callsLeft, 0, driver$setup)
  )
}

withBatch <- function(run, chain, setup) {
  if (chain$iteration == run$chain$iteration) {
    return(outOfCalls(replace(run, "chain", list(chain)), setup))
  }
  withKeptValues(withChain(run, chain), run, setup)
}

# Leaps that are evaluated together: enough to hide the cost of an R call or an exchange with
# workers, and few enough to stay in the cache.
wideBatch <- list(leaps = 256, perWorker = 16, mostNumbers = 2^14)

countWorkers <- function(driver) max(1, length(driver$execution$cluster), driver$levelThreads)

# Only a resting ladder leaves a scan's call narrow. A random target's values would depend on
# where batches end.
leapsAhead <- function(run, driver) {
  if (is.null(run$control[["pace"]]) || isTRUE(run$isRandom)) {
    return(0)
  }
  alone <- min(wideBatch$leaps, wideBatch$mostNumbers %/% driver$setup$problem$dim)
  max(alone, wideBatch$perWorker * countWorkers(driver)) - 1
}

# Batches are sized in local moves, which cost the same whatever the ladder.
iterationCost <- function(run) {
  sum(levelTurns(run)) + (run$tuning$leaps %||% !is.null(run$control[["pace"]]))
}

paceBatches <- function(driver, moves, seconds, threads) {
  perMove <- max(seconds, 1e-6) / moves
  # A short batch's fixed costs make its moves look dear, so it may only raise the estimate.
  estimate <- clamp(batchSeconds / perMove, 1, mostGrowth * moves)
  whole <- moves >= driver$moves || seconds > batchSeconds
  driver$moves <- if (whole) estimate else max(driver$moves, estimate)
  driver$timed <- driver$timed || estimate < mostGrowth * moves
  if (perMove > quickCall && seconds > batchSeconds / 2) driver$isQuick <- FALSE
  if (!is.null(threads) && seconds > 0.002) noteThreadSpeed(driver, threads, perMove)
}
