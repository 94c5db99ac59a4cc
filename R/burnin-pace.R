# How many trajectories make an iteration. More of them cost nothing in effective draws a second,
# and give the default run enough to report.

pacing <- list(
  # Autocorrelation times, in iterations: one that is left alone, and the aim for any longer. A
  # rehearsal misses a funnel's worst stretches, so the aim has room to spare.
  easyTime = 5, aimedTime = 3,
  # The log density is not reported, and even on a normal its time is about 3.
  energyAllowance = 1.5,
  # The slowest few series by their first lag are measured in full.
  slowSeries = 3,
  mostScans = 32,
  # Lengthening stops at this many gradients an iteration, times the dimension plus a call's
  # fixed cost in the same unit. R functions and other packages' models cost more a call.
  mostWork = c(compiled = 6e4, closure = 1e4), callOverhead = 30
)

autocorrelationTime <- function(x) {
  size <- effectiveSize(cbind(as.double(x)))
  if (is.na(size)) 1 else length(x) / size
}

# From the first lag, as if each column were an AR(1) series. It is cheap, and hardly noisy.
firstLagTimes <- function(series) {
  series <- sweep(series, 2, colMeans(series))
  products <- series[-1, , drop = FALSE] * series[-nrow(series), , drop = FALSE]
  correlation <- clamp(colSums(products) / (colSums(series^2) + tiny), 0, 0.999)
  (1 + correlation) / (1 - correlation)
}

longestTime <- function(run, setup) {
  points <- recordedPoints(run, 1)
  positions <- toFree(points, setup$problem)
  usable <- is.finite(colSums(positions))
  times <- firstLagTimes(t(positions[, usable, drop = FALSE]))
  energy <- recordedEnergy(run)[usable, 1] - colSums(log(freeSlopes(points, setup$problem)))[usable]
  time <- max(times, firstLagTimes(cbind(energy)) / pacing$energyAllowance, 1, na.rm = TRUE)
  if (countLevels(run) == 1) {
    return(time)
  }
  # Swaps bring back states that have not changed, which the first lag does not show.
  slowest <- utils::head(order(-times), pacing$slowSeries)
  max(time, stats::median(apply(points[slowest, , drop = FALSE], 1, autocorrelationTime)))
}

lengthenIterations <- function(run, setup) {
  # Under a cap on calls, longer iterations would only be fewer.
  if (!is.null(setup$settings$affordable)) {
    return(run)
  }
  time <- if (keptRows(run) >= shortestTuning) longestTime(run, setup) else 1
  scans <- run$control[["length"]]$scans %||% 1
  calls <- sum(moveCount(run, names(run$chain$moves), "calls")) / run$stage$length / scans
  isClosure <- setup$problem$target$tempered$kind == "closure"
  work <- pacing$mostWork[[if (isClosure) "closure" else "compiled"]]
  affordable <- work / (calls * (setup$problem$dim + pacing$callOverhead))
  wanted <- min(round(scans * time / pacing$aimedTime), affordable %/% 1, pacing$mostScans)
  if (time <= pacing$easyTime || wanted <= scans) {
    return(run)
  }
  run$control$length <- list(scans = wanted, coldMoves = 0)
  withExtraStage(run, setup, run$stage$length)
}
