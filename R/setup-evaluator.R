# An evaluator holds what cannot be stored: addresses of compiled code, and the
# environments in which the engine calls users' functions.

newEvaluator <- function(problem, settings = list()) {
  site <- new.env(parent = baseenv())
  site$where <- vector("list", 2)
  site$calls <- site$warnings <- 0
  site$mostCalls <- Inf
  site$refuse <- identity
  site$relay <- NULL
  evaluator <- if (isReal(problem)) {
    targetEvaluator(problem, site)
  } else {
    modelEvaluator(problem$model, site)
  }
  evaluator$site <- site
  evaluator$portable <- isTRUE(getOption("paratemp.portable"))
  withSwapCallbacks(evaluator, problem, settings)
}

targetEvaluator <- function(problem, site) {
  target <- problem$target
  own <- ownProblem(problem)
  site$drawPrior <- priorDrawer(problem)
  site$proposePoint <- proposer(problem)
  tempered <- target$tempered
  if (isTRUE(tempered$carriesDerived)) tempered$f <- journalled(tempered$f, site)
  prior <- if (!is.null(target[["prior"]])) densityEvaluator(target[["prior"]], own)
  # Without a prior, a flat one carries the Jacobian and keeps the order.
  needsPrior <- !is.null(prior) || length(unlist(problem[["transform"]][c("pairs", "shares")])) > 0
  list(
    space = "real", dim = problem$dim,
    lower = pmax(problem$lower, -.Machine$double.xmax),
    upper = pmin(problem$upper, .Machine$double.xmax),
    transform = problem[["transform"]], period = problem[["period"]],
    tempered = onSamplerScale(densityEvaluator(tempered, own), problem, site),
    prior = if (needsPrior) onSamplerScale(prior, problem, site, addsJacobian = TRUE),
    priorsInC = if (isTRUE(prior$priors$inC)) conditionedPriors(priorsOf(target), problem),
    samplesPrior = samplesPrior(problem), proposes = !is.null(declared(target, "proposers"))
  )
}

drawsPriorInR <- function(evaluator) {
  isTRUE(evaluator$samplesPrior) && is.null(evaluator[["priorsInC"]])
}

onSamplerScale <- function(density, problem, site, addsJacobian = FALSE) {
  if (is.null(problem[["transform"]])) {
    return(density)
  }
  list(
    kind = "transformed", own = density, dim = ownProblem(problem)$dim, site = site,
    portable = isTRUE(getOption("paratemp.portable")), addsJacobian = addsJacobian
  )
}

densityEvaluator <- function(density, problem) {
  withGradientEvaluator(valueEvaluator(density, problem), density, problem)
}

valueEvaluator <- function(density, problem) {
  if (identical(density$kind, "priors")) {
    return(priorsEvaluator(density$priors, problem))
  }
  if (identical(density$kind, "compiled")) {
    density[c("address", "gradientAddress")] <- compiledAddresses(density)
  }
  if (identical(density$kind, "registered")) registeredKind(density, "density")
  if (!identical(density$kind, "closure")) {
    return(density)
  }
  if (!is.function(density$f)) stopDamaged("f")
  scope <- do.call(function(...) environment(), as.list(density$arguments), quote = TRUE)
  scope$target <- density$f
  names <- if (problem$named) problem$names
  list(
    kind = "closure", scope = scope, hasDots = length(density$arguments) > 0,
    plain = density$plain, vectorised = problem$vectorised,
    names = if (problem$vectorised && problem$named) list(NULL, names) else names
  )
}

modelEvaluator <- function(model, site) {
  if (model$kind == "components") {
    return(componentsEvaluator(model, site))
  }
  if (model$kind == "registered") registeredKind(model, c("model", "gibbsModel"))
  if (model$kind != "custom") {
    return(c(list(space = "model"), unclass(model)))
  }
  list2env(model$functions, site)
  site$record <- checkedRecord(model$functions$record, model$names)
  site$recordAside <- function(state) {
    before <- currentSeed()
    on.exit(installSeed(before))
    site$record(state)
  }
  list(
    space = "model", kind = "custom", recordSize = length(model$names),
    hasPrior = !is.null(site$logPrior), hasPropose = !is.null(site$propose),
    hasUpdate = !is.null(site$update)
  )
}

withSwapCallbacks <- function(evaluator, problem, settings) {
  weight <- settings$strategy$weight
  evaluator$weighsDistance <- !is.null(weight) && "distance" %in% argumentNames(weight)
  if (!is.null(weight)) evaluator$site$pairWeight <- checkedWeight(weight, evaluator$weighsDistance)
  distance <- settings$quasiMetric %||% modelDistance(problem$model)
  needed <- evaluator$weighsDistance || identical(settings$strategy$name, "distance")
  evaluator$hasDistance <- needed && !is.null(distance)
  names <- if (isTRUE(problem$named)) ownProblem(problem)$names
  if (evaluator$hasDistance) evaluator$site$pairDistance <- checkedDistance(distance, names)
  evaluator
}

# The log densities of the states in a store, outside any run. If `forgiving`, an error in
# the target is counted, and gives -Inf.
measureStates <- function(evaluator, states, forgiving = FALSE) {
  if (is.null(evaluator$isPrior)) requireCalls(evaluator, length(states) / evaluator$dim)
  measured <- if (evaluator$space == "real") {
    .Call(C_evaluate, evaluator, states, forgiving)
  } else {
    .Call(C_measure, evaluator, list(states = states), countStates(states))
  }
  if (is.null(evaluator$isPrior)) evaluator$site$calls <- evaluator$site$calls + measured$calls
  measured
}

# The log target at the columns of `points`, for a search. That may land on an integrable
# singularity, which a chain never would, so +Inf counts as outside the support.
# Once a cap on calls is reached, everything does, unless withinCap() ends the search.
heightsAt <- function(evaluator, points) .Call(C_heights, evaluator, points)

callsAllowed <- function(evaluator) evaluator$site$mostCalls - evaluator$site$calls

requireCalls <- function(evaluator, count) {
  if (isTRUE(count > callsAllowed(evaluator))) evaluator$site$refuse(NULL)
}

# What is learned from gradients cannot be learned by halves. So this gives the value of `code`, or
# NULL as soon as that would pass the cap on calls, or take more than `calls`.
withinCap <- function(evaluator, code, calls = Inf, refused = return(NULL)) {
  site <- evaluator$site
  outer <- mget(c("refuse", "mostCalls"), site)
  on.exit(list2env(outer, site))
  site$refuse <- function(nothing) refused
  site$mostCalls <- min(site$mostCalls, site$calls + calls)
  code
}

priorOnly <- function(evaluator) {
  evaluator$tempered <- evaluator$prior
  evaluator$prior <- NULL
  evaluator$isPrior <- TRUE
  evaluator
}

priorHeights <- function(evaluator, points) {
  if (is.null(evaluator$prior)) 0 else heightsAt(priorOnly(evaluator), points)
}

# A search calls the target where no chain would go, so its warnings there are not kept.
quietly <- function(evaluator, code) {
  warnings <- evaluator$site$warnings
  force(code)
  evaluator$site$warnings <- warnings
  code
}
