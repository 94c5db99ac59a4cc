# Problems of the kinds that the literature judges these samplers by, each with a known answer.
# field.R runs them. Set-ups are simplified, so published figures do not carry over.
#
# Each case has
#   make()        the target, or an R function;
#   args          further arguments for paralleltemperingReal();
#   error(draws)  one number, 0 when perfect, from a matrix with a row per draw;
#   tolerance     an error that 1,000 independent draws meet with ease;
#   logZ()        the exact log evidence, where the prior can be sampled.
# An error is either a total variation (TV) between weights, or the worst error of a mean or
# sd in units of the true sd. Truths are computed on first use. R's generator is left alone.

fieldCases <- function() {
  list(
    orbit = orbitCase(12), fitzHughNagumo = oscillatorCase(), gp = gpCase(guarded = FALSE),
    mixture4 = labelCase(4), mixture5 = labelCase(5), manyWell32 = manyWellCase(32),
    gmm40 = gmmCase(40, 2, reach = 40, sd = 1.313, tolerance = 0.12),
    gmm10in50 = gmmCase(10, 50, reach = 10, sd = 1, tolerance = 0.08),
    logGamma = logGammaCase(), rosenbrock = rosenbrockCase(), funnel = funnelCase(),
    spikeSlab = spikeSlabCase(), skilling = skillingCase(20, 100),
    skillingEven = skillingCase(20, 1),
    phi4 = phi4Case(), logistic102 = logisticCase(100)
  )
}

# Helpers ---------------------------------------------------------------------------------

seeded <- function(seed, code) {
  old <- globalenv()$.Random.seed
  on.exit(if (is.null(old)) {
    rm(".Random.seed", envir = globalenv())
  } else {
    assign(".Random.seed", old, globalenv())
  })
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  code
}

inC <- function(body, ...) {
  paratemp::compiledTarget(c(
    "#include <math.h>", "#include <paratemp.h>", "#define SQ(a) ((a) * (a))",
    "static inline double add(double a, double b) {",
    "return fmax(a, b) + log1p(exp(-fabs(a - b))); }",
    "double log_density(const double *x, int dim, const pt_array *data) {", body, "}",
    if (isTRUE(getOption("bench.gradient"))) differencesInC
  ), data = list(...))
}

# Stands in for a gradient written by hand, so judge its runs by their calls, and not their time.
differencesInC <- "
double log_density_gradient(const double *x, int dim, const pt_array *data, double *gradient) {
  double y[dim];
  for (int i = 0; i < dim; i++) y[i] = x[i];
  for (int i = 0; i < dim; i++) {
    double step = 1e-6 * (0.01 + fabs(x[i]));
    y[i] = x[i] + step;
    gradient[i] = log_density(y, dim, data);
    y[i] = x[i] - step;
    gradient[i] = (gradient[i] - log_density(y, dim, data)) / (2 * step);
    y[i] = x[i];
  }
  return log_density(x, dim, data);
}"

totalVariation <- function(labels, truth) {
  sum(abs(tabulate(labels, length(truth)) / length(labels) - truth)) / 2
}

# Cases -----------------------------------------------------------------------------------

