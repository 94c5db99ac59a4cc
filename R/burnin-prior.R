# What a run learns from the prior's sampler before it starts.

# PT_LOG_POLE in src/interface/density.h.
logPole <- 1e300

priorSurveying <- list(
  # Enough draws to expose a wrong sampler. The likelihood may be slow, so sees only a few.
  draws = 1000, likelihoodCalls = 40,
  # In standard errors, and as a share of the draws: chance must never refuse a right sampler.
  mostDrift = 6, mostOutside = 0.01
)

surveyPrior <- function(setup, seed) {
  draws <- withSeed(seed + seedOffsets$priorSurvey, drawFromPrior(setup, priorSurveying$draws))
  widths <- apply(draws, 1, stats::IQR)
  # A vague prior can put most of its draws on a pole.
  for (j in which(widths == 0)) widths[j] <- stats::IQR(unique(draws[j, ]))
  if (any(widths == 0)) {
    abort("target", "`samplePrior` repeats itself. It must draw afresh from a continuous prior.")
  }
  checkPriorSampler(setup, draws, widths, seed)
  few <- draws[, seq_len(priorSurveying$likelihoodCalls), drop = FALSE]
  energy <- -measureStates(setup$evaluator, few, forgiving = TRUE)$logDensity
  list(widths = widths, energySpread = robustSpread(energy[is.finite(energy)]))
}

# A sampler that disagrees with `logPrior` would bias every level. If they agree, a
# Metropolis step under `logPrior` leaves the mean of any statistic as it was.
checkPriorSampler <- function(setup, draws, widths, seed) {
  evaluator <- priorOnly(setup$evaluator)
  inside <- colSums(draws < evaluator$lower | draws > evaluator$upper) == 0
  draws <- draws[, inside, drop = FALSE]
  before <- measureStates(evaluator, draws)$logDensity
  # Draws that were rounded onto a pole have no density to compare.
  draws <- draws[, before < Inf, drop = FALSE]
  before <- before[before < Inf]
  if (length(before) == 0 || mean(before == -Inf) > priorSurveying$mostOutside) {
    abort(
      "target", "`samplePrior` draws points where `logPrior` is -Inf, or only points out of ",
      "bounds or on poles. If a vague prior's draws underflow to 0, sample on the log scale."
    )
  }
  steps <- withSeed(seed + seedOffsets$priorTest, stats::rnorm(length(draws))) *
    widths / sqrt(nrow(draws))
  after <- heightsAt(evaluator, draws + steps)
  acceptance <- ifelse(before == -Inf, 0, exp(pmin(0, after - before)))
  centre <- apply(draws, 1, stats::median)
  statistics <- function(x) {
    bounded <- atan(wrapGaps(x - centre, evaluator[["period"]]) / widths)
    rbind(bounded, bounded^2, colSums(bounded^2))
  }
  drift <- t(statistics(draws + steps) - statistics(draws)) * acceptance
  score <- colSums(drift) / sqrt(colSums(drift^2))
  if (any(abs(score) > priorSurveying$mostDrift, na.rm = TRUE)) {
    abort(
      "target", "`samplePrior` does not draw from the density that `logPrior` gives. ",
      "Make them agree, or leave `samplePrior` out."
    )
  }
}

# Draws grow fourfold until the prior's mass is known this well, or is plainly out of reach.
priorWeighing <- list(draws = c(1000, 4000, 16000, 32000), enough = 0.004, hopeless = 0.2)

# The integral of `logPrior`, which users need not normalise, within the bounds: its `logZ` and
# `se`, or NULL. No likelihood is called.
weighPrior <- function(setup, seed) {
  evaluator <- priorOnly(setup$evaluator)
  box <- searchBox(setup$problem)
  middle <- ifelse(is.finite(box$lower + box$upper), (box$lower + box$upper) / 2, 0)
  draws <- heights <- NULL
  withSeed(seed + seedOffsets$priorMass, for (count in priorWeighing$draws) {
    more <- drawFromPrior(setup, count - length(heights))
    more <- nearestImages(more, middle, setup$problem[["period"]])
    draws <- cbind(draws, more)
    heights <- c(heights, measureStates(evaluator, more, forgiving = TRUE)$logDensity)
    inside <- heights > -Inf
    mass <- if (sum(inside) >= fewestToBridge) {
      bridgeDraws(heightFunction(evaluator), draws[, inside, drop = FALSE], heights[inside], box)
    }
    se <- mass$se %||% Inf
    hopeless <- se > priorWeighing$hopeless && count > priorWeighing$draws[1]
    if (se < priorWeighing$enough || hopeless) break
  })
  mass
}

# The step before sampling, for a run whose leaps will give the evidence.
withBridge <- function(run, setup) {
  run$control$leapReference <- typicalLeapWeight(run, setup)
  if (!is.null(run$control[["leapReference"]]) && setup$evaluator$samplesPrior) {
    run$priorSurvey$mass <- quietly(setup$evaluator, weighPrior(setup, run$seed))
  }
  run
}
