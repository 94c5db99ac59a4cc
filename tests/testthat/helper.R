standardNormal <- function(x) -sum(x^2) / 2
twenty <- liangWongTarget()
thesisLadder <- c(1, 2.8, 7.7, 21.6, 60)
kouLevels <- c(0.2, 2, 6.3, 20, 63.2)
allStrategies <- list(1, 2, 3, 4, 5, 6, "evenOdd", energyRings())

# For runs that are too short to mix, where that is not what is being tested.
quiet <- function(code) suppressWarnings(code, classes = "paratemp_warning")

# A run with nothing automatic, which is quick to start.
plainRun <- function(
  target = twenty, n = 300, ..., burnIn = 50, temperatures = c(1, 4, 16),
  seed = 1
) {
  quiet(
    paralleltemperingReal(
      target, n, ...,
      burnIn = burnIn, temperatures = temperatures, leaps = FALSE, seed = seed
    )
  )
}

# The distance of a mean from its exact value, in Monte Carlo errors.
zScore <- function(values, exact) {
  values <- as.double(values)
  (mean(values) - exact) / posterior::mcse_mean(values)
}

expectMean <- function(values, exact) expect_lt(abs(zScore(values, exact)), 4)

expectEvidence <- function(fit, exact, mostError) {
  result <- evidence(fit)
  expect_lt(abs(result$logZ - exact), 4 * result$se)
  expect_lt(result$se, mostError)
}

# The largest z-score among the states' shares.
worstShare <- function(labels, exact) {
  max(vapply(which(exact > 0.005), function(k) abs(zScore(labels == k, exact[k])), 0))
}

expectRefusal <- function(code, pattern = NULL, kind = "argument") {
  expect_error(code, pattern, class = paste0("paratemp_error_", kind))
}

expectSameDraws <- function(a, b) {
  expect_identical(as.matrix(a), as.matrix(b))
  expect_identical(swapHistory(a), swapHistory(b))
  expect_identical(levelSummary(a), levelSummary(b))
}

# A fit's runs, changed by `edit`, and continued.
resumeEdited <- function(fit, n, edit) {
  fit$runs <- lapply(fit$runs, edit)
  quiet(resume(sealFit(fit), n))
}

skipWithoutProcesses <- function() {
  skip_on_cran()
  skip_if_not_installed("callr")
  skip_if_not_installed("withr")
}

normalSource <- "
#include <paratemp.h>
double log_density(const double *x, int dim, const pt_array *data) {
  double total = 0;
  for (int i = 0; i < dim; i++) total += x[i] * x[i];
  return -total / (2 * data[0].values[0]);
}"

# A ring of eight states with two deep wells, small enough to enumerate.
wellHeights <- c(0, -2, -5, -2.5, 0.5, -1, -6, -3)
wellModel <- function(...) {
  customModel(
    function(k) wellHeights[k], 1, function(k) (k - 1 + if (runif(1) < 0.5) 1 else -1) %% 8 + 1, ...
  )
}

installClient <- local({
  library <- NULL
  function() {
    skip_on_cran()
    skip_if_not_installed("withr")
    if (is.null(library)) {
      folder <- tempfile("client")
      dir.create(file.path(folder, "library"), recursive = TRUE)
      file.copy(test_path("fixtures", "ptclient"), folder, recursive = TRUE)
      arguments <- c("INSTALL", "-l", shQuote(file.path(folder, c("library", "ptclient"))))
      withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = "")
      stopifnot(tools::Rcmd(arguments, stdout = FALSE, stderr = FALSE) == 0)
      library <<- file.path(folder, "library")
      .libPaths(c(.libPaths(), library))
    }
  }
})
