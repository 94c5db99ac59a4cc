# componentsModel() against exact answers.

flatModel <- function(component, count, shared = NULL) {
  componentsModel(function(components, shared) 0, component, count, shared)
}

countsOf <- function(fit) as.matrix(fit)[, "count"]

# Counts whose Poisson rate, of a gamma prior, changes after some of the times. Two changes may
# fall on one time.
events <- c(4, 5, 4, 1, 5, 4, 3, 6, 1, 0, 1, 1, 0, 2, 0, 1, 0, 3, 2, 4, 3, 2, 0, 1)
stretchEvidence <- function(total, length) lgamma(2 + total) - (2 + total) * log(1 + length)
changeLikelihood <- function(changes) {
  ends <- c(0, which(tabulate(changes, length(events)) > 0), length(events)) + 1
  totals <- c(0, cumsum(events))[ends]
  sum(stretchEvidence(totals[-1] - totals[-length(ends)], ends[-1] - ends[-length(ends)]))
}

# By dynamic programming: the likelihood summed over the sets of m times, for each m.
exactChanges <- function(count) {
  size <- length(events)
  sums <- c(0, cumsum(events))
  stretch <- outer(0:size, 0:size, function(from, to) {
    (to > from) * exp(stretchEvidence(abs(sums[to + 1] - sums[from + 1]), abs(to - from)))
  })
  reached <- stretch[1, ]
  bySet <- numeric(length(count))
  for (m in seq_along(count)) {
    bySet[m] <- reached[size + 1]
    reached <- drop(reached %*% stretch)
  }
  onto <- function(k, m) sum((-1)^(0:m) * choose(m, 0:m) * (m - 0:m)^k)
  counts <- seq_along(count) - 1
  count * drop(outer(counts, counts, Vectorize(onto)) %*% bySet) / (size - 1)^counts
}

# A spectrum with a strong line, a weak one, and room for the strong one to be two.
channels <- 1:120
lineShape <- function(at) exp(-outer(channels, at, "-")^2 / 2)
spectrum <- withSeed(3, drop(lineShape(c(30, 30.9, 85)) %*% c(3, 3, 2.2)) + rnorm(120))
lineSource <- "
#include <paratemp.h>
double log_density(const double *x, int dim, const pt_array *data) {
  pt_components all = pt_as_components(x);
  double mean[120] = {0}, total = 0;
  for (int i = 0; i < all.count; i++) {
    const double *line = all.values + i * all.size;
    for (int t = fmax(0, line[0] - 9); t < fmin(120, line[0] + 8); t++) {
      mean[t] += line[1] * exp(-pow(t + 1 - line[0], 2) / 2);
    }
  }
  for (int t = 0; t < 120; t++) total += mean[t] * (data[0].values[t] - mean[t] / 2);
  return total;
}"
lineLikelihood <- function(lines) {
  mean <- lineShape(lines[, "at"]) %*% lines[, "height"]
  sum(mean * (spectrum - mean / 2))
}
lineCount <- c(0.6, 0.3, 0.1)
linePriors <- priors(at ~ dunif(0, 120), height ~ dnorm(0, 4))
lineModel <- function(likelihood = compiledTarget(lineSource, list(spectrum))) {
  componentsModel(likelihood, linePriors, lineCount)
}

# Normal heights integrate out, which leaves a grid over the one or two positions.
exactLines <- local({
  grid <- seq(0.05, 120, by = 0.1)
  shapes <- lineShape(grid)
  overlap <- crossprod(shapes)
  precision <- diag(overlap) + 1 / 16
  pull <- drop(crossprod(shapes, spectrum))
  one <- exp(pull^2 / precision / 2) / sqrt(16 * precision)
  determinant <- outer(precision, precision) - overlap^2
  square <- outer(pull^2, precision) + outer(precision, pull^2) - 2 * overlap * outer(pull, pull)
  two <- exp(square / determinant / 2) / (16 * sqrt(determinant))
  masses <- lineCount * c(1, mean(one), mean(two))
  shareWithin <- function(from, to, both = FALSE) {
    inside <- grid > from & grid < to
    pairs <- mean(two * outer(inside, inside, if (both) "&" else "|"))
    (lineCount[2] * mean(one * inside) * (!both) + lineCount[3] * pairs) / sum(masses)
  }
  list(
    logZ = log(sum(masses)), count = masses / sum(masses), weak = shareWithin(81, 89),
    blended = shareWithin(26, 35, both = TRUE)
  )
})

