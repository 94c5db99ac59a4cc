# A small target of each kind that plain leaps get wrong, at the defaults.

rowwise <- function(f, ..., seed = 1) paralleltemperingReal(f, ..., vectorised = TRUE, seed = seed)
logAdd <- function(a, b) pmax(a, b) + log1p(exp(-abs(a - b)))
coldMoves <- function(fit) with(summary(fit)$moves, move[level == 1 & accepted > 100])

test_that("a funnel is sampled to its neck, and is one mode", {
  funnel <- function(x) -x[1]^2 / 18 - 2 * x[1] - sum(x[-1]^2) * exp(-x[1]) / 2
  expect_no_warning(
    fit <- paralleltemperingReal(funnel, 2000, initialStates = c(0, 1, 1, 1, 1), seed = 1)
  )
  v <- as.matrix(fit)[, 1]
  expectMean(v^2, 9)
  expectMean(v < -5, pnorm(-5, 0, 3))
  expect_true("bentLeap" %in% coldMoves(fit))
  expect_gt(modeWeights(fit)$weight[1], 0.99)
})

test_that("a centred hierarchy reaches the neck that its draws never showed", {
  y <- c(-0.9, -0.5, -0.1, 0, 0.2, 0.3, 0.6, 0.8, 1.1, 1.4)
  centred <- function(p) {
    -(sum((y - p[-(1:2)])^2, (p[-(1:2)] - p[1])^2 / p[2]^2) + p[2]^2) / 2 - 10 * log(p[2])
  }
  marginal <- function(tau) exp(-(9 * log1p(tau^2) + 9 * var(y) / (1 + tau^2) + tau^2) / 2)
  fit <- paralleltemperingReal(
    centred, 2000,
    initialStates = c(0, 1, y), lower = c(-Inf, 0, rep(-Inf, 10)), seed = 1
  )
  exact <- integrate(marginal, 0, 0.02)$value / integrate(marginal, 0, Inf)$value
  expectMean(as.matrix(fit)[, 2] < 0.02, exact)
})

test_that("points go to the unbounded scale and back, with the right Jacobian", {
  bounds <- list(lower = c(-Inf, 1, -Inf, 2), upper = c(Inf, Inf, 3, 7))
  free <- withSeed(1, matrix(rnorm(40), 4))
  points <- fromFree(free, bounds)
  expect_equal(toFree(points, bounds), free)
  slopes <- (fromFree(free + 1e-6, bounds) - points) / 1e-6
  expect_equal(slopes, freeSlopes(points, bounds), tolerance = 1e-4)
})

test_that("a slab under a spike gets its weight, and the evidence is right", {
  size <- 12
  normal <- function(x, sd) -rowSums(x^2) / (2 * sd^2) - size * log(sd * sqrt(2 * pi))
  target <- bayesTarget(
    function(x) logAdd(normal(x, 0.005), normal(x, 0.08)), function(x) numeric(nrow(x)),
    function() runif(size, -0.5, 0.5)
  )
  expect_no_warning(fit <- rowwise(target, 3000, lower = -0.5, upper = 0.5))
  expectMean(rowMeans(as.matrix(fit)^2) < 0.015^2, 0.5)
  expect_lt(with(evidence(fit), abs(logZ - log(2)) / se), 4)
  expect_equal(nrow(modeWeights(fit)), 1)
})

test_that("a peak that a refit has left gets its component back", {
  fit <- paralleltemperingReal(standardNormal, 1, spaceDim = 10, seed = 1)
  atlas <- fit$runs[[1]]$atlas
  f <- heightFunction(newSetup(fit)$evaluator)
  expect_identical(withSeed(1, withForsakenPeaks(atlas, f)), atlas)
  atlas$components <- list(newComponent(rep(1, 10), diag(0.3, 10), 0, 1))
  expect_equal(withSeed(1, withForsakenPeaks(atlas, f))$components[[2]]$centre, atlas$peaks[[1]]$x)
})

test_that("every labelling is found from one, and weighs the same", {
  orders <- as.matrix(expand.grid(rep(list(1:4), 4)))
  centres <- 6 * orders[apply(orders, 1, anyDuplicated) == 0, ]
  labelled <- function(x) {
    logs <- sweep(x %*% t(centres), 2, rowSums(centres^2) / 2) - rowSums(x^2) / 2
    rowLogSumExp(100 * logs)
  }
  fit <- rowwise(labelled, 4000, initialStates = 6 * 1:4, discoveryBudget = 3000)
  expect_equal(nrow(modeWeights(fit)), 24)
  expect_lt(with(modeWeights(fit), max(abs(weight - 1 / 24) / se)), 4.5)
  expect_gt(length(fit$runs[[1]]$atlas$symmetries), 0)
})

