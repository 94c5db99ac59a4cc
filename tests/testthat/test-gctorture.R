# Each callback path, with a garbage collection at every allocation in the engine.

tortured <- function(fit, steps = 2) {
  run <- reopenRun(fit$runs[[1]], within(newSetup(fit), settings$n <- settings$n + steps))
  evaluator <- newSetup(fit)$evaluator
  request <- list(ahead = 3, steps = steps, threads = 1)
  advance <- function(torture) {
    set.seed(1)
    evaluator$site$samplerSeed <- run$samplerSeed
    on.exit(gctorture(FALSE))
    gctorture(torture)
    .Call(C_advance, evaluator, list(run), request)
  }
  # Twice, so that R has compiled the callbacks before the torture starts.
  advance(FALSE)
  expected <- advance(FALSE)
  expect_identical(advance(TRUE), expected)
}

test_that("callbacks are safe under gctorture()", {
  skip_if_not(nzchar(Sys.getenv("PARATEMP_TORTURE")), "`make sanitize` runs this")
  short <- function(...) plainRun(..., n = 2, burnIn = 0, temperatures = c(1, 2))
  tortured(
    short(
      function(x, k) -k * sum(x^2),
      k = 1, initialStates = c(a = 0), strategy = 4, quasiMetric = function(a, b) 1L
    )
  )
  tortured(
    short(
      function(x) -as.integer(abs(x[, 1])),
      initialStates = c(a = 0), vectorised = TRUE, strategy = function(a, b) 0
    )
  )
  tortured(
    plainRun(
      bayesTarget(function(x) 0L, standardNormal, function() rnorm(1)), 2,
      burnIn = 0, temperatures = c(1, Inf)
    )
  )
  # Whole numbers make the engine call R to convert the gradient.
  for (vectorised in c(FALSE, TRUE)) {
    sloped <- withGradient(function(x) -abs(c(x)), function(x) -as.integer(sign(x)))
    fit <- quiet(paralleltemperingReal(
      sloped, 2,
      spaceDim = 1, vectorised = vectorised, burnIn = 100, temperatures = 1:2, seed = 1
    ))
    tortured(fit, 1)
  }
  shares <- withProposal(withParameters(standardNormal, simplex = 1:2, integer = 3), identity)
  jumping <- short(shares, spaceDim = 3, strategy = 4, quasiMetric = function(a, b) 1L)
  jumping$runs[[1]]$chain$moves$proposal$share[] <- 0.9
  tortured(jumping)
  model <- customModel(
    function(s) -length(s), list(1),
    function(s) withHastings(if (length(s) > 1) s[1] else c(s, quote(a)), 0),
    update = function(s, beta) s, logPrior = function(s) 0, record = length
  )
  tortured(paralleltempering(model, 2, burnIn = 0, temperatures = c(1, 2), seed = 1))
  tortured(
    equienergy(
      wellModel(), 2,
      burnIn = 0, ringIterations = 5, energyLevels = c(-1, 1), jumpProbability = 0.9, seed = 1
    )
  )
  grid <- asGrid(c(0.2, 0.7), c(0.6, 0.1), c(0.5, 0.5))
  cdf <- function(x, y) pmin.int(x, y, 1)
  expected <- .Call(C_ks, grid, cdf, 0)
  gctorture(TRUE)
  found <- .Call(C_ks, grid, cdf, 0)
  gctorture(FALSE)
  expect_identical(found, expected)
})

test_that("the search's entry points are safe under gctorture()", {
  skip_if_not(nzchar(Sys.getenv("PARATEMP_TORTURE")), "`make sanitize` runs this")
  fit <- quiet(paralleltemperingReal(standardNormal, 2, spaceDim = 2, burnIn = 400, seed = 1))
  tortured(fit, 3)
  f <- heightFunction(newSetup(fit)$evaluator)
  top <- list(x = c(0, 0), height = 0, widths = c(1, 1))
  search <- function() {
    list(
      probeWidths(f, top$x, 0, diag(2)), curvatureAt(f, top), passDepth(f, top, top),
      .Call(C_slopes, f, top, diag(2)), nearestPeaks(fit$atlas, top$x, 2),
      surpriseAt(fit$atlas, f, top$x, 0), climb(f, c(1, 2), -2.5, c(1, 1), fit$problem),
      ascend(f, c(1, 2), -2.5, diag(2)), foothold(f, top$x, 0, c(1, 1)),
      fitComponents(fit$atlas$components, 5, list(points = diag(2), worth = c(1, 1)), NULL),
      lowerFactorOf(diag(2)), levelPoints(fit$runs[[1]], 1, 1:2),
      selectTerms(cbind(1, 1:3), cbind(1:2, 1), c(1, 3, 2))
    )
  }
  search()
  expected <- search()
  gctorture(TRUE)
  found <- search()
  gctorture(FALSE)
  expect_identical(found, expected)
})
