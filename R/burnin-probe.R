# A peak that is not rounded may be a mode, or only a bump on a ridge or in a funnel: no straight
# line tells which. A short chain from it does, by staying apart from the other modes or not.

probeRules <- list(
  # A probe learns its metric in the first stretches, and is judged on the last.
  lengths = c(15, 25, 100),
  # Two parts of a funnel can stay apart that long, so one that does is tried this much longer.
  secondLook = 8,
  # After this many false modes in a row, the lighter ones are taken to be false too. After this
  # many probes in all, they are taken to be true.
  mostFalse = 4, mostProbes = 12,
  # A rounded peak needs no probe, but only the nearest few can share a probe's draws.
  nearPeaks = 3,
  # The share of each tail that is ignored when two sets of draws are compared.
  tail = 0.05
)

# The atlas without the false modes among those that it adds to the `known` one.
withoutFalseModes <- function(atlas, run, setup, known = newAtlas(setup$problem)) {
  settled <- countModes(known)
  peaks <- mainPeaks(atlas)
  rounded <- pluck(peaks, "regular") == 1
  # Beside a known mode that is not rounded, a rounded peak may be only its tip.
  if (!all(rounded[seq_len(settled)])) rounded[-seq_len(settled)] <- FALSE
  doubtful <- which(!rounded)[order(-pluck(peaks, "mass")[!rounded])]
  if (length(peaks) < 2 || !any(doubtful > settled)) {
    return(atlas)
  }
  vouched <- utils::head(doubtful[doubtful <= settled], probeRules$mostProbes)
  clouds <- lapply(peaks[vouched], probeFrom, run, setup)
  waiting <- doubtful[doubtful > settled]
  false <- NULL
  inRow <- 0
  for (mode in utils::head(waiting, probeRules$mostProbes)) {
    cloud <- probeFrom(peaks[[mode]], run, setup)
    others <- c(clouds, roundedClouds(peaks[rounded], cloud, setup))
    isNew <- function() all(vapply(others, areApart, TRUE, cloud))
    if (length(others) > 0 && isNew()) {
      cloud <- probeFrom(peaks[[mode]], run, setup, probeRules$secondLook)
    }
    if (isNew()) {
      clouds <- c(clouds, list(cloud))
      peaks[[mode]] <- amidDraws(peaks[[mode]], cloud, setup)
      inRow <- 0
    } else if ((inRow <- inRow + 1) < probeRules$mostFalse) {
      false <- c(false, mode)
    } else {
      false <- c(false, waiting[match(mode, waiting):length(waiting)])
      break
    }
  }
  kept <- Reduce(withMode, peaks[setdiff(seq_along(peaks), c(seq_len(settled), false))], known)
  kept$countless <- if (inRow < probeRules$mostFalse) atlas$countless
  kept
}

# Where a cap on calls leaves none for probes. Most doubtful modes are false, and the run warns.
withoutUntestedModes <- function(atlas, setup) {
  kept <- pluck(mainPeaks(atlas), "regular") == 1 | seq_len(countModes(atlas)) == 1
  atlas <- Reduce(withMode, mainPeaks(atlas)[kept], newAtlas(setup$problem))
  replace(atlas, "untested", sum(!kept))
}

# A cloud is a set of draws on the free scale, as columns, with their heights.
newCloud <- function(positions, setup) {
  list(positions = positions, heights = freeHeights(setup, positions))
}

# The later draws of a lone cold level that starts at the peak. The run is not changed.
probeFrom <- function(peak, run, setup, scans = 1) {
  run <- withLadder(run, 1, setup)
  run$chain <- withStates(run$chain, 1, insideBounds(cbind(peak$x), setup), setup$evaluator)
  run$chain$moves <- run$chain$moves[c("walk", "nuts")]
  if (!isTRUE(peak$peakless)) run <- withFirstMetric(run, setup)
  run$control <- list(strategy = "evenOdd", ringEdges = numeric(), tuneBelow = 1)
  site <- setup$evaluator$site
  for (length in probeRules$lengths) {
    if (length > probeRules$lengths[1]) run <- learnMetrics(run, setup, mixture = NULL)
    if (length == max(probeRules$lengths)) run$control$length <- list(scans = scans, coldMoves = 0)
    run$chain$age <- 0
    run$record <- newRecord(setup$problem, run, length, 1, 1, plots = FALSE)
    request <- list(
      steps = length, threads = 1, poll = TRUE, ahead = 0,
      affordable = callsAllowed(setup$evaluator)
    )
    calls <- run$chain$calls
    run$chain <- .Call(C_advance, setup$evaluator, list(run), request)[[1]]
    site$calls <- site$calls + run$chain$calls - calls
    requireCalls(setup$evaluator, 1)
  }
  cloud <- newCloud(toFree(recordedPoints(run, 1), setup$problem), setup)
  # As if the mode were the normal that the metric whitens.
  nuts <- learnMetrics(run, setup, mixture = NULL)$chain$moves$nuts
  volume <- sum(log(nuts$scale), log1p(nuts$stretch[seq_len(nuts$rank)]))
  c(cloud, mass = mean(cloud$heights) + setup$problem$dim / 2 + volume)
}

roundedClouds <- function(peaks, cloud, setup) {
  x <- drop(fromFree(rowMeans(cloud$positions), setup$problem))
  distances <- vapply(peaks, function(peak) sum(((peak$x - x) / peak$widths)^2), 0)
  lapply(peaks[utils::head(order(distances), probeRules$nearPeaks)], function(peak) {
    normals <- matrix(stats::rnorm(length(cloud$positions)), length(x))
    shifts <- peak$factor %*% normals / freeSlopes(peak$x, setup$problem)
    newCloud(drop(toFree(peak$x, setup$problem)) + shifts, setup)
  })
}

# Whether two clouds fail to overlap in height, in a coordinate, or along the line between them.
areApart <- function(a, b) {
  # Half the draws choose the line, as in many dimensions some line parts any two samples.
  early <- seq_along(a$heights) <= length(a$heights) / 2
  x <- a$positions[, early, drop = FALSE]
  y <- b$positions[, early, drop = FALSE]
  variances <- rowMeans(centredWithin(x)^2 + centredWithin(y)^2)
  line <- (rowMeans(x) - rowMeans(y)) / (variances + tiny)
  along <- function(cloud) crossprod(line, cloud$positions[, !early, drop = FALSE])
  disjoint <- function(x, y, tail) {
    ends <- function(rows) apply(rows, 1, stats::quantile, c(tail, 1 - tail), na.rm = TRUE)
    x <- ends(x)
    y <- ends(y)
    any(x[1, ] > y[2, ] | y[1, ] > x[2, ], na.rm = TRUE)
  }
  disjoint(along(a), along(b), probeRules$tail) ||
    disjoint(rbind(a$positions, a$heights), rbind(b$positions, b$heights), 0)
}

# A mode without a peak is described by its probe.
amidDraws <- function(peak, cloud, setup) {
  centre <- rowMeans(cloud$positions)
  widths <- sqrt(rowMeans(centredWithin(cloud$positions)^2))
  if (!isTRUE(peak$peakless) || !all(widths > 0) || !is.finite(cloud$mass)) {
    return(peak)
  }
  if (freeHeights(setup, centre) < min(cloud$heights)) centre <- cloud$positions[, 1]
  peaklessMode(setup, centre, widths, cloud$mass)
}
