randomNormal <- function(size) {
  precision <- crossprod(matrix(rnorm(size^2), size)) + diag(0.1, size)
  scales <- 10^runif(size, -4, 4)
  precision <- precision / tcrossprod(scales)
  list(precision = precision, f = function(x) -colSums(as.matrix(x) * (precision %*% x)) / 2)
}

test_that("probes give a normal's widths, slopes, curvature and factor, in any units", {
  set.seed(1)
  for (size in c(1, 2, 5, 9)) {
    normal <- randomNormal(size)
    top <- foothold(normal$f, numeric(size), 0, rep(1, size))
    expect_equal(top$widths * sqrt(diag(normal$precision)), rep(1, size))
    expect_equal(curvatureAt(normal$f, top), cov2cor(normal$precision))
    x <- top$widths * rnorm(size)
    slopes <- .Call(C_slopes, normal$f, list(x = x, height = normal$f(x)), top$widths)
    expect_equal(slopes, -drop(normal$precision %*% x) * top$widths)
    factor <- measurePeak(normal$f, top)$factor
    expect_equal(crossprod(factor, normal$precision %*% factor), diag(size), tolerance = 1e-6)
    expect_equal(crossprod(newComponent(x, factor, 0, 1)$whitener, factor), diag(size))
  }
})

test_that("probes cope with an edge, a flat direction and a circle", {
  edged <- function(x) ifelse(x[1, ] < 0, -Inf, -x[1, ] / 3)
  expect_equal(probeWidths(edged, c(0, 0), 0, diag(2)), c(1.5, 1), tolerance = 0.3)
  expect_equal(.Call(C_slopes, edged, list(x = c(0, 0), height = 0), diag(2)), c(-1 / 3, 0))
  withPeriod <- function(f, period) structure(f, period = period)
  ring <- withPeriod(function(x) 4 * cos(c(x)), 2 * pi)
  at <- function(x) list(x = x, height = 4 * cos(x))
  expect_equal(passDepth(ring, at(0.1), at(2 * pi - 0.1)), 0)
  expect_equal(passDepth(withPeriod(ring, NULL), at(0), at(2 * pi)), 8)
  expect_lt(probeWidths(withPeriod(function(x) 0 * c(x), 1), 0, 0, diag(1)), 0.4)
})

test_that("forward selection finds the true terms, with least-squares coefficients", {
  set.seed(1)
  basis <- cbind(1, matrix(rnorm(2400), 400))
  y <- 2 * basis[, 3] - basis[, 2] * basis[, 5] + rnorm(400, 0, 0.1)
  weights <- runif(400)
  offered <- rbind(cbind(1:7, 1), c(2, 5), c(3, 3), c(3, 1))
  terms <- selectTerms(basis, offered, y, weights = weights)
  expect_equal(terms[, 1:2], rbind(c(1, 1), c(3, 1), c(2, 5)))
  expect_equal(terms[, 3], unname(lm.wfit(termValues(basis, terms), y, weights)$coefficients))
  linear <- cbind(1:7, 1)
  expect_equal(selectTerms(basis, linear, y, crossprod(basis)), selectTerms(basis, linear, y))
})

test_that("a refused proposal on the skirts of a hidden mode stands out from heavy tails", {
  set.seed(1)
  peak <- list(x = c(0, 0), height = 0, factor = diag(2), mass = 0)
  atlas <- withNewPeak(newAtlas(), asPeakOf(peak, 1))
  points <- matrix(rnorm(4000, 0, 20), 2)
  heights <- -3 * log1p(colSums(points^2) / 6)
  heights[77] <- heights[77] + 4
  expect_true(77 %in% standOut(atlas, points, heights))
  surprise <- surpriseAt(atlas, identity, points, heights)
  expect_false(77 %in% order(-surprise)[1:searching$shortlisted])
})

test_that("burn-in ends early on an easy target, unless its length was given", {
  burnIn <- function(...) {
    fit <- paralleltemperingReal(mixtureTarget(rbind(c(0, 0, 0))), 2000, ..., seed = 1)
    c(planned = sum(pluck(planBurnIn(fit), "length")), made = fit$runs[[1]]$record$start)
  }
  free <- burnIn()
  expect_lt(free[["made"]], 0.6 * free[["planned"]])
  expect_equal(burnIn(burnIn = free[["planned"]])[["made"]], free[["planned"]])
})

test_that("any given burn-in is shared out whole, and leaves no stage empty", {
  sloped <- withGradient(standardNormal, `-`)
  fit <- paralleltemperingReal(sloped, 1, spaceDim = mostDimToWalk + 1, burnIn = 100, seed = 1)
  for (burnIn in 100:150) {
    fit$settings$burnIn <- burnIn
    lengths <- pluck(planBurnIn(fit), "length")
    expect_true(sum(lengths) == burnIn && min(lengths) >= 1)
  }
})

