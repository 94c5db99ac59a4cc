# Leaps: independence proposals at the cold level, from the mixture fitted to the modes.

leaping <- list(
  # On a long ladder further leaps add little cost, and make draws more independent.
  levelsPerLeap = 3, mostPerIteration = 4,
  # Between modes a rare leap is precious. Within one it must beat a local move.
  acceptanceBetweenModes = 0.002, acceptanceTimesRootDim = 0.1, fewestAccepted = 3,
  # Above this acceptance a refit has little to gain, as has a scout's second leap. From fewer
  # draws, a refit could only do harm.
  goodAcceptance = 0.7, fewestDrawsToRefit = 100,
  # A mixture that needs no refit still takes its tails from this many draws.
  fewestDrawsForTails = 500
)

leapFields <- c("power", "centre", "factor", "whitener", "logHeight", "cumulative", "mode")

leapMove <- function() {
  newMove(
    fields = stats::setNames(rep("shared", length(leapFields)), leapFields),
    applies = function(setup) setup$settings$leaps && searchesForModes(setup),
    start = function(run, setup) run$mixture[leapFields], adapt = refitLeaps, share = leapCounts,
    takesTurns = FALSE
  )
}

coldLeaps <- function(run, counter) moveCount(run, "leap", counter)[1]

leapAcceptance <- function(run) coldLeaps(run, "accepted") / max(coldLeaps(run, "proposed"), 1)

leapCounts <- function(run, setup) {
  count <- if (!isTrial(run)) {
    # Under a cap on calls the evidence is sharpest if half of them go to leaps.
    capped <- !is.null(setup$settings$affordable) && setup$evaluator$samplesPrior
    max(run$chain$moves$leap$share[1], countLevels(run) * capped) * leapsPay(run)
  } else if (run$stage$name == "scout" && leapAcceptance(run) >= leaping$goodAcceptance) {
    1
  } else {
    min(leaping$mostPerIteration, ceiling(countLevels(run) / leaping$levelsPerLeap))
  }
  c(count, numeric(countLevels(run) - 1))
}

leapsPay <- function(run) {
  needed <- if (countWeightyModes(run$atlas) > 1) {
    leaping$acceptanceBetweenModes
  } else {
    leaping$acceptanceTimesRootDim / sqrt(run$mixture$dim)
  }
  coldLeaps(run, "accepted") >= leaping$fewestAccepted && leapAcceptance(run) >= needed
}

# Draws that were made before a mode was known say nothing of its weight.
refitLeaps <- function(run, setup) {
  if (run$stage$name == "settle" && nextStageName(run) != "refine") {
    return(run)
  }
  leap <- run$chain$moves$leap
  size <- setup$problem$dim
  if (setequal(leap$mode, run$mixture$mode) && keptRows(run) >= leaping$fewestDrawsToRefit) {
    points <- recordedPoints(run, 1, spread(keptRows(run), pointsToFit(size)))
    if (leapAcceptance(run) < leaping$goodAcceptance) {
      rate <- max(leapAcceptance(run) * leap$share[1] / 2, walkEfficiency(size))
      atlas <- refitComponents(run$atlas, points, min(1, rate * run$stage$length / ncol(points)))
      f <- heightFunction(setup$evaluator)
      run$atlas <- quietly(setup$evaluator, withForsakenPeaks(atlas, f))
      run$mixture <- leapMixture(run$atlas)
    } else if (ncol(points) >= leaping$fewestDrawsForTails && nextStageName(run) != "scout") {
      run$atlas$freedom <- likeliestFreedom(run$mixture, points)
      run$mixture <- leapMixture(run$atlas)
    }
  }
  withMoveFields(run, "leap", run$mixture[leapFields])
}

# The bridge to the evidence is exact for any reference weight, and sharpest near a typical one.
drawsForReference <- 50

# The log of the target over the leaps' density, on the engine's scale, in the stage that has just
# ended. NULL if the run will not leap.
typicalLeapWeight <- function(run, setup) {
  leap <- run$chain$moves[["leap"]]
  if (!isTRUE(leap$share[1] > 0) || keptRows(run) == 0 || isEquienergy(setup)) {
    return(NULL)
  }
  rows <- spread(keptRows(run), drawsForReference)
  points <- recordedPoints(run, 1, rows)
  mixture <- c(leap, list(dim = nrow(points), period = setup$problem[["period"]]))
  proposal <- rowLogSumExp(componentShapes(mixture, componentDistances(mixture, points)))
  heights <- priorHeights(setup$evaluator, points) - run$record$energy[rows, 1]
  typical <- stats::median(heights - proposal)
  if (is.finite(typical)) typical
}
