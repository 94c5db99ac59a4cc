# Fits three normals to the velocities of 82 galaxies. The posterior has rival ways to
# group them, each under six labellings of the components, and plain Metropolis finds one.

library(paratemp)

velocity <- MASS::galaxies / 1000

logPosterior <- function(theta) {
  means <- theta[1:3]
  sds <- exp(theta[4:6])
  # The weights are the shares of three gamma variables, which makes them Dirichlet.
  weights <- exp(theta[7:9]) / sum(exp(theta[7:9]))
  density <- weights[1] * dnorm(velocity, means[1], sds[1]) +
    weights[2] * dnorm(velocity, means[2], sds[2]) +
    weights[3] * dnorm(velocity, means[3], sds[3])
  sum(log(density)) + sum(dnorm(means, 20, 10, log = TRUE)) +
    sum(dnorm(theta[4:6], 0.5, 0.75, log = TRUE)) + sum(3 * theta[7:9] - exp(theta[7:9]))
}

start <- c(10, 21, 33, rep(0, 6))
names(start) <- paste0(rep(c("mean", "logSd", "logShare"), each = 3), 1:3)

fit <- paralleltemperingReal(logPosterior, initialStates = start, seed = 1)
print(summary(fit))
cat("\n")
print(head(modeWeights(fit)[1:7], 12), digits = 3)

path <- c(commandArgs(trailingOnly = TRUE), "galaxies.png")[1]
ggplot2::ggsave(path, plotChains(fit, c("mean1", "mean2")), width = 6, height = 5, dpi = 120)
cat("\nThe draws are plotted in", path, "\n")
