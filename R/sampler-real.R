# The samplers on real vectors.

#' Parallel tempering on real vectors
#'
#' Samples a multimodal distribution from its log density. A function and a
#' start (or a dimension) are enough: burn-in finds the modes, builds the ladder
#' of temperatures and tunes every proposal. `metropolisReal()` is a single
#' adaptive Metropolis chain, for comparison.
#'
#' Level \eqn{l} samples \eqn{\pi(x)^{1/T_l}}, and level 1 the target itself.
#' A scan makes one move at each level, swaps states between levels, and then
#' lets level 1 leap. An iteration is one scan, or several on a hard target.
#' Where leaps do most of the work, most iterations move level 1 alone, unless you
#' keep other levels, or give the ladder, a strategy or a jump. Their leaps are
#' evaluated hundreds at a time, which changes no draw.
#'
#' @section Burn-in:
#' 1. The sampler climbs from the starts and measures the peaks, which gives
#'    the first proposals their shape.
#' 1. Chains at temperatures up to 65,536, and higher while that finds more,
#'    look for other modes. They call the target far from its modes. The search
#'    goes on until the modes that it has met only once hold little mass, and is
#'    shorter when two rounds in a row see no sign of one. It also looks for
#'    relabellings, mirror images, modes that the known ones imply, groups of
#'    coordinates with modes of their own, and broad masses that have no peak.
#' 1. The ladder is rebuilt to end where the known modes join. Its levels are
#'    spaced so that each neighbouring pair refuses as many swaps. The sum of those
#'    rates is the ladder's *barrier*, and there are about two levels for each unit
#'    of it; or four if they reach the prior, for the sake of the [evidence()].
#' 1. A Student-t mixture is fitted to the modes, and then to its own weighted
#'    proposals. A leap is a Metropolis-Hastings proposal from it, so the draws are
#'    exact whatever the mixture. Other [moves] are tried too, and kept where they
#'    pay.
#' 1. If the draws still mix badly, further rounds learn moves that follow funnels
#'    and curved ridges. They then set the scans in an iteration, so that the
#'    default `n` gives an effective size of 1,000 or more. That costs up to
#'    about a million calls of an R function, or four million of compiled code.
#'    A given `burnIn` leaves this step out.
#'
#' A `burnIn` under 100 is too short for any of this: an automatic ladder is
#' then five levels from 1 to 60, and there are no leaps. No sampler can be sure
#' of a mode that it never met. If you know of one, start in it.
#'
#' @section Starting from an earlier fit:
#' After a small change to the data or the prior, give the old fit as
#' `initialStates`, with the same bounds. Burn-in then climbs from its modes, and
#' starts from its proposals and ladder. No old density or weight is used. The
#' search for new modes is a tenth as long, unless it finds one. The other samplers
#' take only the fit's last draw.
#'
#' @section Noisy targets:
#' The target may be the log of an unbiased estimate, such as a particle filter's.
#' Burn-in measures the noise, and takes no dip of under ten of its sds for a
#' border between modes. An sd near 1 at the peak mixes best for its cost.
#'
#' @section Errors in the target:
#' The target need not be computable far from its modes. An error in a search,
#' at a hot level or in a leap is a rejection: `print()` shows the count, a
#' message and a point, and the run warns if the errors may have cut off mass.
#' An error at a start or in a step of level 1's own walk stops the run, as do
#' an interrupt, a time limit and a lack of memory. So does a target that begins
#' to fail where it did not before, as when a disk fills, and nothing is kept from
#' those calls. [lastRun()] then gives the run so far, and [resume()] continues it.
#'
#' A `NaN` from the target is a rejection; those met after the search, and the
#' target's own warnings, are reported once at the end. The density may be
#' infinite on a bound.
#'
#' @param target A function of a numeric vector that returns the **log**
#'   density, up to a constant; or a target from [bayesTarget()],
#'   [compiledTarget()] and their kin.
#' @param n A whole number: the iterations after burn-in. Or [runUntil()], for an
#'   effective size or a budget.
#' @param ... Further named arguments for the target function.
#' @param targetDensity In place of `target`, a function that returns the plain
#'   density. It underflows far from the modes, so prefer `target`.
#' @param spaceDim A whole number: the dimension. Not needed with starts.
#' @param initialStates One start, as a numeric vector or a named list of
#'   numbers; or several, as a matrix or data frame with a row per start, or an
#'   unnamed list of starts. They are recycled over levels and runs. The target
#'   always gets a numeric vector. Names reach the target, summaries and plots.
#'   `NULL` draws starts until the density is finite. Or an earlier fit: see below.
#' @param lower,upper Numbers in a vector or list, recycled or named by
#'   parameter. The target is never called outside them. Equal bounds hold a
#'   parameter fixed. For angles, whole numbers, shares and ordered parameters,
#'   see [withParameters()].
#' @param vectorised `TRUE` if the function takes a matrix with a row per point
#'   and returns a value for each; otherwise `FALSE`. It may get one row or hundreds.
#' @param burnIn A whole number of iterations, or `NULL` to let the sampler
#'   choose.
#' @param thin A whole number: keep every `thin`-th iteration.
#' @param temperatures `NULL` for an automatic ladder; increasing numbers from 1
#'   for a fixed one (a last `Inf` is the prior of a [bayesTarget()]); or
#'   [adaptiveLadder()].
#' @param strategy How levels swap: a name, a number from 1 to 6,
#'   [energyRings()] or a function. See [strategies].
#' @param quasiMetric A function of two states that returns their distance, for
#'   strategy 4. `NULL` is the Euclidean distance, or the model's own.
#' @param covariances `NULL` to adapt the proposals; or a covariance matrix, or
#'   a list with one per level, to fix them.
#' @param adapt A string. `"burnIn"` freezes all tuning before the first kept
#'   draw. `"always"` goes on adapting the random walks and an
#'   [adaptiveLadder()], which biases short runs.
#' @param leaps `TRUE` or `FALSE`: whether to learn leaps between modes. `FALSE`
#'   leaves only random walks and swaps.
#' @param discoveryBudget A whole number: the target calls after which burn-in
#'   stops searching for modes. `NULL` allows 250,000 for an R function, and
#'   a million for compiled code. Most searches end far sooner.
#' @param keepLevels Whole numbers, or `"all"`: the levels whose draws are kept
#'   in full. Level 1 always is, with every level's energies and enough of its
#'   draws to plot.
#' @param runs A whole number of independent runs. They go to parallel workers
#'   when a [future::plan()] is set.
#' @param threads A whole number of threads, for compiled code. They take a run
#'   each or, with one run of a slow target, share its calls. They need OpenMP,
#'   which Apple's compiler lacks. Without it, and in a forked process, one thread
#'   is used: give several `runs` and set a `future::plan()` instead.
#' @param cluster A cluster from [parallel::makeCluster()], over which one
#'   run spreads its calls of a slow target; or `NULL`.
#' @param seed A whole number, which leaves R's generator alone; or `NULL` to
#'   draw one from it.
#' @param checkpoint The path of a new file in which to save the run as it goes,
#'   for [resume()]; or `NULL`. To look at a running job, `readRDS()` the file in
#'   another session: it holds a fit, which prints and plots as any other.
#' @param checkpointEvery A number of seconds between saves. The interval
#'   stretches if saving would take more than 4% of the time.
#' @param progress `TRUE` or `FALSE`: whether long runs show a progress bar.
#' @return A fit: see [paratemp_fit] for what to do with it, and [trust] for the
#'   warnings that come with it.
#' @inherit energyRings references
#' @family samplers
#' @examples
#' twoModes <- function(x) log(0.3 * dnorm(x, -10) + 0.7 * dnorm(x, 10, 0.5))
#' fit <- paralleltemperingReal(twoModes, initialStates = -10, seed = 1)
#' fit
#' modeWeights(fit)
#'
#' # Metropolis stays where it starts.
#' mean(as.matrix(metropolisReal(twoModes, initialStates = 10, seed = 1)) > 0)
#' @export
paralleltemperingReal <- function(target = NULL, n = 10000, ..., targetDensity = NULL,
                                  spaceDim = NULL, initialStates = NULL, lower = -Inf, upper = Inf,
                                  vectorised = FALSE, burnIn = NULL, thin = 1, temperatures = NULL,
                                  strategy = "evenOdd", quasiMetric = NULL, covariances = NULL,
                                  adapt = "burnIn", leaps = TRUE, discoveryBudget = NULL,
                                  keepLevels = 1, runs = 1, threads = 1, cluster = NULL,
                                  seed = NULL, checkpoint = NULL, checkpointEvery = 60,
                                  progress = interactive()) {
  checkCallNames(sys.call(), target, settingNames(paralleltemperingReal))
  seed <- checkSeed(seed)
  plan <- planTempering(mget(settingNames(paralleltemperingReal)), list(...), seed)
  execution <- readExecution(threads, cluster, checkpoint, checkpointEvery, progress)
  sampleProblem(plan$problem, plan$settings, runs, seed, execution)
}

