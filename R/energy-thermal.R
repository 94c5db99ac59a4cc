# Functions of temperature, and the evidence.

#' Thermodynamics and averages at any temperature
#'
#' Reweights the draws of all levels to any temperature in the sampled range,
#' through the [densityOfStates()]. Outside that range, or where neighbouring
#' levels' energies do not overlap, the functions warn.
#'
#' @param fit A fit from any sampler. With `g`, it needs `keepLevels = "all"`.
#' @param temperatures Positive numbers; or `NULL` for 50 over the sampled range.
#' @param g A function of one draw, a named numeric vector, that returns one
#'   number or logical; or a string, the name of a column of the draws.
#' @param vectorised `TRUE` if `g` takes a matrix with a row per draw and returns
#'   a value for each; otherwise `FALSE`.
#' @return A data frame that `plot()` can draw, with a row per `temperature`.
#' * `thermodynamics()`: `logZ`, the log of the partition function \eqn{Z} over
#'   that of the coldest level; the mean `energy` \eqn{U}; the `heatCapacity`
#'   \eqn{\mathrm{Var}(u)/T^2}; the `freeEnergy` \eqn{-T \log Z}; and their
#'   standard errors, `logZSe` and so on.
#' * `boltzmannAverage()`: the `average` of `g`, and its `se`.
#' @inherit equienergyReal references
#' @family energy estimates
#' @examples
#' fit <- paralleltemperingReal(
#'   mixtureTarget(rbind(c(0, 0))), temperatures = 2^(0:3), keepLevels = "all", seed = 1
#' )
#' thermodynamics(fit, c(1, 3, 5))
#' boltzmannAverage(fit, function(x) x[1]^2, c(1, 3, 5)) # exactly T
#' @export
thermodynamics <- function(fit, temperatures = NULL) {
  pool <- poolEnergies(fit)
  temperatures <- readTemperatures(temperatures, pool)
  estimate <- poolEstimate(pool, function(logMass, block) {
    base <- logPartition(pool, logMass, pool$beta[1])
    t(vapply(1 / temperatures, function(beta) {
      shares <- normaliseLogs(boltzmannLogs(pool, logMass, beta))
      energy <- sum(shares * pool$energy)
      logZ <- logPartition(pool, logMass, beta) - base
      c(logZ, energy, beta^2 * sum(shares * (pool$energy - energy)^2), -logZ / beta)
    }, numeric(4)))
  })
  names <- c("logZ", "energy", "heatCapacity", "freeEnergy")
  columns <- stats::setNames(
    asplit(cbind(estimate$value, estimate$se), 2), c(names, paste0(names, "Se"))
  )
  table <- list(newTable(temperature = temperatures), "paratemp_thermodynamics")
  do.call(asEstimates, c(table, lapply(columns, as.vector)))
}

#' @rdname thermodynamics
#' @export
boltzmannAverage <- function(fit, g, temperatures = NULL, vectorised = FALSE) {
  checkGiven("g")
  pool <- poolWithValues(fit, g, vectorised)
  temperatures <- readTemperatures(temperatures, pool)
  estimate <- poolEstimate(pool, function(logMass, block) {
    means <- binMeans(pool, block)
    vapply(
      1 / temperatures,
      function(beta) sum(means * normaliseLogs(boltzmannLogs(pool, logMass, beta))), 0
    )
  })
  table <- newTable(temperature = temperatures)
  asEstimates(table, "paratemp_boltzmann", average = estimate$value, se = estimate$se)
}

readTemperatures <- function(temperatures, pool) {
  sampled <- 1 / pool$beta
  if (is.null(temperatures)) {
    hottest <- max(sampled[sampled < Inf]) * if (max(sampled) == Inf) 3 else 1
    return(unique(geometric(sampled[1], hottest, 50)))
  }
  usable <- is.numeric(temperatures) && length(temperatures) > 0 && !anyNA(temperatures)
  if (!usable || any(temperatures < 1e-100)) {
    stopArgument("temperatures", "positive numbers", temperatures)
  }
  outside <- temperatures < sampled[1] * (1 - 1e-6) | temperatures > max(sampled) * (1 + 1e-6)
  if (any(outside)) {
    warn(
      "range", "Temperatures ", listSome(signif(temperatures[outside], 4)), " are outside the ",
      "sampled range, ", formatRange(sampled),
      ". Estimates there, and their errors, may be far off."
    )
  }
  as.double(temperatures)
}

