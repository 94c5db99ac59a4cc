test_that("each kind of parameter gives the exact moments and evidence, alone and all together", {
  together <- list(names(kindCases), setdiff(names(kindCases), "fixedParent"))
  for (kinds in c(as.list(names(kindCases)), together)) {
    case <- jointCase(kindCases[kinds])
    fit <- quiet(sampleCase(case, n = 2500, burnIn = 1000, seed = 1))
    expect_lt(max(abs(caseErrors(case, fit))), 4, label = toString(kinds))
  }
  draws <- as.matrix(fit)
  expect_equal(colnames(draws), c("a", "N", "p", "w1", "w2", "w3", "t1", "t2", "s", "m"))
  expect_true(all(draws[, "s"] == 2 & draws[, "t1"] < draws[, "t2"] & draws[, "a"] < 2 * pi))
  expect_equal(rowSums(draws[, c("w1", "w2", "w3")]), rep(1, 2500))
  target <- case$target
  expect_equal(drawInfo(fit)$logDensity, target$tempered$f(draws) + target$prior$f(draws))
})

# The fit's draws after `n` more iterations with an edited evaluator.
advanceWith <- function(fit, n, edit) {
  fit$settings$n <- n
  driver <- newDriver(fit, list(threads = 1))
  driver$fit$runs <- lapply(fit$runs, reopenRun, driver$setup)
  driver$setup$evaluator <- edit(driver$setup$evaluator)
  withSeed(1, advanceRuns(driver))
  as.matrix(sealFit(driver$fit))
}

test_that("shares and ordered values are right only with their Jacobian", {
  shares <- function(x) sum(c(3, 1, 1) * log(x))
  ends <- withParameters(function(x) shares(diff(c(0, x, 1))), ordered = 1:2)
  fits <- list(
    plainRun(ends, 1, spaceDim = 2, lower = 0, upper = 1),
    plainRun(withParameters(shares, simplex = 1:3), 1, spaceDim = 3)
  )
  for (fit in fits) {
    expectMean(advanceWith(fit, 8000, identity)[, 1], 1 / 2)
    broken <- advanceWith(fit, 8000, function(evaluator) {
      evaluator$prior$addsJacobian <- FALSE
      evaluator
    })
    expect_gt(abs(zScore(broken[, 1], 1 / 2)), 6)
  }
})

test_that("a mode across the seam is one mode, with a circular mean", {
  wind <- withParameters(function(a) 20 * cos(a - 0.05), periodic = 1)
  for (target in list(wind, withGradient(wind, function(a) -20 * sin(a - 0.05)))) {
    expect_no_warning(fit <- paralleltemperingReal(
      target, 2500,
      spaceDim = 1, lower = 0, upper = 2 * pi, runs = 2, seed = 1
    ))
    expect_equal(modeWeights(fit)$x1, 0.05, tolerance = 0.1)
    row <- summary(fit)$parameters
    expect_lt(abs(row$mean - 0.05), 4 * row$mcse)
    expect_lt(row$mcse, 0.01)
    expect_equal(row$sd, sqrt(1 / 20), tolerance = 0.1)
    expect_true(all(as.matrix(fit) >= 0 & as.matrix(fit) < 2 * pi))
  }
})

test_that("every move keeps the law on a circle, wherever the seam is", {
  target <- withParameters(function(x) 1.5 * cos(2 * x[1]) + cos(x[1]) - x[2]^2 / 2, periodic = 1)
  fit <- paralleltemperingReal(
    target, 1,
    initialStates = c(0, 0), lower = c(0, -Inf), upper = c(2 * pi, Inf), temperatures = c(1, 2),
    keepLevels = "all", seed = 1
  )
  grid <- 2 * pi * (1:500) / 500
  for (name in c("walk", "leap", "hotLeap", "hop")) {
    alone <- resumeEdited(fit, 6000, function(run) {
      for (other in names(run$chain$moves)) run$chain$moves[[other]]$share[] <- other == name
      if (name == "leap") run$chain$moves$walk$logScale[] <- -20
      run$control$seams[1] <- 0.3
      run
    })
    for (level in 1:2) {
      chances <- proportions(exp((1.5 * cos(2 * grid) + cos(grid)) / level))
      angles <- as.matrix(alone, level)[, 1]
      for (g in list(cos, sin, function(a) cos(2 * a))) {
        expectMean(g(angles), sum(chances * g(grid)))
      }
    }
  }
})

