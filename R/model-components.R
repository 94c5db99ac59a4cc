# A model with an unknown number of components. Its state is the count, the shared parameters,
# and the components end to end, with zeros after the last.

#' An unknown number of components
#'
#' A model of some number of things alike: spectral lines, planets, sources, change
#' points. Give the likelihood and the priors, and [paralleltempering()] samples the
#' count together with the parameters. No proposal, Jacobian or ladder is needed.
#'
#' Components are born, die, move, split and merge by reversible jumps (Green, 1995).
#' Burn-in learns where they are found, and births there join births from the prior.
#' The ladder ends at the prior, so the fit has an [evidence()].
#'
#' Most moves change one component, or the shared parameters, so the run is quickest
#' where these do not trade off against one another. A component that is too narrow for
#' any level to hit upon, under about a ten-thousandth of its prior, can be missed
#' without a warning: raise `burnIn`, and compare several `runs`.
#'
#' A component's prior cannot use the shared parameters. For a hierarchy, give it a
#' standard law, and shift or scale it in the likelihood.
#'
#' @section Results:
#' * `as.matrix()` gives the `count` and the shared parameters of each draw, and
#'   `componentDraws()` the components. [states()] gives both together.
#' * `print()` and [`summary()`][summary.paratemp_fit] give the posterior of the count,
#'   and the *distinct components*: the places that hold one in at least 5% of the
#'   draws, each with the probability that it does. Those that could be anywhere are
#'   counted, but not listed. The summary's `count` is a data frame of each `count`, its
#'   `prior`, its `probability` and that one's Monte Carlo error `se`. Its `components` has a
#'   row for each `component` and `variable`, with the `probability` of presence, its `se`,
#'   and the variable's `mean`, `sd`, `q5`, `median` and `q95` given presence.
#' * `plot()` shows the count beside the density of components over each parameter,
#'   or over those in `parameters`.
#' * [`predict(fit, f)`][predict.paratemp_fit] calls `f(components, shared)`, and
#'   [`loo()`][loo.paratemp_fit] calls `pointwise` in the same way.
#'
#' A run [warns][trust] if the count has not mixed, or presses on the largest allowed.
#'
#' @section A likelihood in C:
#' Give a [compiledTarget()] or a [registeredTarget()]. Its function reads `x` with
#' `pt_as_components()`, and finds the parameters in the order of their [priors()]:
#' ```c
#' #include <paratemp.h>
#' double log_density(const double *x, int dim, const pt_array *data) {
#'   pt_components all = pt_as_components(x);
#'   double total = all.shared[0];
#'   for (int i = 0; i < all.count; i++) total += all.values[i * all.size];
#'   return -pow(total - data[0].values[0], 2) / 2;
#' }
#' ```
#'
#' @param logLikelihood A function of `components`, a matrix with a row for each and
#'   named columns, and of `shared`, a named vector. It returns the log likelihood.
#'   The matrix may have no rows, and their order must not matter: sort them if you
#'   need to, and break ties in a whole number by the other columns. With no `shared`,
#'   one argument will do. Or a compiled target.
#' @param component A [priors()]: the parameters of one component.
#' @param count A numeric vector: the prior probabilities of 0, 1, 2, ... components.
#'   They add up to 1, but for a tail of up to a tenth that is cut off, as by
#'   `dpois(0:10, 3)`. They are then scaled to 1.
#' @param shared A [priors()] for the parameters that belong to no component, or `NULL`.
#' @param fit A fit of this model.
#' @inheritParams as.matrix.paratemp_fit
#' @return
#' * `componentsModel()`: a model for [paralleltempering()], [metropolis()] and
#'   [equienergy()].
#' * `componentDraws()`: a data frame with a row for each component of each draw. After
#'   its parameters come `.draw`, the row of `as.matrix()`; `.run` and `.iteration`; and
#'   `.component`, the number of the distinct component that it is, or `NA`.
#' @references Green, P. J. (1995). Reversible jump Markov chain Monte Carlo computation
#'   and Bayesian model determination. *Biometrika* 82, 711--732.
#' @family models
#' @examples
#' # The Nile's flow, as a level that steps up or down in some years.
#' flow <- as.numeric(Nile)
#' level <- function(steps, shared) {
#'   shifts <- outer(1871:1970, steps[, "year"], ">") %*% steps[, "size"]
#'   shared[["mean"]] + shifts - mean(shifts)
#' }
#' model <- componentsModel(
#'   function(steps, shared) sum(dnorm(flow, level(steps, shared), shared[["sd"]], log = TRUE)),
#'   component = priors(year ~ dunif(1871, 1970), size ~ dnorm(0, 300)),
#'   count = dpois(0:8, 1),
#'   shared = priors(mean ~ dnorm(1000, 300), sd ~ dlogunif(50, 500))
#' )
#' \donttest{
#' fit <- paralleltempering(model, n = 6000, seed = 1)
#' fit
#' head(componentDraws(fit))
#' plot(fit, parameters = "year")
#' }
#' @export
componentsModel <- function(logLikelihood, component, count, shared = NULL) {
  checkGiven(c("logLikelihood", "component", "count"))
  shared <- parameterBlock(shared, "shared", reserved = "count", optional = TRUE)
  component <- parameterBlock(apartFromShared(component, shared), "component", drawColumns)
  count <- checkCountPrior(count)
  least <- which(count > 0)[1] - 1
  fields <- list(
    likelihood = readLikelihood(logLikelihood, shared), component = component, shared = shared,
    count = count, amount = list(at = 0, logRate = 0), names = c("count", shared$names),
    stateSize = 1 + shared$size + (length(count) - 1) * component$size,
    hasPrior = TRUE, drawsPrior = TRUE, hottest = Inf,
    label = paste0(
      formatRange(c(least, length(count) - 1), 15), " component", if (length(count) > 2) "s",
      " (", listSome(component$names, 5), ")"
    )
  )
  tried <- withSeed(1, triedLikelihood(fields))
  fields[names(tried)] <- tried
  do.call(newModel, c(list("components", "paratemp_components"), fields))
}