linesWithin <- function(fit, from, to) {
  lines <- componentDraws(fit)
  tabulate(lines$.draw[lines$at > from & lines$at < to], nrow(as.matrix(fit)))
}

# One chain under a flat likelihood, with made-up lessons that are broad enough to be used often.
# `edit` changes the moves as the engine reads them.
flatCount <- c(0, 0.3, 0.4, 0.2, 0.1)
tutoredFit <- function(turns, edit = identity, amount = list(at = 1, logRate = 0), n = 12000) {
  component <- priors(size ~ dexp(1), at ~ dbeta(2, 3), turn ~ dcircunif(), kind ~ dbinom(3, 0.3))
  model <- flatModel(component, flatCount, priors(rate ~ dgamma(3, 2), phase ~ dcircunif()))
  model$amount <- amount
  site <- function(centre, sd, presence = 0.6) {
    size <- length(centre)
    factor <- lowerCholesky(0.7 * diag(size) + 0.3)
    list(centre = centre, sd = sd, factor = factor, presence = presence, vacancy = 1 - presence)
  }
  broad <- site(c(-0.5, -0.5, 6, 1), c(1, 0.8, 1.2, 0.7), 0.4)
  tight <- site(c(0, 0, 0.3, 0.6), c(0.3, 0.25, 0.4, 0.3))
  pair <- site(c(-0.5, 0, 1, 1, 0, -1, 5, 0.5), rep(c(1, 0.8, 1.2, 0.7), 2))
  points <- withSeed(1, matrix(rnorm(400, broad$centre, broad$sd), 4))
  lessons <- list(
    sites = list(tight, broad), strays = 1, traces = fitTraces(points, model$component),
    blends = list(list(pair = pair, single = broad, filled = c(0.5, 0.5))),
    shared = list(site(c(0.5, 6), c(0.5, 1.5)))
  )
  start <- metropolis(sealObject(model), 1, burnIn = 0, seed = 1)
  resumeEdited(start, n, function(run) {
    run <- withLessons(run, model, lessons)
    shares <- replace(0 * componentTurns, names(turns), turns)
    run$chain$moves$model$turns <- cumsum(unname(shares))
    run$chain$moves$model <- edit(run$chain$moves$model)
    run
  })
}

# The z-score of a mean over the components, whose number varies from draw to draw.
componentScore <- function(draws, values, exact) {
  zScore(rowsum(values - exact, draws$.draw), 0)
}

worstFlatScore <- function(fit) {
  draws <- drawnComponents(fit)
  x <- draws$values
  scores <- mapply(
    componentScore, list(list(.draw = draws$draw)),
    list(x[1, ], log(x[1, ]), x[2, ], x[2, ]^2, cos(x[3, ]), sin(x[3, ]), x[4, ]),
    c(1, digamma(1), 0.4, 0.2, 0, 0, 0.9)
  )
  shared <- as.matrix(fit)
  max(
    abs(c(scores, zScore(shared[, "rate"], 1.5), zScore(cos(shared[, "phase"]), 0))),
    worstShare(countsOf(fit) + 1, flatCount)
  )
}

test_that("a flat likelihood returns the prior, for every kind of parameter", {
  count <- c(0.2, 0.3, 0, 0.4, 0.1)
  component <- priors(
    size ~ dgamma(2, 1), top ~ dnorm(0, 1, upper = 0), part ~ dunif(0, size), turn ~ dcircunif(),
    kind ~ dpois(3), w[3] ~ ddirichlet(c(1, 2, 3))
  )
  model <- flatModel(component, count, priors(rate ~ dbeta(2, 5), phase ~ dcircunif(-1, 1)))
  # With no level at the prior, only the moves can get this right.
  fit <- quiet(metropolis(model, 8000, seed = 1))
  expect_lt(worstShare(countsOf(fit) + 1, count), 4)
  expect_false(any(countsOf(fit) == 2))
  expectMean(as.matrix(fit)[, "rate"], 2 / 7)
  expectMean(as.matrix(fit)[, "phase"]^2, 1 / 3)
  draws <- componentDraws(fit)
  expectTotal <- function(values, exact) expect_lt(abs(componentScore(draws, values, exact)), 4)
  expectTotal(draws$size, 2)
  expectTotal(draws$top, -sqrt(2 / pi))
  expectTotal(draws$part, 1)
  expectTotal(draws$turn, pi)
  expectTotal(draws$kind, 3)
  expectTotal(draws$w1, 1 / 6)
  expectTotal(draws$w3, 1 / 2)
  expect_identical(draws$kind, round(draws$kind))
  expect_true(all(draws$turn >= 0 & draws$turn <= 2 * pi & draws$part <= draws$size))
  expect_equal(draws$w1 + draws$w2 + draws$w3, rep(1, nrow(draws)))
})

