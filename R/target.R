# Targets as plain data. A density is a list with a `kind`; a target has one that
# is tempered, perhaps one that is not, and what it knows of its own space.

newTarget <- function(tempered, ..., class = NULL) {
  sealObject(structure(list(tempered = tempered, ...), class = c(class, "paratemp_target")))
}

closureDensity <- function(f, plain = FALSE) list(kind = "closure", f = f, plain = plain)

builtInDensity <- function(name, ...) {
  list(kind = "builtIn", name = name, data = lapply(list(...), as.double))
}

#' A posterior whose likelihood alone is tempered
#'
#' Level \eqn{l} samples \eqn{p(x) L(x)^{1/T_l}}. Hot levels then stay proper
#' whenever the prior is, and the likelihood is never called where the prior is
#' zero. With [priors()] or a `samplePrior` the automatic ladder ends at the prior
#' itself, which supplies fresh starts. The [evidence()] is then checked by a second method,
#' and `logPrior` need not be normalised.
#'
#' A run tests `samplePrior` against `logPrior` before it starts, and stops if
#' they clearly disagree. It notices a scale that is 15% off, but may miss 5%.
#'
#' A sampler draws from the whole prior. So where other parameters depend on a fixed
#' one, its draws are not the model's. They then only suggest starts, and the ladder
#' need not end at the prior.
#'
#' @param logLikelihood A function of the parameter vector that returns one number,
#'   or a target from [compiledTarget()] or [registeredTarget()]. A function gets
#'   those arguments in the sampler's `...` that it takes.
#' @param logPrior The result of [priors()]; or a log density like `logLikelihood`,
#'   which need not be normalised.
#' @param samplePrior A function of no arguments that returns one draw from the
#'   prior; or `NULL`, as it must be beside [priors()]. Its names, if any, name the
#'   parameters.
#' @return A target, for [paralleltemperingReal()] and its kin.
#' @family targets
#' @examples
#' target <- bayesTarget(
#'   logLikelihood = function(x) dnorm(4, x^2, 0.5, log = TRUE),
#'   logPrior = priors(root ~ dnorm(0, 3))
#' )
#' fit <- paralleltemperingReal(target, n = 4000, seed = 1)
#' evidence(fit)
#'
#' # The same prior by hand.
#' byHand <- bayesTarget(
#'   logLikelihood = function(x) dnorm(4, x^2, 0.5, log = TRUE),
#'   logPrior = function(x) dnorm(x, 0, 3, log = TRUE),
#'   samplePrior = function() c(root = rnorm(1, 0, 3))
#' )
#' @export
bayesTarget <- function(logLikelihood, logPrior, samplePrior = NULL) {
  checkGiven(c("logLikelihood", "logPrior"))
  target <- newTarget(
    asPart(logLikelihood, "logLikelihood"),
    prior = asPart(logPrior, "logPrior"),
    samplePrior = checkFunction(samplePrior, "samplePrior", 0, optional = TRUE),
    label = "a likelihood and a prior"
  )
  if (identical(target$tempered$kind, "priors")) {
    abort("argument", "priors() goes second in bayesTarget(), after the likelihood.")
  }
  priors <- priorsOf(target)
  if (is.null(priors)) {
    return(target)
  }
  if (!is.null(samplePrior)) abort("argument", "priors() has a sampler. Leave `samplePrior` out.")
  target$samplePrior <- priorsSampler(priors)
  target[names(spaceOf(priors))] <- spaceOf(priors)
  sealObject(target)
}

asPart <- function(x, name) {
  if (isPriors(x)) {
    return(priorsDensity(x))
  }
  if (inherits(x, "paratemp_stan")) {
    abort(
      "argument", "`", name, "` cannot be a Stan model, as Stan does not keep the prior ",
      "apart from the likelihood. Sample stanTarget() as it is, or write the two as functions."
    )
  }
  if (inherits(x, "paratemp_target") && is.list(x) && is.null(x[["prior"]])) {
    return(checkSealed(x)$tempered)
  }
  closureDensity(checkFunction(x, name))
}

#' @export
print.paratemp_target <- function(x, ...) {
  size <- if (!is.null(x[["dim"]])) paste(" in", countOf(x[["dim"]], "dimension"))
  cat("A paratemp target: ", x$label, size, "\n", sep = "")
  invisible(x)
}

asTarget <- function(target, targetDensity = NULL) {
  if (is.null(target) == is.null(targetDensity)) {
    abort("argument", "Give either `target`, a log density, or `targetDensity`, a plain density.")
  }
  if (!is.null(targetDensity)) {
    return(newTarget(closureDensity(checkFunction(targetDensity, "targetDensity"), plain = TRUE)))
  }
  if (is.function(target)) {
    return(newTarget(closureDensity(checkFunction(target, "target"))))
  }
  if (isPriors(target)) {
    return(do.call(newTarget, c(list(priorsDensity(target), label = "priors"), spaceOf(target))))
  }
  if (inherits(target, "paratemp_model")) {
    abort("argument", "`target` is a model: use paralleltempering(), metropolis() or equienergy().")
  }
  if (!inherits(target, "paratemp_target") || !is.list(target)) {
    stopArgument("target", "a function that returns the log density, or a target object", target)
  }
  checkSealed(target)
}

# The paths within a target to its densities and gradients that are R functions.
closureParts <- function(target) {
  paths <- list()
  for (part in c("tempered", "prior")) {
    density <- target[[part]]
    if (identical(density$kind, "closure")) paths <- c(paths, part)
    if (is.list(density[["gradient"]]) && identical(density$gradient$kind, "closure")) {
      paths <- c(paths, list(c(part, "gradient")))
    }
    paths <- c(paths, helperPaths(density, part))
  }
  paths
}

# Shares the sampler's `...` among the target's functions.
withArguments <- function(target, arguments, settingNames) {
  given <- names(arguments) %||% character(length(arguments))
  used <- logical(length(arguments))
  for (part in closureParts(target)) {
    formal <- argumentNames(target[[part]]$f)
    takes <- given %in% formal[-1] | (!nzchar(given) & length(formal) > 1)
    # A function with `...` takes anything, but not a setting in the wrong case.
    if ("..." %in% formal) takes <- takes | !tolower(given) %in% tolower(settingNames)
    target[[part]]$arguments <- arguments[takes]
    used <- used | takes
  }
  if (!all(used)) {
    name <- given[!used][1]
    if (!nzchar(name)) abort("argument", "Arguments after `target` and `n` must be named.")
    abort(
      "argument", "`", name, "` is neither a setting nor an argument of the target.",
      suggest(name, settingNames)
    )
  }
  sealObject(target)
}
