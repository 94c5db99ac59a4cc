#include "targets/transform.h"

#include <float.h>
#include <math.h>

static double wrapped(double x, double lower, double upper) {
  double period = upper - lower;
  if (x < lower || x >= upper) {
    x -= period * floor((x - lower) / period);
  }
  return x < lower || x >= upper ? lower : x; /* after rounding */
}

static double own_value(const pt_transform *t, int j, const double *u) {
  if (t->kind[j] == PT_FIXED) {
    return t->lower[j];
  }
  double value = u[t->source[j]];
  if (t->kind[j] == PT_PERIODIC) {
    return wrapped(value, t->lower[j], t->upper[j]);
  }
  /* Each whole number owns a cell of width 1, so there is no Jacobian. */
  return t->kind[j] == PT_WHOLE ? fmin(floor(value + 0.5), t->upper[j]) : value;
}

/* A follower's coordinate is its gap from the least value that it may take: as
 * a fraction of the room above, where that is finite. */
static double room_above(const pt_transform *t, int j, double least) {
  return isfinite(t->upper[j]) ? t->upper[j] - least : 1;
}

static double place_in_order(const pt_transform *t, double *x) {
  double log_jacobian = 0;
  for (int p = 0; p < t->pair_count; p++) {
    int before = t->pairs[2 * p], j = t->pairs[2 * p + 1];
    if (t->kind[j] == PT_FOLLOWER) {
      double least = fmax(x[before], t->lower[j]);
      double room = room_above(t, j, least);
      x[j] = least + room * x[j];
      log_jacobian += log(room);
    }
    if (!(x[j] > x[before])) {
      log_jacobian = -INFINITY;
    }
  }
  return log_jacobian;
}

/* K shares are the softmax of K coordinates, so that relabelling the shares is
 * relabelling those. Their common level has no effect, and is given a normal
 * law of its own. */
static double place_shares(const pt_transform *t, const int *members, int count,
                           double total, double *x) {
  double highest = -INFINITY, sum = 0, mass = 0;
  for (int k = 0; k < count; k++) {
    highest = fmax(highest, x[members[k]]);
    sum += x[members[k]];
  }
  for (int k = 0; k < count; k++) {
    mass += x[members[k]] = exp(x[members[k]] - highest);
  }
  double log_jacobian = -sum * sum / (2 * count * t->level_sd * t->level_sd);
  for (int k = 0; k < count; k++) {
    /* A share must not round onto 1, where its density may have a pole. */
    double share = fmin(x[members[k]] / mass, 1 - DBL_EPSILON / 2);
    x[members[k]] = total * share;
    log_jacobian += log(x[members[k]]);
  }
  return log_jacobian;
}

double pt_to_own_scale(const pt_transform *t, const double *u, double *x) {
  for (int j = 0; j < t->own_dim; j++) {
    x[j] = own_value(t, j, u);
  }
  double log_jacobian = place_in_order(t, x);
  for (int g = 0, first = 0; g < t->group_count; first = t->group_ends[g++]) {
    log_jacobian += place_shares(t, t->shares + first, t->group_ends[g] - first,
                                 t->totals[g], x);
  }
  bool inside = isfinite(log_jacobian);
  for (int j = 0; j < t->own_dim; j++) {
    inside &= x[j] >= t->lower[j] && x[j] <= t->upper[j] && isfinite(x[j]);
  }
  return inside ? log_jacobian : -INFINITY;
}

static void spread_shares(const pt_transform *t, const int *members, int count,
                          const double *x, pt_rng *rng, double *u) {
  double shift = t->level_sd / sqrt(count) * pt_normal(rng);
  for (int k = 0; k < count; k++) {
    double *coordinate = u + t->source[members[k]];
    *coordinate = log(fmax(x[members[k]], 1e-300));
    shift -= *coordinate / count;
  }
  for (int k = 0; k < count; k++) {
    u[t->source[members[k]]] += shift;
  }
}

bool pt_from_own_scale(const pt_transform *t, const double *x, pt_rng *rng,
                       double *u) {
  for (int j = 0; j < t->own_dim; j++) {
    if (t->kind[j] != PT_FIXED) {
      u[t->source[j]] =
          t->kind[j] == PT_WHOLE ? x[j] + pt_uniform(rng) - 0.5 : x[j];
    }
  }
  for (int p = 0; p < t->pair_count; p++) {
    int before = t->pairs[2 * p], j = t->pairs[2 * p + 1];
    if (!(x[j] > x[before])) {
      return false;
    }
    if (t->kind[j] == PT_FOLLOWER) {
      double least = fmax(x[before], t->lower[j]);
      u[t->source[j]] = (x[j] - least) / room_above(t, j, least);
    }
  }
  for (int g = 0, first = 0; g < t->group_count; first = t->group_ends[g++]) {
    spread_shares(t, t->shares + first, t->group_ends[g] - first, x, rng, u);
  }
  return true;
}

typedef struct {
  pt_density inner;
  const pt_transform *transform;
  bool adds_jacobian;
  double *scratch; /* NULL where threads may call, which use their stacks */
} wrapper;

