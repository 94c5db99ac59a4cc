# Every pair of features, on a target with two modes and an exact answer.

# Given the mode, the parameters are independent: a normal, an angle, a whole number and a rate.
# The heavier mode's angle spans the ends of its circle.
twoModes <- list(weights = c(0.3, 0.7), a = c(-4, 4), angle = c(3, 0.1), rate = c(2, 6))

pairTerms <- function(x) {
  log(twoModes$weights) + dnorm(x[1], twoModes$a, 0.5, log = TRUE) +
    8 * cos(x[2] - twoModes$angle) - (x[3] - 5)^2 / 2 +
    dgamma(x[4], 9, 9 / twoModes$rate, log = TRUE)
}

pairSlope <- function(x) {
  shares <- normaliseLogs(pairTerms(x))
  c(
    sum(shares * (twoModes$a - x[1])) / 0.25, -8 * sum(shares * sin(x[2] - twoModes$angle)),
    5 - x[3], 8 / x[4] - 9 * sum(shares / twoModes$rate)
  )
}

features <- c("periodic", "integer", "fixed", "prior", "gradient", "cap", "runs", "resumed")

runWith <- function(chosen, seed) {
  has <- function(feature) feature %in% chosen
  lower <- c(a = -10, angle = 0, count = 0, rate = if (has("fixed")) 3 else 0)
  upper <- c(a = 10, angle = 2 * pi, count = 10, rate = if (has("fixed")) 3 else 30)
  target <- function(x) logSumExp(pairTerms(x))
  if (has("gradient")) target <- withGradient(target, pairSlope)
  if (has("prior")) {
    target <- bayesTarget(target, function(x) 0, function() {
      count <- if (has("integer")) sample(0:10, 1) else runif(1, 0, 10)
      c(a = runif(1, -10, 10), angle = runif(1, 0, 2 * pi), count = count, rate = runif(1, 0, 30))
    })
  }
  declared <- list(periodic = "angle", integer = "count")[intersect(chosen, features[1:2])]
  if (length(declared) > 0) target <- do.call(withParameters, c(list(target), declared))
  runs <- 1 + has("runs")
  fit <- quiet(paralleltemperingReal(
    target, if (has("cap")) runUntil(calls = 12000 * runs) else 2000 / runs,
    initialStates = c(a = -4, angle = 3, count = 5, rate = 3), lower = lower, upper = upper,
    burnIn = if (!has("cap")) 700, discoveryBudget = if (!has("cap")) 4000, runs = runs, seed = seed
  ))
  if (has("resumed")) quiet(resume(unserialize(serialize(fit, NULL)), 300)) else fit
}

test_that("any two features give the right weights and moments together", {
  skip_on_cran()
  pairs <- utils::combn(features, 2, simplify = FALSE)
  for (k in seq_along(pairs)) {
    draws <- as.matrix(runWith(pairs[[k]], k))
    fixed <- "fixed" %in% pairs[[k]]
    weights <- proportions(twoModes$weights * if (fixed) dgamma(3, 9, 9 / twoModes$rate) else 1)
    cosine <- sum(weights * cos(twoModes$angle)) * besselI(8, 1) / besselI(8, 0)
    scores <- c(
      zScore(draws[, "a"] > 0, weights[2]), zScore(cos(draws[, "angle"]), cosine),
      zScore((draws[, "count"] - 5)^2, 1),
      if (!fixed) zScore(draws[, "rate"], sum(weights * twoModes$rate))
    )
    expect_lt(max(abs(scores)), 4, label = toString(pairs[[k]]))
    expect_gt(posterior::ess_basic(draws[, "a"]), 100, label = toString(pairs[[k]]))
  }
})
