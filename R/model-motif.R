# DNA motifs: the model, and what a fit of it says.

nucleotides <- c("A", "C", "G", "T")

#' Motif discovery in DNA sequences
#'
#' Finds the sites of a shared motif, any number in each sequence, by the
#' collapsed posterior of Kou, Zhou and Wong (2006, eq. 18). The background is a
#' first-order Markov chain estimated from the sequences. Sites do not overlap,
#' and never cover an `N`. Only the given strand is searched.
#'
#' A move is a Gibbs sweep over all positions and a proposal to shift every site
#' by one letter. Hot chains of [equienergy()] add Kou's proposal, which redraws
#' all sites from the current weight matrix. Draws record the `energy`, which is
#' 0 with no sites, and the number of `sites`. `plot()` draws the logo.
#'
#' The whole posterior is tempered, the prior on sites included. If
#' `temperatures` run from 1 to `Inf`, [evidence()] gives the log marginal
#' likelihood over that of the background alone. The prior picks each start
#' independently, and sites that overlap have no likelihood. For a prior
#' renormalised over the sets that do not overlap, subtract the result's attribute
#' `"logAllowed"`, the log of their prior probability.
#'
#' @param sequences A character vector with a string per sequence, or a list of
#'   strings or letter vectors, as from `seqinr::read.fasta()`. Case does not
#'   matter, `U` is read as `T`, and `N` is unknown. Spaces and the gap marks `-`
#'   and `.` are dropped, so positions count letters only.
#' @param width A whole number: the motif's length.
#' @param abundance Two positive numbers: the beta prior on the chance that a
#'   position starts a site.
#' @param pseudocount A positive number: the Dirichlet prior of each letter in
#'   each column.
#' @param fit A fit of this model.
#' @param threshold A number from 0 to 1: list the sites with more probability.
#' @return
#' * `motifModel()`: a model for [paralleltempering()], [equienergy()] and
#'   [metropolis()].
#' * `motifSites()`: a data frame of each site's `sequence` (its number), its
#'   `name`, `start`, `probability` and `letters`.
#' * `motifMatrix()`: the weight matrix, with rows A, C, G and T, from the letters
#'   of all sites weighted by their probability, and the prior.
#' @inherit equienergyReal references
#' @family models
#' @examples
#' data <- simulateMotifs(seed = 1)
#' fit <- paralleltempering(motifModel(data$sequences, 12), n = 2000, burnIn = 400, seed = 1)
#' head(motifSites(fit))
#' head(data$sites)
#' round(motifMatrix(fit), 1)
#' @export
motifModel <- function(sequences, width, abundance = c(1, 1), pseudocount = 1) {
  checkGiven(c("sequences", "width"))
  codes <- readSequences(sequences)
  width <- checkCount(width, "width", least = 2, most = 1000)
  if (!isFiniteNumbers(abundance) || length(abundance) != 2 || any(abundance <= 0)) {
    stopArgument("abundance", "two positive numbers", abundance)
  }
  settings <- c(width, length(codes), abundance, checkNumber(pseudocount, "pseudocount", above = 0))
  letters <- unlist(codes, use.names = FALSE)
  logBackground <- siteBackgrounds(letters, lengths(codes), width)
  if (all(is.na(logBackground))) {
    abort("argument", "No sequence has ", width, " known letters in a row. Lower `width`.")
  }
  builtInModel(
    "motif", "paratemp_motif",
    list(replace(letters - 1, is.na(letters), 0), logBackground, settings),
    width = width, lengths = unname(lengths(codes)), sequenceNames = names(codes),
    initial = numeric(length(letters)), stateSize = length(letters), names = c("energy", "sites"),
    hottest = 1.5, discrete = TRUE,
    label = paste("a motif of width", width, "in", countOf(length(codes), "sequence"))
  )
}

