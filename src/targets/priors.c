#include "targets/priors.h"

/* Shares may miss their total by this much: `shareTolerance` in R. */
static const double SHARE_TOLERANCE = 1e-6;

PT_INLINE double member_of(pt_array array, int i) {
  return array.values[array.length > 1 ? i : 0];
}

static double apply(pt_operation operation, double left, double last) {
  switch (operation) {
  case PT_ADD:
    return left + last;
  case PT_SUBTRACT:
    return left - last;
  case PT_MULTIPLY:
    return left * last;
  case PT_DIVIDE:
    return left / last;
  case PT_POWER:
    return pow(left, last);
  case PT_EXP:
    return exp(last);
  case PT_LOG:
    return log(last);
  case PT_SQRT:
    return sqrt(last);
  default:
    return fabs(last);
  }
}

PT_INLINE double leaf(const pt_step *step, const double *x, int i) {
  double operand = member_of(step->operand, i);
  return step->operation == PT_CONSTANT ? operand : x[(int)operand - 1];
}

/* Writes each step's result for member i, and returns the last. */
static double run(pt_formula formula, const double *x, int i, double *results) {
  double last = NAN;
  for (int k = 0; k < formula.count; k++) {
    const pt_step *step = formula.steps + k;
    results[k] = last = step->operation <= PT_PARAMETER
                            ? leaf(step, x, i)
                            : apply(step->operation, results[step->left], last);
  }
  return last;
}

PT_INLINE double value_of(pt_formula formula, const double *x, int i) {
  double results[PT_MOST_STEPS];
  return formula.count == 1 ? leaf(formula.steps, x, i)
                            : run(formula, x, i, results);
}

/* Adds `slope` times the gradient of step k's result. */
static void pull_step(const pt_step *steps, int k, const double *results, int i,
                      double slope, double *gradient) {
  const pt_step *step = steps + k;
  if (step->operation <= PT_PARAMETER) {
    if (step->operation == PT_PARAMETER) {
      gradient[(int)member_of(step->operand, i) - 1] += slope;
    }
    return;
  }
  double left = results[step->left], last = results[k - 1], own = results[k];
  double by_left = 1, by_last = 1;
  switch (step->operation) {
  case PT_SUBTRACT:
    by_last = -1;
    break;
  case PT_MULTIPLY:
    by_left = last;
    by_last = left;
    break;
  case PT_DIVIDE:
    by_left = 1 / last;
    by_last = -own / last;
    break;
  case PT_POWER:
    by_left = last * pow(left, last - 1);
    by_last = pt_times_log(own, left);
    break;
  case PT_EXP:
    by_last = own;
    break;
  case PT_LOG:
    by_last = 1 / last;
    break;
  case PT_SQRT:
    by_last = 0.5 / own;
    break;
  case PT_ABS:
    by_last = copysign(1, last);
    break;
  default:
    break;
  }
  if (step->operation <= PT_POWER) {
    pull_step(steps, step->left, results, i, slope * by_left, gradient);
  }
  pull_step(steps, k - 1, results, i, slope * by_last, gradient);
}

PT_INLINE bool is_constant(pt_formula formula) {
  return formula.count == 1 && formula.steps->operation == PT_CONSTANT;
}

static void pull(pt_formula formula, const double *x, int i, double slope,
                 double *gradient) {
  if (!is_constant(formula)) {
    double results[PT_MOST_STEPS];
    run(formula, x, i, results);
    pull_step(formula.steps, formula.count - 1, results, i, slope, gradient);
  }
}

PT_INLINE bool is_held(const pt_priors *priors, int j) {
  return priors->held && !isnan(priors->held[j]);
}

/* A fixed parameter's own density is a constant, which conditioning removes. */
PT_INLINE bool is_left_out(const pt_priors *priors, const pt_term *term,
                           int j) {
  return term->settled && is_held(priors, j);
}

PT_INLINE void read_arguments(const pt_term *term, const double *x, int i,
                              double *values) {
  for (int k = 0; k < PT_ARGUMENT_COUNT; k++) {
    values[k] = value_of(term->arguments[k], x, i);
  }
}

static double log_mass_at(const pt_law *law, const double *v) {
  return pt_log_mass(law, v[PT_FIRST], v[PT_SECOND], v[PT_LOWER], v[PT_UPPER]);
}

/* By differences, whose errors cost a trajectory nothing that matters. */
static void pull_mass(const pt_term *term, const double *x, int i, double *v,
                      double weight, double *gradient) {
  for (int k = 0; k < PT_ARGUMENT_COUNT; k++) {
    if (!is_constant(term->arguments[k])) {
      double at = v[k], step = 1e-6 * fmax(fabs(at), 1e-3 * fabs(v[PT_SECOND]));
      step = step > 0 ? step : 1e-9;
      v[k] = at + step;
      double rise = log_mass_at(term->law, v);
      v[k] = at - step;
      rise -= log_mass_at(term->law, v);
      v[k] = at;
      pull(term->arguments[k], x, i, -weight * rise / (2 * step), gradient);
    }
  }
}

