# Makes one formula of a priors() a term, and tries it on draws.
#
# Every term has its `text`, the `first` and the `size` of its positions, the positions of its
# `parents`, and whether its members are `alike`: independent, with one law. One that C knows has a
# `law`, with the fields that src/bridge/priors.c reads. Any other has `inR`, which
# R/target-priors-r.R describes.

isInC <- function(term) !is.null(term[["law"]])

termPositions <- function(term) term$first + seq_len(term$size) - 1

# Without tails to invert, a truncated law is drawn by rejection, which needs this much mass.
leastTruncatedMass <- 1e-3

# The `term`, its `draws` given those of the `trial`, its `lower` and `upper`, and its `kind`.
triedTerm <- function(formula, at, places, made, trial) {
  read <- readLaw(formula, at, places)
  term <- list(
    text = formulaText(formula), first = at[1], size = as.double(length(at)), parents = read$parents
  )
  usable <- which(is.finite(colSums(trial[read$parents, , drop = FALSE])))
  if (length(usable) == 0) abort("argument", "the parameters that it uses overflow in every draw.")
  # A term with no parents needs one point, and a point's other members are never read.
  points <- trial[, if (length(read$parents) > 0) usable else 1, drop = FALSE]
  checkArguments(read, term$size, points[, 1])
  support <- knownSupport(read, made) %||% triedSupport(read, term, points)
  read$truncates <- read$truncates & cutsSupport(read$limits, support)
  box <- termBox(read, support, made, term$size)
  term <- inCIfPossible(withLawInR(term, read, support, points), read)
  draws <- trial[at, , drop = FALSE] * NA
  draws[, usable] <- drawTerm(term, trial[, usable, drop = FALSE])[at, ]
  trial[at, ] <- draws
  checkTrial(term, read, trial[, usable, drop = FALSE], made)
  c(list(term = term, draws = draws, kind = support$kind), box)
}

readLaw <- function(formula, at, places) {
  scope <- formulaScope(formula)
  call <- formula[[3]]
  if (is.symbol(call)) call <- as.call(list(call))
  if (!is.call(call)) abort("argument", "the right side must be a law, such as `dnorm(0, 1)`.")
  law <- findLaw(call[[1]], scope)
  read <- lawArguments(call, law)
  used <- parametersIn(as.call(c(as.name("list"), read$given, read$limits)), places)
  late <- Filter(function(name) max(places[[name]]) >= at[1], used)
  if (length(late) > 0) {
    abort(
      "argument", "`", late[1], "` is not declared yet. A law may use only the parameters of ",
      "earlier formulas, so put them in order, with no cycle."
    )
  }
  read$given <- lapply(read$given, folded, places, scope)
  read$limits <- lapply(read$limits, folded, places, scope)
  c(read, list(
    law = law, form = knownForm(law, read$given), places = places, scope = scope,
    parents = as.double(unique(unlist(mget(used, places)))),
    values = argumentFunction(c(read$limits, read$given), places, scope)
  ))
}

# Other laws may take anything.
checkArguments <- function(read, size, point) {
  values <- suppressWarnings(read$values(point))
  codes <- c(read$limits, read$given)
  for (k in seq_len(if (length(read$law$forms) > 0) length(values) else 2)) {
    name <- names(values)[k]
    if (!is.numeric(values[[k]]) || (anyNA(values[[k]]) && !is.language(codes[[k]]))) {
      stopArgument(name, "numbers", values[[k]])
    }
    if (!length(values[[k]]) %in% c(1, size) && !identical(read$form$law, "categorical")) {
      abort(
        "argument", "`", name, "` has ", countOf(length(values[[k]]), "value"), " for ",
        countOf(size, "parameter"), ". Give one, or one for each member of a vector like `b[3]`."
      )
    }
  }
  if (identical(read$form$kind, "simplex") && size < 2) {
    abort("argument", "shares need a length of two or more, as in `w[3]`.")
  }
}

