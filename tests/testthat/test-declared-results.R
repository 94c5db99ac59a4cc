# Every reader of a fit must see its parameters as they were declared.

twoWinds <- function(a) log(0.7 * exp(20 * cos(a - 0.05)) + 0.3 * exp(20 * cos(a - 3)))
onCircle <- function(f, ..., sampler = paralleltemperingReal) {
  sampler(withParameters(f, periodic = 1), ..., spaceDim = 1, lower = 0, upper = 2 * pi)
}
wind <- onCircle(twoWinds, 4000, seed = 1)

test_that("draws go to the nearest centre round the circle", {
  for (centres in list(c(0.05, 3), c(0.05 + 2 * pi, 3 - 4 * pi))) {
    for (method in c("nearest", "chiSquare")) {
      expect_equal(
        modeWeights(wind, cbind(centres), method, sd = 0.2)$weight, modeWeights(wind)$weight
      )
    }
  }
  expectMean(drawInfo(wind)$mode == 1, 0.7)
})

test_that("an angle's effective size is the same wherever its circle is cut", {
  fit <- onCircle(function(x) 4 * cos(x - 0.1), runUntil(ess = 600), runs = 2, seed = 8)
  expect_gte(min(summary(fit)$parameters[c("essBulk", "essTail")]), 600)
  creep <- function(at) {
    quiet(onCircle(
      function(x) 50 * cos(x - at), 3000,
      initialStates = at, covariances = 0.001, burnIn = 0, seed = 1, sampler = metropolisReal
    ))
  }
  ends <- creep(0)
  middle <- creep(pi)
  expect_equal(leastEffectiveSize(ends), leastEffectiveSize(middle))
  expect_match(concernTexts(middle), "not mixed")
  expect_identical(concernTexts(ends), concernTexts(middle))
  lags <- function(fit) plotTrace(fit, type = "autocorrelation")$data
  expect_equal(lags(ends), lags(middle))
  expect_lt(diff(range(plotTrace(ends, type = "trace")$data$y)), 2)
  skip_if_not_installed("coda")
  expect_equal(diff(c(coda::HPDinterval(ends))), diff(c(coda::HPDinterval(middle))))
  expect_equal(coda::autocorr.diag(ends), coda::autocorr.diag(middle))
  expect_equal(coda::batchSE(ends), coda::batchSE(middle))
})

test_that("the KS distance knows angles, whole numbers and fixed parameters", {
  angles <- as.matrix(wind)
  expect_lt(ksDistance(wind, angles - 2 * pi * (angles > pi)), 0.002)
  f <- function(x) dpois(x[1], 3, log = TRUE) + dnorm(x[2], log = TRUE)
  counts <- plainRun(
    withParameters(f, integer = 1), 3000,
    initialStates = c(3, 0, 1), lower = c(0, -Inf, 1), upper = c(50, Inf, 1)
  )
  draws <- as.matrix(counts)
  expect_equal(
    ksDistance(counts, function(x) ppois(x, 3), parameters = 1),
    max(abs(ecdf(draws[, 1])(0:50) - ppois(0:50, 3)))
  )
  cdf <- function(x, y) ppois(x, 3) * pnorm(y)
  places <- sort(c(draws[, 2], draws[, 2] - 1e-12, Inf))
  gaps <- vapply(0:20, function(k) {
    max(abs(findInterval(places, sort(draws[draws[, 1] <= k, 2])) / 3000 - cdf(k, places)))
  }, 0)
  expect_equal(ksDistance(counts, cdf), max(gaps))
  expect_equal(ksDistance(counts, function(y, x) cdf(x, y), parameters = 2:1), max(gaps))
  expect_equal(tail(plotKS(counts, cdf, type = "length")$data$distance, 1), max(gaps))
})

test_that("a comparison scores angles and fixed parameters on their own scale", {
  target <- withParameters(function(x) twoWinds(x[2]) - x[3]^2 / 2, periodic = 2)
  given <- list(target, spaceDim = 3, lower = c(5, 0, -9), upper = c(5, 2 * pi, 9), seed = 1)
  own <- do.call(paralleltemperingReal, c(given, n = 4000))
  given$lower[2] <- -pi
  given$upper[2] <- pi
  turned <- do.call(paralleltemperingReal, c(given, n = 4000))
  for (reference in list(own, turned)) {
    study <- do.call(compareStrategies, c(given, list(
      n = 3000, burnIn = 500, temperatures = c(1, 4, 30), strategies = "evenOdd", runs = 3,
      reference = reference
    )))
    expect_equal(nrow(attr(study, "modes")), 2)
    expect_lt(max(study$weightError, study$ks), 0.1)
    expect_lt(study$meanRmse, 0.3)
  }
})

test_that("a value that a report draws at random is no coordinate of a peak", {
  target <- asTarget(function(x) logSumExp(log(c(0.7, 0.3)) - 8 * (x - c(-2, 2))^2))
  target$report <- list(names = c("scale", "square", "noisy", "coin"), f = function(x) {
    noise <- sin(1e13 * x)
    rbind(exp(x), x^2, x + noise, noise > 0.5)
  })
  fit <- paralleltemperingReal(sealObject(target), 1000, initialStates = -2, seed = 1)
  modes <- modeWeights(fit)
  expect_equal(unlist(modes[1, 5:8]), c(exp(-2), 4, NA, NA), tolerance = 0.01, ignore_attr = TRUE)
  expect_output(print(modes), "random.*noisy, coin")
  expect_equal(modeWeights(fit, modes[c("scale", "noisy")])$scale, modes$scale)
})

test_that("averages over the levels give an angle's circular mean", {
  for (at in c(0, 5.9)) {
    fit <- onCircle(
      function(x) 4 * cos(x - at), 4000,
      temperatures = c(1, 2), keepLevels = "all", seed = 1
    )
    name <- colnames(as.matrix(fit))
    rings <- ringEstimate(fit, name)
    tables <- list(
      boltzmannAverage(fit, name, c(1, 1.5)), microcanonicalAverage(fit, name, 4)[1:3, ],
      list(average = rings$estimate, se = rings$se)
    )
    for (table in tables) {
      expect_lt(max(abs(wrapGaps(table$average - at, 2 * pi)) / table$se), 4)
      expect_lt(max(table$se), 0.05)
    }
    expect_equal(rings$naive, summary(fit)$parameters$mean)
  }
})
