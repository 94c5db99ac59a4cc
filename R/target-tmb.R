#' Sample a TMB model
#'
#' Makes a target of the joint density of a model from `TMB::MakeADFun()`: minus
#' its objective, with its gradient. Random effects are sampled with the other
#' parameters, and not integrated out. It is sampled as [withGradient()] describes,
#' from the best parameters that the object has seen.
#'
#' Parameters have TMB's names, with an index where one repeats: `u[1]`, `u[2]`.
#' Give bounds to the sampler, by those names, as `lower` and `upper`. A parameter
#' with no prior in the template has a flat one, which may leave the posterior
#' improper. [evidence()] gives the integral of the joint density.
#'
#' The target has its own copy of the object. Saved fits, checkpoints and workers
#' tape it again, for which they load its shared library: from its package, or
#' from the path that it had.
#'
#' @param object A list from `TMB::MakeADFun()`.
#' @inherit bayesTarget return
#' @family targets
#' @examples
#' \dontrun{
#' object <- TMB::MakeADFun(data, parameters, random = "u", DLL = "growth")
#' fit <- paralleltemperingReal(tmbTarget(object), lower = c(rate = 0), seed = 1)
#' summary(fit)
#' }
#' @export
tmbTarget <- function(object) {
  checkGiven("object")
  home <- if (is.list(object)) object[["env"]]
  if (!is.environment(home) || !is.function(home[["f"]]) || !is.numeric(home[["par"]])) {
    stopArgument("object", "a list from TMB::MakeADFun()", object)
  }
  start <- home[["last.par.best"]] %||% home$par
  if (length(start) == 0) abort("argument", "This TMB model has no parameters.")
  link <- newLink(
    object = serialize(object, NULL), library = home$DLL,
    path = getLoadedDLLs()[[home$DLL]][["path"]]
  )
  liveTmb(link)
  newTarget(
    c(closureDensity(tmbDensity(link)), list(gradient = list(kind = "attribute", trusted = TRUE))),
    dim = length(start), names = indexRepeats(names(home$par)), start = as.double(start),
    label = "a TMB model"
  )
}

indexRepeats <- function(names) {
  index <- stats::ave(seq_along(names), names, FUN = seq_along)
  ifelse(names %in% names[index > 1], sprintf("%s[%d]", names, index), names)
}

liveTmb <- function(link) liveModels[[link$id]] %||% keepLive(link, buildTmb(link))

# The joint objective. The object's `fn` would integrate the random effects out.
buildTmb <- function(link) {
  needPackage("TMB")
  isLoaded <- function() link$library %in% names(getLoadedDLLs())
  # A package's library lies in its `libs` folder.
  owner <- basename(sub("/libs/.*", "", c(link$path, link$library)[1]))
  if (!isLoaded()) ifPossible(loadNamespace(owner))
  if (!isLoaded()) ifPossible(dyn.load(link$path))
  if (!isLoaded()) {
    abort(
      "unavailable", "The TMB model needs its shared library ", describe(link$library),
      ". Load it with dyn.load()."
    )
  }
  object <- unserialize(link$object)
  utils::capture.output(object$retape())
  object$env$f
}

tmbDensity <- function(link) {
  force(link)
  function(x) {
    objective <- liveTmb(link)
    value <- -objective(x, order = 0)
    if (is.finite(value)) attr(value, "gradient") <- -objective(x, order = 1)
    value
  }
}
