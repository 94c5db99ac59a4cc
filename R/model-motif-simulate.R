# The papers' simulated sequences.

baragattiMotif <- function() {
  rbind(
    c(0.6, 0.1, 0, 0.6, 0.1, 0, 0.3, 0, 0.2, 0, 0.5, 0),
    c(0, 0, 0.8, 0, 0, 0, 0, 0, 0.2, 0.5, 0.25, 0.7),
    c(0, 0.2, 0, 0.1, 0.8, 0.7, 0, 0.9, 0, 0, 0.25, 0.2),
    c(0.4, 0.7, 0.2, 0.3, 0.1, 0.3, 0.7, 0.1, 0.6, 0.5, 0, 0.1)
  )
}

#' Simulate sequences with motifs in them
#'
#' Draws Markov background sequences and inserts sites at random places. The
#' defaults give the data of Baragatti et al. (2013, section 6), whose repeats
#' trap a plain Gibbs sampler.
#'
#' @param count,length Whole numbers: how many sequences, and the length of each
#'   before sites are inserted.
#' @param motifs A weight matrix with rows for A, C, G and T, or a list of them.
#'   `NULL` is the paper's motif of width 12.
#' @param sitesEach A whole number: the sites of each motif in each sequence.
#' @param change A number between 0 and 1/3: the background's chance of moving to
#'   each other letter. 0.25 makes letters independent.
#' @inheritParams paralleltemperingReal
#' @return A list of `sequences`, a character vector, and `sites`, a data frame
#'   of each site's `sequence`, `start` and `motif`.
#' @inherit energyRings references
#' @seealso [motifModel()]
#' @examples
#' simulateMotifs(count = 2, length = 40, seed = 1)
#' @export
simulateMotifs <- function(count = 10, length = 200, motifs = NULL, sitesEach = 2, change = 0.12,
                           seed = NULL) {
  count <- checkCount(count, "count", most = 1e6)
  length <- checkCount(length, "length", most = 1e8)
  checkMemory(20 * count * length, "The sequences", "Lower `count` or `length`.")
  motifs <- motifs %||% baragattiMotif()
  motifs <- lapply(
    if (is.list(motifs) && !is.data.frame(motifs)) motifs else list(motifs), checkWeightMatrix
  )
  sitesEach <- checkCount(
    sitesEach, "sitesEach",
    least = 0, most = length %/% max(1, base::length(motifs))
  )
  change <- checkNumber(change, "change", 0, 1 / 3)
  drawn <- withSeed(checkSeed(seed), lapply(seq_len(count), function(index) {
    simulateSequence(index, length, motifs, rep(seq_along(motifs), sitesEach), change)
  }))
  list(
    sequences = vapply(drawn, `[[`, "", "text"), sites = stackTables(lapply(drawn, `[[`, "sites"))
  )
}

checkWeightMatrix <- function(motif) {
  table <- checkTable(motif, "motifs")
  if (nrow(table) != 4 || any(table < 0) || any(colSums(table) == 0)) {
    stopArgument("motifs", "matrices of probabilities with four rows", motif)
  }
  table
}

simulateSequence <- function(index, size, motifs, kinds, change) {
  steps <- sample(0:3, size - 1, replace = TRUE, prob = c(1 - 3 * change, rep(change, 3)))
  pieces <- c("", nucleotides[cumsum(c(sample.int(4, 1), steps)) %% 4 + 1])
  kinds <- kinds[sample.int(length(kinds))]
  after <- sort(sample.int(size + 1, length(kinds)))
  sites <- vapply(motifs[kinds], function(motif) {
    paste(apply(motif, 2, function(column) sample(nucleotides, 1, prob = column)), collapse = "")
  }, "")
  pieces[after] <- paste0(pieces[after], sites)
  starts <- after + cumsum(nchar(sites)) - nchar(sites)
  list(
    text = paste(pieces, collapse = ""),
    sites = newTable(sequence = index, start = starts, motif = kinds)
  )
}
