# The evidence of a normal mixture from its cold draws alone, by a bridge. The proposal mixes the
# parameters' laws given allocations (Fruehwirth-Schnatter, 2004) over every labelling, so a run
# need not have switched labels, nor crossed the jump in energy on the way to the prior.

mixtureBridging <- list(
  # PT_MOST_RELABELLED in src/analysis/mixture_bridge.h.
  mostComponents = 12,
  # Sets of laws, and points on each side of the bridge, as far as this many steps allow.
  sets = 300, fewestSets = 30, points = 5000, steps = 2e9,
  # Allocations make the laws too narrow where components overlap. They count for one of these
  # shares of their information, which is chosen on this many draws.
  shares = c(1, 0.5, 0.2, 0.05), trial = 200,
  # The log posterior's effective sample size, under which its error is unknown.
  leastSize = 100
)

bridgesMixture <- function(fit, runs) {
  model <- fit$problem$model
  inherits(model, "paratemp_normalMixture") && !reachesPrior(runs) &&
    runs[[1]]$chain$beta[1] == 1 && model$size <= mixtureBridging$mostComponents
}

mixtureEvidence <- function(fit, runs) {
  model <- mixtureNumbers(fit$problem$model)
  runs <- runs[spread(length(runs), freshBridge$mostRuns)]
  count <- mixtureBridging$points %/% length(runs)
  estimates <- lapply(runs, function(run) {
    withSeed(run$seed + seedOffsets$bridge, bridgeMixture(model, run, count))
  })
  result <- poolRuns(estimates) %||% abort(
    "unavailable", "Too few draws overlap any proposal that fits them, so no bridge gives the ",
    "evidence. Raise `n`, or end `temperatures` with Inf."
  )
  if (sum(unlist(lapply(estimates, `[[`, "size"))) < mixtureBridging$leastSize) {
    warn(
      "mixing", "The run has not mixed, even apart from its labels, so the evidence and its error ",
      "are unreliable. Raise `n`."
    )
  }
  result[c("logZ", "se")]
}

mixtureNumbers <- function(model) {
  prior <- c(model$data[[3]], 0)
  c(
    list(y = model$data[[1]], k = model$size, rounding = prior[7]^2 / 12),
    stats::setNames(as.list(prior[1:6]), c("xi", "kappa", "alpha", "g", "h", "delta"))
  )
}

# The first half of the draws shapes the proposal, and the second is bridged to it.
bridgeMixture <- function(model, run, count) {
  kept <- countKept(run)
  if (kept < 2 * fewestToBridge) {
    return(NULL)
  }
  k <- model$k
  pointsAt <- function(rows) {
    points <- t(levelDraws(run, 1, rows))
    points[k + 1:k, ] <- points[k + 1:k, ]^-2
    points
  }
  half <- kept %/% 2
  affordable <- mixtureBridging$steps / (2 * mixtureBridging$points * k * 2^(k - 1))
  sets <- clamp(affordable, mixtureBridging$fewestSets, min(mixtureBridging$sets, half))
  allocated <- allocationSums(model, pointsAt(spread(half, floor(sets))))
  held <- pointsAt(half + spread(kept - half, count))
  trial <- held[, spread(ncol(held), mixtureBridging$trial), drop = FALSE]
  rivals <- lapply(mixtureBridging$shares, componentLaws, model, allocated)
  scores <- vapply(rivals, function(laws) mean(logProposal(model, laws, trial)), 0)
  laws <- rivals[[which.max(scores)]]
  offered <- drawFromLaws(k, laws, ncol(held))
  weights <- mixtureLogPosterior(model, offered) - logProposal(model, laws, offered)
  heights <- mixtureLogPosterior(model, held)
  estimate <- bridgeWeights(
    replace(weights, !is.finite(weights), -Inf), heights - logProposal(model, laws, held)
  )
  if (!is.null(estimate)) c(estimate, size = posterior::ess_bulk(heights))
}

# The precisions' rate is integrated out.
mixtureLogPosterior <- function(model, points) {
  k <- model$k
  block <- function(b) points[(b - 1) * k + 1:k, , drop = FALSE]
  shape <- model$g + k * model$alpha
  .Call(C_mixture_heights, model, points) +
    colSums(stats::dnorm(block(1), model$xi, model$kappa^-0.5, log = TRUE)) +
    (model$alpha - 1) * colSums(log(block(2))) - shape * log(model$h + colSums(block(2))) +
    model$g * log(model$h) + lgamma(shape) - lgamma(model$g) - k * lgamma(model$alpha) +
    (model$delta - 1) * colSums(log(block(3))) + lgamma(k * model$delta) - k * lgamma(model$delta)
}

# For each component of each point, a column: what one allocation of the data gives it.
allocationSums <- function(model, points) {
  k <- model$k
  y <- model$y
  do.call(cbind, lapply(seq_len(ncol(points)), function(m) {
    mean <- points[1:k, m]
    precision <- points[k + 1:k, m]
    gaps <- outer(mean, y, function(mean, y) y - mean)
    squares <- gaps^2 + model$rounding
    odds <- log(points[2 * k + 1:k, m] * sqrt(precision)) - precision * squares / 2
    # The greatest of the log odds plus Gumbel noise is a draw.
    member <- outer(1:k, max.col(t(odds - log(stats::rexp(length(odds)))), "first"), "==")
    count <- rowSums(member)
    shift <- rowSums(member * gaps) / pmax(count, 1)
    rbind(
      count = count, average = mean + shift, precision = precision,
      squares = rowSums(member * squares),
      rate = stats::rgamma(1, model$g + k * model$alpha, model$h + sum(precision))
    )
  }))
}

# A column for each law, with the rows in the order of pt_component_law.
componentLaws <- function(share, model, allocated) {
  count <- share * allocated["count", ]
  information <- count * allocated["precision", ]
  sharpness <- information + model$kappa
  centre <- model$xi + information / sharpness * (allocated["average", ] - model$xi)
  shape <- model$alpha + count / 2
  rate <- allocated["rate", ] + share * allocated["squares", ] / 2
  alpha <- model$delta + count
  logConstant <- log(sharpness / (2 * pi)) / 2 + shape * log(rate) - lgamma(shape) - lgamma(alpha) +
    lgamma(model$k * model$delta + share * length(model$y)) / model$k
  rbind(centre, sharpness, shape, rate, alpha, logConstant)
}

logProposal <- function(model, laws, points) {
  .Call(C_relabelled_sums, model, points, laws) - log(ncol(laws) / model$k) - lfactorial(model$k)
}

# Both densities ignore the labels, so these need no shuffling.
drawFromLaws <- function(k, laws, count) {
  at <- rep(k * (sample.int(ncol(laws) / k, count, replace = TRUE) - 1), each = k) + 1:k
  rbind(
    matrix(stats::rnorm(k * count, laws["centre", at], laws["sharpness", at]^-0.5), k),
    matrix(stats::rgamma(k * count, laws["shape", at], laws["rate", at]), k),
    proportions(matrix(pmax(stats::rgamma(k * count, laws["alpha", at]), tiny), k), 2)
  )
}
