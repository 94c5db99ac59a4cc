# The Student-t mixture from which leaps are proposed.

newComponent <- function(centre, factor, logWeight, mode) {
  list(
    centre = centre, factor = factor, logWeight = logWeight, mode = mode,
    whitener = t(forwardsolve(factor, diag(length(centre)))), logVolume = logVolume(factor)
  )
}

usualFreedom <- function(size) 6 + 2 * size

# The flat form that the engine reads. `even` is the share of weight spread evenly.
packMixture <- function(components, freedom, even = 0) {
  size <- length(components[[1]]$centre)
  gather <- function(name) unlist(lapply(components, `[[`, name), use.names = FALSE)
  weights <- (1 - even) * normaliseLogs(gather("logWeight")) + even / length(components)
  logHeight <- log(weights) - gather("logVolume")
  list(
    dim = size, power = ceiling((freedom + size) / 2), centre = gather("centre"),
    factor = gather("factor"), whitener = gather("whitener"), mode = gather("mode"),
    logHeight = logHeight - max(logHeight), logScale = max(logHeight), cumulative = cumsum(weights)
  )
}

# Every mode that could matter gets a share, so a wrong estimate of its mass cannot
# starve it. A mode that the user started in always does.
leapComponents <- function(atlas) {
  shares <- modeShares(atlas)
  wanted <- c(which(shares > 1e-6 & rank(-shares) <= 300), atlas$startModes)
  Filter(function(component) component$mode %in% wanted, atlas$components)
}

leapMixture <- function(atlas, components = leapComponents(atlas)) {
  packMixture(
    components, atlas$freedom %||% usualFreedom(length(components[[1]]$centre)),
    even = 0.1
  )
}

componentDistances <- function(mixture, points) {
  distances <- .Call(C_distances, mixture, points)
  if (anyNA(distances)) distances[is.na(distances)] <- Inf
  distances
}

mixtureFreedom <- function(mixture) 2 * mixture$power - mixture$dim

# The log of each component's weighted density: a row per point.
componentLogDensities <- function(
  mixture, points,
  distances = componentDistances(mixture, points)
) {
  freedom <- mixtureFreedom(mixture)
  constant <- mixture$logScale + lgamma(mixture$power) - lgamma(freedom / 2) -
    mixture$dim / 2 * log(freedom * pi)
  rep(mixture$logHeight + constant, each = nrow(distances)) -
    mixture$power * log1p(distances / freedom)
}

modeOfPoints <- function(mixture, points) mixture$mode[.Call(C_likeliest, mixture, points)]

leapAcceptance <- function(chain) chain$leaps[2] / max(chain$leaps[1], 1)

# On a long ladder a second leap adds little cost, and makes draws more independent.
leapsForStage <- function(run, job) {
  if (!job$settings$leaps || is.null(run$mixture) || !scouts(job)) {
    return(0)
  }
  if (isSampling(run)) run$control$leapsPerIteration else min(4, ceiling(countLevels(run) / 3))
}

# Within one mode a leap must beat a local move; between modes, a rare one is precious.
leapsPay <- function(run) {
  needed <- if (countWeightyModes(run$atlas) > 1) 0.002 else 0.1 / sqrt(run$mixture$dim)
  run$chain$leaps[2] >= 3 && leapAcceptance(run$chain) >= needed
}

refitLeaps <- function(run, job) {
  acceptance <- leapAcceptance(run$chain)
  sameModes <- setequal(run$mixture$mode, pluck(leapComponents(run$atlas), "mode"))
  if (job$settings$leaps && sameModes && acceptance < 0.7 && keptRows(run) >= 100) {
    rate <- max(acceptance * run$control$leapsPerIteration / 2, 0.3 / job$problem$dim)
    points <- recordedPoints(run, 1, spread(keptRows(run), 1000 + 50 * job$problem$dim))
    run$atlas <- refitComponents(run$atlas, points, min(1, rate * run$stage$length / ncol(points)))
  }
  run$mixture <- leapMixture(run$atlas)
  run
}
