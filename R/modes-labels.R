# The modes as users see them. A phase, or a place on a slope where a climb stopped, is part of
# another mode.

joining <- list(
  # The draws that are compared, and how many of them are tested for a dip from each mode.
  draws = 1000, paths = 7,
  # Each test costs calls, so only the heaviest modes are tested.
  mostModes = 30, mostPeaks = 200
)

# For each mode, the one that users see it as.
parentModes <- function(atlas) {
  parents <- vapply(mainPeaks(atlas), function(peak) peak$parent %||% peak$mode, 0)
  if (is.null(atlas$joinedTo)) parents else atlas$joinedTo[parents]
}

# The mode of each column of `points`, as users see it.
labelDraws <- function(atlas, points) {
  parentModes(atlas)[modeOfPoints(leapMixture(atlas), points)]
}

# Joins each peak that is no summit to the mode whose draws its own run into with no dip.
withJoinedSlopes <- function(atlas, points, f) {
  peaks <- mainPeaks(atlas)
  labels <- labelDraws(atlas, points)
  counts <- tabulate(labels, length(peaks))
  tested <- utils::head(order(-counts), min(joining$mostModes, sum(counts > 0)))
  joinedTo <- joinedRidges(atlas, f, tested)
  for (mode in rev(tested)) {
    own <- joinedTo[labels] == joinedTo[mode]
    if (all(own) || isSummit(f, peaks[[mode]])) next
    neighbours <- unbrokenNeighbours(f, points, own, peaks[[mode]]$widths)
    if (length(neighbours) > joining$paths / 2) {
      pair <- c(joinedTo[mode], which.max(tabulate(joinedTo[labels[neighbours]])))
      joinedTo[joinedTo %in% pair] <- pair[which.max(counts[pair])]
    }
  }
  replace(atlas, "joinedTo", list(joinedTo))
}

# For each mode, one on the same ridge. Far parts of a ridge may have been filed apart before the
# peaks between them were known, so each two are tried where their peaks come closest.
joinedRidges <- function(atlas, f, modes) {
  joinedTo <- seq_len(countModes(atlas))
  ridged <- which(modeOfPeaks(atlas) %in% modes & pluck(atlas$peaks, "regular") == 0)
  ridged <- utils::head(ridged, joining$mostPeaks)
  if (length(ridged) < 2) {
    return(joinedTo)
  }
  peaks <- atlas$peaks[ridged]
  points <- peakPoints(peaks)
  apart <- as.matrix(stats::dist(t(points / (apply(points, 1, stats::sd) + tiny))))
  level <- abs(outer(atlas$heights[ridged], atlas$heights[ridged], `-`)) < climbing$ridgeSag
  pairs <- which(upper.tri(apart) & level, arr.ind = TRUE)
  failed <- character()
  for (k in order(apart[pairs])) {
    ends <- peaks[pairs[k, ]]
    sides <- sort(joinedTo[pluck(ends, "mode")])
    if (sides[1] == sides[2] || toString(sides) %in% failed) next
    if (length(failed) >= joining$mostModes) break
    if (onOneRidge(f, ends[[1]], ends[[2]], ends[[1]]$widths)) {
      joinedTo[joinedTo == sides[2]] <- sides[1]
    } else {
      failed <- c(failed, toString(sides))
    }
  }
  joinedTo
}

isSummit <- function(f, peak) !isTRUE(peak$shortOfSummit) && !(peak$regular && slopesAt(f, peak))

# For a few of the `own` points, the nearest of the others, if no dip parts the two.
unbrokenNeighbours <- function(f, points, own, widths) {
  others <- which(!own)
  unlist(lapply(rep_len(which(own)[spread(sum(own), joining$paths)], joining$paths), function(i) {
    gaps <- (points[, others, drop = FALSE] - points[, i]) / widths
    nearest <- others[which.min(colSums(gaps^2))]
    ends <- lapply(c(i, nearest), function(k) list(x = points[, k], height = f(points[, k])))
    if (isTRUE(passDepth(f, ends[[1]], ends[[2]]) < climbing$ridgeDip)) nearest
  }))
}
