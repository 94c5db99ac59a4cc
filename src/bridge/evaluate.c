/* The entry points that measure states outside a run. */
#include "bridge/bridge.h"

#include <limits.h>

static SEXP new_measures(int count) {
  const char *fields[] = {"logDensity", "logPrior",   "calls",     "undefined",
                          "threadSafe", "recordSize", "tallySize", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, fields));
  SET_VECTOR_ELT(result, 0, Rf_allocVector(REALSXP, count));
  SET_VECTOR_ELT(result, 1, Rf_allocVector(REALSXP, count));
  UNPROTECT(1);
  return result;
}

/* Evaluates the columns of `points`, and returns whether threads could have.
 * Densities are -Inf out of bounds and for NaN. +Inf is passed on. */
static bool evaluate_columns(SEXP evaluator, SEXP points, bool forgiving,
                             pt_ledger *ledger, pt_values out) {
  pt_target target = {.ledger = ledger, .poll = R_CheckUserInterrupt};
  pt_bind_target(&target, evaluator);
  if (!Rf_isNull(pt_field(evaluator, "threads"))) {
    target.threads = pt_int(evaluator, "threads", 1, 4096);
  }
  int dim = target.tempered.dim, count = pt_count_columns(points, dim),
      rows = 0;
  size_t size = (size_t)count;
  double *inside = pt_allocate(size * (dim + 2) + dim, sizeof(double));
  double *log_density = inside + size * dim, *log_prior = log_density + size;
  ledger->undefined_point = log_prior + size;
  pt_origin *origin = pt_allocate(size, sizeof *origin);
  const double *all = REAL(points);
  for (size_t i = 0; i < size; i++) {
    if (pt_target_contains(&target, all + i * dim, dim)) {
      origin[rows] = (pt_origin){NULL, PT_NO_LEVEL, forgiving, false};
      pt_copy(inside + (size_t)rows++ * dim, all + i * dim, dim);
    }
  }
  pt_target_reserve(&target, count, pt_allocate);
  (void)pt_target_evaluate(&target, (pt_batch){inside, origin, rows},
                           log_density, log_prior);
  for (size_t i = 0, row = 0; i < size; i++) {
    bool asked = pt_target_contains(&target, all + i * dim, dim);
    out.log_density[i] = asked ? log_density[row] : -INFINITY;
    out.log_prior[i] = asked ? log_prior[row++] : -INFINITY;
  }
  return target.tempered.thread_safe &&
         (!target.prior.evaluate || target.prior.thread_safe);
}

static int count_points(SEXP evaluator, SEXP points) {
  return pt_count_columns(points, pt_int(evaluator, "dim", 1, INT_MAX));
}

SEXP pt_r_evaluate(SEXP evaluator, SEXP points, SEXP forgiving) {
  pt_ledger ledger = {0};
  SEXP result = PROTECT(new_measures(count_points(evaluator, points)));
  pt_values out = {REAL(VECTOR_ELT(result, 0)), REAL(VECTOR_ELT(result, 1)),
                   NULL, NULL};
  bool thread_safe = evaluate_columns(
      evaluator, points, pt_as_int(forgiving, "forgiving", 0, 1), &ledger, out);
  SET_VECTOR_ELT(result, 2, Rf_ScalarReal(ledger.calls));
  SET_VECTOR_ELT(result, 3, Rf_ScalarReal(ledger.undefined));
  SET_VECTOR_ELT(result, 4, Rf_ScalarLogical(thread_safe));
  UNPROTECT(1);
  return result;
}

/* The same for a model's states, given as `states` in a list. */
SEXP pt_r_measure(SEXP evaluator, SEXP holder, SEXP number) {
  int count = pt_as_int(number, "count", 0, INT_MAX);
  pt_require(!pt_is(evaluator, "space", "real"), "space");
  SEXP keep = PROTECT(Rf_allocVector(VECSXP, 1));
  pt_bound_space bound = pt_bind_space(evaluator, R_NilValue, R_NilValue, 1,
                                       (pt_resources){1, NULL, 0}, keep);
  const pt_model_space *space = (const pt_model_space *)bound.space;
  pt_store states = pt_store_field(holder, "states", bound.space, count);
  pt_point point = {.state = pt_new_state(&bound, 0)};
  space->workspaces[0]->level = PT_NO_LEVEL;
  SEXP result = PROTECT(new_measures(count));
  for (int i = 0; i < count; i++) {
    pt_load_state(bound.space, states, (size_t)i, point.state);
    space->model->measure(space, &point, space->workspaces[0]);
    REAL(VECTOR_ELT(result, 0))[i] = point.log_density;
    REAL(VECTOR_ELT(result, 1))[i] = point.log_prior;
  }
  SET_VECTOR_ELT(result, 2, Rf_ScalarReal(count));
  SET_VECTOR_ELT(result, 4, Rf_ScalarLogical(bound.thread_safe));
  SET_VECTOR_ELT(result, 5, Rf_ScalarReal(bound.space->record_size));
  SET_VECTOR_ELT(result, 6, Rf_ScalarReal(bound.space->tally_size));
  UNPROTECT(2);
  return result;
}

/* Draws from a stream, so that tests can check the generators' laws. */
SEXP pt_r_random(SEXP request) {
  pt_rng rng;
  pt_require(pt_rng_load(&rng, pt_doubles(request, "stream", PT_RNG_STORED)),
             "stream");
  int count = pt_int(request, "count", 0, INT_MAX);
  bool normal = pt_is(request, "law", "normal");
  bool exponential = pt_is(request, "law", "exponential");
  double shape =
      pt_is(request, "law", "gamma") ? pt_number(request, "shape") : 0;
  SEXP result = Rf_allocVector(REALSXP, count);
  for (int i = 0; i < count; i++) {
    REAL(result)
    [i] = normal        ? pt_normal(&rng)
          : exponential ? pt_exponential(&rng)
          : shape > 0   ? pt_gamma(&rng, shape)
                        : pt_uniform(&rng);
  }
  return result;
}
