# The rivals: CRAN's mcmc::temper, tuned by hand, and a bare C loop.

# As lean as R allows, since a slow closure would flatter every ratio.
twentyClosure <- local({
  first <- twentyModes$means[, 1]
  second <- twentyModes$means[, 2]
  compiler::cmpfun(function(x) {
    terms <- -50 * ((first - x[1])^2 + (second - x[2])^2)
    peak <- max(terms)
    peak + log(sum(exp(terms - peak)))
  })
})

# The same for a matrix of points. Terms too small to count are skipped, and a row's peak is
# sought only where that leaves too little.
twentyVectorised <- local({
  means <- twentyModes$means
  weights <- rbind(100 * t(means), -50, -50, -50 * rowSums(means^2))
  ones <- rep(1, 20)
  compiler::cmpfun(function(x) {
    terms <- cbind(x, x^2, 1) %*% weights
    near <- terms > -100
    densities <- near * 0
    densities[near] <- exp(terms[near])
    values <- log(densities %*% ones)
    for (row in seq_along(values)[values < -60]) {
      own <- terms[row, ]
      peak <- max(own)
      values[row] <- peak + log(sum(exp(own - peak)))
    }
    values
  })
})

# Each of temper's iterations is a local move or a swap, with equal chances.
runTemper <- function(iterations, spacing = 1, steps = 0.25 * sqrt(thesisLadder)) {
  betas <- 1 / thesisLadder
  neighbours <- abs(outer(1:5, 1:5, `-`)) == 1
  mcmc::temper(
    function(state) betas[state[1]] * twentyClosure(state[-1]), uniformStarts(5), neighbours,
    nbatch = iterations / spacing, nspac = spacing, scale = as.list(steps), parallel = TRUE
  )
}

loadBareLoop <- function() {
  folder <- tempfile()
  dir.create(folder)
  file.copy(c("bench/bare_loop.c", "src/numeric"), folder, recursive = TRUE)
  writeLines("PKG_CPPFLAGS = -I.", file.path(folder, "Makevars"))
  home <- setwd(folder)
  on.exit(setwd(home))
  sources <- c("bare_loop.c", "numeric/random.c", "numeric/ziggurat.c")
  stopifnot(tools::Rcmd(c("SHLIB", "--preclean", sources), stdout = FALSE) == 0)
  dyn.load(paste0("bare_loop", .Platform$dynlib.ext))
  function(steps) .C("bare_loop", as.integer(steps), numeric(2000))
}

standardNormalInC <- function() {
  compiledTarget("
    #include <paratemp.h>
    double log_density(const double *x, int dim, const pt_array *data) {
      double total = 0;
      for (int i = 0; i < dim; i++) total += x[i] * x[i];
      return -total / 2;
    }")
}
