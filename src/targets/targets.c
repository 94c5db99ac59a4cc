/* The table of built-in densities, and the adapter for one-point functions. */
#include "targets/targets.h"

#include <string.h>

static const struct {
  const char *name;
  pt_density_builder *build;
} built_in[] = {{"mixture", pt_build_mixture},
                {"bridgeRegression", pt_build_bridge_regression},
                {"exponentialMixture", pt_build_exponential_mixture}};

pt_density_builder *pt_find_density(const char *name) {
  for (size_t i = 0; i < sizeof built_in / sizeof *built_in; i++) {
    if (strcmp(built_in[i].name, name) == 0) {
      return built_in[i].build;
    }
  }
  return NULL;
}

typedef struct {
  pt_log_density *log_density;
  pt_log_density_gradient *log_density_gradient;
  const pt_array *data;
} pointwise;

static void evaluate(const pt_density *self, pt_batch batch, double *out) {
  const pointwise *function = self->context;
  for (int row = 0; row < batch.count; row++) {
    out[row] = function->log_density(batch.x + (size_t)row * self->dim,
                                     self->dim, function->data);
  }
}

static void differentiate(const pt_density *self, pt_batch batch, double *out,
                          double *gradient) {
  const pointwise *function = self->context;
  size_t dim = (size_t)self->dim;
  /* Code that adds its terms up need not clear the gradient first. */
  memset(gradient, 0, batch.count * dim * sizeof *gradient);
  for (int row = 0; row < batch.count; row++) {
    out[row] = function->log_density_gradient(
        batch.x + row * dim, self->dim, function->data, gradient + row * dim);
  }
}

void pt_build_pointwise(pt_density *density, pt_log_density *log_density,
                        pt_log_density_gradient *log_density_gradient,
                        const pt_density_source *source) {
  pointwise *function = source->allocate(1, sizeof *function);
  *function = (pointwise){log_density, log_density_gradient, source->data};
  *density = (pt_density){evaluate,
                          function,
                          source->dim,
                          true,
                          log_density_gradient ? differentiate : NULL,
                          false};
}
