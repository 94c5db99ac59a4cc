counting <- function(f) {
  calls <- 0
  function(x) {
    calls <<- calls + 1
    f(x)
  }
}
callsOf <- function(f) environment(f)$calls
correlated <- function(x) -sum(c(x[1], diff(x) * 3, x[4] / 10)^2) / 2

test_that("a run goes on to the effective size asked for, with the draws of a plain run", {
  fit <- paralleltemperingReal(twenty, runUntil(ess = 1500), runs = 2, seed = 1)
  sizes <- unlist(summary(fit)$parameters[c("essBulk", "essTail")])
  expect_gte(min(sizes), 1500)
  expect_lt(min(sizes), 3000)
  expectSameDraws(fit, paralleltemperingReal(twenty, fit$settings$n, runs = 2, seed = 1))
  longer <- resume(fit, runUntil(ess = 5000))
  expect_gte(min(summary(longer)$parameters$essTail), 5000)
  expect_equal(nrow(as.matrix(resume(longer, 10))), nrow(as.matrix(longer)) + 20)
  for (sampler in list(metropolis, paralleltempering, equienergy)) {
    fit <- quiet(sampler(isingModel(2), runUntil(ess = 300), baseTemperature = 3, seed = 1))
    expect_gte(min(summary(fit)$parameters$essBulk), 300)
  }
})

test_that("no cap on calls is ever passed, and most of it is used", {
  for (cap in c(200, 700, 3000, 20000)) {
    for (sampler in list(paralleltemperingReal, metropolisReal, equienergyReal)) {
      f <- counting(correlated)
      runs <- if (cap > 1000) 2 else 1
      fit <- quiet(sampler(f, runUntil(calls = cap), spaceDim = 4, runs = runs, seed = cap))
      expect_lte(callsOf(f), cap)
      expect_gt(callsOf(f), 0.8 * cap)
      before <- callsOf(f)
      quiet(resume(fit, runUntil(calls = 1000)))
      expect_lte(callsOf(f) - before, 1000)
    }
  }
})

test_that("trajectories keep to a cap too, in burn-in, in a funnel and on a resume", {
  funnel <- function(x) {
    squares <- sum(x[-1]^2) * exp(-x[1])
    slope <- c(-x[1] / 9 - 1 + squares / 2, -x[-1] * exp(-x[1]))
    structure(-x[1]^2 / 18 - x[1] - squares / 2, gradient = slope)
  }
  normal <- function(x) structure(standardNormal(x), gradient = -x)
  for (density in list(funnel, normal)) {
    for (cap in c(2600, 7000, 15000)) {
      f <- counting(density)
      runs <- if (cap == 15000) 2 else 1
      until <- runUntil(calls = cap)
      target <- withGradient(f)
      fit <- quiet(paralleltemperingReal(target, until, spaceDim = 3, runs = runs, seed = 1))
      expect_true(hasTrajectories(fit$runs[[1]]))
      expect_lte(callsOf(f), cap)
      expect_gt(callsOf(f), 0.8 * cap)
      # A few trajectories' worth is left unspent.
      costs <- vapply(fit$runs, function(run) trajectoryCalls(run)[1], 0)
      expect_gt(callsOf(f), 0.9 * cap - 30 * sum(costs))
      before <- callsOf(f)
      quiet(resume(fit, runUntil(calls = 1000)))
      expect_lte(callsOf(f) - before, 1000)
    }
  }
  expectMean(as.matrix(fit)[, 1]^2, 1)
  expect_gt(min(summary(fit)$parameters$essBulk), 1000)
})

test_that("runs whose trajectories differ in cost share a cap, and too few draws get a warning", {
  # Leaps fit this badly, so trajectories do the work.
  target <- withGradient(function(x) sum(x - exp(x)), function(x) 1 - exp(x))
  fit <- quiet(paralleltemperingReal(target, 300, spaceDim = 40, runs = 2, seed = 1))
  # Shorter steps make longer trajectories.
  fit$runs[[2]]$chain$moves$nuts$logStep <- fit$runs[[2]]$chain$moves$nuts$logStep - 2
  longer <- quiet(resume(sealFit(fit), runUntil(calls = 20000)))
  spent <- vapply(longer$runs, spentCalls, 0) - vapply(fit$runs, spentCalls, 0)
  expect_gt(spent[2], 2 * spent[1])
  expect_gt(sum(spent), 0.9 * 20000)
  expect_lte(sum(spent), 20000)
  expect_warning(
    metropolisReal(twenty, runUntil(calls = 300), burnIn = 200, seed = 1), "too few to check",
    class = "paratemp_warning_budget"
  )
})

