# Summarising a fit.

#' Summarise a fit
#'
#' Estimates with their Monte Carlo errors, and how well the ladder worked. R-hat,
#' the effective sample sizes and the error are those that the posterior package
#' gives, with runs as chains. With several modes an overall mean says little, so
#' each mode is summarised too.
#'
#' The printout has the first 50 variables, unless you choose `parameters`, and
#' shows modes that differ only in their labels or signs as one solution. The list
#' has every variable and mode, in the labellings in which they were drawn: use
#' `summary(relabel(fit))` for one labelling.
#'
#' A [periodic][withParameters] parameter gets its circular mean. Its other
#' figures are of the draws within half a turn of that, so a quantile may lie
#' outside the bounds.
#'
#' @param object A fit.
#' @param x A summary.
#' @param ... Not used.
#' @param probs Numbers from 0 to 1: the quantiles to give, besides the median.
#'   `c(0.025, 0.975)` makes the columns `q2.5`, `median` and `q97.5`.
#' @param parameters The names or column numbers of the parameters and derived
#'   values to summarise, or `NULL` for all. A vector's name selects its members.
#' @param details `TRUE` or `FALSE`: whether to print the tables of the ladder's
#'   levels and of the moves.
#' @return A list that prints itself, with the elements:
#' * `parameters`: a data frame of each `variable`'s `mean`, `sd`, quantiles
#'   `q5`, `median` and `q95`, the mean's Monte Carlo error `mcse`, `rhat`,
#'   `essBulk` and `essTail`. [Derived values][withDerived] follow the parameters.
#' * `levels`: the table from [levelSummary()].
#' * `roundTrips`: journeys from the coldest level to the hottest and back, over
#'   all runs.
#' * `barrier`: the sum of the neighbouring pairs' rejection probabilities. A
#'   good ladder has about twice as many levels. Both are `NA` for the
#'   equi-energy sampler.
#' * `targetCalls`: calls of the target in burn-in and sampling. For a built-in
#'   model, sweeps.
#' * `energyGaps`: with energy rings, each level that shares almost no ring with
#'   the next.
#' * `warnings`: the text of the run's warnings (see [trust]).
#' * `moves`: a data frame with a row per `move` and `level` that was used after
#'   burn-in: how many were `proposed` and `accepted`, the target `calls` that
#'   they cost, and the `failures` among those, which are errors and `NaN`. Runs
#'   are added up. See [moves] for what each move is.
#' * `modes`: a data frame of each `mode`'s `weight` and its error `se`, as in
#'   [modeWeights()], and the `logDensity` at its peak, with the prior.
#' * `byMode`: a data frame with a row per `mode` and `variable`: the `mean`,
#'   `sd`, `q5`, `median` and `q95` of that mode's draws. This and `modes` are
#'   `NULL` for a model, and for a run that did not look for modes.
#' * `count`, `components`: only for a [componentsModel()], which describes them.
#' @examples
#' fit <- paralleltemperingReal(liangWongTarget(), runs = 2, seed = 1)
#' summary(fit)
#' summary(fit, probs = c(0.025, 0.975), parameters = "x1", details = TRUE)
#' @export
summary.paratemp_fit <- function(object, ..., probs = c(0.05, 0.95), parameters = NULL,
                                 details = FALSE) {
  fit <- checkFit(object, "object")
  probs <- readProbs(probs)
  details <- checkFlag(details, "details")
  runs <- sampledRuns(fit)
  modes <- knownModes(fit)
  distinct <- distinctModes(fit, modes)
  chosen <- userColumns(fit, parameters)
  tables <- summariseVariables(fit, modes, chosen %||% seq_along(variableNames(fit)), probs)
  swapping <- if (isEquienergy(fit)) NA else 1
  result <- list(
    description = c(describeFit(fit, modes, distinct), errorNote(fit, runs)),
    parameters = tables$overall, levels = levelSummary(fit),
    roundTrips = swapping * sum(vapply(runs, function(run) run$chain$roundTrips, 0)),
    barrier = swapping * mean(vapply(runs, function(run) sum(runRejections(run)), 0)),
    targetCalls = targetCalls(fit), energyGaps = energyGaps(runs),
    warnings = concernTexts(fit), moves = summariseMoves(runs),
    modes = modeTable(fit, modes), byMode = tables$byMode
  )
  result <- c(result, componentSummary(fit))
  figures <- if (is.null(chosen)) worstFigures(tables$overall[parameterColumns(fit$problem), ])
  structure(result, class = "paratemp_summary", printing = list(
    verdict = verdictLine(fit, figures %||% mixingFigures(fit)), chosen = !is.null(chosen),
    digest = summaryDigest(fit, distinct, result$modes, chosen, probs), details = details
  ))
}

