# The climb that shapes the first steps of a run with no search: on a given ladder without leaps, or
# by Metropolis. A seed gives such a run the same draws in every version, and they depend on each
# digit of this. So it does what src/search/climb.c does, but by nlminb(), and must not be improved.

fixedClimbing <- list(
  legs = 8, iterations = 30, iterationsPerDim = 4, leastGain = 0.01, levelSlope = 1e-4,
  suspectShrinkage = 3, stops = 6, heavierBy = 2, typicalDraws = 9, slopeStep = 0.1
)

hasFixedClimb <- function(f) isTRUE(attr(f, "fixedClimb"))

fixedAscent <- function(f, origin, height, basis, bounds, iterations = fixedClimbing$iterations) {
  path <- list()
  last <- best <- list(x = origin, height = height)
  at <- function(z) origin + if (is.matrix(basis)) drop(basis %*% z) else basis * z
  objective <- function(z) {
    last <<- list(x = at(z), height = f(at(z)))
    if (last$height > best$height) path[[length(path) + 1]] <<- best <<- last
    height - last$height - 1
  }
  gradient <- function(z) {
    known <- if (identical(at(z), best$x)) best else last
    -.Call(C_slopes, f, list(x = at(z), height = known$height), basis)
  }
  stats::nlminb(
    numeric(if (is.matrix(basis)) ncol(basis) else length(basis)), objective, gradient,
    lower = if (is.null(bounds)) -Inf else pmin.int(0, (bounds$lower - origin) / basis + 1e-6),
    upper = if (is.null(bounds)) Inf else pmax.int(0, (bounds$upper - origin) / basis - 1e-6),
    control = list(iter.max = iterations, eval.max = 3 * iterations, rel.tol = 1e-6)
  )
  c(best, list(path = path))
}

fixedSlopes <- function(f, peak) {
  shifts <- fixedClimbing$slopeStep * peak$factor
  ends <- matrix(f(cbind(peak$x + shifts, peak$x - shifts)), ncol = 2)
  slopes <- (ends[, 1] - ends[, 2]) / (2 * fixedClimbing$slopeStep)
  slopes[is.finite(slopes)]
}

typicalMass <- function(stop, f) {
  size <- length(stop$x)
  heights <- f(stop$x + stop$widths * matrix(stats::rnorm(size * fixedClimbing$typicalDraws), size))
  typical <- stats::median(heights[heights > -Inf]) + size / 2 + sum(log(stop$widths))
  min(stop$mass, typical, na.rm = TRUE)
}

fixedClimb <- function(f, x, height, guess, bounds) {
  rules <- fixedClimbing
  here <- foothold(f, x, height, guess)
  visited <- list(here)
  for (leg in seq_len(rules$legs)) {
    iterations <- rules$iterations + rules$iterationsPerDim * length(x)
    summit <- fixedAscent(f, here$x, here$height, here$widths, bounds, iterations)
    gain <- summit$height - here$height
    if (gain < rules$leastGain) {
      return(here)
    }
    there <- foothold(f, summit$x, summit$height, here$widths)
    if (there$mass - here$mass < gain - rules$suspectShrinkage) {
      stops <- summit$path[spread(length(summit$path), rules$stops)]
      visited <- c(visited, lapply(stops, function(at) foothold(f, at$x, at$height, here$widths)))
      heavier <- Filter(function(stop) stop$mass > there$mass + rules$heavierBy, visited)
      masses <- vapply(heavier, typicalMass, 0, f)
      if (length(heavier) > 0 && max(masses) > typicalMass(there, f) + rules$heavierBy) {
        return(c(heavier[[which.max(masses)]], shortOfSummit = TRUE))
      }
    }
    here <- there
    if (sum(.Call(C_slopes, f, here, here$widths)^2) < rules$levelSlope^2) {
      return(here)
    }
    visited <- c(visited, list(here))
  }
  c(visited[[which.max(vapply(visited, typicalMass, 0, f))]], shortOfSummit = TRUE)
}
