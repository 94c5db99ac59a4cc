# Each model is given in three ways: by priors(), by hand with a sampler, and by hand without.
inThreeWays <- function(likelihood, prior, ...) {
  height <- function(x) priorsLogDensity(prior, t(x)) + 3
  ordered <- if ("t1" %in% prior$names) startsWith(prior$names, "t")
  draw <- function() {
    x <- priorsSampler(prior)()
    replace(x, ordered, sort(x[ordered]))
  }
  targets <- list(
    priors = bayesTarget(likelihood, prior), sampled = bayesTarget(likelihood, height, draw),
    unsampled = bayesTarget(likelihood, height)
  )
  lapply(targets, withParameters, ...)
}

# `held` are the fixed values, and `means` those of the parameters that it names.
expectConditional <- function(targets, prior, start, held, means, logZ, exact) {
  names(start) <- prior$names
  lower <- replace(stats::setNames(prior$lower, prior$names), names(held), held)
  upper <- replace(stats::setNames(prior$upper, prior$names), names(held), held)
  for (way in names(targets)) {
    fit <- quiet(paralleltemperingReal(
      targets[[way]], 2000,
      initialStates = if (way == "unsampled") start, lower = lower, upper = upper, burnIn = 500,
      vectorised = TRUE, seed = 1
    ))
    expect_equal(samplesPrior(fit$problem), way %in% exact, label = way)
    for (name in names(means)) expectMean(as.matrix(fit)[, name], means[[name]])
    result <- quiet(evidence(fit))
    expect_lt(abs(result$logZ - logZ), 4 * result$se, label = way)
    expect_lt(result$se, 0.06, label = way)
    expect_null(attr(result, "note"))
  }
}

test_that("a fixed hyperparameter, or a fixed child, gives the model with that value", {
  prior <- priors(m ~ dnorm(0, 1), b ~ dnorm(m, 1))
  targets <- inThreeWays(function(x) dnorm(2, x[, "m"] + x[, "b"], log = TRUE), prior)
  expectConditional(
    targets, prior, 0:1, c(m = 1.5), c(b = 1), dnorm(2, 3, sqrt(2), log = TRUE), "priors"
  )
  # Given b, m is normal about b / 2, with variance 1 / 2.
  expectConditional(
    targets[1:2], prior, 0:1, c(b = 3), c(m = 2 / 3), dnorm(2, 4.5, sqrt(1.5), log = TRUE), NULL
  )
})

test_that("an ordered group is normalised, with or without a fixed member", {
  prior <- priors(t[3] ~ dunif())
  targets <- inThreeWays(function(x) log(x[, "t1"]), prior, ordered = "t")
  expectConditional(
    targets, prior, 1:3 / 4, c(t2 = 0.4), c(t1 = 0.8 / 3, t3 = 0.7), log(0.2), "priors"
  )
  expectConditional(targets[3], prior, 1:3 / 4, NULL, c(t1 = 0.4), log(1 / 4), NULL)
  # Unlike members are not sorted.
  prior <- priors(t[2] ~ dexp(c(1, 3)))
  targets <- inThreeWays(function(x) -x[, "t1"], prior, ordered = "t")
  expectConditional(targets[1], prior, 1:2, NULL, c(t1 = 1 / 5), log(4 / 5), "priors")
})

test_that("the other shares divide what a fixed one leaves", {
  prior <- priors(w[3] ~ ddirichlet(c(2, 3, 4)))
  targets <- inThreeWays(function(x) log(x[, "w1"]), prior, simplex = "w")
  expectConditional(targets, prior, 1:3, c(w3 = 0.4), c(w1 = 0.3), log(0.6 * 2 / 5), "priors")

  prior <- priors(w[2] ~ ddirichlet(2), m ~ dnorm(w1))
  fit <- plainRun(bayesTarget(function(x) 0, prior), 2000, lower = c(w2 = 0.2), upper = c(w2 = 0.2))
  expect_equal(unique(as.matrix(fit)[, "w1"]), 0.8)
  expectMean(as.matrix(fit)[, "m"], 0.8)
})

