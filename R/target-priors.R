# A priors() object is sealed plain data. Its points are on the user's own scale.
#
#   dim, names     How many parameters there are, and their names in the order declared.
#   lower, upper   Bounds that hold for each, whatever the others are.
#   groups         As withParameters() keeps them: each a `kind` ("integer", "periodic" or
#                  "simplex") and the positions of its `members`. A period is `upper - lower`.
#   inC            Whether C needs no help from R, and so may use threads.
#   overflows      Whether it is so vague that some of its draws are not finite.
#   terms          One for each formula: see R/target-priors-terms.R.
#
# In R, priorsLogDensity(priors, points) and priorsDraw(priors, count) take and give points as
# columns. In C, src/bridge/priors.h reads the object, and src/targets/priors.h does the same two.

#' Priors, said once
#'
#' Declares parameters and their prior by formulas in R's own distributions. Give
#' the result to [bayesTarget()] as its `logPrior`. It supplies the names, bounds
#' and types of the parameters, the normalised density, its gradient and a sampler, so
#' the call to [paralleltemperingReal()] needs nothing else.
#'
#' `tau ~ dexp(1)` declares `tau`, and `b[3] ~ dnorm(0, tau)` declares `b1`, `b2`
#' and `b3`. The likelihood gets one named vector of all of them, in the order
#' declared.
#'
#' @section Laws:
#' A law is any function `dfoo` that has an `rfoo`: from R, from a package (also as
#' `pkg::dfoo`), or your own. Write it without its first argument. One that draws
#' whole numbers makes an integer parameter. One that draws a row of numbers, such
#' as a multivariate normal, declares a vector. These are known too:
#'
#' | Law | Declares |
#' |---|---|
#' | `dlogunif(min, max)` | A positive number whose log is uniform |
#' | `dcircunif(min = 0, max = 2 * pi)` | An angle or phase, uniform on its circle |
#' | `ddiscunif(min, max)` | A whole number, uniform from `min` to `max` |
#' | `dcat(prob)` | A whole number from 1 up, with these weights |
#' | `ddirichlet(alpha)` | A vector of shares that add up to 1 |
#'
#' Add `lower` or `upper` to **truncate** a law, as in `dnorm(0, 1, lower = 0)`. It is
#' normalised again. A law of your own needs a `pfoo` for that only if earlier
#' parameters move it.
#'
#' An argument has one value, or one for each member of a vector. It may use
#' **earlier parameters**, as `b`, `b[2]` or `b2`. Other variables are read once, when
#' `priors()` is called.
#'
#' [withParameters()] adds an order, as in `withParameters(target, ordered = "b")`.
#' The sampler's `lower` and `upper` restrict the prior further, or fix parameters.
#' Either way the whole prior is normalised again.
#'
#' @section Speed:
#' `dnorm`, `dlnorm`, `dcauchy`, `dlogis`, `dt`, `dunif`, `dexp`, `dgamma`, `dchisq`,
#' `dweibull`, `dbeta`, `dbinom`, `dpois`, `dgeom`, `dnbinom` and the table's laws are
#' evaluated in C, and so are arguments made with `+`, `-`, `*`, `/`, `^`, `exp`, `log`,
#' `sqrt`, `abs` and `plogis`. A compiled likelihood then keeps its `threads`. Anything
#' else goes through R, and printing the priors marks it.
#'
#' @param ... Formulas such as `name ~ law(arguments)` or `name[length] ~ law(arguments)`,
#'   or lists of them.
#' @return An object of class `paratemp_priors`. It is a target too: sample it alone to
#'   see what the priors imply.
#' @family targets
#' @examples
#' effects <- c(28, 8, -3, 7, -1, 1, 18, 12)
#' errors <- c(15, 10, 16, 11, 9, 11, 10, 18)
#' prior <- priors(mu ~ dnorm(0, 5), tau ~ dcauchy(0, 5, lower = 0), z[8] ~ dnorm(0, 1))
#' prior
#' logLikelihood <- function(x) {
#'   sum(dnorm(effects, x[["mu"]] + x[["tau"]] * x[3:10], errors, log = TRUE))
#' }
#' fit <- paralleltemperingReal(bayesTarget(logLikelihood, prior), n = 4000, seed = 1)
#' colMeans(as.matrix(fit))
#' evidence(fit)
#' @export
priors <- function(...) {
  formulas <- readFormulas(list(...))
  declarations <- lapply(formulas, function(formula) showingFormula(formula, declaration(formula)))
  places <- parameterPlaces(declarations, formulas)
  size <- sum(pluck(declarations, "size"))
  made <- list(
    dim = size, names = unlist(lapply(declarations, `[[`, "names")),
    lower = rep(-Inf, size), upper = rep(Inf, size), groups = list(), terms = list()
  )
  trial <- zeros(size, clamp(priorTrial$numbers %/% size, priorTrial$fewest, priorTrial$most))
  withSeed(1, for (k in seq_along(formulas)) {
    at <- places[[declarations[[k]]$stem]]
    tried <- showingFormula(formulas[[k]], triedTerm(formulas[[k]], at, places, made, trial))
    trial[at, ] <- tried$draws
    made$lower[at] <- tried$lower
    made$upper[at] <- tried$upper
    made$terms[[k]] <- tried$term
    if (!is.null(tried$kind)) {
      made$groups <- c(made$groups, list(list(kind = tried$kind, members = at)))
    }
  })
  made$inC <- all(vapply(made$terms, isInC, TRUE))
  made$overflows <- !all(is.finite(trial))
  sealObject(structure(made, class = "paratemp_priors"))
}

