# Refits the leaps' mixture to a sample of the target, which knows of skew, kinks and ridges that a
# Hessian does not. A sample has its `points`, and the `worth` of each in independent draws.

refitting <- list(
  # Few steps, as a refit starts near the answer and is made again after every round.
  steps = 4,
  # A component with fewer draws than this is dropped, unless it is its mode's heaviest.
  fewestDraws = 1,
  # A chain sticks wherever the tails are too light, so heavier ones are worth this log density.
  tailsWorth = 0.06,
  # A point is sticky if its log weight is this far over the typical. Given this many, they get a
  # share of the proposals within these limits, with these tails.
  stickyWeight = 1.7, fewestSticky = 4, stickyShares = c(0.05, 0.15), stickyFreedom = 30,
  # A split moves the halves this many widths apart each way, and takes about its square off
  # their variance, which keeps the moments.
  splitShift = 0.8, splitShrinkage = 0.6,
  # Splitting ends at this many entries of covariances, within these numbers of components.
  mostEntries = 2000, mostComponents = c(48, 192),
  # A peak is forsaken where the mixture is this far under its due in log density. The heaviest
  # few are checked, by a few draws each.
  forsaken = 2.5, mostChecked = 10, checkDraws = 20
)

partOf <- function(sample, own) {
  list(points = sample$points[, own, drop = FALSE], worth = sample$worth[own])
}

# From tails for a Cauchy-like mode to those of a near normal.
freedomsToTry <- function(size) c(2, 5, usualFreedom(size), 30 + 6 * size)

# A few steps of EM from the anchors: see src/search/refit.h. Each log weight is of its draws.
fitComponents <- function(anchors, freedom, sample, period, scale = NULL) {
  packed <- packMixture(anchors, freedom, period = period, scale = scale)
  if (!is.null(scale)) {
    sample$points <- toScale(sample$points, scale)
    sample <- partOf(sample, is.finite(colSums(sample$points)))
  }
  fitted <- .Call(C_refit, packed[!names(packed) %in% names(scale)], sample, refitting)
  if (!is.null(scale)) {
    fitted[c("centre", "factor", "whitener")] <- offScale(c(fitted, logVolume = 0), scale)[1:3]
  }
  size <- nrow(sample$points)
  part <- function(name, k, length) fitted[[name]][(k - 1) * length + seq_len(length)]
  lapply(seq_along(anchors), function(k) {
    factor <- matrix(part("factor", k, size^2), size)
    component <- list(
      centre = part("centre", k, size), factor = factor, logWeight = log(fitted$draws[k] + tiny),
      mode = anchors[[k]]$mode, whitener = part("whitener", k, size^2),
      logVolume = logVolume(factor), axis = part("axis", k, size)
    )
    # Draws that have run off can overflow.
    if (is.finite(sum(component$centre, factor^2, component$whitener, component$logWeight))) {
      return(component)
    }
    replace(anchors[[k]], c("logWeight", "axis"), list(log(tiny), diag(size)[, 1]))
  })
}

splitComponent <- function(component) {
  axis <- drop(component$factor %*% component$axis)
  shrinkage <- 1 - sqrt(1 - refitting$splitShrinkage)
  factor <- lowerFactorOf(component$factor - shrinkage * tcrossprod(axis, component$axis))
  lapply(c(-1, 1) * refitting$splitShift, function(side) {
    newComponent(
      component$centre + side * axis, factor, component$logWeight - log(2), component$mode
    )
  })
}

