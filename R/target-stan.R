# Stan models, sampled on Stan's unconstrained scale and reported on the user's.

#' Sample a Stan or brms model
#'
#' Makes a target of a model that rstan has compiled. Its gradient comes with it,
#' so it is sampled as [withGradient()] describes, and no start is needed.
#'
#' The draws have Stan's names, on the constrained scale, with the transformed
#' parameters and the generated quantities. So `as.array(fit)` suits bayesplot,
#' and [`loo::loo(fit)`][loo.paratemp_fit] reads its `log_lik`. A brms model's names
#' are those of its Stan code, such as `b[1]` and `sd_1[1]`. [asStanfit()] and
#' [asBrmsfit()] hand the draws back to those packages.
#'
#' A `reject()`, or a value that Stan itself refuses, is a density of zero.
#'
#' Generated quantities are the same for one `seed` however the run is split. Where
#' they fail, they are `NA` and the draw's parameters are kept. rstan gives no
#' parameters at such a draw, so the program is then compiled again without that
#' block, once in each R process.
#'
#' The target holds the compiled model, which may take 50 MB, and the data. Saved
#' fits, checkpoints and workers rebuild it from those, without compiling. A
#' `stanfit` does not keep its data: without `data` it serves only in the R process
#' that made it. Its chains' last draws are the starts, so modes that they found
#' are not lost.
#'
#' @section The sampler's scale:
#' Levels temper the whole log density on Stan's unconstrained scale, with its
#' Jacobian. `initialStates` is on your own scale: a named list, as Stan's `init`
#' takes for one chain; a list of those; or rows of draws. Bounds belong in the
#' Stan program, so `lower`, `upper` and [withParameters()] are refused. A function
#' for [withDerived()] gets a draw, and one for [withProposal()] an unconstrained point.
#'
#' [evidence()] gives the integral of Stan's target. That is the marginal likelihood
#' if the priors are proper and every term is added with `target +=`, since `~`
#' statements drop constants.
#'
#' @param model A `stanmodel` from `rstan::stan_model()`, a `stanfit`, or a
#'   `brmsfit` made with the rstan backend, for which `chains = 0` is enough. It
#'   needs rstan 2.32 or later.
#' @param data A named list: all of the model's data. Unlike rstan, paratemp looks
#'   nowhere else for it. A `brmsfit` brings its own.
#' @inherit bayesTarget return
#' @seealso `vignette("stan", package = "paratemp")`
#' @family targets
#' @examples
#' \dontrun{
#' model <- rstan::stan_model(model_code = "
#'   data { real y; }
#'   parameters { real root; }
#'   model { root ~ normal(1, 3); y ~ normal(square(root), 0.5); }")
#' fit <- paralleltemperingReal(stanTarget(model, list(y = 9)), seed = 1)
#' modeWeights(fit)
#' }
#' @export
stanTarget <- function(model, data = list()) {
  checkGiven("model")
  fromRstan <- isS4(model) && class(model) %in% c("stanmodel", "stanfit")
  if (!fromRstan && !(is.list(model) && inherits(model, "brmsfit"))) {
    stopArgument("model", "a stanmodel from rstan::stan_model(), a stanfit or a brmsfit", model)
  }
  if (!is.list(data) || sum(nzchar(names(data))) < length(data)) {
    stopArgument("data", "a named list", data)
  }
  needPackage("rstan", "2.32")
  link <- stanLink(model, as.list(data))
  live <- liveStan(link)
  if (length(live$freeNames) == 0) abort("argument", "This Stan model has no parameters.")
  functions <- stanFunctions(link)
  newTarget(
    c(closureDensity(functions$density), list(gradient = list(kind = "attribute", trusted = TRUE))),
    dim = length(live$freeNames), names = live$freeNames, start = lastStanDraws(model, live),
    report = list(names = live$names, f = functions$report), link = link,
    label = "a Stan model", class = "paratemp_stan"
  )
}

