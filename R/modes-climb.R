# Finds and measures one peak of a target, without gradients from the user.
# `f` gives the log density at the columns of a matrix, and -Inf outside the support.

climbing <- list(
  legs = 8, iterations = 30, iterationsPerDim = 4,
  # In log density: a smaller gain ends a climb, and a smaller dip is no dip.
  leastGain = 0.01,
  # In widths: the steps of differences, for slopes and for curvature.
  slopeStep = 1e-3, curvatureStep = 0.1,
  # In log density for each width: no slope to speak of.
  levelSlope = 1e-4,
  # A leg that loses this much log volume may be entering a funnel. Its path is then sampled
  # at a few stops, and one with this much more log mass than the summit is taken for the peak.
  suspectShrinkage = 3, stops = 6, heavierBy = 2, typicalDraws = 9,
  # A summit is false if the climb can go on by this much. It is tried this often.
  falseSummit = 0.2, confirmations = 3,
  # At two widths a normal falls by 2. A regular peak falls by about as much.
  regularFalls = c(1.2, 3.5),
  # A ridge may sag and dip by this much. It is split off centre, where symmetry puts no saddle.
  ridgeSag = 0.2, ridgeDip = 1, ridgeSplits = 12, splitAt = 0.47
)

# The multiple of each direction over which the log density bends by 1: see src/search/probe.h.
probeWidths <- function(f, x, height, directions) {
  .Call(C_widths, f, list(x = x, height = height), directions)
}

# A point with its widths along the axes, and the log of the mass that they suggest.
foothold <- function(f, x, height, guess) {
  widths <- guess * probeWidths(f, x, height, diag(guess, length(x)))
  list(x = x, height = height, widths = widths, mass = height + sum(log(widths)))
}

# The same from the height of points drawn around it, as widths flatter a saddle or a plateau.
typicalMass <- function(f, stop) {
  size <- length(stop$x)
  heights <- f(stop$x + stop$widths * matrix(stats::rnorm(size * climbing$typicalDraws), size))
  if (all(heights == -Inf)) {
    return(stop$mass)
  }
  min(stop$mass, stats::median(heights[heights > -Inf]) + size / 2 + sum(log(stop$widths)))
}

# Maximises f(origin + basis z). Returns the summit and the points on the way.
ascend <- function(f, origin, height, basis, lower = -Inf, upper = Inf,
                   iterations = climbing$iterations) {
  size <- ncol(basis)
  delta <- max(climbing$slopeStep, 1e-6 * sqrt(abs(height)))
  path <- list()
  best <- list(x = origin, height = height)
  objective <- function(z) {
    x <- origin + drop(basis %*% z)
    value <- f(x)
    if (value > best$height) path[[length(path) + 1]] <<- best <<- list(x = x, height = value)
    height - value - 1
  }
  gradient <- function(z) -.Call(C_slopes, f, origin + drop(basis %*% z), basis, delta)
  stats::nlminb(
    numeric(size), objective, gradient,
    lower = lower, upper = upper,
    control = list(iter.max = iterations, eval.max = 3 * iterations, rel.tol = 1e-6)
  )
  c(best, list(path = path))
}

# Whether the slopes are too slight for even a narrow ridge to hide a gain.
isLevel <- function(f, here) {
  axes <- diag(here$widths, length(here$x))
  sum(.Call(C_slopes, f, here$x, axes, climbing$slopeStep)^2) < climbing$levelSlope^2
}

# Climbs in legs, each scaled afresh. Density can rise without limit where there is
# no mass, as at a pole or in a funnel, so the climb stops where the mass is greatest.
climb <- function(f, x, height, guess, bounds) {
  here <- foothold(f, x, height, guess)
  visited <- list(here)
  for (leg in seq_len(climbing$legs)) {
    summit <- ascend(
      f, here$x, here$height, diag(here$widths, length(x)),
      lower = pmin.int(0, (bounds$lower - here$x) / here$widths + 1e-6),
      upper = pmax.int(0, (bounds$upper - here$x) / here$widths - 1e-6),
      iterations = climbing$iterations + climbing$iterationsPerDim * length(x)
    )
    gain <- summit$height - here$height
    if (gain < climbing$leastGain) {
      return(here)
    }
    there <- foothold(f, summit$x, summit$height, here$widths)
    if (there$mass - here$mass < gain - climbing$suspectShrinkage) {
      stops <- lapply(summit$path[spread(length(summit$path), climbing$stops)], function(stop) {
        foothold(f, stop$x, stop$height, here$widths)
      })
      visited <- c(visited, stops)
      heavier <- Filter(function(stop) stop$mass > there$mass + climbing$heavierBy, visited)
      masses <- vapply(heavier, typicalMass, 0, f = f)
      if (length(heavier) > 0 && max(masses) > typicalMass(f, there) + climbing$heavierBy) {
        return(c(heavier[[which.max(masses)]], shortOfSummit = TRUE))
      }
    }
    here <- there
    if (isLevel(f, here)) {
      return(here)
    }
    visited <- c(visited, list(here))
  }
  c(visited[[which.max(vapply(visited, typicalMass, 0, f = f))]], shortOfSummit = TRUE)
}

# Minus the Hessian, in units of the widths.
curvatureAt <- function(f, top) {
  .Call(C_curvature, f, top, max(climbing$curvatureStep, 1e-5 * sqrt(abs(top$height))))
}

# The Hessian gives only the directions; probes along them give the lengths.
measurePeak <- function(f, top) {
  size <- length(top$x)
  spectrum <- eigen(curvatureAt(f, top), symmetric = TRUE)
  stiffness <- sqrt(pmax.int(abs(spectrum$values), 1e-6))
  axes <- top$widths * spectrum$vectors / rep(stiffness, each = size)
  axes <- axes * rep(probeWidths(f, top$x, top$height, axes), each = size)
  around <- cbind(top$x + 2 * axes, top$x - 2 * axes)
  heights <- f(around)
  falls <- top$height - .rowMeans(heights, size, 2)
  factor <- lowerFactorOf(axes)
  list(
    x = top$x, height = top$height, factor = factor, widths = top$widths,
    mass = top$height + logVolume(factor),
    regular = all(falls > climbing$regularFalls[1] & falls < climbing$regularFalls[2]) &&
      is.null(top$shortOfSummit),
    shortOfSummit = top$shortOfSummit,
    higher = if (max(heights) > top$height) {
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
    if (further$height < top$height + climbing$falseSummit ||
      further$mass < top$mass - climbing$heavierBy) {
      break
    }
    top <- further
    if (attempt == climbing$confirmations) peak <- measurePeak(f, c(top, shortOfSummit = TRUE))
  }
  peak[names(peak) != "higher"]
}

# Whether a Newton step promises a real gain.
slopesAt <- function(f, peak) {
  shifts <- climbing$curvatureStep * peak$factor
  ends <- f(cbind(peak$x + shifts, peak$x - shifts))
  slope <- (ends[seq_along(peak$x)] - ends[-seq_along(peak$x)]) / (2 * climbing$curvatureStep)
  sum(slope[is.finite(slope)]^2) / 2 > climbing$falseSummit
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
