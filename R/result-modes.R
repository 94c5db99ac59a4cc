# The modes as a result.

#' The modes of a fit, and their weights
#'
#' The share of the draws that belongs to each mode. Without `centres`, the
#' modes are those that the sampler found; a ridge or shell counts as one. A fit
#' made without a search for modes gets one now, which calls its target. A mode
#' in which no draw fell is listed only if it has a rounded peak, whose height and
#' width give it a ten-thousandth of the mass. Where the density is infinite, or is a
#' noisy estimate, it has no true peaks, and the list means little.
#'
#' [`summary()`][summary.paratemp_fit] gives each mode's means and intervals, and
#' [drawInfo()] the mode of each draw.
#'
#' Modes that differ only in their labels or signs each have a row; those of a
#' [relabel()]led fit are the distinct solutions.
#'
#' With `centres`, a draw goes to the nearest, the short way round for a
#' [periodic][withParameters] parameter. The thesis's `"chiSquare"`
#' classifier instead picks a centre at random, in proportion to the chance that
#' a normal draw from it would lie further out. It uses R's generator.
#'
#' @param fit A fit. With `centres`, a numeric matrix of draws serves too.
#' @param centres A numeric matrix or data frame with a row per mode; a
#'   [mixtureTarget()], whose means are used; or `NULL`. A table that names only
#'   some of the parameters classifies by those.
#' @param method A string: `"nearest"` or `"chiSquare"`.
#' @param sd Positive numbers, one or one per centre, for `"chiSquare"`. `NULL`
#'   takes them from the mixture target.
#' @return A data frame with a row per mode: its number `mode`, its `weight`,
#'   the weight's standard error `se`, whether it was `missed`, and then its
#'   location, a column per parameter. Found modes come heaviest first, and a
#'   quantity that a Stan model draws at random is `NA`. For the
#'   equi-energy sampler, `se` needs several `runs`: see [equienergyReal()].
#' @examples
#' target <- liangWongTarget()
#' fit <- paralleltemperingReal(target, seed = 1)
#' head(modeWeights(fit))
#' range(modeWeights(fit, target, method = "chiSquare")$weight)
#' @export
modeWeights <- function(fit, centres = NULL, method = "nearest", sd = NULL) {
  checkGiven("fit")
  method <- checkChoice(method, "method", c("nearest", "chiSquare"))
  isFit <- inherits(fit, "paratemp_fit")
  if (isFit) repeatConcerns(checkFit(fit), c("weights", "search", "lateMode", "ladder", "check"))
  if (is.null(centres) && method == "nearest") {
    return(foundModeWeights(checkFit(fit)))
  }
  draws <- if (isFit) {
    lapply(sampledRuns(checkFit(fit)), reportedDraws, fit$problem)
  } else {
    list(checkTable(fit, "fit"))
  }
  names <- if (isFit) reportedNames(fit$problem) else completeNames(colnames(fit), ncol(draws[[1]]))
  problem <- if (isFit) fit$problem
  modes <- readCentres(centres %||% problem$target, sd, method, names, reportedPeriods(problem))
  labels <- lapply(draws, classifyDraws, modes, method)
  weightTable(labels, modes$means, names[modes$columns], if (isFit) fit)
}

