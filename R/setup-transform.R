# Takes a problem from its target's own parameters to the coordinates that the sampler moves in,
# which are plain reals in a box. src/targets/transform.c maps them back.

# The order matches pt_parameter_kind. A follower is a real member of an ordered group, after
# the first.
parameterKinds <- c("plain", "fixed", "periodic", "whole", "share", "follower")

# Of a simplex's spare direction: within a factor of ten of most posteriors' spread in log shares.
simplexLevelSd <- 0.5

# Takes a problem with its bounds, and its starts unchecked.
withTransform <- function(problem) {
  groups <- resolvedGroups(problem)
  if (length(groups) == 0 && all(problem$lower < problem$upper)) {
    return(checkStartsInside(problem))
  }
  transform <- newTransform(problem, groups)
  if (!is.null(problem$starts)) {
    problem$starts <- fromOwnScale(transform, tidyStarts(transform, problem$starts))
  }
  free <- !isKind(transform, "fixed")
  box <- samplerBox(transform)
  periods <- ifelse(isKind(transform, "periodic"), transform$upper - transform$lower, 0)[free]
  problem[c("dim", "names", "lower", "upper", "transform")] <- list(
    transform$dim, problem$names[free], box$lower[free], box$upper[free], transform
  )
  if (any(periods > 0)) problem$period <- periods
  problem
}

isKind <- function(transform, kinds) parameterKinds[transform$kind] %in% kinds

# The sampler's coordinates of one kind.
coordinatesOf <- function(problem, kind) problem$transform$source[problem$transform$at[[kind]]]

hasWholes <- function(problem) length(coordinatesOf(problem, "whole")) > 0

groupPositions <- function(group, problem) {
  members <- group$members
  at <- if (is.character(members)) {
    positionsOf(members, problem$names)
  } else {
    lapply(members, intersect, seq_len(problem$dim))
  }
  if (any(lengths(at) == 0)) {
    abort(
      "argument", "`", group$kind, "` has ", describe(members[lengths(at) == 0][1]), ", which is ",
      "no parameter. They are ", listSome(problem$names), ".",
      if (!problem$named) " Name them in `initialStates` or in `samplePrior`."
    )
  }
  if (group$kind %in% c("simplex", "ordered") && length(unlist(at)) < 2) {
    stopArgument(group$kind, "groups of two or more parameters", members)
  }
  as.integer(unlist(at))
}

# The declared groups by kind, each as positions.
resolvedGroups <- function(problem) {
  groups <- declared(problem$target, "groups")
  positions <- lapply(groups, groupPositions, problem)
  byKind <- lapply(split(positions, vapply(groups, `[[`, "", "kind")), unique)
  if (!is.null(byKind$periodic)) byKind$periodic <- lapply(byKind$periodic, setdiff, arcs(problem))
  once <- lapply(byKind[c("periodic", "integer")], function(group) unique(unlist(group)))
  ordered <- unlist(byKind$ordered)
  all <- c(once$periodic, setdiff(once$integer, ordered), unlist(byKind$simplex), ordered)
  if (anyDuplicated(all)) {
    abort(
      "argument", problem$names[all[anyDuplicated(all)]], " is declared twice in withParameters().",
      " Only `integer` and `ordered` combine."
    )
  }
  byKind
}

# The circles of a priors() that the sampler's bounds have cut, which no longer wrap.
arcs <- function(problem) {
  priors <- priorsOf(problem$target)
  circles <- unlist(lapply(priors$groups, function(x) if (x$kind == "periodic") x$members))
  intersect(circles, which(problem$lower > priors$lower | problem$upper < priors$upper))
}

