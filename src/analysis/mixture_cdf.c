/* A normal mixture's distribution function on a grid. It is a sum of products
 * of marginals, and each grid line's marginals are computed once, on demand. */
#include "analysis/ks.h"

#include <math.h>
#include <stdbool.h>

typedef struct {
  int lines;
  const double *at, *mean, *sd;
  bool *known;
  double *marginal; /* components x (lines + 1) */
} axis;

typedef struct {
  int count;
  const double *weight;
  axis x, y;
} grid_mixture;

static const double *marginals(axis *a, int line, int count) {
  double *out = a->marginal + (size_t)line * count;
  for (int k = 0; k < count && !a->known[line]; k++) {
    double z = line < a->lines ? (a->at[line] - a->mean[k]) / a->sd[k] : 10;
    out[k] = fabs(z) > 8.3 ? (double)(z > 0) : erfc(-z * sqrt(0.5)) / 2;
  }
  a->known[line] = true;
  return out;
}

static void evaluate(void *context, const int *column, const int *row,
                     int count, double *out) {
  grid_mixture *mixture = context;
  for (int i = 0; i < count; i++) {
    const double *x = marginals(&mixture->x, column[i], mixture->count);
    const double *y = marginals(&mixture->y, row[i], mixture->count);
    double total = 0;
    for (int k = 0; k < mixture->count; k++) {
      total += mixture->weight[k] * x[k] * y[k];
    }
    out[i] = total;
  }
}

static axis new_axis(pt_planar_mixture mixture, size_t coordinate, int lines,
                     const double *at, pt_allocator *allocate) {
  size_t count = (size_t)mixture.count, size = (size_t)lines + 1;
  return (axis){lines,
                at,
                mixture.mean + coordinate * count,
                mixture.sd + coordinate * count,
                allocate(size, sizeof(bool)),
                allocate(size * count, sizeof(double))};
}

pt_grid_cdf pt_mixture_cdf(pt_planar_mixture mixture,
                           const pt_grid_sample *sample, const double *x,
                           const double *y, pt_allocator *allocate) {
  grid_mixture *grid = allocate(1, sizeof *grid);
  *grid = (grid_mixture){mixture.count, mixture.weight,
                         new_axis(mixture, 0, sample->columns, x, allocate),
                         new_axis(mixture, 1, sample->rows, y, allocate)};
  return (pt_grid_cdf){evaluate, grid};
}