#' The marginal likelihood
#'
#' The log of \eqn{\int L(x) p(x) dx} for a [bayesTarget()], with the prior
#' normalised within any bounds. It comes from the [densityOfStates()], which uses every level's
#' draws and is more precise than stepping stones. The standard error allows for
#' autocorrelation. Where the likelihood is zero on part of the prior,
#' the share of `samplePrior`'s draws that were refused is taken into account.
#'
#' A model whose ladder ends at `Inf` has an evidence too. For an [isingModel()]
#' it is the log partition function at the coldest level. For others it is the
#' log of the mean, under the prior, of the density at the coldest level.
#'
#' @param fit A fit whose hottest level is the prior.
#' @return A list of `logZ` and its standard error `se`. The difference of two
#'   models' `logZ` is the log of their Bayes factor.
#' @family energy estimates
#' @examples
#' coin <- bayesTarget(
#'   function(p) dbinom(7, 10, p, log = TRUE), function(p) dunif(p, log = TRUE),
#'   function() runif(1)
#' )
#' evidence(paralleltemperingReal(coin, seed = 1))
#' log(1 / 11)
#' @export
evidence <- function(fit) {
  runs <- equilibriumRuns(fit)
  if (any(vapply(runs, function(run) min(run$chain$beta), 0) > 0)) {
    abort("unavailable", "The evidence needs a level at the prior. ", if (isReal(fit$problem)) {
      "Give bayesTarget() a `samplePrior`, and leave `temperatures` NULL or end them with Inf."
    } else {
      "End `temperatures` with Inf."
    })
  }
  support <- priorSupport(fit, runs)
  pool <- poolEnergies(fit)
  estimate <- poolEstimate(pool, function(logMass, block) {
    logPartition(pool, logMass, pool$beta[1]) - logSumExp(logMass)
  })
  logZ <- estimate$value + support$logShare + (fit$problem$model$logStates %||% 0)
  structure(
    list(logZ = logZ, se = sqrt(estimate$se^2 + support$variance)),
    class = "paratemp_evidence"
  )
}

# The hottest level samples the prior only where the likelihood is positive. The share
# of the prior that this is equals the share of independent draws that it accepts.
priorSupport <- function(fit, runs) {
  atPrior <- function(name) sum(vapply(runs, function(run) utils::tail(run$chain[[name]], 1), 0))
  if (!is.null(fit$problem$target$samplePrior)) {
    accepted <- atPrior("movesAccepted")
    if (accepted == 0) abort("unavailable", "No draw from the prior had any likelihood. Raise `n`.")
    share <- accepted / (accepted + atPrior("zeroAtPrior"))
    return(list(logShare = log(share), variance = (1 - share) / accepted))
  }
  hottest <- recordedEnergy(runs[[1]], spread(countKept(runs[[1]]), 2000))[, countLevels(runs[[1]])]
  if (length(hottest) >= fewestToJudge && isTRUE(posterior::ess_bulk(hottest) < 50)) {
    warn(
      "mixing", "The level at the prior has not mixed, so the evidence and its error are ",
      "unreliable. The prior may be improper; if it is not, raise `n`."
    )
  }
  if (atPrior("zeroAtPrior") > 0) {
    abort(
      "unavailable",
      "The likelihood is zero on part of the prior, and a walk cannot tell how much. ",
      if (isReal(fit$problem)) {
        "Give bayesTarget() a `samplePrior`."
      } else {
        "Put constraints in the prior."
      }
    )
  }
  list(logShare = 0, variance = 0)
}

#' @export
print.paratemp_evidence <- function(x, ...) {
  cat(sprintf("Log evidence %.3f, with a standard error of %.2g\n", x$logZ, x$se))
  invisible(x)
}
