# One run's target calls, spread over a `parallel` cluster. To the engine the
# cluster is only a vectorised function.

attachCluster <- function(session) {
  cluster <- session$execution$cluster
  problem <- session$job$problem
  if (!isReal(problem)) abort("argument", "`cluster` serves targets on real vectors, not models.")
  problem$target[c("prior", "samplePrior")] <- NULL
  key <- basename(tempfile(paste0("target", Sys.getpid())))
  answers <- onCluster(parallel::clusterCall(cluster, installOnWorker, key, portable(problem)))
  checkAnswers(answers, key)
  session$clusterKey <- key
  session$compiled <- FALSE
  session$execution$threads <- session$levelThreads <- 1
  scope <- new.env(parent = baseenv())
  scope$target <- clusterTarget(session, cluster, key)
  session$job$live$tempered <- list(kind = "closure", scope = scope, vectorised = TRUE)
}

onCluster <- function(code) {
  tryCatch(code, error = function(e) stop(deadWorker(e)))
}

# An interrupt can leave replies unread. Taking them for later ones would be wrong.
checkAnswers <- function(answers, ticket) {
  if (!all(vapply(answers, function(x) is.list(x) && identical(x$ticket, ticket), TRUE))) {
    abort("worker", "The cluster holds replies from an interrupted call. Make a new cluster.")
  }
}

clusterTarget <- function(session, cluster, key) {
  ticket <- 0
  function(points) {
    ticket <<- ticket + 1
    rows <- parallel::splitIndices(nrow(points), min(length(cluster), nrow(points)))
    shares <- lapply(rows, function(share) t(points[share, , drop = FALSE]))
    session$clusterBusy <- TRUE
    answers <- onCluster(parallel::clusterApply(cluster, shares, askWorker, key, ticket))
    checkAnswers(answers, ticket)
    session$clusterBusy <- FALSE
    for (answer in answers) {
      if (!is.null(answer$error)) stop(answer$error)
      countWarnings(session$job$live$site, answer$warnings, answer$warning)
    }
    unlist(lapply(answers, `[[`, "values"))
  }
}

releaseCluster <- function(session) {
  if (!is.null(session$clusterKey) && !isTRUE(session$clusterBusy)) {
    cluster <- session$execution$cluster
    try(parallel::clusterCall(cluster, installOnWorker, session$clusterKey, NULL), silent = TRUE)
  }
}

# The functions below run on the workers.

installOnWorker <- function(key, problem) {
  packageState[[key]] <- if (!is.null(problem)) liveProblem(problem)
  list(ticket = key)
}

# This is sent with every scan, so it is kept tiny.
askWorker <- function(points, key, ticket) evaluateOnWorker(points, key, ticket)

evaluateOnWorker <- function(points, key, ticket) {
  live <- packageState[[key]]
  live$site$warnings <- 0
  evaluate <- function(i) {
    measured <- measureStates(live, points[, i])
    if (measured$undefined > 0) NaN else measured$logDensity
  }
  tryCatch(
    list(
      ticket = ticket, values = guarded(live, vapply(seq_len(ncol(points)), evaluate, 0)),
      warnings = live$site$warnings, warning = live$site$warning
    ),
    error = function(e) list(ticket = ticket, error = e)
  )
}
