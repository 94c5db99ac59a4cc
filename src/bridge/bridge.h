/* Between R's objects and the engine's structs. All memory is R's, so an error
 * or interrupt in a callback unwinds without a leak. */
#ifndef PT_BRIDGE_H
#define PT_BRIDGE_H

#define R_NO_REMAP
#define STRICT_R_HEADERS
#include <R.h>
#include <Rinternals.h>

#include "engine/run.h"
#include "interface/density.h"
#include "moves/move.h"
#include "numeric/student.h"
#include "search/probe.h"
#include "spaces/model.h"
#include "targets/transform.h"

/* fields.c: checked access. Anything missing or misshapen is an R error. */
void *pt_allocate(size_t count, size_t size);
void pt_require(bool condition, const char *what);
SEXP pt_field(SEXP list, const char *name);
double *pt_doubles(SEXP list, const char *name, size_t length);
size_t pt_length(SEXP list, const char *name);
double pt_number(SEXP list, const char *name);
int64_t pt_whole(SEXP list, const char *name, double low, double high);
int pt_int(SEXP list, const char *name, int low, int high);
int pt_as_int(SEXP value, const char *name, int low, int high);
bool pt_flag(SEXP list, const char *name);
const char *pt_string(SEXP list, const char *name);
bool pt_is(SEXP list, const char *name, const char *value);
const pt_array *pt_arrays(SEXP list, int *count);
pt_fields pt_fields_of(SEXP list);
pt_counts *pt_counters(SEXP move, size_t levels);
int pt_count_columns(SEXP points, int dim);
SEXP pt_vector(const double *values, size_t length);
pt_store pt_store_field(SEXP list, const char *name, const pt_space *space,
                        size_t count);

/* callbacks.c */
SEXP pt_call_package(const char *function, SEXP first, SEXP second, SEXP third);
SEXP pt_call(const char *function, SEXP argument, SEXP scope);
SEXP pt_eval_with_own_seed(SEXP call, SEXP scope, SEXP site);
SEXP pt_quoted(SEXP value);
double pt_log_density_value(SEXP value);
/* Levels count from 0. These two stand for none, and for no call under way. */
enum { PT_NO_LEVEL = -1, PT_NO_CALL = -2 };
SEXP pt_open_site(SEXP site);
/* What an error in the call is. The order matches R/setup-guard.R. */
typedef enum { PT_FATAL, PT_REJECTION, PT_RETRY } pt_on_error;
void pt_mark_site(SEXP where, SEXP point, int level, pt_on_error on_error);
void pt_clear_site(SEXP where);
void pt_raise(pt_status status, int level, SEXP point);

/* densities.c */
const pt_entry *pt_find_entry(SEXP description);
void pt_bind_target(pt_target *target, SEXP evaluator);

/* student.c */
void pt_bind_mixture(pt_student_mixture *mixture, SEXP leaps);

/* surface.c */
pt_surface pt_bind_surface(SEXP function, int dim);

/* transform.c */
const pt_transform *pt_read_transform(SEXP list);

/* How a batch may use the machine. */
typedef struct {
  int threads;
  void (*poll)(void);
  int leaps_ahead; /* the further scans whose leaps a scan may evaluate */
} pt_resources;

/* A space, and what the bridge needs to know about it. */
typedef struct {
  pt_space *space;
  bool thread_safe;
  SEXP objects;           /* the levels' states when they are R objects */
  const char *basic_move; /* whose counters the levels carry */
  const pt_transform *transform; /* to the states that users know; or NULL */
  pt_rng *leap_stream;           /* or NULL */
  bool components;               /* whether it is a componentsModel()'s */
} pt_bound_space;

/* spaces.c and custom_model.c. `keep` is a protected list of one element. */
pt_bound_space pt_bind_space(SEXP evaluator, SEXP run, SEXP chain, int levels,
                             pt_resources resources, SEXP keep);
SEXP pt_bind_custom_model(pt_model_space *space, SEXP evaluator, int levels,
                          SEXP keep);
