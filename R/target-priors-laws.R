# The laws that priors() knows, and how it finds others.

# `law` is its name in src/targets/laws.c, and `arguments` are C's, in terms of R's. Its support
# runs from `from` to `to`. C can truncate a law with `tails` anywhere.
knownLaw <- function(law, arguments, from = -Inf, to = Inf, kind = NULL, tails = FALSE) {
  list(
    law = law, arguments = as.list(substitute(arguments))[-1], from = substitute(from),
    to = substitute(to), kind = kind, tails = tails
  )
}

# nolint start: object_usage_linter.
statsLaws <- list(
  dnorm = knownLaw("normal", c(mean, sd), tails = TRUE),
  dlnorm = knownLaw("lognormal", c(meanlog, sdlog), 0, tails = TRUE),
  dcauchy = knownLaw("cauchy", c(location, scale), tails = TRUE),
  dlogis = knownLaw("logistic", c(location, scale), tails = TRUE),
  dt = knownLaw("student", c(df)),
  dunif = knownLaw("uniform", c(min, max), min, max),
  dexp = knownLaw("exponential", c(rate), 0, tails = TRUE),
  dgamma = knownLaw("gamma", c(shape, rate), 0),
  dgamma = knownLaw("gamma", c(shape, 1 / scale), 0),
  dchisq = knownLaw("gamma", c(df / 2, 0.5), 0),
  dweibull = knownLaw("weibull", c(shape, scale), 0, tails = TRUE),
  dbeta = knownLaw("beta", c(shape1, shape2), 0, 1),
  dbinom = knownLaw("binomial", c(size, prob), 0, size, "integer"),
  dpois = knownLaw("poisson", c(lambda), 0, kind = "integer"),
  dgeom = knownLaw("negativeBinomial", c(1, prob), 0, kind = "integer"),
  dnbinom = knownLaw("negativeBinomial", c(size, prob), 0, kind = "integer"),
  dnbinom = knownLaw("negativeBinomial", c(size, size / (size + mu)), 0, kind = "integer")
)

ownLaws <- list(
  dlogunif = knownLaw("logUniform", c(min, max), min, max),
  dcircunif = knownLaw("uniform", c(min, max), min, max, "periodic"),
  ddiscunif = knownLaw("wholeUniform", c(min, max), min, max, "integer"),
  dcat = knownLaw("categorical", c(prob), 1, kind = "integer"),
  ddirichlet = knownLaw("dirichlet", c(alpha), 0, 1, "simplex")
)
# nolint end

# The same in R, for arguments that C cannot work out.
ownLawFunctions <- list(
  dlogunif = list(
    d = function(x, min, max) stats::dunif(log(x), log(min), log(max)) / x,
    r = function(n, min, max) exp(stats::runif(n, log(min), log(max)))
  ),
  dcircunif = list(
    d = function(x, min = 0, max = 2 * pi) stats::dunif(x, min, max),
    r = function(n, min = 0, max = 2 * pi) stats::runif(n, min, max)
  ),
  ddiscunif = list(
    d = function(x, min, max) (x >= min & x <= max) / (floor(max) - ceiling(min) + 1),
    r = function(n, min, max) floor(stats::runif(n, ceiling(min), floor(max) + 1))
  ),
  dcat = list(
    d = function(x, prob) c(proportions(prob), 0)[match(x, seq_along(prob), length(prob) + 1)],
    r = function(n, prob) sample.int(length(prob), n, replace = TRUE, prob)
  ),
  ddirichlet = list(
    d = function(x, alpha, log) {
      alpha <- rep_len(alpha, length(x))
      lgamma(sum(alpha)) + sum((alpha - 1) * base::log(x) - lgamma(alpha))
    },
    r = function(n, alpha) proportions(stats::rgamma(n, alpha))
  )
)

