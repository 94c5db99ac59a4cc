# Looks for modes by climbing the gradient. A climb costs tens of calls and a peak's curvature d
# more, so many starts can be tried where R/modes-discovery.R must choose a few.

ascending <- list(
  # A climb that has not ended after this many calls is in a funnel or on a long ridge.
  calls = 600,
  # In widths: the step of the differences that give the curvature.
  curvatureStep = 1e-3,
  # Fruitless climbs in a row that end a search, and more for each mode known: the last of many
  # has a small basin.
  patience = 40, patiencePerMode = 12,
  # Summits this near, in widths, or with a dip this small between them, are one.
  sameWidths = 0.5, sameDip = 0.3,
  # Laplace's mass can be far out, so a peak is dismissed only this far below the heaviest in its
  # log: per dimension, and besides.
  hopelessPerDim = 0.1, hopeless = 15,
  # Draws lie d / 2 below a normal's peak. Further than this below, the peak is a funnel's tip.
  tipPerDim = 2, tip = 20,
  # A climb with no peak may have found another mode if this dip parts it from the nearest cold
  # draws. It may end lower than they are, by this much for each dimension, if that mode is wider.
  apartDip = 5, nearDraws = 6, widerPerDim = 1,
  # A regular peak's normal predicts the mean fall of this many draws from it, within this factor.
  # Beyond the second factor, as at a kink, the curvature says nothing of the mode.
  trialDraws = 60, regularFactor = 1.5, usableFactor = 5,
  # A peak keeps several d x d matrices. With more peaks than these limits allow, modes multiply.
  peakNumbers = 4e5, fewestPeaks = 6, mostPeaks = 300,
  # Blind shots go from 2 to 1,024 widths.
  shotLogReach = c(1, 10)
)

narrowestSlope <- 1e-150

mostPeaks <- function(size) {
  clamp(ascending$peakNumbers %/% size^2, ascending$fewestPeaks, ascending$mostPeaks)
}

# What a search knows of the cold level: the widths of its metric, and perhaps some of its draws
# with their heights, all on the free scale.
newBearings <- function(setup, widths, draws = NULL) {
  positions <- if (!is.null(draws)) toFree(draws, setup$problem)
  heights <- if (!is.null(draws)) freeHeights(setup, positions)
  list(widths = widths, positions = positions, heights = heights, level = stats::median(heights))
}

ascendGradient <- function(setup, position, widths, ceiling = Inf) {
  request <- list(
    position = position, widths = widths, calls = ascending$calls, ceiling = ceiling,
    affordable = callsAllowed(setup$evaluator)
  )
  summit <- .Call(C_ascend, setup$evaluator, request)
  setup$evaluator$site$calls <- setup$evaluator$site$calls + summit$calls
  requireCalls(setup$evaluator, 1)
  summit
}

# A peak of the atlas, on the target's own scale, from a position and a factor on the free one.
freePeak <- function(setup, position, factor, mass, regular) {
  x <- drop(fromFree(position, setup$problem))
  # A peak may be pressed so hard against a bound that its width underflows.
  factor <- factor * pmax(freeSlopes(x, setup$problem), narrowestSlope)
  list(
    x = x, height = heightsAt(setup$evaluator, x), factor = factor,
    widths = sqrt(rowSums(factor^2)), mass = mass, regular = regular
  )
}

# NULL at a saddle, or where the curvature cannot be told.
measureSummit <- function(setup, summit, widths) {
  size <- length(widths)
  shifts <- ascending$curvatureStep * widths
  around <- fromFree(summit$position + cbind(0, diag(shifts, size)), setup$problem)
  measured <- measureFree(setup, around)
  curvature <- (measured$gradient[, 1] - measured$gradient[, -1, drop = FALSE]) * widths /
    ascending$curvatureStep
  # In reverse order, the precision's factor inverts to a lower factor of the covariance.
  reversed <- rev(seq_len(size))
  root <- lowerCholesky((curvature + t(curvature))[reversed, reversed, drop = FALSE] / 2)
  if (is.null(root) || !all(is.finite(measured$height))) {
    return(NULL)
  }
  factor <- t(forwardsolve(root, diag(size)))[reversed, reversed, drop = FALSE] * widths
  normals <- matrix(stats::rnorm(size * ascending$trialDraws), size)
  falls <- summit$height - freeHeights(setup, summit$position + factor %*% normals)
  inside <- falls < Inf
  ratio <- sum(falls[inside]) / sum(normals[, inside]^2 / 2)
  isWithin <- function(limit) isTRUE(ratio < limit && ratio > 1 / limit)
  if (isWithin(ascending$usableFactor)) {
    mass <- summit$height + logVolume(factor)
    regular <- all(inside) && isWithin(ascending$regularFactor)
    freePeak(setup, summit$position, factor, mass, regular)
  }
}

# Stands for a mode that has no usable peak, by a point among its draws.
peaklessMode <- function(setup, position, widths, mass) {
  c(freePeak(setup, position, diag(widths, length(widths)), mass, FALSE), peakless = TRUE)
}

freeDip <- function(setup, from, to) {
  f <- function(positions) freeHeights(setup, positions)
  passDepth(withPeriod(f, setup$problem[["period"]]), from, to)
}

