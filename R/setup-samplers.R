# Calls users' samplers, for the prior and for proposals, in the sampler's coordinates.

# Bounds and ties refuse a share of a prior's draws. So many refusals in a row are no accident.
mostPriorAttempts <- 10000

priorDrawer <- function(problem) {
  transform <- problem[["transform"]]
  samplePrior <- problem$target$samplePrior
  if (!is.null(priorsOf(problem$target))) {
    return(priorsDrawer(conditionedPriors(priorsOf(problem$target), problem), problem))
  }
  if (is.null(transform)) {
    return(function() checkPriorDraw(samplePrior(), problem$dim))
  }
  function() {
    for (attempt in seq_len(mostPriorAttempts)) {
      draw <- checkPriorDraw(samplePrior(), length(transform$kind))
      x <- withFixedValues(transform, draw)
      checkPriorShape(transform, x, draw)
      if (isInside(transform, x)) {
        return(fromOwnScale(transform, x) + hiddenPart(transform))
      }
    }
    abort("target", "`samplePrior` draws only points that are out of bounds or tied.")
  }
}

priorsDrawer <- function(priors, problem) {
  transform <- problem[["transform"]]
  function() {
    for (attempt in seq_len(mostPriorAttempts)) {
      x <- priorsDraw(priors, 1)
      if (areInside(problem, x)) {
        return(if (is.null(transform)) x else fromOwnScale(transform, x) + hiddenPart(transform))
      }
    }
    abort("target", "priors() draws only points that are out of bounds or out of order.")
  }
}

checkPriorShape <- function(transform, x, draw) {
  falls <- orderGaps(transform, draw) < 0
  fault <- malformation(transform, x) %||%
    if (any(falls)) paste0(describeDisorder(transform, which(falls)[1]), ": sort() them")
  if (!is.null(fault)) abort("target", "In a draw from `samplePrior`, ", fault, ".")
}

# Returns the proposed point, and then its log Hastings ratio. NaN lies outside all bounds.
proposer <- function(problem) {
  proposals <- lapply(declared(problem$target, "proposers"), withFixedArguments)
  transform <- problem[["transform"]]
  names <- if (problem$named) ownProblem(problem)$names
  function(point) {
    x <- drop(toOwnScale(transform, point))
    names(x) <- names
    chosen <- if (length(proposals) > 1) sample.int(length(proposals), 1) else 1
    made <- readProposal(proposals[[chosen]](x), x)
    if (is.null(transform)) {
      return(c(made$state, made$logRatio))
    }
    fromOwnProposal(transform, made, point)
  }
}

readProposal <- function(made, from) {
  hastings <- inherits(made, "paratemp_proposal")
  state <- asPoint(if (hastings) made$state else made)
  if (!is.numeric(state) || length(state) != length(from) || anyNA(state)) {
    abort(
      "target", "`propose` must return ", countOf(length(from), "number"), ", but returned ",
      describe(state), ".", describeSite(from, 0)
    )
  }
  logRatio <- if (hastings) as.double(made$logRatio) else 0
  if (!isTRUE(logRatio < Inf)) stopEngineFault(3, NA, from)
  # Names are ignored, since x[c(2, 1)] is how one writes a relabelling.
  list(state = as.double(state), logRatio = logRatio)
}

# The hidden part stays as it is, and the Jacobians cancel those in the sampler's density.
fromOwnProposal <- function(transform, made, point) {
  x <- made$state
  if (!all(is.finite(x)) || !isInside(transform, x)) {
    return(c(point * NaN, 0))
  }
  fault <- malformation(transform, x)
  if (!is.null(fault)) abort("target", "In a point from `propose`, ", fault, ".")
  proposed <- fromOwnScale(transform, x) + hiddenPart(transform, point)
  jacobians <- logJacobians(transform, c(point, proposed))
  c(proposed, made$logRatio + jacobians[1] - jacobians[2])
}
