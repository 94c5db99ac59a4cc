# Looks for modes in a pool. A climb is dear, so it starts only from a point that the known peaks
# do not explain, or that is unlike any of them.

searching <- list(
  # The points tried from each level before the rest are judged against what has been found.
  shortlisted = 6,
  # The fruitless climbs in a row that end a search, by the kind of start. A new but weightless
  # mode counts as a quarter of one.
  patience = c(known = 0, apart = 4, surprising = 2), weightlessCost = 0.25,
  # A broad mode may show no dip. So each round climbs from this many points for their direction
  # alone, taken from levels up to this temperature.
  unlike = 2, warmest = 20,
  # The climbs from the starts may take this share of a cap: a measured peak is worth more than all
  # else that burn-in learns.
  startShare = 0.6,
  # Under a cap a missing mode costs more than fewer draws do. So a census that still finds modes
  # may overdraw the search's budget by this share, and their images by a little more.
  overdraft = c(climbs = 0, census = 0.7, maps = 0.9)
)

# The calls of about 150 climbs, each with its Hessian.
usualBudget <- function(setup) {
  size <- setup$problem$dim
  min(2e5, 150 * (100 + if (usesGradients(setup)) 8 * size else 60 * size + size^2))
}

# Where trajectories scout, a round's climbs may cost about as much as they do. Under a cap, each
# round leaves some of the budget to the next.
roundBudget <- function(run, setup) {
  usual <- if (hasWalk(setup)) usualBudget(setup) / 2 else 2000 + 20 * setup$problem$dim
  min(usual, if (willScout(run)) setup$settings$searchShare / 3) * (1 + isFlat(run))
}

startBudget <- function(setup) searching$startShare * 2 * (setup$settings$affordable %||% Inf)

searchBudget <- function(setup) {
  setup$settings$discoveryBudget %||% setup$settings$searchShare %||%
    (affordableCalls(setup) * censusRules$shareOfCalls)
}

# Unexplained points, taking turns among the levels: from each, the most surprising
# and an even spread of the rest.
shortlist <- function(open, surprise, group, each = searching$shortlisted) {
  groups <- group[open]
  picks <- lapply(sort.int(unique(groups), method = "quick"), function(own) {
    members <- open[groups == own]
    even <- members[spread(length(members), each)]
    ranked <- members[order(-surprise[members], method = "radix")[seq_along(even)]]
    unique(c(rbind(ranked, even)))
  })
  unlist(picks, use.names = FALSE)[order(sequence(lengths(picks)))]
}

# "apart" if a dip parts the point from the nearest peaks; "surprising" if it is only
# higher than they explain; otherwise "known".
classifyCandidate <- function(atlas, f, point) {
  surprise <- surpriseAt(atlas, f, point$x, point$height)
  if (abs(surprise) <= 1) {
    return("known")
  }
  for (peak in atlas$peaks[nearestPeaks(atlas, point$x, 2)$index]) {
    if (isUnbroken(f, point, peak)) {
      return(if (surprise > 1) "surprising" else "known")
    }
  }
  "apart"
}

# Climbs until too many climbs in a row find nothing, or the calls run out.
discoverModes <- function(atlas, setup, pool) {
  f <- heightFunction(setup$evaluator)
  open <- seq_along(pool$heights)
  surprise <- numeric(length(open))
  left <- patience <- searching$patience
  phaseAttempts <- phasing$attempts * isWeighable(setup$problem$dim)
  before <- -1
  withinCap(setup$evaluator, while (countWeightyModes(atlas) > before) {
    before <- countWeightyModes(atlas)
    surprise[open] <- surpriseAt(atlas, f, pool$points[, open], pool$heights[open])
    open <- open[abs(surprise[open]) > 1]
    chosen <- shortlist(open, surprise, pool$group)
    open <- open[!open %in% chosen]
    for (i in chosen) {
      if (all(left <= 0) || isFull(atlas)) break
      point <- list(x = pool$points[, i], height = pool$heights[i])
      kind <- classifyCandidate(atlas, f, point)
      if (kind == "apart") atlas$dips <- sum(atlas[["dips"]], 1)
      if (left[[kind]] <= 0) next
      filed <- climbFrom(atlas, setup, point$x, point$height)
      atlas <- noteClimb(filed)
      if (all(!filed$isNew, surprise[i] > 1, phaseAttempts > 0)) {
        phaseAttempts <- phaseAttempts - 1
        atlas <- withPhaseAt(atlas, f, point, filed$peak)
      }
      left[[kind]] <- patienceAfter(filed, left[[kind]], patience[[kind]])
    }
  })
  atlas
}

