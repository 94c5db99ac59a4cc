#include "moves/bent.h"

#include <limits.h>

/* Polynomials run wild far from the draws, and must not overflow exp(), or
 * break the target. So a component ends this many spreads from its centre. */
static const double MOST_LOG_SD = 40, MOST_SPREADS = 100;

enum { SLOT, FIRST, SECOND, COEFFICIENT, TERM_SIZE };

/* Slot 2 s holds the mean of the s-th coordinate overall, and 2 s + 1 its log
 * sd. Terms come sorted by slot, and may use only earlier coordinates. */
static bool read_terms(pt_bent *bent, pt_fields fields,
                       pt_allocator *allocate) {
  size_t count = pt_field_length(fields, "terms") / TERM_SIZE, next = 0;
  size_t slots = 2 * (size_t)bent->dim * bent->count;
  const double *term = pt_field_numbers(fields, "terms", count * TERM_SIZE);
  bent->terms = allocate(count, sizeof(pt_term));
  bent->first_term = allocate(slots + 1, sizeof(size_t));
  for (size_t slot = 0; slot < slots; slot++) {
    double earlier = (double)(slot / 2 % (size_t)bent->dim);
    for (; next < count && term[SLOT] == (double)slot; term += TERM_SIZE) {
      if (!(term[FIRST] >= 0 && term[FIRST] <= earlier && term[SECOND] >= 0 &&
            term[SECOND] <= earlier)) {
        return false;
      }
      bent->terms[next++] =
          (pt_term){(int)term[FIRST], (int)term[SECOND], term[COEFFICIENT]};
    }
    bent->first_term[slot + 1] = next;
  }
  return next == count;
}

pt_bent *pt_read_bent(pt_fields fields, int dim, pt_allocator *allocate) {
  size_t count = pt_field_length(fields, "weight"), size = (size_t)dim;
  pt_bent *bent = allocate(1, sizeof *bent);
  *bent = (pt_bent){.dim = dim,
                    .count = (int)count,
                    .freedom = *pt_field_numbers(fields, "freedom", 1),
                    .lower = pt_field_numbers(fields, "lower", size),
                    .upper = pt_field_numbers(fields, "upper", size),
                    .centre = pt_field_numbers(fields, "centre", size * count),
                    .spread = pt_field_numbers(fields, "spread", size * count),
                    .order = pt_field_numbers(fields, "order", size * count),
                    .weight = pt_field_numbers(fields, "weight", count),
                    .log_height = allocate(count, sizeof(double)),
                    .u = allocate(size, sizeof(double)),
                    .v = allocate(size + 1, sizeof(double)),
                    .z = allocate(size * count, sizeof(double)),
                    .cumulative = allocate(count, sizeof(double))};
  bool usable = count >= 1 && count < INT_MAX && bent->freedom > 0;
  for (size_t k = 0; k < count; k++) {
    bent->log_height[k] = log(bent->weight[k]);
    for (size_t i = k * size; i < (k + 1) * size; i++) {
      usable &= bent->order[i] >= 0 && bent->order[i] < dim;
      bent->log_height[k] -= log(bent->spread[i]);
    }
  }
  bent->v[0] = 1;
  return usable && read_terms(bent, fields, allocate) ? bent : NULL;
}

static double polynomial(const pt_bent *bent, size_t slot) {
  double total = 0;
  for (size_t t = bent->first_term[slot]; t < bent->first_term[slot + 1]; t++) {
    pt_term term = bent->terms[t];
    total += term.coefficient * bent->v[term.a] * bent->v[term.b];
  }
  return total;
}

static double log_sd(const pt_bent *bent, size_t at) {
  double value = polynomial(bent, 2 * at + 1);
  return value > MOST_LOG_SD    ? MOST_LOG_SD
         : value < -MOST_LOG_SD ? -MOST_LOG_SD
                                : value;
}

/* Fills `u`, and returns the log of the Jacobian du/dx. */
static double unbound(pt_bent *bent, const double *x) {
  const double *lower = bent->lower, *upper = bent->upper;
  double log_jacobian = 0;
  for (int i = 0; i < bent->dim; i++) {
    bool low = isfinite(lower[i]), high = isfinite(upper[i]);
    double above = low ? log(x[i] - lower[i]) : 0;
    double below = high ? log(upper[i] - x[i]) : 0;
    bent->u[i] = low || high ? above - below : x[i];
    log_jacobian +=
        (low && high ? log(upper[i] - lower[i]) : 0) - above - below;
  }
  return log_jacobian;
}

static double bound(double u, double lower, double upper) {
  if (isfinite(lower) && isfinite(upper)) {
    double part = (upper - lower) / (1 + exp(fabs(u)));
    return u < 0 ? lower + part : upper - part;
  }
  return isfinite(lower)   ? lower + exp(u)
         : isfinite(upper) ? upper - exp(-u)
                           : u;
}

static double component_log_density(pt_bent *bent, int k, double log_jacobian) {
  size_t at = (size_t)k * bent->dim;
  double total = bent->log_height[k] + log_jacobian, squares = 0;
  for (int i = 1; i <= bent->dim; i++, at++) {
    double log_scale = log_sd(bent, at);
    bent->v[i] =
        (bent->u[(int)bent->order[at]] - bent->centre[at]) / bent->spread[at];
    if (!(fabs(bent->v[i]) < MOST_SPREADS)) {
      return -INFINITY;
    }
    bent->z[at] = (bent->v[i] - polynomial(bent, 2 * at)) * exp(-log_scale);
    squares += bent->z[at] * bent->z[at];
    total -= log_scale;
  }
  total -= (bent->freedom + bent->dim) / 2 * log1p(squares / bent->freedom);
  return isnan(total) ? -INFINITY : total;
}

double pt_bent_log_density(pt_bent *bent, const double *x) {
  double log_jacobian = unbound(bent, x), peak = -INFINITY, total = 0;
  for (int k = 0; k < bent->count; k++) {
    bent->cumulative[k] = component_log_density(bent, k, log_jacobian);
    peak = bent->cumulative[k] > peak ? bent->cumulative[k] : peak;
  }
  for (int k = 0; k < bent->count; k++) {
    bent->cumulative[k] = total += exp(bent->cumulative[k] - peak);
  }
  return peak + log(total);
}

bool pt_bend(pt_bent *bent, int k, const double *z, double *x) {
  size_t at = (size_t)k * bent->dim;
  for (int i = 1; i <= bent->dim; i++, at++) {
    int j = (int)bent->order[at];
    bent->v[i] = polynomial(bent, 2 * at) + exp(log_sd(bent, at)) * z[i - 1];
    if (!(fabs(bent->v[i]) < MOST_SPREADS)) {
      return false;
    }
    x[j] = bound(bent->centre[at] + bent->spread[at] * bent->v[i],
                 bent->lower[j], bent->upper[j]);
  }
  return true;
}
