# The thesis's study: many short runs under each strategy.

#' Compare swap strategies
#'
#' Repeats a run many times for each strategy and number of levels, and scores
#' the runs against the truth. Replicates share their seeds across strategies.
#' Leaps are off unless you pass `leaps = TRUE`, as they would hide the
#' differences. Replicates go to parallel workers when a [future::plan()] is set;
#' one that fails is left out, with a warning.
#'
#' @section The mean of a function:
#' A function in `parameters`, the thesis's `integratedFunction`, gets a draw as
#' a named vector and returns one number, or `TRUE` or `FALSE`. Its true mean is
#' taken over the draws of the `reference` or, for a mixture, over 200,000
#' stratified exact draws. A function labelled `tail` adds the columns `tailRmse`
#' and `tailRmseSe`, and `"E(tail)"` to the replicates. Labels default to `g1`,
#' `g2` and so on.
#'
#' @inheritParams paralleltemperingReal
#' @param target A log density function or a target object.
#' @param ... Further arguments for [paralleltemperingReal()], or for the target.
#' @param strategies A vector or list of [strategies]. Names become labels.
#' @param levels Whole numbers of levels to try, or `NULL` for the ladder as
#'   given. Fixed `temperatures` are spaced geometrically over their range; any
#'   other ladder becomes an [adaptiveLadder()] of that size, without reduction.
#' @param runs A whole number of replicates for each combination.
#' @param reference The truth: a [mixtureTarget()], or a long fit or a table of
#'   draws to stand for it. `NULL` is the target itself if that is a mixture, and
#'   otherwise one default run of 100,000 iterations.
#' @param parameters What to score. Names or numbers choose the one or two
#'   parameters on which the KS distance is measured; without any, the first two
#'   that are not fixed. A vector's name selects its members.
#'   A function of a draw has its mean scored. A list may hold both kinds, and its
#'   names label the functions: `list("x2", tail = function(x) x[1] > 5)`.
#' @param method A string: how [modeWeights()] classifies draws, when the
#'   reference is a mixture.
#' @return A data frame with a row per `strategy` and number of `levels`. It has
#'   the number of `runs`, and these means, each with a standard error in a
#'   column that ends in `Se`:
#' * `acceptance` of the cold level's local moves, and `swapAcceptance`;
#' * `missedModes`, and `weightError`, the mean absolute error of a mode's weight;
#' * `meanRmse` and `secondRmse`, the root mean squared errors of the first and
#'   second moments, with an angle taken within half a turn of its true mean;
#' * `ks`, the Kolmogorov-Smirnov distance, and the `seconds` of a run.
#'
#' Its attribute `"replicates"` has a row per run, and `"modes"` a row per
#' combination and mode. [`plot()`][plot.paratemp_comparison] draws them.
#' @examples
#' study <- compareStrategies(
#'   liangWongTarget(), n = 2000, burnIn = 1000, temperatures = c(1, 2.8, 7.7, 21.6, 60),
#'   strategies = list(1, 6, "evenOdd"), runs = 10, seed = 1,
#'   parameters = list(tail = function(x) x[1] > 8)
#' )
#' study[c("strategy", "missedModes", "weightError", "ks", "tailRmse")]
#' @export
compareStrategies <- function(target, n = 7500, ..., strategies = 1:6, levels = NULL, runs = 20,
                              reference = NULL, parameters = NULL, method = "nearest", seed = NULL,
                              progress = interactive()) {
  checkGiven("target")
  seeds <- childSeeds(checkSeed(seed), checkCount(runs, "runs", most = 1e6) + 1)
  arguments <- c(list(target = target, n = n), list(...))
  cells <- comparisonCells(arguments, strategies, levels)
  truth <- comparisonTruth(reference, cells[[1]]$problem, parameters, method, seeds[1])
  chunks <- split(seeds[-1], ceiling(seq_len(runs) / max(5, runs / 10)))
  tasks <- expand.grid(chunk = seq_along(chunks), cell = seq_along(cells))
  items <- Map(
    function(chunk, cell) list(seeds = chunks[[chunk]], cell = cells[[cell]]), tasks$chunk,
    tasks$cell
  )
  scores <- mapTasks(items, truth, checkFlag(progress, "progress"))
  scores <- lapply(split(scores, tasks$cell), function(parts) do.call(c, unname(parts)))
  tabulateComparison(cells, dropFailures(scores), truth)
}

