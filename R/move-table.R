# The moves on real vectors. src/moves/table.c has the same rows, less the walk.

# A row. A run keeps the move in `run$chain$moves`, with a `share` and `counts` for each level.
# - `fields` says what else is kept: a "number", "vector", "matrix" or set of "knots" for each
#   level, or one value "shared" by all.
# - `applies(setup)` says whether a run has the move at all.
# - `start(run, setup)` gives the fields their first values.
# - `adapt(run, setup)` returns the run, after each stage of burn-in.
# - `prepare(run, setup)` returns it too, as the next stage begins.
# - `share(run, setup)` gives each level's share for the stage that begins, while the counts are
#   still the last stage's. It is a share of the level's turns or, unless `takesTurns`, a count.
newMove <- function(applies, share, fields = character(), start = function(run, setup) list(),
                    adapt = function(run, setup) run, prepare = function(run, setup) run,
                    takesTurns = TRUE) {
  list(
    fields = fields, applies = applies, start = start, adapt = adapt, prepare = prepare,
    share = share, takesTurns = takesTurns
  )
}

# The local moves need nothing learned to be right, so they always keep this share of the turns;
# or, if they are long trajectories, half of the calls.
leastWalking <- 0.15

# Moves that keep a d x d matrix for each level, or mend what trajectories do unaided.
learnsBesideWalk <- function(setup) learnsMoves(setup) && hasWalk(setup)

# Until the ladder has settled, every move is tried whatever its record.
isFirstTrial <- function(run) isTrial(run) && !isRefining(run)

# Whether a move has earned its place at each level. One that was not tried has not.
isAccepted <- function(run, name, needed) {
  moveCount(run, name, "accepted") > needed * moveCount(run, name, "proposed")
}

atColdLevel <- function(run) seq_len(countLevels(run)) == 1

# A level that draws from the prior has no use for other moves.
isWalking <- function(run, setup) run$chain$beta > 0 | !setup$evaluator$samplesPrior

# In the order in which they adapt: a row may use what an earlier one has learned.
moveTable <- function() {
  packageState$moveTable <- packageState$moveTable %||% list(
    proposal = proposalMove(),
    prior = priorMove(),
    nuts = nutsMove(),
    slide = slideMove(),
    hop = hopMove(),
    leap = leapMove(),
    hotLeap = hotLeapMove(),
    flip = flipMove(),
    redraw = redrawMove(),
    bentLeap = bentLeapMove(),
    glide = glideMove(),
    walk = walkMove()
  )
  packageState$moveTable
}

rowsOf <- function(chain) {
  table <- moveTable()
  table[names(table) %in% names(chain$moves)]
}

idleMove <- function(levels) {
  list(share = numeric(levels), counts = zeros(length(counterNames), levels))
}

withMove <- function(run, name, setup) {
  run$chain$moves[[name]] <- c(idleMove(countLevels(run)), moveTable()[[name]]$start(run, setup))
  run
}

withMoveFields <- function(run, name, fields) {
  run$chain$moves[[name]][names(fields)] <- fields
  run
}

startMoves <- function(run, setup) {
  if (!isReal(setup$problem)) {
    run$chain$moves <- list(model = idleMove(countLevels(run)))
    return(if (hasComponents(setup$problem)) startComponentMoves(run, setup) else run)
  }
  wanted <- Filter(function(row) row$applies(setup), moveTable())
  if (is.null(run$mixture)) wanted[c("leap", "hotLeap")] <- NULL
  # The levels carry the walk's counters, even if they never walk.
  if (!hasWalk(setup)) run$chain$moves$walk <- idleMove(countLevels(run))
  # Others start from the walk, which may have had its own start already.
  for (name in setdiff(union("walk", names(wanted)), names(run$chain$moves))) {
    run <- withMove(run, name, setup)
  }
  run
}

adaptMoves <- function(run, setup) {
  if (hasComponents(setup$problem)) run <- adaptComponentMoves(run, setup)
  for (row in rowsOf(run$chain)) run <- row$adapt(run, setup)
  run
}

shareMoves <- function(run, setup) {
  rows <- rowsOf(run$chain)
  for (row in rows) run <- row$prepare(run, setup)
  shares <- lapply(rows, function(row) rep_len(as.double(row$share(run, setup)), countLevels(run)))
  rivals <- setdiff(names(Filter(function(row) row$takesTurns, rows)), c("walk", "nuts"))
  total <- Reduce(`+`, shares[rivals], 0)
  # A move that claims all of a level's turns gets them.
  whole <- Reduce(`|`, lapply(shares[rivals], `==`, 1), FALSE)
  least <- if (hasWalk(setup)) leastWalking else pmin.int(leastWalking, 1 / trajectoryCalls(run))
  room <- pmin.int(1, (1 - least) / pmax.int(total, tiny))
  for (name in rivals) {
    squeezed <- shares[[name]] * room
    shares[[name]] <- replace(squeezed, whole, as.double(shares[[name]][whole] == 1))
  }
  if (hasTrajectories(run)) { # their share is of the turns that are left
    left <- pmax(0, 1 - Reduce(`+`, shares[rivals], 0))
    shares$nuts <- ifelse(shares$nuts == 1, 1, shares$nuts * left)
  }
  for (name in names(shares)) run$chain$moves[[name]]$share <- shares[[name]]
  run
}

selectMoveLevels <- function(moves, levels) {
  table <- moveTable()
  Map(function(move, name) {
    kinds <- c(share = "number", counts = "vector", table[[name]]$fields)
    for (field in names(kinds)[kinds != "shared"]) {
      move[[field]] <- pickLevels(move[[field]], levels)
    }
    move
  }, moves, names(moves))
}

pickLevels <- function(x, levels) if (is.matrix(x)) x[, levels, drop = FALSE] else x[levels]

# How many numbers the moves keep for each level.
moveNumbers <- function(setup) {
  size <- setup$problem$dim
  kinds <- unlist(lapply(Filter(function(row) row$applies(setup), moveTable()), `[[`, "fields"))
  sizes <- c(
    number = 1, vector = size, matrix = size^2, knots = (redrawing$bins + 1) * size, shared = 0
  )
  sum(sizes[kinds])
}
