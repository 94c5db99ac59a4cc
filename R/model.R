# Models as plain data. A model has a `kind`, the `names` of what it records, the size
# of a state, and whether its move is a Gibbs update.

newModel <- function(kind, class, ..., gibbs = FALSE) {
  sealObject(structure(list(kind = kind, ..., gibbs = gibbs), class = c(class, "paratemp_model")))
}

builtInModel <- function(name, class, data, ...) {
  newModel("builtIn", class, name = name, data = lapply(data, as.double), ...)
}

#' @export
print.paratemp_model <- function(x, ...) {
  cat("A paratemp model: ", x$label, "\nRecords: ", listSome(x$names), "\n", sep = "")
  invisible(x)
}

# What a built-in model does in its own way: draw first states, present a state,
# and give the log of its total mass at infinite temperature. A model that tempers its prior
# too gives the constants that its energy leaves out.
modelHooks <- function(model) {
  switch(class(model)[1],
    paratemp_normalMixture = list(
      starts = mixtureStarts, read = readMixtureState,
      logStates = function(model) 0
    ),
    paratemp_motif = list(
      read = readSites, logStates = function(model) logSumExp(logPlacings(model)),
      temperedPrior = sitePrior
    ),
    paratemp_components = list(
      starts = componentStarts, read = readComponents, logStates = function(model) 0
    ),
    paratemp_hp = list(read = readFold),
    paratemp_ising = list(
      starts = isingStarts, read = readSpins,
      logStates = function(model) model$stateSize * log(2)
    )
  )
}

# A store of first states, drawn with R's generator.
modelStarts <- function(model, count) {
  draw <- modelHooks(model)$starts
  if (!is.null(draw)) {
    return(draw(model, count))
  }
  if (model$kind == "custom") list(model$initial) else matrix(model$initial)
}

readState <- function(model, state) {
  read <- modelHooks(model)$read
  if (is.null(read)) stats::setNames(state, names(model$initial)) else read(model, state)
}

#' @rdname registeredTarget
#' @export
registeredModel <- function(name, package, initial, data = list(), recordNames = NULL) {
  checkGiven(c("name", "package", "initial"))
  code <- registeredCode(name, package, data)
  gibbs <- registeredKind(code, c("model", "gibbsModel")) == "gibbsModel"
  initial <- stats::setNames(checkNumbers(initial, "initial"), names(initial))
  evaluator <- c(code, space = "model", stateSize = length(initial))
  size <- .Call(C_measure, evaluator, list(states = numeric()), 0)$recordSize
  if (!is.null(recordNames) && (!is.character(recordNames) || length(recordNames) != size)) {
    stopArgument("recordNames", countOf(size, "name"), recordNames)
  }
  newModel(
    "registered", NULL,
    name = code$name, package = code$package, data = code$data, initial = initial,
    stateSize = length(initial), gibbs = gibbs, label = paste0(package, "'s ", name),
    names = completeNames(recordNames %||% if (size == length(initial)) names(initial), size)
  )
}
