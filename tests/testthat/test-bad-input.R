beyondTwo <- function(value) function(x) if (x > 2) value else -x^2 / 2
oneDimension <- function(f, ...) plainRun(f, initialStates = 0, ...)

test_that("-Inf is a rejection, also at the prior", {
  target <- bayesTarget(beyondTwo(-Inf), function(x) dnorm(x, 0, 3, log = TRUE))
  fit <- oneDimension(target, 2000, temperatures = c(1, Inf), keepLevels = "all")
  expect_lte(max(as.matrix(fit, 2)), 2)
  expect_gt(max(as.matrix(fit, 2)), 1.8)
})

test_that("NaN and NA are counted rejections, with one warning", {
  for (value in list(NaN, NA, NA_integer_)) {
    count <- 0
    f <- function(x) {
      count <<- count + (x > 2)
      beyondTwo(value)(x)
    }
    warnings <- capture_warnings(
      fit <- metropolisReal(f, 2000, initialStates = 0, covariances = 4, seed = 1)
    )
    expect_length(warnings, 1)
    expect_match(warnings, paste0("at ", count, " proposals, such as [2-9]"))
    expect_lte(max(as.matrix(fit)), 2)
  }
  warnings <- capture_warnings(
    metropolisReal(function(x) log(x) - x, 2000, initialStates = 1, seed = 1)
  )
  expect_length(grep("NaN or NA.*warnings, such as", warnings), 1)
})

test_that("other values are errors that show the point, or are fine", {
  for (value in list(Inf, NULL, "a", TRUE, list(1), factor(1))) {
    expectRefusal(oneDimension(beyondTwo(value)), "At [2-9]", "target")
  }
  expectRefusal(oneDimension(beyondTwo(c(1, 2))), "\\(1, 2\\).*sum\\(\\)", "target")
  expectRefusal(oneDimension(function(x) 0, vectorised = TRUE), "each of the", "target")
  for (value in list(-9L, matrix(-9), c(a = -9), structure(-9, class = "logLik", df = 1))) {
    expectSameDraws(
      oneDimension(beyondTwo(value), upper = 3), oneDimension(beyondTwo(-9), upper = 3)
    )
  }
})

test_that("the user's own error arrives with its place, and the run survives", {
  calls <- 0
  fragile <- function(x) {
    calls <<- calls + 1
    if (calls == 2000) stop(errorCondition("mine", class = "myError", detail = 42))
    standardNormal(x)
  }
  error <- tryCatch(oneDimension(fragile, 1000, covariances = 4), myError = identity)
  expect_equal(error$detail, 42)
  expect_length(error$point, 1)
  expect_true(error$level %in% 1:3)
  expect_identical(error$fit, lastRun())
  expect_output(print(lastRun()), "Cut short")
  expect_gt(nrow(as.matrix(lastRun())), 0)
  expectSameDraws(quiet(resume(lastRun())), oneDimension(standardNormal, 1000, covariances = 4))
  expectRefusal(lastRun(), kind = "unavailable")
})

test_that("an interrupt is answered within a second, and the run resumes", {
  skipWithoutProcesses()
  ready <- tempfile()
  child <- callr::r_bg(function(ready) {
    library(paratemp)
    run <- function(n) paralleltemperingReal(liangWongTarget(), n, thin = 1000, seed = 1)
    run(1000)
    file.create(ready)
    stopped <- tryCatch(run(1e9), interrupt = function(e) Sys.time())
    more <- as.matrix(resume(lastRun(), 2000))
    list(stopped = stopped, same = identical(more, as.matrix(run(1000 * nrow(more)))))
  }, list(ready))
  while (!file.exists(ready) && child$is_alive()) Sys.sleep(0.05)
  Sys.sleep(1.5)
  sent <- Sys.time()
  child$interrupt()
  child$wait(120000)
  expect_lt(as.double(child$get_result()$stopped - sent, units = "secs"), 1)
  expect_true(child$get_result()$same)
})

