# Brings fits of earlier formats up to this one.

migrateFit <- function(fit) {
  if (fit$format == 1) {
    fit$runs <- lapply(fit$runs, fromFormat1, fit)
    fit$format <- 2
  }
  if (fit$format == 2) {
    fit$runs <- lapply(fit$runs, fromFormat2)
    if (!is.null(fit[["atlas"]])) fit$atlas <- atlasOfFormat2(fit$atlas)
    fit$format <- 3
  }
  fit
}

# Format 2 knew its stages by name alone, and gave a gradient a burn-in of its own.
fromFormat2 <- function(run) {
  if (run$stage$name %in% c("orient", "approach", "explore", "balance", "rehearse")) {
    run$plan <- list()
    run$stage <- list(name = "outdated", length = 0, end = run$chain$iteration)
  }
  withTraits <- function(stage) {
    trial <- stage$name %in% c("unstarted", names(burnInSchedule()))
    if (trial) c(stage, trial = TRUE, burnInSchedule()[[stage$name]]$traits) else stage
  }
  run$stage <- withTraits(run$stage)
  if (length(run$plan) > 0) run$plan <- lapply(run$plan, withTraits)
  run$tuning$fruitless <- run[["fruitless"]]
  run$fruitless <- NULL
  if (isRefining(run)) {
    length <- run$control$length
    turns <- c(leaps = run$chain$moves$leap$share[1], local = length$coldMoves)
    run$tuning[c("effort", "turns")] <- list(length$scans, turns)
  }
  if (!is.null(run[["atlas"]])) run$atlas <- atlasOfFormat2(run$atlas)
  run
}

atlasOfFormat2 <- function(atlas) {
  for (k in which(vapply(atlas$peaks, function(peak) isTRUE(peak$peakless), TRUE))) {
    atlas$peaks[[k]]$shortOfSummit <- TRUE
  }
  atlas[names(atlas) %in% names(atlasFields)]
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
      c(move(share, chain$leaps[1] * cold, chain$leaps[2] * cold), leapsOf(run))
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
