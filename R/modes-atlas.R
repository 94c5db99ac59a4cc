# The atlas: the peaks found so far, each with the number of its mode (a ridge has
# several peaks), and the components that stand for them in the leaps' mixture.

filing <- list(
  # The default run would give a lighter mode less than one draw.
  weightyShare = 1e-4,
  # A point is as expected within this much log density, and this share of its fall.
  tolerance = 0.5, tolerancePerFall = 0.02,
  # Summits within this many widths are one, and the higher by this much replaces the other.
  sameWidths = 0.5, higherBy = 0.1,
  # A summit this far below the heaviest in log mass is not worth a Hessian.
  hopeless = 30,
  # Peaks on one ridge differ in height by less than this.
  ridgeLevel = 1,
  # Each peak keeps d x d matrices, so the search ends at this many numbers, or a few peaks.
  peakNumbers = 3e6, fewestPeaks = 6,
  # A mode with no draws counts as empty only if leaps are accepted at least this often.
  fairAcceptance = 0.01,
  # Passes cost calls, so are measured only between this many of the heaviest modes.
  mostJoined = 200,
  # Only distances are read from the peaks' own mixture, so its tails do not matter.
  surveyFreedom = 10
)

newAtlas <- function(problem = NULL) {
  atlas <- list(peaks = list(), components = list(), deepestPass = 0)
  atlas$period <- problem[["period"]]
  atlas
}

modeOfPeaks <- function(atlas) atlas$survey$mode

countModes <- function(atlas) max(0, modeOfPeaks(atlas))

# Each mode's first peak, which stands for it.
mainPeaks <- function(atlas) atlas$peaks[match(seq_len(countModes(atlas)), modeOfPeaks(atlas))]

# The modes' shares of the mass, by Laplace's approximation.
modeShares <- function(atlas) atlas$shares

countWeightyModes <- function(atlas) sum(modeShares(atlas) > filing$weightyShare)

heaviestModes <- function(atlas, most) {
  utils::head(order(-modeShares(atlas)), min(most, countWeightyModes(atlas)))
}

asPeakOf <- function(peak, mode) {
  peak$mode <- mode
  peak$component <- newComponent(peak$x, peak$factor, peak$mass, mode)
  peak
}

# A point as far from the peak as its draws are.
typicalPoint <- function(peak) peak$x + rowSums(peak$factor)

peakComponent <- function(peak) peak$component

surveyOf <- function(peaks, atlas) {
  packMixture(lapply(peaks, peakComponent), filing$surveyFreedom, period = atlas[["period"]])
}

# The peaks' places, as columns.
peakPoints <- function(peaks) do.call(cbind, lapply(peaks, `[[`, "x"))

isFull <- function(atlas) {
  length(atlas$peaks) >= max(filing$fewestPeaks, filing$peakNumbers / atlas$survey$dim^2)
}

withPeaks <- function(atlas, peaks) {
  atlas$peaks <- peaks
  atlas$survey <- surveyOf(peaks, atlas)
  atlas$heights <- pluck(peaks, "height")
  atlas$phases <- which(lengths(lapply(peaks, `[[`, "parent")) > 0)
  atlas$slopes <- which(lengths(lapply(peaks, `[[`, "shortOfSummit")) > 0)
  # A mode with several peaks is as heavy as its heaviest.
  masses <- pluck(peaks, "mass")
  heaviest <- if (countModes(atlas) < length(peaks)) order(-masses) else seq_along(peaks)
  firsts <- match(seq_len(countModes(atlas)), modeOfPeaks(atlas)[heaviest])
  atlas$shares <- normaliseLogs(masses[heaviest][firsts])
  atlas
}

# By how much each log density exceeds what normals at the known peaks explain, in
# units of a tolerance that grows with the fall from them.
surpriseAt <- function(atlas, f, points, heights = f(points)) {
  rules <- replace(filing, "tolerance", filing$tolerance + blurOf(f))
  .Call(C_surprise, atlas, points, heights, rules)
}

# The nearest peak and, if `most` is 2, the nearest of another mode. Phases have no summit.
nearestPeaks <- function(atlas, x, most) .Call(C_nearest_peaks, atlas, x, most)

withNewPeak <- function(atlas, peak) {
  atlas$components <- c(atlas$components, list(peakComponent(peak)))
  withPeaks(atlas, c(atlas$peaks, list(peak)))
}

# Files a summit under the mode that it belongs to, or as a new one. Returns the
# atlas, the index of the peak that stands for the summit, and whether the mode is new.
# `measure()` may find the summit false, and return a peak elsewhere.
fileSummit <- function(atlas, f, top, measure = function() measurePeak(f, top)) {
  near <- if (length(atlas$peaks) > 0) nearestPeaks(atlas, top$x, 2)
  for (k in seq_along(near$index)) {
    known <- atlas$peaks[[near$index[k]]]
    if (near$distance[k] < filing$sameWidths || isUnbroken(f, top, known)) {
      if (top$height > known$height + filing$higherBy + blurOf(f)) {
        peak <- measure()
        if (!identical(peak$x, top$x)) {
          return(fileSummit(atlas, f, peak, function() peak))
        }
        atlas <- replacePeak(atlas, near$index[k], peak)
      }
      return(list(atlas = atlas, peak = near$index[k], isNew = FALSE))
    }
  }
  peak <- measure()
  if (!identical(peak$x, top$x)) {
    return(fileSummit(atlas, f, peak, function() peak))
  }
  # Two true peaks are not made one by a slope that leads to both.
  rounded <- modeOfPeaks(atlas)[pluck(atlas$peaks, "regular") == 1 & peak$regular]
  ridge <- Find(
    function(known) !known$mode %in% rounded && areJoined(f, peak, known), atlas$peaks[near$index]
  )
  atlas <- withNewPeak(atlas, asPeakOf(peak, ridge$mode %||% (countModes(atlas) + 1)))
  list(atlas = atlas, peak = length(atlas$peaks), isNew = is.null(ridge))
}

