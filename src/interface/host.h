/* What the engine gets from its host, and what it reports back. */
#ifndef PT_HOST_H
#define PT_HOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Zeroed memory that the host frees, even when a callback does not return. */
typedef void *pt_allocator(size_t count, size_t size);

/* Named arrays that the host owns. `numbers` does not return unless the array
 * is there, with that length. */
typedef struct {
  void *owner;
  size_t (*length)(void *owner, const char *name);
  double *(*numbers)(void *owner, const char *name, size_t length);
} pt_fields;

static inline size_t pt_field_length(pt_fields fields, const char *name) {
  return fields.length(fields.owner, name);
}

static inline double *pt_field_numbers(pt_fields fields, const char *name,
                                       size_t length) {
  return fields.numbers(fields.owner, name, length);
}

/* What one move did at one level. The order matches `counterNames` in R. */
typedef struct {
  double proposed, accepted;
  double calls, failures; /* of the target; a failure is NaN or an error */
} pt_counts;

/* The order matches `engineFaults` in R/base-conditions.R. */
typedef enum {
  PT_OK,
  PT_INFINITE_DENSITY,
  PT_BAD_UPDATE,
  PT_BAD_HASTINGS,
  PT_BAD_DISTANCE,
  PT_OUT_OF_CALLS /* no fault, so R has no words for it */
} pt_status;

/* The value of a call that ended in an error which the host has counted. It is
 * a NaN that no arithmetic gives. */
#define PT_FORGIVEN_BITS UINT64_C(0x7ff80000e7707e77)

static inline double pt_forgiven(void) {
  const uint64_t bits = PT_FORGIVEN_BITS;
  double value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

static inline bool pt_is_forgiven(double value) {
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits == PT_FORGIVEN_BITS;
}

/* The sums of Meng and Wong's (1996) bridge between the leaps and the cold
 * level's states. R/energy-bridge.R reads them. */
enum { PT_BRIDGE_COUNT, PT_BRIDGE_OFFERED, PT_BRIDGE_HELD, PT_BRIDGE_SUMS };

/* The account of a target's calls. */
typedef struct {
  double calls;
  bool capped; /* then gradients are refused beyond `most_calls` */
  double most_calls;
  double undefined;        /* calls that gave NaN */
  double *undefined_point; /* the latest of them; may be NULL */
  double unsloped;         /* finite values whose gradient was not */
  double zero_at_prior;    /* zero likelihoods met at beta = 0 */
  double bridge[PT_BRIDGE_SUMS];
  int fault_level; /* where a status other than PT_OK arose */
  const double *fault_point;
} pt_ledger;

#endif