# An element per sequence, from the forms that readers give.
splitSequences <- function(sequences) {
  if (is.factor(sequences) || isS4(sequences)) sequences <- as.character(sequences)
  if (is.data.frame(sequences) && ncol(sequences) == 1) sequences <- as.character(sequences[[1]])
  if (is.character(sequences) && is.matrix(sequences)) sequences <- asplit(sequences, 1)
  if (length(sequences) == 0 || !(is.character(sequences) || is.list(sequences))) {
    stopArgument("sequences", "strings, or a list of strings or of letter vectors", sequences)
  }
  if (is.character(sequences) && all(nchar(sequences, "bytes") <= 1, na.rm = TRUE)) {
    sequences <- list(sequences)
  }
  sequences
}

# A list of letter codes, 1 to 4 and NA for unknown.
readSequences <- function(sequences) {
  sequences <- splitSequences(sequences)
  absent <- which(vapply(sequences, function(x) is.atomic(x) && length(x) == 1 && anyNA(x), TRUE))
  if (length(absent) > 0) abort("argument", "`sequences` has NA in rows ", listSome(absent), ".")
  codes <- lapply(seq_along(sequences), function(i) {
    letters <- readLetters(sequences[[i]], paste("Sequence", i), c(nucleotides, "U", "N"))
    match(replace(letters, letters == "U", "T"), nucleotides)
  })
  stats::setNames(codes, names(sequences) %||% seq_along(codes))
}

# The log background probability of the site at each position; NaN where none may start.
siteBackgrounds <- function(letters, lengths, width) {
  place <- sequence(lengths)
  previous <- replace(c(NA, utils::head(letters, -1)), place == 1, NA)
  transitions <- matrix(tabulate(previous + 4 * (letters - 1), 16) + 1, 4)
  marginal <- (tabulate(letters, 4) + 1) / (sum(!is.na(letters)) + 4)
  conditional <- (transitions / rowSums(transitions))[cbind(previous, letters)]
  logs <- log(ifelse(is.na(previous), marginal[letters], conditional))
  total <- numeric(length(letters))
  for (offset in seq_len(width) - 1) total <- total + logs[seq_along(logs) + offset]
  replace(total, is.na(total) | place > rep(lengths, lengths) - width + 1, NaN)
}

# The log number of ways to place 0, 1, 2, ... sites. Stretches of allowed starts are
# independent, so their counts convolve.
logPlacings <- function(model) {
  stretches <- rle(!is.na(model$data[[2]]))
  each <- lapply(stretches$lengths[stretches$values], function(starts) {
    sites <- 0:ceiling(starts / model$width)
    lchoose(starts - (sites - 1) * (model$width - 1), sites)
  })
  Reduce(convolveLogs, each)
}

convolveLogs <- function(a, b) {
  total <- rep(-Inf, length(a) + length(b) - 1)
  for (k in seq_along(b)) {
    at <- k - 1 + seq_along(a)
    total[at] <- pmax(total[at], a + b[k]) + log1p(exp(-abs(total[at] - a - b[k])))
  }
  total
}

# The log prior probabilities of no sites, where the energy is 0, and of no overlap.
sitePrior <- function(model) {
  placings <- logPlacings(model)
  sites <- seq_along(placings) - 1
  abundance <- model$data[[3]][3:4]
  prior <- lbeta(abundance[1] + sites, abundance[2] + sum(!is.na(model$data[[2]])) - sites) -
    lbeta(abundance[1], abundance[2])
  list(logAtZero = prior[1], logAllowed = logSumExp(placings + prior))
}

siteTable <- function(model, positions) {
  sequence <- rep(seq_along(model$lengths), model$lengths)[positions]
  newTable(
    sequence = sequence, name = model$sequenceNames[sequence],
    start = sequence(model$lengths)[positions]
  )
}

# Letter codes with a row per site.
siteLetters <- function(model, positions) {
  matrix(
    model$data[[1]][outer(positions, seq_len(model$width) - 1, `+`)] + 1, length(positions),
    model$width
  )
}

readSites <- function(model, state) {
  siteTable(model, which(state != 0))
}
