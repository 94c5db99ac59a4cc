normal4 <- function(x) -rowSums(x^2) / 2
common <- list(
  normal4, 40000,
  spaceDim = 4, vectorised = TRUE, temperatures = 2^(0:3), keepLevels = "all", seed = 1
)
fits <- list(
  do.call(paralleltemperingReal, common),
  do.call(paralleltemperingReal, c(common, list(strategy = energyRings(c(0, 3, 8)), runs = 2))),
  do.call(equienergyReal, c(common, list(energyLevels = c(0, 2, 5, 12))))
)

expectWithinErrors <- function(estimate, se, exact) expect_lt(max(abs(estimate - exact) / se), 4)

test_that("a 4D normal has its exact thermodynamics, from every sampler", {
  at <- c(1.5, 3, 5)
  for (fit in fits) {
    table <- thermodynamics(fit, at)
    expectWithinErrors(table$logZ, table$logZSe, 2 * log(at))
    expectWithinErrors(table$energy, table$energySe, 2 * at)
    expectWithinErrors(table$heatCapacity, table$heatCapacitySe, 2)
    expect_true(all(is.na(table$freeEnergy)))
    expect_lt(max(table$logZSe), 0.03)
    average <- boltzmannAverage(fit, function(x) x[, 1]^2, at, vectorised = TRUE)
    expectWithinErrors(average$average, average$se, at)
    density <- densityOfStates(fit, bins = 1:12)
    expect_equal(unname(coef(lm(logDensity ~ log(energy), density))[2]), 1, tolerance = 0.05)
    micro <- microcanonicalAverage(fit, function(x) x[["x1"]]^2, bins = seq(4, 8, by = 0.5))
    expectWithinErrors(micro$average, micro$se, micro$energy / 2)
  }
})

test_that("the density of states is a fixed point of Kou's equation (11)", {
  fit <- paralleltempering(isingModel(3, 3), 9000, temperatures = c(1.5, 3, 8), seed = 1)
  density <- densityOfStates(fit)
  kernel <- exp(-outer(density$energy, 1 / c(1.5, 3, 8)))
  omega <- exp(density$logDensity)
  expect_equal(
    density$count / drop(kernel %*% (9000 / colSums(omega * kernel))), omega,
    tolerance = 1e-6
  )
})

test_that("ring estimates reach a tail that the cold level hardly sees", {
  for (fit in fits) {
    tail <- ringEstimate(fit, function(x) rowSums(x^2) > 30, c(0, 3, 8, 15, 22), vectorised = TRUE)
    exact <- pchisq(30, 4, lower.tail = FALSE)
    expectWithinErrors(tail$estimate, tail$se, exact)
    expect_lt(tail$se, exact / 5)
  }
})

test_that("estimates say when they cannot be made or trusted", {
  expect_warning(thermodynamics(fits[[1]], 50), "outside", class = "paratemp_warning_range")
  apart <- plainRun(standardNormal, spaceDim = 10, burnIn = 2000, temperatures = c(1, 1000))
  quiet(expect_warning(densityOfStates(apart), "overlap", class = "paratemp_warning_overlap"))
  expectRefusal(quiet(boltzmannAverage(plainRun(), "x1")), "keepLevels", "unavailable")
  expectRefusal(quiet(ringEstimate(plainRun(), "x1")), "keepLevels", "unavailable")
  expectRefusal(boltzmannAverage(fits[[1]], identity), "one finite number", "target")
  expectRefusal(
    thermodynamics(plainRun(temperatures = adaptiveLadder(3), adapt = "always")), "moving",
    "unavailable"
  )
})

test_that("the evidence is right, also where the likelihood or the bounds cut the prior", {
  check <- function(target, exact, ...) {
    result <- evidence(paralleltemperingReal(target, 12000, seed = 1, ...))
    expectWithinErrors(result$logZ, result$se, exact)
    expect_lt(result$se, 0.05)
  }
  sharp <- function(x) sum(dnorm(x, 0, 0.1, log = TRUE))
  check(bayesTarget(sharp, standardNormal, function() rnorm(2)), -log(2 * pi * 1.01))
  check(
    bayesTarget(sharp, standardNormal), -log(2 * pi * 1.01),
    spaceDim = 2, temperatures = c(3^(0:4), Inf)
  )
  check(
    bayesTarget(sharp, standardNormal, function() rnorm(1)), -log(2 * pi * 1.01) / 2,
    lower = 0
  )
  half <- function(x) if (x > 0) 0 else -Inf
  flat <- function(x) dunif(x, -2, 2, log = TRUE)
  check(bayesTarget(half, flat, function() runif(1, -2, 2)), -log(2))
  walked <- plainRun(bayesTarget(half, flat), initialStates = 1, temperatures = c(1, Inf))
  expectRefusal(evidence(walked), "zero on part", "unavailable")
})

test_that("energies are discrete only when states share them, in any unit", {
  sticky <- quiet(metropolisReal(mixtureTarget(0), 20000, covariances = 400, seed = 1))
  density <- densityOfStates(sticky, bins = 10)
  expect_equal(sum(density$width * exp(density$logDensity)), 1)
  expect_true(all(is.finite(quiet(densityOfStates(plainRun(n = 10)))$logDensity)))
  expect_true(all(is.na(densityOfStates(metropolis(isingModel(4), 20, baseTemperature = 4))$width)))
  for (unit in c(0.3, 1e-21)) {
    model <- isingModel(4, couplings = unit)
    expect_no_warning(fit <- paralleltempering(model, baseTemperature = unit / 0.4406868, seed = 1))
    expectWithinErrors(evidence(fit)$logZ, evidence(fit)$se, 15.52192)
    expect_lte(nrow(densityOfStates(fit)), 15)
  }
})

test_that("the evidence doubts a prior that the walk never covers", {
  model <- customModel(
    function(k) dpois(k, 4, log = TRUE), 4, function(k) k + sample(c(-1, 1), 1),
    logPrior = function(k) if (k < 0) -Inf else 0
  )
  fit <- quiet(paralleltempering(model, 3000, temperatures = c(1, 3, 10, Inf), seed = 1))
  expectRefusal(evidence(fit), "improper", "unavailable")
  fit <- quiet(paralleltempering(model, 3000, temperatures = c(10^(0:3), Inf), seed = 1))
  expect_match(capture_warnings(evidence(fit)), "improper", all = FALSE)
})

test_that("an improper prior or posterior has no evidence", {
  improper <- function(logLikelihood, logPrior) {
    plainRun(
      bayesTarget(logLikelihood, logPrior), 2000,
      initialStates = 0, burnIn = 2000, temperatures = c(1, 4, Inf)
    )
  }
  flatPrior <- improper(standardNormal, function(x) 0)
  expectRefusal(evidence(flatPrior), "improper", "unavailable")
  expect_identical(quiet(thermodynamics(flatPrior, 2))$freeEnergy, NA_real_)
  for (fit in list(
    improper(function(x) x^2, standardNormal),
    improper(function(x) plogis(x, log.p = TRUE), function(x) 0)
  )) {
    expectRefusal(evidence(fit), "improper", "unavailable")
    expectRefusal(thermodynamics(fit), "improper", "unavailable")
  }
})

test_that("a free energy that is unknown gets no panel", {
  panels <- levels(plot(thermodynamics(fits[[1]]))$data$quantity)
  expect_equal(panels, c("log Z", "Mean energy", "Heat capacity"))
})
