# Finds the sites of a componentsModel(): the places that hold one component, draw after draw.
# They are found from draws alone, one at a time, on the free scale.

siteRules <- list(
  # A seed is the window with the best log likelihood ratio for being crowded. Windows hold these
  # shares of the draws, and chance seldom scores this much among a few thousand.
  windows = c(0.9, 0.5, 0.25, 0.12, 0.06, 0.03), leastScore = 12, fewestPoints = 8,
  # It grows by fits to the points in this much of its normal, until this share of them stays.
  coverage = 0.995, rounds = 15, settled = 0.98,
  # A chain's repeats can stall that within a site. Twice as far out then lie this many times more.
  stalled = 1.5,
  # Its density has Student's tails, and it reaches twice the normal's squared distance.
  freedom = 5, reachCoverage = 0.999, widening = 2,
  # A site is narrow at this share of the prior's spread. This many others end the search.
  narrow = 1 / 3, mostBroad = 4,
  # In a crowd, every place has a component near. From its core to twice as far out, a crowd's
  # points at least double, and a true site's grow by less than this.
  core = 0.95, peaked = 1.6,
  # Sites beyond the largest count, and for each of it, as one component may have several places.
  spare = 10, perCount = 2, mostSites = 200
)

siteReach <- function(size) siteRules$widening * stats::qchisq(siteRules$reachCoverage, size)

# The components of a store of states: their `values` as columns, the same `points` on the free
# scale, the `draw` that each belongs to, and the number of `draws`.
componentCloud <- function(model, states) {
  block <- model$component
  values <- matrix(states[-seq_len(1 + model$shared$size), ], block$size)
  counts <- states[1, ]
  values <- values[, sequence(counts, (seq_along(counts) - 1) * mostComponents(model) + 1),
    drop = FALSE
  ]
  list(
    values = values, points = freeComponents(block, values), draw = rep(seq_along(counts), counts),
    draws = length(counts)
  )
}

offsetsFrom <- function(centre, points, block) {
  offsets <- points - centre
  for (j in which(block$period > 0)) {
    offsets[j, ] <- offsets[j, ] - block$period[j] * round(offsets[j, ] / block$period[j])
  }
  offsets
}

siteDistances <- function(site, points, block) {
  colSums(forwardsolve(site$factor, offsetsFrom(site$centre, points, block) / site$sd)^2)
}

# At the centre, were every sd 1.
siteLogHeight <- function(site) {
  size <- length(site$centre)
  freedom <- siteRules$freedom
  lgamma((freedom + size) / 2) - lgamma(freedom / 2) - size / 2 * log(freedom * pi) -
    logVolume(site$factor)
}

siteLogDensity <- function(site, points, block) {
  siteLogHeight(site) - sum(log(site$sd)) - (siteRules$freedom + block$size) / 2 *
    log1p(siteDistances(site, points, block) / siteRules$freedom)
}

# Roughly the prior's log density in one coordinate: a logistic with its quartiles.
roughLogPrior <- function(block, j, x) {
  if (block$period[j] > 0) {
    return(rep(-log(block$period[j]), length(x)))
  }
  stats::dlogis(x, block$centre[j], block$spread[j] * stats::qnorm(0.75) / log(3), log = TRUE)
}

roughLogPriors <- function(block, points) {
  Reduce(`+`, lapply(seq_len(block$size), function(j) roughLogPrior(block, j, points[j, ])))
}

fitSite <- function(points, block) {
  offsets <- offsetsFrom(points[, 1], points, block)
  shift <- rowMeans(offsets)
  offsets <- offsets - shift
  centre <- points[, 1] + shift
  sd <- pmax(sqrt(rowMeans(offsets^2)), 1e-12 * (block$spread + abs(centre)))
  # Few points overstate correlations, and many may rightly show one near 1.
  kept <- 1 - clamp((2 * block$size / ncol(points))^2, 1e-9, 1)
  correlation <- kept * tcrossprod(offsets / sd) / ncol(points)
  diag(correlation) <- 1
  list(centre = centre, sd = sd, factor = lowerCholesky(correlation) %||% diag(block$size))
}

