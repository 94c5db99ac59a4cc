# Fits and checkpoints that each released format saved: see tools/format-fixture*.R.

# For each stored law, functions of a draw and their exact means.
storedLaws <- list(
  wells = list(list(function(x) x > 0, 0.7), list(function(x) (abs(x) - 5)^2, 1)),
  pole = list(list(identity, 0.1), list(function(x) x < 1e-10, pgamma(1e-10, 0.1))),
  coin = list(list(identity, 8 / 12), list(function(x) x < 0.5, pbeta(0.5, 8, 4))),
  normal = list(list(identity, 0), list(function(x) x^2, 4))
)

storedStages <- function() {
  unlist(recursive = FALSE, lapply(seq_len(formatVersion), function(version) {
    folder <- test_path("fixtures", sprintf("format-%d-stages", version))
    lapply(readRDS(file.path(folder, "index.rds")), function(case) {
      replace(case, "file", file.path(folder, case$file))
    })
  }))
}

test_that("finished fits of every sampler and format open, and go on", {
  for (version in seq_len(formatVersion)) {
    stored <- readRDS(test_path("fixtures", sprintf("format-%d.rds", version)))
    for (case in stored) {
      expect_identical(as.matrix(case$fit), case$draws)
      expect_output(print(summary(case$fit)), "draws from")
      longer <- as.matrix(quiet(resume(case$fit, 5)))
      expect_identical(longer[seq_len(nrow(case$draws)), , drop = FALSE], case$draws)
      expect_equal(nrow(longer), nrow(case$draws) + 5)
    }
  }
})

test_that("checkpoints from every stage and format open whole", {
  for (case in storedStages()) {
    fit <- readRDS(case$file)
    saved <- case$readings
    runs <- checkFit(fit)$runs
    expect_identical(vapply(runs, iterationOf, 0), saved$iterations)
    expect_identical(lapply(seq_along(runs), temperatures, fit = fit), saved$temperatures)
    expect_identical(lapply(runs, function(run) run$chain$states), saved$states)
    expect_output(print(fit), if (is.null(saved$draws)) "Cut short" else "draws from")
    if (is.null(saved$draws)) next
    expect_identical(as.data.frame(fit), saved$draws)
    expect_identical(swapHistory(fit), saved$swaps)
    expect_equal(levelSummary(fit), saved$levels)
    expect_equal(modeWeights(fit), saved$modes)
    expect_identical(summary(fit)$targetCalls, saved$calls)
  }
})

test_that("checkpoints from every stage and format resume to the right law", {
  skip_on_cran()
  for (case in storedStages()) {
    path <- tempfile()
    file.copy(case$file, path)
    fit <- quiet(resume(path, 8000))
    expect_identical(as.matrix(readRDS(path)), as.matrix(fit))
    draws <- as.data.frame(fit)
    old <- case$readings$draws
    if (!is.null(old)) {
      expect_identical(draws[draws$.iteration <= max(old$.iteration), 1], old[[1]])
    }
    for (check in storedLaws[[case$law]]) expectMean(check[[1]](draws[[1]]), check[[2]])
  }
})

test_that("a run from any stage of format 2's burn-in for gradients goes on to the right law", {
  skip_on_cran()
  for (fit in readRDS(test_path("fixtures", "format-2-gradients.rds"))) {
    expect_identical(checkFit(fit)$runs[[1]]$chain$states, fit$runs[[1]]$chain$states)
    draws <- as.matrix(quiet(resume(fit, 2000)))
    for (check in storedLaws$wells) expectMean(check[[1]](draws[, 1]), check[[2]])
  }
})

test_that("no checksum locks a fit whose data have changed, or that was saved as text", {
  asText <- function(fit) unserialize(serialize(fit, NULL, ascii = TRUE))
  f <- function(x, data) -sum((data$y - x)^2)
  fresh <- paralleltemperingReal(f, 1000, data = list(y = c(3, 1, 2)), spaceDim = 1, seed = 1)
  changed <- fresh
  changed$problem$target$tempered$arguments$data$z <- 1
  old <- readRDS(test_path("fixtures", "format-1-stages", "two-runs.rds"))
  for (pair in list(list(changed, fresh), list(asText(fresh), fresh), list(asText(old), old))) {
    expect_equal(as.matrix(pair[[1]]), as.matrix(pair[[2]]))
    # Text rounds the last digit, which can reorder the ranks of draws equally far from the median.
    expect_equal(summary(pair[[1]])$parameters, summary(pair[[2]])$parameters, tolerance = 1e-3)
    expect_equal(modeWeights(pair[[1]]), modeWeights(pair[[2]]))
    expectRefusal(resume(pair[[1]], 1), "as.matrix", "damaged")
  }
  edited <- fresh
  edited$runs[[1]]$chain$replica <- NULL
  expect_identical(as.matrix(edited), as.matrix(fresh))
  expectRefusal(summary(edited), "as.matrix", "damaged")
})
