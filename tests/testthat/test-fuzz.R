# Every export, with each argument in turn replaced by junk, must give a classed error
# or a result.

real <- plainRun(n = 40, keepLevels = "all")
coin <- bayesTarget(standardNormal, standardNormal, function() rnorm(1))
sequences <- c("ACGTACGTAC", "TTACGTACGG")
mixture <- paralleltempering(normalMixtureModel(c(1, 2, 8), 2), 20, burnIn = 0, seed = 1)
motif <- paralleltempering(motifModel(sequences, 3), 20, burnIn = 0, seed = 1)
short <- list(n = 10, burnIn = 5, seed = 1)
jumping <- list(energyLevels = c(0, 5), ringIterations = 5)
design <- list(x = cbind(c(1, 3, 2, 5, 4)), y = c(1, 2, 2, 6, 3))

goodCalls <- list(
  paralleltemperingReal = c(list(target = standardNormal, spaceDim = 2), short),
  metropolisReal = c(list(target = twenty), short),
  equienergyReal = c(list(target = twenty), short, jumping),
  paralleltempering = c(list(model = wellModel()), short),
  metropolis = c(list(model = isingModel(2)), short),
  equienergy = c(list(model = hpModel("HPPH")), short, jumping),
  resume = list(fit = real, n = 5), lastRun = list(),
  compareStrategies = c(list(target = twenty, strategies = 1, runs = 2), short),
  runUntil = list(ess = 10),
  adaptiveLadder = list(), energyRings = list(), liangWongTarget = list(),
  bayesTarget = list(logLikelihood = standardNormal, logPrior = standardNormal),
  withGradient = list(target = standardNormal, gradient = `-`),
  stanTarget = list(model = 1), tmbTarget = list(object = 1),
  asStanfit = list(fit = real), asBrmsfit = list(fit = real),
  compiledTarget = list(code = normalSource),
  registeredTarget = list(name = "a", package = "stats"),
  registeredModel = list(name = "a", package = "stats", initial = 0),
  mixtureTarget = list(means = 1:2), bridgeRegressionTarget = design,
  exponentialMixtureTarget = design,
  exactMoments = list(target = twenty), exactCdf = list(target = twenty, x = c(1, 1)),
  exactQuantiles = list(target = twenty), exactDraws = list(target = twenty, n = 2),
  customModel = list(logDensity = standardNormal, initial = 0, propose = identity),
  withHastings = list(state = 1, logRatio = 0), normalMixtureModel = list(y = c(1, 2, 8), k = 2),
  motifModel = list(sequences = sequences, width = 3), hpModel = list(sequence = "HPPH"),
  isingModel = list(rows = 2), simulateMotifs = list(count = 2, length = 20),
  labellings = list(fit = mixture), relabel = list(fit = mixture), motifSites = list(fit = motif),
  motifMatrix = list(fit = motif), writeSwaps = list(fit = real, file = "swaps.csv"),
  ksDistance = list(x = real, cdf = twenty), plotKS = list(x = real, cdf = twenty, type = "length"),
  withParameters = list(target = standardNormal, periodic = 1), withDerived = list(target = sum),
  withProposal = list(target = twenty, propose = rev), drawInfo = list(fit = real),
  modeWeights = list(fit = real, centres = twenty),
  evidence = list(fit = plainRun(coin, 40, temperatures = c(1, Inf))),
  plotChains = list(fit = real, contours = FALSE)
)
goodCalls$componentsModel <- list(
  logLikelihood = standardNormal, component = priors(a ~ dnorm()), count = c(0.5, 0.5)
)
goodCalls$componentDraws <- list(
  fit = do.call(metropolis, c(list(do.call(componentsModel, goodCalls$componentsModel)), short))
)
goodCalls$priors <- list(a ~ dnorm())
goodCalls$combineFits <- list(real, plainRun(n = 40, keepLevels = "all", seed = 2))
goodCalls$compareEvidence <- rep(unname(goodCalls$evidence), 2)
for (name in c("boltzmannAverage", "microcanonicalAverage", "ringEstimate")) {
  goodCalls[[name]] <- list(fit = real, g = "x1")
}
readers <- c(
  "temperatures", "levelSummary", "swapHistory", "states", "ringOccupancy", "densityOfStates",
  "thermodynamics", "plotTrace", "plotSwaps", "plotLadder", "plotEnergy"
)
for (name in readers) goodCalls[[name]] <- list(fit = real)
methods <- list(
  predict.paratemp_fit = list(object = real, f = sum),
  as.matrix.paratemp_fit = list(x = real), as.data.frame.paratemp_fit = list(x = real),
  as.array.paratemp_fit = list(x = real), summary.paratemp_fit = list(object = real),
  print.paratemp_fit = list(x = real), plot.paratemp_fit = list(x = real)
)

