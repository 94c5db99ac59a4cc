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

pluck <- function(items, name) vapply(items, `[[`, 0, name)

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

# Stands for zero where a log or a quotient must stay finite.
tiny <- 1e-300

# Never -0, whose reciprocal is -Inf.
robustSpread <- function(x) if (length(x) > 1) abs(stats::IQR(x)) else 0

# The edges of bins that hold equal shares of the columns of `points`: a column for each row.
equalBins <- function(points, bins) {
  at <- round(seq(1, ncol(points), length.out = bins + 1))
  apply(points, 1, function(x) sort.int(x, method = "quick")[at])
}

lowerCholesky <- function(covariance) {
  factor <- tryCatch(t(chol(covariance)), error = function(e) NULL)
  if (all(is.finite(factor))) factor
}

# A lower-triangular L with L L' = A A', without squaring A's condition number.
lowerFactorOf <- function(spanning) .Call(C_lower_factor, spanning)

logVolume <- function(factor) {
  sum(log(factor[seq.int(1, length(factor), by = sqrt(length(factor)) + 1)]))
}

defaultNames <- function(count) paste0("x", seq_len(count))

completeNames <- function(names, count) {
  names <- enc2utf8(as.character(names %||% character(count)))
  blank <- is.na(names) | !nzchar(names)
  names[blank] <- defaultNames(count)[blank]
  make.unique(names)
}
