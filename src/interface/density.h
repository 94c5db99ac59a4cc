/* A log density on real vectors, and the gateway that checks its values. */
#ifndef PT_DENSITY_H
#define PT_DENSITY_H

#include "interface/host.h"
#include "numeric/compiler.h"

#include <stdbool.h>

/* Where a point came from. */
typedef struct {
  pt_counts *counts; /* of the move that asks, or NULL */
  int level;         /* for messages */
  bool forgiving;    /* an error in the target here is only a rejection */
  bool from_prior; /* an exact draw, which may have been rounded onto a pole */
} pt_origin;

/* The log prior of a draw on a pole. The point stands for all the mass that
 * rounds to it, so only swaps and other draws may bring a state there or take
 * it away. This value makes every other move away from it fail. */
#define PT_LOG_POLE 1e300

/* Points lie end to end. */
typedef struct {
  const double *x;
  const pt_origin *origin;
  int count;
} pt_batch;

PT_INLINE pt_batch pt_batch_row(pt_batch batch, int row, int dim) {
  return (pt_batch){batch.x + (size_t)row * dim, batch.origin + row, 1};
}

typedef struct pt_density {
  void (*evaluate)(const struct pt_density *self, pt_batch batch, double *out);
  const void *context;
  int dim;
  bool thread_safe;
  /* NULL, or the same values with their gradients, which lie end to end. */
  void (*differentiate)(const struct pt_density *self, pt_batch batch,
                        double *out, double *gradient);
  bool polls; /* it answers interrupts itself, so its batches are never split */
} pt_density;

/* Where a batch's values go. The gradients are NULL unless they are wanted. */
typedef struct {
  double *log_density, *log_prior, *gradient, *prior_gradient;
} pt_values;

typedef struct {
  pt_density tempered;
  pt_density prior;            /* `evaluate` is NULL when there is none */
  const double *lower, *upper; /* finite, so they exclude Inf and NaN too */
  int threads;
  void (*poll)(void); /* if set, called between points, and may not return */
  pt_ledger *ledger;
  double *packed_x, *packed_value,
      *packed_gradient; /* for the points inside the prior */
  pt_origin *packed_origin;
} pt_target;

/* Makes room for batches of up to `capacity` points. */
void pt_target_reserve(pt_target *target, int capacity, pt_allocator *allocate);

/* The points must lie within the bounds. NaN comes back as -Inf, counted.
 * Without a prior, `log_prior` is left as it is. */
pt_status pt_target_evaluate(pt_target *target, pt_batch batch,
                             double *log_density, double *log_prior);

/* The same with gradients, which every part of the target must have. One that
 * is not finite comes back as zero: any force keeps a trajectory exact. */
pt_status pt_target_differentiate(pt_target *target, pt_batch batch,
                                  pt_values values);

PT_INLINE bool pt_target_has_gradient(const pt_target *target) {
  return target->tempered.differentiate &&
         (!target->prior.evaluate || target->prior.differentiate);
}

PT_INLINE bool pt_target_contains(const pt_target *target, const double *x,
                                  int dim) {
  bool inside = true;
  for (int i = 0; i < dim; i++) {
    inside &= (x[i] >= target->lower[i]) & (x[i] <= target->upper[i]);
  }
  return inside;
}

#endif