test_that("a flat likelihood has an evidence of 1, no warning and no distinct component", {
  model <- flatModel(priors(x ~ dunif(0, 1), y ~ dnorm(0, 1)), rep(0.2, 5))
  expect_no_warning(fit <- paralleltempering(model, 3000, seed = 1))
  expect_lt(worstShare(countsOf(fit) + 1, rep(0.2, 5)), 4)
  expect_equal(evidence(fit)$logZ, 0)
  expect_identical(nrow(summary(fit)$components), 0L)
  expect_output(print(fit), "No component stands out")
})

test_that("change points in counts match dynamic programming", {
  count <- proportions(dpois(0:9, 1.5))
  model <- componentsModel(changeLikelihood, priors(after ~ ddiscunif(1, 23)), count)
  expect_no_warning(fit <- paralleltempering(model, 5000, seed = 1))
  exact <- exactChanges(count)
  expect_lt(worstShare(countsOf(fit) + 1, proportions(exact)), 4)
  expectEvidence(fit, log(sum(exact)), 0.1)
  table <- summary(fit)$count
  expect_equal(table$probability, tabulate(countsOf(fit) + 1, 10) / 5000)
  expect_true(all((abs(table$probability - proportions(exact)) < 4 * table$se)[1 + 1:5]))
  expect_true(8 %in% summary(fit)$components$median)
})

test_that("up to two narrow lines match quadrature", {
  expect_warning(
    fit <- paralleltempering(lineModel(), 20000, seed = 1), "presses on the largest",
    class = "paratemp_warning_count"
  )
  expect_lt(worstShare(countsOf(fit) + 1, exactLines$count), 4)
  expectMean(linesWithin(fit, 81, 89) > 0, exactLines$weak)
  expectMean(linesWithin(fit, 26, 35) == 2, exactLines$blended)
  expectEvidence(fit, exactLines$logZ, 0.1)
  distinct <- summary(fit)$components
  distinct <- distinct[distinct$variable == "at", ]
  expect_gt(distinct$probability[which.min(abs(distinct$median - 30.5))], 0.95)
  expect_lt(abs(distinct$probability[abs(distinct$median - 85) < 1] - exactLines$weak), 0.05)
})

test_that("each learned move keeps the prior", {
  # The count changes only by the move under test.
  plain <- c(walk = 0.15, shared = 0.1)
  only <- function(region) {
    function(move) replace(move, "coldRegions", list(1 * (1:5 >= region)))
  }
  for (region in 2:5) expect_lt(worstFlatScore(tutoredFit(c(plain, jump = 1), only(region))), 4)
  expect_lt(worstFlatScore(tutoredFit(c(plain, split = 1))), 4)
  expect_lt(worstFlatScore(tutoredFit(c(plain, split = 1), amount = list(at = 1, logRate = 2))), 4)
  expect_lt(worstFlatScore(tutoredFit(c(plain, blend = 1))), 4)
  expect_lt(worstFlatScore(tutoredFit(c(plain, jump = 0.1, redraw = 1))), 4)
  expect_lt(worstFlatScore(tutoredFit(c(plain, jump = 0.1, refine = 1))), 4)
  # Levels that are hotter than the lessons widen their sites.
  warm <- function(move) replace(move, "beta", 4)
  expect_lt(worstFlatScore(tutoredFit(componentTurns + 0.1, warm)), 4)
})

test_that("a wrong birth ratio is caught", {
  # A proposal's density is made too high by a factor, in births and deaths alike.
  inflated <- function(...) {
    function(move) {
      for (path in lapply(list(...), c, "logHeight")) move[[path]] <- move[[path]] + log(1.5)
      move
    }
  }
  turns <- c(walk = 0.15, shared = 0.1)
  expect_gt(worstFlatScore(tutoredFit(c(turns, jump = 1), inflated("sites"))), 6)
  expect_gt(worstFlatScore(tutoredFit(c(turns, blend = 1), inflated("pairs"))), 6)
  # And by quadrature, with the lessons that burn-in gives.
  wrong <- inflated("sites", c("traces", "narrow"), c("traces", "wide"))
  start <- quiet(paralleltempering(lineModel(), 1, seed = 1))
  fit <- resumeEdited(start, 20000, function(run) {
    run$chain$moves$model <- wrong(run$chain$moves$model)
    run
  })
  expect_gt(worstShare(countsOf(fit) + 1, exactLines$count), 6)
})

