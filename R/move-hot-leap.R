# Hot leaps: leaps at the other levels, from the same mixture heated.

# They need not be frequent, nor often accepted, to beat crossing a barrier by swaps.
hotLeaping <- list(share = 0.25, leastAcceptance = 0.02)

hotLeapMove <- function() {
  newMove(
    fields = leapMove()$fields,
    applies = function(setup) learnsMoves(setup) && isWeighable(setup$problem$dim),
    start = function(run, setup) leapsOf(run),
    share = function(run, setup) {
      # Scouts must not be drawn back to what is known. With one mode, a hop does better.
      able <- !isScouting(run) & run$chain$beta > 0 & !atColdLevel(run) &
        length(unique(run$mixture$mode)) > 1
      pays <- isFirstTrial(run) | isAccepted(run, "hotLeap", hotLeaping$leastAcceptance)
      hotLeaping$share * (able & pays)
    }
  )
}
