samplers <- list(
  defaults = function(n) paralleltemperingReal(twenty, n, seed = 1, runs = 2),
  always = function(n) {
    plainRun(
      n = n, burnIn = 500, temperatures = adaptiveLadder(6, rule = "paper"), adapt = "always",
      strategy = 3, thin = 3
    )
  },
  rings = function(n) {
    plainRun(
      n = n, burnIn = 500, temperatures = 1.5^(0:9), strategy = energyRings(), keepLevels = "all"
    )
  },
  prior = function(n) {
    paralleltemperingReal(
      bayesTarget(standardNormal, standardNormal, function() rnorm(1)), n,
      burnIn = 300, seed = 1
    )
  },
  metropolis = function(n) metropolisReal(standardNormal, n, spaceDim = 3, seed = 1),
  jumps = function(n) {
    equienergyReal(
      twenty, n,
      burnIn = 200, ringIterations = 200, energyLevels = kouLevels + 3, seed = 1
    )
  },
  fullArchive = function(n) {
    equienergyReal(
      twenty, n,
      burnIn = 200, ringIterations = 200, energyLevels = kouLevels, archiveMemory = 2e4, seed = 1
    )
  },
  custom = function(n) paralleltempering(wellModel(), n, burnIn = 200, seed = 1),
  noisyRecord = function(n) {
    paralleltempering(wellModel(record = function(k) rnorm(1, k)), n, burnIn = 200, seed = 1)
  },
  customJumps = function(n) {
    equienergy(
      wellModel(), n,
      burnIn = 50, ringIterations = 50, energyLevels = c(-1, 2, 5), seed = 1
    )
  },
  ising = function(n) paralleltempering(isingModel(3, 4, 0.1), n, keepStates = TRUE, seed = 1),
  mixture = function(n) {
    paralleltempering(normalMixtureModel(c(1, 2, 8, 9), 2), n, strategy = energyRings(), seed = 1)
  }
)

test_that("a resumed run equals one long run, and leaves the old fit as it was", {
  for (sampler in samplers) {
    short <- quiet(sampler(700))
    copy <- unserialize(serialize(short, NULL))
    resumed <- quiet(resume(resume(short, 1), 1799))
    long <- quiet(sampler(2500))
    expectSameDraws(resumed, long)
    expectSameDraws(short, copy)
    for (part in c(if (!holdsObjects(long$problem)) "sketch", "paths", "states")) {
      expect_equal(resumed$runs[[1]]$record[[part]][1:50], long$runs[[1]]$record[[part]][1:50])
    }
  }
})

test_that("a run stopped anywhere in burn-in resumes to the same draws", {
  run <- function(f) quiet(paralleltemperingReal(f, 200, initialStates = 5, burnIn = 600, seed = 1))
  twoModes <- function(x) logSumExp(-(x - c(-5, 5))^2)
  whole <- run(twoModes)
  for (limit in c(150, 900, 2500, 4200)) {
    calls <- 0
    expect_error(
      run(function(x) if ((calls <<- calls + 1) == limit) halt("stop here") else twoModes(x)),
      "stop here"
    )
    expectSameDraws(quiet(resume(lastRun(), target = twoModes)), whole)
  }
})

test_that("a changed target is noticed", {
  centre <- 0
  fit <- plainRun(function(x) -(x - centre)^2, spaceDim = 1)
  centre <- 1
  expectRefusal(resume(fit, 10), "has changed", "changed")
  expectRefusal(resume(plainRun(), 10, target = standardNormal), "has changed", "changed")
})

test_that("edited, newer, foreign and truncated fits are refused", {
  fit <- plainRun()
  edited <- fit
  edited$runs[[1]]$chain$states[1] <- 0
  expectRefusal(resume(edited, 10), "edited", "damaged")
  expectRefusal(summary(replace(fit, "format", 99)), "Update paratemp", "format")
  path <- tempfile()
  saveRDS(fit, path, compress = FALSE)
  writeBin(readBin(path, "raw", 5000), path)
  expectRefusal(resume(path), "not a whole", "file")
  saveRDS(1:3, path)
  expectRefusal(resume(path), "not a paratemp", "file")
  expectRefusal(resume(tempfile()), "no file", "file")
})

test_that("C checks every length that it is handed", {
  for (sampler in samplers[c("defaults", "always", "jumps", "custom", "ising")]) {
    fit <- quiet(sampler(20))
    evaluator <- newSetup(fit)$evaluator
    run <- fit$runs[[1]]
    request <- list(steps = 0, threads = 1, ahead = 0)
    advance <- function(run) .Call(C_advance, evaluator, list(run), request)
    expect_length(advance(run), 1)
    unread <- c(if (is.null(run$control$ladder)) c("logGap", "meanExcess"), "moves")
    used <- Filter(function(move) any(move$share > 0), run$chain$moves)
    places <- c(
      lapply(setdiff(names(run$chain), unread), function(name) c("chain", name)),
      lapply(names(run$archive), function(name) c("archive", name)),
      unlist(recursive = FALSE, lapply(names(used), function(move) {
        fields <- setdiff(names(used[[move]]), c("mode", if (move == "walk") "share"))
        lapply(fields, function(name) c("chain", "moves", move, name))
      }))
    )
    for (place in places) {
      longer <- run
      longer[[place]] <- c(run[[place]], 1)
      expectRefusal(advance(longer), kind = "damaged")
    }
    for (name in c("draws", "sketch")) {
      shorter <- run
      shorter$record[[name]] <- run$record[[name]][-1]
      expectRefusal(advance(shorter), kind = "damaged")
    }
  }
})

test_that("an error leaves a full archive as it was", {
  calls <- 0
  run <- function(f) {
    quiet(equienergyReal(
      f, 3000,
      initialStates = 0, energyLevels = c(0, 2), ringIterations = 500, archiveMemory = 5000,
      seed = 1
    ))
  }
  expect_error(run(function(x) if ((calls <<- calls + 1) == 6000) halt("here") else -x^2), "here")
  expectSameDraws(quiet(resume(lastRun())), run(function(x) -x^2))
})

test_that("a changed sampler of the prior is noticed", {
  sd <- 1
  fit <- plainRun(bayesTarget(standardNormal, standardNormal, function() rnorm(1, 0, sd)))
  sd <- 5
  expectRefusal(resume(fit, 10), "does not draw", "target")
})
