# A problem is what is sampled, as plain data: a target with its dimension, names
# and bounds, or a model.

isReal <- function(problem) identical(problem$space, "real")

realProblem <- function(target, given, seed) {
  spaceDim <- if (!is.null(given$spaceDim)) checkCount(given$spaceDim, "spaceDim", most = 1e5)
  priorDraw <- if (!is.null(target$samplePrior) && is.null(priorsOf(target))) {
    checkPriorDraw(withSeed(seed, target$samplePrior()))
  }
  known <- c(spaceDim = spaceDim, target = target[["dim"]], samplePrior = nrow(priorDraw))
  starts <- readStarts(given$initialStates %||% target[["start"]], known[1])
  size <- agreedDimension(c(known, initialStates = ncol(starts)))
  own <- target[["names"]] %||% rownames(priorDraw)
  if (!is.null(own) && setequal(colnames(starts), own)) starts <- starts[, own, drop = FALSE]
  names <- colnames(starts) %||% own
  if (!is.null(priorsOf(target)) && !identical(names, own)) {
    abort(
      "argument", "`initialStates` names ", listSome(names), ", but priors() declares ",
      listSome(own), "."
    )
  }
  problem <- list(
    space = "real", target = target, dim = size, named = !is.null(names),
    names = completeNames(names, size), vectorised = checkFlag(given$vectorised, "vectorised"),
    starts = if (!is.null(starts)) t(unname(starts))
  )
  withVettedSampler(withTransform(withBounds(problem, given$lower, given$upper)), seed)
}

checkPriorDraw <- function(draw, size = length(draw)) {
  draw <- if (is.list(draw)) asPoint(draw) else bareNumbers(draw)
  if (!isFiniteNumbers(draw) || length(draw) != size) {
    abort(
      "target", "`samplePrior` must return one draw, as finite numbers and always as many, ",
      "but returned ", describe(draw), "."
    )
  }
  matrix(as.double(draw), dimnames = list(names(draw), NULL))
}

# A matrix with a row per start, or NULL.
readStarts <- function(starts, size) {
  if (is.null(starts)) {
    return(NULL)
  }
  starts <- withoutBookkeeping(starts)
  if (isPlainList(starts)) starts <- startsFromList(starts, size)
  if (is.atomic(starts) && length(dim(starts)) < 2 && isNumbersOrMissing(starts)) {
    starts <- if (isTRUE(size == 1) && length(starts) > 1) cbind(unname(starts)) else t(c(starts))
  }
  if ((is.atomic(starts) || is.data.frame(starts)) && anyNA(starts)) {
    rows <- which(rowSums(is.na(as.matrix(starts))) > 0)
    abort("start", "Start ", rows[1], " of `initialStates` has NA. Give every coordinate a value.")
  }
  checkTable(starts, "initialStates")
}

# A list holds either the parameters of one start, or a start in each element.
startsFromList <- function(starts, size) {
  points <- lapply(starts, asPoint)
  usable <- vapply(points, function(point) isNumbersOrMissing(point) && length(point) > 0, TRUE)
  if (!all(usable)) {
    bad <- which(!usable)[1]
    stopArgument(sprintf("initialStates[[%d]]", bad), "numbers", starts[[bad]])
  }
  if (listsParameters(points, size)) t(asPoint(points)) else stackStarts(points, size)
}

listsParameters <- function(points, size) {
  if (!any(nzchar(names(points)))) {
    return(FALSE)
  }
  counts <- lengths(points)
  if (length(points) == 1 && !is.null(names(points[[1]]))) {
    return(counts == 1)
  }
  if (isTRUE(size == sum(counts)) || length(points) == 1 || any(counts != counts[1])) {
    return(TRUE)
  }
  if (shareNames(points)) {
    return(FALSE)
  }
  if (counts[1] > 1) {
    abort(
      "argument", "`initialStates` is a named list of vectors of one length, which can be read in ",
      "several ways. Use unlist() for one start, rbind() for a start in each vector, or ",
      "data.frame() for a parameter in each."
    )
  }
  TRUE
}

shareNames <- function(points) {
  first <- names(points[[1]])
  !is.null(first) && all(vapply(points, function(point) setequal(names(point), first), TRUE))
}

