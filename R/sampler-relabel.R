# A fit in one labelling.

#' Put every draw in one labelling
#'
#' A mixture's density stays the same when its components change places, and a
#' factor's when its loadings change sign. Each solution then has several copies,
#' a good run visits them all, and the means over the draws say nothing.
#' `relabel()` moves each draw to one copy of its solution, by the exact exchanges
#' and changes of sign that the run found. `print()`, `summary()` and `plot()` show
#' the distinct solutions without it; use it to work with the draws.
#'
#' Each draw goes to its image nearest to the centre of that copy, so components
#' that overlap are not forced into an order. In the copy chosen, signs are
#' positive, and the parameter that best tells the components apart increases.
#' [Derived values][withDerived] are worked out again for the draws that moved.
#'
#' If the run found no symmetry, `relabel()` looks for one, which calls the target.
#' If there is none, it says so and returns the fit as it was. Priors that differ
#' between components leave no exact symmetry.
#'
#' @param fit A fit of a density on real vectors, or of a [normalMixtureModel()].
#' @return A fit, whose modes are the distinct solutions. It has the same
#'   [evidence()] and warnings, and cannot be resumed: resume the original.
#'
#'   For a [normalMixtureModel()], a `posterior::draws_array` with each draw's
#'   components sorted by mean.
#' @examples
#' eruptions <- function(mu) {
#'   sum(log(dnorm(faithful$eruptions, mu[1], 0.4) + dnorm(faithful$eruptions, mu[2], 0.4)))
#' }
#' fit <- paralleltemperingReal(eruptions, 2000, initialStates = c(mu = c(2, 4)), seed = 1)
#' colMeans(as.matrix(fit))
#' colMeans(as.matrix(relabel(fit)))
#' @export
relabel <- function(fit) {
  fit <- checkFit(fit)
  if (!isReal(fit$problem)) {
    modelOfFit(fit, "paratemp_normalMixture", "a density on real vectors, or normalMixtureModel()")
    return(posterior::as_draws_array(sortedComponents(fit)))
  }
  if (isRelabelled(fit)) {
    return(fit)
  }
  borrowWorkspace(fit)
  result <- replace(fit, "atlas", list(fitAtlas(fit)))
  symmetries <- knownSymmetries(fit)
  if (length(symmetries) == 0) symmetries <- seekSymmetries(result)
  modes <- distinctModes(result, foundModes(result), symmetries)
  if (!any(modes$copies > 1)) {
    message("No exchange of parameters or change of sign leads to another mode, so nothing moved.")
    return(fit)
  }
  sampled <- vapply(fit$runs, countKept, 0) > 0
  result$runs[sampled] <- Map(
    relabelRun, fit$runs[sampled], modes$labels, list(modes$pivots), list(fit$problem)
  )
  result$atlas$solutions <- modes[c("peaks", "labels", "copies")]
  # Later draws would be in any labelling.
  replace(sealFit(result), "checksum", NA)
}

seekSymmetries <- function(fit) {
  setup <- newSetup(fit)
  withSeed(1, guarded(setup$evaluator, findSymmetries(fit$atlas, setup)))
}

# Only what users see changes. Estimates that integrate the density need the sampler's own draws.
relabelRun <- function(run, labels, pivots, problem) {
  record <- run$record
  rows <- seq_len(countKept(run))
  record$reported <- record[["reported"]] %||% newValueArray(record, length(reportedNames(problem)))
  for (k in seq_along(record$levels)) {
    level <- record$levels[k]
    before <- levelPoints(run, level, rows)
    after <- inOneLabelling(before, pivots, if (k == 1) labels else likeliestPivots(pivots, before))
    moved <- which(colSums(after != before) > 0)
    record$reported[rows, , k] <- reportedDraws(run, problem, level)
    if (length(moved) == 0) next
    after <- after[, moved, drop = FALSE]
    reported <- reportPoints(problem, after)
    record$reported[moved, , k] <- t(reported)
    if (!is.null(derivedNames(run))) {
      own <- toOwnScale(problem[["transform"]], after)
      attached <- attachedAgain(own, problem, run$seed)
      derived <- withSeed(run$seed, deriveAt(problem, own, reported, attached, derivedNames(run)))
      record$derived[moved, , k] <- t(derived)
    }
  }
  replace(run, "record", list(record))
}

attachedAgain <- function(points, problem, seed) {
  if (isTRUE(problem$target$tempered$carriesDerived)) {
    recall <- recaller(problem$target$tempered, problem)
    names <- ownProblem(problem)$names
    withSeed(seed, lapply(seq_len(ncol(points)), function(k) {
      recall(namedPoint(points[, k], problem, names))
    }))
  }
}
