/* Branch and bound over rectangles of the grid. Both distribution functions are
 * monotone, so two corners bound their difference inside a rectangle. */
#include "analysis/ks.h"

#include <stdbool.h>

/* Rectangles are split this many at a time, for vectorised functions. */
enum { CHUNK = 1024, MAX_DEPTH = 64 };

typedef struct {
  int column, row;
  double cdf;
  double count; /* strictly before a low corner; up to a high one */
} corner;

typedef struct {
  corner low, high;
} rectangle;

typedef struct {
  pt_dominance index;
  pt_grid_cdf cdf;
  pt_ks_result best;
  double tolerance;
  rectangle *stack, *halves;
  int height;
  int *column, *row;
  double *value;
} search;

static void offer(search *s, const corner *node, double distance) {
  if (distance > s->best.distance) {
    s->best.distance = distance;
    s->best.column = node->column;
    s->best.row = node->row;
  }
}

static void visit_low(search *s, corner *node, double cdf) {
  node->cdf = cdf;
  node->count = pt_dominance_sum(&s->index, node->column, node->row);
  offer(s, node, cdf - node->count);
}

static void visit_high(search *s, corner *node, double cdf) {
  node->cdf = cdf;
  node->count = pt_dominance_sum(&s->index, node->column + 1, node->row + 1);
  offer(s, node, node->count - cdf);
}

/* A single node is both its corners, so its bound is its value, and it goes. */
static bool may_improve(const search *s, const rectangle *r) {
  double limit = s->best.distance + s->tolerance;
  bool single = r->low.column == r->high.column && r->low.row == r->high.row;
  return !single && (r->high.count - r->low.cdf > limit ||
                     r->high.cdf - r->low.count > limit);
}

static void bisect(const rectangle *whole, rectangle *halves) {
  halves[0] = halves[1] = *whole;
  int columns = whole->high.column - whole->low.column;
  int rows = whole->high.row - whole->low.row;
  if (columns >= rows) {
    halves[0].high.column = whole->low.column + columns / 2;
    halves[1].low.column = halves[0].high.column + 1;
  } else {
    halves[0].high.row = whole->low.row + rows / 2;
    halves[1].low.row = halves[0].high.row + 1;
  }
}

static void request(search *s, int at, const corner *node) {
  s->column[at] = node->column;
  s->row[at] = node->row;
}

static void evaluate_requests(search *s, int count) {
  if (count > 0) {
    s->cdf.evaluate(s->cdf.context, s->column, s->row, count, s->value);
    s->best.calls += count;
  }
}

/* Taking from the top of a stack keeps it under CHUNK times the depth. */
static void split_chunk(search *s) {
  int count = 0;
  while (s->height > 0 && count < 2 * CHUNK) {
    const rectangle *whole = s->stack + --s->height;
    if (may_improve(s, whole)) {
      bisect(whole, s->halves + count);
      request(s, count, &s->halves[count].high);
      request(s, count + 1, &s->halves[count + 1].low);
      count += 2;
    }
  }
  evaluate_requests(s, count);
  for (int k = 0; k < count; k += 2) {
    visit_high(s, &s->halves[k].high, s->value[k]);
    visit_low(s, &s->halves[k + 1].low, s->value[k + 1]);
  }
  for (int k = count - 1; k >= 0; k--) {
    if (may_improve(s, s->halves + k)) {
      s->stack[s->height++] = s->halves[k];
    }
  }
}

pt_ks_result pt_ks_distance(const pt_grid_sample *sample, pt_grid_cdf cdf,
                            double tolerance, pt_allocator *allocate) {
  size_t batch = 2 * (size_t)CHUNK;
  search s = {.index = pt_dominance_build(sample, allocate),
              .cdf = cdf,
              .tolerance = tolerance,
              .stack = allocate(batch * (MAX_DEPTH + 1), sizeof(rectangle)),
              .halves = allocate(batch, sizeof(rectangle)),
              .height = 1,
              .column = allocate(batch, sizeof(int)),
              .row = allocate(batch, sizeof(int)),
              .value = allocate(batch, sizeof(double))};
  rectangle *all = s.stack;
  all->high.column = sample->columns;
  all->high.row = sample->rows;
  request(&s, 0, &all->low);
  request(&s, 1, &all->high);
  evaluate_requests(&s, 2);
  visit_low(&s, &all->low, s.value[0]);
  visit_high(&s, &all->high, s.value[1]);
  while (s.height > 0) {
    split_chunk(&s);
  }
  return s.best;
}
