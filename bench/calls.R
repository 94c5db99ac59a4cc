# What a call of the target buys: small budgets, and the evidence.

source("bench/common.R")
source("bench/field-problems.R")

section("runUntil(calls = 5000) on a correlated 4D normal, 20 seeds")
whitener <- rbind(c(1, 0, 0, 0), 3 * diff(diag(4)), c(0, 0, 0, 0.1))
truth <- list(mean = numeric(4), sd = sqrt(diag(solve(crossprod(whitener)))))
results <- onCores(1:20, function(seed) {
  correlated <- function(x) -sum((whitener %*% x)^2) / 2
  fit <- paralleltemperingReal(correlated, runUntil(calls = 5000), spaceDim = 4, seed = seed)
  c(min(summary(fit)$parameters[c("essBulk", "essTail")]), momentError(as.matrix(fit), truth))
})
report("least effective size", min(results[1, ]), low = 400)
report("worst error of a mean or an sd, in sds", max(results[2, ]), high = 0.15)

leastSize <- function(sampler, target, calls, ...) {
  stats::median(onCores(1:10, function(seed) {
    fit <- quiet(sampler(target, runUntil(calls = calls), ..., seed = seed))
    min(summary(fit)$parameters$essBulk)
  }))
}

section("Median effective size on that normal, over that of metropolisReal(), 10 seeds")
for (calls in c(500, 1000, 2000, 5000)) {
  sizes <- vapply(
    c(paralleltemperingReal, metropolisReal), leastSize, 0,
    function(x) -sum((whitener %*% x)^2) / 2, calls,
    initialStates = rep(1, 4)
  )
  report(sprintf("%.0f calls: %.0f over %.0f", calls, sizes[1], sizes[2]), sizes[1] / sizes[2], 1)
}

section("runUntil(calls = 5000) on four skewed, bounded parameters, 10 seeds")
skewed <- function(x) sum(dgamma(x[1:2], 2:3, log = TRUE), dbeta(x[3:4], 2, c(5, 9), log = TRUE))
report("median effective size", low = 1000, leastSize(
  paralleltemperingReal, skewed, 5000,
  initialStates = c(1, 1, 0.5, 0.5), lower = 0, upper = c(Inf, Inf, 1, 1)
))

section("runUntil(calls = 25000) on the twenty modes, 20 seeds")
errors <- onCores(1:20, function(seed) {
  set.seed(seed)
  until <- runUntil(calls = 25000)
  fit <- quiet(paralleltemperingReal(twentyModes, until, initialStates = runif(2), seed = seed))
  sum(abs(nearestShares(as.matrix(fit)) - 0.05)) / 2
})
report("median error of the weights", stats::median(errors), high = 0.06)

section("runUntil(ess = 1000) on a 3D normal, 20 seeds")
report("median calls", stats::median(onCores(1:20, function(seed) {
  normal <- function(x) -sum(x^2) / 2
  summary(paralleltemperingReal(normal, runUntil(1000), spaceDim = 3, seed = seed))$targetCalls
})))

# Rows: the error of the log evidence, its standard error, the calls, and whether it warned.
evidenceErrors <- function(case, seeds, ...) {
  target <- case$make()
  exact <- case$logZ()
  onCores(seeds, function(seed) {
    fit <- quiet(do.call(paralleltemperingReal, c(list(target, seed = seed, ...), case$args)))
    warned <- FALSE
    result <- quiet(withCallingHandlers(evidence(fit), warning = function(w) warned <<- TRUE))
    c(result$logZ - exact, result$se, summary(fit)$targetCalls, warned)
  })
}
rootMeanSquare <- function(x) sqrt(mean(x^2))

cases <- Filter(function(case) !is.null(case$logZ), fieldCases())
cases$shells <- list(
  make = function() bayesTarget(twoShells, function(x) 0, function() runif(5, -6, 6)),
  args = list(lower = -6, upper = 6), logZ = function() -5.6736
)
for (name in names(cases)) {
  judgesCoverage <- name %in% c("logGamma", "skillingEven", "shells")
  errors <- evidenceErrors(cases[[name]], seq_len(if (judgesCoverage) 100 else 10))
  section(sprintf(
    "The evidence of %s: %d seeds, %.0f calls, %d warned",
    name, ncol(errors), stats::median(errors[3, ]), sum(errors[4, ])
  ))
  report(paste("root mean squared error:", name), rootMeanSquare(errors[1, ]))
  report(paste("share within 0.03:", name), mean(abs(errors[1, ]) <= 0.03), low = 0.9)
  if (judgesCoverage) {
    covered <- sum(abs(errors[1, ]) <= stats::qnorm(0.975) * errors[2, ])
    report(paste("95% intervals that cover:", name), covered, low = 88)
  }
}

for (name in c("shells", "logGamma")) {
  cap <- c(shells = 6e4, logGamma = 1e5)[[name]]
  section(sprintf("The evidence of %s with runUntil(calls = %.0f), 40 seeds", name, cap))
  errors <- evidenceErrors(cases[[name]], 1:40, n = runUntil(calls = cap))
  report(paste("root mean squared error, capped:", name), rootMeanSquare(errors[1, ]), high = 0.01)
  report("most calls", max(errors[3, ]), high = cap)
  report("95% intervals that cover", sum(abs(errors[1, ]) <= stats::qnorm(0.975) * errors[2, ]))
}
finish()
