# What a target says of its parameters, its derived values and its own proposals. All are kept on
# a density, so that they survive being made a part of a bayesTarget().

#' Angles, whole numbers, shares and ordered parameters
#'
#' Says which of a target's parameters are not plain real numbers. Write the
#' density, its gradient, the starts and `samplePrior` for the parameters as your
#' model has them, with no Jacobian. Draws, plots and messages use them too.
#'
#' * A **periodic** parameter needs a finite `lower` and `upper` in the sampler,
#'   and its period is their difference. Moves wrap round, a mode across the ends
#'   is one mode, and [`summary()`][summary.paratemp_fit] gives the circular mean.
#' * An **integer** parameter is always a whole number, from `lower` to `upper`
#'   inclusive. The target is a probability in it. A gradient is then not used.
#' * A **simplex** is a group of positive shares that add up to 1. The target sees
#'   all of them, and is a density of all but one, as a Dirichlet density is.
#'   Starts are scaled to add up to 1. Peaks are found on the log scale, so a
#'   share's lies nearer to its mean than to its highest density.
#' * An **ordered** group increases strictly, in the order given. Its members may
#'   be integers, such as change points. The prior is normalised over ordered
#'   values, so `samplePrior` must return those: for independent, like priors,
#'   [sort()] the draws. [priors()] does that itself.
#'
#' To hold a parameter **fixed**, give the sampler the same `lower` and `upper`
#' for it. That needs no `withParameters()`. The draws and the [evidence()] are then
#' those of the model with this value: the others have their prior given it, within
#' any order or simplex. `covariances` leave the parameter out.
#'
#' @param target A function of a numeric vector that returns the log density, or a
#'   target.
#' @param periodic,integer The names or the positions of parameters, or `NULL`.
#'   Here and in the bounds, `"w"` stands for `w1`, `w2` and so on, or for `w[1]`,
#'   `w[2]` and so on.
#' @param simplex,ordered The names or the positions of one group of parameters; a
#'   list of such groups; or `NULL`.
#' @return A target, for [paralleltemperingReal()] and its kin. The `with` functions
#'   combine in any order, and may wrap a [bayesTarget()] or its parts.
#' @family targets
#' @examples
#' wind <- withParameters(function(angle) 20 * cos(angle - 0.05), periodic = 1)
#' fit <- paralleltemperingReal(wind, spaceDim = 1, lower = 0, upper = 2 * pi, seed = 1)
#' summary(fit)$parameters
#'
#' # Counts from an unknown number of trials.
#' trials <- withParameters(
#'   function(x) sum(dbinom(c(16, 18, 22, 25, 27), x[["N"]], x[["p"]], log = TRUE)),
#'   integer = "N"
#' )
#' fit <- paralleltemperingReal(
#'   trials,
#'   initialStates = c(N = 40, p = 0.5), lower = c(N = 27, p = 0), upper = c(N = 100, p = 1),
#'   seed = 1
#' )
#' head(as.matrix(fit))
#' @export
withParameters <- function(target, periodic = NULL, integer = NULL, simplex = NULL,
                           ordered = NULL) {
  checkGiven("target")
  target <- wrappedTarget(target)
  groups <- c(
    readGroups(periodic, "periodic"), readGroups(integer, "integer"),
    readGroups(simplex, "simplex"), readGroups(ordered, "ordered")
  )
  target$tempered$groups <- c(target$tempered[["groups"]], groups)
  sealObject(target)
}

wrappedTarget <- function(target) {
  if (is.null(target)) stopArgument("target", "a function or a target", target)
  asTarget(target)
}

areNamesOrPositions <- function(x) {
  (is.character(x) && all(!is.na(x) & nzchar(x))) ||
    (isFiniteNumbers(x) && all(x >= 1 & x == round(x)))
}

readGroups <- function(x, kind) {
  if (length(x) == 0 && (is.null(x) || is.vector(x))) {
    return(NULL)
  }
  lapply(if (isPlainList(x)) unname(x) else list(x), function(members) {
    members <- bareNumbers(members)
    if (!areNamesOrPositions(members) || length(members) == 0 || anyDuplicated(c(members))) {
      stopArgument(kind, "the names or positions of different parameters", members)
    }
    list(kind = kind, members = as.vector(members))
  })
}

