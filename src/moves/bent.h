/* A mixture of bent Student-t laws. Bounded coordinates go to the log or logit
 * scale, and so may those that keep one sign within a component. In a component
 * each coordinate, given those before it, then has a mean and a log sd that are
 * polynomials in them. R/modes-bent.R fits these. */
#ifndef PT_BENT_H
#define PT_BENT_H

#include "interface/host.h"
#include "numeric/random.h"

/* coefficient * v[a] * v[b], where v[0] is 1 and v[i] the i-th in the order. */
typedef struct {
  int a, b;
  double coefficient;
} pt_term;

typedef struct {
  int dim, count;
  double freedom;
  const double *lower, *upper;           /* infinite where not transformed */
  const double *centre, *spread, *order; /* dim x count */
  const double *weight;
  double *log_height; /* log(weight / the product of the spreads) */
  pt_term *terms;
  size_t *first_term; /* of each mean and log sd, and one past the last */
  double *u, *v;      /* scratch */
  double *z;          /* dim x count: the last point measured, straightened */
  double *cumulative; /* and the components' shares of its density */
} pt_bent;

/* NULL if the fields are unusable. */
pt_bent *pt_read_bent(pt_fields fields, int dim, pt_allocator *allocate);

/* Up to a constant. Fills `z` and `cumulative`. */
double pt_bent_log_density(pt_bent *bent, const double *x);

/* The point that component k straightens to z. False if beyond its end. */
bool pt_bend(pt_bent *bent, int k, const double *z, double *x);

#endif
