/* A mixture of multivariate Student-t distributions: the law of the leaps. */
#ifndef PT_STUDENT_H
#define PT_STUDENT_H

#include "numeric/free_scale.h"
#include "numeric/kernels.h"
#include "numeric/random.h"

typedef struct {
  int dim, count;
  int power; /* (degrees of freedom + dim) / 2: whole, so no logs are needed */
  const double *centre;     /* dim x count */
  const double *factor;     /* lower L with L L' = scale matrix, each */
  const double *whitener;   /* the transpose of L's inverse, each */
  const double *log_height; /* log(weight / det L), at most 0 */
  double temperature;       /* multiplies every scale matrix */
  const double *cumulative; /* of the weights */
  double *height;  /* exp(log_height), then zeros to a multiple of four */
  double *scratch; /* dim */
  double *terms;   /* as many */
  pt_interleaved interleaved; /* `numbers` is NULL where it would not pay */
  const pt_kernels *kernels;
  /* NULL, or each coordinate's period, with 0 for none. Each component then
   * ends half a turn from its centre, and a draw beyond that is NaN. */
  const double *period;
  /* The components lie on this scale. Most often it has no bounds. */
  pt_free_scale scale;
  /* Where a coordinate has a knee, its scale is asinh(x / knee): a log that
   * serves either sign. */
  const double *knee;
  double *free; /* dim; NULL if the scale is the target's own */
} pt_student_mixture;

PT_INLINE size_t pt_student_padded(const pt_student_mixture *mixture) {
  return ((size_t)mixture->count + 3) / 4 * 4;
}

/* A point on the components' scale. It lasts until the mixture's next use. */
const double *pt_student_free(const pt_student_mixture *mixture,
                              const double *x);

void pt_student_draw(const pt_student_mixture *mixture, pt_rng *rng, double *x);
/* The squared Mahalanobis distance from each centre, with room as in `terms`.
 */
void pt_student_distances(const pt_student_mixture *mixture, const double *x,
                          double *out);
/* Up to a constant. */
double pt_student_log_density(const pt_student_mixture *mixture,
                              const double *x);

#endif
