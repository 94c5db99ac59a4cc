# Every field of a run. All are stored, so a change here is a change of format.

field <- function(writer, meaning, first = NULL) {
  list(writer = writer, meaning = meaning, first = first)
}

runFields <- list(
  seed = field("newRun", "the root of all the run's random numbers"),
  index = field("newRun", "its number within the fit"),
  targetSeed = field("onBehalfOf", "R's generator, for densities and for tuning"),
  samplerSeed = field("onBehalfOf", "R's generator, for users' proposals and prior draws"),
  searchCalls = field("onBehalfOf", "target calls made from R, outside the chain", 0),
  warnings = field("onBehalfOf", "how many warnings the target gave", 0),
  lastWarning = field("onBehalfOf", "the text of the last of them"),
  isRandom = field("advanceBatch", "TRUE once the target has drawn from R's generator"),
  errors = field("onBehalfOf", "the account of forgiven errors: see newErrors()"),
  notebook = field("enterStages", "the calls of a step that was stopped midway"),
  spentCap = field("outOfCalls", "the cap on calls that stopped it midway through a step"),
  stage = field(
    "beginStage", "the current stage's name, traits, length and last iteration",
    list(name = "unstarted", end = 0, trial = TRUE)
  ),
  plan = field("beginStage", "the stages of burn-in still to come"),
  extraStages = field("withExtraStage", "how many stages were added to the plan, by name"),
  control = field("beginStage", "what the engine is to do in this stage: see stageControl()"),
  chain = field("withChain", "what the engine changes: see `chainFields`"),
  record = field("beginStage", "this stage's draws and energies, which the engine fills in place"),
  deriving = field("withKeptValues", "the derived values' names and seed, and the states' calls"),
  history = field("withSnapshot", "the ladder and scales through burn-in, for plots", list()),
  priorSurvey = field("startRun", "the prior's widths and mass, and the energy's spread under it"),
  atlas = field("searchForModes", "the modes found: see `atlasFields`"),
  mixture = field("searchForModes", "those components, packed for the engine"),
  discoveryCalls = field("searchForModes", "the calls that the search has spent"),
  tuning = field("endStage", "what burn-in has measured and chosen: see `tuningFields`"),
  scoutUndefined = field("endScouting", "the NaNs met while scouting, which are not reported"),
  hottestProper = field("withLadderForModes", "the least inverse temperature known to be proper"),
  refining = field("continueRefining", "the rounds and calls of refining, and what they found"),
  energyLevels = field("placeRings", "the lower edges of the energy rings"),
  archive = field("withArchive", "the equi-energy sampler's past states"),
  objectBytes = field("withArchive", "the size of a state that is an R object")
)

tuningFields <- c(
  noise = "the sd of a noisy target's log density at its peak",
  fruitless = "the rounds of scouting in a row with no sign of a mode",
  acceptance = "that of the leaps, as last measured",
  promised = "the acceptance that weighted proposals foretold",
  proposalCalls = "the calls that those took",
  effort = "the scans in an iteration", turns = "the cold level's further turns in a scan",
  leaps = "the leaps in a scan or, where the ladder rests, in an iteration"
)

atlasFields <- c(
  peaks = "each with its `x`, `height`, `factor`, `widths`, `mass` and `mode`",
  survey = "the peaks packed as a mixture", heights = "theirs", shares = "by mode, of the mass",
  phases = "which peaks are phases", slopes = "which are short of a summit",
  period = "the problem's", components = "of the leaps' mixture", freedom = "of their tails",
  scale = "that of the leaps, unless it is the target's: see R/modes-scale.R",
  deepestPass = "on the way between the modes that matter",
  startModes = "those of the user's starts", visited = "the modes that the cold level was in",
  unvisited = "those that it could have leapt to, and was not in",
  climbs = "the mode that each ended in", novel = "whether that was new",
  dips = "how many points were met beyond a dip", missingMass = "the census's last estimate",
  symmetries = "maps that keep the density", shifts = "maps that move a block to another well",
  idle = "symmetries that have yet to move a peak",
  likenesses = "maps that nearly keep it", maps = "all of those",
  mappedMass = "that of the peak at which symmetries were sought",
  tooManyImages = "TRUE if they cannot be listed", compared = "the modes tried for maps",
  countless = "TRUE in a fit of format 2 whose modes multiply",
  lateModes = "those that only the kept draws revealed", joinedTo = "by mode: the one users see"
)

# The chain's fields. Those "by level" have an element or a column for each, and those "by
# pair" a row and a column.
chainFields <- c(
  iteration = "whole", # since the run began
  age = "whole", # iterations of tuning, which set its gain
  active = "whole", # levels that the adaptive ladder has not cut
  beta = "by level", cap = "by level", # a level's law is prior * exp(beta * min(density, cap))
  states = "by level", logDensity = "by level", logPrior = "by level",
  streams = "by level", swapStream = "whole", leapStream = "whole",
  replica = "by level", heading = "by level", roundTrips = "whole", # who is where, going whither
  swapsProposed = "by pair", swapsAccepted = "by pair",
  logGap = "by level", meanExcess = "by level", # the adaptive ladder's
  best = "whole", bestLogDensity = "whole",
  calls = "whole", undefined = "whole", undefinedPoint = "whole",
  zeroAtPrior = "whole", # zero likelihoods met at beta = 0, for the evidence
  bridge = "whole", # the leaps' `bridgeSums`, for the same
  tally = "whole", # sums of the cold state, for models that show its mean
  archiveSeen = "whole", # the states offered to each reservoir
  moves = "whole" # each move's `share`, `counts` and own fields: see R/move-table.R
)

# The order matches pt_counts in src/interface/host.h.
counterNames <- c("proposed", "accepted", "calls", "failures")

# The order matches PT_BRIDGE_COUNT and its kin, in the same file.
bridgeSums <- c("count", "offered", "held")

newRun <- function(seed, index) {
  c(
    list(
      seed = seed, index = index, targetSeed = withSeed(seed + seedOffsets$target, currentSeed()),
      samplerSeed = withSeed(seed + seedOffsets$sampler, currentSeed())
    ),
    Filter(Negate(is.null), lapply(runFields, `[[`, "first"))
  )
}

# Each use of R's generator has a seed of its own, so that none shifts another's numbers.
seedOffsets <- list(
  starts = 5e8, priorSurvey = 7e8, priorTest = 8e8, priorMass = 9e8, target = 1e9, sampler = 1.5e9,
  bridge = 1.6e9, derived = 1.7e9, perIteration = 7919
)
