/* What the engine gets from its host, and what it reports back. */
#ifndef PT_HOST_H
#define PT_HOST_H

#include <stddef.h>

/* Zeroed memory that the host frees, even when a callback does not return. */
typedef void *pt_allocator(size_t count, size_t size);

/* The order matches `engineFaults` in R/conditions.R. */
typedef enum {
  PT_OK,
  PT_INFINITE_DENSITY,
  PT_BAD_UPDATE,
  PT_BAD_HASTINGS,
  PT_BAD_DISTANCE
} pt_status;

/* The account of a target's calls. */
typedef struct {
  double calls;
  double undefined;        /* calls that gave NaN */
  double *undefined_point; /* the latest of them; may be NULL */
  double zero_at_prior;    /* zero likelihoods met at beta = 0 */
  int fault_level;         /* where a status other than PT_OK arose */
  const double *fault_point;
} pt_ledger;

#endif
