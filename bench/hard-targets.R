# Targets that the defaults must get right. Each has an R log density, a start, the
# region of each draw, and the regions' exact shares.

logAdd <- function(terms) max(terms) + log(sum(exp(terms - max(terms))))

nearestOf <- function(means) {
  function(x) max.col(-apply(means, 1, function(mean) colSums((t(x) - mean)^2)), "first")
}

mixtureCase <- function(target, start) {
  list(
    f = closureOf(target), start = start, region = nearestOf(target$means), shares = target$weights
  )
}

wideAndNarrow <- function(size, start) {
  mixtureCase(mixtureTarget(rbind(rep(-2, size), rep(2, size)), c(1, 0.3)), start)
}

cauchyShares <- diff(
  (stats::pcauchy(c(-Inf, -21, 0, 21, Inf), -20) + stats::pcauchy(c(-Inf, -21, 0, 21, Inf), 20)) / 2
)

listedCases <- list(
  "Liang-Wong" = mixtureCase(twentyModes, c(0.5, 0.5)),
  "Unequal" = mixtureCase(liangWongTarget(unequal = TRUE), c(0.5, 0.5)),
  "Needles" = mixtureCase(mixtureTarget(twentyModes$means, 0.01), twentyModes$means[1, ]),
  "8D" = mixtureCase(mixtureTarget(cbind(twentyModes$means, matrix(0, 20, 6)), 0.1), rep(0.5, 8)),
  "Lopsided" = mixtureCase(mixtureTarget(rbind(c(2, 2), c(8, 8)), c(0.7, 0.05), c(1, 9)), c(2, 2)),
  "Wide and narrow, d = 5" = wideAndNarrow(5, rep(-2, 5)),
  "Wide and narrow, d = 10" = wideAndNarrow(10, rbind(rep(-2, 10), rep(2, 10))),
  "Scales" = list(
    f = closureOf(mixtureTarget(cbind(c(-1e-3, 1e-3), 0), cbind(c(1e-4, 1e-4), 1e4))),
    start = c(1e-3, 0),
    region = function(x) 1 + (x[, 1] > 0) + 2 * (abs(x[, 2]) < 6745), shares = rep(0.25, 4)
  ),
  "Heavy tails" = list(
    f = function(x) logAdd(stats::dcauchy(x, c(-20, 20), log = TRUE)), start = 20,
    region = function(x) 1 + findInterval(x[, 1], c(-21, 0, 21)), shares = cauchyShares
  ),
  "Shells" = list(
    f = twoShells, start = c(5.5, 0, 0, 0, 0), lower = -6, upper = 6,
    region = function(x) 1 + (x[, 1] > 0) + 2 * (x[, 2] > 0), shares = rep(0.25, 4)
  )
)

rotatedCase <- function() {
  set.seed(1)
  means <- matrix(stats::rnorm(18, 0, 6), 3)
  whiteners <- replicate(
    3, qr.Q(qr(matrix(stats::rnorm(36), 6))) / 10^seq(-1.5, 0, length.out = 6), FALSE
  )
  weights <- c(0.2, 0.3, 0.5)
  term <- function(k, x) log(weights[k]) - sum((whiteners[[k]] %*% (x - means[k, ]))^2) / 2
  list(
    f = function(x) logAdd(vapply(1:3, term, 0, x)), start = means[1, ], region = nearestOf(means),
    shares = weights
  )
}

hundredCase <- function() {
  set.seed(2)
  grid <- as.matrix(expand.grid(1:10, 1:10))
  target <- mixtureTarget(grid + stats::runif(200, -0.1, 0.1), 0.06, stats::runif(100, 1, 3))
  # Blocks of four: with a hundred regions, even independent draws err by 0.028.
  block <- function(x) 1 + (pmin(pmax(round(x), 1), 10) - 1) %/% 2 %*% c(1, 5)
  list(
    f = closureOf(target), start = c(1, 1), region = block,
    shares = c(tapply(target$weights, block(grid), sum))
  )
}

switchingCase <- function() {
  set.seed(3)
  y <- stats::rnorm(60, c(-3, 0, 4), c(0.5, 1, 0.7))
  f <- function(x) {
    sd <- exp(x[4:6])
    density <- stats::dnorm(y, x[1], sd[1]) + stats::dnorm(y, x[2], sd[2]) +
      stats::dnorm(y, x[3], sd[3])
    sum(log(density)) - sum(x[1:3]^2) / 50 - sum(x[4:6]^2) / 2
  }
  labelling <- function(x) {
    2 * max.col(x[, 1:3], "first") - (rowSums(x[, 1:3] > x[, c(2, 3, 1)]) == 1)
  }
  list(f = f, start = c(-3, 0, 4, 0, 0, 0), region = labelling, shares = rep(1 / 6, 6))
}

farTarget <- mixtureTarget(1e6 + rbind(c(0, 0, 0), c(30, -20, 10)), c(1, 2), c(1, 2))
farDensity <- closureOf(farTarget)

furtherCases <- list(
  "Rotated, d = 6" = rotatedCase(),
  "Bananas" = list(
    f = function(x) {
      u <- x[1] - c(-10, 10)
      logAdd(log(c(0.3, 0.7)) - u^2 / 2 - (x[2] - c(1, -1) * u^2)^2 / 0.08)
    },
    start = c(-10, 0), region = function(x) 1 + (x[, 1] > 0) + 2 * (abs(abs(x[, 1]) - 10) > 1),
    shares = c(outer(c(0.3, 0.7), c(1 - 2 * stats::pnorm(-1), 2 * stats::pnorm(-1))))
  ),
  "A hundred modes" = hundredCase(),
  "Label switching, d = 6" = switchingCase(),
  "Far from the start, log density -1e6" = list(
    f = function(x) farDensity(x) - 1e6, start = c(0, 0, 0), region = nearestOf(farTarget$means),
    shares = farTarget$weights
  ),
  "A mode in a corner" = list(
    f = function(x) {
      logAdd(
        c(
          log(0.4) + sum(stats::dexp(x, 5, log = TRUE)),
          log(0.6) + sum(stats::dgamma(x, 60, 6, log = TRUE))
        )
      )
    },
    start = c(10, 10, 10), lower = 0, region = function(x) 1 + (rowSums(x) > 10),
    shares = c(0.4, 0.6)
  )
)
