# Fits three normals to the velocities of 82 galaxies. The posterior has rival ways to
# group them, each under six labellings of the components, and plain Metropolis finds one.

library(paratemp)
library(ggplot2)

velocity <- MASS::galaxies / 1000

prior <- priors(
  mean[3] ~ dnorm(20, 10), sd[3] ~ dlnorm(0.5, 0.75), share[3] ~ ddirichlet(c(3, 3, 3))
)
mixture <- function(p, at) {
  p[[7]] * dnorm(at, p[[1]], p[[4]]) + p[[8]] * dnorm(at, p[[2]], p[[5]]) +
    p[[9]] * dnorm(at, p[[3]], p[[6]])
}
logLikelihood <- function(p) sum(log(mixture(p, velocity)))

fit <- paralleltemperingReal(bayesTarget(logLikelihood, prior), seed = 1)
print(fit)

grid <- seq(5, 40, by = 0.1)
band <- apply(predict(fit, mixture, at = grid, draws = 2000), 2, quantile, c(0.05, 0.5, 0.95))
picture <- ggplot() +
  geom_histogram(aes(velocity, after_stat(density)), binwidth = 1, fill = "grey80") +
  geom_ribbon(aes(grid, ymin = band[1, ], ymax = band[3, ]), fill = "#0072B2", alpha = 0.3) +
  geom_line(aes(grid, band[2, ]), colour = "#0072B2") +
  labs(
    title = "82 galaxies, and the fitted density with its 90% band",
    x = "Velocity (1,000 km/s)", y = "Density"
  ) +
  theme_minimal()
path <- c(commandArgs(trailingOnly = TRUE), "galaxies.png")[1]
ggsave(path, picture, width = 6, height = 4, dpi = 120, bg = "white")
cat("The fitted density is drawn over the data in ", path, ".\n", sep = "")
