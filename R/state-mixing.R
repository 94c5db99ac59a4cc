# How well series of draws have mixed.

# An indicator is as good as its ranks.
ranksOf <- function(x) if (is.logical(x)) 1 * x else replace(x, TRUE, rank(x))

# The least of the bulk and the tail effective sizes of a matrix with a column per run. NA if
# it is constant.
effectiveSize <- function(x) {
  sizeOf <- function(x) suppressWarnings(posterior::ess_basic(1 * x))
  sizes <- if (is.logical(x)) {
    sizeOf(x)
  } else {
    ranks <- ranksOf(x) / length(x)
    c(sizeOf(ranks), sizeOf(ranks <= 0.05), sizeOf(ranks > 0.95))
  }
  if (all(is.na(sizes))) NA_real_ else min(sizes, na.rm = TRUE)
}

# Indicators of the few heaviest modes that are neither rare nor nearly certain.
modeIndicators <- function(labels, most = 5, rare = 0.02) {
  shares <- tabulate(labels) / length(labels)
  heavy <- utils::head(order(-shares), most)
  heavy <- heavy[shares[heavy] > rare & shares[heavy] < 1 - rare]
  lapply(heavy, function(mode) labels == mode)
}
