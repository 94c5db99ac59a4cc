/* The empirical distribution function at any node, in O(n log n) memory. */
#include "analysis/ks.h"

#include <string.h>

/* Stably moves the points whose row has a 0 at `bit` to the front. */
static void split_on_bit(const pt_grid_sample *sample, int bit,
                         const int *order, int *next, int *zeros,
                         double *weight) {
  for (int i = 0; i < sample->count; i++) {
    int zero = !(sample->row[order[i]] >> bit & 1);
    zeros[i + 1] = zeros[i] + zero;
    weight[i + 1] = weight[i] + zero * sample->weight[order[i]];
  }
  for (int i = 0; i < sample->count; i++) {
    int zero = zeros[i + 1] - zeros[i];
    next[zero ? zeros[i] : zeros[sample->count] + i - zeros[i]] = order[i];
  }
}

pt_dominance pt_dominance_build(const pt_grid_sample *sample,
                                pt_allocator *allocate) {
  pt_dominance index = {.depth = 1, .count = sample->count};
  while ((sample->rows + 1) >> index.depth != 0) {
    index.depth++;
  }
  size_t width = (size_t)sample->count + 1;
  index.first_in_column = allocate((size_t)sample->columns + 2, sizeof(int));
  index.zeros_before = allocate(index.depth * width, sizeof(int));
  index.zero_weight_before = allocate(index.depth * width, sizeof(double));
  int *order = allocate(width, sizeof(int));
  int *next = allocate(width, sizeof(int));
  for (int i = 0; i < sample->count; i++) {
    order[i] = i;
    index.first_in_column[sample->column[i] + 1]++;
  }
  for (int column = 0; column <= sample->columns; column++) {
    index.first_in_column[column + 1] += index.first_in_column[column];
  }
  for (int bit = index.depth - 1; bit >= 0; bit--) {
    split_on_bit(sample, bit, order, next, index.zeros_before + bit * width,
                 index.zero_weight_before + bit * width);
    memcpy(order, next, width * sizeof(int));
  }
  return index;
}

double pt_dominance_sum(const pt_dominance *index, int column, int row) {
  size_t width = (size_t)index->count + 1;
  int from = 0, to = index->first_in_column[column];
  double total = 0;
  for (int bit = index->depth - 1; bit >= 0; bit--) {
    const int *zeros = index->zeros_before + bit * width;
    const double *weight = index->zero_weight_before + bit * width;
    int one = row >> bit & 1; /* as a factor: a branch would be mispredicted */
    total += one * (weight[to] - weight[from]);
    from = zeros[from] + one * (zeros[index->count] + from - 2 * zeros[from]);
    to = zeros[to] + one * (zeros[index->count] + to - 2 * zeros[to]);
  }
  return total;
}
