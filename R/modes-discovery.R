# Looks for modes among the points that chains have visited. A climb is dear, so it
# starts only from a point that the known peaks do not explain.

searching <- list(
  # Blind shots in a round, from 2 to 1,024 widths long. In a box, a third are uniform over it.
  mostProbes = 1000, probeLogReach = c(1, 10), uniformEvery = 3,
  # The points tried from each level before the rest are judged against what has been found.
  shortlisted = 6,
  # A refused proposal is compared with this many that lie about as far from the peaks.
  peers = 51,
  # The fruitless climbs in a row that end a search, by the kind of start. A new but weightless
  # mode counts as a quarter of one.
  patience = c(known = 0, apart = 4, surprising = 2), weightlessCost = 0.25
)

# The calls of about 150 climbs, each with its Hessian.
usualBudget <- function(size) min(2e5, 150 * (100 + 60 * size + size^2))

searchBudget <- function(setup) {
  setup$settings$discoveryBudget %||% setup$settings$searchShare %||%
    (affordableCalls(setup) * censusRules$shareOfCalls)
}

# Points as columns, with their log densities and the group (level) each came from.
newCandidates <- function(points, heights, group) {
  keep <- is.finite(heights)
  if (!all(keep)) points <- points[, keep, drop = FALSE]
  list(points = points, heights = heights[keep], group = rep.int(as.integer(group), sum(keep)))
}

joinCandidates <- function(sets) {
  part <- function(name) lapply(sets, `[[`, name)
  list(
    points = do.call(cbind, part("points")), heights = unlist(part("heights")),
    group = unlist(part("group"))
  )
}

visitedCandidates <- function(evaluator, points, energy, group) {
  moved <- .Call(C_changes, energy, points[1, ])
  points <- points[, moved, drop = FALSE]
  newCandidates(points, priorHeights(evaluator, points) - energy[moved], group)
}