readCentres <- function(centres, sd, method, names, period = NULL) {
  if (inherits(centres, "paratemp_target")) {
    sd <- sd %||% checkMixture(centres, "centres")$sd
    centres <- checkMixture(centres, "centres")$means
  }
  table <- withoutBookkeeping(centres)
  # What modeWeights() itself leaves blank.
  if (is.data.frame(table)) table <- Filter(function(column) !all(is.na(column)), table)
  means <- checkTable(table, "centres")
  if (is.null(dim(centres)) && length(centres) == length(names)) means <- t(means)
  named <- !is.null(colnames(means)) && all(colnames(means) %in% names)
  columns <- if (named) which(names %in% colnames(means)) else seq_along(names)
  if (ncol(means) != length(columns)) {
    stopArgument("centres", paste("a table with", countOf(length(names), "column")), centres)
  }
  if (named) means <- means[, names[columns], drop = FALSE]
  if (method == "chiSquare" && is.null(sd)) {
    abort("argument", "The chi-square classifier needs `sd`, or a mixture target as `centres`.")
  }
  # Distances in a unit far from the centres' own would be lost to rounding.
  unit <- clamp(
    min(stats::dist(unique(means[spread(nrow(means), 1000), , drop = FALSE])), Inf), 1e-100, 1e100
  )
  sd <- mixtureTarget(means, if (method == "chiSquare") sd else unit)$sd
  components <- lapply(seq_len(nrow(means)), function(k) {
    newComponent(unname(means[k, ]), diag(sd[k, ], ncol(means)), 0, k)
  })
  mixture <- packMixture(components, 10)
  mixture$period <- period[columns]
  list(means = means, columns = columns, mixture = mixture)
}

classifyDraws <- function(draws, modes, method) {
  draws <- draws[, modes$columns, drop = FALSE]
  size <- ncol(draws)
  mixture <- modes$mixture
  # Equal components are likeliest where they are nearest.
  if (method == "nearest") {
    return(modeOfPoints(mixture, t(draws)))
  }
  # Chunks bound the memory that a million draws and a hundred modes would take.
  unlist(lapply(seq.int(1, nrow(draws), by = 10000), function(first) {
    chunk <- draws[first:min(nrow(draws), first + 9999), , drop = FALSE]
    chiSquareLabels(componentDistances(mixture, t(chunk)), size)
  }))
}

chiSquareLabels <- function(distances, size) {
  labels <- max.col(-distances, "first")
  # Only rivals within 80 of the nearest have a chance that a double can tell from 0.
  rival <- distances < distances[cbind(seq_along(labels), labels)] + 80 + 4 * size
  contested <- which(rowSums(rival) > 1)
  rival <- rival[contested, , drop = FALSE]
  scores <- array(-Inf, dim(rival))
  near <- distances[contested, , drop = FALSE][rival]
  # Adding Gumbel noise to log weights and taking the largest draws in proportion.
  scores[rival] <- stats::pchisq(near, size, lower.tail = FALSE, log.p = TRUE) -
    log(stats::rexp(length(near)))
  replace(labels, contested, max.col(scores, "first"))
}

fitAtlas <- function(fit) {
  if (!isReal(fit$problem)) {
    abort("unavailable", "Modes are found only for real vectors. For a model, give `centres`.")
  }
  if (!is.null(fit$atlas)) {
    return(fit$atlas)
  }
  borrowWorkspace(fit)
  setup <- newSetup(fit)
  budget <- usualBudget(setup)
  withSeed(1, guarded(setup$evaluator, surveyDraws(newAtlas(fit$problem), fit, setup, budget)))
}

# The modes that users see, heaviest first: their `peaks`, and for each run the `labels` of its
# draws. A mode without draws is listed only if Laplace's approximation can vouch for its mass.
foundModes <- function(fit, runs = sampledRuns(fit)) {
  if (isRelabelled(fit)) {
    return(fit$atlas$solutions)
  }
  atlas <- fitAtlas(fit)
  labels <- lapply(runs, function(run) {
    if (countModes(atlas) == 1) rep(1, countKept(run)) else labelDraws(atlas, t(levelDraws(run)))
  })
  counts <- tabulate(unlist(labels), countModes(atlas))
  peaks <- mainPeaks(atlas)
  vouched <- modeShares(atlas) > filing$weightyShare & pluck(peaks, "regular") == 1 &
    parentModes(atlas) == seq_along(peaks)
  listed <- which(counts > 0 | vouched)
  listed <- listed[order(-counts[listed])]
  list(peaks = peaks[listed], labels = lapply(labels, match, listed))
}

peakPlaces <- function(peaks) do.call(cbind, lapply(peaks, `[[`, "x"))

