# Points drawn with nothing to go by but the bounds, or the prior.

drawnStarts <- list(
  # Drawn starts say nothing of where the modes are, and the search will do better.
  climbed = 2,
  # The first attempts keep within 2 of the origin, as Stan's do. Later ones draw more points,
  # at scales from 1e-3 to a tenfold more for each ten attempts.
  attempts = 60, nearAttempts = 3, nearReach = 2, mostGrowth = 8,
  # After this many attempts, a few starts with a density will do.
  patience = 5
)

candidateStarts <- function(setup, attempt, count) {
  problem <- c(searchBox(setup$problem), dim = setup$problem$dim)
  count <- count * min(attempt, drawnStarts$mostGrowth)^2
  if (setup$evaluator$samplesPrior) {
    return(drawFromPrior(setup, count))
  }
  hints <- if (attempt %% 2 == 1) priorHints(setup$problem, count)
  if (!is.null(hints)) {
    return(hints)
  }
  reach <- drawnStarts$nearReach
  if (attempt > drawnStarts$nearAttempts) reach <- reach * 10^stats::runif(count, -3, attempt / 10)
  unit <- matrix(stats::runif(problem$dim * count), problem$dim)
  size <- unit * rep(reach, each = problem$dim)
  # Supports without stated bounds are most often positive.
  signs <- if (attempt %% 2 == 0) 1 else sample(c(-1, 1), length(unit), replace = TRUE)
  points <- size * signs
  low <- is.finite(problem$lower)
  high <- is.finite(problem$upper)
  points[low, ] <- (problem$lower + size)[low, ]
  points[high, ] <- (problem$upper - size)[high, ]
  points[low & high, ] <- (problem$lower * (1 - unit) + problem$upper * unit)[low & high, ]
  sortedWholes(setup$problem[["transform"]], points)
}

drawFromPrior <- function(setup, count) {
  draw <- function(i) as.vector(setup$evaluator$site$drawPrior())
  matrix(vapply(seq_len(count), draw, numeric(setup$problem$dim)), ncol = count)
}
