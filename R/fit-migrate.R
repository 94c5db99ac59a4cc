# Brings fits of earlier formats up to this one.

migrateFit <- function(fit) {
  if (fit$format == 1) {
    fit$runs <- lapply(fit$runs, fromFormat1, fit)
    fit$format <- 2
  }
  fit
}

# Format 1 spread the moves' fields over the chain and the control.
fromFormat1 <- function(run, fit) {
  names(run)[names(run) == "prior"] <- "priorSurvey"
  if (is.null(run$chain)) {
    return(run)
  }
  run$chain$moves <- movesOfFormat1(run, fit)
  run$chain <- run$chain[names(run$chain) %in% names(chainFields)]
  if (isReal(fit$problem)) run$chain <- withLeapStream(run$chain, drop(newStreams(run$seed + 1, 1)))
  run$control[c("leapsPerIteration", "edges", "edgeReach")] <- NULL
  run
}

movesOfFormat1 <- function(run, fit) {
  chain <- run$chain
  count <- length(chain$beta)
  # It counted neither the calls nor the failures of a move, and nothing of slides.
  move <- function(share, proposed, accepted) {
    unknown <- ifelse(proposed %in% 0, 0, NA_real_)
    counts <- rbind(proposed, accepted, unknown, unknown, deparse.level = 0)
    list(share = rep_len(as.double(share), count), counts = counts)
  }
  local <- function(share, at) move(share, chain$movesProposed * at, chain$movesAccepted * at)
  if (!isReal(fit$problem)) {
    return(list(model = local(0, 1)))
  }
  atPrior <- chain$beta == 0 & !is.null(fit$problem$target$samplePrior)
  cold <- as.double(seq_len(count) == 1)
  slides <- length(run$control[["edges"]]) > 0
  unknown <- rep(if (slides) NA_real_ else 0, count)
  Filter(Negate(is.null), list(
    walk = c(local(1, !atPrior), chain[c("mean", "factor", "logScale", "memory")]),
    leap = if (fit$settings$leaps && !is.null(run$mixture) && searchesForModes(fit)) {
      share <- run$control$leapsPerIteration * cold
      c(move(share, chain$leaps[1] * cold, chain$leaps[2] * cold), run$mixture[leapFields])
    },
    hop = if (learnsMoves(fit)) {
      fields <- list(mean = chain$hopMean, factor = chain$hopFactor)
      c(move(chain$hopShare, chain$hops[1, ], chain$hops[2, ]), fields)
    },
    slide = if (!is.null(run$control$edgeReach)) {
      fields <- list(bounds = run$control[["edges"]], reach = run$control$edgeReach)
      c(move(0.3 * slides, unknown, unknown), fields)
    },
    prior = if (!is.null(fit$problem$target$samplePrior)) local(atPrior, atPrior)
  ))
}
