# A metric from draws and their gradients together, as in nutpie (arXiv 2603.18845): the geometric
# mean of the draws' covariance and the inverse of the gradients'. For a normal that is exact from
# any few draws. It is a diagonal, corrected along a few directions.

whitening <- list(
  # The first part of a stage still remembers the last. The draws cost a gradient each.
  forgotten = 1 / 5, fewestDraws = 4, drawsPerDim = 10, mostDraws = 400, shareOfCalls = 0.02,
  # Up to this many directions are corrected, so the metric is dense in as many dimensions.
  mostDirections = 80,
  # A correction needs this many draws for each direction examined.
  drawsPerDirection = 2,
  # A direction costs time at every step, so its variance must be off by more than this factor.
  worthStretching = 2,
  # Keeps a covariance of few draws invertible, and lets it whiten a condition number of 1e10.
  ridge = 1e-10,
  # A draw further out than this share of the others counts as if it were not.
  inliers = 0.8,
  # Power iterations that bring out the leading directions.
  sweeps = 2
)

roomForDirections <- function(size) min(size, whitening$mostDirections)

centredWithin <- function(points, group = NULL) {
  if (is.null(group)) {
    return(points - rowMeans(points))
  }
  group <- match(group, unique(group))
  points - t(rowsum(t(points), group) / tabulate(group))[, group, drop = FALSE]
}

# Positions and gradients are centred columns. `otherwise` serves where they did not vary.
fitMetric <- function(positions, gradients, otherwise) {
  spreads <- sqrt(rowMeans(positions^2))
  # Along a direction of constant slope, the draws alone must tell.
  scale <- pmin(sqrt(spreads / sqrt(rowMeans(gradients^2))), pmax(10 * spreads, otherwise))
  scale <- ifelse(is.finite(scale) & scale > 0, scale, otherwise)
  x <- positions / scale
  g <- gradients * scale
  # One weight on both leaves a normal's answer as it was, and tames a funnel's.
  sizes <- sqrt(colSums(x^2) + colSums(g^2))
  if (!all(is.finite(sizes)) || length(scale) == 1) {
    return(list(scale = scale))
  }
  weights <- pmin(1, stats::quantile(sizes, whitening$inliers, names = FALSE) / (sizes + tiny))
  weights <- rep(weights, each = length(scale))
  c(list(scale = scale), ifPossible(fitStretches(x * weights, g * weights)))
}

fitStretches <- function(x, g) {
  size <- nrow(x)
  count <- ncol(x)
  if (size <= whitening$mostDirections && count >= whitening$drawsPerDirection * size) {
    return(stretchesWithin(x, g))
  }
  # Half the draws choose the widest and the narrowest directions, and the others measure them,
  # since directions chosen for being extreme in a sample are less so outside it.
  choosing <- seq_len(count) <= count / 2
  each <- min(roomForDirections(size), count / 2 / whitening$drawsPerDirection) %/% 2
  if (each == 0) {
    return(NULL)
  }
  basis <- qr.Q(qr(cbind(leadingSpan(x[, choosing], each), leadingSpan(g[, choosing], each))))
  fitted <- stretchesWithin(crossprod(basis, x[, !choosing]), crossprod(basis, g[, !choosing]))
  fitted$directions <- basis %*% fitted$directions
  fitted
}

leadingSpan <- function(points, count) {
  span <- points[, spread(ncol(points), count), drop = FALSE]
  for (sweep in seq_len(whitening$sweeps)) span <- qr.Q(qr(points %*% crossprod(points, span)))
  span
}

stretchesWithin <- function(x, g) {
  covariance <- function(points) {
    product <- tcrossprod(points)
    product + diag(whitening$ridge * mean(diag(product)), nrow(points))
  }
  # With the gradients' covariance R'R, the mean is R^-1 (R C R')^(1/2) R^-T.
  root <- chol(covariance(g))
  inner <- svd(tcrossprod(root, chol(covariance(x))), nv = 0)
  half <- svd(backsolve(root, inner$u * rep(sqrt(inner$d), each = nrow(x))), nv = 0)
  kept <- half$d > 0 & abs(2 * log(half$d)) > log(whitening$worthStretching)
  list(directions = half$u[, kept, drop = FALSE], stretch = half$d[kept] - 1)
}
