rows <- withSeed(2, {
  rows <- data.frame(x = rnorm(80), g = factor(letters[1:8]), f = factor(rep(1:2, each = 40)))
  transform(rows, y = 1 + 2 * x + rnorm(8)[g] + rnorm(8, sd = 0.5)[g] * x + rnorm(80))
})
nuts <- cachedIn(stanCache, "brms-slopes", suppressWarnings(suppressMessages(
  brms::brm(y ~ x + f + (1 + x | g), rows, chains = 2, iter = 3000, refresh = 0, seed = 1)
)))
fit <- quiet(paralleltemperingReal(stanTarget(nuts), 1500, runs = 2, seed = 1))
tempered <- quiet(asBrmsfit(fit))

test_that("asBrmsfit() has brms's own variables, and their posterior", {
  expect_identical(brms::variables(tempered), brms::variables(nuts))
  expect_equal(c(brms::ndraws(tempered), brms::nchains(tempered)), c(3000, 2))
  expect_equal(as.matrix(tempered)[, "b_x"], as.matrix(fit)[, "b[1]"], ignore_attr = TRUE)
  estimates <- lapply(list(tempered, nuts), posterior::summarise_draws, "mean", "mcse_mean")
  errors <- sqrt(estimates[[1]]$mcse_mean^2 + estimates[[2]]$mcse_mean^2)
  expect_lt(max(abs(estimates[[1]]$mean - estimates[[2]]$mean) / errors), 4.5)
})

test_that("brms's functions take it", {
  expect_output(print(expect_silent(summary(tempered))), "cor\\(Intercept,x\\).*paratemp")
  expect_equal(brms::fixef(tempered)["x", "Estimate"], mean(as.matrix(fit)[, "b[1]"]))
  expect_equal(brms::ranef(tempered)$g["c", "Estimate", "x"], mean(as.matrix(fit)[, "r_1_2[3]"]))
  expect_s3_class(brms::pp_check(tempered, ndraws = 5), "ggplot")
  effects <- brms::conditional_effects(tempered, "x")$x
  slope <- coef(lm(estimate__ ~ x, effects))[["x"]]
  expect_equal(slope, brms::fixef(tempered)["x", 1], tolerance = 0.02)
  simulated <- withSeed(1, brms::posterior_predict(tempered))
  expect_equal(dim(simulated), c(3000, 80))
  expect_equal(colMeans(simulated), fitted(nuts)[, "Estimate"], tolerance = 0.05)
  scores <- suppressWarnings(lapply(list(tempered, nuts), brms::loo))
  expect_lt(abs(scores[[1]]$estimates[1] - scores[[2]]$estimates[1]), 1.5)
  expectRefusal(loo::loo(fit), "asBrmsfit", "unavailable")
})

test_that("a saved fit becomes a brmsfit in another process", {
  path <- withr::local_tempfile()
  saveRDS(fit, path, compress = FALSE)
  elsewhere <- callr::r(
    function(path) brms::fixef(suppressWarnings(paratemp::asBrmsfit(readRDS(path)))), list(path)
  )
  expect_identical(elsewhere, brms::fixef(tempered))
})

test_that("a brms model has its exact posterior", {
  rows <- withSeed(1, data.frame(x = rnorm(30), g = factor(1:5), noise = rnorm(30), se = 1))
  rows$y <- rows$x + c(-1, 0, 2, 1, 0) + rows$noise
  priors <- c(brms::prior("normal(0, 2)"), brms::prior("constant(1)", class = "sd"))
  empty <- cachedIn(stanCache, "brms-intercepts", suppressWarnings(suppressMessages(
    brms::brm(y | se(se) ~ 0 + x + (1 | g), rows, prior = priors, chains = 0)
  )))
  sampled <- paralleltemperingReal(stanTarget(empty), seed = 1)
  x <- as.matrix(sampled)
  design <- model.matrix(~ 0 + x + g, rows)
  covariance <- solve(crossprod(design) + diag(c(1 / 4, rep(1, 5))))
  centre <- covariance %*% crossprod(design, rows$y)
  expectMean(x[, "b[1]"], centre[1])
  expectMean((x[, "b[1]"] - centre[1])^2, covariance[1, 1])
  expectMean(x[, "r_1_1[3]"], centre[4])
  root <- chol(diag(30) + design %*% (c(4, rep(1, 5)) * t(design)))
  marginal <- sum(dnorm(backsolve(root, rows$y, transpose = TRUE), log = TRUE)) - logVolume(root)
  expectEvidence(sampled, marginal, 0.01)
  expectRefusal(stanTarget(empty, list(N = 1)), "its own data")
})