# A law's `name`, its functions `d`, `r`, `p` and `q`, and the `forms` in which C knows it.
findLaw <- function(head, scope) {
  qualified <- isCallTo(head, c("::", ":::"))
  if (!qualified && !is.symbol(head)) {
    abort("argument", "the right side must name a law, such as `dnorm(0, 1)`.")
  }
  name <- as.character(if (qualified) head[[3]] else head)
  if (qualified) scope <- asNamespace(as.character(head[[2]]))
  named <- function(letter, where = scope) get0(sub("^d", letter, name), where, mode = "function")
  d <- named("d") %||% if (name %in% names(statsLaws)) named("d", asNamespace("stats"))
  # Every package's Dirichlet is this one, and only ours is known to be a simplex.
  if (name %in% names(ownLaws) && (is.null(d) || name == "ddirichlet")) {
    return(c(ownLawFunctions[[name]], list(name = name, forms = ownLaws[name], isOwn = TRUE)))
  }
  if (is.null(d) || !startsWith(name, "d")) stopUnknownLaw(name)
  ofStats <- identical(environment(d), asNamespace("stats"))
  siblings <- lapply(c(r = "r", p = "p", q = "q"), lawSibling, name, d, scope)
  if (is.null(siblings$r)) {
    abort("argument", "`", name, "` has no `", sub("^d", "r", name), "` to draw from it.")
  }
  c(siblings, list(d = d, name = name, forms = if (ofStats) statsLaws[names(statsLaws) == name]))
}

# A user's own dgamma() must not be paired with R's pgamma().
lawSibling <- function(letter, name, d, scope) {
  home <- environment(d)
  if (isNamespace(home)) scope <- home
  f <- get0(sub("^d", letter, name), scope, mode = "function")
  foreign <- is.function(f) && isNamespace(environment(f)) && !identical(environment(f), home)
  if (letter == "r" || !foreign) f
}

stopUnknownLaw <- function(name) {
  known <- unique(c(names(statsLaws), names(ownLaws)))
  starts <- known[startsWith(name, known) | known %in% c(paste0("d", name), sub(".", "d", name))]
  abort(
    "argument", "`", name, "` is no law. A law is a function `dfoo` that has an `rfoo`.",
    suggest(c(starts, name)[1], known)
  )
}

# The arguments of a law's call by their full names, and apart from them its `limits`.
lawArguments <- function(call, law) {
  given <- as.list(call)[-1]
  formal <- argumentNames(law$d)
  limits <- list(lower = given[["lower"]] %||% -Inf, upper = given[["upper"]] %||% Inf)
  # A law that truncates itself keeps these arguments.
  ours <- (names(given) %||% character(length(given))) %in% setdiff(names(limits), formal)
  matched <- as.list(match.call(law$d, as.call(c(call[[1]], NA, given[!ours]))))[-1]
  if (!identical(matched[[1]], NA) || "log" %in% names(matched)) {
    abort("argument", "give only the law's own arguments, without `", formal[1], "` or `log`.")
  }
  if (any(ours) && isTRUE(law$isOwn)) {
    abort("argument", "`", law$name, "` takes no `lower` or `upper`. Use its own arguments.")
  }
  list(
    given = matched[-1], limits = limits,
    truncates = names(limits) %in% names(given)[ours]
  )
}

# The form of a law that C knows for these arguments, with them put in; or NULL.
knownForm <- function(law, given) {
  for (form in law$forms) {
    used <- unique(unlist(lapply(form$arguments, all.vars)))
    if (!all(names(given) %in% used)) next
    values <- as.list(formals(law$d))[setdiff(used, names(given))]
    # The `pi` of a default is R's, whatever the user has called so.
    values <- lapply(values, function(value) if (is.call(value)) eval(value, baseenv()) else value)
    values[names(given)] <- given
    absent <- vapply(values, function(value) is.symbol(value) && !nzchar(value), TRUE)
    if (any(absent)) abort("argument", "`", law$name, "` needs `", names(values)[absent][1], "`.")
    fill <- function(template) do.call(substitute, list(template, values))
    form$arguments <- lapply(form$arguments, fill)
    form[c("from", "to")] <- lapply(form[c("from", "to")], fill)
    return(form)
  }
}
