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
  const pt_array *data;
} pointwise;

static void evaluate(const pt_density *self, pt_batch batch, double *out) {
  const pointwise *function = self->context;
  for (int row = 0; row < batch.count; row++) {
    out[row] = function->log_density(batch.x + (size_t)row * self->dim,
                                     self->dim, function->data);
  }
}

void pt_build_pointwise(pt_density *density, pt_log_density *log_density,
                        const pt_density_source *source) {
  pointwise *function = source->allocate(1, sizeof *function);
  *function = (pointwise){log_density, source->data};
  *density = (pt_density){evaluate, function, source->dim, true};
}