drawColumns <- c(".draw", ".run", ".iteration", ".component")

hasComponents <- function(problem) inherits(problem$model, "paratemp_components")

mostComponents <- function(model) length(model$count) - 1

# A law that is cut off may lack this much, and rounded numbers may be over by this much.
countRules <- list(lacking = 0.1, excess = 0.01, most = 1e4)

checkCountPrior <- function(count) {
  count <- bareNumbers(count)
  wanted <- "the probabilities of 0, 1, 2, ... components, such as `dpois(0:10, 2)`"
  if (!isFiniteNumbers(count) || any(count < 0) || sum(dim(count) > 1) > 1) {
    stopArgument("count", wanted, count)
  }
  total <- sum(count)
  if (total < 1 - countRules$lacking || total > 1 + countRules$excess) {
    abort(
      "argument", "`count` must be ", wanted, ", but adds up to ", signif(total, 4), ".",
      if (length(count) > 1 && total > 0) " If these are weights, divide them by their sum."
    )
  }
  labels <- suppressWarnings(as.double(names(count)))
  if (!anyNA(labels) && any(labels != seq_along(labels) - 1)) {
    abort(
      "argument", "`count` is read by position, from 0 components up, but its names are ",
      listSome(names(count)), ". Give a 0 for each count that is not allowed."
    )
  }
  most <- max(which(count > 0)) - 1
  if (most < 1 || most > countRules$most) {
    abort(
      "argument", "`count` must allow from 1 to ", formatCount(countRules$most), " components at ",
      "most, not ", formatCount(most), ". Its first number is the probability of none."
    )
  }
  as.double(count)[seq_len(most + 1)] / total
}

readLikelihood <- function(logLikelihood, shared) {
  if (is.function(logLikelihood)) {
    checkFunction(logLikelihood, "logLikelihood", if (shared$size > 0) 2 else 1)
    return(list(kind = "closure", f = logLikelihood, takesShared = takesShared(logLikelihood)))
  }
  isTarget <- inherits(logLikelihood, "paratemp_target") && is.list(logLikelihood)
  density <- if (isTarget) checkSealed(logLikelihood)[["tempered"]]
  if (!isTRUE(density$kind %in% c("compiled", "registered")) ||
    !is.null(logLikelihood[["prior"]])) {
    stopArgument(
      "logLikelihood", "a function, or a plain compiledTarget() or registeredTarget()",
      logLikelihood
    )
  }
  density
}

takesShared <- function(f, others = 0) {
  length(argumentNames(f)) > 1 + others || "..." %in% argumentNames(f)
}

# priors() would take a shared parameter's name for a variable's, or not find it.
apartFromShared <- function(component, shared) {
  names <- unique(c(shared$names, sub("[0-9]+$", "", shared$names)))
  refuse <- function(name) {
    abort(
      "argument", "`component` uses `", name, "`, but a component's prior cannot depend on the ",
      "shared parameters. Give it a standard law, and shift or scale it in the likelihood."
    )
  }
  withCallingHandlers(component, paratemp_error_argument = function(e) {
    quoted <- Filter(function(name) grepl(sQuote(name, FALSE), e$message, fixed = TRUE), names)
    if (length(quoted) > 0) refuse(quoted[1])
  })
  for (term in if (isPriors(component)) component$terms) {
    law <- tryCatch(variablesIn(str2lang(term$text)[[3]]), error = function(e) NULL)
    used <- setdiff(intersect(law, names), c(component$names, sub("[0-9]+$", "", component$names)))
    if (length(used) > 0) refuse(used[1])
  }
  component
}

