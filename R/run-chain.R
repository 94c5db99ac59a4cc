# The chain is the part of a run that the engine changes: a flat list of numbers.

# Fields with an element, or a column, per level.
levelVectors <- c(
  "beta", "cap", "logDensity", "logPrior", "replica", "heading", "movesProposed",
  "movesAccepted", "logGap", "meanExcess", "logScale", "memory", "hopShare"
)
levelColumns <- c("states", "streams", "mean", "factor", "hops", "hopMean", "hopFactor")

newChain <- function(job, temperatures, states, measured, seed) {
  count <- length(temperatures)
  streams <- newStreams(seed, count + 1)
  best <- which.max(measured$logDensity)
  chain <- list(
    iteration = 0, age = 0, active = as.double(count), beta = 1 / temperatures,
    cap = rep(Inf, count), states = states, logDensity = measured$logDensity,
    logPrior = measured$logPrior, streams = streams[, -1, drop = FALSE], swapStream = streams[, 1],
    logGap = c(log(diff(temperatures)), 0), meanExcess = numeric(count),
    best = pickStates(states, best), bestLogDensity = measured$logDensity[best],
    calls = 0, undefined = 0, tally = numeric(measured$tallySize %||% 0)
  )
  resetCounts(if (isReal(job$problem)) c(chain, newWalk(job, states)) else chain)
}

newWalk <- function(job, states) {
  size <- nrow(states)
  count <- ncol(states)
  factors <- rep_len(job$settings$factors %||% list(diag(size)), count)
  usual <- adaptsWalk(job) && !followsPaper(job)
  factors <- matrix(unlist(factors), ncol = count)
  list(
    mean = states, factor = factors, hopMean = states, hopFactor = factors,
    logScale = rep(if (usual) bestLogScale(size) else 0, count),
    memory = rep(if (usual) shortMemory(size) else 0, count),
    hopShare = numeric(count), undefinedPoint = numeric(size)
  )
}

bestLogScale <- function(size) log(2.38 / sqrt(size))

shortMemory <- function(size) 10 + 2 * size

adaptsWalk <- function(job) isReal(job$problem) && is.null(job$settings$factors)

followsPaper <- function(job) job$settings$ladder$kind == "adaptive"

countLevels <- function(run) length(run$chain$beta)

resetCounts <- function(chain) {
  count <- length(chain$beta)
  chain$movesProposed <- chain$movesAccepted <- chain$heading <- numeric(count)
  chain$swapsProposed <- chain$swapsAccepted <- zeros(count, count)
  chain$replica <- as.double(seq_len(count))
  chain$roundTrips <- chain$zeroAtPrior <- 0
  chain$leaps <- c(0, 0)
  chain$hops <- zeros(2, count)
  chain$tally[] <- 0
  chain
}

selectLevels <- function(chain, levels) {
  for (name in intersect(levelVectors, names(chain))) chain[[name]] <- chain[[name]][levels]
  for (name in intersect(levelColumns, names(chain))) {
    chain[[name]] <- pickStates(chain[[name]], levels)
  }
  chain$swapsProposed <- chain$swapsProposed[levels, levels, drop = FALSE]
  chain$swapsAccepted <- chain$swapsAccepted[levels, levels, drop = FALSE]
  chain$active <- as.double(length(levels))
  chain
}

# Moves a run to a new ladder. Each level inherits from the nearest old one.
withLadder <- function(run, beta, job, from = seq_len(countLevels(run))) {
  old <- run$chain$beta
  logOf <- function(x) log(pmax(x, 1e-300))
  nearest <- from[vapply(logOf(beta), function(x) which.min(abs(logOf(old[from]) - x)), 0L)]
  chain <- selectLevels(run$chain, nearest)
  if (adaptsWalk(job)) {
    chain$logScale <- chain$logScale + clamp(logOf(old[nearest]) - logOf(beta), -2, 2) / 2
  }
  chain$beta <- beta
  chain$streams <- newStreams(run$seed + 7919 * (1 + chain$iteration), length(beta))
  run$chain <- resetCounts(chain)
  run
}

# Recomputes the cached densities after R has moved some levels' states.
withStates <- function(chain, levels, states, live) {
  measured <- measureStates(live, states)
  pickStates(chain$states, levels) <- states
  chain$logDensity[levels] <- measured$logDensity
  chain$logPrior[levels] <- measured$logPrior
  chain
}
