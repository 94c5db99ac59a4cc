# Doubts about the ladder.

# A pair of levels that refuses more than this passes next to nothing on.
saturation <- 0.98

# Leaps or flips accepted this often cross between the modes without the ladder.
enoughLeaps <- 400

# Times the temperature, this many spreads of the cold draws is further than any proper level lies.
runOff <- 1e6

# With this many round trips for each replica, none stays behind by chance.
manyTrips <- 20

needsLadder <- function(run) {
  sum(moveCount(run, c("leap", "bentLeap", "flip"), "accepted")[1]) < enoughLeaps
}

jumpConcern <- function(fit, setup) {
  for (run in Filter(needsLadder, if (isEquienergy(fit)) fit$runs)) {
    # NaN, where the ring above was always empty.
    rejections <- runRejections(run)
    stuck <- which(is.na(rejections) | rejections > saturation)
    if (length(stuck) > 0 && fit$settings$jumps$probability > 0) {
      return(concern(
        "ladder", "Chain ", stuck[1], " all but never jumped to a state of chain ", stuck[1] + 1,
        ", so hotter chains cannot help the cold one. Add chains between them, or leave ",
        "`temperatures` and `energyLevels` as NULL."
      ))
    }
  }
  NULL
}

swappingRuns <- function(fit) {
  if (!isEquienergy(fit)) Filter(function(run) countLevels(run) > 1, fit$runs)
}

trappedConcern <- function(fit, setup) {
  for (run in swappingRuns(fit)) {
    trapped <- sum(run$chain$heading == 1)
    if (trapped > 0 && run$chain$roundTrips > manyTrips * countLevels(run)) {
      return(concern(
        "ladder", countOf(trapped, "state"), " never left the cold end of the ladder, while ",
        "others made ", countOf(run$chain$roundTrips, "round trip"), ". The target has a phase ",
        "that the moves seldom enter or leave, so its weight may be wrong. Compare several `runs`."
      ))
    }
  }
  NULL
}

ladderConcern <- function(fit, setup) {
  for (run in swappingRuns(fit)) {
    # The user's own ladder is worth a word on a gap, even if leaps make up for it.
    if (isAutomatic(fit) && !needsLadder(run)) next
    rejections <- runRejections(run, 2000)
    worst <- which.max(rejections)
    if (rejections[worst] > saturation) {
      return(concern(
        "ladder", "The ladder is saturated: levels ", worst, " and ", worst + 1, " refuse ",
        floor(100 * rejections[worst]), "% of swaps, so hotter levels cannot help the cold one. ",
        "Add temperatures between ",
        paste(signif(1 / run$chain$beta[worst + 0:1], 3), collapse = " and "),
        ", or use `temperatures = NULL` with a longer `burnIn`."
      ))
    }
    if (!hasCrossedLadder(run, fit$problem) && needsLadder(run)) {
      return(concern(
        "ladder", "No state made a round trip from the coldest level to the hottest and back, ",
        "so modes may be missing or wrongly weighted. Raise `n`, or see plotSwaps() for the ",
        "place where states stop."
      ))
    }
  }
  NULL
}

# Heat leaves a heavy tail with no finite mass. An automatic ladder stays below such levels. An
# adaptive one follows them as they run off, and never settles.
improperLevelConcern <- function(fit, setup) {
  for (run in if (isReal(fit$problem) && hasAdaptiveLadder(fit)) swappingRuns(fit)) {
    points <- levelPoints(run, 1, spread(countKept(run), fewestToJudge))
    spreads <- apply(points, 1, robustSpread)
    rows <- seq_len(countKept(run) %/% run$record$sketchStride)
    sketch <- run$record$sketch[rows, , seq_len(countLevels(run)), drop = FALSE]
    distances <- apply(abs(sweep(sketch, 2, apply(points, 1, stats::median))), 2:3, stats::median)
    away <- colSums(distances / spreads > runOff / rep(run$chain$beta, each = length(spreads)))
    level <- which(away > 0 & run$chain$beta > 0 & all(spreads > 0))[1]
    if (!is.na(level)) {
      return(concern(
        "ladder", "Level ", level, " has run off, as the target's tails leave it no finite mass ",
        "there. That can bias the cold draws. Use `temperatures = NULL`, or give bounds."
      ))
    }
  }
  NULL
}
