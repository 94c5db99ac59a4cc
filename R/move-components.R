# What burn-in teaches the moves of a componentsModel(). It is kept in `chain$moves$model`, and
# src/spaces/components.h says how C uses it. It only shapes proposals.

# Each kind's share of the moves. The count is the slowest to mix, so gets the most. Blends take
# their share from the jumps'. That of the shared parameters grows with their number.
componentTurns <- c(
  jump = 0.66, split = 0.04, blend = 0, redraw = 0.05, refine = 0.12, walk = 0.05, shared = 0.04
)

componentLearning <- list(
  # The cold states that a round keeps, within this many numbers: the engine copies them each batch.
  # As many from earlier rounds join them, so that a form which comes seldom is not forgotten.
  pool = 700, leastPool = 50, poolNumbers = 2e5,
  # A site this often filled is left out of the background.
  solid = 0.5,
  # A site is empty when nothing lies within this many of its sds. Nearer, it has only changed form.
  vacant = 10,
  # At the cold level a region's weight is the variance that it adds to the count, and at least
  # this. A blend's moves are seldom accepted, so it gets more.
  leastWeight = 0.01, perBlend = 2,
  # The prior has weights too, so that what was not learned can still be reached.
  everywhere = 0.04, background = 0.06, backgroundShareOfPrior = 0.15, hotShareOfPrior = 0.25,
  # Burn-in goes on, for at most this many rounds, while solid sites turn up. Round trips to the
  # prior are rare, so this many of the rounds that the ladder could add for their sake are forgone.
  mostExtraRounds = 4, forgoneTuning = 2,
  # The count changes once in several moves, so the cold level makes this many more than the
  # others: one for each of them, which at most doubles the cost.
  leastColdMoves = 10,
  # If under this share of the draws would still be effective, iterations grow, up to this many
  # moves. That keeps a default run under a minute, for most likelihoods.
  effectiveShare = 0.2, mostMoves = c(closure = 50, compiled = 90)
)

startComponentMoves <- function(run, setup) {
  model <- setup$problem$model
  rules <- componentLearning
  size <- clamp(rules$poolNumbers %/% model$stateSize, rules$leastPool, rules$pool)
  run$chain$moves$model$extraRounds <- 0
  run$extraStages <- list(tune = rules$forgoneTuning)
  traces <- fitTraces(zeros(model$component$size, 0), model$component)
  run <- withLessons(run, model, list(strays = 1, traces = traces))
  withPool(withIterationLength(run, 1), model, if (length(run$plan) > 0) size else 0)
}

# The engine fills the pool only while it has room, so nothing is learned after burn-in.
withPool <- function(run, model, size) {
  run$chain$moves$model[c("pool", "times", "seen")] <- list(
    zeros(model$stateSize, size), numeric(size), 0
  )
  run
}

withIterationLength <- function(run, scans) {
  coldMoves <- max(componentLearning$leastColdMoves, countLevels(run))
  run$control$length <- list(scans = scans, coldMoves = coldMoves)
  run
}

# The scans that an iteration needs, from the last round's `states` in order.
neededScans <- function(run, model, states) {
  rules <- componentLearning
  sizes <- apply(states[seq_along(model$names), , drop = FALSE], 1, function(x) {
    effectiveSize(cbind(x))
  })
  needed <- run$stage$length * rules$effectiveShare / min(sizes, Inf, na.rm = TRUE)
  moves <- rules$mostMoves[[if (model$likelihood$kind == "closure") "closure" else "compiled"]]
  max(1, min(ceiling(needed), moves %/% sum(levelTurns(run))))
}

adaptComponentMoves <- function(run, setup) {
  model <- setup$problem$model
  move <- run$chain$moves$model
  fresh <- move$pool[, order(utils::head(move$times, move$seen)), drop = FALSE]
  states <- cbind(move[["earlier"]], fresh)
  if (ncol(fresh) > 0) {
    # A dependence on order may show only where the posterior is.
    checkExchangeable(model, fresh[, spread(ncol(fresh), 2), drop = FALSE], function(states) {
      measureStates(setup$evaluator, states)$logDensity
    })
    lessons <- componentLessons(model, states)
    run <- withExtraRound(run, setup, unseenSites(lessons$sites, move$known, model$component))
    run <- withLessons(run, model, lessons)
  }
  if (length(run$plan) > 0) {
    run$chain$moves$model$earlier <- states[, spread(ncol(states), ncol(move$pool)), drop = FALSE]
    return(withPool(withIterationLength(run, 1), model, ncol(move$pool)))
  }
  run$chain$moves$model[c("earlier", "known")] <- NULL
  if (hasTimeToTune(setup) && callCap(setup) == Inf) {
    run <- withIterationLength(run, neededScans(run, model, fresh))
  }
  withPool(run, model, 0)
}