test_that("mirror images on one shell are not counted as modes", {
  shells <- function(x) {
    ring <- function(at) -(sqrt((x[1] - at)^2 + sum(x[-1]^2)) - 2)^2 / 0.02
    logAdd(ring(-3.5), ring(3.5))
  }
  fit <- quiet(paralleltemperingReal(
    shells, 500,
    initialStates = c(4.5, 1, 1, 1), lower = -6, upper = 6, burnIn = 3000, seed = 1
  ))
  expect_equal(nrow(quiet(modeWeights(fit))), 2)
})

test_that("wells that multiply are weighed without being listed", {
  wells <- function(x) rowSums(logAdd(log(0.3) - (x + 2)^2 * 8, log(0.7) - (x - 3)^2 * 8))
  expect_no_warning(fit <- rowwise(wells, 4000, initialStates = rep(3, 12)))
  for (j in c(1, 7, 12)) expectMean(as.matrix(fit)[, j] < 0, 0.3)
  expectMean(as.matrix(fit)[, 1] < 0 & as.matrix(fit)[, 2] < 0, 0.09)
  expect_output(print(modeWeights(fit)), "too many to list")
})

test_that("a saddle is not a mode, and print() counts what modeWeights() lists", {
  saddle <- function(x) -(x[, 1] + x[, 2])^2 - ((x[, 1] - x[, 2])^2 - 9)^2 / 8
  fit <- rowwise(saddle, 2000, initialStates = c(0, 0))
  expect_equal(sort(round(modeWeights(fit)$x1, 1)), c(-1.5, 1.5))
  expect_output(print(fit), "2 modes found")
})

test_that("a mode whose peak is a spike is weighed by its draws", {
  mixed <- function(x) {
    spiked <- logAdd(log(0.05) + dnorm(x, -5, 0.01, TRUE), log(0.95) + dnorm(x, -5, 1, TRUE))
    logAdd(log(0.6) + rowSums(spiked), log(0.4) + rowSums(dnorm(x, 5, 1, TRUE)))
  }
  fit <- rowwise(mixed, 3000, initialStates = rbind(rep(-5, 5), rep(5, 5)))
  modes <- modeWeights(fit)
  expect_equal(sum(modes$weight[modes$x1 < 0]), mean(as.matrix(fit)[, 1] < 0))
  expectMean(as.matrix(fit)[, 1] < 0, 0.6)
  expect_output(print(fit), paste(nrow(modes), "modes found"))
})

test_that("a search that its budget ends says so, and estimates repeat the doubt", {
  centres <- withSeed(1, matrix(runif(800, -100, 100), 400))
  expect_match(
    capture_warnings(fit <- paralleltemperingReal(
      mixtureTarget(centres, 0.05), 500,
      lower = -101, upper = 101, discoveryBudget = 3000, seed = 1
    )), "reached its budget",
    all = FALSE
  )
  expect_match(capture_warnings(modeWeights(fit)), "shares a doubt.*budget", all = FALSE)
  expect_match(capture_warnings(densityOfStates(fit)), "shares a doubt.*budget", all = FALSE)
})

test_that("a replica that stays cold while the others travel is noticed", {
  spiked <- function(x) max(-x^2 / 2, 40 - (x - 50)^2 * 1e12)
  warningsFrom <- function(first) {
    summary(plainRun(
      spiked, 4000,
      initialStates = rbind(first, 0, 0, 0), temperatures = c(1, 1.02, 2, 4), covariances = 4,
      burnIn = 0
    ))$warnings
  }
  expect_match(warningsFrom(50), "never left the cold end", all = FALSE)
  expect_length(warningsFrom(0), 0)
})

test_that("one warning hides no other, and a short run is told that it is short", {
  stuck <- capture_warnings(metropolisReal(
    mixtureTarget(c(-20, 20)), 500,
    initialStates = list(-20, 20), runs = 2, seed = 1
  ))
  expect_match(stuck, "disagree on the weights", all = FALSE)
  expect_match(stuck, "have not mixed", all = FALSE)
  expect_warning(
    short <- paralleltemperingReal(standardNormal, 250, spaceDim = 2, seed = 1), "first look"
  )
  expect_no_warning(modeWeights(short))
})

test_that("a round of tuning is cut to what a long ladder can afford, but not a given burn-in", {
  fit <- paralleltemperingReal(standardNormal, 1, spaceDim = 2, seed = 1)
  fit <- newSetup(fit)
  long <- list(chain = list(beta = 1 / 1:50, calls = 0), searchCalls = 0)
  round <- trialStages("tune", 1e5)[[1]]
  expect_lte(50 * affordableLength(round, long, fit), affordableCalls(fit) / 10)
  fit$settings$burnIn <- 1e6
  expect_equal(affordableLength(round, long, fit), 1e5)
})

