# Each formula with its log density and its distribution function, in R's own words.
oneLaws <- local({
  law <- function(formula, name, ..., lower = -Inf, upper = Inf, whole = FALSE) {
    f <- function(letter, x, more = list()) do.call(paste0(letter, name), c(list(x, ...), more))
    above <- function(x) f("p", x, list(lower.tail = FALSE, log.p = TRUE))
    from <- above(lower - whole)
    logMass <- from + log(-expm1(above(upper) - from))
    list(
      formula = formula, whole = whole, height = function(x) f("d", x, list(log = TRUE)) - logMass,
      cdf = function(x) exp(from - logMass) * -expm1(above(x) - from)
    )
  }
  list(
    law(x ~ dnorm(1, 2), "norm", 1, 2), law(x ~ dlnorm(sdlog = 2), "lnorm", 0, 2),
    law(x ~ dcauchy(1, 3), "cauchy", 1, 3), law(x ~ dlogis(-1, 2), "logis", -1, 2),
    law(x ~ dt(2.5), "t", 2.5), law(x ~ dunif(-1, 3), "unif", -1, 3), law(x ~ dexp(3), "exp", 3),
    law(x ~ dgamma(0.3, 2), "gamma", 0.3, 2), law(x ~ dgamma(4, scale = 2), "gamma", 4, 0.5),
    law(x ~ dchisq(3), "chisq", 3), law(x ~ dweibull(0.7, 2), "weibull", 0.7, 2),
    law(x ~ dbeta(0.5, 3), "beta", 0.5, 3),
    law(x ~ dbinom(9, 0.3), "binom", 9, 0.3, whole = TRUE),
    law(x ~ dbinom(500, 0.3), "binom", 500, 0.3, whole = TRUE),
    law(x ~ dpois(2), "pois", 2, whole = TRUE), law(x ~ dpois(40), "pois", 40, whole = TRUE),
    law(x ~ dgeom(0.2), "geom", 0.2, whole = TRUE),
    law(x ~ dnbinom(3, mu = 30), "nbinom", 3, 1 / 11, whole = TRUE),
    law(x ~ dnorm(0, 1, lower = 0), "norm", lower = 0),
    law(x ~ dnorm(0, 1, lower = 40, upper = 40.05), "norm", lower = 40, upper = 40.05),
    law(x ~ dcauchy(upper = -500), "cauchy", upper = -500),
    law(x ~ dlogis(lower = 9), "logis", lower = 9), law(x ~ dexp(lower = 20), "exp", lower = 20),
    law(x ~ dlnorm(upper = 0.02), "lnorm", upper = 0.02),
    law(x ~ dweibull(2, lower = 4), "weibull", 2, lower = 4),
    law(x ~ dt(3, lower = 0), "t", 3, lower = 0),
    law(x ~ dpois(2, lower = 1, upper = 4), "pois", 2, lower = 1, upper = 4, whole = TRUE),
    # These go through R.
    law(x ~ dgamma(2, lower = 30), "gamma", 2, lower = 30), law(x ~ df(3, 5), "f", 3, 5),
    law(x ~ dt(3, ncp = 1), "t", 3, ncp = 1),
    law(x ~ stats::dhyper(9, 7, 8, lower = 4), "hyper", 9, 7, 8, lower = 4, whole = TRUE)
  )
})

# Uniform if the draws have that distribution function.
uniformity <- function(x, cdf, whole = FALSE) {
  u <- if (whole) cdf(x - 1) + runif(length(x)) * (cdf(x) - cdf(x - 1)) else cdf(x)
  suppressWarnings(ks.test(u, "punif")$p.value)
}

dlaplace <- function(x, m = 0, s = 1, log = FALSE) {
  height <- -abs(x - m) / s - base::log(2 * s)
  if (log) height else exp(height)
}
rlaplace <- function(n, m = 0, s = 1) m + s * (rexp(n) - rexp(n))

