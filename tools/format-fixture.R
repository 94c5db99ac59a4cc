# Saves small fits in the current format, for the test that old fits still open.
# Run it once when the format version rises. Never replace a released fixture.

library(paratemp)

path <- sprintf("tests/testthat/fixtures/format-%d.rds", paratemp:::formatVersion)
stopifnot(!file.exists(path))
normal <- function(x) -sum(x^2) / 2
fits <- list(
  paralleltemperingReal(mixtureTarget(c(-4, 4)), 10, burnIn = 300, seed = 1),
  paralleltemperingReal(
    bayesTarget(normal, normal, function() stats::rnorm(1)), 10,
    burnIn = 0, seed = 1
  ),
  paralleltemperingReal(
    liangWongTarget(), 10,
    burnIn = 0, temperatures = adaptiveLadder(2), adapt = "always", seed = 1
  ),
  equienergyReal(
    normal, 10,
    spaceDim = 1, burnIn = 5, ringIterations = 5, energyLevels = c(-1, 2), seed = 1
  ),
  paralleltempering(
    customModel(normal, 0, function(x) x + stats::rnorm(1)), 10,
    burnIn = 0, seed = 1
  ),
  paralleltemperingReal(withGradient(normal, `-`), 10, spaceDim = 2, burnIn = 300, seed = 1),
  paralleltemperingReal(
    withDerived(withParameters(normal, periodic = 1), function(x) c(total = sum(x))), 10,
    spaceDim = 2, lower = -3, upper = 3, burnIn = 0, seed = 1
  ),
  paralleltemperingReal(bayesTarget(normal, priors(a ~ dnorm(0, 1))), 10, burnIn = 0, seed = 1),
  paralleltempering(
    componentsModel(function(components, shared) 0, priors(a ~ dunif(0, 1)), c(0.5, 0.5)), 10,
    burnIn = 0, seed = 1
  ),
  metropolis(isingModel(2), 10, seed = 1), metropolis(hpModel("HPPH"), 10, seed = 1),
  metropolis(motifModel("ACGTACGT", 3), 10, seed = 1),
  metropolis(normalMixtureModel(c(1, 2, 8), 2), 10, seed = 1)
)
cases <- lapply(fits, function(fit) list(fit = paratemp:::portableFit(fit), draws = as.matrix(fit)))
saveRDS(cases, path, compress = "xz")