test_that("an easy target keeps short iterations, and the papers' settings their moves", {
  easy <- paralleltemperingReal(standardNormal, 1000, spaceDim = 3, seed = 1)
  expect_lt(iterationCalls(easy$runs[[1]]), 2)
  expect_equal(unique(summary(plainRun(burnIn = 500))$moves$move), "walk")
  given <- quiet(equienergyReal(twenty, 300, energyLevels = kouLevels, ringIterations = 300))
  expect_equal(unique(summary(given)$moves$move), "walk")
  automatic <- quiet(equienergyReal(twenty, 1000, ringIterations = 500, seed = 1))
  expect_true("leap" %in% coldMoves(automatic))
})

test_that("concentric rings are one mode each", {
  rings <- function(x) {
    radius <- sqrt(rowSums(x^2))
    log(0.3 * dnorm(radius, 1, 0.1) + 0.7 * dnorm(radius, 2, 0.1)) - log(radius)
  }
  for (seed in 1:3) {
    weights <- modeWeights(paralleltemperingReal(
      rings, 4000,
      spaceDim = 2, lower = -4, upper = 4, vectorised = TRUE, seed = seed
    ))
    expect_equal(nrow(weights), 2)
    expect_lt(abs(weights$weight[1] - 0.7), 4 * weights$se[1])
  }
})

test_that("a narrow mode that three others imply is found", {
  corners <- rbind(0, c(40, 10, -20, 5, 0), c(-10, 30, 10, 25, 15))
  corners <- rbind(corners, corners[2, ] + corners[3, ])
  walled <- function(x) {
    nearest <- apply(x, 1, function(point) min(colSums((t(corners) - point)^2)))
    ifelse(nearest < 1, -nearest / 2e-4, -Inf)
  }
  fit <- paralleltemperingReal(
    walled, 2000,
    initialStates = corners[1:3, ], vectorised = TRUE, burnIn = 1000, seed = 1
  )
  expectMean(as.matrix(fit)[, 4] > 28, 1 / 4)
})

test_that("flat islands are found by their coordinates and signs, and the run warns of others", {
  islands <- function(x) {
    inside <- abs(x[, 1] %% 1 - 0.5) < 0.02 & abs(abs(x[, 2]) - 2) < 0.1 & abs(x[, 3] - 1) < 0.1
    log(inside)
  }
  run <- function(target, start) {
    paralleltemperingReal(
      target, 4000,
      initialStates = start, lower = c(0, -5, -5), upper = c(2, 5, 5), vectorised = TRUE, seed = 1
    )
  }
  expect_warning(fit <- run(islands, c(0.5, 2, 1)), "4 small islands")
  expectMean(as.matrix(fit)[, 1] > 1 & as.matrix(fit)[, 2] < 0, 1 / 4)
  expect_silent(run(function(x) log(x[, 2] > x[, 3]), c(1, 1, 0)))
})

test_that("a thin sheet on which only a product is known is sampled on the log scale", {
  sheets <- function(x) -(x[, 1] * x[, 2] - 2)^2 / 2e-4 - rowSums((x - 0.5)^2) / 8
  fit <- paralleltemperingReal(sheets, initialStates = c(1, 1), vectorised = TRUE, seed = 1)
  along <- function(a) exp(-((a - 0.5)^2 + (2 / a - 0.5)^2) / 8) / abs(a)
  masses <- c(integrate(along, 0, Inf)$value, integrate(along, -Inf, 0)$value)
  expectMean(as.matrix(fit)[, 1] > 0, masses[1] / sum(masses))
  expect_equal(modeWeights(fit)$weight[1], mean(as.matrix(fit)[, 1] > 0), tolerance = 0.01)
})

test_that("a phase transition is crossed with a gradient too", {
  size <- 10
  phases <- function(x) {
    terms <- -size * log(c(0.01, 0.1)) - sum(x^2) / (2 * c(0.01, 0.1)^2)
    structure(logSumExp(terms), gradient = -x * sum(normaliseLogs(terms) / c(0.01, 0.1)^2))
  }
  fit <- paralleltemperingReal(withGradient(phases), 3000, spaceDim = size, burnIn = 3000, seed = 1)
  expectMean(rowMeans(as.matrix(fit)^2) < 5e-4, 0.5)
})

test_that("a funnel is told from a normal, however few the draws", {
  set.seed(4)
  for (rows in c(150, 800)) {
    normal <- matrix(rnorm(rows * 30), rows)
    expect_false(showsFunnel(normal))
    expect_true(showsFunnel(cbind(normal[, 1], normal[, -1] * exp(normal[, 1] / 2))))
  }
})

test_that("where blocks combine into unlisted modes, even good leaps keep their local moves", {
  run <- list(tuning = list(acceptance = 0.95), mixture = list(mode = 1:3), atlas = newAtlas())
  expect_true(leapsSuffice(run))
  run$atlas$shifts <- lapply(1:3, function(j) newMap(1:3, shift = diag(3)[, j]))
  expect_false(leapsSuffice(run))
})