test_that("every law has R's density, and draws from it", {
  set.seed(1)
  inC <- vapply(oneLaws, function(law) {
    prior <- priors(law$formula)
    label <- deparse1(law$formula)
    x <- c(priorsDraw(prior, if (prior$inC) 20000 else 600))
    expect_equal(priorsLogDensity(prior, x[1:50]), law$height(x[1:50]), label = label)
    expect_gt(uniformity(x, law$cdf, law$whole), 1e-4, label = label)
    expect_true(all(x >= prior$lower & x <= prior$upper), label = label)
    expect_equal(length(prior$groups) == 1, law$whole, label = label)
    outside <- c(prior$lower - 1, prior$upper + 1, if (law$whole) x[1] + 0.5)
    expect_true(all(priorsLogDensity(prior, outside[is.finite(outside)]) == -Inf), label = label)
    prior$inC
  }, TRUE)
  expect_equal(which(!inC), length(inC) - 3:0)
  expect_lt(uniformity(c(priorsDraw(priors(x ~ dnorm(0, 1.1)), 20000)), pnorm), 1e-4)
})

test_that("the package's own laws are right, in C and through R", {
  set.seed(1)
  for (inC in c(TRUE, FALSE)) {
    one <- if (inC) quote(u / u) else quote(length(u))
    prior <- eval(bquote(priors(
      u ~ dunif(1, 2), f ~ dlogunif(.(one), 100), k ~ ddiscunif(.(one), 4),
      w[3] ~ ddirichlet(c(0.5, 2, 3) * .(one)), z[2] ~ dcat(w * .(one)), a ~ dcircunif(-1, 1)
    )))
    expect_equal(prior$inC, inC)
    kinds <- vapply(prior$groups, `[[`, "", "kind")
    expect_equal(kinds, c("integer", "simplex", "integer", "periodic"))
    x <- priorsDraw(prior, 2000)
    expect_gt(uniformity(log(x[2, ], 100), punif), 1e-4)
    expect_gt(uniformity(x[3, ], function(k) k / 4, TRUE), 1e-4)
    expect_gt(uniformity(x[4, ], function(w) pbeta(w, 0.5, 5)), 1e-4)
    expectMean((x[8, ] == 2) / x[5, ] * (x[5, ] > 0.2), pbeta(0.2, 2, 3.5, lower.tail = FALSE))
    w <- c(0.2, 0.3, 0.5)
    expect_equal(
      priorsLogDensity(prior, c(1.5, 7, 2, w, 3, 1, 0)),
      -log(7 * log(100) * 4 * 2) + sum(c(0.5, 1, 3) * log(w)) - logBeta(c(0.5, 2, 3))
    )
  }
})

test_that("arguments on earlier parameters have R's values, and every gradient is the slope", {
  shift <- c(-1, 0, 1)
  formulas <- list(
    s ~ dgamma(3, 2), m ~ dlogis(s, s), b[3] ~ dnorm(shift + m / 2, sqrt(s) * exp(-m / 9)),
    t ~ dcauchy(b[2] - b3, abs(m)^s, lower = b[[1]]), u ~ dunif(-s, s + 1), v ~ dt(2 + s),
    p ~ dbeta(1 + s, 1 + plogis(m)), g ~ dgamma(s + 2, scale = s), l ~ dlnorm(log(s), p),
    e ~ dexp(g, upper = l), h ~ dweibull(1 + s, g), f ~ dlogunif(p, 2 + g),
    w[2] ~ ddirichlet(1 + c(s, g)), z ~ dcat(w), n ~ dpois(g), k ~ dbinom(n, p),
    j ~ dnbinom(s, p)
  )
  exact <- function(x) {
    with(as.list(x), sum(
      dgamma(s, 3, 2, log = TRUE), dlogis(m, s, s, log = TRUE),
      dnorm(c(b1, b2, b3), shift + m / 2, sqrt(s) * exp(-m / 9), log = TRUE),
      dcauchy(t, b2 - b3, abs(m)^s, log = TRUE), -pcauchy(b1, b2 - b3, abs(m)^s, FALSE, TRUE),
      -log(2 * s + 1), dt(v, 2 + s, log = TRUE), dbeta(p, 1 + s, 1 + plogis(m), log = TRUE),
      dgamma(g, s + 2, 1 / s, log = TRUE), dlnorm(l, log(s), p, log = TRUE),
      log(dexp(e, g) / pexp(l, g)), dweibull(h, 1 + s, g, log = TRUE), -log(f * log((2 + g) / p)),
      dbeta(w1, 1 + s, 1 + g, log = TRUE), log(c(w1, w2)[z]), dpois(n, g, log = TRUE),
      dbinom(k, n, p, log = TRUE), dnbinom(j, s, p, log = TRUE)
    ))
  }
  inC <- priors(formulas)
  expect_true(inC$inC)
  # The same, with arithmetic that C does not recognise.
  hidden <- list2env(list(exp = function(x) base::exp(x), `+` = function(a, b) base::`+`(a, b)))
  throughR <- priors(lapply(formulas, `environment<-`, hidden))
  expect_equal(sum(!vapply(throughR$terms, isInC, TRUE)), 8)
  x <- withSeed(1, priorsDraw(inC, 5))
  rownames(x) <- inC$names
  directions <- diag(inC$dim)[, 1:15]
  directions[16, 15] <- -1
  for (prior in list(inC, throughR)) {
    heights <- priorsLogDensity(prior, x, sloped = TRUE)
    expect_equal(c(heights), apply(x, 2, exact))
    slopes <- apply(x, 2, function(at) {
      apply(1e-7 * directions, 2, function(step) (exact(at + step) - exact(at - step)) / 2e-7)
    })
    expect_equal(crossprod(directions, attr(heights, "gradient")), slopes, tolerance = 1e-4)
  }
})

