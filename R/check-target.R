# Doubts that come from where the target could not be computed, or its draws not held.

# Errors are rejections, so they matter if the density is still high where they begin.
errorConcern <- function(fit, setup) {
  for (run in Filter(function(run) !is.null(run$errors), utils::head(fit$runs, 8))) {
    edge <- if (isReal(fit$problem)) Find(Negate(is.null), massAtErrors(run, setup$evaluator))
    if (!is.null(edge)) {
      edge <- ownPoint(fit$problem, edge)
      return(concern(
        "undefined", "The target gave errors just beyond ", describe(edge), ", where the density ",
        "is high or rising, so the draws may lack mass. The last error was: ", run$errors$message,
        ". Mend the target there or, if its density is zero, return -Inf or give bounds.",
        losesMass = TRUE
      ))
    }
  }
  NULL
}

# For each point of an error, the last point before it that can be computed, if that matters.
massAtErrors <- function(run, evaluator) {
  # A normal has under a thousandth of its mass beyond a fall of 6. Where the density rises
  # towards the errors, a mode may lie among them after a much greater fall.
  fall <- c(any = 6, rising = 30)
  draws <- t(levelDraws(run, 1, spread(countKept(run), 500)))
  scales <- pmax(apply(draws, 1, stats::mad), 1e-300)
  lapply(run$errors$points, function(failing) {
    failing <- drop(fromOwnScale(evaluator[["transform"]], failing))
    near <- nearestImages(draws, failing, evaluator[["period"]])
    from <- near[, which.min(colSums(((near - failing) / scales)^2))]
    edge <- lastComputable(evaluator, from, failing)
    if (!is.null(edge)) {
      heights <- heightsAt(evaluator, cbind(from, from + 0.9 * (edge - from), edge))
      rising <- isTRUE(heights[3] > heights[2] + 1)
      if (isTRUE(heights[1] - heights[3] < fall[[1 + rising]])) edge
    }
  })
}

# By bisection. NULL if the error does not come again, and so had nothing to do with the point.
lastComputable <- function(evaluator, good, bad) {
  fails <- function(x) {
    evaluator$site$errors <- NULL
    heightsAt(evaluator, x)
    !is.null(evaluator$site$errors)
  }
  if (!fails(bad)) {
    return(NULL)
  }
  for (step in 1:30) {
    middle <- (good + bad) / 2
    if (fails(middle)) bad <- middle else good <- middle
  }
  good
}

# Doubles are 1e-16 apart near 1, and end at 1e-308 near 0. A pole can hold mass within that.
roundingConcern <- function(fit, setup) {
  problem <- fit$problem
  if (!isReal(problem)) {
    return(NULL)
  }
  draws <- t(levelDraws(fit$runs[[1]], 1, spread(countKept(fit$runs[[1]]), 2000)))
  crowds <- function(bound) {
    near <- function(by) rowMeans(abs(draws - bound) < by * pmax(1e-14 * abs(bound), 1e-300))
    # Under a pole each order of magnitude holds about as much as the next.
    is.finite(bound) & near(1) > 0.01 & near(1) > 0.1 * near(100) & near(1) < 1
  }
  crowded <- which(crowds(problem$lower) | crowds(problem$upper))
  if (length(crowded) > 0) {
    concern(
      "undefined", "Some of the mass of ", listSome(problem$names[crowded]), " lies closer to a ",
      "bound than R's numbers can tell, and may be lost. Sample it on the log or logit scale.",
      losesMass = TRUE
    )
  }
}

undefinedConcern <- function(fit, setup) {
  chains <- lapply(fit$runs, `[[`, "chain")
  counts <- pluck(chains, "undefined")
  matters <- counts > vapply(fit$runs, function(run) run$scoutUndefined %||% 0, 0)
  warned <- pluck(fit$runs, "warnings")
  example <- ownPoint(fit$problem, chains[[which.max(matters)]]$undefinedPoint)
  text <- c(
    if (any(matters)) {
      paste0(
        "The target returned NaN or NA at ", countOf(sum(counts), "proposal"),
        if (!is.null(example)) paste(", such as", describe(example)),
        ". They were rejected, as if the density were zero. If it is, return -Inf or give bounds."
      )
    },
    if (any(warned > 0)) {
      last <- fit$runs[[which.max(warned)]]$lastWarning
      paste0("The target gave ", countOf(sum(warned), "warning"), ", such as: ", last)
    }
  )
  if (length(text) > 0) concern("undefined", paste(text, collapse = " "))
}

improperConcern <- function(fit, setup) runawayConcern(fit, setup) %||% tailConcern(fit, setup)

