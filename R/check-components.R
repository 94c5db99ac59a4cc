# Doubts about a fit of a componentsModel(). mixingConcern() judges the count like any parameter.

countChecks <- list(
  # The largest count matters if it has a small share of the draws, and this many times its prior.
  small = 0.01, favoured = 1.5,
  # So does a large share, that is not far below its prior, once the data have moved the count's law
  # this far in total variation.
  large = 0.2, tolerated = 0.8, moved = 0.1,
  # A probability of presence is then good to about .05.
  presenceSize = 100
)

coldCounts <- function(run) run$record$draws[seq_len(countKept(run)), 1, 1]

hasFreeCount <- function(problem) hasComponents(problem) && sum(problem$model$count > 0) > 1

largestCountConcern <- function(fit, setup) {
  if (!hasFreeCount(fit$problem)) {
    return(NULL)
  }
  prior <- fit$problem$model$count
  shares <- proportions(tabulate(1 + unlist(lapply(sampledRuns(fit), coldCounts)), length(prior)))
  top <- shares[length(prior)]
  rules <- countChecks
  gain <- top / prior[length(prior)]
  moved <- sum(abs(shares - prior)) / 2 > rules$moved
  if ((top > rules$small && gain > rules$favoured) ||
    (top > rules$large && gain > rules$tolerated && moved)) {
    concern(
      "count", "The count presses on the largest allowed: ", formatPercent(top), " of the draws ",
      "have ", countOf(length(prior) - 1, "component"), ". Unless more are impossible, lengthen ",
      "`count`. If it presses again, components may be making up for what the model lacks."
    )
  }
}

# A count may rightly be certain, but only hot levels can show that.
stuckCountConcern <- function(fit, setup) {
  if (!hasFreeCount(fit$problem)) {
    return(NULL)
  }
  isStuck <- function(run) {
    sketched <- seq_len(ceiling(countKept(run) / run$record$sketchStride))
    hottest <- run$record$sketch[sketched, 1, countLevels(run)]
    length(unique(c(coldCounts(run), hottest))) == 1
  }
  stuck <- Find(isStuck, judgedRuns(fit))
  if (!is.null(stuck)) {
    concern(
      "mixing", "The count has not mixed: it never left ", coldCounts(stuck)[1], ", so the run ",
      "cannot tell how likely others are. Use paralleltempering() with `temperatures = NULL`."
    )
  }
}

# One component may swap between two places, slowly, while the count stays as it is.
presenceConcern <- function(fit, setup) {
  if (!hasComponents(fit$problem) || !fit$settings$keepStates) {
    return(NULL)
  }
  cloud <- labelledComponents(fit)
  present <- lapply(presences(cloud), asChains, cloud$counts)
  doubtful <- which(vapply(present, mean, 0) < 1 - distinctRules$leastPresence)
  sizes <- vapply(present[doubtful], effectiveSize, 0)
  # A short run has been told so.
  needed <- min(countChecks$presenceSize, mixingRules$healthyShare * cloud$draws)
  if (any(sizes < needed, na.rm = TRUE)) {
    concern(
      "mixing", "The components have not mixed: whether number ", doubtful[which.min(sizes)],
      " is present has an effective sample size of about ", round(min(sizes, na.rm = TRUE)),
      ". Try a longer `burnIn` and a larger `n`, and compare several `runs`."
    )
  }
}

# A round trip to the prior takes a state of many components long, and is then too rare to ask for.
# One that got there still shows that the ladder is open, as another has taken its place.
hasCrossedLadder <- function(run, problem) {
  run$chain$roundTrips > 0 || (hasComponents(problem) && any(run$chain$heading > 1))
}
