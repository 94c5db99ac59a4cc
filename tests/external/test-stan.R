model <- cachedStanModel("mixed.stan", stanCache)
data <- list(y = c(3, 1, 6), gap = 8, most = 1, fastest = Inf, mishap = 0, ranks = 0)
target <- stanTarget(model, data)
fit <- paralleltemperingReal(target, seed = 1)
start <- list(
  share = c(0.2, 0.3, 0.5), rate = 1, m = matrix(c(0, 1, 2, 3), 2), side = -8, ranked = numeric()
)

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
  own <- suppressWarnings(loo::loo(fit))
  expect_equal(own$pointwise, suppressWarnings(loo::loo(fit, function(x) log(x[1:3])))$pointwise)
  expect_equal(own$estimates, suppressWarnings(loo::loo(asStanfit(fit)))$estimates)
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
  both <- quiet(
    paralleltemperingReal(stanTarget(nuts), 3000, temperatures = 1:2, discoveryBudget = 0, seed = 1)
  )
  expectMean(as.matrix(both)[, "side"] > 0, 0.7)
  path <- withr::local_tempfile()
  saveRDS(both, path, compress = FALSE)
  expect_error(resumedElsewhere(path, 10), "does not keep its data")
  more <- resume(both, 10, target = stanTarget(nuts, far))
  saveRDS(more, path, compress = FALSE)
  expect_identical(resumedElsewhere(path, 10), as.matrix(resume(both, 20)))
})

test_that("what a Stan model cannot do is refused in words", {
  expectRefusal(stanTarget(model, replace(data, "gap", NA)), "NA")
  expectRefusal(stanTarget(model, unname(data)), "a named list")
  expectRefusal(paralleltemperingReal(target, lower = 0), "Declare bounds")
  expectRefusal(paralleltemperingReal(target, vectorised = TRUE), "vectorised")
  expectRefusal(paralleltemperingReal(withParameters(target, integer = "rate")), "constraints")
  expect_output(print(evidence(fit)), "drop constants")
  expectRefusal(bayesTarget(target, standardNormal), "prior apart")
})

test_that("data come from `data` alone, which may hold more", {
  local({
    y <- data$y
    gap <- 8
    expectRefusal(stanTarget(model, data[-1]), "lacks y.*variable name=y")
    expectRefusal(stanTarget(model, data[-2]), "lacks gap")
  })
  assign("most", 1, globalenv())
  withr::defer(rm("most", envir = globalenv()))
  expectRefusal(stanTarget(model, data[-3]), "lacks most")
  expectRefusal(stanTarget(model), "lacks y, ranks, gap")
  expect_silent(stanTarget(model, c(data, list(label = "a", unused = NA))))
})

test_that("a model that rejects every start says why, in its own words", {
  never <- stanTarget(model, replace(data, "most", -1e300))
  error <- expectRefusal(paralleltemperingReal(never, seed = 1), "too large", "start")
  expect_no_match(conditionMessage(error), "`lower`")
  expectRefusal(paralleltemperingReal(never, initialStates = start), "start 1.*too large", "start")
})

test_that("quantities that fail are NA, and their draws are kept", {
  whole <- as.matrix(shortRun(target, 1000))
  generated <- grepl("^(noisy|log_lik)", colnames(whole))
  unlucky <- stanTarget(model, replace(data, "mishap", 0.1))
  x <- as.matrix(expect_silent(shortRun(unlucky, 1000)))
  expect_identical(x[, !generated], whole[, !generated])
  expectMean(is.na(x[, "noisy"]), 0.1)
  expect_identical(as.matrix(quiet(resume(shortRun(unlucky, 300), 700))), x)

  fragile <- stanTarget(model, replace(data, "fastest", 3))
  expect_message(sampled <- shortRun(fragile, 1000), "will be NA")
  x <- as.matrix(sampled)
  failed <- whole[, "rate"] > 3
  expect_gt(sum(failed), 10)
  expect_equal(x[, !generated], whole[, !generated])
  expect_true(all(is.na(x[failed, generated])))
  expect_identical(x[!failed, ], whole[!failed, ])
  expect_output(print(sampled))
  expect_output(print(summary(sampled)), "noisy")
  # rstan says the same of its own fits.
  expect_warning(stanfit <- quiet(asStanfit(sampled)), "undefined values")
  expect_output(print(stanfit), "noisy")
  expectRefusal(loo::loo(sampled), "finite", "target")
})

test_that("a point that Stan cannot unconstrain still has its quantities", {
  # An ordered pair whose gap rounds to nothing, and a share that does.
  points <- cbind(c(numeric(8), 1, -800), c(800, numeric(9)))
  report <- stanTarget(model, replace(data, "ranks", 2))$report
  values <- expect_silent(report$f(points))
  rownames(values) <- report$names
  expect_equal(values[c("ranked[1]", "ranked[2]"), 1], c(1, 1), ignore_attr = TRUE)
  expect_equal(values["log_lik[1]", ], log(values["share[1]", ]))
  expect_true(all(values["noisy", ] != 0))
})

test_that("a peak has no value of a random quantity", {
  modes <- modeWeights(fit)
  expect_equal(modes$noisy, c(NA_real_, NA_real_))
  expect_equal(modes[["log_lik[2]"]], log(modes[["share[2]"]]))
})

test_that("asStanfit() gives what rstan's functions expect", {
  two <- shortRun(target, 600, runs = 2, thin = 2)
  stanfit <- quiet(asStanfit(two))
  nuts <- suppressWarnings(rstan::sampling(model, data, chains = 1, iter = 20, refresh = 0))
  expect_identical(names(stanfit), names(nuts))
  expect_equal(as.array(stanfit)[, , -length(names(nuts))], as.array(two), ignore_attr = TRUE)
  draws <- rstan::extract(stanfit)
  expect_equal(dim(draws$m), c(600, 2, 2))
  expect_equal(sort(draws$m[, 1, 2]), sort(as.matrix(two)[, "m[1,2]"]))
  point <- list(
    share = draws$share[7, ], rate = draws$rate[7], m = draws$m[7, , ], side = draws$side[7],
    ranked = numeric()
  )
  expect_equal(rstan::log_prob(stanfit, rstan::unconstrain_pars(stanfit, point)), draws$lp__[7])
  expect_output(print(stanfit), "total post-warmup draws=600.*share\\[3\\].*paratemp")
  means <- rstan::get_posterior_mean(stanfit)
  expect_equal(means["rate", 3], mean(as.matrix(two)[, "rate"]))
  expect_s3_class(rstan::traceplot(stanfit, "side"), "ggplot")
  expect_equal(posterior::ndraws(posterior::as_draws(stanfit)), 600)
  expect_s3_class(stanTarget(stanfit, data), "paratemp_target")
  path <- withr::local_tempfile()
  saveRDS(two, path, compress = FALSE)
  elsewhere <- callr::r(
    function(path) rstan::extract(suppressWarnings(paratemp::asStanfit(readRDS(path)))), list(path)
  )
  expect_identical(elsewhere, draws)
  expectRefusal(asBrmsfit(two), "no brms model")
})

test_that("a run's doubts go with its draws", {
  short <- shortRun(target, 200)
  expect_warning(asStanfit(short), class = "paratemp_warning_mixing")
})
