# Earlier work: starting from a fit, and joining fits.

wellsAt <- function(centres, weights = rep(1, length(centres))) {
  mixtureTarget(cbind(centres, 0, 1), 0.5, weights / sum(weights))
}

toSize <- function(target, ...) paralleltemperingReal(target, runUntil(ess = 1000), ...)

test_that("an earlier fit saves most calls, and none of its weights is trusted", {
  earlier <- toSize(wellsAt(c(-5, 5), c(0.5, 0.5)), seed = 1)
  changed <- wellsAt(c(-5.2, 5.1), c(0.3, 0.7))
  warm <- toSize(changed, initialStates = earlier, seed = 2)
  expect_lt(summary(warm)$targetCalls, summary(toSize(changed, seed = 2))$targetCalls / 3)
  expectMean(as.matrix(warm)[, 1] > 0, 0.7)
  added <- toSize(wellsAt(c(-5, 5, 18)), initialStates = earlier, seed = 3)
  expectMean(as.matrix(added)[, 1] > 12, 1 / 3)
})

test_that("an earlier fit's points may be ruled out, but its parameters must match", {
  wells <- function(x) log(sum(dnorm(x[1], c(-5, 5)))) - x[2]^2 / 2
  earlier <- quiet(paralleltemperingReal(wells, 200, initialStates = c(a = 5, b = 0), seed = 1))
  side <- -sign(as.matrix(earlier)[200, "a"])
  half <- function(x) if (sign(x[["a"]]) == side) wells(x) else -Inf
  expectMean(as.matrix(toSize(half, initialStates = earlier, seed = 1))[, "a"], 5 * side)
  bounded <- toSize(function(x) wells(x), initialStates = earlier, upper = c(0, Inf), seed = 1)
  expectMean(as.matrix(bounded)[, "a"], -5)
  expectRefusal(toSize(wellsAt(1), initialStates = earlier), "other parameters")
  expectRefusal(toSize(twenty, initialStates = metropolis(isingModel(2), 5)), "other parameters")
  angle <- withParameters(wells, periodic = "b")
  expectRefusal(toSize(angle, initialStates = earlier, lower = -9, upper = 9), "other parameters")
})

test_that("joined fits are one fit of all their runs, whatever their lengths", {
  target <- wellsAt(c(-5, 5), c(0.3, 0.7))
  jobs <- Map(paralleltemperingReal, list(target), c(2000, 1500), seed = 1:2)
  fit <- combineFits(jobs[[1]], jobs[[2]])
  expect_identical(as.matrix(fit), rbind(as.matrix(jobs[[1]]), as.matrix(jobs[[2]])))
  expect_equal(dim(as.array(fit))[1:2], c(1500, 2))
  expect_equal(modeWeights(fit)$weight[1], mean(as.matrix(fit)[, 1] > 0))
  expect_lt(evidence(fit)$se, min(evidence(jobs[[1]])$se, evidence(jobs[[2]])$se) * 2)
  expect_lt(abs(evidence(fit)$logZ), 4 * evidence(fit)$se)
  expect_equal(nrow(as.matrix(resume(combineFits(jobs), 100))), 4200)
  expectRefusal(resume(fit, runUntil(calls = 300)), "differ in length")
  expectRefusal(combineFits(jobs[[1]], resume(jobs[[1]], 10)), "same run twice")
  other <- quiet(paralleltemperingReal(wellsAt(c(-5, 5.1)), 100, seed = 3))
  expectRefusal(combineFits(jobs[[1]], other), "another target")
  thinned <- quiet(paralleltemperingReal(target, 100, thin = 2, seed = 3))
  expectRefusal(combineFits(jobs[[1]], thinned), "thinning")
  expectRefusal(combineFits(jobs[[1]]), "two or more")
})

test_that("jobs that are stuck in different modes disagree once joined", {
  stuck <- function(start, seed) {
    quiet(metropolisReal(mixtureTarget(c(-20, 20)), 3000, initialStates = start, seed = seed))
  }
  warnings <- capture_warnings(combineFits(stuck(-20, 1), stuck(20, 2)))
  expect_match(warnings, "R-hat", all = FALSE)
})
