# The free scale, on which there are no bounds: see src/numeric/free_scale.h. Points are columns.

logGaps <- function(gaps) replace(log(gaps), which(gaps == Inf), 0)

isBounded <- function(problem) is.finite(problem$lower) | is.finite(problem$upper)

toFree <- function(points, problem) {
  points <- as.matrix(points)
  at <- isBounded(problem)
  x <- points[at, , drop = FALSE]
  points[at, ] <- logGaps(x - problem$lower[at]) - logGaps(problem$upper[at] - x)
  points
}

fromFree <- function(positions, problem) {
  positions <- as.matrix(positions)
  low <- is.finite(problem$lower)
  high <- is.finite(problem$upper)
  u <- function(at) positions[at, , drop = FALSE]
  points <- positions
  points[low & !high, ] <- problem$lower[low & !high] + exp(u(low & !high))
  points[high & !low, ] <- problem$upper[high & !low] - exp(-u(high & !low))
  both <- low & high
  gaps <- (problem$upper - problem$lower)[both] * stats::plogis(-abs(u(both)))
  points[both, ] <- ifelse(u(both) < 0, problem$lower[both] + gaps, problem$upper[both] - gaps)
  points
}

# The derivative of each coordinate by its free one.
freeSlopes <- function(points, problem) {
  # A gap's reciprocal would overflow near a bound at 0.
  near <- pmin(points - problem$lower, problem$upper - points)
  far <- pmax(points - problem$lower, problem$upper - points)
  replace(near / (1 + near / far), which(near == Inf), 1)
}

# A level's log density on the free scale and its gradient, at points on the target's own.
measureFree <- function(setup, points, beta = 1) {
  problem <- setup$problem
  measured <- measureGradients(setup$evaluator, points)
  slopes <- freeSlopes(points, problem)
  bends <- slopes / (points - problem$lower) - slopes / (problem$upper - points)
  heights <- beta * measured$logDensity + measured$logPrior + colSums(log(slopes))
  list(
    height = replace(heights, !is.finite(heights), -Inf),
    gradient = (beta * measured$gradient + measured$priorGradient) * slopes + bends
  )
}
