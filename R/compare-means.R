# The means of users' functions in a comparison.

# Splits `parameters` into the columns for the KS distance and labelled functions. The
# functions come here because an argument of their own could capture one meant for the target.
readScored <- function(parameters, names) {
  if (is.function(parameters)) parameters <- list(parameters)
  if (!isPlainList(parameters)) {
    return(list(columns = parameters))
  }
  isFunction <- vapply(parameters, is.function, TRUE)
  functions <- lapply(parameters[isFunction], checkFunction, "parameters")
  labels <- names(functions) %||% character(length(functions))
  blank <- is.na(labels) | !nzchar(labels)
  labels[blank] <- sprintf("g%d", which(blank))
  taken <- duplicated(labels) | labels %in% c("mean", "second", names, paste0(names, "^2"))
  if (any(taken)) {
    abort(
      "argument", "The label ", describe(labels[taken][1]), " is in use. ",
      "Give that function another name in the list `parameters`."
    )
  }
  list(
    columns = unlist(lapply(parameters[!isFunction], chooseColumns, names, 2, NA)),
    functions = stats::setNames(functions, labels)
  )
}

functionMeans <- function(functions, draws, names) {
  colnames(draws) <- names
  vapply(as.character(names(functions)), function(label) {
    values <- applyToRows(draws, function(draw) bareNumbers(functions[[label]](draw)))
    if (!(is.numeric(values) || is.logical(values)) || !all(is.finite(values))) {
      abort(
        "target", "The function `", label, "` in `parameters` must give one finite number, ",
        "or TRUE or FALSE, for each draw."
      )
    }
    mean(values)
  }, 0)
}

trueMeans <- function(functions, reference, problem) {
  names <- reportedNames(problem)
  if (length(functions) == 0) {
    return(numeric())
  }
  if (!inherits(reference, "paratemp_target")) {
    draws <- readSample(reference, "reference")
    if (setequal(colnames(draws), names)) draws <- draws[, names, drop = FALSE]
    return(functionMeans(functions, inOwnTurns(draws, problem), names))
  }
  shares <- lapply(seq_along(reference$weights), function(k) {
    weight <- reference$weights[k]
    count <- max(100, round(2e5 * weight))
    draws <- stratifiedNormals(count, reference$means[k, ], reference$sd[k, ])
    weight * functionMeans(functions, inOwnTurns(draws, problem), names)
  })
  Reduce(`+`, shares)
}

# A Latin hypercube: each coordinate has one draw in each of `count` equally likely slices.
stratifiedNormals <- function(count, means, sds) {
  vapply(seq_along(means), function(j) {
    stats::qnorm((sample.int(count) - stats::runif(count)) / count, means[j], sds[j])
  }, numeric(count))
}