/* The chain rule, in place on the own scale's gradient. */
static void pull_order(const wrapper *w, const double *u, const double *x,
                       double *gradient) {
  const pt_transform *t = w->transform;
  for (int p = t->pair_count - 1; p >= 0; p--) {
    int before = t->pairs[2 * p], j = t->pairs[2 * p + 1];
    if (t->kind[j] != PT_FOLLOWER) {
      continue;
    }
    double room = room_above(t, j, fmax(x[before], t->lower[j]));
    if (x[before] > t->lower[j]) {
      gradient[before] +=
          isfinite(t->upper[j])
              ? gradient[j] * (1 - u[t->source[j]]) - w->adds_jacobian / room
              : gradient[j];
    }
    gradient[j] *= room;
  }
}

static void pull_shares(const wrapper *w, const double *u, const double *x,
                        double *gradient) {
  const pt_transform *t = w->transform;
  for (int g = 0, first = 0; g < t->group_count; first = t->group_ends[g++]) {
    int count = t->group_ends[g] - first;
    const int *members = t->shares + first;
    double pull = 0, sum = 0;
    for (int k = 0; k < count; k++) {
      int j = members[k];
      pull += gradient[j] = gradient[j] * x[j] + w->adds_jacobian;
      sum += u[t->source[j]];
    }
    double level = w->adds_jacobian * sum / (count * t->level_sd * t->level_sd);
    for (int k = 0; k < count; k++) {
      gradient[members[k]] -= pull * x[members[k]] / t->totals[g] + level;
    }
  }
}

static void pull_back(const wrapper *w, const double *u, const double *x,
                      double *own_gradient, double *gradient) {
  const pt_transform *t = w->transform;
  pull_order(w, u, x, own_gradient);
  pull_shares(w, u, x, own_gradient);
  for (int j = 0; j < t->own_dim; j++) {
    if (t->kind[j] != PT_FIXED) {
      gradient[t->source[j]] = own_gradient[j];
    }
  }
}

/* A call takes enough rows for a long ladder, and 32 kB of a thread's stack. */
enum { MOST_ROWS = 128, STACK_NUMBERS = 4096 };

/* `room` holds a point and a gradient for each row. */
static void call_rows(const wrapper *w, pt_batch batch, double *room,
                      double *out, double *gradient) {
  size_t dim = (size_t)w->transform->dim, own = (size_t)w->inner.dim;
  double *slopes = room + batch.count * own;
  double values[MOST_ROWS], log_jacobian[MOST_ROWS];
  pt_origin origin[MOST_ROWS];
  int row_of[MOST_ROWS];
  pt_batch inside = {room, origin, 0};
  for (int row = 0; row < batch.count; row++) {
    int k = inside.count;
    out[row] = -INFINITY;
    log_jacobian[k] =
        pt_to_own_scale(w->transform, batch.x + row * dim, room + k * own);
    if (log_jacobian[k] > -INFINITY) {
      origin[k] = batch.origin[row];
      row_of[inside.count++] = row;
    }
  }
  if (inside.count == 0) {
    return;
  }
  if (gradient) {
    w->inner.differentiate(&w->inner, inside, values, slopes);
  } else {
    w->inner.evaluate(&w->inner, inside, values);
  }
  for (int k = 0; k < inside.count; k++) {
    size_t row = (size_t)row_of[k];
    bool finite = isfinite(values[k]); /* a NaN's bits carry a meaning */
    out[row] =
        finite && w->adds_jacobian ? values[k] + log_jacobian[k] : values[k];
    if (gradient && finite) {
      pull_back(w, batch.x + row * dim, room + k * own, slopes + k * own,
                gradient + row * dim);
    }
  }
}

static void differentiate(const pt_density *self, pt_batch batch, double *out,
                          double *gradient) {
  const wrapper *w = self->context;
  double stack[STACK_NUMBERS];
  int most = w->scratch ? MOST_ROWS : STACK_NUMBERS / 2 / w->inner.dim;
  most = most < MOST_ROWS ? most : MOST_ROWS;
  for (int first = 0; first < batch.count; first += most) {
    pt_batch part = pt_batch_row(batch, first, self->dim);
    part.count = batch.count - first < most ? batch.count - first : most;
    call_rows(w, part, w->scratch ? w->scratch : stack, out + first,
              gradient ? gradient + (size_t)first * self->dim : NULL);
  }
}

static void evaluate(const pt_density *self, pt_batch batch, double *out) {
  differentiate(self, batch, out, NULL);
}

void pt_wrap_density(pt_density *density, const pt_transform *transform,
                     bool adds_jacobian, pt_allocator *allocate) {
  size_t numbers = 2 * (size_t)transform->own_dim;
  bool fits = numbers * MOST_ROWS <= STACK_NUMBERS;
  bool threaded = density->thread_safe && numbers <= STACK_NUMBERS;
  wrapper *w = allocate(1, sizeof *w);
  *w = (wrapper){
      *density, transform, adds_jacobian,
      fits || threaded ? NULL : allocate(numbers * MOST_ROWS, sizeof(double))};
  *density = (pt_density){evaluate,
                          w,
                          transform->dim,
                          threaded,
                          density->differentiate ? differentiate : NULL,
                          density->polls};
}

static void evaluate_flat(const pt_density *self, pt_batch batch, double *out) {
  (void)self;
  memset(out, 0, (size_t)batch.count * sizeof *out);
}

static void differentiate_flat(const pt_density *self, pt_batch batch,
                               double *out, double *gradient) {
  evaluate_flat(self, batch, out);
  memset(gradient, 0, (size_t)batch.count * self->dim * sizeof *gradient);
}

pt_density pt_flat_density(int dim) {
  return (pt_density){evaluate_flat, NULL, dim, true, differentiate_flat, true};
}
