/* Hops: independence proposals at any level. A walk needs about d steps to
 * forget its energy, which limits swaps and the evidence; a hop needs one. */
#include "spaces/real.h"

/* |L^-1 (x - mean)|^2, by forward substitution. */
static double squared_distance(const double *factor, const double *mean,
                               const double *x, int dim, double *gap) {
  double total = 0;
  for (int i = 0; i < dim; i++) {
    gap[i] = x[i] - mean[i];
  }
  for (int j = 0; j < dim; j++, factor += dim) {
    double z = gap[j] / factor[j];
    for (int i = j + 1; i < dim; i++) {
      gap[i] -= factor[i] * z;
    }
    total += z * z;
  }
  return total;
}

double pt_propose_hop(pt_real_space *space, int level, pt_rng *rng,
                      const double *x, double *y) {
  int dim = space->base.state_size;
  const double *factor = space->walk.hop_factor + (size_t)level * dim * dim;
  const double *mean = space->walk.hop_mean + (size_t)level * dim;
  double *z = space->scratch, freedom = 6 + 2.0 * dim;
  double from = squared_distance(factor, mean, x, dim, z), to = 0;
  double stretch = sqrt(freedom / 2 / pt_gamma(rng, freedom / 2));
  for (int i = 0; i < dim; i++) {
    z[i] = stretch * pt_normal(rng);
    y[i] = mean[i];
    to += z[i] * z[i];
  }
  space->kernels->add_lower_product(factor, z, dim, y);
  double log_hastings =
      (freedom + dim) / 2 * log((freedom + to) / (freedom + from));
  return isnan(log_hastings) ? -INFINITY : log_hastings;
}
