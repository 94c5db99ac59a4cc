# The two lattice models.

#' The Ising model on a torus
#'
#' Spins \eqn{s_i = \pm 1} with the energy
#' \eqn{-\sum_{ij} J_{ij} s_i s_j - \sum_i h_i s_i}, where the first sum is over
#' neighbouring pairs. A move is one heat-bath sweep. Draws record the `energy`
#' and the `magnetisation` per spin. With the default ladder, [evidence()] gives
#' the log partition function, and `plot()` shows the mean of each spin.
#'
#' @param rows,cols Whole numbers, at least 2.
#' @param field \eqn{h}: a number, or a `rows` by `cols` matrix.
#' @param couplings \eqn{J}: a number; or a list of `down` and `right`, each a
#'   number or a `rows` by `cols` matrix, for the bond from each site to the next
#'   row and to the next column.
#' @return A model, for [paralleltempering()], [equienergy()] and [metropolis()].
#' @family models
#' @examples
#' evidence(paralleltempering(isingModel(4, 4), seed = 1))
#' @export
isingModel <- function(rows, cols = rows, field = 0, couplings = 1) {
  checkGiven("rows")
  shape <- c(checkCount(rows, "rows", 2, 10000), checkCount(cols, "cols", 2, 10000))
  checkMemory(50 * prod(shape), "The lattice", "Use a smaller one.")
  perSite <- function(x, name) {
    x <- bareNumbers(x)
    if (is.matrix(x)) x <- checkTable(x, name)
    if (!isFiniteNumbers(x) || !(length(x) == 1 || identical(as.double(dim(x)), shape))) {
      stopArgument(name, sprintf("a finite number, or a %.0f x %.0f matrix", shape[1], shape[2]), x)
    }
    rep_len(x, prod(shape))
  }
  bonds <- if (is.list(couplings)) {
    list(
      perSite(couplings[["down"]], "couplings$down"),
      perSite(couplings[["right"]], "couplings$right")
    )
  } else {
    rep(list(perSite(couplings, "couplings")), 2)
  }
  builtInModel(
    "ising", "paratemp_ising", c(shape[1], bonds, list(perSite(field, "field"))),
    shape = shape, stateSize = prod(shape), names = c("energy", "magnetisation"), hottest = Inf,
    discrete = TRUE,
    label = sprintf("a %.0f x %.0f Ising torus", shape[1], shape[2])
  )
}

isingStarts <- function(model, count) {
  matrix(sample(c(-1, 1), model$stateSize * count, replace = TRUE), ncol = count)
}

readSpins <- function(model, state) {
  matrix(state, model$shape[1])
}

#' A lattice protein
#'
#' The two-dimensional HP model: a self-avoiding chain of hydrophobic (H) and
#' polar (P) monomers on the square lattice. Its energy is minus the number of
#' pairs of H that touch without being neighbours in the chain. Draws record the
#' `energy` and the `boxSize`, the number of lattice sites in the smallest
#' rectangle that holds the chain. `plot()` draws the best fold.
#'
#' A move is as many attempts as there are monomers, each a pivot, a half turn of
#' up to six inner monomers, a new end, or a slither. All are symmetric, and
#' pivots alone reach every fold.
#'
#' @param sequence A string or character vector of 3 to 500 letters H and P, in
#'   either case. Spaces and dashes are skipped.
#' @inherit isingModel return
#' @family models
#' @examples
#' fit <- paralleltempering(hpModel("HPHPPHHPHPPH"), 40000, baseTemperature = 0.3, seed = 1)
#' plot(fit)
#' @export
hpModel <- function(sequence) {
  checkGiven("sequence")
  if (is.list(sequence) && length(sequence) == 1) sequence <- sequence[[1]]
  letters <- readLetters(sequence, "`sequence`", c("H", "P"))
  size <- length(letters)
  if (size < 3 || size > 500) {
    abort("argument", "`sequence` must have 3 to 500 letters, not ", size, ".")
  }
  builtInModel(
    "hp", "paratemp_hp", list(letters == "H"),
    letters = letters, initial = c(seq_len(size) - 1, numeric(size)), stateSize = 2 * size,
    names = c("energy", "boxSize"), hottest = Inf, discrete = TRUE,
    label = paste("an HP chain of", size, "monomers")
  )
}

readFold <- function(model, state) {
  places <- matrix(state, ncol = 2)
  newTable(x = places[, 1], y = places[, 2], monomer = model$letters)
}

# One sequence, from a string or from pieces, without its spaces and gaps.
readLetters <- function(x, what, alphabet) {
  if (is.factor(x)) x <- as.character(x)
  if (!is.character(x)) abort("argument", what, " must be letters, not ", describe(x), ".")
  if (anyNA(x)) abort("argument", what, " has NA at position ", which(is.na(x))[1], ".")
  text <- iconv(enc2utf8(as.vector(x)), "UTF-8", "UTF-8", sub = "?")
  letters <- toupper(strsplit(paste(text, collapse = ""), "")[[1]])
  skipped <- letters %in% c(" ", "\t", "\r", "\n", "-", ".", "\u00a0", "\ufeff")
  wrong <- which(!skipped & !letters %in% alphabet)
  if (length(wrong) > 0) {
    abort(
      "argument", what, " has ", describe(letters[wrong[1]]), " at position ", wrong[1],
      ". The letters allowed are ", toString(alphabet), "."
    )
  }
  letters[!skipped]
}