test_that("a user's sampler stays exact only where nothing depends on the fixed parameter", {
  isExact <- function(logPrior, samplePrior) {
    target <- bayesTarget(function(x) 0, logPrior, samplePrior)
    given <- list(lower = c(2, -Inf), upper = c(2, Inf), vectorised = FALSE)
    samplesPrior(realProblem(target, given, 1))
  }
  scaled <- function(x) dexp(x[1], log = TRUE) + dnorm(x[2], 0, x[1], log = TRUE)
  expect_true(isExact(function(x) -x[1] - x[2]^2 / 2, function() c(rexp(1), rnorm(1))))
  expect_true(isExact(scaled, function() c(2, rnorm(1, 0, 2))))
  expect_false(isExact(scaled, function() rexp(1) * c(1, rnorm(1))))
  expect_false(isExact(function(x) log(x[2] < x[1]), function() 3 * sort(runif(2))[2:1]))
  expect_false(isExact(
    function(x) -x[1] - (x[2] - x[1] / 1000)^2 / 2, function() rexp(1) * c(1, 1e-3) + c(0, rnorm(1))
  ))
})

test_that("priors() can be fixed where it has no density, and bounded far into its tail", {
  likelihood <- function(x) dnorm(1, sum(x), log = TRUE)
  target <- bayesTarget(likelihood, priors(a ~ dlnorm(), b ~ dnorm()))
  fit <- quiet(paralleltemperingReal(target, 1500, lower = c(a = 0), upper = c(a = 0), seed = 1))
  expectEvidence(fit, dnorm(1, 0, sqrt(2), log = TRUE), 0.05)
  target <- bayesTarget(function(x) -x, priors(a ~ dexp()))
  for (lower in c(1, 12)) {
    fit <- quiet(paralleltemperingReal(target, 1500, lower = lower, seed = 1))
    expect_equal(samplesPrior(fit$problem), lower == 1)
    quiet(expectEvidence(fit, -lower - log(2), 0.05))
  }
  arc <- plainRun(bayesTarget(function(x) 0, priors(a ~ dcircunif())), upper = 1)
  expect_null(arc$problem$period)
})

test_that("an improper prior with a fixed parameter says what its evidence keeps", {
  target <- bayesTarget(function(x) dnorm(x[1], log = TRUE), function(x) -x[2])
  fit <- quiet(paralleltemperingReal(
    target, 1500,
    initialStates = c(0, 2), lower = c(-Inf, 2), upper = c(Inf, 2), seed = 1
  ))
  expectEvidence(fit, -2, 0.05)
  expect_match(attr(evidence(fit), "note"), "could not be normalised.*fixed")
})

# The message with which a run would refuse the sampler, or NULL.
samplerFault <- function(logPrior, samplePrior, seed, lower = -Inf) {
  given <- list(lower = lower, upper = Inf, vectorised = TRUE)
  problem <- realProblem(bayesTarget(rowSums, logPrior, samplePrior), given, seed)
  setup <- list(problem = problem, evaluator = newEvaluator(problem))
  tryCatch(
    {
      surveyPrior(setup, seed)
      NULL
    },
    paratemp_error_target = conditionMessage
  )
}

test_that("a sampler that is a little wrong is refused, and an awkward right one is not", {
  normal <- function(sds) function(x) -colSums((t(x) / sds)^2) / 2
  funnel <- function(x) dnorm(x[, 1], 0, 3, TRUE) + dnorm(x[, 2], 0, exp(x[, 1]), TRUE)
  spiked <- function(x) log(0.9 * dnorm(x, 0, 1e-3) + 0.1 * dnorm(x, 0, 10))
  for (seed in 1:2) {
    expect_match(samplerFault(normal(1.15), function() rnorm(1), seed), "does not draw from")
    expect_match(samplerFault(normal(1 + 0.3 * (1:20 == 7)), function() rnorm(20), seed), "x7")
    leaning <- function(x) -(x[, 1]^2 + x[, 2]^2 - x[, 1] * x[, 2]) / 1.5
    expect_match(samplerFault(leaning, function() rnorm(2), seed), "does not draw from")
    expect_null(samplerFault(normal(1:20), function() rnorm(20, 0, 1:20), seed))
    expect_null(samplerFault(funnel, function() {
      v <- rnorm(1, 0, 3)
      c(v, rnorm(1, 0, exp(v)))
    }, seed))
    expect_null(samplerFault(spiked, function() rnorm(1, 0, sample(c(rep(1e-3, 9), 10), 1)), seed))
    vague <- function(x) dgamma(x, 0.01, log = TRUE)
    expect_null(samplerFault(vague, function() rgamma(1, 0.01), seed, lower = 0))
  }
})
