means <- rbind(c(-8, 0), c(8, 3), c(0, 9))
weights <- c(0.6, 0.3, 0.1)
skewed <- function(x) c(size = exp(3 * (x[[1]] %% 8 - 4)^2))
three <- paralleltemperingReal(
  withDerived(mixtureTarget(means, 0.5, weights), skewed),
  4000,
  runs = 2, seed = 1
)

test_that("each mode is summarised, in step with modeWeights() and drawInfo()", {
  result <- summary(three)
  info <- drawInfo(three)
  expect_equal(result$modes[1:3], modeWeights(three)[1:3])
  expect_equal(tabulate(info$mode) / 8000, result$modes$weight)
  expect_equal(result$modes$logDensity, log(weights / (2 * pi * 0.25)), tolerance = 0.01)
  highest <- as.vector(tapply(info$logDensity, info$mode, max))
  expect_equal(highest, result$modes$logDensity, tolerance = 0.02)
  first <- result$byMode[result$byMode$variable == "x1", ]
  expect_lt(max(abs(first$mean - means[, 1]), abs(first$q95 - qnorm(0.95, means[, 1], 0.5))), 0.15)
  expect_equal(result$byMode$variable, rep(c("x1", "x2", "size"), 3))
  expect_output(print(three), "weight +0\\.[56].*\nx1 +-[78]\\.[0-9]+ \\(-8.*mode 3\nweight")
  expect_output(print(result), "mode 3\nweight")
})

test_that("a peak's log density is the target's own, without a Jacobian", {
  f <- function(x) sum(c(3, 5, 9) * log(x))
  fit <- quiet(paralleltemperingReal(withParameters(f, simplex = 1:3), 50, spaceDim = 3, seed = 1))
  expect_equal(summary(fit)$modes$logDensity, f(unlist(modeWeights(fit)[1, 5:7])))
})

test_that("drawInfo() serves models", {
  model <- wellModel(logPrior = function(k) -k)
  fit <- quiet(paralleltempering(model, 50, keepStates = TRUE, seed = 1))
  k <- unlist(states(fit))
  expect_equal(drawInfo(fit), data.frame(logDensity = wellHeights[k] - k, mode = NA_integer_))
  expect_null(summary(fit)$modes)
})

test_that("the pairs plot gives the weights, and a log axis only to what is skewed", {
  plot <- plot(three, "pairs")
  built <- ggplot2::ggplot_build(plot)
  expect_equal(levels(plot$data$mode), paste0(1:3, ": ", formatPercent(modeWeights(three)$weight)))
  expect_equal(built$data[[4]]$label, c("x1", "x2", "size (log axis)"))
  overview <- plot(three)$data
  expect_equal(overview$y[overview$panel == "Weight of each mode"], modeWeights(three)$weight)
  expect_no_error(ggplot2::ggplot_build(plot(three, "pairs", parameters = "x2")))
  expect_equal(levels(colourGroups(rep(1:50, 2)))[8], "43 others: 86%")
  set.seed(1)
  expect_equal(
    vapply(list(rlnorm(1e4), rexp(1e4), runif(1e4), rnorm(1e4, 9), rt(1e4, 1)), wantsLogAxis, TRUE),
    c(TRUE, TRUE, FALSE, FALSE, FALSE)
  )
})
