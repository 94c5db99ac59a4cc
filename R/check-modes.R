# Doubts about the weights of a run's modes.

weightRules <- list(
  # The shares of the mass that are worth a warning: found late, or starved.
  late = 0.01, starved = 0.03,
  # A mode is starved if it gets under this share of its due, and was due this many draws.
  starvedRatio = 0.1, fewestDue = 30,
  # Weights may be off by this much in all, or as much as this many independent draws would be.
  error = 0.05, independentDraws = 1000,
  # The equi-energy sampler's may be this far from Laplace's.
  archiveError = 0.1,
  # The last search may spend this share of the usual budget, and this many modes are weighed.
  surveyShare = 1 / 4, mostWeighed = 10
)

# The runs' atlases as one, with the modes that only the kept draws reveal marked as late. Under a
# cap, each part that it cannot afford is left out.
affordableAtlas <- function(fit, setup) {
  evaluator <- setup$evaluator
  third <- callsAllowed(evaluator) / 3
  atlases <- lapply(fit$runs, `[[`, "atlas")
  known <- withinCap(evaluator, mergeAtlases(atlases, setup), third) %||% atlases[[1]]
  if (multiplies(known)) {
    return(known)
  }
  budget <- min(usualBudget(setup) * weightRules$surveyShare, third)
  atlas <- withinCap(evaluator, surveyDraws(known, fit, setup, budget), third) %||% known
  atlas$lateModes <- which(seq_len(countModes(atlas)) > countModes(known))
  f <- heightFunction(evaluator)
  withinCap(evaluator, withJoinedSlopes(atlas, pooledDraws(fit), f), third) %||% atlas
}

# A few draws from every run, as columns.
pooledDraws <- function(fit) {
  runs <- sampledRuns(fit)
  each <- ceiling(joining$draws / length(runs))
  t(do.call(rbind, lapply(runs, function(run) levelDraws(run, 1, spread(countKept(run), each)))))
}

# For each mode: its share of the `draws`, and its share of the `mass`. Where the draws give a
# mode far less than Laplace's approximation does, importance sampling decides between them.
modeMasses <- function(fit, setup) {
  finding(setup, "masses", {
    atlas <- fit$atlas
    labels <- judgedLabels(fit, setup)
    draws <- tabulate(labels, countModes(atlas)) / length(labels)
    expected <- modeShares(atlas)
    doubted <- which(draws < expected * weightRules$starvedRatio & expected > weightRules$late / 10)
    mass <- draws
    if (length(doubted) > 0) {
      weighed <- utils::head(doubted[order(-expected[doubted])], weightRules$mostWeighed)
      ratios <- exp(vapply(weighed, logMassOfMode, 0, atlas, setup) - logMassOfDraws(fit, setup))
      # A cap on calls may leave none to weigh with, and Laplace is then believed.
      ratios <- ifelse(is.na(ratios), expected[weighed], ratios)
      # Those not weighed are taken to be overrated as much as those that were.
      mass[doubted] <- expected[doubted] * sum(pmin(ratios, 1e100)) / sum(expected[weighed])
      mass[weighed] <- pmin(ratios, 1e100)
    }
    list(draws = draws, mass = mass / sum(mass), count = length(labels))
  })
}

logMassOfMode <- function(mode, atlas, setup) {
  trial <- weighComponent(heightFunction(setup$evaluator), peakComponent(mainPeaks(atlas)[[mode]]))
  own <- modeOfPoints(leapMixture(atlas), trial$points) == mode
  logSumExp(c(-Inf, trial$logWeights[own])) - log(length(own))
}

# The mass of the region that the draws cover, as if a normal fitted the heaviest mode's.
logMassOfDraws <- function(fit, setup) {
  labels <- judgedLabels(fit, setup)[, 1]
  heaviest <- which.max(tabulate(labels))
  rows <- judgedRows(fit)[labels == heaviest]
  points <- t(levelDraws(judgedRuns(fit)[[1]], 1, rows))
  factor <- lowerCholesky(stats::cov(t(points))) %||% mainPeaks(fit$atlas)[[heaviest]]$factor
  few <- points[, spread(ncol(points), phasing$draws), drop = FALSE]
  distances <- colSums(forwardsolve(factor, few - rowMeans(points))^2)
  stats::median(heightsAt(setup$evaluator, few) + distances / 2) + logVolume(factor) -
    log(mean(labels == heaviest))
}

