# Hops: at any level, independence proposals from one Student-t fitted to that level.

triesHops <- function(job) {
  job$settings$leaps && scouts(job) && adaptsWalk(job) && !followsPaper(job)
}

fitHops <- function(run, job) {
  chain <- run$chain
  size <- job$problem$dim
  chain$hopMean <- chain$mean
  chain$hopFactor <- chain$factor
  # A walk that is shaped for one mode of several does not know the whole level.
  for (level in which(chain$memory == Inf)) {
    points <- recordedPoints(run, level, spread(keptRows(run), 1000 + 50 * size))
    chain$hopMean[, level] <- rowMeans(points)
    chain$hopFactor[, level] <- lowerCholesky(stats::cov(t(points))) %||% chain$factor[, level]
  }
  run$chain <- chain
  run
}

# Hops are tried at every level while the ladder is tuned, and kept where they beat the walk.
hopShares <- function(run, job) {
  chain <- run$chain
  able <- triesHops(job) & run$stage$name != "scout" & (chain$beta > 0 | !job$live$samplesPrior)
  pays <- chain$hops[2, ] > max(0.03, 0.4 / job$problem$dim) * chain$hops[1, ]
  0.5 * (able & (!isSampling(run) | pays))
}
