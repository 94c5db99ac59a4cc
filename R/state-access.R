# Reading a run.

isSampling <- function(run) run$stage$name == "sample"

# Whether the moves are still on trial. The equi-energy sampler's own stages come after that.
isTrial <- function(run) !run$stage$name %in% c("warm", "fill", "sample")

iterationOf <- function(run) run$chain$iteration %||% 0

isDue <- function(run) iterationOf(run) >= run$stage$end

isFinished <- function(run) isSampling(run) && isDue(run)

countLevels <- function(run) length(run$chain$beta)

nextStageName <- function(run) if (length(run$plan) > 0) run$plan[[1]]$name else "sample"

isRefining <- function(run) "refine" %in% c(run$stage$name, nextStageName(run))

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

# The moves whose acceptance is a level's own.
localMoves <- c("walk", "nuts", "prior", "model")

hasTrajectories <- function(run) !is.null(run$chain$moves[["nuts"]])

# The mean calls of a trajectory in this stage; those of a short one if none was longer.
trajectoryCalls <- function(run, short = 4) {
  calls <- sum(moveCount(run, "nuts", "calls")) / sum(moveCount(run, "nuts", "proposed"))
  max(calls, short, na.rm = TRUE)
}

logStepSizes <- function(chain) chain$moves[["nuts"]]$logStep %||% chain$moves$walk$logScale

acceptanceOf <- function(run, moves = localMoves) {
  moveCount(run, moves, "accepted") / moveCount(run, moves, "proposed")
}

# The moves that the engine makes in an iteration.
movesPerIteration <- function(run) {
  length <- run$control[["length"]] %||% list(scans = 1, coldMoves = 0)
  length$scans * (countLevels(run) + length$coldMoves)
}

spentCalls <- function(run) run$searchCalls + (run$chain$calls %||% 0)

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