test_that("scouting goes on while it meets points beyond a dip, though no climb finds a mode", {
  stages <- newStages("scout", 1)
  run <- list(
    tuning = list(fruitless = 1), plan = stages,
    stage = list(name = "scout", foundModes = FALSE, metDips = TRUE),
    chain = list(beta = 1), atlas = newAtlas()
  )
  setup <- list(settings = list(sampler = "tempering"))
  expect_identical(cutScouting(run, setup)$plan, stages)
  run$stage$metDips <- FALSE
  expect_length(cutScouting(run, setup)$plan, 0)
})

test_that("a climb reaches a normal's peak, or its highest point on a bound, in any units", {
  set.seed(1)
  for (size in c(1, 3, 12)) {
    normal <- randomNormal(size)
    widths <- 1 / sqrt(diag(normal$precision))
    x <- widths * (2 + 50 * runif(size))
    free <- list(lower = rep(-Inf, size), upper = rep(Inf, size))
    expect_gt(climb(normal$f, x, normal$f(x), x / 100, free)$height, -1e-3)
    bounds <- replace(free, "lower", list(widths))
    best <- nlminb(x / widths, function(z) -normal$f(z * widths), lower = 1)$objective
    top <- climb(normal$f, x, normal$f(x), x / 100, bounds)
    expect_equal(top$height, -best, tolerance = 1e-3)
    expect_true(all(top$x >= widths))
  }
})

test_that("a gradient gives the same peak as differences, for fewer calls", {
  set.seed(2)
  size <- 30
  normal <- randomNormal(size)
  target <- withGradient(normal$f, function(x) -drop(normal$precision %*% x))
  given <- list(spaceDim = size, lower = -Inf, upper = Inf, vectorised = FALSE)
  calls <- vapply(c(FALSE, TRUE), function(sloped) {
    problem <- realProblem(target, given, 1)
    setup <- list(problem = problem, evaluator = c(newEvaluator(problem), sloped = sloped))
    x <- 3 / sqrt(diag(normal$precision))
    factor <- climbFrom(newAtlas(), setup, x, normal$f(x))$atlas$peaks[[1]]$factor
    expect_equal(crossprod(factor, normal$precision %*% factor), diag(size), tolerance = 1e-4)
    setup$evaluator$site$calls
  }, 0)
  expect_lt(calls[2], calls[1] / 4)
})

test_that("EM on weighted points recovers a mixture that they were not drawn from", {
  set.seed(1)
  points <- matrix(rnorm(4e4, 0, 4), 2)
  truth <- 0.3 * dnorm(points[1, ], -3) * dnorm(points[2, ]) +
    0.7 * dnorm(points[1, ], 3, 0.5) * dnorm(points[2, ], 0, 2)
  worth <- 2e4 * proportions(truth / exp(colSums(dnorm(points, 0, 4, log = TRUE))))
  fitted <- lapply(c(-2, 2), function(centre) newComponent(c(centre, 1), diag(2), 0, 1))
  sample <- list(points = points, worth = worth)
  for (round in 1:3) fitted <- fitComponents(fitted, 500, sample, NULL)
  expect_equal(normaliseLogs(pluck(fitted, "logWeight")), c(0.3, 0.7), tolerance = 0.03)
  expect_equal(fitted[[2]]$centre, c(3, 0), tolerance = 0.03)
  expect_equal(fitted[[2]]$factor, diag(c(0.5, 2)), tolerance = 0.03)
})

test_that("the acceptance that proposals foretell is that of an independence sampler", {
  set.seed(1)
  mixture <- packMixture(list(newComponent(0, matrix(2), 0, 1)), 2000)
  pool <- withProposals(NULL, mixture, function(x) dnorm(c(x), log = TRUE), 2e4)
  # For normals whose sds are in the ratio r, it is 4 atan(1 / r) / pi.
  expect_equal(expectedAcceptance(pool), 4 * atan(1 / 2) / pi, tolerance = 0.02)
  expect_lt(abs(logSumExp(poolLogWeights(pool))), 0.02)
})

test_that("a climb ends early at a known peak, but not at one that is higher than known", {
  set.seed(4)
  size <- 8
  normal <- randomNormal(size)
  calls <- 0
  f <- function(x) {
    calls <<- calls + NCOL(x)
    normal$f(x)
  }
  free <- list(lower = rep(-Inf, size), upper = rep(Inf, size))
  x <- 20 / sqrt(diag(normal$precision))
  top <- climb(f, x, f(x), x / 100, free)
  whole <- calls
  atlas <- withNewPeak(newAtlas(), asPeakOf(measurePeak(normal$f, top), 1))
  expect_identical(climb(f, x, f(x), x / 100, free, knownGoal(atlas, f)), 1L)
  expect_lt(calls - whole, 0.8 * whole)
  atlas$heights <- atlas$heights - 5
  expect_gt(climb(f, x, f(x), x / 100, free, knownGoal(atlas, f))$height, -1e-3)
})
