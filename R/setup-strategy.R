# Swap strategies, and users' functions that take part in them.

numberedStrategies <- c("equiEnergy", "uphill", "tempered", "distance", "random", "adjacent")

#' Swap strategies
#'
#' How levels exchange states: the `strategy` of [paralleltemperingReal()] and
#' [paralleltempering()]. Every strategy samples the same distribution.
#'
#' The default, `"evenOdd"`, tries all even and all odd neighbouring pairs in
#' turn (Syed et al., 2022). It is the fastest in most problems. The others
#' propose one pair \eqn{i < j} an iteration, with the weights below. Here
#' \eqn{D} is the log density at level \eqn{j} less that at level \eqn{i},
#' \eqn{B = \beta_i - \beta_j} is the difference of inverse temperatures, and
#' \eqn{\rho} is the `quasiMetric`. The Hastings ratio is applied in full.
#'
#' | Number | Name | Weight |
#' |---|---|---|
#' | 1 | `"equiEnergy"` | exp(-abs(D)) |
#' | 2 | `"uphill"` | min(1, exp(D)) |
#' | 3 | `"tempered"` | exp(-B abs(D)) |
#' | 4 | `"distance"` | exp(-B abs(D) / (1 + rho)) |
#' | 5 | `"random"` | equal for all pairs |
#' | 6 | `"adjacent"` | equal for neighbours |
#'
#' The numerals `"I"` to `"VI"` work too. Your own strategy is a
#' `function(logDensity, beta)` of two vectors of length two, colder level
#' first, that returns the pair's log weight (`-Inf` for never). If it has an
#' argument `distance`, that gets \eqn{\rho}.
#'
#' `energyRings()` is parallel tempering with equi-energy moves, or PTEEM
#' (Baragatti et al., 2013). It picks a ring of energy
#' that holds two or more levels, and then two of those. [ringOccupancy()] shows
#' whether the rings suit the ladder.
#'
#' @param energyLevels Increasing numbers \eqn{H_1, \ldots, H_d}, on the scale
#'   of minus the log density. Ring \eqn{j} runs from \eqn{H_j} to
#'   \eqn{H_{j+1}}; the first has no floor and the last no ceiling. `NULL`
#'   chooses rings of equal occupancy in burn-in, one per four levels.
#' @return A strategy, for the `strategy` argument.
#' @references
#' Łącki, M. (2013). *Properties of the Parallel Tempering algorithm*. Master's
#' thesis, University of Warsaw.
#'
#' Baragatti, M., Grimaud, A. and Pommeret, D. (2013). Parallel tempering with
#' equi-energy moves. *Statistics and Computing* 23, 323--339.
#'
#' Syed, S., Bouchard-Côté, A., Deligiannidis, G. and Doucet, A. (2022).
#' Non-reversible parallel tempering: a scalable highly parallel MCMC scheme.
#' *Journal of the Royal Statistical Society B* 84, 321--350.
#' @examples
#' fit <- paralleltemperingReal(
#'   liangWongTarget(), 2e5, thin = 20, temperatures = 60^seq(0, 1, length.out = 12),
#'   strategy = energyRings(), leaps = FALSE, seed = 1
#' )
#' ringOccupancy(fit)
#'
#' nearInEnergy <- function(logDensity, beta) -diff(logDensity)^2
#' paralleltemperingReal(liangWongTarget(), n = 1000, strategy = nearInEnergy, seed = 1)
#' @aliases strategies
#' @export
energyRings <- function(energyLevels = NULL) {
  structure(
    list(name = "energyRings", energyLevels = checkEnergyLevels(energyLevels)),
    class = "paratemp_strategy"
  )
}

checkEnergyLevels <- function(energyLevels) {
  if (is.null(energyLevels)) {
    return(NULL)
  }
  usable <- isFiniteNumbers(energyLevels) && length(energyLevels) <= mostLevels
  if (!usable || is.unsorted(energyLevels, strictly = TRUE)) {
    stopArgument("energyLevels", "finite, increasing numbers", energyLevels)
  }
  as.double(energyLevels)
}

readStrategy <- function(strategy) {
  if (inherits(strategy, "paratemp_strategy") && is.list(strategy)) {
    return(unclass(energyRings(strategy$energyLevels)))
  }
  if (is.function(strategy)) {
    return(list(name = "custom", weight = checkFunction(strategy, "strategy", 2)))
  }
  spellings <- c(numberedStrategies, 1:6, "I", "II", "III", "IV", "V", "VI", "evenOdd")
  found <- if (isNumber(strategy) || isString(strategy)) match(strategy, spellings) else NA
  if (is.na(found)) {
    names <- toString(dQuote(c("evenOdd", numberedStrategies), FALSE))
    stopArgument("strategy", paste0("1 to 6, ", names, ", energyRings() or a function"), strategy)
  }
  list(name = c(rep(numberedStrategies, 3), "evenOdd")[found])
}

checkedWeight <- function(weight, takesDistance) {
  function(pair) {
    value <- if (takesDistance) {
      weight(pair[1:2], pair[3:4], distance = pair[5])
    } else {
      weight(pair[1:2], pair[3:4])
    }
    if (!isNumber(value) || value == Inf) {
      abort("target", "`strategy` must return one log weight, but returned ", describe(value), ".")
    }
    value
  }
}

checkedDistance <- function(distance, names) {
  function(pair) {
    if (!is.null(names)) pair <- lapply(pair, stats::setNames, names)
    value <- distance(pair[[1]], pair[[2]])
    if (!isNumber(value) || value < 0) {
      abort("target", "A distance must be one number, not negative, but was ", describe(value), ".")
    }
    value
  }
}

# Lower edges of rings that hold equal shares of the pooled energies.
calibrateRings <- function(energies, count) {
  unique(stats::quantile(energies, (seq_len(count) - 1) / count, names = FALSE))
}
