/* Split R-hat and effective sample sizes: Vehtari et al. (2021), sections 3 and
 * 4. They equal the posterior package's, which sorts three times and transforms
 * four times for each variable. Here one sort serves, and a chain that mixes
 * well needs only its first few lags. */
#include "analysis/series.h"

#include "numeric/vectors.h"

#include <math.h>

/* About as many lags as one transform costs. */
enum { DIRECT_LAGS = 96 };

/* Some function of the draws, with a column for each half of each chain. */
typedef struct {
  int rows, count;
  double *values;
  double within, pooled;  /* the variances of equations 2 and 3 */
  const double *products; /* at every lag; or NULL until one is needed */
  pt_allocator *allocate;
} halves;

/* Takes each column's mean out. False if the values are all alike. */
static bool centre(halves *x) {
  double mean = 0, between = 0, squares = 0;
  for (int c = 0; c < x->count; c++) {
    double *column = x->values + (size_t)c * (size_t)x->rows;
    double first = column[0], sum = 0;
    for (int i = 0; i < x->rows; i++) {
      sum += column[i] - first;
    }
    double own = first + sum / x->rows, gap = own - mean;
    for (int i = 0; i < x->rows; i++) {
      column[i] -= own;
    }
    squares += pt_dot(column, column, x->rows);
    mean += gap / (c + 1);
    between += gap * (own - mean);
  }
  x->within = squares / x->count / (x->rows - 1);
  x->pooled = squares / x->count / x->rows + between / (x->count - 1);
  x->products = NULL;
  return x->pooled > 0;
}

/* Equation 10. */
static double correlation(halves *x, int lag) {
  if (lag >= DIRECT_LAGS && !x->products) {
    x->products = pt_lagged_products(x->values, x->rows, x->count, x->allocate);
  }
  double sum = x->products ? x->products[lag] : 0;
  for (int c = 0; c < x->count && !x->products; c++) {
    const double *column = x->values + (size_t)c * (size_t)x->rows;
    sum += pt_dot(column, column + lag, x->rows - lag);
  }
  return 1 - (x->within - sum / x->count / x->rows) / x->pooled;
}

/* Geyer's (1992) initial monotone sequence. The last even lag counts once,
 * which steadies the sum for antithetic chains. */
static double effective_size(halves *x) {
  if (!centre(x)) {
    return NAN;
  }
  double even = 1, both = 1 + correlation(x, 1), least = INFINITY, sum = 0;
  int lag = 0;
  while (lag < x->rows - 5 && both > 0) {
    least = fmin(least, both);
    sum += least;
    lag += 2;
    even = correlation(x, lag);
    both = even + correlation(x, lag + 1);
  }
  double last = both >= 0 ? even : fmax(even, 0);
  double draws = (double)x->rows * x->count;
  /* With no pair to go by, half of the draws count. */
  double time = lag == 0 ? 2 : 2 * sum - 1 + last;
  return draws / fmax(time, 1 / log10(draws));
}

/* The draws of the half chains in order, and where each goes among them. */
typedef struct {
  int size;
  double *values;
  int *places;
} ranking;

static ranking new_ranking(int size, pt_allocator *allocate) {
  return (ranking){size, allocate((size_t)size, sizeof(double)),
                   allocate((size_t)size, sizeof(int))};
}

/* A chain of odd length loses its middle draw. */
static ranking rank_halves(const pt_series *series, pt_allocator *allocate) {
  int rows = series->rows, half = rows / 2;
  ranking ranked = new_ranking(2 * half * series->chains, allocate);
  for (int i = 0, n = 0; n < ranked.size; i++) {
    int place = series->order[i] - 1;
    ranked.values[n] = series->values[place];
    if (rows % 2 == 0) {
      ranked.places[n++] = place;
    } else if (place % rows != half) {
      ranked.places[n++] = place - place / rows - (place % rows > half);
    }
  }
  return ranked;
}

/* By distance from the median: a merge of the two sides, from the far ends. */
static ranking fold(ranking ranked, double median, pt_allocator *allocate) {
  ranking folded = new_ranking(ranked.size, allocate);
  const double *x = ranked.values;
  for (int low = 0, high = ranked.size - 1; low <= high;) {
    int n = high - low;
    int taken = median - x[low] > x[high] - median ? low++ : high--;
    folded.values[n] = fabs(x[taken] - median);
    folded.places[n] = ranked.places[taken];
  }
  return folded;
}

/* Ties share the score of their mean rank. */
static halves *scored(halves *x, ranking ranked, const double *scores) {
  for (int first = 0, end = 0; first < ranked.size; first = end) {
    do {
      end++;
    } while (end < ranked.size && ranked.values[end] == ranked.values[first]);
    for (int i = first; i < end; i++) {
      x->values[ranked.places[i]] = scores[first + end - 1];
    }
  }
  return x;
}

static halves *at_most(halves *x, ranking ranked, double cut) {
  for (int i = 0; i < ranked.size; i++) {
    x->values[ranked.places[i]] = ranked.values[i] <= cut;
  }
  return x;
}

/* Scaled by their range, so that no square overflows or vanishes. */
static halves *as_drawn(halves *x, ranking ranked) {
  double range = ranked.values[ranked.size - 1] - ranked.values[0];
  for (int i = 0; i < ranked.size; i++) {
    x->values[ranked.places[i]] = ranked.values[i] / range;
  }
  return x;
}

pt_mixing pt_measure_mixing(const pt_series *series, const double *scores,
                            pt_allocator *allocate) {
  int size = series->rows * series->chains;
  ranking ranked = rank_halves(series, allocate);
  double *sorted = ranked.values;
  if (ranked.size < size) {
    sorted = allocate((size_t)size, sizeof *sorted);
    for (int i = 0; i < size; i++) {
      sorted[i] = series->values[series->order[i] - 1];
    }
  }
  halves x = {.rows = series->rows / 2,
              .count = 2 * series->chains,
              .values = allocate((size_t)ranked.size, sizeof(double)),
              .allocate = allocate};
  pt_mixing result = {.bulk_size = effective_size(scored(&x, ranked, scores))};
  double bulk = x.pooled / x.within;
  ranking folded = fold(ranked, pt_quantile(sorted, size, 0.5), allocate);
  centre(scored(&x, folded, scores));
  /* A variable of two values may have no tails, and is judged by what it has.
   */
  result.rhat = sqrt(fmax(bulk, x.pooled / x.within));
  double low = pt_quantile(sorted, size, 0.05),
         high = pt_quantile(sorted, size, 0.95);
  low = effective_size(at_most(&x, ranked, low));
  high = effective_size(at_most(&x, ranked, high));
  result.tail_size = isnan(low + high) ? NAN : fmin(low, high);
  result.mean_size = effective_size(as_drawn(&x, ranked));
  return result;
}
