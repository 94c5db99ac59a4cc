# The fit: its stored form, and the checks that every reader of it makes.

formatVersion <- 3

#' A fit
#'
#' What every sampler returns. It is plain R data, so [saveRDS()] stores it, and
#' later versions of paratemp read it. Its fields are not part of the interface:
#' if they are edited, the fit still gives its draws, but cannot be resumed. Use:
#'
#' * `print()`, and [`summary()`][summary.paratemp_fit] for R-hat and effective
#'   sample sizes;
#' * [`as.matrix()`][as.matrix.paratemp_fit], `as.data.frame()`,
#'   `posterior::as_draws()`, `coda::as.mcmc.list()` and [states()] for draws;
#' * [drawInfo()] for each draw's log density, mode and derived values;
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

sealedParts <- c("problem", "settings", "runs", "atlas", "concerns")

fitChecksum <- function(fit) .Call(C_checksum, lapply(sealedParts, function(name) fit[[name]]))

# A checksum of the types, sizes and signs of what paratemp itself stored. Unlike the full one,
# it outlasts a save as text, which rounds, and changes to the user's own data.
fitOutline <- function(fit) {
  parts <- lapply(sealedParts, function(name) fit[[name]])
  .Call(C_outline, parts, c("arguments", "initial", "states", "best"))
}

sealFit <- function(fit) {
  fit$checksum <- fitChecksum(fit)
  fit$outline <- fitOutline(fit)
  fit
}

# What a caller needs of a fit: only its "draws", the "outline" that analyses rely on, or every
# value "exact", to go on from.
checkFit <- function(fit, name = "fit", needs = "outline") {
  if (missing(fit)) abort("argument", "`", name, "` is missing.")
  checkFormat(fit, name)
  checkSeals(fit, needs)
  if (fit$format == formatVersion || needs == "draws") fit else updatedFit(fit)
}

checkFormat <- function(fit, name) {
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
}

checkSeals <- function(fit, needs) {
  outlined <- identical(fit[["outline"]], fitOutline(fit))
  if (needs == "exact" && is.list(fit$atlas) && !is.null(fit$atlas[["solutions"]])) {
    abort("unavailable", "A relabelled fit cannot go on. Use the original, and relabel the result.")
  }
  if (needs == "exact" && !identical(fit[["checksum"]], fitChecksum(fit))) {
    abort(
      "damaged", "This fit or its data have been edited, damaged or saved as text, so it cannot ",
      "go on exactly. as.matrix() still gives its draws, and states(fit, \"last\") starts."
    )
  }
  if (!outlined && !isTRUE(tryCatch(holdsDraws(fit), condition = function(e) FALSE))) {
    stopDamaged("runs")
  }
  if (!outlined && needs == "outline" && !is.null(fit[["outline"]])) {
    abort("damaged", "This fit has been edited or damaged. as.matrix() still gives its draws.")
  }
}

# The new seals are as good as the old: a fit that could not go on exactly still cannot.
updatedFit <- function(fit) {
  exact <- identical(fit[["checksum"]], fitChecksum(fit))
  fit <- sealFit(tryCatch(migrateFit(fit), error = function(e) stopDamaged("runs")))
  if (!exact) fit$checksum <- NA
  fit
}

# Whether the fields that lead to the draws agree with one another.
holdsDraws <- function(fit) {
  names <- fit$problem$names
  is.character(names) && isNumber(fit$settings$thin) && is.list(fit$runs) &&
    all(vapply(fit$runs, isReadableRun, TRUE, length(names)))
}

isReadableRun <- function(run, columns) {
  if (countKept(run) == 0) {
    return(TRUE)
  }
  shape <- dim(run$record$draws)
  is.double(run$record$draws) && run$index >= 1 && is.numeric(run$index) &&
    all(shape[-1] == c(columns, length(run$record$levels))) &&
    countKept(run) %in% seq_len(shape[1]) && run$record$levels[1] == 1
}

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

# Iterations by runs by parameters, from the runs that got furthest.
drawsArray <- function(fit, level = 1, most = Inf, derived = FALSE) {
  runs <- runsAtLevel(fit, level, NULL)
  counts <- vapply(runs, countKept, 0)
  runs <- runs[counts >= max(counts) / 2]
  rows <- spread(min(counts[counts >= max(counts) / 2]), most)
  names <- c(reportedNames(fit$problem), if (derived) derivedNames(runs[[1]]))
  read <- if (derived) variableDraws else reportedDraws
  draws <- zeros(length(rows), length(runs), length(names))
  for (r in seq_along(runs)) draws[, r, ] <- read(runs[[r]], fit$problem, level, rows)
  dimnames(draws) <- list(iteration = NULL, chain = NULL, variable = names)
  draws
}
