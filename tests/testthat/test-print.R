printed <- function(x, ...) capture.output(print(x, ...))

expectOneScreen <- function(fit) {
  lines <- printed(fit)
  expect_lte(length(lines), 23)
  expect_lte(max(nchar(lines, "width")), 80)
  paste(lines, collapse = " ")
}

# Two modes that differ in one parameter of thirty, the last but one.
means <- rbind(numeric(30), replace(numeric(30), 29, 12))
wide <- quiet(paralleltemperingReal(
  withDerived(mixtureTarget(means, 1, c(0.7, 0.3)), function(x) list(v = x[1] + 1:60)), 2000,
  initialStates = means, seed = 1
))
good <- paralleltemperingReal(twenty, 2000, runs = 2, seed = 1)

test_that("the first line gives the verdict, the summary's figures and the remedy", {
  table <- summary(good)$parameters
  expect_identical(printed(good)[1], sprintf(
    "Looks trustworthy: no warnings, R-hat at most %.2f, ESS at least %s.", max(table$rhat),
    formatCount(floor(min(table$essBulk, table$essTail)))
  ))
  expect_identical(printed(summary(good))[1], printed(good)[1])
  slow <- quiet(metropolisReal(standardNormal, 500, spaceDim = 9, seed = 1))
  expect_match(printed(slow)[1], "^Do not trust: poor mixing \\(R-hat.*Try resume\\(fit, [0-9]+\\)")
  expect_match(printed(plainRun(n = 10))[1], "^Too few draws")
  expect_match(printed(metropolisReal(standardNormal, spaceDim = 1, seed = 1))[1], "not sought")
  cut <- quiet(paralleltemperingReal(twenty, runUntil(seconds = 1e-4), seed = 1))
  expect_match(printed(cut)[1], "^No draws yet.*resume")
  expect_match(verdictLine(good, list(rhat = 1.2, ess = 900)), "^Use with care")
})

test_that("the verdict gives the figures of a warning about mixing", {
  lineFor <- function(ess, rhat) {
    worst <- list(name = "a mode's weight", ess = ess, needed = 400, rhat = rhat)
    doubted <- replace(good, "concerns", list(list(describeMixing(good, worst))))
    paste(verdictLine(doubted, list(rhat = 1, ess = 403)), concernTexts(doubted))
  }
  expect_match(lineFor(367.2, 1.013), "\\(R-hat 1.01, ESS 367\\).*about 367,")
  expect_match(lineFor(399.7, NA), "\\(ESS 399\\).*about 399,")
  expect_match(lineFor(12, 1.5), "^Do not trust.*\\(R-hat 1.50, ESS 12\\)")
})

test_that("every kind of warning has a verdict of one line, and the gravest comes first", {
  doubted <- good
  doubted$concerns <- lapply(rev(names(verdicts)), concern, strrep("Many words. ", 20))
  text <- expectOneScreen(sealFit(doubted))
  expect_match(text, "^Do not trust: possibly infinite mass.*summary\\(\\) has [0-9] more")
  for (kind in c(names(verdicts), "unheard of")) {
    doubted$concerns <- list(concern(kind, "Words."))
    line <- verdictLine(doubted, list(rhat = 1.01, ess = 12345))
    expect_match(line, "^(Do not trust|Use with care)")
    expect_lte(nchar(line), 80)
  }
})

test_that("a large fit fits the screen, shows where its modes differ, and says what is left out", {
  text <- expectOneScreen(wide)
  expect_match(text, " x29 +-?0\\.[0-9]+ \\(-1\\.[0-9]+, 1\\.[0-9]+\\) +1[12]\\.")
  shown <- sum(grepl("^[xv][0-9]", printed(wide)))
  expect_match(text, paste("Not shown:", 90 - shown, "more variables"))
  expect_equal(sum(grepl("^v[0-9]", printed(wide, parameters = "v"))), 60)
  expect_match(expectOneScreen(good), "Not shown: 8 other modes with [34][0-9]%")
  long <- stats::setNames(numeric(40), paste0(strrep("long", 30), 1:40))
  named <- plainRun(standardNormal, 100, initialStates = long)
  expect_output(print(named), "\nlonglonglongl\\.\\.\\.onglong1 ")
  expectOneScreen(named)
})

test_that("a pairs plot prefers parameters to derived values", {
  titles <- function(plot) ggplot2::layer_data(plot, 4)$label
  expect_match(titles(plot(wide, "pairs")), "^x")
  expect_true("x29" %in% titles(plot(wide, "pairs")))
  expect_true("x29 by iteration" %in% plot(wide)$data$panel)
  few <- plainRun(withDerived(twenty, function(x) list(still = 1, v = x[1] + 1:20)))
  expect_equal(titles(plot(few, "pairs")), c("x1", "x2", paste0("v", 1:4)))
})

test_that("summary() honours probs and parameters, and prints its details on request", {
  expect_named(
    summary(good)$parameters,
    c("variable", "mean", "sd", "q5", "median", "q95", "mcse", "rhat", "essBulk", "essTail")
  )
  result <- summary(good, probs = c(0.975, 0.025), parameters = "x2")
  x <- as.matrix(good)[, 2]
  ends <- c("q2.5", "q97.5")
  expect_equal(unlist(result$parameters[ends]), quantile(x, c(0.025, 0.975)), ignore_attr = TRUE)
  expect_equal(result$byMode$q97.5[3], unname(quantile(x[drawInfo(good)$mode == 3], 0.975)))
  expect_output(print(result), "95% intervals")
  expect_false(any(grepl("temperature|walk", printed(result))))
  expect_output(print(result, details = TRUE), "temperature.*walk")
  expect_output(print(summary(good, details = TRUE)), "temperature.*walk")
  expect_output(print(summary(wide)), "Not shown: 40 more variables")
  expect_equal(nrow(summary(wide)$parameters), 90)
  expect_match(printed(summary(good, probs = 0.5)), "with 90% intervals", all = FALSE)
  expectRefusal(summary(good, probs = 95), "probs")
})

test_that("numbers get the digits that their spread calls for", {
  expect_identical(
    formatWithin(c(9.62123, 2451545.12341, 12345, 1e-5, 1.234e-12, 3, NA, Inf), c(
      0.034, 0.003, 2000, 1, 3e-13, 0, 1, NaN
    )),
    c("9.621", "2451545.1234", "12345", "1e-05", "1.23e-12", "3", "NA", "Inf")
  )
})

test_that("fits of models, of the equi-energy sampler and of old formats fit the screen", {
  stored <- unlist(recursive = FALSE, lapply(1:2, function(version) {
    readRDS(test_path("fixtures", sprintf("format-%d.rds", version)))
  }))
  for (case in stored) expect_match(expectOneScreen(case$fit), "draws from")
  mixture <- quiet(paralleltempering(normalMixtureModel(c(1:9, 31:39), 2), 300, seed = 1))
  expect_match(expectOneScreen(mixture), "mean\\[1\\] +[45]\\..*mean\\[2\\] +3[45]\\..*sorted")
})
