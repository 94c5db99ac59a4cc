/* The C interface of paratemp: densities on real vectors, and state spaces.
 * See help("registeredTarget", "paratemp") for a worked package. */
#ifndef PARATEMP_H
#define PARATEMP_H

#include <math.h>
#include <stddef.h>

/* Checked at run time. Later releases keep reading every earlier version. */
#define PT_INTERFACE_VERSION 2

/* One element of the R list `data`. Matrices arrive column by column. The
 * array of elements ends with one whose `values` is NULL. */
typedef struct {
  const double *values;
  ptrdiff_t length;
} pt_array;

/* A log density up to a constant; -INFINITY where the density is zero. */
typedef double pt_log_density(const double *x, int dim, const pt_array *data);

/* The same log density, which also writes its `dim` partial derivatives. They
 * are ignored where it is -INFINITY. */
typedef double pt_log_density_gradient(const double *x, int dim,
                                       const pt_array *data, double *gradient);

/* What the likelihood of a componentsModel() finds in its `x`. */
typedef struct {
  int count;            /* of components, which may be 0 */
  int size;             /* the parameters of one component */
  int shared_size;      /* the parameters that they share */
  const double *values; /* component i's parameter j is values[i * size + j] */
  const double *shared;
} pt_components;

static inline pt_components pt_as_components(const double *x) {
  pt_components all = {(int)x[2], (int)x[0], (int)x[1], x + 3 + (int)x[1],
                       x + 3};
  return all;
}

/* A level's own random stream: call as random->uniform(random). */
typedef struct pt_random {
  double (*uniform)(struct pt_random *self); /* on (0, 1) */
  double (*normal)(struct pt_random *self);
  double (*gamma)(struct pt_random *self, double shape); /* scale 1 */
} pt_random;

/* A state space whose state is `size` doubles. Give `log_density` and at least
 * one of `propose` and `update`; the rest may be NULL. */
typedef struct {
  pt_log_density *log_density; /* tempered */
  pt_log_density *log_prior;   /* not tempered */
  /* Changes `state`, a copy, into a proposal. Returns the log Hastings ratio,
   * log q(old | new) - log q(new | old), which is 0 when symmetric. */
  double (*propose)(double *state, int size, pt_random *random,
                    const pt_array *data);
  /* A move that preserves prior * density^inverse_temperature. */
  void (*update)(double *state, int size, double inverse_temperature,
                 pt_random *random, const pt_array *data);
  /* Writes `record_size` summaries. By default the state is recorded. */
  void (*record)(const double *state, int size, double *out,
                 const pt_array *data);
  int record_size;
  /* For swap strategy 4. By default Euclidean. */
  double (*distance)(const double *a, const double *b, int size,
                     const pt_array *data);
} pt_model;

/* Set this flag on code that calls R or writes to static memory. */
#define PT_NOT_THREAD_SAFE 1

/* One name that a package offers: a density or a model, the other NULL. */
typedef struct {
  const char *name;
  pt_log_density *log_density;
  const pt_model *model;
  int flags;
} pt_entry;

/* The gradient of the density that has this name. */
typedef struct {
  const char *name;
  pt_log_density_gradient *log_density_gradient;
} pt_gradient_entry;

typedef struct {
  int version;
  int count;
  const pt_entry *entries;
  int gradient_count; /* these two since version 2 */
  const pt_gradient_entry *gradients;
} pt_registry;

/* At file scope, after a static array of pt_entry. */
#define PT_DEFINE_REGISTRY(table) PT_REGISTRY_OF_(table, 0, NULL)

/* In its place, given a static array of pt_gradient_entry too. */
#define PT_DEFINE_REGISTRY_WITH_GRADIENTS(table, gradients)                    \
  PT_REGISTRY_OF_(table, PT_COUNT_OF_(gradients), gradients)

#define PT_COUNT_OF_(table) (int)(sizeof(table) / sizeof((table)[0]))
#define PT_REGISTRY_OF_(table, gradient_count, gradients)                      \
  static const pt_registry *pt_package_registry(void) {                        \
    static const pt_registry registry = {PT_INTERFACE_VERSION,                 \
                                         PT_COUNT_OF_(table), table,           \
                                         gradient_count, gradients};           \
    return &registry;                                                          \
  }

/* In R_init_<package>(), with <R_ext/Rdynload.h> included. */
#define PT_REGISTER(package)                                                   \
  R_RegisterCCallable(package, "paratemp_registry",                            \
                      (DL_FUNC)(void (*)(void))pt_package_registry)

#endif
