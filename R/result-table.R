# The table of estimates that printouts show, cut to fit the screen.

tabling <- list(
  # A mode gets a place if it has this share of the draws, and enough of them for an interval.
  leastWeight = 0.005, fewestDraws = 5,
  # More than these would not fit on any screen.
  modes = 12, variables = 20, nameWidth = 24
)

# Where modes multiply, a listed one stands for many others.
hasOwnEstimates <- function(fit, modes) {
  !is.null(modes) && !(multiplies(fit$atlas) && is.null(modes$copies))
}

# What estimateLines() needs: the `estimates` of the most telling variables in the heaviest modes,
# best first. `modes` are as from distinctModes(), and `columns` the user's choice, or NULL.
digestFit <- function(fit, modes = NULL, columns = NULL, probs = usualProbs) {
  total <- sum(vapply(fit$runs, countKept, 0))
  pooled <- !hasOwnEstimates(fit, modes)
  weights <- if (pooled) 1 else modeShareOfDraws(modes)
  enough <- weights >= max(tabling$leastWeight, tabling$fewestDraws / total)
  # Where no mode stands out, the heaviest are shown for what they are worth.
  heavy <- if (sum(weights[enough]) > 1 / 2) sum(enough) else sum(weights > 0)
  shown <- seq_len(min(heavy, tabling$modes))
  chosen <- columns %||% tellingColumns(fit, if (!pooled) modes, tabling$variables, length(shown))
  view <- viewDraws(fit, if (!pooled) modes, chosen)
  if (isNormalMixture(fit)) view <- sortedView(fit, chosen)
  list(
    estimates = viewEstimates(view, length(shown), fit$problem, chosen, probs), probs = probs,
    columns = chosen, chosen = !is.null(columns), weights = weights, copies = modes$copies,
    variables = length(columns %||% c(parameterColumns(fit$problem), derivedColumns(fit))),
    notes = c(
      view$note, if (!is.null(modes$pivots)) labellingNote(anyNA(view$draws)),
      if (nrow(view$draws) < total) {
        paste("Estimated from", formatCount(nrow(view$draws)), "of the draws.")
      }
    )
  )
}

labellingNote <- function(partial) {
  paste0(
    "Copies differ only in labels or signs: see relabel().",
    if (partial) " Derived values here are from the draws of one copy."
  )
}

viewEstimates <- function(view, count, problem, columns, probs) {
  circles <- variableCircles(problem, max(columns))[columns]
  found <- vapply(seq_along(columns), function(j) {
    x <- view$draws[, j]
    locate(x, circles[[j]], probs, replace(view$labels, is.na(x), 0L), count)
  }, matrix(0, 2 + length(probs), count))
  modeRows(found, colnames(view$draws), seq_len(count), probs)
}

# To the place of the `digits`-th digit of half the `sd`, so that sds near 1 are all shown alike.
# A small value shows as 0 only if it is `signed`.
formatWithin <- function(x, sd, digits = 2, signed = FALSE) {
  known <- is.finite(x) & is.finite(sd) & sd > 0
  place <- ifelse(known, floor(log10(sd / 2)) - digits + 1, 0)
  significant <- ifelse(known & x != 0, floor(log10(abs(x))) - place + 1, 7)
  plain <- known & abs(x) < 1e9 & place > -8 & significant < 16 & (significant > 0 | signed)
  decimals <- as.integer(clamp(-place, 0, 8))
  general <- sprintf("%.*g", as.integer(clamp(significant, 2, 15)), x)
  ifelse(plain, sub("^-([0.]+)$", "\\1", sprintf("%.*f", decimals, x)), general)
}

# A table of estimates with its means and quantiles as text. Heavy tails make the sd alone a poor
# guide to the digits that they need.
formatPlaces <- function(table, digits = 2) {
  quantiles <- which(grepl("^(q[0-9]|median$)", names(table)))
  low <- table[[min(quantiles)]]
  high <- table[[max(quantiles)]]
  spread <- pmin(table$sd, ifelse(high > low, (high - low) / 3, NA), na.rm = TRUE)
  places <- c("mean", names(table)[quantiles])
  replace(table, places, lapply(table[places], formatWithin, spread, digits, low < 0 & high > 0))
}

shortNames <- function(names) {
  long <- nchar(names, "width") > tabling$nameWidth
  # A vector's members differ at the end.
  ends <- substring(names, nchar(names) - 7)
  ifelse(long, paste0(strtrim(names, tabling$nameWidth - 11), "...", ends), names)
}

wrapLines <- function(text) strwrap(as.character(text), getOption("width") + 1, exdent = 2)

# A character matrix as lines: its first column to the left, and the others to the right.
alignCells <- function(cells) {
  columns <- lapply(seq_len(ncol(cells)), function(j) {
    format(cells[, j], justify = if (j == 1) "left" else "right")
  })
  do.call(paste, c(columns, sep = "  "))
}

# As many of the first columns as fit the screen's width, and at least `fewest`.
countFitting <- function(cells, fewest) {
  ends <- cumsum(apply(nchar(cells, "width"), 2, max) + 2) - 2
  max(sum(ends <= getOption("width")), min(fewest, ncol(cells)))
}

