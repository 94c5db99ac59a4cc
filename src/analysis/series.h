/* Summaries of one variable's draws, from a single sort of them. */
#ifndef PT_SERIES_H
#define PT_SERIES_H

#include "interface/host.h"

/* A column of `rows` draws for each chain. `order` lists their positions from
 * the least value to the greatest, counting from 1, with any NaN last. */
typedef struct {
  int rows, chains;
  const double *values;
  const int *order;
} pt_series;

/* Writes the `order` of `size` values. */
void pt_order(const double *values, int size, int *order,
              pt_allocator *allocate);

/* Draws belong to groups from 1 to `count`; any other number leaves one out.
 * With no `labels`, all are in the first. */
typedef struct {
  int count;
  const int *labels;
} pt_groups;

/* Writes each group's mean, sd and `count` quantiles, one group after another.
 * The quantiles are R's default kind, and leave NaN out. */
void pt_locate(const pt_series *series, pt_groups groups, const double *probs,
               int count, double *out, pt_allocator *allocate);

/* Those of Vehtari et al. (2021), on chains split in two. NaN for what does not
 * vary. */
typedef struct {
  double rhat, bulk_size, tail_size, mean_size;
} pt_mixing;

/* The values must be finite, and `rows` at least 8. `scores` has the normal
 * score of each rank 1, 1.5, 2, ... among the draws of the half chains. */
pt_mixing pt_measure_mixing(const pt_series *series, const double *scores,
                            pt_allocator *allocate);

/* Of `count` sorted values. */
double pt_quantile(const double *sorted, int count, double prob);

/* Sums of the products of values `lag` apart, within each of an even number of
 * columns, for every lag below `rows`. */
const double *pt_lagged_products(const double *columns, int rows, int count,
                                 pt_allocator *allocate);

#endif
