#include "targets/laws.h"

#include <float.h>
#include <stddef.h>
#include <string.h>

static const double HALF_TURN = 3.14159265358979323846;
static const double LOG_ROOT_TURN = 0.91893853320467274178;

/* The recurrence, and then the asymptotic series. */
double pt_digamma(double x) {
  double sum = 0;
  while (x < 10) {
    sum -= 1 / x;
    x += 1;
  }
  double s = 1 / (x * x);
  return sum + log(x) - 0.5 / x -
         s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s / 240)));
}

double pt_log_gamma_draw(pt_rng *rng, double shape) {
  if (shape >= 1) {
    return log(pt_gamma(rng, shape));
  }
  double boosted = log(pt_gamma(rng, shape + 1));
  return boosted - pt_exponential(rng) / shape;
}

static double log_one_minus_exp(double x) {
  return x > -0.5 ? log(-expm1(x)) : log1p(-exp(x));
}

static double log_one_plus_exp(double x) {
  return fmax(x, 0) + log1p(exp(-fabs(x)));
}

static void add(pt_slopes *slopes, double x, double a, double b) {
  slopes->x += x;
  slopes->a += a;
  slopes->b += b;
}

/* Laws with a location and a scale. */

static double scale_constant(double location, double scale, pt_slopes *slopes) {
  if (slopes) {
    slopes->b -= 1 / scale;
  }
  return isfinite(location) ? -log(scale) : NAN;
}

/* `slope` is that of the kernel in the standardised z. */
static void add_standard(pt_slopes *slopes, double slope, double z,
                         double scale) {
  add(slopes, slope / scale, -slope / scale, -slope * z / scale);
}

static double normal_kernel(double x, double mean, double sd,
                            pt_slopes *slopes) {
  double z = (x - mean) / sd;
  if (slopes) {
    add_standard(slopes, -z, z, sd);
  }
  return -z * z / 2 - LOG_ROOT_TURN;
}

static double normal_draw(pt_rng *rng, double mean, double sd) {
  return mean + sd * pt_normal(rng);
}

static double normal_tail(double x, double mean, double sd, bool above) {
  double z = (above ? x - mean : mean - x) / sd, s = 1 / (z * z);
  if (z < 35) { /* beyond, erfc() underflows, and Mills's series is exact */
    return log(erfc(z / sqrt(2)) / 2);
  }
  return -z * z / 2 - LOG_ROOT_TURN - log(z) +
         log1p(-s * (1 - 3 * s * (1 - 5 * s * (1 - 7 * s))));
}

static double lognormal_kernel(double x, double mean, double sd,
                               pt_slopes *slopes) {
  if (!(x > 0)) {
    return -INFINITY;
  }
  double logged = log(x), z = (logged - mean) / sd;
  if (slopes) {
    add(slopes, -(z / sd + 1) / x, z / sd, z * z / sd);
  }
  return -z * z / 2 - LOG_ROOT_TURN - logged;
}

static double lognormal_draw(pt_rng *rng, double mean, double sd) {
  return exp(normal_draw(rng, mean, sd));
}

static double lognormal_tail(double x, double mean, double sd, bool above) {
  return normal_tail(log(fmax(x, 0)), mean, sd, above);
}

static double cauchy_kernel(double x, double location, double scale,
                            pt_slopes *slopes) {
  double z = (x - location) / scale;
  if (slopes) {
    add_standard(slopes, -2 * z / (1 + z * z), z, scale);
  }
  return -log(HALF_TURN * (1 + z * z));
}

static double cauchy_draw(pt_rng *rng, double location, double scale) {
  return location + scale * tan(HALF_TURN * (pt_uniform(rng) - 0.5));
}

static double cauchy_tail(double x, double location, double scale, bool above) {
  return log(atan2(scale, above ? x - location : location - x) / HALF_TURN);
}

static double logistic_kernel(double x, double location, double scale,
                              pt_slopes *slopes) {
  double z = (x - location) / scale;
  if (slopes) {
    add_standard(slopes, -tanh(z / 2), z, scale);
  }
  return -fabs(z) - 2 * log1p(exp(-fabs(z)));
}

static double logistic_draw(pt_rng *rng, double location, double scale) {
  double u = pt_uniform(rng);
  return location + scale * log(u / (1 - u));
}

static double logistic_tail(double x, double location, double scale,
                            bool above) {
  return -log_one_plus_exp((above ? x - location : location - x) / scale);
}

/* Student's law has only its degrees of freedom. */

