/* The entry point that measures a target's gradient outside a run. */
#include "bridge/bridge.h"

#include <limits.h>

/* Enough points a call for a vectorised function, in little memory. */
enum { POINTS_PER_CALL = 64 };

typedef struct {
  pt_target target;
  pt_ledger ledger;
  pt_origin origin[POINTS_PER_CALL];
} probe;

static probe *new_probe(SEXP evaluator, int capacity, bool forgiving) {
  probe *p = pt_allocate(1, sizeof *p);
  pt_bind_target(&p->target, evaluator);
  pt_require(pt_target_has_gradient(&p->target), "gradient");
  p->target.ledger = &p->ledger;
  p->ledger.undefined_point =
      pt_allocate((size_t)p->target.tempered.dim, sizeof(double));
  pt_target_reserve(&p->target, capacity, pt_allocate);
  for (int row = 0; row < capacity; row++) {
    p->origin[row] = (pt_origin){NULL, PT_NO_LEVEL, forgiving, false};
  }
  return p;
}

static double *add_zeros(SEXP list, int at, SEXP numbers) {
  SET_VECTOR_ELT(list, at, numbers);
  for (R_xlen_t i = 0; i < XLENGTH(numbers); i++) {
    REAL(numbers)[i] = 0;
  }
  return REAL(numbers);
}

/* The densities and their gradients at the columns of `points`. */
SEXP pt_r_gradients(SEXP evaluator, SEXP points, SEXP forgiving) {
  int dim = pt_int(evaluator, "dim", 1, INT_MAX),
      count = pt_count_columns(points, dim);
  probe *p =
      new_probe(evaluator, count < POINTS_PER_CALL ? count : POINTS_PER_CALL,
                pt_as_int(forgiving, "forgiving", 0, 1));
  const char *fields[] = {"logDensity",    "logPrior", "gradient",
                          "priorGradient", "calls",    "undefined",
                          "unsloped",      ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, fields));
  double *log_density = add_zeros(result, 0, Rf_allocVector(REALSXP, count));
  double *log_prior = add_zeros(result, 1, Rf_allocVector(REALSXP, count));
  double *gradient = add_zeros(result, 2, Rf_allocMatrix(REALSXP, dim, count));
  double *prior_gradient =
      add_zeros(result, 3, Rf_allocMatrix(REALSXP, dim, count));
  for (int first = 0; first < count;) {
    size_t at = (size_t)first * dim;
    pt_batch batch = {REAL(points) + at, p->origin, 0};
    while (batch.count < POINTS_PER_CALL && first + batch.count < count &&
           pt_target_contains(&p->target, batch.x + (size_t)batch.count * dim,
                              dim)) {
      batch.count++;
    }
    R_CheckUserInterrupt();
    log_density[first] = -INFINITY;
    (void)pt_target_differentiate(&p->target, batch,
                                  (pt_values){log_density + first,
                                              log_prior + first, gradient + at,
                                              prior_gradient + at});
    first += batch.count > 0 ? batch.count : 1;
  }
  SET_VECTOR_ELT(result, 4, Rf_ScalarReal(p->ledger.calls));
  SET_VECTOR_ELT(result, 5, Rf_ScalarReal(p->ledger.undefined));
  SET_VECTOR_ELT(result, 6, Rf_ScalarReal(p->ledger.unsloped));
  UNPROTECT(1);
  return result;
}
