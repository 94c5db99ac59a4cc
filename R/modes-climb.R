# Finds and measures one peak of a target. The kernels are in src/search/.

climbing <- list(
  # In log density: a smaller dip is no dip.
  leastGain = 0.01,
  # The first climb takes a hundredth of each coordinate's size for its width.
  firstWidth = 0.01,
  # A summit is false if the climb can go on by this much, and lose no more than this much log
  # mass. It is tried this often.
  falseSummit = 0.2, lighterBy = 2, confirmations = 3,
  # At two widths a normal falls by 2. A regular peak falls by about as much.
  regularFalls = c(1.2, 3.5),
  # Beyond this dimension eigenvectors cost seconds, and a triangular factor serves for axes.
  mostDimForEigen = 200,
  # A ridge may sag and dip by this much. It is split off centre, where symmetry puts no saddle.
  ridgeSag = 0.2, ridgeDip = 1, ridgeSplits = 12, splitAt = 0.47
)

# A height function gives the log density at the columns of a matrix, and -Inf outside the support.
# It carries its periods, as the search passes nothing else around. With its evaluator, the kernels
# call the target directly.
heightFunction <- function(evaluator) {
  structure(
    function(points) .Call(C_heights, evaluator, points),
    evaluator = evaluator, period = evaluator[["period"]], noise = evaluator$site$noise,
    fixedClimb = evaluator$fixedClimb
  )
}

stepBetween <- function(f, from, to) wrapGaps(to - from, attr(f, "period"))

# The log density by which two heights may differ by chance, as pt_blur() has it.
blurOf <- function(f) 5 * (attr(f, "noise") %||% 0)

# The multiple of each direction over which the log density bends by 1: see src/search/probe.h.
probeWidths <- function(f, x, height, directions) {
  .Call(C_widths, f, list(x = x, height = height), directions)
}

# A point with its widths along the axes, and the log of the mass that they suggest.
foothold <- function(f, x, height, guess) {
  widths <- .Call(C_axes, f, list(x = x, height = height, widths = guess))
  list(x = x, height = height, widths = widths, mass = height + sum(log(widths)))
}

firstGuess <- function(problem, x) climbing$firstWidth * pmin(pmax(abs(x), 1), searchSpan(problem))

# From values alone if the gradient is the user's, and has yet to be checked.
startWidths <- function(setup, x) {
  evaluator <- setup$evaluator
  evaluator$sloped <- length(x) > climbing$mostDimForEigen
  f <- heightFunction(evaluator)
  foothold(f, x, f(x), firstGuess(setup$problem, x))$widths
}

# Climbs within the span of the columns of `basis`; or, if that is a vector of widths, along the
# axes and within `bounds`.
ascend <- function(f, x, height, basis, bounds = NULL) {
  if (hasFixedClimb(f)) {
    return(fixedAscent(f, x, height, basis, bounds))
  }
  .Call(C_ascend, f, list(x = x, height = height), basis, bounds)
}

# The foothold of greatest mass above a point: see src/search/climb.h. If the `goal` has known
# peaks and the climb reaches one, the result is its number.
climb <- function(f, x, height, guess, bounds, goal = list(ceiling = Inf)) {
  if (hasFixedClimb(f)) {
    return(fixedClimb(f, x, height, guess, bounds))
  }
  request <- c(list(lower = bounds$lower, upper = bounds$upper), goal)
  .Call(C_climb, f, list(x = x, height = height, widths = guess), request)
}

# Minus the Hessian, in units of the widths.
curvatureAt <- function(f, top) .Call(C_curvature, f, top)

usesEigen <- function(f, size) size <= climbing$mostDimForEigen || hasFixedClimb(f)

# Columns that are about a width long, and between which the curvature is none.
peakAxes <- function(f, top) {
  size <- length(top$x)
  curvature <- curvatureAt(f, top)
  if (usesEigen(f, size)) {
    spectrum <- eigen(curvature, symmetric = TRUE)
    stiffness <- sqrt(pmax.int(abs(spectrum$values), 1e-6))
    return(top$widths * spectrum$vectors / rep(stiffness, each = size))
  }
  # In reverse order, the precision's factor inverts to a lower factor of the covariance.
  root <- lowerCholesky(curvature[size:1, size:1])
  top$widths * if (is.null(root)) diag(size) else .Call(C_whitener, root)[size:1, size:1]
}

