#include "numeric/student.h"

static double freedom(const pt_student_mixture *mixture) {
  return 2.0 * mixture->power - mixture->dim;
}

/* By bisection with no branch, as there may be hundreds. */
static size_t choose_component(const pt_student_mixture *mixture, pt_rng *rng) {
  const double *cumulative = mixture->cumulative;
  double u = pt_uniform(rng) * cumulative[mixture->count - 1];
  size_t first = 0;
  for (size_t left = (size_t)mixture->count; left > 1; left -= left / 2) {
    first += left / 2 * (cumulative[first + left / 2 - 1] <= u);
  }
  return first;
}

/* Further out than any gap that a double can hold. A point on a bound goes
 * there, so that its distances are numbers. */
static const double FREE_END = 750;

const double *pt_student_free(const pt_student_mixture *mixture,
                              const double *x) {
  if (!mixture->free) {
    return x;
  }
  pt_to_free(&mixture->scale, x, mixture->free);
  for (int k = 0; k < mixture->scale.count; k++) {
    double *u = mixture->free + mixture->scale.bounded[k];
    *u = isinf(*u) ? copysign(FREE_END, *u) : *u;
  }
  for (int i = 0; i < mixture->dim; i++) {
    if (mixture->knee[i] > 0) {
      mixture->free[i] = asinh(x[i] / mixture->knee[i]);
    }
  }
  return mixture->free;
}

void pt_student_draw(const pt_student_mixture *mixture, pt_rng *rng,
                     double *x) {
  int dim = mixture->dim;
  size_t k = choose_component(mixture, rng);
  double shape = freedom(mixture) / 2;
  double stretch = sqrt(mixture->temperature * shape / pt_gamma(rng, shape));
  for (int i = 0; i < dim; i++) {
    mixture->scratch[i] = stretch * pt_normal(rng);
    x[i] = mixture->centre[k * dim + i];
  }
  const double *factor = mixture->factor + k * dim * dim;
  if (dim < PT_WIDE) {
    pt_add_lower_product(factor, mixture->scratch, dim, x);
  } else {
    mixture->kernels->add_lower_product(factor, mixture->scratch, dim, x);
  }
  for (int i = 0; mixture->period && i < dim; i++) {
    double half = mixture->period[i] / 2;
    if (half > 0 && fabs(x[i] - mixture->centre[k * dim + i]) > half) {
      x[i] = NAN;
    }
  }
  if (mixture->free) {
    memcpy(mixture->free, x, (size_t)dim * sizeof *x);
    pt_from_free(&mixture->scale, mixture->free, x);
    for (int i = 0; i < dim; i++) {
      if (mixture->knee[i] > 0) {
        x[i] = mixture->knee[i] * sinh(x[i]);
      }
    }
  }
}

void pt_student_distances(const pt_student_mixture *mixture, const double *x,
                          double *out) {
  int dim = mixture->dim;
  const double *centre = mixture->centre, *whitener = mixture->whitener;
  double *gap = mixture->scratch;
  x = pt_student_free(mixture, x);
  if (mixture->interleaved.numbers && !mixture->period) {
    mixture->kernels->distances(&mixture->interleaved, x, out);
    return;
  }
  for (int k = 0; k < mixture->count; k++) {
    for (int i = 0; i < dim; i++) {
      gap[i] = x[i] - centre[i];
    }
    for (int i = 0; mixture->period && i < dim; i++) {
      double period = mixture->period[i];
      gap[i] -= period > 0 ? period * floor(gap[i] / period + 0.5) : 0;
    }
    out[k] = dim < PT_WIDE
                 ? pt_transposed_norm(whitener, gap, dim)
                 : mixture->kernels->transposed_norm(whitener, gap, dim);
    centre += dim;
    whitener += (size_t)dim * dim;
  }
}

PT_INLINE double whole_power(double base, int power) {
  double result = power & 1 ? base : 1;
  while ((power >>= 1) != 0) {
    base *= base;
    result *= power & 1 ? base : 1;
  }
  return result;
}

static double plain_sum(const pt_student_mixture *mixture, double nu) {
  if (mixture->kernels->student_sum && mixture->count > 1) {
    return mixture->kernels->student_sum(mixture->height, mixture->terms,
                                         (int)(pt_student_padded(mixture) / 4),
                                         nu, mixture->power);
  }
  double sum = 0;
  for (int k = 0; k < mixture->count; k++) {
    sum += mixture->height[k] *
           whole_power(nu / (nu + mixture->terms[k]), mixture->power);
  }
  return sum;
}

static double free_log_density(const pt_student_mixture *mixture,
                               const double *x) {
  double *distance = mixture->terms,
         nu = mixture->temperature * freedom(mixture);
  pt_student_distances(mixture, x, distance);
  double sum = plain_sum(mixture, nu);
  if (sum > 1e-280) {
    return log(sum);
  }
  pt_log_sum total = {-INFINITY, 0}; /* the plain sum has underflowed */
  for (int k = 0; k < mixture->count; k++) {
    pt_log_sum_add(&total, mixture->log_height[k] -
                               mixture->power * log1p(distance[k] / nu));
  }
  return pt_log_sum_value(total);
}

double pt_student_log_density(const pt_student_mixture *mixture,
                              const double *x) {
  if (!mixture->free) {
    return free_log_density(mixture, x);
  }
  /* No draw falls on or beyond a bound. */
  double log_jacobian = pt_free_log_jacobian(&mixture->scale, x);
  for (int i = 0; i < mixture->dim; i++) {
    if (mixture->knee[i] > 0) {
      log_jacobian += log(hypot(x[i], mixture->knee[i]));
    }
  }
  return log_jacobian > -INFINITY ? free_log_density(mixture, x) - log_jacobian
                                  : -INFINITY;
}
