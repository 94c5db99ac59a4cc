# Decides whether a finished run should be trusted.

#' When to trust a run
#'
#' After a run, paratemp warns of anything that makes the draws doubtful, and
#' says what to change. `print()` and `summary()` repeat the warnings. Each has
#' the class `paratemp_warning`, and `paratemp_warning_` followed by its kind:
#'
#' * `runaway`: the density does not fall off far from the draws, or too slowly
#'   for its mass to be finite.
#' * `mixing`: a parameter or a heavy mode's weight has an effective sample size
#'   under 400, in the bulk or in a tail, or an R-hat over 1.05. The log density's
#'   need only be 100. Or a parameter never changed. If the log density is noisy, a
#'   second warning says how much less noise it needs.
#' * `weights`: the runs, or parts of a run, disagree on the modes' weights by
#'   over 0.05 in total variation, and by more than 1,000 independent draws would.
#'   Or a known mode with over 3% of the mass is hardly visited. Or the
#'   equi-energy sampler's weights are over 0.1 from what the peaks' heights and
#'   widths suggest.
#' * `search`: a budget ended the search for modes while over 5% of the mass was
#'   likely to be missing, or the density is flat on small islands in a large
#'   box, or there were too many parameters for any search.
#' * `lateMode`: modes with over 1% of the mass were first met after burn-in, and
#'   were not entered often enough to weigh them.
#' * `ladder`: the cold level depends on the ladder, as it seldom leaps, and two
#'   neighbouring levels refuse over 98% of swaps or jumps, or no state made a
#'   round trip from cold to hot and back. Or some states never left the cold end
#'   while others made many round trips, which marks a phase transition. Or a
#'   level of an adaptive ladder has run off into heavy tails.
#' * `count`: the count of a [componentsModel()] presses on the largest allowed. One
#'   that never changes, or a component that seldom comes and goes, is `mixing`.
#' * `divergence`: over 0.2% of the cold level's trajectories blew up, even with
#'   their shortest step.
#' * `undefined`: the target or its gradient gave `NaN` or `NA`, or it warned;
#'   its errors begin where
#'   the density is still high; or mass lies within rounding error of a bound.
#' * `check`: one of these checks ended in an error, so the run may have the fault
#'   that it looks for. The draws are kept, and the other checks are made.
#'
#' [evidence()], [modeWeights()] and the other estimates repeat the warnings that
#' their standard errors do not allow for.
#'
#' Runs of under 200 draws are too short to judge, and get only the last kind.
#' These checks see only what the run saw. Silence does not prove that there is
#' no other mode, so use several `runs` and spread the starts when it matters.
#'
#' The kinds `argument`, `threads`, `checkpoint`, `range`, `overlap`, `budget`,
#' `evidence` and `replicates` come from settings and from analyses, and explain themselves.
#' @name trust
NULL

fewestToJudge <- 200

# `inErrors` marks a doubt that standard errors already allow for, and `losesMass` one of mass that
# no proposal can reach.
concern <- function(kind, ..., inErrors = FALSE, losesMass = FALSE) {
  list(kind = kind, text = paste0(...), inErrors = inErrors, losesMass = losesMass)
}

lostMass <- function(fit) Filter(function(concern) isTRUE(concern$losesMass), fit$concerns)

# For an estimate that is made long after the run's own warnings have scrolled by.
repeatConcerns <- function(fit, kinds = c("weights", "search", "lateMode", "ladder", "mixing")) {
  for (concern in fit$concerns) {
    if (concern$kind %in% kinds && !isTRUE(concern$inErrors)) {
      warn(concern$kind, "This estimate shares a doubt about its run. ", concern$text)
    }
  }
}

# A row: `find(fit, setup)` gives a concern or NULL. No row's silence depends on another's.
# `subject` completes "the check on".
newCheck <- function(find, subject, needsDraws = TRUE) {
  list(find = find, subject = subject, needsDraws = needsDraws)
}

checkRows <- function() {
  list(
    runaway = newCheck(improperConcern, "the density's tails"),
    undefined = newCheck(undefinedConcern, "undefined values", needsDraws = FALSE),
    errors = newCheck(errorConcern, "the target's errors", needsDraws = FALSE),
    divergences = newCheck(divergenceConcern, "divergences"),
    rounding = newCheck(roundingConcern, "mass at the bounds"),
    search = newCheck(searchConcern, "the search's budget", needsDraws = FALSE),
    islands = newCheck(islandConcern, "flat islands"),
    noise = newCheck(noiseConcern, "noise"),
    gradient = newCheck(gradientConcern, "the gradient"),
    lateMode = newCheck(lateModeConcern, "late modes"),
    starved = newCheck(starvedModeConcern, "the modes' weights"),
    archive = newCheck(archiveConcern, "the equi-energy sampler's weights"),
    disagreement = newCheck(disagreementConcern, "the agreement of weights"),
    jumps = newCheck(jumpConcern, "jumps"),
    ladder = newCheck(ladderConcern, "the ladder"),
    improperLevels = newCheck(improperLevelConcern, "the hot levels' mass"),
    trapped = newCheck(trappedConcern, "trapped states"),
    largestCount = newCheck(largestCountConcern, "the largest count"),
    stuckCount = newCheck(stuckCountConcern, "the count"),
    presence = newCheck(presenceConcern, "the components"),
    mixing = newCheck(mixingConcern, "mixing")
  )
}

judgeFit <- function(fit, setup, rows = checkRows()) {
  failures <- list()
  # The guard goes inside, or the errors that it forgives in the target would end the check.
  attempt <- function(subject, code, otherwise = NULL) {
    tryCatch(guarded(setup$evaluator, code), error = function(e) {
      if (inherits(e, c("interrupt", "TimeoutException"))) stop(e)
      failures[[subject]] <<- e
      otherwise
    })
  }
  first <- fit$runs[[1]]
  if (!is.null(first$atlas)) {
    fit$atlas <- attempt("missed modes", otherwise = first$atlas, {
      unmeasured <- is.null(first$tuning$noise) && isNoisy(first, setup)
      if (unmeasured) fit$atlas else withSeed(first$seed, affordableAtlas(fit, setup))
    })
  }
  rows <- Filter(function(row) countKept(first) >= fewestToJudge || !row$needsDraws, rows)
  # What several rows read is worked out once.
  setup$findings <- new.env(parent = emptyenv())
  find <- function(row) attempt(row$subject, row$find(fit, setup))
  concerns <- withSeed(1, quietly(setup$evaluator, lapply(rows, find)))
  concerns <- unname(Filter(Negate(is.null), c(concerns, list(failureConcern(failures)))))
  fit$concerns <- if (length(concerns) > 0) concerns
  sealFit(fit)
}

failureConcern <- function(failures) {
  if (length(failures) > 0) {
    concern(
      "check", "The final check on ", paste(names(failures), collapse = ", and that on "),
      " failed with the error \"", gsub("\n", " ", toString(conditionMessage(failures[[1]]))),
      "\". The draws are kept, but may have a fault that went unseen. resume() checks again."
    )
  }
}

# A target that is an estimate never gives one value twice, and has no true peaks.
isNoisy <- function(run, setup) {
  measure <- function() measureStates(setup$evaluator, pickStates(run$chain$states, 1))$logDensity
  withSeed(run$seed, !identical(measure(), measure()))
}

finding <- function(setup, name, value) {
  if (!exists(name, setup$findings, inherits = FALSE)) setup$findings[[name]] <- value
  setup$findings[[name]]
}