# A circular orbit from a few nightly radial velocities; the true phase is next to the wrap.
# Truth: a Rayleigh K with a uniform phase is a normal prior on the sine and cosine terms, so
# they and the offset integrate out, leaving a grid over log P. TV is over the aliases'
# basins, with those under 1% pooled.
orbitCase <- function(count, plain = FALSE) {
  seeded(3, {
    time <- sort(sample(-200:200, count)) + runif(count, -0.08, 0.08)
    speed <- 2 + 10 * cos(2 * pi * time / 11.3 + 0.05) + rnorm(count, 0, 3)
  })
  ends <- log(c(0.8, 500))
  likelihood <- "double s = 0, w = 2 * M_PI * exp(-x[0]);
    for (int i = 0; i < data[0].length; i++)
      s -= SQ(data[1].values[i] - x[3] - x[1] * cos(w * data[0].values[i] + x[2])) / 18 +
        log(3 * sqrt(2 * M_PI));"
  prior <- "log(x[1]) - SQ(x[1]) / 200 - SQ(x[3]) / 200"
  delayedAssign("truth", {
    frequency <- seq(exp(-ends[2]), exp(-ends[1]), length.out = 1e5)
    cosines <- cos(2 * pi * outer(frequency, time))
    sines <- sin(2 * pi * outer(frequency, time))
    # The Cholesky factor of X'X / 9 + I / 100 for X = (1, C, S), at every frequency at once.
    l11 <- sqrt(count / 9 + 0.01)
    l21 <- rowSums(cosines) / 9 / l11
    l31 <- rowSums(sines) / 9 / l11
    l22 <- sqrt(rowSums(cosines^2) / 9 + 0.01 - l21^2)
    l32 <- (rowSums(cosines * sines) / 9 - l21 * l31) / l22
    l33 <- sqrt(rowSums(sines^2) / 9 + 0.01 - l31^2 - l32^2)
    z1 <- sum(speed) / 9 / l11
    z2 <- (drop(cosines %*% speed) / 9 - l21 * z1) / l22
    z3 <- (drop(sines %*% speed) / 9 - l31 * z1 - l32 * z2) / l33
    logs <- sum(dnorm(speed, 0, 3, log = TRUE)) + (z1^2 + z2^2 + z3^2) / 2 -
      log(1000 * l11 * l22 * l33) + log(diff(frequency[1:2]) / frequency / diff(ends))
    cuts <- frequency[which(diff(sign(diff(logs))) > 0) + 1]
    mass <- c(rowsum(weightsOf(logs), findInterval(frequency, cuts)))
    heavy <- which(mass > 0.01)
    list(cuts = cuts, heavy = heavy, mass = c(mass[heavy], sum(mass[-heavy])), logZ = logSum(logs))
  })
  list(
    make = function() {
      if (plain) {
        return(inC(c(likelihood, paste("return s +", prior, ";")), time, speed))
      }
      paratemp::bayesTarget(
        inC(c(likelihood, "return s;"), time, speed), inC(paste("return", prior, ";")),
        function() {
          c(
            logP = runif(1, ends[1], ends[2]), K = 10 * sqrt(2 * rexp(1)),
            phase = runif(1, 0, 2 * pi), v0 = rnorm(1, 0, 10)
          )
        }
      )
    },
    args = list(
      initialStates = c(logP = log(30), K = 5, phase = 3, v0 = 0),
      lower = c(ends[1], 0, 0, -Inf), upper = c(ends[2], Inf, 2 * pi, Inf)
    ),
    error = function(draws) {
      basin <- findInterval(exp(-draws[, 1]), truth$cuts) + 1
      totalVariation(match(basin, truth$heavy, length(truth$mass)), truth$mass)
    },
    tolerance = if (count > 10) 0.07 else 0.1, logZ = if (!plain) function() truth$logZ
  )
}

