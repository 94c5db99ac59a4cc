#' Sample a TMB model
#'
#' Makes a target of the joint density of a model from `TMB::MakeADFun()`: minus
#' its objective, with its gradient. Random effects are sampled with the other
#' parameters, and not integrated out. It is sampled as [withGradient()] describes,
#' from the best parameters that the object has seen.
#'
#' That holds with `intern = TRUE` too. Only the effects named in `integrate` stay
#' integrated out, and have no draws. An object from `TMB::normalize()` keeps its
#' normalising constant, at about a millisecond a call. Any other change to an
#' object's `fn` is ignored, with a warning: put priors in the template.
#'
#' Parameters have TMB's names, with an index where one repeats: `u[1]`, `u[2]`.
#' Give bounds to the sampler, by those names, as `lower` and `upper`. A parameter
#' with no prior in the template has a flat one, which may leave the posterior
#' improper. [evidence()] gives the integral of the joint density.
#'
#' A glmmTMB fit stands for its `obj`: `beta` are the fixed effects, `b` the random
#' ones, and `theta` their log standard deviations and correlations. A flat prior on a
#' log standard deviation gives an improper posterior, so bound `theta` from below.
#'
#' The target has its own copy of the object. Saved fits, checkpoints and workers
#' tape it again, for which they load its shared library: from its package, or
#' from the path that it had.
#'
#' @param object A list from `TMB::MakeADFun()`, or a fit from `glmmTMB::glmmTMB()`.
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
  if (is.list(object) && inherits(object, "glmmTMB")) object <- object[["obj"]] %||% object
  home <- if (is.list(object)) object[["env"]]
  if (!is.environment(home) || !is.function(home[["f"]]) || !is.numeric(home[["par"]])) {
    stopArgument("object", "a list from TMB::MakeADFun(), or a glmmTMB fit", object)
  }
  checkOwnObjective(object)
  link <- newLink(
    object = serialize(object, NULL), library = home$DLL,
    path = getLoadedDLLs()[[home$DLL]][["path"]]
  )
  start <- attr(liveTmb(link), "start")
  if (length(start) == 0) abort("argument", "This TMB model has no parameters.")
  newTarget(
    c(closureDensity(tmbDensity(link)), list(gradient = list(kind = "attribute", trusted = TRUE))),
    dim = length(start), names = indexRepeats(names(start)), start = as.double(start),
    label = "a TMB model"
  )
}

indexRepeats <- function(names) {
  index <- stats::ave(seq_along(names), names, FUN = seq_along)
  ifelse(names %in% names[index > 1], sprintf("%s[%d]", names, index), names)
}

liveTmb <- function(link) liveModels[[link$id]] %||% keepLive(link, buildTmb(link))

# The joint objective, with the best point that the object had seen as its `start`.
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
  home <- object$env
  best <- home[["last.par.best"]] %||% home$par
  # Laplace's approximation would be on the tape, in place of the random effects.
  hidesEffects <- isTRUE(home[["intern"]])
  home$intern <- FALSE
  utils::capture.output(object$retape())
  start <- home$par
  start[if (hidesEffects) fixedEffects(home) else TRUE] <- best
  structure(jointObjective(object), start = start)
}

fixedEffects <- function(home) setdiff(seq_along(home$par), home$random)

# The object that TMB::normalize() was given, and its copy without data. NULL for other objects.
normalisedParts <- function(object) {
  frame <- environment(object[["fn"]]) %||% baseenv()
  parts <- mget(c("obj1", "obj0"), frame, ifnotfound = list(NULL))
  if (environmentName(topenv(frame)) == "TMB" && all(lengths(parts) > 0)) unname(parts)
}

# A function of all parameters that gives the objective (order 0) or its gradient (order 1). The
# object's `fn` would integrate the random effects out.
jointObjective <- function(object) {
  parts <- normalisedParts(object)
  if (is.null(parts)) {
    f <- object$env$f
    return(function(x, order) f(x, order = order, type = "ADdouble"))
  }
  unnormalised <- jointObjective(parts[[1]])
  constant <- parts[[2]]
  # From one start, so that a value does not depend on earlier calls.
  constant$env$random.start <- expression(par[random])
  constant$env$beSilent()
  fixed <- fixedEffects(object$env)
  function(x, order) {
    value <- unnormalised(x, order)
    if (order == 0) {
      return(value - c(constant$fn(x[fixed])))
    }
    replace(value, fixed, value[fixed] - constant$gr(x[fixed]))
  }
}

# The template is what is sampled, so terms that were added to `fn` in R would be lost.
checkOwnObjective <- function(object) {
  if (isTRUE(object$env[["ADreport"]])) {
    abort("argument", "A TMB object with `ADreport = TRUE` has no objective. Make it without.")
  }
  while (!is.null(normalisedParts(object))) object <- normalisedParts(object)[[1]]
  if (!identical(environment(object$fn), object$env)) {
    warn(
      "argument", "This TMB object's `fn` has been replaced, and is not used: paratemp samples ",
      "the template. Put any further terms there, or give withGradient() your own functions."
    )
  }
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
