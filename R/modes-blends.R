# What a componentsModel() has besides its sites: pairs of neighbours, and the traces of the
# components that come and go.

blendRules <- list(
  # Components this many of a site's sds from it may stand in for its own, in whole or in part.
  neighbourhood = 30,
  # The component of another site that is filled this often is no stand-in.
  certain = 0.9,
  # Blends are sought around sites this often filled, and at most this many for each.
  leastPresence = 0.2, most = 3,
  # The halves of a guessed pair lie this many of the site's sds from it, within this share of the
  # prior's spread. Their shifts tend to cancel. It is tried as if it held this share of the draws.
  guessedSds = 8, guessedSpread = 0.7, guessedCorrelation = -0.6, guessedShare = 0.01
)

shapeCoordinates <- function(model) {
  size <- model$component$size
  if (size > 1) setdiff(seq_len(size), model$amount$at) else 1
}

# Squared distances in sds, without the amount: two halves lie far from the whole in that alone.
shapeDistances <- function(site, cloud, model) {
  block <- model$component
  shape <- shapeCoordinates(model)
  offsets <- offsetsFrom(site$centre, cloud$points, block) / site$sd
  replace(colSums(offsets[shape, , drop = FALSE]^2), !is.finite(colSums(offsets)), Inf)
}

# Where two neighbours lie in place of a site's one component. Each blend has the `pair`'s site, in
# both their coordinates, that of a `single`, and the share of draws in which each is `filled`.
findBlends <- function(sites, cloud, model) {
  block <- model$component
  all <- seq_along(cloud$draw)
  owned <- lapply(sites, function(site) {
    if (site$presence >= blendRules$certain) {
      siteMembers(site, cloud, all, block, siteReach(block$size))
    }
  })
  blends <- lapply(which(pluck(sites, "presence") >= blendRules$leastPresence), function(k) {
    c(
      blendsAround(sites[[k]], setdiff(unlist(owned[-k]), owned[[k]]), cloud, model),
      if (model$amount$at > 0 && !is.null(owned[[k]])) list(guessedBlend(sites[[k]], model))
    )
  })
  unlist(blends, recursive = FALSE)
}

# A pair too rare for burn-in to see may still come down the ladder, and would stay for long. The
# rarer it is, the less its site need fit for the two to be united.
guessedBlend <- function(site, model) {
  rules <- blendRules
  block <- model$component
  at <- model$amount$at
  centre <- site$centre
  sd <- pmax(site$sd, pmin(rules$guessedSds * site$sd, rules$guessedSpread * block$spread))
  if (block$lower[at] == -.Machine$double.xmax && model$amount$logRate == 0) {
    centre[at] <- centre[at] / 2
    sd[at] <- max(sd[at], abs(centre[at]) / 2)
  } else {
    # A bounded amount is near its log on the free scale.
    halving <- log(2) / max(1, model$amount$logRate)
    centre[at] <- centre[at] - halving
    sd[at] <- max(sd[at], halving)
  }
  correlation <- matrix(c(1, rules$guessedCorrelation)[c(1, 2, 2, 1)], 2) %x% diag(block$size)
  list(
    pair = list(centre = rep(centre, 2), sd = rep(sd, 2), factor = lowerCholesky(correlation)),
    single = site, filled = c(rules$guessedShare, 1)
  )
}

blendsAround <- function(site, taken, cloud, model) {
  block <- model$component
  distances <- shapeDistances(site, cloud, model)
  near <- setdiff(which(distances < blendRules$neighbourhood^2), taken)
  near <- near[order(cloud$draw[near], distances[near])]
  second <- which(sequence(rle(cloud$draw[near])$lengths) == 2)
  both <- cbind(near[second - 1], near[second])
  # In both orders, of which a site takes the one that suits it.
  pairs <- list(
    points = rbind(
      cloud$points[, both, drop = FALSE], cloud$points[, both[, 2:1], drop = FALSE]
    ),
    draw = cloud$draw[both], draws = cloud$draws
  )
  twice <- c(lapply(block[c("period", "spread", "centre")], rep, 2), size = 2 * block$size)
  open <- seq_along(pairs$draw)
  blends <- list()
  while (length(blends) < blendRules$most) {
    seed <- siteSeed(pairs, open, twice)
    if (is.null(seed)) break
    pair <- growSite(seed, pairs, open, twice)
    members <- siteMembers(pair, pairs, open, twice, siteReach(twice$size))
    open <- setdiff(open[!pairs$draw[open] %in% pairs$draw[members]], seed)
    blends <- c(blends, list(list(pair = pair, filled = length(members) / cloud$draws)))
  }
  alone <- near[!cloud$draw[near] %in% pairs$draw]
  alone <- siteMembers(site, cloud, alone, block, siteReach(block$size))
  single <- site
  if (length(alone) >= siteRules$fewestPoints) single <- growSite(alone, cloud, alone, block)
  lapply(blends, function(blend) {
    list(pair = blend$pair, single = single, filled = c(blend$filled, length(alone) / cloud$draws))
  })
}

traceRules <- list(
  # Kernels, each of which costs a birth a few nanoseconds; and the points that judge their width.
  narrow = 600, wide = 60, judged = 150, fewest = 40,
  # Widths to try, as shares of the prior's spread. The first is the wide kernels'.
  widths = 2^-c(1:10, 12, 14)
)

kernelSet <- function(points, sd, most) {
  centre <- points[, spread(ncol(points), most), drop = FALSE]
  list(centre = centre, sd = sd, logHeight = -log(ncol(centre)) - sum(log(sd * sqrt(2 * pi))))
}

# A kernel estimate of the density of `points`, in the order of time: see pt_traces in C.
fitTraces <- function(points, block) {
  rules <- traceRules
  wide <- block$spread * rules$widths[1]
  if (ncol(points) < rules$fewest) points <- zeros(block$size, 0)
  narrow <- if (ncol(points) > 0) narrowWidths(points, wide, block) else wide
  list(narrow = kernelSet(points, narrow, rules$narrow), wide = kernelSet(points, wide, rules$wide))
}

# Those with which the earlier points best predict the later. A chain repeats its states, so points
# drawn at random would predict themselves.
narrowWidths <- function(points, sd, block) {
  half <- ncol(points) %/% 2
  early <- points[, spread(half, 2 * traceRules$judged), drop = FALSE]
  late <- points[, half + spread(half, traceRules$judged), drop = FALSE]
  squares <- lapply(seq_len(block$size), function(j) {
    gaps <- rbind(c(outer(late[j, ], early[j, ], `-`)))
    offsetsFrom(0, gaps, list(period = block$period[j]))^2 / 2
  })
  kernel <- function(j, sd) exp(-squares[[j]] / sd^2) * (block$spread[j] / sd)
  densityOf <- function(kernels) .rowMeans(kernels, ncol(late), ncol(early))
  kernels <- Map(kernel, seq_len(block$size), sd)
  wide <- densityOf(Reduce(`*`, kernels)) + tiny
  for (j in seq_len(block$size)) {
    others <- Reduce(`*`, kernels[-j], 1)
    widths <- block$spread[j] * traceRules$widths
    scores <- vapply(widths, function(sd) sum(log(wide + densityOf(others * kernel(j, sd)))), 0)
    sd[j] <- widths[which.max(scores)]
    kernels[[j]] <- kernel(j, sd[j])
  }
  sd
}
