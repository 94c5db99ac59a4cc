wells <- function(x) log(0.3 * dnorm(x[[1]], -4) + 0.7 * dnorm(x[[1]], 4)) + 3 * cospi(x[[2]])

test_that("attached values are those of the very call that gave each draw its density", {
  calls <- 0
  seen <- list()
  counting <- function(x) {
    seen[[calls <<- calls + 1]] <<- x
    structure(wells(x), derived = c(call = calls))
  }
  slope <- function(x) apply(diag(1e-6, 2), 1, function(h) wells(x + h) - wells(x - h)) / 2e-6
  for (target in list(counting, withGradient(counting, slope))) {
    run <- function(target) {
      calls <<- 0
      quiet(paralleltemperingReal(
        withParameters(target, periodic = 2), 800,
        initialStates = c(4, 0), lower = c(-Inf, 0), upper = c(Inf, 2), burnIn = 600, seed = 1
      ))
    }
    plain <- run(target)
    callsWithout <- calls
    fit <- run(withDerived(target))
    expectSameDraws(fit, plain)
    # Only a state that burn-in placed itself can cost another call.
    expect_lt(calls - callsWithout, 20)
    expect_identical(do.call(rbind, seen[drawInfo(fit)$call]), unname(as.matrix(fit)))
  }
  noisy <- withDerived(function(x) {
    noise <- rnorm(1, 0, 0.5)
    structure(noise - x^2 / 2, derived = list(noise = noise))
  })
  fit <- plainRun(noisy, 500, initialStates = 0, keepLevels = "all")
  for (level in 1:3) {
    draws <- variableDraws(fit$runs[[1]], fit$problem, level)
    expect_equal(draws[, 2] - draws[, 1]^2 / 2, -recordedEnergy(fit$runs[[1]])[, level])
  }
})

test_that("derived values combine, take arguments, and reach every result but as.matrix()", {
  likelihood <- function(x, k) structure(-k * x[, 1]^2, derived = cbind(twice = 2 * x[, 1]))
  prior <- function(x) structure(-x[, 1]^2, derived = cbind(thrice = 3 * x[, 1]))
  target <- withDerived(
    bayesTarget(withDerived(likelihood), withDerived(prior)),
    function(x, shift) list(moved = x[["a"]] + shift, positive = x[["a"]] > 0)
  )
  fit <- plainRun(target, initialStates = c(a = 0), vectorised = TRUE, k = 1, shift = 5, runs = 2)
  a <- as.matrix(fit)[, "a"]
  expected <- data.frame(twice = 2 * a, thrice = 3 * a, moved = a + 5, positive = 1 * (a > 0))
  expect_equal(drawInfo(fit), cbind(logDensity = -2 * a^2, mode = 1L, expected))
  expect_equal(colnames(as.matrix(fit)), "a")
  expect_equal(summary(fit)$parameters$mean, unname(colMeans(cbind(a, expected))))
  expect_equal(posterior::as_draws_df(fit)$moved, a + 5)
  expect_s3_class(plotTrace(fit, "moved"), "ggplot")
  expect_equal(range(plotChains(fit, c("a", "moved"))$data$y), range(a + 5))
  expectRefusal(plotChains(fit, "moved", levels = 2), "keepLevels", "unavailable")
  jumping <- quiet(equienergyReal(
    withDerived(likelihood), 300,
    k = 1, initialStates = 0, vectorised = TRUE, energyLevels = c(0, 2), ringIterations = 200,
    seed = 1
  ))
  expect_equal(drawInfo(jumping)$twice, 2 * c(as.matrix(jumping)))
})

