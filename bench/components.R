# An unknown number of lines in a spectrum: whether runs agree on the count, and how
# componentsModel() compares with padding a real vector. Times are the processor's.

source("bench/common.R")

channels <- 500
most <- 20

# Eight lines at random places, so some are faint and some overlap.
makeSpectrum <- function(seed) {
  set.seed(seed)
  at <- stats::runif(8, 10, channels - 10)
  height <- stats::runif(8, 1.5, 10)
  width <- stats::runif(8, 0.8, 2)
  colSums(height * exp(-outer(at, seq_len(channels), "-")^2 / (2 * width^2))) + 1 +
    stats::rnorm(channels)
}

# A line's parameters lie `apart`, and the next line's `next` further on. Each line is worked out
# within data[1] widths of its centre.
likelihood <- "
#include <paratemp.h>
static double lines(int count, const double *line, int apart, int next, const double *shared,
                    const pt_array *data) {
  double left[500], total = 0, reach = data[1].values[0];
  for (int t = 0; t < 500; t++) left[t] = data[0].values[t] - shared[0];
  for (int i = 0; i < count; i++, line += next) {
    double at = line[0], height = line[apart], width = line[2 * apart];
    int from = fmax(0, at - 1 - reach * width), to = fmin(500, at + reach * width);
    for (int t = from; t < to; t++) {
      double z = (t + 1 - at) / width;
      left[t] -= height * exp(-z * z / 2);
    }
  }
  for (int t = 0; t < 500; t++) total += left[t] * left[t];
  return -total / (2 * shared[1] * shared[1]) - 500 * log(shared[1]);
}
double log_density(const double *x, int dim, const pt_array *data) {
  if (data[2].values[0]) return lines(x[0], x + 3, (dim - 3) / 3, 1, x + 1, data);
  pt_components all = pt_as_components(x);
  return lines(all.count, all.values, 1, all.size, all.shared, data);
}"

sharedPriors <- list(base ~ dnorm(0, 5), noise ~ dlogunif(0.1, 10))

jumping <- function(spectrum, reach = 7) {
  componentsModel(
    compiledTarget(likelihood, list(spectrum, reach, padded = 0)),
    priors(at ~ dunif(0, channels), height ~ dunif(0, 20), width ~ dunif(0.5, 3)),
    count = rep(1 / (most + 1), most + 1), shared = priors(sharedPriors)
  )
}

padded <- function(spectrum) {
  bayesTarget(
    compiledTarget(likelihood, list(spectrum, 7, padded = 1)),
    priors(
      count ~ ddiscunif(0, most), sharedPriors, at[most] ~ dunif(0, channels),
      height[most] ~ dunif(0, 20), width[most] ~ dunif(0.5, 3)
    )
  )
}

# The count's law, and its effective size; 0 for a run that had no draws, or never changed it.
measure <- function(code) {
  time <- system.time(fit <- suppressWarnings(code, classes = "paratemp_warning"))
  time <- time[["user.self"]] + time[["sys.self"]]
  counts <- tryCatch(as.matrix(fit)[, "count"], paratemp_error = function(e) numeric())
  size <- if (length(unique(counts)) > 1) posterior::ess_basic(counts) else 0
  list(law = tabulate(counts + 1, most + 1) / length(counts), time = time, size = size, fit = fit)
}

fourRuns <- function(model, n) {
  runs <- lapply(1:4, function(seed) measure(paralleltempering(model, n, seed = seed)))
  each <- function(name) sapply(runs, `[[`, name)
  list(
    distance = max(stats::dist(t(each("law")), "manhattan")) / 2, time = each("time"),
    rate = each("size") / each("time"),
    warnings = sum(vapply(runs, function(run) length(summary(run$fit)$warnings), 0))
  )
}

rates <- vapply(1:3, function(seed) {
  section(paste("Spectrum", seed, "with a million calls a run"))
  found <- fourRuns(jumping(makeSpectrum(seed)), runUntil(calls = 1e6))
  report("greatest total variation between two of four runs", found$distance, high = 0.03)
  report("seconds", found$time, high = 10)
  report("effective draws of the count a second", found$rate)
  report("warnings", found$warnings, high = 0)
  min(found$rate)
}, 0)

spectrum <- makeSpectrum(1)
section("Spectrum 1 at the defaults")
found <- fourRuns(jumping(spectrum), 10000)
report("greatest total variation between two of four runs", found$distance)
report("seconds", found$time)
whole <- jumping(spectrum, reach = 1e4)
found <- measure(paralleltempering(whole, seed = 1))
report("seconds, with every line at every channel", found$time)

section("Spectrum 1, padded to twenty lines")
target <- padded(spectrum)
enough <- runUntil(calls = 3e6)
padding <- list(
  "as it chooses" = measure(paralleltemperingReal(target, enough, seed = 1)),
  "with no search for modes" = measure(
    paralleltemperingReal(target, enough, leaps = FALSE, discoveryBudget = 0, seed = 1)
  )
)
paddedRates <- vapply(padding, function(run) run$size / run$time, 0)
for (name in names(padding)) {
  report(paste("seconds,", name), padding[[name]]$time)
  report(paste("effective draws a second,", name), paddedRates[[name]])
}
report("the slowest run's rate over padding's best", rates[1] / max(paddedRates), low = 10)
finish()
