# Making a chain, and changing its levels. Its fields are declared in R/state-fields.R.

newChain <- function(setup, temperatures, states, measured, seed) {
  count <- length(temperatures)
  streams <- newStreams(seed, count + 2)
  best <- which.max(measured$logDensity)
  chain <- list(
    iteration = 0, age = 0, active = as.double(count), beta = 1 / temperatures,
    cap = rep(Inf, count), states = states, logDensity = measured$logDensity,
    logPrior = measured$logPrior, streams = streams[, 1 + seq_len(count), drop = FALSE],
    swapStream = streams[, 1],
    logGap = c(log(diff(temperatures)), 0), meanExcess = numeric(count),
    best = pickStates(states, best), bestLogDensity = measured$logDensity[best],
    calls = 0, undefined = 0, tally = numeric(measured$tallySize %||% 0), moves = list()
  )
  if (isReal(setup$problem)) {
    chain$undefinedPoint <- numeric(setup$problem$dim)
    chain <- withLeapStream(chain, streams[, count + 2])
  }
  resetCounts(chain)
}

withLeapStream <- function(chain, stream) {
  c(chain, list(leapStream = stream, bridge = numeric(length(bridgeSums))))
}

resetCounts <- function(chain) {
  count <- length(chain$beta)
  none <- idleMove(count)$counts
  for (name in names(chain$moves)) chain$moves[[name]]$counts <- none
  chain$swapsProposed <- chain$swapsAccepted <- zeros(count, count)
  chain$heading <- numeric(count)
  chain$replica <- as.double(seq_len(count))
  chain$roundTrips <- chain$zeroAtPrior <- 0
  chain$tally[] <- 0
  if (!is.null(chain[["bridge"]])) chain$bridge[] <- 0
  chain
}

selectLevels <- function(chain, levels) {
  for (name in names(chainFields)[chainFields == "by level"]) {
    chain[[name]] <- pickLevels(chain[[name]], levels)
  }
  for (name in names(chainFields)[chainFields == "by pair"]) {
    chain[[name]] <- chain[[name]][levels, levels, drop = FALSE]
  }
  chain$moves <- selectMoveLevels(chain$moves, levels)
  chain$active <- as.double(length(levels))
  chain
}

# Moves a run to a new ladder. Each level inherits from the nearest old one.
withLadder <- function(run, beta, setup, from = seq_len(countLevels(run))) {
  old <- run$chain$beta
  logOf <- function(x) log(pmax(x, tiny))
  nearest <- from[vapply(logOf(beta), function(x) which.min(abs(logOf(old[from]) - x)), 0L)]
  chain <- selectLevels(run$chain, nearest)
  heating <- logOf(old[nearest]) - logOf(beta)
  if (adaptsWalk(setup) && !is.null(chain$moves$walk$logScale)) {
    chain$moves$walk$logScale <- chain$moves$walk$logScale +
      clamp(heating, -walking$mostRescaling, walking$mostRescaling) / 2
  }
  if (hasTrajectories(run)) { # as a normal would widen
    widening <- ifelse(beta > 0 & old[nearest] > 0, exp(heating / 2), 1)
    chain$moves$nuts$scale <- chain$moves$nuts$scale * rep(widening, each = setup$problem$dim)
  }
  chain$beta <- beta
  seed <- run$seed + seedOffsets$perIteration * (1 + chain$iteration)
  chain$streams <- newStreams(seed, length(beta))
  run$chain <- resetCounts(chain)
  run
}

# Only a `run` that has begun knows how many derived values there are.
checkRunMemory <- function(setup, levels, run = NULL) {
  problem <- setup$problem
  settings <- setup$settings
  rows <- settings$n %/% settings$thin
  kept <- sum(settings$keepLevels <= levels)
  size <- length(problem$names)
  stored <- size + length(problem$target[["report"]]$names) + length(derivedNames(run))
  perRow <- levels + kept * (stored + if (settings$keepStates) stateSize(problem) else 0)
  advice <- "Raise `thin`, or lower `n`, `runs` or `keepLevels`."
  draws <- rows * settings$runs
  checkMemory(draws * perRow, paste("Keeping", countOf(draws, "draw")), advice)
  if (rows > .Machine$integer.max) abort("memory", "A run cannot keep that many draws. ", advice)
  # The engine works on a copy of the chain.
  perLevel <- 2 * (2 * stateSize(problem) + if (isReal(problem)) moveNumbers(setup) else 0)
  perLevel <- perLevel + min(rows, sketchRows) * size + pathRows
  checkMemory(
    settings$runs * levels * perLevel, "The levels' own state", "Use fewer runs or levels."
  )
}