# Each variable is read and sorted once, for both tables.
summariseVariables <- function(fit, modes, columns, probs) {
  runs <- sampledRuns(fit)
  readers <- lapply(runs, columnReader, fit$problem)
  counts <- vapply(runs, countKept, 0)
  long <- counts >= max(counts) / 2
  rows <- min(counts[long])
  # As in drawsArray(), which runs of unequal length need.
  chains <- outer(seq_len(rows), (cumsum(counts) - counts)[long], `+`)
  circles <- variableCircles(fit$problem, max(columns))[columns]
  scores <- normalScores(rows, sum(long))
  labels <- as.integer(unlist(modes$labels))
  found <- lapply(seq_along(columns), function(j) {
    x <- unlist(lapply(readers, function(read) read(columns[j])))
    ranks <- orderOf(x)
    circle <- circles[[j]]
    byMode <- if (!is.null(modes)) locate(x, circle, probs, labels, length(modes$peaks), ranks)
    whole <- length(chains) == length(x)
    if (!whole) x <- x[c(chains)]
    dim(x) <- dim(chains)
    list(byMode = byMode, overall = summariseSeries(x, circle, probs, scores, if (whole) ranks))
  })
  names <- variableNames(fit)[columns]
  gather <- function(part) vapply(found, `[[`, found[[1]][[part]], part)
  list(
    overall = seriesRows(gather("overall"), names, probs),
    byMode = if (!is.null(modes)) modeRows(gather("byMode"), names, labels, probs)
  )
}

# NULL where the overall table says it all. `table` is the modeTable() of all the copies.
summaryDigest <- function(fit, modes, table, columns, probs) {
  several <- !is.null(modes$pivots) || sum(table$weight > 0) > 1
  if (isNormalMixture(fit) || (several && hasOwnEstimates(fit, modes))) {
    # The median alone makes no interval.
    digest <- digestFit(fit, modes, columns, if (length(probs) > 1) probs else usualProbs)
    replace(digest, "modes", list(if (is.null(modes$pivots)) table else modeTable(fit, modes)))
  }
}

summariseMoves <- function(runs) {
  count <- max(vapply(runs, countLevels, 0))
  moves <- unique(unlist(lapply(runs, function(run) names(run$chain$moves))))
  table <- stackTables(lapply(moves, function(move) {
    totals <- lapply(stats::setNames(nm = counterNames), function(counter) {
      Reduce(`+`, lapply(runs, function(run) {
        c(moveCount(run, move, counter), numeric(count - countLevels(run)))
      }))
    })
    do.call(newTable, c(list(move = move, level = seq_len(count)), totals))
  }))
  stackTables(list(table[!table$proposed %in% 0, ]))
}

printMoves <- function(moves) {
  total <- function(counter, rows = TRUE) {
    as.vector(tapply(moves[[counter]] * rows, factor(moves$move, unique(moves$move)), sum))
  }
  rate <- function(rows) {
    share <- total("accepted", rows) / total("proposed", rows)
    ifelse(is.na(share), "", formatPercent(share))
  }
  table <- newTable(
    move = unique(moves$move), calls = total("calls"),
    "accepted at level 1" = rate(moves$level == 1), "at hotter levels" = rate(moves$level > 1),
    failures = total("failures")
  )
  print(Filter(function(column) !all(column %in% c("", "0", NA)), table), row.names = FALSE)
}

summarising <- list(variables = 50, linesByMode = 30)

#' @rdname summary.paratemp_fit
#' @export
print.paratemp_summary <- function(x, ..., details = NULL) {
  printing <- attr(x, "printing")
  details <- checkFlag(details %||% isTRUE(printing$details), "details")
  chosen <- isTRUE(printing$chosen)
  writeLines(c(printing$verdict, wrapLines(x$description), "", componentLines(x)))
  if (!is.null(printing$digest)) {
    room <- if (chosen) Inf else summarising$linesByMode
    writeLines(estimateLines(printing$digest, room))
    cat("\nOver all the draws, whatever their mode or labelling:\n")
  }
  printVariables(x$parameters, if (chosen) Inf else summarising$variables)
  if (details) printDetails(x) else cat("\n`details = TRUE` adds the ladder and the moves.\n")
  gaps <- sprintf(
    "Energy gap between levels %d and %d: they share almost no ring. Add levels between them.",
    x$energyGaps, x$energyGaps + 1L
  )
  writeLines(as.character(concernLines(c(gaps, x$warnings))))
  invisible(x)
}

printVariables <- function(table, most) {
  omitted <- nrow(table) - most
  table <- table[seq_len(min(nrow(table), most)), ]
  table <- formatPlaces(table, digits = 3)
  table[c("sd", "mcse")] <- lapply(table[c("sd", "mcse")], sprintf, fmt = "%.3g")
  table$rhat <- sprintf("%.2f", table$rhat)
  table[c("essBulk", "essTail")] <- round(table[c("essBulk", "essTail")])
  print(table, row.names = FALSE)
  if (omitted > 0) {
    cat("Not shown:", countOf(omitted, "more variable"), "(choose with `parameters`).\n")
  }
}

printDetails <- function(x) {
  if (nrow(x$levels) > 1) {
    cat("\n")
    print(Filter(function(column) !all(is.na(column)), x$levels), digits = 3, row.names = FALSE)
    if (!is.na(x$barrier)) cat("Communication barrier:", signif(x$barrier, 3), "\n")
  }
  cat("\n")
  if (!is.null(x$moves)) {
    printMoves(x$moves)
    cat("?moves explains each move.\n")
  }
}