# Blind shots at every scale. They reach modes that chains cannot, as when the
# density underflows to zero in between.
probeCandidates <- function(atlas, setup, count) {
  size <- setup$problem$dim
  peaks <- mainPeaks(atlas)
  chances <- pmax(modeShares(atlas), mixtureRules$leastShare)
  from <- sample.int(length(peaks), count, replace = TRUE, prob = chances)
  centres <- matrix(unlist(lapply(peaks, `[[`, "x")), size)
  widths <- matrix(unlist(lapply(peaks, function(peak) sqrt(rowSums(peak$factor^2)))), size)
  logReach <- searching$probeLogReach
  reach <- widths[, from, drop = FALSE] *
    rep(2^stats::runif(count, logReach[1], logReach[2]), each = size)
  # Where several modes are known, others are likely to lie about as far apart.
  chosen <- centres[, unique(from), drop = FALSE]
  apart <- (rowMaxima(chosen) + rowMaxima(-chosen)) / 3
  if (any(apart > 0)) reach[, c(TRUE, FALSE)] <- pmax(apart, widths[, 1])
  points <- centres[, from, drop = FALSE] + reach * stats::rnorm(size * count)
  span <- searchSpan(setup$problem)
  if (all(is.finite(span))) {
    uniform <- seq_len(count %/% searching$uniformEvery)
    points[, uniform] <- searchBox(setup$problem)$lower +
      span * stats::runif(size * length(uniform))
  }
  newCandidates(points, heightsAt(setup$evaluator, points), 0)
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
  surprise <- surpriseAt(atlas, point$x, point$height)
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

# Climbs until the budget of calls is spent, or too many climbs in a row find nothing.
discoverModes <- function(atlas, setup, candidates, budget) {
  site <- setup$evaluator$site
  limit <- site$calls + budget
  f <- heightFunction(setup$evaluator)
  open <- seq_along(candidates$heights)
  surprise <- numeric(length(open))
  patience <- searching$patience
  left <- patience
  phaseAttempts <- phasing$attempts
  repeat {
    before <- countWeightyModes(atlas)
    surprise[open] <- if (length(open) == length(surprise)) {
      surpriseAt(atlas, candidates$points, candidates$heights)
    } else {
      surpriseAt(atlas, candidates$points[, open], candidates$heights[open])
    }
    open <- open[abs(surprise[open]) > 1]
    chosen <- shortlist(open, surprise, candidates$group)
    open <- open[!open %in% chosen]
    for (i in chosen) {
      if (site$calls >= limit || all(left <= 0)) break
      point <- list(x = candidates$points[, i], height = candidates$heights[i])
      kind <- classifyCandidate(atlas, f, point)
      if (kind == "apart") atlas$dips <- sum(atlas[["dips"]], 1)
      if (left[[kind]] <= 0) next
      filed <- climbFrom(atlas, setup, point$x, point$height)
      atlas <- noteClimb(filed)
      if (!filed$isNew && surprise[i] > 1 && phaseAttempts > 0) {
        phaseAttempts <- phaseAttempts - 1
        atlas <- withPhaseAt(atlas, f, point, filed$peak)
      }
      left[[kind]] <- patienceAfter(filed, left[[kind]], patience[[kind]])
    }
    if (countWeightyModes(atlas) <= before) {
      return(atlas)
    }
  }
}

patienceAfter <- function(filed, left, full) {
  if (!filed$isNew) {
    return(left - 1)
  }
  weighty <- utils::tail(modeShares(filed$atlas), 1) > filing$weightyShare
  if (weighty) full else left - searching$weightlessCost
}

# Runs `search(atlas, budget)` on what is left of the budget, and brings up to date all that
# depends on the atlas.
withSearch <- function(run, setup, search) {
  evaluator <- setup$evaluator
  spent <- evaluator$site$calls
  known <- run$atlas
  budget <- searchBudget(setup) - (run$discoveryCalls %||% 0)
  run$atlas <- quietly(evaluator, search(known, budget))
  read <- c("peaks", "visited", "unvisited")
  if (!identical(known[read], run$atlas[read]) &&
    !identical(weightyModes(known), weightyModes(run$atlas))) {
    run$atlas <- quietly(evaluator, measurePasses(run$atlas, setup))
  }
  run$discoveryCalls <- (run$discoveryCalls %||% 0) + evaluator$site$calls - spent
  newShares <- modeShares(run$atlas)[-seq_len(countModes(known))]
  run$stage$foundModes <- isTRUE(run$stage$foundModes) || any(newShares > filing$weightyShare)
  run$stage$metDips <- !identical(known[["dips"]], run$atlas[["dips"]])
  if (!identical(known$components, run$atlas$components)) run$mixture <- leapMixture(run$atlas)
  run
}

# The step of burn-in that looks through a stage's draws.
searchForModes <- function(run, setup) {
  if (!searchesForModes(setup)) {
    return(run)
  }
  withSearch(run, setup, function(atlas, budget) {
    atlas <- withVisits(run)
    if (budget <= 0 || multiplies(atlas)) {
      return(atlas)
    }
    round <- min(budget, usualBudget(setup$problem$dim) / 2)
    atlas <- discoverModes(atlas, setup, stageCandidates(run, setup, atlas, budget), round)
    if (setup$settings$leaps) withMaps(atlas, setup) else atlas
  })
}

stageCandidates <- function(run, setup, atlas, budget) {
  energy <- recordedEnergy(run)
  levels <- seq_len(countProperLevels(run))
  sets <- lapply(levels, function(level) {
    visitedCandidates(setup$evaluator, recordedPoints(run, level), energy[, level], level)
  })
  if (run$stage$name == "scout") {
    count <- ceiling(min(run$stage$length / 2, searching$mostProbes, budget / 4))
    sets <- c(sets, list(probeCandidates(atlas, setup, count), triedCandidates(run, atlas, levels)))
  }
  joinCandidates(sets)
}

# A scout refuses most of its proposals, but their values are paid for. Those that are higher than
# the known peaks explain may lie on the skirts of another.
triedCandidates <- function(run, atlas, levels) {
  tried <- run$record[["tried"]]
  if (is.null(tried)) {
    return(NULL)
  }
  size <- ncol(tried) - 1
  heights <- c(tried[, size + 1, levels])
  points <- aperm(tried[, seq_len(size), levels, drop = FALSE], c(2, 1, 3))
  dim(points) <- c(size, length(heights))
  higher <- which(surpriseAt(atlas, points, heights) > 1)
  if (length(higher) > searching$peers) {
    higher <- higher[standOut(atlas, points[, higher, drop = FALSE], heights[higher])]
  }
  newCandidates(points[, higher, drop = FALSE], heights[higher], countLevels(run) + 1)
}

# Under heavy tails every far point is a surprise. These are the few that stand highest above
# others as far out.
standOut <- function(atlas, points, heights) {
  outwards <- order(.Call(C_normal_heights, atlas$survey, points, atlas$heights))
  usual <- function(x) stats::runmed(x, searching$peers, endrule = "constant")
  excess <- heights[outwards] - usual(heights[outwards])
  scores <- excess / (filing$tolerance + usual(abs(excess)))
  outwards[utils::head(order(-scores), searching$shortlisted)]
}

# Notes which modes the cold level was in, late in a stage in which it could leap to any.
withVisits <- function(run) {
  atlas <- run$atlas
  if (moveCount(run, "leap", "proposed")[1] > 0) {
    rows <- spread(keptRows(run), pointsToFit(0))
    points <- recordedPoints(run, 1, rows[rows > max(rows) / 2])
    atlas$visited <- which(tabulate(modeOfPoints(run$mixture, points)) > 0)
    atlas$unvisited <- setdiff(run$mixture$mode, atlas$visited)
  }
  atlas
}

# Climbs from the `chosen` starts. Returns the atlas, and the peak of every start.
atlasFromStarts <- function(setup, starts, chosen) {
  heights <- heightsAt(setup$evaluator, starts[, chosen, drop = FALSE])
  atlas <- newAtlas(setup$problem)
  peakOf <- rep(NA, ncol(starts))
  for (k in seq_along(chosen)) {
    x <- starts[, chosen[k]]
    if (k > 1 && abs(surpriseAt(atlas, x, heights[k])) <= 1) next
    filed <- climbFrom(atlas, setup, x, heights[k])
    atlas <- filed$atlas
    peakOf[chosen[k]] <- filed$peak
  }
  for (k in which(is.na(peakOf))) peakOf[k] <- nearestPeaks(atlas, starts[, k], 1)$index
  list(atlas = atlas, peakOf = peakOf)
}