PT_INLINE bool has_constant_law(const pt_term *term) {
  return is_constant(term->arguments[PT_FIRST]) &&
         is_constant(term->arguments[PT_SECOND]);
}

void pt_prepare_term(pt_term *term) {
  term->constant = NAN;
  if (term->law && term->width == 1 && has_constant_law(term)) {
    term->constant = term->law->constant(
        term->arguments[PT_FIRST].steps->operand.values[0],
        term->arguments[PT_SECOND].steps->operand.values[0], NULL);
  }
}

/* Members `from` to `to` share their arguments, and so their constant. */
static double alike_members(const pt_priors *priors, const pt_term *term,
                            const double *x, int from, int to,
                            double *gradient) {
  const pt_law *law = term->law;
  double v[PT_ARGUMENT_COUNT], sum = 0, count = 0;
  pt_slopes slopes = {0, 0, 0}, shared = {0, 0, 0};
  read_arguments(term, x, from, v);
  bool moves = gradient && !has_constant_law(term);
  double constant =
      isnan(term->constant)
          ? law->constant(v[PT_FIRST], v[PT_SECOND], moves ? &shared : NULL)
          : term->constant;
  if (term->truncated && isfinite(constant)) {
    constant -= term->log_mass.length > 0 ? member_of(term->log_mass, from)
                                          : log_mass_at(law, v);
  }
  for (int j = term->first + from; j < term->first + to; j++) {
    if (is_left_out(priors, term, j)) {
      continue;
    }
    if (!(isfinite(constant) && x[j] >= v[PT_LOWER] && x[j] <= v[PT_UPPER]) ||
        (law->whole && x[j] != floor(x[j]))) {
      return -INFINITY;
    }
    slopes.x = 0;
    sum += constant + law->kernel(x[j], v[PT_FIRST], v[PT_SECOND],
                                  gradient ? &slopes : NULL);
    count += 1;
    if (gradient) {
      gradient[j] += slopes.x;
    }
  }
  if (moves) {
    pull(term->arguments[PT_FIRST], x, from, slopes.a + count * shared.a,
         gradient);
    pull(term->arguments[PT_SECOND], x, from, slopes.b + count * shared.b,
         gradient);
  }
  if (gradient && term->truncated && term->log_mass.length == 0) {
    pull_mass(term, x, from, v, count, gradient);
  }
  return sum;
}

/* The sum of a term's weights; NaN if one is negative. */
static double total_weight(const pt_term *term, const double *x) {
  double total = 0;
  int count = term->kind == PT_DIRICHLET ? term->size : term->width;
  for (int i = 0; i < count; i++) {
    double weight = value_of(term->arguments[PT_FIRST], x, i);
    total += weight >= 0 ? weight : NAN;
  }
  return total;
}

static double dirichlet(const pt_priors *priors, const pt_term *term,
                        const double *x, double *gradient) {
  double total = total_weight(term, x), sum = lgamma(total), whole = 0;
  pt_formula weights = term->arguments[PT_FIRST];
  bool left_out = true;
  for (int i = 0, j = term->first; i < term->size; i++, j++) {
    double alpha = value_of(weights, x, i);
    sum += x[j] >= 0 ? pt_times_log(alpha - 1, x[j]) - lgamma(alpha) : NAN;
    whole += x[j];
    left_out &= is_left_out(priors, term, j);
    if (gradient && isfinite(sum)) {
      gradient[j] += (alpha - 1) / x[j];
      if (!is_constant(weights)) {
        pull(weights, x, i, pt_digamma(total) - pt_digamma(alpha) + log(x[j]),
             gradient);
      }
    }
  }
  return left_out ? 0 : fabs(whole - 1) <= SHARE_TOLERANCE ? sum : -INFINITY;
}

static double categorical(const pt_priors *priors, const pt_term *term,
                          const double *x, double *gradient) {
  pt_formula weights = term->arguments[PT_FIRST];
  double total = total_weight(term, x), sum = 0, count = 0;
  for (int j = term->first; j < term->first + term->size; j++) {
    if (is_left_out(priors, term, j)) {
      continue;
    }
    if (!(x[j] >= 1 && x[j] <= term->width && x[j] == floor(x[j]))) {
      return -INFINITY;
    }
    double weight = value_of(weights, x, (int)x[j] - 1);
    sum += log(weight / total);
    count += 1;
    if (gradient) {
      pull(weights, x, (int)x[j] - 1, 1 / weight, gradient);
    }
  }
  for (int i = 0; gradient && i < term->width; i++) {
    pull(weights, x, i, -count / total, gradient);
  }
  return sum;
}

