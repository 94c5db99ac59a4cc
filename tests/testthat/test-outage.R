# A target that begins to fail everywhere.

# Two wells, from a server that answers `left` more calls and then fails by `fail()`.
newServer <- function(left, fail) {
  server <- list2env(list(left = left, failures = 0))
  server$f <- function(x) {
    if ((server$left <- server$left - 1) < 0) {
      server$failures <- server$failures + 1
      return(fail())
    }
    terms <- c(0.3, 0.7) * dnorm(x[1], c(-4, 4)) + 1e-300
    slope <- c(sum(terms * (c(-4, 4) - x[1])) / sum(terms), -x[-1])
    structure(log(sum(terms)) - sum(x[-1]^2) / 2, gradient = slope)
  }
  server
}

test_that("an outage at any stage stops the run soon, and leaves no mark on the draws", {
  kinds <- list(list(identity, 2), list(withGradient, 2), list(withGradient, mostDimToWalk + 1))
  for (kind in kinds) {
    run <- function(server) {
      quiet(paralleltemperingReal(
        kind[[1]](server$f), 1000,
        initialStates = rbind(c(-4, numeric(kind[[2]] - 1))), burnIn = 400, seed = 1
      ))
    }
    whole <- run(newServer(Inf, stop))
    expectMean(as.matrix(whole)[, 1] > 0, 0.7)
    for (share in c(0.1, 0.35, 0.6, 0.85)) {
      server <- newServer(share * summary(whole)$targetCalls, function() stop("the server is down"))
      error <- expect_error(run(server), "the server is down")
      expect_lt(server$failures, 300)
      server$left <- Inf
      expectSameDraws(quiet(resume(error$fit)), whole)
    }
  }
})

test_that("a target that turns to NaN everywhere stops the run too", {
  server <- newServer(5000, function() NaN)
  error <- expectRefusal(
    paralleltemperingReal(server$f, 4000, initialStates = c(-4, 0), seed = 1), "begun to return",
    "target"
  )
  server$left <- Inf
  expectMean(as.matrix(resume(error$fit))[, 1] > 0, 0.7)
})
