# The normal mixture with a tempered Gibbs sampler, and its label switching.

#' A normal mixture, by tempered Gibbs sampling
#'
#' The model of Baragatti et al. (2013, section 5): `k` normal components with
#' the priors \eqn{\mu_j \sim N(\xi, 1/\kappa)},
#' \eqn{\sigma_j^{-2} \sim \Gamma(\alpha, b)}, \eqn{b \sim \Gamma(g, h)} (shapes
#' and rates) and Dirichlet(\eqn{\delta}) weights. The likelihood given the
#' allocations is tempered. Energy rings use the negative log joint density.
#'
#' The posterior has a mode for each of the \eqn{k!} labellings of the
#' components, so a good run visits them evenly, and the raw means are all alike.
#' `labellings()` counts the visits, a labelling being the order of the means.
#' [relabel()] sorts each draw's components by mean. `plot()` draws the fitted
#' density over the data.
#'
#' To choose `k`, fit several and give them to [compareEvidence()].
#'
#' With well-separated clusters the energy jumps at one temperature, few states
#' cross it, and the run warns. Relabelled summaries are then still sound if
#' independent `runs` agree.
#'
#' @section Ties:
#' A component can shrink onto tied values, and a few ties make the posterior
#' improper: at the default priors, five repeats among the `k - 1` commonest
#' values. Such data are taken as rounded to their smallest gap \eqn{d}, and the
#' model says so when printed. Each observation's log likelihood is then averaged
#' over its interval of width \eqn{d}. That adds about \eqn{d^2/12} to each
#' component's variance, and makes the posterior proper. The [evidence()] is that
#' of the averaged likelihood. Data with fewer ties are taken as exact.
#'
#' @param y A numeric vector of observations.
#' @param k A whole number of components.
#' @param xi A number; by default the mean of `y`.
#' @param kappa,h Positive numbers; by default 1 and 10 over the squared range
#'   of `y`.
#' @param alpha,g,delta Positive numbers.
#' @param fit A fit of this model.
#' @return
#' * `normalMixtureModel()`: a model for [paralleltempering()] and
#'   [metropolis()], whose draws are `mean[j]`, `sd[j]` and `weight[j]`.
#' * `labellings()`: a data frame of each `labelling` visited, its `count` and
#'   its `share`, most frequent first.
#' @inherit energyRings references
#' @family models
#' @examples
#' fit <- paralleltempering(normalMixtureModel(faithful$waiting[1:30], 2), 80000, seed = 1)
#' labellings(fit)
#' summary(relabel(fit))
#' @export
normalMixtureModel <- function(y, k, xi = NULL, kappa = NULL, alpha = 2, g = 0.2, h = NULL,
                               delta = 1) {
  checkGiven(c("y", "k"))
  y <- checkColumn(y, "y")
  k <- checkCount(k, "k", most = 1000)
  range <- diff(range(y))
  if (!(range > 1e-100 && range < 1e100)) {
    abort("argument", "`y` must have at least two different values.")
  }
  positive <- list(
    kappa = kappa %||% (1 / range^2), alpha = alpha, g = g, h = h %||% (10 / range^2), delta = delta
  )
  priors <- c(
    checkNumber(xi %||% mean(y), "xi"), unlist(Map(checkNumber, positive, names(positive), 0))
  )
  unit <- roundingUnit(y, k, priors[["alpha"]], priors[["g"]])
  builtInModel(
    "normalMixture", "paratemp_normalMixture", list(y, k, c(priors, unit)),
    size = k, stateSize = 6 * k + 1, gibbs = TRUE, hasRingEnergy = TRUE, hottest = 10,
    discrete = FALSE,
    names = sprintf("%s[%d]", rep(c("mean", "sd", "weight"), each = k), seq_len(k)),
    label = paste0(
      "a mixture of ", countOf(k, "normal"), " for ", countOf(length(y), "observation"),
      if (!is.null(unit)) paste(" with ties, taken as rounded to", signif(unit, 3))
    )
  )
}

# The smallest gap in `y` if its ties make the posterior improper; otherwise NULL. As the
# precisions' rate b goes to 0, its prior has mass b^g, a component on m tied values adds
# a factor b^-((m - 1) / 2), and one on different values adds b^alpha.
roundingUnit <- function(y, k, alpha, g) {
  gaps <- diff(sort(y))
  # Arithmetic leaves equal values a hair apart.
  apart <- gaps > 1e-10 * max(gaps)
  repeats <- sort(tabulate(cumsum(c(TRUE, apart))), decreasing = TRUE) - 1
  improper <- sum(utils::head(repeats, k - 1)) / 2 >= g + alpha ||
    (length(repeats) <= k && sum(repeats) / 2 >= g)
  if (improper) min(gaps[apart])
}

# Broad components at random observations, with every observation in the first.
mixtureStarts <- function(model, count) {
  y <- model$data[[1]]
  k <- model$size
  first <- function(x) c(x, numeric(k - 1))
  vapply(seq_len(count), function(level) {
    c(
      y[sample.int(length(y), k, replace = k > length(y))], rep(k / stats::var(y), k),
      rep(1 / k, k),
      first(length(y)), first(mean(y)), first(sum((y - mean(y))^2)), stats::var(y) / k
    )
  }, numeric(model$stateSize))
}

readMixtureState <- function(model, state) {
  blocks <- matrix(utils::head(state, -1), model$size)
  list(
    mean = blocks[, 1], sd = 1 / sqrt(blocks[, 2]), weight = blocks[, 3], count = blocks[, 4],
    rate = utils::tail(state, 1)
  )
}
