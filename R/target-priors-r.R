# Terms of a priors() that go through R. A term's `inR` holds:
#
#   values          A function of a point: `lower`, `upper`, and then the law's arguments.
#   d, r, p, q      The law's functions, of which the last two may be NULL.
#   takesLog        Whether `d` gives logs when asked to.
#   joint, whole    Whether the members are one draw; whether they are whole numbers.
#   oneByOne        Whether `d` must be called for each member apart.
#   truncated       Whether the limits cut the law, and then its `logMass` if that is constant.

callLaw <- function(f, first, values, ...) do.call(f, c(list(first), values[-(1:2)], list(...)))

# The log density of each member before truncation, or of all together. NaN counts as zero.
lawHeights <- function(law, x, values) {
  heightOf <- function(x) {
    if (law$takesLog) callLaw(law$d, x, values, log = TRUE) else log(callLaw(law$d, x, values))
  }
  heights <- as.double(if (isTRUE(law$oneByOne)) vapply(x, heightOf, 0) else heightOf(x))
  heights[is.na(heights)] <- -Inf
  heights
}

# Only warnings of NaN are expected here, where a parent has made an argument impossible.
memberHeights <- function(term, point) {
  law <- term$inR
  x <- point[termPositions(term)]
  values <- law$values(point)
  inside <- x >= values$lower & x <= values$upper & (!law$whole | x == floor(x))
  if (!isTRUE(all(inside))) {
    return(-Inf)
  }
  heights <- lawHeights(law, x, values)
  if (law$truncated) heights <- heights - (law$logMass %||% truncatedMass(law, values))
  heights[is.na(heights)] <- -Inf
  if (length(term$leftOut) > 0) replace(heights, term$leftOut, 0) else heights
}

# The logs of the two tails whose difference is the mass within the limits, from the side on which
# they do not round to 1.
truncatedTails <- function(law, values) {
  count <- max(lengths(values[1:2]), length(callLaw(law$p, 0, values)))
  lower <- rep_len(if (law$whole) ceiling(values$lower) - 1 else values$lower, count)
  upper <- rep_len(values$upper, count)
  tail <- function(x, above) {
    if (hasTailOptions(law$p)) {
      return(callLaw(law$p, x, values, lower.tail = !above, log.p = TRUE))
    }
    below <- ifelse(is.finite(x), callLaw(law$p, x, values), x > 0)
    log(if (above) 1 - below else below)
  }
  below <- tail(lower, FALSE)
  above <- below > log(1 / 2)
  list(
    above = above, outer = ifelse(above, tail(lower, TRUE), tail(upper, FALSE)),
    inner = ifelse(above, tail(upper, TRUE), below)
  )
}

hasTailOptions <- function(f) all(c("lower.tail", "log.p") %in% names(formals(f)))

truncatedMass <- function(law, values) {
  tails <- truncatedTails(law, values)
  tails$outer + log(-expm1(tails$inner - tails$outer))
}

truncating <- list(
  # Rounds of rejection before a law is inverted, and for one that cannot be.
  roundsBeforeInverting = 20, mostRounds = 20000,
  # A law with no `p` is integrated between this many quantiles of this many draws.
  pieces = 20, draws = 10000
)

# `count` draws of independent members, or one of a joint law.
drawMembers <- function(law, values, count) {
  if (law$joint) {
    return(as.double(callLaw(law$r, if (isTRUE(law$isOwn)) count else 1, values)))
  }
  x <- as.double(callLaw(law$r, count, values))
  inverts <- !is.null(law$p) && !is.null(law$q)
  outside <- function() which(x < values$lower | x > values$upper)
  rounds <- if (inverts) truncating$roundsBeforeInverting else truncating$mostRounds
  for (round in seq_len(law$truncated * rounds)) {
    if (length(outside()) == 0) break
    x[outside()] <- callLaw(law$r, count, values)[outside()]
  }
  if (law$truncated && length(outside()) > 0) {
    x[outside()] <- if (inverts) invertedDraws(law, values, count)[outside()] else NaN
  }
  x
}

invertedDraws <- function(law, values, count) {
  tails <- truncatedTails(law, values)
  wanted <- tails$outer + log1p(stats::runif(count) * expm1(tails$inner - tails$outer))
  quantile <- function(above) {
    if (hasTailOptions(law$q)) {
      callLaw(law$q, wanted, values, lower.tail = !above, log.p = TRUE)
    } else {
      callLaw(law$q, if (above) -expm1(wanted) else exp(wanted), values)
    }
  }
  x <- ifelse(rep_len(tails$above, count), quantile(TRUE), quantile(FALSE))
  clamp(x, values$lower, values$upper)
}