newTransform <- function(problem, groups) {
  box <- ownBox(withLastSharesFixed(problem, groups), groups)
  groups$simplex <- Filter(function(group) {
    !all(box$fixed[group]) || abs(sum(box$lower[group]) - 1) > shareTolerance
  }, groups$simplex)
  kind <- rep("plain", problem$dim)
  kind[unlist(lapply(groups$ordered, `[`, -1))] <- "follower"
  kind[unlist(groups$periodic)] <- "periodic"
  kind[unlist(groups$integer)] <- "whole"
  kind[unlist(groups$simplex)] <- "share"
  kind[box$fixed] <- "fixed"
  if (all(box$fixed)) abort("argument", "Every parameter is fixed, as `lower` equals `upper`.")
  shares <- lapply(groups$simplex, function(group) group[!box$fixed[group]])
  totals <- vapply(groups$simplex, function(group) 1 - sum(box$lower[group[box$fixed[group]]]), 0)
  roomy <- mapply(function(group, total) {
    length(group) > 1 && sum(box$lower[group]) < total && sum(box$upper[group]) > total
  }, shares, totals)
  if (!all(unlist(roomy))) {
    abort(
      "argument", "The bounds leave the shares ",
      listSome(problem$names[groups$simplex[[which(!roomy)[1]]]]), " no room to vary and add to 1."
    )
  }
  pairs <- lapply(groups$ordered, function(group) rbind(group[-length(group)], group[-1]))
  numbers <- list(
    dim = sum(!box$fixed), kind = match(kind, parameterKinds), source = pmax(1, cumsum(!box$fixed)),
    lower = box$lower, upper = box$upper, pairs = unlist(pairs), shares = unlist(shares),
    groupEnds = cumsum(lengths(shares)), totals = totals, levelSd = simplexLevelSd
  )
  # The same again as R likes it, since users' samplers go through it at every call.
  at <- split(seq_along(kind), factor(kind, parameterKinds))
  c(lapply(numbers, as.double), list(names = problem$names, at = at, simplexes = shares))
}

# Fixing all shares but one fixes that one too.
withLastSharesFixed <- function(problem, groups) {
  for (group in groups$simplex) {
    last <- group[problem$lower[group] < problem$upper[group]]
    rest <- 1 - sum(problem$lower[setdiff(group, last)])
    if (length(last) == 1 && rest >= max(0, problem$lower[last]) && rest <= problem$upper[last]) {
      problem$lower[last] <- problem$upper[last] <- rest
    }
  }
  problem
}

# The bounds that the kinds of parameter imply.
ownBox <- function(problem, groups) {
  refuse <- function(faulty, ...) {
    if (any(faulty)) abort("argument", ..., ": ", listSome(problem$names[faulty]), ".")
  }
  among <- function(kind) seq_len(problem$dim) %in% unlist(groups[[kind]])
  lower <- ifelse(among("integer"), ceiling(problem$lower), problem$lower)
  upper <- ifelse(among("integer"), floor(problem$upper), problem$upper)
  refuse(lower > upper, "No whole number lies from `lower` to `upper` for")
  refuse(
    among("periodic") & !is.finite(upper - lower),
    "A period is `upper - lower`, so give the sampler finite bounds for"
  )
  fixed <- lower == upper
  lower[among("simplex")] <- pmax(lower[among("simplex")], 0)
  upper[among("simplex")] <- pmin(upper[among("simplex")], 1)
  for (group in groups$ordered) {
    lower[group] <- cummax(lower[group])
    upper[group] <- rev(cummin(rev(upper[group])))
  }
  refuse(
    lower > upper | (lower == upper & !fixed & !among("integer")),
    "The bounds leave no room, given the order or the shares, for"
  )
  list(lower = lower, upper = upper, fixed = lower == upper)
}

samplerBox <- function(transform) {
  lower <- transform$lower - isKind(transform, "whole") / 2
  upper <- transform$upper + isKind(transform, "whole") / 2
  unbounded <- isKind(transform, c("periodic", "share"))
  follower <- isKind(transform, "follower")
  list(
    lower = replace(replace(lower, unbounded, -Inf), follower, 0),
    upper = replace(replace(upper, unbounded, Inf), follower & is.finite(upper), 1)
  )
}

# The problem as its target sees it.
ownProblem <- function(problem) {
  transform <- problem[["transform"]]
  if (is.null(transform)) {
    return(problem)
  }
  fields <- c("names", "lower", "upper")
  problem[c("dim", fields)] <- c(list(as.double(length(transform$kind))), transform[fields])
  problem[c("transform", "period", "starts")] <- NULL
  problem
}

# The bounds within which to draw points, with one turn of each circle.
searchBox <- function(problem) {
  box <- problem[c("lower", "upper")]
  periodic <- isKind(problem[["transform"]], "periodic")
  at <- coordinatesOf(problem, "periodic")
  box$lower[at] <- problem$transform$lower[periodic]
  box$upper[at] <- problem$transform$upper[periodic]
  box
}

searchSpan <- function(problem) {
  box <- searchBox(problem)
  box$upper - box$lower
}
