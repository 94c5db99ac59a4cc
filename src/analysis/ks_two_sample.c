/* Sweeps the columns, with a segment tree over the rows' running sums. */
#include "analysis/ks.h"

#include <math.h>

/* The total of a range of rows, and its most extreme partial sums. */
typedef struct {
  double sum, highest, lowest;
  int highest_row, lowest_row;
} segment;

static segment join(segment left, segment right) {
  segment both = left;
  both.sum += right.sum;
  if (left.sum + right.highest > left.highest) {
    both.highest = left.sum + right.highest;
    both.highest_row = right.highest_row;
  }
  if (left.sum + right.lowest < left.lowest) {
    both.lowest = left.sum + right.lowest;
    both.lowest_row = right.lowest_row;
  }
  return both;
}

pt_ks_result pt_ks_two_sample(const pt_grid_sample *sample,
                              pt_allocator *allocate) {
  size_t leaves = 1;
  while (leaves < (size_t)sample->rows) {
    leaves *= 2;
  }
  segment *tree = allocate(2 * leaves, sizeof *tree);
  pt_ks_result best = {0, 0, 0, 0};
  for (int i = 0; i < sample->count; i++) {
    int row = sample->row[i], column = sample->column[i];
    size_t node = leaves + row;
    double sum = tree[node].sum + sample->weight[i];
    tree[node] = (segment){sum, sum, sum, row, row};
    while ((node /= 2) > 0) {
      tree[node] = join(tree[2 * node], tree[2 * node + 1]);
    }
    double extreme = fmax(tree[1].highest, -tree[1].lowest);
    if ((i + 1 == sample->count || sample->column[i + 1] != column) &&
        extreme > best.distance) {
      best = (pt_ks_result){extreme, 0, column,
                            extreme == tree[1].highest ? tree[1].highest_row
                                                       : tree[1].lowest_row};
    }
  }
  return best;
}