# The Hessian gives only the directions; probes along them give the lengths.
measurePeak <- function(f, top) {
  size <- length(top$x)
  axes <- peakAxes(f, top)
  axes <- axes * rep(probeWidths(f, top$x, top$height, axes), each = size)
  around <- cbind(top$x + 2 * axes, top$x - 2 * axes)
  heights <- f(around)
  falls <- top$height - .rowMeans(heights, size, 2)
  usual <- climbing$regularFalls + c(-1, 1) * blurOf(f)
  factor <- if (usesEigen(f, size)) lowerFactorOf(axes) else axes
  list(
    x = top$x, height = top$height, factor = factor, widths = top$widths,
    mass = top$height + logVolume(factor),
    regular = all(falls > usual[1] & falls < usual[2]) && is.null(top$shortOfSummit),
    shortOfSummit = top$shortOfSummit,
    higher = if (max(heights) > top$height + blurOf(f)) {
      list(x = around[, which.max(heights)], height = max(heights))
    }
  )
}

# A peak with only its widths along the axes.
sketchPeak <- function(top) {
  c(top, list(factor = diag(top$widths, length(top$x)), regular = FALSE))
}

# A climb can stall at a saddle or partway up a ridge. The Hessian shows the way on.
confirmPeak <- function(f, top, bounds) {
  for (attempt in seq_len(climbing$confirmations)) {
    peak <- measurePeak(f, top)
    if (isTRUE(top$shortOfSummit) || (is.null(peak$higher) && !slopesAt(f, peak))) break
    from <- peak$higher %||% peak
    onward <- ascend(f, from$x, from$height, peak$factor)
    further <- climb(f, onward$x, onward$height, top$widths, bounds)
    if (further$height < top$height + climbing$falseSummit + blurOf(f) ||
      further$mass < top$mass - climbing$lighterBy) {
      break
    }
    top <- further
    if (attempt == climbing$confirmations) peak <- measurePeak(f, c(top, shortOfSummit = TRUE))
  }
  peak[names(peak) != "higher"]
}

# The slope along each column of the peak's factor, which is also the Newton step.
peakSlopes <- function(f, peak) .Call(C_slopes, f, peak, peak$factor)

# Whether that step promises a real gain.
slopesAt <- function(f, peak) {
  slopes <- if (hasFixedClimb(f)) fixedSlopes(f, peak) else peakSlopes(f, peak)
  sum(slopes^2) / 2 > climbing$falseSummit + blurOf(f)
}

# How far the log density dips below both sides, on the way from `a` to `b`.
passDepth <- function(f, a, b) .Call(C_pass_depth, f, a, b)

isUnbroken <- function(f, a, b) passDepth(f, a, b) < climbing$leastGain + 1e-12 * abs(a$height)

# Whether a level ridge, straight or curved, joins two points. Each stretch that dips
# is split at the highest point across its middle.
onOneRidge <- function(f, a, b, widths) {
  lowest <- min(a$height, b$height) - climbing$ridgeSag
  stretches <- list(list(a, b))
  for (split in seq_len(climbing$ridgeSplits)) {
    dips <- function(ends) passDepth(f, ends[[1]], ends[[2]]) > climbing$ridgeDip
    stretches <- Filter(dips, stretches)
    if (split == 1) stretches <- list(list(a, b))
    if (length(stretches) == 0) {
      return(TRUE)
    }
    spans <- lapply(stretches, function(ends) stepBetween(f, ends[[1]]$x, ends[[2]]$x) / widths)
    longest <- which.max(vapply(spans, function(span) sum(span^2), 0))
    ends <- stretches[[longest]]
    middle <- ends[[1]]$x + climbing$splitAt * spans[[longest]] * widths
    crest <- list(x = middle, height = f(middle))
    if (crest$height > -Inf && length(middle) > 1) {
      across <- qr.Q(qr(spans[[longest]]), complete = TRUE)[, -1, drop = FALSE]
      crest <- ascend(f, middle, crest$height, widths * across)
    }
    if (crest$height < lowest) break
    stretches <- c(stretches[-longest], list(list(ends[[1]], crest), list(crest, ends[[2]])))
  }
  FALSE
}