stanLink <- function(model, data) {
  if (inherits(model, "brmsfit")) {
    if (length(data) > 0) abort("argument", "A brmsfit brings its own data: leave `data` out.")
    needPackage("brms")
    if (!identical(model$backend %||% "rstan", "rstan") || !isS4(model$fit)) {
      abort("argument", "This brmsfit has no rstan model. Make it with `backend = \"rstan\"`.")
    }
    link <- newLink(model = model$fit@stanmodel, data = c(brms::standata(model)), seed = 1)
    # As bytes, so that its formulas and families are not searched for a workspace.
    link$brmsfit <- serialize(replace(model, c("fit", "criteria"), list(NULL, list())), NULL)
    return(link)
  }
  if (!inherits(model, "stanfit")) {
    return(newLink(model = model, data = data, seed = 1))
  }
  # The seed matters to random numbers in the transformed data.
  seed <- if (length(model@stan_args) > 0) model@stan_args[[1]]$seed
  link <- newLink(model = model@stanmodel, data = data, seed = seed %||% 1)
  link$lacksData <- length(data) == 0 && length(dataNames(model@stanmodel)) > 0
  instance <- model@.MISC$stan_fit_instance
  if (link$lacksData && !is.null(ifPossible(instance$num_pars_unconstrained()))) {
    keepLive(link, describeInstance(instance, link))
  }
  link
}

dataNames <- function(model) {
  code <- rstan::get_cppcode(model)
  found <- regmatches(code, gregexpr("\"data initialization\",\\s*\"\\w+", code))
  unique(sub(".*\"", "", unlist(found)))
}

liveStan <- function(link) liveModels[[link$id]] %||% keepLive(link, buildStan(link))

buildStan <- function(link) {
  needPackage("rstan", "2.32")
  if (isTRUE(link$lacksData)) {
    abort(
      "unavailable", "A stanfit does not keep its data, and this one was made in another R ",
      "process. Use stanTarget(model, data), which resume() also takes as its `target`."
    )
  }
  describeInstance(newInstance(link$model, link), link)
}

newInstance <- function(model, link) {
  # rstan crashes R on a saved copy of a model whose library is loaded, unless this mends it first.
  ifPossible(get("grab_cxxfun", asNamespace("rstan"))(model@dso))
  wanted <- dataNames(model)
  # Given a list, rstan would fill its gaps from the calling frames and the global environment.
  data <- list2env(link$data[intersect(wanted, names(link$data))], parent = emptyenv())
  # rstan prints its errors, and returns a fit with no instance.
  printed <- textConnection(NULL, "w")
  outer <- options(try.outFile = printed)
  on.exit({
    options(outer)
    close(printed)
  })
  empty <- try(suppressMessages(rstan::sampling(model, data, chains = 0, seed = link$seed)))
  instance <- if (isS4(empty)) empty@.MISC$stan_fit_instance
  if (is.null(instance)) {
    absent <- setdiff(wanted, names(data))
    abort(
      "argument", "rstan could not join the model to `data`",
      if (length(absent) > 0) c(", which lacks ", listSome(absent)), ". ",
      paste(trimws(textConnectionValue(printed)), collapse = " ")
    )
  }
  instance
}

# The instance's own methods are several times quicker than rstan's generics.
describeInstance <- function(instance, link) {
  bracketed <- function(names) chartr(".", ",", sub("\\.(.*)", "[\\1]", names))
  upTo <- function(...) bracketed(instance$constrained_param_names(...))
  code <- gsub("create_rng", "", rstan::get_cppcode(link$model), fixed = TRUE)
  list(
    instance = instance, logDensity = instance$log_prob, constrain = instance$constrain_pars,
    freeNames = bracketed(instance$unconstrained_param_names(FALSE, FALSE)),
    parameters = upTo(FALSE, FALSE), names = upTo(TRUE, TRUE),
    generated = which(!upTo(TRUE, TRUE) %in% upTo(TRUE, FALSE)),
    isRandom = grepl("\\w_rng\\s*[(<]", code),
    # A copy, since a link that its own live model held would never be forgotten.
    source = list2env(as.list(link), parent = emptyenv())
  )
}

# Made here, so that their environment holds the link and nothing else.
stanFunctions <- function(link) {
  id <- link$id
  list(
    # Forcing `rejected` returns from the call, at a third of the cost of tryCatch().
    density = function(x, rejected = return(-Inf)) {
      live <- liveModels[[id]]
      if (is.null(live)) live <- liveStan(link)
      value <- withCallingHandlers(
        live$logDensity(x, TRUE, TRUE),
        "std::domain_error" = function(e) rejected
      )
      if (is.finite(value)) value else -Inf
    },
    report = function(points) constrainedPoints(liveStan(link), points)
  )
}
