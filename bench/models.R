# The built-in models' speed, and how it grows with the data.

source("bench/common.R")

galaxies <- MASS::galaxies / 1000
galaxyRun <- function(copies, n) {
  model <- normalMixtureModel(rep(galaxies, copies), 6, xi = 20, kappa = 0.01, alpha = 3, h = 0.1)
  rings <- energyRings(copies * c(180, 197.3, 216.3, 237.2, 260))
  function() {
    paralleltempering(
      model, n * 5 / 6,
      burnIn = n / 6, temperatures = 1 / seq(1, 0.25, length.out = 20), strategy = rings, seed = 1
    )
  }
}

motifRun <- function(copies, n) {
  model <- motifModel(simulateMotifs(10 * copies, seed = 1)$sequences, 12)
  ladder <- 1 / seq(1, 1 / 1.3, length.out = 15)
  function() {
    paralleltempering(
      model, 0.8 * n,
      burnIn = 0.2 * n, temperatures = ladder, strategy = energyRings(), seed = 1
    )
  }
}

section("Seconds for the papers' runs")
report(
  "Galaxy: 20 levels, 12,000 iterations", medianSeconds(galaxyRun(1, 12000), times = 3),
  high = 3
)
report("motifs: 15 levels, 1,000 iterations", medianSeconds(motifRun(1, 1000), times = 3), high = 3)

section("Time for ten times the data")
isingRun <- function(copies, n) {
  function() {
    paralleltempering(isingModel(16, 16 * copies), n, burnIn = 0, temperatures = 2:5, seed = 1)
  }
}
growth <- list(
  Galaxy = list(galaxyRun, 1200), motifs = list(motifRun, 500), Ising = list(isingRun, 5000)
)
for (name in names(growth)) {
  run <- growth[[name]]
  times <- medianSeconds(run[[1]](1, run[[2]]), run[[1]](10, run[[2]]))
  report(name, times[2] / times[1], high = 12)
}

section("Seconds to draw each plot of a million draws")
fit <- paralleltemperingReal(twentyModes, 1e6, seed = 1)
grDevices::png(tempfile())
for (name in c(
  "plot", "plotChains", "plotTrace", "plotSwaps", "plotLadder", "plotEnergy", "plotKS"
)) {
  report(name, seconds(print(match.fun(name)(fit))), high = 5)
}
finish()
