# A vectorised normal that notes how many rows each call had.
widthsSeen <- new.env()
rowNormal <- function(x) {
  widthsSeen$rows <- c(widthsSeen$rows, nrow(x))
  -rowSums(x^2) / 2
}
restingRun <- function(target, n = 1500, ...) {
  widthsSeen$rows <- NULL
  quiet(paralleltemperingReal(target, n, ..., spaceDim = 2, burnIn = 400, seed = 1))
}

test_that("leaps go to a vectorised function by the hundred, with the same draws and calls", {
  wide <- restingRun(rowNormal, vectorised = TRUE)
  expect_gte(sum(widthsSeen$rows >= 256), 4)
  plain <- restingRun(standardNormal)
  expectSameDraws(wide, plain)
  expect_identical(summary(wide)$targetCalls, summary(plain)$targetCalls)
  # One iteration at a time leaves nothing to evaluate ahead.
  stepped <- Reduce(function(fit, k) resume(fit, 1), 1:30, restingRun(standardNormal, 1))
  expect_identical(as.matrix(stepped), as.matrix(plain)[1:31, ])
})

test_that("a target that draws random numbers is not evaluated ahead", {
  noisy <- function(x) rowNormal(x) + rnorm(nrow(x), 0, 0.01)
  whole <- restingRun(noisy, vectorised = TRUE)
  expect_gt(whole$runs[[1]]$control$pace$every, 1)
  expectSameDraws(whole, quiet(resume(restingRun(noisy, 701, vectorised = TRUE), 799)))
})

test_that("a search's points, and a slow target's scans, reach the function together", {
  setup <- newSetup(restingRun(rowNormal, 1, vectorised = TRUE))
  widthsSeen$rows <- NULL
  heightsAt(setup$evaluator, matrix(0, 2, 70))
  expect_equal(widthsSeen$rows, 70)
  widthsSeen$rows <- NULL
  # A first batch is one iteration long, as all of a slow target's are.
  plainRun(rowNormal, 1, initialStates = 1:2, burnIn = 0, vectorised = TRUE, temperatures = 1:7)
  expect_equal(sum(widthsSeen$rows == 7), 1)
})

test_that("a slow target's batch still holds a leap for every worker", {
  fit <- restingRun(standardNormal, 1)
  driver <- newDriver(fit, list(threads = 1, cluster = vector("list", 100)))
  run <- within(fit$runs[[1]], stage$end <- stage$end + 5000)
  request <- batchRequest(driver, list(run), timely = 1, besideR = FALSE)
  expect_equal(request$steps, 100)
  expect_gte(request$ahead, 99)
})

test_that("a ladder that rests more after a while keeps its rhythm across a resume", {
  whole <- paralleltemperingReal(twenty, 14000, seed = 2)
  pace <- whole$runs[[1]]$control$pace
  expect_gt(pace$later, pace$every)
  for (first in pace$briskScans * pace$every + c(-1, 0, 1, 1234)) {
    expectSameDraws(whole, resume(paralleltemperingReal(twenty, first, seed = 2), 14000 - first))
  }
})

test_that("a fault in R's work beside the threads stops the run, and loses nothing", {
  skip_on_cran()
  skip_if_not(.Call(C_features)[["openmp"]] && availableCores() > 1)
  run <- function(...) paralleltemperingReal(twenty, 2e5, runs = 3, thin = 10, seed = 1, ...)
  whole <- run()
  expect_identical(run(threads = 2), whole)
  halt <- quote(if (run$index == 2) stop(errorCondition("halted", class = "mine")))
  suppressMessages(trace("mayRest", halt, where = asNamespace("paratemp"), print = FALSE))
  expect_error(run(threads = 2), class = "mine")
  suppressMessages(untrace("mayRest", where = asNamespace("paratemp")))
  expectSameDraws(resume(lastRun(), threads = 2), whole)
})
