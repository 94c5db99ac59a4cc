# Slides: steps on the log scale, for a parameter whose mass crowds against a bound.

sliding <- list(
  share = 0.3,
  # The log of an exponential distance has an sd of 1.3, and a walk copes with that.
  crowdedLogSd = 1.7,
  # Slides stay within this multiple of the furthest draw, lest they break the target.
  reach = 3
)

slideMove <- function() {
  newMove(
    fields = c(bounds = "shared", reach = "shared"),
    applies = function(setup) learnsBesideWalk(setup) && length(finiteBounds(setup)) > 0,
    start = function(run, setup) {
      list(bounds = finiteBounds(setup) - 1, reach = slideReach(run$chain$states, setup))
    },
    adapt = chooseSlides,
    # From a start with all effects equal, a slide would take their scale to a pole at 0, so
    # the walk has the first stage to itself.
    share = function(run, setup) {
      sliding$share * (length(run$chain$moves$slide$bounds) > 0 && iterationOf(run) > 0)
    }
  )
}

# The lower bounds are numbered first, and then the upper.
finiteBounds <- function(setup) which(is.finite(c(setup$problem$lower, setup$problem$upper)))

boundDistances <- function(points, setup) {
  abs(rbind(points, points) - c(setup$problem$lower, setup$problem$upper))
}

slideReach <- function(points, setup) {
  distances <- boundDistances(points, setup)
  sliding$reach * rowMaxima(replace(distances, !is.finite(distances), 0))
}

# Each finite bound is tried while scouting, and kept while the cold level crowds it.
chooseSlides <- function(run, setup) {
  points <- recordedPoints(run, 1)
  bounds <- finiteBounds(setup)
  if (!willScout(run)) {
    logs <- log(boundDistances(points, setup)[bounds, , drop = FALSE] + tiny)
    bounds <- bounds[which(apply(logs, 1, stats::sd) > sliding$crowdedLogSd)]
  }
  reach <- pmax(run$chain$moves$slide$reach, slideReach(points, setup))
  withMoveFields(run, "slide", list(bounds = bounds - 1, reach = reach))
}
