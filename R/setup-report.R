# What users see of the sampler's points. The `names`, `dim` and bounds of a problem are the
# sampler's, so every result and plot goes through these functions.
#
# A target may have a `report`, if what it is sampled on is not what its users know: the `names`
# to show, and a function `f` from points as columns to the reported values as columns.

reportedNames <- function(problem) problem$target[["report"]]$names %||% ownProblem(problem)$names

# Kept draws come with their `rows`, so that a point which repeats gets new random values.
reportPoints <- function(problem, points, rows = NULL) {
  points <- toOwnScale(problem[["transform"]], points)
  report <- problem$target[["report"]]
  if (is.null(report)) {
    return(points)
  }
  if (!is.null(rows)) attr(points, "rows") <- rep(rows, each = ncol(points) / length(rows))
  matrix(report$f(points), length(report$names))
}

# The reported parameters of one kind, as TRUE or FALSE.
isReportedAs <- function(problem, kinds) {
  if (is.null(problem[["transform"]]) || !is.null(problem$target[["report"]])) {
    return(logical(length(reportedNames(problem))))
  }
  isKind(problem$transform, kinds)
}

# Draws, a row each, as their mixing should be judged: shares and ordered values as users see them,
# and angles cut at the same `seams` in every run. A whole number keeps its place in its cell, as
# it may rightly never change.
judgedDraws <- function(draws, problem, seams) {
  transform <- problem[["transform"]]
  if (is.null(transform)) {
    return(draws)
  }
  points <- nearestImages(t(draws), seams + problem[["period"]] / 2, problem[["period"]])
  seen <- isKind(transform, c("share", "follower"))
  points[transform$source[seen], ] <- toOwnScale(transform, points)[seen, ]
  t(points)
}
