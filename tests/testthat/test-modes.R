test_that("the defaults find twenty modes, and weigh them, without a warning", {
  expect_no_warning(fit <- paralleltemperingReal(twenty, initialStates = c(0.5, 0.5), seed = 1))
  modes <- modeWeights(fit)
  expect_output(print(fit), "20 modes found")
  expect_lt(max(abs(modes$weight - 0.05) / modes$se), 4)
  expect_equal(
    as.matrix(modes[order(modes$x1), c("x1", "x2")]), twenty$means[order(twenty$means[, 1]), ],
    tolerance = 0.01, ignore_attr = TRUE
  )
  rejections <- head(levelSummary(fit)$rejection, -1)
  expect_lt(diff(range(rejections)), 0.2)
  expect_lte(abs(length(rejections) - 2 * summary(fit)$barrier), 1.5)
})

test_that("needles, unequal widths and far modes get their weights", {
  cases <- list(
    list(mixtureTarget(twenty$means, 0.01), twenty$means[1, ]),
    list(mixtureTarget(rbind(rep(-2, 5), rep(2, 5)), c(1, 0.3)), rep(-2, 5)),
    list(mixtureTarget(1e6 + rbind(c(0, 0), c(900, -300)), 1, c(1, 3)), c(0, 0))
  )
  for (case in cases) {
    modes <- modeWeights(
      paralleltemperingReal(case[[1]], initialStates = case[[2]], seed = 1), case[[1]]
    )
    expect_lt(max(abs(modes$weight - case[[1]]$weights) / modes$se), 4)
  }
})

test_that("leaps are exact for a deliberately wrong, correlated mixture", {
  for (size in c(1, 2, 3, 9)) {
    set.seed(size)
    fit <- paralleltemperingReal(
      mixtureTarget(matrix(0, 1, size)), 1,
      temperatures = 1, covariances = diag(1e-6, size), seed = 1
    )
    wrong <- lapply(c(-0.4, 0.7), function(shift) {
      newComponent(rep(shift, size), t(chol(0.8 * diag(size) + 0.7)) * (1 + shift / 4), shift, 1)
    })
    withMixture <- function(edit) {
      as.matrix(resumeEdited(fit, 60000, function(run) {
        withMoveFields(run, "leap", c(edit(packMixture(wrong, 5))[leapFields], share = 2))
      }))
    }
    draws <- withMixture(identity)
    expectMean(rowSums(draws), 0)
    expectMean(rowSums(draws)^2, size)
    expectMean(draws[, size]^2, 1)
    # The check has teeth: a density that is not the proposal's fails it.
    broken <- withMixture(function(mixture) {
      replace(mixture, "whitener", list(1.2 * mixture$whitener))
    })
    expect_gt(abs(zScore(rowSums(broken^2), size)), 4)
  }
})

test_that("hops are exact for a wrong mean and covariance, and are kept where they pay", {
  for (size in c(1, 3, 9)) {
    fit <- paralleltemperingReal(
      mixtureTarget(matrix(0, 1, size)), 1,
      temperatures = c(1, 2), keepLevels = 2, seed = 1
    )
    expect_equal(fit$runs[[1]]$chain$moves$hop$share, c(0.5, 0.5))
    draws <- as.matrix(level = 2, resumeEdited(fit, 60000, function(run) {
      run$chain$moves$hop$mean[] <- 0.4
      run$chain$moves$hop$factor[] <- t(chol(1.5 * diag(size) + 0.8))
      run$chain$moves$hop$share <- c(1, 1)
      run
    }))
    expectMean(rowSums(draws), 0)
    expectMean(rowSums(draws)^2, 2 * size)
    expectMean(draws[, size]^2, 2)
  }
})

test_that("a mode that the user started in is never forgotten", {
  target <- mixtureTarget(rbind(rep(0, 12), rep(1e5, 12)), c(1, 0.01), c(3, 1))
  fit <- quiet(
    paralleltemperingReal(target, initialStates = target$means, discoveryBudget = 0, seed = 1)
  )
  expectMean(as.matrix(fit)[, 1] > 100, 0.25)
})

test_that("discovery keeps to its budget, and leaps that do not pay are dropped", {
  fit <- quiet(paralleltemperingReal(twenty, 500, discoveryBudget = 300, seed = 1))
  expect_lt(fit$runs[[1]]$discoveryCalls, 600)
  expect_gt(paralleltemperingReal(twenty, 1, seed = 1)$runs[[1]]$discoveryCalls, 600)
  comb <- function(x) -sum(x^2) / 2 - 1e4 * (sum(x^2) - 1)^2
  fit <- quiet(
    paralleltemperingReal(
      comb, 10,
      initialStates = c(1, numeric(19)), burnIn = 2000, discoveryBudget = 0, seed = 1
    )
  )
  expect_output(print(fit), "leaps did not pay")
})

test_that("a shell is one mode, and a funnel's neck does not trap the start", {
  shell <- function(x) dnorm(sqrt(sum(x^2)), 2, 0.1, log = TRUE)
  fit <- paralleltemperingReal(shell, 5000, spaceDim = 3, seed = 1)
  expect_equal(nrow(modeWeights(fit)), 1)
  expectMean(as.matrix(fit)[, 1] > 0, 0.5)
  funnel <- function(x) {
    dnorm(x[1], 0, 3, log = TRUE) + sum(dnorm(x[-1], 0, exp(x[1] / 2), log = TRUE))
  }
  first <- quiet(metropolisReal(funnel, 100, initialStates = rep(1, 10), burnIn = 100, seed = 1))
  expect_gt(min(as.matrix(first)[, 1]), -12)
})

