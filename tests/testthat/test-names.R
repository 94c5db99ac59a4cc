test_that("a vector's name stands for its members, however they were named", {
  names <- c("b1", "b2", "beta[1,2]", "r[a,Intercept]", "mu.x", "mu.y", "s", "s2", "k21", "k22")
  expect_equal(
    positionsOf(c("b", "beta", "r", "mu", "s", "k2", "be", "", NA), names),
    list(1:2, 3, 4, 5:6, 7, 9:10, integer(), integer(), integer())
  )
})

test_that("results and plots take a vector's name", {
  fit <- plainRun(standardNormal, initialStates = list(a = 0, b = c(0, 0), w = c(0, 0, 0)))
  cdf <- function(x, y) pnorm(x) * pnorm(y)
  expect_identical(ksDistance(fit, cdf, parameters = "b"), ksDistance(fit, cdf, parameters = 2:3))
  expect_equal(plotChains(fit, "b")$data$y, as.matrix(fit)[, "b2"])
  expect_equal(plotTrace(fit, c("w", "a"))$data, plotTrace(fit, c(4:6, 1))$data)
  expect_equal(plot(fit, "pairs", parameters = "w")$data, plot(fit, "pairs", parameters = 4:6)$data)
  expect_equal(readScored(list("b"), colnames(as.matrix(fit)))$columns, 2:3)
  expectRefusal(plotChains(fit, "w"), "up to 2.*stands for w1, w2, w3")
  expectRefusal(plotTrace(fit, "w4"), "not one of")
})
