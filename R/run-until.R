# Carries a fit on in legs, until what runUntil() asked for is reached. A leg is like a resume(),
# so all runs stay equally long.

legs <- list(
  # The first measurement needs this many draws. A leg then adds at most `growth` times those
  # so far, and at least `leastGrowth` times, so that measuring stays a small part of the time.
  firstDraws = 200, growth = 3, leastGrowth = 0.2,
  # A leg aims this far beyond the goal. Under this share of a budget is not worth one.
  margin = 1.1, negligible = 0.005,
  # Draws are halved beyond the larger of a count and a multiple of the effective size wanted.
  mostDraws = 1e5, drawsPerEffective = 20,
  # A trajectory is budgeted at this multiple of the mean calls so far. The last few iterations
  # of a run are left unspent, as one long trajectory could outlast them.
  trajectoryMargin = 3, fewestTrajectories = 10, batchOfTrajectories = 50,
  # A chain this slow is stuck.
  mostIterationsPerEffective = 1e4
)

# A bound, as the ladder may be due to move; or with trajectories, a generous multiple of their
# cost so far.
mostCallsPerIteration <- function(run) {
  run$control$pace <- NULL
  iterationCalls(run, legs$trajectoryMargin)
}

# The iterations that a run can pay for from its own share of a cap. In sampling, legs see to the
# cap. But a batch of trajectories that passes it is lost, so those stay short.
affordableIterations <- function(run, setup) {
  if (is.null(run$chain) || callCap(setup) == Inf) {
    return(Inf)
  }
  if (hasTrajectories(run)) {
    return(clamp(callsLeft(run, setup) %/% mostCallsPerIteration(run), 1, legs$batchOfTrajectories))
  }
  if (countKept(run) > 0) {
    return(Inf)
  }
  floor(callsLeft(run, setup) / mostCallsPerIteration(run))
}

outOfCalls <- function(run, setup) replace(run, "spentCap", callCap(setup))

isOutOfCalls <- function(run, setup) identical(run[["spentCap"]], callCap(setup))

isHalted <- function(run, setup) {
  isFinished(run) || isOutOfCalls(run, setup) || affordableIterations(run, setup) < 1
}

advanceUntil <- function(driver, advance) {
  until <- driver$setup$settings[["until"]]
  end <- samplingDeadline(driver)
  driver$deadline <- end
  advanceSharing(driver, advance)
  # Several runs must end their legs together.
  if (length(driver$fit$runs) > 1) driver$deadline <- Inf
  speed <- NA
  while (!is.null(until) && all(vapply(driver$fit$runs, isFinished, TRUE))) {
    count <- legLength(driver, until, (end - now()) * speed)
    if (count < 1 || now() >= end) break
    started <- now()
    count <- lengthen(driver, count)
    advanceSharing(driver, advance)
    speed <- count / max(now() - started, 1e-4)
  }
  endWhereStopped(driver)
}

# A lone run that the cap or the clock stopped within a leg is as good as one asked to end there.
endWhereStopped <- function(driver) {
  run <- driver$fit$runs[[1]]
  stopped <- isOutOfCalls(run, driver$setup) || (now() > driver$deadline && !isFinished(run))
  if (length(driver$fit$runs) == 1 && stopped && countKept(run) > 0) {
    setLength(driver, driver$fit, iterationOf(run) - run$record$start)
  }
}

# The iterations to add. `inTime` is how many the time left allows, if that is known.
legLength <- function(driver, until, inTime) {
  runs <- driver$fit$runs
  settings <- driver$fit$settings
  done <- settings$n
  wanted <- legs$growth * done
  if (!is.null(until$ess) && countKept(runs[[1]]) >= legs$firstDraws) {
    driver$ess <- leastEffectiveSize(driver$fit)
    stuck <- length(runs) * done > legs$mostIterationsPerEffective * max(driver$ess, 1) &&
      done > legs$mostDraws && is.null(until$calls) && is.null(until$seconds)
    if (driver$ess >= until$ess || stuck) {
      return(0)
    }
    wanted <- done * clamp(legs$margin * until$ess / driver$ess - 1, legs$leastGrowth, legs$growth)
  }
  # The first draws of a run show what its trajectories cost.
  if (is.null(until$seconds) && !hasTrajectories(runs[[1]])) {
    wanted <- max(wanted, legs$firstDraws * settings$thin - done)
  }
  negligible <- isTRUE(inTime < legs$negligible * done)
  if (negligible) 0 else floor(min(ceiling(wanted), withinCalls(driver), inTime, na.rm = TRUE))
}

# The iterations that every run can still make under a cap on calls.
withinCalls <- function(driver) {
  runs <- driver$fit$runs
  costs <- vapply(runs, mostCallsPerIteration, 0)
  left <- callCap(driver$setup) - sum(vapply(runs, spentCalls, 0))
  if (isTRUE(left < legs$negligible * driver$setup$settings$until$calls)) {
    return(0)
  }
  count <- left / sum(costs)
  if (!hasWalk(driver$setup) && count < legs$fewestTrajectories) 0 else count
}

