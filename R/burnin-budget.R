# Fits burn-in into the calls that a run can afford. A cap's plan is stored in the settings, so
# that a run resumed with another cap goes on as it began.

# Shares of affordableCalls(), which is half of a cap.
spending <- list(
  # For all the planned stages before the search's end, and for each later stage.
  scouting = 0.36, round = 0.08,
  # Burn-in's chains get no extra stage once they have spent this much.
  beforeExtra = 0.5,
  # For proposals that teach the leaps; and the most for each iteration of a given `burnIn`, which
  # is about what that iteration costs.
  proposals = 0.4, proposalsPerIteration = 15,
  # Proposals cannot find a funnel's neck, so there they get only this share of theirs.
  funnel = 0.3,
  # A stage shorter than this teaches nothing, and one of scouting is joined to the next.
  shortestStage = 10, shortestScouting = 40
)

withPlannedBudget <- function(settings, problem) {
  setup <- list(problem = problem, settings = settings)
  calls <- callCap(setup) / settings$runs
  if (calls < budgeting$fewestCalls / 2) {
    abort("argument", "`calls` leaves too few for each run. Raise it, or lower `runs`.")
  }
  # A cap that a free burn-in leaves room in changes nothing.
  if (calls / 2 < affordableCalls(setup)) plannedFor(setup, calls) else settings
}

plannedFor <- function(setup, calls) {
  settings <- setup$settings
  planned <- stageLengths(setup)
  setup$settings$affordable <- settings$affordable <- calls / 2
  if (isReal(setup$problem) && is.null(settings$discoveryBudget)) {
    settings$searchShare <- budgeting$search * calls
  }
  if (shortensStages(setup)) {
    settings$hurried <- sum(withinShare(planned, setup)$scout) < sum(planned$scout) / 2
  } else if (is.null(settings$burnIn) && !isEquienergy(setup)) {
    iterations <- floor(budgeting$burnIn * calls / (settings$ladder$levels %||% scoutCalls(setup)))
    # Tuning is worth far more than the calls that the shortest takes.
    if (2 * iterations > shortestTuning) iterations <- max(iterations, shortestTuning)
    if (iterations < budgeting$freeBurnIn * sum(unlist(planned))) {
      settings$burnIn <- min(iterations, sum(unlist(planned)))
    }
  }
  settings
}

# Such a burn-in keeps all its steps under any cap, each at a smaller size.
shortensStages <- function(setup) {
  searchesForModes(setup) && is.null(fixedBurnIn(setup)) && !isEquienergy(setup)
}

# The calls of an iteration of scouting: its levels and their leaps, or their short trajectories.
scoutCalls <- function(setup) {
  levels <- setup$settings$ladder$levels %||% length(scouting$temperatures)
  (levels + 2) * if (hasWalk(setup)) 1 else 2^orbiting$depth[["scout"]]
}

withinShare <- function(planned, setup) {
  affordable <- setup$settings$affordable
  if (is.null(affordable) || !shortensStages(setup)) {
    return(planned)
  }
  total <- min(sum(planned$scout), spending$scouting * affordable / scoutCalls(setup))
  shortest <- min(spending$shortestScouting, planned$scout[1])
  rounds <- seq_len(max(1, sum(total / cumsum(seq_along(planned$scout)) >= shortest)))
  replace(planned, "scout", list(pmax(2, round(total * rounds / sum(rounds)))))
}

# A long ladder in many dimensions could spend more on tuning than on all the rest.
affordableLength <- function(stage, run, setup) {
  capped <- isCapped(setup)
  limited <- capped || (learnsMoves(setup) && isAutomatic(setup) && hasWalk(setup))
  exempt <- isTRUE(stage$scouts) || (isTRUE(stage$refines) && !capped)
  if (!isTRUE(stage$trial) || exempt || !limited || !shortensStages(setup)) {
    return(stage$length)
  }
  calls <- min(spending$round * affordableCalls(setup), spareCalls(run, setup) / 2)
  most <- ceiling(calls / iterationCalls(run))
  min(stage$length, max(most, if (capped) spending$shortestStage else shortestTuning))
}

affordsExtraStage <- function(run, setup) {
  limited <- shortensStages(setup) && (!isScouting(run) || isCapped(setup))
  most <- spending$beforeExtra * affordableCalls(setup)
  !limited || (run$chain$calls <= most && spareCalls(run, setup) > most)
}

proposalBudget <- function(run, setup) {
  whole <- min(
    spending$proposals * affordableCalls(setup), proposing$mostCalls,
    spending$proposalsPerIteration * fixedBurnIn(setup)
  )
  min(whole - sum(run$tuning$proposalCalls), spareCalls(run, setup) * 2 / 3)
}
