# The Student-t mixture from which leaps are proposed.

mixtureRules <- list(
  # The weight that is spread evenly, so that a wrong estimate of a mode's mass cannot starve it.
  evenShare = 0.1,
  # A leap costs time for each component, so the lightest modes get none.
  leastShare = 1e-6, mostModes = 720,
  # Times the temperature, this many widths is further than any proper level strays.
  runOffWidths = 1000
)

# Enough draws to fit a covariance, and few enough to be quick.
pointsToFit <- function(size, base = 1000) base + 50 * size

newComponent <- function(centre, factor, logWeight, mode) {
  list(
    centre = centre, factor = factor, logWeight = logWeight, mode = mode,
    whitener = .Call(C_whitener, factor), logVolume = logVolume(factor)
  )
}

# Tails heavy enough to be safe, yet light enough to be accepted as d grows.
usualFreedom <- function(size) 6 + 2 * size

# The flat form that the engine reads. `even` is the share of weight spread evenly. Components are
# kept on the target's scale, and packed on `scale`: see R/modes-scale.R.
packMixture <- function(components, freedom, even = 0, period = NULL, scale = NULL) {
  size <- length(components[[1]]$centre)
  gather <- function(name) unlist(lapply(components, `[[`, name), use.names = FALSE)
  weights <- (1 - even) * normaliseLogs(gather("logWeight")) + even / length(components)
  shapes <- list(
    centre = gather("centre"), factor = gather("factor"), whitener = gather("whitener"),
    logVolume = gather("logVolume")
  )
  if (!is.null(scale)) shapes <- onScale(shapes, scale)
  logHeight <- log(weights) - shapes$logVolume
  mixture <- list(
    dim = size, power = ceiling((freedom + size) / 2), centre = shapes$centre,
    factor = shapes$factor, whitener = shapes$whitener, mode = gather("mode"),
    logHeight = logHeight - max(logHeight), cumulative = cumsum(weights)
  )
  mixture$period <- period
  c(mixture, lapply(scale, clamp, -.Machine$double.xmax, .Machine$double.xmax))
}

# A mode that the user started in is never left out.
leapComponents <- function(atlas) {
  shares <- modeShares(atlas)
  heavy <- shares > mixtureRules$leastShare & rank(-shares) <= mixtureRules$mostModes
  wanted <- c(which(heavy), atlas$startModes)
  Filter(function(component) component$mode %in% wanted, atlas$components)
}

leapMixture <- function(atlas, components = leapComponents(atlas)) {
  freedom <- atlas$freedom %||% usualFreedom(length(components[[1]]$centre))
  mixture <- packMixture(
    components, freedom, mixtureRules$evenShare, atlas[["period"]], atlas[["scale"]]
  )
  c(mixture, patchwork = anyDuplicated(mixture$mode) > 0 && length(atlas$phases) == 0)
}

# For points that may lie on a bound, or very far from it.
plainMixture <- function(atlas, components = leapComponents(atlas)) {
  leapMixture(atlas[names(atlas) != "scale"], components)
}

componentDistances <- function(mixture, points) {
  distances <- .Call(C_distances, mixture, points)
  if (anyNA(distances)) distances[is.na(distances)] <- Inf
  distances
}

mixtureFreedom <- function(mixture) 2 * mixture$power - mixture$dim

# What the engine's log density lacks of one that integrates to 1.
mixtureConstant <- function(mixture) {
  size <- mixture$dim
  freedom <- mixtureFreedom(mixture)
  k <- which.max(mixture$logHeight)
  factor <- matrix(mixture$factor[(k - 1) * size^2 + seq_len(size^2)], size)
  log(diff(c(0, mixture$cumulative))[k]) - logVolume(factor) - mixture$logHeight[k] +
    lgamma(mixture$power) - lgamma(freedom / 2) - size / 2 * log(freedom * pi)
}

mixtureHeights <- function(mixture, points) {
  .Call(C_student_heights, mixture, points) + mixtureConstant(mixture)
}

modeOfPoints <- function(mixture, points) mixture$mode[.Call(C_likeliest, mixture, points)]

# Heavy tails make hot levels improper, and their chains run off. Even exponential
# tails spread only in proportion to the temperature.
countProperLevels <- function(run) {
  if (is.null(run$mixture)) {
    return(countLevels(run))
  }
  mixture <- if (is.null(run$atlas[["scale"]])) run$mixture else plainMixture(run$atlas)
  distance <- sqrt(-rowMaxima(-componentDistances(mixture, run$chain$states)))
  near <- distance * run$chain$beta < mixtureRules$runOffWidths * sqrt(run$mixture$dim)
  away <- which(!near & run$chain$beta > 0)
  if (any(away > 1)) min(away[away > 1]) - 1 else countLevels(run)
}

# As in the engine, a component ends half a turn from its centre, and a draw beyond that is NaN.
drawFromMixture <- function(mixture, count) {
  size <- mixture$dim
  freedom <- mixtureFreedom(mixture)
  from <- 1 + findInterval(stats::runif(count), utils::head(mixture$cumulative, -1))
  points <- matrix(stats::rnorm(size * count), size) *
    rep(sqrt(freedom / stats::rchisq(count, freedom)), each = size)
  for (k in unique(from)) {
    factor <- matrix(mixture$factor[(k - 1) * size^2 + seq_len(size^2)], size)
    shifts <- factor %*% points[, from == k, drop = FALSE]
    period <- mixture[["period"]] %||% 0
    shifts[period > 0 & abs(shifts) > period / 2] <- NaN
    points[, from == k] <- shifts + mixture$centre[(k - 1) * size + seq_len(size)]
  }
  scale <- scaleOf(mixture)
  if (is.null(scale)) points else fromScale(points, scale)
}