# The `lower`, `upper` and `kind` of a law that only R knows, and whether it is `joint`.
triedSupport <- function(read, term, points) {
  law <- read$law
  valuesAt <- function(k) read$values(points[, 1 + (k - 1) %% ncol(points)])
  count <- clamp(priorTrial$numbers %/% term$size, priorTrial$fewest, priorTrial$most)
  width <- length(suppressWarnings(callLaw(law$r, 2, valuesAt(1)))) / 2
  joint <- width == term$size && width > 1
  draws <- lapply(seq_len(count), function(k) {
    suppressWarnings(bareNumbers(callLaw(law$r, if (joint) 1 else term$size, valuesAt(k))))
  })
  if (!all(vapply(draws, isNumbersOrMissing, TRUE) & lengths(draws) == term$size)) {
    abort(
      "argument", "`", sub("^d", "r", law$name), "` must draw ", countOf(term$size, "number"),
      " here, but gave ", describe(draws[[1]]), "."
    )
  }
  draws <- matrix(as.double(unlist(draws)), term$size)
  seen <- draws[is.finite(draws)]
  if (length(seen) == 0) stopImpossible(term, read, valuesAt(1), points[term$parents, 1])
  kind <- if (all(seen == round(seen)) && min(abs(seen)) < 2^31) "integer"
  if (joint && isTRUE(all(abs(colSums(draws) - 1) < 1e-9, seen >= 0))) kind <- kind %||% "simplex"
  ends <- if (identical(kind, "simplex")) {
    list(lower = 0, upper = 1)
  } else if (!joint && length(term$parents) == 0) {
    constantSupport(law, valuesAt(1), seen)
  }
  c(ends %||% list(lower = -Inf, upper = Inf), list(kind = kind, joint = joint))
}

# By its quantile function; or the usual ends, 0 and 1, if it has no density beyond them.
constantSupport <- function(law, values, seen) {
  ends <- lapply(list(lower = 0, upper = 1), function(end) {
    if (!is.null(law$q)) ifPossible(callLaw(law$q, end, values))
  })
  if (all(lengths(ends) > 0) && isTRUE(all(min(ends$lower) <= seen, seen <= max(ends$upper)))) {
    return(ends)
  }
  isEmpty <- function(x) {
    !any(vapply(x, function(x) isTRUE(any(ifPossible(callLaw(law$d, x, values)) > 0)), TRUE))
  }
  gaps <- c(2^seq(-20, 20), 3:10)
  list(
    lower = if (min(seen) >= 0 && isEmpty(-gaps)) 0 else -Inf,
    upper = if (max(seen) <= 1 && isEmpty(1 + gaps)) 1 else Inf
  )
}

withLawInR <- function(term, read, support, points) {
  law <- c(read$law[c("d", "r")], list(
    p = read$law[["p"]], q = read$law[["q"]], isOwn = isTRUE(read$law$isOwn), values = read$values,
    takesLog = "log" %in% argumentNames(read$law$d), joint = support$joint,
    whole = identical(support$kind, "integer"), truncated = any(read$truncates)
  ))
  values <- suppressWarnings(read$values(points[, 1]))
  scalars <- all(lengths(values) == 1)
  term$alike <- !law$joint && (scalars || identical(read$form$law, "categorical"))
  if (is.null(read$form)) law$oneByOne <- needsOneByOne(law, values, term, read$law$name)
  if (law$truncated) law <- withTruncatedMass(law, values, term, read$law$name)
  c(term, list(inR = law))
}

needsOneByOne <- function(law, values, term, name) {
  x <- suppressWarnings(drawMembers(replace(law, "truncated", FALSE), values, term$size))
  together <- if (term$size > 1 && !law$joint) {
    ifPossible(lawHeights(law, x, values))
  } else {
    suppressWarnings(lawHeights(law, x, values))
  }
  apart <- if (!law$joint) ifPossible(lawHeights(c(law, oneByOne = TRUE), x, values))
  fits <- length(together) == if (law$joint) 1 else term$size
  if (!fits && is.null(apart)) {
    abort("argument", "`", name, "` must give one density a draw, not ", describe(together), ".")
  }
  !is.null(apart) && !(fits && isTRUE(all.equal(together, apart)))
}

withTruncatedMass <- function(law, values, term, name) {
  if (law$joint) abort("argument", "a joint law cannot be truncated. Give the sampler bounds.")
  if (length(term$parents) > 0) {
    if (is.null(law$p)) {
      abort("argument", "truncating a law that parameters move needs `", sub("^d", "p", name), "`.")
    }
    return(law)
  }
  law$logMass <- suppressWarnings(
    if (is.null(law$p)) integratedMass(law, values, term, name) else truncatedMass(law, values)
  )
  least <- if (is.null(law$q) || is.null(law$p)) log(leastTruncatedMass) else -.Machine$double.xmax
  if (any(law$logMass < least, na.rm = TRUE)) {
    abort("argument", "`", name, "` has too little mass from `lower` to `upper` to draw from.")
  }
  law
}

# The log mass within the limits, of a law that has no `p`.
integratedMass <- function(law, values, term, name) {
  if (!term$alike && term$size > 1) {
    abort("argument", "truncating members that differ needs `", sub("^d", "p", name), "`.")
  }
  draws <- callLaw(law$r, truncating$draws, values)
  draws <- draws[which(draws >= values$lower & draws <= values$upper)]
  if (length(draws) == 0) {
    return(-Inf)
  }
  density <- function(x) exp(lawHeights(replace(law, "oneByOne", TRUE), x, values))
  if (law$whole) {
    reach <- range(draws) + c(-1, 1) * truncating$draws
    return(log(sum(density(seq(
      ceiling(max(values$lower, reach[1])), min(values$upper, reach[2])
    )))))
  }
  inner <- stats::quantile(draws, 0:truncating$pieces / truncating$pieces, names = FALSE)
  edges <- unique(c(values$lower, inner, values$upper))
  log(sum(mapply(function(from, to) {
    stats::integrate(density, from, to, stop.on.error = FALSE)$value
  }, edges[-length(edges)], edges[-1])))
}
