/* Slides: steps on the log scale near a bound. Where the density has a pole,
 * its mass spreads over many orders of magnitude, and no one step size suits.
 */
#include "spaces/real.h"

double pt_propose_slide(const pt_real_space *space, pt_rng *rng,
                        const double *x, double *y) {
  int dim = space->base.state_size;
  int edge = (int)space->walk.edges[pt_index(rng, space->walk.edge_count)];
  int j = edge % dim;
  double bound = edge < dim ? space->target.lower[j] : space->target.upper[j];
  double spread = exp(3.5 * pt_uniform(rng)); /* from 1 to 33 */
  double log_factor = spread * pt_normal(rng);
  pt_copy(y, x, dim);
  y[j] = bound + (x[j] - bound) * exp(log_factor);
  /* The pole itself is infinite, and a huge leap outwards may break the target.
   */
  if (y[j] == bound || fabs(y[j] - bound) > space->walk.edge_reach[edge]) {
    y[j] = NAN;
  }
  /* Refusing both ways keeps detailed balance. */
  return fabs(x[j] - bound) > space->walk.edge_reach[edge] ? -INFINITY
                                                           : log_factor;
}
