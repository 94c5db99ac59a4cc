# Pools the energies of all levels into one density of states: Kou, Zhou and Wong
# (2006), equations (9) to (11).

fineBins <- 3000

equilibriumRuns <- function(fit) {
  runs <- sampledRuns(checkFit(fit))
  if (hasAdaptiveLadder(fit) && fit$settings$adapt == "always" && fit$settings$ladder$levels > 1) {
    abort("unavailable", "This run's temperatures never stopped moving. Use `adapt = \"burnIn\"`.")
  }
  if (any(vapply(fit$concerns, function(concern) concern$kind == "runaway", TRUE))) {
    abort(
      "unavailable", "This run's chain ran off, as it does on an improper target, which has no ",
      "partition function, evidence or averages. print() the fit for the likely causes."
    )
  }
  runs
}

sumByCell <- function(values, cell, cells) {
  sums <- zeros(cells, NCOL(values))
  sums[sort(unique(cell)), ] <- rowsum(values, cell)
  sums
}

# Whether different states share energies, so that each value is a bin. Rejections and
# swaps repeat values too, so few distinct values do not show it.
hasDiscreteEnergies <- function(fit, run, values) {
  if (isReal(fit$problem)) {
    rows <- spread(countKept(run), 5000)
    energies <- length(unique(run$record$energy[rows, 1]))
    return(energies < length(unique(levelDraws(run, 1, rows)[, 1])) / 2)
  }
  changes <- sum(diff(recordedEnergy(run)) != 0)
  fit$problem$model$discrete %||% (all(values == round(values)) || length(values) < changes / 20)
}

# Lower edges of bins too narrow to matter: one per value, if there are few.
fineEdges <- function(energy) {
  values <- unique(energy[spread(length(energy), 20 * fineBins)])
  if (length(values) <= fineBins) values <- unique(energy)
  if (length(values) <= fineBins) {
    return(structure(sort(values), exact = TRUE))
  }
  sample <- sort(energy[spread(length(energy), 100 * fineBins)])
  # Finer at both ends, where equal shares would make wide bins.
  shares <- (1 - cos(pi * (seq_len(fineBins) - 1) / fineBins)) / 2
  structure(unique(c(min(energy), sample[1 + floor(shares * length(sample))])), exact = FALSE)
}

poolEnergies <- function(fit) {
  runs <- equilibriumRuns(fit)
  repeatConcerns(fit)
  # Rounding joins values that arithmetic has left a hair apart.
  energy <- round(unlist(lapply(runs, recordedEnergy)), 9 + round(log10(runs[[1]]$chain$beta[1])))
  edges <- fineEdges(energy)
  bin <- findInterval(energy, edges)
  laws <- unlist(lapply(runs, function(run) Map(c, run$chain$beta, -run$chain$cap)), FALSE)
  distinct <- unique(laws)
  distinct <- distinct[order(-vapply(distinct, `[`, 0, 1))]
  levels <- vapply(runs, countLevels, 0)
  keyOf <- function(laws) vapply(laws, function(law) paste(sprintf("%a", law), collapse = " "), "")
  law <- rep(match(keyOf(laws), keyOf(distinct)), rep(vapply(runs, countKept, 0), levels))
  blocks <- assignBlocks(fit, runs)
  block <- unlist(Map(rep, blocks, levels))
  cross <- function(a, size, b, count) matrix(tabulate(a + size * (b - 1), size * count), size)
  pool <- list(
    widening = errorWidening(fit, runs), note = errorNote(fit, runs),
    runs = runs, raw = energy, edges = as.vector(edges), bin = bin, block = block,
    discrete = attr(edges, "exact") && hasDiscreteEnergies(fit, runs[[1]], edges),
    beta = vapply(distinct, `[`, 0, 1), floor = vapply(distinct, `[`, 0, 2),
    binCounts = cross(bin, length(edges), block, attr(blocks[[1]], "count")),
    lawCounts = cross(law, length(distinct), block, attr(blocks[[1]], "count")),
    lawBins = cross(law, length(distinct), bin, length(edges))
  )
  pool$energy <- pool$edges + drop(sumByCell(energy - edges[bin], bin, length(edges))) /
    rowSums(pool$binCounts)
  solvePool(pool)
}

# Adds the log mass of each bin, from all the draws and without each block.
solvePool <- function(pool) {
  warnOfGaps(pool)
  shift <- pool$energy[1]
  logKernel <- -(outer(pool$energy, pool$floor, pmax) - shift) *
    rep(pool$beta, each = length(pool$energy))
  bins <- rowSums(pool$binCounts)
  laws <- rowSums(pool$lawCounts)
  whole <- solveMasses(logKernel, bins, laws, firstLogZ(logKernel, pool$lawBins))
  pool$logMass <- whole$logMass
  pool$without <- lapply(seq_len(ncol(pool$binCounts))[ncol(pool$binCounts) > 1], function(b) {
    solveMasses(
      logKernel, bins - pool$binCounts[, b], laws - pool$lawCounts[, b], whole$logZ
    )$logMass
  })
  pool
}