# `given` holds a sampler's settings by name, and `dots` the target's arguments.
readRealProblem <- function(given, dots, seed) {
  target <- withArguments(asTarget(given$target, given$targetDensity), dots, names(given))
  problemFrom <- function(starts) {
    given["initialStates"] <- list(starts)
    if (inherits(target, "paratemp_stan")) given <- withStanSettings(given, target)
    realProblem(target, given, seed)
  }
  earlier <- earlierFit(given)
  if (is.null(earlier)) {
    return(problemFrom(given$initialStates))
  }
  draws <- earlierDraws(earlier, target)
  # New bounds may rule some of them out.
  for (k in rev(seq_len(nrow(draws)))) {
    problem <- tryCatch(
      problemFrom(draws[k, , drop = FALSE]),
      paratemp_error_start = function(e) if (k == 1) stop(e)
    )
    if (!is.null(problem)) break
  }
  shape <- function(problem) list(problem$names, problem[["period"]], problem[["transform"]]$kind)
  if (!identical(shape(problem), shape(earlier$problem))) {
    stopOtherParameters(earlier, ownProblem(problem)$names)
  }
  problem
}

earlierFit <- function(given) {
  if (inherits(given$initialStates, "paratemp_fit")) checkFit(given$initialStates, "initialStates")
}

