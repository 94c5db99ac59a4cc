# Where coordinates have wells of their own, modes multiply beyond any list or ladder. The cold
# level then redraws one coordinate at a time, between its trajectories.

wellRules <- list(
  # The peaks that are tested, and the log density by which one may fail the test.
  peaks = 8, slack = 0.5,
  # A histogram takes this many draws from around each peak, and the draws of this many scouts.
  drawsPerPeak = 10, scouts = 3,
  # A refit keeps the old knots among this many new draws, so that no well is forgotten.
  draws = 300
)

# Whether the differences between peaks are the sums of what each coordinate makes alone.
hasSeparateWells <- function(atlas, setup) {
  peaks <- mainPeaks(atlas)
  base <- peaks[[which.max(modeShares(atlas))]]
  tested <- peaks[spread(length(peaks), wellRules$peaks)]
  isTRUE(atlas$countless) && all(vapply(tested, function(peak) {
    alone <- heightsAt(setup$evaluator, base$x + diag(peak$x - base$x, length(base$x)))
    abs(sum(alone - base$height) - (peak$height - base$height)) < wellRules$slack
  }, TRUE))
}

withWellRedraws <- function(run, setup) {
  peaks <- mainPeaks(run$atlas)
  size <- setup$problem$dim
  around <- lapply(peaks, function(peak) {
    peak$x + peak$widths * matrix(stats::rnorm(size * wellRules$drawsPerPeak), size)
  })
  scouted <- lapply(seq_len(min(countLevels(run), wellRules$scouts)), recordedPoints, run = run)
  centres <- matrix(unlist(lapply(peaks, `[[`, "x")), size)
  varies <- apply(centres, 1, function(x) diff(range(x))) > peaks[[1]]$widths
  uneven <- unevenness(do.call(cbind, scouted)) > redrawing$uneven
  run <- withMove(withLadder(run, 1, setup), "redraw", setup)
  # An iteration gives each such coordinate about one chance.
  run$control$length <- list(scans = max(1, sum(varies | uneven)), coldMoves = 0)
  withMoveFields(run, "redraw", list(
    knots = matrix(equalBins(do.call(cbind, c(around, scouted)), redrawing$bins)),
    cumulative = as.double(cumsum(varies | uneven))
  ))
}

refitWellRedraws <- function(run, setup) {
  knots <- run$chain$moves[["redraw"]]$knots
  if (is.null(knots)) {
    return(run)
  }
  points <- recordedPoints(run, 1, spread(keptRows(run), wellRules$draws))
  old <- t(matrix(knots, ncol = setup$problem$dim))
  knots <- equalBins(cbind(points, old), redrawing$bins)
  withMoveFields(run, "redraw", list(knots = matrix(knots)))
}
