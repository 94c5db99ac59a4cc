# Starting from what an earlier fit learned, for a target that has changed a little. Only places and
# shapes are taken over. Every density is measured again, and scouts still go out.

# The heaviest modes that are climbed again.
mostEarlierModes <- 200

# What the settings keep of the earlier fit.
earlierLessons <- function(fit) {
  run <- fit$runs[[1]]
  atlas <- fit[["atlas"]] %||% run[["atlas"]]
  if (countModes(atlas) == 0) {
    return(NULL)
  }
  modes <- intersect(order(-modeShares(atlas)), c(weightyModes(atlas), atlas$startModes))
  modes <- utils::head(modes, mostEarlierModes)
  list(
    peaks = peakPoints(mainPeaks(atlas)[modes]),
    components = lapply(modes, function(mode) {
      Filter(function(component) component$mode == mode, atlas$components)
    }),
    freedom = atlas$freedom, scale = atlas[["scale"]], beta = if (isAutomatic(fit)) run$chain$beta
  )
}

# The earlier peaks come last. Points that the new target rules out are dropped.
withEarlierStarts <- function(starts, setup) {
  peaks <- setup$settings[["earlier"]]$peaks
  if (is.null(peaks)) {
    return(starts)
  }
  all <- cbind(starts, peaks)
  usable <- quietly(setup$evaluator, heightsAt(setup$evaluator, all)) > -Inf
  if (any(usable)) all[, usable, drop = FALSE] else starts
}

# Each earlier mode's components follow its peak, and take the new peak's mass.
withEarlierComponents <- function(atlas, earlier, problem) {
  hosts <- apply(earlier$peaks, 2, function(x) modeOfPeaks(atlas)[nearestPeaks(atlas, x, 1)$index])
  for (k in which(!duplicated(hosts) & lengths(earlier$components) > 0)) {
    peak <- mainPeaks(atlas)[[hosts[k]]]
    old <- earlier$components[[k]]
    # The top of a ridge or a plateau may move when nothing else has.
    shift <- if (peak$regular) wrapGaps(peak$x - earlier$peaks[, k], atlas[["period"]]) else 0
    moved <- Map(function(component, weight) {
      newComponent(component$centre + shift, component$factor, peak$mass + log(weight), peak$mode)
    }, old, normaliseLogs(pluck(old, "logWeight")))
    others <- Filter(function(component) component$mode != peak$mode, atlas$components)
    atlas$components <- c(others, moved)
  }
  atlas$freedom <- earlier$freedom
  # No leap could cross a bound of the scale that the target no longer has.
  scale <- earlier[["scale"]]
  moved <- scale$lower != problem$lower | scale$upper != problem$upper
  if (!any(moved & isBounded(scale))) atlas$scale <- scale
  atlas
}

# NULL unless the earlier ladder should still serve: no mode is new, and it ends as this one must.
earlierLadder <- function(run, setup) {
  beta <- setup$settings[["earlier"]]$beta
  same <- length(beta) > 0 && is.null(run$extraStages$scout) &&
    (min(beta) == 0) == !is.null(run$priorSurvey)
  if (same && hasWalk(setup) && is.null(fixedBurnIn(setup))) beta
}
