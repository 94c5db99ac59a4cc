# Shapes the random walks from what is known of the modes.

# Climbs from the starts, and gives each level the shape of its start's peak.
settleWalks <- function(run, job, starts, startOfLevel) {
  own <- !is.null(job$problem$starts)
  distinct <- which(!duplicated(t(starts)))
  if (!scouts(job)) {
    distinct <- unique(startOfLevel)
  } else {
    if (!own) distinct <- utils::head(distinct, 2)
  }
  heights <- heightsAt(job$live, starts[, distinct, drop = FALSE])
  atlas <- newAtlas()
  peakOf <- rep(NA, ncol(starts))
  for (k in seq_along(distinct)) {
    x <- starts[, distinct[k]]
    if (k > 1 && abs(surpriseAt(atlas, x, heights[k])) <= 1) next
    filed <- quietly(job$live, climbFrom(atlas, job, x, heights[k]))
    atlas <- filed$atlas
    peakOf[distinct[k]] <- filed$peak
  }
  for (k in which(is.na(peakOf))) peakOf[k] <- nearestPeaks(atlas, starts[, k], 1)$index
  if (own) atlas$startModes <- unique(modeOfPeaks(atlas)[peakOf])
  run$atlas <- quietly(job$live, measurePasses(atlas, job))
  run$mixture <- leapMixture(run$atlas)
  for (level in seq_along(startOfLevel)) {
    run$chain <- settleLevel(run, job, level, atlas$peaks[[peakOf[startOfLevel[level]]]])
  }
  run
}

settleLevel <- function(run, job, level, peak) {
  chain <- run$chain
  size <- job$problem$dim
  temperature <- min(1 / chain$beta[level], 1e12)
  # From far outside the typical set, a walk would spend its burn-in coming in.
  if (peak$height - chain$logDensity[level] -
    chain$logPrior[level] > temperature * (5 * size + 20)) {
    chain <- withStates(chain, level, cbind(peak$x), job$live)
  }
  if (!adaptsWalk(job)) {
    return(chain)
  }
  reach <- pmin((job$problem$upper - job$problem$lower) / 3, run$prior$widths %||% Inf)
  stretch <- pmin(sqrt(temperature), pmax(1, reach / sqrt(rowSums(peak$factor^2))))
  chain$factor[, level] <- peak$factor * stretch
  chain$mean[, level] <- chain$states[, level]
  chain$logScale[level] <- bestLogScale(size)
  # A walk needs about d^2 steps to learn as much as the Hessian tells.
  if (!followsPaper(job)) {
    chain$memory[level] <- shortMemory(size) + size^2 * if (peak$regular) 2 else 0.25
  }
  chain
}

# With several modes, a level's covariance spans them, and is the wrong shape for a
# step inside any. Use the spread within modes, and stop the engine changing it.
shapeWalksByMode <- function(run, job, levels) {
  if (!adaptsWalk(job) || followsPaper(job) || countWeightyModes(run$atlas) < 2) {
    return(run)
  }
  size <- job$problem$dim
  peaks <- mainPeaks(run$atlas)
  spreads <- Map(
    function(peak, share) share * tcrossprod(peak$factor), peaks, modeShares(run$atlas)
  )
  expected <- Reduce(`+`, spreads)
  rows <- spread(keptRows(run), 500 + 50 * size)
  worth <- min(length(rows), run$stage$length * 0.3 / size)
  for (level in levels) {
    points <- recordedPoints(run, level, rows)
    seen <- withinGroups(points, modeOfPoints(run$mixture, points))
    guess <- expected * exp(mean(log(diag(seen) / diag(expected))))
    factor <- lowerCholesky((worth * seen + (size + 2) * guess) / (worth + size + 2))
    if (is.null(factor)) next
    old <- matrix(run$chain$factor[, level], size)
    logScale <- run$chain$logScale[level] + (logVolume(old) - logVolume(factor)) / size
    run$chain$logScale[level] <- clamp(logScale, bestLogScale(size) - 2, bestLogScale(size) + 2)
    run$chain$factor[, level] <- factor
    run$chain$memory[level] <- Inf
  }
  run
}

withinGroups <- function(points, group) {
  group <- match(group, unique(group))
  means <- rowsum(t(points), group) / tabulate(group)
  crossprod(t(points) - means[group, , drop = FALSE]) / length(group)
}
