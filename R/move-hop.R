# Hops: at any level, independence proposals from one Student-t fitted to that level.

hopping <- list(
  # The walk keeps half the turns, as it alone explores where the fit is poor.
  share = 0.5,
  # A walk makes about 0.3 / d effective draws a step, and a hop must beat that.
  acceptanceTimesDim = 0.4, leastAcceptance = 0.03
)

hopMove <- function() {
  newMove(
    fields = c(mean = "vector", factor = "matrix"), applies = learnsBesideWalk,
    start = function(run, setup) run$chain$moves$walk[c("mean", "factor")],
    adapt = fitHops, share = hopShares
  )
}

fitHops <- function(run, setup) {
  walk <- run$chain$moves$walk
  hop <- walk[c("mean", "factor")]
  # A walk that is shaped for one mode of several does not know the whole level.
  for (level in which(walk$memory == Inf)) {
    points <- recordedPoints(run, level, spread(keptRows(run), pointsToFit(setup$problem$dim)))
    hop$mean[, level] <- rowMeans(points)
    hop$factor[, level] <- lowerCholesky(stats::cov(t(points))) %||% walk$factor[, level]
  }
  withMoveFields(run, "hop", hop)
}

# Hops are tried at every level while the ladder is tuned, and kept where they beat the walk.
hopShares <- function(run, setup) {
  able <- !isScouting(run) & isWalking(run, setup)
  needed <- max(hopping$leastAcceptance, hopping$acceptanceTimesDim / setup$problem$dim)
  # A bent leap is a better hop.
  bettered <- atColdLevel(run) & hasBentMixture(run)
  hopping$share * (able & !bettered & (isFirstTrial(run) | isAccepted(run, "hop", needed)))
}
