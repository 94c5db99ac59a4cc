# Tells a target that fails far from its modes from one that has begun to fail everywhere, as when
# a disk fills. The second kind must stop the run before anything is learned or kept from it. The
# test is to call it again where it was sound. Those calls are not counted, as their number depends
# on where batches end.

soundness <- list(
  # A long batch is not waited for.
  errorsPerLook = 100,
  # A target may fail now and then by chance.
  tries = 5
)

# The cold level's state, whose density is known to be positive. NULL for a model.
soundStates <- function(chain) if (!is.null(chain[["undefinedPoint"]])) chain$states[, 1]

# NULL if the target still gives a value at the site's `sound` point. Otherwise its error, or NaN.
failureWhereSound <- function(evaluator) {
  site <- evaluator$site
  where <- site$where
  seed <- currentSeed()
  on.exit({
    site$where <- where
    installSeed(seed)
  })
  site$where <- vector("list", 2)
  measure <- if (isTRUE(evaluator$sloped)) {
    function(x) .Call(C_gradients, evaluator, x, FALSE)
  } else {
    function(x) .Call(C_evaluate, evaluator, x, FALSE)
  }
  failure <- NULL
  for (try in seq_len(soundness$tries * !is.null(site$sound))) {
    failure <- tryCatch(
      if (suppressWarnings(measure(site$sound))$undefined > 0) NaN,
      error = identity
    )
    if (is.null(failure)) break
  }
  failure
}

requireSound <- function(evaluator) {
  failure <- failureWhereSound(evaluator)
  if (inherits(failure, "error")) stop(failure)
  if (!is.null(failure)) {
    abort(
      "target", "The target has begun to return NaN or NA, even where it gave a density before. ",
      "Mend it, and go on with resume()."
    )
  }
}
