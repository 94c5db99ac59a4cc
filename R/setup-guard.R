# What happens to the errors and warnings of users' functions. The engine marks each call on
# the evaluator's `site`: its point, its level, and what an error in it would be.

errorMeanings <- c("fatal", "rejection", "retry")

# 0 outside the levels, and -1 or NULL when no user's function is running.
siteLevel <- function(site) site$where[[2]][1]

# Evaluates `code`, which calls users' functions. An error far from the modes is counted, and
# ends only that call. Others go on with the point and level added, and the run so far from
# `recover()`. Warnings are counted, as a function that warns once may do so a million times.
guarded <- function(evaluator, code, recover = function() NULL) {
  site <- evaluator$site
  depth <- sys.nframe()
  outerRestarts <- length(computeRestarts())
  site$isSound <- function() is.null(failureWhereSound(evaluator))
  site$requireSound <- function() requireSound(evaluator)
  onWarning <- function(w) {
    if (isTRUE(siteLevel(site) >= 0)) {
      countWarnings(site, 1, conditionMessage(w))
      tryInvokeRestart("muffleWarning")
    }
  }
  onError <- function(e) {
    raiser <- raisingFunction(sys.nframe())
    if (identical(raiser, warning)) {
      onWarning(e)
    } else if (!identical(raiser, message)) {
      forgiveError(e, site, depth, outerRestarts)
      stop(withRecovery(withSite(e, site), recover()))
    }
  }
  withCallingHandlers(code, warning = onWarning, error = onError)
}

countWarnings <- function(site, count, example) {
  site$warnings <- site$warnings + count
  if (count > 0) site$warning <- example
}

# The function that called a handler. warning(e) and message(e) signal an error that is none.
raisingFunction <- function(handlerFrame) {
  plumbing <- c("withRestarts", "withOneRestart", "doWithOneRestart", "signalCondition")
  frame <- handlerFrame - 1
  while (calledName(sys.call(frame)) %in% plumbing) frame <- frame - 1
  sys.function(frame)
}

calledName <- function(call) if (is.name(call[[1]])) as.character(call[[1]]) else ""

# Returns only if the error must stop the run. Otherwise the target's own frame returns the
# site to the engine: unlike a tryCatch() for each call, that costs nothing until an error.
forgiveError <- function(error, site, depth, outerRestarts) {
  meaning <- errorMeanings[1 + c(site$where[[2]], 0, 0)[2]]
  if (meaning == "fatal" || !isForgivable(error)) {
    return(invisible())
  }
  called <- vapply(sys.calls(), calledName, "")
  frame <- which(called %in% c("target", "logDensity", "logPrior") & seq_along(called) > depth)[1]
  if (is.na(frame)) {
    return(invisible())
  }
  # A target that offers restarts expects its caller's handlers to choose the value.
  offered <- vapply(utils::head(computeRestarts(), -outerRestarts), `[[`, "", 1)
  if (!all(startsWith(offered, "muffle"))) signalCondition(error)
  if (meaning == "rejection") {
    site$errors <- addErrors(site$errors, newErrors(error, site))
    if (site$errors$count %% soundness$errorsPerLook == 0 && !site$isSound()) {
      return(invisible())
    }
  }
  do.call("return", list(site), envir = sys.frame(frame))
}

# The starts of R's messages for running out of time or memory, which have no class.
exhaustionMessages <- c(
  "reached elapsed time limit", "reached CPU time limit", "reached session elapsed time limit",
  "reached session CPU time limit", "cannot allocate vector of size %0.1f Gb",
  "cannot allocate vector of size %0.1f Mb", "cannot allocate vector of size %0.f Kb",
  "cannot allocate memory block of size %0.1f Gb", "cannot allocate memory block of size %0.f Tb",
  "vector memory exhausted (limit reached?)", "cons memory exhausted (limit reached?)",
  "memory exhausted (limit reached?)",
  "vector memory limit of %0.1f %s reached, see mem.maxVSize()",
  "'R_Calloc' could not allocate memory (%llu of %llu bytes)", "std::bad_alloc"
)

isForgivable <- function(error) {
  if (is.null(packageState$exhaustion)) {
    spellings <- c(exhaustionMessages, gettext(exhaustionMessages, domain = "R"))
    packageState$exhaustion <- Filter(nzchar, unique(sub(" ?\\(?%.*", "", spellings)))
  }
  text <- paste(conditionMessage(error), collapse = " ")
  !inherits(error, c("paratemp_error", "interrupt", "TimeoutException")) &&
    !any(vapply(packageState$exhaustion, grepl, TRUE, text, fixed = TRUE, useBytes = TRUE))
}

# An account of forgiven errors: their count, the last one's message and point, and the last
# point of each level, with "0" for searches.
newErrors <- function(error, site) {
  point <- site$where[[1]]
  if (is.matrix(point) && nrow(point) == 1) point <- point[1, ]
  list(
    count = 1, message = strsplit(c(conditionMessage(error), "")[1], "\nAt ")[[1]][1],
    place = describe(point),
    points = if (is.double(point)) stats::setNames(list(unname(point)), siteLevel(site))
  )
}

addErrors <- function(old, new) {
  if (is.null(old) || is.null(new)) {
    return(new %||% old)
  }
  new$count <- new$count + old$count
  new$points <- replace(old$points, names(new$points), new$points)
  new
}

withSite <- function(error, site) {
  level <- siteLevel(site)
  # A cluster's errors have their point already, or none to blame.
  if (isTRUE(level >= 0) && is.null(error[["point"]]) &&
    !inherits(error, "paratemp_error_worker")) {
    error$point <- site$where[[1]]
    error$level <- if (level > 0) level else NA_integer_
    error$message <- paste0(error$message, describeSite(error$point, level))
  }
  error
}

withRecovery <- function(error, fit) {
  if (!is.null(fit)) {
    error$fit <- fit
    error$message <- paste0(error$message, "\nlastRun() returns the run so far.")
  }
  error
}
