# The Kolmogorov-Smirnov distance in one and two dimensions.

#' The Kolmogorov-Smirnov distance, in one or two dimensions
#'
#' The largest gap between the draws' empirical distribution function and a
#' reference. In two dimensions, with \eqn{a} over the sample's first
#' coordinates and infinity, and \eqn{b} likewise over the second, it is
#' \deqn{\max_{a, b} \max(F_n(a, b) - F(a, b),\; F(a, b) - F_n(a-, b-)).}
#' The result is exact, ties and repeats included. Branch and bound needs about
#' ten values of \eqn{F} for each distinct point, and \eqn{n \log n} memory.
#'
#' A fit's [integer][withParameters] parameter is compared with `cdf` at whole
#' numbers only, so its law may be discrete. A second sample's angles are taken to
#' the turn in which the fit has them.
#'
#' It is a distance, not a test: the draws of a chain are not independent.
#'
#' @param x A fit; or a numeric vector, matrix or data frame with a row per draw.
#' @param cdf The reference. A continuous distribution function, vectorised:
#'   `function(x, y)`, which must accept `Inf`, or `function(x)` in one
#'   dimension. Or a [mixtureTarget()]. Or a second sample, in any form that `x`
#'   takes. `NULL` uses the fit's own target, if that is a mixture and the fit
#'   has no bounds.
#' @param weights Numbers, not negative, one per draw of `x`; or `NULL`.
#' @param parameters One or two names or column numbers, or the name of a vector of
#'   two. `NULL` takes all columns but a fit's fixed ones,
#'   of which there must then be at most two.
#' @param alpha A number from 0 to 1: a tolerance that saves time. The true
#'   distance lies between the result and the result plus `alpha`.
#' @return A number.
#' @seealso [plotKS()]
#' @examples
#' ksDistance(rbind(c(0.4, 0.9), c(0.9, 0.8)), function(x, y) punif(x) * punif(y))
#'
#' target <- liangWongTarget()
#' ksDistance(paralleltemperingReal(target, seed = 1), target)
#' ksDistance(metropolisReal(target, seed = 1), target)
#' @export
ksDistance <- function(x, cdf = NULL, weights = NULL, parameters = NULL, alpha = 0) {
  checkGiven("x")
  problem <- ksProblem(x, cdf, parameters)
  weights <- readWeights(weights, nrow(problem$points))
  alpha <- checkProbability(alpha, "alpha")
  worstGap(problem$points, weights, problem$reference, alpha, problem$whole)$distance
}

readSample <- function(x, name) {
  if (inherits(x, "paratemp_fit")) {
    return(checkTable(as.matrix(x), name))
  }
  checkTable(withoutBookkeeping(x), name)
}

readWeights <- function(weights, count) {
  weights <- bareNumbers(weights) %||% rep(1, count)
  if (!isFiniteNumbers(weights) || length(weights) != count || any(weights < 0) ||
    all(weights == 0)) {
    stopArgument(
      "weights", paste(countOf(count, "number"), "that are not negative, nor all 0"), weights
    )
  }
  as.vector(proportions(weights / max(weights)))
}

# The chosen columns, which of them are `whole` numbers, and a reference that is a function, a
# mixture or a table. `sampled` is the problem that `x` came from, if that is known.
ksProblem <- function(x, cdf, parameters, sampled = if (inherits(x, "paratemp_fit")) x$problem) {
  table <- readSample(x, "x")
  names <- completeNames(colnames(table), ncol(table))
  kind <- function(kind) which(isReportedAs(sampled, kind))
  columns <- chooseColumns(parameters, names, 2, setdiff(seq_along(names), kind("fixed")))
  if (is.null(cdf) && inherits(x, "paratemp_fit")) cdf <- exactLaw(x$problem)
  reference <- if (is.function(cdf)) {
    checkFunction(cdf, "cdf", length(columns))
  } else if (inherits(cdf, "paratemp_target")) {
    kept <- matchColumns(checkMixture(cdf, "cdf")$means, names, columns)
    mixtureTarget(cdf$means[, kept, drop = FALSE], cdf$sd[, kept, drop = FALSE], cdf$weights)
  } else {
    if (is.null(cdf)) stopArgument("cdf", "a function, a mixture target or a sample", cdf)
    other <- readSample(cdf, "cdf")
    inOwnTurns(other[, matchColumns(other, names, columns), drop = FALSE], sampled, columns)
  }
  list(
    points = table[, columns, drop = FALSE], names = names[columns], reference = reference,
    whole = columns %in% kind("whole")
  )
}

