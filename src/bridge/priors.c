/* Reads a priors() object, and evaluates and samples it for R. */
#include "bridge/priors.h"

#include <limits.h>

static void require_positions(pt_array positions, int from, int to) {
  for (ptrdiff_t k = 0; k < positions.length; k++) {
    pt_require(positions.values[k] >= from && positions.values[k] <= to,
               "positions");
  }
}

/* R stores the steps in postfix order, with an operand for each. */
static pt_formula read_formula(SEXP list, const pt_term *term) {
  int count, depth = 0, pending[PT_MOST_STEPS];
  const pt_array *operands = pt_arrays(pt_field(list, "operands"), &count);
  const double *operations = pt_doubles(list, "operations", (size_t)count);
  pt_require(count <= PT_MOST_STEPS, "operations");
  pt_step *steps = pt_allocate((size_t)count, sizeof *steps);
  for (int k = 0; k < count; k++) {
    pt_require(operations[k] >= 1 && operations[k] <= PT_OPERATION_COUNT,
               "operations");
    pt_operation operation = (pt_operation)((int)operations[k] - 1);
    int taken = operation <= PT_PARAMETER ? 0 : operation <= PT_POWER ? 2 : 1;
    ptrdiff_t length = operands[k].length;
    bool fits =
        depth >= taken && (taken > 0 || length == 1 || length == term->width);
    pt_require(fits, "operands");
    if (operation == PT_PARAMETER) {
      require_positions(operands[k], 1, term->first);
    }
    depth -= fits ? taken : 0;
    steps[k] = (pt_step){operation, fits && taken > 0 ? pending[depth] : 0,
                         operands[k]};
    pending[depth++] = k;
  }
  pt_require(depth == 1, "operations");
  return (pt_formula){steps, count};
}

static void read_term(pt_term *term, SEXP list, int dim) {
  term->kind = pt_is(list, "law", "dirichlet")     ? PT_DIRICHLET
               : pt_is(list, "law", "categorical") ? PT_CATEGORICAL
                                                   : PT_INDEPENDENT;
  term->law = pt_find_law(pt_string(list, "law"));
  term->first = pt_int(list, "first", 1, dim) - 1;
  term->size = pt_int(list, "size", 1, dim - term->first);
  term->width = pt_int(list, "width", 1, INT_MAX);
  pt_require(term->kind == PT_CATEGORICAL || term->width == 1 ||
                 term->width == term->size,
             "width");
  SEXP formulas = pt_field(list, "formulas");
  pt_require(TYPEOF(formulas) == VECSXP &&
                 XLENGTH(formulas) == PT_ARGUMENT_COUNT,
             "formulas");
  for (int k = 0; k < PT_ARGUMENT_COUNT; k++) {
    term->arguments[k] = read_formula(VECTOR_ELT(formulas, k), term);
  }
  term->truncated = pt_flag(list, "truncated");
  size_t masses = pt_length(list, "logMass");
  pt_require(masses <= 1 || masses == (size_t)term->size, "logMass");
  if (masses > 0) {
    term->log_mass =
        (pt_array){pt_doubles(list, "logMass", masses), (ptrdiff_t)masses};
  }
  pt_require(term->kind != PT_INDEPENDENT ||
                 (term->law &&
                  (!term->truncated || masses > 0 || term->law->log_tail)),
             "law");
  pt_prepare_term(term);
  term->settled = pt_flag(list, "settled");
  if (pt_length(list, "sorted") > 0) {
    term->sorted = pt_arrays(pt_field(list, "sorted"), &term->sorted_count);
  }
  for (int g = 0; g < term->sorted_count; g++) {
    require_positions(term->sorted[g], term->first + 1,
                      term->first + term->size);
  }
}

/* Only the terms that C knows. */
static pt_priors *read_terms(SEXP object) {
  SEXP list = pt_field(object, "terms");
  pt_require(TYPEOF(list) == VECSXP, "terms");
  pt_priors *priors = pt_allocate(1, sizeof *priors);
  pt_term *terms = pt_allocate((size_t)XLENGTH(list), sizeof *terms);
  priors->dim = pt_int(object, "dim", 1, INT_MAX);
  priors->terms = terms;
  priors->thread_safe = true;
  for (R_xlen_t t = 0; t < XLENGTH(list); t++) {
    if (pt_length(VECTOR_ELT(list, t), "law") > 0) {
      read_term(terms + priors->term_count++, VECTOR_ELT(list, t), priors->dim);
    }
  }
  if (pt_length(object, "held") > 0) {
    priors->held = pt_doubles(object, "held", (size_t)priors->dim);
  }
  return priors;
}

