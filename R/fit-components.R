# The distinct components of a componentsModel()'s fit, which its checks and results share.

distinctRules <- list(
  # Sites are found from this many draws, and listed if this share of the draws fill them.
  draws = 1000, leastPresence = 0.05,
  # Tables and checks read this many draws.
  read = 40000,
  # A site is a component if it is this narrow, beside the prior, in more than its amount: faint
  # components may lie anywhere.
  narrow = 1 / 5,
  # Where components fall independently, at most 37% of draws have just one. A broad site with one
  # in more than this share is therefore a component too.
  single = 0.6,
  # Two sites are parts of one bent component if they lie within this many of their sds, and are
  # filled together under this share as often as independent ones would be.
  touching = 3, together = 0.25
)

# The components of up to `most` of a level's draws. `counts` are each run's draws among them.
drawnComponents <- function(fit, most = Inf, level = 1, runs = sampledRuns(fit)) {
  if (!fit$settings$keepStates) {
    abort("unavailable", "The components were not kept. Sample again with `keepStates = TRUE`.")
  }
  states <- lapply(runs, function(run) {
    first <- (match(level, run$record$levels) - 1) * nrow(run$record$energy)
    pickStates(run$record$states, first + spread(countKept(run), ceiling(most / length(runs))))
  })
  cloud <- withSeed(1, componentCloud(fit$problem$model, do.call(cbind, states)))
  c(cloud, list(counts = vapply(states, ncol, 0)))
}

# The `sites`, and the `number` of the distinct component that each is a part of, or NA. The numbers
# follow the parameter that best tells them apart.
componentCatalogue <- function(fit) {
  block <- fit$problem$model$component
  cloud <- drawnComponents(fit, distinctRules$draws)
  sites <- findSites(cloud, fit$problem$model)
  sites <- sites[areDistinct(sites, cloud, fit$problem$model)]
  strays <- max(length(cloud$draw) / cloud$draws - sum(pluck(sites, "presence")), 1 / cloud$draws)
  whole <- joinedSites(sites, siteOdds(sites, strays, cloud, block)$site, cloud, block)
  catalogue <- list(sites = sites, strays = strays, number = whole, block = block)
  label <- componentLabels(catalogue, cloud)
  kept <- which(tabulate(label, length(sites)) >= distinctRules$leastPresence * cloud$draws)
  if (length(kept) > 1) {
    stacked <- function(name) matrix(unlist(lapply(sites[kept], `[[`, name)), ncol = length(kept))
    j <- which.max(apply(stacked("centre"), 1, stats::sd) / apply(stacked("sd"), 1, stats::median))
    kept <- kept[order(vapply(kept, function(k) stats::median(cloud$values[j, label %in% k]), 0))]
  }
  replace(catalogue, "number", list(match(whole, kept)))
}

# A draw has each distinct component at most once: its likeliest.
componentLabels <- function(catalogue, cloud) {
  odds <- siteOdds(catalogue$sites, catalogue$strays, cloud, catalogue$block)
  label <- catalogue$number[odds$site]
  ranked <- order(-odds$logOdds)
  key <- cloud$draw * (length(catalogue$sites) + 1) + label
  replace(label, ranked[duplicated(key[ranked])], NA)
}

labelledComponents <- function(fit) {
  cloud <- drawnComponents(fit, distinctRules$read)
  c(cloud, list(label = componentLabels(componentCatalogue(fit), cloud)))
}

# For each distinct component, whether each draw has it.
presences <- function(cloud) {
  lapply(seq_len(max(0, cloud$label, na.rm = TRUE)), function(k) {
    seq_len(cloud$draws) %in% cloud$draw[which(cloud$label == k)]
  })
}

# A column for each run, as in drawsArray(), of a series with `counts` values from each.
asChains <- function(x, counts) {
  long <- counts >= max(counts) / 2
  at <- outer(seq_len(min(counts[long])), (cumsum(counts) - counts)[long], `+`)
  matrix(x[c(at)], ncol = sum(long))
}

areDistinct <- function(sites, cloud, model) {
  block <- model$component
  reach <- siteReach(block$size)
  narrow <- vapply(sites, function(site) {
    any((site$sd / block$spread)[shapeCoordinates(model)] < distinctRules$narrow)
  }, TRUE)
  rest <- which(is.finite(colSums(cloud$points)))
  for (site in sites[narrow]) rest <- setdiff(rest, siteMembers(site, cloud, rest, block, reach))
  narrow | vapply(sites, function(site) {
    near <- rest[siteDistances(site, cloud$points[, rest, drop = FALSE], block) <= reach]
    mean(tabulate(cloud$draw[near], cloud$draws) == 1) > distinctRules$single
  }, TRUE)
}

# Each component's likeliest `site`, or NA where the rest, spread as the prior is, are likelier.
siteOdds <- function(sites, strays, cloud, block) {
  best <- background <- log(strays) + roughLogPriors(block, cloud$points)
  site <- rep(NA_integer_, length(best))
  for (k in seq_along(sites)) {
    height <- log(sites[[k]]$presence) + siteLogDensity(sites[[k]], cloud$points, block)
    better <- which(height > best)
    best[better] <- height[better]
    site[better] <- k
  }
  list(site = site, logOdds = best - background)
}

# For each site, the heaviest that it is a part of.
joinedSites <- function(sites, siteOf, cloud, block) {
  draws <- lapply(seq_along(sites), function(k) unique(cloud$draw[which(siteOf == k)]))
  whole <- seq_along(sites)
  for (k in seq_along(sites)[-1]) {
    isPart <- function(other) {
      gaps <- abs(offsetsFrom(sites[[k]]$centre, cbind(sites[[other]]$centre), block))
      filled <- draws[[whole[other]]]
      all(gaps < distinctRules$touching * (sites[[k]]$sd + sites[[other]]$sd)) &&
        isTRUE(mean(draws[[k]] %in% filled) < distinctRules$together * length(filled) / cloud$draws)
    }
    whole[k] <- whole[Find(isPart, seq_len(k - 1), nomatch = k)]
    draws[[whole[k]]] <- union(draws[[whole[k]]], draws[[k]])
  }
  whole
}
