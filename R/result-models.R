# What fits of the built-in models say.

modelOfFit <- function(fit, class, maker) {
  model <- checkFit(fit)$problem$model
  if (!inherits(model, class)) abort("argument", "`fit` must be a fit of ", maker, ".")
  model
}

# The mean, over the cold draws, of each entry of the state.
meanState <- function(fit) {
  runs <- sampledRuns(fit)
  Reduce(`+`, lapply(runs, function(run) run$chain$tally)) / sum(vapply(runs, countKept, 0))
}

# For each row, the components in order of their means.
componentOrders <- function(means) {
  matrix(col(means)[order(row(means), means)], nrow(means), byrow = TRUE)
}

#' @rdname normalMixtureModel
#' @export
labellings <- function(fit) {
  k <- modelOfFit(fit, "paratemp_normalMixture", "normalMixtureModel()")$size
  orders <- componentOrders(as.matrix(fit)[, seq_len(k), drop = FALSE])
  counts <- table(do.call(paste, as.data.frame(orders)))
  counts <- counts[order(-counts)]
  newTable(
    labelling = names(counts), count = as.vector(counts), share = as.vector(counts) / sum(counts)
  )
}

# A normal mixture's drawsArray(), with each draw's components in order of their means.
sortedComponents <- function(fit, most = Inf) {
  k <- fit$problem$model$size
  draws <- drawsArray(fit, most = most)
  flat <- matrix(draws, ncol = 3 * k)
  orders <- componentOrders(flat[, seq_len(k), drop = FALSE])
  draws[] <- flat[cbind(seq_len(nrow(flat)), c(orders, orders + k, orders + 2 * k))]
  draws
}

#' @rdname motifModel
#' @export
motifSites <- function(fit, threshold = 0.5) {
  model <- modelOfFit(fit, "paratemp_motif", "motifModel()")
  probability <- meanState(fit)
  positions <- which(probability > checkProbability(threshold, "threshold"))
  sites <- siteTable(model, positions)
  sites$probability <- probability[positions]
  codes <- siteLetters(model, positions)
  sites$letters <- vapply(
    seq_along(positions), function(i) paste(nucleotides[codes[i, ]], collapse = ""), ""
  )
  sites
}

#' @rdname motifModel
#' @export
motifMatrix <- function(fit) {
  model <- modelOfFit(fit, "paratemp_motif", "motifModel()")
  probability <- meanState(fit)
  positions <- which(probability > 0)
  codes <- siteLetters(model, positions)
  counts <- t(
    vapply(
      1:4, function(code) colSums(probability[positions] * (codes == code)), numeric(model$width)
    )
  )
  counts <- counts + utils::tail(model$data[[3]], 1)
  dimnames(counts) <- list(nucleotides, seq_len(model$width))
  proportions(counts, 2)
}
