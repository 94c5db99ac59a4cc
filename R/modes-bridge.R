# Bridge sampling (Meng and Wong, 1996): the mass of a density, from draws of it and proposals
# from a normalised one. With weights w of the first over the second, the mass is c times the sum
# of w / (w + c) over the proposals, over that of c / (w + c) over as many draws, for any c.

bridging <- list(
  # Errors come from the spread of this many blocks, which keeps the draws' correlation.
  blocks = 30,
  # With a smaller sum on either side, the two hardly overlap and the error itself is unknown.
  leastOverlap = 10,
  # The reference c moves to the estimate, where the bridge is sharpest.
  refinements = 5,
  # Histograms with one bin suit a flat prior, and with many a product of odd marginals.
  bins = c(1, 12, 48),
  # A draw that one proposal misses counts at most this much log density against it.
  mostMisfit = 10
)

# Fewer draws than this can neither shape a proposal nor give an error.
fewestToBridge <- 100

# `offered` and `held` are the two sums, block by block. NULL if they are too small.
bridgeEstimate <- function(logReference, offered, held) {
  count <- length(offered)
  if (count > 1 && isTRUE(min(sum(offered), sum(held)) >= bridging$leastOverlap)) {
    scatter <- sum((offered / sum(offered) - held / sum(held))^2)
    list(
      logZ = logReference + log(sum(offered) / sum(held)), se = sqrt(scatter * count / (count - 1))
    )
  }
}

# From equally many log weights of proposals and of draws.
bridgeWeights <- function(offered, held) {
  reference <- stats::median(held[is.finite(held)])
  terms <- function() cbind(stats::plogis(offered - reference), stats::plogis(reference - held))
  for (step in seq_len(bridging$refinements)) {
    reference <- reference - diff(log(colSums(terms()) + tiny))
  }
  sums <- rowsum(terms(), ceiling(seq_along(held) * bridging$blocks / length(held)))
  bridgeEstimate(reference, sums[, 1], sums[, 2])
}

# The log mass of `f` within `box`, from draws of it as columns, their heights, and their modes.
# The first half shapes a proposal, and `f` is called once for each of the second.
bridgeDraws <- function(f, points, heights, box, labels = rep(1, length(heights))) {
  early <- seq_along(heights) <= length(heights) / 2
  first <- points[, early, drop = FALSE]
  rivals <- Filter(Negate(is.null), c(
    lapply(c(TRUE, FALSE), studentProposal, first, box, labels[early]),
    lapply(bridging$bins, histogramProposal, first, box)
  ))
  later <- points[, !early, drop = FALSE]
  densities <- vapply(rivals, function(rival) rival$logDensity(later), numeric(ncol(later)))
  if (length(densities) == 0) {
    return(NULL)
  }
  densities[is.na(densities)] <- -Inf
  floor <- rowMaxima(densities) - bridging$mostMisfit
  best <- which.max(colSums(pmax(densities, floor)[is.finite(floor), , drop = FALSE]))
  proposed <- rivals[[best]]$draw(ncol(later))
  offered <- f(proposed) - rivals[[best]]$logDensity(proposed)
  bridgeWeights(replace(offered, !is.finite(offered), -Inf), heights[!early] - densities[, best])
}

# A Student-t for each mode, on the free scale. NULL if none can be fitted.
studentProposal <- function(correlated, points, box, labels) {
  free <- toFree(points, box)
  usable <- which(is.finite(colSums(free)))
  size <- nrow(free)
  components <- lapply(split(usable, labels[usable]), function(members) {
    own <- free[, members, drop = FALSE]
    covariance <- if (correlated) stats::cov(t(own)) else diag(apply(own, 1, stats::var), size)
    factor <- if (length(members) > 2 * size * correlated) lowerCholesky(covariance)
    if (!is.null(factor)) newComponent(rowMeans(own), factor, log(length(members)), 1)
  })
  components <- Filter(Negate(is.null), components)
  if (length(components) == 0) {
    return(NULL)
  }
  mixture <- packMixture(components, max(freedomsToTry(size)))
  list(
    draw = function(count) fromFree(drawFromMixture(mixture, count), box),
    logDensity = function(x) {
      mixtureHeights(mixture, toFree(x, box)) - colSums(log(freeSlopes(x, box)))
    }
  )
}

# Independent coordinates, each in bins of equal mass. NULL if draws repeat too much for that.
histogramProposal <- function(bins, points, box) {
  edges <- equalBins(points, bins)
  if (bins == 1) {
    edges[] <- ifelse(is.finite(rbind(box$lower, box$upper)), rbind(box$lower, box$upper), edges)
  }
  widths <- diff(edges)
  if (!all(widths > 0 & is.finite(widths))) {
    return(NULL)
  }
  byCoordinate <- function(f) do.call(rbind, lapply(seq_len(nrow(points)), f))
  list(
    draw = function(count) {
      byCoordinate(function(j) stats::approx(0:bins / bins, edges[, j], stats::runif(count))$y)
    },
    logDensity = function(x) {
      colSums(byCoordinate(function(j) {
        c(-Inf, -log(bins * widths[, j]), -Inf)[1 + findInterval(x[j, ], edges[, j])]
      }))
    }
  )
}
