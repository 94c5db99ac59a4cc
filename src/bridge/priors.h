/* Reads priors() objects. */
#ifndef PT_BRIDGE_PRIORS_H
#define PT_BRIDGE_PRIORS_H

#include "bridge/bridge.h"
#include "targets/priors.h"

/* The result points into `object`, which must stay protected. */
const pt_priors *pt_read_priors(SEXP object);

/* What draws from a target's priors() in the sampler's coordinates; NULL if R
 * must. A draw that finds no point within the bounds is NaN. */
void *pt_read_prior_sampler(SEXP evaluator);
void pt_sample_prior(const void *self, pt_rng *rng, double *u);

SEXP pt_r_priors_density(SEXP object, SEXP points, SEXP sloped);
SEXP pt_r_priors_draw(SEXP object, SEXP points, SEXP stream);

#endif