stackStarts <- function(points, size) {
  if (all(lengths(points) == 1) && !shareNames(points) && !isTRUE(size == 1)) {
    return(t(unlist(points)))
  }
  named <- Filter(function(point) !is.null(names(point)), points)
  if (any(lengths(points) != length(points[[1]])) || (length(named) > 0 && !shareNames(named))) {
    abort("argument", "The starts in `initialStates` must all have the same length and names.")
  }
  own <- if (length(named) > 0) names(named[[1]])
  rows <- lapply(points, function(point) {
    if (is.null(names(point)) || identical(names(point), own)) c(point) else point[own]
  })
  matrix(unlist(rows), length(rows), byrow = TRUE, dimnames = list(NULL, own))
}

agreedDimension <- function(sizes) {
  if (length(sizes) == 0) {
    abort("argument", "Give `spaceDim`, the number of parameters, or `initialStates`.")
  }
  if (any(sizes != sizes[1])) {
    abort(
      "argument", "The dimensions disagree: ",
      toString(paste0("`", names(sizes), "` has ", sizes)), ". `initialStates` has a row per start."
    )
  }
  as.double(sizes[1])
}

readBound <- function(bound, name, problem, default) {
  if (is.matrix(bound) && !any(colnames(bound) %in% problem$names)) bound <- unname(bound)
  bound <- asPoint(bound)
  # Names on a full set of bounds mean nothing if the parameters have none.
  positional <- !problem$named && length(bound) == problem$dim &&
    !any(names(bound) %in% problem$names)
  if (is.numeric(bound) && !is.null(names(bound)) && !positional) {
    at <- positionsOf(names(bound), problem$names)
    unknown <- names(bound)[lengths(at) == 0]
    if (length(unknown) > 0) {
      abort("argument", "`", name, "` names ", describe(unknown[1]), ", which is no parameter.")
    }
    # A bound on one element overrides that on its vector.
    turn <- order(-lengths(at))
    values <- rep(bound[turn], lengths(at)[turn])
    bound <- replace(rep(default, problem$dim), unlist(at[turn]), values)
  }
  checkRecycled(bound, name, problem$dim)
}

withBounds <- function(problem, lower, upper) {
  problem$lower <- pmax(readBound(lower, "lower", problem, -Inf), problem$target$lower %||% -Inf)
  problem$upper <- pmin(readBound(upper, "upper", problem, Inf), problem$target$upper %||% Inf)
  crossed <- problem$lower > problem$upper | problem$lower == Inf | problem$upper == -Inf
  if (any(crossed)) {
    abort(
      "argument", "`lower` must be below `upper`, and is not for ",
      listSome(problem$names[crossed]), ".",
      if (!is.null(priorsOf(problem$target))) " The bounds that priors() implies count too."
    )
  }
  problem
}

checkStartsInside <- function(problem) {
  outside <- which(problem$starts < problem$lower | problem$starts > problem$upper, arr.ind = TRUE)
  if (length(outside) > 0) {
    abort(
      "start", "Start ", outside[1, 2], " of `initialStates` is outside the bounds: ",
      problem$names[outside[1, 1]], " = ", problem$starts[outside[1, , drop = FALSE]],
      ". Move it, or widen `lower` and `upper`."
    )
  }
  problem
}

modelProblem <- function(model) {
  if (!inherits(model, "paratemp_model") || !is.list(model)) {
    real <- is.function(model) || inherits(model, "paratemp_target")
    stopArgument(
      "model", "a model, such as customModel() makes", model,
      if (real) " For a density on real vectors, use paralleltemperingReal()."
    )
  }
  list(space = "model", model = checkSealed(model), names = model$names)
}

# States are stored as the columns of a matrix or, for R objects, in a list.

holdsObjects <- function(problem) identical(problem$model$kind, "custom")

stateSize <- function(problem) if (isReal(problem)) problem$dim else problem$model$stateSize

newStore <- function(problem, count) {
  if (holdsObjects(problem)) vector("list", count) else zeros(stateSize(problem), count)
}

pickStates <- function(store, at) if (is.list(store)) store[at] else store[, at, drop = FALSE]

countStates <- function(store) if (is.list(store)) length(store) else ncol(store)

`pickStates<-` <- function(store, at, value) {
  if (is.list(store)) store[at] <- value else store[, at] <- value
  store
}
