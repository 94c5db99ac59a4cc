/* The two-dimensional Kolmogorov-Smirnov distance, exactly. */
#ifndef PT_KS_H
#define PT_KS_H

#include "interface/host.h"

/* Weighted points on the grid of their distinct coordinates, sorted by column.
 * Indices start at 0. */
typedef struct {
  int count, columns, rows;
  const int *column, *row;
  const double *weight;
} pt_grid_sample;

/* A distribution function at grid nodes. Column `columns` and row `rows` stand
 * for +Inf. */
typedef struct {
  void (*evaluate)(void *context, const int *column, const int *row, int count,
                   double *out);
  void *context;
} pt_grid_cdf;

typedef struct {
  double distance, calls;
  int column, row;
} pt_ks_result;

/* At most `tolerance` below the true distance, and never above it. */
pt_ks_result pt_ks_distance(const pt_grid_sample *sample, pt_grid_cdf cdf,
                            double tolerance, pt_allocator *allocate);

/* Between two samples, the second of which has negated weights. */
pt_ks_result pt_ks_two_sample(const pt_grid_sample *sample,
                              pt_allocator *allocate);

/* Normal components with independent coordinates: components x 2 matrices. */
typedef struct {
  int count;
  const double *mean, *sd, *weight;
} pt_planar_mixture;

/* `x` and `y` are the grid's coordinates. */
pt_grid_cdf pt_mixture_cdf(pt_planar_mixture mixture,
                           const pt_grid_sample *sample, const double *x,
                           const double *y, pt_allocator *allocate);

/* Sums the weights below and left of a node in O(log n): a wavelet matrix. */
typedef struct {
  int depth, count;
  int *first_in_column;
  int *zeros_before;          /* depth x (count + 1) */
  double *zero_weight_before; /* depth x (count + 1) */
} pt_dominance;

pt_dominance pt_dominance_build(const pt_grid_sample *sample,
                                pt_allocator *allocate);
/* The weight strictly before both; each may be up to one past the grid. */
double pt_dominance_sum(const pt_dominance *index, int column, int row);

#endif
