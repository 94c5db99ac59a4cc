# Allocations are enumerated. Given the precisions' rate the components are independent, so each
# takes one sum over its precision, with its mean integrated exactly.
exactMixtureEvidence <- function(y, k, xi, kappa, alpha, g, h, delta, unit = 0) {
  precision <- exp(seq(-14, 16, by = 0.1))
  rate <- exp(seq(-14, 6, by = 0.1))
  prior <- outer(precision, rate, dgamma, shape = alpha) * precision * 0.1
  component <- function(y) {
    information <- length(y) * precision
    centre <- sum(y) / max(1, length(y))
    squares <- sum((y - centre)^2) + length(y) * unit^2 / 12
    shrink <- kappa / (kappa + information)
    height <- (precision / (2 * pi))^(length(y) / 2) * sqrt(shrink) *
      exp(-precision * squares / 2 - shrink * information * (centre - xi)^2 / 2)
    drop(height %*% prior) * gamma(delta + length(y)) / gamma(delta)
  }
  masses <- apply(expand.grid(rep(list(1:k), length(y))), 1, function(z) {
    parts <- lapply(1:k, function(j) component(y[z == j]))
    sum(Reduce(`*`, parts) * dgamma(rate, g, h) * rate * 0.1)
  })
  log(sum(masses)) + lgamma(k * delta) - lgamma(k * delta + length(y))
}

test_that("a normal mixture has its exact evidence with no ladder, whether or not labels switch", {
  prior <- list(xi = 0.5, kappa = 0.01, alpha = 2, g = 1.5, h = 2, delta = 0.7)
  cases <- list(
    list(y = c(-9.2, -8.8, 1.5, 12), k = 1), list(y = c(-9.2, -8.8, 1.5, 12), k = 3),
    list(y = c(0, 0, 0, 0, 0, 0, 1), k = 2, unit = 1)
  )
  for (case in cases) {
    model <- do.call(normalMixtureModel, c(case[c("y", "k")], prior))
    exact <- do.call(exactMixtureEvidence, c(case, prior))
    expectEvidence(quiet(paralleltempering(model, 3000, burnIn = 500, seed = 1)), exact, 0.05)
  }
  # One chain on distant clusters never switches, and must not lose log(2).
  y <- c(-30.2, -29.9, -30.4, -29.6, 30.3, 29.8, 30.1)
  prior <- list(xi = 0, kappa = 1e-3, alpha = 6, g = 20, h = 20, delta = 1)
  fit <- quiet(metropolis(do.call(normalMixtureModel, c(list(y, 2), prior)), 2000, seed = 1))
  expect_equal(nrow(labellings(fit)), 1)
  expectEvidence(fit, do.call(exactMixtureEvidence, c(list(y, 2), prior)), 0.02)
  expectRefusal(evidence(quiet(metropolis(model, 50, seed = 1))), "Raise `n`", "unavailable")
  hot <- quiet(metropolis(model, 300, baseTemperature = 2, seed = 1))
  expectRefusal(evidence(hot), "with Inf", "unavailable")
})

test_that("compareEvidence() gives Bayes factors and probabilities, and keeps the notes", {
  heads <- function(p) dbinom(16, 20, p, log = TRUE)
  fit <- function(prior, ...) {
    quiet(paralleltemperingReal(bayesTarget(heads, prior), 1500, ..., burnIn = 300, seed = 1))
  }
  fair <- fit(priors(p ~ dbeta(50, 50)))
  flat <- fit(function(p) 0, spaceDim = 1, lower = 0, upper = 1)
  exact <- c(choose(20, 16) * beta(66, 54) / beta(50, 50), 1 / 21)
  table <- quiet(compareEvidence(fair, any = flat))
  expect_s3_class(table, "data.frame")
  expect_named(table, c("logZ", "se", "logBayesFactor", "probability"))
  expect_equal(rownames(table), c("fair", "any"))
  expect_lt(max(abs(table$logZ - log(exact)) / table$se), 4)
  expect_equal(table$logBayesFactor, c(-diff(table$logZ), 0))
  expect_equal(table$probability, proportions(exp(table$logZ)))
  expect_output(print(table), "For any: This assumes")
  expect_equal(quiet(compareEvidence(list(fair = evidence(fair), any = flat))), table)
  expect_equal(rownames(quiet(compareEvidence(list(fair, fair)))), c("model1", "model2"))
  expectRefusal(compareEvidence(fair), "two or more")
  expectRefusal(quiet(compareEvidence(fair, other = 1)), "`other`")
  short <- plainRun(n = 20)
  expectRefusal(quiet(compareEvidence(fair, short)), "^For short: ", "unavailable")
})
