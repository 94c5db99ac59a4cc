# A prior within a problem, which may fix, bound or order its parameters. Fixing is conditioning:
# the prior of the others is the joint density at the fixed values, normalised again.

priorsEvaluator <- function(priors, problem) {
  priors <- conditionedPriors(priors, problem)
  if (priors$inC) {
    return(list(kind = "priors", priors = priors))
  }
  byRows <- function(sloped) {
    heightsOf <- function(x) {
      heights <- priorsLogDensity(priors, t(x), sloped)
      if (sloped) attr(heights, "gradient") <- t(attr(heights, "gradient"))
      heights
    }
    valueEvaluator(closureDensity(heightsOf), list(named = FALSE, vectorised = TRUE))
  }
  c(byRows(FALSE), list(differentiated = byRows(TRUE)))
}

# Adds the values that are `held`, and to each term: whether it is `settled`, as all its parents
# are held; the members whose constant density is `leftOut`; and those whose draws are `sorted`.
conditionedPriors <- function(priors, problem) {
  own <- ownProblem(problem)
  if (!isPriors(priors) || !identical(priors$dim, own$dim)) stopDamaged("priors")
  fixed <- own$lower == own$upper
  ordered <- orderedGroups(problem[["transform"]])
  priors$held <- if (any(fixed)) ifelse(fixed, own$lower, NaN)
  priors$terms <- lapply(priors$terms, function(term) {
    at <- termPositions(term)
    term$settled <- all(fixed[term$parents])
    if (term$settled && (!isJoint(term) || all(fixed[at]))) term$leftOut <- which(fixed[at])
    # Sorting like members gives what rejection would, far sooner.
    if (term$alike) term$sorted <- lapply(ordered, intersect, as.double(at[!fixed[at]]))
    term
  })
  priors
}

orderedGroups <- function(transform) {
  pairs <- matrix(as.double(transform$pairs), 2)
  unname(lapply(split(c(pairs), rep(cumsum(!pairs[1, ] %in% pairs[2, ]), each = 2)), unique))
}

isJoint <- function(term) identical(term[["law"]], "dirichlet") || isTRUE(term[["inR"]]$joint)

# The terms with a fixed member whose density still varies, and so bears on the free parameters.
bearingTerms <- function(priors) {
  Filter(function(term) {
    sum(!is.na(priors[["held"]][termPositions(term)])) > length(term$leftOut)
  }, priors$terms)
}

# Whether the hottest level may take the sampler's draws as exact. If not, they only suggest starts.
samplesPrior <- function(problem) {
  !is.null(problem$target$samplePrior) && !isTRUE(problem[["inexactPrior"]])
}

priorVetting <- list(
  # With a smaller share of its draws within the bounds and in order, rejection is too slow.
  draws = 2000, numbers = 2e6, leastInside = 0.01,
  # Dependence on a fixed parameter shows in this many draws, as more than rounding.
  comparisons = 200, rounding = 1e-9
)

withVettedSampler <- function(problem, seed) {
  if (is.null(problem$target$samplePrior)) {
    return(problem)
  }
  priors <- priorsOf(problem$target)
  exact <- withSeed(seed, {
    if (is.null(priors)) survivesFixing(problem) else drawsExactly(priors, problem)
  })
  if (!exact) problem$inexactPrior <- TRUE
  problem
}

drawsExactly <- function(priors, problem) {
  priors <- conditionedPriors(priors, problem)
  # Given some shares of a Dirichlet, C draws the others.
  rescaled <- function(term) term$settled && isInC(term)
  if (priors$overflows || addsTypes(priors, problem) ||
    !all(vapply(bearingTerms(priors), rescaled, TRUE))) {
    return(FALSE)
  }
  if (length(restrictedBy(problem, priors)) == 0) {
    return(TRUE)
  }
  count <- clamp(priorVetting$numbers %/% priors$dim, priorTrial$fewest, priorVetting$draws)
  mean(areInside(problem, priorsDraw(priors, count))) >= priorVetting$leastInside
}

# Whether withParameters() has made whole numbers or shares of what the laws draw otherwise.
addsTypes <- function(priors, problem) {
  given <- resolvedGroups(ownProblem(problem))
  own <- function(kind) unlist(lapply(priors$groups, function(x) if (x$kind == kind) x$members))
  !all(unlist(given$integer) %in% own("integer"), unlist(given$simplex) %in% own("simplex"))
}

# The free parameters that the problem orders, or bounds more tightly than their laws do.
restrictedBy <- function(problem, priors) {
  own <- ownProblem(problem)
  cut <- (own$lower > priors$lower | own$upper < priors$upper) & own$lower < own$upper
  union(problem[["transform"]]$pairs, which(cut))
}

# Which of the own scale's points are finite, within the bounds and in order.
areInside <- function(problem, points) {
  own <- ownProblem(problem)
  pairs <- matrix(as.double(problem[["transform"]]$pairs), 2)
  falls <- points[pairs[2, ], , drop = FALSE] <= points[pairs[1, ], , drop = FALSE]
  outside <- !is.finite(points) | points < own$lower | points > own$upper
  colSums(outside) == 0 & colSums(falls, na.rm = TRUE) == 0
}

