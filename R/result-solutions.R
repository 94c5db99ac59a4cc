# Distinct solutions: the modes, with those that a symmetry makes copies of one another as one.

solving <- list(
  # A solution's centre and scales are refitted this often, to this many draws, if it has enough.
  rounds = 2, draws = 500, fewestDraws = 20,
  # Where the copies are too many to list, each draw is tried in this many solutions.
  mostTried = 20
)

isRelabelled <- function(fit) !is.null(fit$atlas[["solutions"]])

knownSymmetries <- function(fit) {
  atlases <- c(list(fit$atlas), lapply(fit$runs, `[[`, "atlas"))
  do.call(c, lapply(atlases, `[[`, "symmetries"))
}

# Whether the atlas has the heavy modes' copies, so that a draw's mode tells its solution.
listsCopies <- function(atlas) {
  length(atlas[["symmetries"]]) > 0 && !isTRUE(atlas[["tooManyImages"]]) && !multiplies(atlas)
}

# Like foundModes(), with each solution's number of `copies` and the `pivots` that take draws to
# one of them. `modes` come back as they are if none has a copy.
distinctModes <- function(fit, modes, symmetries = knownSymmetries(fit)) {
  if (is.null(modes) || !is.null(modes$copies) || length(symmetries) == 0) {
    return(modes)
  }
  atlas <- fit$atlas
  group <- symmetryGroup(symmetries)
  firsts <- firstCopies(modes$peaks, group, atlas)
  if (listsCopies(atlas) && !anyDuplicated(firsts)) {
    return(modes)
  }
  pivots <- lapply(modes$peaks[unique(firsts)], newPivot, modes$peaks[[1]], group, atlas)
  labels <- lapply(modes$labels, function(labels) match(firsts, unique(firsts))[labels])
  runs <- sampledRuns(fit)
  pivots <- refitPivots(pivots, runs, labels)
  if (!listsCopies(atlas)) {
    labels <- lapply(runs, function(run) likeliestPivots(pivots, t(levelDraws(run))))
  }
  ranking <- order(-tabulate(unlist(labels), length(pivots)))
  pivots <- pivots[ranking]
  list(
    peaks = lapply(pivots, `[[`, "peak"), labels = lapply(labels, match, ranking),
    copies = pluck(pivots, "copies"), pivots = pivots
  )
}

# Which columns of `points` stand for `peak`. A ridge has no one top, so there the atlas decides.
standFor <- function(points, peak, atlas) {
  gaps <- forwardsolve(peak$factor, wrapGaps(points - peak$x, atlas[["period"]]))
  near <- colSums(gaps^2) < mapping$apartWidths^2
  if (peak$regular || !listsCopies(atlas)) near else near | labelDraws(atlas, points) == peak$mode
}

peakScales <- function(peak) sqrt(rowSums(peak$factor^2))

# For each peak, the first of those that it is a copy of.
firstCopies <- function(peaks, group, atlas) {
  places <- peakPlaces(peaks)
  heights <- pluck(peaks, "height")
  firsts <- rep(NA_integer_, length(peaks))
  for (k in seq_along(peaks)) {
    if (!is.na(firsts[k])) next
    peak <- peaks[[k]]
    open <- which(is.na(firsts) & abs(heights - peak$height) < filing$ridgeLevel)
    images <- moveNear(
      places[, open, drop = FALSE], group, peak$x, peakScales(peak), atlas[["period"]]
    )
    firsts[c(k, open[standFor(images$points, peak, atlas)])] <- k
  }
  firsts
}

# The copy of `peak` that stands for its solution, and what takes draws there.
newPivot <- function(peak, guide, group, atlas) {
  period <- atlas[["period"]]
  tidying <- tidyingMap(peak$x, guide, group, period)
  tidy <- mapPeak(tidying, peak)
  images <- sign(group$maps) * tidy$x[abs(group$maps)]
  back <- invertMap(tidying)
  still <- standFor(sign(back) * images[abs(back), , drop = FALSE], peak, atlas)
  needed <- mapsToMode(group, still)
  copies <- if (group$complete) {
    ncol(needed$maps) + 1
  } else {
    round(countMaps(group$maps) / countMaps(group$maps[, still, drop = FALSE]))
  }
  list(
    peak = tidy, group = needed, copies = copies, centre = tidy$x, scale = peakScales(tidy),
    period = period
  )
}

moveToPivot <- function(points, pivot) {
  moveNear(points, pivot$group, pivot$centre, pivot$scale, pivot$period)
}

# A peak's curvature says little of a skewed mode, so the draws have their say.
refitPivots <- function(pivots, runs, labels) {
  rows <- lapply(labels, function(own) spread(length(own), 20 * solving$draws / length(runs)))
  points <- t(do.call(rbind, Map(levelDraws, runs, 1, rows)))
  labels <- unlist(Map(`[`, labels, rows))
  Map(function(pivot, own) {
    pivot$weight <- (length(own) + 1) / length(labels)
    own <- points[, own[spread(length(own), solving$draws)], drop = FALSE]
    for (round in seq_len(solving$rounds * (ncol(own) >= solving$fewestDraws))) {
      moved <- nearestImages(moveToPivot(own, pivot)$points, pivot$centre, pivot$period)
      spreads <- apply(moved, 1, stats::mad)
      pivot$centre <- apply(moved, 1, stats::median)
      pivot$scale <- ifelse(spreads > 0, spreads, pivot$scale)
    }
    pivot
  }, pivots, split(seq_along(labels), factor(labels, seq_along(pivots))))
}

# By the normal law of each pivot, at the point's nearest copy.
likeliestPivots <- function(pivots, points) {
  tried <- utils::head(order(-pluck(pivots, "weight")), solving$mostTried)
  if (length(tried) == 1) {
    return(rep(tried, ncol(points)))
  }
  scores <- vapply(pivots[tried], function(pivot) {
    log(pivot$weight / pivot$copies) - sum(log(pivot$scale)) -
      moveToPivot(points, pivot)$distances / 2
  }, numeric(ncol(points)))
  tried[max.col(matrix(scores, ncol(points)), "first")]
}

# Each column of `points` in the one labelling of its solution.
inOneLabelling <- function(points, pivots, labels) {
  for (own in split(seq_along(labels), labels)) {
    points[, own] <- moveToPivot(points[, own, drop = FALSE], pivots[[labels[own[1]]]])$points
  }
  points
}
