/* The surfaces that searches measure. Every call that a search makes of the
 * target passes through here, and so is counted against one budget. */
#include "bridge/bridge.h"

#include <limits.h>

/* Enough points a call for a vectorised function or a cluster. */
enum { MOST_ROWS = 1024, MOST_NUMBERS = 1 << 16 };

typedef struct {
  pt_target target;
  pt_ledger ledger;
  SEXP site;
  bool counted; /* a prior alone costs no calls */
  bool whole;   /* only the whole target's calls can be relayed */
  int capacity;
  double *x;
  pt_values values;
  pt_origin *origin;
} gateway;

static SEXP site_value(const gateway *g, const char *name) {
  return Rf_eval(Rf_install(name), g->site);
}

static void evaluate_rows(gateway *g, const double *x, int count,
                          double *heights, double *gradients) {
  int dim = g->target.tempered.dim, rows = 0;
  size_t size = (size_t)dim;
  for (size_t k = 0; k < (size_t)count; k++) {
    heights[k] = -INFINITY;
    if (pt_target_contains(&g->target, x + k * size, dim)) {
      pt_copy(g->x + rows++ * size, x + k * size, dim);
      heights[k] = 0;
    }
  }
  pt_batch batch = {g->x, g->origin, rows};
  pt_values values = g->values;
  /* +Inf is no fault: a search may land on a pole, as a chain never would. */
  (void)(gradients ? pt_target_differentiate(&g->target, batch, values)
                   : pt_target_evaluate(&g->target, batch, values.log_density,
                                        values.log_prior));
  for (size_t k = 0, row = 0; k < (size_t)count; k++) {
    bool asked = heights[k] == 0;
    double sum = asked ? values.log_density[row] + values.log_prior[row] : NAN;
    heights[k] = isfinite(sum) ? sum : -INFINITY;
    for (size_t i = 0; gradients && i < size; i++) {
      gradients[k * size + i] = isfinite(sum)
                                    ? values.gradient[row * size + i] +
                                          values.prior_gradient[row * size + i]
                                    : 0;
    }
    row += asked;
  }
}

static void make_room(gateway *g, int capacity) {
  size_t rows = (size_t)capacity, dim = (size_t)g->target.tempered.dim;
  bool sloped = pt_target_has_gradient(&g->target);
  double *block =
      pt_allocate(rows * (2 + dim * (sloped ? 3 : 1)), sizeof *block);
  g->capacity = capacity;
  g->x = block + 2 * rows;
  g->values =
      (pt_values){block, block + rows, sloped ? g->x + rows * dim : NULL,
                  sloped ? g->x + 2 * rows * dim : NULL};
  g->origin = pt_allocate(rows, sizeof *g->origin);
  for (size_t row = 0; row < rows; row++) {
    g->origin[row] = (pt_origin){NULL, PT_NO_LEVEL, true, false};
  }
  g->ledger.undefined_point = pt_allocate(dim, sizeof(double));
  pt_target_reserve(&g->target, capacity, pt_allocate);
}

/* See R/run-notebook.R. It gives a column for each point: its height, and then
 * any gradient. */
static void relay(const gateway *g, const double *x, int count, double *heights,
                  double *gradients) {
  size_t dim = (size_t)g->target.tempered.dim, rows = gradients ? dim + 1 : 1;
  SEXP points = PROTECT(Rf_allocMatrix(REALSXP, (int)dim, count));
  memcpy(REAL(points), x, count * dim * sizeof *x);
  SEXP sloped = PROTECT(Rf_ScalarLogical(gradients != NULL));
  SEXP call = PROTECT(Rf_lang3(Rf_install("relay"), points, sloped));
  SEXP answer = Rf_eval(call, g->site);
  pt_require(pt_count_columns(answer, (int)rows) == count, "relay");
  for (size_t k = 0; k < (size_t)count; k++) {
    heights[k] = REAL(answer)[k * rows];
    if (gradients) {
      pt_copy(gradients + k * dim, REAL(answer) + k * rows + 1, (int)dim);
    }
  }
  UNPROTECT(3);
}

