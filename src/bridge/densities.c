/* Turns R's description of a target into the engine's. */
#include "bridge/bridge.h"

#include "bridge/priors.h"
#include "targets/targets.h"

#include <R_ext/Rdynload.h>
#include <limits.h>
#include <string.h>

typedef struct {
  SEXP scope, name, where;
  SEXP site;  /* what a call returns when R has forgiven its error */
  SEXP names; /* of a point; or the dimnames of a matrix of points */
  bool has_dots, is_plain;
} closure;

static SEXP call_closure(const closure *f, SEXP x, int level,
                         pt_on_error on_error) {
  pt_mark_site(f->where, x, level, on_error);
  SEXP call = PROTECT(f->has_dots ? Rf_lang3(f->name, x, R_DotsSymbol)
                                  : Rf_lang2(f->name, x));
  SEXP value = Rf_eval(call, f->scope);
  UNPROTECT(1);
  return value;
}

static double log_of_plain(double density) {
  if (density < 0) {
    pt_call_package("stopNegativeDensity", PROTECT(Rf_ScalarReal(density)),
                    NULL, NULL);
    UNPROTECT(1);
  }
  return log(density);
}

static pt_on_error on_error_at(pt_origin origin) {
  return origin.forgiving ? PT_REJECTION : PT_FATAL;
}

/* A value's gradients have a row for each point, as deriv() gives them. Any
 * other shape goes to R, to be converted or refused. */
static void read_gradients(SEXP value, int count, int dim, double *gradient) {
  SEXP given = Rf_getAttrib(value, Rf_install("gradient"));
  if (TYPEOF(given) != REALSXP || XLENGTH(given) != (R_xlen_t)count * dim ||
      (count > 1 && dim > 1 && Rf_nrows(given) != count)) {
    SEXP rows = PROTECT(Rf_ScalarInteger(count));
    given = pt_call_package("asGradients", rows, PROTECT(Rf_ScalarInteger(dim)),
                            given);
    UNPROTECT(2);
  }
  const double *cell = REAL(given);
  for (int j = 0; j < dim; j++) {
    for (int row = 0; row < count; row++) {
      gradient[(size_t)row * dim + j] = *cell++;
    }
  }
}

/* Each call gets a fresh vector, since the function may keep it. */
PT_INLINE void call_each(const pt_density *self, pt_batch batch, double *out,
                         double *gradient) {
  const closure *f = self->context;
  size_t dim = (size_t)self->dim;
  for (int row = 0; row < batch.count; row++) {
    SEXP x = PROTECT(pt_vector(batch.x + row * dim, dim));
    if (f->names != R_NilValue) {
      Rf_setAttrib(x, R_NamesSymbol, f->names);
    }
    pt_origin origin = batch.origin[row];
    SEXP result = call_closure(f, x, origin.level, on_error_at(origin));
    if (result == f->site) {
      out[row] = pt_forgiven();
    } else {
      PROTECT(result);
      double value = pt_log_density_value(result);
      out[row] = f->is_plain ? log_of_plain(value) : value;
      if (gradient && isfinite(out[row])) {
        read_gradients(result, 1, self->dim, gradient + row * dim);
      }
      UNPROTECT(1);
    }
    UNPROTECT(1);
  }
  pt_clear_site(f->where);
}

static void evaluate_each(const pt_density *self, pt_batch batch, double *out) {
  call_each(self, batch, out, NULL);
}

static void differentiate_each(const pt_density *self, pt_batch batch,
                               double *out, double *gradient) {
  call_each(self, batch, out, gradient);
}

/* False if the call ended in an error that was not fatal. */
static bool call_with_matrix(const pt_density *self, pt_batch batch,
                             pt_on_error on_error, double *out,
                             double *gradient) {
  const closure *f = self->context;
  SEXP x = PROTECT(Rf_allocMatrix(REALSXP, batch.count, self->dim));
  double *cell = REAL(x);
  for (int j = 0; j < self->dim; j++) {
    for (int row = 0; row < batch.count; row++) {
      *cell++ = batch.x[(size_t)row * self->dim + j];
    }
  }
  if (f->names != R_NilValue) {
    Rf_setAttrib(x, R_DimNamesSymbol, f->names);
  }
  int level = batch.count == 1 ? batch.origin[0].level : PT_NO_LEVEL;
  SEXP result = PROTECT(call_closure(f, x, level, on_error));
  SEXP values = PROTECT(result);
  bool answered = values != f->site, any_finite = false;
  if (answered &&
      (TYPEOF(values) != REALSXP || XLENGTH(values) != batch.count)) {
    SEXP count = PROTECT(Rf_ScalarInteger(batch.count));
    values = pt_call_package("asRowValues", count, x, values);
    UNPROTECT(2);
    PROTECT(values);
  }
  for (int row = 0; answered && row < batch.count; row++) {
    double value = REAL(values)[row];
    out[row] = f->is_plain ? log_of_plain(value) : value;
    any_finite |= isfinite(out[row]) != 0;
  }
  if (gradient && any_finite) {
    read_gradients(result, batch.count, self->dim, gradient);
  }
  pt_clear_site(f->where);
  UNPROTECT(3);
  return answered;
}