# A user's joint draw, with the fixed values written over it, is a conditional draw only if the
# others do not depend on them. Then fixing changes the log prior by the same amount everywhere.
survivesFixing <- function(problem) {
  transform <- problem[["transform"]]
  fixed <- transform$at$fixed
  if (length(fixed) == 0) {
    return(TRUE)
  }
  draws <- ownPriorDraws(problem, priorVetting$comparisons)
  if (all(draws[fixed, ] == transform$lower[fixed])) {
    return(TRUE)
  }
  if (any(fixed %in% unlist(resolvedGroups(ownProblem(problem))[c("ordered", "simplex")]))) {
    return(FALSE)
  }
  crossed <- draws
  crossed[fixed, ] <- draws[fixed, c(2:ncol(draws), 1)]
  points <- cbind(draws, crossed, withFixedValues(transform, draws))
  heights <- matrix(unboundedPriorHeights(problem, points), ncol = 3)
  nextOf <- function(x) c(x[-1], x[1])
  # One value of the fixed parameters, beside two of the others.
  changes <- cbind(nextOf(heights[, 1] - heights[, 3]), heights[, 2] - heights[, 3])
  drawn <- is.finite(heights[, 1] + nextOf(heights[, 1]))
  tolerance <- priorVetting$rounding * (1 + rowSums(abs(heights)) + nextOf(rowSums(abs(heights))))
  same <- abs(changes[, 1] - changes[, 2]) < tolerance
  any(drawn) && isTRUE(all(same[drawn]))
}

ownPriorDraws <- function(problem, count) {
  priors <- priorsOf(problem$target)
  if (!is.null(priors)) {
    return(priorsDraw(conditionedPriors(priors, problem), count))
  }
  size <- ownProblem(problem)$dim
  draw <- function(k) c(checkPriorDraw(problem$target$samplePrior(), size))
  matrix(vapply(seq_len(count), draw, numeric(size)), size)
}

# The user need not have expected these points, so an error at one is only a density of zero.
unboundedPriorHeights <- function(problem, points) {
  own <- ownProblem(problem)
  own$lower[] <- -Inf
  own$upper[] <- Inf
  own$target <- list(tempered = priorAlone(problem$target))
  evaluator <- newEvaluator(own)
  guarded(evaluator, measureStates(evaluator, points, forgiving = TRUE)$logDensity)
}

# The prior's density, without the functions that serve a run of the posterior.
priorAlone <- function(target) {
  prior <- target$prior
  prior[c(helperFields, "carriesDerived")] <- NULL
  prior$groups <- declared(target, "groups")
  prior
}

# Enough tries that a sampler which is seldom in order still gives starts.
triesPerHint <- 20

# `count` starts in the sampler's coordinates from a sampler that is not exact, or NULL.
priorHints <- function(problem, count) {
  if (is.null(problem$target$samplePrior) && is.null(priorsOf(problem$target))) {
    return(NULL)
  }
  transform <- problem[["transform"]]
  draws <- withFixedValues(transform, ownPriorDraws(problem, triesPerHint * count))
  inside <- which(areInside(problem, draws))
  if (length(inside) >= count) fromOwnScale(transform, draws[, inside[1:count], drop = FALSE])
}

# Draws go on, in batches of this many numbers, until the mass is known this well.
priorCounting <- list(se = 0.001, batch = 1e5, mostNumbers = 2e7, mostInR = 4e4)

# The log mass of a priors() within its problem, on the own scale, and its `se`. NULL if its density
# must tell. Where it can, that also serves for a user's own laws, which may lack their constants.
countedPriorMass <- function(problem) {
  priors <- priorsOf(problem$target)
  published <- function(term) isInC(term) || isNamespace(environment(term$inR$d))
  if (is.null(priors) || (samplesPrior(problem) && !all(vapply(priors$terms, published, TRUE)))) {
    return(NULL)
  }
  priors <- conditionedPriors(priors, problem)
  if (length(bearingTerms(priors)) == 0 && !addsTypes(priors, problem)) massInside(priors, problem)
}

massInside <- function(priors, problem) {
  restricted <- restrictedBy(problem, priors)
  if (length(restricted) == 0) {
    return(list(logZ = 0, se = 0))
  }
  most <- if (priors$inC) priorCounting$mostNumbers else priorCounting$mostInR
  count <- ceiling(min(priorCounting$batch, most) / priors$dim)
  own <- ownProblem(problem)
  inside <- drawn <- 0
  repeat {
    draws <- priorsDraw(priors, count)
    # An overflow elsewhere does not put a draw outside.
    draws[-restricted, ] <- clamp(0, own$lower, own$upper)[-restricted]
    inside <- inside + sum(areInside(problem, draws))
    drawn <- drawn + count
    if (!all(is.finite(draws)) || inside < drawn * priorVetting$leastInside / 2) {
      return(NULL)
    }
    se <- sqrt((drawn - inside + 1) / drawn / inside)
    if (se < priorCounting$se || drawn * priors$dim >= most) break
  }
  orders <- lengths(unlist(lapply(priors$terms, `[[`, "sorted"), recursive = FALSE))
  list(logZ = log(inside / drawn) - sum(lfactorial(orders)), se = se)
}

# A mass on the own scale, in the sampler's coordinates: each simplex has a spare direction there.
withSpareMass <- function(problem, mass = list(logZ = 0, se = 0)) {
  transform <- problem[["transform"]]
  spare <- simplexLevelSd * sqrt(2 * pi / lengths(transform$simplexes)) * transform$totals
  if (!is.null(mass)) list(logZ = mass$logZ + sum(log(spare)), se = mass$se)
}
