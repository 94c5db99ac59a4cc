/* The one optimiser. Its slopes come from the surface's gradient, or else from
 * differences. */
#ifndef PT_CLIMB_H
#define PT_CLIMB_H

#include "numeric/student.h"
#include "search/probe.h"

/* Either may be NULL. */
typedef struct {
  const double *lower, *upper;
} pt_box;

/* A climb ends early once it is as high as `ceiling`, or where one of the
 * `known` peaks explains its height. Those may be NULL. */
typedef struct {
  double ceiling;
  const pt_student_mixture *known;
  const double *heights; /* theirs; -Inf for one that ends no climb */
  double tolerance;      /* in log density */
} pt_goal;

/* ascent.c: the known peak whose draws look like this place, or -1. */
int pt_known_peak(const pt_goal *goal, pt_place at);

/* The points of an ascent, end to end, from its start to its summit. */
typedef struct {
  double *x, *height;
  int count;
  bool level; /* it ended for want of a slope */
} pt_path;

/* ascent.c: climbs within the span of `basis`, whose vectors should be about a
 * width long. Only a basis along the axes slides along the box; any other stops
 * where the density does. */
pt_path pt_ascend(const pt_surface *surface, pt_place from, pt_directions basis,
                  pt_box box, const pt_goal *goal);

/* A point with its widths along the axes, and the log mass that they suggest.
 */
typedef struct {
  double *x, *widths;
  double height, mass;
  bool short_of_summit;
  int known; /* the peak at which it ended early, unmeasured; or -1 */
} pt_foothold;

/* climb.c: climbs in legs, each scaled afresh. Density can rise without limit
 * where there is no mass, as at a pole or in a funnel, so the climb stops where
 * the mass is greatest. */
pt_foothold pt_climb(const pt_surface *surface, pt_place from,
                     const double *guess, pt_box box, const pt_goal *goal);

#endif
