slowSource <- sub(
  "return", "volatile double spin = 0; for (int i = 0; i < 3000; i++) spin += i; return",
  normalSource
)

test_that("threads never change the draws", {
  skip_on_cran()
  skip_if_not(.Call(C_features)[["openmp"]])
  slow <- compiledTarget(slowSource, list(1))
  samplers <- list(
    function(...) paralleltemperingReal(twenty, 3000, runs = 3, ...),
    function(...) {
      paralleltemperingReal(slow, 1500, spaceDim = 2, burnIn = 300, temperatures = 2^(0:3), ...)
    },
    function(...) {
      equienergyReal(twenty, 2000, energyLevels = kouLevels, ringIterations = 500, runs = 2, ...)
    },
    function(...) paralleltempering(isingModel(12, 12), 500, ...),
    function(...) paralleltempering(hpModel("HPHPPHHPHPPH"), 500, runs = 2, ...),
    function(...) {
      paralleltempering(normalMixtureModel(faithful$waiting, 3), 300, burnIn = 200, ...)
    },
    function(...) {
      paralleltempering(
        motifModel(simulateMotifs(3, seed = 1)$sequences, 8), 200,
        burnIn = 200, ...
      )
    },
    function(...) {
      paralleltempering(
        isingModel(9, 9), 200,
        burnIn = 0, runs = 2, strategy = function(a, b) 0, ...
      )
    }
  )
  for (sampler in samplers) {
    expectSameDraws(quiet(sampler(seed = 1, threads = 2)), quiet(sampler(seed = 1)))
  }
})

test_that("threads with an R function say what to use instead", {
  expect_warning(
    metropolisReal(standardNormal, 10, spaceDim = 1, threads = 2), "future::plan.*cluster"
  )
})

test_that("a fork after a threaded run does not hang", {
  skipWithoutProcesses()
  skip_on_os("windows")
  draws <- callr::r(function() {
    run <- function(...) {
      suppressWarnings(
        as.matrix(
          paratemp::paralleltemperingReal(
            paratemp::liangWongTarget(), 500,
            runs = 2, threads = 2, seed = 1
          )
        )
      )
    }
    c(list(run()), parallel::mclapply(1:2, run, mc.cores = 2))
  }, timeout = 120)
  expect_identical(draws[[3]], draws[[1]])
})

# A target as a script would define it: it needs a global function and global data.
globalTarget <- function(frame = parent.frame()) {
  home <- globalenv()
  evalq(
    {
      paratempCentre <- 3
      paratempHelper <- function(x) -sum((x - paratempCentre)^2) / 2
    },
    home
  )
  withr::defer(rm("paratempCentre", "paratempHelper", envir = home), frame)
  eval(quote(function(x) paratempHelper(x)), home)
}

test_that("runs and comparisons go to future workers, with the same draws", {
  skipWithoutProcesses()
  skip_if_not_installed("future")
  skip_if_not_installed("progressr")
  f <- globalTarget()
  compiled <- compiledTarget(normalSource, list(2))
  jobs <- function() {
    list(
      plainRun(f, spaceDim = 2, runs = 3), plainRun(compiled, spaceDim = 2, runs = 2),
      quiet(
        paralleltempering(
          customModel(f, 0, eval(quote(function(x) x + rnorm(1)), globalenv())), 100,
          burnIn = 100, runs = 2, seed = 1
        )
      )
    )
  }
  study <- function() {
    compareStrategies(
      f, 200,
      spaceDim = 1, burnIn = 0, strategies = 1:2, runs = 3, reference = mixtureTarget(3), seed = 1
    )$ks
  }
  serial <- jobs()
  serialStudy <- study()
  previous <- future::plan(future::multisession, workers = 2)
  on.exit(future::plan(previous), add = TRUE)
  Map(expectSameDraws, jobs(), serial)
  expect_identical(study(), serialStudy)
  path <- tempfile()
  expectSameDraws(plainRun(f, spaceDim = 2, runs = 3, checkpoint = path), quiet(resume(path)))

  progress <- 0
  count <- function(condition) {
    progress <<- progress + identical(condition$type, "update") * c(condition$amount, 0)[1]
  }
  withr::local_options(progressr.enable = TRUE)
  progressr::with_progress(
    withCallingHandlers(plainRun(runs = 2), progression = count),
    handlers = progressr::handler_void()
  )
  expect_equal(progress, 200)

  home <- Sys.getpid()
  fragile <- function(x) {
    if (Sys.getpid() != home && x > 101) {
      stop(errorCondition("far", class = "mine"))
    } else {
      -(abs(x) - 100)^2
    }
  }
  error <- tryCatch(
    metropolisReal(
      fragile, 300,
      initialStates = cbind(c(-100, 100, -100)), covariances = 1, runs = 3, seed = 1
    ),
    mine = identity
  )
  expect_match(conditionMessage(error), "Runs that failed: 2")
  expect_equal(unique(as.data.frame(lastRun())$.run), c(1, 3))
})

test_that("a cluster gives the same draws, and a dead worker loses nothing", {
  skipWithoutProcesses()
  cluster <- parallel::makeCluster(2)
  on.exit(
    for (node in seq_along(cluster)) try(parallel::stopCluster(cluster[node]), silent = TRUE),
    add = TRUE
  )
  parallel::clusterCall(cluster, eval, bquote(.libPaths(.(.libPaths()))))
  f <- globalTarget()
  run <- function(target, ...) {
    quiet(paralleltemperingReal(target, 100, initialStates = c(a = 1), burnIn = 150, seed = 1, ...))
  }
  expectSameDraws(run(f, cluster = cluster), run(f))
  posterior <- bayesTarget(compiledTarget(normalSource, list(2)), standardNormal, function() {
    rnorm(1)
  })
  expectSameDraws(run(posterior, cluster = cluster), run(posterior))
  error <- tryCatch(
    run(
      function(x) if (x > 2) stop(errorCondition("far", class = "mine")) else -x^2,
      cluster = cluster
    ),
    mine = identity
  )
  expect_gt(error$point, 2)

  calls <- 0
  home <- Sys.getpid()
  fatal <- function(x) {
    if (Sys.getpid() != home && (calls <<- calls + 1) == 300) {
      tools::pskill(Sys.getpid(), tools::SIGKILL)
    } else {
      -x^2
    }
  }
  expectRefusal(plainRun(fatal, spaceDim = 1, cluster = cluster), "lastRun", "worker")
  expectSameDraws(quiet(resume(lastRun())), plainRun(fatal, spaceDim = 1))
})

test_that("replies left over from an interrupted call are not taken for new ones", {
  expectRefusal(checkAnswers(list(list(ticket = 4), list(ticket = 5)), 5), "interrupted", "worker")
})

test_that("a run may be larger than future's limit on globals", {
  skipWithoutProcesses()
  skip_if_not_installed("future")
  fit <- plainRun(n = 5000, runs = 2)
  alone <- quiet(resume(fit, 10))
  withr::local_options(future.globals.maxSize = 2e4)
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous))
  expectSameDraws(quiet(resume(fit, 10)), alone)
})
