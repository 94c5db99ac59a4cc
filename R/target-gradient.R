# A density's `gradient` is NULL, or a list whose `kind` says where it comes from: the "own" code
# of a compiled density, an "attribute" of the value, or a "closure" of the user's. One that is
# `trusted` was not written by hand, and is not checked.

#' Give a target its gradient
#'
#' With a gradient, [paralleltemperingReal()] climbs to modes along it, and moves
#' by no-U-turn trajectories. That takes it from tens of parameters to thousands.
#' Burn-in and its checks are otherwise the same. Bounds are handled by a change of
#' scale inside the sampler: write the gradient, as the density, on your own scale.
#'
#' The gradient is checked against differences near the first start. A wrong one
#' is an error that names the parameter.
#'
#' In a [bayesTarget()], wrap the likelihood and the prior each in its own
#' `withGradient()`. Wrapping the whole gives the likelihood its gradient. [priors()]
#' brings its own. Any other prior without one is differenced, at two calls of it for
#' each parameter. A likelihood without one is sampled without gradients.
#'
#' Compiled code brings its own: see [compiledTarget()] and [registeredTarget()].
#' The built-in targets use theirs from 50 parameters up, if they are smooth;
#' `withGradient(target)` turns it on for any.
#'
#' The gradient is not used with `leaps = FALSE`, `covariances`, an
#' [adaptiveLadder()] or a `burnIn` under 100, nor by the other samplers.
#'
#' @section Which levels take trajectories:
#' Up to 20 parameters a random walk covers as much ground for each call, so only
#' the cold level takes trajectories, beside its other [moves]. Beyond that every
#' level does, and a target with one mode gets a single level, unless `samplePrior`
#' asks for a ladder to the prior. Beyond 1,500 parameters there is no search for
#' other modes, and a lone run warns of that.
#'
#' @param target A function of a numeric vector that returns the log density, or a
#'   target.
#' @param gradient A function that takes what the target's function takes, and
#'   returns a numeric vector of the log density's partial derivatives; with
#'   `vectorised = TRUE`, a matrix with a row per point. It is not called for a
#'   point alone whose density is zero. Or `NULL`, if the target's value carries
#'   them as its `"gradient"` attribute, as from [deriv()].
#' @inherit bayesTarget return
#' @references Bou-Rabee, N., Carpenter, B., Kleppe, T. S. and Liu, S. (2025). The
#'   within-orbit adaptive leapfrog no-U-turn sampler. arXiv:2506.18746.
#' @family targets
#' @examples
#' scales <- 1:20
#' target <- withGradient(function(x) -sum((x / scales)^2) / 2, function(x) -x / scales^2)
#' paralleltemperingReal(target, n = 2000, spaceDim = 20, seed = 1)
#' @export
withGradient <- function(target, gradient = NULL) {
  checkGiven("target")
  if (is.null(target)) stopArgument("target", "a function or a target", target)
  target <- asTarget(target)
  gradient <- checkFunction(gradient, "gradient", optional = TRUE)
  density <- target$tempered
  if (identical(density$kind, "priors") && !is.null(gradient)) {
    abort("argument", "priors() brings its own gradient. Give withGradient() only the likelihood.")
  }
  target$tempered$gradient <- if (!is.null(gradient)) {
    closureDensity(gradient)
  } else if (identical(density$kind, "closure")) {
    list(kind = "attribute")
  } else if (identical(density$kind, "builtIn")) {
    list(kind = "own", trusted = TRUE)
  } else {
    density[["gradient"]] %||% abort(
      "argument", "This compiled target has no gradient of its own. Define ",
      "log_density_gradient() in its C code, or give `gradient`."
    )
  }
  sealObject(target)
}

hasGradient <- function(density) !is.null(density[["gradient"]])

# Below this dimension a built-in target's leaps and walks cost less than trajectories.
builtInGradientsFrom <- 50

withGradientIfLarge <- function(target) {
  if (target[["dim"]] >= builtInGradientsFrom) withGradient(target) else target
}

# Called from C, with anything but doubles of the expected shape.
asGradients <- function(count, size, value) {
  if (is.null(value)) {
    abort(
      "target", "The target gave no gradient. Give withGradient() a function that returns one, ",
      "or attach it to the target's value as the attribute \"gradient\"."
    )
  }
  numbers <- if (is.list(value) && count == 1) asPoint(value) else bareNumbers(value)
  if (!isNumbersOrMissing(numbers) || length(numbers) != count * size ||
    (count > 1 && size > 1 && NROW(numbers) != count)) {
    wanted <- if (count == 1) countOf(size, "number") else sprintf("a %d x %d matrix", count, size)
    abort("target", "The gradient must be ", wanted, ", but was ", describe(value), ".")
  }
  as.double(numbers)
}
