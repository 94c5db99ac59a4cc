# Phases: broad masses with no peak of their own, like a slab under a spike. Each is filed as a
# mode with a `parent`, so that leaps propose it, and users see it as part of that parent.

phasing <- list(
  # A phase is weighed by this many draws, of which this many must be effective.
  draws = 200, fewestEffective = 10,
  # Its typical draw is higher than the known peaks explain by this log density.
  excess = 5,
  # Each attempt costs a Hessian.
  attempts = 2
)

# Draws from a component, with their log importance weights on the scale of a peak's `mass`.
weighComponent <- function(f, component, count = phasing$draws) {
  size <- length(component$centre)
  mixture <- packMixture(list(component), usualFreedom(size))
  points <- drawFromMixture(mixture, count)
  heights <- f(points)
  logWeights <- heights - mixtureHeights(mixture, points) - size / 2 * log(2 * pi)
  list(points = points, heights = heights, logWeights = logWeights)
}

effectiveCount <- function(logWeights) 1 / sum(normaliseLogs(logWeights)^2)

# Tries the normal that has the target's slope and curvature at a point which climbed to the
# peak numbered `parent`, yet is higher than that peak explains.
withPhaseAt <- function(atlas, f, point, parent) {
  host <- atlas$peaks[[parent]]
  here <- foothold(f, point$x, point$height, host$widths)
  if (!(sum(log(here$widths / host$widths)) > phasing$excess / 2)) {
    return(atlas)
  }
  shape <- measurePeak(f, here)
  centre <- here$x + drop(shape$factor %*% peakSlopes(f, shape))
  trial <- weighComponent(f, newComponent(centre, shape$factor, 0, 0))
  excess <- trial$heights - .Call(C_normal_heights, atlas$survey, trial$points, atlas$heights)
  unexplained <- !is.na(excess) & excess > phasing$excess
  if (!isTRUE(effectiveCount(trial$logWeights) >= phasing$fewestEffective &&
    sum(normaliseLogs(trial$logWeights)[unexplained]) > 0.5)) {
    return(atlas)
  }
  mass <- logSumExp(trial$logWeights) - log(phasing$draws)
  withPhase(atlas, host, list(
    x = centre, height = mass - logVolume(shape$factor), factor = shape$factor,
    widths = here$widths, mass = mass, regular = TRUE
  ))
}

withPhase <- function(atlas, host, peak) {
  peak$parent <- host$parent %||% host$mode
  withNewPeak(atlas, asPeakOf(peak, countModes(atlas) + 1))
}
