# Doubts about how well the cold level has mixed.

mixingRules <- list(
  # Vehtari et al. (2021). The log density is not reported, so need only show no gross fault.
  size = 400, energySize = 100, rhat = 1.05,
  # A chain that runs off has an effective size of a few.
  runawaySize = 50,
  # What is measured: enough to tell 400 from 1,000, in a small part of a run's time.
  rows = 4000, runs = 20, parameters = 120,
  # A part of the draws mixes no better than the whole. So if this many rows have this multiple
  # of what is needed, the rest go unmeasured. That is tried where leaps are accepted this often.
  firstRows = 1000, ample = 1.5, leaping = 0.5,
  # A run is merely short if this share of its draws is effective, as the defaults aim for.
  healthyShare = 0.04
)

judgedRuns <- function(fit) fit$runs[spread(length(fit$runs), mixingRules$runs)]

judgedRows <- function(fit) {
  runs <- judgedRuns(fit)
  spread(min(vapply(runs, countKept, 0)), max(2 * fewestToJudge, mixingRules$rows / length(runs)))
}

# The mode of each judged draw, with a column per run; NULL if there is but one mode.
judgedLabels <- function(fit, setup) {
  finding(setup, "labels", if (!is.null(fit$atlas) && countModes(fit$atlas) > 1) {
    mixture <- leapMixture(fit$atlas)
    rows <- judgedRows(fit)
    label <- function(run) modeOfPoints(mixture, t(levelDraws(run, 1, rows)))
    vapply(judgedRuns(fit), label, rows * 1)
  })
}

# A row for each series: its effective size, the size that it needs, its R-hat, and whether it
# is a parameter that never changed.
mixingTable <- function(fit, setup) {
  finding(setup, "mixing", {
    all <- seq_along(judgedRows(fit))
    count <- max(fewestToJudge, mixingRules$firstRows / length(judgedRuns(fit)))
    few <- if (length(all) >= 2 * count && leapAcceptance(fit$runs[[1]]) > mixingRules$leaping) {
      # The effective size allows for the spread between halves and runs, so an ample one leaves
      # no room for a high R-hat.
      measureMixing(fit, setup, spread(length(all), count), rhat = function(x) NA)
    }
    ample <- few$ess >= mixingRules$ample * few$needed
    if (length(ample) > 0 && isTRUE(all(ample))) few else measureMixing(fit, setup, all)
  })
}

rankRhat <- function(x) posterior::rhat_basic(ranksOf(x))

# `part` picks among the judged rows.
measureMixing <- function(fit, setup, part, rhat = rankRhat) {
  rows <- judgedRows(fit)[part]
  runs <- judgedRuns(fit)
  draws <- lapply(runs, levelDraws, 1, rows)
  draws <- lapply(draws, judgedDraws, fit$problem, judgedSeams(draws, fit$problem))
  columns <- lapply(seq_along(fit$problem$names), function(j) vapply(draws, `[`, rows * 1, TRUE, j))
  names(columns) <- fit$problem$names
  fixed <- isReal(fit$problem) & vapply(columns, isConstantInEachRun, TRUE)
  chosen <- union(which(fixed), spread(length(columns), mixingRules$parameters))
  labels <- judgedLabels(fit, setup)
  modes <- if (!is.null(labels)) modeIndicators(labels[part, , drop = FALSE])
  energy <- vapply(runs, function(run) run$record$energy[rows, 1], rows * 1)
  series <- c(columns[chosen], modes, list(energy))
  newTable(
    name = c(names(columns)[chosen], rep("a mode's weight", length(modes)), "the log density"),
    ess = vapply(series, effectiveSize, 0),
    needed = c(rep(mixingRules$size, length(series) - 1), mixingRules$energySize),
    rhat = vapply(series, rhat, 0),
    fixed = c(fixed[chosen], logical(length(modes) + 1))
  )
}

# Each circle is cut opposite its draws, as in summary(). A cut through a mode would turn small
# steps into long jumps, which look like good mixing.
judgedSeams <- function(draws, problem) {
  period <- problem[["period"]]
  vapply(seq_along(period), function(j) {
    angles <- unlist(lapply(draws, `[`, TRUE, j))
    if (period[j] > 0) circularMean(angles, c(0, period[j])) - period[j] / 2 else 0
  }, 0)
}

mixingConcern <- function(fit, setup) {
  table <- mixingTable(fit, setup)
  if (any(table$fixed)) {
    return(concern(
      "mixing", "The draws of ", listSome(table$name[table$fixed]), " never changed. ",
      if (sum(table$fixed) == fit$problem$dim) "The cold chain never moved: check the proposals. ",
      "The sampler proposes real numbers: for a whole number, use withParameters()."
    ))
  }
  if (!isReal(fit$problem) && all(is.na(table$ess)) && isFrozen(fit, fit$runs[[1]])) {
    return(concern("mixing", "The cold chain never moved. Check the start, and the proposals."))
  }
  bad <- which(table$ess < table$needed | table$rhat > mixingRules$rhat)
  if (length(bad) > 0) describeMixing(fit, table[bad[which.min((table$ess / table$needed)[bad])], ])
}

describeMixing <- function(fit, worst) {
  draws <- sum(vapply(judgedRuns(fit), countKept, 0))
  short <- worst$ess > mixingRules$healthyShare * draws && worst$ess < worst$needed
  more <- signif(fit$settings$n * max(1, 1.5 * worst$needed / worst$ess - 1), 1)
  concern(
    "mixing", if (short) "The run is short" else "The draws have not mixed", ": for ", worst$name,
    ", R-hat is ", signif(worst$rhat, 3), " and the effective sample size about ", floor(worst$ess),
    ", where ", worst$needed, " is needed to report it. ",
    if (short) "That is enough for a first look; for more, use" else "Try",
    if (!short && fit$settings$sampler == "metropolis") " parallel tempering, or",
    " resume(fit, ", format(more, scientific = FALSE), ")",
    if (!short && isReal(fit$problem)) ", or a parameterisation with fewer funnels and ridges", ".",
    inErrors = short
  )
}

# Steps of the size of rounding errors are no change.
isConstantInEachRun <- function(draws) {
  all(apply(draws, 2, function(x) diff(range(x)) <= 1e-14 * abs(x[1]) + 1e-90 * (x[1] == 0)))
}

# A model may rightly rest in its ground state, but then its hottest level would not.
isFrozen <- function(fit, run) {
  hottest <- run$record$sketch[, , countLevels(run)]
  fit$problem$model$kind != "builtIn" && NROW(unique(hottest)) == 1
}
