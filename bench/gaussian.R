# What the defaults cost on an easy target, and how often they cry wolf.

source("bench/common.R")

# A rotated normal whose covariance has a condition number of 1e4.
correlated <- function(size) {
  set.seed(size)
  rotation <- qr.Q(qr(matrix(stats::rnorm(size^2), size)))
  scales <- 10^seq(-1, 1, length.out = size)
  whitener <- t(rotation) / scales
  list(f = function(x) -sum((whitener %*% x)^2) / 2, variances = colSums((scales * t(rotation))^2))
}

callsPerDraw <- function(fit) {
  paratemp:::targetCalls(fit) / min(apply(as.matrix(fit), 2, posterior::ess_bulk))
}

for (size in c(2, 10, 50)) {
  section(paste("A correlated normal, d =", size, "at n = 20,000"))
  case <- correlated(size)
  fit <- paralleltemperingReal(case$f, 20000, spaceDim = size, seed = 1)
  squares <- as.matrix(fit)^2
  errors <- (colMeans(squares) - case$variances) / apply(squares, 2, posterior::mcse_mean)
  report(paste("worst variance in Monte Carlo errors, d =", size), max(abs(errors)), high = 4)
  single <- callsPerDraw(
    quiet(metropolisReal(case$f, 20000 * ceiling(size / 5), spaceDim = size, seed = 1))
  )
  report("calls per effective draw: ours, Metropolis", c(callsPerDraw(fit), single))
  report(paste("their ratio, d =", size), callsPerDraw(fit) / single, high = 3)
}

section("Healthy runs that warn, at defaults")
healthy <- list(
  "normal, d = 2" = list(correlated(2)$f, spaceDim = 2),
  "normal, d = 10" = list(correlated(10)$f, spaceDim = 10),
  "normal, d = 50" = list(mixtureTarget(matrix(0, 1, 50), rbind(10^seq(-1, 1, length.out = 50)))),
  "twenty modes" = list(twentyModes), "twenty modes, n = 1000" = list(twentyModes, 1000),
  "gamma" = list(function(x) sum(stats::dgamma(x, 2, log = TRUE)), spaceDim = 3),
  "Student-t" = list(function(x) sum(stats::dt(x, 3, log = TRUE)), spaceDim = 3)
)
for (name in names(healthy)) {
  warned <- onCores(1:40, function(seed) {
    length(quiet(do.call(paralleltemperingReal, c(healthy[[name]], seed = seed)))$concerns) > 0
  })
  report(paste("share of 40:", name), mean(warned), high = 0.049)
}
finish()