/* After an error the rows go one by one, to find those that caused it. */
static void differentiate_together(const pt_density *self, pt_batch batch,
                                   double *out, double *gradient) {
  if (batch.count > 1 &&
      call_with_matrix(self, batch, PT_RETRY, out, gradient)) {
    return;
  }
  bool explained = batch.count == 1;
  for (int row = 0; row < batch.count; row++) {
    pt_batch one = pt_batch_row(batch, row, self->dim);
    double *own = gradient ? gradient + (size_t)row * self->dim : NULL;
    if (!call_with_matrix(self, one, on_error_at(*one.origin), out + row,
                          own)) {
      out[row] = pt_forgiven();
      explained = true;
    }
  }
  if (!explained) { /* the function cannot take several rows: let it say why */
    call_with_matrix(self, batch, PT_FATAL, out, gradient);
  }
}

static void evaluate_together(const pt_density *self, pt_batch batch,
                              double *out) {
  differentiate_together(self, batch, out, NULL);
}

static void bind_closure(pt_density *density, SEXP description, SEXP site) {
  closure *f = pt_allocate(1, sizeof *f);
  f->scope = pt_field(description, "scope");
  pt_require(TYPEOF(f->scope) == ENVSXP, "scope");
  f->name = Rf_install("target");
  f->site = site;
  f->where = pt_open_site(site);
  f->names = pt_field(description, "names");
  f->has_dots = pt_flag(description, "hasDots");
  f->is_plain = pt_flag(description, "plain");
  bool together = pt_flag(description, "vectorised");
  density->evaluate = together ? evaluate_together : evaluate_each;
  density->differentiate =
      together ? differentiate_together : differentiate_each;
  density->context = f;
  density->polls = true;
}

static const pt_registry *registry_of(const char *package) {
  typedef const pt_registry *provider(void);
  DL_FUNC function = R_GetCCallable(package, "paratemp_registry");
  return ((provider *)(void (*)(void))function)();
}

static bool is_readable(const pt_registry *registry) {
  return registry->version >= 1 && registry->version <= PT_INTERFACE_VERSION;
}

/* NULL if the package registers none under that name. */
static pt_log_density_gradient *gradient_in(const pt_registry *registry,
                                            const char *name) {
  int count = registry->version >= 2 ? registry->gradient_count : 0;
  for (int i = 0; i < count; i++) {
    if (strcmp(registry->gradients[i].name, name) == 0) {
      return registry->gradients[i].log_density_gradient;
    }
  }
  return NULL;
}

const pt_entry *pt_find_entry(SEXP description) {
  const pt_registry *registry = registry_of(pt_string(description, "package"));
  const pt_entry *found = NULL;
  for (int i = 0; is_readable(registry) && i < registry->count; i++) {
    if (pt_is(description, "name", registry->entries[i].name)) {
      found = registry->entries + i;
    }
  }
  pt_require(found != NULL, "name");
  return found;
}

SEXP pt_r_registry(SEXP package) {
  const pt_registry *registry = registry_of(pt_string(package, "package"));
  int count = is_readable(registry) ? registry->count : 0;
  const char *fields[] = {"version", "readable", "name",
                          "kind",    "gradient", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, fields));
  SET_VECTOR_ELT(result, 0, Rf_ScalarInteger(registry->version));
  SET_VECTOR_ELT(result, 1, Rf_ScalarLogical(is_readable(registry)));
  SEXP names = SET_VECTOR_ELT(result, 2, Rf_allocVector(STRSXP, count));
  SEXP kinds = SET_VECTOR_ELT(result, 3, Rf_allocVector(STRSXP, count));
  SEXP sloped = SET_VECTOR_ELT(result, 4, Rf_allocVector(LGLSXP, count));
  for (int i = 0; i < count; i++) {
    const pt_entry *entry = registry->entries + i;
    LOGICAL(sloped)[i] = gradient_in(registry, entry->name) != NULL;
    const char *kind = !entry->model          ? "density"
                       : entry->model->update ? "gibbsModel"
                                              : "model";
    SET_STRING_ELT(names, i, Rf_mkChar(entry->name));
    SET_STRING_ELT(kinds, i, Rf_mkChar(kind));
  }
  UNPROTECT(1);
  return result;
}

typedef void any_function(void);