isKnownSummit <- function(atlas, setup, summit) {
  if (length(atlas$peaks) == 0) {
    return(FALSE)
  }
  near <- nearestPeaks(atlas, drop(fromFree(summit$position, setup$problem)), 2)
  near$distance[1] < ascending$sameWidths || any(vapply(atlas$peaks[near$index], function(peak) {
    position <- drop(toFree(peak$x, setup$problem))
    known <- list(x = position, height = freeHeights(setup, position))
    freeDip(setup, list(x = summit$position, height = summit$height), known) < ascending$sameDip
  }, TRUE))
}

# Where a climb from `position` ended or, in a funnel, first got as high as the cold draws. NULL
# unless a dip parts that place from them and from every known mode.
landingApart <- function(atlas, setup, position, landing, bearings) {
  if (isFunnelTip(landing, bearings)) {
    landing <- ascendGradient(setup, position, bearings$widths, bearings$level)
  }
  lowest <- bearings$level - ascending$hopeless - ascending$widerPerDim * length(position)
  if (landing$height < lowest || isFunnelTip(landing, bearings)) {
    return(NULL)
  }
  distances <- colSums(((bearings$positions - landing$position) / bearings$widths)^2)
  known <- cbind(
    bearings$positions[, utils::head(order(distances), ascending$nearDraws), drop = FALSE],
    toFree(matrix(unlist(lapply(atlas$peaks, `[[`, "x")), length(position)), setup$problem)
  )
  here <- list(x = landing$position, height = landing$height)
  for (k in seq_len(ncol(known))) {
    there <- list(x = known[, k], height = freeHeights(setup, known[, k]))
    if (freeDip(setup, here, there) < ascending$apartDip) {
      return(NULL)
    }
  }
  landing$position
}

isFunnelTip <- function(summit, bearings) {
  size <- length(summit$position)
  summit$height - bearings$level > ascending$tipPerDim * size + ascending$tip
}

# The new peak to which a climb from `position` leads, or NULL.
peakAbove <- function(atlas, setup, position, bearings) {
  summit <- ascendGradient(setup, position, bearings$widths)
  if (summit$height == -Inf || (summit$converged && isKnownSummit(atlas, setup, summit))) {
    return(NULL)
  }
  peak <- if (summit$converged) measureSummit(setup, summit, bearings$widths)
  if (!is.null(peak) && (peak$regular || !isTRUE(isFunnelTip(summit, bearings)))) {
    return(peak)
  }
  landing <- if (length(atlas$peaks) > 0 && !is.null(bearings$positions)) {
    landingApart(atlas, setup, position, summit, bearings)
  }
  if (!is.null(landing)) {
    peaklessMode(setup, landing, bearings$widths, max(pluck(atlas$peaks, "mass")))
  }
}

withMode <- function(atlas, peak) withNewPeak(atlas, asPeakOf(peak, countModes(atlas) + 1))

isHopeless <- function(peak, atlas) {
  margin <- ascending$hopeless + ascending$hopelessPerDim * length(peak$x)
  peak$mass < max(-Inf, pluck(atlas$peaks, "mass")) - margin
}

# Climbs from the columns of `points` until they, the calls or `patience(atlas)` run out.
climbFromEach <- function(atlas, setup, points, bearings, patience, calls = Inf) {
  site <- setup$evaluator$site
  limit <- site$calls + calls
  positions <- toFree(points, setup$problem)
  fruitless <- 0
  for (k in which(is.finite(colSums(positions)))) {
    if (fruitless >= patience(atlas) || site$calls >= limit || isTRUE(atlas$countless)) break
    peak <- peakAbove(atlas, setup, positions[, k], bearings)
    fruitless <- fruitless + 1
    if (is.null(peak) || isHopeless(peak, atlas)) next
    atlas <- withMode(atlas, peak)
    fruitless <- 0
    if (length(atlas$peaks) >= mostPeaks(nrow(points))) atlas$countless <- TRUE
  }
  atlas
}

usualPatience <- function(atlas) {
  ascending$patience + ascending$patiencePerMode * max(0, countModes(atlas) - 1)
}

# Shots at every scale from the modes. They reach what lies beyond a region of zero density.
blindShots <- function(atlas, setup, bearings, count) {
  size <- setup$problem$dim
  centres <- toFree(matrix(unlist(lapply(atlas$peaks, `[[`, "x")), size), setup$problem)
  reach <- 2^stats::runif(count, ascending$shotLogReach[1], ascending$shotLogReach[2])
  shifts <- outer(bearings$widths, reach) * stats::rnorm(size * count)
  fromFree(centres[, sample.int(ncol(centres), count, TRUE), drop = FALSE] + shifts, setup$problem)
}

# Gives every other place in the queue to the points that the known peaks explain least.
surprisesFirst <- function(points, atlas, setup) {
  heights <- heightsAt(setup$evaluator, points)
  points <- points[, heights > -Inf, drop = FALSE]
  surprise <- surpriseAt(atlas, points, heights[heights > -Inf])
  chosen <- utils::head(order(-surprise), min(sum(surprise > 1), ncol(points) / 2))
  others <- setdiff(seq_len(ncol(points)), chosen)
  interleave(list(points[, chosen, drop = FALSE], points[, others, drop = FALSE]))
}

# The first column of each matrix, then the second of each, and so on.
interleave <- function(sets) {
  do.call(cbind, sets)[, order(sequence(vapply(sets, ncol, 0L))), drop = FALSE]
}
