# A normal with a second mode, which throws beyond `limit`.
throwsBeyond <- function(limit, second = -6, condition = simpleError("too far")) {
  function(x) {
    if (any(abs(x) > limit)) stop(condition)
    log(exp(-x^2 / 2) + exp(-(x - second)^2 / 2))
  }
}

test_that("errors far from the modes are counted rejections, with no warning", {
  f <- throwsBeyond(100)
  refusing <- function(x) tryCatch(f(x), error = function(e) -Inf)
  run <- function(f, ...) paralleltemperingReal(f, 3000, initialStates = c(a = 0), seed = 1, ...)
  expect_no_warning(fit <- run(f))
  expectSameDraws(fit, run(refusing))
  expectMean(as.matrix(fit) < -3, 0.5)
  printed <- paste(capture.output(fit), collapse = " ")
  expect_match(gsub(" +", " ", printed), "[0-9] errors in the target.*too far.* at a = ")
  expectSameDraws(run(function(x) f(x[, 1]), vectorised = TRUE), fit)
  expect_no_warning(paralleltemperingReal(throwsBeyond(100), 2000, spaceDim = 1, seed = 1))
})

test_that("the count of errors is the same after a stop, and cleanup code runs", {
  opened <- 0
  steps <- list(1, 30)
  f <- function(x) {
    opened <<- opened + 1
    on.exit(opened <<- opened - 1)
    throwsBeyond(12)(x)
  }
  run <- function(n) {
    plainRun(f, n, initialStates = 0, temperatures = c(1, 100), covariances = steps)
  }
  expect_gt(run(900)$runs[[1]]$errors$count, 10)
  expect_identical(quiet(resume(run(400), 500))$runs[[1]]$errors, run(900)$runs[[1]]$errors)
  expect_equal(opened, 0)
})

test_that("errors in a prior, or in a model's density, are forgiven at hot levels too", {
  prior <- function(x) if (abs(x) > 30) stop("no") else -x^2 / 200
  fit <- paralleltemperingReal(bayesTarget(standardNormal, prior), initialStates = 0, seed = 1)
  expectMean(as.matrix(fit)^2, 1 / 1.01)
  model <- customModel(function(k) if (abs(k) > 8) stop("no") else -k^2, 0, function(k) {
    k + sample(c(-1, 1), 1)
  })
  fit <- paralleltempering(model, 3000, temperatures = c(1, 5, 50), seed = 1)
  expectMean(as.matrix(fit) == 0, 1 / sum(exp(-(-8:8)^2)))
  expect_output(print(fit), "errors in the target")
})

test_that("errors that hide mass give a warning", {
  for (limit in c(14, 17)) {
    f <- function(x) if (x > limit) stop("hidden") else throwsBeyond(Inf, 20)(x)
    expect_warning(
      paralleltemperingReal(
        f, 2000,
        initialStates = 0, temperatures = c(1, 3, 10), covariances = list(0.5, 4, 40),
        leaps = FALSE, seed = 1
      ) |> try(silent = TRUE),
      "may lack mass.*hidden"
    )
  }
})

test_that("errors at a start or in a cold step, and exhaustion anywhere, stop the run", {
  run <- function(f, ...) paralleltemperingReal(f, 500, ..., seed = 1)
  expect_error(run(throwsBeyond(20), initialStates = 21), "too far")
  expect_error(run(function(x) undefinedName, spaceDim = 2), "undefinedName")
  expect_error(run(throwsBeyond(2), initialStates = 0), "too far.*level 1")
  expect_error(run(function(x) if (x > 0) -x^2 else -x^2, spaceDim = 1, vectorised = TRUE))
  greedy <- function(x) if (abs(x) > 20) numeric(1e15) else -x^2
  expect_error(run(greedy, initialStates = 0), "allocate|exhausted|limit")
  slow <- function(x) {
    if (abs(x) > 20) {
      setTimeLimit(elapsed = 0.01, transient = TRUE)
      for (i in 1:1e9) Sys.time()
    }
    -x^2
  }
  expect_error(run(slow, initialStates = 0), "time limit")
})

