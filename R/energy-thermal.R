# Functions of temperature.

#' Thermodynamics and averages at any temperature
#'
#' Reweights the draws of all levels to any temperature in the sampled range,
#' through the [densityOfStates()]. Outside that range, or where neighbouring
#' levels' energies do not overlap, the functions warn.
#'
#' Draws give only ratios of the partition function \eqn{Z}, and the free energy
#' needs \eqn{Z} itself. That is known where the ladder ends at `Inf`, and the
#' total mass there is known: the number of states of an [isingModel()] or a
#' [motifModel()], or 1 for the normalised prior of a [bayesTarget()], a
#' [normalMixtureModel()] or a [customModel()] with a `logPrior`. Otherwise, and
#' where the run cannot give an [evidence()], the free energy is `NA`.
#'
#' @param fit A fit from any sampler. With `g`, it needs `keepLevels = "all"`.
#' @param temperatures Positive numbers; or `NULL` for 50 over the sampled range.
#' @param g A function of one draw, a named numeric vector, that returns one
#'   number or logical; or a string, the name of a column of the draws. The name
#'   of a [periodic][withParameters] parameter gives its circular mean.
#' @param vectorised `TRUE` if `g` takes a matrix with a row per draw and returns
#'   a value for each; otherwise `FALSE`.
#' @return A data frame that `plot()` can draw, with a row per `temperature`.
#' * `thermodynamics()`: `logZ`, the log of the partition function \eqn{Z} over
#'   that of the coldest level; the mean `energy` \eqn{U}; the `heatCapacity`
#'   \eqn{\mathrm{Var}(u)/T^2}; the `freeEnergy` \eqn{-T \log Z}, from \eqn{Z}
#'   itself and not that ratio; and their standard errors, `logZSe` and so on.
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
  prior <- massAtPrior(fit, pool$runs)
  estimate <- poolEstimate(pool, function(logMass, block) {
    base <- logPartition(pool, logMass, pool$beta[1])
    logScale <- prior$logMass - logSumExp(logMass)
    t(vapply(1 / temperatures, function(beta) {
      shares <- normaliseLogs(boltzmannLogs(pool, logMass, beta))
      energy <- sum(shares * pool$energy)
      logZ <- logPartition(pool, logMass, beta)
      freeEnergy <- if (beta > 0) -(logZ + logScale) / beta else NA
      c(logZ - base, energy, beta^2 * sum(shares * (pool$energy - energy)^2), freeEnergy)
    }, numeric(4)))
  })
  estimate$se[, 4] <- sqrt(estimate$se[, 4]^2 + temperatures^2 * prior$variance)
  names <- c("logZ", "energy", "heatCapacity", "freeEnergy")
  columns <- stats::setNames(
    asplit(cbind(estimate$value, estimate$se), 2), c(names, paste0(names, "Se"))
  )
  table <- list(newTable(temperature = temperatures), "paratemp_thermodynamics", pool$note)
  do.call(asEstimates, c(table, lapply(columns, as.vector)))
}

#' @rdname thermodynamics
#' @export
boltzmannAverage <- function(fit, g, temperatures = NULL, vectorised = FALSE) {
  checkGiven("g")
  pool <- poolEnergies(fit)
  temperatures <- readTemperatures(temperatures, pool)
  estimate <- poolAverage(fit, pool, g, vectorised, function(logMass, means) {
    vapply(
      1 / temperatures,
      function(beta) sum(means * normaliseLogs(boltzmannLogs(pool, logMass, beta))), 0
    )
  })
  table <- newTable(temperature = temperatures)
  asEstimates(table, "paratemp_boltzmann", pool$note, average = estimate$value, se = estimate$se)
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