test_that("a flat circle is sampled evenly, with no warning", {
  flat <- withParameters(function(x) 0, periodic = 1)
  expect_no_warning(fit <- metropolisReal(flat, spaceDim = 1, lower = -180, upper = 180, seed = 1))
  expectMean(as.matrix(fit) > 90, 0.25)
})

test_that("ordered change points have their exact law, and a ridge of integers is one mode", {
  counts <- c(5, 7, 4, 6, 1, 2, 0, 3, 1, 4, 6, 3)
  marginal <- function(k) {
    sums <- diff(c(0, cumsum(counts)[c(k, 12)]))
    sum(lgamma(sums + 1) - (sums + 1) * log(diff(c(0, k, 12)) + 1))
  }
  pairs <- combn(11, 2)
  chances <- proportions(exp(apply(pairs, 2, marginal)))
  target <- withParameters(marginal, integer = 1:2, ordered = 1:2)
  draws <- as.matrix(paralleltemperingReal(target, spaceDim = 2, lower = 1, upper = 11, seed = 1))
  expect_lt(worstShare(match(draws %*% c(20, 1), c(20, 1) %*% pairs), chances), 4)
  many <- withParameters(function(x) 0, integer = 1:12, ordered = 1:12)
  expect_true(all(diff(t(as.matrix(plainRun(many, spaceDim = 12, lower = 1, upper = 99)))) > 0))

  case <- jointCase(kindCases["integer"])
  fit <- quiet(paralleltemperingReal(
    withParameters(case$target$tempered$f, integer = "N"), 1500,
    initialStates = c(N = 70, p = 0.5), lower = case$lower, upper = case$upper, vectorised = TRUE,
    seed = 1
  ))
  best <- which.max(case$target$tempered$f(cbind(N = 27:80, p = 21.6 / 27:80)))
  expect_equal(modeWeights(fit)$N, 26 + best)
})

test_that("gradients pass through every transform", {
  slope <- c(2, -1, 3, 0.5, 1, -2, 4, 1.5, -3, 2, 1)
  f <- withGradient(function(x) sum(slope * sin(x)), function(x) slope * cos(x))
  target <- bayesTarget(f, f) |>
    withParameters(periodic = 1, simplex = 2:5, ordered = list(6:8, 9:11))
  lower <- c(0, 0, 0.2, 0, 0, -1, -1, 2, rep(-Inf, 3))
  upper <- c(2 * pi, 1, 0.2, 1, 1, 3, 4, 5, rep(Inf, 3))
  fit <- plainRun(target, 1, spaceDim = 11, lower = lower, upper = upper, burnIn = 0)
  evaluator <- newEvaluator(fit$problem)
  u <- c(7, 0.3, -0.4, 1, 0.5, 0.3, 0.6, -1, 0.7, 0.2)
  ends <- measureStates(evaluator, cbind(u + diag(1e-6, 10), u - diag(1e-6, 10)))
  found <- measureGradients(evaluator, u)
  differences <- function(values) (values[1:10] - values[11:20]) / 2e-6
  expect_equal(drop(found$gradient), differences(ends$logDensity), tolerance = 1e-6)
  expect_equal(drop(found$priorGradient), differences(ends$logPrior), tolerance = 1e-6)

  shapes <- 1:5
  dirichlet <- withGradient(function(x) sum((shapes - 1) * log(x)), function(x) (shapes - 1) / x)
  dirichlet <- withParameters(dirichlet, simplex = 1:5)
  fit <- paralleltemperingReal(dirichlet, 3000, spaceDim = 5, seed = 1)
  expect_true("nuts" %in% summary(fit)$moves$move)
  for (j in shapes) expectMean(as.matrix(fit)[, j], j / 15)
})

