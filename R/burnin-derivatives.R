# Makes a run ready for trajectories, and checks the gradients that users wrote against
# differences. A wrong one would not bias the draws, but would make them slow and the search blind.

differencing <- list(
  # In widths. A start is often a point of symmetry, where a wrong gradient is right, or a kink.
  offset = 0.3,
  # In widths. A coordinate passes if any step agrees: long ones bend, and short ones round.
  steps = c(1e-4, 1e-2, 1e-6, 0.1),
  # In log density for each width, and as a share of the slope.
  slack = 1e-3, share = 1e-2,
  # It must fail at this many points, as one may lie beside a kink.
  points = 2,
  # Rounding in the value shows in the fourth differences of this many points, so far apart.
  line = 9, spacing = 0.02,
  # Each coordinate checked takes a point's worth of memory.
  mostChecked = 1000
)

# A start is raised to this far below its summit, for each dimension: no funnel that doubles can
# hold is so deep, so the start stays out of any neck.
abyssPerDim <- 1000

readyForTrajectories <- function(run, setup) {
  evaluator <- setup$evaluator
  states <- insideBounds(run$chain$states, setup)
  checkGradients(setup, states[, 1], startWidths(setup, states[, 1]))
  for (level in which(run$chain$beta > 0 & !hasWalk(setup))) {
    states[, level] <- outOfAbyss(setup, states[, level])
  }
  run$chain <- withStates(run$chain, seq_len(countLevels(run)), states, evaluator)
  run
}

# Where the log density is -1e30, rounding swamps the energy and no trajectory gets away.
outOfAbyss <- function(setup, x) {
  f <- heightFunction(setup$evaluator)
  height <- f(x)
  guess <- firstGuess(setup$problem, x)
  top <- withinCap(setup$evaluator, climb(f, x, height, guess, setup$problem), startBudget(setup))
  ceiling <- top$height - abyssPerDim * length(x)
  goal <- list(ceiling = ceiling)
  if (!isTRUE(height < ceiling)) x else climb(f, x, height, guess, setup$problem, goal)$x
}

# The free scale has no place for a point on a bound.
insideBounds <- function(points, setup) {
  problem <- setup$problem
  side <- (points == problem$lower) - (points == problem$upper)
  inside <- points + side * 1e-6 * pmin(problem$upper - problem$lower, pmax(abs(points), 1))
  usable <- colSums(side != 0) > 0
  usable[usable] <- heightsAt(setup$evaluator, inside[, usable, drop = FALSE]) > -Inf
  points[, usable] <- inside[, usable]
  points
}

checkGradients <- function(setup, x, widths) {
  target <- setup$problem$target
  whole <- setup$evaluator
  for (part in c("tempered", "prior")) {
    if (!hasGradient(target[[part]]) || isTRUE(target[[part]]$gradient$trusted)) next
    alone <- replace(whole, c("tempered", "prior", "isPart"), list(whole[[part]], NULL, TRUE))
    # An error in the gradient at a start is the user's to see.
    measureGradients(alone, x, forgiving = FALSE)
    faults <- lapply(seq_len(differencing$points), function(k) {
      gradientFaults(alone, pointNear(whole, x, widths, k), widths)
    })
    wrong <- Reduce(intersect, lapply(faults, `[[`, "wrong"))
    if (length(wrong) > 0) stopWrongGradient(setup$problem, part, wrong, faults[[1]])
  }
}

pointNear <- function(evaluator, x, widths, seed) {
  shift <- differencing$offset * widths * withSeed(seed, stats::runif(length(x), -1, 1))
  points <- x + outer(shift, c(4^-(0:5), 0))
  points[, which.max(heightsAt(evaluator, points) > -Inf)]
}

gradientFaults <- function(evaluator, x, widths) {
  measured <- measureGradients(evaluator, x)
  given <- drop(measured$gradient)
  found <- rep(NA_real_, length(x))
  open <- spread(length(x), differencing$mostChecked)
  rounding <- .Machine$double.eps * abs(measured$logDensity)
  for (step in differencing$steps) {
    # Only a gradient that would be refused is worth the calls.
    if (step == max(differencing$steps)) rounding <- rounding + roundingAt(evaluator, x, widths)
    shifts <- zeros(length(x), length(open))
    shifts[cbind(open, seq_along(open))] <- step * widths[open]
    run <- (x + step * widths - (x - step * widths))[open]
    slopes <- (heightsAt(evaluator, x + shifts) - heightsAt(evaluator, x - shifts)) / run
    slack <- differencing$slack / widths[open] + differencing$share * abs(slopes) +
      10 * rounding / run
    found[open] <- ifelse(is.finite(found[open]), found[open], slopes)
    open <- open[!(is.finite(slopes) & abs(slopes - given[open]) <= slack)]
    if (length(open) == 0) break
  }
  list(wrong = open[is.finite(found[open])], x = x, given = given, found = found)
}

# The sd of the rounding in a value that was computed in lower precision (More and Wild, 2011).
roundingAt <- function(evaluator, x, widths) {
  along <- differencing$spacing * seq_len(differencing$line) / sqrt(length(x))
  fourths <- diff(heightsAt(evaluator, x + outer(widths, along)), differences = 4)
  sqrt(sum(fourths[is.finite(fourths)]^2) / length(fourths) / choose(8, 4))
}

stopWrongGradient <- function(problem, part, wrong, fault) {
  first <- wrong[1]
  whose <- if (is.null(problem$target[["prior"]])) {
    "The gradient"
  } else {
    paste0("The ", if (part == "prior") "prior" else "likelihood", "'s gradient")
  }
  abort(
    "gradient", whose, " is wrong for ", problem$names[first], ": it gives ",
    describe(fault$given[first]), if (fault$given[first] == 0) " or is not finite",
    ", where differences of the log density give ", describe(fault$found[first]), ".",
    if (length(wrong) > 1) paste0(" So is it for ", listSome(problem$names[wrong[-1]]), "."),
    describeSite(fault$x, 0),
    fields = list(point = fault$x, parameters = problem$names[wrong])
  )
}
