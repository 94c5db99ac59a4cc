# The evidence by a bridge between proposals and the cold draws: see R/modes-bridge.R.

# A fit with no leaps pays for at most this many proposals, shared among this many of its runs.
freshBridge <- list(proposals = 5000, mostRuns = 4)

# The integral of likelihood times prior in the sampler's coordinates, from the engine's sums.
leapIntegral <- function(run, problem) {
  reference <- run$control[["leapReference"]]
  if (is.null(reference) || countKept(run) < fewestToBridge) {
    return(NULL)
  }
  sketched <- ceiling(countKept(run) / run$record$sketchStride)
  ends <- unique(ceiling(sketched * seq_len(bridging$blocks - 1) / bridging$blocks))
  sums <- diff(rbind(0, run$record$sketchBridge[ends, , drop = FALSE], run$chain$bridge))
  colnames(sums) <- bridgeSums
  sums <- sums[sums[, "count"] > 0, , drop = FALSE]
  constant <- mixtureConstant(c(run$chain$moves$leap, list(dim = problem$dim)))
  bridgeEstimate(reference - constant, sums[, "offered"], sums[, "held"])
}

# The same from new proposals, which costs calls.
freshIntegral <- function(run, setup, atlas, count) {
  rows <- spread(countKept(run), 2 * count)
  if (length(rows) < fewestToBridge) {
    return(NULL)
  }
  checkUnchanged(run, setup)
  box <- setup$problem[c("lower", "upper")]
  points <- t(levelDraws(run, 1, rows))
  period <- setup$problem[["period"]]
  if (!is.null(period)) {
    seams <- run$control$seams
    points <- nearestImages(points, seams + period / 2, period)
    box$lower[period > 0] <- seams[period > 0]
    box$upper[period > 0] <- (seams + period)[period > 0]
  }
  heights <- coldHeights(run, setup, points, rows)
  labels <- if (countModes(atlas) > 1) modeOfPoints(leapMixture(atlas), points) else 0 * rows
  bridgeDraws(heightFunction(setup$evaluator), points, heights, box, labels)
}

overPrior <- function(integral, mass) {
  if (!is.null(integral) && !is.null(mass)) {
    list(logZ = integral$logZ - mass$logZ, se = sqrt(integral$se^2 + mass$se^2))
  }
}

# NULL if no run's leaps overlap its draws. A prior with no exact sampler is taken to have mass 1.
leapEvidence <- function(fit, runs) {
  poolRuns(lapply(runs, function(run) {
    mass <- if (samplesPrior(fit$problem)) run$priorSurvey[["mass"]] else withSpareMass(fit$problem)
    overPrior(leapIntegral(run, fit$problem), mass)
  }))
}

freshEvidence <- function(fit, runs) {
  borrowWorkspace(fit)
  setup <- newSetup(fit)
  runs <- runs[spread(length(runs), freshBridge$mostRuns)]
  poolRuns(lapply(runs, function(run) {
    withSeed(run$seed + seedOffsets$bridge, guarded(setup$evaluator, overPrior(
      freshIntegral(run, setup, fit[["atlas"]], freshBridge$proposals %/% length(runs)),
      if (setup$evaluator$samplesPrior) weighPrior(setup, run$seed) else withSpareMass(fit$problem)
    )))
  }))
}

# Weighs by precision. Runs that scatter more than their errors allow widen the result's.
poolRuns <- function(estimates) {
  estimates <- Filter(Negate(is.null), estimates)
  if (length(estimates) <= 1) {
    return(if (length(estimates) == 1) estimates[[1]])
  }
  values <- pluck(estimates, "logZ")
  precisions <- 1 / (pluck(estimates, "se")^2 + .Machine$double.eps)
  logZ <- sum(values * precisions) / sum(precisions)
  scatter <- sum(precisions * (values - logZ)^2) / (length(values) - 1)
  list(logZ = logZ, se = sqrt(max(1, scatter) / sum(precisions)))
}

# Two right estimates are almost never this many errors apart, and a smaller gap changes no verdict.
agreement <- list(errors = 4, gap = 0.1)

# Each way fails on its own kind of target, so each checks the other.
sharperOf <- function(ladder, leaps) {
  if (is.null(leaps)) {
    return(ladder)
  }
  best <- if (isTRUE(ladder$se < leaps$se)) ladder else leaps
  gap <- abs(ladder$logZ - leaps$logZ)
  if (isTRUE(gap > max(agreement$gap, agreement$errors * sqrt(ladder$se^2 + leaps$se^2)))) {
    shown <- sprintf("%.2f (se %.2g)", c(ladder$logZ, leaps$logZ), c(ladder$se, leaps$se))
    warn(
      "evidence", "The ladder gives a log evidence of ", shown[1], ", and the leaps ", shown[2],
      ". So one of them misses part of the posterior, as at a phase transition, and the draws may ",
      "too. The error has been widened to cover both. Raise `n` and `burnIn`, and compare `runs`."
    )
    best$se <- gap / stats::qnorm(0.975)
  }
  best
}

# Fixing and ordering change the mass of any prior.
isReshaped <- function(problem) {
  transform <- problem[["transform"]]
  length(transform$at$fixed) > 0 || length(transform$pairs) > 0
}

# Whether a prior with no exact sampler must be weighed, as its mass is not plausibly 1.
needsWeighing <- function(problem) {
  !is.null(problem$target[["prior"]]) && !samplesPrior(problem) &&
    (isReshaped(problem) || !is.null(problem$target$samplePrior))
}

# What an evidence that no ladder or sampler ties to the prior takes on trust.
priorNote <- function(problem) {
  target <- problem$target
  if (inherits(target, "paratemp_stan")) {
    paste(
      "This is the integral of Stan's target. `~` statements drop constants, so it is an evidence",
      "only if every prior is proper and every term is added in full, with `target +=`."
    )
  } else if (is.null(target[["prior"]])) {
    paste(
      "This is the integral of the density as given. It is an evidence only if that is a",
      "likelihood times a prior, both with all their constants.",
      if (isReshaped(problem)) "That prior must integrate to 1 with any fixed values, and in order."
    )
  } else if (!samplesPrior(problem)) {
    paste(
      "This assumes that `logPrior` integrates to 1 within the bounds. Give bayesTarget() a",
      "`samplePrior`, and it need not."
    )
  }
}
