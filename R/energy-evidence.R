# Estimates of the evidence, and the partition function itself, which a level at the prior gives.

# Round trips after which a ladder has forgotten its start.
tripsToCheck <- 30

# For runs whose ladder should end at the prior.
temperedEvidence <- function(fit, runs) {
  obstacle <- evidenceObstacle(fit, runs)
  # A ladder that rested while leaps did the work may be too far from its equilibrium to check them.
  idle <- all(vapply(runs, function(run) !is.null(run$control[["pace"]]), TRUE)) &&
    (!is.null(obstacle) || sum(pluck(lapply(runs, `[[`, "chain"), "roundTrips")) < tripsToCheck)
  if (idle && length(lostMass(fit)) == 0 && !is.null(leapEvidence(fit, runs))) {
    return(bridgedEvidence(fit, runs))
  }
  if (!is.null(obstacle)) abort("unavailable", obstacle)
  measure <- evidenceMeasure(fit$problem$model, runs[[1]]$chain$beta[1])
  result <- ladderEvidence(fit, runs, measure)
  # The prior's own draws reach mass on a pole, which a bridge misses.
  if (samplesPrior(fit$problem) && length(lostMass(fit)) == 0) {
    result <- sharperOf(result, leapEvidence(fit, runs))
  }
  result <- structure(result, class = "paratemp_evidence", logAllowed = measure$logAllowed)
  withNote(result, errorNote(fit, runs))
}

reachesPrior <- function(runs) all(vapply(runs, function(run) min(run$chain$beta), 0) == 0)

ladderEvidence <- function(fit, runs, measure) {
  support <- priorSupport(fit, runs)
  pool <- poolEnergies(fit)
  estimate <- poolEstimate(pool, function(logMass, block) {
    logPartition(pool, logMass, measure$beta) - logSumExp(logMass)
  })
  list(
    logZ = estimate$value + support$logShare + measure$logMass,
    se = sqrt(estimate$se^2 + support$variance)
  )
}

bridgedEvidence <- function(fit, runs) {
  result <- leapEvidence(fit, runs) %||% freshEvidence(fit, runs)
  if (is.null(result)) {
    abort(
      "unavailable", "Too few draws overlap any proposal that fits them, so no bridge gives the ",
      "evidence. Raise `n`; or give bayesTarget() a `samplePrior`, and leave `temperatures` NULL."
    )
  }
  repeatConcerns(fit)
  repeatConcerns(list(concerns = lostMass(fit)), "undefined")
  result
}

# The inverse temperature of the evidence, and the mass of the hottest level's states in it.
evidenceMeasure <- function(model, coldest) {
  hooks <- modelHooks(model)
  logStates <- if (is.null(hooks$logStates)) 0 else hooks$logStates(model)
  if (is.null(hooks$temperedPrior)) {
    return(list(beta = coldest, logMass = logStates))
  }
  if (coldest < 1) {
    abort(
      "unavailable", "This model tempers its prior too, so it has an evidence only at ",
      "temperature 1. Start the ladder there."
    )
  }
  prior <- hooks$temperedPrior(model)
  list(beta = 1, logMass = logStates + prior$logAtZero, logAllowed = prior$logAllowed)
}

# The log partition function at infinite temperature, and its variance; NA if unknown.
massAtPrior <- function(fit, runs) {
  model <- fit$problem$model
  logStates <- modelHooks(model)$logStates
  known <- isReal(fit$problem) || isTRUE(model$hasPrior) || !is.null(logStates)
  if (!known || !is.null(evidenceObstacle(fit, runs))) {
    return(list(logMass = NA_real_, variance = NA_real_))
  }
  support <- priorSupport(fit, runs)
  list(
    logMass = support$logShare + if (is.null(logStates)) 0 else logStates(model),
    variance = support$variance
  )
}

acceptedAtPrior <- function(runs) {
  accepted <- function(run) moveCount(run, c("prior", "model"), "accepted")[run$chain$beta == 0]
  sum(unlist(lapply(runs, accepted)))
}

# Whether the level at the prior makes independent draws.
drawsAtPrior <- function(problem) samplesPrior(problem) || isTRUE(problem$model$drawsPrior)

zerosAtPrior <- function(runs) sum(vapply(runs, function(run) run$chain$zeroAtPrior, 0))

# Why these runs cannot tie their coldest level to the prior; NULL if they can.
evidenceObstacle <- function(fit, runs) {
  real <- isReal(fit$problem)
  drawsPrior <- drawsAtPrior(fit$problem)
  if (!reachesPrior(runs)) {
    return("The evidence needs a level at the prior. End `temperatures` with Inf.")
  }
  if (drawsPrior && acceptedAtPrior(runs) == 0) {
    return("No draw from the prior had any likelihood. Raise `n`.")
  }
  if (!drawsPrior && zerosAtPrior(runs) > 0) {
    return(paste(
      "The likelihood is zero on part of the prior, and a walk cannot tell how much.",
      if (real) "Give bayesTarget() a `samplePrior`." else "Put constraints in the prior."
    ))
  }
  apart <- lapply(runs, levelsApart)
  if (all(lengths(apart) > 0)) {
    paste0(
      "The energies of levels ", apart[[1]][1], " and ", apart[[1]][1] + 1, " lie wholly apart, ",
      "so nothing links the posterior to the prior. If either is improper, there is no evidence. ",
      "Otherwise add temperatures between them, or raise `n`."
    )
  }
}

# The levels whose range of energies does not meet the next one's.
levelsApart <- function(run) {
  ranges <- apply(recordedEnergy(run), 2, range)
  which(ranges[2, -ncol(ranges)] < ranges[1, -1] | ranges[1, -ncol(ranges)] > ranges[2, -1])
}

# The hottest level samples the prior only where the likelihood is positive. The share
# of the prior that this is equals the share of independent draws that it accepts.
priorSupport <- function(fit, runs) {
  if (drawsAtPrior(fit$problem)) {
    accepted <- acceptedAtPrior(runs)
    share <- accepted / (accepted + zerosAtPrior(runs))
    return(list(logShare = log(share), variance = (1 - share) / accepted))
  }
  hottest <- recordedEnergy(runs[[1]], spread(countKept(runs[[1]]), 2000))[, countLevels(runs[[1]])]
  if (length(hottest) >= fewestToJudge && isTRUE(posterior::ess_bulk(hottest) < 50)) {
    warn(
      "mixing", "The level at the prior has not mixed, so the evidence, the free energy and their ",
      "errors are unreliable. The prior may be improper; if it is not, raise `n`."
    )
  }
  list(logShare = 0, variance = 0)
}

#' @export
print.paratemp_evidence <- function(x, ...) {
  value <- sprintf(if (isTRUE(abs(x$logZ) < 1e12)) "%.3f" else "%.6g", x$logZ)
  cat(sprintf("Log evidence %s, with a standard error of %.2g\n", value, x$se))
  invisible(x)
}
