# The evidence, which may take a run of its own. The estimators are in R/energy-*.R.

#' The marginal likelihood, or a normalising constant
#'
#' For a [bayesTarget()], the log of \eqn{\int L(x) p(x) dx}. For any other target
#' on real vectors, the log of its density's integral within the bounds. The
#' standard error allows for autocorrelation.
#'
#' @section Methods:
#' * **Leaps.** Their proposals are an importance sample that is already paid for.
#'   Bridge sampling (Meng and Wong, 1996) joins them with the cold draws.
#' * **The ladder**, if it ends at the prior. The [densityOfStates()] uses every
#'   level's draws, and is more precise than stepping stones. Where the likelihood
#'   is zero on part of the prior, it allows for the draws of `samplePrior` that
#'   were refused.
#'
#' With both, you get the sharper. If they differ by over 0.1 and four standard
#' errors, a warning of the kind `evidence` gives both, and the error covers both.
#'
#' With neither, as for one mode sampled by its gradient, `evidence()` fits a
#' proposal to half of the draws, and **calls the target** up to 5,000 times for a
#' bridge to the other half. No method sees a mode that the run never met.
#'
#' An improper posterior has no evidence. So it is refused when a chain has run
#' off, or two neighbouring levels' energies lie wholly apart on the way to the prior.
#'
#' @section What is assumed of the prior:
#' With [priors()], a `samplePrior`, or a ladder that ends at `Inf`, the prior is
#' normalised within any bounds and order, so `logPrior` may lack its constant.
#'
#' With a **fixed** parameter the prior is that of the others given its value. So the
#' evidence is that of the model with this value. Where parameters are fixed or ordered
#' and no sampler gives exact draws of the prior, `evidence()` first samples `logPrior`
#' alone to normalise it, which can take seconds.
#'
#' Otherwise the density is integrated as you gave it, and the result prints a note,
#' which is also its attribute `"note"`. It is then an evidence only if the prior is
#' proper and integrates to 1 within the bounds, and the likelihood keeps its
#' constants. In Stan, `~` drops them: write `target += normal_lpdf(...)`, as brms
#' does. Whole numbers are summed over, and a simplex is integrated over all its
#' shares but one.
#'
#' @section Models:
#' A model whose ladder ends at `Inf` has an evidence too. For an [isingModel()]
#' it is the log partition function at the coldest level. For a [motifModel()] it
#' is relative to the background, at temperature 1. For others it
#' is the log of the mean, under the prior, of the density at the coldest level.
#'
#' A [normalMixtureModel()] of up to 12 components needs no such ladder. Its cold draws
#' are bridged to a proposal that sums over every labelling, so the labels need not
#' have mixed.
#'
#' @param fit A fit on real vectors, of a normal mixture, or of a model whose ladder
#'   ends at `Inf`.
#' @return A list of `logZ` and its standard error `se`. [compareEvidence()] turns
#'   those of several models into Bayes factors.
#' @references Meng, X.-L. and Wong, W. H. (1996). Simulating ratios of normalizing
#'   constants via a simple identity: a theoretical exploration. *Statistica Sinica*
#'   6, 831--860.
#' @family energy estimates
#' @examples
#' coin <- bayesTarget(function(p) dbinom(7, 10, p, log = TRUE), priors(p ~ dunif(0, 1)))
#' evidence(paralleltemperingReal(coin, seed = 1))
#' log(1 / 11)
#'
#' evidence(paralleltemperingReal(function(x) -sum(x^2) / 2, spaceDim = 2, seed = 1))
#' log(2 * pi)
#' @export
evidence <- function(fit) {
  fit <- checkFit(fit)
  runs <- equilibriumRuns(fit)
  if (bridgesMixture(fit, runs)) {
    return(structure(mixtureEvidence(fit, runs), class = "paratemp_evidence"))
  }
  if (!isReal(fit$problem) || reachesPrior(runs)) {
    return(temperedEvidence(fit, runs))
  }
  result <- bridgedEvidence(fit, runs)
  note <- priorNote(fit$problem)
  if (needsWeighing(fit$problem)) {
    mass <- unsampledPriorMass(fit)
    if (is.null(mass) && !is.null(fit$problem$target$samplePrior)) {
      abort(
        "unavailable", "The prior could not be normalised, given the fixed values, the order and ",
        "the bounds. End `temperatures` with Inf, or write the model without them."
      )
    }
    note <- if (is.null(mass)) unweighedPriorNote
    result <- overPrior(result, mass) %||% result
  }
  withNote(structure(result, class = "paratemp_evidence"), c(note, errorNote(fit, runs)))
}

unweighedPriorNote <- paste(
  "The prior could not be normalised, and may be improper. This is the integral of the likelihood",
  "times `logPrior` as given: it keeps the prior density of any fixed parameter, and allows",
  "nothing for the share of the prior that is in order or within the bounds."
)

# The integral of a prior with no exact sampler over the free parameters, or NULL.
unsampledPriorMass <- function(fit) {
  borrowWorkspace(fit)
  run <- fit$runs[[1]]
  seed <- (run$seed + seedOffsets$priorMass) %% .Machine$integer.max
  withSeed(seed, countedPriorMass(fit$problem)) %||% massFromRun(fit$problem, run, seed)
}

# Samples the prior alone, from where a run of the posterior ended.
massFromRun <- function(problem, run, seed) {
  own <- ownProblem(problem)
  prior <- priorAlone(problem$target)
  start <- t(toOwnScale(problem[["transform"]], pickStates(run$chain$states, 1)))
  if (own$named) colnames(start) <- own$names
  settings <- list(
    newTarget(prior, names = priorsOf(problem$target)$names),
    initialStates = start, lower = own$lower, upper = own$upper, vectorised = own$vectorised,
    seed = seed, progress = FALSE
  )
  forGradient <- prior[["gradient"]][["arguments"]]
  arguments <- c(prior$arguments, forGradient[!names(forGradient) %in% names(prior$arguments)])
  unfinished <- packageState$lastRun
  on.exit(packageState$lastRun <- unfinished)
  alone <- unlessRefused(suppressWarnings(
    do.call(paralleltemperingReal, c(settings, arguments), quote = TRUE), "paratemp_warning"
  ))
  if (is.null(alone) || "runaway" %in% vapply(alone$concerns, `[[`, "", "kind")) {
    return(NULL)
  }
  withCallingHandlers(
    unlessRefused(bridgedEvidence(alone, equilibriumRuns(alone))),
    paratemp_warning = function(w) {
      warn("evidence", "The run that normalises the prior is in doubt. ", conditionMessage(w))
      tryInvokeRestart("muffleWarning")
    }
  )
}

unlessRefused <- function(code) tryCatch(code, paratemp_error = function(e) NULL)
