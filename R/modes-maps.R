# Finds maps that take modes to modes, so that these need not be climbed one by one.

mapping <- list(
  # Log densities that differ by less than this share are equal but for rounding.
  rounding = 1e-9,
  # The search for relabellings costs about d^2 calls.
  mostDim = 200,
  # Images of the heavy modes are listed up to this many, for leaps and for the user.
  mostImages = 720, heavyShare = 0.01,
  # A coordinate differs between two peaks by this many widths, and two coordinates belong to
  # one block if they interact by this much log density.
  apartWidths = 2, interaction = 1,
  # The peaks compared with the heaviest in a round.
  comparisons = 40,
  # Signs that take a peak within this many widths of another, for each dimension, may nearly keep
  # the density. The heaviest few peaks are tried, and this many points settle doubtful signs.
  likeWidths = 1, likenesses = 3, likeTrials = 3,
  # The nearest images that are tested for a ridge back to their peak.
  ridgeTests = 3,
  # The peaks on which a symmetry is tried.
  heavyPeaks = 8
)

newMap <- function(from, sign = 1, shift = 0) {
  list(from = from, sign = rep_len(sign, length(from)), shift = rep_len(shift, length(from)))
}

applyMap <- function(map, x) map$sign * as.matrix(x)[map$from, , drop = FALSE] + map$shift

areEqual <- function(a, b) is.finite(a) & abs(a - b) <= mapping$rounding * (1 + abs(a))

heaviestPeak <- function(atlas) mainPeaks(atlas)[[which.max(modeShares(atlas))]]

# Exact symmetries of the target, as far as points around its heaviest peak show.
findSymmetries <- function(atlas, setup) {
  f <- heightFunction(setup$evaluator)
  peak <- heaviestPeak(atlas)
  size <- length(peak$x)
  trials <- peak$x + peak$factor %*% matrix(stats::rnorm(6 * size), size) / 2
  heights <- f(trials)
  summit <- f(peak$x)
  trials <- trials[, heights > -Inf, drop = FALSE]
  permutations <- if (size <= mapping$mostDim) {
    half <- callsAllowed(setup$evaluator) / 2
    withinCap(setup$evaluator, relabellings(f, peak, setup$problem), half)
  }
  Filter(function(map) {
    ncol(trials) > 0 && areEqual(summit, f(applyMap(map, peak$x))) &&
      all(areEqual(heights[heights > -Inf], f(applyMap(map, trials))))
  }, c(mirrorings(atlas, peak), permutations))
}

# A symmetry is of use once it takes a heavy peak to another mode, and of none if it takes one along
# its own ridge. One that leaves them all in place stays `idle`, as a later peak may need it.
withUsefulSymmetries <- function(atlas, f) {
  heavy <- heaviestModes(atlas, mapping$heavyPeaks)
  verdicts <- vapply(atlas$idle, function(map) {
    for (peak in mainPeaks(atlas)[heavy]) {
      image <- replace(peak, "x", list(drop(applyMap(map, peak$x))))
      if (sum(crossprod(peak$component$whitener, image$x - peak$x)^2) > mapping$apartWidths^2) {
        return(areEqual(f(peak$x), f(image$x)) && !isUnbroken(f, peak, image) &&
          !areJoined(f, peak, image))
      }
    }
    NA
  }, TRUE)
  atlas$symmetries <- unique(c(atlas$symmetries, atlas$idle[which(verdicts)]))
  atlas$idle <- atlas$idle[is.na(verdicts)]
  atlas
}

# Changes of all signs, of each alone, and of those in which peaks as high as this one differ.
mirrorings <- function(atlas, peak) {
  size <- length(peak$x)
  twins <- Filter(function(other) abs(other$height - peak$height) < filing$higherBy, atlas$peaks)
  signs <- c(
    list(rep(-1, size)), lapply(seq_len(size), function(j) replace(rep(1, size), j, -1)),
    lapply(utils::head(twins, size), function(other) ifelse(other$x * peak$x < 0, -1, 1))
  )
  lapply(unique(signs), newMap, from = seq_len(size))
}

# Candidate permutations. A point at which like-bounded coordinates are equal is its own image
# under any of them, so those that can change places there have equal effects on the density.
relabellings <- function(f, peak, problem) {
  size <- length(peak$x)
  kind <- paste(problem$lower, problem$upper)
  # A little off the peak's own values, which may be special.
  base <- stats::ave(peak$x + 0.1371 * peak$widths, kind, FUN = stats::median)
  room <- pmin(base - problem$lower, problem$upper - base)
  reach <- pmin(stats::ave(peak$widths, kind, FUN = max), room / 2)
  effects <- f(base + diag(reach, size))
  alike <- outer(effects, effects, areEqual) & outer(kind, kind, `==`)
  maps <- list()
  joined <- seq_len(size)
  for (i in seq_len(size)) {
    for (j in which(alike[i, ] & seq_len(size) > i)) {
      from <- if (joined[i] != joined[j]) completeSwap(f, base, reach, alike, c(i, j))
      if (is.null(from)) next
      maps <- c(maps, list(newMap(from)))
      for (k in seq_len(size)) joined[joined == joined[k]] <- joined[from[k]]
      if (length(maps) > size) break
    }
  }
  maps
}