static double student_constant(double df, double unused, pt_slopes *slopes) {
  (void)unused;
  if (!(df > 0)) {
    return NAN;
  }
  if (slopes) {
    slopes->a += (pt_digamma((df + 1) / 2) - pt_digamma(df / 2) - 1 / df) / 2;
  }
  if (df > 1e5) { /* where the two log gammas would cancel */
    return -LOG_ROOT_TURN - 1 / (4 * df);
  }
  return lgamma((df + 1) / 2) - lgamma(df / 2) - log(df * HALF_TURN) / 2;
}

static double student_kernel(double x, double df, double unused,
                             pt_slopes *slopes) {
  (void)unused;
  if (df == INFINITY) {
    return normal_kernel(x, 0, 1, slopes) + LOG_ROOT_TURN;
  }
  double logged = log1p(x * x / df), pull = (df + 1) / (df + x * x);
  if (slopes) {
    add(slopes, -pull * x, (pull * x * x / df - logged) / 2, 0);
  }
  return -(df + 1) / 2 * logged;
}

static double student_draw(pt_rng *rng, double df, double unused) {
  (void)unused;
  double z = pt_normal(rng);
  return df == INFINITY ? z : z / sqrt(2 * pt_gamma(rng, df / 2) / df);
}

/* Flat laws. */

static double uniform_constant(double min, double max, pt_slopes *slopes) {
  if (slopes) {
    add(slopes, 0, 1 / (max - min), -1 / (max - min));
  }
  return -log(max - min);
}

static double uniform_kernel(double x, double min, double max,
                             pt_slopes *slopes) {
  (void)slopes;
  return x >= min && x <= max ? 0 : -INFINITY;
}

static double uniform_draw(pt_rng *rng, double min, double max) {
  return min + (max - min) * pt_uniform(rng);
}

static double log_uniform_constant(double min, double max, pt_slopes *slopes) {
  double span = log(max) - log(min);
  if (slopes) {
    add(slopes, 0, 1 / (min * span), -1 / (max * span));
  }
  return -log(span);
}

static double log_uniform_kernel(double x, double min, double max,
                                 pt_slopes *slopes) {
  if (slopes) {
    slopes->x -= 1 / x;
  }
  return x >= min && x <= max ? -log(x) : -INFINITY;
}

static double log_uniform_draw(pt_rng *rng, double min, double max) {
  return fmin(fmax(exp(uniform_draw(rng, log(min), log(max))), min), max);
}

static double whole_uniform_constant(double min, double max,
                                     pt_slopes *slopes) {
  (void)slopes;
  return -log(floor(max) - ceil(min) + 1);
}

static double whole_uniform_draw(pt_rng *rng, double min, double max) {
  return fmin(floor(uniform_draw(rng, ceil(min), floor(max) + 1)), floor(max));
}

/* Laws of positive numbers. */

static double gamma_constant(double shape, double rate, pt_slopes *slopes) {
  if (!(shape > 0)) {
    return NAN;
  }
  if (slopes) {
    add(slopes, 0, log(rate) - pt_digamma(shape), shape / rate);
  }
  return shape * log(rate) - lgamma(shape);
}

static double gamma_kernel(double x, double shape, double rate,
                           pt_slopes *slopes) {
  if (slopes) {
    add(slopes, (shape == 1 ? 0 : (shape - 1) / x) - rate, log(x), -x);
  }
  return x >= 0 ? pt_times_log(shape - 1, x) - rate * x : -INFINITY;
}

static double gamma_draw(pt_rng *rng, double shape, double rate) {
  return pt_gamma(rng, shape) / rate;
}

static double exponential_constant(double rate, double unused,
                                   pt_slopes *slopes) {
  (void)unused;
  if (slopes) {
    slopes->a += 1 / rate;
  }
  return log(rate);
}

static double exponential_kernel(double x, double rate, double unused,
                                 pt_slopes *slopes) {
  (void)unused;
  if (slopes) {
    add(slopes, -rate, -x, 0);
  }
  return x >= 0 ? -rate * x : -INFINITY;
}

static double exponential_draw(pt_rng *rng, double rate, double unused) {
  (void)unused;
  return pt_exponential(rng) / rate;
}

static double exponential_tail(double x, double rate, double unused,
                               bool above) {
  (void)unused;
  return above ? -rate * fmax(x, 0) : log_one_minus_exp(-rate * fmax(x, 0));
}

static double weibull_constant(double shape, double scale, pt_slopes *slopes) {
  if (slopes) {
    add(slopes, 0, 1 / shape, -1 / scale);
  }
  return log(shape) - log(scale);
}

