# The ladder that builds itself, after Syed et al. (2022).

scouting <- list(
  # Dense where a small mode near a large one holds the most mass; sparse above.
  temperatures = c(1, 2, 4, 8, 16, 40, 128, 512, 4096, 65536),
  # While the hottest scout still feels a pass this deep, one this much hotter is added.
  feltPass = 0.3, growth = 16, mostLevels = 16,
  # With no time to scout, the thesis's ladder.
  untuned = 60^(0:4 / 4)
)

spacing <- list(
  # Two levels a unit of barrier mix best. The evidence's variance goes on falling with more.
  perBarrier = c(sampling = 2, evidence = 4), mostLevels = 64,
  # A walk crosses a pass of this depth with ease.
  easyPass = 3,
  # Even one mode's walk gets a warmer level, this many sds of the energy away, to watch its tails.
  warmStep = 2,
  # Hotter than this, rounding swamps the tempered density.
  leastBeta = 1e-12,
  # The first part of a round still remembers the last ladder.
  forgotten = 1 / 4,
  # Bounds on what is read from a pair that always or never swaps, and extrapolated from it.
  mostRejection = 0.999, leastBarrier = 1e-4, steepestBarrier = 100
)

modelHeat <- list(
  firstTop = 100, firstLevels = 8,
  # The top grows tenfold, up to a million, until it accepts nearly every move or, with a
  # prior, the tempered energy hardly varies.
  growth = 10, leastRatio = 5e-6, freeAcceptance = 0.95, spreadAtPrior = 0.5
)

firstLadder <- function(setup, run) {
  ladder <- setup$settings$ladder
  if (ladder$kind == "fixed") {
    return(ladder$temperatures)
  }
  if (ladder$kind == "adaptive") {
    return(ladder$base * seq_len(ladder$levels))
  }
  if (!isReal(setup$problem)) {
    hottest <- setup$problem$model$hottest %||% modelHeat$firstTop
    finite <- geometric(1, min(hottest, modelHeat$firstTop), modelHeat$firstLevels)
    return(ladder$base * c(finite, if (hottest == Inf) Inf))
  }
  finite <- if (hasTimeToTune(setup)) scouting$temperatures else scouting$untuned
  if (is.null(run$priorSurvey)) {
    return(finite)
  }
  # Above the spread of the log likelihood under the prior, levels are all the prior.
  c(finite[finite <= max(4, run$priorSurvey$energySpread)], Inf)
}

# The mean probability that each neighbouring pair would refuse a swap.
pairRejections <- function(energy, beta) {
  count <- length(beta)
  gaps <- energy[, -1, drop = FALSE] - energy[, -count, drop = FALSE]
  1 - colMeans(exp(pmin(gaps * rep(diff(beta), each = nrow(energy)), 0)))
}

# Rejection cannot pass 1, so it understates the barrier of a wide gap. For normal
# energies it is erf(barrier * sqrt(pi) / 2), which this inverts.
pairBarriers <- function(rejections) {
  rejections <- pmin(rejections, spacing$mostRejection)
  pmax(stats::qnorm((1 + rejections) / 2) * sqrt(2 / pi), spacing$leastBarrier)
}

# Inverse temperatures from beta[1] to `top` with equal barriers between them.
respaceLadder <- function(energy, beta, top, perBarrier) {
  # The barrier grows with log(beta) until beta is too small to change the law.
  offset <- min(beta[1], 1 / robustSpread(energy[, length(beta)]))
  position <- -log(beta + offset) + 1e-9 * seq_along(beta)
  barrier <- c(0, cumsum(pairBarriers(pairRejections(energy, beta))))
  end <- -log(top + offset) + 1e-9 * length(beta)
  if (end > max(position)) {
    last <- length(beta) - 0:1
    slope <- min(-diff(barrier[last]) / -diff(position[last]), spacing$steepestBarrier)
    barrier <- c(barrier, max(barrier) + slope * (end - max(position)))
    position <- c(position, end)
  }
  total <- stats::approx(position, barrier, end, rule = 2)$y
  count <- clamp(round(perBarrier * total) + 1, 2, spacing$mostLevels)
  shares <- seq_len(count - 2) / (count - 1)
  inner <- exp(-stats::approx(barrier, position, total * shares, ties = "ordered")$y) - offset
  c(beta[1], unique(inner[inner < beta[1] & inner > top]), top)
}

