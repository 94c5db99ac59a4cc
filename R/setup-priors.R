# A priors() within a problem, which may fix, bound or order its parameters.

priorsEvaluator <- function(priors, problem) {
  if (priors$inC) {
    return(list(kind = "priors", priors = priors))
  }
  byRows <- function(sloped) {
    heightsOf <- function(x) {
      heights <- priorsLogDensity(priors, t(x), sloped)
      if (sloped) attr(heights, "gradient") <- t(attr(heights, "gradient"))
      heights
    }
    valueEvaluator(closureDensity(heightsOf), list(named = FALSE, vectorised = TRUE))
  }
  c(byRows(FALSE), list(differentiated = byRows(TRUE)))
}