test_that("a law of one's own needs only a density and a sampler", {
  dhalf <- function(x, s) if (x < 0) 0 else 2 * dnorm(x, 0, s)
  rhalf <- function(n, s) abs(rnorm(n, 0, s))
  ddie <- function(x) (x %in% 1:6) / 6
  rdie <- function(n) sample(6, n, TRUE)
  dpair <- function(x, root) sum(dnorm(solve(root, x), log = TRUE)) |> exp() / det(root)
  rpair <- function(n, root) t(root %*% matrix(rnorm(2 * n), 2))
  root <- rbind(c(1, 0), c(2, 3))
  prior <- priors(
    h[2] ~ dhalf(2), k ~ ddie(upper = 4), l ~ dlaplace(0, 2, lower = 1), v[2] ~ dpair(root * h1)
  )
  root <- NULL
  expect_equal(prior$lower, c(0, 0, 0, 1, -Inf, -Inf))
  expect_equal(prior$groups, list(list(kind = "integer", members = 3)))
  expect_equal(
    priorsLogDensity(prior, c(1, 3, 2, 5, 1, 5)),
    log(4 * prod(dnorm(c(1, 3), 0, 2)) / 4 * dexp(4, 1 / 2) * dnorm(1)^2 / 3),
    tolerance = 1e-6
  )
  x <- withSeed(1, priorsDraw(prior, 1000))
  expect_gt(uniformity(x[4, ] - 1, function(x) pexp(x, 1 / 2)), 1e-4)
  expect_gt(uniformity((x[6, ] - 2 * x[5, ]) / x[1, ] / 3, pnorm), 1e-4)
  expect_output(print(prior), "k ~ ddie\\(upper = 4\\) +integer, 0 to 4, through R")
  rlaplace <- function(n, m, s) rnorm(n, m, s)
  wrong <- bayesTarget(standardNormal, priors(a ~ dnorm(), b ~ dlaplace(0, 1)))
  expectRefusal(plainRun(wrong), "`r` function.*look at b", "target")
})

test_that("a likelihood and priors() need nothing else, with or without a gradient", {
  likelihood <- function(x) dnorm(2, x[["b1"]], 0.5, log = TRUE)
  sloped <- withGradient(likelihood, function(x) c(0, 4 * (2 - x[["b1"]]), 0))
  joint <- function(tau) dlnorm(tau, 0, 0.4) * dnorm(2, 0, sqrt(tau^2 + 0.25))
  mass <- integrate(joint, 0, Inf)$value
  b <- integrate(function(tau) joint(tau) * 2 * tau^2 / (tau^2 + 0.25), 0, Inf)$value / mass
  inC <- priors(tau ~ dlnorm(0, 0.4), b[2] ~ dnorm(0, tau))
  throughR <- priors(tau ~ dlnorm(0, 0.4), b[2] ~ dnorm(0, max(tau)))
  cases <- list(list(likelihood, inC), list(sloped, inC), list(likelihood, throughR))
  for (case in cases) {
    target <- do.call(bayesTarget, case)
    fit <- quiet(paralleltemperingReal(target, 1500, burnIn = 500, seed = 1))
    expect_equal(colnames(as.matrix(fit)), c("tau", "b1", "b2"))
    expect_equal("nuts" %in% summary(fit)$moves$move, hasGradient(target$tempered))
    expectMean(as.matrix(fit)[, "b1"], b)
    quiet(expectEvidence(fit, log(mass), 0.1))
    x <- as.matrix(fit)[1, ]
    expect_equal(drawInfo(fit)$logDensity[1], likelihood(x) + priorsLogDensity(inC, x))
  }
  evaluator <- newEvaluator(fit$problem)
  evaluator$tempered <- evaluator$prior
  expect_equal(
    measureGradients(evaluator, cbind(1:3, 4:6) / 2)$priorGradient,
    attr(priorsLogDensity(inC, 1:6 / 2, TRUE), "gradient"),
    tolerance = 1e-6
  )
})

