# The defaults on problems like real ones: is each run right, and does it warn exactly when not?
# Arguments, all optional: an R expression for the seeds, a pattern that picks cases, and
# "gradient", which gives the compiled ones a gradient.

source("bench/common.R")
source("bench/field-problems.R")
source("bench/further-problems.R")
source("bench/odd-problems.R")
source("bench/applied-problems.R")

arguments <- replace(c("1:5", ".", "plain"), seq_along(commandArgs(TRUE)), commandArgs(TRUE))
seeds <- eval(str2lang(arguments[1]))
options(bench.gradient = arguments[3] == "gradient")
picked <- function(cases) cases[grep(arguments[2], names(cases))]

tryCase <- function(seed, case, target) {
  started <- proc.time()
  fit <- quiet(do.call(paralleltemperingReal, c(list(target, seed = seed), case$args)))
  time <- sum((proc.time() - started)[1:2])
  error <- case$error(as.matrix(fit)) / case$tolerance
  right <- error <= 1
  if (!is.null(case$logZ)) {
    estimate <- quiet(evidence(fit))
    right <- right && abs(estimate$logZ - case$logZ()) <= max(4 * estimate$se, 0.05)
  }
  facts <- summary(fit)
  c(
    right = right, warned = length(facts$warnings) > 0, error = error, calls = facts$targetCalls,
    seconds = time
  )
}

tryCases <- function(cases) {
  do.call(cbind, lapply(names(cases), function(name) {
    results <- onCores(seeds, tryCase, cases[[name]], cases[[name]]$make())
    cat(sprintf(
      "%-16s %d right, %d warned; worst error %.2f of the tolerance; %.0f calls, %.1f s\n", name,
      sum(results["right", ]), sum(results["warned", ]), max(results["error", ]),
      stats::median(results["calls", ]), stats::median(results["seconds", ])
    ))
    results
  }))
}

section("The field's problems")
runs <- tryCases(picked(fieldCases()))
if (!is.null(runs)) {
  right <- runs["right", ] == 1
  report("wrong with no warning", sum(!right & !runs["warned", ]), high = 0)
  report("share that are right", mean(right), low = 0.9)
  report("share of those with a false warning", mean(runs["warned", right]), high = 0.1)
  report("most calls", max(runs["calls", ]), high = 1e7)
  report("most seconds", max(runs["seconds", ]), high = 60)
}

# These have no goal. The offset spike is a needle that the search meets only by luck.
section("Further problems")
runs <- tryCases(picked(c(furtherProblems(), oddProblems(), appliedProblems())))
if (!is.null(runs)) report("wrong with no warning", sum(!runs["right", ] & !runs["warned", ]))
finish()
