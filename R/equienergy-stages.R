# The equi-energy sampler's ladder, and the staggered start of its chains.

readJumps <- function(energyLevels, jumpProbability, ringIterations, archiveMemory) {
  if (checkProbability(jumpProbability, "jumpProbability") == 1) {
    stopArgument("jumpProbability", "below 1, so that chains can change ring", jumpProbability)
  }
  list(
    energyLevels = checkEnergyLevels(energyLevels), probability = as.double(jumpProbability),
    ringIterations = checkCount(ringIterations, "ringIterations", least = 0),
    archiveMemory = if (!is.null(archiveMemory)) {
      checkNumber(archiveMemory, "archiveMemory", above = 0)
    }
  )
}

readJumpLadder <- function(temperatures, jumps, problem, base = 1) {
  levels <- jumps$energyLevels
  if (inherits(temperatures, "paratemp_ladder")) {
    abort("argument", "The equi-energy sampler's `temperatures` must be numbers, or NULL.")
  }
  if (is.null(temperatures) && !is.null(levels)) {
    # At temperature T, a normal's mean energy is T d / 2 above its least.
    perDegree <- if (isReal(problem)) problem$dim / 2 else c(diff(levels), 1)[1]
    temperatures <- base * (1 + (levels - levels[1]) / perDegree)
  }
  ladder <- readLadder(temperatures, problem, base)
  if (!is.null(levels) && ladder$levels != length(levels)) {
    abort(
      "argument", "`energyLevels` has ", length(levels), " values and `temperatures` has ",
      ladder$levels, ". Give one of each for every chain."
    )
  }
  ladder
}

withJumpSettings <- function(settings, jumps, keepLevels) {
  settings$jumps <- jumps
  # A repair may add chains.
  if (identical(keepLevels, "all")) settings$keepLevels <- readKeepLevels("all", mostLevels)
  settings
}

chainBurnIn <- function(job) job$settings$burnIn %||% (10 * tuningUnit(job$problem))

pilotEnergyLevels <- function(run) {
  levels <- apply(recordedEnergy(run), 2, stats::quantile, 0.25, names = FALSE)
  levels[1] <- -run$chain$bestLogDensity - 0.5 / run$chain$beta[1]
  # Discrete energies tie, and rings need distinct edges.
  cummax(levels) + 1e-9 * max(1 / run$chain$beta[1], abs(levels[1:2]), na.rm = TRUE) *
    seq_along(levels)
}

# Plans the next chain's stages; after the coldest chain's, plans nothing.
planNextChain <- function(run, job) {
  running <- run$control$jumps$firstRunning
  if (is.null(running)) {
    run$energyLevels <- run$energyLevels %||% job$settings$jumps$energyLevels
    run$control$jumps <- list(probability = job$settings$jumps$probability)
    run <- withArchive(withTruncation(run), job)
    running <- countLevels(run) + 1
  } else if (running == 1) {
    return(run)
  } else if (-run$chain$bestLogDensity < run$energyLevels[1]) {
    run <- repairLadder(run, job)
    running <- run$control$jumps$firstRunning
  }
  run$control$jumps$firstRunning <- running - 1
  filling <- if (running > 2) job$settings$jumps$ringIterations
  run$plan <- c(newStages("warm", chainBurnIn(job)), newStages("fill", filling))
  run
}

withTruncation <- function(run) {
  run$chain$cap <- c(Inf, -run$energyLevels[-1])
  run
}

jumpControl <- function(control, run, job) {
  newest <- control$jumps$firstRunning
  warming <- run$stage$name == "warm"
  control$jumps$firstArchiving <- max(2, newest + warming)
  control$leapsPerIteration <- 0
  if (job$settings$adapt != "always") {
    control$tuneBelow <- if (warming && adaptsWalk(job)) newest else 0
  }
  control
}

# Kou, Zhou and Wong (2006), section 3.3. The running chains keep their laws.
repairLadder <- function(run, job) {
  old <- run$energyLevels
  first <- run$control$jumps$firstRunning
  running <- first:length(old)
  temperatures <- 1 / run$chain$beta
  lower <- refillLevels(-run$chain$bestLogDensity - 2 * temperatures[1], old[running], first - 1)
  # A running chain may be at the prior, whose temperature spaces nothing.
  hottest <- if (temperatures[first] < Inf) temperatures[first] else 4 * temperatures[first - 1]
  cooler <- utils::head(geometric(temperatures[1], hottest, length(lower) + 1), -1)
  previous <- list(edges = old[-1], chains = running, seen = run$chain$archiveSeen)
  from <- c(round(seq(1, first - 1, length.out = length(lower))), running)
  run$chain <- selectLevels(run$chain, from)
  run$chain$beta <- c(1 / cooler, run$chain$beta[-seq_along(lower)])
  run$chain$streams[, seq_along(lower)] <- newStreams(run$seed + run$chain$iteration, length(lower))
  run$energyLevels <- c(lower, old[running])
  run$control$jumps$firstRunning <- length(lower) + 1
  withArchive(withTruncation(run), job, previous)
}

# At least `count` levels from `lowest` up to the running ones, with gaps that grow.
refillLevels <- function(lowest, running, count) {
  span <- running[1] - lowest
  widest <- c(diff(running), Inf)[1]
  count <- clamp(ceiling(span / widest), count, count + 10)
  for (ratio in seq(3, 1, by = -0.1)) {
    gaps <- ratio^seq_len(count) / sum(ratio^seq_len(count)) * span
    if (gaps[count] <= widest) break
  }
  lowest + c(0, cumsum(gaps[-count]))
}
