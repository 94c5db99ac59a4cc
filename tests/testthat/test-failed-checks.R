test_that("a check that fails is named, and the others are still made", {
  fit <- plainRun(n = 300)
  rows <- checkRows()
  rows$starved$find <- function(fit, setup) if (NA) 1
  rows$ladder$find <- function(fit, setup) stop("no rungs")
  judged <- judgeFit(fit, newSetup(fit), rows)
  expect_identical(as.matrix(judged), as.matrix(fit))
  expect_true(concernTexts(fit)[length(fit$concerns)] %in% concernTexts(judged))
  failure <- judged$concerns[[length(judged$concerns)]]
  expect_equal(failure$kind, "check")
  expect_match(failure$text, "modes' weights, and that on the ladder failed.*TRUE/FALSE")
})

test_that("a target that breaks after the last draw costs no fit, and resume() checks again", {
  calls <- 0
  last <- Inf
  f <- function(x) if ((calls <<- calls + 1) > last) "gone" else logSumExp(-(x - c(-5, 6))^2 / 2)
  whole <- paralleltemperingReal(f, 2000, initialStates = 6, seed = 1)
  last <- targetCalls(whole)
  calls <- 0
  expect_warning(
    fit <- paralleltemperingReal(f, 2000, initialStates = 6, seed = 1),
    "check on missed modes.*gone",
    class = "paratemp_warning_check"
  )
  expect_identical(as.matrix(fit), as.matrix(whole))
  expect_output(print(fit), "2 modes found")
  last <- Inf
  expect_no_warning(resume(fit, 100))
})
