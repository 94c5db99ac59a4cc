/* Reads a componentsModel() and what its run has learned, and calls its
 * likelihood. */
#include "bridge/bridge.h"

#include "bridge/priors.h"
#include "spaces/components.h"

#include <limits.h>

/* Keeps a state's size, and a site's factor, within an int. */
enum { MOST_PARAMETERS = 10000, MOST_COMPONENTS = 100000 };

typedef struct {
  SEXP site, where;
  SEXP dimnames, shared_names;
  SEXP attributes; /* an empty state, which lends its names and class */
  bool takes_shared;
  pt_log_density *compiled; /* or NULL */
  const pt_array *data;
} likelihood;

/* Fresh objects for each call, since the function may keep them. */
static SEXP new_state(const likelihood *f, pt_components all) {
  SEXP state = PROTECT(Rf_shallow_duplicate(f->attributes));
  SEXP matrix =
      SET_VECTOR_ELT(state, 0, Rf_allocMatrix(REALSXP, all.count, all.size));
  double *cell = REAL(matrix);
  for (int j = 0; j < all.size; j++) {
    for (int i = 0; i < all.count; i++) {
      *cell++ = all.values[i * all.size + j];
    }
  }
  Rf_setAttrib(matrix, R_DimNamesSymbol, f->dimnames);
  SEXP shared =
      SET_VECTOR_ELT(state, 1, pt_vector(all.shared, (size_t)all.shared_size));
  Rf_setAttrib(shared, R_NamesSymbol, f->shared_names);
  UNPROTECT(1);
  return state;
}

SEXP pt_components_to_r(const pt_model_space *space, const double *state) {
  const pt_components_model *model = space->context;
  pt_require(state[0] >= 0 && state[0] <= model->most, "states");
  pt_components all = {(int)state[0], model->component.size, model->shared.size,
                       state + 1 + model->shared.size, state + 1};
  return new_state(model->context, all);
}

static double call_closure(const void *context, const double *x, int dim,
                           int level) {
  (void)dim;
  const likelihood *f = context;
  SEXP name = Rf_install("logDensity");
  SEXP state = PROTECT(new_state(f, pt_as_components(x)));
  SEXP components = VECTOR_ELT(state, 0);
  SEXP call =
      PROTECT(f->takes_shared ? Rf_lang3(name, components, VECTOR_ELT(state, 1))
                              : Rf_lang2(name, components));
  pt_mark_site(f->where, state, level, level > 0 ? PT_REJECTION : PT_FATAL);
  SEXP result = Rf_eval(call, f->site);
  double value =
      result == f->site ? pt_forgiven() : pt_log_density_value(result);
  pt_clear_site(f->where);
  UNPROTECT(2);
  return value;
}

static double call_compiled(const void *context, const double *x, int dim,
                            int level) {
  (void)level;
  const likelihood *f = context;
  return f->compiled(x, dim, f->data);
}

/* Returns whether threads may call it. */
static bool read_compiled(likelihood *f, SEXP density) {
  int count;
  f->data = pt_arrays(pt_field(density, "data"), &count);
  if (pt_is(density, "kind", "registered")) {
    const pt_entry *entry = pt_find_entry(density);
    pt_require(entry->log_density != NULL, "name");
    f->compiled = entry->log_density;
    return !(entry->flags & PT_NOT_THREAD_SAFE);
  }
  SEXP address = pt_field(density, "address");
  pt_require(TYPEOF(address) == EXTPTRSXP && R_ExternalPtrAddr(address),
             "address");
  f->compiled = (pt_log_density *)(void (*)(void))R_ExternalPtrAddrFn(address);
  return pt_flag(density, "threadSafe");
}

static bool bind_likelihood(pt_components_model *model, SEXP evaluator) {
  likelihood *f = pt_allocate(1, sizeof *f);
  model->context = f;
  f->attributes = pt_field(evaluator, "emptyState");
  f->dimnames =
      Rf_getAttrib(pt_field(f->attributes, "components"), R_DimNamesSymbol);
  f->shared_names =
      Rf_getAttrib(pt_field(f->attributes, "shared"), R_NamesSymbol);
  pt_require(XLENGTH(f->attributes) == 2, "emptyState");
  SEXP density = pt_field(evaluator, "likelihood");
  if (!pt_is(density, "kind", "closure")) {
    model->likelihood = call_compiled;
    return read_compiled(f, density);
  }
  f->site = pt_field(evaluator, "site");
  f->where = pt_open_site(f->site);
  f->takes_shared = pt_flag(density, "takesShared");
  model->likelihood = call_closure;
  return false;
}

static pt_block read_block(SEXP list) {
  int size = pt_int(list, "size", 0, MOST_PARAMETERS);
  size_t length = (size_t)size;
  pt_block block = {
      .size = size,
      .free = pt_new_free_scale(size, pt_doubles(list, "lower", length),
                                pt_doubles(list, "upper", length),
                                pt_allocate(length, sizeof(int))),
      .whole = pt_doubles(list, "whole", length),
      .period = pt_doubles(list, "period", length),
      .origin = pt_doubles(list, "origin", length),
      .base = pt_doubles(list, "base", length),
      .spread = pt_doubles(list, "spread", length),
      .priors = size > 0 ? pt_read_priors(pt_field(list, "priors")) : NULL};
  pt_require(!block.priors || block.priors->dim == size, "priors");
  for (int j = 0; j < size; j++) {
    pt_require(block.base[j] >= 0 && block.base[j] <= size, "base");
  }
  return block;
}