matchColumns <- function(other, names, columns) {
  if (all(names[columns] %in% colnames(other))) {
    return(match(names[columns], colnames(other)))
  }
  if (!ncol(other) %in% c(length(names), length(columns))) {
    abort(
      "argument", "`cdf` has ", countOf(ncol(other), "dimension"), " and `x` has ", length(names),
      "."
    )
  }
  if (ncol(other) == length(names)) columns else seq_along(columns)
}

checkedCdf <- function(cdf) {
  function(...) {
    values <- cdf(...)
    if (!isNumbersOrMissing(values) || length(values) != length(..1)) {
      abort(
        "target", "`cdf` must be vectorised: it gave ", describe(values), " for ", length(..1),
        " points."
      )
    }
    wrong <- which(is.na(values) | values < -1e-12 | values > 1 + 1e-12)
    if (length(wrong) > 0) {
      abort(
        "target", "`cdf` gave ", describe(unname(values[wrong[1]])), " at ",
        describe(vapply(list(...), `[`, 0, wrong[1])), ". It must lie in [0, 1], at Inf too."
      )
    }
    as.double(values)
  }
}

# The reference's distribution function at the rows of `points`, if it is not a sample.
referenceCdf <- function(reference, points) {
  if (!is.function(reference)) {
    return(exactCdf(reference, points))
  }
  do.call(checkedCdf(reference), lapply(seq_len(ncol(points)), function(j) points[, j]))
}

# The distance, the point where it is reached, and the values of the reference used.
worstGap <- function(points, weights, reference, alpha = 0, whole = FALSE) {
  if (any(whole) && !is.matrix(reference)) {
    return(worstWholeGap(points, weights, reference, whole))
  }
  if (is.matrix(reference)) {
    weights <- c(weights, rep(-1 / nrow(reference), nrow(reference)))
    points <- rbind(points, reference)
  }
  grid <- asGrid(
    points[, 1], if (ncol(points) == 2) points[, 2] else numeric(nrow(points)), weights
  )
  if (ncol(points) == 1 && !is.matrix(reference)) {
    cdf <- referenceCdf(reference, cbind(grid$x))
    gaps <- pmax(cumsum(grid$weight) - cdf, cdf - cumsum(grid$weight) + grid$weight)
    return(list(distance = max(gaps), at = grid$x[which.max(gaps)], calls = length(cdf)))
  }
  compiled <- if (is.function(reference)) {
    checkedCdf(reference)
  } else {
    if (is.list(reference)) reference
  }
  found <- .Call(C_ks, grid, compiled, alpha)
  at <- c(c(grid$x, Inf)[found[2]], c(grid$y, Inf)[found[3]])
  list(distance = found[1], at = at[seq_len(ncol(points))], calls = found[4])
}

# The same where the reference jumps at whole numbers, so that just below one it has the value of
# the one before. A slice at each value of a whole column leaves a problem in one dimension.
worstWholeGap <- function(points, weights, reference, whole) {
  last <- if (all(whole)) ncol(points) else which(!whole)
  sorted <- order(points[, last])
  x <- points[sorted, last]
  ends <- c(x[-1] != x[-length(x)], TRUE)
  places <- c(x[ends], Inf)
  sliced <- points[sorted, -last]
  gaps <- lapply(unique(c(sliced, sliced - 1, Inf)), function(cut) {
    below <- cumsum(weights[sorted] * if (length(sliced) > 0) sliced <= cut else 1)[ends]
    at <- matrix(cut, 2 * length(places), ncol(points))
    at[, last] <- c(places, places - whole[last])
    gap <- abs(c(below, max(below), 0, below) - referenceCdf(reference, at))
    list(distance = max(gap), at = at[which.max(gap), ], calls = nrow(at))
  })
  replace(gaps[[which.max(pluck(gaps, "distance"))]], "calls", sum(pluck(gaps, "calls")))
}

# Distinct points with their total weights, as ranks, sorted by column.
asGrid <- function(x, y, weights) {
  sorted <- order(x, y)
  x <- x[sorted]
  y <- y[sorted]
  count <- length(x)
  newColumn <- c(TRUE, x[-1] != x[-count])
  fresh <- newColumn | c(TRUE, y[-1] != y[-count])
  rows <- sort(unique(y[fresh]))
  list(
    x = x[newColumn], y = rows, column = cumsum(newColumn)[fresh] - 1L,
    row = match(y[fresh], rows) - 1L,
    weight = diff(c(0, cumsum(weights[sorted])[c(fresh[-1], TRUE)]))
  )
}
