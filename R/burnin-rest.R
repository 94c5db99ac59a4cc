# Where nearly every leap is accepted, the ladder adds little to the cold draws. It then rests
# in most iterations, and moves just enough to meet a mode that burn-in missed.

resting <- list(
  # Leaps accepted this often are nearly independent draws, so one an iteration will do.
  acceptance = 0.8,
  # The ladder's moves for each leap: through a default run, and beyond it.
  movesPerLeap = c(brisk = 0.6, later = 0.1), briskIterations = 10000,
  # With fewer leaps accepted, the tails still depend on the ladder, which stays brisk.
  laterAcceptance = 0.9
)

# Levels that are results themselves, kept or for the evidence, never rest. Nor do those with the
# user's own jump, which may reach modes that the leaps lack.
mayRest <- function(run, setup) {
  settings <- setup$settings
  all(
    learnsMoves(setup), isAutomatic(setup), !isEquienergy(setup), !isRefining(run),
    settings$adapt == "burnIn", settings$strategy$name == "evenOdd",
    identical(settings$keepLevels, 1), run$chain$beta > 0, is.null(run$chain$moves[["proposal"]]),
    leapAcceptance(run) >= resting$acceptance
  )
}

# The step after settling.
restLadder <- function(run, setup) {
  if (mayRest(run, setup)) {
    every <- ceiling(countLevels(run) / resting$movesPerLeap)
    if (leapAcceptance(run) < resting$laterAcceptance) every[["later"]] <- every[["brisk"]]
    run$control$pace <- list(
      from = run$chain$iteration, every = every[["brisk"]], later = every[["later"]],
      briskScans = ceiling(resting$briskIterations / every[["brisk"]])
    )
    run$chain$moves$leap$share[1] <- 1
  }
  run
}
