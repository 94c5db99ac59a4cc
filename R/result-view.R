# What printouts and plots show of a fit: some of its draws, of the variables that tell most.

viewing <- list(
  # The numbers that are read: a second's work, and all of an ordinary fit.
  numbers = 4e6, fewestRows = 1000,
  # The draws of each mode by which variables are compared, and the derived values among those.
  compared = 300, derived = 100
)

variableNames <- function(fit) c(reportedNames(fit$problem), derivedNames(sampledRuns(fit)[[1]]))

# The variables that the sampler moves: not the fixed, the derived, or what a report adds.
parameterColumns <- function(problem) {
  names <- reportedNames(problem)
  stems <- function(names) sub("\\[.*", "", names)
  sampled <- if (!is.null(problem$target[["report"]])) which(stems(names) %in% stems(problem$names))
  if (length(sampled) > 0) sampled else which(!isReportedAs(problem, "fixed"))
}

derivedColumns <- function(fit) {
  fixed <- which(isReportedAs(fit$problem, "fixed"))
  setdiff(seq_along(variableNames(fit)), c(parameterColumns(fit$problem), fixed))
}

# A function from a variable's number to its draws, so that derived values are not copied whole.
columnReader <- function(run, problem, rows = seq_len(countKept(run))) {
  reported <- reportedDraws(run, problem, 1, rows)
  count <- ncol(reported)
  function(j) if (j <= count) reported[, j] else run$record$derived[rows, j - count, 1]
}

viewedRows <- function(columns) max(viewing$fewestRows, viewing$numbers %/% length(columns))

# Up to `most` `draws` of the variables numbered `columns`, and their modes as `labels`.
viewDraws <- function(fit, modes, columns, most = viewedRows(columns)) {
  runs <- sampledRuns(fit)
  counts <- vapply(runs, countKept, 0)
  rows <- lapply(counts, function(count) spread(count, ceiling(most * count / sum(counts))))
  labels <- Map(`[`, modes$labels %||% lapply(counts, rep, x = 1L), rows)
  draws <- do.call(rbind, Map(function(run, rows, labels) {
    draws <- matrix(vapply(columns, columnReader(run, fit$problem, rows), 1 * rows), length(rows))
    if (is.null(modes$pivots)) {
      return(draws)
    }
    before <- levelPoints(run, 1, rows)
    movedDraws(draws, before, inOneLabelling(before, modes$pivots, labels), fit$problem, columns)
  }, runs, rows, labels))
  colnames(draws) <- variableNames(fit)[columns]
  list(draws = draws, labels = unlist(labels))
}

isNormalMixture <- function(fit) inherits(fit$problem$model, "paratemp_normalMixture")

# The same of the built-in mixture, whose labellings are known beforehand.
sortedView <- function(fit, columns) {
  draws <- sortedComponents(fit, viewedRows(columns) / length(fit$runs))[, , columns, drop = FALSE]
  draws <- matrix(draws, ncol = length(columns), dimnames = list(NULL, dimnames(draws)[[3]]))
  list(
    draws = draws, labels = rep(1L, nrow(draws)),
    note = "Components are sorted by mean, as in relabel(fit)."
  )
}

# What only the user's code could work out again is NA for a draw that moved.
movedDraws <- function(draws, before, after, problem, columns) {
  draws[colSums(after != before) > 0, ] <- NA
  if (is.null(problem$target[["report"]])) {
    own <- columns <= length(reportedNames(problem))
    draws[, own] <- t(reportPoints(problem, after)[columns[own], , drop = FALSE])
  }
  draws
}

# The share of each variable's ranks that the modes explain, if they were equally heavy. NA for a
# variable that never changes.
modeContrasts <- function(draws, labels, circles) {
  rows <- unlist(lapply(split(seq_along(labels), labels), function(own) {
    own[spread(length(own), viewing$compared)]
  }), use.names = FALSE)
  vapply(seq_len(ncol(draws)), function(j) {
    known <- rows[!is.na(draws[rows, j])]
    ranks <- rank(unrolled(draws[known, j], circles[[j]])) - (length(known) + 1) / 2
    sums <- rowsum(cbind(ranks, rep(1, length(known))), labels[known])
    sum(sums[, 1]^2 / sums[, 2]) / sum(ranks^2)
  }, 0)
}

# Up to `most` variables, best first: the parameters, and then derived values. Within each kind,
# those come first in which the `heaviest` modes differ most, and those last that never change.
tellingColumns <- function(fit, modes, most, heaviest) {
  ranked <- function(columns) {
    view <- viewDraws(fit, modes, columns, min(viewedRows(columns), 20 * viewing$fewestRows))
    shown <- view$labels <= heaviest
    circles <- variableCircles(fit$problem, max(columns))[columns]
    contrasts <- modeContrasts(view$draws[shown, , drop = FALSE], view$labels[shown], circles)
    columns[order(-round(contrasts, 1))]
  }
  kinds <- list(parameterColumns(fit$problem), utils::head(derivedColumns(fit), viewing$derived))
  if (length(kinds[[1]]) >= most) kinds <- kinds[1]
  if (heaviest > 1) kinds <- lapply(Filter(length, kinds), ranked)
  utils::head(unlist(kinds), most)
}
