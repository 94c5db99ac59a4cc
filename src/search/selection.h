/* Forward selection by least squares, for draws that remember their past. */
#ifndef PT_SELECTION_H
#define PT_SELECTION_H

#include "interface/host.h"

typedef struct {
  int rows, columns;
  const double *design, *y;
  const double *gram; /* the design's cross-product, or NULL */
  double penalty;     /* what a column must gain, in twice the log likelihood */
  double collinear;   /* a column that keeps less of its size is explained */
  double fewest_effective;
} pt_regression;

/* Takes the first column, and then the best while it gains enough. Writes them
 * in that order, with their coefficients, and returns how many. */
int pt_select_columns(const pt_regression *problem, int *chosen,
                      double *coefficients, pt_allocator *allocate);

/* The effective size of products of series that each remember as this one does.
 */
double pt_lag_one_size(const double *x, int count, double fewest);

#endif