test_that("priors() declares every kind of parameter, and takes an order", {
  case <- jointCase(kindCases[c("periodic", "integer", "simplex", "ordered")])
  prior <- priors(
    a ~ dcircunif(), N ~ ddiscunif(27, 80), p ~ dunif(), w[3] ~ ddirichlet(c(0.5, 2, 1)),
    t[2] ~ dunif()
  )
  target <- withParameters(bayesTarget(case$target$tempered$f, prior), ordered = "t")
  fit <- quiet(paralleltemperingReal(target, 2500, burnIn = 1000, vectorised = TRUE, seed = 1))
  expect_lt(max(abs(caseErrors(case, fit))), 4)
  # The engine's own draws at the prior, and R's.
  hottest <- plainRun(target, 2000, vectorised = TRUE, temperatures = c(1, Inf), keepLevels = 2)
  drawn <- withSeed(1, drawFromPrior(newSetup(hottest), 1000))
  for (u in list(t(levelDraws(hottest$runs[[1]], 2)), drawn)) {
    x <- toOwnScale(hottest$problem$transform, u)
    expect_gt(uniformity(u[2, ], function(n) (n - 26.5) / 54), 1e-4)
    expect_gt(uniformity(colSums(u[4:6, ]) / sqrt(3) / simplexLevelSd, pnorm), 1e-4)
    expect_gt(uniformity(x[5, ], function(w) pbeta(w, 2, 1.5)), 1e-4)
    expect_gt(uniformity(x[8, ], function(t) t^2), 1e-4)
  }
})

test_that("a compiled likelihood keeps its threads, and fits travel", {
  prior <- priors(s ~ dexp(1), b[2] ~ dnorm(0, s + 1))
  target <- bayesTarget(mixtureTarget(rbind(c(1, 2, 0)), 1), prior)
  run <- function(n = 300, ...) {
    withCallingHandlers(
      paralleltemperingReal(target, n, burnIn = 200, runs = 2, seed = 1, ...),
      paratemp_warning_mixing = function(w) invokeRestart("muffleWarning")
    )
  }
  fit <- quiet(run())
  expect_true(isThreadSafe(newSetup(fit)))
  expect_false(callsR(newSetup(fit)))
  expectSameDraws(quiet(run(threads = 2)), fit)

  skipWithoutProcesses()
  file <- withr::local_tempfile()
  # A script, whose laws and their helpers are global variables.
  whole <- callr::r(function(file) {
    evalq(envir = globalenv(), {
      width <- function(s) 1 + s
      dwide <- function(x, s) dnorm(x, 0, width(s))
      rwide <- function(n, s) rnorm(n, 0, width(s))
      prior <- paratemp::priors(s ~ dexp(1), b ~ dwide(width(s)))
      target <- paratemp::bayesTarget(function(x) -x[["b"]]^2, prior)
    })
    run <- function(...) {
      suppressWarnings(paratemp::paralleltemperingReal(
        globalenv()$target, ...,
        burnIn = 50, temperatures = c(1, Inf), leaps = FALSE, seed = 1
      ))
    }
    run(50, checkpoint = file)
    as.matrix(run(100))
  }, list(file))
  expect_identical(as.matrix(quiet(resume(file, 50))), whole)
})

