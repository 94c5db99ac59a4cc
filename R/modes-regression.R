# Sparse regressions of a coordinate's mean and log sd on the coordinates before it. The
# `basis` is a column of ones and those coordinates, and `gram` its cross-product.

regressing <- list(
  # The quadratic terms offered, and the rounds of reweighting.
  quadratics = 20, passes = 3,
  # With more columns than this, products must involve one of the first few, which drive most.
  smallBasis = 20, drivers = 4,
  # Squared residuals are floored at this share of their median, lest a chance zero weigh much.
  floor = 0.01,
  # A column that keeps under this share of its size is explained but for rounding.
  collinear = 1e-11,
  # A chain's draws count as at least this many, or nothing could be learned to speed it up.
  fewestEffective = 30
)

# Terms are rows of two columns of the basis and a coefficient.
termValues <- function(basis, terms) {
  values <- basis[, terms[, 1], drop = FALSE]
  products <- terms[, 2] > 1
  if (any(products)) values[, products] <- values[, products] * basis[, terms[products, 2]]
  values
}

polynomialAt <- function(basis, terms) drop(termValues(basis, terms) %*% terms[, 3])

# The terms of the mean of `y` and of its log sd, each fitted given the other.
fitConditional <- function(basis, gram, y) {
  linear <- cbind(seq_len(ncol(basis)), 1)
  small <- ncol(basis) <= regressing$smallBasis
  weights <- rep(1, length(y))
  mean <- selectTerms(basis, linear, y, gram)
  residuals <- y - polynomialAt(basis, mean)
  for (pass in seq_len(regressing$passes)) {
    offered <- rbind(mean[, 1:2], if (small) linear, likelyQuadratics(basis, residuals, weights))
    offered <- offered[!duplicated(offered[, 1] + ncol(basis) * offered[, 2]), , drop = FALSE]
    if (pass > 1 || nrow(offered) > nrow(mean)) {
      mean <- selectTerms(basis, offered, y, weights = weights)
      residuals <- y - polynomialAt(basis, mean)
    }
    logSd <- fitLogSd(basis, gram, residuals, weights)
    if (nrow(logSd) == 1 && all(mean[, 2] == 1)) break
    weights <- exp(-2 * clamp(polynomialAt(basis, logSd), -20, 20))
  }
  list(mean, logSd)
}

fitLogSd <- function(basis, gram, residuals, weights) {
  floor <- regressing$floor * stats::median(residuals^2 * weights) / weights
  logSizes <- log(residuals^2 + floor + tiny) / 2
  logSd <- selectTerms(basis, cbind(seq_len(ncol(basis)), 1), logSizes, gram)
  if (nrow(logSd) > 1) {
    offered <- rbind(logSd[, 1:2], logSd[-1, c(1, 1)])
    logSd <- selectTerms(basis, offered, logSizes)
  }
  scaled <- residuals * exp(-polynomialAt(basis, logSd))
  logSd[1, 3] <- logSd[1, 3] + log(sqrt(mean(scaled^2)) + tiny)
  logSd
}

likelyQuadratics <- function(basis, residuals, weights) {
  count <- ncol(basis)
  leading <- seq_len(if (count <= regressing$smallBasis) count else 1 + regressing$drivers)
  pairs <- which(outer(seq_len(count), leading, `>=`), arr.ind = TRUE)
  pairs <- pairs[pairs[, 2] > 1, , drop = FALSE]
  if (nrow(pairs) <= regressing$quadratics) {
    return(pairs)
  }
  first <- basis[, leading]
  sums <- crossprod(basis, first * (weights * residuals))
  scores <- (sums^2 / crossprod(basis^2, first^2 * weights))[pairs] / mean(weights * residuals^2)
  best <- order(-scores)[seq_len(regressing$quadratics)]
  # Among many columns most regressions have no use for any, and are spared the work.
  if (count > regressing$smallBasis) {
    needed <- termPenalty(nrow(pairs)) * length(residuals) / lagOneSize(residuals * sqrt(weights))
    best <- best[which(scores[best] > needed)]
  }
  pairs[best, , drop = FALSE]
}

# What the best of this many idle terms would gain, in twice the log likelihood.
termPenalty <- function(count) 2 + 2 * log(count + 1)

# Forward selection by least squares among the `terms`: see src/search/selection.h. With the
# basis's `gram`, they must be its linear terms.
selectTerms <- function(basis, terms, y, gram = NULL, weights = NULL) {
  scale <- if (!is.null(weights)) sqrt(weights)
  request <- list(
    basis = basis, pairs = as.double(terms[, 1:2]), y = y * (scale %||% 1), gram = gram,
    scale = scale, penalty = termPenalty(nrow(terms))
  )
  chosen <- .Call(C_select_terms, request, regressing)
  unname(cbind(terms[chosen[, 1], 1:2, drop = FALSE], chosen[, 2]))
}

lagOneSize <- function(x, fewest = regressing$fewestEffective) .Call(C_lag_one_size, x, fewest)