#' Keep derived values with each draw
#'
#' Keeps named numbers beside each draw, such as a prediction, or a summary that a
#' simulator works out on the way. [drawInfo()] gives them, and they join the
#' parameters in [`summary()`][summary.paratemp_fit], in plots and in
#' `posterior::as_draws()`. `as.matrix()` has only the parameters. They are
#' summarised as plain numbers, so derive an angle's sine and cosine, not itself.
#'
#' If the target computes them anyway, attach them to its value, and leave
#' `derive` out. They then cost no further call, and each draw keeps those of the
#' very call that gave its density. With `vectorised = TRUE` the attribute is a
#' matrix with a row per point and named columns. A state that the sampler did not
#' propose, such as a start or an equi-energy jump, costs one more call.
#'
#' @inheritParams withParameters
#' @param derive A function of one draw that returns named numbers, in a vector or
#'   a list, and always the same names. Prefer a list: `c(a = x["b"])` names its
#'   number `a.b`, and `list(a = x["b"])` names it `a`. It is called for each kept
#'   draw, may use R's generator, and gets those arguments in the sampler's `...`
#'   that it takes. Or `NULL`, if the target's value carries them as its
#'   `"derived"` attribute wherever the density is positive.
#' @inherit withParameters return
#' @family targets
#' @examples
#' target <- withDerived(function(x) -sum(x^2) / 2, function(x) c(radius = sqrt(sum(x^2))))
#' head(drawInfo(paralleltemperingReal(target, spaceDim = 2, seed = 1)))
#'
#' simulator <- function(rate) {
#'   left <- exp(-rate * 1:3)
#'   fit <- sum(dnorm(c(0.6, 0.4, 0.2), left, 0.05, log = TRUE))
#'   structure(fit, derived = c(last = left[3]))
#' }
#' summary(paralleltemperingReal(withDerived(simulator), initialStates = 1, lower = 0, seed = 1))
#' @export
withDerived <- function(target, derive = NULL) {
  checkGiven("target")
  target <- wrappedTarget(target)
  derive <- checkFunction(derive, "derive", optional = TRUE)
  if (!is.null(derive)) {
    return(withHelper(target, "derivers", derive))
  }
  if (!identical(target$tempered$kind, "closure")) {
    abort("argument", "A compiled target returns only its density. Give `derive`, a function.")
  }
  target$tempered$carriesDerived <- TRUE
  sealObject(target)
}

#' Add a move of your own
#'
#' Gives the sampler a jump that you know to be useful, such as a relabelling, or
#' a change from a period to its alias. Every level tries it on a fifth of its
#' turns, and accepts it by the Metropolis-Hastings rule. `summary()` shows how
#' often, as the move `proposal`. Of several, one is picked at random each time.
#'
#' The draws are right only if the proposal is reversible as you state it. A bare
#' result must be symmetric: as likely to lead back as forth, so that a jump with
#' no randomness must undo itself. Otherwise return [withHastings()], whose
#' `logRatio` includes the log Jacobian of a jump that stretches space.
#'
#' A point outside the bounds or out of order is a rejection, and angles are
#' wrapped.
#'
#' @inheritParams withParameters
#' @param propose A function of one point that returns another, as a numeric
#'   vector, or wrapped in [withHastings()]. It may use R's generator, and gets
#'   those arguments in the sampler's `...` that it takes.
#' @inherit withParameters return
#' @family targets
#' @examples
#' octaves <- function(x) log(dnorm(x, 1, 0.01) + dnorm(x, 2, 0.02))
#' doubleOrHalve <- function(x) {
#'   factor <- sample(c(0.5, 2), 1)
#'   withHastings(factor * x, log(factor))
#' }
#' fit <- metropolisReal(withProposal(octaves, doubleOrHalve), 40000, initialStates = 1, seed = 1)
#' mean(as.matrix(fit) > 1.5)
#' summary(fit)$moves
#' @export
withProposal <- function(target, propose) {
  checkGiven(c("target", "propose"))
  withHelper(wrappedTarget(target), "proposers", checkFunction(propose, "propose"))
}

# The fields of a density that hold users' functions besides its own and its gradient's.
helperFields <- c("derivers", "proposers")

# Each has a name, so that a path of names leads to it.
withHelper <- function(target, field, f) {
  name <- paste0("f", length(target$tempered[[field]]) + 1)
  target$tempered[[field]][[name]] <- closureDensity(f)
  sealObject(target)
}

helperPaths <- function(density, part) {
  unlist(recursive = FALSE, lapply(helperFields, function(field) {
    lapply(names(density[[field]]), function(name) c(part, field, name))
  }))
}

# What the likelihood and the prior hold in one field, together.
declared <- function(target, field) c(target$tempered[[field]], target[["prior"]][[field]])

# A mended target need not say again what the first said.
withDeclarationsOf <- function(mended, old) {
  for (field in c("groups", "carriesDerived", helperFields)) {
    if (is.null(declared(mended, field))) {
      for (part in c("tempered", "prior")) {
        if (!is.null(old[[part]][[field]])) mended[[part]][[field]] <- old[[part]][[field]]
      }
    }
  }
  if (!setequal(declared(mended, "groups"), declared(old, "groups")) ||
    is.null(declared(mended, "proposers")) != is.null(declared(old, "proposers")) ||
    hasDerived(mended) != hasDerived(old)) {
    abort("changed", "`target` cannot add derived values or a proposal, or change the parameters.")
  }
  mended
}

hasDerived <- function(target) {
  !is.null(declared(target, "derivers")) || !is.null(declared(target, "carriesDerived"))
}