# The draw of a level that points most away from all the weighty peaks, seen from its middle.
leastLikeDraw <- function(run, atlas, level) {
  points <- recordedPoints(run, level, spread(keptRows(run), pointsToFit(0, base = 200)))
  middle <- rowMeans(points)
  spreads <- sqrt(rowMeans((points - middle)^2)) + tiny
  directions <- function(x) {
    gaps <- (x - middle) / spreads
    gaps / rep(sqrt(colSums(gaps^2)) + tiny, each = nrow(gaps))
  }
  peaks <- peakPoints(mainPeaks(atlas)[modeShares(atlas) > filing$weightyShare])
  likeness <- rowMaxima(crossprod(directions(points), directions(peaks)))
  points[, which.min(replace(likeness, is.na(likeness), 1))]
}

# Climbs with no test for a dip: from such draws, and in turn from the heaviest peak's mirror image
# and from a start such as the run's own.
discoverUnlike <- function(atlas, run, setup) {
  beta <- run$chain$beta[seq_len(countProperLevels(run))]
  warm <- which(beta < 1 & beta * searching$warmest >= 1)
  levels <- warm[sample.int(length(warm), min(length(warm), searching$unlike))]
  problem <- setup$problem
  x <- heaviestPeak(atlas)$x
  mirrored <- ifelse(-x > problem$lower & -x < problem$upper, -x, x)
  other <- if (iterationOf(run) > run$stage$length) candidateStarts(setup, 1, 1) else mirrored
  starts <- c(list(c(other)), lapply(levels, leastLikeDraw, run = run, atlas = atlas))
  withinCap(setup$evaluator, for (x in starts) {
    height <- heightsAt(setup$evaluator, x)
    if (height > -Inf && !isFull(atlas)) atlas <- noteClimb(climbFrom(atlas, setup, x, height))
  })
  atlas
}

patienceAfter <- function(filed, left, full) {
  if (!filed$isNew) {
    return(left - 1)
  }
  weighty <- utils::tail(modeShares(filed$atlas), 1) > filing$weightyShare
  if (weighty) full else left - searching$weightlessCost
}

# Runs `search(atlas)` on what is left of the budget, or on `most` calls, and brings up to date all
# that depends on the atlas.
withSearch <- function(run, setup, search, most = Inf, purpose = "climbs") {
  evaluator <- setup$evaluator
  spent <- evaluator$site$calls
  known <- run$atlas
  overdraws <- isCapped(setup) && is.null(setup$settings$discoveryBudget)
  allowed <- searchBudget(setup) * (1 + isFlat(run) + overdraws * searching$overdraft[[purpose]])
  budget <- min(most, allowed - sum(run$discoveryCalls), spareCalls(run, setup) / 2)
  run$atlas <- quietly(evaluator, withinCap(evaluator, search(known), budget)) %||% known
  read <- c("peaks", "visited", "unvisited")
  if (!identical(known[read], run$atlas[read]) &&
    !identical(weightyModes(known), weightyModes(run$atlas))) {
    run$atlas <- quietly(evaluator, measurePasses(run$atlas, setup))
  }
  run$discoveryCalls <- (run$discoveryCalls %||% 0) + evaluator$site$calls - spent
  newShares <- modeShares(run$atlas)[-seq_len(countModes(known))]
  run$stage$foundModes <- isTRUE(run$stage$foundModes) || any(newShares > filing$weightyShare)
  run$stage$metDips <- isTRUE(run$stage$metDips) || !identical(known[["dips"]], run$atlas[["dips"]])
  if (!identical(known$components, run$atlas$components)) run$mixture <- leapMixture(run$atlas)
  run
}

