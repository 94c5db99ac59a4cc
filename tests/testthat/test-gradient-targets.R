# The ways to give a gradient, and what keeps working with one.

widths <- c(1, 2, 4)
bowl <- function(x) -sum((x / widths)^2) / 2
bowlSlope <- function(x) -x / widths^2
twoWells <- withGradient(function(x) -sum(x^4 - 8 * x^2), function(x) 16 * x - 4 * x^3)

shortRun <- function(target, n = 100, ..., spaceDim = 3) {
  quiet(paralleltemperingReal(target, n, ..., spaceDim = spaceDim, burnIn = 300, seed = 1))
}

usedMoves <- function(fit) unique(summary(fit)$moves$move)

bowlSource <- paste(normalSource, "
double log_density_gradient(const double *x, int dim, const pt_array *data, double *gradient) {
  for (int i = 0; i < dim; i++) gradient[i] -= x[i] / data[0].values[0];
  return log_density(x, dim, data);
}")

test_that("a function, an attribute, arguments and vectorised forms give the same draws", {
  fit <- shortRun(withGradient(bowl, bowlSlope))
  expect_true("nuts" %in% usedMoves(fit))
  attached <- function(x) structure(bowl(x), gradient = bowlSlope(x))
  expectSameDraws(shortRun(withGradient(attached)), fit)
  given <- withGradient(function(x, w) -sum((x / w)^2) / 2, function(x, w) -x / w^2)
  expectSameDraws(shortRun(given, w = widths), fit)
  byRows <- withGradient(function(x) apply(x, 1, bowl), function(x) t(apply(x, 1, bowlSlope)))
  expectSameDraws(shortRun(byRows, vectorised = TRUE), fit)
  derived <- deriv(~ -(a - 1)^2 / 2 - b^2 / 2, c("a", "b"), function.arg = TRUE)
  fit <- shortRun(withGradient(function(x) derived(x[1], x[2])), 1000, spaceDim = 2)
  expectMean(as.matrix(fit)[, 1], 1)
})

test_that("compiled and registered code bring gradients, and old packages have none", {
  skip_on_cran()
  fit <- shortRun(compiledTarget(bowlSource, list(4)), 2000)
  expect_true("nuts" %in% usedMoves(fit))
  expectMean(as.matrix(fit)[, 3]^2, 4)
  plain <- compiledTarget(normalSource, list(4))
  expectRefusal(withGradient(plain), "no gradient of its own")
  expect_true("nuts" %in% usedMoves(shortRun(withGradient(plain, function(x) -x / 4))))
  installClient()
  fit <- shortRun(registeredTarget("sloped", "ptclient", list(1:3)), 2000)
  expect_true("nuts" %in% usedMoves(fit))
  expectMean(as.matrix(fit)[, 3], 3)
  expect_false("nuts" %in% usedMoves(shortRun(registeredTarget("sloped", "stats4", list(1:3)))))
})

test_that("the built-in gradients agree with differences", {
  x <- cbind(c(1, 3, 2, 5, 4, 2), c(2, 1, 2, 1, 3, 5)) / 3
  y <- c(1, 2, 2, 6, 3, 4)
  targets <- list(
    mixtureTarget(rbind(0:2, 2:0) / 2, rbind(1:3, 3:1), c(0.2, 0.8)),
    bridgeRegressionTarget(x, y, q = 1.5), exponentialMixtureTarget(x, y)
  )
  for (target in targets) {
    evaluator <- newEvaluator(realProblem(
      withGradient(target), list(lower = -Inf, upper = Inf, vectorised = FALSE), 1
    ))
    at <- seq(0.3, 0.8, length.out = target$dim)
    shifts <- diag(1e-6, target$dim)
    expect_equal(
      drop(measureGradients(evaluator, at)$gradient),
      (heightsAt(evaluator, at + shifts) - heightsAt(evaluator, at - shifts)) / 2e-6,
      tolerance = 1e-6
    )
  }
})

test_that("a wrong gradient is an error that names the parameter", {
  start <- c(a = 0, b = 0, c = 0)
  run <- function(target) shortRun(target, initialStates = start)
  wrong <- function(x) bowlSlope(x) * c(1, 2, 1)
  expectRefusal(run(withGradient(bowl, wrong)), "The gradient is wrong for b:", "gradient")
  expectRefusal(
    run(bayesTarget(withGradient(bowl, bowlSlope), withGradient(bowl, wrong))),
    "prior's gradient is wrong for b:", "gradient"
  )
  expectRefusal(run(withGradient(bowl, function(x) NA * x)), "not finite", "gradient")
  expectRefusal(run(withGradient(bowl, function(x) 1:2)), "must be 3 numbers", "target")
  expectRefusal(run(withGradient(bowl)), "gave no gradient", "target")
  expect_error(run(withGradient(bowl, function(x) stop("my own"))), "my own")
  expect_silent(run(withGradient(function(x) -sum(abs(x)), function(x) -sign(x))))
})

test_that("beside a value in lower precision, only a wrong gradient is refused", {
  rounded <- function(x) signif(1000 + bowl(x), 7)
  expect_no_error(shortRun(withGradient(rounded, bowlSlope)))
  doubled <- withGradient(rounded, function(x) 2 * bowlSlope(x))
  expectRefusal(shortRun(doubled, initialStates = widths), "gradient is wrong", "gradient")
})

test_that("a gradient that is NaN where the density is finite is named, and sampled past", {
  flawed <- withGradient(standardNormal, function(x) if (x[1] > 1) c(NaN, NaN) else -x)
  expect_warning(
    fit <- paralleltemperingReal(flawed, 4000, initialStates = c(0, 0), seed = 1),
    "gradient is not finite"
  )
  expectMean(as.matrix(fit)[, 1] > 1, pnorm(-1))
})

test_that("a bounded peak lies where the density is highest", {
  density <- function(x) dgamma(x[1], 2, 1, log = TRUE) + dbeta(x[2], 2, 6, log = TRUE)
  target <- withGradient(density, function(x) c(1 / x[1] - 1, 1 / x[2] - 5 / (1 - x[2])))
  fit <- shortRun(target, spaceDim = 2, lower = 0, upper = c(Inf, 1))
  expect_equal(fit$atlas$peaks[[1]]$x, c(1, 1 / 6), tolerance = 1e-3)
})

test_that("thousands of parameters need no square matrix, and a lone run says that none searched", {
  normal <- withGradient(function(x) structure(standardNormal(x), gradient = -x))
  expect_warning(
    fit <- paralleltemperingReal(normal, 20, spaceDim = 20000, burnIn = 100, seed = 1),
    class = "paratemp_warning_search"
  )
  expect_lt(as.double(object.size(fit)), 5e7)
  expect_equal(mean(as.matrix(fit)^2), 1, tolerance = 0.03)
})

test_that("the papers' samplers ignore a gradient", {
  sloped <- withGradient(bowl, function(x) stop("called"))
  expectSameDraws(plainRun(sloped, spaceDim = 3), plainRun(bowl, spaceDim = 3))
  expect_identical(
    as.matrix(quiet(metropolisReal(sloped, 100, spaceDim = 3, seed = 1))),
    as.matrix(quiet(metropolisReal(bowl, 100, spaceDim = 3, seed = 1)))
  )
})

test_that("a run that stops anywhere resumes to the same draws", {
  whole <- shortRun(twoWells, 200, spaceDim = 2)
  expect_true(all(c("nuts", "leap") %in% usedMoves(whole)))
  saved <- unserialize(serialize(shortRun(twoWells, 70, spaceDim = 2), NULL))
  expectSameDraws(quiet(resume(saved, 130)), whole)
  for (share in c(0.1, 0.5, 0.8)) {
    left <- share * summary(whole)$targetCalls
    fragile <- withGradient(function(x) {
      if ((left <<- left - 1) < 0) abort("target", "spent")
      -sum(x^4 - 8 * x^2)
    }, function(x) 16 * x - 4 * x^3)
    expect_error(shortRun(fragile, 200, spaceDim = 2), "spent")
    expectSameDraws(quiet(resume(lastRun(), target = twoWells)), whole)
  }
  expectRefusal(resume(whole, target = bowl), "must have a gradient", "changed")
})

test_that("threads, clusters and workers never change the draws", {
  skipWithoutProcesses()
  skip_if_not_installed("future")
  target <- withGradient(twenty)
  for (runs in if (.Call(C_features)[["openmp"]]) 1:2) {
    expectSameDraws(
      shortRun(target, spaceDim = 2, runs = runs, threads = 2),
      shortRun(target, spaceDim = 2, runs = runs)
    )
  }
  cluster <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(cluster))
  target <- withGradient(function(x) -x^2 / 2, function(x) -x)
  environment(target$tempered$f) <- environment(target$tempered$gradient$f) <- baseenv()
  run <- function(...) {
    quiet(paralleltemperingReal(
      target, 10, ...,
      spaceDim = 1, burnIn = 100, discoveryBudget = 0, temperatures = 1:2, seed = 1
    ))
  }
  alone <- run(runs = 2)
  expectSameDraws(run(cluster = cluster), run())
  previous <- future::plan(future::cluster, workers = cluster)
  withr::defer(future::plan(previous))
  expectSameDraws(run(runs = 2), alone)
})
