# The defaults on hard targets: the total-variation error of the regions' shares.
# Arguments, both optional: the number of seeds, and a pattern that picks cases.

source("bench/common.R")
source("bench/hard-targets.R")

arguments <- commandArgs(trailingOnly = TRUE)
seeds <- seq_len(as.integer(c(arguments, 10)[1]))
cases <- c(listedCases, furtherCases)

tryCase <- function(seed, case) {
  fit <- quiet(paralleltemperingReal(
    case$f, 20000,
    initialStates = case$start, lower = c(case$lower, -Inf)[1], upper = c(case$upper, Inf)[1],
    seed = seed
  ))
  shares <- tabulate(case$region(as.matrix(fit)), length(case$shares)) / 20000
  facts <- summary(fit)
  c(
    error = sum(abs(shares - case$shares)) / 2, warned = length(facts$warnings) > 0,
    calls = facts$targetCalls, levels = nrow(facts$levels), modes = nrow(modeWeights(fit))
  )
}

for (name in grep(c(arguments[-1], ".")[1], names(cases), value = TRUE)) {
  results <- onCores(seeds, tryCase, cases[[name]])
  typical <- apply(results, 1, stats::median)
  section(sprintf(
    "%s: %g levels, %s modes, %.0f calls, %d of %d runs warned", name, typical[["levels"]],
    paste(unique(range(results["modes", ])), collapse = " to "), typical[["calls"]],
    sum(results["warned", ]), length(seeds)
  ))
  report(paste("median error:", name), typical[["error"]], high = 0.03)
  report(
    paste("worst without a warning:", name), max(0, results["error", !results["warned", ]]),
    high = 0.1
  )
}
finish()
