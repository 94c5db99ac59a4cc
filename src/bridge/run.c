/* Loads a run from its plain R data, and stores it back. */
#include "bridge/bridge.h"

#include <limits.h>

static const double MOST_ITERATIONS = 0x1p53;

/* The engine works on a copy, so an error leaves the last batch's run whole. */
SEXP pt_copy_chain(SEXP run) {
  SEXP original = pt_field(run, "chain");
  pt_require(TYPEOF(original) == VECSXP, "chain");
  SEXP moves = pt_field(original, "moves");
  SEXP chain = PROTECT(Rf_shallow_duplicate(original));
  for (R_xlen_t i = 0; i < XLENGTH(chain); i++) {
    SEXP field = VECTOR_ELT(chain, i);
    SET_VECTOR_ELT(chain, i,
                   field == moves ? Rf_duplicate(field)
                                  : Rf_shallow_duplicate(field));
  }
  UNPROTECT(1);
  return chain;
}

static double user_weight(void *user, pt_run *run, int i, int j) {
  const pt_bound_run *bound = user;
  const pt_level *a = run->levels + i, *b = run->levels + j;
  double distance = pt_flag(bound->evaluator, "weighsDistance")
                        ? pt_pair_distance(run, i, j)
                        : 0;
  double pair[] = {a->point.log_density, b->point.log_density, a->beta, b->beta,
                   distance};
  SEXP argument = PROTECT(pt_vector(pair, sizeof pair / sizeof *pair));
  double weight = Rf_asReal(
      pt_call("pairWeight", argument, pt_field(bound->evaluator, "site")));
  UNPROTECT(1);
  return weight;
}

static double user_distance(void *user, const double *a, const double *b) {
  const pt_bound_run *bound = user;
  SEXP pair = PROTECT(Rf_allocVector(VECSXP, 2));
  SET_VECTOR_ELT(pair, 0, pt_state_to_r(&bound->bound, a));
  SET_VECTOR_ELT(pair, 1, pt_state_to_r(&bound->bound, b));
  double distance = Rf_asReal(
      pt_call("pairDistance", pair, pt_field(bound->evaluator, "site")));
  UNPROTECT(1);
  return distance;
}

/* Loading and storing go through the same lists of fields, so cannot differ. */
static void transfer(double *stored, double *working, bool storing) {
  if (storing) {
    *stored = *working;
  } else {
    *working = *stored;
  }
}

static void transfer_label(double *stored, int *working, bool storing) {
  if (storing) {
    *stored = *working;
  } else {
    pt_require(*stored >= 0 && *stored < INT_MAX, "replica");
    *working = (int)*stored;
  }
}

static void transfer_stream(double *stored, pt_rng *rng, bool storing) {
  if (storing) {
    pt_rng_save(rng, stored);
  } else {
    pt_require(pt_rng_load(rng, stored), "streams");
  }
}

static void transfer_levels(pt_run *run, SEXP chain, bool storing) {
  size_t count = (size_t)run->capacity;
  pt_store states = pt_store_field(chain, "states", run->space, count);
  double *streams = pt_doubles(chain, "streams", PT_RNG_STORED * count);
  const char *names[] = {"beta",     "cap",     "logDensity",
                         "logPrior", "replica", "heading"};
  double *stored[sizeof names / sizeof *names];
  for (size_t f = 0; f < sizeof names / sizeof *names; f++) {
    stored[f] = pt_doubles(chain, names[f], count);
  }
  for (size_t l = 0; l < count; l++) {
    pt_level *level = run->levels + l;
    pt_point *point = &level->point;
    double *working[] = {&level->beta, &level->cap, &point->log_density,
                         &point->log_prior};
    size_t f = 0;
    for (; f < sizeof working / sizeof *working; f++) {
      transfer(stored[f] + l, working[f], storing);
    }
    transfer_label(stored[f] + l, &point->replica, storing);
    transfer_label(stored[f + 1] + l, &point->heading, storing);
    transfer_stream(streams + PT_RNG_STORED * l, &level->rng, storing);
    if (storing) {
      pt_save_state(run->space, point->state, states, l);
    } else {
      pt_load_state(run->space, states, l, point->state);
    }
  }
}

