# Saves runs that were stopped in every stage, as fits and as checkpoint files, with what
# this version reads from them. Run it once when the format version rises. Never replace a
# released fixture.

library(paratemp)

folder <- sprintf("tests/testthat/fixtures/format-%d-stages", paratemp:::formatVersion)
stopifnot(!dir.exists(folder))
dir.create(folder)

# The laws, which tests/testthat/test-format.R knows by these names.
wellCentres <- c(-5, 5)
wells <- function(x) log(sum(c(0.3, 0.7) * exp(-(x - wellCentres)^2 / 2)))
pole <- function(x) stats::dgamma(x, 0.1, log = TRUE)
coin <- function(p) stats::dbinom(7, 10, p, log = TRUE)
compiled <- compiledTarget("
  #include <paratemp.h>
  double log_density(const double *x, int dim, const pt_array *data) {
    return -x[0] * x[0] / (2 * data[0].values[0]);
  }", list(4))

# A function that stops the run once: some calls after its checkpoint shows the stage.
stopping <- function(f, path, stage, run = 1) {
  waited <- 0
  function(x) {
    if (waited < 40 && nzchar(Sys.getenv("PARATEMP_STOPPING"))) {
      saved <- readRDS(path)$runs[[run]]
      if (saved$stage$name == stage) waited <<- waited + 1
      if (waited == 40) stop(errorCondition("stopped", class = "paratemp_error"))
      Sys.sleep(0.001)
    }
    f(x)
  }
}

stopped <- function(name, stage, f, sampler, ..., wrap = identity, run = 1) {
  path <- file.path(folder, paste0(name, ".rds"))
  Sys.setenv(PARATEMP_STOPPING = "yes")
  on.exit(Sys.unsetenv("PARATEMP_STOPPING"))
  try(silent = TRUE, sampler(
    wrap(stopping(f, path, stage, run)), 300, ...,
    seed = 1, checkpoint = path, checkpointEvery = 1e-3
  ))
  stopifnot(readRDS(path)$runs[[run]]$stage$name == stage)
  path
}

finished <- function(name, ...) {
  path <- file.path(folder, paste0(name, ".rds"))
  suppressWarnings(paralleltemperingReal(..., n = 60, seed = 1, checkpoint = path))
  path
}

real <- paralleltemperingReal
paths <- list(
  wells = stopped("scouting", "scout", wells, real, initialStates = 5),
  wells = stopped("tuning", "tune", wells, real, initialStates = 5, burnIn = 1000),
  wells = stopped("settling", "settle", wells, real, initialStates = 5, burnIn = 4000),
  wells = stopped(
    "three-runs", "tune", wells, real,
    initialStates = 5, burnIn = 1000, runs = 3, run = 2
  ),
  wells = stopped(
    "filling", "fill", wells, equienergyReal,
    initialStates = 5, energyLevels = c(0, 3, 9), burnIn = 300, ringIterations = 2000,
    archiveMemory = 1e5
  ),
  pole = stopped("sliding", "tune", pole, real, initialStates = 0.5, lower = 0, burnIn = 1500),
  coin = stopped(
    "prior", "tune", coin, real,
    lower = 0, upper = 1, burnIn = 600,
    wrap = function(f) bayesTarget(f, function(p) 0, function() stats::runif(1))
  ),
  pole = finished("slides", pole, initialStates = 0.5, lower = 0),
  wells = finished("two-runs", wells, initialStates = c(a = 5), runs = 2, keepLevels = "all"),
  normal = finished("compiled", compiled, spaceDim = 1)
)

readings <- function(fit) {
  sampled <- fit$runs[[1]]$stage$name == "sample"
  list(
    iterations = vapply(fit$runs, function(run) run$chain$iteration, 0),
    temperatures = lapply(seq_along(fit$runs), temperatures, fit = fit),
    states = lapply(fit$runs, function(run) run$chain$states),
    draws = if (sampled) as.data.frame(fit), swaps = if (sampled) swapHistory(fit),
    levels = if (sampled) levelSummary(fit), modes = if (sampled) modeWeights(fit),
    calls = if (sampled) summary(fit)$targetCalls
  )
}

index <- unname(Map(function(path, law) {
  list(file = basename(path), law = law, readings = readings(readRDS(path)))
}, paths, names(paths)))
saveRDS(index, file.path(folder, "index.rds"), compress = "xz")
