# Bent leaps and glides: the cold level's moves by a bent mixture, for funnels and ridges.

gliding <- list(
  share = 0.5, firstStep = 0.4, leastStep = 1e-3,
  # The step is set for this acceptance, and changes by at most this factor in a round.
  acceptance = 0.3, mostChange = 3,
  # Bent leaps get turns in proportion to their acceptance, but always enough to measure it.
  leapSharePerAcceptance = 4, leapShares = c(0.05, 0.6), leastAcceptance = 0.002
)

bentFields <- c("freedom", "lower", "upper", "centre", "spread", "order", "weight", "terms")

mayBend <- function(setup) learnsMoves(setup) && (hasWalk(setup) || isWeighable(setup$problem$dim))

hasBentMixture <- function(run) length(run$chain$moves$bentLeap$weight) > 0

bentLeapMove <- function() {
  newMove(
    fields = stats::setNames(rep("shared", length(bentFields)), bentFields),
    applies = mayBend,
    start = function(run, setup) lapply(stats::setNames(nm = bentFields), function(name) numeric()),
    adapt = function(run, setup) {
      wanted <- hasWalk(setup) || isTRUE(run$refining$bent)
      if (wanted && (isRefining(run) || willRefine(run))) refitBentLeaps(run, setup) else run
    },
    share = function(run, setup) {
      wanted <- gliding$leapSharePerAcceptance * acceptanceOf(run, "bentLeap")[1]
      if (is.na(wanted)) wanted <- mean(gliding$leapShares)
      pays <- isTrial(run) | isAccepted(run, "bentLeap", gliding$leastAcceptance)
      clamp(wanted, gliding$leapShares[1], gliding$leapShares[2]) *
        (atColdLevel(run) & hasBentMixture(run) & pays)
    }
  )
}

refitBentLeaps <- function(run, setup) {
  draws <- freeDraws(recordedPoints(run, 1), setup$problem)
  necks <- run$refining$necks
  # Necks cost calls, so are measured again only for a last fit or on another scale.
  stale <- !identical(necks$bounds, draws$bounds) || !willRefine(run)
  if (stale && isTRUE(run$refining$bent) && isRefining(run)) {
    components <- quietly(setup$evaluator, withinCap(
      setup$evaluator, neckComponents(draws$free, draws$bounds, setup), spareCalls(run, setup) / 2
    ))
    run$refining$necks <- necks <- list(bounds = draws$bounds, components = components)
  }
  bent <- fitBentMixture(
    draws, run$mixture, if (identical(necks$bounds, draws$bounds)) necks$components
  )
  if (is.null(bent)) run else withMoveFields(run, "bentLeap", bent)
}

glideMove <- function() {
  newMove(
    fields = c(bentLeapMove()$fields, step = "number"), applies = mayBend,
    start = function(run, setup) {
      c(bentLeapMove()$start(run, setup), list(step = rep(gliding$firstStep, countLevels(run))))
    },
    adapt = function(run, setup) {
      # A normal's acceptance is 2 pnorm(-c step), which this solves for the step.
      acceptance <- clamp(acceptanceOf(run, "glide"), tiny, 0.99)
      change <- stats::qnorm(gliding$acceptance / 2) / stats::qnorm(acceptance / 2)
      change <- clamp(replace(change, is.na(change), 1), 1 / gliding$mostChange, gliding$mostChange)
      step <- clamp(run$chain$moves$glide$step * change, gliding$leastStep, 1)
      withMoveFields(run, "glide", c(run$chain$moves$bentLeap[bentFields], list(step = step)))
    },
    share = function(run, setup) {
      # A glide must go at least half as far as a step of the walk would in a normal.
      pays <- run$chain$moves$glide$step > exp(bestLogScale(setup$problem$dim)) / 2
      # Where the walk itself is in trouble, even short glides are the better move.
      bent <- isTRUE(run$refining$bent)
      gliding$share * (atColdLevel(run) & hasBentMixture(run) & (isTrial(run) | pays | bent))
    }
  )
}
