# The ladders that a user can ask for.

mostLevels <- 1000

reductionRules <- c("cautious", "paper", "lenient")

#' The adaptive ladder of Łącki and Miasojedow
#'
#' A value for `temperatures` that runs the paper's Algorithm 1. The ladder
#' starts at 1, 2, ..., `levels`. Each iteration moves the log of each gap by
#' \eqn{\gamma_n} times the pair's swap probability less `swapRate`, with
#' \eqn{\gamma_n = 0.5 (n + 1)^{-0.66}}; the same step size adapts each level's
#' mean, covariance and scale \eqn{e^\theta}. The default ladder,
#' `temperatures = NULL`, is more reliable: this one cannot grow.
#'
#' A level looks unimodal when \eqn{e^\theta \ge 2.38/\sqrt{d}}, and the levels
#' above it can then go. The rules are:
#' * `"paper"`: keep up to the first level that passes (their eq. 11). A cold
#'   chain stuck in one mode passes, so this can leave a single level.
#' * `"lenient"`: the same, with the threshold lowered to `1 - leniency` times
#'   the largest scale if that is less (their Remark 3).
#' * `"cautious"`: cut only where every hotter level passes too, on scales
#'   averaged over time.
#'
#' If no level passes, all are kept. Reduction acts late in burn-in or, with
#' `adapt = "always"`, from its end on. It needs an adapted random walk, so it
#' does not act on models or with fixed `covariances`.
#'
#' @param levels A whole number: the levels to start with.
#' @param swapRate A number between 0 and 1: the swap probability to aim at.
#' @param reduce `TRUE` or `FALSE`: whether to drop levels that are not needed.
#' @param ... Not used.
#' @param rule A string: `"cautious"`, `"paper"` or `"lenient"`.
#' @param leniency A number between 0 and 1, for the lenient rule.
#' @param maxTemperature A number that bounds the ladder, which would otherwise
#'   diverge on a bounded support.
#' @return A ladder, for the `temperatures` argument.
#' @references Łącki, M. K. and Miasojedow, B. State dependent swap strategies
#'   and adaptive adjusting of number of temperatures in Parallel Tempering
#'   algorithms. Preprint.
#' @examples
#' fit <- paralleltemperingReal(
#'   liangWongTarget(), 2e5, thin = 20, temperatures = adaptiveLadder(6), burnIn = 5000,
#'   strategy = 1, leaps = FALSE, seed = 1
#' )
#' temperatures(fit)
#' @export
adaptiveLadder <- function(levels = 8, swapRate = 0.234, reduce = TRUE, ..., rule = "cautious",
                           leniency = 0.1, maxTemperature = 1e10) {
  checkNoDots(...)
  levels <- checkCount(levels, "levels", most = mostLevels)
  structure(
    list(
      kind = "adaptive", levels = levels, swapRate = checkNumber(swapRate, "swapRate", 0, 1),
      reduce = checkFlag(reduce, "reduce"), rule = checkChoice(rule, "rule", reductionRules),
      leniency = checkNumber(leniency, "leniency", 0, 1),
      maxTemperature = checkNumber(maxTemperature, "maxTemperature", above = levels)
    ),
    class = "paratemp_ladder"
  )
}

readLadder <- function(temperatures, problem, base = 1) {
  if (is.null(temperatures)) {
    return(list(kind = "automatic", base = base))
  }
  if (inherits(temperatures, "paratemp_ladder") && is.list(temperatures)) {
    ladder <- do.call(adaptiveLadder, unclass(temperatures)[-1])
    return(c(unclass(ladder), base = base))
  }
  temperatures <- checkTemperatures(temperatures, problem)
  list(kind = "fixed", temperatures = temperatures, levels = length(temperatures))
}

checkTemperatures <- function(temperatures, problem) {
  count <- length(temperatures)
  if (!is.numeric(temperatures) || anyNA(temperatures) || count < 1 || count > mostLevels) {
    stopArgument("temperatures", "NULL, up to 1,000 numbers, or adaptiveLadder()", temperatures)
  }
  temperatures <- as.double(temperatures)
  flaw <- ladderFlaw(temperatures, problem)
  if (!is.null(flaw)) {
    inverse <- count > 1 && all(temperatures >= 0) && max(temperatures) == 1
    stopArgument(
      "temperatures", flaw, temperatures,
      if (inverse) " These look like inverse temperatures: give sort(1 / beta)."
    )
  }
  temperatures
}

ladderFlaw <- function(temperatures, problem) {
  if (any(temperatures < 1e-100)) {
    "positive"
  } else if (is.unsorted(temperatures, strictly = TRUE)) {
    "increasing, with none repeated"
  } else if (isReal(problem) && temperatures[1] != 1) {
    "a ladder that starts at 1"
  } else if (temperatures[1] == Inf) {
    "a ladder that starts at a finite temperature"
  } else if (isReal(problem) && is.null(problem$target[["prior"]]) && max(temperatures) == Inf) {
    "finite, as only a bayesTarget() has a prior to sample at Inf"
  }
}

# What the engine needs to adapt the ladder, cutting it after the given iteration.
ladderControl <- function(setup, reduceAfter) {
  ladder <- setup$settings$ladder
  reduces <- ladder$reduce && adaptsWalk(setup)
  list(
    swapRate = ladder$swapRate, maxLogGap = log(ladder$maxTemperature / ladder$levels),
    reduction = if (reduces) match(ladder$rule, reductionRules) else 0,
    reduceAfter = reduceAfter, leniency = ladder$leniency
  )
}
