# Means, quantiles and Monte Carlo errors of draws.

usualProbs <- c(0.05, 0.5, 0.95)

# A half chain needs a few lags.
fewestToMeasure <- 8

# Sorted, and with the median.
readProbs <- function(probs) {
  probs <- bareNumbers(probs)
  if (!isFiniteNumbers(probs) || any(probs < 0 | probs > 1)) {
    stopArgument("probs", "numbers from 0 to 1", probs)
  }
  probs <- sort(c(as.double(probs), 0.5))
  probs[!duplicated(quantileNames(probs))]
}

quantileNames <- function(probs) {
  names <- paste0("q", formatC(100 * probs, digits = 12, format = "fg", width = 1))
  replace(names, names == "q50", "median")
}

orderOf <- function(x) .Call(C_order, x)

# The mean, sd and quantiles of `x`: a column for each of `count` groups, which `labels` number.
locate <- function(x, circle, probs, labels = NULL, count = 1, ranks = orderOf(x)) {
  if (is.null(circle)) {
    return(.Call(C_locate, x, ranks, list(probs = probs, labels = labels, count = count)))
  }
  groups <- if (is.null(labels)) list(x) else split(x, factor(labels, seq_len(count)))
  vapply(groups, function(x) {
    found <- if (length(x) > 0) locate(unrolled(x, circle), NULL, probs)
    c(circularMean(x, circle), found[-1] %||% rep(NA, 1 + length(probs)))
  }, numeric(2 + length(probs)), USE.NAMES = FALSE)
}

locationTable <- function(numbers, probs) {
  names <- c("mean", "sd", quantileNames(probs))
  stats::setNames(as.data.frame(t(matrix(numbers, length(names)))), names)
}

# A row for each variable in each mode that has draws. `found` is measures by modes by variables.
modeRows <- function(found, names, labels, probs) {
  visited <- which(tabulate(labels, ncol(found)) > 0)
  cbind(
    newTable(mode = rep(visited, each = length(names)), variable = names),
    locationTable(aperm(found[, visited, , drop = FALSE], c(1, 3, 2)), probs)
  )
}

# Blom's score for each rank 1, 1.5, 2, ... among the draws of the half chains.
normalScores <- function(rows, chains) {
  count <- 2 * (rows %/% 2) * chains
  if (rows >= fewestToMeasure) stats::qnorm((seq(1, count, by = 0.5) - 3 / 8) / (count + 1 / 4))
}

# R-hat and effective sizes of a matrix with a column per run; NA for what does not vary.
mixingOf <- function(x, scores = normalScores(nrow(x), ncol(x)), ranks = orderOf(x)) {
  usable <- !is.null(scores) && is.finite(x[ranks[length(x)]] - x[ranks[1]])
  found <- if (usable) .Call(C_mixing, x, ranks, scores) else rep(NA_real_, 4)
  stats::setNames(found, c("rhat", "essBulk", "essTail", "essMean"))
}

# `draws` is iterations by runs by variables.
summariseDraws <- function(draws, circles = vector("list", dim(draws)[3]), probs = usualProbs) {
  scores <- normalScores(nrow(draws), ncol(draws))
  found <- vapply(seq_len(dim(draws)[3]), function(j) {
    x <- draws[, , j]
    dim(x) <- dim(draws)[1:2]
    summariseSeries(x, circles[[j]], probs, scores)
  }, numeric(6 + length(probs)))
  seriesRows(found, dimnames(draws)[[3]], probs)
}

# `found` has a column from summariseSeries() for each variable.
seriesRows <- function(found, names, probs) {
  errors <- utils::tail(found, 4)
  cbind(
    newTable(variable = names), locationTable(utils::head(found, -4), probs),
    newTable(mcse = errors[1, ], rhat = errors[2, ], essBulk = errors[3, ], essTail = errors[4, ])
  )
}

# `ranks` is the order of `x`, if that is known.
summariseSeries <- function(x, circle, probs, scores, ranks = NULL) {
  line <- unrolled(x, circle)
  if (is.null(ranks) || !is.null(circle)) ranks <- orderOf(line)
  place <- locate(x, circle, probs, ranks = ranks)
  mixing <- mixingOf(line, scores, ranks)
  error <- place[2] / sqrt(mixing[["essMean"]])
  if (!is.null(circle)) {
    influence <- circularInfluence(x, circle)
    error <- stats::sd(influence) / sqrt(mixingOf(influence, scores)[["essMean"]])
  }
  c(place, error, mixing[1:3])
}