# Each law is tried on this many draws, which show its type and any impossible argument.
priorTrial <- list(most = 1000, fewest = 20, numbers = 1e6)

isPriors <- function(x) inherits(x, "paratemp_priors") && is.list(x)

readFormulas <- function(given) {
  given <- unlist(lapply(given, function(x) if (isPlainList(x)) x else list(x)), recursive = FALSE)
  if (length(given) == 0) abort("argument", "priors() needs a formula, such as `mu ~ dnorm(0, 1)`.")
  for (x in given) {
    if (!inherits(x, "formula") || length(x) != 3) {
      shown <- if (is.language(x)) paste0("`", deparse1(x), "`") else describe(x)
      abort("argument", "priors() takes formulas such as `mu ~ dnorm(0, 1)`, not ", shown, ".")
    }
  }
  unname(given)
}

formulaText <- function(formula) {
  text <- deparse1(formula)
  if (nchar(text) > 200) paste0(strtrim(text, 200), "...") else text
}

# Any error in `code`, ours or R's, is the formula's.
showingFormula <- function(formula, code) {
  tryCatch(code, error = function(e) {
    abort("argument", "In `", formulaText(formula), "`: ", conditionMessage(e))
  })
}

declaration <- function(formula) {
  left <- formula[[2]]
  if (is.symbol(left)) {
    return(list(stem = as.character(left), names = as.character(left), size = 1))
  }
  if (!isCallTo(left, "[") || length(left) != 3 || !is.symbol(left[[2]])) {
    abort("argument", "the left side must be a name, or a name with a length, such as `b[3]`.")
  }
  size <- checkCount(eval(left[[3]], formulaScope(formula)), "length", most = 1e5)
  stem <- as.character(left[[2]])
  list(stem = stem, names = paste0(stem, seq_len(size)), size = size)
}

formulaScope <- function(formula) environment(formula) %||% globalenv()

# The positions that each name stands for: a parameter's, or a whole vector's.
parameterPlaces <- function(declarations, formulas) {
  places <- new.env(parent = emptyenv())
  last <- 0
  for (k in seq_along(declarations)) {
    own <- declarations[[k]]
    at <- last + seq_len(own$size)
    twice <- intersect(c(own$stem, own$names), names(places))
    if (length(twice) > 0) {
      showingFormula(formulas[[k]], abort(
        "argument", "`", twice[1], "` is declared twice. The number in `b[3]` is a length, and ",
        "declares b1, b2 and b3."
      ))
    }
    list2env(stats::setNames(c(as.list(at), list(at)), c(own$names, own$stem)), places)
    last <- last + own$size
  }
  places
}

#' @export
print.paratemp_priors <- function(x, ...) {
  cat("Priors on ", countOf(x$dim, "parameter"), "\n", sep = "")
  kinds <- character(x$dim)
  for (group in x$groups) kinds[group$members] <- group$kind
  notes <- vapply(x$terms, function(term) {
    at <- termPositions(term)
    ends <- signif(c(min(x$lower[at]), max(x$upper[at])), 4)
    range <- if (any(is.finite(ends))) paste(ends, collapse = " to ")
    toString(c(setdiff(kinds[at], ""), range, if (!isInC(term)) "through R"))
  }, "")
  texts <- vapply(x$terms, `[[`, "", "text")
  cat(trimws(paste0("  ", format(texts), "   ", notes), "right"), sep = "\n")
  invisible(x)
}

# Its gradient is exact in C, and by differences of single terms in R.
priorsDensity <- function(priors) {
  list(
    kind = "priors", priors = checkSealed(priors), gradient = list(kind = "own", trusted = TRUE),
    groups = if (length(priors$groups) > 0) priors$groups
  )
}

priorsSampler <- function(priors) {
  force(priors)
  function() stats::setNames(drop(priorsDraw(priors, 1)), priors$names)
}

# The priors() that a target's parameters come from, or NULL.
priorsOf <- function(target) (target[["prior"]] %||% target$tempered)[["priors"]]

# What a target knows of its space from its priors().
spaceOf <- function(priors) unclass(priors)[c("dim", "names", "lower", "upper")]
