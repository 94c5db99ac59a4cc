# From Stan's unconstrained points to its parameters and generated quantities.

# Quantities that may have failed by chance are tried this often, before a program is compiled.
quantityRetries <- 20

constrainedPoints <- function(live, points) {
  constrain <- live$constrain
  each <- function(f) {
    vapply(seq_len(ncol(points)), function(k) f(points[, k]), numeric(length(live$names)))
  }
  values <- tryCatch(
    each(constrain),
    "C++Error" = function(e) each(function(x) constrainedDespiteFailure(live, x))
  )
  values <- matrix(values, length(live$names))
  random <- live$isRandom && length(live$generated) > 0
  if (random) withSeededQuantities(values, live, attr(points, "rows")) else values
}

constrainedDespiteFailure <- function(live, x) {
  for (attempt in seq_len(if (live$isRandom) quantityRetries else 1)) {
    values <- tryCatch(live$constrain(x), "C++Error" = identity)
    if (is.numeric(values)) {
      return(values)
    }
  }
  c(plainInstance(live, values)$constrain_pars(x), rep(NA_real_, length(live$generated)))
}

# rstan has no way to constrain a point without generating quantities, but a program without them.
plainInstance <- function(live, failure) {
  source <- live$source
  giveUp <- function(...) {
    abort(
      "target", "Stan's generated quantities failed at a draw. ", trimws(conditionMessage(failure)),
      "\nTo keep such draws, ", ...
    )
  }
  if (isTRUE(source$lacksData)) giveUp("give stanTarget() the model's `data`.")
  if (is.null(source$plain)) {
    message(
      "Stan's generated quantities failed at a draw, and will be NA there. ",
      "Compiling the program without them, to keep that draw's parameters."
    )
    code <- withoutQuantities(rstan::get_stancode(source$model))
    source$plain <- tryCatch(
      newInstance(withSeed(1, rstan::stan_model(model_code = code)), source),
      error = function(e) giveUp("the program must compile without them. ", conditionMessage(e))
    )
  }
  source$plain
}

# That block is a program's last. Comments and strings may have the same words.
withoutQuantities <- function(code) {
  code <- paste(code, collapse = "\n")
  pattern <- "(?s)(?://[^\n]*|/\\*.*?\\*/|\"[^\"]*\")(*SKIP)(*FAIL)|\\bgenerated\\s+quantities\\b.*"
  sub(pattern, "\n", code, perl = TRUE)
}

# The instance's generator cannot be set, so its numbers depend on all earlier calls. These have
# a seed from each draw and its row.
withSeededQuantities <- function(values, live, rows = NULL) {
  generate <- localGenerator(live)
  parameters <- seq_along(live$parameters)
  for (k in seq_len(ncol(values))) {
    x <- values[parameters, k]
    generated <- generate(x, 1 + .Call(C_checksum, c(x, rows[k])) %% (.Machine$integer.max - 1))
    # Stan starts from the constrained point, which may have rounded onto a bound.
    if (!anyNA(generated) || canUnconstrain(live, x)) values[live$generated, k] <- generated
  }
  values
}

canUnconstrain <- function(live, x) {
  point <- asStanList(live, stats::setNames(x, live$parameters))
  isFiniteNumbers(ifPossible(live$instance$unconstrain_pars(point)))
}

# A function that gives the quantities at the parameters `x`, or NA for a failure. Stan's output is
# held back until the caller returns.
localGenerator <- function(live, frame = parent.frame()) {
  generate <- live$instance$standalone_gqs
  complaints <- rawConnection(raw(), "w")
  outer <- getConnection(sink.number("message"))
  sink(nullfile())
  sink(complaints, type = "message")
  restore <- function() {
    sink(outer, type = "message")
    sink()
    close(complaints)
  }
  do.call(on.exit, list(as.call(list(restore)), add = TRUE), envir = frame)
  function(x, seed) {
    before <- seek(complaints)
    generated <- unlist(generate(matrix(x, 1), seed))
    # When Stan gives up, rstan prints why and returns zeros.
    if (seek(complaints) > before || length(generated) != length(live$generated)) NA else generated
  }
}
