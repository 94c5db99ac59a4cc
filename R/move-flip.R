# Flips: fixed maps that relabel, mirror, or move a few coordinates to another well.

flipping <- list(
  share = 0.3, leastAcceptance = 0.005,
  # Two coordinates that stand in for one another are this anticorrelated, or more.
  rivalCorrelation = -0.5
)

flipMove <- function() {
  newMove(
    fields = c(from = "shared", sign = "shared", shift = "shared"), applies = learnsMoves,
    start = function(run, setup) packMaps(list()),
    adapt = function(run, setup) {
      if (willRefine(run) && hasWalk(setup)) {
        run$refining$exchanges <- rivalExchanges(recordedPoints(run, 1))
      }
      withMoveFields(run, "flip", packMaps(c(run$atlas$maps, run$refining$exchanges)))
    },
    share = function(run, setup) {
      able <- length(run$chain$moves$flip$from) > 0 & isWalking(run, setup)
      untried <- isTrial(run) & moveCount(run, "flip", "proposed") == 0
      pays <- isFirstTrial(run) | untried | isAccepted(run, "flip", flipping$leastAcceptance)
      flipping$share * (able & pays & !isScouting(run))
    }
  )
}

packMaps <- function(maps) {
  gather <- function(name) as.double(unlist(lapply(maps, `[[`, name)))
  list(from = gather("from") - 1, sign = gather("sign"), shift = gather("shift"))
}

# Maps that exchange two coordinates of which one is large when the other is not, as those
# of two near copies of a predictor under a sparse prior.
rivalExchanges <- function(points) {
  size <- nrow(points)
  correlation <- suppressWarnings(stats::cor(t(points)))
  ranges <- apply(points, 1, stats::quantile, c(0.05, 0.95))
  overlap <- outer(ranges[2, ], ranges[1, ], `>`)
  uneven <- unevenness(points) > redrawing$uneven
  pairs <- which(arr.ind = TRUE, upper.tri(correlation) & overlap & t(overlap) &
    correlation < flipping$rivalCorrelation & outer(uneven, uneven, `|`))
  lapply(seq_len(min(nrow(pairs), size)), function(k) {
    newMap(replace(seq_len(size), pairs[k, ], pairs[k, 2:1]))
  })
}
