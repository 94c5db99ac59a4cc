/* Vector kernels, each in a portable form and in AVX2. */
#ifndef PT_KERNELS_H
#define PT_KERNELS_H

#include "numeric/compiler.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* Normal components with diagonal covariances. Rows have `padded` entries, a
 * multiple of four; padding has a log height of -Inf. */
typedef struct {
  int dim, padded;
  const double *log_height;     /* one row */
  const double *mean;           /* a row per coordinate */
  const double *half_precision; /* a row per coordinate */
} pt_normal_mixture;

/* Narrow components of a mixture, side by side in groups of four. For each
 * coordinate a group has its centres, and then that column of its whiteners,
 * down to the diagonal. */
typedef struct {
  int dim, groups;
  const double *numbers;
} pt_interleaved;

/* Triangular matrices are dim x dim, stored column by column. */
typedef struct {
  /* y += L z */
  void (*add_lower_product)(const double *lower, const double *z, int dim,
                            double *y);
  /* L becomes the Cholesky factor of keep^2 L L' + v v'. Overwrites v. */
  void (*update_cholesky)(double *lower, double keep, double *v, int dim);
  /* |U' v|^2, for an upper triangle U */
  double (*transposed_norm)(const double *upper, const double *v, int dim);
  void (*mixture_log_density)(const pt_normal_mixture *mixture, const double *x,
                              int count, double *out);
  /* These two may be NULL. The squared Mahalanobis distances, in whole groups:
   */
  void (*distances)(const pt_interleaved *components, const double *x,
                    double *out);
  /* The sum of height (nu / (nu + distance))^power, over whole groups: */
  double (*student_sum)(const double *height, const double *distance,
                        int groups, double nu, int power);
} pt_kernels;

extern const pt_kernels pt_portable_kernels;

/* The fastest kernels that this processor runs, unless `portable`. */
const pt_kernels *pt_choose_kernels(bool portable);

/* Below this dimension the call through pt_kernels costs more than it saves. */
enum { PT_WIDE = 8 };

PT_INLINE void pt_add_lower_product(const double *lower, const double *z,
                                    int dim, double *y) {
  for (int j = 0; j < dim; j++, lower += dim) {
    for (int i = j; i < dim; i++) {
      y[i] += lower[i] * z[j];
    }
  }
}

PT_INLINE double pt_transposed_norm(const double *upper, const double *v,
                                    int dim) {
  double total = 0;
  for (int j = 0; j < dim; j++, upper += dim) {
    double dot = 0;
    for (int i = 0; i <= j; i++) {
      dot += upper[i] * v[i];
    }
    total += dot * dot;
  }
  return total;
}

/* The Givens rotation that folds v into a diagonal entry; returns the new one.
 * A rotation, unlike the usual ratio form, is stable at any scale. */
PT_INLINE double pt_givens(double diagonal, double v, double *cosine,
                           double *sine) {
  double radius = sqrt(diagonal * diagonal + v * v);
  if (!(radius > 1e-150)) {
    *cosine = 1;
    *sine = 0;
    return 1e-150;
  }
  *cosine = diagonal / radius;
  *sine = v / radius;
  return radius;
}

PT_INLINE double pt_euclidean(const double *a, const double *b, int size) {
  double total = 0;
  for (int i = 0; i < size; i++) {
    total += (a[i] - b[i]) * (a[i] - b[i]);
  }
  return sqrt(total);
}

/* A running log-sum-exp: start from {-INFINITY, 0}. */
typedef struct {
  double peak, sum;
} pt_log_sum;

PT_INLINE void pt_log_sum_add(pt_log_sum *total, double term) {
  const double negligible = -37; /* below the rounding error of a sum >= 1 */
  double gap = term - total->peak;
  if (gap > 0) {
    total->sum = -gap > negligible ? 1 + total->sum * exp(-gap) : 1;
    total->peak = term;
  } else if (gap > negligible) {
    total->sum += exp(gap);
  }
}

PT_INLINE double pt_log_sum_value(pt_log_sum total) {
  return total.peak + log(total.sum);
}

#endif
