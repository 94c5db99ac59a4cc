# Makes users' functions independent of this process's global environment, for
# workers and checkpoints. Serialising a closure takes its local frames along, but
# not the global variables or the attached packages that it uses.

portableFit <- function(fit) {
  fit[c("problem", "settings")] <- portable(fit[c("problem", "settings")])
  fit
}

portable <- function(x, seen = new.env()) {
  if (typeof(x) == "list") {
    holdsCode <- vapply(unclass(x), function(item) typeof(item) %in% c("list", "closure"), TRUE)
    if (!any(holdsCode)) {
      return(x)
    }
    kept <- attributes(x)
    x <- unclass(x)
    x[holdsCode] <- lapply(x[holdsCode], portable, seen)
    attributes(x) <- kept
  }
  if (typeof(x) == "closure" && !isNamespace(environment(x))) portableClosure(x, seen) else x
}

portableClosure <- function(f, seen) {
  for (entry in seen$closures) {
    if (identical(entry$original, f)) {
      return(entry$copy)
    }
  }
  copy <- f
  captured <- new.env(parent = environment(f))
  environment(copy) <- captured
  seen$closures <- c(seen$closures, list(list(original = f, copy = copy)))
  for (name in freeNames(f)) {
    home <- homeOf(name, environment(f))
    value <- if (!is.null(home)) tryCatch(get(name, home), error = function(e) NULL)
    # A local variable stays where it is, unless it holds code that needs the same.
    if (!is.null(value) && (isOnSearchPath(home) || typeof(value) %in% c("list", "closure"))) {
      assign(name, portable(value, seen), captured)
    }
  }
  copy
}

freeNames <- function(f) {
  defaults <- unlist(lapply(formals(f), all.names))
  setdiff(c(all.names(body(f)), defaults), c(names(formals(f)), "...", ""))
}

# Where a name is bound, unless base R or a namespace has it, as any process will.
homeOf <- function(name, env) {
  while (!identical(env, baseenv()) && !identical(env, emptyenv())) {
    if (exists(name, env, inherits = FALSE)) {
      return(if (!isNamespace(env)) env)
    }
    env <- parent.env(env)
  }
  NULL
}

isOnSearchPath <- function(env) {
  any(vapply(seq_along(search()), function(i) identical(as.environment(i), env), TRUE))
}