foundModeWeights <- function(fit, modes = foundModes(fit)) {
  locations <- reportPoints(fit$problem, peakPlaces(modes$peaks))
  random <- areRandomReports(fit, modes$peaks, locations)
  locations[random, ] <- NA
  names <- reportedNames(fit$problem)
  weightTable(modes$labels, t(locations), names, fit, c(
    if (multiplies(fit$atlas) && is.null(modes$copies)) {
      paste(
        "The modes are too many to list, as groups of parameters have modes of their own. Each",
        "row also holds the unlisted modes nearest to it, so summarise those parameters one by one."
      )
    },
    if (!is.null(modes$copies)) {
      paste0("Each row is a solution with all its copies. Copies: ", listSome(modes$copies), ".")
    },
    if (any(random)) paste0("Drawn at random, so NA at a peak: ", listSome(names[random]), ".")
  ))
}

nudging <- list(
  # A random yes or no may well come out alike a few times.
  count = 64,
  # A nudge in widths of a peak, and the share of its range by which that may move a smooth value.
  size = 1e-8, tolerance = 1e-4
)

# The reported values that are no functions of the point: they jump when it barely moves.
areRandomReports <- function(fit, peaks, locations) {
  if (is.null(fit$problem$target[["report"]])) {
    return(logical(nrow(locations)))
  }
  chosen <- rep_len(seq_along(peaks), nudging$count)
  steps <- do.call(cbind, lapply(peaks[chosen], `[[`, "widths"))
  steps <- steps * nudging$size * col(steps) / nudging$count
  nudged <- reportPoints(fit$problem, peakPlaces(peaks[chosen]) + steps)
  run <- sampledRuns(fit)[[1]]
  draws <- reportedDraws(run, fit$problem, 1, spread(countKept(run), viewing$fewestRows))
  ranges <- apply(rbind(draws, t(locations)), 2, function(x) diff(range(x[is.finite(x)], x[1])))
  rowSums(abs(nudged - locations[, chosen]) > nudging$tolerance * ranges, na.rm = TRUE) > 0
}

# `fit` is NULL for draws that came as a matrix.
weightTable <- function(labels, locations, names, fit, notes = NULL) {
  table <- weightColumns(labels, nrow(locations), fit)
  table[make.unique(c(names(table), names))[-seq_along(table)]] <- as.data.frame(unname(locations))
  withNote(table, c(notes, if (!is.null(fit)) errorNote(fit, sampledRuns(fit))))
}

weightColumns <- function(labels, count, fit) {
  weights <- tabulate(unlist(labels), count) / sum(lengths(labels))
  runs <- if (!is.null(fit)) sampledRuns(fit)
  se <- if (!is.null(fit) && comparesRuns(fit, runs)) {
    errorWidening(fit, runs) * weightErrorsBetweenRuns(labels, count)
  } else {
    weightErrors(labels, count)
  }
  newTable(mode = seq_len(count), weight = weights, se = se, missed = weights == 0)
}

weightErrorsBetweenRuns <- function(labels, count) {
  counts <- lapply(labels, tabulate, count)
  total <- Reduce(`+`, counts, 0)
  jackknifeError(lapply(counts, function(own) proportions(total - own)))
}

# From the shares in short blocks, which keep the autocorrelation at a fraction of the cost.
weightErrors <- function(labels, count) {
  labels <- labels[lengths(labels) >= max(lengths(labels)) / 2]
  size <- ceiling(min(lengths(labels)) / 1000)
  blocks <- min(lengths(labels)) %/% size
  if (blocks < 8) {
    return(rep(NA_real_, count))
  }
  block <- rep(seq_len(blocks), each = size)
  shares <- vapply(labels, function(run) {
    tabulate(block + blocks * (run[seq_along(block)] - 1), blocks * count) / size
  }, numeric(blocks * count))
  vapply(seq_len(count), function(k) {
    series <- shares[(k - 1) * blocks + seq_len(blocks), , drop = FALSE]
    if (all(series == series[1])) 0 else stats::sd(series) / sqrt(mixingOf(series)[["essMean"]])
  }, 0)
}
