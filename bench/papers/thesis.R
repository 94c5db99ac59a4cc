# Lacki (2013), chapter 4. The thesis gives its results as figures, so the bands come
# from independent implementations; `published` is shown where it states a number.

source("bench/common.R")

section("Six strategies, 1,000 runs each")
time <- seconds(study <- compareStrategies(
  twentyModes, 7500,
  burnIn = 2500, temperatures = thesisLadder, covariances = thesisCovariances,
  initialStates = withr::with_seed(1, uniformStarts(5, 10)), runs = 1000, seed = 1
))
report("seconds for the whole study, on one core", time, high = 120)
reportNear(
  "swap acceptance", study$swapAcceptance, c(0.760, 0.608, 0.730, 0.518, 0.343, 0.576), 0.004
)
reportNear(
  "error of a mode's weight", study$weightError, c(108, 110, 115, 119, 128, 140) / 1e4, 0.0008
)
reportNear("KS distance", study$ks, c(0.072, 0.073, 0.076, 0.078, 0.079, 0.093), 0.011)
report("missed modes", study$missedModes)

section("Local acceptance and mean log density, 200 runs")
for (strategy in 1:6) {
  set.seed(strategy)
  levels <- levelSummary(quiet(paralleltemperingReal(
    twentyModes, 7500,
    burnIn = 2500, temperatures = thesisLadder, covariances = thesisCovariances, leaps = FALSE,
    initialStates = uniformStarts(204, 10), strategy = strategy, runs = 200
  )))
  reportNear(
    paste("acceptance, strategy", strategy), levels$acceptance,
    c(0.290, 0.160, 0.150, 0.291, 0.201), 0.003
  )
  reportNear(paste("mean log density, strategy", strategy), -levels$energy[1], -1.203, 0.01)
}
finish()
