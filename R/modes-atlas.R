# The atlas: the peaks found so far, each with the number of its mode (a ridge has
# several peaks), and the components that stand for them in the leaps' mixture.

newAtlas <- function() list(peaks = list(), components = list(), deepestPass = 0)

heightFunction <- function(live) function(points) heightsAt(live, points)

modeOfPeaks <- function(atlas) atlas$survey$mode

countModes <- function(atlas) max(0, modeOfPeaks(atlas))

# Each mode's first peak, which stands for it.
mainPeaks <- function(atlas) atlas$peaks[match(seq_len(countModes(atlas)), modeOfPeaks(atlas))]

# The modes' shares of the mass, by Laplace's approximation.
modeShares <- function(atlas) atlas$shares

countWeightyModes <- function(atlas) sum(modeShares(atlas) > 1e-4)

asPeakOf <- function(peak, mode) {
  peak$mode <- mode
  peak$component <- newComponent(peak$x, peak$factor, peak$mass, mode)
  peak
}

peakComponent <- function(peak) peak$component

withPeaks <- function(atlas, peaks) {
  atlas$peaks <- peaks
  atlas$survey <- packMixture(lapply(peaks, peakComponent), freedom = 10)
  atlas$heights <- pluck(peaks, "height")
  atlas$shares <- normaliseLogs(pluck(mainPeaks(atlas), "mass"))
  atlas
}

# By how much each log density exceeds what normals at the known peaks explain, in
# units of a tolerance that grows with the fall from them.
surpriseAt <- function(atlas, points, heights) {
  expected <- .Call(C_normal_heights, atlas$survey, points, atlas$heights)
  surprise <- (heights - expected) / (0.5 + 0.02 * pmax.int(max(atlas$heights) - expected, 0))
  replace(surprise, is.na(surprise), 0)
}

# The nearest peak and, if `most` is 2, the nearest of another mode.
nearestPeaks <- function(atlas, x, most) {
  distances <- drop(componentDistances(atlas$survey, x))
  modes <- modeOfPeaks(atlas)
  nearest <- which.min(distances)
  others <- which(modes != modes[nearest])
  if (most > 1) nearest <- c(nearest, others[which.min(distances[others])])
  list(index = nearest, distance = sqrt(distances[nearest]))
}

# Files a summit under the mode that it belongs to, or as a new one. Returns the
# atlas, the index of the peak that stands for the summit, and whether the mode is new.
fileSummit <- function(atlas, f, top, measure = function() measurePeak(f, top)) {
  near <- if (length(atlas$peaks) > 0) nearestPeaks(atlas, top$x, 2)
  for (k in seq_along(near$index)) {
    known <- atlas$peaks[[near$index[k]]]
    if (near$distance[k] < 0.5 || passDepth(f, top, known) < 0.01 + 1e-12 * abs(top$height)) {
      if (top$height > known$height + 0.1) atlas <- replacePeak(atlas, near$index[k], measure())
      return(list(atlas = atlas, peak = near$index[k], isNew = FALSE))
    }
  }
  peak <- measure()
  ridge <- Find(function(known) {
    level <- abs(peak$height - known$height) < 1
    level && !peak$regular && !known$regular && onOneRidge(f, peak, known, peak$widths)
  }, atlas$peaks[near$index])
  peak <- asPeakOf(peak, ridge$mode %||% (countModes(atlas) + 1))
  atlas <- withPeaks(atlas, c(atlas$peaks, list(peak)))
  atlas$components <- c(atlas$components, list(peakComponent(peak)))
  list(atlas = atlas, peak = length(atlas$peaks), isNew = is.null(ridge))
}

replacePeak <- function(atlas, index, peak) {
  old <- atlas$peaks[[index]]
  if (peak$mass < old$mass) {
    return(atlas)
  }
  peak <- asPeakOf(peak, old$mode)
  atlas$components <- c(
    Filter(function(component) !identical(component$centre, old$x), atlas$components),
    list(peakComponent(peak))
  )
  withPeaks(atlas, replace(atlas$peaks, index, list(peak)))
}

climbFrom <- function(atlas, job, x, height) {
  f <- heightFunction(job$live)
  guess <- if (length(atlas$peaks) > 0) {
    atlas$peaks[[nearestPeaks(atlas, x, 1)$index]]$widths
  } else {
    0.01 * pmin(pmax(abs(x), 1), job$problem$upper - job$problem$lower)
  }
  fileSummit(atlas, f, climb(f, x, height, guess, job$problem))
}

# The deepest pass on a shortest tree through the modes that matter (Prim's method).
measurePasses <- function(atlas, job) {
  peaks <- mainPeaks(atlas)
  started <- seq_along(peaks) %in% atlas$startModes
  shares <- modeShares(atlas)
  peaks <- peaks[(shares > 1e-6 | started) & (rank(-shares) <= 200 | started)]
  centres <- matrix(unlist(lapply(peaks, `[[`, "x")), ncol = length(peaks))
  apart <- sqrt(componentDistances(packMixture(lapply(peaks, peakComponent), 10), centres))
  apart <- pmin(apart, t(apart), 1e100)
  f <- heightFunction(job$live)
  joined <- 1
  deepest <- 0
  while (length(joined) < length(peaks)) {
    rest <- seq_along(peaks)[-joined]
    edge <- arrayInd(which.min(apart[joined, rest]), c(length(joined), length(rest)))
    ends <- c(joined[edge[1]], rest[edge[2]])
    depth <- passDepth(f, peaks[[ends[1]]], peaks[[ends[2]]])
    # Where the density vanishes on the way, go by what normal peaks would give.
    deepest <- max(deepest, if (is.finite(depth)) depth else apart[ends[1], ends[2]]^2 / 8)
    joined <- c(joined, ends[2])
  }
  atlas$deepestPass <- deepest
  atlas
}

mergeAtlases <- function(atlases, job) {
  f <- heightFunction(job$live)
  Reduce(function(atlas, other) {
    for (peak in mainPeaks(other)) atlas <- fileSummit(atlas, f, peak, function() peak)$atlas
    atlas
  }, atlases)
}