static any_function *function_at(SEXP address) {
  pt_require(TYPEOF(address) == EXTPTRSXP && R_ExternalPtrAddr(address),
             "address");
  return (any_function *)R_ExternalPtrAddrFn(address);
}

static void bind_compiled(pt_density *density, SEXP description,
                          pt_density_source *source) {
  source->data = pt_arrays(pt_field(description, "data"), &source->data_count);
  if (pt_is(description, "kind", "builtIn")) {
    pt_density_builder *build = pt_find_density(pt_string(description, "name"));
    pt_require(build && build(density, source), "data");
  } else if (pt_is(description, "kind", "registered")) {
    const pt_entry *entry = pt_find_entry(description);
    pt_require(entry->log_density != NULL, "name");
    const pt_registry *registry =
        registry_of(pt_string(description, "package"));
    pt_build_pointwise(density, entry->log_density,
                       gradient_in(registry, entry->name), source);
    density->thread_safe = !(entry->flags & PT_NOT_THREAD_SAFE);
  } else {
    SEXP second = pt_field(description, "gradientAddress");
    pt_build_pointwise(
        density,
        (pt_log_density *)function_at(pt_field(description, "address")),
        Rf_isNull(second) ? NULL
                          : (pt_log_density_gradient *)function_at(second),
        source);
    density->thread_safe = pt_flag(description, "threadSafe");
  }
}

static void bind_values(pt_density *density, SEXP evaluator, SEXP description) {
  density->dim = pt_int(evaluator, "dim", 1, INT_MAX);
  if (pt_is(description, "kind", "closure")) {
    bind_closure(density, description, pt_field(evaluator, "site"));
    return;
  }
  if (pt_is(description, "kind", "priors")) {
    const pt_priors *priors = pt_read_priors(pt_field(description, "priors"));
    pt_require(priors->thread_safe && priors->dim == density->dim, "priors");
    *density = pt_priors_density(priors);
    return;
  }
  pt_density_source source = {
      .dim = density->dim,
      .kernels = pt_choose_kernels(pt_flag(evaluator, "portable")),
      .allocate = pt_allocate};
  bind_compiled(density, description, &source);
}

/* Values come from one density, and values with gradients from another. */
enum { VALUES, GRADIENTS };

static void evaluate_first(const pt_density *self, pt_batch batch,
                           double *out) {
  const pt_density *first = (const pt_density *)self->context + VALUES;
  first->evaluate(first, batch, out);
}

static void differentiate_second(const pt_density *self, pt_batch batch,
                                 double *out, double *gradient) {
  const pt_density *second = (const pt_density *)self->context + GRADIENTS;
  second->differentiate(second, batch, out, gradient);
}

static void bind_density(pt_density *density, SEXP evaluator,
                         const char *part) {
  SEXP description = pt_field(evaluator, part);
  SEXP sloped = pt_field(description, "differentiated");
  bind_values(density, evaluator, description);
  if (!Rf_isNull(sloped)) {
    pt_density *both = pt_allocate(2, sizeof *both);
    both[VALUES] = *density;
    bind_values(both + GRADIENTS, evaluator, sloped);
    pt_require(both[GRADIENTS].differentiate != NULL, "gradient");
    *density =
        (pt_density){evaluate_first,       both,          density->dim, false,
                     differentiate_second, density->polls};
  } else if (!pt_flag(description, "hasGradient")) {
    density->differentiate = NULL;
  }
}

/* A transformed part is a small evaluator on the target's own scale. */
static void bind_part(pt_density *density, SEXP evaluator, const char *part) {
  SEXP description = pt_field(evaluator, part);
  if (!pt_is(description, "kind", "transformed")) {
    bind_density(density, evaluator, part);
    return;
  }
  const pt_transform *transform =
      pt_read_transform(pt_field(evaluator, "transform"));
  pt_require(transform->dim == pt_number(evaluator, "dim") &&
                 transform->own_dim == pt_number(description, "dim"),
             "transform");
  if (Rf_isNull(pt_field(description, "own"))) {
    *density = pt_flat_density(transform->own_dim);
  } else {
    bind_density(density, description, "own");
  }
  pt_wrap_density(density, transform, pt_flag(description, "addsJacobian"),
                  pt_allocate);
}

void pt_bind_target(pt_target *target, SEXP evaluator) {
  bind_part(&target->tempered, evaluator, "tempered");
  if (!Rf_isNull(pt_field(evaluator, "prior"))) {
    bind_part(&target->prior, evaluator, "prior");
  }
  target->lower = pt_doubles(evaluator, "lower", (size_t)target->tempered.dim);
  target->upper = pt_doubles(evaluator, "upper", (size_t)target->tempered.dim);
  if (target->tempered.differentiate && !pt_target_has_gradient(target)) {
    pt_add_differences(&target->prior, target->lower, target->upper,
                       pt_allocate);
  }
}
