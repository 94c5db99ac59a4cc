# Trajectories, and the burn-in that goes with them, against exact answers.

# The same bounds and levels as in test-moves.R, and a third parameter with only an upper bound.
sloped <- bayesTarget(
  withGradient(
    function(x) 3 * log(x[, 1]) - 2 * x[, 1] + 4 * log(x[, 2]) + log1p(-x[, 2]) + x[, 3],
    function(x) cbind(3 / x[, 1] - 2, 4 / x[, 2] - 1 / (1 - x[, 2]), 1)
  ),
  function(x) dgamma(x[, 1], 2, 1, log = TRUE) + dbeta(x[, 2], 2, 2, log = TRUE) + x[, 3],
  function() c(rgamma(1, 2, 1), rbeta(1, 2, 2), -rexp(1))
)

# `body` adds to `s` and to `g`, the log density and its gradient.
slopedInC <- function(body) {
  skip_on_cran()
  compiledTarget(c(
    "#include <paratemp.h>",
    "double log_density_gradient(const double *x, int dim, const pt_array *data, double *g) {",
    "double s = 0;", body, "return isfinite(s) ? s : -INFINITY; }",
    "double log_density(const double *x, int dim, const pt_array *data) {",
    "double g[64] = {0}; return log_density_gradient(x, dim, data, g); }"
  ))
}

