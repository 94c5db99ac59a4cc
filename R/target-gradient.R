# A density's `gradient` is NULL, or a list whose `kind` says where it comes from: the "own" code
# of a compiled density, an "attribute" of the value, or a "closure" of the user's. One that is
# `trusted` was not written by hand, and is not checked.

#' Give a target its gradient
#'
#' With a gradient, [paralleltemperingReal()] moves every level by no-U-turn
#' trajectories, and climbs to modes along the gradient. That takes it from tens
#' of parameters to a thousand. Bounds are handled by a change of scale inside
#' the sampler: write the gradient, as the density, on your own scale.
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
#' @section Burn-in with a gradient:
#' The cold level first finds its bearings alone. Hot draws and fresh starts are
#' then climbed to look for other modes. If all lead to one, and `temperatures` is
#' `NULL`, sampling uses a single level, unless `samplePrior` asks for a ladder to
#' the prior. Otherwise a ladder and leaps join the modes. An iteration is several
#' trajectories long where one would mix slowly.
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