# FitzHugh-Nagumo by RK4, with V observed, started in the wrong optimum near c = 12.
# Truth: a grid about the generating values, along the axes of the Fisher information.
oscillatorCase <- function() {
  solve <- function(p) {
    slope <- function(v, r) {
      list(p[, 3] * (v - v * v * v / 3 + r), -(v - p[, 1] + p[, 2] * r) / p[, 3])
    }
    v <- -1
    r <- 1
    path <- matrix(0, nrow(p), 40)
    for (step in 1:400) {
      k1 <- slope(v, r)
      k2 <- slope(v + k1[[1]] / 40, r + k1[[2]] / 40)
      k3 <- slope(v + k2[[1]] / 40, r + k2[[2]] / 40)
      k4 <- slope(v + k3[[1]] / 20, r + k3[[2]] / 20)
      v <- v + (k1[[1]] + 2 * k2[[1]] + 2 * k3[[1]] + k4[[1]]) / 120
      r <- r + (k1[[2]] + 2 * k2[[2]] + 2 * k3[[2]] + k4[[2]]) / 120
      if (step %% 10 == 0) path[, step / 10] <- v
    }
    path
  }
  real <- c(0.2, 0.2, 3)
  observed <- seeded(1, drop(solve(t(real))) + rnorm(40, 0, 0.1))
  delayedAssign("truth", {
    jacobian <- sweep(solve(t(real + diag(1e-5, 3))), 2, solve(t(real))) / 1e-5
    unit <- as.matrix(expand.grid(rep(list(seq(-9, 9, 0.6)), 3)))
    grid <- sweep(unit %*% chol(base::solve(tcrossprod(jacobian) / 0.01)), 2, real, "+")
    momentsOf(grid, weightsOf(-rowSums(sweep(solve(grid), 2, observed)^2) / 0.02))
  })
  list(
    make = function() {
      inC("double v = -1, r = 1, s = 0, slow = 1 / x[2];
        for (int step = 1; step <= 400; step++) {
          double kv = 0, kr = 0, sv = 0, sr = 0;
          for (int k = 0; k < 4; k++) {
            double h = k == 3 ? 0.05 : 0.025, u = v + h * kv, q = r + h * kr, w = k % 3 ? 2 : 1;
            kv = x[2] * (u - u * u * u * (1.0 / 3) + q);
            kr = -(u - x[0] + x[1] * q) * slow;
            sv += w * kv; sr += w * kr;
          }
          v += sv * (1.0 / 120); r += sr * (1.0 / 120);
          if (step % 10 == 0) s -= SQ(data[0].values[step / 10 - 1] - v) / 0.02;
        }
        return isfinite(s) ? s : -INFINITY;", observed)
    },
    args = list(
      initialStates = c(a = 0.2, b = 0.2, c = 12), lower = c(-2, -2, 0.1), upper = c(2, 2, 15)
    ),
    error = function(draws) momentError(draws, truth), tolerance = 0.15
  )
}

# Gaussian-process hyperparameters, in R as a user would write them: a wiggly function, or a
# smooth one and noise. `guarded` returns -Inf where chol() fails. Truth: a 3-d grid.
gpCase <- function(guarded) {
  seeded(4, {
    input <- sort(runif(16, 0, 10))
    y <- 0.3 * (input - 5) + 0.6 * sin(3 * input) + rnorm(16, 0, 0.15)
  })
  gaps <- outer(input, input, "-")^2
  centre <- c(logLength = 0.5, logSignal = 0, logNoise = -1)
  logDensity <- function(p) {
    root <- chol(exp(2 * p[2] - gaps / (2 * exp(2 * p[1]))) + diag(exp(2 * p[3]), 16))
    -sum(log(diag(root))) - sum(backsolve(root, y, transpose = TRUE)^2) / 2 -
      sum((p - centre)^2) / 4.5
  }
  delayedAssign("truth", {
    axis <- seq(-7, 7, 0.1)
    grid <- sweep(as.matrix(expand.grid(axis, axis, axis))[, 3:1], 2, centre, "+")
    plane <- exp(2 * grid[seq_len(length(axis)^2), 2:3])
    logs <- unlist(lapply(centre[1] + axis, function(logLength) {
      spectrum <- eigen(exp(-gaps / (2 * exp(2 * logLength))), symmetric = TRUE)
      values <- outer(plane[, 1], pmax(spectrum$values, 0)) + plane[, 2]
      -rowSums(log(values)) / 2 - (1 / values) %*% drop(y %*% spectrum$vectors)^2 / 2
    }), use.names = FALSE)
    momentsOf(grid, weightsOf(logs - rowSums(sweep(grid, 2, centre)^2) / 4.5))
  })
  list(
    make = function() {
      if (guarded) function(p) tryCatch(logDensity(p), error = function(e) -Inf) else logDensity
    },
    args = list(initialStates = centre),
    error = function(draws) momentError(draws, truth), tolerance = 0.15
  )
}

# A normal mixture after Jasra, Holmes and Stephens: means, log sds and softmax weights.
# Truth: the prior is exchangeable, so all orders of the means weigh the same.
labelCase <- function(count) {
  y <- seeded(1, rnorm(25 * count, 3 * (seq_len(count) - (count + 1) / 2), 0.55))
  list(
    make = function() {
      inC("int K = dim / 3; double s = 0, total = 0, w[8], q[8];
        for (int k = 0; k < K; k++) {
          s -= SQ(x[k]) / 50 + 2 * SQ(x[K + k] + 0.5) + SQ(x[2 * K + k]) / 2;
          total += exp(x[2 * K + k]); w[k] = exp(x[2 * K + k] - x[K + k]);
          q[k] = exp(-2 * x[K + k]) / 2;
        }
        for (int i = 0; i < data[0].length; i++) {
          double p = 0;
          for (int k = 0; k < K; k++) p += w[k] * exp(-q[k] * SQ(data[0].values[i] - x[k]));
          s += log(p / total);
        }
        return isfinite(s) ? s : -INFINITY;", y)
    },
    args = list(initialStates = c(unname(quantile(y, ppoints(count))), rep(0, 2 * count))),
    error = function(draws) {
      orders <- apply(draws[, seq_len(count)], 1, function(m) paste(order(m), collapse = ""))
      totalVariation(match(orders, unique(orders)), rep(1 / factorial(count), factorial(count)))
    },
    tolerance = if (count == 4) 0.1 else 0.18
  )
}

# The many-well target of Midgley et al., with 2^(d / 2) modes. Truth: it factorises.
manyWellCase <- function(size) {
  axis <- seq(-4, 4, 0.001)
  well <- momentsOf(axis, weightsOf(-axis^4 + 6 * axis^2 + axis / 2))
  truth <- list(mean = rep(c(well$mean, 0), size / 2), sd = rep(c(well$sd, 1), size / 2))
  list(
    make = function() {
      inC("double s = 0;
        for (int i = 0; i < dim; i += 2)
          s += -SQ(SQ(x[i])) + 6 * SQ(x[i]) + x[i] / 2 - SQ(x[i + 1]) / 2;
        return s;")
    },
    args = list(initialStates = rep(0, size)),
    error = function(draws) momentError(draws, truth), tolerance = 0.15
  )
}

# A phi^4 field on an 8 x 8 torus, in the broken phase (m^2 = -4, lambda = 4).
# Truth: the two signs of the magnetisation weigh the same.
phi4Case <- function() {
  list(
    make = function() {
      inC("double s = 0;
        for (int i = 0; i < 64; i++)
          s -= SQ(x[i] - x[(i + 8) % 64]) + SQ(x[i] - x[i / 8 * 8 + (i + 1) % 8]) -
            4 * SQ(x[i]) + 4 * SQ(SQ(x[i]));
        return s;")
    },
    args = list(initialStates = seeded(1, rnorm(64, 0, 0.1))),
    error = function(draws) abs(mean(rowSums(draws) > 0) - 0.5), tolerance = 0.07
  )
}

# Equal normals with centres uniform in a box, from the origin.
# Truth: each component's mean responsibility is its weight.
gmmCase <- function(count, size, reach, sd, tolerance) {
  centres <- seeded(1, matrix(runif(count * size, -reach, reach), size))
  list(
    make = function() {
      inC("int K = data[0].length / dim; double q[64], top = -INFINITY, p = 0;
        for (int k = 0; k < K; k++) {
          double s = 0;
          for (int i = 0; i < dim; i++) s -= SQ(x[i] - data[0].values[i + dim * k]);
          q[k] = s / (2 * SQ(data[1].values[0])); top = fmax(top, q[k]);
        }
        for (int k = 0; k < K; k++) if (q[k] > top - 40) p += exp(q[k] - top);
        return top + log(p);", centres, sd)
    },
    args = list(initialStates = rep(0, size)),
    error = function(draws) {
      logs <- sweep(draws %*% centres, 2, colSums(centres^2) / 2) / sd^2
      sum(abs(rowMeans(apply(logs, 1, weightsOf)) - 1 / count)) / 2
    },
    tolerance = tolerance
  )
}

# The LogGamma benchmark (Beaujean and Caldwell; Buchner) on the unit cube in d = 10.
# Truth: it factorises into normalised densities, so log Z = 0 to four decimals.
logGammaCase <- function() {
  axis <- seq(0, 1, 1e-4)
  gamma <- function(at) exp(30 * (axis - at) - exp(30 * (axis - at)))
  normal <- function(at) dnorm(axis, at, 1 / 30)
  shapes <- cbind(
    gamma(1 / 3) + gamma(2 / 3), normal(1 / 3) + normal(2 / 3), gamma(2 / 3), normal(2 / 3)
  )
  shapes <- prop.table(shapes[, rep(1:4, c(1, 1, 4, 4))], 2)
  truth <- momentsOf(matrix(axis, length(axis), 10), shapes)
  list(
    make = function() {
      paratemp::bayesTarget(inC("
        #define G(v, m) (30 * (v - m / 3) - exp(30 * (v - m / 3)))
        #define N(v, m) (-SQ(30 * (v - m / 3)) / 2 - log(2 * M_PI) / 2)
        double s = add(G(x[0], 1.), G(x[0], 2.)) + add(N(x[1], 1.), N(x[1], 2.)) -
          log(4) + 10 * log(30);
        for (int i = 2; i < 10; i++) s += i < 6 ? G(x[i], 2.) : N(x[i], 2.);
        return s;"), inC("return 0;"), function() runif(10))
    },
    args = list(lower = 0, upper = 1),
    error = function(draws) momentError(draws, truth), tolerance = 0.15, logZ = function() 0
  )
}

# The chained Rosenbrock function on [-5, 5]^10.
# Truth: it is a Markov chain, so forward and backward sums on a grid give the marginals.
rosenbrockCase <- function() {
  delayedAssign("truth", {
    axis <- seq(-4.995, 4.995, 0.01)
    link <- exp(-100 * outer(axis^2, axis, "-")^2 - (1 - axis)^2)
    forward <- backward <- matrix(1, length(axis), 10)
    for (i in 1:9) {
      forward[, i + 1] <- forward[, i] %*% link
      backward[, 10 - i] <- link %*% backward[, 11 - i]
    }
    momentsOf(matrix(axis, length(axis), 10), prop.table(forward * backward, 2))
  })
  list(
    make = function() {
      inC("double s = 0;
        for (int i = 0; i < dim - 1; i++) s -= 100 * SQ(x[i + 1] - SQ(x[i])) + SQ(1 - x[i]);
        return s;")
    },
    args = list(initialStates = rep(0, 10), lower = -5, upper = 5),
    # The sd of x1 is left out: it hangs on a rare mode at -1, which 1,000 draws cannot weigh.
    error = function(draws) {
      max(
        abs(mean(draws[, 1]) - truth$mean[1]) / truth$sd[1],
        momentError(draws[, -1], lapply(truth, `[`, -1))
      )
    },
    tolerance = 0.25
  )
}

# Neal's funnel in d = 10. Truth: the first coordinate is N(0, 3^2).
funnelCase <- function() {
  list(
    make = function() {
      inC("double q = 0;
        for (int i = 1; i < dim; i++) q += SQ(x[i]);
        double s = -SQ(x[0]) / 18 - (dim - 1) * x[0] / 2 - q * exp(-x[0]) / 2;
        return isfinite(s) ? s : -INFINITY;")
    },
    args = list(initialStates = c(0, rep(1, 9))),
    error = function(draws) momentError(draws[, 1], list(mean = 0, sd = 3)), tolerance = 0.12
  )
}

# Regression on ten predictors, the first two correlated at 0.99, with unit noise and the
# prior 0.8 N(0, 0.01^2) + 0.2 N(0, 1). Truth: all 1,024 models, each normal. The error is the
# worst among the inclusion probabilities, which is a TV for one predictor.
spikeSlabCase <- function() {
  seeded(2, {
    x <- matrix(rnorm(600), 60)
    x[, 2] <- 0.99 * x[, 1] + sqrt(1 - 0.99^2) * x[, 2]
    y <- drop(x %*% c(0.5, 0.5, 0.8, 0.35, rep(0, 6))) + rnorm(60)
  })
  delayedAssign("truth", {
    models <- as.matrix(expand.grid(rep(list(0:1), 10)))
    logs <- apply(models, 1, function(on) {
      root <- chol(diag(60) + x %*% (ifelse(on == 1, 1, 1e-4) * t(x)))
      sum(log(ifelse(on == 1, 0.2, 0.8))) - sum(log(diag(root))) +
        sum(dnorm(backsolve(root, y, transpose = TRUE), log = TRUE))
    })
    list(inclusion = colSums(models * weightsOf(logs)), logZ = logSum(logs))
  })
  list(
    make = function() {
      paratemp::bayesTarget(
        inC("double s = -data[2].values[0] / 2 - 30 * log(2 * M_PI);
          for (int i = 0; i < dim; i++) {
            s += x[i] * data[1].values[i];
            for (int j = 0; j < dim; j++) s -= x[i] * x[j] * data[0].values[i + dim * j] / 2;
          }
          return s;", crossprod(x), crossprod(x, y), sum(y^2)),
        inC("double s = 0;
          for (int i = 0; i < dim; i++)
            s += add(log(80) - SQ(x[i]) / 2e-4, log(0.2) - SQ(x[i]) / 2);
          return s;"),
        function() rnorm(10, 0, ifelse(runif(10) < 0.2, 1, 0.01))
      )
    },
    args = list(initialStates = rep(0, 10)),
    error = function(draws) {
      odds <- log(0.25) + dnorm(draws, log = TRUE) - dnorm(draws, 0, 0.01, log = TRUE)
      max(abs(colMeans(plogis(odds)) - truth$inclusion))
    },
    tolerance = 0.07, logZ = function() truth$logZ
  )
}

# Skilling's phase transition: `ratio` N(0, 0.01^2) + N(0, 0.1^2), on a unit cube.
# Truth: Z = ratio + 1, and the spike holds ratio / (ratio + 1).
skillingCase <- function(size, ratio) {
  list(
    make = function() {
      paratemp::bayesTarget(inC("double q = 0;
        for (int i = 0; i < dim; i++) q += SQ(x[i]);
        return add(log(data[0].values[0]) - dim * log(0.01) - q / 2e-4,
          -dim * log(0.1) - q / 0.02) -
          dim * log(2 * M_PI) / 2;", ratio), inC("return 0;"), function() runif(size, -0.5, 0.5))
    },
    args = list(lower = -0.5, upper = 0.5),
    error = function(draws) abs(mean(rowMeans(draws^2) < 4.65e-4) - ratio / (ratio + 1)),
    tolerance = if (ratio > 10) 0.02 else 0.06, logZ = function() log(ratio + 1)
  )
}

# Non-centred random-intercept logistic regression, 20 trials a group: mu, log tau, effects.
# Truth: a grid over (mu, log tau), on which the groups integrate out one by one.
logisticCase <- function(groups) {
  y <- seeded(1, rbinom(groups, 20, plogis(rnorm(groups, -0.5, 0.8))))
  delayedAssign("truth", {
    grid <- as.matrix(expand.grid(seq(-1.2, 0.3, 0.025), seq(-1.4, 0.5, 0.025)))
    z <- seq(-6, 6, 0.1)
    chance <- plogis(grid[, 1] + outer(exp(grid[, 2]), z))
    sums <- lapply(0:20, function(k) {
      (chance^k * (1 - chance)^(20 - k)) %*% (dnorm(z) * cbind(1, z, z^2))
    })
    power <- function(j) sapply(sums[y + 1], function(s) s[, j])
    weights <- weightsOf(rowSums(log(power(1))) - grid[, 1]^2 / 8 - grid[, 2]^2 / 2)
    top <- momentsOf(grid, weights)
    mean <- colSums(weights * power(2) / power(1))
    sd <- sqrt(colSums(weights * power(3) / power(1)) - mean^2)
    list(mean = c(top$mean, mean), sd = c(top$sd, sd))
  })
  list(
    make = function() {
      inC("double s = -SQ(x[0]) / 8 - SQ(x[1]) / 2, tau = exp(x[1]);
        for (int j = 2; j < dim; j++) {
          double eta = x[0] + tau * x[j];
          s += data[0].values[j - 2] * eta - 20 * add(0, eta) - SQ(x[j]) / 2;
        }
        return isfinite(s) ? s : -INFINITY;", y)
    },
    args = list(initialStates = rep(0, groups + 2)),
    error = function(draws) momentError(draws, truth), tolerance = 0.15
  )
}
