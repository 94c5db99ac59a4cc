/* Means, sds and quantiles within groups of draws. */
#include "analysis/series.h"

#include <math.h>

double pt_quantile(const double *sorted, int count, double prob) {
  if (count == 0) {
    return NAN;
  }
  double place = 1 + (count - 1) * prob, beyond = place - floor(place);
  const double *below = sorted + (int)place - 1;
  if (beyond == 0 || below[0] == below[1]) {
    return below[0];
  }
  return (1 - beyond) * below[0] + beyond * below[1];
}

static void locate_sorted(const double *sorted, int size, const double *probs,
                          int count, double *out) {
  long double sum = 0, squares = 0;
  int known = 0;
  for (int i = 0; i < size; i++) {
    sum += sorted[i];
    known += !isnan(sorted[i]);
  }
  bool constant = size > 0 && sorted[0] == sorted[size - 1];
  double mean = constant ? sorted[0] : (double)(sum / size);
  for (int i = 0; i < size; i++) {
    long double gap = sorted[i] - mean;
    squares += gap * gap;
  }
  out[0] = mean;
  out[1] = size > 1 ? (double)sqrtl(squares / (size - 1)) : NAN;
  for (int k = 0; k < count; k++) {
    out[2 + k] = pt_quantile(sorted, known, probs[k]);
  }
}

static int group_of(pt_groups groups, int position) {
  int label = groups.labels ? groups.labels[position] : 1;
  return label >= 1 && label <= groups.count ? label : 0;
}

void pt_locate(const pt_series *series, pt_groups groups, const double *probs,
               int count, double *out, pt_allocator *allocate) {
  int size = series->rows * series->chains;
  double *sorted = allocate((size_t)size, sizeof *sorted);
  int *next = allocate((size_t)groups.count + 2, sizeof *next);
  for (int i = 0; i < size; i++) {
    next[group_of(groups, i) + 1]++;
  }
  for (int g = 0; g < groups.count; g++) {
    next[g + 1] += next[g];
  }
  for (int i = 0; i < size; i++) {
    int position = series->order[i] - 1;
    sorted[next[group_of(groups, position)]++] = series->values[position];
  }
  /* Each group now ends where its next draw would go. */
  for (int g = 0; g < groups.count; g++, out += 2 + count) {
    locate_sorted(sorted + next[g], next[g + 1] - next[g], probs, count, out);
  }
}