double *pt_new_state(const pt_bound_space *bound, int level);
SEXP pt_state_to_r(const pt_bound_space *bound, const double *state);

/* components.c. `chain` is R's NULL where states are only measured. */
void pt_bind_components(pt_model_space *space, SEXP evaluator, SEXP chain);
SEXP pt_components_to_r(const pt_model_space *space, const double *state);

/* run.c */
typedef struct {
  pt_run run;
  pt_bound_space bound;
  SEXP evaluator, chain;
  pt_status status;
} pt_bound_run;

SEXP pt_copy_chain(SEXP run);
pt_bound_run *pt_bind_run(SEXP evaluator, SEXP run_data, SEXP chain,
                          pt_resources resources, SEXP keep);
void pt_unbind_run(pt_bound_run *bound);

/* record.c */
void pt_bind_recorder(pt_run *run, SEXP record, SEXP chain);

/* The .Call entry points. */
SEXP pt_r_advance(SEXP evaluator, SEXP runs, SEXP request);
SEXP pt_r_swap_law(SEXP evaluator, SEXP run);
SEXP pt_r_evaluate(SEXP evaluator, SEXP points, SEXP forgiving);
SEXP pt_r_gradients(SEXP evaluator, SEXP points, SEXP forgiving);
SEXP pt_r_ascend(SEXP function, SEXP place, SEXP columns, SEXP bounds);
SEXP pt_r_climb(SEXP function, SEXP place, SEXP request);
SEXP pt_r_student_heights(SEXP leaps, SEXP points);
SEXP pt_r_refit(SEXP anchors, SEXP sample, SEXP rules);
SEXP pt_r_measure(SEXP evaluator, SEXP holder, SEXP number);
SEXP pt_r_distances(SEXP leaps, SEXP points);
SEXP pt_r_normal_heights(SEXP leaps, SEXP points, SEXP heights);
SEXP pt_r_likeliest(SEXP leaps, SEXP points);
SEXP pt_r_heights(SEXP evaluator, SEXP points);
SEXP pt_r_surprise(SEXP atlas, SEXP points, SEXP heights, SEXP rules);
SEXP pt_r_nearest_peaks(SEXP atlas, SEXP x, SEXP most);
SEXP pt_r_widths(SEXP function, SEXP place, SEXP columns);
SEXP pt_r_slopes(SEXP function, SEXP place, SEXP columns);
SEXP pt_r_axes(SEXP function, SEXP place);
SEXP pt_r_pass_depth(SEXP function, SEXP from, SEXP to);
SEXP pt_r_select_terms(SEXP request, SEXP rules);
SEXP pt_r_lag_one_size(SEXP x, SEXP fewest);
SEXP pt_r_curvature(SEXP function, SEXP place);
SEXP pt_r_lower_factor(SEXP spanning);
SEXP pt_r_whitener(SEXP factor);
SEXP pt_r_level_points(SEXP array, SEXP level, SEXP rows);
SEXP pt_r_changes(SEXP first, SEXP second);
SEXP pt_r_own_points(SEXP list, SEXP points);
SEXP pt_r_zeros(SEXP length);
SEXP pt_r_fill_rows(SEXP array, SEXP first, SEXP values);
SEXP pt_r_registry(SEXP package);
SEXP pt_r_random(SEXP request);
SEXP pt_r_features(void);
SEXP pt_r_checksum(SEXP object);
SEXP pt_r_outline(SEXP object, SEXP skipped);
SEXP pt_r_mixture_heights(SEXP model, SEXP points);
SEXP pt_r_relabelled_sums(SEXP model, SEXP points, SEXP laws);
SEXP pt_r_ks(SEXP grid, SEXP reference, SEXP tolerance);
SEXP pt_r_order(SEXP x);
SEXP pt_r_locate(SEXP x, SEXP order, SEXP request);
SEXP pt_r_mixing(SEXP x, SEXP order, SEXP scores);
SEXP pt_r_nearest_images(SEXP points, SEXP request);

#endif
