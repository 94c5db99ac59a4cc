# Slides: steps on the log scale, for a parameter whose mass crowds against a bound.

# Each finite bound is tried while scouting. It is kept while the cold level's distance
# from it varies far more than an exponential's would, whose log has an sd of 1.3.
chooseEdges <- function(run, job) {
  bounds <- c(job$problem$lower, job$problem$upper)
  edges <- which(is.finite(bounds))
  if (length(edges) == 0) {
    return(run)
  }
  points <- if (is.null(run$record)) run$chain$states else recordedPoints(run, 1)
  distances <- abs(rbind(points, points) - bounds)
  if (run$plan[[1]]$name != "scout" && !is.null(run$record)) {
    logs <- log(distances[edges, , drop = FALSE] + 1e-300)
    edges <- edges[which(apply(logs, 1, stats::sd) > 1.7)]
  }
  run$control$edges <- edges - 1
  reach <- run$control$edgeReach %||% 0
  run$control$edgeReach <- pmax(reach, 3 * rowMaxima(replace(distances, !is.finite(distances), 0)))
  run
}