test_that("a small budget gives the right law, and says that it searched little", {
  fit <- paralleltemperingReal(correlated, runUntil(calls = 5000), spaceDim = 4, seed = 1)
  variances <- diag(solve(crossprod(rbind(c(1, 0, 0, 0), 3 * diff(diag(4)), c(0, 0, 0, 0.1)))))
  for (j in 1:4) expectMean(as.matrix(fit)[, j]^2, variances[j])
  expect_output(print(fit), "little search")
})

test_that("a run that its budget ends in burn-in says so, and resumes as if unbroken", {
  run <- function(n) {
    paralleltemperingReal(
      twenty, n,
      burnIn = 500, temperatures = thesisLadder, leaps = FALSE, seed = 1
    )
  }
  expect_warning(cut <- run(runUntil(seconds = 1e-4)), class = "paratemp_warning_budget")
  expectSameDraws(quiet(resume(cut, 2000)), quiet(run(2000)))
  expect_gt(nrow(as.matrix(quiet(resume(resume(cut, 2000), runUntil(seconds = 1))))), 2000)
})

test_that("a long run thins itself to the draws of a plain one, and a stuck one gives up", {
  run <- function(n) plainRun(n = n, burnIn = 0, temperatures = c(1, 9), keepLevels = "all")
  fit <- run(runUntil(calls = 9e5))
  whole <- run(iterationOf(fit$runs[[1]]))
  expect_equal(fit$settings$thin, 8)
  rows <- seq(1, by = 8, length.out = nrow(as.matrix(fit)))
  expect_identical(as.matrix(fit, 2), as.matrix(whole, 2)[rows, ])
  record <- fit$runs[[1]]$record
  expect_identical(record$sketch[3, , 2], record$draws[1 + 2 * record$sketchStride, , 2])
  frozen <- function() {
    metropolisReal(twenty, runUntil(ess = 100), covariances = diag(1e20, 2), burnIn = 0, seed = 1)
  }
  expect_match(capture_warnings(frozen()), "gave up", all = FALSE)
})

test_that("bad goals are refused", {
  expectRefusal(runUntil(), "at least one")
  expectRefusal(runUntil(ess = -1), "ess")
  expectRefusal(runUntil(calls = 10), "calls")
  expectRefusal(plainRun(n = runUntil(calls = 300), runs = 9), "too few")
})

test_that("the ladder rests where leaps are accepted, and every level keeps its law", {
  fit <- paralleltemperingReal(twenty, 20000, seed = 1)
  expect_lt(sum(summary(fit)$moves$calls), 2 * 20000)
  expect_lt(with(modeWeights(fit), max(abs(weight - 0.05) / se)), 4.5)
  expectSameDraws(fit, resume(paralleltemperingReal(twenty, 1001, seed = 1), 18999))
  normal <- paralleltemperingReal(standardNormal, 20000, spaceDim = 2, seed = 1)$runs[[1]]
  expect_gt(normal$control$pace$every, 1)
  for (level in 1:2) expectMean(recordedEnergy(normal)[, level], 1 / normal$chain$beta[level])
  kept <- paralleltemperingReal(twenty, 1000, keepLevels = "all", seed = 1)
  expect_null(kept$runs[[1]]$control$pace)
})

test_that("a search that a cap cuts short warns, whatever a census of its known modes says", {
  set.seed(1)
  centres <- matrix(runif(30 * 12, -20, 20), 30)
  target <- function(x) {
    rowLogSumExp(sweep(x %*% centres, 2, colSums(centres^2) / 2)) - rowSums(x^2) / 2
  }
  caught <- capture_warnings(fit <- paralleltemperingReal(
    target, runUntil(calls = 40000),
    vectorised = TRUE, initialStates = numeric(30), seed = 1
  ))
  expect_lt(countModes(fit$atlas), 12)
  expect_match(caught, "reached its budget", all = FALSE)
})
