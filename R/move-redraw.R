# Redraws: one coordinate afresh, from a histogram of what the levels have seen of it.

redrawing <- list(
  share = 0.4, leastAcceptance = 0.05,
  # Enough bins to resolve a spike or a light well, and few enough to fill.
  bins = 32, draws = 600,
  # This share of a histogram comes from the next warmer levels, which know of other wells.
  warmerShare = 0.25, warmerLevels = 3,
  # A coordinate is redrawn if, at some level, a histogram beats a normal by this log density.
  uneven = 0.2
)

redrawMove <- function() {
  newMove(
    fields = c(knots = "knots", cumulative = "shared"), applies = learnsMoves,
    start = function(run, setup) {
      size <- setup$problem$dim
      list(knots = zeros((redrawing$bins + 1) * size, countLevels(run)), cumulative = numeric(size))
    },
    # Trajectories need no help with a coordinate that is only skewed.
    adapt = function(run, setup) {
      if (willRefine(run) && (hasWalk(setup) || multiplies(run$atlas))) fitRedraws(run) else run
    },
    share = function(run, setup) {
      able <- any(run$chain$moves$redraw$cumulative > 0) & isWalking(run, setup)
      untried <- isTrial(run) & moveCount(run, "redraw", "proposed") == 0
      # Beside trajectories, which cost ten calls or more, redraws take most of the turns.
      share <- if (hasWalk(setup)) redrawing$share else 1 - leastWalking
      share * (able & (untried | isAccepted(run, "redraw", redrawing$leastAcceptance)))
    }
  )
}

# By how much a histogram of each coordinate beats a normal, in mean log density.
unevenness <- function(points) {
  # Few bins, so that a chain's repeats are not taken for spikes.
  bins <- redrawing$bins / 2
  entropy <- colMeans(log(bins * diff(equalBins(points, bins)) + tiny))
  gain <- log(apply(points, 1, stats::sd)) + log(2 * pi * exp(1)) / 2 - entropy
  replace(gain, !is.finite(gain), 0)
}

fitRedraws <- function(run) {
  count <- countLevels(run)
  rows <- spread(keptRows(run), redrawing$draws)
  points <- lapply(seq_len(count), recordedPoints, run = run, rows = rows)
  knots <- lapply(seq_len(count), function(level) {
    warmer <- do.call(cbind, points[pmin(count, level + seq_len(redrawing$warmerLevels))])
    borrowed <- spread(ncol(warmer), ceiling(redrawing$warmerShare * length(rows)))
    equalBins(cbind(points[[level]], warmer[, borrowed, drop = FALSE]), redrawing$bins)
  })
  uneven <- Reduce(`|`, lapply(points, function(x) unevenness(x) > redrawing$uneven))
  withMoveFields(run, "redraw", list(
    knots = matrix(unlist(knots), ncol = count),
    cumulative = as.double(cumsum(uneven))
  ))
}
