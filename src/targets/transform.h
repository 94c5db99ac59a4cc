/* The map from the sampler's coordinates to a target's own, where some of its
 * parameters are fixed, periodic, whole, ordered or shares of a total.
 * R/setup-transform.R builds it. */
#ifndef PT_TRANSFORM_H
#define PT_TRANSFORM_H

#include "interface/density.h"
#include "numeric/random.h"

/* The order matches `parameterKinds` in R. */
typedef enum {
  PT_PLAIN,
  PT_FIXED,
  PT_PERIODIC,
  PT_WHOLE,
  PT_SHARE,
  PT_FOLLOWER, /* a real parameter, measured from the one before it */
  PT_KIND_COUNT
} pt_parameter_kind;

typedef struct {
  int dim, own_dim;
  const int *kind, *source; /* by own parameter; its sampler's coordinate */
  const double *lower, *upper;
  const int *pairs; /* (lesser, greater), each group in order */
  int pair_count;
  const int *shares, *group_ends; /* each simplex's members, end to end */
  const double *totals;
  int group_count;
  double level_sd; /* of the one direction that leaves the shares as they are */
} pt_transform;

/* Writes the target's own point, and returns the log Jacobian: -Inf if the
 * target must not see that point. */
double pt_to_own_scale(const pt_transform *transform, const double *u,
                       double *x);

/* The inverse, for a point within the bounds, with a draw of all that the
 * target cannot see. False if the point is out of order. */
bool pt_from_own_scale(const pt_transform *transform, const double *x,
                       pt_rng *rng, double *u);

/* Makes a density on the own scale one on the sampler's. One part of a target,
 * the untempered, carries the Jacobian. */
void pt_wrap_density(pt_density *density, const pt_transform *transform,
                     bool adds_jacobian, pt_allocator *allocate);

/* The prior of a target that has none, to carry the Jacobian. */
pt_density pt_flat_density(int dim);

#endif
