# Leaps: independence proposals at the cold level, from the mixture fitted to the modes.

leaping <- list(
  # On a long ladder further leaps add little cost, and make draws more independent.
  levelsPerLeap = 3, mostPerIteration = 4,
  # Between modes a rare leap is precious. Within one it must beat a local move.
  acceptanceBetweenModes = 0.002, acceptanceTimesRootDim = 0.1, fewestAccepted = 3,
  # Leaps accepted this often can carry a run.
  carrying = 0.3,
  # Above this acceptance a refit has little to gain, as has a scout's second leap. From fewer
  # draws, a refit could only do harm.
  goodAcceptance = 0.7, fewestDrawsToRefit = 100,
  # A mixture that needs no refit still takes its tails from this many draws.
  fewestDrawsForTails = 500,
  # Weighted proposals have misled if under this share of the leaps that they foretold is accepted.
  brokenPromise = 0.1
)

leapFields <- c(
  "power", "centre", "factor", "whitener", "logHeight", "cumulative", "mode", "lower", "upper",
  "knee"
)

# A mixture on the target's own scale has no bounds.
leapsOf <- function(run) {
  lapply(stats::setNames(nm = leapFields), function(name) run$mixture[[name]] %||% numeric())
}

leapMove <- function() {
  newMove(
    fields = stats::setNames(rep("shared", length(leapFields)), leapFields),
    applies = function(setup) setup$settings$leaps && searchesForModes(setup),
    start = function(run, setup) leapsOf(run), adapt = refitLeaps, share = leapCounts,
    takesTurns = FALSE
  )
}

coldLeaps <- function(run, counter) moveCount(run, "leap", counter)[1]

leapAcceptance <- function(run) coldLeaps(run, "accepted") / max(coldLeaps(run, "proposed"), 1)

leapCounts <- function(run, setup) {
  count <- if (!isTrial(run)) {
    (run$tuning$leaps %||% run$chain$moves$leap$share[1]) * leapsPay(run)
  } else if (!is.null(run$tuning$leaps)) {
    run$tuning$leaps
  } else if (isScouting(run) && leapAcceptance(run) >= leaping$goodAcceptance) {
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
  # A trial may be too short to judge what proposals have shown to be good.
  isTRUE(run$tuning$promised >= needed) && coldLeaps(run, "proposed") < shortestTuning ||
    coldLeaps(run, "accepted") >= leaping$fewestAccepted && leapAcceptance(run) >= needed
}

withLeapMixture <- function(run) {
  for (name in intersect(c("leap", "hotLeap"), names(run$chain$moves))) {
    run <- withMoveFields(run, name, leapsOf(run))
  }
  run
}

withPatchedTails <- function(run, setup) {
  rows <- spread(keptRows(run), pointsToFit(setup$problem$dim))
  points <- recordedPoints(run, 1, rows)
  heights <- coldHeights(run, setup, points, rows)
  run$atlas <- withStickyPoints(run$atlas, points, heights)
  run$mixture <- leapMixture(run$atlas)
  withLeapMixture(run)
}

# Draws that were made before a mode was known say nothing of its weight. Nor can they better a
# fit to weighted proposals, unless that has broken its promise.
refitLeaps <- function(run, setup) {
  known <- setequal(run$chain$moves$leap$mode, run$mixture$mode)
  if (known && !is.null(run$tuning$promised)) run <- withPatchedTails(run, setup)
  if (!willTry(run)) {
    return(run)
  }
  leap <- run$chain$moves$leap
  size <- setup$problem$dim
  acceptance <- leapAcceptance(run)
  fit <- all(
    known, keptRows(run) >= leaping$fewestDrawsToRefit, isWeighable(size),
    !isTRUE(acceptance > run$tuning$promised * leaping$brokenPromise)
  )
  points <- if (fit) recordedPoints(run, 1, spread(keptRows(run), pointsToFit(size)))
  if (fit && acceptance < leaping$goodAcceptance) {
    rate <- max(acceptance * leap$share[1] / 2, if (hasWalk(setup)) walkEfficiency(size) else 1 / 2)
    worth <- rep(min(1, rate * run$stage$length / ncol(points)), ncol(points))
    atlas <- refitComponents(run$atlas, list(points = points, worth = worth), setup$problem)
    run$atlas <- quietly(setup$evaluator, withForsakenPeaks(atlas, heightFunction(setup$evaluator)))
    run$mixture <- leapMixture(run$atlas)
  } else if (fit && ncol(points) >= leaping$fewestDrawsForTails && !willScout(run)) {
    sample <- list(points = points, worth = rep(1, ncol(points)))
    run$atlas$freedom <- likeliestFreedom(run$mixture, sample)
    run$mixture <- leapMixture(run$atlas)
  }
  withLeapMixture(run)
}

# The bridge to the evidence is exact for any reference weight, and sharpest near a typical one.
drawsForReference <- 50

# Leaning further on the proposals would let a few heavy ones decide it.
mostLeaning <- 20

# The log of that reference, from the target over the leaps' density in the stage that has just
# ended. NULL if the run will not leap.
typicalLeapWeight <- function(run, setup) {
  leap <- run$chain$moves[["leap"]]
  if (!isTRUE(leap$share[1] > 0) || keptRows(run) == 0 || isEquienergy(setup)) {
    return(NULL)
  }
  rows <- spread(keptRows(run), drawsForReference)
  points <- recordedPoints(run, 1, rows)
  mixture <- c(leap, list(dim = nrow(points), period = setup$problem[["period"]]))
  proposal <- .Call(C_student_heights, mixture, points)
  heights <- coldHeights(run, setup, points, rows)
  typical <- stats::median(heights - proposal)
  # Draws repeat and proposals do not, so the bridge leans on those by the draws' correlation time.
  if (is.finite(typical)) typical + log(min(2 / leapRecord(run) - 1, mostLeaning))
}
