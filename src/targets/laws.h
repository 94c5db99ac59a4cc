/* Laws of one number with up to two arguments, safe on threads. */
#ifndef PT_LAWS_H
#define PT_LAWS_H

#include "numeric/random.h"

/* Partial derivatives of a log density. */
typedef struct {
  double x, a, b;
} pt_slopes;

/* The log density is `constant` + `kernel`. Both add to `slopes`, if given. */
typedef struct {
  const char *name;
  bool whole;
  /* Not finite if the arguments are impossible. The others assume it is. */
  double (*constant)(double a, double b, pt_slopes *slopes);
  double (*kernel)(double x, double a, double b, pt_slopes *slopes);
  double (*draw)(pt_rng *rng, double a, double b);
  /* NULL, or the log of the mass below x, or above it. */
  double (*log_tail)(double x, double a, double b, bool above);
} pt_law;

/* NULL for an unknown name. */
const pt_law *pt_find_law(const char *name);

/* For a law with a `log_tail`. */
double pt_log_mass(const pt_law *law, double a, double b, double lower,
                   double upper);

/* NaN if a law with no `log_tail` has next to no mass there. */
double pt_draw_between(const pt_law *law, pt_rng *rng, double a, double b,
                       double lower, double upper);

double pt_digamma(double x);

/* The log of a gamma draw, which does not underflow for a small shape. */
double pt_log_gamma_draw(pt_rng *rng, double shape);

/* factor * log(x), with 0 * log(0) = 0. */
PT_INLINE double pt_times_log(double factor, double x) {
  return factor == 0 ? 0 : factor * log(x);
}

#endif
