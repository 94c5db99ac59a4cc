# Problems from applications, in the form of field-problems.R and with its helpers.

appliedProblems <- function() {
  list(
    intensities = intensityCase(), maxima = maximaCase(), threshold = thresholdCase(),
    arm = armCase(), jumps = jumpCase(12), sources = sourceCase(24)
  )
}

momentCase <- function(make, args, truth) {
  list(make = make, args = args, error = function(x) momentError(x, truth), tolerance = 0.15)
}

# Phase retrieval: four squared projections of a vector. Truth: a 3-d grid.
intensityCase <- function() {
  rays <- seeded(31, matrix(rnorm(12), 3))
  y <- drop(c(1, -0.5, 0.8) %*% rays)^2
  momentCase(function() {
    inC("double s = -(SQ(x[0] - 0.3) + SQ(x[1] - 0.3) + SQ(x[2] - 0.3)) / 2;
      for (int k = 0; k < 4; k++) {
        const double *a = data[0].values + 3 * k;
        s -= SQ(SQ(a[0] * x[0] + a[1] * x[1] + a[2] * x[2]) - data[1].values[k]) / 0.18;
      }
      return s;", rays, y)
  }, list(initialStates = c(1, 1, 1)), gridMoments(rep(list(seq(-3.5, 3.5, 0.04)), 3), function(p) {
    -rowSums((p - 0.3)^2) / 2 - colSums((t(p %*% rays)^2 - y)^2) / 0.18
  }))
}

# Twelve yearly maxima under the extreme value law, whose support moves with its parameters.
# Truth: a 3-d grid.
maximaCase <- function() {
  y <- seeded(32, ((-log(runif(12)))^-0.2 - 1) / 0.2)
  axes <- list(seq(-2.49, 2.49, 0.02), seq(-2.48, 1.98, 0.04), seq(-0.89, 1.49, 0.02))
  momentCase(function() {
    inC("double s = -12 * x[1];
      for (int i = 0; i < 12; i++) {
        double t = x[2] * (data[0].values[i] - x[0]) * exp(-x[1]);
        if (t <= -1) return -INFINITY;
        s -= (1 + 1 / x[2]) * log1p(t) + exp(-log1p(t) / x[2]);
      }
      return s;", y)
  }, list(
    initialStates = c(0, 1, 0.1), lower = c(-2.5, -2.5, -0.9), upper = c(2.5, 2, 1.5)
  ), gridMoments(axes, function(p) {
    logs <- lapply(y, function(y) log1p(pmax(-1, p[, 3] * (y - p[, 1]) * exp(-p[, 2]))))
    terms <- Reduce(`+`, lapply(logs, function(t) (1 + 1 / p[, 3]) * t + exp(-t / p[, 3])))
    ifelse(is.finite(terms), -terms - 12 * p[, 2], -Inf)
  }))
}

# Two means on either side of a threshold, in which the density is a staircase. Truth: a 3-d grid
# whose cells end where the stairs do.
thresholdCase <- function() {
  y <- seeded(33, rep(c(0, 1.5, 0), c(10, 10, 10)) + rnorm(30, 0, 0.7))
  axes <- c(list(seq(0.125, 30.875, 0.25)), rep(list(seq(-4, 4, 0.05)), 2))
  momentCase(function() {
    inC("double s = -(SQ(x[1]) + SQ(x[2])) / 2;
      for (int i = 0; i < 30; i++) s -= SQ(data[0].values[i] - (i + 1 < x[0] ? x[1] : x[2]));
      return s;", y)
  }, list(
    initialStates = c(15.5, 0, 0), lower = c(0, -Inf, -Inf), upper = c(31, Inf, Inf)
  ), gridMoments(axes, function(p) {
    squares <- lapply(1:30, function(i) (y[i] - ifelse(i < p[, 1], p[, 2], p[, 3]))^2)
    -Reduce(`+`, squares) - rowSums(p[, 2:3]^2) / 2
  }))
}

# The three joints of a flat arm whose tip is known: closed curves, which the joints' limits cut.
# Truth: a 3-d grid.
armCase <- function() {
  momentCase(function() {
    inC("double a = x[0], b = a + x[1], c = b + x[2];
      return -(SQ(cos(a) + cos(b) + cos(c) - 0.6) + SQ(sin(a) + sin(b) + sin(c) - 0.4)) / 0.005;")
  }, list(
    spaceDim = 3, lower = -2.7, upper = 2.7
  ), gridMoments(rep(list(seq(-2.685, 2.685, 0.03)), 3), function(p) {
    angles <- p %*% upper.tri(diag(3), diag = TRUE)
    -((rowSums(cos(angles)) - 0.6)^2 + (rowSums(sin(angles)) - 0.4)^2) / 0.005
  }))
}

# A level that moves by small Cauchy steps, so that one of them must take a ramp in the data.
# Truth: forward and backward sums on a grid.
jumpCase <- function(size) {
  y <- 4 * plogis(seq_len(size) - size / 2)
  axis <- seq(-4, 8, 0.01)
  own <- exp(-outer(axis, y, "-")^2 / 2)
  link <- 1 / (1 + (outer(axis, axis, "-") / 0.1)^2)
  forward <- backward <- own
  for (i in seq_len(size - 1)) {
    forward[, i + 1] <- proportions(own[, i + 1] * link %*% forward[, i])
    backward[, size - i] <- proportions(own[, size - i] * link %*% backward[, size - i + 1])
  }
  truth <- momentsOf(matrix(axis, length(axis), size), prop.table(forward * backward / own, 2))
  momentCase(function() {
    inC("double s = 0;
      for (int i = 0; i < dim; i++)
        s -= SQ(x[i] - data[0].values[i]) / 2 + (i ? log1p(SQ((x[i] - x[i - 1]) / 0.1)) : 0);
      return s;", y)
  }, list(initialStates = numeric(size)), truth)
}

# Logs of gamma sources, mixed by a full matrix: skew along no axis. Truth: the sources' moments.
sourceCase <- function(size) {
  mixing <- seeded(34, diag(size) + matrix(rnorm(size^2), size) / sqrt(2 * size))
  shapes <- seq(0.7, 4, length.out = size)
  truth <- list(
    mean = drop(mixing %*% digamma(shapes)), sd = sqrt(drop(mixing^2 %*% trigamma(shapes)))
  )
  momentCase(function() {
    inC("double s = 0;
      for (int i = 0; i < dim; i++) {
        double z = 0;
        for (int j = 0; j < dim; j++) z += data[0].values[i + dim * j] * x[j];
        s += data[1].values[i] * z - exp(z);
      }
      return s;", solve(mixing), shapes)
  }, list(initialStates = numeric(size)), truth)
}