# The prior's spread is measured from this many draws.
spreadDraws <- 1000

# Parameters as the moves see them: see pt_block in src/spaces/components.h.
parameterBlock <- function(priors, name, reserved, optional = FALSE) {
  if (!isPriors(priors) && !(optional && is.null(priors))) {
    stopArgument(name, "a priors(), such as `priors(x ~ dunif(0, 1))`", priors)
  }
  size <- if (is.null(priors)) 0 else checkSealed(priors)$dim
  if (any(priors$names %in% reserved)) {
    abort(
      "argument", "`", name, "` declares `", intersect(priors$names, reserved)[1], "`, which is ",
      "a column of the draws. Rename it."
    )
  }
  none <- numeric(size)
  block <- list(
    priors = priors, size = size, names = as.character(priors$names), whole = none, period = none,
    origin = none, base = none, lower = pmax(as.double(priors$lower), -.Machine$double.xmax),
    upper = pmin(as.double(priors$upper), .Machine$double.xmax), centre = none, spread = none
  )
  for (group in priors$groups) block <- withBlockGroup(block, group$kind, group$members)
  if (size == 0) {
    return(block)
  }
  points <- withSeed(1, freeComponents(block, priorsDraw(priors, spreadDraws)))
  points[!is.finite(points)] <- NA
  quartiles <- apply(points, 1, stats::quantile, 1:3 / 4, na.rm = TRUE, names = FALSE)
  block$centre <- replace(quartiles[2, ], is.na(quartiles[2, ]), 0)
  spread <- (quartiles[3, ] - quartiles[1, ]) / (2 * stats::qnorm(0.75))
  block$spread <- replace(spread, !is.finite(spread) | spread == 0, 1)
  block
}

withBlockGroup <- function(block, kind, at) {
  if (kind == "integer") block$whole[at] <- 1
  if (kind == "simplex") block$base[at] <- max(at)
  if (kind == "periodic") {
    block$origin[at] <- block$lower[at]
    block$period[at] <- block$upper[at] - block$lower[at]
  }
  block$lower[at] <- -.Machine$double.xmax
  block$upper[at] <- .Machine$double.xmax
  block
}

# As pt_block_to_free() does, for columns. It uses R's generator.
freeComponents <- function(block, values) {
  points <- values
  for (j in seq_len(block$size)) {
    x <- values[j, ]
    low <- block$lower[j] > -.Machine$double.xmax
    high <- block$upper[j] < .Machine$double.xmax
    if (low || high) {
      x <- (if (low) log(x - block$lower[j]) else 0) - (if (high) log(block$upper[j] - x) else 0)
    }
    if (block$base[j] > 0) x <- log(x / values[block$base[j], ])
    if (block$whole[j] > 0 || block$base[j] == j) x <- x + stats::runif(length(x), -0.5, 0.5)
    points[j, ] <- x
  }
  points
}

# `rows` has a column for each component.
componentState <- function(model, shared, rows) {
  state <- c(length(rows) / model$component$size, shared, rows)
  c(state, numeric(model$stateSize - length(state)))
}

sharedOf <- function(model, state) state[1 + seq_len(model$shared$size)]

rowsOfState <- function(model, state) {
  size <- model$component$size
  matrix(state[1 + model$shared$size + seq_len(state[1] * size)], size)
}

readComponents <- function(model, state) {
  components <- t(rowsOfState(model, state))
  colnames(components) <- model$component$names
  shared <- stats::setNames(sharedOf(model, state), model$shared$names)
  structure(list(components = components, shared = shared), class = "paratemp_state")
}

#' @export
print.paratemp_state <- function(x, ...) {
  print(unclass(x), ...)
  invisible(x)
}

#' @export
format.paratemp_state <- function(x, ...) {
  rows <- vapply(seq_len(nrow(x$components)), function(i) {
    describe(stats::setNames(x$components[i, ], colnames(x$components)))
  }, "")
  paste0(
    countOf(length(rows), "component"), if (length(rows) > 0) ": ", listSome(rows, 4),
    if (length(x$shared) > 0) paste(", with", describe(x$shared))
  )
}

componentStarts <- function(model, count) {
  model$starts[, sample.int(ncol(model$starts), count, replace = TRUE), drop = FALSE]
}

# What src/bridge/components.c reads.
componentsEvaluator <- function(model, site) {
  density <- model$likelihood
  if (identical(density$kind, "compiled")) density$address <- compiledAddresses(density)[[1]]
  if (identical(density$kind, "registered")) registeredKind(density, "density")
  site$logDensity <- density[["f"]]
  c(
    unclass(model)[c("component", "shared", "count", "amount")],
    list(
      space = "model", kind = "components", likelihood = density, site = site,
      emptyState = readComponents(model, numeric(model$stateSize))
    )
  )
}
