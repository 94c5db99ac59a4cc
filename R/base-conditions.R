# Classed errors and warnings, and the words for the engine's status codes.

newCondition <- function(type, kind, text, fields) {
  structure(
    c(list(message = paste0(text, collapse = ""), call = NULL), fields),
    class = c(paste0("paratemp_", type, "_", kind), paste0("paratemp_", type), type, "condition")
  )
}

abort <- function(kind, ..., fields = list()) {
  stop(newCondition("error", kind, c(...), fields))
}

warn <- function(kind, ..., fields = list()) {
  warning(newCondition("warning", kind, c(...), fields))
}

stopArgument <- function(name, wanted, value, ...) {
  abort("argument", "`", name, "` must be ", wanted, ", not ", describe(value), ".", ...)
}

formatCount <- function(x) {
  if (x >= 1e15) format(x, digits = 3) else format(x, big.mark = ",", scientific = FALSE)
}

# "a", or "a to b" where runs differ.
formatRange <- function(x, digits = 3) {
  ends <- unique(signif(range(x), digits))
  paste(vapply(ends, format, "", big.mark = ",", scientific = 8), collapse = " to ")
}

formatPercent <- function(share) paste0(signif(100 * share, 2), "%")

countOf <- function(n, noun) paste0(formatCount(n), " ", noun, if (n != 1) "s")

listSome <- function(x, most = 8) {
  paste0(toString(utils::head(x, most)), if (length(x) > most) ", ...")
}

# A short account of any value, for a message.
describe <- function(value) {
  if (is.null(value)) {
    return("NULL")
  }
  if (is.function(value)) {
    return("a function")
  }
  if (inherits(value, "paratemp_state")) {
    return(format(value))
  }
  if (length(dim(value)) == 2) {
    return(sprintf("a %d x %d %s", nrow(value), ncol(value), class(value)[1]))
  }
  if (!is.atomic(value) || is.object(value) || length(value) == 0) {
    return(sprintf("an object of class %s and length %.0f", class(value)[1], length(value)))
  }
  describeElements(utils::head(value, 9), length(value))
}

describeElements <- function(first, count) {
  text <- if (is.character(first)) encodeString(first, quote = "\"") else as.character(first)
  if (is.double(first)) text <- as.character(signif(first, 7))
  text <- strtrim(ifelse(is.na(text), "NA", text), 60)
  if (!is.null(names(first))) text <- paste(names(first), "=", text)
  if (count == 1) text else paste0("(", listSome(text), ")")
}

# " Did you mean ...?", or nothing when no choice is near.
suggest <- function(word, choices) {
  distance <- drop(utils::adist(word, choices, ignore.case = TRUE))
  distance[startsWith(tolower(choices), tolower(word)) & nchar(word) > 3] <- 0
  if (length(choices) == 0 || min(distance) > max(1, nchar(word) %/% 3)) {
    return("")
  }
  paste0(" Did you mean `", choices[which.min(distance)], "`?")
}

# The functions below are called from C.

stopDamaged <- function(what) {
  abort(
    "damaged", "The fit, target or model is damaged: its `", what, "` is missing or malformed. ",
    "Use these objects as paratemp made them, without editing their fields."
  )
}

engineFaults <- c(
  "The target returned +Inf. If it has a pole here, sample that parameter on the log scale.",
  "An update gave a state whose density is zero or not finite. It must preserve the tempered law.",
  "A proposal's log Hastings ratio was NaN or +Inf.",
  "The distance between two states was negative or NaN."
)

describeSite <- function(point, level) {
  paste0("\nAt ", describe(point), if (isTRUE(level > 0)) paste0(", on level ", level), ".")
}

stopEngineFault <- function(code, level, point) {
  abort(
    "target", engineFaults[code], describeSite(point, level),
    fields = list(point = point, level = level)
  )
}

stopNegativeDensity <- function(value) {
  abort(
    "target", "`targetDensity` returned ", describe(value), ", but a density cannot be negative. ",
    "If the function gives a log density, pass it as `target`."
  )
}

isNumbersOrMissing <- function(x) is.numeric(x) || (is.logical(x) && all(is.na(x)))

adviceOnDerived <- " To keep other values with each draw, attach them as withDerived() shows."

asDensityValues <- function(value) {
  value <- bareNumbers(value)
  if (!isNumbersOrMissing(value) || length(value) != 1) {
    several <- is.numeric(value) && length(value) > 1
    labelled <- is.list(value) || (several && !is.null(names(value)))
    abort(
      "target", "The target must return one number, but returned ", describe(value), ".",
      if (several) " If these are the terms of a log density, add them up with sum().",
      if (labelled) adviceOnDerived
    )
  }
  as.double(value)
}

asRowValues <- function(count, points, values) {
  values <- bareNumbers(values)
  if (!isNumbersOrMissing(values) || length(values) != count) {
    abort(
      "target", "With `vectorised = TRUE` the target must return a number for each of the ",
      count, " rows of its argument, but returned ", describe(values), ".",
      if (is.list(values)) adviceOnDerived
    )
  }
  as.double(values)
}