test_that("compiled targets take the transforms, on any threads and in any sampler", {
  target <- withParameters(mixtureTarget(rbind(c(0, 0, 0)), 1), integer = 3, ordered = 1:2)
  run <- function(threads) {
    paralleltemperingReal(target, 5000, runs = 2, threads = threads, seed = 1)
  }
  fit <- run(1)
  expectSameDraws(quiet(run(2)), fit)
  for (fit in list(fit, quiet(equienergyReal(target, 20000, seed = 1)))) {
    expectMean(as.matrix(fit)[, 2], 1 / sqrt(pi))
    expectMean(as.matrix(fit)[, 3] == 0, 1 / sum(exp(-(-9:9)^2 / 2)))
  }
  expectRefusal(ksDistance(fit, parameters = 1:2), "`cdf`")
})

test_that("messages, distances and states have the target's own parameters", {
  shares <- function(f) withParameters(f, simplex = c("a", "b"))
  start <- c(held = 0, a = 1, b = 3)
  run <- function(f, ...) {
    plainRun(shares(f), initialStates = start, lower = c(held = 7), upper = c(held = 7), ...)
  }
  expectRefusal(run(function(x) -Inf), "held = 7, a = 0.25, b = 0.75", "start")
  expectRefusal(run(function(x) if (x[2] > 0.5) Inf else 0), "\\(7, 0\\.[5-9]", "target")
  expect_match(concernTexts(run(function(x) if (x[2] > 0.9) NaN else 0))[1], "held = 7, a = 0.9")
  fit <- run(function(x) 0, strategy = 4, quasiMetric = function(x, y) {
    stopifnot(x[["held"]] == 7, abs(y[["a"]] + y[["b"]] - 1) < 1e-9)
    1
  })
  expect_equal(sum(states(fit, "last")[[2]]), 8)
})

test_that("a vector's name stands for its elements", {
  draws <- as.matrix(plainRun(
    withParameters(function(x) 0, simplex = "w", integer = "k"),
    initialStates = list(w = 1:3, k = c(1, 1)), lower = c(k2 = 1, k = 0), upper = list(k = 2)
  ))
  expect_equal(unname(apply(draws[, 4:5], 2, range)), cbind(c(0, 2), c(1, 2)))
  expect_equal(rowSums(draws[, 1:3]), rep(1, 300))
})

test_that("faulty declarations, starts and prior draws are refused", {
  run <- function(..., start = c(a = 1, b = 2), lower = -Inf, upper = Inf,
                  target = standardNormal) {
    plainRun(withParameters(target, ...), 5, initialStates = start, lower = lower, upper = upper)
  }
  expectRefusal(run(periodic = "a"), "finite bounds for: a")
  expectRefusal(run(integer = "c"), "no parameter")
  expectRefusal(run(integer = 3), "no parameter")
  expectRefusal(run(simplex = 1), "two or more")
  expectRefusal(run(simplex = 1:2, ordered = 1:2), "twice")
  expectRefusal(run(simplex = 1:2, upper = 0.4), "no room")
  expectRefusal(run(ordered = 1:2, lower = c(a = 3), upper = c(b = 2)), "no room")
  expectRefusal(run(integer = 1, lower = 0.2, upper = 0.8), "No whole number")
  expectRefusal(run(lower = 1, upper = 1), "Every parameter is fixed")
  expectRefusal(run(ordered = 2:1), "b must be below a", "start")
  expectRefusal(run(integer = 1, start = c(a = 0.5)), "not a whole number", "start")
  expectRefusal(run(simplex = 1:2, start = 0:1), "above 0", "start")
  expectRefusal(run(integer = 1, lower = 2), "outside the bounds: a", "start")
  drawn <- bayesTarget(standardNormal, standardNormal, function() rnorm(2))
  expectRefusal(run(ordered = 1:2, target = drawn), "sort", "target")
  expectRefusal(run(simplex = 1:2, target = drawn), "add up to 1", "target")
})
