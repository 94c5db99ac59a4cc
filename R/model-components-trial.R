# Tries a componentsModel()'s likelihood on draws from the prior: for starts, for mistakes, and
# for the parameter in which components add up.

componentTrial <- list(
  # Draws are tried in rounds, until this many have a likelihood.
  draws = 24, mostRounds = 100, starts = 4,
  # Sums in another order round differently, and a poorly conditioned solve far more so.
  absolute = 1e-3, relative = 1e-6,
  # Two halves must come this much nearer to the whole's likelihood than two wholes do.
  halving = 1e-6
)

# The model's `starts` and its `amount`.
triedLikelihood <- function(model) {
  site <- new.env(parent = baseenv())
  site$where <- vector("list", 2)
  evaluator <- componentsEvaluator(model, site)
  failure <- NULL
  # NA for an error, which far out in the prior need be no mistake.
  heights <- function(states) {
    apply(states, 2, function(state) {
      tryCatch(
        suppressWarnings(.Call(C_measure, evaluator, list(states = state), 1)$logDensity),
        error = function(e) {
          if (inherits(e, "paratemp_error")) stop(e)
          failure <<- withState(e, model, state)
          NA_real_
        }
      )
    })
  }
  tried <- trialStates(model, heights)
  some <- tried$states[, spread(ncol(tried$states), 100), drop = FALSE]
  checkExchangeable(model, some, heights)
  for (at in which(model$component$whole > 0)) {
    checkExchangeable(model, tiedStates(model, some, at), heights)
  }
  usable <- tried$states[, is.finite(tried$heights), drop = FALSE]
  if (ncol(usable) == 0) {
    if (!is.null(failure)) stop(failure)
    abort(
      "start", "The likelihood was zero, infinite or NaN at all ", formatCount(ncol(tried$states)),
      " draws from the prior that were tried. Put its constraints in the priors."
    )
  }
  for (k in seq_len(2)[model$count[1:2] > 0] - 1) {
    failure <- NULL
    few <- tried$states[, tried$states[1, ] == k, drop = FALSE]
    if (ncol(few) > 0 && all(is.na(heights(few)))) stopAtCount(k, failure)
  }
  fewest <- utils::head(order(usable[1, ]), componentTrial$draws / 2)
  list(starts = usable[, fewest, drop = FALSE], amount = findAmount(model, usable, heights))
}

withState <- function(error, model, state) {
  error$point <- readComponents(model, state)
  error$message <- paste0(error$message, describeSite(error$point, 0))
  error
}

stopAtCount <- function(count, failure) {
  abort(
    "target", "`logLikelihood` ", if (is.null(failure)) "is NaN or NA" else "fails", " with ",
    countOf(count, "component"), ", which `count` allows. ",
    if (count == 0) "The matrix then has no rows: use seq_len(nrow(components)), not 1:nrow().",
    if (count == 1) "Index the matrix with `drop = FALSE`.",
    " If that count is impossible, give it a probability of 0.",
    if (!is.null(failure)) c(" The error was: ", failure$message)
  )
}

# Half have the least counts, at which most mistakes show, and constraints are easiest to meet.
trialStates <- function(model, heights) {
  allowed <- which(model$count > 0) - 1
  each <- componentTrial$draws / 2
  tried <- list(states = NULL, heights = NULL)
  for (round in seq_len(componentTrial$mostRounds)) {
    counts <- c(
      rep_len(utils::head(allowed, 4), each),
      sample.int(length(model$count), each, replace = TRUE, model$count) - 1
    )
    states <- vapply(counts, function(count) {
      shared <- if (model$shared$size > 0) priorsDraw(model$shared$priors, 1)
      componentState(model, shared, if (count > 0) priorsDraw(model$component$priors, count))
    }, numeric(model$stateSize))
    states <- states[, colSums(!is.finite(states)) == 0, drop = FALSE]
    tried <- list(states = cbind(tried$states, states), heights = c(tried$heights, heights(states)))
    if (sum(is.finite(tried$heights)) >= componentTrial$starts) break
  }
  tried
}