test_that("a target may keep or alter its argument, reseed, or sample", {
  start <- c(0.25, 0.5)
  kept <- list()
  unruly <- function(x) {
    kept[[length(kept) + 1]] <<- x
    value <- standardNormal(x)
    x[1] <- runif(1)
    set.seed(1)
    if (length(kept) %% 200 == 0) metropolisReal(standardNormal, 5, spaceDim = 1, burnIn = 0)
    value
  }
  run <- function(f) plainRun(f, initialStates = start, covariances = diag(2))
  expectSameDraws(run(unruly), run(standardNormal))
  expect_identical(start, c(0.25, 0.5))
  expect_gt(length(unique(kept)), 1000)
  target <- bayesTarget(unruly, standardNormal, function() rnorm(2))
  expectMean(
    as.matrix(plainRun(target, 2000, temperatures = c(1, Inf), keepLevels = 2), 2)[, 1]^2, 1
  )
})

test_that("a density and a log density given the wrong way round are caught", {
  expectRefusal(
    paralleltemperingReal(targetDensity = standardNormal, spaceDim = 1), "pass it as `target`",
    "target"
  )
  for (sampler in list(paralleltemperingReal, metropolisReal)) {
    for (sd in c(1, 0.01)) {
      quiet(expect_warning(
        sampler(function(x) dnorm(x, 0, sd), 1000, initialStates = 0, seed = 1), "targetDensity",
        class = "paratemp_warning_runaway"
      ))
    }
  }
  quiet(expect_warning(
    paralleltemperingReal(function(x) 0, 500, spaceDim = 1, lower = 0, seed = 1),
    class = "paratemp_warning_runaway"
  ))
  expect_no_warning(paralleltemperingReal(function(x) 1e6 - x^2, 1000, spaceDim = 1, seed = 1))
})

test_that("bad starts say what is wrong, and awkward ones work", {
  expectRefusal(
    plainRun(beyondTwo(-Inf), initialStates = cbind(c(0, 3))), "Start 2.*zero density", "start"
  )
  expectRefusal(plainRun(beyondTwo(NaN), initialStates = 3), "NaN", "start")
  expectRefusal(
    plainRun(standardNormal, initialStates = c(0, 3), upper = 2), "outside the bounds: x2", "start"
  )
  expectRefusal(plainRun(standardNormal, initialStates = c(0, NA)), "has NA", "start")
  expectRefusal(plainRun(function(x) -Inf, spaceDim = 2), "every start", "start")
  expectRefusal(plainRun(standardNormal, spaceDim = 3, initialStates = 1:2), "disagree")
  expectRefusal(plainRun(standardNormal), "spaceDim")
  expectMean(
    as.matrix(paralleltemperingReal(function(x) -x, initialStates = 0, lower = 0, seed = 1)), 1
  )
  expectMean(
    as.matrix(paralleltemperingReal(function(x) x, spaceDim = 1, upper = -50, seed = 1)), -51
  )
  expectMean(
    as.matrix(
      paralleltemperingReal(function(x) dgamma(x - 100, 3, log = TRUE), spaceDim = 1, seed = 1)
    ), 103
  )
})

test_that("integers, tibbles, one level and no burn-in work", {
  expectSameDraws(
    plainRun(standardNormal, 300L, initialStates = 1:2),
    plainRun(standardNormal, 3e2, initialStates = c(1, 2))
  )
  expect_equal(nrow(swapHistory(plainRun(temperatures = 1))), 0)
  for (burnIn in c(0, 1, 99, 100, 137)) {
    fit <- quiet(paralleltemperingReal(twenty, 50, burnIn = burnIn, seed = 1))
    expect_output(print(fit), paste0("burn-in of ", burnIn, ";"))
  }
  skip_if_not_installed("tibble")
  expect_equal(
    colnames(as.matrix(plainRun(standardNormal, initialStates = tibble::tibble(a = 1:2, b = 0)))),
    c("a", "b")
  )
})

test_that("bad ladders and covariances are refused", {
  for (ladder in list(c(1, 3, 2), c(1, 2, 2), c(1, -1), c(2, 3), c(1, Inf), c(1, NA), "hot")) {
    expectRefusal(plainRun(temperatures = ladder), "`temperatures`")
  }
  for (ladder in list(c(1, 0.5, 0.1), c(0, 0.5, 1))) {
    expectRefusal(plainRun(temperatures = ladder), "inverse")
  }
  expectRefusal(plainRun(covariances = diag(3)), "2 x 2")
  expectRefusal(plainRun(covariances = matrix(c(1, 2, 2, 1), 2)), "positive definite")
  expectRefusal(plainRun(covariances = matrix(c(1, 0.5, 0, 1), 2)), "symmetric")
  expectRefusal(plainRun(covariances = list(diag(2), diag(2))), "list of 2")
})

