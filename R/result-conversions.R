# Methods for the generics of posterior and coda, which fix these names.
# nolint start: object_name_linter, object_length_linter.

#' A fit in posterior and coda
#'
#' Each run becomes a chain, as in [`as.array()`][as.matrix.paratemp_fit].
#' An `mcmc` object holds only one chain, so `coda::as.mcmc()` puts the runs end
#' to end, unless you choose a `run`. posterior's formats hold any
#' [derived values][withDerived] too.
#'
#' Functions that convert their argument take a fit as it is, and use level 1:
#' for instance `posterior::summarise_draws()`, `coda::effectiveSize()`,
#' `coda::geweke.diag()` and `coda::gelman.diag()`. A few of coda's do not
#' convert, such as `traceplot()`, `densplot()` and `autocorr()`. Give those
#' `coda::as.mcmc.list(fit)`, which also gets a Geweke diagnostic for each run.
#'
#' @param x,obj,mcmc.obj A fit.
#' @inheritParams as.matrix.paratemp_fit
#' @param variable A string: the name of a parameter.
#' @param prob,batchSize,data,... As for the generic.
#' @return What the generic returns for a `draws_array` or an `mcmc.list`.
#'   `HPDinterval()` and `rejectionRate()` pool the runs. The intervals, errors
#'   and autocorrelations here take an angle within half a turn of its circular
#'   mean; the converted draws have it within its bounds.
#' @examples
#' fit <- paralleltemperingReal(liangWongTarget(), n = 1000, runs = 2, seed = 1)
#' posterior::summarise_draws(posterior::as_draws_df(fit))
#' if (requireNamespace("coda", quietly = TRUE)) coda::effectiveSize(fit)
#' @name conversions
NULL

#' @rdname conversions
#' @method as_draws paratemp_fit
#' @rawNamespace S3method(posterior::as_draws, paratemp_fit)
as_draws.paratemp_fit <- function(x, level = 1, run = NULL, ...) {
  fit <- checkFit(x, "x", "draws")
  fit$runs <- runsAtLevel(fit, level, run)
  posterior::as_draws_array(drawsArray(fit, level, derived = TRUE))
}

#' @rdname conversions
#' @method as_draws_array paratemp_fit
#' @rawNamespace S3method(posterior::as_draws_array, paratemp_fit)
as_draws_array.paratemp_fit <- function(x, level = 1, run = NULL, ...) {
  posterior::as_draws_array(as_draws.paratemp_fit(x, level, run), ...)
}

#' @rdname conversions
#' @method as_draws_df paratemp_fit
#' @rawNamespace S3method(posterior::as_draws_df, paratemp_fit)
as_draws_df.paratemp_fit <- function(x, level = 1, run = NULL, ...) {
  posterior::as_draws_df(as_draws.paratemp_fit(x, level, run), ...)
}

#' @rdname conversions
#' @method as_draws_list paratemp_fit
#' @rawNamespace S3method(posterior::as_draws_list, paratemp_fit)
as_draws_list.paratemp_fit <- function(x, level = 1, run = NULL, ...) {
  posterior::as_draws_list(as_draws.paratemp_fit(x, level, run), ...)
}

#' @rdname conversions
#' @method as_draws_matrix paratemp_fit
#' @rawNamespace S3method(posterior::as_draws_matrix, paratemp_fit)
as_draws_matrix.paratemp_fit <- function(x, level = 1, run = NULL, ...) {
  posterior::as_draws_matrix(as_draws.paratemp_fit(x, level, run), ...)
}

#' @rdname conversions
#' @method as_draws_rvars paratemp_fit
#' @rawNamespace S3method(posterior::as_draws_rvars, paratemp_fit)
as_draws_rvars.paratemp_fit <- function(x, level = 1, run = NULL, ...) {
  posterior::as_draws_rvars(as_draws.paratemp_fit(x, level, run), ...)
}

#' @rdname conversions
#' @method extract_variable paratemp_fit
#' @rawNamespace S3method(posterior::extract_variable, paratemp_fit)
extract_variable.paratemp_fit <- function(x, variable, level = 1, run = NULL, ...) {
  posterior::extract_variable(as_draws.paratemp_fit(x, level, run), variable, ...)
}

#' @rdname conversions
#' @method extract_variable_matrix paratemp_fit
#' @rawNamespace S3method(posterior::extract_variable_matrix, paratemp_fit)
extract_variable_matrix.paratemp_fit <- function(x, variable, level = 1, run = NULL, ...) {
  posterior::extract_variable_matrix(as_draws.paratemp_fit(x, level, run), variable, ...)
}

#' @rdname conversions
#' @method as.mcmc paratemp_fit
#' @rawNamespace S3method(coda::as.mcmc, paratemp_fit)
as.mcmc.paratemp_fit <- function(x, level = 1, run = NULL, ...) {
  coda::mcmc(as.matrix(x, level, run), start = x$settings$thin, thin = x$settings$thin)
}

#' @rdname conversions
#' @method as.mcmc.list paratemp_fit
#' @rawNamespace S3method(coda::as.mcmc.list, paratemp_fit)
as.mcmc.list.paratemp_fit <- function(x, level = 1, run = NULL, ...) {
  draws <- as.array(x, level, run)
  thin <- x$settings$thin
  coda::mcmc.list(lapply(seq_len(ncol(draws)), function(r) {
    chain <- matrix(draws[, r, ], nrow(draws), dimnames = list(NULL, dimnames(draws)[[3]]))
    coda::mcmc(chain, start = thin, thin = thin)
  }))
}

#' @rdname conversions
#' @method HPDinterval paratemp_fit
#' @rawNamespace S3method(coda::HPDinterval, paratemp_fit)
HPDinterval.paratemp_fit <- function(obj, prob = 0.95, level = 1, run = NULL, ...) {
  coda::HPDinterval(coda::as.mcmc(withAnglesUnrolled(obj), level, run), prob, ...)
}

#' @rdname conversions
#' @method autocorr.diag paratemp_fit
#' @rawNamespace S3method(coda::autocorr.diag, paratemp_fit)
autocorr.diag.paratemp_fit <- function(mcmc.obj, level = 1, run = NULL, ...) {
  coda::autocorr.diag(coda::as.mcmc.list(withAnglesUnrolled(mcmc.obj), level, run), ...)
}

#' @rdname conversions
#' @method acfplot paratemp_fit
#' @rawNamespace S3method(coda::acfplot, paratemp_fit)
acfplot.paratemp_fit <- function(x, data = NULL, level = 1, run = NULL, ...) {
  coda::acfplot(coda::as.mcmc.list(withAnglesUnrolled(x), level, run), ...)
}

#' @rdname conversions
#' @method batchSE paratemp_fit
#' @rawNamespace S3method(coda::batchSE, paratemp_fit)
batchSE.paratemp_fit <- function(x, batchSize = 100) {
  coda::batchSE(coda::as.mcmc.list(withAnglesUnrolled(x)), batchSize)
}

#' @rdname conversions
#' @method rejectionRate paratemp_fit
#' @rawNamespace S3method(coda::rejectionRate, paratemp_fit)
rejectionRate.paratemp_fit <- function(x) {
  coda::rejectionRate(coda::as.mcmc(x))
}

# nolint end