static double sum_terms(const pt_priors *priors, const double *x,
                        double *gradient) {
  double sum = 0;
  for (int t = 0; t < priors->term_count && sum > -INFINITY; t++) {
    const pt_term *term = priors->terms + t;
    if (term->kind == PT_DIRICHLET) {
      sum += dirichlet(priors, term, x, gradient);
    } else if (term->kind == PT_CATEGORICAL) {
      sum += categorical(priors, term, x, gradient);
    } else {
      int stride = term->width == 1 ? term->size : 1;
      for (int i = 0; i < term->size; i += stride) {
        sum += alike_members(priors, term, x, i, i + stride, gradient);
      }
    }
  }
  return isnan(sum) ? -INFINITY : sum;
}

double pt_priors_log_density(const pt_priors *priors, const double *x) {
  return priors->thread_safe ? sum_terms(priors, x, NULL)
                             : priors->host_log_density(priors, x);
}

double pt_priors_gradient(const pt_priors *priors, const double *x,
                          double *gradient) {
  memset(gradient, 0, (size_t)priors->dim * sizeof *gradient);
  return sum_terms(priors, x, gradient);
}

static double draw_member(const pt_term *term, pt_rng *rng, const double *x,
                          int i) {
  if (term->kind == PT_CATEGORICAL) {
    double left = pt_uniform(rng) * total_weight(term, x), chosen = NAN;
    for (int k = 0; k < term->width && left > 0 && isfinite(left); k++) {
      double weight = value_of(term->arguments[PT_FIRST], x, k);
      chosen = weight > 0 ? k + 1 : chosen;
      left -= weight;
    }
    return chosen;
  }
  double v[PT_ARGUMENT_COUNT];
  read_arguments(term, x, i, v);
  if (!isfinite(term->law->constant(v[PT_FIRST], v[PT_SECOND], NULL))) {
    return NAN;
  }
  return term->truncated
             ? pt_draw_between(term->law, rng, v[PT_FIRST], v[PT_SECOND],
                               v[PT_LOWER], v[PT_UPPER])
             : term->law->draw(rng, v[PT_FIRST], v[PT_SECOND]);
}

/* Given some shares, the others divide the rest by a Dirichlet law. */
static void draw_shares(const pt_priors *priors, const pt_term *term,
                        pt_rng *rng, double *x) {
  double highest = -INFINITY, rest = 1, mass = 0;
  int end = term->first + term->size;
  for (int i = 0, j = term->first; j < end; i++, j++) {
    if (is_held(priors, j)) {
      rest -= x[j] = priors->held[j];
    } else {
      double alpha = value_of(term->arguments[PT_FIRST], x, i);
      x[j] = alpha > 0 ? pt_log_gamma_draw(rng, alpha) : NAN;
      highest = fmax(highest, x[j]);
    }
  }
  for (int j = term->first; j < end; j++) {
    if (!is_held(priors, j)) {
      mass += x[j] = exp(x[j] - highest);
    }
  }
  for (int j = term->first; j < end; j++) {
    x[j] *= is_held(priors, j) ? 1 : rest / mass;
  }
}

static void sort_at(pt_array positions, double *x) {
  for (int k = 1; k < (int)positions.length; k++) {
    for (int i = k; i > 0; i--) {
      double *later = x + (int)positions.values[i] - 1;
      double *earlier = x + (int)positions.values[i - 1] - 1, value = *later;
      if (!(value < *earlier)) {
        break;
      }
      *later = *earlier;
      *earlier = value;
    }
  }
}

static void draw_term(const pt_priors *priors, const pt_term *term, pt_rng *rng,
                      double *x) {
  if (term->kind == PT_DIRICHLET) {
    draw_shares(priors, term, rng, x);
    return;
  }
  for (int i = 0, j = term->first; i < term->size; i++, j++) {
    x[j] = is_held(priors, j) ? priors->held[j] : draw_member(term, rng, x, i);
  }
  for (int g = 0; g < term->sorted_count; g++) {
    sort_at(term->sorted[g], x);
  }
}

bool pt_priors_draw(const pt_priors *priors, pt_rng *rng, double *x) {
  if (priors->thread_safe) {
    for (int t = 0; t < priors->term_count; t++) {
      draw_term(priors, priors->terms + t, rng, x);
    }
  } else {
    priors->host_draw(priors, rng, x);
  }
  bool finite = true;
  for (int j = 0; j < priors->dim; j++) {
    finite &= isfinite(x[j]) != 0;
  }
  return finite;
}

static void evaluate(const pt_density *self, pt_batch batch, double *out) {
  for (int row = 0; row < batch.count; row++) {
    out[row] =
        sum_terms(self->context, batch.x + (size_t)row * self->dim, NULL);
  }
}

static void differentiate(const pt_density *self, pt_batch batch, double *out,
                          double *gradient) {
  for (int row = 0; row < batch.count; row++) {
    size_t at = (size_t)row * self->dim;
    out[row] = pt_priors_gradient(self->context, batch.x + at, gradient + at);
  }
}

pt_density pt_priors_density(const pt_priors *priors) {
  return (pt_density){evaluate, priors, priors->dim, true, differentiate, true};
}
