# Shared by the benchmarks and the paper reproductions. Each script prints what it
# measured beside its goal, and exits with 1 if any goal is missed.

library(paratemp)

misses <- new.env()

section <- function(title) cat("\n==", title, "\n")

report <- function(what, value, low = -Inf, high = Inf, published = NA) {
  met <- isTRUE(all(value >= low & value <= high))
  judged <- any(is.finite(c(low, high)))
  show <- function(x) paste(signif(x, 4), collapse = " ")
  goal <- if (!judged) {
    ""
  } else if (all(low == -Inf)) {
    paste("at most", show(high))
  } else if (all(high == Inf)) {
    paste("at least", show(low))
  } else {
    paste(show(low), "to", show(high))
  }
  if (!met) misses[[what]] <- TRUE
  cat(sprintf(
    "%-4s %-52s %s%s%s\n", if (!met) "MISS" else if (judged) "ok" else "", what, show(value),
    if (judged) paste0("  [", goal, "]") else "",
    if (!anyNA(published)) paste("  published", show(published)) else ""
  ))
  invisible(value)
}

reportNear <- function(what, value, centre, band, published = NA) {
  report(what, value, centre - band, centre + band, published)
}

finish <- function() quit(status = as.integer(length(misses) > 0))

seconds <- function(code) {
  started <- Sys.time()
  force(code)
  as.double(Sys.time() - started, units = "secs")
}

# Times rivals in turn, several times over, so that a busy moment hurts them alike.
medianSeconds <- function(..., times = 5) {
  rivals <- list(...)
  timeOnce <- function(f) {
    gc()
    seconds(suppressWarnings(f()))
  }
  timings <- replicate(times, vapply(rivals, timeOnce, 0))
  stats::setNames(apply(matrix(timings, length(rivals)), 1, stats::median), names(rivals))
}

# Many short runs are bound to include some that warn.
quiet <- function(code) suppressWarnings(code, classes = "paratemp_warning")

onCores <- function(items, f, ...) {
  results <- parallel::mclapply(items, f, ..., mc.cores = if (.Platform$OS.type == "unix") 2 else 1)
  for (result in results) if (inherits(result, "try-error")) stop(result)
  simplify2array(results)
}

twentyModes <- liangWongTarget()
thesisLadder <- c(1, 2.8, 7.7, 21.6, 60)
thesisCovariances <- lapply(c(0.05, 0.05, 0.05, 0.01, 0.01) * thesisLadder^2, diag, 2)
stepCovariances <- function(temperatures) lapply(0.25^2 * temperatures, diag, 2)

# The log density of a mixture target, as a careful user would write it in R.
closureOf <- function(target) {
  centres <- t(target$means)
  size <- nrow(centres)
  count <- ncol(centres)
  precision <- t(0.5 / target$sd^2)
  heights <- log(target$weights) - rowSums(log(target$sd)) - size / 2 * log(2 * pi)
  function(x) {
    terms <- heights - .colSums(precision * (centres - x)^2, size, count)
    peak <- max(terms)
    peak + log(sum(exp(terms - peak)))
  }
}

uniformStarts <- function(count, side = 1, size = 2) {
  matrix(stats::runif(count * size, 0, side), count)
}

nearestShares <- function(draws, target = twentyModes) modeWeights(draws, target)$weight

logSum <- function(x) max(x) + log(sum(exp(x - max(x))))
weightsOf <- function(logs) exp(logs - logSum(logs))

# Of radius 2 and width 0.1, about 3.5 and -3.5 on the first axis.
twoShells <- function(x) {
  logSum(stats::dnorm(sqrt((x[1] + c(-3.5, 3.5))^2 + sum(x[-1]^2)), 2, 0.1, log = TRUE))
}

momentsOf <- function(points, weights) {
  points <- as.matrix(points)
  mean <- colSums(points * weights)
  list(mean = mean, sd = sqrt(colSums(sweep(points, 2, mean)^2 * weights)))
}

# The worst error of a mean or an sd, in true sds.
momentError <- function(draws, truth) {
  draws <- as.matrix(draws)
  max(abs(c(colMeans(draws) - truth$mean, apply(draws, 2, sd) - truth$sd)) / truth$sd)
}
