# A sampler's settings for a Stan model: users give them on their own scale.

withStanSettings <- function(given, target) {
  if (!identical(c(given$lower, given$upper), c(-Inf, Inf)) || !isFALSE(given$vectorised) ||
    length(declared(target, "groups")) > 0) {
    abort(
      "argument", "A Stan model takes no `lower`, `upper`, `vectorised` or withParameters(). ",
      "Declare bounds and other constraints in its program."
    )
  }
  if (!is.null(given$initialStates)) {
    given$initialStates <- freeStarts(liveStan(target$link), given$initialStates)
    for (k in seq_len(nrow(given$initialStates))) {
      objection <- stanObjection(target, given$initialStates[k, ])
      if (!is.null(objection)) abort("start", "The Stan model rejects start ", k, ". ", objection)
    }
  }
  given
}

# Stan's own words if it rejects an unconstrained point, and otherwise NULL.
stanObjection <- function(target, x) {
  tryCatch(
    {
      liveStan(target$link)$logDensity(x, TRUE, FALSE)
      NULL
    },
    error = function(e) trimws(conditionMessage(e))
  )
}

# What to do when no start has a density.
adviceOnStarts <- function(target) {
  if (!inherits(target, "paratemp_stan")) {
    return("Give `initialStates` where it is positive, or `lower` and `upper`.")
  }
  objection <- stanObjection(target, numeric(target$dim))
  c(
    "Check the model's data and the bounds that it declares, or give `initialStates`.",
    if (!is.null(objection)) c("\nStan says: ", objection)
  )
}

# A row for each start, on the unconstrained scale.
freeStarts <- function(live, starts) {
  if (is.matrix(starts) || is.data.frame(starts)) {
    starts <- lapply(asplit(as.matrix(starts), 1), c)
  } else if (!is.list(starts) || !is.null(names(starts))) {
    starts <- list(starts)
  }
  do.call(rbind, lapply(unname(starts), function(start) {
    tryCatch(
      live$instance$unconstrain_pars(if (is.list(start)) start else asStanList(live, start)),
      error = function(e) {
        abort(
          "start", "A start for a Stan model must name every parameter, with a value that it may ",
          "take. ", conditionMessage(e)
        )
      }
    )
  }))
}

# From numbers named as draws are.
asStanList <- function(live, draw) {
  absent <- setdiff(live$parameters, names(draw))
  if (length(absent) > 0) stop("It lacks ", listSome(absent), ".")
  owners <- sub("\\[.*", "", live$parameters)
  shapes <- live$instance$param_dims()
  shapes <- shapes[names(shapes) %in% owners | vapply(shapes, prod, 0) == 0]
  Map(function(shape, name) {
    values <- as.double(draw[live$parameters[owners == name]])
    if (length(shape) > 0) array(values, shape) else values
  }, shapes, names(shapes))
}

# NULL unless the model is a stanfit that kept every parameter.
lastStanDraws <- function(model, live) {
  draws <- if (inherits(model, "stanfit") && model@mode == 0) as.array(model)
  if (length(draws) > 0) {
    last <- matrix(draws[nrow(draws), , ], ncol(draws), dimnames = list(NULL, dimnames(draws)[[3]]))
    ifPossible(freeStarts(live, last))
  }
}
