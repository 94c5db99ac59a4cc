scales <- list(
  lower = c(0, -Inf, 2, -Inf, -Inf), upper = c(Inf, 1, 5, Inf, Inf), knee = c(0, 0, 0, 0.1, 0)
)
inside <- c(1, -1, 3, -2, 0.5)
shape <- t(chol(0.05 * (diag(5) + 1)))

test_that("a scale's maps undo each other, and its slopes are their derivatives", {
  set.seed(1)
  positions <- matrix(rnorm(200, sd = 3), 5)
  points <- fromScale(positions, scales)
  expect_equal(toScale(points, scales), positions)
  rises <- fromScale(positions + 1e-5, scales) - fromScale(positions - 1e-5, scales)
  expect_equal(scaleSlopes(points, scales), rises / 2e-5, tolerance = 1e-6)
})

test_that("a component comes back from a scale as it went, even beside a bound", {
  component <- newComponent(inside, shape, 0, 1)
  shapes <- lapply(component[c("centre", "factor", "whitener", "logVolume")], c)
  expect_equal(offScale(onScale(shapes, scales), scales), shapes)
  for (edge in list(c(0, 1, 2, 0, 0), c(1e-300, 1, 5, 1e-300, 0))) {
    mixture <- packMixture(list(newComponent(edge, shape, 0, 1)), 10, scale = scales)
    expect_true(all(is.finite(unlist(mixture))))
    expect_lte(max(sqrt(rowSums(matrix(mixture$factor, 5)^2))), 2 * scaling$widest)
  }
})

test_that("a mixture's density on a scale is that of its draws", {
  set.seed(2)
  mixture <- packMixture(list(newComponent(inside, shape, 0, 1)), 8, scale = scales)
  points <- drawFromMixture(mixture, 1e5)
  box <- abs(points - inside) < 0.3
  weights <- ifelse(colSums(box, na.rm = TRUE) == 5, exp(-mixtureHeights(mixture, points)), 0)
  expect_lt(abs(mean(weights) - 0.6^5) / sd(weights) * sqrt(1e5), 4)
  expect_identical(mixtureHeights(mixture, replace(inside, 1, 0)), -Inf)
})

test_that("leaps on a scale keep the law, and would not without their Hastings term", {
  target <- function(x) {
    dgamma(x[, 1], 2, log = TRUE) + dgamma(1 - x[, 2], 3, log = TRUE) +
      dbeta((x[, 3] - 2) / 3, 2, 4, log = TRUE) + dnorm(x[, 4], -2, 0.7, log = TRUE) - x[, 5]^2 / 2
  }
  fit <- quiet(paralleltemperingReal(
    target, 100,
    vectorised = TRUE, initialStates = inside, lower = scales$lower, upper = scales$upper, seed = 1
  ))
  worstError <- function(dropsHastings) {
    draws <- as.matrix(resumeEdited(fit, 40000, function(run) {
      component <- newComponent(c(2, -2, 3, -2, 0), diag(c(1.5, 1.5, 0.6, 0.9, 1)), 0, 1)
      run$mixture <- c(packMixture(list(component), 5, scale = scales), patchwork = FALSE)
      run$chain$moves$walk$logScale[] <- -20
      for (name in names(run$chain$moves)) run$chain$moves[[name]]$share[] <- 0
      run$chain$moves$leap$share[1] <- 2
      withMoveFields(withLeapMixture(run), "leap", list(dropsHastings = dropsHastings))
    }))
    max(abs(mapply(zScore, asplit(draws, 2), c(2, -2, 3, -2, 0))))
  }
  expect_lt(worstError(FALSE), 4)
  expect_gt(worstError(TRUE), 8)
})

test_that("burn-in takes logs where a ratio is measured, of either sign, and not for a normal", {
  ratio <- function(x) -(x[, 1]^2 * x[, 2] / 3 - 1)^2 / 2e-4 - rowSums(x^2) / 8
  fit <- paralleltemperingReal(ratio, vectorised = TRUE, initialStates = c(1, 3), seed = 1)
  expect_true(all(fit$runs[[1]]$mixture$knee > 0))
  expect_gt(leapAcceptance(fit$runs[[1]]), 0.5)
  # On so thin a ridge, the second is 3 / x^2 and can be integrated out.
  along <- function(x) exp(-(x^2 + 9 / x^4) / 8) / x^2
  exact <- integrate(function(x) x * along(x), 0, Inf)$value / integrate(along, 0, Inf)$value
  x <- as.matrix(fit)[, 1]
  expect_lt(max(abs(c(zScore(abs(x), exact), zScore(sign(x), 0)))), 4)
  normal <- function(x) -rowSums((x - 10)^2) / 2
  fit <- paralleltemperingReal(normal, vectorised = TRUE, initialStates = 1:2, lower = 0, seed = 1)
  expect_null(fit$runs[[1]]$atlas$scale)
})

test_that("a refit in many dimensions keeps a right shape, and still learns a wrong one", {
  set.seed(3)
  size <- 30
  anchor <- list(newComponent(numeric(size), diag(size), 0, 1))
  refitted <- function(points) {
    sample <- list(points = points, worth = rep(1, ncol(points)))
    tcrossprod(fitComponents(anchor, 1000, sample, NULL)[[1]]$factor)
  }
  points <- matrix(rnorm(size * 200), size)
  noise <- sum((tcrossprod(points) / 200 - diag(size))^2)
  expect_lt(sum((refitted(points) - diag(size))^2), noise / 5)
  shared <- points + rep(rnorm(200), each = size)
  expect_gt(mean(refitted(shared)[lower.tri(diag(size))]), 0.7)
})

test_that("an earlier fit's scale is taken over only if the bounds are the same", {
  skewed <- function(x) dgamma(x[, 1], 2, log = TRUE) + dgamma(x[, 2], 3, log = TRUE)
  fit <- paralleltemperingReal(skewed, vectorised = TRUE, initialStates = 1:2, lower = 0, seed = 1)
  earlier <- earlierLessons(fit)
  expect_equal(earlier$scale$lower, c(0, 0))
  taken <- function(lower) {
    atlas <- fit$atlas[names(fit$atlas) != "scale"]
    withEarlierComponents(atlas, earlier, list(lower = lower, upper = c(Inf, Inf)))[["scale"]]
  }
  expect_identical(taken(c(0, 0)), earlier$scale)
  expect_null(taken(c(0, -1)))
})
