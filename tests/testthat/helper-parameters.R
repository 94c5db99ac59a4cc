# A posterior for each kind of parameter, with its exact evidence and some exact means. `moments`
# gives those quantities for each draw. Functions take a matrix with a row per point.

logBeta <- function(a) sum(lgamma(a)) - lgamma(sum(a))

kindCases <- local({
  counts <- c(16, 18, 22, 25, 27)
  trials <- 27:80
  logMass <- vapply(trials, function(n) {
    sum(lchoose(n, counts)) + lbeta(sum(counts) + 1, 5 * n - sum(counts) + 1)
  }, 0)
  chance <- exp(logMass) / sum(exp(logMass))
  rho <- besselI(20, 1) / besselI(20, 0)
  list(
    periodic = list(
      declare = list(periodic = "a"), lower = c(a = 0), upper = c(a = 2 * pi),
      likelihood = function(x) 20 * cos(x[, "a"] - 0.05),
      draw = function() c(a = runif(1, 0, 2 * pi)),
      logZ = log(besselI(20, 0)), moments = function(x) cbind(cos(x[, "a"]), sin(x[, "a"])),
      means = rho * c(cos(0.05), sin(0.05))
    ),
    integer = list(
      declare = list(integer = "N"), lower = c(N = 27, p = 0), upper = c(N = 80, p = 1),
      likelihood = function(x) {
        stopifnot(x[, "N"] %in% trials)
        terms <- dbinom(rep(counts, each = nrow(x)), x[, "N"], x[, "p"], log = TRUE)
        rowSums(matrix(terms, nrow(x)))
      },
      draw = function() c(N = sample(trials, 1), p = runif(1)), logZ = log(mean(exp(logMass))),
      moments = function(x) cbind(x[, "N"], x[, "N"] == 80, x[, "p"]),
      means = c(
        sum(trials * chance), chance[54], sum(chance * (sum(counts) + 1) / (5 * trials + 2))
      )
    ),
    simplex = list(
      declare = list(simplex = c("w1", "w2", "w3")),
      likelihood = function(x) 5 * log(x[, "w2"]) + 12 * log(x[, "w3"]),
      prior = function(x) log(x[, "w2"]) - log(x[, "w1"]) / 2,
      draw = function() c(w = proportions(rgamma(3, c(0.5, 2, 1)))),
      logZ = logBeta(c(0.5, 7, 13)) - logBeta(c(0.5, 2, 1)),
      moments = function(x) cbind(log(x[, "w1"]), x[, c("w2", "w3")]),
      means = c(digamma(0.5) - digamma(20.5), c(7, 13) / 20.5)
    ),
    # The gaps are Dirichlet.
    ordered = list(
      declare = list(ordered = c("t1", "t2")), lower = c(t1 = 0), upper = c(t2 = 1),
      likelihood = function(x) {
        2 * log(x[, "t1"]) + 3 * log(x[, "t2"] - x[, "t1"]) + log1p(-x[, "t2"])
      },
      draw = function() c(t = sort(runif(2))), logZ = log(2) + logBeta(c(3, 4, 2)),
      moments = function(x) x[, c("t1", "t2")], means = c(3, 7) / 9
    ),
    fixed = list(
      lower = c(s = 2), upper = c(s = 2),
      likelihood = function(x) dnorm(3, x[, "m"], x[, "s"], TRUE),
      prior = function(x) dnorm(x[, "m"], log = TRUE),
      draw = function() c(s = rexp(1), m = rnorm(1)),
      logZ = dnorm(3, 0, sqrt(5), log = TRUE), moments = function(x) cbind(x[, "m"]), means = 3 / 5
    ),
    # The prior of b depends on the fixed tau, so the sampler's draws of b are not the model's.
    fixedParent = list(
      lower = c(tau = 2), upper = c(tau = 2), likelihood = function(x) dnorm(3, x[, "b"], 3, TRUE),
      prior = function(x) dexp(x[, "tau"], log = TRUE) + dnorm(x[, "b"], 0, x[, "tau"], TRUE),
      draw = function() rexp(1) * c(tau = 1, b = rnorm(1)),
      logZ = dnorm(3, 0, sqrt(13), log = TRUE), moments = function(x) cbind(x[, "b"], x[, "b"]^2),
      means = c(12 / 13, (12 / 13)^2 + 36 / 13)
    )
  )
})

# The cases as independent parts of one posterior.
jointCase <- function(cases) {
  gather <- function(name) lapply(unname(cases), `[[`, name)
  total <- function(name) {
    parts <- Filter(Negate(is.null), gather(name))
    function(x) Reduce(`+`, lapply(parts, function(f) f(x)), numeric(nrow(x)))
  }
  draws <- gather("draw")
  target <- bayesTarget(total("likelihood"), total("prior"), function() {
    unlist(lapply(draws, function(draw) draw()))
  })
  list(
    target = do.call(withParameters, c(list(target), unlist(gather("declare"), recursive = FALSE))),
    lower = unlist(gather("lower")) %||% -Inf, upper = unlist(gather("upper")) %||% Inf,
    logZ = sum(unlist(gather("logZ"))), means = unlist(gather("means")),
    moments = function(x) do.call(cbind, lapply(gather("moments"), function(f) f(x)))
  )
}

sampleCase <- function(case, ...) {
  paralleltemperingReal(case$target, ..., lower = case$lower, upper = case$upper, vectorised = TRUE)
}

# In Monte Carlo errors: the means', and then the evidence's.
caseErrors <- function(case, fit) {
  moments <- case$moments(as.matrix(fit))
  estimate <- evidence(fit)
  c(
    vapply(seq_along(case$means), function(j) zScore(moments[, j], case$means[j]), 0),
    (estimate$logZ - case$logZ) / estimate$se
  )
}
