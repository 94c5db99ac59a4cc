/* The entry points that use a target's gradient outside a run. */
#include "bridge/bridge.h"

#include "numeric/free_scale.h"
#include "numeric/lbfgs.h"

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
  const char *fields[] = {
      "logDensity", "logPrior",  "gradient", "priorGradient",
      "calls",      "undefined", ""};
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
  UNPROTECT(1);
  return result;
}

/* The target on the free scale, in units of `widths` from `origin`. */
typedef struct {
  probe *probe;
  pt_free_scale free_scale;
  const double *origin, *widths;
  double *position, *x, *prior_gradient;
} landscape;

static void locate(const landscape *land, const double *z) {
  for (int i = 0; i < land->free_scale.dim; i++) {
    land->position[i] = land->origin[i] + land->widths[i] * z[i];
  }
}

static double height_at(void *context, const double *z, double *gradient) {
  const landscape *land = context;
  pt_target *target = &land->probe->target;
  int dim = land->free_scale.dim;
  double log_density = -INFINITY, log_prior = 0;
  locate(land, z);
  pt_from_free(&land->free_scale, land->position, land->x);
  if (pt_target_contains(target, land->x, dim)) {
    R_CheckUserInterrupt();
    (void)pt_target_differentiate(
        target, (pt_batch){land->x, land->probe->origin, 1},
        (pt_values){&log_density, &log_prior, gradient, land->prior_gradient});
  }
  if (!isfinite(log_density + log_prior)) {
    return -INFINITY;
  }
  for (int i = 0; i < dim; i++) {
    gradient[i] += land->prior_gradient[i];
  }
  double log_jacobian = pt_free_gradient(&land->free_scale, land->x, gradient);
  for (int i = 0; i < dim; i++) {
    gradient[i] *= land->widths[i];
  }
  return log_density + log_prior + log_jacobian;
}

/* Climbs from the request's `position`. All of it is on the free scale. */
SEXP pt_r_ascend(SEXP evaluator, SEXP request) {
  probe *p = new_probe(evaluator, 1, true);
  int dim = p->target.tempered.dim;
  size_t size = (size_t)dim;
  double *block = pt_allocate(4 * size, sizeof(double));
  landscape land = {p,
                    pt_new_free_scale(dim, p->target.lower, p->target.upper,
                                      pt_allocate(size, sizeof(int))),
                    pt_doubles(request, "position", size),
                    pt_doubles(request, "widths", size),
                    block + size,
                    block + 2 * size,
                    block + 3 * size};
  pt_ascent ascent = {height_at, &land, dim,
                      pt_int(request, "calls", 1, INT_MAX / 2),
                      pt_number(request, "ceiling")};
  p->ledger.capped = true;
  p->ledger.most_calls = pt_number(request, "affordable");
  pt_summit summit = pt_ascend(&ascent, block, pt_allocate);
  locate(&land, block);
  const char *fields[] = {"position", "height", "converged", "calls", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, fields));
  SET_VECTOR_ELT(result, 0, pt_vector(land.position, size));
  SET_VECTOR_ELT(result, 1, Rf_ScalarReal(summit.height));
  SET_VECTOR_ELT(result, 2, Rf_ScalarLogical(summit.converged));
  SET_VECTOR_ELT(result, 3, Rf_ScalarReal(p->ledger.calls));
  UNPROTECT(1);
  return result;
}