static double log_density_in_r(const pt_priors *self, const double *x) {
  SEXP point = PROTECT(pt_vector(x, (size_t)self->dim));
  double value = Rf_asReal(pt_call_package("priorsLogDensity", self->host,
                                           point, Rf_ScalarLogical(FALSE)));
  UNPROTECT(1);
  return value;
}

static void draw_in_r(const pt_priors *self, pt_rng *rng, double *x) {
  SEXP count = PROTECT(Rf_ScalarInteger(1));
  SEXP seed = PROTECT(Rf_ScalarInteger(pt_index(rng, INT_MAX)));
  SEXP draw = PROTECT(pt_call_package("priorsDraw", self->host, count, seed));
  pt_require(TYPEOF(draw) == REALSXP && XLENGTH(draw) == self->dim, "priors");
  pt_copy(x, REAL(draw), self->dim);
  UNPROTECT(3);
}

const pt_priors *pt_read_priors(SEXP object) {
  pt_priors *priors = read_terms(object);
  priors->thread_safe =
      (size_t)priors->term_count == pt_length(object, "terms");
  priors->host_log_density = log_density_in_r;
  priors->host_draw = draw_in_r;
  priors->host = object;
  return priors;
}

/* The log density of C's terms at each column, perhaps with its "gradient". */
SEXP pt_r_priors_density(SEXP object, SEXP points, SEXP sloped) {
  const pt_priors *priors = read_terms(object);
  int count = pt_count_columns(points, priors->dim);
  SEXP values = PROTECT(Rf_allocVector(REALSXP, count));
  double *gradient = NULL;
  if (pt_as_int(sloped, "sloped", 0, 1)) {
    SEXP slopes = PROTECT(Rf_allocMatrix(REALSXP, priors->dim, count));
    Rf_setAttrib(values, Rf_install("gradient"), slopes);
    gradient = REAL(slopes);
    UNPROTECT(1);
  }
  for (int k = 0; k < count; k++) {
    size_t at = (size_t)k * priors->dim;
    double *value = REAL(values) + k;
    *value = gradient
                 ? pt_priors_gradient(priors, REAL(points) + at, gradient + at)
                 : pt_priors_log_density(priors, REAL(points) + at);
  }
  UNPROTECT(1);
  return values;
}

/* A copy of `points`, with the parameters of C's terms drawn afresh. */
SEXP pt_r_priors_draw(SEXP object, SEXP points, SEXP stream) {
  const pt_priors *priors = read_terms(object);
  int count = pt_count_columns(points, priors->dim);
  pt_rng rng;
  pt_require(TYPEOF(stream) == REALSXP && XLENGTH(stream) == PT_RNG_STORED &&
                 pt_rng_load(&rng, REAL(stream)),
             "stream");
  SEXP draws = PROTECT(Rf_duplicate(points));
  for (int k = 0; k < count; k++) {
    (void)pt_priors_draw(priors, &rng, REAL(draws) + (size_t)k * priors->dim);
  }
  UNPROTECT(1);
  return draws;
}

typedef struct {
  const pt_priors *priors;
  const pt_transform *transform; /* or NULL */
  const double *lower, *upper;   /* of the own scale */
  double *own;
  int dim;
} prior_sampler;

void *pt_read_prior_sampler(SEXP evaluator) {
  SEXP object = pt_field(evaluator, "priorsInC");
  if (Rf_isNull(object)) {
    return NULL;
  }
  SEXP list = pt_field(evaluator, "transform");
  SEXP box = Rf_isNull(list) ? evaluator : list;
  const pt_priors *priors = pt_read_priors(object);
  pt_require(priors->thread_safe, "priors");
  size_t own = (size_t)priors->dim;
  prior_sampler *sampler = pt_allocate(1, sizeof *sampler);
  *sampler = (prior_sampler){priors,
                             Rf_isNull(list) ? NULL : pt_read_transform(list),
                             pt_doubles(box, "lower", own),
                             pt_doubles(box, "upper", own),
                             pt_allocate(own, sizeof(double)),
                             pt_int(evaluator, "dim", 1, priors->dim)};
  return sampler;
}

/* Giving up is exact too, as the level then only stays where it is. */
enum { MOST_ATTEMPTS = 1000 };

void pt_sample_prior(const void *self, pt_rng *rng, double *u) {
  const prior_sampler *sampler = self;
  double *x = sampler->transform ? sampler->own : u;
  for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    bool inside = pt_priors_draw(sampler->priors, rng, x);
    for (int j = 0; j < sampler->priors->dim; j++) {
      inside &= x[j] >= sampler->lower[j] && x[j] <= sampler->upper[j];
    }
    if (inside && (!sampler->transform ||
                   pt_from_own_scale(sampler->transform, x, rng, u))) {
      return;
    }
  }
  for (int j = 0; j < sampler->dim; j++) {
    u[j] = NAN;
  }
}