junk <- list(
  NULL, NA, NaN, Inf, -Inf, -1, 0, 0.5, 2L, 1e18, 1e308, TRUE, "", "junk", NA_character_,
  c("a", "b"),
  numeric(), character(), c(1, NA), c(3, 1, 2), c(a = 1), 1i, as.raw(1), factor("a"), Sys.Date(),
  list(),
  list(NULL), list(1, "a"), matrix(1:6, 2), matrix("a"), matrix(0, 0, 2), array(1, c(2, 2, 2)),
  data.frame(), data.frame(a = "x"), function() 1, function(...) NULL, emptyenv(), quote(a), y ~ x,
  real, twenty, coin, isingModel(2), structure(list(), class = "paratemp_fit"),
  structure(1, class = "paratemp_target"),
  structure(list(), class = c("paratemp_mixture", "paratemp_target")),
  structure(list(), class = "paratemp_model"), structure(list(a = 1), class = "paratemp_ladder")
)

# Changes one field, at any depth.
damage <- function(x) {
  if (!is.list(x) || length(x) == 0 || runif(1) < 0.1) {
    return(sample(list(NULL, "a", -1, if (is.atomic(x)) x[-1], NA), 1)[[1]])
  }
  at <- sample.int(length(x), 1)
  x[at] <- list(damage(x[[at]]))
  x
}

# NULL if all is well, and otherwise what went wrong.
unclassedError <- function(name, arguments, what) {
  result <- tryCatch(
    capture.output(invisible(suppressWarnings(do.call(get(name), arguments, quote = TRUE)))),
    error = identity
  )
  if (inherits(result, "error") && !inherits(result, "paratemp_error")) {
    paste0(name, "(", what, "): ", conditionMessage(result))
  }
}

test_that("the fuzzer knows every export", {
  declared <- parseNamespaceFile("paratemp", dirname(system.file(package = "paratemp")))$exports
  expect_setequal(names(goodCalls), declared)
})

test_that("junk and missing arguments give classed errors or results", {
  skip_on_cran()
  skip_if_not_installed("withr")
  withr::local_dir(withr::local_tempdir())
  set.seed(1)
  faults <- character()
  for (name in names(c(goodCalls, methods))) {
    good <- c(goodCalls, methods)[[name]]
    for (argument in setdiff(names(formals(get(name))), "...")) {
      for (k in seq_along(junk)) {
        what <- paste(argument, "=", describe(junk[[k]]))
        faults <- c(faults, unclassedError(name, replace(good, argument, junk[k]), what))
      }
      unlink("junk")
    }
    faults <- c(faults, unclassedError(name, list(), "nothing"))
  }
  expect_equal(paste(unique(faults), collapse = "\n"), "")
})

test_that("damaged fits, targets and models give classed errors or results", {
  skip_on_cran()
  skip_if_not_installed("withr")
  withr::local_dir(withr::local_tempdir())
  set.seed(2)
  faults <- character()
  for (name in names(c(goodCalls, methods))) {
    good <- c(goodCalls, methods)[[name]]
    for (attempt in seq_len(30)[length(good) > 0 && is.object(good[[1]])]) {
      faults <- c(
        faults, unclassedError(name, replace(good, 1, list(damage(good[[1]]))), "damaged")
      )
    }
  }
  expect_equal(paste(unique(faults), collapse = "\n"), "")
})
