/* The contract between the engine, which decides, and a space, which moves. */
#ifndef PT_SPACE_H
#define PT_SPACE_H

#include "interface/host.h"
#include "numeric/random.h"

/* A state with its cached densities: what a swap exchanges. */
typedef struct {
  double *state; /* opaque to the engine */
  double log_density, log_prior;
  int replica, heading;
} pt_point;

/* A level's law is prior * exp(beta * min(log density, cap)). */
typedef struct {
  pt_point point;
  pt_rng rng;
  double beta, cap;
  pt_counts counts;  /* of the walk, or of a model's own move */
  double padding[2]; /* to two cache lines: threads write to levels */
} pt_level;

PT_INLINE double pt_tempered(const pt_level *level, double log_density) {
  return level->beta * (log_density < level->cap ? log_density : level->cap);
}

/* The change in the level's log density. For a `to` of -Inf it is -Inf, or NaN
 * at beta = 0, and pt_accept() rejects both. */
PT_INLINE double pt_tempered_change(const pt_level *level, double from,
                                    double to) {
  double cap = level->cap;
  return level->beta * ((to < cap ? to : cap) - (from < cap ? from : cap));
}

/* One round of local moves. */
typedef struct {
  pt_level *levels;
  const int *moving; /* indices into `levels` */
  int count;
  bool local_only; /* no swaps follow, so no move may wait for them */
  bool leaps_only; /* only the moves that do wait; for a space that has some */
  int64_t leaping_after; /* scans with leaps that are sure to follow this one */
  int tune_below;        /* levels under this index tune their proposals */
  double gain;           /* of that tuning: the weight of the latest step */
} pt_scan;

/* Stored states: doubles end to end, or a list of the host's objects. */
typedef struct {
  double *values;
  void *objects;
} pt_store;

typedef struct pt_space pt_space;

typedef struct {
  pt_status (*move)(pt_space *space, const pt_scan *scan);
  void (*record)(const pt_space *space, const pt_point *point, double *out,
                 size_t stride);
  double (*distance)(const pt_space *space, const double *a, const double *b);
  /* The rest may be NULL. The moves that wait until after the swaps: */
  void (*after_swaps)(pt_space *space, pt_level *levels);
  /* Records the point that a level's last move asked for, and then its log
   * target: */
  void (*record_tried)(const pt_space *space, int level, double *out,
                       size_t stride);
  /* The log of the proposal scale over that which suits a single mode: */
  double (*scale_excess)(const pt_space *space, int level);
  /* The energy that defines rings, where it is not -log_density: */
  double (*ring_energy)(const pt_space *space, const double *state);
} pt_space_type;

/* How states that are the host's objects go to a store and back. */
typedef struct {
  void (*save)(void *context, const double *state, pt_store store, size_t at);
  void (*load)(void *context, pt_store store, size_t at, double *state);
  void *context;
} pt_object_access;

struct pt_space {
  const pt_space_type *type;
  int state_size, record_size;
  int tally_size; /* leading entries of the cold state to sum over draws */
  const pt_object_access *objects; /* NULL when a state is its doubles */
  /* True while recording for plots alone. How often that happens depends on
   * the run's length, so it must leave no trace on what follows. */
  bool sketching;
  pt_ledger ledger;
};

PT_INLINE void pt_copy(double *to, const double *from, int size) {
  for (int i = 0; i < size; i++) {
    to[i] = from[i];
  }
}

PT_INLINE void pt_save_state(const pt_space *space, const double *state,
                             pt_store store, size_t at) {
  if (space->objects) {
    space->objects->save(space->objects->context, state, store, at);
  } else {
    pt_copy(store.values + at * space->state_size, state, space->state_size);
  }
}

PT_INLINE void pt_load_state(const pt_space *space, pt_store store, size_t at,
                             double *state) {
  if (space->objects) {
    space->objects->load(space->objects->context, store, at, state);
  } else {
    pt_copy(state, store.values + at * space->state_size, space->state_size);
  }
}

PT_INLINE double pt_ring_energy(const pt_space *space, const pt_point *point) {
  return space->type->ring_energy
             ? space->type->ring_energy(space, point->state)
             : -point->log_density;
}

#endif
