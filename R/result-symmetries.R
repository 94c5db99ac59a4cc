# The group that a run's symmetries generate. Here a map is a column of integers: for each
# coordinate of the image, the one that it comes from, negative for a change of sign.

# A group is listed in full up to the size that six exchangeable components give.
mostListedMaps <- 720

# `b` and then `a`, of which `a` may be several.
composeMaps <- function(a, b) as.integer(sign(a)) * b[abs(a)]

invertMap <- function(map) replace(map, abs(map), as.integer(sign(map)) * seq_along(map))

mapKeys <- function(maps) apply(maps, 2, paste, collapse = " ")

# Each column of `points` by its own column of `maps`.
mapPoints <- function(maps, points) {
  sign(maps) * points[c(abs(maps)) + nrow(maps) * (c(col(maps)) - 1)]
}

mapPeak <- function(map, peak) {
  replace(peak, c("x", "widths", "factor"), list(
    sign(map) * peak$x[abs(map)], peak$widths[abs(map)],
    lowerFactorOf(sign(map) * peak$factor[abs(map), , drop = FALSE])
  ))
}

# All that `step(maps, generator)` reaches from `maps`, or the first that are more than `most`.
reachMaps <- function(maps, generators, step, most) {
  keys <- mapKeys(maps)
  fresh <- maps
  while (ncol(fresh) > 0 && ncol(maps) <= most) {
    fresh <- matrix(unlist(lapply(generators, step, maps = fresh)), nrow(maps))
    keys <- c(keys, mapKeys(fresh))
    fresh <- fresh[, !duplicated(keys)[-seq_len(ncol(maps))], drop = FALSE]
    keys <- unique(keys)
    maps <- cbind(maps, fresh)
  }
  maps
}

# Its `maps` are `complete`, or else the generators as they act under every labelling: every
# exchange of two components, say. `kinds` tells which coordinates can change places.
symmetryGroup <- function(symmetries) {
  generators <- unique(lapply(symmetries, function(map) as.integer(map$sign * map$from)))
  after <- function(maps, generator) composeMaps(maps, generator)
  maps <- reachMaps(cbind(seq_along(generators[[1]])), generators, after, mostListedMaps)
  complete <- ncol(maps) <= mostListedMaps
  if (!complete) {
    conjugate <- function(maps, generator) {
      composeMaps(maps[abs(generator), ] * sign(generator), invertMap(generator))
    }
    maps <- reachMaps(do.call(cbind, generators), generators, conjugate, mostListedMaps)
  }
  kinds <- vapply(seq_len(nrow(maps)), function(j) min(abs(placesOf(j, maps))), 0)
  list(maps = maps, complete = complete, kinds = kinds)
}

# Where a coordinate can come from, with its sign.
placesOf <- function(j, maps) {
  places <- j
  repeat {
    more <- union(places, maps[abs(places), ] * sign(places))
    if (length(more) == length(places)) {
      return(places)
    }
    places <- more
  }
}

# The size of the group that `maps` generate: the places of one coordinate, times the size of the
# group that holds it still. That is exact for a whole group, and for exchanges and signs.
countMaps <- function(maps) {
  count <- 1
  for (j in seq_len(nrow(maps))) {
    count <- count * length(placesOf(j, maps))
    maps <- maps[, maps[j, ] == j, drop = FALSE]
  }
  count
}

# The maps that are needed to reach a mode, given those that keep it `still`. The rest would only
# fold the mode onto a part of itself.
mapsToMode <- function(group, still) {
  needed <- !still
  keys <- if (group$complete && sum(still) > 1) mapKeys(group$maps)
  for (k in seq_along(keys)) {
    if (!needed[k]) next
    alike <- matrix(composeMaps(group$maps[, still], group$maps[, k]), nrow(group$maps))
    needed[seq_along(keys) > k & keys %in% mapKeys(alike)] <- FALSE
  }
  replace(group, "maps", list(group$maps[, needed, drop = FALSE]))
}

# The `maps` to the images of `points` that are nearest to `centre`, and their `distances`.
nearestCopies <- function(points, group, centre, scale, period = NULL) {
  .Call(C_nearest_images, points, list(
    maps = group$maps, complete = group$complete, centre = centre, scale = scale,
    period = period %||% numeric(length(centre))
  ))
}

# The same, with the images as `points`. Single exchanges can stall where the coordinates that they
# exchange have unlike scales, so they first get a common one.
moveNear <- function(points, group, centre, scale, period) {
  for (by in c(if (!group$complete) list(stats::ave(scale, group$kinds)), list(scale))) {
    found <- nearestCopies(points, group, centre, by, period)
    points <- mapPoints(found$maps, points)
  }
  list(points = points, distances = found$distances)
}

# The map to the labelling that users would choose: positive where signs are free, and increasing
# in the kind of coordinate that best tells the components of `guide`, a peak, apart.
tidyingMap <- function(x, guide, group, period) {
  byKind <- function(values, f) stats::ave(values, group$kinds, FUN = f)
  x <- wrapGaps(x, period)
  places <- lapply(seq_along(x), placesOf, group$maps)
  spreads <- vapply(places, function(at) diff(range(sign(at) * guide$x[abs(at)])), 0)
  clarity <- byKind(spreads, max) / byKind(guide$widths, mean) * ((period %||% 0) == 0)
  leading <- group$kinds == group$kinds[which.max(clarity)]
  # The image nearest to 1, 2, 3, ... is the sorted one. Other kinds only break ties.
  unit <- pmax(byKind(abs(x), max), tiny)
  nearestCopies(x / unit, group, byKind(x, seq_along), ifelse(leading, 1, 1e3))$maps[, 1]
}