# Halves the heaviest of the components that have draws enough for two.
splitComponents <- function(components, draws) {
  size <- length(components[[1]]$centre)
  weights <- normaliseLogs(pluck(components, "logWeight"))
  most <- refitting$mostComponents
  room <- clamp(refitting$mostEntries / size^2, most[1], most[2]) - length(components)
  large <- draws * weights > 10 + size * (size + 3) & rank(-weights, ties.method = "first") <= room
  if (any(large)) {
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

# The tails that suit the sample, each point measured from its nearest component.
likeliestFreedom <- function(mixture, sample) {
  size <- nrow(sample$points)
  distances <- -rowMaxima(-componentDistances(mixture, sample$points))
  freedoms <- freedomsToTry(size)
  scores <- vapply(freedoms, function(freedom) {
    lgamma((freedom + size) / 2) - lgamma(freedom / 2) - size / 2 * log(freedom) -
      (freedom + size) / 2 * stats::weighted.mean(log1p(distances / freedom), sample$worth)
  }, 0)
  freedoms[which.max(scores)]
}

# Fits rival mixtures to the first half of the sample, and lets the second half choose. They differ
# in their components, or in their scale within the bounds of `box`.
refitComponents <- function(atlas, sample, box = NULL) {
  size <- nrow(sample$points)
  current <- leapComponents(atlas)
  freedom <- atlas$freedom %||% usualFreedom(size)
  period <- atlas[["period"]]
  early <- seq_along(sample$worth) <= length(sample$worth) / 2
  halves <- lapply(list(early, !early), partOf, sample = sample)
  fit <- function(anchors, scale = atlas[["scale"]], sample = halves[[1]]) {
    list(components = fitComponents(anchors, freedom, sample, period, scale), scale = scale)
  }
  score <- function(rival, freedom) {
    mixture <- packMixture(rival$components, freedom, mixtureRules$evenShare, period, rival$scale)
    score <- sum(mixtureHeights(mixture, halves[[2]]$points) * halves[[2]]$worth)
    if (is.na(score)) -Inf else score
  }
  moved <- fit(current)
  merged <- mergeComponents(current)
  anchors <- Filter(length, list(splitComponents(moved$components, sum(sample$worth)), merged))
  unmoved <- list(components = current, scale = atlas[["scale"]])
  rivals <- c(list(unmoved, moved), lapply(anchors, fit))
  for (scale in rivalScales(atlas, sample, box)) {
    rivals <- c(rivals, lapply(Filter(length, list(current, merged)), fit, scale))
  }
  winner <- which.max(vapply(rivals, score, 0, freedom))
  best <- rivals[[winner]]
  freedoms <- sort(c(freedomsToTry(size), size + 5))
  scores <- vapply(freedoms, score, 0, rival = best)
  safe <- scores >= max(scores) - refitting$tailsWorth * sum(halves[[2]]$worth)
  atlas$freedom <- freedom <- freedoms[which.max(safe)]
  if (winner == 1) {
    return(atlas)
  }
  atlas$scale <- best$scale
  withComponents(atlas, current, fit(best$components, best$scale, sample)$components)
}

# Keeps the weights on the scale of the peaks' masses, so that new peaks can join. A mode that has
# lost its peak to another's components gets its own back.
withComponents <- function(atlas, old, new) {
  draws <- pluck(new, "logWeight")
  own <- pluck(new, "mode")
  new <- new[draws >= log(refitting$fewestDraws) | draws == stats::ave(draws, own, FUN = max)]
  shift <- logSumExp(pluck(old, "logWeight")) - logSumExp(draws)
  modes <- unique(own)
  new <- Map(function(part, mode) {
    part[c("logWeight", "mode")] <- list(part$logWeight + shift, mode)
    part[names(part) != "axis"]
  }, new, tracedModes(atlas, new, modes))
  peaks <- mainPeaks(atlas)[modes]
  summits <- lapply(peaks, function(peak) if (is.null(peak$parent)) peak$x else typicalPoint(peak))
  lost <- modeOfPoints(plainMixture(atlas, new), do.call(cbind, summits)) != modes
  least <- min(pluck(new, "logWeight"))
  atlas$components <- c(
    Filter(function(component) !component$mode %in% modes, atlas$components), new,
    lapply(peaks[lost], function(peak) replace(peakComponent(peak), "logWeight", least))
  )
  atlas
}

# A component may wander off its mode as it is fitted. So each takes the mode of the peak that is
# nearest by way of overlapping components (Dijkstra's method). Phases overlap, and keep their own.
tracedModes <- function(atlas, components, modes) {
  own <- pluck(components, "mode")
  if (length(modes) == 1 || length(atlas$phases) > 0) {
    return(own)
  }
  peaks <- atlas$peaks[modeOfPeaks(atlas) %in% modes]
  nodes <- c(components, lapply(peaks, peakComponent))
  centres <- do.call(cbind, lapply(nodes, `[[`, "centre"))
  apart <- componentDistances(plainMixture(atlas, nodes), centres)
  # A peak's own shape says little of a ridge that bends away, so only the component's counts.
  seeds <- length(own) + seq_along(peaks)
  apart[, seeds] <- 0
  apart <- pmax(apart, t(apart))
  labels <- c(own, pluck(peaks, "mode"))
  reach <- c(rep(Inf, length(own)), numeric(length(peaks)))
  open <- rep(TRUE, length(nodes))
  while (any(open)) {
    k <- which(open)[which.min(reach[open])]
    open[k] <- FALSE
    nearer <- open & reach[k] + apart[, k] < reach
    reach[nearer] <- reach[k] + apart[nearer, k]
    labels[nearer] <- labels[k]
  }
  labels[-seeds]
}

# A tail holds too little mass to sway a fit, and a chain that gets there sticks. So the points that
# weigh far more than is `typical` get components of their own.
withStickyPoints <- function(atlas, points, heights, typical = stats::median(logWeights)) {
  current <- leapComponents(atlas)
  logWeights <- heights - mixtureHeights(leapMixture(atlas), points)
  sticky <- which(logWeights > typical + refitting$stickyWeight)
  distinct <- sticky[!duplicated(logWeights[sticky])]
  if (length(distinct) < refitting$fewestSticky) {
    return(atlas)
  }
  sample <- list(points = points[, distinct, drop = FALSE], worth = rep(1, length(distinct)))
  anchors <- mergeComponents(current) %||% current
  fitted <- fitComponents(
    anchors, refitting$stickyFreedom, sample, atlas[["period"]], atlas[["scale"]]
  )
  draws <- pluck(fitted, "logWeight")
  limits <- refitting$stickyShares
  share <- clamp(length(sticky) / ncol(points), limits[1], limits[2])
  shift <- logSumExp(pluck(current, "logWeight")) + log(share) - logSumExp(draws)
  heavy <- normaliseLogs(draws) > limits[1]
  atlas$components <- c(atlas$components, lapply(fitted[heavy], function(part) {
    newComponent(part$centre, part$factor, part$logWeight + shift, part$mode)
  }))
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
      mixtureHeights(own, points) + log(shares[peak$mode]) >
        mixtureHeights(mixture, points) + refitting$forsaken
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