# Whether two peaks with a dip between them are one mode all the same.
areJoined <- function(f, a, b) {
  # A climb that stopped short marks only a place on a slope. Draws lie d / 2 below a peak, so
  # a shallower dip parts nothing.
  if (isTRUE(a$shortOfSummit) || isTRUE(b$shortOfSummit)) {
    return(passDepth(f, a, b) < climbing$ridgeDip + length(a$x) / 2)
  }
  abs(a$height - b$height) < filing$ridgeLevel && !a$regular && !b$regular &&
    onOneRidge(f, a, b, a$widths)
}

replacePeak <- function(atlas, index, peak) {
  old <- atlas$peaks[[index]]
  # A far narrower peak on top of a broad one is another phase of it.
  narrower <- logVolume(old$factor) - logVolume(peak$factor)
  if (old$regular && peak$regular && narrower > phasing$excess) {
    atlas <- withPhase(atlas, old, old)
  } else if (peak$mass < old$mass) {
    return(atlas)
  }
  peak <- asPeakOf(peak, old$mode)
  isOld <- function(part) identical(part$centre, old$x) && part$mode == old$mode
  atlas$components <- c(Filter(Negate(isOld), atlas$components), list(peakComponent(peak)))
  withPeaks(atlas, replace(atlas$peaks, index, list(peak)))
}

# Most climbs lead to a known peak, and their last steps are the dearest.
knownGoal <- function(atlas, f) {
  goal <- list(ceiling = Inf)
  if (length(atlas$peaks) == 0) {
    return(goal)
  }
  heights <- replace(atlas$heights, c(atlas$phases, atlas$slopes), -Inf)
  c(goal, list(survey = atlas$survey, heights = heights, tolerance = filing$tolerance + blurOf(f)))
}

climbFrom <- function(atlas, setup, x, height) {
  f <- heightFunction(setup$evaluator)
  guess <- if (length(atlas$peaks) > 0) {
    atlas$peaks[[nearestPeaks(atlas, x, 1)$index]]$widths
  } else {
    firstGuess(setup$problem, x)
  }
  climber <- if (hasWholes(setup$problem)) climbWithWholes else climb
  top <- climber(f, x, height, guess, setup$problem, knownGoal(atlas, f))
  if (!is.list(top)) {
    return(list(atlas = atlas, peak = top, isNew = FALSE))
  }
  fileSummit(atlas, f, top, function() {
    best <- if (length(atlas$peaks) > 0) heaviestPeak(atlas)
    if (hasWholes(setup$problem)) {
      measureWithWholes(f, top, setup$problem)
    } else if (isTRUE(top$mass < best$height + sum(log(best$widths %||% 1)) - filing$hopeless)) {
      sketchPeak(top)
    } else {
      confirmPeak(f, top, setup$problem)
    }
  })
}

# The modes that size the ladder. Laplace's mass is believed for a regular peak. Any other
# needs draws in it, once it has had the chance.
weightyModes <- function(atlas) {
  shares <- modeShares(atlas)
  modes <- seq_along(shares)
  believed <- pluck(mainPeaks(atlas), "regular") == 1 | !modes %in% atlas$unvisited
  heavy <- shares > filing$weightyShare & believed
  if (!any(heavy)) heavy <- modes == which.max(shares)
  kept <- unique(parentModes(atlas)[heavy | modes %in% atlas$visited])
  utils::head(kept[order(-shares[kept])], filing$mostJoined)
}

# The deepest pass on a shortest tree through the modes that matter (Prim's method).
measurePasses <- function(atlas, setup) {
  peaks <- mainPeaks(atlas)[weightyModes(atlas)]
  apart <- sqrt(componentDistances(surveyOf(peaks, atlas), peakPoints(peaks)))
  apart <- pmin(apart, t(apart), 1e100)
  f <- heightFunction(setup$evaluator)
  joined <- 1
  deepest <- 0
  while (length(joined) < length(peaks)) {
    rest <- seq_along(peaks)[-joined]
    edge <- arrayInd(which.min(apart[joined, rest]), c(length(joined), length(rest)))
    ends <- c(joined[edge[1]], rest[edge[2]])
    depth <- withinCap(setup$evaluator, passDepth(f, peaks[[ends[1]]], peaks[[ends[2]]])) %||% Inf
    # Where the density vanishes on the way, go by what normal peaks would give.
    deepest <- max(deepest, if (is.finite(depth)) depth else apart[ends[1], ends[2]]^2 / 8)
    joined <- c(joined, ends[2])
  }
  atlas$deepestPass <- deepest
  atlas
}

mergeAtlases <- function(atlases, setup) {
  f <- heightFunction(setup$evaluator)
  Reduce(function(atlas, other) {
    hosts <- list()
    for (peak in mainPeaks(other)) {
      if (is.null(peak$parent)) {
        filed <- fileSummit(atlas, f, peak, function() peak)
        atlas <- filed$atlas
        hosts[[peak$mode]] <- atlas$peaks[[filed$peak]]
      } else if (isTRUE(surpriseAt(atlas, f, typicalPoint(peak)) > 1)) {
        atlas <- withPhase(atlas, hosts[[peak$parent]], peak)
      }
    }
    atlas
  }, atlases)
}
