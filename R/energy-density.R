# Functions of energy: the density of states, and microcanonical averages.

#' The density of states, and averages at a given energy
#'
#' The energy \eqn{u} is minus the tempered part of the log density.
#' `densityOfStates()` estimates \eqn{\Omega(u)}, the volume (or the count, or
#' the prior mass) of states at each energy, from all levels at once by eq. (11)
#' of Kou, Zhou and Wong (2006). `microcanonicalAverage()` is the mean of `g`
#' over the states of each energy.
#'
#' Discrete energies get a bin each. Standard errors, here and in the other
#' energy estimates, come from a jackknife over about 30 long blocks of
#' iterations, so they hold only if a block is long enough to mix. For the
#' equi-energy sampler they need several `runs`: see [equienergyReal()].
#'
#' @inheritParams boltzmannAverage
#' @param bins For continuous energies, a whole number of bins with equal shares
#'   of the draws; or increasing numbers, their edges.
#' @return A data frame that `plot()` can draw, with a row per bin: its central
#'   `energy`, its `width` (`NA` if discrete), its `count` of draws, and the
#'   `se` of the estimate. That is `average`, or `logDensity`: the log of
#'   \eqn{\Omega}, scaled to sum or integrate to 1 over the energies met.
#' @inherit equienergyReal references
#' @family energy estimates
#' @examples
#' fit <- paralleltempering(hpModel("HHHPPHPHPP"), keepLevels = "all", seed = 1)
#' density <- densityOfStates(fit)
#' 4067 * exp(density$logDensity) # exactly 18, 90, 680 and 3279 folds
#' microcanonicalAverage(fit, "boxSize")
#' @export
densityOfStates <- function(fit, bins = 50) {
  pool <- poolEnergies(fit)
  groups <- groupBins(pool, bins)
  estimate <- poolEstimate(pool, function(logMass, block) {
    logs <- groupLogSums(logMass, groups$of) - logSumExp(logMass)
    replace(logs, logs == -Inf, NA)
  })
  logWidth <- if (pool$discrete) 0 else log(groups$table$width)
  asEstimates(
    groups$table, "paratemp_density", pool$note,
    logDensity = estimate$value - logWidth, se = estimate$se
  )
}

#' @rdname densityOfStates
#' @export
microcanonicalAverage <- function(fit, g, bins = 50, vectorised = FALSE) {
  checkGiven("g")
  pool <- poolEnergies(fit)
  groups <- groupBins(pool, bins)
  estimate <- poolAverage(fit, pool, g, vectorised, function(logMass, means) {
    inside <- !is.na(groups$of)
    shares <- exp(logMass - groupLogSums(logMass, groups$of)[groups$of])
    drop(rowsum((shares * means)[inside], groups$of[inside]))
  })
  asEstimates(
    groups$table, "paratemp_microcanonical", pool$note,
    average = estimate$value, se = estimate$se
  )
}

asEstimates <- function(table, class, note, ...) {
  table[names(list(...))] <- lapply(list(...), unname)
  withNote(structure(table, class = c(class, "paratemp_estimates", "data.frame")), note)
}

groupLogSums <- function(logs, group) vapply(split(logs, group), logSumExp, 0, USE.NAMES = FALSE)

# Gathers the pool's fine bins into those of the result, so edges snap to theirs.
groupBins <- function(pool, bins) {
  counts <- rowSums(pool$binCounts)
  if (length(bins) > 1 && (!isFiniteNumbers(bins) || is.unsorted(bins, strictly = TRUE))) {
    stopArgument("bins", "a number of bins, or their increasing edges", bins)
  }
  group <- if (length(bins) > 1) {
    findInterval(pool$energy, bins)
  } else {
    1 + floor((cumsum(counts) - counts) / sum(counts) * checkCount(bins, "bins"))
  }
  if (length(bins) > 1) group[group == 0 | group == length(bins)] <- NA
  if (all(is.na(group))) stopArgument("bins", "edges that enclose some of the energies", bins)
  last <- length(group)
  if (pool$discrete) {
    group <- ifelse(is.na(group), NA, seq_along(group))
  } else if (last > 1 && !anyNA(group[last - 0:1])) {
    group[last] <- group[last - 1] # alone, the highest energy may have no width
  }
  group <- match(group, sort(unique(group)))
  total <- function(x) as.vector(tapply(x, group, sum))
  widths <- diff(c(pool$edges, max(pool$raw)))
  middles <- total(pool$edges * widths + widths^2 / 2) / total(widths)
  list(of = group, table = newTable(
    energy = if (pool$discrete) {
      total(pool$energy)
    } else {
      ifelse(is.na(middles), total(pool$energy), middles)
    },
    width = if (pool$discrete) NA_real_ else total(widths), count = total(counts)
  ))
}

# As poolEstimate(), where `average(logMass, means)` weighs the means of `g` in the bins.
poolAverage <- function(fit, pool, g, vectorised, average) {
  size <- length(pool$energy)
  estimator <- meanEstimator(fit, pool$runs, g, vectorised, function(values) {
    cells <- pool$bin + size * (pool$block - 1)
    sums <- matrix(sumByCell(unlist(values), cells, length(pool$binCounts)), size)
    function(block) {
      logMass <- if (block == 0) pool$logMass else pool$without[[block]]
      average(logMass, binMeans(pool, sums, block))
    }
  })
  poolEstimate(pool, function(logMass, block) estimator(block))
}

# The mean in each bin, without one block; 0 where that empties the bin.
binMeans <- function(pool, sums, block) {
  kept <- seq_len(ncol(sums)) != block
  drop(sums %*% kept) / pmax(drop(pool$binCounts %*% kept), 1)
}