withRespacedLadder <- function(run, setup, top, usable = seq_len(countLevels(run))) {
  rows <- seq_len(keptRows(run))
  energy <- recordedEnergy(run, rows[rows > length(rows) * spacing$forgotten])
  energy <- energy[, usable, drop = FALSE]
  perBarrier <- spacing$perBarrier[[if (is.null(run$priorSurvey)) "sampling" else "evidence"]]
  beta <- if (top == 1 && isReal(setup$problem)) {
    1
  } else if (length(usable) > 1) {
    respaceLadder(energy, run$chain$beta[usable], top, perBarrier)
  } else {
    c(1, top)
  }
  # Tuning made for a level at the prior suits no other, and the reverse.
  walkers <- usable[run$chain$beta[usable] > 0 | !isTRUE(setup$evaluator$samplesPrior)]
  withLadder(run, beta, setup, walkers)
}

withLadderForModel <- function(run, setup) {
  top <- min(run$chain$beta)
  withRespacedLadder(run, setup, if (needsMoreHeat(run, setup)) top / modelHeat$growth else top)
}

needsMoreHeat <- function(run, setup) {
  model <- setup$problem$model
  beta <- run$chain$beta
  top <- countLevels(run)
  if (!is.null(model$hottest) || beta[top] < modelHeat$leastRatio * beta[1]) {
    return(FALSE)
  }
  # Gibbs updates always accept, so with a prior they aim at reaching it.
  farFromPrior <- isTRUE(model$hasPrior) &&
    beta[top] * robustSpread(recordedEnergy(run)[, top]) > modelHeat$spreadAtPrior
  farFromPrior || isTRUE(acceptanceOf(run)[top] < modelHeat$freeAcceptance)
}

withLadderForModes <- function(run, setup) {
  usable <- seq_len(countProperLevels(run))
  top <- topForModes(run, setup, usable)
  if (length(usable) < countLevels(run)) run$hottestProper <- top
  withRespacedLadder(run, setup, top, usable)
}

# The hottest inverse temperature needed: where the known modes are joined by passes
# no deeper than a random walk crosses with ease.
topForModes <- function(run, setup, usable) {
  beta <- run$chain$beta
  if (!is.null(run$priorSurvey)) {
    return(0)
  }
  warm <- if (hasWalk(setup)) exp(-spacing$warmStep / sqrt(setup$problem$dim)) else 1
  wanted <- min(warm, spacing$easyPass / run$atlas$deepestPass)
  if (length(usable) == length(beta)) {
    return(max(wanted, run$hottestProper %||% 0, spacing$leastBeta))
  }
  max(wanted, sqrt(beta[length(usable)] * beta[length(usable) + 1]))
}

# Modes that only the hottest scouts can join suggest that more lie beyond them.
wantsHotterScout <- function(run) {
  finite <- run$chain$beta[run$chain$beta > 0]
  min(finite) * run$atlas$deepestPass >= scouting$feltPass &&
    min(finite) >= 10 * spacing$leastBeta && length(finite) <= scouting$mostLevels
}

withHotterScout <- function(run, setup) {
  if (!wantsHotterScout(run)) {
    return(run)
  }
  beta <- run$chain$beta
  finite <- beta[beta > 0]
  hotter <- min(finite) / scouting$growth
  withLadder(run, c(finite, hotter, beta[beta == 0]), setup, seq_along(finite))
}

runRejections <- function(run, most = 20000) {
  chain <- run$chain
  count <- countLevels(run)
  if (count == 1) {
    return(numeric())
  }
  if (is.null(run$control$jumps)) {
    return(pairRejections(recordedEnergy(run, spread(countKept(run), most)), chain$beta))
  }
  pairs <- cbind(1:(count - 1), 2:count)
  1 - chain$swapsAccepted[pairs] / chain$swapsProposed[pairs]
}
