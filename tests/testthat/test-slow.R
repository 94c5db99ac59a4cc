# Slow and noisy targets.

# A clock on which each call of the target takes a second. At the call `stopAt`, that fails.
slowNormal <- function(frame = parent.frame()) {
  skip_if_not_installed("withr")
  slow <- list2env(list(calls = 0, stopAt = Inf))
  realNow <- now
  utils::assignInNamespace("now", function() slow$calls, "paratemp")
  withr::defer(utils::assignInNamespace("now", realNow, "paratemp"), frame)
  slow$f <- function(x) {
    if ((slow$calls <- slow$calls + 1) == slow$stopAt) abort("target", "cut")
    standardNormal(x)
  }
  slow
}

test_that("a slow step is saved as it goes, and resumes with no call made twice", {
  run <- function(target, ...) {
    quiet(paralleltemperingReal(target, runUntil(calls = 1500), initialStates = 1:6, ..., seed = 1))
  }
  slow <- slowNormal()
  whole <- run(slow$f)
  needed <- slow$calls
  slow$calls <- 0
  slow$stopAt <- 100
  path <- tempfile()
  expect_error(run(slow$f, checkpoint = path, checkpointEvery = 20), "cut")
  expect_gt(length(readRDS(path)$runs[[1]]$notebook), 60)
  expect_equal(iterationOf(lastRun()$runs[[1]]), 0)
  expect_identical(as.matrix(quiet(resume(lastRun()))), as.matrix(whole))
  expect_lt(slow$calls - needed, 10)
})

test_that("a limit on time plans the burn-in, and is looked at between the calls of a step", {
  slow <- slowNormal()
  for (seconds in c(30, 3000)) {
    slow$calls <- 0
    fit <- quiet(paralleltemperingReal(slow$f, runUntil(seconds = seconds), spaceDim = 3, seed = 1))
    expect_lt(slow$calls, seconds + 10)
  }
  expect_gt(slow$calls, 0.9 * seconds)
  expect_gt(posterior::ess_bulk(as.matrix(fit)[, 1]), 300)
})

test_that("a slow posterior's gradient is checked part by part", {
  slow <- slowNormal()
  target <- bayesTarget(withGradient(slow$f, `-`), withGradient(standardNormal, `-`))
  fit <- quiet(paralleltemperingReal(target, runUntil(calls = 2000), initialStates = 2:3, seed = 1))
  expectMean(as.matrix(fit)[, 1]^2, 0.5)
})

noisyWells <- function(noise) {
  function(x) {
    log(sum(c(0.3, 0.7) * dnorm(x[1], c(-4, 4), 0.5)) + 1e-300) - x[2]^2 / 2 + noise * rnorm(1)
  }
}

test_that("noise is not taken for modes", {
  fit <- expect_silent(paralleltemperingReal(noisyWells(0.7), initialStates = c(3, 0), seed = 1))
  weights <- modeWeights(fit)
  expect_equal(nrow(weights), 2)
  expect_lt(abs(weights$weight[1] - 0.7), 4 * weights$se[1])
})

test_that("noise that stops the chain from mixing is named", {
  warnings <- capture_warnings(
    paralleltemperingReal(noisyWells(4), 2000, initialStates = c(3, 0), burnIn = 1000, seed = 1)
  )
  expect_match(warnings, "noisy, with an sd of [2-6]", all = FALSE)
})
