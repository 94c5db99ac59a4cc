# A sum of normals, with one at each order of each row of `solutions`.
exchangeable <- function(solutions, weights, sd = 0.3) {
  k <- ncol(solutions)
  orders <- as.matrix(expand.grid(rep(list(seq_len(k)), k)))
  orders <- orders[apply(orders, 1, anyDuplicated) == 0, ]
  copies <- lapply(seq_along(weights), function(s) unique(matrix(solutions[s, orders], ncol = k)))
  counts <- vapply(copies, nrow, 0)
  mixtureTarget(do.call(rbind, copies), sd, rep(weights / counts, counts))
}

solutions <- rbind(c(-4, 1, 5), c(-2, 3, 9))
gap <- function(x) list(gap = x[2] - x[1])
fit <- paralleltemperingReal(
  withDerived(exchangeable(solutions, c(0.7, 0.3)), gap), 3000,
  runs = 2, seed = 1
)
tidy <- relabel(fit)

test_that("relabel() gives each solution's law in one labelling", {
  draws <- as.matrix(tidy)
  expect_identical(t(apply(as.matrix(fit), 1, sort)), draws, ignore_attr = TRUE)
  info <- drawInfo(tidy)
  expectMean(info$mode == 1, 0.7)
  for (s in 1:2) for (j in 1:3) expectMean(draws[info$mode == s, j], solutions[s, j])
  expect_equal(info$gap, draws[, 2] - draws[, 1])
  expect_identical(info$logDensity, drawInfo(fit)$logDensity)
  expect_equal(as.matrix(modeWeights(tidy)[5:7]), solutions, tolerance = 0.01, ignore_attr = TRUE)
  expect_identical(evidence(tidy), evidence(fit))
  expect_identical(relabel(tidy), tidy)
  expectRefusal(resume(tidy, 10), "relabelled", "unavailable")
})

test_that("printouts and plots show distinct solutions with their copies", {
  for (x in list(fit, summary(fit), tidy)) {
    expect_output(print(x), "solution 2\nweight +0\\.[67].*copies +6 +6\n.*x3 +[45]\\.[0-9]+ \\(4")
  }
  expect_output(print(fit), "12 modes found, copies of 2 solutions")
  expect_equal(nrow(modeWeights(fit)), 12)
  weights <- modeWeights(tidy)$weight
  expect_equal(
    levels(plot(fit, "pairs")$data$mode), paste0(1:2, ": ", formatPercent(weights), ", 6 copies")
  )
  pairs <- function(x) plot(x, "pairs", parameters = "x")$data
  expect_equal(pairs(fit), pairs(tidy))
  expect_equal(nlevels(plot(fit, "pairs", relabel = FALSE)$data$mode), 8)
  overview <- plot(fit)$data
  expect_equal(overview$y[overview$shape == "bar"][1:2], weights)
})

test_that("a solution that is partly its own copy is not folded in two", {
  target <- exchangeable(rbind(c(-5, 3, 9), c(0, 0, 6)), c(0.75, 0.25))
  tidy <- relabel(paralleltemperingReal(target, 3000, seed = 1))
  expect_equal(foundModes(tidy)$copies, c(6, 3))
  own <- as.matrix(tidy)[drawInfo(tidy)$mode == 2, ]
  expectMean(own[, 1] - own[, 2], 0)
  expectMean(own[, 3], 6)
})

test_that("signs become positive, with angles, fixed values and attached values", {
  f <- function(x) {
    terms <- 30 * cos(x[["phase"]] - c(3, -3)) - 8 * (x[["a"]] - c(2, -2))^2
    structure(logSumExp(terms), derived = c(twice = 2 * x[["a"]]))
  }
  signed <- relabel(paralleltemperingReal(
    withDerived(withParameters(f, periodic = "phase")), 2000,
    initialStates = c(held = 1, a = -2, phase = 3.3), lower = c(1, -9, 0), upper = c(1, 9, 2 * pi),
    seed = 1
  ))
  draws <- as.matrix(signed)
  expectMean(draws[, "a"], 2)
  expectMean(sin(draws[, "phase"] - 3), 0)
  expect_equal(drawInfo(signed)$twice, 2 * draws[, "a"])
})

test_that("a run that sought no symmetry gets a search, and a fit with none stays as it is", {
  mirrored <- plainRun(mixtureTarget(c(-3, 3), 0.5), 2000, keepLevels = "all")
  expect_equal(as.matrix(relabel(mirrored)), abs(as.matrix(mirrored)))
  expect_equal(as.matrix(relabel(mirrored), 2), abs(as.matrix(mirrored, 2)))
  lopsided <- plainRun(mixtureTarget(c(-3, 3), 0.5, c(0.4, 0.6)), 2000)
  expect_message(expect_identical(relabel(lopsided), lopsided), "nothing moved")
  expectRefusal(relabel(quiet(metropolis(isingModel(2), 10))), "real vectors")
})

test_that("groups of any size are counted, and take a point back from each of its images", {
  set.seed(1)
  for (k in c(2, 4, 8)) {
    for (signed in c(FALSE, TRUE)) {
      # Components of two coordinates each.
      exchange <- function(j) replace(1:k, c(1, j), c(j, 1))
      maps <- lapply(2:k, function(j) newMap(c(exchange(j), k + exchange(j))))
      flip <- newMap(1:(2 * k), replace(rep(1, 2 * k), c(1, k + 1), -1))
      maps <- c(maps, if (signed) list(flip))
      group <- symmetryGroup(maps)
      expect_equal(countMaps(group$maps), factorial(k) * 2^(k * signed))
      centre <- c(3 * 1:k, runif(k))
      scale <- exp(runif(2 * k, -3, -1))
      points <- centre + scale * matrix(rnorm(100 * k), 2 * k)
      shuffle <- function(x) drop(Reduce(applyMap, sample(maps, 40, TRUE), x, right = TRUE))
      expect_equal(moveNear(apply(points, 2, shuffle), group, centre, scale, NULL)$points, points)
      guide <- list(x = shuffle(centre), widths = rep(0.1, 2 * k))
      expect_equal(c(mapPoints(cbind(tidyingMap(guide$x, guide, group, NULL)), guide$x)), centre)
    }
  }
})

test_that("copies too many to list are still one solution", {
  wells <- function(x) -rowSums((x^2 - rep(2:12, each = nrow(x))^2)^2) / 4
  many <- quiet(
    paralleltemperingReal(wells, 500, initialStates = 2:12, vectorised = TRUE, seed = 1)
  )
  expect_output(print(many), "2,048 copies")
  expect_equal(as.matrix(relabel(many)), abs(as.matrix(many)))
})
