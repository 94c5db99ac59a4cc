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
  list(
    start = run$chain$iteration, thin = thin, width = width, levels = levels,
    energy = zeros(rows, width),
    ringEnergy = if (isTRUE(problem$model$hasRingEnergy)) zeros(rows, width),
    draws = zeros(rows, size, length(levels)),
    states = if (keepStates) newStore(problem, rows * length(levels)),
    sketchStride = stride, sketch = zeros(sketched, size, width), sketchSwaps = zeros(sketched, 2),
    paths = zeros(if (plots) min(iterations, pathRows) else 0, width)
  )
}

samplingRecord <- function(job, run) {
  settings <- job$settings
  checkRunMemory(job$problem, settings, countLevels(run), job$runCount)
  newRecord(job$problem, run, settings$n, settings$thin, settings$keepLevels, settings$keepStates)
}

checkRunMemory <- function(problem, settings, levels, runs) {
  rows <- settings$n %/% settings$thin
  kept <- sum(settings$keepLevels <= levels)
  size <- length(problem$names)
  perRow <- levels + kept * (size + if (settings$keepStates) stateSize(problem) else 0)
  advice <- "Raise `thin`, or lower `n`, `runs` or `keepLevels`."
  checkMemory(runs * rows * perRow, paste("Keeping", countOf(rows * runs, "draw")), advice)
  if (rows > .Machine$integer.max) abort("memory", "A run cannot keep that many draws. ", advice)
  perLevel <- if (isReal(problem)) 4 * size^2 else 4 * stateSize(problem)
  perLevel <- perLevel + min(rows, sketchRows) * size + pathRows
  checkMemory(runs * levels * perLevel, "The levels' own state", "Use fewer runs or levels.")
}

keptRows <- function(run) {
  record <- run$record
  if (is.null(record)) 0 else (run$chain$iteration - record$start) %/% record$thin
}

# A record for the job's `n`, in new memory, that holds what the run has so far.
extendRecord <- function(job, run) {
  old <- run$record
  rows <- seq_len(keptRows(run))
  record <- samplingRecord(job, run)
  record$start <- old$start
  levels <- seq_len(record$width)
  kept <- seq_along(record$levels)
  record$energy[rows, ] <- old$energy[rows, levels]
  if (!is.null(old$ringEnergy)) record$ringEnergy[rows, ] <- old$ringEnergy[rows, levels]
  record$draws[rows, , ] <- old$draws[rows, , kept]
  for (k in kept[!is.null(old$states)]) {
    pickStates(record$states, (k - 1) * nrow(record$energy) + rows) <-
      pickStates(old$states, (k - 1) * nrow(old$energy) + rows)
  }
  steps <- seq_len(min(run$chain$iteration - old$start, pathRows))
  record$paths[steps, ] <- old$paths[steps, levels]
  extendSketch(record, old, length(rows))
}

extendSketch <- function(record, old, rows) {
  sketched <- seq_len(ceiling(rows / record$sketchStride))
  # A run cut short may want a finer stride than it has: rows then repeat.
  from <- ((sketched - 1) * record$sketchStride) %/% old$sketchStride + 1
  record$sketch[sketched, , ] <- old$sketch[from, , seq_len(record$width)]
  record$sketchSwaps[sketched, ] <- old$sketchSwaps[from, ]
  record
}

# A level's recorded draws, a column each.
recordedPoints <- function(run, level, rows = seq_len(keptRows(run))) {
  t(matrix(run$record$draws[rows, , match(level, run$record$levels)], length(rows)))
}

recordedEnergy <- function(run, rows = seq_len(keptRows(run)), rings = FALSE) {
  energy <- if (rings) run$record$ringEnergy %||% run$record$energy else run$record$energy
  energy[rows, seq_len(countLevels(run)), drop = FALSE]
}