lateModeConcern <- function(fit, setup) {
  late <- fit$atlas$lateModes
  if (length(late) == 0 || fit$settings$sampler == "metropolis" || !searchesForModes(fit)) {
    return(NULL)
  }
  labels <- judgedLabels(fit, setup)
  # A mode that the chain entered freely is weighed well, unless the search was cut short.
  weighed <- is.null(fit$settings$discoveryBudget) &&
    isTRUE(effectiveSize(array(labels %in% late, dim(labels))) >= mixingRules$size)
  masses <- modeMasses(fit, setup)
  starved <- sum(masses$mass[late] - masses$draws[late]) > weightRules$late
  if (starved || (!weighed && sum(masses$mass[late]) > weightRules$late)) {
    concern(
      "lateMode", countOf(length(late), "mode"), " first turned up after burn-in, so there may be ",
      "more, and the weights may be wrong. Raise `burnIn` or `discoveryBudget`, or add the ",
      "locations from modeWeights() to `initialStates`."
    )
  }
}

weightAdvice <- function(fit, otherwise) {
  if (fit$settings$sampler == "metropolis") " Use paralleltemperingReal()." else otherwise
}

starvedModeConcern <- function(fit, setup) {
  if (is.null(judgedLabels(fit, setup))) {
    return(NULL)
  }
  masses <- modeMasses(fit, setup)
  starved <- masses$draws < masses$mass * weightRules$starvedRatio &
    masses$mass * masses$count > weightRules$fewestDue
  if (sum(masses$mass[starved]) > weightRules$starved) {
    concern(
      "weights", "The draws all but miss ", countOf(sum(starved), "known mode"), " with about ",
      formatPercent(sum(masses$mass[starved])), " of the mass.",
      weightAdvice(fit, " Raise `n`, or use `leaps = TRUE` and `temperatures = NULL`.")
    )
  }
}

# Every chain inherits the archive's errors, so parts of the run agree even when wrong.
archiveConcern <- function(fit, setup) {
  if (!isEquienergy(fit) || is.null(judgedLabels(fit, setup))) {
    return(NULL)
  }
  expected <- modeShares(fit$atlas)
  regular <- pluck(mainPeaks(fit$atlas), "regular") == 1
  error <- sum(abs(modeMasses(fit, setup)$draws - expected)) / 2
  if (all(regular[expected > weightRules$late]) && error > weightRules$archiveError) {
    concern(
      "weights", "The weights of the modes are ", signif(error, 2), " in all from what their ",
      "heights and widths suggest. Raise `ringIterations`, pool several `runs`, or use ",
      "paralleltemperingReal()."
    )
  }
}

# The total-variation error of the pooled weights, judged by how whole runs, their
# halves and their eighths scatter about them.
disagreementConcern <- function(fit, setup) {
  labels <- judgedLabels(fit, setup)
  if (is.null(labels)) {
    return(NULL)
  }
  runs <- ncol(labels)
  count <- countModes(fit$atlas)
  shares <- tabulate(labels, count) / length(labels)
  errorFrom <- function(parts) {
    part <- ceiling(seq_along(labels) * parts / length(labels))
    table <- matrix(tabulate(labels + count * (part - 1), count * parts), count) * parts /
      length(labels)
    sum(abs(table - shares)) / parts / 2 / sqrt(parts - 1)
  }
  error <- max(vapply(setdiff(runs * c(1, 2, 8), 1), errorFrom, 0))
  draws <- min(weightRules$independentDraws, length(labels) / 4)
  if (error > max(weightRules$error, sum(sqrt(shares * (1 - shares) / draws / (2 * pi))))) {
    concern(
      "weights", if (runs > 1) "The runs, or their halves," else "The parts of the run",
      " disagree on the weights of the modes, which may be off by ", signif(error, 2), " in all.",
      weightAdvice(fit, " Raise `n`, or continue with resume().")
    )
  }
}

# Adds the modes that the draws of any level reveal.
surveyDraws <- function(atlas, fit, setup, budget) {
  runs <- sampledRuns(fit)
  sets <- lapply(runs[spread(length(runs), 8)], function(run) {
    rows <- spread(countKept(run), 2000)
    sketched <- seq_len(ceiling(countKept(run) / run$record$sketchStride))
    energy <- recordedEnergy(run, (sketched - 1) * run$record$sketchStride + 1)
    hot <- lapply(seq_len(countProperLevels(run))[-1], function(level) {
      points <- t(matrix(run$record$sketch[sketched, , level], length(sketched)))
      visitedPool(setup$evaluator, points, energy[, level], level)
    })
    points <- t(levelDraws(run, 1, rows))
    cold <- visitedPool(setup$evaluator, points, run$record$energy[rows, 1], 1)
    joinPools(c(list(cold), hot))
  })
  candidates <- joinPools(sets)
  if (length(atlas$peaks) == 0) {
    highest <- which.max(candidates$heights)
    start <- candidates$points[, highest]
    atlas <- climbFrom(atlas, setup, start, candidates$heights[highest])$atlas
  }
  withinCap(setup$evaluator, discoverModes(atlas, setup, candidates), budget)
}