# What states, in the order of time, show. `strays` is the mean number of components outside the
# solid sites.
componentLessons <- function(model, states) {
  rules <- componentLearning
  block <- model$component
  cloud <- componentCloud(model, states)
  sites <- Filter(function(site) isNarrow(site, block), findSites(cloud, model))
  sites <- lapply(sites, function(site) {
    filled <- unique(cloud$draw[shapeDistances(site, cloud, model) < rules$vacant^2])
    c(site, vacancy = 1 - length(filled) / cloud$draws)
  })
  stray <- is.finite(colSums(cloud$points))
  for (site in sites[pluck(sites, "presence") >= rules$solid]) {
    stray <- stray & siteDistances(site, cloud$points, block) > siteReach(block$size)
  }
  list(
    sites = sites,
    blends = findBlends(sites, cloud, model),
    traces = fitTraces(cloud$points[, stray, drop = FALSE], block),
    strays = sum(stray) / cloud$draws, shared = sharedSites(model$shared, states)
  )
}

# Those of `sites` whose centres lie in none of the `others`.
unseenSites <- function(sites, others, block) {
  Filter(function(site) {
    distances <- vapply(others, siteDistances, 0, cbind(site$centre), block)
    all(distances > siteReach(block$size))
  }, sites)
}

withExtraRound <- function(run, setup, newSites) {
  rounds <- run$chain$moves$model$extraRounds
  if (length(run$plan) == 0 && is.null(fixedBurnIn(setup)) &&
    any(pluck(newSites, "presence") >= componentLearning$solid / 2) &&
    rounds < componentLearning$mostExtraRounds) {
    run$plan <- list(run$stage[names(run$stage) != "end"])
    run$chain$moves$model$extraRounds <- rounds + 1
  }
  run
}

sharedSites <- function(block, states) {
  points <- freeComponents(block, states[1 + seq_len(block$size), , drop = FALSE])
  points <- points[, is.finite(colSums(points)), drop = FALSE]
  if (block$size > 0 && ncol(points) >= siteRules$fewestPoints) list(fitSite(points, block))
}

withLessons <- function(run, model, lessons) {
  rules <- componentLearning
  sites <- lessons[["sites"]]
  blend <- function(name) lapply(lessons[["blends"]], `[[`, name)
  presence <- pluck(sites, "presence")
  # Many strays need many moves, but those that change the count are then seldom refused.
  strays <- min(lessons$strays, sqrt(lessons$strays))
  traced <- strays * (1 - rules$backgroundShareOfPrior) * (ncol(lessons$traces$wide$centre) > 0)
  cold <- c(
    rules$everywhere, rules$background + strays - traced, traced,
    pmax(presence * pluck(sites, "vacancy"), rules$leastWeight)
  )
  hot <- c(0, 0, traced, sqrt(presence))
  hot[1] <- max(1, sum(hot)) * rules$hotShareOfPrior / (1 - rules$hotShareOfPrior)
  blends <- pmax(rules$perBlend * vapply(blend("filled"), prod, 0), rules$leastWeight)
  turns <- componentTurns
  turns[["shared"]] <- min(turns[["shared"]] * (1 + model$shared$size), turns[["jump"]])
  turns[c("jump", "blend")] <- turns[["jump"]] * proportions(c(sum(cold), sum(blends)))
  learned <- list(
    known = as.list(sites), beta = run$chain$beta[1], turns = cumsum(unname(turns)),
    sites = packSites(sites), presence = cumsum(presence), solid = sum(presence >= rules$solid),
    coldRegions = cumsum(cold), hotRegions = cumsum(hot), traces = lessons$traces,
    pairs = packSites(blend("pair")), singles = packSites(blend("single")), blends = cumsum(blends),
    sharedSites = packSites(lessons[["shared"]])
  )
  run$chain$moves$model[names(learned)] <- learned
  run
}

packSites <- function(sites) {
  stacked <- function(name) as.double(unlist(lapply(sites, `[[`, name)))
  list(
    centre = stacked("centre"), sd = stacked("sd"), factor = stacked("factor"),
    logHeight = vapply(sites, siteLogHeight, 0), freedom = siteRules$freedom,
    reach = if (length(sites) > 0) siteReach(length(sites[[1]]$sd)) else 0
  )
}