# Starts for `target` from an earlier fit, as a user would give them.
earlierDraws <- function(fit, target, most = 50) {
  own <- if (isReal(fit$problem)) ownProblem(fit$problem)
  names <- target[["names"]]
  if (is.null(own) || !all(target[["dim"]] == own$dim) ||
    (!is.null(names) && own$named && !identical(completeNames(names, own$dim), own$names))) {
    stopOtherParameters(fit, names %||% defaultNames(target[["dim"]] %||% 0))
  }
  run <- sampledRuns(fit)[[1]]
  draw <- reportedDraws(run, fit$problem, 1, spread(countKept(run), most))
  colnames(draw) <- if (own$named) reportedNames(fit$problem)
  draw
}

stopOtherParameters <- function(fit, names) {
  abort(
    "argument", "`initialStates` is a fit of other parameters (",
    listSome(ownProblem(fit$problem)$names), ") than the target's",
    if (length(names) > 0) paste0(" (", listSome(names), ")"),
    ", or declares or fixes them otherwise. Give a fit of the same model, or plain starts."
  )
}

planTempering <- function(given, dots, seed) {
  problem <- readRealProblem(given, dots, seed)
  ladder <- readLadder(given$temperatures, problem)
  settings <- commonSettings(
    "tempering", given$n, given$burnIn, given$thin, given$keepLevels, ladder
  ) |>
    withSwapSettings(given$strategy, given$quasiMetric, given$adapt) |>
    withWalkSettings(problem, given$covariances, given$adapt) |>
    withLeapSettings(given$leaps, given$discoveryBudget)
  earlier <- earlierFit(given)
  if (!is.null(earlier) && searchesForModes(list(problem = problem, settings = settings))) {
    settings$earlier <- earlierLessons(earlier)
  }
  list(problem = problem, settings = settings)
}

#' @rdname paralleltemperingReal
#' @export
metropolisReal <- function(target = NULL, n = 10000, ..., targetDensity = NULL, spaceDim = NULL,
                           initialStates = NULL, lower = -Inf, upper = Inf, vectorised = FALSE,
                           burnIn = NULL, thin = 1, covariances = NULL, adapt = "burnIn", runs = 1,
                           threads = 1, seed = NULL, checkpoint = NULL, checkpointEvery = 60,
                           progress = interactive()) {
  checkCallNames(sys.call(), target, settingNames(metropolisReal))
  seed <- checkSeed(seed)
  problem <- readRealProblem(mget(settingNames(metropolisReal)), list(...), seed)
  settings <- commonSettings("metropolis", n, burnIn, thin, 1, readLadder(1, problem)) |>
    withWalkSettings(problem, covariances, adapt)
  execution <- readExecution(threads, NULL, checkpoint, checkpointEvery, progress)
  sampleProblem(problem, settings, runs, seed, execution)
}

