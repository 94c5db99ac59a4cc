# Calling a target for its gradient.

# Whether runs take their slopes from a gradient, and have trajectories among their moves.
usesGradients <- function(setup) {
  isReal(setup$problem) && hasGradient(setup$problem$target$tempered) &&
    setup$settings$sampler == "tempering" && learnsMoves(setup) && !hasWholes(setup$problem)
}

# Up to this dimension a walk covers as much ground a call as trajectories do, and its long steps
# find more modes. So with a gradient only the cold level takes trajectories, and beyond it all do.
mostDimToWalk <- 20

hasWalk <- function(setup) !usesGradients(setup) || setup$problem$dim <= mostDimToWalk

localMove <- function(setup) if (hasWalk(setup)) "walk" else "nuts"

# Tells the engine where a density's gradient comes from. A separate function is joined to the
# density's, so that to the engine it is an attribute.
withGradientEvaluator <- function(evaluator, density, problem) {
  gradient <- density[["gradient"]]
  if (is.null(gradient)) {
    return(evaluator)
  }
  if (!is.list(gradient)) stopDamaged("gradient")
  evaluator$hasGradient <- TRUE
  if (!identical(gradient$kind, "closure")) {
    return(evaluator)
  }
  valueOf <- if (identical(density$kind, "closure")) {
    withFixedArguments(density)
  } else {
    compiledFunction(evaluator, problem)
  }
  slopeOf <- withFixedArguments(gradient)
  evaluator$differentiated <- valueEvaluator(closureDensity(function(x) {
    value <- valueOf(x)
    if (!is.double(value)) value <- bareNumbers(value)
    if (is.numeric(value) && any(is.finite(value))) attr(value, "gradient") <- slopeOf(x)
    value
  }), problem)
  evaluator
}

withFixedArguments <- function(density) {
  f <- density$f
  if (!is.function(f)) stopDamaged("f")
  if (length(density$arguments) == 0) {
    return(f)
  }
  do.call(function(...) function(x) f(x, ...), density$arguments, quote = TRUE)
}

compiledFunction <- function(density, problem) {
  density$hasGradient <- FALSE
  widest <- rep(.Machine$double.xmax, problem$dim)
  alone <- list(dim = problem$dim, lower = -widest, upper = widest, tempered = density)
  function(x) .Call(C_evaluate, alone, if (is.matrix(x)) t(x) else x, FALSE)$logDensity
}

# As measureStates(), with a column of `gradient` and of `priorGradient` for each point.
measureGradients <- function(evaluator, points, forgiving = TRUE) {
  requireCalls(evaluator, length(points) / evaluator$dim)
  measured <- .Call(C_gradients, evaluator, points, forgiving)
  evaluator$site$calls <- evaluator$site$calls + measured$calls
  measured
}
