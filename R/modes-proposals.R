# Fits the leaps' mixture to its own proposals, each weighed against all the mixtures tried so far
# (Cornuet, Marin, Mira and Robert, 2012). Unlike a chain's draws they are independent, and every
# call counts. They cannot find a mode that the search has missed.

proposing <- list(
  # The first round has this many points, and so many more for each entry of a covariance. Later
  # ones grow, as there are more components to fit.
  firstCount = 150, perEntry = 8, growth = 1.6, fewest = 100, mostCalls = 1e5,
  # Beyond this dimension no budget fills a covariance.
  mostDim = 50,
  # The rounds that are kept. Earlier ones came from poorer mixtures.
  rounds = 5,
  # A round has gained if it raises the acceptance by this share, or the log mass by this much.
  # Fitting ends after this many in a row that have not, or at this acceptance.
  gain = 0.07, massGain = 0.05, patience = 3, enough = 0.8,
  # It also ends once it has cost as much as this many accepted leaps, the worth of a default run.
  worthLeaps = 6000,
  # From this acceptance on, the tails are patched too.
  bulk = 0.4,
  # A fit takes this many points for each effective one.
  pointsPerEffective = 2
)

# Importance weights fail in more dimensions than this, and draws cannot better a Hessian.
isWeighable <- function(size) size <= 100

# Adds a round of proposals. A pool has their `points`, `heights` and `round`; each round's
# `mixtures` and `counts`; and the `densities` of those, with a column for each.
withProposals <- function(pool, mixture, f, count) {
  points <- drawFromMixture(mixture, count)
  heights <- f(points)
  points <- points[, heights > -Inf, drop = FALSE]
  if (length(pool$mixtures) == proposing$rounds) {
    kept <- pool$round > 1
    pool <- list(
      points = pool$points[, kept, drop = FALSE], heights = pool$heights[kept],
      round = pool$round[kept] - 1, mixtures = pool$mixtures[-1], counts = pool$counts[-1],
      densities = pool$densities[kept, -1, drop = FALSE]
    )
  }
  earlier <- do.call(cbind, lapply(pool$mixtures, mixtureHeights, points))
  everywhere <- cbind(pool$points, points)
  list(
    points = everywhere, heights = c(pool$heights, heights[heights > -Inf]),
    round = c(pool$round, rep(length(pool$mixtures) + 1, ncol(points))),
    mixtures = c(pool$mixtures, list(mixture)), counts = c(pool$counts, count),
    densities = cbind(rbind(pool$densities, earlier), mixtureHeights(mixture, everywhere))
  )
}

# On the scale at which they add up to the mass.
poolLogWeights <- function(pool) {
  pool$heights - rowLogSumExp(pool$densities + rep(log(pool$counts), each = length(pool$heights)))
}

# How often leaps from the last round's mixture would be accepted: the mean over pairs of the
# lesser weight, over the mean weight.
expectedAcceptance <- function(pool) {
  last <- length(pool$counts)
  own <- pool$round == last
  weights <- sort(normaliseLogs(c(-Inf, pool$heights[own] - pool$densities[own, last])))[-1]
  2 * sum(weights * (length(weights) - seq_along(weights))) / (pool$counts[last] - 1)
}

# The points in random order, each with its `worth` in independent draws. The largest weights are
# clipped (Koblents and Miguez, 2015), and most of the smallest dropped by lot.
weightedSample <- function(pool) {
  logWeights <- poolLogWeights(pool)
  clipped <- min(length(logWeights), ceiling(sqrt(length(logWeights)) / 2))
  weights <- normaliseLogs(pmin(logWeights, -sort(-logWeights, partial = clipped)[clipped]))
  worth <- weights / sum(weights^2)
  least <- 1 / proposing$pointsPerEffective
  kept <- which(stats::runif(length(worth)) * least < worth)
  kept <- kept[sample.int(length(kept))]
  list(points = pool$points[, kept, drop = FALSE], worth = pmax(worth[kept], least))
}

# The `atlas` with its new components, and their expected `acceptance`. NULL if no round could be
# made within `budget` calls.
fitToProposals <- function(atlas, f, budget, box = NULL) {
  size <- length(atlas$peaks[[1]]$x)
  count <- proposing$firstCount + proposing$perEntry * size * (size + 3) / 2
  count <- min(count, max(budget / proposing$rounds, proposing$fewest))
  pool <- learned <- NULL
  best <- c(acceptance = 0, mass = -Inf)
  idle <- spent <- 0
  while (size <= proposing$mostDim && idle < proposing$patience &&
    budget - spent >= proposing$fewest && spent * best[["acceptance"]] < proposing$worthLeaps) {
    count <- floor(min(count, budget - spent))
    spent <- spent + count
    pool <- withProposals(pool, leapMixture(atlas), f, count)
    if (sum(pool$round == length(pool$counts)) < 2) break
    now <- c(acceptance = expectedAcceptance(pool), mass = logSumExp(poolLogWeights(pool)))
    learned <- list(atlas = atlas, acceptance = now[["acceptance"]])
    if (now[["acceptance"]] >= proposing$enough) break
    gained <- now > best * c(1 + proposing$gain, 1) + c(0, proposing$massGain)
    idle <- if (any(gained)) 0 else idle + 1
    best <- pmax(best, now)
    atlas <- refitComponents(atlas, weightedSample(pool), box)
    # Until the bulk fits, every part of it looks like a tail.
    if (now[["acceptance"]] >= proposing$bulk) {
      atlas <- withStickyPoints(atlas, pool$points, pool$heights, now[["mass"]])
    }
    learned$atlas <- atlas
    count <- count * proposing$growth
  }
  learned
}