static void transfer_run(pt_bound_run *bound, bool storing) {
  pt_run *run = &bound->run;
  pt_ledger *ledger = &run->space->ledger;
  const struct {
    const char *name;
    double *working;
  } scalars[] = {{"age", &run->age},
                 {"roundTrips", &run->swaps.round_trips},
                 {"bestLogDensity", &run->best_log_density},
                 {"calls", &ledger->calls},
                 {"undefined", &ledger->undefined},
                 {"zeroAtPrior", &ledger->zero_at_prior}};
  for (size_t f = 0; f < sizeof scalars / sizeof *scalars; f++) {
    transfer(pt_doubles(bound->chain, scalars[f].name, 1), scalars[f].working,
             storing);
  }
  transfer_stream(pt_doubles(bound->chain, "swapStream", PT_RNG_STORED),
                  &run->swaps.rng, storing);
  if (bound->bound.leap_stream) {
    transfer_stream(pt_doubles(bound->chain, "leapStream", PT_RNG_STORED),
                    bound->bound.leap_stream, storing);
    double *sums = pt_doubles(bound->chain, "bridge", PT_BRIDGE_SUMS);
    for (int k = 0; k < PT_BRIDGE_SUMS; k++) {
      transfer(sums + k, ledger->bridge + k, storing);
    }
  }
  transfer_levels(run, bound->chain, storing);
  pt_counts *counts = pt_counters(
      pt_field(pt_field(bound->chain, "moves"), bound->bound.basic_move),
      (size_t)run->capacity);
  for (int l = 0; l < run->capacity; l++) {
    pt_counts *working = &run->levels[l].counts;
    *(storing ? counts + l : working) = storing ? *working : counts[l];
  }
}

static void bind_swaps(pt_bound_run *bound, SEXP control) {
  pt_run *run = &bound->run;
  pt_swaps *swaps = &run->swaps;
  size_t levels = (size_t)run->capacity, cells = levels * levels;
  size_t edges = pt_length(control, "ringEdges");
  pt_require(edges < 100000, "ringEdges");
  run->rings =
      (pt_rings){pt_doubles(control, "ringEdges", edges), (int)edges + 1};
  swaps->strategy = pt_find_strategy(pt_string(control, "strategy"));
  pt_require(swaps->strategy != NULL, "strategy");
  swaps->proposed = pt_doubles(bound->chain, "swapsProposed", cells);
  swaps->accepted = pt_doubles(bound->chain, "swapsAccepted", cells);
  for (size_t cell = 0; cell < cells; cell++) {
    swaps->total_proposed += swaps->proposed[cell];
    swaps->total_accepted += swaps->accepted[cell];
  }
  swaps->weights = pt_allocate(cells, sizeof(double));
  swaps->cumulative = pt_allocate(cells, sizeof(double));
  swaps->ring = pt_allocate(levels, sizeof(int));
  swaps->ring_size = pt_allocate(2 * (edges + 1), sizeof(int));
  swaps->user = bound;
  swaps->user_weight = user_weight;
  swaps->user_distance =
      pt_flag(bound->evaluator, "hasDistance") ? user_distance : NULL;
}

static void bind_ladder(pt_run *run, SEXP ladder, SEXP chain) {
  size_t levels = (size_t)run->capacity;
  run->ladder = (pt_ladder){
      .adapting = true,
      .swap_rate = pt_number(ladder, "swapRate"),
      .max_log_gap = pt_number(ladder, "maxLogGap"),
      .reduce_after = pt_number(ladder, "reduceAfter"),
      .leniency = pt_number(ladder, "leniency"),
      .reduction = (pt_reduction)pt_int(
          ladder, "reduction", 0,
          run->space->type->scale_excess ? PT_REDUCE_LENIENT : PT_KEEP_ALL),
      .log_gap = pt_doubles(chain, "logGap", levels),
      .mean_excess = pt_doubles(chain, "meanExcess", levels)};
}

