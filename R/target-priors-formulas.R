# The arguments of a prior's laws: as steps that C can follow, and as an R function. `places`
# holds the positions of every parameter by name.

# The order matches pt_operation.
formulaSteps <- c("constant", "parameter", "+", "-", "*", "/", "^", "exp", "log", "sqrt", "abs")

# PT_MOST_STEPS in src/targets/priors.h.
mostSteps <- 64

# Neither the `mu` of `data$mu` nor the `sd` of `sd(y)` is a variable.
variablesIn <- function(code) if (is.language(code)) intersect(all.vars(code), freeNames(code))

parametersIn <- function(code, places) {
  Filter(function(name) !is.null(places[[name]]), as.character(variablesIn(code)))
}

# The value of code that uses no parameter, and otherwise the code.
folded <- function(code, places, scope) {
  if (length(parametersIn(code, places)) > 0) code else bareNumbers(eval(code, scope))
}

newStep <- function(operation, operand = numeric()) {
  list(list(operation = match(operation, formulaSteps), operand = as.double(operand)))
}

# Steps in postfix order, among which is NULL if the code is more than arithmetic.
stepsOf <- function(code, places, scope) {
  code <- folded(code, places, scope)
  if (!is.language(code)) {
    return(if (is.numeric(code) && length(code) > 0) newStep("constant", code) else list(NULL))
  }
  at <- positionsIn(code, places, scope)
  if (!is.null(at)) {
    return(newStep("parameter", at))
  }
  name <- plainOperation(code, scope)
  parts <- as.list(code)[-1]
  inner <- function(parts) do.call(c, lapply(parts, stepsOf, places, scope))
  switch(paste(name, length(parts)),
    "( 1" = ,
    "+ 1" = inner(parts),
    "- 1" = c(inner(c(0, parts)), newStep("-")),
    "plogis 1" = stepsOf(bquote(1 / (1 + exp(-.(parts[[1]])))), places, scope),
    if (name %in% formulaSteps && length(parts) == 2 - grepl("^[a-z]", name)) {
      c(inner(parts), newStep(name))
    } else {
      list(NULL)
    }
  )
}

# The name of the function that code calls, if it is R's own and takes its arguments in order.
plainOperation <- function(code, scope) {
  name <- calledFunction(code)
  own <- get0(name, asNamespace("stats"), mode = "function")
  same <- !is.null(own) && identical(get0(name, scope, mode = "function"), own)
  if (same && is.null(names(code))) name else "other"
}

calledFunction <- function(code) if (is.symbol(code[[1]])) as.character(code[[1]]) else "other"

# The positions that code picks out, if it is only parameters, as `b`, `b[2]` or `c(a, b)` are.
positionsIn <- function(code, places, scope) {
  if (is.symbol(code)) {
    return(places[[as.character(code)]])
  }
  if (isCallTo(code, "c")) {
    parts <- lapply(as.list(code)[-1], positionsIn, places, scope)
    return(if (all(lengths(parts) > 0)) unlist(parts))
  }
  if (!isCallTo(code, c("[", "[[")) || length(code) != 3) {
    return(NULL)
  }
  whole <- positionsIn(code[[2]], places, scope)
  index <- folded(code[[3]], places, scope)
  if (is.null(whole) || is.language(index)) {
    return(NULL)
  }
  if (anyNA(whole[index]) || length(whole[index]) == 0) {
    abort("argument", "`", deparse1(code), "` is not among the ", length(whole), " declared.")
  }
  whole[index]
}

# NULL if C cannot follow the code.
formulaOf <- function(code, places, scope) {
  steps <- stepsOf(code, places, scope)
  if (all(lengths(steps) > 0) && length(steps) <= mostSteps) {
    list(operations = pluck(steps, "operation"), operands = lapply(steps, `[[`, "operand"))
  }
}

# A function of a point that gives the values of the list `codes`. It keeps the other variables
# as they are now, as C does.
argumentFunction <- function(codes, places, scope) {
  quoted <- as.call(c(as.name("list"), codes))
  parameters <- parametersIn(quoted, places)
  others <- Filter(function(name) exists(name, scope), setdiff(variablesIn(quoted), parameters))
  kept <- list2env(mget(as.character(others), scope, inherits = TRUE), parent = scope)
  pick <- function(name) call("<-", as.name(name), call("[", as.name(".point"), places[[name]]))
  body <- as.call(c(as.name("{"), lapply(parameters, pick), quoted))
  as.function(list(.point = NULL, body), kept)
}

# Bounds on an argument that is a constant or a parameter.
argumentRange <- function(code, places, scope, made) {
  code <- folded(code, places, scope)
  if (!is.language(code)) {
    return(list(lower = code, upper = code))
  }
  at <- positionsIn(code, places, scope)
  if (is.null(at)) {
    return(list(lower = -Inf, upper = Inf))
  }
  list(lower = made$lower[at], upper = made$upper[at])
}
