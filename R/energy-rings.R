# Energy rings: their occupancy, and the estimator built on them.

ringOf <- function(energy, energyLevels) findInterval(energy, energyLevels[-1]) + 1

ringLabels <- function(energyLevels) {
  edges <- as.character(signif(c(-Inf, energyLevels[-1], Inf), 4))
  make.unique(paste0("[", utils::head(edges, -1), ", ", edges[-1], ")"))
}

fitEnergyLevels <- function(runs, energyLevels = NULL) {
  checkEnergyLevels(energyLevels) %||% runs[[1]]$energyLevels %||% {
    energy <- recordedEnergy(runs[[1]], spread(countKept(runs[[1]]), 5000), rings = TRUE)
    calibrateRings(energy, clamp(ncol(energy), 2, 8))
  }
}

countRings <- function(runs, energyLevels) {
  counts <- zeros(max(vapply(runs, countLevels, 0)), length(energyLevels))
  for (run in runs) {
    energy <- recordedEnergy(run, rings = TRUE)
    for (level in seq_len(ncol(energy))) {
      counts[level, ] <- counts[level, ] +
        tabulate(ringOf(energy[, level], energyLevels), ncol(counts))
    }
  }
  counts
}

#' How often each level was in each energy ring
#'
#' Rings work when neighbouring levels share some. Where two share under 1% of
#' their draws, `summary()` names an energy gap.
#'
#' @inheritParams temperatures
#' @param energyLevels Increasing numbers, as in [energyRings()]. `NULL` uses
#'   those of the first run or, if it had none, quantiles of its energies.
#' @return A matrix of counts of kept draws, with a row per level and a column
#'   per ring.
#' @family energy estimates
#' @examples
#' fit <- paralleltemperingReal(liangWongTarget(), seed = 1)
#' ringOccupancy(fit, energyLevels = c(0.2, 2, 6.3, 20))
#' @export
ringOccupancy <- function(fit, energyLevels = NULL, run = NULL) {
  runs <- sampledRuns(checkFit(fit), run)
  energyLevels <- fitEnergyLevels(runs, energyLevels)
  counts <- countRings(runs, energyLevels)
  dimnames(counts) <- list(level = seq_len(nrow(counts)), ring = ringLabels(energyLevels))
  counts
}

# The share that each row of a table of counts has in common with the next.
neighbourOverlaps <- function(counts) {
  shares <- counts / rowSums(counts)
  rowSums(pmin(shares[-1, , drop = FALSE], shares[-nrow(shares), , drop = FALSE]))
}

energyGaps <- function(runs) {
  gaps <- lapply(runs, function(run) {
    if (!is.null(run$energyLevels)) {
      which(neighbourOverlaps(countRings(list(run), run$energyLevels)) < 0.01)
    }
  })
  sort(unique(as.integer(unlist(gaps))))
}

#' Estimate an expectation from every level, ring by ring
#'
#' The estimator of Kou, Zhou and Wong (2006, section 5) for the mean of `g` at
#' the coldest level. Within each ring it combines the levels'
#' importance-weighted means by their effective sample sizes, and it combines
#' their estimates of the ring's probability by inverse variance. It gains most
#' on tail probabilities, which hot levels visit often.
#'
#' @inheritParams boltzmannAverage
#' @inheritParams ringOccupancy
#' @return A data frame of one row: the `estimate`, its jackknife standard error
#'   `se`, and the `naive` mean over the coldest level alone. For the equi-energy
#'   sampler, `se` needs several `runs`: see [equienergyReal()].
#' @inherit equienergyReal references
#' @family energy estimates
#' @examples
#' fit <- paralleltemperingReal(
#'   function(x) -x^2 / 2, initialStates = 0, temperatures = 3^(0:3),
#'   keepLevels = "all", seed = 1
#' )
#' ringEstimate(fit, function(x) x > 4)
#' pnorm(-4)
#' @export
ringEstimate <- function(fit, g, energyLevels = NULL, vectorised = FALSE) {
  checkGiven("g")
  runs <- equilibriumRuns(fit)
  repeatConcerns(fit)
  energyLevels <- fitEnergyLevels(runs, energyLevels)
  blocks <- assignBlocks(fit, runs)
  cold <- unlist(lapply(runs, function(run) seq_len(countLevels(run)) == 1))
  estimator <- meanEstimator(fit, runs, g, vectorised, function(values) {
    sums <- unlist(Map(ringSums, runs, values, blocks, list(energyLevels)), recursive = FALSE)
    # Blocks by rings by kinds of sum by levels.
    sums <- array(unlist(sums), c(dim(sums[[1]]), length(sums)))
    total <- colSums(sums)
    naive <- mean(unlist(lapply(values, function(value) value[, 1])))
    function(block) {
      left <- if (block == 0) 0 else array(sums[block, , , ], dim(total))
      c(combineRings(total - left, cold), naive)
    }
  })
  whole <- estimator(0)
  without <- lapply(seq_len(attr(blocks[[1]], "count")), function(block) estimator(block)[1])
  table <- newTable(
    estimate = whole[1], se = errorWidening(fit, runs) * jackknifeError(without), naive = whole[2]
  )
  withNote(table, errorNote(fit, runs))
}

# For each level: by block and ring, the count and the sums of w, w^2 and w g.
ringSums <- function(run, values, blocks, energyLevels) {
  energy <- recordedEnergy(run)
  ringEnergy <- recordedEnergy(run, rings = TRUE)
  count <- attr(blocks, "count")
  lapply(seq_len(ncol(energy)), function(level) {
    u <- energy[, level]
    logWeight <- run$chain$beta[level] * pmax(u, -run$chain$cap[level]) - run$chain$beta[1] * u
    weight <- exp(logWeight - max(logWeight))
    cell <- blocks + count * (ringOf(ringEnergy[, level], energyLevels) - 1)
    sums <- sumByCell(
      cbind(1, weight, weight^2, weight * values[, level]), cell, count * length(energyLevels)
    )
    array(sums, c(count, length(energyLevels), 4))
  })
}

combineRings <- function(sums, cold) {
  part <- function(k) matrix(sums[, k, ], nrow(sums))
  count <- part(1)
  weight <- pmax(part(2), 0) * (count > 0)
  squares <- pmax(part(3), 0)
  effective <- ifelse(weight > 0 & squares > 0, pmin(weight^2 / squares, count), 0)
  means <- rowSums(ifelse(effective > 0, effective * part(4) / weight, 0)) / rowSums(effective)
  totals <- rep(colSums(weight), each = nrow(weight))
  shares <- rowSums(count[, cold, drop = FALSE]) / sum(count[, cold])
  # A level that hardly reaches the cold level's rings cannot normalise its weights.
  reaches <- rep(cold | colSums(weight)^2 / colSums(squares) > 50, each = nrow(count))
  usable <- count > 50 & reaches & !is.na(reaches)
  rare <- rowSums(usable) == 0
  usable[rare, ] <- (reaches & totals > 0)[rep(rare, ncol(count))] & count[rare, ] > 0
  for (step in 1:20) {
    variance <- ((1 - 2 * shares) * squares + outer(shares^2, colSums(squares))) / totals^2
    precision <- ifelse(usable & !is.na(usable), 1 / pmax(variance, 1e-300), 0)
    shares <- rowSums(precision * weight / totals, na.rm = TRUE) / pmax(rowSums(precision), 1e-300)
  }
  sum((shares * means)[shares > 0]) / sum(shares)
}