test_that("thinning keeps its rhythm, and memory follows the draws kept", {
  thinned <- plainRun(n = 100, thin = 7)
  expect_identical(as.matrix(thinned), as.matrix(plainRun(n = 100))[7 * (1:14), ])
  expectSameDraws(resume(thinned, 31), plainRun(n = 131, thin = 7))
  expectRefusal(plainRun(n = 5, thin = 6), "no draw")
  expectRefusal(plainRun(n = 1e12), "TB.*`thin`", "memory")
  runSize <- function(...) object.size(plainRun(...)$runs)
  expect_equal(runSize(n = 2e5, thin = 200), runSize(n = 2e4, thin = 20))
})

test_that("flat, bounded and heavy-tailed targets get finite ladders and right draws", {
  for (ladder in list(NULL, adaptiveLadder(4, reduce = FALSE))) {
    flat <- paralleltemperingReal(
      function(x) 0,
      spaceDim = 2, lower = 0, upper = 1, temperatures = ladder, adapt = "always", seed = 1
    )
    expect_lte(max(temperatures(flat)), 1e10)
    expectMean(as.matrix(flat)[, 1] < 0.1, 0.1)
    heavy <- quiet(
      paralleltemperingReal(
        function(x) dcauchy(x, log = TRUE), 20000,
        spaceDim = 1, temperatures = ladder, seed = 1
      )
    )
    expect_lte(max(temperatures(heavy)), 1e10)
    if (is.null(ladder)) {
      expectMean(abs(as.matrix(heavy)) < 1, 0.5)
    } else {
      expect_match(vapply(heavy$concerns, `[[`, "", "text"), "no finite mass", all = FALSE)
    }
  }
})

test_that("extreme scales and correlations leave the tuning finite and the draws right", {
  scales <- c(1e-8, 1, 1e8)
  target <- mixtureTarget(rbind(c(0, 0, 0)), rbind(scales))
  long <- plainRun(target, 1e6, thin = 1000, temperatures = adaptiveLadder(2), adapt = "always")
  expect_true(all(is.finite(long$runs[[1]]$chain$moves$walk$factor)))
  draws <- as.matrix(paralleltemperingReal(target, seed = 1))
  for (j in 1:3) expectMean((draws[, j] / scales[j])^2, 1)
  ridge <- function(x) -(x[1] + x[2])^2 / 2 - (x[1] - x[2])^2 / 2e-10
  draws <- as.matrix(metropolisReal(ridge, 20000, spaceDim = 2, adapt = "always", seed = 1))
  expectMean(rowSums(draws)^2, 1)
})

test_that("the wording of errors stays clear", {
  words <- function(code) tryCatch(code, paratemp_error = conditionMessage)
  expect_snapshot_output(writeLines(c(
    words(plainRun(temperatures = c(1, 0.5))),
    words(plainRun(n = 2.5)),
    words(plainRun(function(x) c(-1, -2), initialStates = c(a = 1, b = 2))),
    words(paralleltempering(standardNormal)),
    words(hpModel("HPXH"))
  )))
})

test_that("names and scales are not silently misread", {
  draws <- as.matrix(plainRun(standardNormal, spaceDim = 2, lower = c(x2 = 0)))
  expect_equal(apply(draws, 2, min) < 0, c(x1 = TRUE, x2 = FALSE))
  expectRefusal(plainRun(standardNormal, spaceDim = 2, lower = c(b = 0)), "no parameter")
  expect_warning(metropolisReal(function(x, n = 1) -n * x^2, n = 50, spaceDim = 1), "Rename")
  expectRefusal(plainRun(covariances = 1e-10 * matrix(c(1, 0.5, 0, 1), 2)), "symmetric")
  fit <- paralleltemperingReal(mixtureTarget(c(-5, 5)), 1000, seed = 1)
  for (starts in list(modeWeights(fit), tail(as.data.frame(fit), 1))) {
    expect_equal(colnames(as.matrix(plainRun(standardNormal, initialStates = starts))), "x1")
  }
  for (unit in c(1e-12, 1e12)) {
    expect_equal(modeWeights(unit * c(-1, 0.1, 1, 2), unit * c(-1, 1))$weight, c(0.25, 0.75))
  }
  expectRefusal(ksDistance(plainRun(lower = 0)), "`cdf`")
})
