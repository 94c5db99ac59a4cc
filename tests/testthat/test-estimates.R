autoregression <- function(rows, chains, phi) {
  replicate(chains, c(stats::filter(rnorm(rows), phi, "recursive")))
}

test_that("R-hat, effective sizes and errors are posterior's, for series of every sort", {
  set.seed(1)
  shapes <- list(identity, exp, function(x) round(2 * x), function(x) x + col(x), function(x) x^3)
  for (trial in 1:150) {
    rows <- sample(c(8:15, 101, 400, 1023, 2500), 1)
    x <- autoregression(rows, sample(4, 1), sample(c(-0.9, 0, 0.5, 0.95, 0.999), 1))
    x <- sample(shapes, 1)[[1]](x / sd(x))
    ours <- summariseDraws(array(x, c(dim(x), 1), list(NULL, NULL, "x")), probs = c(0.013, 0.5, 1))
    theirs <- suppressWarnings(c(
      mean(x), sd(x), quantile(x, c(0.013, 0.5, 1)), posterior::mcse_mean(x), posterior::rhat(x),
      posterior::ess_bulk(x), posterior::ess_tail(x)
    ))
    expect_lt(max(abs(unlist(ours[-1]) - theirs) / (1 + abs(theirs)), na.rm = TRUE), 1e-8)
    expect_identical(is.na(unname(unlist(ours[-1]))), is.na(unname(theirs)))
  }
})

test_that("constant, missing, infinite and extreme draws get what can be said of them", {
  set.seed(2)
  x <- rnorm(100)
  series <- list(rep(0.1, 100), c(NA, x[-1]), c(Inf, x[-1]), x, 1e-100 * x, 1e100 * x, x + NA)
  table <- summariseDraws(array(unlist(series), c(50, 2, 7), list(NULL, NULL, letters[1:7])))
  expect_identical(c(table$mean[1:3], table$sd[1]), c(0.1, NA, Inf, 0))
  expect_equal(table$median[c(2, 7)], c(median(x[-1]), NA))
  expect_identical(is.na(table$rhat), c(TRUE, TRUE, TRUE, FALSE, FALSE, FALSE, TRUE))
  expect_equal(table$mcse[5:6] / c(1e-100, 1e100), rep(table$mcse[4], 2))
})

test_that("numbers of every size and sign are put in order, with the missing last", {
  set.seed(4)
  x <- c(rnorm(3000) * 10^runif(3000, -320, 300), 1 + 1:50 * 2^-52, 0, 0, Inf, -Inf, NA, NaN)
  x <- sample(x[x != 0 | is.na(x) | 1 / x > 0])
  expect_identical(orderOf(x), order(x))
})

test_that("groups are located as if one by one", {
  set.seed(3)
  x <- rexp(200)
  labels <- sample(c(0L, 1L, 3L, NA), 200, replace = TRUE)
  alone <- function(x) unname(c(mean(x), sd(x), quantile(x, usualProbs)))
  expect_equal(
    locate(x, NULL, usualProbs, labels, 3),
    cbind(alone(x[labels %in% 1]), NA, alone(x[labels %in% 3]))
  )
})
