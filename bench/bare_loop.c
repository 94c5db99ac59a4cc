/* The least that a Metropolis step can cost: one chain, the engine's generator,
 * the target inlined, and the draws stored in a buffer that stays in cache. */
#include "numeric/random.h"

#include <stddef.h>

void bare_loop(const int *steps, double *draws) {
  pt_rng rng = {{0x9e3779b97f4a7c15U, 0xbf58476d1ce4e5b9U, 3, 4}};
  double x = 0, y = 0, log_density = 0;
  for (size_t i = 0; i < (size_t)*steps; i++) {
    double u = x + 2.4 * pt_normal(&rng), v = y + 2.4 * pt_normal(&rng);
    double proposed = -(u * u + v * v) / 2;
    if (pt_accept(&rng, proposed - log_density)) {
      x = u;
      y = v;
      log_density = proposed;
    }
    draws[2 * (i % 1000)] = x;
    draws[2 * (i % 1000) + 1] = y;
  }
}