# Divides the calls that are left among the runs, in proportion to their `needs`. A run's share
# counts from its `spent`, whose sum sets the cap and so stays as it was.
shareCalls <- function(driver, needs) {
  fit <- driver$fit
  own <- vapply(fit$runs, callsLeft, 0, driver$setup)
  loans <- floor(sum(own) * proportions(needs) - own)
  neediest <- which.max(needs)
  loans[neediest] <- loans[neediest] - sum(loans)
  spent <- fit$settings$until$spent
  fit$settings$until$spent <- c(spent, numeric(length(needs)))[seq_along(needs)] + loans
  fit$runs[loans > 0] <- lapply(fit$runs[loans > 0], function(run) `[[<-`(run, "spentCap", NULL))
  suspendInterrupts({
    driver$fit <- fit
    driver$setup$settings <- fit$settings
  })
}

# Trajectories' costs are not known beforehand, so a run that its share stops gets what the
# finished ones have left.
advanceSharing <- function(driver, advance) {
  repeat {
    advance(driver)
    setup <- driver$setup
    finished <- vapply(driver$fit$runs, isFinished, TRUE)
    if (all(finished) || callCap(setup) == Inf || !usesGradients(setup)) break
    spare <- sum(vapply(driver$fit$runs[finished], callsLeft, 0, setup))
    if (spare < legs$negligible * setup$settings$until$calls || now() > driver$deadline) break
    shareCalls(driver, !finished)
  }
}

# Reopens the runs for up to `count` more iterations, and returns how many.
lengthen <- function(driver, count) {
  # The runs stay equally long, whatever their iterations cost.
  if (callCap(driver$setup) < Inf && hasTrajectories(driver$fit$runs[[1]])) {
    shareCalls(driver, vapply(driver$fit$runs, mostCallsPerIteration, 0))
  }
  fit <- driver$fit
  most <- max(legs$mostDraws, legs$drawsPerEffective * fit$settings$until$ess)
  if (countKept(fit$runs[[1]]) >= most) {
    fit$runs <- lapply(fit$runs, withHalfTheDraws)
    fit$settings$n <- fit$settings$n + fit$settings$thin
    fit$settings$thin <- 2 * fit$settings$thin
  }
  count <- min(count, ceiling(most) * fit$settings$thin - fit$settings$n)
  setLength(driver, fit, fit$settings$n + count)
  count
}

setLength <- function(driver, fit, n) {
  fit$settings$n <- n
  setup <- replace(driver$setup, "settings", list(fit$settings))
  checkRunMemory(setup, max(vapply(fit$runs, countLevels, 0)), fit$runs[[1]])
  fit$runs <- lapply(fit$runs, reopenRun, setup)
  suspendInterrupts({
    driver$fit <- fit
    driver$setup <- setup
  })
}

# The engine writes to a run's arrays in place, so the old fit must not share them.
reopenRun <- function(run, setup) {
  if (isSampling(run)) {
    run$stage$end <- run$record$start + setup$settings$n
    run$record <- extendRecord(setup, run)
  } else if (!is.null(run$record)) {
    run$record <- unserialize(serialize(run$record, NULL))
  }
  if (!is.null(run$archive)) extendArchive(run, setup) else run
}

# 0 if nothing ever changed.
leastEffectiveSize <- function(fit) {
  draws <- drawsArray(fit)
  circles <- variableCircles(fit$problem, dim(draws)[3])
  series <- lapply(seq_along(circles), function(j) {
    unrolled(matrix(draws[, , j], nrow(draws)), circles[[j]])
  })
  mixture <- fit$runs[[1]]$mixture
  if (!is.null(mixture)) {
    label <- function(run) as.double(modeOfPoints(mixture, t(levelDraws(run))))
    series <- c(series, modeIndicators(vapply(fit$runs, label, numeric(nrow(draws)))))
  }
  scores <- normalScores(nrow(draws), ncol(draws))
  sizes <- vapply(series, function(x) {
    # Ranks serve where the values themselves overflow.
    x <- if (all(is.finite(x))) 1 * x else ranksOf(x)
    min(mixingOf(x, scores)[c("essBulk", "essTail")], Inf, na.rm = TRUE)
  }, 0)
  if (all(sizes == Inf)) 0 else min(sizes)
}

# What to say of a run that ended without what runUntil() asked for.
warnOfShortfall <- function(driver) {
  until <- driver$setup$settings[["until"]]
  if (!all(vapply(driver$fit$runs, isFinished, TRUE))) {
    warn(
      "budget", "The budget ran out before every run had ",
      if (all(vapply(driver$fit$runs, isSampling, TRUE))) "finished" else "left burn-in",
      ", so nothing has been checked. Continue with ",
      "resume(fit, runUntil(...)), or lower `burnIn`."
    )
  } else if (!is.null(until) && countKept(driver$fit$runs[[1]]) < fewestToJudge) {
    warn(
      "budget", "The budget left ", countOf(countKept(driver$fit$runs[[1]]), "draw"), " in each ",
      "run, which is too few to check. Continue with resume(fit, runUntil(...)), or lower `burnIn`."
    )
  } else if (isTRUE(driver$ess < until$ess) && is.null(until$calls) && is.null(until$seconds)) {
    warn(
      "budget", "The run gave up at an effective sample size of ", round(driver$ess), ", as it ",
      "was too slow to reach ", formatCount(until$ess), "."
    )
  }
}
