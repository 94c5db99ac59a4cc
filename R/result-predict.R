# Users' functions of each draw: predictions, and pointwise log likelihoods.

#' Predict from a fit
#'
#' Calls a function of the parameters at each draw. A function that gives a curve
#' makes a band for that curve, and one that simulates data makes the posterior
#' predictive distribution. Random numbers come from R's generator.
#'
#' @param object A fit.
#' @param f A function. It gets a row of [`as.matrix(object)`][as.matrix.paratemp_fit],
#'   as a named vector, and returns numbers: as many at every draw. For a
#'   [componentsModel()] it gets the components and the shared parameters, as the likelihood does.
#' @param ... Further arguments for `f`.
#' @param draws A whole number: use only so many draws, evenly spaced. `NULL` uses all.
#' @return A matrix with a row for each draw and a column for each of `f`'s values,
#'   with their names.
#' @seealso [withDerived()] keeps such values with the draws, for `summary()` and plots.
#' @examples
#' line <- function(p, speed) p[["a"]] + p[["b"]] * speed
#' logPosterior <- function(p) sum(dnorm(cars$dist, line(p, cars$speed), 15, log = TRUE))
#' fit <- paralleltemperingReal(logPosterior, 4000, initialStates = c(a = 0, b = 1), seed = 1)
#'
#' means <- predict(fit, line, speed = c(slow = 10, fast = 20))
#' apply(means, 2, quantile, c(0.05, 0.5, 0.95))
#' # The chance that a new car at 20 mph needs over 80 feet
#' mean(predict(fit, function(p) rnorm(1, line(p, 20), 15) > 80))
#' @importFrom stats predict
#' @export
predict.paratemp_fit <- function(object, f, ..., draws = NULL) {
  checkGiven("f")
  fit <- checkFit(object, "object", "draws")
  checkFunction(f, "f")
  if (hasComponents(fit$problem)) {
    most <- if (is.null(draws)) Inf else checkCount(draws, "draws")
    return(valuesAtComponents(fit, most, f, list(...), "f", "Lower `draws`."))
  }
  points <- as.matrix(fit)
  if (!is.null(draws)) {
    points <- points[spread(nrow(points), checkCount(draws, "draws")), , drop = FALSE]
  }
  valuesAtDraws(points, function(x) f(x, ...), "f", "Lower `draws`.")
}

# A row of `f`'s values for each row of `points`. `name` is the user's name for `f`.
valuesAtDraws <- function(points, f, name, adviceOnMemory, shown = identity) {
  at <- 1
  count <- NULL
  valueAt <- function(k) {
    at <<- k
    value <- f(stats::setNames(points[k, ], colnames(points)))
    if (is.object(value) || is.list(value)) value <- asPoint(value)
    if (!(is.numeric(value) || is.logical(value)) || length(value) == 0) {
      abort("target", "`", name, "` must return numbers, but returned ", describe(value), ".")
    }
    if (length(value) != (count %||% length(value))) {
      abort(
        "target", "`", name, "` must return ", countOf(count, "number"), " at every draw, as it ",
        "did at the first, but returned ", length(value), "."
      )
    }
    value
  }
  withDraw <- function(e) {
    e$message <- paste0(e$message, describeSite(shown(points[at, ]), 0))
    stop(e)
  }
  first <- withCallingHandlers(valueAt(1), error = withDraw)
  count <- length(first)
  checkMemory(nrow(points) * count, paste0("The values of `", name, "`"), adviceOnMemory)
  values <- matrix(as.double(first), nrow(points), count, byrow = TRUE)
  withCallingHandlers(for (k in seq_len(nrow(points))[-1]) values[k, ] <- valueAt(k),
    error = withDraw
  )
  colnames(values) <- names(first)
  values
}