static void differentiate_target(void *context, const double *x, int count,
                                 double *heights, double *gradients) {
  gateway *g = context;
  size_t dim = (size_t)g->target.tempered.dim;
  double calls = Rf_asReal(site_value(g, "calls"));
  if (g->counted && calls + count > Rf_asReal(site_value(g, "mostCalls"))) {
    pt_call("refuse", R_NilValue, g->site);
    for (size_t k = 0; k < (size_t)count; k++) {
      heights[k] = -INFINITY;
    }
    return;
  }
  if (g->whole && count > 0 && !Rf_isNull(site_value(g, "relay"))) {
    relay(g, x, count, heights, gradients);
    return;
  }
  g->ledger.calls = 0;
  for (int first = 0; first < count; first += g->capacity) {
    int left = count - first;
    evaluate_rows(g, x + first * dim, left < g->capacity ? left : g->capacity,
                  heights + first, gradients ? gradients + first * dim : NULL);
  }
  if (g->counted) {
    SEXP total = PROTECT(Rf_ScalarReal(calls + g->ledger.calls));
    Rf_defineVar(Rf_install("calls"), total, g->site);
    UNPROTECT(1);
  }
  if (g->ledger.undefined > 0) {
    Rf_defineVar(Rf_install("metUndefined"), Rf_ScalarLogical(true), g->site);
  }
}

static void measure_target(void *context, const double *x, int count,
                           double *heights) {
  differentiate_target(context, x, count, heights, NULL);
}

static pt_surface target_surface(SEXP evaluator, int widest) {
  gateway *g = pt_allocate(1, sizeof *g);
  g->target = (pt_target){.ledger = &g->ledger, .poll = R_CheckUserInterrupt};
  pt_bind_target(&g->target, evaluator);
  if (!Rf_isNull(pt_field(evaluator, "threads"))) {
    g->target.threads = pt_int(evaluator, "threads", 1, 4096);
  }
  g->site = pt_field(evaluator, "site");
  pt_require(TYPEOF(g->site) == ENVSXP, "site");
  g->counted = !pt_flag(evaluator, "isPrior");
  g->whole = g->counted && !pt_flag(evaluator, "isPart");
  int dim = g->target.tempered.dim;
  make_room(g, (int)fmax(1, fmin(fmin(widest, MOST_ROWS),
                                 (double)MOST_NUMBERS / dim)));
  bool sloped =
      pt_flag(evaluator, "sloped") && pt_target_has_gradient(&g->target);
  return (pt_surface){.measure = measure_target,
                      .differentiate = sloped ? differentiate_target : NULL,
                      .context = g,
                      .dim = dim};
}

typedef struct {
  SEXP function;
  int dim;
} callback;

static void measure_function(void *context, const double *x, int count,
                             double *heights) {
  const callback *f = context;
  SEXP points = PROTECT(Rf_allocMatrix(REALSXP, f->dim, count));
  memcpy(REAL(points), x, (size_t)count * f->dim * sizeof *x);
  SEXP values = Rf_eval(PROTECT(Rf_lang2(f->function, points)), R_BaseEnv);
  pt_require(TYPEOF(values) == REALSXP && XLENGTH(values) == count, "heights");
  pt_copy(heights, REAL(values), count);
  UNPROTECT(2);
}

static SEXP attribute(SEXP function, const char *name) {
  return Rf_getAttrib(function, Rf_install(name));
}

/* See heightFunction() in R/modes-climb.R. */
pt_surface pt_bind_surface(SEXP function, int dim) {
  pt_require(dim > 0 && dim < INT_MAX / 4, "x");
  SEXP evaluator = attribute(function, "evaluator");
  SEXP period = attribute(function, "period");
  SEXP noise = attribute(function, "noise");
  callback *f = pt_allocate(1, sizeof *f);
  *f = (callback){function, dim};
  pt_surface surface =
      Rf_isNull(evaluator)
          ? (pt_surface){.measure = measure_function, .context = f, .dim = dim}
          : target_surface(evaluator, 2 * dim + 8);
  pt_require(surface.dim == dim, "x");
  pt_require(Rf_isNull(period) || pt_count_columns(period, 1) == dim, "period");
  surface.period = Rf_isNull(period) ? NULL : REAL(period);
  surface.noise = Rf_isNull(noise) ? 0 : Rf_asReal(noise);
  surface.allocate = pt_allocate;
  surface.mark = vmaxget;
  surface.release = vmaxset;
  return surface;
}

/* See heightsAt() in R/setup-evaluator.R. */
SEXP pt_r_heights(SEXP evaluator, SEXP points) {
  int count = pt_count_columns(points, pt_int(evaluator, "dim", 1, INT_MAX));
  pt_surface surface = target_surface(evaluator, count);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, count));
  surface.measure(surface.context, REAL(points), count, REAL(result));
  UNPROTECT(1);
  return result;
}