busy <- withProposal(
  withDerived(
    withDerived(withParameters(
      function(x) structure(sum(log(x[1:2])) + cos(x[3]), derived = c(first = x[[1]])),
      simplex = 1:2, periodic = 3
    )),
    function(x) c(predicted = rnorm(1, x[1]))
  ),
  function(x) x[c(2, 1, 3)]
)
busyRun <- function(n, ...) {
  upper <- c(1, 1, 2 * pi)
  plainRun(busy, n, spaceDim = 3, lower = 0, upper = upper, thin = 2, keepLevels = 1:2, ...)
}
expectSameValues <- function(a, b) {
  for (level in 1:2) expect_identical(posterior::as_draws(a, level), posterior::as_draws(b, level))
}

test_that("stops and checkpoints change no value", {
  whole <- busyRun(120)
  expectSameValues(quiet(resume(busyRun(41), 79)), whole)
  path <- tempfile()
  on.exit(unlink(path))
  busyRun(50, checkpoint = path)
  expectSameValues(quiet(resume(path, 70)), whole)
  expectSameValues(quiet(resume(busyRun(41), 79, target = busy$tempered$f)), whole)
  expectRefusal(resume(whole, 1, target = withParameters(busy, integer = 3)), kind = "changed")
})

test_that("workers and clusters change no value", {
  skipWithoutProcesses()
  skip_if_not_installed("future")
  cluster <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(cluster))
  expectSameValues(busyRun(40, cluster = cluster), busyRun(40))
  # Values that came from a second call would have this process's id.
  remote <- withDerived(function(x) structure(-x^2, derived = c(process = Sys.getpid())))
  fit <- plainRun(remote, 9, spaceDim = 1, cluster = cluster)
  expect_false(Sys.getpid() %in% drawInfo(fit)$process)
  here <- busyRun(40, runs = 2)
  old <- future::plan(future::cluster, workers = cluster)
  withr::defer(future::plan(old))
  expectSameValues(busyRun(40, runs = 2), here)
})

test_that("faulty derived values are refused before burn-in is over", {
  run <- function(...) plainRun(withDerived(...), initialStates = c(a = 0), burnIn = 1e5)
  expectRefusal(run(standardNormal), "gave no derived values", "target")
  expectRefusal(run(standardNormal, function(x) 1), "named numbers", "target")
  expectRefusal(run(standardNormal, function(x) c(a = 1)), "cannot be named \"a\"", "target")
  expectRefusal(run(standardNormal, function(x) c(mode = 1)), "cannot be named", "target")
  expectRefusal(withDerived(twenty), "Give `derive`")
  changing <- withDerived(standardNormal, function(x) if (x > 1) c(up = 1) else c(down = 1))
  expectRefusal(plainRun(changing, initialStates = 0), "always be.*\nAt ", "target")
  calls <- 0
  once <- function(x) if ((calls <<- calls + 1) > 1) stop("broken") else c(old = 1)
  expect_error(plainRun(withDerived(standardNormal, once), initialStates = 0), "broken")
  mended <- quiet(resume(lastRun(), target = withDerived(standardNormal, function(x) c(y = x))))
  expect_equal(drawInfo(mended)$y, c(as.matrix(mended)))
  for (value in list(list(lp = 1, other = 2), c(lp = 1, other = 2))) {
    expectRefusal(plainRun(function(x) value, spaceDim = 1), "withDerived", "target")
  }
})

test_that("derived values count against the memory limit, before any is stored", {
  previous <- options(paratemp.memoryLimit = 2e6)
  on.exit(options(previous))
  derived <- 0
  wide <- withDerived(standardNormal, function(x) {
    derived <<- derived + 1
    list(v = rep(x, 1000))
  })
  expectRefusal(plainRun(wide, 300, spaceDim = 1), "Keeping 300 draws.*`thin`", "memory")
  expect_equal(derived, 1)
  expectRefusal(plainRun(wide, 150, spaceDim = 1, runs = 2), "limit", "memory")
  expectRefusal(plainRun(wide, 100, spaceDim = 1, keepLevels = "all"), "limit", "memory")
  fit <- plainRun(wide, 100, spaceDim = 1)
  expectRefusal(resume(fit, 200), "limit", "memory")
  expectRefusal(resume(fit, runUntil(ess = 5000)), "limit", "memory")
})