static double weibull_kernel(double x, double shape, double scale,
                             pt_slopes *slopes) {
  double z = x / scale, power = pow(z, shape);
  if (slopes) {
    double pull = shape - 1 - shape * power;
    add(slopes, pull / x, log(z) * (1 - power), -pull / scale);
  }
  return x >= 0 ? pt_times_log(shape - 1, z) - power : -INFINITY;
}

static double weibull_draw(pt_rng *rng, double shape, double scale) {
  return scale * pow(pt_exponential(rng), 1 / shape);
}

static double weibull_tail(double x, double shape, double scale, bool above) {
  return exponential_tail(pow(fmax(x, 0) / scale, shape), 1, 0, above);
}

static double beta_constant(double a, double b, pt_slopes *slopes) {
  if (!(a > 0 && b > 0)) {
    return NAN;
  }
  if (slopes) {
    double both = pt_digamma(a + b);
    add(slopes, 0, both - pt_digamma(a), both - pt_digamma(b));
  }
  return lgamma(a + b) - lgamma(a) - lgamma(b);
}

static double beta_kernel(double x, double a, double b, pt_slopes *slopes) {
  if (slopes) {
    add(slopes, (a - 1) / x - (b - 1) / (1 - x), log(x), log1p(-x));
  }
  return x >= 0 && x <= 1 ? pt_times_log(a - 1, x) + pt_times_log(b - 1, 1 - x)
                          : -INFINITY;
}

static double beta_draw(pt_rng *rng, double a, double b) {
  double first = pt_log_gamma_draw(rng, a);
  return exp(-log_one_plus_exp(pt_log_gamma_draw(rng, b) - first));
}

/* Laws of counts. Large ones are split at an order statistic, which is a beta
 * or gamma draw, until few trials are left (Devroye, 1986, chapter 10). */

enum { FEW_TRIALS = 16 };

static double binomial_constant(double size, double prob, pt_slopes *slopes) {
  (void)slopes;
  bool possible = size >= 0 && size == floor(size) && prob >= 0 && prob <= 1;
  return possible ? lgamma(size + 1) : NAN;
}

static double binomial_kernel(double x, double size, double prob,
                              pt_slopes *slopes) {
  if (x < 0 || x > size) {
    return -INFINITY;
  }
  if (slopes) {
    slopes->b += x / prob - (size - x) / (1 - prob);
  }
  return pt_times_log(x, prob) + (x < size ? (size - x) * log1p(-prob) : 0) -
         lgamma(x + 1) - lgamma(size - x + 1);
}

static double binomial_draw(pt_rng *rng, double size, double prob) {
  double count = 0;
  while (size > FEW_TRIALS) {
    double rank = floor(size / 2) + 1;
    double middle = beta_draw(rng, rank, size + 1 - rank);
    if (middle <= prob) {
      count += rank;
      size -= rank;
      prob = (prob - middle) / (1 - middle);
    } else {
      size = rank - 1;
      prob /= middle;
    }
  }
  for (int trial = 0; trial < (int)size; trial++) {
    count += pt_uniform(rng) < prob;
  }
  return count;
}

static double poisson_constant(double mean, double unused, pt_slopes *slopes) {
  (void)unused;
  if (slopes) {
    slopes->a -= 1;
  }
  return mean >= 0 ? -mean : NAN;
}

static double poisson_kernel(double x, double mean, double unused,
                             pt_slopes *slopes) {
  (void)unused;
  if (slopes) {
    slopes->a += x / mean;
  }
  return x >= 0 ? pt_times_log(x, mean) - lgamma(x + 1) : -INFINITY;
}

static double poisson_draw(pt_rng *rng, double mean, double unused) {
  (void)unused;
  double count = 0;
  if (!isfinite(mean)) {
    return NAN;
  }
  while (mean > FEW_TRIALS) {
    double rank = floor(0.875 * mean), arrival = pt_gamma(rng, rank);
    if (arrival > mean) {
      return count + binomial_draw(rng, rank - 1, mean / arrival);
    }
    count += rank;
    mean -= arrival;
  }
  while ((mean -= pt_exponential(rng)) > 0) {
    count += 1;
  }
  return count;
}

static double negative_binomial_constant(double size, double prob,
                                         pt_slopes *slopes) {
  if (!(size > 0 && prob <= 1)) {
    return NAN;
  }
  if (slopes) {
    add(slopes, 0, log(prob) - pt_digamma(size), size / prob);
  }
  return size * log(prob) - lgamma(size);
}