# The most crowded window of `x`, against the density `reference`; by default a uniform one.
crowdedWindow <- function(x, most, reference = NULL) {
  x <- sort.int(unique(x), method = "quick")
  count <- length(x)
  sizes <- unique(round(min(most, count) * siteRules$windows))
  best <- list(score = 0)
  for (size in sizes[sizes >= siteRules$fewestPoints]) {
    low <- x[seq_len(count - size + 1)]
    high <- x[size:count]
    logDensity <- if (is.null(reference)) -log(x[count] - x[1]) else reference((low + high) / 2)
    logShares <- log(high - low) + logDensity
    at <- which.min(logShares)
    share <- size / count
    score <- size * (log(share) - logShares[at]) +
      (count - size) * (log1p(-share) - log1p(-min(exp(logShares[at]), share)))
    if (logShares[at] < log(share) && score > best$score) {
      best <- list(score = score, low = low[at], high = high[at])
    }
  }
  best
}

# Narrows the `open` points to a crowded window, again and again, so that it ends within one
# site however wide the prior is. NULL if they are no more crowded than the prior.
siteSeed <- function(cloud, open, block) {
  seed <- NULL
  repeat {
    windows <- lapply(seq_len(block$size), function(j) {
      reference <- if (is.null(seed)) function(x) roughLogPrior(block, j, x)
      crowdedWindow(cloud$points[j, open], cloud$draws, reference)
    })
    j <- which.max(pluck(windows, "score"))
    if (windows[[j]]$score < siteRules$leastScore) {
      return(seed)
    }
    x <- cloud$points[j, open]
    seed <- open <- open[x >= windows[[j]]$low & x <= windows[[j]]$high]
  }
}

# Among the `open` points within a squared distance of the site, the nearest of each draw.
siteMembers <- function(site, cloud, open, block, within) {
  distances <- siteDistances(site, cloud$points[, open, drop = FALSE], block)
  near <- which(distances <= within)
  near <- open[near[order(distances[near])]]
  near[!duplicated(cloud$draw[near])]
}

growSite <- function(members, cloud, open, block) {
  within <- stats::qchisq(siteRules$coverage, block$size)
  for (round in seq_len(siteRules$rounds)) {
    site <- fitSite(cloud$points[, members, drop = FALSE], block)
    before <- members
    members <- siteMembers(site, cloud, open, block, within)
    if (length(members) < 2 || mean(members %in% before) >= siteRules$settled) {
      wider <- siteMembers(site, cloud, open, block, 4 * within)
      if (length(wider) <= siteRules$stalled * max(length(members), 1)) break
      members <- wider
    }
  }
  site
}

isNarrow <- function(site, block) {
  any(site$sd * diag(site$factor) < siteRules$narrow * block$spread)
}

isPeak <- function(site, points, block) {
  distances <- siteDistances(site, points, block) / stats::qchisq(siteRules$core, block$size)
  sum(distances < 4) < siteRules$peaked * sum(distances < 1)
}

# Sites with their `presence`, the share of the draws that fill them, in falling order of that.
findSites <- function(cloud, model) {
  block <- model$component
  open <- seedable <- which(is.finite(colSums(cloud$points)))
  most <- min(siteRules$spare + siteRules$perCount * mostComponents(model), siteRules$mostSites)
  sites <- list()
  broad <- list()
  while (length(sites) < most && length(broad) < siteRules$mostBroad) {
    seed <- siteSeed(cloud, seedable, block)
    if (is.null(seed)) break
    site <- growSite(seed, cloud, open, block)
    if (isNarrow(site, block) && isPeak(site, cloud$points[, open, drop = FALSE], block)) {
      members <- siteMembers(site, cloud, open, block, siteReach(block$size))
      sites <- c(sites, list(c(site, presence = length(members) / cloud$draws)))
      open <- setdiff(open, members)
    } else {
      # It claims nothing yet, as a narrow site may lie within it.
      broad <- c(broad, list(site))
    }
    seedable <- intersect(setdiff(seedable, seed), open)
  }
  for (site in Filter(function(site) !isNarrow(site, block), broad)) {
    members <- siteMembers(site, cloud, open, block, siteReach(block$size))
    sites <- c(sites, list(c(site, presence = length(members) / cloud$draws)))
    open <- setdiff(open, members)
  }
  byPresence(Filter(function(site) site$presence * cloud$draws >= siteRules$fewestPoints, sites))
}

byPresence <- function(sites) sites[order(-pluck(sites, "presence"))]
