# Small helpers on vectors and tables.

`%||%` <- function(x, y) if (is.null(x)) y else x # nolint: object_name_linter.

clamp <- function(x, low, high) pmin.int(pmax.int(x, low), high)

# At most `most` indices, evenly spread over 1, ..., count.
spread <- function(count, most) {
  if (count <= most) seq_len(count) else round(seq.int(1, count, length.out = most))
}

# Significant digits enough to show a change of `step` in a number of that `size`.
digitsToTell <- function(size, step) {
  clamp(max(3, 2 + ceiling(log10(size / step)), na.rm = TRUE), 3, 15)
}

geometric <- function(from, to, count) {
  c(from, from * (to / from)^(seq_len(count - 1) / (count - 1)))
}

logSumExp <- function(x) {
  peak <- max(x)
  if (is.finite(peak)) peak + log(sum(exp(x - peak))) else peak
}

rowMaxima <- function(x) x[cbind(seq_len(nrow(x)), max.col(x, "first"))]

rowLogSumExp <- function(x) {
  peak <- rowMaxima(x)
  peak[!is.finite(peak)] <- 0
  peak + log(rowSums(exp(x - peak)))
}

normaliseLogs <- function(x) exp(x - logSumExp(x))

pluck <- function(items, name) vapply(items, function(item) as.double(item[[name]]), 0)

zeros <- function(...) {
  x <- .Call(C_zeros, prod(...))
  dim(x) <- c(...)
  x
}

# Skips data.frame()'s checks, and its changes to names.
newTable <- function(...) list2DF(recycleColumns(list(...)))

recycleColumns <- function(columns) {
  rows <- if (any(lengths(columns) == 0)) 0 else max(lengths(columns))
  lapply(columns, function(column) unname(rep(column, length.out = rows)))
}

stackTables <- function(tables) {
  stacked <- do.call(rbind, unname(tables))
  rownames(stacked) <- NULL
  stacked
}
