model <- cachedStanModel("mixed.stan", stanCache)
data <- list(counts = c(3, 1, 6), gap = 8, most = 1)
target <- stanTarget(model, data)
fit <- paralleltemperingReal(target, seed = 1)
start <- list(share = c(0.2, 0.3, 0.5), rate = 1, m = matrix(c(0, 1, 2, 3), 2), side = -8)

shortRun <- function(target, n = 100, ...) {
  quiet(paralleltemperingReal(target, n, ..., burnIn = 300, seed = 1))
}

test_that("the draws have Stan's names and the exact law, in both modes and with no warning", {
  x <- as.matrix(fit)
  nuts <- suppressWarnings(rstan::sampling(model, data, chains = 1, iter = 20, refresh = 0))
  expect_equal(colnames(x), setdiff(names(nuts), "lp__"))
  expect_null(fit$concerns)
  expect_equal(rowSums(x[, 1:3]), rep(1, nrow(x)))
  expectMean(x[, "share[3]"], 7 / 13)
  expectMean(x[, "rate"], 3 / 2)
  expectMean(x[, "m[1,2]"], 2)
  expectMean(x[, "side"] > 0, 0.7)
  expect_equal(x[, "twice"], 2 * x[, "rate"])
  expect_equal(x[, "log_lik[2]"], log(x[, "share[2]"]))
  expect_equal(modeWeights(fit)$side, c(8, -8), tolerance = 0.05)
})

test_that("a rejection is zero density, and no error", {
  expectMean(as.matrix(fit)[, "m[1,1]"], -dnorm(1) / pnorm(1))
  expect_null(fit$runs[[1]]$errors)
})

test_that("random quantities have their law, and owe nothing to the parameters", {
  x <- as.matrix(fit)
  noise <- x[, "noisy"] - x[, "rate"]
  expectMean(noise, 0)
  expectMean(noise^2, 1)
  expectMean(noise * x[, "rate"], 0)
  expectMean(noise[-1] * noise[-length(noise)], 0)
})

test_that("derived values are made from the user's draws", {
  derived <- shortRun(withDerived(target, function(x) c(thrice = x[["rate"]] + x[["twice"]])))
  expect_equal(drawInfo(derived)$thrice, 3 * as.matrix(derived)[, "rate"])
})

test_that("bayesplot and loo take the draws", {
  draws <- as.array(fit)
  expect_s3_class(bayesplot::mcmc_intervals(draws, regex_pars = "share"), "ggplot")
  terms <- draws[, , startsWith(dimnames(draws)$variable, "log_lik"), drop = FALSE]
  expect_equal(nrow(suppressWarnings(loo::loo(terms, r_eff = rep(1, 3)))$pointwise), 3)
})

test_that("saved fits, checkpoints and workers give the same draws, random ones included", {
  whole <- shortRun(target, 200)
  path <- withr::local_tempfile()
  part <- shortRun(target, 70, checkpoint = path)
  expect_identical(resumedElsewhere(path, 130), as.matrix(whole))
  saveRDS(part, path, compress = FALSE)
  expect_identical(resumedElsewhere(path, 130), as.matrix(whole))
  expectSameDraws(onWorkers(shortRun(target, runs = 2)), shortRun(target, runs = 2))
})

test_that("a model that is read back into the process that loaded it still works", {
  copy <- unserialize(serialize(model, NULL))
  expectSameDraws(shortRun(stanTarget(copy, data)), shortRun(target))
})

test_that("starts are on the user's scale", {
  firstState <- function(starts) {
    states(quiet(metropolisReal(
      target, 1,
      initialStates = starts, burnIn = 0, covariances = diag(1e-20, 8), seed = 1
    )))[[1]][1:9]
  }
  expect_equal(unname(firstState(start)), unname(unlist(start)))
  expect_equal(firstState(list(start, start)), firstState(start))
  expect_equal(firstState(as.matrix(fit)[5:6, ]), as.matrix(fit)[5, 1:9])
  expect_equal(firstState(states(fit, "last")), states(fit, "last")[[1]][1:9])
  expectRefusal(firstState(replace(start, "rate", -1)), "value that it may take", "start")
  expectRefusal(firstState(start[-2]), "rate", "start")
  expectRefusal(firstState(1:8), "lacks share", "start")
})

test_that("a stanfit brings its chains' modes, and needs its data only in another process", {
  far <- replace(data, "gap", 1e5)
  inits <- lapply(c(-1e5, 1e5), function(side) replace(start, "side", side))
  nuts <- suppressWarnings(
    rstan::sampling(model, far, chains = 2, iter = 200, init = inits, refresh = 0, seed = 1)
  )
  both <- paralleltemperingReal(stanTarget(nuts), 3000, discoveryBudget = 0, seed = 1)
  expectMean(as.matrix(both)[, "side"] > 0, 0.7)
  path <- withr::local_tempfile()
  saveRDS(both, path, compress = FALSE)
  expect_error(resumedElsewhere(path, 10), "does not keep its data")
  more <- resume(both, 10, target = stanTarget(nuts, far))
  saveRDS(more, path, compress = FALSE)
  expect_identical(resumedElsewhere(path, 10), as.matrix(resume(both, 20)))
})

test_that("what a Stan model cannot do is refused in words", {
  expectRefusal(stanTarget(model, data[-1]), "variable name=counts")
  expectRefusal(stanTarget(model, replace(data, "gap", NA)), "NA")
  expectRefusal(stanTarget(model, unname(data)), "a named list")
  expectRefusal(paralleltemperingReal(target, lower = 0), "Declare bounds")
  expectRefusal(paralleltemperingReal(target, vectorised = TRUE), "vectorised")
  expectRefusal(paralleltemperingReal(withParameters(target, integer = "rate")), "constraints")
  expect_output(print(evidence(fit)), "drop constants")
  expectRefusal(bayesTarget(target, standardNormal), "prior apart")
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
  expectRefusal(stanTarget(empty, data), "its own data")
})
