# The scale on which the leaps' components lie. A coordinate with a `lower` or `upper` bound is on
# the free scale, which takes away the skew that a bound gives. One with a `knee` is
# asinh(x / knee), a log that serves either sign. On logs a product or a ratio is a plane.

scaling <- list(
  # A bound is near enough to skew a coordinate whose sd on the free scale is this large.
  nearBound = 0.25,
  # Logs of all the coordinates are tried if normals then fit better by this log density.
  logGain = 0.3,
  # Logs suit a coordinate if all but this share of the draws have their mode's usual sign. Its knee
  # is this share of the least of those modes' sizes.
  otherSign = 0.05, knee = 0.01,
  # The heaviest modes that judge a scale, if they have this many draws for each dimension.
  mostModes = 8, drawsPerDim = 3,
  # A component is at most this wide on the scale, as one at a bound or at 0 would have no end.
  widest = 3
)

# The scale of a packed mixture, with infinities for no bound; or NULL.
scaleOf <- function(mixture) {
  if (length(mixture[["lower"]]) > 0) {
    unclamped <- function(x) ifelse(abs(x) == .Machine$double.xmax, sign(x) * Inf, x)
    lapply(mixture[c("lower", "upper", "knee")], unclamped)
  }
}

toScale <- function(points, scale) {
  points <- toFree(points, scale)
  at <- scale$knee > 0
  points[at, ] <- asinh(points[at, ] / scale$knee[at])
  points
}

# As in the engine, a point that rounds onto a bound is NaN.
fromScale <- function(positions, scale) {
  points <- fromFree(positions, scale)
  at <- scale$knee > 0
  points[at, ] <- scale$knee[at] * sinh(points[at, ])
  replace(points, points <= scale$lower | points >= scale$upper, NaN)
}

scaleSlopes <- function(points, scale) {
  slopes <- freeSlopes(points, scale)
  at <- scale$knee > 0
  slopes[at, ] <- Mod(complex(real = points[at, ], imaginary = scale$knee[at]))
  slopes
}

# Shapes are normals' `centre`, `factor`, `whitener` and `logVolume`, end to end. They go from one
# scale to the other by the map's slope at their centres.
stretchShapes <- function(shapes, centres, slopes) {
  each <- c(slopes[, rep(seq_len(ncol(slopes)), each = nrow(slopes))])
  list(
    centre = c(centres), factor = shapes$factor * each, whitener = shapes$whitener / each,
    logVolume = shapes$logVolume + colSums(log(slopes))
  )
}

# The points that lie at least `gaps` inside the bounds, or midway between them.
keptInside <- function(points, scale, gaps = 0) {
  gaps <- pmin(gaps, (scale$upper - scale$lower) / 2)
  clear <- function(bound) pmax(gaps, tiny, 1e-12 * ifelse(is.finite(bound), abs(bound), 0))
  inside <- clamp(points, scale$lower + clear(scale$lower), scale$upper - clear(scale$upper))
  matrix(inside, length(scale$lower))
}

onScale <- function(shapes, scale) {
  size <- length(scale$lower)
  squares <- array(shapes$factor^2, c(size, size, length(shapes$logVolume)))
  gaps <- sqrt(colSums(aperm(squares, c(2, 1, 3)))) / scaling$widest
  centres <- keptInside(shapes$centre, scale, gaps)
  slopes <- pmax(scaleSlopes(centres, scale), ifelse(scale$knee > 0, 1, 0) * gaps)
  stretchShapes(shapes, toScale(centres, scale), 1 / slopes)
}

offScale <- function(shapes, scale) {
  unbounded <- c(list(lower = -Inf, upper = Inf), scale["knee"])
  centres <- fromScale(fromFree(matrix(shapes$centre, length(scale$lower)), scale), unbounded)
  centres <- keptInside(centres, scale)
  stretchShapes(shapes, centres, scaleSlopes(centres, scale))
}

newScale <- function(box, free, knee = 0) {
  list(
    lower = unname(ifelse(free, box$lower, -Inf)), upper = unname(ifelse(free, box$upper, Inf)),
    knee = rep_len(as.double(knee), length(free))
  )
}

# The sample's heaviest modes, each as a sample.
samplesByMode <- function(atlas, sample) {
  members <- split(seq_along(sample$worth), modeOfPoints(leapMixture(atlas), sample$points))
  worth <- vapply(members, function(own) sum(sample$worth[own]), 0)
  heavy <- utils::head(order(-worth), scaling$mostModes)
  heavy <- heavy[worth[heavy] > scaling$drawsPerDim * nrow(sample$points)]
  lapply(members[heavy], partOf, sample = sample)
}

worthOf <- function(modes) vapply(modes, function(mode) sum(mode$worth), 0)

# Normals fitted to the modes on a scale: their mean `entropy` on the target's, and the mean log of
# each coordinate's sd on their own.
normalsOn <- function(modes, scale) {
  each <- vapply(modes, function(mode) {
    points <- toScale(mode$points, scale)
    weights <- mode$worth / sum(mode$worth)
    covariance <- crossprod(t(points - drop(points %*% weights)) * sqrt(weights))
    factor <- if (all(is.finite(covariance))) lowerCholesky(covariance)
    stretch <- sum(log(scaleSlopes(mode$points, scale)) %*% weights)
    c(if (is.null(factor)) NA else logVolume(factor) + stretch, log(diag(covariance)) / 2)
  }, c(0, scale$knee))
  means <- drop(each %*% worthOf(modes)) / sum(worthOf(modes))
  list(entropy = means[1], logSds = means[-1])
}

# The `scale` with logs for all coordinates that keep one sign in each mode. A draw of the other
# sign would hide a thin plane, so the `modes` come back without those.
logsOfAll <- function(modes, box, free, periodic) {
  strays <- lapply(modes, function(mode) mode$points * drop(sign(mode$points) %*% mode$worth) <= 0)
  strayed <- Reduce(`+`, Map(function(mode, stray) drop(stray %*% mode$worth), modes, strays))
  free <- free | box$lower == 0 | box$upper == 0
  logged <- strayed < scaling$otherSign * sum(worthOf(modes)) & !free & !periodic
  sizes <- Reduce(pmin, lapply(modes, function(mode) exp(rowMeans(log(abs(mode$points) + tiny)))))
  list(
    scale = newScale(box, free, logged * scaling$knee * sizes),
    modes = Map(function(mode, stray) {
      partOf(mode, colSums(stray[logged, , drop = FALSE]) == 0)
    }, modes, strays)
  )
}

# A list with the scale that is worth a trial against the atlas's own, which is NULL for the
# target's; or an empty one.
rivalScales <- function(atlas, sample, box) {
  modes <- if (!is.null(box)) samplesByMode(atlas, sample)
  if (length(modes) == 0) {
    return(list())
  }
  logSds <- normalsOn(modes, newScale(box, isBounded(box)))$logSds
  free <- isBounded(box) & !is.na(logSds) & logSds > log(scaling$nearBound)
  scale <- newScale(box, free)
  logs <- logsOfAll(modes, box, free, (atlas[["period"]] %||% 0) > 0)
  gain <- normalsOn(logs$modes, scale)$entropy - normalsOn(logs$modes, logs$scale)$entropy
  if (isTRUE(gain > scaling$logGain)) scale <- logs$scale
  if (!any(isBounded(scale) | scale$knee > 0)) scale <- NULL
  kinds <- function(scale) list(which(isBounded(scale)), which(scale$knee > 0))
  if (identical(kinds(scale), kinds(atlas[["scale"]]))) list() else list(scale)
}
