#' Compare models by their evidence
#'
#' Gives each model's [evidence()], its Bayes factor against the best, and its
#' posterior probability if all were equally likely beforehand. The models must be
#' of the same data, and their likelihoods must keep their constants. A Bayes
#' factor depends on how wide the priors are, even where the draws do not.
#'
#' @param ... Two or more fits, or results of [evidence()]; or one list of them. Their
#'   names, or else the expressions given, name the rows.
#' @return A data frame with a row for each model, in the order given: `logZ`, its
#'   standard error `se`, `logBayesFactor` (0 for the best) and `probability`. Any
#'   note on an evidence is printed below it, and is its attribute `"note"`.
#' @family energy estimates
#' @examples
#' heads <- function(x) dbinom(16, 20, x[["p"]], log = TRUE)
#' fit <- function(prior) paralleltemperingReal(bayesTarget(heads, prior), n = 4000, seed = 1)
#' compareEvidence(fair = fit(priors(p ~ dbeta(50, 50))), any = fit(priors(p ~ dunif(0, 1))))
#' @export
compareEvidence <- function(...) {
  models <- list(...)
  written <- as.list(substitute(list(...)))[-1]
  if (length(models) == 1 && isPlainList(models[[1]])) {
    models <- models[[1]]
    written <- models
  }
  if (length(models) < 2) abort("argument", "compareEvidence() needs two or more fits.")
  names <- modelNames(names(models), written)
  results <- Map(namedEvidence, models, names)
  logZ <- pluck(results, "logZ")
  table <- newTable(
    logZ = logZ, se = pluck(results, "se"), logBayesFactor = logZ - max(logZ),
    probability = normaliseLogs(logZ)
  )
  rownames(table) <- names
  notes <- vapply(results, function(result) paste(attr(result, "note"), collapse = " "), "")
  withNote(table, unlist(lapply(setdiff(notes, ""), function(note) {
    paste0("For ", toString(names[notes == note]), ": ", note)
  })))
}

modelNames <- function(given, written) {
  names <- vapply(seq_along(written), function(k) {
    if (is.language(written[[k]])) strtrim(deparse1(written[[k]]), 40) else paste0("model", k)
  }, "")
  named <- !is.na(given) & nzchar(given)
  names[named] <- given[named]
  make.unique(names)
}

# Errors and warnings say which model they are about.
namedEvidence <- function(model, name) {
  if (inherits(model, "paratemp_evidence") && is.list(model)) {
    if (!isNumber(model[["logZ"]]) || !is.double(model[["se"]])) stopDamaged("logZ")
    return(model)
  }
  fit <- checkFit(model, name)
  about <- function(condition) {
    condition$message <- paste0("For ", name, ": ", conditionMessage(condition))
    condition
  }
  withCallingHandlers(
    evidence(fit),
    paratemp_error = function(e) stop(about(e)),
    paratemp_warning = function(w) {
      warning(about(w))
      tryInvokeRestart("muffleWarning")
    }
  )
}