warnOfGaps <- function(pool) {
  for (run in pool$runs[spread(length(pool$runs), 10)]) {
    energy <- recordedEnergy(run, spread(countKept(run), 5000))
    for (level in seq_len(ncol(energy) - 1)) {
      pair <- energy[, level + 0:1, drop = FALSE]
      edges <- calibrateRings(pair, 20)
      counts <- rbind(
        tabulate(ringOf(pair[, 1], edges), 20), tabulate(ringOf(pair[, 2], edges), 20)
      )
      if (neighbourOverlaps(counts) < 0.02) {
        return(warn(
          "overlap", "The energies of levels ", level, " and ", level + 1, " hardly overlap, so ",
          "estimates that span them are unreliable. Add temperatures between them, or raise `n`."
        ))
      }
    }
  }
}

# Stepping stones from each level to the next colder one.
firstLogZ <- function(logKernel, lawBins) {
  steps <- vapply(seq_len(nrow(lawBins))[-1], function(l) {
    logSumExp(log(lawBins[l, ] / sum(lawBins[l, ])) + logKernel[, l - 1] - logKernel[, l])
  }, 0)
  -c(0, cumsum(steps))
}

# Equation (11) has the fixed point of a convex problem, which Newton's method finds
# in a few steps where the plain iteration takes thousands.
solveMasses <- function(logKernel, bins, laws, logZ) {
  assess <- function(logZ) {
    terms <- logKernel + rep(log(laws) - logZ, each = length(bins))
    total <- rowLogSumExp(terms)
    list(
      logZ = logZ, total = total, shares = exp(terms - total),
      cost = sum(bins * total) + sum(laws * logZ)
    )
  }
  state <- assess(logZ)
  for (step in seq_len(100)[length(laws) > 1]) {
    expected <- colSums(bins * state$shares)
    if (max(abs(expected - laws)) < 1e-8 * max(laws)) break
    hessian <- diag(expected + 1e-9 * max(laws)) - crossprod(sqrt(bins) * state$shares)
    change <- c(0, solve(hessian[-1, -1], (expected - laws)[-1], tol = 0))
    for (shrink in 2^-(0:30)) {
      tried <- assess(state$logZ + shrink * change)
      if (tried$cost <= state$cost + 1e-12 * abs(state$cost)) break
    }
    state <- tried
  }
  list(logZ = state$logZ, logMass = log(bins) - state$total)
}

# `estimator(logMass, block)` on all the draws (block 0), with its standard error.
poolEstimate <- function(pool, estimator) {
  value <- estimator(pool$logMass, 0)
  without <- Map(estimator, pool$without, seq_along(pool$without))
  se <- if (length(without) > 1) pool$widening * jackknifeError(without) else NA_real_ * value
  list(value = value, se = se)
}

# Each bin's log share of the partition function, less beta times the least energy.
boltzmannLogs <- function(pool, logMass, beta) logMass - beta * (pool$energy - pool$energy[1])

logPartition <- function(pool, logMass, beta) {
  logSumExp(boltzmannLogs(pool, logMass, beta)) - beta * pool$energy[1]
}

# The mean of `g`, as a function of the block that is left out, or of 0 for none. `estimatorOf`
# makes such a function from values at the draws. An angle's mean is that of its direction.
meanEstimator <- function(fit, runs, g, vectorised, estimatorOf) {
  values <- evaluateOnDraws(fit, runs, g, vectorised)
  names <- reportedNames(fit$problem)
  circle <- if (isString(g)) variableCircles(fit$problem, length(names))[[match(g, names)]]
  if (is.null(circle)) {
    return(estimatorOf(values))
  }
  angles <- lapply(values, toRadians, circle)
  sine <- estimatorOf(lapply(angles, sin))
  cosine <- estimatorOf(lapply(angles, cos))
  direction <- function(block) directionOf(sine(block), cosine(block), circle)
  whole <- direction(0)
  function(block) nearestImages(direction(block), whole, diff(circle))
}

# The value of `g` at every draw: for each run, a matrix with a column per level.
evaluateOnDraws <- function(fit, runs, g, vectorised) {
  vectorised <- checkFlag(vectorised, "vectorised")
  names <- reportedNames(fit$problem)
  if (isString(g) && g %in% names) {
    column <- g
    g <- function(draws) draws[, column]
    vectorised <- TRUE
  }
  if (!is.function(g)) {
    stopArgument("g", paste("a function of a draw, or one of", listSome(names)), g)
  }
  checkFunction(g, "g")
  lapply(runs, function(run) {
    if (length(run$record$levels) < countLevels(run)) {
      abort("unavailable", "This needs the hot levels' draws. Sample with `keepLevels = \"all\"`.")
    }
    values <- lapply(seq_len(countLevels(run)), function(level) {
      draws <- reportedDraws(run, fit$problem, level)
      colnames(draws) <- names
      checkedValues(if (vectorised) g(draws) else applyToRows(draws, g), nrow(draws))
    })
    do.call(cbind, values)
  })
}

# A rejection repeats a draw, and `g` need not see it again.
applyToRows <- function(draws, g) {
  moved <- c(TRUE, rowSums(draws[-1, , drop = FALSE] != draws[-nrow(draws), , drop = FALSE]) > 0)
  moved[is.na(moved)] <- TRUE
  values <- lapply(which(moved), function(i) g(draws[i, ]))
  if (all(lengths(values) == 1)) unlist(values, use.names = FALSE)[cumsum(moved)]
}

checkedValues <- function(values, count) {
  if (!(is.numeric(values) || is.logical(values)) || length(values) != count ||
    !all(is.finite(values))) {
    abort("target", "`g` must give one finite number, or TRUE or FALSE, for each draw.")
  }
  as.double(values)
}
