# The arrays that the engine fills in place. Rows past the run's progress are unused.

sketchRows <- 1000
pathRows <- 2000

newRecord <- function(problem, run, iterations, thin, levels, keepStates = FALSE, plots = TRUE) {
  rows <- iterations %/% thin
  width <- countLevels(run)
  levels <- levels[levels <= width]
  size <- length(problem$names)
  # A power of two, so that a longer run's sketch is part of a shorter one's.
  stride <- 2^max(0, ceiling(log2(rows / sketchRows)))
  sketched <- if (plots) ceiling(rows / stride) else 0
  bridges <- !is.null(run$control[["leapReference"]])
  list(
    start = run$chain$iteration, thin = thin, width = width, levels = levels,
    energy = zeros(rows, width),
    ringEnergy = if (isTRUE(problem$model$hasRingEnergy)) zeros(rows, width),
    draws = zeros(rows, size, length(levels)),
    states = if (keepStates) newStore(problem, rows * length(levels)),
    sketchStride = stride, sketch = zeros(sketched, size, width), sketchSwaps = zeros(sketched, 2),
    sketchBridge = if (bridges) zeros(sketched, length(bridgeSums)),
    paths = zeros(if (plots) min(iterations, pathRows) else 0, width)
  )
}

samplingRecord <- function(setup, run) {
  settings <- setup$settings
  newRecord(setup$problem, run, settings$n, settings$thin, settings$keepLevels, settings$keepStates)
}

keptRows <- function(run) {
  record <- run$record
  if (is.null(record)) 0 else (run$chain$iteration - record$start) %/% record$thin
}

# A record for the setup's `n`, in new memory, that holds what the run has so far.
extendRecord <- function(setup, run) {
  old <- run$record
  rows <- seq_len(keptRows(run))
  record <- samplingRecord(setup, run)
  record$start <- old$start
  levels <- seq_len(record$width)
  kept <- seq_along(record$levels)
  record$energy[rows, ] <- old$energy[rows, levels]
  if (!is.null(old$ringEnergy)) record$ringEnergy[rows, ] <- old$ringEnergy[rows, levels]
  record$draws[rows, , ] <- old$draws[rows, , kept]
  for (name in intersect(valueArrays, names(old))) {
    record[[name]] <- newValueArray(record, ncol(old[[name]]))
    record[[name]][rows, , ] <- old[[name]][rows, , kept]
  }
  for (k in kept[!is.null(old$states)]) {
    pickStates(record$states, (k - 1) * nrow(record$energy) + rows) <-
      pickStates(old$states, (k - 1) * nrow(old$energy) + rows)
  }
  steps <- seq_len(min(run$chain$iteration - old$start, pathRows))
  record$paths[steps, ] <- old$paths[steps, levels]
  extendSketch(record, old, length(rows))
}

# Keeps the odd rows, as the sketch is of those. The record's start moves back to suit.
withHalfTheDraws <- function(run) {
  record <- run$record
  count <- keptRows(run)
  rows <- seq(1, count, by = 2)
  if (!is.null(record$states)) {
    levels <- (seq_along(record$levels) - 1) * nrow(record$energy)
    record$states <- pickStates(record$states, c(outer(rows, levels, `+`)))
  }
  for (name in c("energy", "ringEnergy")) {
    if (!is.null(record[[name]])) record[[name]] <- record[[name]][rows, , drop = FALSE]
  }
  for (name in intersect(c("draws", valueArrays), names(record))) {
    record[[name]] <- record[[name]][rows, , , drop = FALSE]
  }
  record$start <- record$start - record$thin
  record$thin <- 2 * record$thin
  record$sketchStride <- record$sketchStride / 2
  run$record <- record
  run$chain$tally <- run$chain$tally * length(rows) / count
  run
}

extendSketch <- function(record, old, rows) {
  sketched <- seq_len(ceiling(rows / record$sketchStride))
  # A run cut short may want a finer stride than it has: rows then repeat.
  from <- ((sketched - 1) * record$sketchStride) %/% old$sketchStride + 1
  record$sketch[sketched, , ] <- old$sketch[from, , seq_len(record$width)]
  record$sketchSwaps[sketched, ] <- old$sketchSwaps[from, ]
  if (!is.null(old$sketchBridge)) record$sketchBridge[sketched, ] <- old$sketchBridge[from, ]
  record
}

# A level's recorded draws, a column each.
levelPoints <- function(run, level, rows) {
  .Call(C_level_points, run$record$draws, match(level, run$record$levels), as.integer(rows))
}

# The same, each beside its own mode.
recordedPoints <- function(run, level, rows = seq_len(keptRows(run))) {
  besideComponents(run$mixture, levelPoints(run, level, rows))
}

# Each point's image by its own component, so that no seam cuts a mode's draws in two.
besideComponents <- function(mixture, points) {
  if (is.null(mixture[["period"]])) {
    return(points)
  }
  centres <- matrix(mixture$centre, mixture$dim)[, .Call(C_likeliest, mixture, points)]
  nearestImages(points, centres, mixture$period)
}

recordedEnergy <- function(run, rows = seq_len(keptRows(run)), rings = FALSE) {
  energy <- if (rings) run$record$ringEnergy %||% run$record$energy else run$record$energy
  energy[rows, seq_len(countLevels(run)), drop = FALSE]
}

# The log posterior of the cold level's `points` in those rows, with no call of the likelihood.
coldHeights <- function(run, setup, points, rows) {
  priorHeights(setup$evaluator, points) - run$record$energy[rows, 1]
}

# Arrays shaped like `draws`, which R fills after each batch: see R/run-values.R.
valueArrays <- c("reported", "derived")

newValueArray <- function(record, columns) zeros(replace(dim(record$draws), 2, columns))

# The kept levels' draws as columns. They go row by row, so their order is the same in any batches.
keptPoints <- function(run, rows) {
  draws <- run$record$draws[rows, , , drop = FALSE]
  matrix(aperm(draws, c(2, 3, 1)), ncol(draws))
}

# Files a column of `values` for each of keptPoints().
withValueRows <- function(run, name, rows, values) {
  if (is.null(run$record[[name]])) run$record[[name]] <- newValueArray(run$record, nrow(values))
  .Call(C_fill_rows, run$record[[name]], rows[1], matrix(as.double(values), ncol = length(rows)))
  run
}
