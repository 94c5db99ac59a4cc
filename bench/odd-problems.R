# Problems of other kinds than those in field-problems.R, in its form and with its helpers.

oddProblems <- function() {
  list(
    cauchyLine = cauchyLineCase(), beacons = beaconCase(), tailsAndNeedle = tailsCase(6),
    spiral = spiralCase(), rankOne = rankOneCase(), star = starCase(8),
    coupledWells = coupledWellsCase(20)
  )
}

gridMoments <- function(axes, logDensity) {
  grid <- as.matrix(expand.grid(axes))
  momentsOf(grid, weightsOf(logDensity(grid)))
}

# A line with Cauchy errors, through points that lie on two lines. Truth: a 3-d grid.
cauchyLineCase <- function() {
  x <- seq(-2, 2, length.out = 16)
  y <- seeded(21, ifelse(seq_along(x) %% 2 == 0, 1 + 2 * x, -1 - x) + rnorm(16, 0, 0.1))
  axes <- list(seq(-6, 6, 0.05), seq(-6, 6, 0.05), seq(-3.95, 1.95, 0.1))
  delayedAssign("truth", gridMoments(axes, function(p) {
    terms <- Map(function(x, y) log1p(((y - p[, 1] - p[, 2] * x) / exp(p[, 3]))^2), x, y)
    -Reduce(`+`, terms) - 16 * p[, 3]
  }))
  list(
    make = function() {
      inC("double s = -16 * x[2];
        for (int i = 0; i < 16; i++)
          s -= log1p(SQ((data[1].values[i] - x[0] - x[1] * data[0].values[i]) * exp(-x[2])));
        return s;", x, y)
    },
    args = list(initialStates = c(0, 0, 0), lower = c(-6, -6, -4), upper = c(6, 6, 2)),
    error = function(draws) momentError(draws, truth), tolerance = 0.15
  )
}

# A place in space from its ranges to three beacons that lie nearly on a line. Truth: a 3-d grid.
beaconCase <- function() {
  beacons <- cbind(c(-4, 0, 0), c(0, 0.15, 0), c(5, 0, 0.1))
  ranges <- sqrt(colSums((beacons - c(1, 2, 1.5))^2))
  axes <- list(seq(0.6, 1.4, 0.02), seq(-3.2, 3.2, 0.02), seq(-3.2, 3.2, 0.02))
  delayedAssign("truth", gridMoments(axes, function(p) {
    gap <- function(k) sqrt(rowSums(sweep(p, 2, beacons[, k])^2)) - ranges[k]
    -(gap(1)^2 + gap(2)^2 + gap(3)^2) / (2 * 0.07^2)
  }))
  list(
    make = function() {
      inC("double s = 0;
        for (int k = 0; k < 3; k++) {
          const double *b = data[0].values + 3 * k;
          s -= SQ(sqrt(SQ(x[0] - b[0]) + SQ(x[1] - b[1]) + SQ(x[2] - b[2])) - data[1].values[k]);
        }
        return s / (2 * SQ(0.07));", beacons, ranges)
    },
    args = list(spaceDim = 3, lower = -20, upper = 20),
    error = function(draws) momentError(draws, truth), tolerance = 0.15
  )
}

# A Student-t with two degrees of freedom, and in its tail a narrow normal with 0.4 of the mass.
tailsCase <- function(size) {
  list(
    make = function() {
      inC("double q = 0, r = 0;
        for (int i = 0; i < dim; i++) { q += SQ(x[i]); r += SQ(x[i] - 3); }
        return add(log(0.6) + lgamma(1 + dim / 2.0) - (1 + dim / 2.0) * log1p(q / 2),
          log(0.4) - dim * log(0.5) - r / 0.5);")
    },
    args = list(initialStates = rep(0, size)),
    error = function(draws) {
      needle <- rowSums((draws - 3)^2) < 8
      far <- 0.6 * stats::pf(5, size, 2, lower.tail = FALSE)
      max(abs(mean(needle) - 0.4), abs(mean(rowSums(draws^2) > 5 * size & !needle) - far))
    },
    tolerance = 0.06
  )
}

# A ribbon that winds through two turns, and two normals whose means follow it. Truth: a 2-d grid.
spiralCase <- function() {
  delayedAssign("truth", gridMoments(rep(list(seq(-5.995, 5.995, 0.01)), 2), function(p) {
    radius <- sqrt(rowSums(p^2))
    30 * cos(3 * radius - atan2(p[, 2], p[, 1])) - (radius - 3)^2
  }))
  list(
    make = function() {
      inC("double r = hypot(x[0], x[1]), angle = atan2(x[1], x[0]);
        return 30 * cos(3 * r - angle) - SQ(r - 3) - 2 * SQ(x[2] - r) - SQ(x[3] - x[0]);")
    },
    args = list(initialStates = c(2, 0, 0, 0)),
    error = function(draws) momentError(draws[, 1:2], truth), tolerance = 0.15
  )
}

# A 2 x 4 matrix as the product of a column and a row, which trade scale and sign. Truth: the row
# integrates out, which leaves a grid over the column.
rankOneCase <- function() {
  y <- seeded(22, outer(c(1, -0.6), c(1.5, -1, 0.5, 2)) + rnorm(8, 0, 0.1))
  delayedAssign("truth", gridMoments(rep(list(seq(-4.995, 5.495, 0.01)), 2), function(u) {
    precision <- 1 + rowSums(u^2) / 0.01
    rowSums((u %*% y / 0.01)^2) / precision / 2 - 2 * log(precision) - rowSums((u - 0.5)^2) / 2
  }))
  list(
    make = function() {
      inC("double s = -(SQ(x[0] - 0.5) + SQ(x[1] - 0.5)) / 2;
        for (int j = 0; j < 4; j++) {
          s -= SQ(x[2 + j]) / 2;
          for (int i = 0; i < 2; i++) s -= SQ(data[0].values[i + 2 * j] - x[i] * x[2 + j]) / 0.02;
        }
        return s;", y)
    },
    args = list(initialStates = rep(1, 6)),
    error = function(draws) momentError(draws[, 1:2], truth), tolerance = 0.15
  )
}

# Three normals with one centre, each long in other coordinates: one peak, and three arms.
starCase <- function(size) {
  weights <- c(0.5, 0.3, 0.2)
  sds <- ifelse(outer(seq_len(size) %% 3, 0:2, `==`), 2, 0.2)
  list(
    make = function() {
      inC("double s = 0;
        for (int k = 0; k < 3; k++) {
          const double *sd = data[0].values + k * dim;
          double t = log(data[1].values[k]);
          for (int i = 0; i < dim; i++) t -= log(sd[i]) + SQ(x[i] / sd[i]) / 2;
          s = k ? add(s, t) : t;
        }
        return s;", sds, weights)
    },
    args = list(initialStates = rep(1, size)),
    error = function(draws) {
      logs <- sweep(-draws^2 %*% (0.5 / sds^2), 2, log(weights) - colSums(log(sds)), "+")
      sum(abs(rowMeans(apply(logs, 1, weightsOf)) - weights)) / 2
    },
    tolerance = 0.06
  )
}

# Double wells, each drawn to its neighbours' side. Truth: forward and backward sums on a grid.
coupledWellsCase <- function(size) {
  axis <- seq(-3.5, 3.5, 0.01)
  own <- exp(-axis^4 + 6 * axis^2 + axis / 10 - 9)
  link <- exp(0.2 * outer(axis, axis))
  forward <- backward <- matrix(own, length(axis), size)
  for (i in seq_len(size - 1)) {
    forward[, i + 1] <- proportions(own * link %*% forward[, i])
    backward[, size - i] <- proportions(own * link %*% backward[, size - i + 1])
  }
  truth <- momentsOf(matrix(axis, length(axis), size), prop.table(forward * backward / own, 2))
  list(
    make = function() {
      inC("double s = 0;
        for (int i = 0; i < dim; i++)
          s += -SQ(SQ(x[i])) + 6 * SQ(x[i]) + x[i] / 10 + (i ? 0.2 * x[i] * x[i - 1] : 0);
        return s;")
    },
    args = list(initialStates = rep(0.1, size)),
    error = function(draws) momentError(draws, truth), tolerance = 0.15
  )
}
