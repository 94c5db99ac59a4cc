/* A normalised mixture of normals with diagonal covariances. */
#include "targets/targets.h"

typedef struct {
  pt_normal_mixture components;
  const pt_kernels *kernels;
} mixture;

static void evaluate(const pt_density *self, pt_batch batch, double *out) {
  const mixture *target = self->context;
  target->kernels->mixture_log_density(&target->components, batch.x,
                                       batch.count, out);
}

/* The components' own gradients, weighted by their shares of the density. */
static void differentiate(const pt_density *self, pt_batch batch, double *out,
                          double *gradient) {
  const pt_normal_mixture *all = &((const mixture *)self->context)->components;
  size_t dim = (size_t)self->dim, padded = (size_t)all->padded;
  evaluate(self, batch, out);
  memset(gradient, 0, batch.count * dim * sizeof *gradient);
  for (int row = 0; row < batch.count; row++, gradient += dim) {
    const double *x = batch.x + row * dim;
    for (size_t k = 0; k < padded; k++) {
      const double *mean = all->mean + k, *half = all->half_precision + k;
      double log_share = all->log_height[k] - out[row];
      for (size_t j = 0; j < dim; j++) {
        double gap = x[j] - mean[j * padded];
        log_share -= half[j * padded] * gap * gap;
      }
      double share = exp(fmin(log_share, 0));
      for (size_t j = 0; j < dim && share > 0; j++) {
        gradient[j] -= 2 * share * half[j * padded] * (x[j] - mean[j * padded]);
      }
    }
  }
}

/* Data: means and standard deviations (components x dim), and weights. */
bool pt_build_mixture(pt_density *density, const pt_density_source *source) {
  const pt_array *data = source->data;
  if (source->data_count != 3 || data[2].length < 1 ||
      data[0].length != data[2].length * source->dim ||
      data[1].length != data[0].length) {
    return false;
  }
  size_t count = (size_t)data[2].length, padded = (count + 3) / 4 * 4;
  size_t dim = (size_t)source->dim;
  double *log_height = source->allocate(padded, sizeof(double));
  double *mean = source->allocate(padded * dim, sizeof(double));
  double *half_precision = source->allocate(padded * dim, sizeof(double));
  for (size_t k = 0; k < padded; k++) {
    log_height[k] = k < count ? log(data[2].values[k]) : -INFINITY;
    for (size_t j = 0; j < dim && k < count; j++) {
      double sd = data[1].values[j * count + k];
      log_height[k] -= log(sd) + PT_LOG_2PI / 2;
      mean[j * padded + k] = data[0].values[j * count + k];
      half_precision[j * padded + k] = 0.5 / (sd * sd);
    }
  }
  mixture *target = source->allocate(1, sizeof *target);
  *target =
      (mixture){{source->dim, (int)padded, log_height, mean, half_precision},
                source->kernels};
  *density =
      (pt_density){evaluate, target, source->dim, true, differentiate, false};
  return true;
}
