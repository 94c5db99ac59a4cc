uneven <- function(x) log(0.3 * exp(-sum((x + 4)^2) / 2) + 5 * prod(dlogis(x, 3, 0.3)))
unevenLogZ <- log(0.3 * 2 * pi + 5)
sharp <- function(x) sum(dnorm(x, 0, 0.1, log = TRUE))

test_that("leaps give a plain density its constant at no cost, however the run was cut up", {
  calls <- 0
  counted <- function(x) {
    calls <<- calls + 1
    uneven(x)
  }
  run <- function(...) paralleltemperingReal(counted, ..., spaceDim = 2, burnIn = 800, seed = 1)
  fit <- run(4000)
  before <- calls
  expectEvidence(fit, unevenLogZ, 0.01)
  expect_identical(calls, before)
  expect_named(evidence(fit), c("logZ", "se"))
  expect_output(print(evidence(fit)), "density as given")
  expect_identical(evidence(resume(quiet(run(1001)), 2999)), evidence(fit))
  expect_equal(evidence(quiet(run(4000, thin = 7)))$logZ, evidence(fit)$logZ)
  expectEvidence(run(2000, runs = 3), unevenLogZ, 0.01)
})

test_that("a record that was halved keeps the whole bridge", {
  fit <- paralleltemperingReal(twenty, runUntil(calls = 4e5), seed = 1)
  expect_gt(fit$settings$thin, 1)
  expectEvidence(fit, 0, 0.001)
})

test_that("the bridge's intervals cover, and a broken bridge is caught", {
  errors <- withSeed(1, replicate(300, {
    logWeight <- function(x) dnorm(x, log = TRUE) - dnorm(x, 1, 2, log = TRUE) + 3
    held <- c(arima.sim(list(ar = 0.8), 2000, sd = 0.6))
    unlist(bridgeWeights(logWeight(rnorm(2000, 1, 2)), logWeight(held))) - c(3, 0)
  }))
  expect_gt(mean(abs(errors[1, ]) < 1.96 * errors[2, ]), 0.9)
  expect_lt(mean(abs(errors[1, ]) < errors[2, ]), 0.78)
  expect_null(bridgeWeights(rnorm(500) - 50, rnorm(500) + 50))
  fit <- quiet(paralleltemperingReal(uneven, 1, spaceDim = 2, burnIn = 800, seed = 1))
  broken <- resumeEdited(fit, 4000, function(run) {
    withMoveFields(run, "leap", list(dropsHastings = TRUE))
  })
  expect_failure(expect_lt(abs(quiet(evidence(broken))$logZ - unevenLogZ), 0.1))
})

test_that("a fit with no leaps makes new proposals, and minds a changed target", {
  height <- 0
  gammas <- function(x) height + sum(2 * log(x) - x)
  sloped <- withGradient(gammas, function(x) 2 / x - 1)
  fit <- paralleltemperingReal(sloped, 1, spaceDim = 12, lower = 0, burnIn = 600, seed = 1)
  fit <- resumeEdited(fit, 6000, function(run) {
    run$control[c("leapReference", "pace")] <- NULL
    run$record$sketchBridge <- NULL
    run$chain$moves$nuts$share[1] <- 1
    run$chain$moves$leap$share[] <- 0
    run
  })
  set.seed(1)
  seed <- .Random.seed
  expectEvidence(fit, 12 * log(2), 0.03)
  expect_identical(.Random.seed, seed)
  expectEvidence(metropolisReal(gammas, spaceDim = 2, lower = 0, seed = 1), 2 * log(2), 0.02)
  quiet(expectEvidence(plainRun(uneven, 20000, spaceDim = 2, burnIn = 1000), unevenLogZ, 0.05))
  height <- 1
  expectRefusal(evidence(fit), kind = "changed")
  expectRefusal(evidence(plainRun(n = 50)), "Too few draws", "unavailable")
})

