# Baragatti, Grimaud and Pommeret (2013), and the four-component example of its first version.

source("bench/common.R")

exchangeRate <- function(fit) with(swapHistory(fit), sum(accepted) / sum(proposed))

section("Section 4: twenty modes, 100 runs")
ladder <- 60^seq(0, 1, length.out = 20)
kouLevels <- c(0.2, 2, 6.3, 20, 63.2)
# The paper's density is 1.384 lower in log than the normalised one.
paperLevels <- kouLevels - 1.384
tempering <- function(strategy) {
  paralleltemperingReal(
    twentyModes, 2500,
    burnIn = 2500, initialStates = uniformStarts(20), temperatures = ladder,
    covariances = stepCovariances(ladder), strategy = strategy, leaps = FALSE
  )
}
samplers <- list(
  PT = function() tempering("adjacent"),
  PTEEM = function() tempering(energyRings(paperLevels)),
  EES = function() {
    equienergyReal(
      twentyModes, 2500,
      burnIn = 2500, ringIterations = 500, initialStates = uniformStarts(5),
      temperatures = thesisLadder,
      energyLevels = paperLevels, covariances = stepCovariances(thesisLadder)
    )
  }
)
bands <- list(
  PT = rbind(c(0.33, 0.90, 13.2, 0.58), c(0.35, 0.91, 14.8, 1), c(0.337, 0.905, 14.31, 0.809)),
  PTEEM = rbind(
    c(0.33, 0.817, 19.85, 0.25), c(0.34, 0.829, 20, 0.44), c(0.333, 0.822, 19.98, 0.324)
  ),
  EES = rbind(c(0.381, 0.792, 19.75, 0.29), c(0.392, 0.806, 20, 0.5), c(0.387, 0.799, 19.92, 0.301))
)
for (name in names(samplers)) {
  scores <- onCores(1:100, function(seed) {
    set.seed(seed)
    fit <- quiet(samplers[[name]]())
    levels <- levelSummary(fit)
    exchange <- if (name == "EES") mean(1 - levels$rejection, na.rm = TRUE) else exchangeRate(fit)
    c(mean(levels$acceptance), exchange, sum(nearestShares(fit) > 0), mean(as.matrix(fit)[, 1]))
  })
  values <- c(rowMeans(scores[1:3, ]), stats::sd(scores[4, ]))
  what <- paste(name, c("local acceptance", "exchange acceptance", "modes visited", "SD of E X1"))
  for (k in 1:4) {
    report(what[k], values[k], bands[[name]][1, k], bands[[name]][2, k], bands[[name]][3, k])
  }
}

switching <- function(model, runs, strategy, ...) {
  rowMeans(onCores(seq_len(runs), function(seed) {
    fit <- quiet(paralleltempering(model, strategy = strategy, seed = seed, ...))
    c(nrow(labellings(fit)), exchangeRate(fit))
  }))
}

section("Section 5: Galaxy, mean of 5 runs")
galaxies <- replace(MASS::galaxies / 1000, 78, 26.96)
model <- normalMixtureModel(galaxies, 6, xi = 20, kappa = 0.01, alpha = 3, h = 0.1)
galaxy <- function(strategy) {
  switching(
    model, 5, strategy,
    n = 10000, burnIn = 2000, temperatures = 1 / seq(1, 0.25, length.out = 20)
  )
}
report("PT: labellings, exchange", galaxy("adjacent"), c(480, 0.72), c(570, 0.75), c(645, 0.61))
rings <- energyRings(c(180, 197.3, 216.3, 237.2, 260))
report("PTEEM: labellings, exchange", galaxy(rings), c(520, 0.58), c(600, 0.61), c(666.5, 0.49))

section("First version, 4.1: four components, mean of 100 runs")
set.seed(1)
model <- normalMixtureModel(stats::rnorm(100, c(-3, 0, 3, 6), 0.55), 4)
steps <- function(from, to, count) exp(seq(log(from), log(to), length.out = count))
four <- function(strategy) {
  ladder <- c(steps(1, 1.17, 4), steps(1.18, 1.28, 10), steps(1.3, 10, 6))
  switching(model, 100, strategy, n = 4000, burnIn = 1000, temperatures = ladder)[1]
}
plain <- report("PT: labellings of 24", four("adjacent"))
report("PTEEM: labellings of 24", four(energyRings(steps(105, 285, 5))), low = plain)

section("Section 6: motifs, mean of 40 data sets")
# About one data set in fifty has its posterior mode one letter off the planted sites, and
# scores nothing. A mean of ten swings by two sites on that alone.
finders <- list(
  PTEEM = function(model, seed) {
    paralleltempering(
      model, 800,
      burnIn = 200, temperatures = 1 / seq(1, 1 / 1.3, length.out = 15), strategy = energyRings(),
      seed = seed
    )
  },
  defaults = function(model, seed) paralleltempering(model, 2000, seed = seed),
  EES = function(model, seed) {
    equienergy(model, 800, burnIn = 200, ringIterations = 100, seed = seed)
  }
)
for (name in names(finders)) {
  each <- onCores(1:40, function(seed) {
    data <- simulateMotifs(seed = seed)
    sites <- motifSites(quiet(finders[[name]](motifModel(data$sequences, 12), seed)))
    true <- nrow(merge(sites, data$sites))
    c(true, nrow(sites) - true)
  })
  found <- rowMeans(each)
  report(
    paste(name, "true sites of 20"), found[1],
    low = 18, published = c(PTEEM = 16, defaults = NA, EES = 15.6)[[name]]
  )
  report(paste(name, "false sites"), found[2], high = 3)
  report("  true sites in each ten data sets", colMeans(matrix(each[1, ], 10)))
}
finish()