/* The stored states are too many to copy for each batch, so change in place. */
static void bind_archive(pt_run *run, SEXP jumps, SEXP stored, SEXP chain) {
  pt_archive *archive = pt_allocate(1, sizeof *archive);
  archive->jump_probability = pt_number(jumps, "probability");
  archive->first_running = pt_int(jumps, "firstRunning", 1, run->count) - 1;
  archive->first_archiving =
      pt_int(jumps, "firstArchiving", 2, run->count + 1) - 1;
  archive->capacity = pt_int(jumps, "capacity", 1, INT_MAX);
  size_t reservoirs = (size_t)run->rings.count * (run->count - 1);
  size_t places = reservoirs * archive->capacity + 1;
  archive->seen = pt_doubles(chain, "archiveSeen", reservoirs);
  for (size_t r = 0; r < reservoirs; r++) {
    pt_require(archive->seen[r] >= 0 && archive->seen[r] <= MOST_ITERATIONS,
               "archiveSeen");
  }
  archive->spare = places - 1;
  archive->densities = pt_doubles(stored, "densities", 2 * places);
  archive->jumper = pt_allocate((size_t)run->count, sizeof(int));
  archive->destination = pt_allocate((size_t)run->count, sizeof(size_t));
  archive->uniform = pt_allocate((size_t)run->count, sizeof(double));
  archive->states = pt_store_field(stored, "states", run->space, places);
  run->archive = archive;
}

pt_bound_run *pt_bind_run(SEXP evaluator, SEXP run_data, SEXP chain,
                          pt_resources resources, SEXP keep) {
  SEXP control = pt_field(run_data, "control");
  size_t levels = pt_length(chain, "beta");
  pt_require(levels >= 1 && levels <= 10000, "beta");
  pt_bound_run *bound = pt_allocate(1, sizeof *bound);
  pt_run *run = &bound->run;
  bound->evaluator = evaluator;
  bound->chain = chain;
  bound->bound =
      pt_bind_space(evaluator, run_data, chain, (int)levels, resources, keep);
  run->space = bound->bound.space;
  run->count = run->capacity = (int)levels;
  run->levels = pt_allocate(levels, sizeof(pt_level));
  run->moving = pt_allocate(levels, sizeof(int));
  for (int l = 0; l < run->count; l++) {
    run->levels[l].point.state = pt_new_state(&bound->bound, l);
  }
  run->iteration = pt_whole(chain, "iteration", 0, MOST_ITERATIONS);
  run->tune_below = pt_int(control, "tuneBelow", 0, INT_MAX);
  SEXP length =
      pt_field(control, "length"); /* of an iteration; may be absent */
  run->scans = Rf_isNull(length) ? 1 : pt_int(length, "scans", 1, INT_MAX);
  run->cold_moves =
      Rf_isNull(length) ? 0 : pt_int(length, "coldMoves", 0, INT_MAX);
  SEXP pace = pt_field(control, "pace"); /* of the scans; may be absent */
  if (!Rf_isNull(pace)) {
    run->pace = (pt_pace){pt_whole(pace, "from", 0, (double)run->iteration),
                          pt_int(pace, "every", 1, INT_MAX),
                          pt_int(pace, "briskScans", 0, INT_MAX),
                          pt_int(pace, "later", 1, INT_MAX)};
  }
  run->tracks_best = pt_flag(control, "tracksBest");
  run->best = pt_store_field(chain, "best", run->space, 1);
  transfer_run(bound, false);
  bind_swaps(bound, control);
  if (!Rf_isNull(pt_field(control, "ladder"))) {
    bind_ladder(run, pt_field(control, "ladder"), chain);
  } else if (!Rf_isNull(pt_field(control, "jumps"))) {
    bind_archive(run, pt_field(control, "jumps"), pt_field(run_data, "archive"),
                 chain);
  }
  if (!Rf_isNull(pt_field(run_data, "record"))) {
    pt_bind_recorder(run, pt_field(run_data, "record"), chain);
  }
  return bound;
}

void pt_unbind_run(pt_bound_run *bound) {
  transfer_run(bound, true);
  *pt_doubles(bound->chain, "iteration", 1) = (double)bound->run.iteration;
  *pt_doubles(bound->chain, "active", 1) = bound->run.count;
}