# Extends the exchange of a pair to a whole permutation. Coordinates get distinct values one by
# one, and the image gets each in a place that keeps the two densities equal. NULL if none does.
completeSwap <- function(f, base, reach, alike, pair) {
  x <- image <- base
  from <- rep(NA, length(base))
  for (k in c(pair, seq_along(base)[-pair])) {
    x[k] <- base[k] + reach[k] * stats::runif(1, 0.3, 1) * sample(c(-1, 1), 1)
    places <- if (k %in% pair) setdiff(pair, k) else which(alike[k, ] & is.na(from))
    places <- places[order(places != k)]
    height <- f(x)
    place <- Find(function(place) areEqual(height, f(replace(image, place, x[k]))), places)
    if (is.null(place)) {
      return(NULL)
    }
    image[place] <- x[k]
    from[place] <- k
  }
  from
}

haveImages <- function(atlas) vapply(mainPeaks(atlas), function(peak) isTRUE(peak$hasImages), TRUE)

# Adds the images of the heavy modes under the symmetries.
withImages <- function(atlas, f) {
  shares <- modeShares(atlas)
  heavy <- which(shares > mapping$heavyShare * max(shares))
  for (mode in heavy[order(-shares[heavy])]) {
    peak <- mainPeaks(atlas)[[mode]]
    if (isTRUE(peak$hasImages) || !is.null(peak$parent)) next
    imaged <- haveImages(atlas) & modeShares(atlas) > filing$weightyShare
    maps <- orbitOf(peak, atlas$symmetries, mapping$mostImages - sum(imaged))
    if (is.null(maps)) {
      return(replace(atlas, "tooManyImages", TRUE))
    }
    images <- lapply(maps, function(map) {
      replace(peak, c("hasImages", "x", "widths", "factor"), list(
        TRUE, drop(applyMap(map, peak$x)), peak$widths[map$from],
        lowerFactorOf(applyMap(map, peak$factor))
      ))
    })
    if (!peak$regular && length(images) <= mapping$ridgeTests + 1) {
      atlas$peaks[[match(mode, modeOfPeaks(atlas))]]$hasImages <- TRUE
      # An image may lie on a ridge that is known by another peak.
      for (image in images[-1]) atlas <- fileSummit(atlas, f, image, function() image)$atlas
    } else if (!sharesRidge(f, images)) {
      atlas <- withOrbit(atlas, images)
    }
  }
  atlas
}

# Maps that each lead to another mode can together lead back, to elsewhere on a ridge or shell.
# The first image is the peak itself.
sharesRidge <- function(f, images) {
  peak <- images[[1]]
  gaps <- vapply(images[-1], function(image) sum((image$x - peak$x)^2), 0)
  nearest <- images[-1][utils::head(order(gaps), mapping$ridgeTests)]
  any(vapply(nearest, areJoined, TRUE, f = f, a = peak))
}

# A product of the maps for each distinct image of the peak; NULL if there are over `most`.
orbitOf <- function(peak, maps, most) {
  products <- list(newMap(seq_along(peak$x)))
  places <- cbind(peak$x)
  done <- 0
  while (done < length(products)) {
    done <- done + 1
    for (map in maps) {
      inner <- products[[done]]
      product <- newMap(inner$from[map$from], map$sign * inner$sign[map$from])
      place <- drop(applyMap(product, peak$x))
      if (min(colSums(((places - place) / peak$widths[product$from])^2)) < 1) next
      if (length(products) >= most) {
        return(NULL)
      }
      products <- c(products, list(product))
      places <- cbind(places, place)
    }
  }
  products
}

withOrbit <- function(atlas, images) {
  distances <- componentDistances(atlas$survey, vapply(images, `[[`, images[[1]]$x, "x"))
  nearest <- max.col(-distances, "first")
  known <- distances[cbind(seq_along(nearest), nearest)] < 1
  peaks <- atlas$peaks
  for (k in nearest[known]) peaks[[k]]$hasImages <- TRUE
  fresh <- Map(asPeakOf, images[!known], countModes(atlas) + seq_len(sum(!known)))
  atlas$components <- c(atlas$components, lapply(fresh, peakComponent))
  withPeaks(atlas, c(peaks, fresh))
}

