# Effective draws on the 20-mode mixture from [0, 1]^2: 0.95 over the mean, across runs,
# of the summed squared errors of the 20 weights. Burn-in and discovery count as cost.

source("bench/common.R")
source("bench/peers.R")

# `sampler(seed)` returns the draws, and the target calls if it knows them.
efficiency <- function(sampler, runs) {
  results <- vapply(seq_len(runs), function(seed) {
    set.seed(seed)
    time <- seconds(result <- sampler(seed))
    c(sum((nearestShares(result$draws) - 0.05)^2), time, c(result$calls(), NA)[1])
  }, numeric(3))
  effective <- 0.95 / mean(results[1, ])
  c(perSecond = effective / mean(results[2, ]), perThousand = 1000 * effective / mean(results[3, ]))
}

ours <- function(target, n) {
  function(seed) {
    fit <- quiet(paralleltemperingReal(target, n, initialStates = stats::runif(2), seed = seed))
    list(draws = as.matrix(fit), calls = function() paratemp:::targetCalls(fit))
  }
}

temper <- function(seed) {
  list(draws = runTemper(3e5, spacing = 10)$batch[-(1:2500), 1, ], calls = function() NULL)
}

invisible(ours(twentyModes, 1000)(1))
section("Effective draws a second")
peer <- report("mcmc::temper, tuned by hand", efficiency(temper, 24)[["perSecond"]])
for (n in c(1e4, 1e5)) {
  closure <- efficiency(ours(twentyClosure, n), if (n == 1e4) 40 else 20)
  report(paste("R closure, n =", n), closure[["perSecond"]])
  report(paste("  over temper: R closure, n =", n), closure[["perSecond"]] / peer, low = 25)
  report(paste("  per 1,000 target calls, n =", n), closure[["perThousand"]], low = 40)
}
compiled <- report("compiled, n = 1e+05", efficiency(ours(twentyModes, 1e5), 40)[["perSecond"]])
report("  over temper: compiled", compiled / peer, low = 500)

if (requireNamespace("nimbleAPT", quietly = TRUE)) {
  source("bench/peer-nimble.R")
  report("nimbleAPT's seconds to compile, not counted", seconds(nimbleSampler <- compileNimble()))
  nimble <- report("nimbleAPT", efficiency(nimbleSampler, 20)[["perSecond"]])
  report("  compiled paratemp over nimbleAPT", compiled / nimble)
} else {
  cat("nimbleAPT is not installed, so it is left out.\n")
}
finish()