# A funnel in three coordinates. Any others are normal, and with enough of them no level walks.
funnel <- function() {
  slopedInC("double p = exp(-x[0]), q = x[1] * x[1] + x[2] * x[2];
    s = -x[0] * x[0] / 18 - x[0] - q * p / 2;
    g[0] = -x[0] / 9 - 1 + q * p / 2; g[1] = -x[1] * p; g[2] = -x[2] * p;
    for (int i = 3; i < dim; i++) { s -= x[i] * x[i] / 2; g[i] = -x[i]; }")
}
wideStart <- c(0, rep(1, mostDimToWalk))

# The fit, continued by trajectories and draws from the prior alone.
withOrbits <- function(fit, n, ...) {
  resumeEdited(fit, n, function(run) {
    for (name in setdiff(names(run$chain$moves), "prior")) run$chain$moves[[name]]$share[] <- 0
    run$chain <- resetCounts(run$chain)
    run$control$length <- NULL
    withMoveFields(run, "nuts", list(share = 1 * (run$chain$beta > 0), ...))
  })
}

test_that("trajectories keep every level's law within bounds, and give the evidence", {
  fit <- paralleltemperingReal(
    sloped, 1,
    vectorised = TRUE, lower = c(0, 0, -Inf), upper = c(Inf, 1, 0), temperatures = c(1, 3, Inf),
    keepLevels = "all", seed = 1
  )
  # In so few dimensions the hot levels would walk.
  fit <- withOrbits(fit, 4000, depth = rep(7, 3), logStep = rep(-1, 3))
  expect_setequal(summary(fit)$moves$move, c("nuts", "prior"))
  for (level in 1:3) {
    b <- c(1, 1 / 3, 0)[level]
    x <- as.matrix(fit, level)
    expectMean(x[, 1], (2 + 3 * b) / (1 + 2 * b))
    expectMean(x[, 2] > qbeta(0.9, 2 + 4 * b, 2 + b), 0.1)
    expectMean(x[, 3], -1 / (1 + b))
  }
  estimate <- evidence(fit)
  expect_lt(abs(estimate$logZ - log(gamma(5) / 3^5 * beta(6, 3) / beta(2, 2) / 2)), 4 * estimate$se)
})

test_that("halved steps keep the law only if the way back is checked", {
  fit <- paralleltemperingReal(funnel(), 1, initialStates = c(0, 1, 1), temperatures = 1, seed = 1)
  error <- function(...) {
    v <- as.matrix(withOrbits(fit, 20000, logStep = 0, depth = 10, halvings = 10, ...))[, 1]
    max(abs(c(zScore(v, 0), zScore(v < -3, pnorm(-1)), zScore(v^2, 9))))
  }
  expect_lt(error(), 4)
  expect_gt(error(skipsReversal = 1), 6)
})

test_that("a funnel is one mode, is sampled to its neck, and warns if steps cannot be halved", {
  fit <- expect_silent(
    paralleltemperingReal(funnel(), initialStates = wideStart, runs = 2, seed = 2)
  )
  expectMean(as.array(fit)[, , 1] < -6, pnorm(-2))
  expect_equal(modeWeights(fit)$weight, 1)
  expect_length(temperatures(fit, run = 1), 1)
  expect_gt(max(vapply(fit$runs, moveCount, 0, "bentLeap", "accepted")), 1000)
  fit$runs <- lapply(fit$runs, function(run) {
    run$chain$moves$bentLeap$share[] <- run$chain$moves$glide$share[] <- 0
    run$control$length <- NULL
    withMoveFields(run, "nuts", list(halvings = 0))
  })
  caught <- capture_warnings(resume(sealFit(fit), 5000))
  expect_match(caught, "trajectories diverged", all = FALSE)
})

test_that("an edge of the support that is no bound is neither crossed nor reported", {
  wedge <- slopedInC("if (x[0] > x[1]) return -INFINITY;
    s = -(x[0] * x[0] + x[1] * x[1]) / 2; g[0] = -x[0]; g[1] = -x[1];")
  x <- as.matrix(expect_silent(paralleltemperingReal(wedge, initialStates = 0:1, seed = 1)))
  expectMean(x[, 2], 1 / sqrt(pi))
})

test_that("a start whose log density is lost in rounding is left behind", {
  counts <- withGradient(function(x) sum(3 * x - exp(x)), function(x) 3 - exp(x))
  fit <- paralleltemperingReal(counts, 3000, initialStates = c(80, 1, -3), seed = 1)
  expectMean(exp(as.matrix(fit)[, 1]), 3)
})

test_that("a log density that dropped constants leave positive is not taken for a plain one", {
  raised <- withGradient(function(x) 1e6 + x - exp(x), function(x) 1 - exp(x))
  expect_silent(paralleltemperingReal(raised, 3000, initialStates = 0, seed = 1))
})

test_that("the metric whitens a normal with a condition number of a million", {
  size <- 30
  rotation <- withSeed(1, qr.Q(qr(matrix(rnorm(size^2), size))))
  widths <- 10^seq(-1.5, 1.5, length.out = size)
  precision <- rotation %*% (t(rotation) / widths^2)
  normal <- function(x) {
    slope <- -drop(precision %*% x)
    structure(sum(x * slope) / 2, gradient = slope)
  }
  fit <- paralleltemperingReal(withGradient(normal), 2000, spaceDim = size, seed = 1)
  z <- sweep(as.matrix(fit) %*% rotation, 2, widths, "/")
  expectMean(rowMeans(z^2), 1)
  expectMean(z[, size]^2, 1)
  expect_lt(sum(summary(fit)$moves$calls) / 2000, 20)
  expect_lt(trajectoryCalls(fit$runs[[1]]), 20)
})

test_that("modes that nobody started in are found and weighed", {
  far <- withGradient(mixtureTarget(c(-50, 50), c(1, 0.2), c(0.3, 0.7)))
  expectMean(as.matrix(paralleltemperingReal(far, initialStates = -50, seed = 1)) > 0, 0.7)
  fit <- paralleltemperingReal(withGradient(twenty), seed = 1)
  expect_equal(nrow(modeWeights(fit)), 20)
  expect_lt(worstShare(classifyDraws(as.matrix(fit), readCentres(
    twenty, NULL, "nearest", c("a", "b")
  ), "nearest"), twenty$weights), 4)
})

test_that("modes of unequal width are weighed in 60 dimensions", {
  means <- rbind(rep(-3, 60), rep(3, 60))
  target <- mixtureTarget(means, c(1 / 3, 1), c(0.3, 0.7))
  fit <- paralleltemperingReal(target, 3000, initialStates = means, seed = 1)
  expect_true("nuts" %in% summary(fit)$moves$move)
  expectMean(as.matrix(fit)[, 1] < -1.5 & rowMeans(as.matrix(fit)) < 0, 0.3)
})

test_that("modes with kinks for peaks are told apart", {
  kinked <- slopedInC("double a = log(0.3), b = log(0.7);
    for (int i = 0; i < dim; i++) { a -= fabs(x[i] + 10); b -= fabs(x[i] - 10); }
    s = fmax(a, b) + log1p(exp(-fabs(a - b)));
    for (int i = 0; i < dim; i++)
      g[i] = -exp(a - s) * copysign(1, x[i] + 10) - exp(b - s) * copysign(1, x[i] - 10);")
  for (seed in 1:3) {
    fit <- paralleltemperingReal(kinked, 4000, initialStates = rep(-10, 4), seed = seed)
    expectMean(as.matrix(fit)[, 1] > 0, 0.7)
    expect_equal(nrow(modeWeights(fit)), 2)
  }
})

test_that("wells in every coordinate are crossed by redraws", {
  wells <- slopedInC("for (int i = 0; i < dim; i++) {
    double q = x[i] * x[i]; s += -q * q + 6 * q + x[i] / 2; g[i] = (12 - 4 * q) * x[i] + 0.5; }")
  mass <- function(to) integrate(function(x) exp(-x^4 + 6 * x^2 + x / 2), -4, to)$value
  fit <- paralleltemperingReal(wells, 5000, spaceDim = 60, seed = 1)
  expect_true(all(c("nuts", "redraw") %in% summary(fit)$moves$move))
  left <- as.matrix(fit) < 0
  expectMean(rowMeans(left), mass(0) / mass(4))
  expect_lt(max(abs(colMeans(left) - mass(0) / mass(4))), 0.07)
})