static pt_sites read_sites(SEXP list, size_t size) {
  size_t count = pt_length(list, "logHeight");
  pt_require(count <= MOST_COMPONENTS && pt_number(list, "freedom") > 0,
             "sites");
  return (pt_sites){(int)count,
                    pt_doubles(list, "centre", size * count),
                    pt_doubles(list, "sd", size * count),
                    pt_doubles(list, "factor", size * size * count),
                    pt_doubles(list, "logHeight", count),
                    pt_number(list, "freedom"),
                    pt_number(list, "reach")};
}

static pt_kernel_set read_kernels(SEXP list, size_t size) {
  size_t count = pt_length(list, "centre") / size;
  pt_require(count < INT_MAX, "traces");
  return (pt_kernel_set){(int)count, pt_doubles(list, "centre", size * count),
                         pt_doubles(list, "sd", size),
                         pt_number(list, "logHeight")};
}

static void read_blends(pt_component_tuning *tuning, const pt_block *component,
                        SEXP move) {
  int size = component->size;
  double *twice = pt_allocate(4 * (size_t)size, sizeof(double));
  double *period = twice, *spread = twice + 2 * (size_t)size;
  for (int j = 0; j < 2 * size; j++) {
    period[j] = component->period[j % size];
    spread[j] = component->spread[j % size];
  }
  tuning->singles = *component;
  tuning->singles.sites = read_sites(pt_field(move, "singles"), (size_t)size);
  tuning->pairs = (pt_block){
      .size = 2 * size,
      .period = period,
      .spread = spread,
      .sites = read_sites(pt_field(move, "pairs"), 2 * (size_t)size)};
  int count = tuning->pairs.sites.count;
  pt_require(tuning->singles.sites.count == count, "singles");
  tuning->blends = pt_doubles(move, "blends", (size_t)count);
}

static void read_tuning(pt_components_model *model, SEXP move,
                        size_t state_size) {
  size_t size = (size_t)model->component.size;
  SEXP traces = pt_field(move, "traces");
  model->component.sites = read_sites(pt_field(move, "sites"), size);
  model->shared.sites =
      read_sites(pt_field(move, "sharedSites"), (size_t)model->shared.size);
  size_t sites = (size_t)model->component.sites.count;
  size_t pool = pt_length(move, "pool") / state_size;
  pt_require(pool < INT_MAX && pt_number(move, "seen") >= 0, "pool");
  model->tuning = (pt_component_tuning){
      .beta = pt_number(move, "beta"),
      .turns = pt_doubles(move, "turns", PT_TURNS),
      .cold_regions = pt_doubles(move, "coldRegions", PT_FIRST_SITE + sites),
      .hot_regions = pt_doubles(move, "hotRegions", PT_FIRST_SITE + sites),
      .presence = pt_doubles(move, "presence", sites),
      .solid = pt_int(move, "solid", 0, (int)sites),
      .pool = pt_doubles(move, "pool", pool * state_size),
      .traces = {read_kernels(pt_field(traces, "narrow"), size),
                 read_kernels(pt_field(traces, "wide"), size)},
      .times = pt_doubles(move, "times", pool),
      .seen = pt_doubles(move, "seen", 1),
      .pool_size = (int)pool};
  read_blends(&model->tuning, &model->component, move);
}

static void read_count_prior(pt_components_model *model, SEXP evaluator) {
  size_t length = pt_length(evaluator, "count");
  pt_require(length >= 2 && length <= MOST_COMPONENTS + 1, "count");
  const double *chance = pt_doubles(evaluator, "count", length);
  double *logs = pt_allocate(2 * length, sizeof(double)), total = 0;
  for (size_t k = 0; k < length; k++) {
    logs[k] = log(chance[k]);
    logs[length + k] = total += chance[k];
  }
  model->most = (int)length - 1;
  model->log_count_prior = logs;
  model->cumulative_count_prior = logs + length;
}

static bool is_in_c(const pt_block *block) {
  return !block->priors || block->priors->thread_safe;
}

void pt_bind_components(pt_model_space *space, SEXP evaluator, SEXP chain) {
  pt_components_model *model = pt_allocate(1, sizeof *model);
  model->component = read_block(pt_field(evaluator, "component"));
  model->shared = read_block(pt_field(evaluator, "shared"));
  pt_require(model->component.size > 0, "component");
  read_count_prior(model, evaluator);
  SEXP amount = pt_field(evaluator, "amount");
  model->additive = pt_int(amount, "at", 0, model->component.size) - 1;
  model->log_rate = pt_number(amount, "logRate");
  space->thread_safe = bind_likelihood(model, evaluator) &&
                       is_in_c(&model->component) && is_in_c(&model->shared);
  pt_build_components(space, model);
  if (!Rf_isNull(chain)) {
    read_tuning(model, pt_field(pt_field(chain, "moves"), "model"),
                (size_t)space->base.state_size);
  }
}