test_that("every swap strategy, and the equi-energy sampler, give the lines' law", {
  model <- lineModel()
  for (strategy in c(1, 4, 6)) {
    fit <- quiet(paralleltempering(model, 5000, burnIn = 600, strategy = strategy, seed = strategy))
    expect_lt(worstShare(countsOf(fit) + 1, exactLines$count), 4)
  }
  fit <- quiet(equienergy(model, 20000, temperatures = c(1, 3, 10, Inf), seed = 1))
  expect_lt(worstShare(countsOf(fit) + 1, exactLines$count), 4)
})

test_that("the evidence allows for a likelihood that is zero on part of the prior", {
  count <- c(0.5, 0.3, 0.2)
  likelihood <- function(x) if (nrow(x) == 0 || any(x < 0.5)) -Inf else sum(log(2 * x))
  fit <- quiet(paralleltempering(
    componentsModel(likelihood, priors(x ~ dunif(0, 1)), count), 4000,
    burnIn = 500, seed = 1
  ))
  expectEvidence(fit, log(sum(count[2:3] * 0.75^(1:2))), 0.05)
})

test_that("batches, threads, checkpoints and the kind of likelihood leave the draws alone", {
  run <- function(n = 400, model = lineModel(), ...) {
    quiet(paralleltempering(model, n, burnIn = 400, seed = 1, ...))
  }
  whole <- run(runs = 2)
  expectSameDraws(quiet(run(runs = 2, threads = 2)), whole)
  path <- tempfile()
  part <- run(150, runs = 2, checkpoint = path)
  longer <- quiet(resume(path, 250))
  expectSameDraws(longer, whole)
  expect_identical(componentDraws(longer), componentDraws(whole))
  expect_equal(componentDraws(run(model = lineModel(lineLikelihood))), componentDraws(run()))
  # Nothing is learned after burn-in, even where other things go on adapting.
  learned <- function(fit) within(fit$runs[[1]]$chain$moves$model, rm(counts))
  expect_identical(learned(longer), learned(part))
  expect_length(learned(run(adapt = "always"))$pool, 0)
  expect_gt(length(learned(part)$sites$logHeight), 0)
})

test_that("runUntil() reaches an effective size, and keeps to a cap on calls", {
  fit <- quiet(paralleltempering(lineModel(), runUntil(ess = 600), burnIn = 400, seed = 1))
  expect_gte(posterior::ess_bulk(countsOf(fit)), 600)
  calls <- 0
  counted <- lineModel(function(lines) {
    calls <<- calls + 1
    lineLikelihood(lines)
  })
  calls <- 0
  fit <- quiet(paralleltempering(counted, runUntil(calls = 20000), burnIn = 300, seed = 1))
  expect_lte(calls, 20000)
  expect_gt(nrow(as.matrix(fit)), 100)
})

