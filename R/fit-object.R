# The fit: its stored form, and the checks that every reader of it makes.

formatVersion <- 1

#' A fit
#'
#' What every sampler returns. It is plain R data, so [saveRDS()] stores it, and
#' later versions of paratemp read it. Its fields are not part of the interface,
#' and a fit whose fields were edited is refused. Use:
#'
#' * `print()`, and [`summary()`][summary.paratemp_fit] for R-hat and effective
#'   sample sizes;
#' * [`as.matrix()`][as.matrix.paratemp_fit], `as.data.frame()`,
#'   `posterior::as_draws()`, `coda::as.mcmc.list()` and [states()] for draws;
#' * [temperatures()], [levelSummary()] and [swapHistory()] for the ladder;
#' * [modeWeights()] and [ksDistance()] to judge the draws;
#' * [`plot()`][plot.paratemp_fit], [plotChains()] and their kin;
#' * [evidence()], [densityOfStates()] and [thermodynamics()] to use all levels;
#' * [resume()] to draw more.
#' @name paratemp_fit
NULL

newFit <- function(problem, settings, runs) {
  structure(
    list(format = formatVersion, problem = problem, settings = settings, runs = runs),
    class = "paratemp_fit"
  )
}

fitChecksum <- function(fit) {
  .Call(
    C_checksum,
    lapply(c("problem", "settings", "runs", "atlas", "concerns"), function(name) fit[[name]])
  )
}

sealFit <- function(fit) {
  fit$checksum <- fitChecksum(fit)
  fit
}

checkFit <- function(fit, name = "fit") {
  if (missing(fit)) abort("argument", "`", name, "` is missing.")
  if (!inherits(fit, "paratemp_fit") || !is.list(fit)) {
    stopArgument(name, "a fit from one of paratemp's samplers", fit)
  }
  if (!isNumber(fit[["format"]]) || fit[["format"]] < 1) stopDamaged("format")
  if (fit$format > formatVersion) {
    abort(
      "format", "This fit has format ", fit$format, ", and this paratemp reads up to format ",
      formatVersion, ". Update paratemp."
    )
  }
  if (!identical(fit[["checksum"]], fitChecksum(fit))) {
    abort("damaged", "This fit has been edited or damaged: its checksum does not match its fields.")
  }
  fit
}

countKept <- function(run) if (isSampling(run)) keptRows(run) else 0

# The runs that have draws: all of them, or the one asked for.
sampledRuns <- function(fit, run = NULL) {
  runs <- if (is.null(run)) fit$runs else fit$runs[checkCount(run, "run", most = length(fit$runs))]
  runs <- Filter(function(run) countKept(run) > 0, runs)
  if (length(runs) == 0) {
    abort("unavailable", "This run stopped before its first draw. Continue it with resume().")
  }
  runs
}

# The runs' draws at one level are one sample only if they share its temperature.
runsAtLevel <- function(fit, level, run) {
  runs <- sampledRuns(fit, run)
  level <- checkCount(level, "level", most = min(vapply(runs, countLevels, 0)))
  if (!level %in% runs[[1]]$record$levels) {
    abort(
      "unavailable", "The draws of level ", level, " were not kept. ",
      "Sample again with it in `keepLevels`, or with `keepLevels = \"all\"`."
    )
  }
  laws <- lapply(runs, function(run) c(run$chain$beta[level], run$chain$cap[level]))
  if (length(unique(laws)) > 1) {
    abort("argument", "The runs have different temperatures at level ", level, ". Choose a `run`.")
  }
  runs
}

levelDraws <- function(run, level = 1, rows = seq_len(countKept(run))) {
  draws <- run$record$draws[rows, , match(level, run$record$levels)]
  dim(draws) <- c(length(rows), dim(run$record$draws)[2])
  draws
}

# Iterations by runs by parameters, from the runs that got furthest.
drawsArray <- function(fit, level = 1, most = Inf) {
  runs <- runsAtLevel(fit, level, NULL)
  counts <- vapply(runs, countKept, 0)
  runs <- runs[counts >= max(counts) / 2]
  rows <- spread(min(counts[counts >= max(counts) / 2]), most)
  draws <- zeros(length(rows), length(runs), length(fit$problem$names))
  for (r in seq_along(runs)) draws[, r, ] <- levelDraws(runs[[r]], level, rows)
  dimnames(draws) <- list(iteration = NULL, chain = NULL, variable = fit$problem$names)
  draws
}

isEquienergy <- function(fit) fit$settings$sampler == "equienergy"
