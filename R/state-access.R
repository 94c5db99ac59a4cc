# Reading a run.

isSampling <- function(run) run$stage$name == "sample"

# Whether the moves are still on trial. The equi-energy sampler's own stages come after that.
isTrial <- function(run) isTRUE(run$stage$trial)

iterationOf <- function(run) run$chain$iteration %||% 0

isDue <- function(run) iterationOf(run) >= run$stage$end

isFinished <- function(run) isSampling(run) && isDue(run)

countLevels <- function(run) length(run$chain$beta)

# A stage's traits are declared in R/burnin-schedule.R.
isScouting <- function(run) isTRUE(run$stage$scouts)

isRefining <- function(run) isTRUE(run$stage$refines)

# Whether another trial will follow this one, and so test what is learned from it.
willTry <- function(run) length(run$plan) > 0

willScout <- function(run) willTry(run) && isTRUE(run$plan[[1]]$scouts)

willRefine <- function(run) willTry(run) && isTRUE(run$plan[[1]]$refines)

# The share of leaps that were accepted when that was last measured.
leapRecord <- function(run) run$tuning$acceptance %||% 0

newStages <- function(name, lengths) {
  lapply(lengths, function(length) list(name = name, length = length))
}

# One counter of the named moves in this stage, by level. A move that the run lacks counts 0.
moveCount <- function(run, moves, counter) {
  row <- match(counter, counterNames)
  total <- numeric(length(run$chain$beta))
  for (move in run$chain$moves[moves]) if (!is.null(move)) total <- total + move$counts[row, ]
  total
}

# Format 1 counted no move's calls, but each of its proposals was one.
stageCalls <- function(run) {
  counts <- function(counter) moveCount(run, names(run$chain$moves), counter)
  sum(ifelse(is.na(counts("calls")), counts("proposed"), counts("calls")), na.rm = TRUE)
}

# The moves whose acceptance is a level's own.
localMoves <- c("walk", "nuts", "prior", "model")

hasTrajectories <- function(run) !is.null(run$chain$moves[["nuts"]])

# The mean calls of each level's trajectories: in this stage, or else when last measured.
trajectoryCalls <- function(run) {
  calls <- moveCount(run, "nuts", "calls") / moveCount(run, "nuts", "proposed")
  ifelse(is.na(calls), run$chain$moves[["nuts"]][["cost"]] %||% 1, calls)
}

logStepSizes <- function(chain) chain$moves$walk$logScale %||% chain$moves[["nuts"]]$logStep

acceptanceOf <- function(run, moves = localMoves) {
  moveCount(run, moves, "accepted") / moveCount(run, moves, "proposed")
}

# The turns that each level takes in an iteration, on average.
levelTurns <- function(run) {
  length <- run$control[["length"]] %||% list(scans = 1, coldMoves = 0)
  rest <- run$control[["pace"]]$every %||% 1
  length$scans * (1 / rest + length$coldMoves * (seq_len(countLevels(run)) == 1))
}

# The calls of an iteration, on average, with those of trajectories taken `margin` times.
iterationCalls <- function(run, margin = 1) {
  moves <- run$chain$moves
  further <- (moves[["nuts"]]$share %||% 0) * (margin * trajectoryCalls(run) - 1)
  leaps <- run$tuning$leaps %||% sum(moves[["leap"]]$share)
  sum(levelTurns(run) * (1 + further)) + leaps * (run$control[["length"]]$scans %||% 1)
}

spentCalls <- function(run) run$searchCalls + (run$chain$calls %||% 0)

# What burn-in may still spend, if it was planned for a cap. `site` holds the calls of this step.
spareCalls <- function(run, setup) {
  planned <- 2 * (setup$settings$affordable %||% Inf)
  max(0, budgeting$learning * planned - spentCalls(run) - setup$evaluator$site$calls)
}

# What a run has left of its own even share of a cap.
callsLeft <- function(run, setup) {
  spent <- setup$settings[["until"]]$spent
  (callCap(setup) - sum(spent)) / setup$runCount + sum(spent[run$index], na.rm = TRUE) -
    spentCalls(run)
}

countKept <- function(run) if (isSampling(run)) keptRows(run) else 0

# A level's draws in the sampler's coordinates, or its rows of another array of that shape.
levelDraws <- function(run, level = 1, rows = seq_len(countKept(run)), from = run$record$draws) {
  draws <- from[rows, , match(level, run$record$levels)]
  dim(draws) <- c(length(rows), dim(from)[2])
  draws
}

# The same as users see them.
reportedDraws <- function(run, problem, level = 1, rows = seq_len(countKept(run))) {
  if (!is.null(run$record[["reported"]])) {
    return(levelDraws(run, level, rows, run$record$reported))
  }
  draws <- levelDraws(run, level, rows)
  if (is.null(problem[["transform"]])) draws else t(toOwnScale(problem$transform, t(draws)))
}

derivedNames <- function(run) run[["deriving"]]$names

# The parameters and then the derived values, with their names.
variableDraws <- function(run, problem, level = 1, rows = seq_len(countKept(run))) {
  derived <- if (!is.null(derivedNames(run))) levelDraws(run, level, rows, run$record$derived)
  draws <- cbind(reportedDraws(run, problem, level, rows), derived)
  colnames(draws) <- c(reportedNames(problem), derivedNames(run))
  draws
}
