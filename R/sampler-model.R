# The samplers on any state space.

#' Samplers for any state space
#'
#' Parallel tempering, the equi-energy sampler and a single chain, for a model
#' that brings its own states and moves. They run on the engine of
#' [paralleltemperingReal()] and [equienergyReal()], and their fits work with
#' the same functions.
#'
#' An automatic ladder ends at the model's own hottest temperature: `Inf` for
#' lattices and components, and 10 and 1.5 times the base for mixtures and motifs.
#' For your own model it ends at 100 times the base, and grows, up to a million
#' times, until the hottest level accepts nearly every move. Levels are spaced for
#' equal swap rejection, about two for each unit of the barrier.
#'
#' @param model A model from [customModel()], [registeredModel()], [componentsModel()],
#'   [normalMixtureModel()], [motifModel()], [hpModel()] or [isingModel()].
#' @param ... Not used.
#' @param temperatures `NULL` for an automatic ladder; increasing positive
#'   numbers for a fixed one, which may start below 1 and end at `Inf`; or, for
#'   `paralleltempering()`, [adaptiveLadder()].
#' @param baseTemperature A positive number: the temperature of level 1, unless
#'   `temperatures` gives it.
#' @param burnIn A whole number of iterations (for each chain, in
#'   `equienergy()`), or `NULL` to let the sampler choose.
#' @param keepStates `TRUE` or `FALSE`: whether to keep the whole state of each
#'   kept draw, for [states()]. `NULL` keeps those of your own models.
#' @inheritParams paralleltemperingReal
#' @inheritParams equienergyReal
#' @inherit paralleltemperingReal return
#' @family samplers
#' @examples
#' fit <- paralleltempering(isingModel(8, 8), n = 50000, baseTemperature = 1.5, seed = 1)
#' table(sign(as.matrix(fit)[, "magnetisation"]))
#'
#' stuck <- metropolis(isingModel(8, 8), n = 2000, baseTemperature = 1.5, seed = 1)
#' table(sign(as.matrix(stuck)[, "magnetisation"]))
#'
#' equienergy(hpModel("HHHPPHPHPP"), n = 10000, ringIterations = 2000, seed = 1)
#' @export
paralleltempering <- function(model, n = 10000, ..., burnIn = NULL, thin = 1, temperatures = NULL,
                              baseTemperature = 1, strategy = "evenOdd", quasiMetric = NULL,
                              adapt = "burnIn", keepLevels = 1, keepStates = NULL, runs = 1,
                              threads = 1, seed = NULL, checkpoint = NULL, checkpointEvery = 60,
                              progress = interactive()) {
  checkGiven("model")
  checkNoDots(...)
  problem <- modelProblem(model)
  ladder <- readLadder(temperatures, problem, checkBase(baseTemperature, temperatures))
  settings <- commonSettings("tempering", n, burnIn, thin, keepLevels, ladder) |>
    withSwapSettings(strategy, quasiMetric, adapt) |>
    withModelSettings(problem, keepStates)
  execution <- readExecution(threads, NULL, checkpoint, checkpointEvery, progress)
  sampleProblem(problem, settings, runs, checkSeed(seed), execution)
}

#' @rdname paralleltempering
#' @export
equienergy <- function(model, n = 10000, ..., burnIn = NULL, thin = 1, temperatures = NULL,
                       baseTemperature = 1, energyLevels = NULL, jumpProbability = 0.1,
                       ringIterations = 15000, archiveMemory = NULL, keepLevels = 1,
                       keepStates = NULL, runs = 1, threads = 1, seed = NULL, checkpoint = NULL,
                       checkpointEvery = 60, progress = interactive()) {
  checkGiven("model")
  checkNoDots(...)
  problem <- modelProblem(model)
  if (model$gibbs) {
    abort(
      "argument", "This model has a Gibbs-type update, which preserves the tempered law but not ",
      "the equi-energy sampler's truncated one. Use paralleltempering() with ",
      "`strategy = energyRings()`, or give the model only a proposal."
    )
  }
  jumps <- readJumps(energyLevels, jumpProbability, ringIterations, archiveMemory)
  ladder <- readJumpLadder(temperatures, jumps, problem, checkBase(baseTemperature, temperatures))
  settings <- commonSettings("equienergy", n, burnIn, thin, keepLevels, ladder) |>
    withJumpSettings(jumps, keepLevels) |>
    withModelSettings(problem, keepStates)
  execution <- readExecution(threads, NULL, checkpoint, checkpointEvery, progress)
  sampleProblem(problem, settings, runs, checkSeed(seed), execution)
}

#' @rdname paralleltempering
#' @export
metropolis <- function(model, n = 10000, ..., burnIn = NULL, thin = 1, baseTemperature = 1,
                       keepStates = NULL, runs = 1, threads = 1, seed = NULL, checkpoint = NULL,
                       checkpointEvery = 60, progress = interactive()) {
  checkGiven("model")
  checkNoDots(...)
  problem <- modelProblem(model)
  ladder <- readLadder(checkBase(baseTemperature, NULL), problem)
  settings <- commonSettings("metropolis", n, burnIn, thin, 1, ladder) |>
    withModelSettings(problem, keepStates)
  execution <- readExecution(threads, NULL, checkpoint, checkpointEvery, progress)
  sampleProblem(problem, settings, runs, checkSeed(seed), execution)
}

checkBase <- function(base, temperatures) {
  base <- checkNumber(base, "baseTemperature", above = 1e-100, below = 1e100)
  if (is.numeric(temperatures) && base != 1 && !isTRUE(temperatures[1] == base)) {
    abort("argument", "`baseTemperature` is not the first of `temperatures`. Give one of them.")
  }
  base
}
