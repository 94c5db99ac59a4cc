# Printing a fit.

samplerTitles <- c(
  tempering = "Parallel tempering", metropolis = "Metropolis", equienergy = "Equi-energy sampler"
)

targetCalls <- function(fit) {
  sum(vapply(fit$runs, spentCalls, 0))
}

fitTitle <- function(fit) {
  problem <- ownProblem(fit$problem)
  subject <- if (isReal(problem)) countOf(problem$dim, "parameter") else problem$model$label
  paste0(samplerTitles[[fit$settings$sampler]], ": ", subject)
}

describeFit <- function(fit, modes = knownModes(fit), distinct = modes) {
  title <- paste0(fitTitle(fit), if (isRelabelled(fit)) ", relabelled", ".")
  runs <- Filter(function(run) countKept(run) > 0, fit$runs)
  if (length(runs) == 0) {
    return(c(title, describeErrors(fit)))
  }
  burnIn <- vapply(runs, function(run) max(0, run$record$start), 0)
  c(
    title,
    paste0(
      countOf(sum(vapply(runs, countKept, 0)), "draw"), " from ", countOf(length(runs), "run"),
      ", after a burn-in of ", formatRange(burnIn, 15), "; ",
      countOf(targetCalls(fit), "target call"), "."
    ),
    describeLadder(fit, runs), describeModes(fit, runs, modes, distinct), describeErrors(fit),
    if (isTRUE(fit$settings$hurried)) "The cap on calls allowed little search for other modes."
  )
}

describeLadder <- function(fit, runs) {
  chains <- lapply(runs, `[[`, "chain")
  total <- function(name) sum(vapply(chains, function(chain) sum(chain[[name]]), 0))
  cold <- function(counter) {
    sum(vapply(runs, function(run) moveCount(run, localMoves, counter)[1], 0))
  }
  moves <- formatPercent(cold("accepted") / cold("proposed"))
  if (all(pluck(chains, "active") == 1)) {
    return(paste0("One level, which accepted ", moves, " of its moves."))
  }
  exchanges <- formatPercent(total("swapsAccepted") / max(1, total("swapsProposed")))
  paste0(
    formatRange(pluck(chains, "active")), " levels, the hottest at T = ",
    formatRange(vapply(chains, function(chain) 1 / min(chain$beta), 0)), "; ", exchanges, " of ",
    if (isEquienergy(fit)) "jumps accepted" else "swaps accepted; ",
    if (!isEquienergy(fit)) countOf(total("roundTrips"), "round trip"), "."
  )
}

describeModes <- function(fit, runs, modes, distinct) {
  if (is.null(modes)) {
    return(NULL)
  }
  paste0(
    countOf(length(modes$peaks), if (isRelabelled(fit)) "distinct solution" else "mode"), " found",
    if (!is.null(distinct$pivots)) {
      paste(", copies of", countOf(length(distinct$peaks), "solution"))
    },
    if (multiplies(fit$atlas) && is.null(distinct$copies)) {
      paste0(", of at least ", formatCount(countProductModes(fit$atlas)), " combinations")
    },
    if (any(unlist(lapply(runs, function(run) run$atlas$missingMass)) > 0)) {
      ", when the search reached its budget"
    },
    if (fit$settings$sampler == "metropolis") ", with no search for others",
    describeLeaps(fit, runs), "."
  )
}

describeLeaps <- function(fit, runs) {
  total <- function(counter) sum(vapply(runs, coldLeaps, 0, counter))
  if (total("proposed") > 0) {
    share <- formatPercent(total("accepted") / total("proposed"))
    paste0("; ", share, " of leaps (long-range moves) accepted")
  } else if (fit$settings$leaps && searchesForModes(fit) && hasWalk(fit)) {
    "; long-range leaps did not pay, and were dropped"
  }
}

describeErrors <- function(fit) {
  errors <- Reduce(addErrors, lapply(fit$runs, `[[`, "errors"))
  if (!is.null(errors)) {
    paste0(
      countOf(errors$count, "error"), " in the target counted as zero density, such as \"",
      shortMessage(errors$message), "\" at ", errors$place, "."
    )
  }
}

shortMessage <- function(text, most = 100) {
  text <- gsub("\\s+", " ", text, useBytes = !validUTF8(text))
  if (isTRUE(nchar(text, allowNA = TRUE) > most)) paste0(substr(text, 1, most), "...") else text
}

# As many warnings as fit in `room` lines, and at least one.
concernLines <- function(texts, room = Inf) {
  lines <- lapply(sprintf("! %s", texts), wrapLines)
  if (sum(lengths(lines)) <= room || length(texts) < 2) {
    return(unlist(lines))
  }
  shown <- max(1, sum(cumsum(lengths(lines)) < room))
  c(
    unlist(lines[seq_len(shown)]),
    paste0("! summary() has ", countOf(length(texts) - shown, "more warning"), ".")
  )
}

concernTexts <- function(fit) vapply(fit$concerns, `[[`, "", "text")

# A terminal has 24 lines, and one is the prompt's. Warnings give way to a short table.
screen <- list(lines = 23, leastTable = 11)

#' Print a fit
#'
#' The first line says whether to trust the run, and what to do if not. It rests
#' on the run's [warnings][trust], and gives the parameters' highest R-hat and
#' least effective sample size (ESS), or else those of a warning about mixing.
#' Estimates with 90% intervals follow, then how the run went, and its warnings.
#'
#' With several modes the estimates are within each of the heaviest. Modes that
#' differ only in their labels or signs are shown as one solution, with its number
#' of copies: see [relabel()].
#'
#' The printout keeps to one screen, and says what it leaves out. Parameters come
#' before derived values, and those in which the modes differ before the rest. Of a
#' very large fit it reads an even spread of the draws, which can only understate
#' the ESS. [`summary()`][summary.paratemp_fit] reads them all.
#'
#' In the account of the run, a *level* is one temperature of the ladder, and a
#' *swap* exchanges two levels' states. A *round trip* takes a state from the
#' coldest level to the hottest and back. A *leap* is a proposal from a density
#' fitted to all the modes found: see [moves].
#'
#' @param x A fit.
#' @param ... Not used.
#' @param parameters The names or column numbers of the parameters and derived
#'   values to show, however many; or `NULL`. A vector's name selects its members.
#' @return `x`, invisibly.
#' @examples
#' fit <- paralleltemperingReal(liangWongTarget(), seed = 1)
#' fit
#' print(fit, parameters = "x2")
#' @export
print.paratemp_fit <- function(x, ..., parameters = NULL) {
  fit <- checkFit(x, "x")
  modes <- knownModes(fit)
  distinct <- distinctModes(fit, modes)
  verdict <- verdictLine(fit)
  description <- wrapLines(describeFit(fit, modes, distinct))
  room <- screen$lines - length(c(verdict, "", "", description))
  warnings <- concernLines(concernTexts(fit)[byGravity(fit$concerns)], room - screen$leastTable)
  table <- if (any(vapply(fit$runs, countKept, 0) > 0)) {
    digest <- digestFit(fit, distinct, userColumns(fit, parameters))
    estimates <- estimateLines(digest, if (digest$chosen) Inf else room - length(warnings))
    left <- room - length(c(warnings, estimates))
    c("", if (!digest$chosen) componentLines(componentSummary(fit), left), estimates, "")
  }
  writeLines(c(verdict, table, description, warnings))
  invisible(x)
}

userColumns <- function(fit, parameters) {
  if (!is.null(parameters)) unique(chooseColumns(parameters, variableNames(fit)))
}
