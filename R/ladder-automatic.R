# The ladder that builds itself, after Syed et al. (2022).

# Dense where a small mode near a large one holds the most mass; sparse above.
scoutTemperatures <- c(1, 2, 4, 8, 16, 40, 128, 512, 4096, 65536)

mostAutomaticLevels <- 64

firstLadder <- function(job, run) {
  ladder <- job$settings$ladder
  if (ladder$kind == "fixed") {
    return(ladder$temperatures)
  }
  if (ladder$kind == "adaptive") {
    return(ladder$base * seq_len(ladder$levels))
  }
  if (!isReal(job$problem)) {
    hottest <- job$problem$model$hottest %||% 100
    return(ladder$base * c(geometric(1, min(hottest, 100), 8), if (hottest == Inf) Inf))
  }
  finite <- if (hasTimeToTune(job)) scoutTemperatures else geometric(1, 60, 5)
  if (is.null(run$prior)) {
    return(finite)
  }
  # Above the spread of the log likelihood under the prior, levels are all the prior.
  c(finite[finite <= max(4, run$prior$energySpread)], Inf)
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
  pmax(stats::qnorm((1 + pmin(rejections, 0.999)) / 2) * sqrt(2 / pi), 1e-4)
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
    slope <- min(-diff(barrier[last]) / -diff(position[last]), 100)
    barrier <- c(barrier, max(barrier) + slope * (end - max(position)))
    position <- c(position, end)
  }
  total <- stats::approx(position, barrier, end, rule = 2)$y
  count <- clamp(round(perBarrier * total) + 1, 2, mostAutomaticLevels)
  shares <- seq_len(count - 2) / (count - 1)
  inner <- exp(-stats::approx(barrier, position, total * shares, ties = "ordered")$y) - offset
  c(beta[1], unique(inner[inner < beta[1] & inner > top]), top)
}

withRespacedLadder <- function(run, job, top, usable = seq_len(countLevels(run))) {
  rows <- seq_len(keptRows(run))
  energy <- recordedEnergy(run, rows[rows > length(rows) / 4])[, usable, drop = FALSE]
  # Two levels a unit of barrier mix best. The evidence's variance goes on falling with more.
  perBarrier <- if (is.null(run$prior)) 2 else 4
  beta <- if (length(usable) > 1) {
    respaceLadder(energy, run$chain$beta[usable], top, perBarrier)
  } else {
    c(1, top)
  }
  # Tuning made for a level at the prior suits no other, and the reverse.
  walking <- usable[run$chain$beta[usable] > 0 | !isTRUE(job$live$samplesPrior)]
  withLadder(run, beta, job, walking)
}

retuneLadder <- function(run, job) {
  before <- countLevels(run)
  beta <- run$chain$beta
  trips <- run$chain$roundTrips
  usable <- seq_len(before)
  top <- beta[before]
  if (isReal(job$problem)) {
    usable <- seq_len(countProperLevels(run))
    top <- topForModes(run, job, usable)
    if (length(usable) < before) run$hottestProper <- top
  } else if (needsMoreHeat(run, job)) {
    top <- top / 10
  }
  run <- withRespacedLadder(run, job, top, usable)
  unsettled <- trips < 3 || abs(countLevels(run) - before) > max(1, before / 4) ||
    top < beta[before] / 2
  if (unsettled) withExtraStage(run, job, 2 * run$stage$length, most = 3) else run
}

needsMoreHeat <- function(run, job) {
  model <- job$problem$model
  chain <- run$chain
  top <- countLevels(run)
  if (!is.null(model$hottest) || chain$beta[top] < 5e-6 * chain$beta[1]) {
    return(FALSE)
  }
  # Gibbs updates always accept, so with a prior they aim at reaching it.
  farFromPrior <- isTRUE(model$hasPrior) &&
    chain$beta[top] * robustSpread(recordedEnergy(run)[, top]) > 0.5
  farFromPrior || chain$movesAccepted[top] < 0.95 * chain$movesProposed[top]
}

# Heavy tails make hot levels improper, and their chains run off. Even exponential
# tails spread only in proportion to the temperature.
countProperLevels <- function(run) {
  if (is.null(run$mixture)) {
    return(countLevels(run))
  }
  distance <- sqrt(-rowMaxima(-componentDistances(run$mixture, run$chain$states)))
  away <- which(!(distance * run$chain$beta < 1000 * sqrt(run$mixture$dim)) & run$chain$beta > 0)
  if (any(away > 1)) min(away[away > 1]) - 1 else countLevels(run)
}

# The hottest inverse temperature needed: where the known modes are joined by passes
# no deeper than a random walk crosses with ease.
topForModes <- function(run, job, usable) {
  beta <- run$chain$beta
  if (!is.null(run$prior)) {
    return(0)
  }
  warm <- exp(-2 / sqrt(job$problem$dim))
  wanted <- min(warm, 3 / run$atlas$deepestPass)
  if (length(usable) == length(beta)) {
    return(max(wanted, run$hottestProper %||% 0, 1e-12))
  }
  max(wanted, sqrt(beta[length(usable)] * beta[length(usable) + 1]))
}

endScouting <- function(run, job) {
  known <- countWeightyModes(run$atlas)
  run <- learnFromStage(run, job)
  if (countWeightyModes(run$atlas) > known) {
    run <- withExtraStage(run, job, run$stage$length, most = 6)
  }
  if (!isAutomatic(job)) {
    return(run)
  }
  if (run$plan[[1]]$name == "scout") {
    return(withHotterScout(run, job))
  }
  # What the scouts met, far out, says nothing of the levels that will sample.
  run$scoutUndefined <- run$chain$undefined
  run$warnings <- job$live$site$warnings <- 0
  usable <- seq_len(countProperLevels(run))
  top <- topForModes(run, job, usable)
  if (length(usable) < countLevels(run)) run$hottestProper <- top
  withRespacedLadder(run, job, top, usable)
}

# Modes that only the hottest scouts can join suggest that more lie beyond them.
withHotterScout <- function(run, job) {
  beta <- run$chain$beta
  finite <- beta[beta > 0]
  hottest <- min(finite)
  if (hottest * run$atlas$deepestPass < 0.3 || hottest < 1e-11 || length(finite) > 16) {
    return(run)
  }
  withLadder(run, c(finite, hottest / 16, beta[beta == 0]), job, seq_along(finite))
}
