# Doubts about the search for modes.

searchRules <- list(
  # The share of the mass that is worth a warning if it is thought missing.
  missing = 0.05,
  # An island is easily missed if it fills less of the box than this.
  leastIsland = 1e-3, islandDraws = 1000,
  # A pseudo-marginal chain mixes best with this sd of noise (Doucet, Pitt, Deligiannidis and Kohn,
  # 2015), and sticks far more with any more.
  bestNoise = 1.2
)

searchConcern <- function(fit, setup) {
  missing <- max(0, unlist(lapply(fit$runs, function(run) run$atlas$missingMass)))
  if (missing > searchRules$missing) {
    concern(
      "search", "The search for modes reached its budget while it still found new ones, so about ",
      formatPercent(missing), " of the mass may lie in modes that it never met. Raise ",
      "`discoveryBudget`, narrow the bounds, or compare several `runs`."
    )
  } else if (searchesForModes(fit) && !isDense(fit$problem) && length(fit$runs) == 1) {
    concern(
      "search", "With over ", formatCount(mostDenseDim), " parameters there is no search for ",
      "other modes. Compare several `runs`."
    )
  }
}

# No slope and no heat leads from one flat island to another, so only blind luck finds them.
islandConcern <- function(fit, setup) {
  run <- fit$runs[[1]]
  span <- if (searchesForModes(fit) && !is.null(fit$atlas)) searchSpan(fit$problem) else Inf
  if (!all(is.finite(span)) || !isFlat(run)) {
    return(NULL)
  }
  points <- recordedPoints(run, 1, spread(countKept(run), searchRules$islandDraws))
  labels <- labelDraws(fit$atlas, points)
  own <- points[, labels == which.max(tabulate(labels)), drop = FALSE]
  # Only where the draws fall well short of the box, lest many dimensions make a small product.
  extents <- (rowMaxima(own) + rowMaxima(-own)) / span
  if (prod(extents[extents < 1 / 2]) < searchRules$leastIsland) {
    concern(
      "search", "The density is flat on ", countOf(length(unique(labels)), "small island"),
      " and zero around, so nothing leads to any others, and some may be missing. Narrow the ",
      "bounds, give a start in each, or let the density fall off smoothly."
    )
  }
}

noiseConcern <- function(fit, setup) {
  noise <- max(0, unlist(lapply(fit$runs, function(run) run$tuning$noise)))
  if (noise > searchRules$bestNoise &&
    !isTRUE(min(mixingTable(fit, setup)$ess) >= mixingRules$size)) {
    concern(
      "mixing", "The log density is noisy, with an sd of ", signif(noise, 2), " at its peak, so ",
      "the chain sticks at lucky values. An sd near 1 is best: use about ",
      signif(noise^2, 1), " times as many particles or simulations."
    )
  }
}
