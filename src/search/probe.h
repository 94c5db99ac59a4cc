/* Measures a log density around a point, from its values alone. */
#ifndef PT_PROBE_H
#define PT_PROBE_H

#include "interface/host.h"

/* Heights are -Inf outside the support. Points lie end to end. */
typedef struct {
  void (*measure)(void *context, const double *x, int count, double *heights);
  void *context;
  int dim;
  const double *period; /* NULL, or 0 for each coordinate that has none */
  pt_allocator *allocate;
} pt_surface;

typedef struct {
  const double *x;
  double height;
} pt_place;

/* Vectors of the surface's dimension, end to end. */
typedef struct {
  const double *numbers;
  int count;
} pt_directions;

/* The multiple of each direction over which the height bends by 1: for a
 * normal, its standard deviation. A search, unlike a derivative, copes with
 * kinks and edges. */
void pt_probe_widths(const pt_surface *surface, pt_place place,
                     pt_directions directions, double *widths);

/* The slope along each direction, by differences that stop at an edge. */
void pt_probe_slopes(const pt_surface *surface, const double *x,
                     pt_directions directions, double step, double *slopes);

/* Minus the Hessian, by differences of `step` times the widths and in their
 * units. Where an edge hides an entry, it is the identity's. */
void pt_probe_curvature(const pt_surface *surface, pt_place place,
                        const double *widths, double step, double *curvature);

/* How far the height dips below both sides, on the way from one to the other.
 */
double pt_pass_depth(const pt_surface *surface, pt_place from, pt_place to);

#endif
