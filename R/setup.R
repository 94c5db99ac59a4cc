# A setup is what all the runs of a fit share: its `problem` and `settings`, and the `evaluator`
# that calls the target. The questions below may be asked of a fit too.

newSetup <- function(fit) {
  evaluator <- newEvaluator(fit$problem, fit$settings)
  evaluator$sloped <- usesGradients(fit)
  evaluator$site$noise <- fit$runs[[1]]$tuning$noise
  list(
    problem = fit$problem, settings = fit$settings, runCount = fit$settings$runs,
    evaluator = evaluator
  )
}

# Fewer iterations of burn-in than this are too few to estimate anything from.
shortestTuning <- 100

isAutomatic <- function(setup) setup$settings$ladder$kind == "automatic"

hasAdaptiveLadder <- function(setup) setup$settings$ladder$kind == "adaptive"

isEquienergy <- function(setup) setup$settings$sampler == "equienergy"

adaptsWalk <- function(setup) isReal(setup$problem) && is.null(setup$settings$factors)

# The burn-in that the tempering stages must fill; NULL leaves them free.
fixedBurnIn <- function(setup) if (!isEquienergy(setup)) setup$settings$burnIn

hasTimeToTune <- function(setup) !isTRUE(fixedBurnIn(setup) < shortestTuning)

searchesForModes <- function(setup) {
  isReal(setup$problem) && hasTimeToTune(setup) && (isAutomatic(setup) || setup$settings$leaps)
}

# A peak keeps several d x d matrices, and costs d^3 to measure. Beyond this there is no search.
mostDenseDim <- 1500

isDense <- function(problem) !isReal(problem) || problem$dim <= mostDenseDim

# Whether moves beyond the papers' own are learned.
learnsMoves <- function(setup) {
  setup$settings$leaps && searchesForModes(setup) && adaptsWalk(setup) && !hasAdaptiveLadder(setup)
}

# The iterations in which a walk learns its shape, which has about d^2 / 2 entries.
tuningUnit <- function(problem) {
  if (isReal(problem)) round(100 + 15 * problem$dim + problem$dim^2 / 2) else 200
}

# The calls that a hard target may cost at the default `n`: under a minute, for most. R
# functions take about three times as long as compiled ones.
affordableCalls <- function(setup) {
  kinds <- c(setup$problem$target$tempered$kind, setup$problem$target[["prior"]]$kind)
  min(if ("closure" %in% kinds) 1e6 else 4e6, setup$settings$affordable)
}

# Whether a cap on calls has cut that.
isCapped <- function(setup) !is.null(setup$settings$affordable)