test_that("results agree with one another", {
  model <- componentsModel(
    function(lines, shared) lineLikelihood(lines) - shared[["level"]]^2, linePriors, lineCount,
    priors(level ~ dnorm(0, 1))
  )
  fit <- quiet(
    paralleltempering(model, 600, burnIn = 300, thin = 2, runs = 2, keepLevels = 2, seed = 1)
  )
  expect_identical(colnames(as.matrix(fit)), c("count", "level"))
  draws <- componentDraws(fit)
  expect_named(draws, c("at", "height", ".draw", ".run", ".iteration", ".component"))
  expect_equal(tabulate(draws$.draw, 600), unname(countsOf(fit)))
  expect_identical(draws$.run, as.data.frame(fit)$.run[draws$.draw])
  expect_identical(componentDraws(fit, run = 2)$at, draws$at[draws$.run == 2])
  expect_equal(nrow(componentDraws(fit, level = 2, run = 1)), sum(as.matrix(fit, 2, 1)[, 1]))
  state <- states(fit)[[555]]
  expect_equal(state$components, as.matrix(draws[draws$.draw == 555, 1:2]), ignore_attr = TRUE)
  expect_identical(state$shared, as.matrix(fit)[555, "level", drop = TRUE] |> setNames("level"))
  table <- summary(fit)$components
  expect_equal(table$probability[table$variable == "at"], tabulate(draws$.component) / 600)
  expect_output(print(fit), "probability .*Distinct components")
  expect_output(print(summary(fit)), "Distinct components")

  values <- predict(fit, function(lines, shared, by) c(n = nrow(lines), by * shared), by = 2)
  expect_equal(values, as.matrix(fit) %*% diag(1:2), ignore_attr = TRUE)
  expect_identical(dim(predict(fit, function(lines) sum(lines[, "height"]), draws = 7)), c(7L, 1L))

  bars <- plot(fit, parameters = "at")$data
  expect_length(levels(bars$panel), 2)
  areas <- tapply((bars$y - bars$base) * bars$width, bars$panel, sum)
  expect_equal(unname(c(areas)), c(0.8, mean(countsOf(fit))), tolerance = 0.01)
  expect_no_error(ggplot2::ggplot_build(plot(fit)))
  expectRefusal(plot(fit, parameters = "level"), "at, height")

  skip_if_not_installed("loo")
  pointwise <- function(lines) dnorm(spectrum, lineShape(lines[, 1]) %*% lines[, 2], log = TRUE)
  expect_identical(dim(suppressWarnings(loo::loo(fit, pointwise))), c(600L, 120L))
})

test_that("fits with few draws, no components or no states still have results", {
  empty <- componentsModel(function(x) -1e3 * nrow(x), priors(x ~ dnorm(0, 1)), c(0.5, 0.5))
  fits <- list(
    quiet(paralleltempering(empty, 300, burnIn = 200, seed = 1)),
    paralleltempering(lineModel(), 3, burnIn = 0, seed = 1),
    quiet(paralleltempering(lineModel(), 300, burnIn = 200, keepStates = FALSE, seed = 1))
  )
  for (fit in fits) {
    expect_output(print(fit), "probability")
    expect_output(print(summary(fit)), "probability")
    expect_no_error(ggplot2::ggplot_build(plot(fit)))
  }
  expect_identical(dim(componentDraws(fits[[1]])), c(0L, 5L))
  expectRefusal(componentDraws(fits[[3]]), "keepStates", "unavailable")
  expectRefusal(componentDraws(plainRun()), "componentsModel")
})

test_that("a count that has not mixed is a warning", {
  # One component alone is all but impossible, so no single chain gets from two to none.
  likelihood <- function(x) -50 * (nrow(x) == 1)
  gapped <- componentsModel(likelihood, priors(x ~ dnorm(0, 1)), rep(1 / 3, 3))
  stuck <- quiet(metropolis(gapped, 500, seed = 1))
  expect_match(concernTexts(stuck), "count has not mixed", all = FALSE)
  fit <- quiet(paralleltempering(gapped, 5000, seed = 1))
  expect_false(any(grepl("mixed", concernTexts(fit))))
  expectMean(countsOf(fit) == 2, 0.5)
})

test_that("a component that sticks in one of two places is a warning", {
  twoPlaces <- function(x) logSumExp(-(x[1] - c(0.2, 0.8))^2 / 2e-14)
  model <- componentsModel(twoPlaces, priors(x ~ dunif(0, 1)), c(0, 1))
  fit <- quiet(metropolis(model, 300, runs = 8, burnIn = 300, seed = 1))
  expect_match(concernTexts(fit), "components have not mixed", all = FALSE)
})

test_that("the parameter in which components add up is found", {
  amountOf <- function(f, ...) {
    likelihood <- function(x) -sum((colSums(f(x) * outer(x[, "at"], 1:3, "^")) - 1)^2)
    componentsModel(likelihood, priors(at ~ dunif(0, 1), ...), rep(0.25, 4))$amount
  }
  expect_equal(amountOf(function(x) x[, 2], h ~ dexp(1)), list(at = 2, logRate = 0))
  expect_equal(amountOf(function(x) exp(x[, 2]), h ~ dnorm(0, 1)), list(at = 2, logRate = 1))
  expect_equal(amountOf(function(x) 10^x[, 2], h ~ dnorm(0, 1))$logRate, log(10))
  expect_equal(amountOf(function(x) x[, 2]^2, h ~ dnorm(0, 1))$at, 0)
})

