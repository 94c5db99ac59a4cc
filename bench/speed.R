# The cost of a local move, of a scan as d and the ladder grow, and of the KS distance.
# Times are of whole calls.

source("bench/common.R")
source("bench/peers.R")

fixedRun <- function(target, n, ...) {
  paralleltemperingReal(
    target, n,
    spaceDim = 2, burnIn = 0, temperatures = thesisLadder, covariances = thesisCovariances,
    leaps = FALSE, seed = 1, ...
  )
}

section("Nanoseconds per local move: 20 modes, the thesis's five temperatures")
points <- replicate(1000, stats::runif(2, 0, 10), simplify = FALSE)
jumping <- function(n) {
  equienergyReal(
    twentyModes, n,
    burnIn = 0, ringIterations = 0, temperatures = thesisLadder, covariances = thesisCovariances,
    energyLevels = c(0.2, 2, 6.3, 20, 63.2), seed = 1
  )
}
rings <- energyRings(c(0.2, 2, 6.3, 20, 63.2))
# The equi-energy sampler spends 8% of its steps on jumps, which are charged to its moves.
cost <- 1e9 / c(5e4, rep(1.5e7, 3), 1.5e7 * 0.92, 5e5, 5e5) * medianSeconds(
  temper = function() runTemper(1e5),
  evenOdd = function() fixedRun(twentyModes, 3e6),
  strategy1 = function() fixedRun(twentyModes, 3e6, strategy = 1),
  pteem = function() fixedRun(twentyModes, 3e6, strategy = rings),
  equienergy = function() jumping(3e6),
  closure = function() fixedRun(twentyClosure, 1e5),
  bareLoop = function() for (i in 1:500) for (x in points) twentyClosure(x)
)
for (name in names(cost)) report(name, cost[[name]])
report("temper over even-odd", cost[["temper"]] / cost[["evenOdd"]], low = 150)
report("temper over strategy 1", cost[["temper"]] / cost[["strategy1"]], low = 50)
report("R closure over a bare R loop", cost[["closure"]] / cost[["bareLoop"]], high = 1.25)
report("PTEEM over even-odd", cost[["pteem"]] / cost[["evenOdd"]], high = 1.5)
report("equi-energy over even-odd", cost[["equienergy"]] / cost[["evenOdd"]], high = 1.5)

section("Ten times the iterations")
runners <- list(
  evenOdd = function(n) fixedRun(twentyModes, n), equienergy = jumping,
  pteem = function(n) fixedRun(twentyModes, n, strategy = rings)
)
for (name in names(runners)) {
  times <- medianSeconds(function() runners[[name]](3e5), function() runners[[name]](3e6))
  report(paste("time ratio:", name), times[2] / times[1], high = 11)
}

section("The engine alone, on a standard normal in the plane")
normal <- standardNormalInC()
bare <- loadBareLoop()
# The bare loop keeps 1,000 draws, and so does its rival. Keeping all is shown beside it.
engineRun <- function(thin) {
  paralleltemperingReal(
    normal, 2e6,
    spaceDim = 2, burnIn = 0, temperatures = 2^(0:4),
    covariances = lapply(2.4^2 * 2^(0:4), diag, 2),
    leaps = FALSE, thin = thin, seed = 1
  )
}
cost <- 1e9 / 1e7 * medianSeconds(
  bare = function() bare(1e7),
  engine = function() engineRun(thin = 2000),
  storing = function() engineRun(thin = 1)
)
report("nanoseconds per move: bare, engine, storing all", cost)
report("engine over bare loop", cost[["engine"]] / cost[["bare"]], high = 2)
report("  when it stores every draw", cost[["storing"]] / cost[["bare"]])

perScan <- function(size, levels, strategy = "evenOdd", adapt = "burnIn") {
  n <- 100 * ceiling(
    3e6 / levels / (20 + size^2 / 4 + if (is.numeric(strategy)) 10 * levels else 0)
  )
  run <- function() {
    paralleltemperingReal(
      normal, n,
      spaceDim = size, burnIn = 0, thin = n / 100, temperatures = 1.1^(seq_len(levels) - 1),
      strategy = strategy, adapt = adapt, leaps = FALSE, seed = 1
    )
  }
  medianSeconds(run, times = 1) * 1e9 / n
}

section("Nanoseconds per local move at d = 2, 5, 10, 20, 50, 100, 200")
sizes <- c(2, 5, 10, 20, 50, 100, 200)
for (adapt in c("burnIn", "always")) {
  curve <- report(paste("adapt =", adapt), vapply(sizes, perScan, 0, levels = 4, adapt = adapt) / 4)
  report(paste("exponent in d, 50 to 200:", adapt), log(curve[7] / curve[5]) / log(4), high = 2.2)
}

section("Nanoseconds per iteration at 2, 5, 10, 25, 50, 100 levels")
counts <- c(2, 5, 10, 25, 50, 100)
for (strategy in list("evenOdd", 1, 2, 3, 4)) {
  curve <- report(
    paste("strategy", strategy), vapply(counts, perScan, 0, size = 2, strategy = strategy)
  )
  report(
    paste("exponent in L, 25 to 100:", strategy), log(curve[6] / curve[4]) / log(4),
    high = 2.2
  )
}

section("The KS distance")
draws <- as.matrix(fixedRun(twentyModes, 7500))
report(
  "seconds for 7,500 draws", medianSeconds(function() ksDistance(draws, twentyModes)),
  high = 0.1
)
for (n in c(1e4, 1e5)) {
  set.seed(1)
  calls <- 0
  counted <- function(x, y) {
    calls <<- calls + length(x)
    stats::pnorm(x) * stats::pnorm(y)
  }
  sample <- matrix(stats::rnorm(2 * n), n)
  report(paste("seconds for", n, "distinct points"), seconds(ksDistance(sample, counted)))
  report(paste("CDF calls per point at", n), calls / n, high = 20)
}
finish()
