# A Stan model's draws, in the objects of rstan and brms.

#' Hand a fit back to rstan or brms
#'
#' Puts the draws of a [stanTarget()] into the object that its own package would
#' have made, with a chain for each run.
#'
#' After `asStanfit()`, `print()`, `summary()`, `rstan::extract()` and rstan's plots
#' of draws work. `lp__` is Stan's log density. After `asBrmsfit()`, parameters have
#' brms's names, and `summary()`, `fixef()`, `pp_check()`, `conditional_effects()`,
#' `posterior_predict()`, `loo()` and the like work.
#'
#' Neither object holds burn-in, derived values, or the diagnostics of Stan's own
#' sampler, such as its divergent transitions. Judge the run by its fit, whose
#' [warnings][trust] these functions repeat. Whatever fits the model again, such as
#' brms's `update()` and `kfold()`, uses Stan's sampler.
#'
#' @param fit A fit of a [stanTarget()]. For `asBrmsfit()`, that target must have
#'   been made from a `brmsfit`.
#' @return A `stanfit`, or a `brmsfit`.
#' @examples
#' \dontrun{
#' compiled <- brms::brm(mpg ~ wt + (1 | cyl), mtcars, chains = 0)
#' fit <- paralleltemperingReal(stanTarget(compiled), seed = 1)
#' tempered <- asBrmsfit(fit)
#' summary(tempered)
#' brms::conditional_effects(tempered)
#'
#' rstan::extract(asStanfit(fit), "sigma")
#' }
#' @export
asStanfit <- function(fit) {
  fit <- checkFit(fit, needs = "draws")
  if (!inherits(fit$problem$target, "paratemp_stan")) {
    abort(
      "argument", "`fit` must be a fit of a stanTarget(). For others, as.array() and ",
      "posterior::as_draws() give the draws in forms that Stan's tools take."
    )
  }
  newStanfit(fit)
}

#' @rdname asStanfit
#' @export
asBrmsfit <- function(fit) {
  fit <- checkFit(fit, needs = "draws")
  target <- fit$problem$target
  if (!isBrmsTarget(target)) {
    abort(
      "argument", "`fit` holds no brms model. Sample stanTarget() of a brmsfit",
      if (inherits(target, "paratemp_stan")) {
        ", give one to resume() as its `target`, or use asStanfit()"
      }, "."
    )
  }
  needPackage("brms")
  model <- unserialize(target$link$brmsfit)
  # The variables that brms would not have saved. Its functions work with them too.
  unsaved <- ifPossible(get("exclude_pars", asNamespace("brms"))(model))
  model$fit <- newStanfit(fit, unsaved)
  model$algorithm <- "sampling"
  # add_criterion() would write these draws over the user's saved model.
  model$file <- NULL
  brms::rename_pars(model)
}

isBrmsTarget <- function(target) inherits(target, "paratemp_stan") && !is.null(target$link$brmsfit)

newStanfit <- function(fit, without = NULL) {
  link <- fit$problem$target$link
  instance <- liveStan(link)$instance
  draws <- drawsArray(fit)
  runs <- sampledRuns(fit)
  counts <- vapply(runs, countKept, 0)
  runs <- runs[counts >= nrow(draws)]
  shapes <- instance$param_dims()
  saved <- !names(shapes) %in% without
  columns <- which(rep(saved, vapply(shapes, prod, 0)))
  names <- c(dimnames(draws)$variable, "lp__")
  count <- nrow(draws)
  chains <- lapply(seq_along(runs), function(r) {
    values <- cbind(matrix(draws[, r, ], count), -runs[[r]]$record$energy[seq_len(count), 1])
    stanChain(values[, columns, drop = FALSE], names[columns], r)
  })
  warmup <- max(0, runs[[1]]$record$start)
  thin <- fit$settings$thin
  extent <- list(iter = warmup + count * thin, warmup = warmup, thin = thin)
  sim <- c(extent, list(
    samples = chains, chains = length(runs), n_save = rep(count, length(runs)),
    warmup2 = integer(length(runs)),
    permutation = withSeed(1, lapply(runs, function(run) sample.int(count))),
    pars_oi = names(shapes)[saved], dims_oi = shapes[saved], fnames_oi = names[columns],
    n_flatnames = length(columns)
  ))
  arguments <- c(extent, seed = link$seed, method = "sampling", algorithm = "paratemp")
  for (concern in fit$concerns) warn(concern$kind, concern$text)
  methods::new(
    methods::getClass("stanfit", where = asNamespace("rstan")),
    model_name = link$model@model_name, model_pars = names(shapes), par_dims = shapes, mode = 0L,
    sim = sim, inits = list(), stanmodel = link$model, date = date(),
    stan_args = lapply(seq_along(runs), function(r) c(chain_id = r, arguments)),
    .MISC = list2env(list(stan_fit_instance = instance), parent = emptyenv())
  )
}

# The last column of `values` is the log density.
stanChain <- function(values, names, index) {
  means <- colMeans(values)
  structure(
    lapply(seq_along(names), function(j) values[, j]),
    names = names, test_grad = FALSE, args = list(sampler_t = "paratemp", chain_id = index),
    mean_pars = means[-length(means)], mean_lp__ = means[length(means)],
    # brms counts these. No draw is marked either way.
    sampler_params = list(divergent__ = numeric())
  )
}