# The states with a second component that shares the first's whole number `at`. A sort leaves ties
# in the order of the rows, and they may be common in the posterior though the prior seldom has one.
tiedStates <- function(model, states, at) {
  block <- model$component
  states <- states[, states[1, ] > 1, drop = FALSE]
  second <- 1 + model$shared$size + block$size + seq_len(block$size)
  if (ncol(states) == 0) {
    return(states)
  }
  states[second[at], ] <- states[second[at] - block$size, ]
  inside <- apply(states[second, , drop = FALSE], 2, priorsLogDensity, priors = block$priors)
  states[, is.finite(inside), drop = FALSE]
}

# One odd state may be rounding, so it takes two to refuse a likelihood.
checkExchangeable <- function(model, states, heights) {
  differ <- function(a, b) {
    room <- componentTrial$absolute + componentTrial$relative * pmin(abs(a), abs(b))
    is.finite(a) != is.finite(b) | (is.finite(a) & is.finite(b) & abs(a - b) > room)
  }
  suspects <- 0
  for (k in which(states[1, ] > 1)) {
    rows <- rowsOfState(model, states[, k])
    own <- seq_len(ncol(rows))
    sorted <- lapply(utils::head(seq_len(nrow(rows)), 4), function(j) order(rows[j, ]))
    orders <- c(list(own, own), unique(c(list(rev(own), c(own[-1], 1)), sorted)))
    values <- heights(vapply(orders, function(order) {
      componentState(model, sharedOf(model, states[, k]), rows[, order])
    }, states[, k]))
    # A likelihood that is an estimate differs from itself.
    if (!identical(values[1], values[2])) {
      return(invisible())
    }
    other <- which(differ(values[1], values))[1]
    suspects <- suspects + !is.na(other)
    if (suspects > 1) stopOrdered(values[c(1, other)], readComponents(model, states[, k]))
  }
}

stopOrdered <- function(values, point) {
  tied <- colnames(point$components)[apply(point$components, 2, anyDuplicated) > 0]
  abort(
    "target", "`logLikelihood` depends on the order of the rows: it gave ", describe(values[1]),
    ", and ", describe(values[2]), " for the same components in another order. They have no ",
    "order, so sort them in the function if it needs one.",
    if (length(tied) > 0) {
      c(" Some have the same `", tied[1], "`: give order() the other columns too, to break ties.")
    },
    describeSite(point, 0),
    fields = list(point = point)
  )
}

# The parameter of which two like components with half each make the whole, as with a line's
# height or a mixture's weight: see `additive` in src/spaces/components.h. Splits need one, and
# are exact whether or not it is the right one.
findAmount <- function(model, states, heights) {
  block <- model$component
  states <- states[, states[1, ] > 0 & states[1, ] < mostComponents(model), drop = FALSE]
  states <- states[, model$count[states[1, ] + 2] > 0, drop = FALSE]
  for (at in which(block$whole + block$period + block$base == 0)) {
    for (logRate in c(0, 1, log(10))) {
      amount <- list(at = at, logRate = logRate)
      if (addsUp(model, amount, states, heights)) {
        return(amount)
      }
    }
  }
  model$amount
}

addsUp <- function(model, amount, states, heights) {
  for (k in seq_len(ncol(states))) {
    rows <- rowsOfState(model, states[, k])
    half <- rows[, 1]
    whole <- half[amount$at]
    half[amount$at] <- if (amount$logRate > 0) whole - log(2) / amount$logRate else whole / 2
    # The user's code need not be safe outside the prior.
    if (!is.finite(priorsLogDensity(model$component$priors, half))) next
    forms <- list(rows, doubled = c(rows, rows[, 1]), halved = c(half, rows[, -1], half))
    values <- heights(vapply(forms, function(x) {
      componentState(model, sharedOf(model, states[, k]), x)
    }, states[, k]))
    gaps <- abs(values[2:3] - values[1])
    if (all(is.finite(gaps)) && gaps[1] > componentTrial$absolute + 1e-9 * abs(values[1])) {
      return(gaps[2] < componentTrial$halving * gaps[1] + 1e-12 * abs(values[1]))
    }
  }
  FALSE
}
