test_that("the generators have their laws, tails included", {
  draw <- function(law, ...) {
    .Call(C_random, list(stream = newStreams(1, 1), count = 1e6, law = law, ...))
  }
  uniforms <- list(
    draw("uniform"), pnorm(draw("normal")), pexp(draw("exponential")),
    pgamma(draw("gamma", shape = 0.2), 0.2), pgamma(draw("gamma", shape = 7.5), 7.5)
  )
  edges <- c(0, 2e-5, 1e-4, 5e-4, 1:199 / 200, 1 - c(5e-4, 1e-4, 2e-5), 1)
  for (u in uniforms) {
    counts <- tabulate(findInterval(u, edges, rightmost.closed = TRUE), length(edges) - 1)
    expect_gt(chisq.test(counts, p = diff(edges))$p.value, 1e-4)
    expect_lt(abs(cor(u[-1], u[-1e6])), 4e-3)
  }
})

withPortable <- function(portable, code) {
  previous <- options(paratemp.portable = portable)
  on.exit(options(previous))
  code
}

test_that("both mixture kernels give the density, near the modes and far from them", {
  set.seed(1)
  for (case in 1:20) {
    size <- sample(9, 1)
    count <- c(200, 1030, sample(23, 1))[min(case, 3)]
    target <- mixtureTarget(
      matrix(rnorm(size * count), count), matrix(rexp(size * count) + 0.1, count), runif(count)
    )
    points <- matrix(rnorm(size * 19) * rep(10^runif(19, -1, 3), each = size), size)
    exact <- apply(points, 2, function(x) {
      logSumExp(
        log(target$weights) + colSums(
          matrix(dnorm(x, t(target$means), t(target$sd), log = TRUE), size)
        )
      )
    })
    problem <- plainRun(target, 1, burnIn = 0)$problem
    for (portable in c(TRUE, FALSE)) {
      expect_equal(
        withPortable(portable, heightsAt(newEvaluator(problem), points)), exact,
        tolerance = 1e-12
      )
    }
  }
})

test_that("the rank-one updates follow Algorithm 1, on both paths", {
  for (size in c(1, 3, 8, 13)) {
    adapt <- function() {
      plainRun(
        standardNormal, 60,
        initialStates = numeric(size), burnIn = 0, temperatures = adaptiveLadder(1),
        adapt = "always"
      )
    }
    fit <- withPortable(FALSE, adapt())
    centre <- numeric(size)
    covariance <- diag(size)
    for (n in 1:60) {
      gap <- unname(as.matrix(fit)[n, ]) - centre
      step <- 0.5 * (n + 1)^-0.66
      covariance <- (1 - step) * covariance + step * tcrossprod(gap)
      centre <- centre + step * gap
    }
    expect_equal(tcrossprod(matrix(fit$runs[[1]]$chain$moves$walk$factor, size)), covariance)
    expect_equal(c(fit$runs[[1]]$chain$moves$walk$mean), centre)
    expect_equal(as.matrix(withPortable(TRUE, adapt())), as.matrix(fit))
  }
})

test_that("distances from correlated components are Mahalanobis distances", {
  set.seed(2)
  for (size in c(1, 2, 3, 8, 11)) {
    covariance <- crossprod(matrix(rnorm(size^2), size)) + diag(0.01, size)
    centre <- rnorm(size)
    points <- matrix(rnorm(5 * size), size)
    mixture <- packMixture(list(newComponent(centre, t(chol(covariance)), 0, 1)), 5)
    expect_equal(c(componentDistances(mixture, points)), mahalanobis(t(points), centre, covariance))
    # Several narrow ones go four at a time.
    several <- lapply(1:6, function(k) newComponent(k * centre, k * t(chol(covariance)), 0, k))
    exact <- vapply(1:6, function(k) mahalanobis(t(points), k * centre, k^2 * covariance), 1:5 / 1)
    expect_equal(componentDistances(packMixture(several, 5), points), exact)
  }
})
