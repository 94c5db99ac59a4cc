# A sampler that disagrees with `logPrior` would bias every level. If they agree, a Metropolis step
# under `logPrior` leaves the mean of any statistic as it was. A first look at every parameter picks
# suspects, and only fresh draws convict them, so a right sampler costs little and is never refused.

priorChecking <- list(
  # Parameters step in at most this many blocks, and then all together.
  blocks = 12, suspects = 2,
  # The draws of each later look, and the score in standard errors that earns it.
  draws = c(4000, 16000), suspicion = c(1.5, 2.5),
  # Chance gives this score to one statistic in 500 million.
  mostDrift = 6,
  # A draw may round to just outside the support.
  mostOutside = 0.01
)

checkPriorSampler <- function(setup, draws, widths) {
  evaluator <- priorOnly(setup$evaluator)
  size <- nrow(draws)
  blocks <- unname(split(seq_len(size), ceiling(seq_len(size) * priorChecking$blocks / size)))
  blocks <- unique(c(blocks, list(seq_len(size))))
  centre <- apply(draws, 1, stats::median)
  for (look in seq_len(length(priorChecking$draws) + 1)) {
    sample <- comparableDraws(evaluator, draws, setup$problem)
    scores <- lapply(blocks, driftScores, evaluator, sample, centre, widths)
    worst <- vapply(scores, max, 0)
    if (max(worst) > priorChecking$mostDrift) {
      stopWrongSampler(setup$problem, blocks[[which.max(worst)]], scores[[which.max(worst)]])
    }
    suspect <- which(worst > priorChecking$suspicion[look])
    if (length(suspect) == 0) break
    blocks <- blocks[utils::head(suspect[order(-worst[suspect])], priorChecking$suspects)]
    draws <- drawFromPrior(setup, priorChecking$draws[look])
  }
}

# The `points` that have a density to compare, and their `heights`.
comparableDraws <- function(evaluator, draws, problem) {
  draws <- draws[, colSums(draws < evaluator$lower | draws > evaluator$upper) == 0, drop = FALSE]
  heights <- measureStates(evaluator, draws)$logDensity
  offPoles <- heights[heights < Inf]
  if (length(offPoles) == 0 || mean(offPoles == -Inf) > priorChecking$mostOutside) {
    abort(
      "target", samplerName(problem), " draws points where `logPrior` is -Inf, or only points out ",
      "of bounds or on poles. If a vague prior's draws underflow to 0, sample on the log scale."
    )
  }
  list(points = draws[, is.finite(heights), drop = FALSE], heights = heights[is.finite(heights)])
}

# In standard errors: the drift in each member's place and spread, in their totals, and in the
# density. A step and its opposite cancel most of each other's noise.
driftScores <- function(block, evaluator, sample, centre, widths) {
  statistics <- function(points, heights) {
    gaps <- wrapGaps(points[block, , drop = FALSE] - centre[block], evaluator[["period"]][block])
    place <- atan(gaps / widths[block])
    height <- atan((heights - stats::median(sample$heights)) / (1 + robustSpread(sample$heights)))
    rbind(place, place^2, colSums(place), colSums(place^2), height)
  }
  before <- statistics(sample$points, sample$heights)
  size <- length(block)
  steps <- stats::rnorm(size * length(sample$heights)) * widths[block] / sqrt(size)
  drift <- 0
  for (side in c(-1, 1)) {
    moved <- sample$points
    moved[block, ] <- moved[block, ] + side * steps
    heights <- heightsAt(evaluator, moved)
    acceptance <- exp(pmin(0, heights - sample$heights))
    drift <- drift + t(statistics(moved, heights) - before) * acceptance
  }
  # Small steady drifts may be balanced by a rare large one that was not seen. The 1 allows for it.
  unname(abs(colSums(drift)) / sqrt(colSums(drift^2) + 1))
}

samplerName <- function(problem) {
  if (is.null(priorsOf(problem$target))) "`samplePrior`" else "A law's `r` function in priors()"
}

stopWrongSampler <- function(problem, block, scores) {
  own <- pmax(scores[seq_along(block)], scores[length(block) + seq_along(block)])
  blamed <- if (max(own) > priorChecking$mostDrift) block[own > priorChecking$mostDrift] else block
  abort(
    "target", samplerName(problem), " does not draw from the density that `logPrior` gives: look ",
    "at ", listSome(problem$names[blamed]), ". Make them agree",
    if (is.null(priorsOf(problem$target))) ", or leave `samplePrior` out", "."
  )
}