# The `lower`, `upper` and `kind` of a known law before any truncation, or NULL.
knownSupport <- function(read, made) {
  form <- read$form
  if (is.null(form)) {
    return(NULL)
  }
  if (identical(form$kind, "periodic") && length(read$parents) > 0) {
    abort("argument", "a circle's ends cannot depend on parameters.")
  }
  rangeOf <- function(code) argumentRange(code, read$places, read$scope, made)
  upper <- if (form$law == "categorical") {
    length(suppressWarnings(read$values(rep(1, made$dim)))$prob)
  } else {
    rangeOf(form$to)$upper
  }
  list(
    lower = rangeOf(form$from)$lower, upper = upper, kind = form$kind,
    joint = form$law == "dirichlet"
  )
}

cutsSupport <- function(limits, support) {
  c(
    is.language(limits$lower) || any(limits$lower > support$lower),
    is.language(limits$upper) || any(limits$upper < support$upper)
  )
}

termBox <- function(read, support, made, size) {
  ranges <- lapply(read$limits, argumentRange, read$places, read$scope, made)
  lower <- rep_len(pmax(support$lower, ranges$lower$lower), size)
  upper <- rep_len(pmin(support$upper, ranges$upper$upper), size)
  whole <- identical(support$kind, "integer")
  box <- list(lower = lower, upper = upper)
  if (whole) box <- list(lower = ceiling(lower), upper = floor(upper))
  empty <- which(box$lower > box$upper | (box$lower == box$upper & !whole))
  if (length(empty) > 0) {
    abort("argument", "nothing lies from ", lower[empty[1]], " up to ", upper[empty[1]], ".")
  }
  box
}

# Takes a term in R.
inCIfPossible <- function(term, read) {
  form <- read$form
  limits <- replace(read$limits, !read$truncates, list(-Inf, Inf)[!read$truncates])
  codes <- c(utils::head(c(form$arguments, 0), 2), limits)
  formulas <- if (!is.null(form)) unname(lapply(codes, formulaOf, read$places, read$scope))
  if (is.null(form) || any(lengths(formulas) == 0)) {
    return(term)
  }
  widths <- setdiff(unlist(lapply(formulas, function(formula) lengths(formula$operands))), 0:1)
  logMass <- term$inR$logMass
  drawable <- !any(read$truncates) || form$tails ||
    (length(logMass) > 0 && all(logMass >= log(leastTruncatedMass)))
  if (!drawable || length(widths) > 1) {
    return(term)
  }
  c(term[names(term) != "inR"], list(
    law = form$law, formulas = formulas, width = max(1, widths), truncated = any(read$truncates),
    logMass = logMass
  ))
}

checkTrial <- function(term, read, points, made) {
  at <- termPositions(term)
  drawn <- is.finite(colSums(points[at, , drop = FALSE]))
  moves <- vapply(c(read$limits, read$given), is.language, TRUE)
  for (k in which(!drawn)) {
    values <- suppressWarnings(read$values(points[, k]))
    if (!any(drawn) || !hasOverflowed(values[moves], term, made)) {
      stopImpossible(term, read, values, stats::setNames(points[, k], made$names))
    }
  }
  heights <- termLogDensity(term, points[, drawn, drop = FALSE])
  if (mean(heights == -Inf) > 1 / 2) {
    abort(
      "argument", "`", read$law$name, "` has no density at its own draws. Check its arguments, ",
      "and that it gives a log only when asked by `log = TRUE`."
    )
  }
}

# Whether a vague parent has rounded an argument to 0 or infinity, which is not the model's fault.
hasOverflowed <- function(moving, term, made) {
  wholes <- unlist(lapply(made$groups, function(group) if (group$kind == "integer") group$members))
  sizes <- abs(as.double(unlist(Filter(is.numeric, moving))))
  !all(term$parents %in% wholes) && any(sizes < tiny | sizes > 1 / tiny, na.rm = TRUE)
}

stopImpossible <- function(term, read, values, point) {
  shown <- values[c(read$truncates, rep(TRUE, length(values) - 2))]
  abort(
    "argument", "`", read$law$name, "` is impossible with ",
    toString(paste(names(shown), "=", vapply(shown, describe, ""))), ".",
    if (length(term$parents) > 0) {
      c(
        " The priors allow that, at ", describe(point[term$parents]), ". Restrict them, as ",
        "with `lower = 0`."
      )
    }
  )
}
