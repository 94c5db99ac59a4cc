/* Fits a Student-t mixture to weighted points by EM (Cappe, Douc, Guillin,
 * Marin and Robert, 2008). Each component is shrunk towards its anchor, so one
 * with few points stays as it was. */
#ifndef PT_REFIT_H
#define PT_REFIT_H

#include "interface/host.h"
#include "numeric/student.h"

/* `worth` is each point's weight, in independent draws. */
typedef struct {
  const double *x, *worth;
  int count;
} pt_sample;

/* By component, as in pt_student_mixture. `draws` is its share of the worth,
 * and `axis` the whitened direction along which it is most bent or skewed. */
typedef struct {
  double *centre, *factor, *whitener, *draws, *axis;
} pt_fitted;

void pt_refit(const pt_student_mixture *anchors, pt_sample sample, int steps,
              pt_fitted fitted, pt_allocator *allocate);

/* Writes the transpose of a lower factor's inverse. */
void pt_invert_factor(const double *lower, int dim, double *upper);

#endif