# A tail like 1 / x mixes well, and still has no end: each order of magnitude holds as much as the
# last. Going this many times as far out, the mass of one must fall by this much in its log.
# The target is called out there only if a draw lies `suspect` interquartile ranges from the middle.
tailRules <- list(reach = 1000, leastFall = 0.5, suspect = 30, draws = 2000, central = 41)

tailConcern <- function(fit, setup) {
  problem <- fit$problem
  if (!isReal(problem)) {
    return(NULL)
  }
  run <- fit$runs[[1]]
  rows <- spread(countKept(run), tailRules$draws)
  points <- levelPoints(run, 1, rows)
  quartiles <- equalBins(points[, spread(ncol(points), tailRules$central), drop = FALSE], 4)[2:4, ]
  dim(quartiles) <- c(3, problem$dim)
  lines <- setdiff(spread(problem$dim, mixingRules$parameters), coordinatesOf(problem, "periodic"))
  isEndless <- function(j, side, bound) {
    furthest <- which.max(side * points[j, ])
    x <- points[, furthest]
    out <- x[j] - quartiles[2, j]
    if (is.finite(bound) || abs(out) <= tailRules$suspect * (quartiles[3, j] - quartiles[1, j])) {
      return(FALSE)
    }
    height <- coldHeights(run, setup, x, rows[furthest])
    far <- x[j] + out * tailRules$reach
    fall <- height - heightsAt(setup$evaluator, replace(x, j, far)) - log(tailRules$reach)
    is.infinite(far) || fall < tailRules$leastFall
  }
  endless <- Filter(function(j) {
    isEndless(j, -1, problem$lower[j]) || isEndless(j, 1, problem$upper[j])
  }, lines)
  if (length(endless) > 0) {
    concern(
      "runaway", "The density falls off hardly faster than 1 / x along ",
      listSome(problem$names[endless]), ", so its mass is infinite, or lies far beyond the draws. ",
      "Give it a proper prior or bounds, or sample it on the log scale."
    )
  }
}

# A proper density must be lower far beyond the draws. That is checked only on
# suspicion: slow mixing, or a "log density" that was never negative.
runawayConcern <- function(fit, setup) {
  mixesBadly <- !isTRUE(min(mixingTable(fit, setup)$ess) >= mixingRules$runawaySize)
  problem <- fit$problem
  run <- fit$runs[[1]]
  rows <- spread(countKept(run), 1000)
  # Stan drops constants, so its log densities are often positive. Nobody gives a plain density
  # its gradient.
  neverNegative <- all(recordedEnergy(run, rows) <= 0) && is.null(setup$evaluator$prior) &&
    !hasGradient(problem$target$tempered)
  if (!isReal(problem) || !(mixesBadly || neverNegative)) {
    return(NULL)
  }
  points <- t(levelDraws(run, 1, rows))
  last <- points[, ncol(points)]
  reach <- 1000 * pmax(apply(points, 1, function(x) diff(range(x))), abs(last), 1)
  far <- heightsAt(
    setup$evaluator, cbind(last + diag(reach, problem$dim), last - diag(reach, problem$dim))
  )
  level <- far >= heightsAt(setup$evaluator, last) - 5 | (neverNegative & far >= 0)
  # A chain that has run to the largest numbers leaves no room to look further.
  level <- level | (abs(last) + reach == Inf & problem$upper - problem$lower == Inf)
  level <- level & !seq_len(problem$dim) %in% coordinatesOf(problem, "periodic")
  if (any(level)) {
    concern(
      "runaway", "The density does not fall off along ",
      listSome(problem$names[unique((which(level) - 1) %% problem$dim + 1)]),
      ", so the chain runs off and the draws mean nothing. The likely cause is a plain density ",
      "given as `target`, which must be a log density: give it as `targetDensity`. Otherwise the ",
      "sign is wrong, as for optim(), or the ",
      "target is improper, and needs a prior or bounds."
    )
  }
}

checkUnchanged <- function(run, setup) {
  if (is.null(run$chain)) {
    return(invisible())
  }
  fields <- c("logDensity", "logPrior")
  fresh <- unlist(measureStates(setup$evaluator, run$chain$states)[fields])
  cached <- unlist(run$chain[fields])
  differs <- !(abs(fresh - cached) <= 1e-6 + 1e-10 * abs(cached)) | is.na(fresh)
  # A draw from the prior that was rounded onto a pole has only a stand-in for its density.
  differs[rep(run$chain$logPrior == logPole, 2)] <- FALSE
  if (any(differs) && !isNoisy(run, setup)) {
    at <- which(differs)[1]
    abort(
      "changed", "The target has changed since this fit was made: a log density that was ",
      describe(unname(cached[at])), " is now ", describe(unname(fresh[at])),
      ". Restore the function and its data, or start a new run."
    )
  }
}