static double negative_binomial_kernel(double x, double size, double prob,
                                       pt_slopes *slopes) {
  if (x < 0) {
    return -INFINITY;
  }
  if (slopes) {
    add(slopes, 0, pt_digamma(x + size), -x / (1 - prob));
  }
  return lgamma(x + size) - lgamma(x + 1) + (x > 0 ? x * log1p(-prob) : 0);
}

static double negative_binomial_draw(pt_rng *rng, double size, double prob) {
  return poisson_draw(rng, pt_gamma(rng, size) * (1 - prob) / prob, 0);
}

/* R/target-priors-laws.R says which of R's laws these serve. */
static const pt_law laws[] = {
    {"normal", false, scale_constant, normal_kernel, normal_draw, normal_tail},
    {"lognormal", false, scale_constant, lognormal_kernel, lognormal_draw,
     lognormal_tail},
    {"cauchy", false, scale_constant, cauchy_kernel, cauchy_draw, cauchy_tail},
    {"logistic", false, scale_constant, logistic_kernel, logistic_draw,
     logistic_tail},
    {"student", false, student_constant, student_kernel, student_draw, NULL},
    {"uniform", false, uniform_constant, uniform_kernel, uniform_draw, NULL},
    {"logUniform", false, log_uniform_constant, log_uniform_kernel,
     log_uniform_draw, NULL},
    {"gamma", false, gamma_constant, gamma_kernel, gamma_draw, NULL},
    {"exponential", false, exponential_constant, exponential_kernel,
     exponential_draw, exponential_tail},
    {"weibull", false, weibull_constant, weibull_kernel, weibull_draw,
     weibull_tail},
    {"beta", false, beta_constant, beta_kernel, beta_draw, NULL},
    {"wholeUniform", true, whole_uniform_constant, uniform_kernel,
     whole_uniform_draw, NULL},
    {"binomial", true, binomial_constant, binomial_kernel, binomial_draw, NULL},
    {"poisson", true, poisson_constant, poisson_kernel, poisson_draw, NULL},
    {"negativeBinomial", true, negative_binomial_constant,
     negative_binomial_kernel, negative_binomial_draw, NULL}};

const pt_law *pt_find_law(const char *name) {
  for (size_t i = 0; i < sizeof laws / sizeof *laws; i++) {
    if (strcmp(laws[i].name, name) == 0) {
      return laws + i;
    }
  }
  return NULL;
}

/* An interval, as the difference of the two tails that do not round to 1. */
typedef struct {
  bool above;
  double outer, inner; /* the logs of the greater tail, and of the lesser */
} tails;

static tails tails_of(const pt_law *law, double a, double b, double lower,
                      double upper) {
  double below = law->log_tail(lower, a, b, false);
  if (below > log(0.5)) {
    return (tails){true, law->log_tail(lower, a, b, true),
                   law->log_tail(upper, a, b, true)};
  }
  return (tails){false, law->log_tail(upper, a, b, false), below};
}

double pt_log_mass(const pt_law *law, double a, double b, double lower,
                   double upper) {
  tails t = tails_of(law, a, b, lower, upper);
  return t.outer + log_one_minus_exp(t.inner - t.outer);
}

/* An inversion costs about as much as the first number of tries. R leaves C a
 * law with no tail only where the second cannot all miss. */
enum { TRIES_BEFORE_INVERTING = 100, MOST_TRIES = 100000, HALVINGS = 100 };

/* Bisects on the scale of asinh, which spans every double in few steps. */
static double invert(const pt_law *law, double u, double a, double b,
                     double lower, double upper) {
  tails t = tails_of(law, a, b, lower, upper);
  double wanted = t.outer + log1p(u * expm1(t.inner - t.outer));
  double low = asinh(fmax(lower, -DBL_MAX)), high = asinh(fmin(upper, DBL_MAX));
  for (int step = 0; step < HALVINGS; step++) {
    double middle = (low + high) / 2;
    if ((law->log_tail(sinh(middle), a, b, t.above) < wanted) != t.above) {
      low = middle;
    } else {
      high = middle;
    }
  }
  return isfinite(wanted) ? fmin(fmax(sinh(low), lower), upper) : NAN;
}

double pt_draw_between(const pt_law *law, pt_rng *rng, double a, double b,
                       double lower, double upper) {
  int tries = law->log_tail ? TRIES_BEFORE_INVERTING : MOST_TRIES;
  for (int k = 0; k < tries; k++) {
    double x = law->draw(rng, a, b);
    if (x >= lower && x <= upper) {
      return x;
    }
  }
  return law->log_tail && lower < upper
             ? invert(law, pt_uniform(rng), a, b, lower, upper)
             : NAN;
}
