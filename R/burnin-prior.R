# What a run learns from the prior's sampler before it starts.

# PT_LOG_POLE in src/interface/density.h.
logPole <- 1e300

# The likelihood may be slow, so sees only a few of the draws.
priorSurveying <- list(draws = 1000, likelihoodCalls = 40)

surveyPrior <- function(setup, seed) {
  draws <- withSeed(seed + seedOffsets$priorSurvey, drawFromPrior(setup, priorSurveying$draws))
  widths <- apply(draws, 1, stats::IQR)
  # A vague prior can put most of its draws on a pole.
  for (j in which(widths == 0)) widths[j] <- stats::IQR(unique(draws[j, ]))
  if (any(widths == 0)) {
    abort("target", "`samplePrior` repeats itself. It must draw afresh from a continuous prior.")
  }
  if (drawsPriorInR(setup$evaluator)) {
    withSeed(seed + seedOffsets$priorTest, checkPriorSampler(setup, draws, widths))
  }
  few <- draws[, seq_len(priorSurveying$likelihoodCalls), drop = FALSE]
  energy <- priorHeights(setup$evaluator, few) - heightsAt(setup$evaluator, few)
  list(widths = widths, energySpread = robustSpread(energy[is.finite(energy)]))
}

# Draws grow fourfold until the prior's mass is known this well, or is plainly out of reach.
priorWeighing <- list(draws = c(1000, 4000, 16000, 32000), enough = 0.004, hopeless = 0.2)

# The integral of `logPrior`, which users need not normalise, within the bounds: its `logZ` and
# `se`, or NULL. No likelihood is called.
weighPrior <- function(setup, seed) {
  counted <- withSeed(seed + seedOffsets$priorMass, countedPriorMass(setup$problem))
  if (!is.null(counted)) {
    return(withSpareMass(setup$problem, counted))
  }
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