test_that("each kind of parameter has its integral, by leaps and by new proposals", {
  # What each prior lacks of its constant.
  masses <- c(
    periodic = log(2 * pi), integer = log(54), simplex = logBeta(c(0.5, 2, 1)),
    ordered = -log(2), fixed = 0, fixedParent = dexp(2, log = TRUE)
  )
  for (kind in names(kindCases)) {
    case <- jointCase(kindCases[kind])
    start <- withSeed(1, case$target$samplePrior())
    start[names(case$lower)[case$lower == case$upper]] <- 2
    fixes <- startsWith(kind, "fixed")
    case$target <- with(kindCases[[kind]], do.call(withParameters, c(
      function(x) likelihood(x) + if (kind == "simplex" || fixes) prior(x) else 0,
      if (!fixes) declare
    )))
    for (leaps in c(TRUE, FALSE)) {
      fit <- quiet(
        sampleCase(case, n = 4000, initialStates = start, burnIn = 600, leaps = leaps, seed = 1)
      )
      result <- quiet(evidence(fit))
      expect_lt(abs(result$logZ - case$logZ - masses[[kind]]) / result$se, 4, label = kind)
      expect_lt(result$se, 0.1)
    }
  }
})

test_that("a prior with a sampler is normalised, and one without is taken on trust", {
  exact <- -log(2 * pi * 1.01)
  run <- function(target, ...) paralleltemperingReal(target, 3000, ..., burnIn = 600, seed = 1)
  sampled <- bayesTarget(sharp, function(x) 7 + standardNormal(x), function() rnorm(2))
  expectEvidence(run(sampled), exact, 0.01)
  expect_null(attr(evidence(run(sampled, temperatures = 1:2)), "note"))
  expectEvidence(run(sampled, temperatures = 1:2, lower = c(0, -Inf)), exact, 0.02)
  trusted <- run(bayesTarget(sharp, standardNormal), spaceDim = 2)
  expectEvidence(trusted, exact + log(2 * pi), 0.01)
  expect_output(print(evidence(trusted)), "integrates to 1")
})

test_that("a ladder and leaps that disagree warn, and the error covers both", {
  target <- bayesTarget(sharp, standardNormal, function() rnorm(2))
  fit <- paralleltemperingReal(target, 3000, burnIn = 600, seed = 1)
  right <- expect_silent(evidence(fit))
  fit$runs[[1]]$priorSurvey$mass$logZ <- fit$runs[[1]]$priorSurvey$mass$logZ + 1
  expect_warning(wrong <- evidence(sealFit(fit)), class = "paratemp_warning_evidence")
  expect_gt(wrong$se, 0.4)
  expect_equal(wrong$logZ, right$logZ - 1)
})

test_that("a tail like 1 / x is doubted and has no evidence, and a Cauchy's is neither", {
  for (power in c(1, 1.02)) {
    slow <- function(x) -power * log1p(abs(x))
    for (lower in c(0, -Inf)) {
      fit <- quiet(paralleltemperingReal(slow, 2000, initialStates = 1, lower = lower, seed = 5))
      expectRefusal(evidence(fit), "improper", "unavailable")
    }
  }
  cauchy <- function(x) -log1p(x^2)
  expectEvidence(paralleltemperingReal(cauchy, spaceDim = 1, seed = 1), log(pi), 0.02)
})

test_that("mass on a pole is weighed by the prior's draws, or else doubted", {
  vague <- bayesTarget(
    function(x) dpois(3, x, log = TRUE), function(x) dgamma(x, 0.001, 0.001, log = TRUE),
    function() rgamma(1, 0.001, 0.001)
  )
  fit <- paralleltemperingReal(vague, 3000, lower = 0, seed = 1)
  expectEvidence(fit, dnbinom(3, 0.001, 0.001 / 1.001, log = TRUE), 0.015)
  pole <- function(x) -0.998 * log(x) - x
  fit <- quiet(paralleltemperingReal(pole, 3000, initialStates = 1, lower = 0, seed = 1))
  expect_match(capture_warnings(evidence(fit)), "closer to a bound", all = FALSE)
  sloped <- withGradient(function(x) -log(x) - x, function(x) -1 / x - 1)
  fit <- quiet(paralleltemperingReal(sloped, 200, initialStates = 1, lower = 0, seed = 2))
  expect_gt(length(fit$concerns), 0)
})

test_that("a likelihood that is switched off has an evidence of 1, also on another turn", {
  off <- bayesTarget(function(x) 0 * x, function(x) cos(x), function() {
    repeat if (runif(1) < exp(cos(x <- runif(1, -pi, pi)) - 1)) {
      return(x)
    }
  })
  run <- function(target, ...) paralleltemperingReal(target, 2000, ..., seed = 1)
  expect_equal(evidence(run(off, lower = -pi, upper = pi))$logZ, 0, tolerance = 0.01)
  expect_no_warning(run(withParameters(off, periodic = 1), lower = 0, upper = 2 * pi))
})