test_that("an ill-conditioned normal in 30 dimensions works from the default start", {
  set.seed(1)
  whitener <- qr.Q(qr(matrix(rnorm(900), 30))) * 10^seq(-1, 1, length.out = 30)
  expect_no_warning(
    fit <- paralleltemperingReal(
      function(x) -sum((whitener %*% x)^2) / 2, 5000,
      spaceDim = 30, seed = 1
    )
  )
  white <- tcrossprod(as.matrix(fit), whitener)
  for (j in c(1, 15, 30)) expectMean(white[, j]^2, 1)
  expect_lte(length(temperatures(fit)), 3)
})

test_that("each doubt has its warning", {
  pair <- mixtureTarget(c(-20, 20))
  warns <- function(code, kind, pattern) {
    conditions <- list()
    withCallingHandlers(code, warning = function(w) {
      conditions[[class(w)[1]]] <<- conditionMessage(w)
      invokeRestart("muffleWarning")
    })
    expect_match(conditions[[paste0("paratemp_warning_", kind)]], pattern)
  }
  warns(
    paralleltemperingReal(mixtureTarget(matrix(0, 1, 20)), temperatures = c(1, 100), seed = 1),
    "ladder", "saturated"
  )
  warns(
    paralleltemperingReal(
      twenty, 300,
      temperatures = 1.1^(0:39), strategy = 6, leaps = FALSE, seed = 1
    ), "ladder", "round trip"
  )
  warns(
    metropolisReal(pair, initialStates = cbind(c(-20, 20)), runs = 2, seed = 1), "weights",
    "disagree"
  )
  warns(
    paralleltemperingReal(
      pair,
      initialStates = 20, discoveryBudget = 0, temperatures = 3^(0:5), seed = 1
    ), "lateMode", "after burn-in"
  )
  warns(metropolisReal(pair, initialStates = 20, covariances = 1e-4, seed = 1), "mixing", "R-hat")
  warns(
    metropolisReal(pair, 300, initialStates = 20, covariances = 1e18, seed = 1), "mixing",
    "never moved"
  )
  warns(
    paralleltemperingReal(function(x) -x[1]^2, 2000, spaceDim = 2, seed = 1), "runaway", "along x2"
  )
})

test_that("draws are classified by the nearest centre, or at random by chi-square", {
  draws <- cbind(c(-5, -1, 0.1, 4))
  expect_equal(modeWeights(draws, c(-1, 1, 100))$weight, c(0.5, 0.5, 0))
  expect_equal(modeWeights(draws, c(-1, 1, 100))$missed, c(FALSE, FALSE, TRUE))
  set.seed(1)
  chances <- pchisq(c(1.3, 0.7)^2, 1, lower.tail = FALSE)
  modes <- modeWeights(cbind(rep(0.3, 20000)), c(-1, 1), "chiSquare", sd = 1)
  expect_lt(abs(modes$weight[1] - chances[1] / sum(chances)), 4 * modes$se[1])
  expect_equal(modeWeights(cbind(c(1e4, 1e4)), c(-1, 1), "chiSquare", sd = 1)$weight, c(0, 1))
  expect_equal(
    nrow(modeWeights(plainRun(n = 20000, temperatures = thesisLadder, covariances = diag(0.2, 2)))),
    20
  )
})

test_that("a density with a pole at a bound is sampled right", {
  for (seed in 1:3) {
    gamma <- function(x) dgamma(x, 0.1, log = TRUE)
    draws <- as.matrix(paralleltemperingReal(gamma, initialStates = 0.5, lower = 0, seed = seed))
    expectMean(draws, 0.1)
    expectMean(draws < 1e-10, pgamma(1e-10, 0.1))
    beta <- function(x) dbeta(x, 0.2, 0.5, log = TRUE)
    fit <- quiet(paralleltemperingReal(beta, spaceDim = 1, lower = 0, upper = 1, seed = seed))
    expectMean(as.matrix(fit) < 1e-4, pbeta(1e-4, 0.2, 0.5))
    expectMean(as.matrix(fit) > 0.99, 1 - pbeta(0.99, 0.2, 0.5))
  }
})

test_that("the check on weights needs no calls, where a cap has left none", {
  target <- mixtureTarget(c(-20, 20))
  fit <- quiet(metropolisReal(target, 500, initialStates = 20, seed = 1))
  setup <- newSetup(fit)
  fit$atlas <- atlasFromStarts(setup, rbind(c(20, -20)), 1:2)$atlas
  setup$findings <- new.env()
  setup$evaluator$site$mostCalls <- 0
  expect_match(starvedModeConcern(fit, setup)$text, "all but miss 1 known mode")
})

test_that("a symmetry that leaves the heaviest peak in place is kept for the others", {
  centres <- rbind(c(0, 0, 6), c(0, 6, 0), c(6, 0, 0), c(-5, 3, 9))
  orders <- rbind(1:3, c(1, 3, 2), c(2, 1, 3), c(2, 3, 1), c(3, 1, 2), 3:1)
  centres <- rbind(centres[1:3, ], t(apply(orders, 1, function(order) centres[4, order])))
  target <- mixtureTarget(centres, 0.3, rep(c(4, 1), c(3, 6)) / 18)
  fit <- paralleltemperingReal(target, 2000, initialStates = centres[3:4, ], seed = 1)
  expect_equal(nrow(modeWeights(relabel(fit))), 2)
})
