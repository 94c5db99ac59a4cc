# Components for the necks of funnels. A chain seldom enters a neck that it has no good proposal
# for, so the draws cannot teach one. Laplace's approximation at fixed depths can.

necking <- list(
  # A coordinate makes a funnel if it explains this much of the others' log sizes, in all; and one
  # that is too steep for trajectories at this much.
  leastInfluence = 0.1, steep = 0.4, mostDrivers = 4,
  # Cuts start at this quantile of the draws, and lie this many of their sds apart.
  start = 0.15, step = 0.5, mostCuts = 10, fewestCuts = 4,
  # They end where the marginal log density has fallen by this much.
  depth = 7,
  # Each cut costs a Hessian, and must lose this much log volume or there is no neck.
  mostDim = 120, leastNarrowing = 0.2,
  # One measurement of all the necks may spend this share of the affordable calls.
  shareOfCalls = 0.04,
  # The mock draws that a component is fitted to, and the share of proposals that necks get.
  draws = 1200, weight = 0.2
)

# Chance alone gives each coordinate an influence of about the columns over the rows.
showsFunnel <- function(free) {
  isFittable(free) && max(colSums(sizeInfluence(free)^2)) - ncol(free) / nrow(free) > necking$steep
}

# `free` holds draws on the scale that `bounds` gives, as rows.
neckComponents <- function(free, bounds, setup) {
  if (ncol(free) < 2 || ncol(free) > necking$mostDim || !isFittable(free)) {
    return(list())
  }
  influence <- sizeInfluence(free)
  strength <- colSums(influence^2)
  drivers <- utils::head(order(-strength), necking$mostDrivers)
  drivers <- drivers[strength[drivers] > max(necking$leastInfluence, max(strength) / 3)]
  site <- setup$evaluator$site
  limit <- site$calls + necking$shareOfCalls * affordableCalls(setup)
  height <- function(points) {
    points <- fromFree(points, bounds)
    heights <- heightsAt(setup$evaluator, points) + colSums(log(freeSlopes(points, bounds)))
    replace(heights, is.na(heights), -Inf)
  }
  Filter(Negate(is.null), lapply(drivers, function(driver) {
    inwards <- -sign(sum(influence[, driver] * abs(influence[, driver])))
    cuts <- neckCuts(free, driver, inwards, height, function() site$calls >= limit)
    if (length(cuts) >= necking$fewestCuts) {
      mock <- mockDraws(cuts, driver)
      if (isFittable(mock)) fitBent(mock, c(driver, seq_len(ncol(free))[-driver]))
    }
  }))
}

# The peak of the other coordinates, at each of a row of values of the driver.
neckCuts <- function(free, driver, inwards, height, isSpent) {
  depths <- inwards * free[, driver]
  first <- stats::quantile(depths, 1 - necking$start, names = FALSE)
  near <- free[depths >= first, -driver, drop = FALSE]
  cut <- list(x = colMeans(near), factor = lowerCholesky(stats::cov(near)))
  cuts <- list()
  for (k in seq_len(if (is.null(cut$factor)) 0 else necking$mostCuts)) {
    if (isSpent()) break
    value <- inwards * (first + (k - 1) * necking$step * stats::sd(depths))
    last <- cut
    cut <- peakAcross(last, function(rest) height(withRow(as.matrix(rest), driver, value)))
    narrower <- logVolume(last$factor) - logVolume(cut$factor) > necking$leastNarrowing
    if (!isTRUE(is.finite(cut$mass) && (k == 1 || narrower))) break
    cuts[[k]] <- c(cut, value = value)
    if (cut$mass < cuts[[1]]$mass - necking$depth) break
  }
  cuts
}

withRow <- function(points, at, value) {
  whole <- matrix(value, nrow(points) + 1, ncol(points))
  whole[-at, ] <- points
  whole
}

# Works in the last cut's own axes, where a neck that is thin across no coordinate is round.
peakAcross <- function(last, f) {
  size <- length(last$x)
  local <- function(z) f(last$x + last$factor %*% z)
  start <- local(numeric(size))
  if (!is.finite(start)) {
    return(replace(last, "mass", -Inf))
  }
  top <- ascend(local, numeric(size), start, diag(size))
  peak <- measurePeak(local, foothold(local, top$x, top$height, rep(1, size)))
  factor <- last$factor %*% peak$factor
  list(
    x = last$x + drop(last$factor %*% peak$x), factor = factor,
    mass = peak$height + logVolume(factor)
  )
}

# Deep cuts get more than their share, so that the component's tail is the heavier.
mockDraws <- function(cuts, driver) {
  from <- sample.int(length(cuts), necking$draws, TRUE, normaliseLogs(pluck(cuts, "mass") / 3))
  t(vapply(cuts[from], function(cut) {
    drop(withRow(cut$x + cut$factor %*% stats::rnorm(length(cut$x)), driver, cut$value))
  }, numeric(length(cuts[[1]]$x) + 1)))
}