# The same, unless no calls are left or the modes are too many to list.
seekModes <- function(run, setup, most, seek, ...) {
  withSearch(run, setup, most = most, ..., function(atlas) {
    if (callsAllowed(setup$evaluator) > 0 && !multiplies(atlas)) seek(atlas) else atlas
  })
}

# Maps find many modes for few calls, so they come before climbs have spent the budget, and after.
mapModes <- function(run, setup) {
  if (!setup$settings$leaps) {
    return(run)
  }
  most <- if (hasWalk(setup)) Inf else roundBudget(run, setup)
  seekModes(run, setup, most, function(atlas) withMaps(atlas, setup), purpose = "maps")
}

# The step of burn-in that looks through a stage's draws.
searchForModes <- function(run, setup) {
  if (!searchesForModes(setup) || is.null(run$atlas)) {
    return(run)
  }
  round <- roundBudget(run, setup)
  run <- withSearch(run, setup, function(atlas) withVisits(run))
  if (is.null(run$atlas$mappedMass)) run <- mapModes(run, setup)
  run <- seekModes(run, setup, round, function(atlas) {
    discoverModes(atlas, setup, stagePool(run, setup, atlas))
  })
  if (isScouting(run)) {
    run <- seekModes(run, setup, round / 2, function(atlas) discoverUnlike(atlas, run, setup))
  }
  mapModes(run, setup)
}

# Notes which modes the cold level was in, late in a stage in which it could leap to any.
withVisits <- function(run) {
  atlas <- run$atlas
  if (moveCount(run, "leap", "proposed")[1] > 0) {
    rows <- spread(keptRows(run), pointsToFit(0))
    points <- recordedPoints(run, 1, rows[rows > max(rows) / 2])
    atlas$visited <- which(tabulate(modeOfPoints(run$mixture, points)) > 0)
    fair <- acceptanceOf(run, "leap")[1] >= filing$fairAcceptance
    doubtful <- fair | vapply(mainPeaks(atlas), function(peak) isTRUE(peak$shortOfSummit), TRUE)
    atlas$unvisited <- intersect(setdiff(run$mixture$mode, atlas$visited), which(doubtful))
  }
  atlas
}

# Climbs from the `chosen` starts. Returns the atlas, and the peak of every start.
atlasFromStarts <- function(setup, starts, chosen, atlas = newAtlas(setup$problem)) {
  evaluator <- setup$evaluator
  f <- heightFunction(evaluator)
  heights <- f(starts[, chosen, drop = FALSE])
  peakOf <- rep(NA, ncol(starts))
  withinCap(evaluator, calls = startBudget(setup), for (k in seq_along(chosen)) {
    x <- starts[, chosen[k]]
    if (length(atlas$peaks) > 0 && abs(surpriseAt(atlas, f, x, heights[k])) <= 1) next
    filed <- climbFrom(atlas, setup, x, heights[k])
    atlas <- filed$atlas
    peakOf[chosen[k]] <- filed$peak
  })
  if (length(atlas$peaks) == 0) { # a cap left too few calls for a climb
    x <- starts[, chosen[1]]
    widths <- firstGuess(setup$problem, x)
    top <- list(x = x, height = heights[1], widths = widths, mass = heights[1] + sum(log(widths)))
    atlas <- withNewPeak(atlas, asPeakOf(sketchPeak(c(top, shortOfSummit = TRUE)), 1))
  }
  for (k in which(is.na(peakOf))) peakOf[k] <- nearestPeaks(atlas, starts[, k], 1)$index
  list(atlas = atlas, peakOf = peakOf)
}
