/* Adapts a level's proposal: Lacki and Miasojedow, equations (8) to (10). */
#include "spaces/real.h"

static void update_shape(pt_real_space *space, int level, const double *x,
                         double weight) {
  int dim = space->base.state_size;
  double *mean = space->walk.mean + (size_t)level * dim, *gap = space->scratch;
  double root = sqrt(weight);
  for (int i = 0; i < dim; i++) {
    gap[i] = x[i] - mean[i];
    if (!(fabs(gap[i]) < 1e100)) { /* a chain that runs off would overflow */
      return;
    }
  }
  for (int i = 0; i < dim; i++) {
    mean[i] += weight * gap[i];
    gap[i] *= root;
  }
  space->kernels->update_cholesky(space->walk.factor +
                                      (size_t)level * dim * dim,
                                  sqrt(1 - weight), gap, dim);
}

void pt_tune_shape(pt_real_space *space, int level, const double *x,
                   double step_size) {
  pt_walk *walk = &space->walk;
  if (walk->memory[level] == 0) {
    update_shape(space, level, x, step_size);
  } else if (walk->memory[level] < INFINITY) {
    /* Growing by a half weighs later draws more, so the start fades. */
    walk->memory[level] += 0.5;
    update_shape(space, level, x, 1 / (1 + walk->memory[level]));
  }
}

void pt_tune_scale(pt_walk *walk, int level, double log_ratio,
                   double step_size) {
  const double best_acceptance = 0.234, scale_limit = 50;
  double acceptance = log_ratio >= 0 ? 1 : log_ratio > -40 ? exp(log_ratio) : 0;
  double log_scale =
      walk->log_scale[level] + step_size * (acceptance - best_acceptance);
  walk->log_scale[level] = fmax(-scale_limit, fmin(log_scale, scale_limit));
  walk->scale[level] = exp(walk->log_scale[level]);
}
