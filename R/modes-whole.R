# Climbs where some parameters are whole numbers. The density is flat within each one's cell, so
# slopes say nothing of them: they move by steps, and the real parameters climb in between.

stepping <- list(
  # A summit is higher than the points this many steps away, so that one odd value is no mode.
  reach = 2,
  # With up to this many whole numbers, pairs step together, which follows a diagonal ridge.
  mostPaired = 6,
  # When no step gains, so many of the best are tried again with the real parameters refitted.
  refitted = 4,
  leastGain = 1e-6, legs = 8, mostRounds = 200,
  # A normal of this width has the mass of one cell.
  cellWidth = 1 / sqrt(2 * pi)
)

# The heights over the real coordinates, with the whole ones as in `x`.
pinned <- function(f, x, whole) {
  across <- function(reals) {
    points <- matrix(x, length(x), NCOL(reals))
    points[-whole, ] <- reals
    f(points)
  }
  structure(
    across,
    period = attr(f, "period")[-whole], noise = attr(f, "noise"), fixedClimb = hasFixedClimb(f)
  )
}

wholeSteps <- function(size, whole) {
  units <- diag(size)[, whole, drop = FALSE]
  steps <- do.call(cbind, lapply(seq_len(stepping$reach), `*`, units))
  if (length(whole) %in% 2:stepping$mostPaired) {
    pairs <- utils::combn(length(whole), 2)
    first <- units[, pairs[1, ], drop = FALSE]
    steps <- cbind(steps, first + units[, pairs[2, ]], first - units[, pairs[2, ]])
  }
  cbind(steps, -steps)
}

refitReals <- function(f, x, whole, widths, bounds) {
  height <- f(x)
  if (height == -Inf || length(whole) == length(x)) {
    return(list(x = x, height = height))
  }
  summit <- ascend(pinned(f, x, whole), x[-whole], height, widths, bounds)
  list(x = replace(x, -whole, summit$x), height = summit$height)
}

# Goes on from a step that gained, twice as far each time.
stride <- function(from, to, visit) {
  repeat {
    further <- visit(to$x + 2 * (to$x - from$x))
    if (!(further$height > to$height + stepping$leastGain)) {
      return(to)
    }
    from <- to
    to <- further
  }
}

# A higher point some steps away, or NULL.
stepUp <- function(f, here, whole, refit) {
  points <- here$x + wholeSteps(length(here$x), whole)
  heights <- f(points)
  best <- order(-heights)
  if (heights[best[1]] > here$height + stepping$leastGain) {
    first <- list(x = points[, best[1]], height = heights[best[1]])
    return(stride(here, first, function(x) list(x = x, height = f(x))))
  }
  for (k in utils::head(best, stepping$refitted)) {
    there <- refit(points[, k])
    if (there$height > here$height + stepping$leastGain) {
      return(stride(here, there, refit))
    }
  }
  NULL
}

# As climb(). The result's `reals` is the summit among the real coordinates alone.
climbWithWholes <- function(f, x, height, guess, problem, goal = NULL) {
  whole <- coordinatesOf(problem, "whole")
  bounds <- list(lower = problem$lower[-whole], upper = problem$upper[-whole])
  x[whole] <- pmin(floor(x[whole] + 0.5), problem$upper[whole] - 0.5)
  here <- list(x = x, height = height)
  reals <- list(widths = guess[-whole], mass = height)
  climbReals <- function() {
    if (length(whole) == length(x)) {
      return(list(x = numeric(), height = here$height, widths = numeric(), mass = here$height))
    }
    climb(pinned(f, here$x, whole), here$x[-whole], here$height, reals$widths, bounds)
  }
  refit <- function(x) refitReals(f, x, whole, reals$widths, bounds)
  for (leg in seq_len(stepping$legs)) {
    reals <- climbReals()
    start <- here <- list(x = replace(here$x, -whole, reals$x), height = reals$height)
    # A funnel or a pole would draw a refit in.
    if (isTRUE(reals$shortOfSummit)) refit <- function(x) list(x = x, height = -Inf)
    for (round in seq_len(stepping$mostRounds)) {
      higher <- stepUp(f, here, whole, refit)
      if (is.null(higher)) break
      here <- higher
    }
    if (identical(here, start)) break
    if (!is.null(goal$survey)) {
      apart <- componentDistances(goal$survey, here$x)
      known <- which(apart < filing$sameWidths^2 & here$height < goal$heights + goal$tolerance)
      if (length(known) > 0) {
        return(known[1])
      }
    }
  }
  reals[c("x", "height")] <- list(here$x[-whole], here$height)
  cells <- probeWidths(f, here$x, here$height, diag(length(x))[, whole, drop = FALSE])
  cells <- clamp(cells, stepping$cellWidth, stepping$cellWidth * searchSpan(problem)[whole])
  c(here, list(
    widths = replace(replace(x, whole, cells), -whole, reals$widths),
    mass = here$height + sum(log(c(cells, reals$widths))), reals = reals
  ))
}

# The curvature is measured among the real coordinates, and refits learn the rest from draws.
measureWithWholes <- function(f, top, problem) {
  whole <- coordinatesOf(problem, "whole")
  peak <- sketchPeak(top[names(top) != "reals"])
  if (length(whole) < length(top$x)) {
    peak$factor[-whole, -whole] <- measurePeak(pinned(f, top$x, whole), top$reals)$factor
    peak$mass <- peak$height + logVolume(peak$factor)
  }
  peak$shortOfSummit <- top$reals$shortOfSummit
  peak
}
