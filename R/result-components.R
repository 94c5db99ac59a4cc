# What a fit of a componentsModel() says.

#' @rdname componentsModel
#' @export
componentDraws <- function(fit, level = 1, run = NULL) {
  checkGiven("fit")
  model <- modelOfFit(fit, "paratemp_components", "componentsModel()")
  fit <- checkFit(fit)
  draws <- as.data.frame(fit, level = level, run = run)
  cloud <- drawnComponents(fit, level = level, runs = runsAtLevel(fit, level, run))
  label <- if (level == 1) componentLabels(componentCatalogue(fit), cloud) else NA_integer_
  columns <- lapply(seq_len(model$component$size), function(j) cloud$values[j, ])
  list2DF(c(stats::setNames(columns, model$component$names), list(
    .draw = cloud$draw, .run = draws$.run[cloud$draw], .iteration = draws$.iteration[cloud$draw],
    .component = rep_len(label, length(cloud$draw))
  )))
}

# For predict() and loo(): `f` of up to `most` draws, with the further arguments `extras`.
valuesAtComponents <- function(fit, most, f, extras, name, adviceOnMemory) {
  states <- do.call(cbind, lapply(sampledRuns(fit), keptStates, fit, 1))
  read <- function(state) readComponents(fit$problem$model, state)
  arguments <- if (takesShared(f, length(extras))) 1:2 else 1
  valuesAtDraws(
    t(states[, spread(ncol(states), most), drop = FALSE]),
    function(state) do.call(f, c(unname(read(state)[arguments]), extras), quote = TRUE),
    name, adviceOnMemory, read
  )
}

# The share of the draws for which `holds` is true, and its Monte Carlo error. That is 0 where no
# draw differs, which only shows that the exceptions are too rare for this run.
shareOfDraws <- function(holds, counts) {
  varies <- any(holds != holds[1])
  error <- if (varies) suppressWarnings(posterior::mcse_mean(asChains(1 * holds, counts))) else 0
  c(mean(holds), error)
}

countTable <- function(fit) {
  draws <- lapply(sampledRuns(fit), coldCounts)
  counts <- unlist(draws)
  prior <- fit$problem$model$count
  shares <- zeros(2, length(prior))
  for (k in unique(counts)) shares[, k + 1] <- shareOfDraws(counts == k, lengths(draws))
  newTable(count = seq_along(prior) - 1, prior = prior, probability = shares[1, ], se = shares[2, ])
}

# A row for each distinct component and parameter. The mean number of others is an attribute.
componentTable <- function(fit) {
  cloud <- labelledComponents(fit)
  present <- presences(cloud)
  block <- fit$problem$model$component
  rows <- lapply(seq_along(present), function(k) {
    members <- which(cloud$label == k)
    share <- shareOfDraws(present[[k]], cloud$counts)
    places <- vapply(seq_len(block$size), function(j) {
      x <- aroundItsMean(cloud$values[j, members], block$origin[j], block$period[j])
      quantiles <- stats::quantile(x, c(0.05, 0.5, 0.95), names = FALSE, type = 1)
      c(mean(x), stats::sd(x), quantiles)
    }, numeric(5))
    c(list(k, share[[1]], share[[2]], block$names), asplit(places, 1))
  })
  names <- c("component", "probability", "se", "variable", "mean", "sd", "q5", "median", "q95")
  none <- replace(rep(list(numeric()), length(names)), 4, list(character()))
  tables <- lapply(c(list(none), rows), function(columns) {
    do.call(newTable, stats::setNames(lapply(columns, as.vector), names))
  })
  structure(stackTables(tables), others = sum(is.na(cloud$label)) / cloud$draws)
}

# An angle's draws within half a turn of their circular mean.
aroundItsMean <- function(x, origin, period) {
  if (period == 0) {
    return(x)
  }
  turns <- 2 * pi * (x - origin) / period
  centre <- origin + period * (atan2(mean(sin(turns)), mean(cos(turns))) / (2 * pi)) %% 1
  x - period * round((x - centre) / period)
}

# What summary() adds for these fits; NULL for others.
componentSummary <- function(fit) {
  if (hasComponents(fit$problem) && any(vapply(fit$runs, countKept, 0) > 0)) {
    list(count = countTable(fit), components = if (fit$settings$keepStates) componentTable(fit))
  }
}

# A count is printed if it is this probable.
leastPrintedCount <- 0.001

# The count's law, and the likeliest distinct components that fit in `room` lines.
componentLines <- function(summary, room = Inf) {
  table <- summary[["count"]]
  if (is.null(table)) {
    return(NULL)
  }
  table <- table[table$probability >= min(leastPrintedCount, max(table$probability)), ]
  columns <- (getOption("width") - nchar("probability")) %/% nchar(" 0.000")
  table <- table[sort(utils::head(order(-table$probability), columns)), ]
  counts <- paste(format(c("count", "probability", "error")), c(
    paste(sprintf("%5.0f", table$count), collapse = " "),
    paste(sprintf("%5.3f", table$probability), collapse = " "),
    paste(sprintf("%5.3f", table$se), collapse = " ")
  ))
  c(counts, "", if (!is.null(summary[["components"]])) distinctLines(summary$components, room - 4))
}

distinctLines <- function(table, room) {
  others <- signif(attr(table, "others"), 2)
  if (nrow(table) == 0) {
    return(c(paste("No component stands out in one place. A draw has", others, "on average."), ""))
  }
  first <- table[!duplicated(table$component), ]
  shown <- sort(utils::head(order(-round(first$probability, 2)), max(3, room - 4)))
  columns <- lapply(split(table, factor(table$variable, unique(table$variable))), function(part) {
    part <- part[shown, ]
    digits <- mapply(digitsToTell, abs(part$median), ifelse(part$sd > 0, 10 * part$sd, Inf))
    digits[part$median == round(part$median) & abs(part$median) < 1e15] <- 15
    sprintf("%s (%s)", mapply(format, part$median, digits = digits), signif(part$sd, 2))
  })
  columns <- c(list(" " = shown, present = sprintf("%.3f", first$probability[shown])), columns)
  columns <- Map(function(name, x) format(c(name, x), justify = "right"), names(columns), columns)
  fitting <- cumsum(vapply(columns, function(x) nchar(x[1], "width") + 2, 0)) <= getOption("width")
  fitting[1:3] <- TRUE
  notes <- c(
    if (length(shown) < nrow(first)) paste("summary() has", nrow(first) - length(shown), "more."),
    if (!all(fitting)) "summary()$components has every parameter.",
    if (others >= 0.005) paste("On average", others, "components lie elsewhere.")
  )
  c(
    "Distinct components: the probability that each is present, and medians (sd).",
    do.call(paste, c(unname(columns[fitting]), sep = "  ")),
    if (length(notes) > 0) strwrap(paste(notes, collapse = " "), getOption("width")), ""
  )
}
