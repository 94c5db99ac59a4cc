# Evidences and partition functions whose exact values are known.

source("bench/common.R")

inBox <- function(logLikelihood, size, low, high) {
  bayesTarget(logLikelihood, function(x) if (all(x >= low & x <= high)) 0 else -Inf, function() {
    stats::runif(size, low, high)
  })
}

gaussian <- function(size, variance) {
  target <- bayesTarget(
    function(x) -sum(x^2) / (2 * variance) - size / 2 * log(2 * pi * variance),
    function(x) -sum(x^2) / 2, function() stats::rnorm(size)
  )
  list(target, -size / 2 * log(2 * pi * (1 + variance)))
}

problems <- list(
  eggbox = list(inBox(function(x) (2 + cos(x[1] / 2) * cos(x[2] / 2))^5, 2, 0, 10 * pi), 235.85594),
  "shells, d = 2" = list(inBox(twoShells, 2, -6, 6), -1.7456),
  "shells, d = 5" = list(inBox(twoShells, 5, -6, 6), -5.6736),
  "shells, d = 10" = list(inBox(twoShells, 10, -6, 6), -14.5905),
  binomial = list(
    inBox(function(p) stats::dbinom(50, 100, p[1] * p[2], log = TRUE), 2, 0, 1), -4.974552
  ),
  "Gaussian, d = 2" = gaussian(2, 0.1),
  "Gaussian, d = 10" = gaussian(10, 0.01),
  "half-zero likelihood" = list(inBox(function(x) if (x > 0) 0 else -Inf, 1, -2, 2), -log(2))
)

errorOf <- function(problem, seed = 1) {
  result <- evidence(paralleltemperingReal(problem[[1]], 20000, seed = seed))
  c(result$logZ - problem[[2]], result$se)
}

section("Error of the log evidence at defaults, n = 20,000: within 0.1 and four standard errors")
errors <- onCores(problems, errorOf)
for (name in names(problems)) reportNear(name, errors[1, name], 0, min(0.1, 4 * errors[2, name]))

errors <- onCores(1:100, function(seed) errorOf(gaussian(2, 0.1), seed))
report("95% intervals that cover, of 100", sum(abs(errors[1, ]) < 1.96 * errors[2, ]), low = 88)

section("The 4 x 4 Ising torus, n = 100,000")
for (case in list(c(0.4406868, 15.52192), c(1, 32.69872))) {
  fit <- paralleltempering(isingModel(4, 4), 1e5, baseTemperature = 1 / case[1], seed = 1)
  reportNear(paste("log Z at beta =", case[1]), evidence(fit)$logZ, case[2], 0.05)
}
finish()
