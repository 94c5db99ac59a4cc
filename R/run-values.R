# The values that R adds to each kept draw, after the batch that made it.

keepsValues <- function(problem) !is.null(problem$target[["report"]]) || hasDerived(problem$target)

# The equi-energy sampler jumps to states of earlier batches. It keeps no journal at all, or its
# values would depend on where batches end.
openJournal <- function(run, setup) {
  if (!isEquienergy(setup)) exchangeJournal(setup$evaluator$site, as.list(run$deriving$journal))
}

# `before` is the run as the batch began.
withKeptValues <- function(run, before, setup) {
  problem <- setup$problem
  if (!keepsValues(problem)) {
    return(run)
  }
  rows <- seq_len(countKept(run) - countKept(before)) + countKept(before)
  points <- reported <- NULL
  if (length(rows) > 0) {
    points <- keptPoints(run, rows)
    reported <- reportPoints(problem, points, rows)
    if (!is.null(problem$target[["report"]])) run <- withValueRows(run, "reported", rows, reported)
  }
  if (hasDerived(problem$target)) withDerivedRows(run, setup, rows, points, reported) else run
}

withDerivedRows <- function(run, setup, rows, points, reported) {
  problem <- setup$problem
  journal <- exchangeJournal(setup$evaluator$site)
  heights <- if (length(rows) > 0) -c(t(run$record$energy[rows, run$record$levels, drop = FALSE]))
  # The levels' states come last, as the next batch may keep them.
  held <- length(heights) + seq_len(countLevels(run))
  own <- toOwnScale(problem[["transform"]], cbind(points, run$chain$states))
  attached <- attachedAt(own, c(heights, run$chain$logDensity), journal, run, problem)
  # Until a draw is kept, a mended function may have other names.
  if (is.null(run$deriving) || 1 %in% rows) {
    run$deriving <- startDeriving(run, problem, own[, held[1]], attached[held[1]])
    # Burn-in may yet drop levels.
    checkRunMemory(setup, if (isSampling(run)) countLevels(run) else 1, run)
  }
  if (!is.null(journal)) {
    run$deriving$journal <- heldCalls(run, own[, held, drop = FALSE], attached[held])
  }
  if (length(rows) == 0) {
    return(run)
  }
  outer <- currentSeed()
  on.exit(installSeed(outer))
  installSeed(run$deriving$seed)
  values <- deriveAt(problem, own, reported, attached, run$deriving$names)
  run$deriving$seed <- currentSeed()
  withValueRows(run, "derived", rows, values)
}

# What the target attached at each point, from the journal or else from another call.
attachedAt <- function(points, heights, journal, run, problem) {
  if (!isTRUE(problem$target$tempered$carriesDerived)) {
    return(NULL)
  }
  attached <- lookUpDerived(journal, points, heights)
  recall <- recaller(problem$target$tempered, problem)
  missing <- which(vapply(attached, is.null, TRUE))
  keys <- pointKeys(points, heights)[missing]
  distinct <- !duplicated(keys)
  recalled <- Map(function(k, key) {
    # A seed from the point gives a noisy target the same values in any batch.
    seed <- run$seed + floor(abs(Re(key) + Im(key)) %% 1000 * 1e6)
    withSeed(seed, recall(namedPoint(points[, k], problem, ownProblem(problem)$names)))
  }, missing[distinct], keys[distinct])
  replace(attached, missing, recalled[match(keys, keys[distinct])])
}

namedPoint <- function(x, problem, names) if (problem$named) stats::setNames(x, names) else x

heldCalls <- function(run, points, attached) {
  lapply(seq_along(attached), function(level) {
    list(points[, level], structure(run$chain$logDensity[level], derived = attached[[level]]))
  })
}

# A trial in the first batch finds the names, and any fault before burn-in has been paid for.
startDeriving <- function(run, problem, own, attached) {
  reported <- reportPoints(problem, run$chain$states[, 1, drop = FALSE])
  withSeed(run$seed + seedOffsets$derived, {
    first <- deriveAt(problem, cbind(own), reported, attached, NULL)
    list(names = checkDerivedNames(rownames(first), problem), seed = currentSeed())
  })
}

# A column of derived values for each column of `reported`.
deriveAt <- function(problem, own, reported, attached, names) {
  target <- problem$target
  derivers <- lapply(declared(target, "derivers"), withFixedArguments)
  fromPrior <- if (isTRUE(target[["prior"]]$carriesDerived)) recaller(target$prior, problem)
  if (problem$named) rownames(own) <- ownProblem(problem)$names
  if (problem$named || !is.null(target[["report"]])) rownames(reported) <- reportedNames(problem)
  at <- 1
  derive <- function(k) {
    at <<- k
    parts <- c(
      attached[k], if (!is.null(fromPrior)) list(fromPrior(own[, k])),
      lapply(derivers, function(f) f(reported[, k]))
    )
    if (length(parts) == 1 && is.double(parts[[1]]) && !is.null(names) &&
      identical(names(parts[[1]]), names)) {
      return(parts[[1]])
    }
    values <- unlist(lapply(unname(parts), asDerived))
    if (!identical(names(values), names %||% names(values))) {
      abort(
        "target", "The derived values must always be ", listSome(names), ", but were ",
        describe(values), ". If c() has added to a name, use list()."
      )
    }
    values
  }
  columns <- withCallingHandlers(lapply(seq_len(ncol(reported)), derive), error = function(e) {
    e$message <- paste0(conditionMessage(e), describeSite(reported[, at], 0))
    stop(e)
  })
  do.call(cbind, columns)
}
