# The density of a priors(), and draws from it. Points are columns.

# With `sloped`, the attribute "gradient" has a column for each point.
priorsLogDensity <- function(priors, points, sloped = FALSE) {
  points <- matrix(as.double(points), priors$dim)
  heights <- .Call(C_priors_density, priors, points, sloped)
  if (priors$inC) {
    return(heights)
  }
  terms <- Filter(Negate(isInC), priors$terms)
  # A law warns of an impossible argument, which here only means that there is no density.
  suppressWarnings(for (k in seq_along(heights)) {
    for (term in terms) {
      if (heights[k] == -Inf) break
      heights[k] <- sum(heights[k], memberHeights(term, points[, k]))
      if (is.nan(heights[k])) heights[k] <- -Inf
      if (sloped && is.finite(heights[k])) {
        at <- c(termPositions(term), term$parents)
        attr(heights, "gradient")[at, k] <- attr(heights, "gradient")[at, k] +
          termSlopes(term, points[, k], priors)
      }
    }
  })
  heights
}

# Of a parameter's size, or of its distance from a bound if that is less.
differenceStep <- 1e-6

# In its members and then its parents, by differences. Independent members all step at once.
termSlopes <- function(term, point, priors) {
  steps <- differenceStep * pmin(abs(point) + 1e-3, point - priors$lower, priors$upper - point)
  rise <- function(at) {
    memberHeights(term, replace(point, at, point[at] + steps[at])) -
      memberHeights(term, replace(point, at, point[at] - steps[at]))
  }
  apart <- function(at) vapply(at, function(j) sum(rise(j)), 0)
  own <- termPositions(term)
  rises <- c(if (term$inR$joint) apart(own) else rep_len(rise(own), term$size), apart(term$parents))
  slopes <- rises / (2 * steps[c(own, term$parents)])
  replace(slopes, !is.finite(slopes), 0)
}

termLogDensity <- function(term, points) {
  priorsLogDensity(list(dim = nrow(points), terms = list(term), inC = isInC(term)), points)
}

# Uses R's generator, or else the `seed`. A vague prior's draw may not be finite.
priorsDraw <- function(priors, count, seed = NULL) {
  if (!is.null(seed)) {
    return(withSeed(seed, priorsDraw(priors, count)))
  }
  points <- zeros(priors$dim, count)
  if (priors$inC) {
    return(drawInC(priors, points))
  }
  for (term in priors$terms) points <- drawTerm(term, points, priors[["held"]])
  points
}

drawInC <- function(priors, points) {
  .Call(C_priors_draw, priors, points, floor(stats::runif(8) * 2^32))
}

# The points, with one term's members drawn given their parents.
drawTerm <- function(term, points, held = NULL) {
  if (isInC(term)) {
    return(drawInC(list(dim = nrow(points), terms = list(term), held = held), points))
  }
  at <- termPositions(term)
  fixed <- at[!is.na(held[at])]
  suppressWarnings(for (k in seq_len(ncol(points))) {
    points[at, k] <- if (all(is.finite(points[term$parents, k]))) {
      drawMembers(term$inR, term$inR$values(points[, k]), term$size)
    } else {
      NaN
    }
    points[fixed, k] <- held[fixed]
    for (group in term$sorted) points[group, k] <- sort.int(points[group, k], na.last = TRUE)
  })
  points
}
