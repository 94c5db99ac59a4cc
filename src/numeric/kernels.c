/* The portable kernels. */
#include "numeric/kernels.h"

static void add_lower_product(const double *lower, const double *z, int dim,
                              double *y) {
  pt_add_lower_product(lower, z, dim, y);
}

static double transposed_norm(const double *upper, const double *v, int dim) {
  return pt_transposed_norm(upper, v, dim);
}

static void update_cholesky(double *lower, double keep, double *v, int dim) {
  for (int j = 0; j < dim; j++, lower += dim) {
    double cosine, sine;
    lower[j] = pt_givens(keep * lower[j], v[j], &cosine, &sine);
    for (int i = j + 1; i < dim; i++) {
      double entry = keep * lower[i];
      lower[i] = cosine * entry + sine * v[i];
      v[i] = cosine * v[i] - sine * entry;
    }
  }
}

static void mixture_log_density(const pt_normal_mixture *mixture,
                                const double *x, int count, double *out) {
  for (int row = 0; row < count; row++, x += mixture->dim) {
    pt_log_sum total = {-INFINITY, 0};
    for (int k = 0; k < mixture->padded; k++) {
      double term = mixture->log_height[k];
      for (int j = 0; j < mixture->dim; j++) {
        size_t at = (size_t)j * mixture->padded + k;
        double gap = x[j] - mixture->mean[at];
        term -= gap * mixture->half_precision[at] * gap;
      }
      pt_log_sum_add(&total, term);
    }
    out[row] = pt_log_sum_value(total);
  }
}

const pt_kernels pt_portable_kernels = {add_lower_product,
                                        update_cholesky,
                                        transposed_norm,
                                        mixture_log_density,
                                        NULL,
                                        NULL};
