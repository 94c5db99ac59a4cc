# Effective draws on the 20-mode mixture from [0, 1]^2: 0.95 over the mean, across runs,
# of the summed squared errors of the 20 weights. Burn-in and discovery count as cost.

source("bench/common.R")
source("bench/peers.R")

# `sampler(seed)` returns the draws, and the target calls if it knows them. Rivals take turns, so
# that a busy moment hurts them alike. Each makes `each` runs in a round.
efficiencies <- function(samplers, each, rounds = 24) {
  once <- function(seed, sampler) {
    set.seed(seed)
    time <- seconds(result <- sampler(seed))
    c(sum((nearestShares(result$draws) - 0.05)^2), time, c(result$calls(), NA)[1])
  }
  totals <- Reduce(`+`, lapply(seq_len(rounds), function(round) {
    mapply(function(sampler, count) {
      rowMeans(vapply((round - 1) * count + seq_len(count), once, numeric(3), sampler))
    }, samplers, each)
  }))
  effective <- 0.95 * rounds^2 / totals[1, ]
  list(perSecond = effective / totals[2, ], perThousand = 1000 * effective / totals[3, ])
}

ours <- function(target, n, ...) {
  function(seed) {
    fit <- quiet(
      paralleltemperingReal(target, n, initialStates = stats::runif(2), seed = seed, ...)
    )
    list(draws = as.matrix(fit), calls = function() paratemp:::targetCalls(fit))
  }
}

temper <- function(seed) {
  list(draws = runTemper(3e5, spacing = 10)$batch[-(1:2500), 1, ], calls = function() NULL)
}

invisible(ours(twentyModes, 1000)(1))
measured <- efficiencies(each = c(1, 2, 2, 2, 4), list(
  temper = temper, short = ours(twentyClosure, 1e4), closure = ours(twentyClosure, 1e5),
  vectorised = ours(twentyVectorised, 1e5, vectorised = TRUE), compiled = ours(twentyModes, 1e5)
))
speed <- as.list(measured$perSecond)
section("Effective draws a second")
for (name in names(speed)) report(name, speed[[name]])
section("Over mcmc::temper, tuned by hand")
report("R closure, n = 1e4", speed$short / speed$temper, low = 25)
report("R closure, n = 1e5", speed$closure / speed$temper, low = 500)
report("compiled, n = 1e5", speed$compiled / speed$temper, low = 5000)
section("Over the plain R closure")
report("vectorised, n = 1e5", speed$vectorised / speed$closure, low = 3)
section("For 1,000 target calls")
report("n = 1e4", measured$perThousand[["short"]], low = 40)
report("n = 1e5", measured$perThousand[["closure"]], low = 350)

if (requireNamespace("nimbleAPT", quietly = TRUE)) {
  source("bench/peer-nimble.R")
  report("nimbleAPT's seconds to compile, not counted", seconds(nimbleSampler <- compileNimble()))
  nimble <- report("nimbleAPT", efficiencies(list(nimbleSampler), 1, 20)$perSecond)
  report("  compiled paratemp over nimbleAPT", speed$compiled / nimble)
} else {
  cat("nimbleAPT is not installed, so it is left out.\n")
}
finish()