test_that("bad models are refused", {
  x <- priors(x ~ dunif(0, 1))
  counts <- list(c(0.5, 0.6), c(0.2, 0.2), c(1.5, -0.5), c(0.5, NA), 0:5, 3, "a", NULL, diag(2) / 2)
  for (count in counts) {
    expectRefusal(flatModel(x, count), "`count` must be the probabilities")
  }
  expectRefusal(flatModel(x, c(1, 0)), "must allow")
  expectRefusal(flatModel(x, c("1" = 0.5, "2" = 0.5)), "by position")
  expect_equal(flatModel(x, c(dpois(0:6, 2), 0))$count, proportions(dpois(0:6, 2)))
  half <- c(0.5, 0.5)
  expectRefusal(flatModel(function(x) 0, half), "`component` must be a priors")
  expectRefusal(flatModel(x, half, priors(count ~ dexp(1))), "Rename")
  expectRefusal(componentsModel(function(x) 0, x, half, priors(s ~ dexp(1))), "2 arguments")
  expectRefusal(componentsModel(twenty, x, half), "compiledTarget")
  expectRefusal(flatModel(priors(x ~ dexp(rate)), half, priors(rate ~ dexp(1))), "cannot depend")
  rate <- 1
  expectRefusal(flatModel(priors(x ~ dexp(rate)), half, priors(rate ~ dexp(1))), "cannot depend")

  refused <- function(f, pattern, kind = "target") {
    expectRefusal(componentsModel(f, x, rep(0.25, 4)), pattern, kind)
  }
  refused(function(x) sum(x * seq_along(x)), "order of the rows")
  refused(function(x) if (is.unsorted(x)) -Inf else 0, "order of the rows")
  refused(function(x) if (is.unsorted(x)) stop("unsorted") else 0, "order of the rows")
  refused(function(x) x[1, 1] * 0, "0 components")
  refused(function(x) mean(x), "NaN or NA with 0 components")
  refused(function(x) c(0, 0), "one number")
  refused(function(x) -Inf, "zero", "start")
  expect_error(componentsModel(function(x) stop("broken"), x, half), "broken\nAt ")
  # Here the order matters only where the prior seldom goes.
  late <- function(x) -1e4 * sum((x - 0.5)^2) + all(abs(x - 0.5) < 0.02) * 1e3 * x[1]
  late <- componentsModel(late, x, c(0, 0, 0, 1))
  expectRefusal(paralleltempering(late, 100, seed = 1), "order of the rows", "target")
})

test_that("a sort that leaves ties in the order of the rows is refused", {
  # Of two changes at one time, the later row sets the rate. The prior seldom draws such a pair.
  steps <- function(sorter) {
    function(x) {
      x <- x[sorter(x), , drop = FALSE]
      rates <- c(4, x[, "rate"])[1 + findInterval(seq_along(events), x[, "from"] / 100)]
      sum(dpois(events, rates, log = TRUE))
    }
  }
  change <- priors(rate ~ dexp(0.5), from ~ ddiscunif(1, 2400))
  count <- c(0.4, 0.3, 0.3)
  byTime <- steps(function(x) order(x[, "from"]))
  expectRefusal(componentsModel(byTime, change, count), "same `from`.*break ties", "target")
  expect_no_error(componentsModel(byTime, change, c(0.5, 0.5)))
  byBoth <- steps(function(x) order(x[, "from"], x[, "rate"]))
  expect_no_error(componentsModel(byBoth, change, count))
  # A tie that the prior forbids is not tried.
  nested <- priors(top ~ ddiscunif(1, 1000), x ~ dunif(top - 1, top))
  model <- flatModel(nested, count)
  states <- cbind(c(2, 5, 4.5, 9, 8.5), c(2, 5, 4.5, 5, 4.2))
  expect_identical(tiedStates(model, states, 1), states[, 2, drop = FALSE])
})

test_that("a likelihood's errors show the components, and lose no run", {
  calls <- 0
  failing <- function(x) {
    calls <<- calls + 1
    if (calls > 8000) stop("worn out")
    -sum(x^2)
  }
  model <- function(f) componentsModel(f, priors(x ~ dnorm(0, 1)), c(0, 0.5, 0.5))
  error <- expect_error(
    paralleltempering(model(failing), 2000, burnIn = 100, seed = 1),
    "worn out\nAt . components?: x = "
  )
  expect_identical(colnames(error$point$components), "x")
  mended <- model(function(x) -sum(x^2))
  expectSameDraws(
    quiet(resume(error$fit, target = mended)),
    quiet(paralleltempering(mended, 2000, burnIn = 100, seed = 1))
  )
  spiked <- model(function(x) if (any(x > 3.5)) Inf else 0)
  expectRefusal(paralleltempering(spiked, seed = 1), "\\+Inf.*\nAt . component", "target")
})