# The table of a digestFit(), and what it leaves out, in `room` lines if it can be done.
estimateLines <- function(digest, room) {
  layout <- if (max(digest$estimates$mode) > 1) modesLayout else singleLayout
  for (rows in if (room == Inf) Inf else seq(max(room, 3), 3)) {
    table <- layout(digest, rows)
    lines <- c(
      wrapLines(table$caption), unlist(lapply(table$blocks, alignCells)),
      wrapLines(describeOmissions(digest, table$modes, table$variables)), wrapLines(digest$notes)
    )
    if (length(lines) <= room) break
  }
  lines
}

# The first `count` of a digest's variables, in the user's order.
shownVariables <- function(digest, count) {
  best <- seq_len(min(count, length(digest$columns)))
  if (digest$chosen) best else best[order(digest$columns[best])]
}

modeNoun <- function(digest) if (is.null(digest$copies)) "mode" else "solution"

singleLayout <- function(digest, rows) {
  table <- digest$estimates[shownVariables(digest, rows - 1), ]
  measures <- names(table)[-(1:2)]
  cells <- formatPlaces(table)[measures]
  cells$sd <- formatWithin(table$sd, table$sd)
  titles <- sub("^q(.*)", "\\1%", measures)
  several <- sum(digest$weights > 0) > 1
  list(
    caption = if (isTRUE(digest$copies[1] > 1)) {
      paste(
        if (several) "The main solution," else "One solution,", "in one of its",
        formatCount(digest$copies[1]), "copies:"
      )
    } else if (several) {
      paste0("In the main ", modeNoun(digest), ":")
    },
    blocks = list(rbind(c("", titles), cbind(shortNames(table$variable), as.matrix(cells)))),
    modes = 1, variables = nrow(table)
  )
}

# A column for each mode; or a row, if that is neater and loses nothing.
modesLayout <- function(digest, rows) {
  table <- digest$estimates
  shown <- seq_len(max(table$mode))
  ends <- formatPlaces(table)[c(3, 5, ncol(table))]
  intervals <- matrix(sprintf("%s (%s, %s)", ends[[1]], ends[[2]], ends[[3]]), ncol = length(shown))
  intervals <- cbind(shortNames(table$variable[table$mode == 1]), intervals)
  heights <- digest$modes$logDensity[shown]
  heads <- rbind(
    c("", paste(modeNoun(digest), shown)), c("weight", formatWeights(digest, shown)),
    if (!is.null(digest$copies)) c("copies", vapply(digest$copies[shown], formatCount, "")),
    if (!is.null(heights)) c("peak log density", sprintf("%.1f", heights))
  )
  variables <- shownVariables(digest, max(rows - nrow(heads), 1))
  cells <- rbind(heads, intervals[variables, , drop = FALSE])
  blocks <- stackModes(cells, rows)
  count <- sum(vapply(blocks, ncol, 0) - 1)
  most <- min(length(shown), rows - 1)
  across <- t(cells[, seq_len(most + 1)])
  if (ncol(blocks[[1]]) <= most && most >= count && countFitting(across, 1) == nrow(cells)) {
    blocks <- list(across)
    count <- most
  }
  list(
    caption = paste0("Means within each ", modeNoun(digest), ", with ", describeInterval(digest)),
    blocks = blocks, modes = count, variables = length(variables)
  )
}

# The first modes' columns, in as many blocks of the screen's width as fit in `rows`.
stackModes <- function(cells, rows) {
  blocks <- list()
  while (ncol(cells) > 1 && length(blocks) < max(1, floor(rows / nrow(cells)))) {
    taken <- seq_len(countFitting(cells, 3))
    blocks <- c(blocks, list(cells[, taken]))
    cells <- cells[, -taken[-1], drop = FALSE]
  }
  blocks
}

formatWeights <- function(digest, shown) {
  errors <- if (!is.null(digest$modes)) sprintf(" (se %.2g)", digest$modes$se[shown])
  paste0(sprintf("%.3g", digest$weights[shown]), errors)
}

describeInterval <- function(digest) {
  ends <- signif(100 * range(digest$probs), 10)
  if (sum(ends) == 100) {
    paste0(signif(diff(ends), 10), "% intervals:")
  } else {
    paste0("the ", ends[1], "% and ", ends[2], "% quantiles:")
  }
}

describeOmissions <- function(digest, modes, variables) {
  others <- digest$weights[-seq_len(modes)]
  omitted <- c(
    if (length(others) > 0) {
      paste0(
        countOf(length(others), paste("other", modeNoun(digest))), " with ",
        formatPercent(sum(others)), " of the draws (see modeWeights(",
        if (!is.null(digest$copies)) "relabel(fit)", "))"
      )
    },
    if (digest$variables > variables) {
      paste(countOf(digest$variables - variables, "more variable"), "(choose with `parameters`)")
    }
  )
  if (length(omitted) > 0) paste0("Not shown: ", paste(omitted, collapse = ", and "), ".")
}