comparisonCells <- function(arguments, strategies, levels) {
  taken <- intersect(
    names(arguments), c("strategy", "threads", "cluster", "checkpoint", "checkpointEvery")
  )
  if (length(taken) > 0) {
    abort(
      "argument", "compareStrategies() does not take `", taken[1],
      "`. Use `strategies`, or a future::plan()."
    )
  }
  if (is.function(strategies) || inherits(strategies, "paratemp_strategy")) {
    strategies <- list(strategies)
  }
  if (length(strategies) == 0 || !is.vector(strategies)) {
    stopArgument("strategies", "one or more strategies", strategies)
  }
  labels <- vapply(
    strategies, function(strategy) readStrategy(strategy)$name, "",
    USE.NAMES = FALSE
  )
  named <- nzchar(names(strategies) %||% character(length(labels)))
  labels <- make.unique(replace(labels, named, names(strategies)[named]))
  counts <- if (is.null(levels)) {
    list(NULL)
  } else {
    lapply(unique(checkNumbers(levels, "levels")), checkCount, "levels", 1, mostLevels)
  }
  grid <- expand.grid(strategy = seq_along(labels), count = seq_along(counts))
  Map(function(s, k) {
    arguments$strategy <- strategies[[s]]
    arguments$leaps <- arguments[["leaps"]] %||% FALSE
    arguments$temperatures <- resizeLadder(arguments[["temperatures"]], counts[[k]])
    c(planFromArguments(arguments), label = labels[s], count = counts[[k]])
  }, grid$strategy, grid$count)
}

planFromArguments <- function(arguments) {
  known <- settingNames(paralleltemperingReal)
  given <- lapply(formals(paralleltemperingReal)[known], eval, baseenv())
  isSetting <- names(arguments) %in% known
  given[names(arguments)[isSetting]] <- arguments[isSetting]
  planTempering(given, arguments[!isSetting], seed = 1)
}

resizeLadder <- function(temperatures, count) {
  if (is.null(count)) {
    return(temperatures)
  }
  if (is.numeric(temperatures)) {
    return(geometric(1, max(checkNumbers(temperatures, "temperatures")), count))
  }
  adaptiveLadder(count, if (is.list(temperatures)) temperatures$swapRate else 0.234, reduce = FALSE)
}

comparisonTruth <- function(reference, problem, parameters, method, seed) {
  names <- reportedNames(problem)
  scored <- readScored(parameters, names)
  reference <- reference %||% exactLaw(problem)
  if (is.null(reference)) {
    settings <- commonSettings("tempering", 1e5, NULL, 1, 1, readLadder(NULL, problem))
    execution <- readExecution(1, NULL, NULL, 60, FALSE)
    reference <- sampleProblem(problem, withLeapSettings(settings, TRUE, NULL), 1, seed, execution)
  }
  free <- which(!isReportedAs(problem, "fixed"))
  columns <- chooseColumns(scored$columns, names, 2, utils::head(free, 2))
  method <- checkChoice(method, "method", c("nearest", "chiSquare"))
  blank <- matrix(0, 1, length(names), dimnames = list(NULL, names))
  ks <- ksProblem(blank, reference, columns, problem)
  truth <- c(
    list(columns = columns, method = method, cdf = ks$reference, whole = ks$whole),
    if (inherits(reference, "paratemp_target")) {
      mixtureTruth(reference, method, problem)
    } else {
      sampleTruth(reference, problem)
    }
  )
  truth$functions <- scored$functions
  truth$functionMeans <- withSeed(seed, trueMeans(scored$functions, reference, problem))
  truth
}

checkReferenceSize <- function(size, problem) {
  if (size != length(reportedNames(problem))) {
    abort("argument", "`reference` must have the target's dimension.")
  }
}

mixtureTruth <- function(target, method, problem) {
  checkReferenceSize(ncol(target$means), problem)
  period <- reportedPeriods(problem)
  c(exactMoments(target), list(
    modes = readCentres(target, NULL, method, mixtureNames(target), period),
    weights = target$weights, middle = if (!is.null(period)) exactMoments(target)$mean
  ))
}

sampleTruth <- function(reference, problem) {
  draws <- readSample(reference, "reference")
  names <- reportedNames(problem)
  checkReferenceSize(ncol(draws), problem)
  if (setequal(colnames(draws), names)) draws <- draws[, names, drop = FALSE]
  middle <- circularMiddles(draws, problem)
  draws <- aroundMiddle(draws, middle, problem)
  c(
    list(mean = colMeans(draws), second = colMeans(draws^2), middle = middle),
    if (inherits(reference, "paratemp_fit")) modesOfReference(reference, problem)
  )
}

# An atlas is in its sampler's coordinates. Runs that have others go by the nearest peak.
modesOfReference <- function(reference, problem) {
  reference$atlas <- fitAtlas(reference)
  reference$atlas$solutions <- NULL
  modes <- foundModes(reference)
  weights <- modeShareOfDraws(modes)
  heavy <- sort(pluck(modes$peaks, "mode")[weights > 1e-3], index.return = TRUE)
  coordinates <- function(problem) {
    list(problem$names, problem[["transform"]], is.null(problem$target[["report"]]))
  }
  truth <- list(weights = weights[heavy$ix])
  if (identical(coordinates(reference$problem), coordinates(problem))) {
    return(c(truth, list(atlas = reference$atlas, listed = heavy$x)))
  }
  centres <- foundModeWeights(reference, modes)[heavy$ix, ]
  names <- reportedNames(problem)
  if (!setequal(names(centres)[-(1:4)], names)) names(centres)[-(1:4)] <- names
  c(truth, list(peaks = readCentres(centres, NULL, "nearest", names, reportedPeriods(problem))))
}
