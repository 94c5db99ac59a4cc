pair <- mixtureTarget(rbind(c(-1, 0), c(2, 1)), weights = c(1, 3))
study <- function(target = pair, ...) {
  compareStrategies(
    target, 200, ...,
    burnIn = 50, temperatures = c(1, 4), strategies = 1, runs = 3, seed = 1
  )
}

test_that("a function's mean is scored against the truth, and changes nothing else", {
  plain <- study(parameters = 2)
  scored <- study(parameters = list("x2", tail = \(x) x[["x1"]] > 1, \(x) x[2]^2))
  kept <- setdiff(names(plain), c("seconds", "secondsSe"))
  expect_identical(as.list(scored)[kept], as.list(plain)[kept])
  expect_identical(
    setdiff(names(scored), names(plain)), c("tailRmse", "tailRmseSe", "g2Rmse", "g2RmseSe")
  )
  exact <- sum(c(0.25, 0.75) * pnorm(1, c(-1, 2), lower.tail = FALSE))
  expect_equal(attr(scored, "moments")[["E(tail)"]], exact, tolerance = 1e-4)
  replicates <- attr(scored, "replicates")
  expect_equal(replicates[["E(g2)"]], replicates[["E(x2^2)"]])
  expect_equal(scored$g2Rmse, sqrt(mean((replicates[["E(x2^2)"]] - 1.75)^2)), tolerance = 1e-2)
})

test_that("a table of draws gives the truth, and the target keeps its arguments", {
  target <- function(x, integratedFunction) integratedFunction(x)
  scored <- study(
    target,
    integratedFunction = standardNormal, initialStates = c(a = 0, b = 0),
    reference = cbind(b = c(1, 2, 6), a = 0), parameters = function(x) x[["b"]]
  )
  expect_equal(attr(scored, "moments")[["E(g1)"]], 3)
})

test_that("bad functions and labels are refused", {
  expectRefusal(study(parameters = identity), "one finite number", "target")
  expectRefusal(study(parameters = list(mean = sum)), "in use")
  expectRefusal(study(parameters = list(sum, "x3")), "x1, x2")
})

test_that("a study's runs may have a burn-in that climbs", {
  study <- quiet(compareStrategies(
    twenty,
    n = 50, burnIn = 200, temperatures = thesisLadder, strategies = 1, runs = 2, seed = 1
  ))
  expect_s3_class(study, "paratemp_comparison")
})