#' Cross-validate a fit
#'
#' Leave-one-out cross-validation by Pareto-smoothed importance sampling, from the
#' loo package. Each run is a chain, and the errors allow for their autocorrelation.
#' `loo::loo_compare()` ranks the results of several models of the same data.
#'
#' @param x A fit.
#' @param pointwise A function that gets a draw's parameters, as a named vector,
#'   and returns the log likelihood of each observation. `NULL` takes the fit's own
#'   `log_lik`: a Stan model's generated quantity, or a [derived value][withDerived].
#' @param ... Further arguments for `loo::loo.array()`, such as `save_psis`.
#' @param r_eff Numbers, one for each observation: its relative effective sample
#'   size. `NULL` works them out.
#' @return A `psis_loo` object of the loo package.
#' @seealso [evidence()] compares models by their marginal likelihoods.
#' @examplesIf requireNamespace("loo", quietly = TRUE)
#' pointwise <- function(p) dnorm(cars$dist, p[["a"]] + p[["b"]] * cars$speed, 15, log = TRUE)
#' logPosterior <- function(p) sum(pointwise(p))
#' fit <- paralleltemperingReal(logPosterior, 4000, initialStates = c(a = 0, b = 1), seed = 1)
#' loo::loo(fit, pointwise)
#' @method loo paratemp_fit
#' @rawNamespace S3method(loo::loo, paratemp_fit)
loo.paratemp_fit <- function(x, pointwise = NULL, ..., r_eff = NULL) { # nolint: object_name_linter.
  fit <- checkFit(x, "x", "draws")
  checkFunction(pointwise, "pointwise", optional = TRUE)
  terms <- if (is.null(pointwise)) ownLogLikelihoods(fit) else givenLogLikelihoods(fit, pointwise)
  bad <- which(apply(!is.finite(terms), 3, any))
  if (length(bad) > 0) {
    abort(
      "target", "The log likelihood must be finite at every draw, but is not for ",
      if (length(bad) > 1) "observations " else "observation ", listSome(bad), "."
    )
  }
  repeatConcerns(fit, c("weights", "search", "lateMode", "ladder"))
  loo::loo(terms, ..., r_eff = r_eff %||% relativeEfficiency(terms))
}

# These two give an array of iterations by runs by observations.
ownLogLikelihoods <- function(fit) {
  draws <- drawsArray(fit, derived = TRUE)
  names <- dimnames(draws)$variable
  # Beside Stan's log_lik[1], a log_lik2 is another variable.
  columns <- which(startsWith(names, "log_lik["))
  if (length(columns) == 0) columns <- grep("^log_lik([0-9]*|\\..+)$", names)
  if (length(columns) == 0) {
    abort(
      "unavailable", "This fit has no `log_lik` values. Give `pointwise`, a function that returns ",
      "each observation's log likelihood at a draw.",
      if (isBrmsTarget(fit$problem$target)) " Or use loo(asBrmsfit(fit))."
    )
  }
  if (length(columns) == 1) {
    abort("target", "`log_lik` must hold each observation's log likelihood, not their sum.")
  }
  unname(draws[, , columns, drop = FALSE])
}

givenLogLikelihoods <- function(fit, pointwise) {
  draws <- drawsArray(fit)
  points <- matrix(draws, ncol = dim(draws)[3], dimnames = list(NULL, dimnames(draws)$variable))
  advice <- "Sample with a larger `thin`."
  terms <- if (hasComponents(fit$problem)) {
    counts <- vapply(sampledRuns(fit), countKept, 0)
    values <- valuesAtComponents(fit, Inf, pointwise, list(), "pointwise", advice)
    values[c(asChains(seq_len(sum(counts)), counts)), , drop = FALSE]
  } else {
    valuesAtDraws(points, pointwise, "pointwise", advice)
  }
  if (ncol(terms) == 1) {
    abort("target", "`pointwise` must return each observation's log likelihood, not their sum.")
  }
  array(terms, c(dim(draws)[1:2], ncol(terms)))
}

relativeEfficiency <- function(terms) {
  # Scaled, so that no likelihood underflows. One that never changes has no autocorrelation.
  efficiency <- loo::relative_eff(exp(sweep(terms, 3, apply(terms, 3, max))))
  replace(efficiency, !is.finite(efficiency), 1)
}
