# One step of burn-in may call a slow target for hours. So its calls are relayed through R, which
# looks at the clock between them, and notes their values. A step that is stopped midway is made
# again from its start, and reads those values back for nothing.

# A target that takes less than this many seconds a call is not worth the relay's own cost.
quickCall <- 2e-4

# That is judged on this many calls, as a target may be cheap at its start, or cache a value.
callsToJudge <- 12

newNotebook <- function(run) {
  list2env(list(pages = run[["notebook"]] %||% list(), read = 0, usable = TRUE))
}

# What a run keeps. Zero densities at the end may be the failures that stopped it.
keptPages <- function(notebook) {
  sound <- which(vapply(notebook$pages, function(page) any(page$values[1, ] > -Inf), TRUE))
  if (notebook$usable && length(sound) > 0) notebook$pages[seq_len(max(sound))]
}

# The function that src/bridge/surface.c calls. `between()` may save the run, or leave the step.
newRelay <- function(driver, evaluator, notebook, between) {
  site <- evaluator$site
  timed <- c(calls = 0, seconds = 0)
  callTarget <- function(points, sloped) {
    relay <- site$relay
    site$relay <- NULL
    seed <- currentSeed()
    started <- now()
    on.exit(if (!isTRUE(driver$isQuick)) site$relay <- relay)
    values <- if (sloped) slopedHeights(evaluator, points) else rbind(heightsAt(evaluator, points))
    timed <<- timed + c(sum(values[1, ] > -Inf), now() - started)
    if (timed[1] >= callsToJudge) {
      driver$isQuick <- timed[2] < quickCall * timed[1]
      timed <<- c(0, 0)
    }
    # Reading back would skip the random numbers that such a target draws.
    notebook$usable <- notebook$usable && !isTRUE(driver$isQuick) && identical(seed, currentSeed())
    values
  }
  readPage <- function(points, sloped) {
    at <- notebook$read <- notebook$read + 1
    key <- .Call(C_checksum, list(points, sloped))
    if (at <= length(notebook$pages) && identical(notebook$pages[[at]]$key, key)) {
      site$calls <- site$calls + notebook$pages[[at]]$calls
      return(notebook$pages[[at]]$values)
    }
    if (at <= length(notebook$pages)) length(notebook$pages) <- at - 1
    between()
    spent <- site$calls
    values <- callTarget(points, sloped)
    notebook$pages[[at]] <- list(key = key, values = values, calls = site$calls - spent)
    values
  }
  function(points, sloped) {
    width <- countWorkers(driver)
    pages <- list()
    done <- 0
    while (done < ncol(points)) {
      own <- (done + 1):if (is.null(site$relay)) ncol(points) else min(done + width, ncol(points))
      # A vectorised function may take no longer for many points than for one.
      if (driver$setup$problem$vectorised) own <- (done + 1):ncol(points)
      pages[[length(pages) + 1]] <- readPage(points[, own, drop = FALSE], sloped)
      done <- max(own)
    }
    do.call(cbind, pages)
  }
}

slopedHeights <- function(evaluator, points) {
  measured <- measureGradients(evaluator, points)
  heights <- measured$logDensity + measured$logPrior
  slopes <- measured$gradient + measured$priorGradient
  slopes[, !is.finite(heights)] <- 0
  rbind(replace(heights, !is.finite(heights), -Inf), slopes)
}

# The value of `code`, which takes run `r` through a step; NULL if time ran out first.
withNotebook <- function(driver, r, evaluator, code, leave = return(NULL)) {
  site <- evaluator$site
  notebook <- newNotebook(driver$fit$runs[[r]])
  keep <- function() driver$fit$runs[[r]]$notebook <- keptPages(notebook)
  between <- function() {
    if (now() > driver$deadline) leave
    if (isTRUE(now() >= driver$checkpoint$due)) {
      keep()
      saveCheckpoint(driver)
    }
  }
  if (isReal(driver$setup$problem) && !isTRUE(driver$isQuick)) {
    site$relay <- newRelay(driver, evaluator, notebook, between)
  }
  on.exit({
    site$relay <- NULL
    keep()
  })
  code
}
