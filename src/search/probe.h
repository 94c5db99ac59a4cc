/* Measures a log density around a point. */
#ifndef PT_PROBE_H
#define PT_PROBE_H

#include "interface/host.h"

/* Heights are -Inf outside the support. Points lie end to end. */
typedef struct {
  void (*measure)(void *context, const double *x, int count, double *heights);
  /* NULL, or the same with the gradients, which then give all slopes. */
  void (*differentiate)(void *context, const double *x, int count,
                        double *heights, double *gradients);
  void *context;
  int dim;
  const double *period; /* NULL, or 0 for each coordinate that has none */
  double noise;         /* the sd of a height that is only an estimate */
  pt_allocator *allocate;
  /* `release` frees what has been allocated since a `mark`. */
  void *(*mark)(void);
  void (*release)(const void *mark);
} pt_surface;

typedef struct {
  const double *x;
  double height;
} pt_place;

/* Vectors of the surface's dimension, end to end. Along the `axes`, there is
 * only a length for each. */
typedef struct {
  const double *numbers;
  int count;
  bool axes;
} pt_directions;

/* y = x + the directions times z. */
void pt_displace(const double *x, pt_directions directions, const double *z,
                 int dim, double *y);

/* The multiple of each direction over which the height bends by 1: for a
 * normal, its standard deviation. A search, unlike a derivative, copes with
 * kinks and edges. */
void pt_probe_widths(const pt_surface *surface, pt_place place,
                     pt_directions directions, double *widths);

/* The slope along each direction, from a gradient at the same point. */
void pt_project(const double *gradient, pt_directions directions, int dim,
                double *slopes);

/* The same from the surface: without a gradient, by differences that stop at an
 * edge. */
void pt_probe_slopes(const pt_surface *surface, pt_place place,
                     pt_directions directions, double *slopes);
/* The same from one-sided differences, for half the calls. */
void pt_probe_rough_slopes(const pt_surface *surface, pt_place place,
                           pt_directions directions, double *slopes);

/* curvature.c: minus the Hessian, in units of the widths. Where an edge hides
 * an entry, it is the identity's. */
void pt_probe_curvature(const pt_surface *surface, pt_place place,
                        const double *widths, double *curvature);

/* curvature.c: improves a guess at the widths along the axes. */
void pt_probe_axes(const pt_surface *surface, pt_place place, double *widths);

/* The log density by which two heights may differ by chance. */
static inline double pt_blur(const pt_surface *surface) {
  return 5 * surface->noise;
}

/* How far the height dips below both sides, on the way from one to the other.
 */
double pt_pass_depth(const pt_surface *surface, pt_place from, pt_place to);

#endif
