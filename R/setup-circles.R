# Draws that may lie on a circle.

# For each of `count` variables, the ends of its circle, or NULL. Derived values come last.
variableCircles <- function(problem, count) {
  circles <- vector("list", count)
  for (j in which(isReportedAs(problem, "periodic"))) {
    circles[[j]] <- c(problem$transform$lower[j], problem$transform$upper[j])
  }
  circles
}

toRadians <- function(x, circle) 2 * pi * (x - circle[1]) / diff(circle)

directionOf <- function(sine, cosine, circle) {
  circle[1] + diff(circle) * (atan2(sine, cosine) / (2 * pi)) %% 1
}

circularMean <- function(x, circle) {
  angles <- toRadians(x, circle)
  directionOf(mean(sin(angles)), mean(cos(angles)), circle)
}

# Others' draws of the parameters numbered `columns`, with each angle within the problem's bounds.
inOwnTurns <- function(draws, problem, columns = seq_len(ncol(draws))) {
  circles <- variableCircles(problem, max(columns))[columns]
  for (j in which(lengths(circles) > 0)) {
    draws[, j] <- nearestImages(draws[, j], mean(circles[[j]]), diff(circles[[j]]))
  }
  draws
}

# The draws within half a turn of their circular mean.
unrolled <- function(x, circle) {
  if (is.null(circle)) x else nearestImages(x, circularMean(x, circle), diff(circle))
}

# A series whose mean has the Monte Carlo error of the circular mean, by the delta method.
circularInfluence <- function(x, circle) {
  angles <- toRadians(x, circle) - toRadians(circularMean(x, circle), circle)
  sin(angles) / mean(cos(angles)) * diff(circle) / (2 * pi)
}

# Each reported parameter's period, with 0 for none; NULL if there is no angle.
reportedPeriods <- function(problem) {
  periodic <- isReportedAs(problem, "periodic")
  if (any(periodic)) ifelse(periodic, problem$transform$upper - problem$transform$lower, 0)
}

# The circular mean of each angle among the reported parameters, and 0 for the others.
circularMiddles <- function(draws, problem) {
  circles <- variableCircles(problem, ncol(draws))
  vapply(seq_along(circles), function(j) {
    if (is.null(circles[[j]])) 0 else circularMean(draws[, j], circles[[j]])
  }, 0)
}

# The draws with each angle within half a turn of its `middle`.
aroundMiddle <- function(draws, middle, problem) {
  period <- reportedPeriods(problem)
  if (is.null(period)) draws else t(nearestImages(t(draws), middle, period))
}
