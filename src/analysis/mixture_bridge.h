/* The two densities of a bridge over a normal mixture's parameters. A point is
 * k means, then k precisions, then k weights. */
#ifndef PT_MIXTURE_BRIDGE_H
#define PT_MIXTURE_BRIDGE_H

#include <paratemp.h>

/* Sums over subsets take k 2^k steps. */
enum { PT_MOST_RELABELLED = 12 };

/* A law for one component: a normal mean, a gamma precision, and its power in a
 * Dirichlet law of the weights. componentLaws() in R keeps this order. */
typedef struct {
  double centre, sharpness, shape, rate, alpha, log_constant;
} pt_component_law;

/* With the allocations summed out. `rounding` is the variance of the data's
 * rounding errors. */
double pt_mixture_log_likelihood(const double *point, int k, pt_array y,
                                 double rounding);

/* The log of the sum, over `count` sets of k laws and over every way of pairing
 * them with the point's components, of the product of their densities. `work`
 * holds 2^k numbers. */
double pt_log_relabelled_sum(const double *point, int k,
                             const pt_component_law *laws, int count,
                             double *work);

#endif
