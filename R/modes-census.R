# Goes on searching until little mass can be missing. After Good (1953), the modes that have
# been met just once weigh about as much as those never met.

censusRules <- list(
  # The search may spend this share of the calls that a hard run may.
  shareOfCalls = 0.25,
  # With this share of its budget gone, it has been cut short.
  spent = 0.98,
  # It ends when less than this share of the mass is likely to be missing.
  missing = 0.003,
  # The rate of new modes is taken from the last half of the climbs, or at least this many.
  fewestClimbs = 20,
  # Starts are the highest of a batch of blind points, as those lie nearer to heavy modes.
  batch = 200, starts = 20,
  # A level forgets its mode when passes are no deeper than this. The coldest few that do
  # give the starts.
  easyPass = 3, levels = 3,
  # So many climbs take some seconds, however quick the target.
  mostClimbs = 2500,
  # More modes than this, made by independent blocks, are left to flips and redraws.
  mostProducts = 256,
  # From this many on, some are too light to be listed, and a chain that enters one is not to stick.
  fewProducts = 8
)

multiplies <- function(atlas) {
  isTRUE(atlas$countless) || countProductModes(atlas) > censusRules$mostProducts
}

isOpenEnded <- function(atlas) {
  isTRUE(atlas$countless) || countProductModes(atlas) >= censusRules$fewProducts
}

# Keeps the account of where climbs ended.
noteClimb <- function(filed) {
  atlas <- filed$atlas
  atlas$climbs <- c(atlas$climbs, modeOfPeaks(atlas)[filed$peak])
  atlas$novel <- c(atlas$novel, filed$isNew)
  atlas
}

# The share of the mass in modes met once, times the rate at which climbs still find new ones.
missingMass <- function(atlas) {
  # A start says nothing of how hard its mode is to find, so it never counts as met once.
  met <- tabulate(as.double(c(atlas$climbs, rep(atlas$startModes, 2))), countModes(atlas))
  # A symmetry makes the climbs to any of a mode's images count for all of them.
  heights <- round(pluck(mainPeaks(atlas), "height"), 1)
  family <- ifelse(haveImages(atlas), -match(heights, heights), seq_along(met))
  once <- rowsum(met, family, reorder = FALSE)[match(family, unique(family))] == 1
  recent <- utils::tail(atlas$novel, max(censusRules$fewestClimbs, length(atlas$novel) / 2))
  sum(modeShares(atlas)[once]) * if (length(recent) > 0) mean(recent) else 0
}

isComplete <- function(atlas) multiplies(atlas) || missingMass(atlas) < censusRules$missing

# A few climbs, most of them to new modes, say nothing of how heavy the next would be.
doubtOfCutSearch <- function(atlas) {
  rate <- sum(atlas$novel) / max(length(atlas$novel), 1)
  blind <- length(atlas$novel) < censusRules$fewestClimbs && rate >= 1 / 2
  if (multiplies(atlas)) 0 else if (blind) rate else missingMass(atlas)
}

# The step that follows the last round of scouting.
takeCensus <- function(run, setup) {
  if (willScout(run) || is.null(run$atlas)) {
    return(run)
  }
  known <- countModes(run$atlas)
  # The census starts from what the scouts saw, so cannot vouch for a search that was cut short.
  cutShort <- isCapped(setup) && sum(run$discoveryCalls) >= censusRules$spent * searchBudget(setup)
  doubt <- if (cutShort) doubtOfCutSearch(run$atlas) else 0
  run <- withSearch(run, setup, function(atlas) completeSearch(run, atlas, setup), Inf, "census")
  if (countModes(run$atlas) > known) run <- mapModes(run, setup)
  run$atlas$missingMass <- max(doubt, if (!isComplete(run$atlas)) missingMass(run$atlas))
  run
}

completeSearch <- function(run, atlas, setup) {
  evaluator <- setup$evaluator
  f <- heightFunction(evaluator)
  withinCap(evaluator, while (!isComplete(atlas) && length(atlas$climbs) < censusRules$mostClimbs) {
    starts <- blindStarts(run, atlas, setup)
    for (point in starts) {
      if (isFull(atlas)) break
      atlas <- noteClimb(if (abs(surpriseAt(atlas, f, point$x, point$height)) <= 1) {
        list(atlas = atlas, peak = nearestPeaks(atlas, point$x, 1)$index, isNew = FALSE)
      } else {
        climbFrom(atlas, setup, point$x, point$height)
      })
    }
    if (setup$settings$leaps) atlas <- withMaps(atlas, setup)
    if (length(starts) == 0 || isFull(atlas)) break
  })
  atlas
}

# Points that owe nothing to any one known mode: each coordinate is taken from a different draw
# of a hot level, so that the search also tries new combinations.
blindStarts <- function(run, atlas, setup) {
  size <- setup$problem$dim
  beta <- run$chain$beta[seq_len(countProperLevels(run))]
  free <- which(beta * atlas$deepestPass < censusRules$easyPass)
  free <- if (length(free) > 0) utils::head(free, censusRules$levels) else length(beta)
  pool <- recordedPoints(run, free[sample.int(length(free), 1)])
  count <- censusRules$batch
  picks <- cbind(seq_len(size), sample.int(ncol(pool), size * count, replace = TRUE))
  points <- matrix(pool[picks], size)
  # Midway between two draws lies a new point, even in one dimension.
  points <- points + (pool[, sample.int(ncol(pool), count, replace = TRUE)] - points) *
    rep(stats::runif(count, 0, 0.1), each = size)
  heights <- heightsAt(setup$evaluator, points)
  best <- utils::head(order(-heights), censusRules$starts)
  lapply(best[heights[best] > -Inf], function(i) list(x = points[, i], height = heights[i]))
}
