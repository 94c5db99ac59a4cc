#' The moves on real vectors
#'
#' What the rows of `summary(fit)$moves` are. Each move keeps its level's law
#' exactly, whatever burn-in learned. With `leaps = FALSE` there are only the
#' walk and the prior.
#'
#' * `walk`: a random-walk Metropolis step, with an adapted or given covariance.
#' * `nuts`: a no-U-turn trajectory, beside or in place of the walk: see [withGradient()].
#' * `prior`: an independent draw from `samplePrior`, at infinite temperature.
#' * `leap`: a proposal from the mixture fitted to the modes, whatever the state.
#' * `hotLeap`: the same at a hotter level, from that mixture heated.
#' * `hop`: a proposal from one Student-t with the level's mean and covariance.
#' * `slide`: a step on the log scale, for a parameter that crowds a bound.
#' * `flip`: a relabelling, a change of signs, or a shift of a few coordinates to
#'   another of their own modes.
#' * `redraw`: one coordinate afresh, from a histogram of its draws in burn-in.
#' * `bentLeap`: a leap from components in which each coordinate's mean and scale
#'   depend on others, for funnels and curved ridges.
#' * `glide`: a step part of the way to such a leap, for where it fits less well.
#' * `proposal`: your own jump, from [withProposal()].
#'
#' A model on another state space has the one row `model`.
#' @name moves
NULL
