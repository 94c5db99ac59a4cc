# Independent draws from the prior, at the level whose law it is.

priorMove <- function() {
  newMove(
    applies = function(setup) samplesPrior(setup$problem),
    share = function(run, setup) run$chain$beta == 0
  )
}
