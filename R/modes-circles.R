# Periodic coordinates in the search for modes. They have no bounds, so a climb crosses any seam.

# A height function carries its periods, as the search passes nothing else around.
withPeriod <- function(f, period) `attr<-`(f, "period", period)

stepBetween <- function(f, from, to) wrapGaps(to - from, attr(f, "period"))
