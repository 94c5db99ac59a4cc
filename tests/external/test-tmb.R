folder <- withr::local_tempdir()
file.copy("effects.cpp", folder)
withr::with_dir(folder, TMB::compile("effects.cpp", "-O0"))
dyn.load(TMB::dynlib(file.path(folder, "effects")))

y <- c(-1, 0.5, 2, 3)
makeObject <- function(...) {
  TMB::MakeADFun(
    list(y = y), list(mu = 0, rate = 1, u = numeric(4)), ...,
    random = "u", DLL = "effects", silent = TRUE
  )
}

test_that("random effects are sampled with the rest, by TMB's names and within bounds", {
  object <- makeObject()
  before <- object$env$last.par
  fit <- expect_silent(paralleltemperingReal(tmbTarget(object), lower = c(rate = 0), seed = 1))
  x <- as.matrix(fit)
  expect_equal(colnames(x), c("mu", "rate", sprintf("u[%d]", 1:4)))
  expectMean(x[, "mu"], mean(y))
  expectMean((x[, "mu"] - mean(y))^2, 2 / 4)
  expectMean(x[, "u[4]"], (y[4] + mean(y)) / 2)
  expectMean(x[, "rate"], 3 / 2)
  expectEvidence(fit, log(2 / 8) - 1.5 * log(4 * pi) - log(2) - sum((y - mean(y))^2) / 4, 0.01)
  expect_identical(object$env$last.par, before)
})

test_that("mapped parameters are left out", {
  target <- tmbTarget(makeObject(map = list(rate = factor(NA), mu = factor(NA))))
  x <- as.matrix(paralleltemperingReal(target, 3000, seed = 1))
  expect_equal(colnames(x), sprintf("u[%d]", 1:4))
  expectMean(x[, 4], y[4] / 2)
})

test_that("checkpoints and workers tape the model again", {
  target <- tmbTarget(makeObject())
  run <- function(n, ...) {
    quiet(paralleltemperingReal(target, n, ..., lower = c(rate = 0), burnIn = 300, seed = 1))
  }
  path <- withr::local_tempfile()
  run(70, checkpoint = path)
  expect_identical(resumedElsewhere(path, 130), as.matrix(run(200)))
  expectSameDraws(onWorkers(run(100, runs = 2)), run(100, runs = 2))
  file.remove(TMB::dynlib(file.path(folder, "effects")))
  expect_error(resumedElsewhere(path, 10), "needs its shared library")
})
