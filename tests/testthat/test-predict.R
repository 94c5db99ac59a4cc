# A normal mean with a flat prior and a known sd of 1, whose predictions and loo are exact.
y <- withSeed(1, rnorm(20, 3))
pointwise <- function(p) dnorm(y, p[["mu"]], log = TRUE)
target <- function(p) sum(pointwise(p))
sampled <- function(target, n = 2000, ...) {
  quiet(metropolisReal(target, n, ..., initialStates = c(mu = 3), burnIn = 300, seed = 1))
}
fit <- sampled(target, runs = 2)
mu <- as.matrix(fit)[, "mu"]

test_that("predict() has a row for each draw, and its function's names", {
  curve <- function(p, x) p[["mu"]] * x
  expect_identical(predict(fit, curve, x = c(a = 1, b = 2)), cbind(a = mu, b = 2 * mu))
  expect_identical(predict(fit, identity), as.matrix(fit))
  expect_identical(predict(fit, function(p) p[[1]] > 3), matrix(as.double(mu > 3)))
  listed <- predict(fit, function(p) list(a = p, b = c(1, NA)))
  expect_identical(listed[9, ], c(a = mu[[9]], b1 = 1, b2 = NA))
  expect_identical(predict(fit, function(p) matrix(p * 1:4, 2)), outer(mu, 1:4))
  expect_identical(c(predict(fit, identity, draws = 2)), mu[c(1, 4000)])
  expect_equal(dim(predict(fit, range, draws = 1)), c(1, 2))
})

test_that("a function that simulates gives the predictive law", {
  new <- withSeed(1, predict(fit, function(p) rnorm(1, p[["mu"]])))
  expectMean(new, mean(y))
  expectMean((new - mean(y))^2, 1 + 1 / 20)
})

test_that("predict() sees parameters as users do, and a model's recorded values", {
  shares <- plainRun(
    withParameters(function(x) sum(log(x[1:2])), simplex = 1:2), 20,
    initialStates = c(a = 0.5, b = 0.5, k = 2), lower = c(k = 2), upper = c(k = 2)
  )
  expect_equal(c(predict(shares, sum)), rep(3, 20))
  ising <- quiet(metropolis(isingModel(2), 20, seed = 1))
  expect_identical(predict(ising, identity), as.matrix(ising))
})

test_that("a bad function is named, with the draw at which it failed", {
  expectRefusal(predict(fit), "`f` is missing")
  expectRefusal(predict(fit, data.frame(x = 1)), "`f` must be a function")
  expectRefusal(predict(fit, function(p) "a"), "must return numbers.*At mu = ", "target")
  ragged <- function(p) seq_len(1 + (p == max(mu)))
  expectRefusal(predict(fit, ragged), "1 number at every draw", "target")
  failing <- function(p) if (p == max(mu)) stop(errorCondition("no", class = "mine")) else 1
  expect_error(predict(fit, failing), paste("no\nAt mu =", signif(max(mu), 7)), class = "mine")
  previous <- options(paratemp.memoryLimit = 1e6)
  on.exit(options(previous))
  expectRefusal(predict(fit, function(p) numeric(100)), "Lower `draws`", "memory")
  expect_equal(dim(predict(fit, function(p) numeric(100), draws = 50)), c(50, 100))
})

test_that("loo gives the exact leave-one-out densities", {
  skip_if_not_installed("loo")
  result <- expect_silent(loo::loo(fit, pointwise, save_psis = TRUE))
  exact <- dnorm(y, (sum(y) - y) / 19, sqrt(1 + 1 / 19), log = TRUE)
  errors <- result$pointwise[, "elpd_loo"] - exact
  expect_lt(max(abs(errors) / result$pointwise[, "mcse_elpd_loo"]), 4)
  # A random walk's draws are worth well under half as many independent ones.
  expect_lt(max(attr(result$psis_object, "r_eff")), 0.5)
  shifted <- loo::loo(fit, function(p) pointwise(p) - 1e4)
  expect_equal(shifted$diagnostics, result$diagnostics)
})

test_that("loo reads derived values named log_lik, and refuses what is not pointwise", {
  skip_if_not_installed("loo")
  derive <- function(p) list(log_likelihood = 1, log_lik = pointwise(p))
  derived <- sampled(withDerived(target, derive))
  expect_identical(loo::loo(derived), loo::loo(derived, pointwise))
  expectRefusal(loo::loo(fit), "Give `pointwise`", "unavailable")
  expectRefusal(loo::loo(fit, target), "not their sum", "target")
  summed <- sampled(withDerived(target, function(p) c(log_lik = sum(pointwise(p)))))
  expectRefusal(loo::loo(summed), "not their sum", "target")
  expectRefusal(loo::loo(fit, 1), "a function")
  expectRefusal(loo::loo(fit, function(p) c(pointwise(p), -Inf)), "observation 21", "target")
})

test_that("only a Stan model's fit goes back to Stan", {
  expectRefusal(asStanfit(fit), "stanTarget")
  expectRefusal(asBrmsfit(fit), "no brms model")
})

test_that("a Stan program's generated quantities are found past comments and strings", {
  kept <- gsub("GQ", "generated quantities", "// GQ\nmodel { /* a\nGQ { */ print(\"GQ\"); }\n")
  expect_equal(withoutQuantities(paste0(kept, "generated\n quantities {\n}\n")), paste0(kept, "\n"))
})
