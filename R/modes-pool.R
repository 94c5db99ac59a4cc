# The pool from which a search chooses its starts: evaluated `points` as columns, with their log
# densities as `heights` and the `group` that each came from. A level is a group, and shots are 0.

shooting <- list(
  # The most blind shots in a round, and their greatest share of its budget. Where the density is
  # flat they are the only search. Otherwise they cost this share of what the scouts do.
  most = c(sloped = 1000, flat = 12000), ofBudget = c(sloped = 0.25, flat = 0.7), ofScouts = 0.04,
  # Those around a peak go from 2 to 1,024 widths.
  logReach = c(1, 10),
  # The heaviest modes, of which every three imply a fourth.
  mostImplying = 8,
  # A refused proposal is compared with this many that lie about as far from the peaks.
  peers = 51
)

newPool <- function(points, heights, group) {
  keep <- is.finite(heights)
  if (!all(keep)) points <- points[, keep, drop = FALSE]
  list(points = points, heights = heights[keep], group = rep.int(as.integer(group), sum(keep)))
}

joinPools <- function(pools) {
  part <- function(name) lapply(pools, `[[`, name)
  list(
    points = do.call(cbind, part("points")), heights = unlist(part("heights")),
    group = unlist(part("group"))
  )
}

visitedPool <- function(evaluator, points, energy, group) {
  moved <- .Call(C_changes, energy, points[1, ])
  points <- points[, moved, drop = FALSE]
  newPool(points, priorHeights(evaluator, points) - energy[moved], group)
}

# What the levels have visited in this stage and, if they are scouts, what they and shots have hit.
stagePool <- function(run, setup, atlas) {
  evaluator <- setup$evaluator
  energy <- recordedEnergy(run)
  levels <- seq_len(countProperLevels(run))
  pools <- lapply(levels, function(level) {
    visitedPool(evaluator, recordedPoints(run, level), energy[, level], level)
  })
  if (isScouting(run)) {
    f <- heightFunction(evaluator)
    kind <- if (isFlat(run)) "flat" else "sloped"
    count <- if (kind == "sloped") shooting$ofScouts * stageCalls(run)
    count <- min(count, shooting$most[[kind]], shooting$ofBudget[[kind]] * callsAllowed(evaluator))
    shots <- cbind(impliedPoints(atlas), blindShots(run, atlas, setup$problem, ceiling(count)))
    shots <- shots[, seq_len(min(ncol(shots), callsAllowed(evaluator))), drop = FALSE]
    pools <- c(pools, list(newPool(shots, f(shots), 0), triedPool(run, atlas, f, levels)))
  }
  joinPools(pools)
}

# Whether heat changes nothing, as the density is the same wherever it is not zero.
isFlat <- function(run) {
  energy <- recordedEnergy(run, spread(keptRows(run), shooting$peers))
  length(energy) > 0 && isTRUE(diff(range(energy)) < filing$tolerance)
}

# The fourth corner of each three modes: aliases, lattices and products all have such.
impliedPoints <- function(atlas) {
  heavy <- heaviestModes(atlas, shooting$mostImplying)
  x <- peakPoints(mainPeaks(atlas)[heavy])
  trios <- as.matrix(expand.grid(rep(list(seq_along(heavy)), 3)))
  distinct <- trios[, 1] <= trios[, 2] & trios[, 1] != trios[, 3] & trios[, 2] != trios[, 3]
  trios <- trios[distinct, , drop = FALSE]
  x[, trios[, 1], drop = FALSE] + x[, trios[, 2], drop = FALSE] - x[, trios[, 3], drop = FALSE]
}

# Shots at every scale. They reach modes that chains cannot, as when the density is zero in between.
# A third go around the peaks, a third anywhere in the box, and a third redraw one coordinate of a
# cold draw and change some of its signs.
blindShots <- function(run, atlas, problem, count) {
  size <- problem$dim
  peaks <- mainPeaks(atlas)
  from <- sample.int(length(peaks), count, TRUE, pmax(modeShares(atlas), mixtureRules$leastShare))
  centres <- peakPoints(peaks)
  widths <- matrix(unlist(lapply(peaks, function(peak) sqrt(rowSums(peak$factor^2)))), size)
  reach <- widths[, from, drop = FALSE] *
    rep(2^stats::runif(count, shooting$logReach[1], shooting$logReach[2]), each = size)
  # Where several modes are known, others are likely to lie about as far apart.
  chosen <- centres[, unique(from), drop = FALSE]
  apart <- (rowMaxima(chosen) + rowMaxima(-chosen)) / 3
  if (any(apart > 0)) reach[, seq_len(count) %% 2 == 1] <- pmax(apart, widths[, 1])
  points <- centres[, from, drop = FALSE] + reach * stats::rnorm(size * count)
  span <- searchSpan(problem)
  kind <- seq_len(count) %% 3
  if (isFlat(run)) kind[seq_len(count) %% 4 > 0] <- 2
  uniform <- is.finite(span) & rep(kind > 0, each = size)
  points[uniform] <- (searchBox(problem)$lower + span * stats::runif(size * count))[uniform]
  redrawn <- which(kind == 2)
  draws <- levelPoints(run, 1, sample.int(keptRows(run), length(redrawn), TRUE))
  signs <- stats::runif(length(draws)) < rep(stats::runif(length(redrawn)) / 2, each = size)
  signs <- signs & -draws >= problem$lower & -draws <= problem$upper
  draws[signs] <- -draws[signs]
  # A coordinate is worth redrawing as far as the peak leaves its range unseen.
  unseen <- pmin(span / widths[, which.max(modeShares(atlas))], 2^shooting$logReach[2])
  cells <- cbind(sample.int(size, length(redrawn), TRUE, unseen), seq_along(redrawn))
  draws[cells] <- points[, redrawn, drop = FALSE][cells]
  points[, redrawn] <- draws
  points
}

# A scout refuses most of its proposals, but their values are paid for. Those that are higher than
# the known peaks explain may lie on the skirts of another.
triedPool <- function(run, atlas, f, levels) {
  tried <- run$record[["tried"]]
  if (is.null(tried)) {
    return(NULL)
  }
  size <- ncol(tried) - 1
  heights <- c(tried[, size + 1, levels])
  points <- aperm(tried[, seq_len(size), levels, drop = FALSE], c(2, 1, 3))
  dim(points) <- c(size, length(heights))
  higher <- which(surpriseAt(atlas, f, points, heights) > 1)
  if (length(higher) > shooting$peers) {
    higher <- higher[standOut(atlas, points[, higher, drop = FALSE], heights[higher])]
  }
  newPool(points[, higher, drop = FALSE], heights[higher], countLevels(run) + 1)
}

# Under heavy tails every far point is a surprise. These are the few that stand highest above
# others as far out.
standOut <- function(atlas, points, heights) {
  outwards <- order(.Call(C_normal_heights, atlas$survey, points, atlas$heights))
  usual <- function(x) stats::runmed(x, shooting$peers, endrule = "constant")
  excess <- heights[outwards] - usual(heights[outwards])
  scores <- excess / (filing$tolerance + usual(abs(excess)))
  outwards[utils::head(order(-scores), searching$shortlisted)]
}
