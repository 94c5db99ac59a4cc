# How to lay one variable's draws along an axis.

axisRules <- list(
  # A log axis is for a right tail this many times as long as the left. An exponential's is 5.7.
  skew = 4, tails = c(0.01, 0.5, 0.99),
  # Within a smaller ratio a log changes little, and two modes can pass for a tail.
  ratio = 3,
  # A circle may be cut in an empty stretch of this share of a turn.
  emptyTurn = 0.1
)

wantsLogAxis <- function(x) {
  x <- x[is.finite(x)]
  if (length(x) == 0 || any(x <= 0)) {
    return(FALSE)
  }
  logSkew <- function(x) diff(log(diff(stats::quantile(x, axisRules$tails, names = FALSE))))
  ends <- stats::quantile(x, range(axisRules$tails), names = FALSE)
  ends[2] > axisRules$ratio * ends[1] &&
    isTRUE(logSkew(x) > log(axisRules$skew) && abs(logSkew(log(x))) < logSkew(x))
}

# Cuts a circle elsewhere, if its own ends part a mode.
cutWhereEmpty <- function(x, circle) {
  sorted <- sort(x)
  gaps <- diff(c(sorted, sorted[1] + diff(circle)))
  wide <- gaps > axisRules$emptyTurn * diff(circle)
  if (!any(wide) || wide[length(wide)]) {
    return(x)
  }
  # The cut that moves the fewest draws: those above it go down a turn, or those below it up.
  cuts <- which(wide)
  cut <- cuts[which.min(pmin(cuts, length(x) - cuts))]
  x + diff(circle) * if (cut > length(x) / 2) -(x > sorted[cut]) else x <= sorted[cut]
}

# The variables numbered `columns` as they are best drawn, and which are then logs to base 10.
onAxes <- function(draws, problem, columns) {
  circles <- variableCircles(problem, max(columns))[columns]
  whole <- which(columns %in% which(isReportedAs(problem, "whole")))
  logs <- logical(ncol(draws))
  for (j in seq_len(ncol(draws))) {
    logs[j] <- isReal(problem) && is.null(circles[[j]]) && wantsLogAxis(draws[, j])
    if (j %in% whole) draws[, j] <- jitterWholes(draws[, j], j)
    if (!is.null(circles[[j]])) draws[, j] <- cutWhereEmpty(draws[, j], circles[[j]])
    if (logs[j]) draws[, j] <- log10(draws[, j])
  }
  list(draws = draws, logs = logs)
}

jitterWholes <- function(x, seed) x + withSeed(seed, stats::runif(length(x), -0.3, 0.3))

# At most `most` round values within `limits`, which are logs if `isLog`.
axisTicks <- function(limits, isLog, isWhole, most) {
  ends <- if (isLog) 10^limits else limits
  choices <- lapply(8:1, function(n) pretty(ends, n))
  if (isLog) {
    decades <- floor(limits[1]):ceiling(limits[2])
    choices <- c(
      lapply(list(c(1, 2, 5), c(1, 3)), function(steps) c(outer(steps, 10^decades))),
      lapply(c(1, 2, 3, 5, 10, 20, 50, 100), function(by) 10^decades[decades %% by == 0]), choices
    )
  }
  choices <- lapply(choices, function(ticks) {
    ticks[ticks >= ends[1] & ticks <= ends[2] & (!isWhole | ticks == round(ticks))]
  })
  halved <- lapply(rev(choices), function(ticks) ticks[seq_along(ticks) %% 2 == 1])
  Find(function(ticks) length(ticks) %in% 2:most, c(choices, halved)) %||% signif(mean(ends), 3)
}
