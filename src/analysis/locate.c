/* The order of draws, and means, sds and quantiles within groups of them. */
#include "analysis/series.h"

#include <math.h>

enum { DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS, PASSES = 6 };

/* An integer that sorts as the number does, with NaN last. */
static uint64_t sort_key(double value) {
  const uint64_t sign = UINT64_C(1) << 63;
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return isnan(value) ? UINT64_MAX : bits & sign ? ~bits : bits | sign;
}

static size_t digit_of(uint64_t key, int pass) {
  return (key >> (pass * DIGIT_BITS)) % DIGITS;
}

/* A radix sort, in half the time of R's. The passes are even in number, so the
 * last writes to `order`. */
void pt_order(const double *values, int size, int *order,
              pt_allocator *allocate) {
  size_t count = (size_t)size;
  uint64_t *keys = allocate(2 * count, sizeof *keys);
  int *spare = allocate(count, sizeof *spare);
  int(*next)[DIGITS] = allocate(PASSES, sizeof *next);
  for (int i = 0; i < size; i++) {
    keys[i] = sort_key(values[i]);
    order[i] = i + 1;
    for (int pass = 0; pass < PASSES; pass++) {
      next[pass][digit_of(keys[i], pass)]++;
    }
  }
  uint64_t *key_sides[] = {keys, keys + count};
  int *sides[] = {order, spare};
  for (int pass = 0; pass < PASSES; pass++) {
    int from = pass % 2, to = 1 - from;
    for (int digit = 0, start = 0; digit < DIGITS; digit++) {
      start += next[pass][digit];
      next[pass][digit] = start - next[pass][digit];
    }
    for (int i = 0; i < size; i++) {
      uint64_t key = key_sides[from][i];
      int place = next[pass][digit_of(key, pass)]++;
      key_sides[to][place] = key;
      sides[to][place] = sides[from][i];
    }
  }
}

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
