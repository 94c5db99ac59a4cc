# Refits the leaps' mixture to the cold level's draws, which know of skew, kinks and
# ridges that a Hessian does not. `worth` is the effective share of each draw.

refitting <- list(
  # Few steps, as a refit starts near the answer and is made again after every stage.
  steps = 4,
  # An anchor's weight is worth this many draws, and smaller shares of a draw are skipped.
  anchorDraws = 2, leastShare = 1e-4,
  # A split moves the halves this many widths apart each way, and takes about its square off
  # their variance, which keeps the moments.
  splitShift = 0.8, splitShrinkage = 0.6, mostComponents = 40,
  # A peak is forsaken where the mixture is this far under its due in log density. The heaviest
  # few are checked, by a few draws each.
  forsaken = 2.5, mostChecked = 10, checkDraws = 20
)

# From tails for a Cauchy-like mode to those of a near normal.
freedomsToTry <- function(size) c(2, 5, usualFreedom(size), 30 + 6 * size)

# One step of EM for Student-t components, each shrunk towards its anchor.
improveComponents <- function(components, anchors, freedom, points, worth) {
  size <- nrow(points)
  mixture <- packMixture(components, freedom)
  distances <- componentDistances(mixture, points)
  logs <- componentShapes(mixture, distances)
  shares <- worth * exp(logs - rowLogSumExp(logs))
  shares[is.na(shares)] <- 0
  priorCounts <- refitting$anchorDraws * length(anchors) *
    normaliseLogs(pluck(anchors, "logWeight"))
  strength <- size + 2
  lapply(seq_along(components), function(k) {
    anchor <- anchors[[k]]
    near <- which(shares[, k] > refitting$leastShare * worth)
    count <- sum(shares[near, k])
    pull <- shares[near, k] * 2 * mixture$power / (mixtureFreedom(mixture) + distances[near, k])
    gaps <- points[, near, drop = FALSE] - anchor$centre
    shift <- drop(gaps %*% pull) / (sum(pull) + 1)
    scatter <- tcrossprod((gaps - shift) * rep(sqrt(pull), each = size))
    factor <- lowerCholesky((scatter + strength * tcrossprod(anchor$factor)) / (count + strength))
    logWeight <- log(count + priorCounts[k] + tiny)
    newComponent(anchor$centre + shift, factor %||% anchor$factor, logWeight, anchor$mode)
  })
}

fitComponents <- function(anchors, freedom, points, worth) {
  components <- anchors
  for (step in seq_len(refitting$steps)) {
    components <- improveComponents(components, anchors, freedom, points, worth)
  }
  components
}

splitComponent <- function(component) {
  direction <- stats::rnorm(length(component$centre))
  axis <- drop(component$factor %*% direction) / sqrt(sum(direction^2))
  narrower <- tcrossprod(component$factor) - refitting$splitShrinkage * tcrossprod(axis)
  factor <- lowerCholesky(narrower)
  lapply(c(-1, 1) * refitting$splitShift, function(side) {
    newComponent(
      component$centre + side * axis, factor %||% component$factor, component$logWeight - log(2),
      component$mode
    )
  })
}

# Halves each component that has draws enough for two.
splitComponents <- function(components, draws) {
  size <- length(components[[1]]$centre)
  large <- draws * normaliseLogs(pluck(components, "logWeight")) > 10 + size * (size + 3)
  if (any(large) && length(components) < refitting$mostComponents) {
    c(components[!large], unlist(lapply(components[large], splitComponent), recursive = FALSE))
  }
}

# One component for each mode, with the moments of those that it replaces.
mergeComponents <- function(components) {
  groups <- split(components, pluck(components, "mode"))
  if (length(groups) == length(components)) {
    return(NULL)
  }
  lapply(unname(groups), function(group) {
    weights <- normaliseLogs(pluck(group, "logWeight"))
    centre <- Reduce(`+`, Map(function(part, weight) weight * part$centre, group, weights))
    spans <- Map(function(part, weight) {
      sqrt(weight) * cbind(part$factor, part$centre - centre)
    }, group, weights)
    factor <- lowerFactorOf(do.call(cbind, spans))
    newComponent(centre, factor, logSumExp(pluck(group, "logWeight")), group[[1]]$mode)
  })
}

