# A posterior with bounds and a prior whose every level is known: at inverse temperature b,
# the rate is Gamma(2 + 3 b, 1 + 2 b) and the chance Beta(2 + 4 b, 2 + b).
conjugate <- bayesTarget(
  function(x) 3 * log(x[, 1]) - 2 * x[, 1] + 4 * log(x[, 2]) + log1p(-x[, 2]),
  function(x) dgamma(x[, 1], 2, 1, log = TRUE) + dbeta(x[, 2], 2, 2, log = TRUE),
  function() c(rgamma(1, 2, 1), rbeta(1, 2, 2))
)
tuned <- paralleltemperingReal(
  conjugate, 800,
  vectorised = TRUE, lower = 0, upper = c(Inf, 1), temperatures = c(1, 3, Inf), keepLevels = "all",
  seed = 1
)

# Fields for the moves that burn-in learns only on hard targets. Any values must give the right
# law, so these come from few draws.
learnedFields <- local({
  points <- lapply(1:3, function(level) t(as.matrix(tuned, level)))
  bent <- fitBentMixture(freeDraws(points[[1]], tuned$problem), tuned$runs[[1]]$mixture)
  list(
    flip = packMaps(list(newMap(1:2, c(1, -1), c(0.7, 1.1)), newMap(2:1))),
    redraw = list(knots = sapply(points, equalBins, redrawing$bins), cumulative = c(1, 2)),
    bentLeap = bent, glide = bent,
    # The cold level's mixture must serve the prior too, where light tails would hardly converge.
    leap = list(power = 2)
  )
})

# Trajectories have test-gradient-moves.R, and users' jumps test-proposal.R.
rowsWithoutGradients <- setdiff(names(moveTable()), c("nuts", "proposal"))

# The fit, continued with one row making nearly every move.
runOnly <- function(name, dropsHastings = FALSE, n = 12000) {
  resumeEdited(tuned, n, function(run) {
    run$chain$states[] <- c(30, 0.5) # so that moves which learn a reach learn a wide one
    run <- withMove(run, "slide", newSetup(tuned))
    run$chain$states <- tuned$runs[[1]]$chain$states
    if (is.null(run$chain$moves[[name]])) run <- withMove(run, name, newSetup(tuned))
    for (other in names(run$chain$moves)) run$chain$moves[[other]]$share[] <- 0
    run$chain$moves[[name]]$share[] <- if (name == "prior") run$chain$beta == 0 else 1
    run <- withMoveFields(run, name, c(learnedFields[[name]], dropsHastings = dropsHastings))
    # Flips and redraws cannot reach every state, so share their turns with a real walk.
    if (name %in% c("flip", "redraw")) {
      run$chain$moves[[name]]$share[] <- 0.7
    } else if (!name %in% c("walk", "prior")) {
      run$chain$moves$walk$logScale[] <- -20
    }
    run$chain <- resetCounts(run$chain)
    run
  })
}

# The error of a tail's share comes from its exact variance, as the draws' own shrinks when they
# lack the tail. One that was never visited is as wrong as can be.
tailScore <- function(inside, exact = 0.1) {
  size <- if (any(inside) && !all(inside)) posterior::ess_mean(1 * inside) else Inf
  (mean(inside) - exact) * sqrt(size / (exact * (1 - exact)))
}

worstError <- function(fit) {
  max(abs(mapply(level = 1:3, b = c(1, 1 / 3, 0), function(level, b) {
    x <- as.matrix(fit, level)
    scores <- c(
      zScore(x[, 1], (2 + 3 * b) / (1 + 2 * b)), zScore(x[, 2], (2 + 4 * b) / (4 + 5 * b)),
      tailScore(x[, 1] < qgamma(0.1, 2 + 3 * b, 1 + 2 * b)),
      tailScore(x[, 2] > qbeta(0.9, 2 + 4 * b, 2 + b))
    )
    replace(scores, is.na(scores), Inf)
  })))
}

test_that("every row of the table keeps every level's law, unless its Hastings term is dropped", {
  caught <- character()
  for (name in rowsWithoutGradients) {
    fit <- runOnly(name)
    expect_lt(worstError(fit), 4, label = name)
    expect_gt(sum(moveCount(fit$runs[[1]], name, "accepted")), 1000, label = name)
    if (!identical(as.matrix(runOnly(name, TRUE, 50)), as.matrix(fit)[1:850, ])) {
      expect_gt(worstError(runOnly(name, TRUE)), 6, label = paste("broken", name))
      caught <- c(caught, name)
    }
  }
  expect_true(all(c("hop", "slide", "leap", "hotLeap", "redraw", "bentLeap", "glide") %in% caught))
})

test_that("the moves' counters add up to the calls made, and summary() shows them", {
  for (name in rowsWithoutGradients) {
    fit <- runOnly(name, n = 300)
    calls <- fit$runs[[1]]$chain$calls - tuned$runs[[1]]$chain$calls
    expect_equal(sum(summary(fit)$moves$calls), calls, label = name)
    expect_output(print(summary(fit, details = TRUE)), paste0(" ", name, " +[0-9]+"))
  }
  failures <- 0
  f <- function(x) if (abs(x) > 3) NaN * (failures <<- failures + 1) else -x^2 / 2
  fit <- plainRun(f, initialStates = 0, burnIn = 0)
  expect_equal(sum(summary(fit)$moves$failures), failures)
  expect_equal(summary(metropolis(isingModel(3), 50, seed = 1))$moves$calls, 50)
})

test_that("a run holds only declared fields", {
  fits <- list(
    tuned, plainRun(temperatures = adaptiveLadder(3)), paralleltemperingReal(twenty, 1, seed = 1),
    equienergy(wellModel(), 1, burnIn = 50, ringIterations = 50, seed = 1),
    checkFit(readRDS(test_path("fixtures", "format-1-stages", "sliding.rds")))
  )
  for (run in lapply(fits, function(fit) fit$runs[[1]])) {
    expect_equal(setdiff(names(run), names(runFields)), character())
    expect_equal(setdiff(c(names(run$atlas), ""), names(atlasFields)), "")
    expect_equal(setdiff(c(names(run$tuning), ""), names(tuningFields)), "")
    expect_equal(setdiff(names(run$chain), names(chainFields)), character())
    for (name in names(rowsOf(run$chain))) {
      declared <- c("share", "counts", names(moveTable()[[name]]$fields))
      expect_setequal(names(run$chain$moves[[name]]), declared)
    }
  }
  for (field in runFields) expect_true(is.function(get(field$writer)))
})

test_that("a bent proposal that rounds onto its bound is refused", {
  # The second coordinate follows the first's log distance from 1, which rounding blurs.
  bent <- list(
    lower = c(1, -Inf), upper = c(Inf, Inf), freedom = 10, centre = c(-35, 0), spread = c(1, 1),
    order = c(0, 1), weight = 1, terms = c(2, 1, 0, 1, 3, 0, 0, -12)
  )
  flat <- quiet(paralleltemperingReal(
    function(x) -x[1] - x[2]^2 / 2, 1,
    initialStates = c(2, 0), lower = c(1, -Inf), temperatures = 1, burnIn = 100, seed = 1
  ))
  fit <- resumeEdited(flat, 300, function(run) {
    for (name in names(run$chain$moves)) run$chain$moves[[name]]$share[] <- 0
    withMoveFields(run, "bentLeap", c(bent, share = 1))
  })
  expect_gt(moveCount(fit$runs[[1]], "bentLeap", "proposed"), 299)
  expect_lt(moveCount(fit$runs[[1]], "bentLeap", "calls"), 10)
})
