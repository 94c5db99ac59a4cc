# Threads, workers, checkpoints and memory. Needs two idle cores.

source("bench/common.R")
source("bench/peers.R")

# A normal that takes about data[0] steps of a loop to evaluate.
busyTarget <- function(steps) {
  compiledTarget("
    #include <paratemp.h>
    double log_density(const double *x, int dim, const pt_array *data) {
      volatile double spin = 0;
      for (int i = 0; i < data[0].values[0]; i++) spin += 1;
      return -(x[0] * x[0] + x[1] * x[1]) / 2;
    }", list(steps))
}

eightLevels <- function(target, n, ...) {
  paralleltemperingReal(
    target, n,
    spaceDim = 2, burnIn = 0, temperatures = 2^(0:7), covariances = diag(2), leaps = FALSE,
    seed = 1, ...
  )
}

speedUp <- function(run, one, two, times = 5) {
  timings <- medianSeconds(
    function() do.call(run, one), function() do.call(run, two),
    times = times
  )
  timings[1] / timings[2]
}

section("Two threads over one")
onThreads <- function(run) speedUp(run, list(threads = 1), list(threads = 2))
report(
  "across two runs, at defaults",
  onThreads(function(...) {
    paralleltemperingReal(twentyModes, 3e6, thin = 10, runs = 2, seed = 1, ...)
  }),
  low = 1.7
)
report(
  "across four default runs of a million iterations",
  onThreads(function(...) paralleltemperingReal(twentyModes, 1e6, runs = 4, seed = 1, ...)),
  low = 1.7
)
probe <- busyTarget(1e4)
slow <- busyTarget(round(1e4 * 50e-6 / (medianSeconds(function() eightLevels(probe, 1000)) / 8000)))
report(
  "across levels, 50 microseconds a call", onThreads(function(...) eightLevels(slow, 4000, ...)),
  low = 1.6
)
for (steps in c(0, 300, 1000)) {
  fast <- busyTarget(steps)
  run <- function(...) eightLevels(fast, round(4e7 / (20 + 2 * steps)), thin = 100, ...)
  report(paste("across levels, a fast target of", steps, "steps"), onThreads(run), low = 1 / 1.1)
}

section("Two workers over none, on an R target of 10 milliseconds")
busyFor <- function(x, seconds) {
  until <- Sys.time() + seconds
  while (Sys.time() < until) NULL
  -sum(x^2) / 2
}
cluster <- parallel::makeCluster(2)
run <- function(...) eightLevels(function(x) busyFor(x, 0.01), 50, ...)
report("a cluster", speedUp(run, list(), list(cluster = cluster), times = 3), low = 1.6)
report("a cluster, at 30 milliseconds a call", low = 1.6, speedUp(
  function(...) quiet(eightLevels(function(x) busyFor(x, 0.03), 10, ...)),
  list(), list(cluster = cluster),
  times = 3
))
times <- medianSeconds(function() eightLevels(function(x) 0, 2000, cluster = cluster), times = 3)
report("microseconds for one exchange with both workers", 1e6 * times / 2000)
parallel::stopCluster(cluster)
serial <- medianSeconds(function() run(runs = 2), times = 1)
future::plan(future::multisession, workers = 2)
report("futures", serial / medianSeconds(function() run(runs = 2), times = 3), low = 1.6)
future::plan(future::sequential)

section("How wide a run of the twenty modes is, with its final checks")
widths <- NULL
counting <- function(x) {
  widths <<- c(widths, nrow(x))
  twentyVectorised(x)
}
for (done in c(1, 1e4)) {
  fit <- quiet(paralleltemperingReal(counting, done, spaceDim = 2, vectorised = TRUE, seed = 1))
  if (done == 1) report("points for each call: burn-in", mean(widths))
  widths <- NULL
  resume(fit, 5000)
  report(paste("points for each call: from iteration", done), mean(widths))
}

section("Share of a run spent saving, asking for a checkpoint every 0.1 seconds")
invisible(suppressMessages(trace(
  "writeCheckpoint", quote(began <- Sys.time()),
  exit = quote(saving <<- saving + as.double(Sys.time() - began, units = "secs")),
  where = asNamespace("paratemp"), print = FALSE
)))
for (n in c(1e4, 5e4)) {
  saving <- 0
  whole <- seconds(
    quiet(eightLevels(slow, n, checkpoint = tempfile(), checkpointEvery = 0.1, keepLevels = "all"))
  )
  stopifnot(saving > 0)
  report(paste("n =", n), saving / whole, high = 0.05)
}

section("Peak memory in MB, above that of a short run")
peakMemory <- function(n, thin) {
  callr::r(function(n, thin) {
    run <- function(n, thin) {
      paratemp::paralleltemperingReal(paratemp::liangWongTarget(), n, thin = thin, seed = 1)
    }
    peak <- function() {
      as.double(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1e3
    }
    run(1e4, 1)
    before <- peak()
    size <- as.double(utils::object.size(run(n, thin))) / 1e6
    c(peak() - before, size)
  }, list(n, thin))
}
if (file.exists("/proc/self/status")) {
  large <- report("n = 1e7: peak, fit", peakMemory(1e7, 1))
  report("peak over fit", large[1] / large[2], high = 1.5)
  report(
    "10,000 draws kept from n = 1e6, 1e7", c(peakMemory(1e6, 100)[1], peakMemory(1e7, 1000)[1]),
    high = 50
  )
}
finish()
