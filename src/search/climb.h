/* The one optimiser. Its slopes come from the surface's gradient, or else from
 * differences. */
#ifndef PT_CLIMB_H
#define PT_CLIMB_H

#include "search/probe.h"

/* Either may be NULL. */
typedef struct {
  const double *lower, *upper;
} pt_box;

/* The points of an ascent, end to end, from its start to its summit. */
typedef struct {
  double *x, *height;
  int count;
  bool level; /* it ended for want of a slope */
} pt_path;

/* ascent.c: climbs within the span of `basis`, whose vectors should be about a
 * width long. Only a basis along the axes slides along the box; any other stops
 * where the density does. It ends once it is as high as `ceiling`. */
pt_path pt_ascend(const pt_surface *surface, pt_place from, pt_directions basis,
                  pt_box box, double ceiling);

/* A point with its widths along the axes, and the log mass that they suggest.
 */
typedef struct {
  double *x, *widths;
  double height, mass;
  bool short_of_summit;
} pt_foothold;

/* climb.c: climbs in legs, each scaled afresh. Density can rise without limit
 * where there is no mass, as at a pole or in a funnel, so the climb stops where
 * the mass is greatest; or once it is as high as `ceiling`. */
pt_foothold pt_climb(const pt_surface *surface, pt_place from,
                     const double *guess, pt_box box, double ceiling);

#endif