scoreMixture <- function(components, freedom, points) {
  mixture <- packMixture(components, freedom, mixtureRules$evenShare)
  score <- mean(rowLogSumExp(componentLogDensities(mixture, points)))
  if (is.na(score)) -Inf else score
}

# The tails that suit the draws, each measured from its nearest component.
likeliestFreedom <- function(mixture, points) {
  size <- nrow(points)
  distances <- -rowMaxima(-componentDistances(mixture, points))
  freedoms <- freedomsToTry(size)
  scores <- vapply(freedoms, function(freedom) {
    lgamma((freedom + size) / 2) - lgamma(freedom / 2) - size / 2 * log(freedom) -
      (freedom + size) / 2 * mean(log1p(distances / freedom))
  }, 0)
  freedoms[which.max(scores)]
}

# Fits rival mixtures to the first half of the draws, and lets the second half choose.
refitComponents <- function(atlas, points, worth) {
  size <- nrow(points)
  current <- leapComponents(atlas)
  freedom <- atlas$freedom %||% usualFreedom(size)
  early <- seq_len(ncol(points)) <= ncol(points) / 2
  first <- points[, early, drop = FALSE]
  second <- points[, !early, drop = FALSE]
  rivals <- list(current, splitComponents(current, worth * ncol(points)), mergeComponents(current))
  rivals <- Filter(Negate(is.null), rivals)
  fitted <- lapply(rivals, fitComponents, freedom, first, worth)
  scores <- vapply(c(list(current), fitted), scoreMixture, 0, freedom, second)
  winner <- which.max(scores) - 1
  chosen <- c(list(current), fitted)[[winner + 1]]
  freedoms <- freedomsToTry(size)
  atlas$freedom <- freedoms[which.max(
    vapply(freedoms, scoreMixture, 0, components = chosen, second)
  )]
  if (winner == 0) {
    return(atlas)
  }
  withComponents(atlas, current, fitComponents(rivals[[winner]], atlas$freedom, points, worth))
}

# Keeps the weights on the scale of the peaks' masses, so that new peaks can join. A
# mode whose components have wandered off it gets its own back.
withComponents <- function(atlas, old, new) {
  shift <- logSumExp(pluck(old, "logWeight")) - logSumExp(pluck(new, "logWeight"))
  for (k in seq_along(new)) new[[k]]$logWeight <- new[[k]]$logWeight + shift
  modes <- unique(pluck(old, "mode"))
  peaks <- mainPeaks(atlas)[modes]
  summits <- lapply(peaks, function(peak) if (is.null(peak$parent)) peak$x else typicalPoint(peak))
  summits <- matrix(unlist(summits), ncol = length(peaks))
  lost <- modeOfPoints(packMixture(new, atlas$freedom, mixtureRules$evenShare), summits) != modes
  atlas$components <- c(
    Filter(function(component) !component$mode %in% modes, atlas$components),
    Filter(function(component) !component$mode %in% modes[lost], new),
    lapply(peaks[lost], peakComponent)
  )
  atlas
}

# A fit to a stuck chain shrinks, and then no leap can free the chain. So a regular peak gets its
# own component back if that proposes real mass which the fitted ones have left.
withForsakenPeaks <- function(atlas, f) {
  mixture <- leapMixture(atlas)
  peaks <- mainPeaks(atlas)[unique(mixture$mode)]
  peaks <- Filter(function(peak) peak$regular, peaks[order(-pluck(peaks, "mass"))])
  shares <- modeShares(atlas)
  for (peak in utils::head(peaks, refitting$mostChecked)) {
    own <- packMixture(list(peakComponent(peak)), usualFreedom(mixture$dim))
    isLeft <- function(points) {
      drop(componentLogDensities(own, points)) + log(shares[peak$mode]) >
        rowLogSumExp(componentLogDensities(mixture, points)) + refitting$forsaken
    }
    if (!isTRUE(mean(isLeft(drawFromMixture(own, refitting$checkDraws))) > 0.5)) next
    trial <- weighComponent(f, peakComponent(peak))
    logWeights <- trial$logWeights[isLeft(trial$points)]
    if (isTRUE(effectiveCount(c(-Inf, logWeights)) >= phasing$fewestEffective)) {
      mass <- logSumExp(logWeights) - log(phasing$draws)
      restored <- newComponent(peak$x, peak$factor, mass, peak$mode)
      atlas$components <- c(atlas$components, list(restored))
    }
  }
  atlas
}
