# An optional rival: nimbleAPT's adaptive ladder and block random walk, on the same
# mixture, started from the thesis's five temperatures.

suppressPackageStartupMessages(library(nimbleAPT))

compileNimble <- function() {
  nimble::nimbleOptions(verbose = FALSE, MCMCprogressBar = FALSE)
  # nimbleAPT can temper all of a model's density, which is written as one node's.
  assign("dTwenty", envir = globalenv(), nimble::nimbleFunction(
    run = function(
      x = double(1), first = double(1), second = double(1),
      log = integer(0, default = 0)
    ) {
      returnType(double(0))
      terms <- -50 * ((first - x[1])^2 + (second - x[2])^2)
      peak <- max(terms)
      return(peak + log(sum(exp(terms - peak))))
    }
  ))
  # nimble insists on a simulator, which the sampler never calls.
  assign("rTwenty", envir = globalenv(), nimble::nimbleFunction(
    run = function(n = integer(0), first = double(1), second = double(1)) {
      returnType(double(1))
      return(c(first[1], second[1]))
    }
  ))
  code <- quote({
    x[1:2] ~ dTwenty(first[1:20], second[1:20])
  })
  model <- suppressMessages(nimble::nimbleModel(
    code,
    constants = list(first = twentyModes$means[, 1], second = twentyModes$means[, 2]),
    inits = list(x = c(0.5, 0.5))
  ))
  configuration <- nimble::configureMCMC(model, nodes = NULL, monitors = "x", print = FALSE)
  configuration$addSampler(
    "x[1:2]",
    type = "sampler_RW_block_tempered", control = list(temperPriors = TRUE)
  )
  sampler <- nimbleAPT::buildAPT(configuration, Temps = thesisLadder, ULT = 1000, print = FALSE)
  compiled <- nimble::compileNimble(model, sampler)
  function(seed) {
    compiled$model$x <- stats::runif(2)
    utils::capture.output(compiled$sampler$run(
      1e5,
      reset = TRUE, resetTempering = TRUE, adaptTemps = TRUE, printTemps = FALSE,
      progressBar = FALSE
    ))
    list(draws = as.matrix(compiled$sampler$mvSamples)[-(1:5000), ], calls = function() NULL)
  }
}
