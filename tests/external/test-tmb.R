folder <- withr::local_tempdir()
file.copy("effects.cpp", folder)
withr::with_dir(folder, TMB::compile("effects.cpp", "-O0 -g0", framework = "TMBad"))
dyn.load(TMB::dynlib(file.path(folder, "effects")))

y <- c(-1, 0.5, 2, 3)
makeObject <- function(..., stage = 1L) {
  TMB::MakeADFun(
    list(y = y, stage = stage), list(mu = 0, rate = 1, u = numeric(4)), ...,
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

test_that("TMB::normalize()'s constant is part of the density", {
  object <- TMB::normalize(makeObject(map = list(rate = factor(NA)), stage = 2L), "stage")
  joint <- function(mu) dnorm(mu) * vapply(mu, function(m) prod(dnorm(y, 0, sqrt(1 + exp(-m)))), 0)
  mass <- integrate(joint, -10, 10, abs.tol = 0)$value
  run <- function(n) {
    quiet(paralleltemperingReal(tmbTarget(object), n, burnIn = 300, discoveryBudget = 0, seed = 1))
  }
  fit <- run(600)
  exact <- integrate(function(mu) mu * joint(mu), -10, 10, abs.tol = 0)$value / mass
  expectMean(as.matrix(fit)[, "mu"], exact)
  expectEvidence(fit, log(mass), 0.05)
  path <- withr::local_tempfile()
  saveRDS(run(20), path)
  expect_identical(resumedElsewhere(path, 30), as.matrix(fit)[1:50, ])
})

test_that("`intern` hides no random effects, and `integrate` does", {
  run <- function(...) {
    target <- tmbTarget(makeObject(...))
    paralleltemperingReal(target, 3000, lower = c(rate = 0), discoveryBudget = 0, seed = 1)
  }
  x <- as.matrix(run(intern = TRUE))
  expect_equal(colnames(x), c("mu", "rate", sprintf("u[%d]", 1:4)))
  expectMean(x[, "u[4]"], (y[4] + mean(y)) / 2)
  x <- as.matrix(run(integrate = list(u = TMB:::SR(seq(-10, 12, by = 0.25)))))
  expect_equal(colnames(x), c("mu", "rate"))
  expectMean((x[, "mu"] - mean(y))^2, 2 / 4)
})

test_that("an objective that is not the template's gets a warning", {
  object <- makeObject()
  own <- object$fn
  object$fn <- function(x) own(x) + sum(x^2)
  expect_warning(tmbTarget(object), "`fn` has been replaced", class = "paratemp_warning_argument")
})

test_that("a glmmTMB fit is sampled, with flat priors", {
  counts <- data.frame(y = c(2, 0, 3, 1, 7, 4, 6, 9), g = rep(c("a", "b"), each = 4))
  model <- glmmTMB::glmmTMB(y ~ 0 + g, counts, family = poisson)
  path <- withr::local_tempfile()
  fit <- paralleltemperingReal(tmbTarget(model), 3000, checkpoint = path, seed = 1)
  expectMean(exp(as.matrix(fit)[, "beta[1]"]), 6 / 4)
  expectMean(exp(as.matrix(fit)[, "beta[2]"]), 26 / 4)
  expect_identical(resumedElsewhere(path, 10), as.matrix(resume(fit, 10)))
  mixed <- glmmTMB::glmmTMB(y ~ 1 + (1 | g), counts, family = poisson)
  expect_equal(tmbTarget(mixed)$names, c("beta", "b[1]", "b[2]", "theta"))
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
