/* The free scale, on which trajectories and leaps meet no bounds: the log of
 * the distance from one bound, or the log odds between two. R/modes-free.R has
 * the same maps. */
#ifndef PT_FREE_SCALE_H
#define PT_FREE_SCALE_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

typedef struct {
  int dim, count;              /* of all coordinates, and of bounded ones */
  int *bounded;                /* their indices */
  const double *lower, *upper; /* the largest doubles stand for no bound */
} pt_free_scale;

/* `bounded` has room for `dim` indices. */
static inline pt_free_scale pt_new_free_scale(int dim, const double *lower,
                                              const double *upper,
                                              int *bounded) {
  int count = 0;
  for (int i = 0; i < dim; i++) {
    if (lower[i] > -DBL_MAX || upper[i] < DBL_MAX) {
      bounded[count++] = i;
    }
  }
  return (pt_free_scale){dim, count, bounded, lower, upper};
}

static inline void pt_to_free(const pt_free_scale *scale, const double *x,
                              double *u) {
  memcpy(u, x, (size_t)scale->dim * sizeof *u);
  for (int k = 0; k < scale->count; k++) {
    int i = scale->bounded[k];
    u[i] = (scale->lower[i] > -DBL_MAX ? log(x[i] - scale->lower[i]) : 0) -
           (scale->upper[i] < DBL_MAX ? log(scale->upper[i] - x[i]) : 0);
  }
}

/* A point that rounds onto a bound gets NaN, which no bounds contain. */
static inline void pt_from_free(const pt_free_scale *scale, const double *u,
                                double *x) {
  memcpy(x, u, (size_t)scale->dim * sizeof *x);
  for (int k = 0; k < scale->count; k++) {
    int i = scale->bounded[k];
    double lower = scale->lower[i], upper = scale->upper[i];
    if (upper == DBL_MAX) {
      x[i] = lower + exp(u[i]);
    } else if (lower == -DBL_MAX) {
      x[i] = upper - exp(-u[i]);
    } else {
      double gap = (upper - lower) / (1 + exp(fabs(u[i])));
      x[i] = u[i] < 0 ? lower + gap : upper - gap;
    }
    x[i] = x[i] > lower && x[i] < upper ? x[i] : NAN;
  }
}

/* dx/du, from the gaps to the bounds. */
static inline double pt_free_slope(const pt_free_scale *scale, int i,
                                   double x) {
  double below = x - scale->lower[i], above = scale->upper[i] - x;
  if (scale->lower[i] == -DBL_MAX) {
    return above;
  }
  return scale->upper[i] < DBL_MAX ? below * (above / (below + above)) : below;
}

static inline double pt_free_log_jacobian(const pt_free_scale *scale,
                                          const double *x) {
  double sum = 0;
  for (int k = 0; k < scale->count; k++) {
    sum += log(pt_free_slope(scale, scale->bounded[k], x[scale->bounded[k]]));
  }
  return sum;
}

/* Turns the gradient at x of a log density into that on the free scale, and
 * returns the log Jacobian, which that includes. */
static inline double pt_free_gradient(const pt_free_scale *scale,
                                      const double *x, double *gradient) {
  double log_jacobian = 0;
  for (int k = 0; k < scale->count; k++) {
    int i = scale->bounded[k];
    double below = x[i] - scale->lower[i], above = scale->upper[i] - x[i];
    double slope = pt_free_slope(scale, i, x[i]);
    double bend = 1; /* the derivative of the slope's log */
    if (scale->lower[i] == -DBL_MAX) {
      bend = -1;
    } else if (scale->upper[i] < DBL_MAX) {
      bend = (above - below) / (below + above);
    }
    gradient[i] = gradient[i] * slope + bend;
    log_jacobian += log(slope);
  }
  return log_jacobian;
}

#endif