#' The equi-energy sampler on real vectors
#'
#' The sampler of Kou, Zhou and Wong (2006). With the energy
#' \eqn{h = -\log \pi}, chain \eqn{i} samples \eqn{\exp(-\max(h, H_i)/T_i)};
#' the coldest is not truncated. Each hot chain files its past states by ring of
#' energy, and the chain below jumps to a filed state in its own ring.
#'
#' The chains start one by one from the hottest. Each tunes its proposal for
#' `burnIn` iterations and fills its rings for `ringIterations` more before the
#' next starts. If an energy below \eqn{H_0} has turned up by then, the ladder
#' below the running chains is rebuilt, with more chains if need be (their
#' section 3.3). With `energyLevels = NULL`, a pilot run of parallel tempering
#' sets each \eqn{H_i} at the lower quartile of its level's energy. If it builds
#' the ladder too, the coldest chain keeps the leaps that it learned. Give
#' `temperatures` or `energyLevels` for the paper's sampler alone.
#'
#' The draws are exact only in the limit of a long run: the first states filed
#' weigh on all that follow. A ring that a hot chain entered only once or twice
#' can hand every colder chain a single mode. Standard errors from one run miss
#' that, so [modeWeights()] and the energy estimates then print a note, which is
#' also their attribute `"note"`. With several `runs` their errors come from the
#' spread between runs, widened by Student's t so that 1.96 errors each way are a
#' 95% interval: by a factor of 6.5 for two runs, 1.6 for four and 1.2 for ten.
#' Use four or more, and prefer [paralleltemperingReal()] for weighing modes.
#'
#' @inheritParams paralleltemperingReal
#' @param burnIn A whole number: each chain's burn-in, \eqn{B}. `NULL` lets the
#'   sampler choose.
#' @param temperatures Increasing numbers, one per chain; or `NULL`, to derive
#'   them from `energyLevels` or the pilot run.
#' @param energyLevels Increasing numbers \eqn{H_0, \ldots, H_K}, one per chain;
#'   or `NULL`.
#' @param jumpProbability A number from 0 up to 1: the chance of a jump in place
#'   of a local move.
#' @param ringIterations A whole number: \eqn{N}, each chain's head start.
#' @param archiveMemory A number of bytes for each run's archive; or `NULL` for
#'   10,000 states a ring, within 100 MB. A ring that outgrows its share keeps a
#'   uniform sample of its states, whose size then limits the accuracy: raise it
#'   for runs of over a million iterations.
#' @return A fit: see [paratemp_fit]. Its [swapHistory()] counts the jumps.
#' @references Kou, S. C., Zhou, Q. and Wong, W. H. (2006). Equi-energy sampler
#'   with applications in statistical inference and statistical mechanics.
#'   *Annals of Statistics* 34, 1581--1619.
#' @family samplers
#' @examples
#' fit <- equienergyReal(
#'   liangWongTarget(), n = 2e5, thin = 20, temperatures = c(1, 2.8, 7.7, 21.6, 60),
#'   energyLevels = c(0.2, 2, 6.3, 20, 63.2), seed = 1
#' )
#' ringOccupancy(fit)
#' @export
equienergyReal <- function(target = NULL, n = 10000, ..., targetDensity = NULL, spaceDim = NULL,
                           initialStates = NULL, lower = -Inf, upper = Inf, vectorised = FALSE,
                           burnIn = NULL, thin = 1, temperatures = NULL, energyLevels = NULL,
                           jumpProbability = 0.1, ringIterations = 15000, archiveMemory = NULL,
                           covariances = NULL, adapt = "burnIn", keepLevels = 1, runs = 1,
                           threads = 1, cluster = NULL, seed = NULL, checkpoint = NULL,
                           checkpointEvery = 60, progress = interactive()) {
  checkCallNames(sys.call(), target, settingNames(equienergyReal))
  seed <- checkSeed(seed)
  problem <- readRealProblem(mget(settingNames(equienergyReal)), list(...), seed)
  jumps <- readJumps(energyLevels, jumpProbability, ringIterations, archiveMemory)
  ladder <- readJumpLadder(temperatures, jumps, problem)
  settings <- commonSettings("equienergy", n, burnIn, thin, keepLevels, ladder) |>
    withJumpSettings(jumps, keepLevels) |>
    withWalkSettings(problem, covariances, adapt)
  # A ladder of the user's own keeps the paper's sampler.
  settings$leaps <- ladder$kind == "automatic"
  execution <- readExecution(threads, cluster, checkpoint, checkpointEvery, progress)
  sampleProblem(problem, settings, runs, seed, execution)
}
