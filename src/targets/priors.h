/* A priors() object in C: a product of laws, each of whose arguments may be
 * arithmetic on earlier parameters. R/target-priors.R describes the object, and
 * pt_read_priors() in bridge/priors.h reads it.
 *
 * A point is `dim` numbers on the user's own scale, in the order of the
 * object's `names`: whole numbers are whole, and shares add up to 1. */
#ifndef PT_PRIORS_H
#define PT_PRIORS_H

#include "interface/density.h"
#include "targets/laws.h"

#include <paratemp.h>

/* The order matches `formulaSteps` in R. */
typedef enum {
  PT_CONSTANT,
  PT_PARAMETER,
  PT_ADD,
  PT_SUBTRACT,
  PT_MULTIPLY,
  PT_DIVIDE,
  PT_POWER,
  PT_EXP,
  PT_LOG,
  PT_SQRT,
  PT_ABS,
  PT_OPERATION_COUNT
} pt_operation;

enum { PT_MOST_STEPS = 64 };

/* Works on the result of the step before, and a binary one also on `left`'s. */
typedef struct {
  pt_operation operation;
  int left;
  pt_array operand; /* constants, or positions from 1: one, or one per member */
} pt_step;

typedef struct {
  const pt_step *steps;
  int count;
} pt_formula;

enum { PT_FIRST, PT_SECOND, PT_LOWER, PT_UPPER, PT_ARGUMENT_COUNT };

typedef enum { PT_INDEPENDENT, PT_DIRICHLET, PT_CATEGORICAL } pt_term_kind;

/* One formula of a priors(). */
typedef struct {
  pt_term_kind kind;
  const pt_law *law; /* of independent members */
  int first, size;
  int width; /* the length of its longest argument */
  pt_formula arguments[PT_ARGUMENT_COUNT];
  double constant; /* the law's, if it is always the same; or NaN */
  bool truncated;
  pt_array log_mass; /* within the truncation; empty if parameters move it */
  bool settled;      /* every parameter in its arguments is held */
  const pt_array *sorted; /* positions, from 1, whose draws are put in order */
  int sorted_count;
} pt_term;

typedef struct pt_priors {
  int dim;
  const pt_term *terms;
  int term_count;
  const double *held; /* NULL, or each fixed value, with NaN for the free */
  /* False if some law or argument needs R. The first two functions below then
   * call it through these, so only from R's thread, and may not return. */
  bool thread_safe;
  double (*host_log_density)(const struct pt_priors *self, const double *x);
  void (*host_draw)(const struct pt_priors *self, pt_rng *rng, double *x);
  void *host;
} pt_priors;

/* Works out a term's `constant`, once the rest of it is filled in. */
void pt_prepare_term(pt_term *term);

/* The normalised log density: -Inf outside the support, +Inf on a pole, and
 * never NaN. A simplex's is a density of all its shares but one. */
double pt_priors_log_density(const pt_priors *priors, const double *x);

/* Writes an exact draw, which depends only on the stream. False if some number
 * in it is not finite, as when a vague prior overflows. */
bool pt_priors_draw(const pt_priors *priors, pt_rng *rng, double *x);

/* The log density of the terms that C knows, with its gradient. */
double pt_priors_gradient(const pt_priors *priors, const double *x,
                          double *gradient);

pt_density pt_priors_density(const pt_priors *priors);

#endif