test_that("a prior so vague that it overflows still gives the right evidence", {
  prior <- priors(tau ~ dgamma(0.001, 0.001), b ~ dnorm(0, 1 / sqrt(tau)))
  expect_true(prior$overflows)
  likelihood <- function(x) dnorm(3, x[["b"]], 0.2, log = TRUE) + dlnorm(x[["tau"]], 0, 0.3, TRUE)
  joint <- function(tau) {
    dgamma(tau, 0.001, 0.001) * dlnorm(tau, 0, 0.3) * dnorm(3, 0, sqrt(0.04 + 1 / tau))
  }
  fit <- quiet(paralleltemperingReal(bayesTarget(likelihood, prior), 2000, seed = 1))
  expectEvidence(fit, log(integrate(joint, 0, 20)$value), 0.05)
  prior <- priors(tau ~ dgamma(0.001, 0.001), b ~ dnorm(0, 1 / sqrt(tau)), m[3] ~ dnorm())
  target <- withParameters(bayesTarget(likelihood, prior), ordered = "m")
  problem <- realProblem(target, list(lower = c(m = 0), upper = Inf, vectorised = FALSE), 1)
  mass <- withSeed(1, countedPriorMass(problem))
  expect_lt(abs(mass$logZ + log(6 * 8)), 4 * mass$se)
})

test_that("a faulty formula is shown in its error", {
  refused <- function(pattern, ...) {
    formulas <- list(...)
    error <- expectRefusal(priors(formulas), pattern)
    shown <- vapply(formulas, function(f) grepl(deparse1(f), error$message, fixed = TRUE), NA)
    expect_true(any(shown))
  }
  refused("no law.*Did you mean `dnorm`", a ~ dnormal(0, 1))
  refused("Did you mean `dnorm`", a ~ rnorm(0, 1))
  refused("no `rrop`", a ~ drop(1))
  refused("`b` is not declared yet.*cycle", a ~ dnorm(b, 1), b ~ dnorm(a, 1))
  refused("`a` is not declared yet", a ~ dexp(a))
  refused("impossible with mean = 0, sd = -1", a ~ dnorm(0, -1))
  refused("impossible.*at s = -.*lower = 0", s ~ dnorm(), a ~ dnorm(0, s))
  refused("impossible", k ~ dpois(1), a ~ dnorm(0, k))
  refused("impossible", a ~ df(-1, 2))
  refused("impossible", w[2] ~ ddirichlet(c(1, 0)))
  refused("impossible", a ~ dlogunif(0, 1))
  refused("impossible", a ~ dbinom(2.5, 0.5))
  refused("nothing lies", a ~ dunif(2, 1))
  refused("nothing lies", a ~ dexp(upper = -1))
  refused("2 values for 3", b[3] ~ dnorm(1:2))
  refused("must be numbers", a ~ dnorm(NA))
  refused("must be numbers", a ~ dnorm("a"))
  refused("needs `shape`", a ~ dgamma())
  refused("unused argument", a ~ dnorm(width = 1))
  refused("without `x` or `log`", a ~ dnorm(log = TRUE))
  refused("nowhere", a ~ dnorm(nowhere))
  refused("not among the 2", b[2] ~ dnorm(), a ~ dnorm(b[3]))
  refused("declared twice", b[2] ~ dnorm(), b1 ~ dnorm())
  refused("left side", b[2, 2] ~ dnorm())
  refused("whole number", b[0] ~ dnorm())
  refused("must be a law", a ~ 3)
  refused("two or more", w ~ ddirichlet(1))
  refused("needs `plaplace`", s ~ dexp(), a ~ dlaplace(s, lower = 0))
  expectRefusal(priors(), "needs a formula")
  expectRefusal(priors(~ dnorm()), "takes formulas")
  expectRefusal(priors(a = 1), "takes formulas")
  prior <- priors(a ~ dnorm())
  expectRefusal(bayesTarget(prior, standardNormal), "goes second")
  expectRefusal(bayesTarget(standardNormal, prior, function() 1), "Leave `samplePrior` out")
  expectRefusal(plainRun(prior, initialStates = c(b = 1)), "priors\\(\\) declares a")
  prior$terms[[1]]$first <- 9
  expectRefusal(bayesTarget(standardNormal, prior), kind = "damaged")
  expectRefusal(priorsDraw(prior, 1), "first", "damaged")
})

test_that("a circle is a whole turn, whatever the user calls pi", {
  expect_identical(priors(pi ~ dbeta(1, 1), a ~ dcircunif())$upper, c(1, 2 * base::pi))
  pi <- 0.3
  prior <- priors(a ~ dcircunif(), b ~ dcircunif(0, pi))
  expect_equal(priorsLogDensity(prior, c(6, 0.1)), -log(2 * base::pi * 0.3))
})
