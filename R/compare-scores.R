# Runs and scores the replicates of a comparison.

mapTasks <- function(items, truth, progress) {
  if (hasFuturePlan()) {
    problem <- items[[1]]$cell$problem
    centre <- rep_len(unname(truth$mean), problem$dim)
    probe <- problem$starts %||% cbind(clamp(centre, problem$lower, problem$upper))
    packed <- parcel(list(items = items, truth = truth))
    items <- packed$contents$items
    packed$contents <- packed$contents$truth
    results <- futureMap(
      items, "scoreOnWorker", packed,
      probe = probe, progressor = newProgressor(length(items))
    )
    heights <- Find(is.numeric, lapply(results, `[[`, "heights"))
    checkSameTarget(newEvaluator(problem), probe, heights)
    return(Map(function(result, item) {
      result[["scores"]] %||% rep(list(deadWorker(result)), length(item$seeds))
    }, results, items))
  }
  bar <- if (progress) cli::cli_progress_bar("Comparing", total = length(items))
  lapply(items, scoreReplicates, truth, if (progress) function() cli::cli_progress_update(id = bar))
}

scoreReplicates <- function(item, truth, progressor) {
  scores <- lapply(item$seeds, function(seed) {
    tryCatch(withSeed(seed, scoreReplicate(item$cell, truth, seed)), error = identity)
  })
  if (!is.null(progressor)) progressor()
  scores
}

scoreReplicate <- function(cell, truth, seed) {
  started <- now()
  driver <- newDriver(plannedFit(cell$problem, cell$settings, 1, seed), list(threads = 1))
  guarded(driver$setup$evaluator, advanceRuns(driver))
  seconds <- now() - started
  run <- driver$fit$runs[[1]]
  draws <- reportedDraws(run, cell$problem)
  weights <- replicateWeights(run, draws, truth)
  chain <- run$chain
  gap <- worstGap(
    draws[, truth$columns, drop = FALSE], rep(1 / nrow(draws), nrow(draws)), truth$cdf,
    whole = truth$whole
  )
  means <- functionMeans(truth$functions, draws, reportedNames(cell$problem))
  draws <- aroundMiddle(draws, truth$middle, cell$problem)
  list(weights = weights, levels = countLevels(run), moments = c(
    colMeans(draws), colMeans(draws^2), means
  ), measures = c(
    acceptance = acceptanceOf(run)[1],
    swapAcceptance = sum(chain$swapsAccepted) / sum(chain$swapsProposed),
    missedModes = if (is.null(weights)) NA else sum(weights == 0),
    weightError = if (is.null(weights)) NA else mean(abs(weights - truth$weights)),
    meanRmse = sqrt(mean((colMeans(draws) - truth$mean)^2)),
    secondRmse = sqrt(mean((colMeans(draws^2) - truth$second)^2)), ks = gap$distance,
    seconds = seconds,
    stats::setNames(abs(means - truth$functionMeans), sprintf("%sRmse", names(means)))
  ))
}

replicateWeights <- function(run, draws, truth) {
  labels <- if (!is.null(truth$modes)) {
    classifyDraws(draws, truth$modes, truth$method)
  } else if (!is.null(truth$peaks)) {
    classifyDraws(draws, truth$peaks, "nearest")
  } else if (!is.null(truth$atlas)) {
    match(labelDraws(truth$atlas, t(levelDraws(run))), truth$listed)
  }
  if (!is.null(labels)) tabulate(labels, length(truth$weights)) / nrow(draws)
}

dropFailures <- function(scores) {
  isError <- function(x) inherits(x, "error")
  failures <- Filter(isError, do.call(c, unname(scores)))
  if (length(failures) == sum(lengths(scores))) stop(failures[[1]])
  if (length(failures) > 0) {
    warn(
      "replicates", countOf(length(failures), "replicate"), " failed and were left out, which may ",
      "bias the rest. The first error: ", conditionMessage(failures[[1]])
    )
  }
  lapply(scores, Filter, f = Negate(isError))
}

tabulateComparison <- function(cells, scores, truth) {
  parts <- Map(tabulateCell, cells, scores, list(truth))[lengths(scores) > 0]
  labels <- unique(vapply(cells, `[[`, "", "label"))
  stack <- function(name) {
    table <- stackTables(lapply(parts, `[[`, name))
    if (!is.null(table)) table$strategy <- factor(table$strategy, labels)
    table
  }
  names <- reportedNames(cells[[1]]$problem)
  structure(
    stack("summary"),
    replicates = stack("replicates"), modes = stack("modes"),
    moments = stats::setNames(
      c(truth$mean, truth$second, truth$functionMeans), momentNames(names, names(truth$functions))
    ),
    class = c("paratemp_comparison", "data.frame")
  )
}

momentNames <- function(names, labels = NULL) {
  paste0("E(", c(names, paste0(names, "^2"), labels), ")")
}

tabulateCell <- function(cell, scores, truth) {
  if (length(scores) == 0) {
    return(NULL)
  }
  gather <- function(name) do.call(rbind, lapply(scores, `[[`, name))
  measures <- gather("measures")
  key <- list(strategy = cell$label, levels = cell[["count"]] %||% mean(gather("levels")))
  summary <- c(key, runs = length(scores))
  for (name in colnames(measures)) {
    rooted <- endsWith(name, "Rmse")
    values <- measures[, name]^(1 + rooted)
    se <- stats::sd(values) / sqrt(length(values))
    summary[[name]] <- mean(values)^(1 / (1 + rooted))
    if (rooted && isTRUE(se > 0)) se <- se / (2 * summary[[name]])
    summary[[paste0(name, "Se")]] <- se
  }
  moments <- stats::setNames(
    as.data.frame(unname(gather("moments"))),
    momentNames(reportedNames(cell$problem), names(truth$functions))
  )
  weights <- gather("weights")
  list(
    summary = do.call(newTable, summary),
    replicates = do.call(
      newTable, c(key, list(run = seq_along(scores)), as.data.frame(measures), moments)
    ),
    modes = if (!is.null(weights)) {
      do.call(newTable, c(key, list(
        mode = seq_along(truth$weights), missed = colMeans(weights == 0),
        error = colMeans(abs(sweep(weights, 2, truth$weights)))
      )))
    }
  )
}

# Scores a chunk of a comparison's replicates, after measuring the target at `probe`.
scoreOnWorker <- function(item, truth, isWanted, probe, progressor) {
  heights <- probeTarget(newEvaluator(item$cell$problem), probe)
  scores <- lapply(item$seeds, function(seed) {
    item$seeds <- seed
    if (!isFALSE(isWanted())) withTravelAdvice(scoreReplicates(item, truth, NULL)[[1]])
  })
  if (!is.null(progressor)) progressor()
  list(scores = scores, heights = heights)
}
