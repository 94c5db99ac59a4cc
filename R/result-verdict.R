# One line on whether to trust a run.

# For each kind of warning, the gravest first: the verdict, and what to do.
verdicts <- list(
  runaway = c("Do not trust: possibly infinite mass", "Check the prior."),
  ladder = c("Do not trust: the ladder is blocked", "See the warning."),
  lateMode = c("Do not trust: modes turned up late", "Raise `burnIn`."),
  search = c("Do not trust: modes may be missing", "Raise the budget."),
  weights = c("Do not trust the modes' weights", "See the warning."),
  mixing = c("Do not trust: poor mixing", "See the warning."),
  count = c("Use with care: count at its limit", "Lengthen `count`."),
  divergence = c("Do not trust: divergent steps", "Reparameterise."),
  undefined = c("Use with care: undefined values", "See the warning."),
  check = c("Use with care: a check failed", "See the warning.")
)

# The highest `rhat` and the least `ess` in rows of a summary; NA where there is none.
worstFigures <- function(table) {
  worst <- function(x, f) if (all(is.na(x))) NA else f(x, na.rm = TRUE)
  list(rhat = worst(table$rhat, max), ess = worst(c(table$essBulk, table$essTail), min))
}

# Of the parameters, or of as many parameters and draws as a printout has time for.
mixingFigures <- function(fit) {
  columns <- parameterColumns(fit$problem)
  columns <- columns[spread(length(columns), viewing$numbers / viewing$fewestRows)]
  rows <- max(viewedRows(columns) %/% length(fit$runs), fewestToMeasure)
  draws <- drawsArray(fit, most = rows)[, , columns, drop = FALSE]
  worstFigures(summariseDraws(draws, variableCircles(fit$problem, max(columns))[columns]))
}

formatFigures <- function(figures, joints = c("", "")) {
  toString(c(
    if (!is.na(figures$rhat)) sprintf("R-hat %s%.2f", joints[1], min(figures$rhat, 99)),
    if (!is.na(figures$ess)) paste0("ESS ", joints[2], formatCount(floor(figures$ess)))
  ))
}

# `figures` are as from worstFigures().
verdictLine <- function(fit, figures = mixingFigures(fit)) {
  if (all(vapply(fit$runs, countKept, 0) == 0)) {
    return("No draws yet. Cut short: continue with resume().")
  }
  doubt <- runDoubt(fit, figures)
  if (is.null(doubt)) {
    evidence <- c("no warnings", formatFigures(figures, c("at most ", "at least ")))
    return(paste0("Looks trustworthy: ", toString(evidence[nzchar(evidence)]), "."))
  }
  shown <- formatFigures(warnedFigures(fit) %||% figures)
  paste0(doubt[1], sub("(.+)", " (\\1)", shown), ". ", doubt[2])
}

# The figures that a warning about mixing gives, or NULL. The check also measures the modes'
# weights and the log density, on a part of the draws, so the parameters' own could belie it.
warnedFigures <- function(fit) {
  texts <- concernTexts(fit)
  pattern <- "R-hat is (\\S+) and the effective sample size about (\\w+)"
  found <- unlist(regmatches(texts, regexec(pattern, texts)))
  if (length(found) > 0) utils::type.convert(list(rhat = found[2], ess = found[3]), as.is = TRUE)
}

# The verdict and the remedy; NULL if there is no doubt.
runDoubt <- function(fit, figures) {
  if (!all(vapply(fit$runs, isFinished, TRUE))) {
    return(c("Cut short, so not checked", "Continue with resume()."))
  }
  if (countKept(fit$runs[[1]]) < fewestToJudge) {
    return(c("Too few draws to judge the run", "Draw more with resume()."))
  }
  if (length(fit$concerns) > 0) {
    return(concernDoubt(fit$concerns[[byGravity(fit$concerns)[1]]]))
  }
  # The checks look at a part of the draws, and measure them a little differently.
  if (isTRUE(figures$rhat > mixingRules$rhat || figures$ess < mixingRules$size / 2)) {
    return(c("Use with care: slow mixing", "Draw more with resume()."))
  }
  if (isTRUE(fit$settings$hurried)) {
    return(c("Mixed, with little search for modes", "Raise `calls`."))
  }
  if (fit$settings$sampler == "metropolis") {
    c("Mixed, but other modes not sought", "Try tempering.")
  }
}

byGravity <- function(concerns) {
  short <- vapply(concerns, function(concern) isTRUE(concern$inErrors), TRUE)
  order(short, match(vapply(concerns, `[[`, "", "kind"), names(verdicts)))
}

concernDoubt <- function(concern) {
  doubt <- verdicts[[concern$kind]] %||% c("Use with care: the run warned", "See the warning.")
  if (isTRUE(concern$inErrors)) doubt[1] <- "Enough for a first look only"
  more <- regmatches(concern$text, regexpr("resume\\(fit, [0-9]+\\)", concern$text))
  if (length(more) > 0) doubt[2] <- paste0("Try ", more, ".")
  doubt
}