test_that("distinct components are peaks, and not places in a crowd", {
  model <- flatModel(priors(x ~ dnorm(0, 1), z ~ dnorm(0, 1)), rep(1 / 42, 42))
  sitesOf <- function(crowd, seed) {
    withSeed(seed, {
      # Each state is kept for a while, as a chain keeps it.
      states <- replicate(200, {
        rows <- c(rnorm(2 * crowd), rnorm(2, 3, 0.01), if (runif(1) < 0.3) rnorm(2, -2, 0.01))
        componentState(model, NULL, rows)
      })
      findSites(componentCloud(model, states[, rep(1:200, each = 3)]), model)
    })
  }
  for (crowd in c(1, 39)) {
    narrow <- Filter(function(site) isNarrow(site, model$component), sitesOf(crowd, crowd))
    narrow <- Filter(function(site) site$presence > distinctRules$leastPresence, narrow)
    expect_equal(vapply(narrow, function(site) site$centre[1], 0), c(3, -2), tolerance = 0.01)
    expect_equal(pluck(narrow, "presence"), c(1, 0.3), tolerance = 0.1)
  }
})

test_that("neighbouring sites are one component only if they exclude each other", {
  sites <- list(list(centre = 0, sd = 1), list(centre = 3, sd = 1))
  joined <- function(first, second) {
    cloud <- list(draw = c(first, second), draws = 100)
    joinedSites(sites, rep(1:2, lengths(list(first, second))), cloud, list(period = 0))
  }
  expect_equal(joined(1:20, 21:30), c(1, 1))
  expect_equal(joined(1:80, 80:99), c(1, 1))
  # Rare sites are seldom filled together, even if they are independent.
  expect_equal(joined(1:20, 19:28), c(1, 2))
})

test_that("a pair that burn-in never saw is soon united", {
  shapes <- function(x) exp(-outer(1:20, x[, "at"], "-")^2 / rep(2 * x[, "width"]^2, each = 20))
  seen <- 14 * shapes(cbind(at = 10, width = 1.06))
  model <- componentsModel(
    function(x) -sum((seen - shapes(x) %*% x[, "height"])^2) / 2,
    priors(at ~ dunif(0, 20), height ~ dunif(0, 20), width ~ dunif(0.5, 3)), c(0, 0.5, 0.5)
  )
  placed <- function(run, rows) {
    run$chain$states[, 1] <- componentState(model, NULL, rows)
    measured <- measureStates(newEvaluator(modelProblem(model)), run$chain$states)
    run$chain[c("logDensity", "logPrior")] <- measured[c("logDensity", "logPrior")]
    run
  }
  start <- metropolis(model, 1, burnIn = 0, seed = 1)
  single <- resumeEdited(start, 1500, function(run) placed(run, c(10, 14, 1.06)))
  states <- single$runs[[1]]$record$states[, -1]
  lessons <- withSeed(1, componentLessons(model, states[, states[1, ] == 1]))
  fit <- resumeEdited(start, 100, function(run) {
    run <- withLessons(placed(run, c(9.3, 10.5, 0.7, 10.7, 10.5, 0.7)), model, lessons)
    run$chain$moves$model$turns <- cumsum(1 * (names(componentTurns) == "blend"))
    run
  })
  expect_gt(mean(countsOf(fit)[-1] == 1), 0.5)
})

test_that("a registered density serves as the likelihood", {
  installClient()
  # It is a standard normal's in all of `x`: the two sizes, the count and the components.
  likelihood <- registeredTarget("shifted", "ptclient", list(numeric(6)))
  model <- componentsModel(likelihood, priors(x ~ dnorm(0, 1)), rep(0.25, 4))
  fit <- quiet(paralleltempering(model, 3000, burnIn = 200, seed = 1))
  expect_lt(worstShare(countsOf(fit) + 1, proportions(exp(-(0:3)^2 / 2) / sqrt(2)^(0:3))), 4)
})