# Where two heavy peaks differ in blocks of coordinates that do not interact, each block can
# move alone, and the modes multiply. Adds the blocks' shifts to the atlas.
withShifts <- function(atlas, setup) {
  f <- heightFunction(setup$evaluator)
  top <- heaviestPeak(atlas)
  others <- setdiff(which(modeShares(atlas) > filing$weightyShare), c(top$mode, atlas$compared))
  others <- utils::head(others, mapping$comparisons)
  atlas$compared <- c(atlas$compared, others)
  for (other in Filter(function(peak) !isTRUE(peak$hasImages), mainPeaks(atlas)[others])) {
    if (length(atlas$likenesses) < mapping$likenesses) {
      atlas$likenesses <- unique(c(atlas$likenesses, mirrorLikeness(f, top, other)))
    }
    for (shift in independentShifts(f, top, other)) {
      isKnown <- function(map) {
        min(colSums((cbind(map$shift - shift, map$shift + shift) / top$widths)^2)) < 1
      }
      if (!any(vapply(atlas$shifts, isKnown, TRUE))) {
        atlas$shifts <- c(atlas$shifts, list(newMap(seq_along(shift), shift = shift)))
      }
    }
  }
  atlas
}

# A list of the change of signs that takes one peak near to the other, or an empty one. A prior that
# leans a little one way spoils a symmetry, and still leaves its flips accepted.
mirrorLikeness <- function(f, peak, other) {
  size <- length(peak$x)
  signs <- ifelse(peak$x * other$x < 0, -1, 1)
  if (size < 2 || sum(forwardsolve(other$factor, signs * peak$x - other$x)^2) >
    size * mapping$likeWidths^2 / 4) {
    return(list())
  }
  trials <- peak$x + peak$factor %*% matrix(stats::rnorm(size * mapping$likeTrials), size)
  falls <- f(trials) - peak$height
  misfit <- function(signs) sum((f(signs * trials) - other$height - falls)^2)
  least <- misfit(signs)
  for (j in which(abs(peak$x) < sqrt(rowSums(peak$factor^2)))) {
    changed <- misfit(replace(signs, j, -signs[j]))
    if (isTRUE(changed < least)) signs[j] <- -signs[j]
    least <- min(least, changed)
  }
  list(newMap(seq_len(size), signs))[any(signs < 0)]
}

# The shifts of blocks that do not interact, and of single coordinates that have another well
# whatever they interact with.
independentShifts <- function(f, peak, other) {
  gap <- other$x - peak$x
  moved <- which(abs(gap) > mapping$apartWidths * peak$widths)
  if (length(moved) < 2) {
    return(list())
  }
  steps <- diag(gap)[, moved]
  alone <- f(peak$x + steps) - peak$height
  block <- seq_along(moved)
  for (i in seq_along(moved)[length(moved) <= mapping$comparisons]) {
    rest <- which(block != block[i] & seq_along(moved) > i)
    if (length(rest) == 0) next
    both <- f(peak$x + steps[, i] + steps[, rest, drop = FALSE]) - peak$height
    apart <- abs(both - alone[i] - alone[rest]) < mapping$interaction
    block[block %in% block[rest[!apart %in% TRUE]]] <- block[i]
  }
  blocks <- if (any(block != block[1])) split(seq_along(moved), block)
  blocks <- unique(c(as.list(which(alone > log(filing$weightyShare))), unname(blocks)))
  shifts <- lapply(blocks, function(members) rowSums(steps[, members, drop = FALSE]))
  # Within one normal peak nothing interacts either, but there a step leads only downhill.
  Filter(function(shift) {
    there <- list(x = peak$x + shift, height = f(peak$x + shift))
    there$height > peak$height + log(filing$weightyShare) && !isUnbroken(f, peak, there)
  }, shifts)
}

# A lower bound on how many modes the shifts make, from those that share no coordinate.
countProductModes <- function(atlas) {
  used <- FALSE
  count <- 1
  sizes <- vapply(atlas$shifts, function(map) sum(map$shift != 0), 0)
  for (map in atlas$shifts[order(sizes)]) {
    if (!any(used & map$shift != 0)) count <- 2 * count
    used <- used | map$shift != 0
  }
  count
}

withMaps <- function(atlas, setup) {
  top <- heaviestPeak(atlas)
  # A poor peak may be its own image where a better one is not.
  if (!isTRUE(top$mass <= atlas$mappedMass + 1)) {
    atlas$mappedMass <- top$mass
    atlas$tooManyImages <- FALSE
    atlas$idle <- withinCap(setup$evaluator, findSymmetries(atlas, setup))
  }
  f <- heightFunction(setup$evaluator)
  atlas <- withinCap(setup$evaluator, withUsefulSymmetries(atlas, f)) %||% atlas
  if (length(atlas$symmetries) > 0 && !atlas$tooManyImages) {
    atlas <- withinCap(setup$evaluator, withImages(atlas, f)) %||% atlas
  }
  atlas <- withinCap(setup$evaluator, withShifts(atlas, setup)) %||% atlas
  atlas$maps <- c(atlas$symmetries, atlas$shifts, atlas$likenesses)
  atlas
}
