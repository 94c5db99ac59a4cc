# Fits bent components to draws: see src/moves/bent.h for what they are.

bending <- list(
  # A bound is transformed away if the draws' centre is within this many sds of it. A lone one
  # more readily, as scales multiply.
  nearBound = c(lone = 12, paired = 3),
  # Modes get components of their own if they hold this many draws for each dimension.
  drawsPerDim = 8, mostModes = 8,
  # Up to this dimension rival orders and halves are tried. Beyond it they cost seconds.
  smallDim = 30,
  # The draws that a fit uses, which bound its time.
  draws = 1500,
  # The shares of the draws at each end that get a component of their own.
  tails = c(0.4, 0.1),
  # Components that earn less weight than this are dropped.
  leastWeight = 0.02
)

# The bounds to transform away, with infinities for the rest.
nearBounds <- function(points, problem) {
  centre <- apply(points, 1, stats::median)
  paired <- is.finite(problem$lower) & is.finite(problem$upper)
  reach <- apply(points, 1, stats::sd) * bending$nearBound[1 + paired]
  list(
    lower = ifelse(centre - problem$lower < reach, problem$lower, -Inf),
    upper = ifelse(problem$upper - centre < reach, problem$upper, Inf)
  )
}

# The draws that a fit uses: their `points`, the `bounds` taken away, and the `free` rows.
freeDraws <- function(points, problem) {
  bounds <- nearBounds(points, problem)
  points <- points[, spread(ncol(points), bending$draws), drop = FALSE]
  points <- points[, colSums(points <= bounds$lower | points >= bounds$upper) == 0, drop = FALSE]
  free <- t(toFree(points, bounds))
  usable <- is.finite(rowSums(free))
  points <- points[, usable, drop = FALSE]
  list(points = points, bounds = bounds, free = free[usable, , drop = FALSE])
}

# The engine's fields, or NULL if the draws are too few or never moved.
fitBentMixture <- function(draws, mixture, necks = list()) {
  count <- ncol(draws$points)
  size <- nrow(draws$points)
  modes <- split(seq_len(count), modeOfPoints(mixture, draws$points))
  modes <- utils::head(modes[order(-lengths(modes))], bending$mostModes)
  modes <- modes[lengths(modes) >= bending$drawsPerDim * size & lengths(modes) < count]
  groups <- c(list(seq_len(count)), unname(modes))
  thorough <- size * length(groups) <= bending$smallDim
  components <- unlist(recursive = FALSE, lapply(groups, function(own) {
    rivalComponents(draws$free[own, , drop = FALSE], thorough)
  }))
  if (length(components) > 0) weighComponents(components, necks, draws)
}

isFittable <- function(free) {
  length(unique(rowSums(free))) >= 2 * ncol(free) + 10 && all(apply(free, 2, stats::sd) > 0)
}

# Fits in several orders of the coordinates, and to overlapping parts of the draws.
rivalComponents <- function(free, thorough) {
  size <- ncol(free)
  if (!isFittable(free)) {
    return(list())
  }
  drivers <- driversFirst(free)
  orders <- if (thorough) unique(list(drivers, seq_len(size), size:1)) else list(drivers)
  wholes <- lapply(orders, function(order) fitBent(free, order))
  if (!thorough) {
    return(wholes)
  }
  scores <- vapply(wholes, function(whole) mean(straighten(whole, free)$logNormal), 0)
  order <- orders[[which.max(replace(scores, is.na(scores), -Inf))]]
  # Tails bend otherwise than the bulk, most of all along the coordinate that drives the rest.
  place <- rank(free[, drivers[1]], ties.method = "first") / nrow(free)
  ends <- c(lapply(bending$tails, `>`, place), lapply(1 - bending$tails, `<`, place))
  parts <- Filter(isFittable, lapply(ends, function(rows) free[rows, , drop = FALSE]))
  c(wholes, lapply(parts, fitBent, order))
}

driversFirst <- function(free) order(-colSums(sizeInfluence(free)^2))

# How the log size of each coordinate's residual (a row) correlates with each other one (a column).
sizeInfluence <- function(free) {
  standard <- scale(free)
  size <- ncol(free)
  precision <- chol2inv(chol(crossprod(standard) / nrow(free) + diag(1e-10, size)))
  sizes <- log(abs(scale(standard %*% precision)) + 0.01)
  influence <- suppressWarnings(stats::cor(sizes, standard))
  diag(influence) <- 0
  replace(influence, is.na(influence), 0)
}

fitBent <- function(free, order) {
  standard <- scale(free[, order, drop = FALSE])
  basis <- cbind(1, standard)
  gram <- crossprod(basis)
  terms <- lapply(seq_along(order), function(j) {
    before <- seq_len(j)
    fitConditional(basis[, before, drop = FALSE], gram[before, before, drop = FALSE], standard[, j])
  })
  list(
    order = order, centre = attr(standard, "scaled:center"),
    spread = attr(standard, "scaled:scale"), terms = unlist(terms, recursive = FALSE)
  )
}

straighten <- function(component, free) {
  standard <- scale(free[, component$order, drop = FALSE], component$centre, component$spread)
  basis <- cbind(1, standard)
  values <- vapply(component$terms, polynomialAt, numeric(nrow(free)), basis = basis)
  logSds <- values[, c(FALSE, TRUE), drop = FALSE]
  squares <- rowSums(((standard - values[, c(TRUE, FALSE)]) * exp(-logSds))^2)
  logHeight <- -rowSums(logSds) - sum(log(component$spread))
  list(squares = squares, logHeight = logHeight, logNormal = logHeight - squares / 2)
}

# Weights by EM, for tails that are heavy enough to be safe. The draws cannot weigh the `necks`.
weighComponents <- function(components, necks, draws) {
  size <- ncol(draws$free)
  freedom <- usualFreedom(size)
  logs <- vapply(components, function(component) {
    straight <- straighten(component, draws$free)
    straight$logHeight - (freedom + size) / 2 * log1p(straight$squares / freedom)
  }, numeric(nrow(draws$free)))
  logs[!is.finite(logs)] <- -1e100
  densities <- exp(logs - rowMaxima(logs))
  weights <- rep(1, length(components))
  for (step in 1:30) weights <- weights * colMeans(densities / drop(densities %*% weights))
  kept <- weights >= min(bending$leastWeight, max(weights))
  components <- c(components[kept], necks)
  weights <- c(weights[kept], rep(necking$weight / length(necks), length(necks)))
  gather <- function(name) as.double(unlist(lapply(components, `[[`, name)))
  terms <- unlist(lapply(components, `[[`, "terms"), recursive = FALSE)
  slots <- rep(seq_along(terms), vapply(terms, nrow, 0))
  terms <- do.call(rbind, terms)
  list(
    lower = as.double(draws$bounds$lower), upper = as.double(draws$bounds$upper), freedom = freedom,
    centre = gather("centre"), spread = gather("spread"), order = gather("order") - 1,
    weight = weights,
    terms = as.vector(rbind(slots - 1, terms[, 1] - 1, terms[, 2] - 1, terms[, 3]))
  )
}
