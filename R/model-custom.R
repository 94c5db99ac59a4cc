# Models written in R.

#' Your own state space
#'
#' A model whose state is any R object: a permutation, a tree, a list that
#' changes length. Level \eqn{l} samples
#' `logPrior(state) + logDensity(state) / T[l]`.
#'
#' Give `propose`, `update` or both; with both, a move is an update and then a
#' proposal. They may use R's random numbers freely, and must return a new state
#' without changing the old one, so a state cannot be an environment.
#' [equienergy()] refuses a model with an `update`.
#'
#' @param logDensity A function of a state that returns its log density, up to a
#'   constant. This is the part that is tempered.
#' @param initial The first state.
#' @param propose A function of a state that returns a proposed state. Unless
#'   the proposal is symmetric, wrap the result in `withHastings()`. Or `NULL`.
#' @param update A function of a state and an inverse temperature `beta` that
#'   returns a state and preserves that level's law, as a Gibbs sweep does. It is
#'   always accepted. Or `NULL`.
#' @param logPrior A function of a state, whose value is not tempered; or `NULL`.
#'   `logDensity` is not called where it is `-Inf`.
#' @param record A function of a state that returns numbers, always as many: the
#'   columns of the draws. `NULL` records the state if it is a numeric vector.
#'   For other states it records their length, and the first and the mean of the
#'   numbers in them. The checks on mixing see only this and the density, so
#'   record something that differs between your modes.
#' @param distance A function of two states, for strategy 4. `NULL` is the
#'   Euclidean distance between what they record.
#' @param state The proposed state.
#' @param logRatio A number: the log of the chance of proposing the old state
#'   from the new, less the log of the chance of proposing the new from the old.
#' @return `customModel()` gives a model, for [paralleltempering()],
#'   [equienergy()] and [metropolis()]. `withHastings()` gives a proposal.
#' @family models
#' @examples
#' # Orderings of five cities on a line, weighted by the length of the route.
#' routeLength <- function(route) sum(abs(diff(route)))
#' routes <- customModel(
#'   logDensity = function(route) -routeLength(route),
#'   initial = 1:5,
#'   propose = function(route) {
#'     pair <- sample(5, 2)
#'     replace(route, pair, route[rev(pair)])
#'   },
#'   record = function(route) c(first = route[1], length = routeLength(route))
#' )
#' fit <- paralleltempering(routes, n = 8000, seed = 1)
#' table(as.matrix(fit)[, "first"])
#' states(fit)[[1]]
#'
#' # A Poisson count, with a proposal that goes up twice as often as down.
#' count <- customModel(function(k) dpois(k, 4, log = TRUE), 0, function(k) {
#'   if (runif(1) < 2 / 3) withHastings(k + 1, log(1 / 2)) else withHastings(k - 1, log(2))
#' })
#' mean(as.matrix(metropolis(count, seed = 1)))
#' @export
customModel <- function(logDensity, initial, propose = NULL, update = NULL, logPrior = NULL,
                        record = NULL, distance = NULL) {
  checkGiven(c("logDensity", "initial"))
  functions <- list(
    logDensity = checkFunction(logDensity, "logDensity"),
    propose = checkFunction(propose, "propose", optional = TRUE),
    update = checkFunction(update, "update", 2, optional = TRUE),
    logPrior = checkFunction(logPrior, "logPrior", optional = TRUE),
    record = checkFunction(record, "record", optional = TRUE),
    distance = checkFunction(distance, "distance", 2, optional = TRUE)
  )
  if (is.null(propose) && is.null(update)) abort("argument", "Give `propose`, `update` or both.")
  if (is.environment(initial)) {
    abort("argument", "`initial` is an environment, which levels would share. Use a list.")
  }
  functions$record <- record %||% if (isRecordable(initial)) base::identity else recordOutline
  first <- withSeed(1, functions$record(initial))
  if (!isRecordable(first)) {
    abort("target", "`record` must return numbers, but returned ", describe(first), ".")
  }
  newModel(
    "custom", NULL,
    functions = functions, initial = initial, stateSize = 1, gibbs = !is.null(update),
    hasPrior = !is.null(logPrior), names = completeNames(names(first), length(first)),
    label = "your own states"
  )
}

isRecordable <- function(x) (is.numeric(x) || is.logical(x)) && length(x) > 0

# Enough of any object for the checks on mixing to tell most modes apart.
recordOutline <- function(state) {
  leaves <- unlist(list(state), use.names = FALSE)
  if (is.list(leaves)) leaves <- unlist(Filter(is.atomic, leaves))
  numbers <- if (is.character(leaves)) {
    utf8ToInt(paste(leaves, collapse = ""))
  } else {
    as.double(leaves)
  }
  c(size = length(state), first = c(numbers, 0)[1], mean = sum(numbers) / max(1, length(numbers)))
}

checkedRecord <- function(record, names) {
  force(record)
  function(state) {
    values <- record(state)
    if (!isRecordable(values) || length(values) != length(names)) {
      abort(
        "target", "Each draw must record ", countOf(length(names), "number"),
        ", as the first did, ",
        "but got ", describe(values), ". Give a `record` function whose result keeps its length."
      )
    }
    as.double(values)
  }
}

# The model's own distance, or the Euclidean one between records.
modelDistance <- function(model) {
  record <- model$functions$record
  euclidean <- if (!is.null(record)) function(a, b) sqrt(sum((record(a) - record(b))^2))
  model$functions$distance %||% euclidean
}

#' @rdname customModel
#' @export
withHastings <- function(state, logRatio) {
  if (missing(state) || missing(logRatio)) checkGiven(c("state", "logRatio"))
  if (!is.numeric(logRatio) || length(logRatio) != 1) {
    stopArgument("logRatio", "one number", logRatio)
  }
  `class<-`(list(state = state, logRatio = logRatio), "paratemp_proposal")
}