test_that("a handler may choose the target's value, and an error may become a warning", {
  offering <- function(x) withRestarts(if (x > 1) stop("bad") else -x^2, useValue = identity)
  for (value in c(-Inf, -3)) {
    run <- function(f) plainRun(f, 100, initialStates = 0, lower = -4, upper = 4)
    choose <- function(e) {
      if (runif(1) < 0.02) gc()
      invokeRestart("useValue", value)
    }
    expected <- run(function(x) if (x > 1) value else -x^2)
    expectSameDraws(withCallingHandlers(run(offering), error = choose), expected)
  }
  demoting <- function(x) {
    tryCatch(if (x > 1) stop("bad") else -x^2, error = function(e) {
      warning(e)
      -Inf
    })
  }
  expect_warning(
    metropolisReal(demoting, 100, initialStates = 0, seed = 1), "warnings, such as: bad"
  )
})

test_that("priors with poles give the right law and evidence", {
  check <- function(target, logZ, mean, ...) {
    expect_no_warning(fit <- paralleltemperingReal(target, ..., seed = 1))
    expect_lt(abs(evidence(fit)$logZ - logZ), 4 * evidence(fit)$se)
    expectMean(as.matrix(fit), mean)
    expect_equal(nrow(as.matrix(resume(fit, 5))), 10005)
  }
  for (shapes in list(c(0.2, 0.2), c(3, 0.05), c(0.01, 0.01))) {
    a <- shapes[1]
    b <- shapes[2]
    coin <- bayesTarget(
      function(p) dbinom(7, 10, p, TRUE), function(p) dbeta(p, a, b, log = TRUE),
      function() rbeta(1, a, b)
    )
    logZ <- lchoose(10, 7) + lbeta(7 + a, 3 + b) - lbeta(a, b)
    check(coin, logZ, (7 + a) / (10 + a + b), lower = 0, upper = 1)
  }
  for (a in c(0.01, 0.001)) {
    count <- bayesTarget(
      function(rate) dpois(5, rate, TRUE), function(rate) dgamma(rate, a, a, log = TRUE),
      function() rgamma(1, a, a)
    )
    check(count, dnbinom(5, a, a / (1 + a), log = TRUE), (5 + a) / (1 + a), lower = 0)
  }
})

test_that("a start on a pole works, and mass that rounding loses gives a warning", {
  run <- function(shape, start) {
    f <- function(x) dbeta(x, shape, shape, log = TRUE)
    paralleltemperingReal(f, initialStates = start, lower = 0, upper = 1, seed = 1)
  }
  for (start in 0:1) expectMean(as.matrix(run(0.3, start)) < 0.01, pbeta(0.01, 0.3, 0.3))
  expect_match(capture_warnings(run(0.02, 0.5)), "closer to a bound", all = FALSE)
})

test_that("a parameter that never changes is named", {
  f <- function(p) if (p[1] != round(p[1])) -Inf else dpois(p[1], 20, TRUE) - p[2]^2 / 2
  for (start in c(10, 0)) {
    warnings <- capture_warnings(
      paralleltemperingReal(f, 1000, initialStates = c(N = start, m = 0), seed = 1)
    )
    expect_match(warnings, "of N(, m)? never changed", all = FALSE)
  }
})

test_that("a Gaussian process needs no tryCatch() round its chol()", {
  set.seed(4)
  input <- sort(runif(12, 0, 10))
  y <- sin(input) + rnorm(12, 0, 0.2)
  f <- function(p) {
    root <- chol(exp(-outer(input, input, "-")^2 / exp(2 * p[1])) + diag(exp(2 * p[2]), 12))
    -sum(log(diag(root))) - sum(backsolve(root, y, transpose = TRUE)^2) / 2 - sum(p^2) / 4
  }
  grid <- as.matrix(expand.grid(seq(-4, 4, 0.1), seq(-4, 2, 0.1)))
  exact <- colSums(grid * normaliseLogs(apply(grid, 1, f)))
  expect_no_warning(fit <- paralleltemperingReal(f, 5000, initialStates = c(0, 0), seed = 1))
  expect_gt(fit$runs[[1]]$errors$count, 0)
  for (j in 1:2) expectMean(as.matrix(fit)[, j], exact[[j]])
})
