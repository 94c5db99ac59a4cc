uniformCdf <- function(x, y) punif(x) * punif(y)

bruteForce <- function(points, cdf, weights) {
  nodes <- expand.grid(a = c(points[, 1], Inf), b = c(points[, 2], Inf))
  max(mapply(function(a, b) {
    c(
      sum(weights[points[, 1] <= a & points[, 2] <= b]) - cdf(a, b),
      cdf(a, b) - sum(weights[points[, 1] < a & points[, 2] < b])
    )
  }, nodes$a, nodes$b))
}

randomPoints <- function() {
  matrix(round(runif(2 * sample(25, 1), -0.1, 1.1), sample(c(1, 1, 6), 1)), ncol = 2)
}

test_that("the worked examples hold", {
  expect_equal(ksDistance(rbind(c(0.9, 0.8)), uniformCdf), 0.9)
  expect_equal(ksDistance(rbind(c(0.4, 0.9), c(0.9, 0.8)), uniformCdf), 0.81)
  expect_equal(
    ksDistance(data.frame(c(0.2, 0.2, 0.6, 0.6), c(0.3, 0.7, 0.3, 0.3)), uniformCdf), 0.58
  )
})

test_that("it equals brute force, with ties, repeats, weights and a tolerance", {
  set.seed(1)
  mixture <- mixtureTarget(rbind(c(0.2, 0.3), c(0.8, 0.5)), c(0.1, 0.3), c(1, 2))
  references <- list(uniformCdf, function(x, y) punif(pmin(x, y)), mixture)
  for (case in 1:90) {
    points <- randomPoints()
    weights <- if (case %% 2 == 0) {
      rep(1, nrow(points))
    } else {
      c(1, rexp(nrow(points) - 1) * rbinom(nrow(points) - 1, 1, 0.8))
    }
    reference <- references[[case %% 3 + 1]]
    cdf <- if (is.function(reference)) reference else function(x, y) exactCdf(mixture, c(x, y))
    exact <- bruteForce(points, cdf, proportions(weights))
    expect_equal(ksDistance(points, reference, weights), exact)
    rough <- ksDistance(points, reference, weights, alpha = 0.1)
    expect_true(rough <= exact + 1e-12 && rough >= exact - 0.1)
  }
})

test_that("two samples equal brute force", {
  set.seed(2)
  for (case in 1:40) {
    first <- randomPoints()
    second <- randomPoints()
    below <- function(points, a, b) mean(points[, 1] <= a & points[, 2] <= b)
    nodes <- expand.grid(a = c(first[, 1], second[, 1]), b = c(first[, 2], second[, 2]))
    expect_equal(
      ksDistance(first, second),
      max(abs(mapply(function(a, b) below(first, a, b) - below(second, a, b), nodes$a, nodes$b)))
    )
  }
  expect_equal(ksDistance(first, first), 0)
})

test_that("one dimension and chosen columns agree with ks.test()", {
  set.seed(3)
  x <- cbind(a = rnorm(200), b = runif(200), c = rexp(200))
  expect_equal(ksDistance(x, pexp, parameters = "c"), unname(ks.test(x[, 3], pexp)$statistic))
  expect_equal(ksDistance(x[, 1], x[, 2]), unname(ks.test(x[, 1], x[, 2])$statistic))
  expect_equal(
    ksDistance(x, mixtureTarget(rbind(c(0, 5, 9))), parameters = 1),
    unname(ks.test(x[, 1], pnorm)$statistic)
  )
  expect_equal(
    ksDistance(x, uniformCdf, parameters = c("c", "b")), ksDistance(x[, 3:2], uniformCdf)
  )
  expectRefusal(ksDistance(x, uniformCdf), "up to 2 of a, b, c")
})

test_that("it needs few values of the CDF, and refuses bad ones", {
  set.seed(4)
  points <- matrix(runif(20000), ncol = 2)
  expect_lt(worstGap(points, rep(1e-4, 1e4), uniformCdf)$calls, 20 * 1e4)
  expectRefusal(ksDistance(points, function(x, y) x * y), "\\[0, 1\\]", "target")
  expectRefusal(ksDistance(points, function(x, y) x * NA), "NA", "target")
  expectRefusal(ksDistance(points, function(x, y) 0.5), "vectorised", "target")
  expectRefusal(ksDistance(rbind(c(1, NA)), uniformCdf), "row 1")
})
