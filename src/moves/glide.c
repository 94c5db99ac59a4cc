/* Two moves that keep a bent mixture, so that only its misfit is ever refused.
 * A bent leap draws from it afresh. A glide goes part of the way, in the space
 * where its component is straight: the Crank-Nicolson step of Cotter et al.
 * (2013), for a Student-t. */
#include "moves/bent.h"
#include "moves/move.h"

typedef struct {
  pt_bent *bent;
  const double *step; /* by level: the typical share of fresh noise */
  double *chances, *z;
} glides;

static void *build_leap(const pt_move_source *source) {
  glides *self = source->allocate(1, sizeof *self);
  self->bent = pt_read_bent(source->fields, source->dim, source->allocate);
  if (!self->bent) {
    return NULL;
  }
  self->z = source->allocate((size_t)source->dim, sizeof(double));
  self->chances = source->allocate((size_t)self->bent->count, sizeof(double));
  double total = 0;
  for (int k = 0; k < self->bent->count; k++) {
    self->chances[k] = total += self->bent->weight[k];
  }
  return self;
}

static void *build_glide(const pt_move_source *source) {
  glides *self = build_leap(source);
  if (self) {
    self->step =
        pt_field_numbers(source->fields, "step", (size_t)source->levels);
  }
  return self;
}

/* Within rounding of a bound, the point measured is not the one drawn, and its
 * density can be so low that any proposal would pass. */
static bool survives_rounding(const glides *glide, int k) {
  const double tolerance = 1e-3;
  const double *z = glide->bent->z + (size_t)k * glide->bent->dim;
  bool same = true;
  for (int i = 0; i < glide->bent->dim; i++) {
    same &= fabs(z[i] - glide->z[i]) < tolerance;
  }
  return same;
}

/* `from` is the mixture's log density at the state. */
static void finish(const glides *glide, int k, double from, pt_turn *turn) {
  turn->log_hastings = pt_bend(glide->bent, k, glide->z, turn->y)
                           ? from - pt_bent_log_density(glide->bent, turn->y)
                           : NAN;
  /* The state or the proposal is beyond the mixture, or on a bound. */
  if (!isfinite(turn->log_hastings) || !survives_rounding(glide, k)) {
    turn->y[0] = NAN;
  }
}

static void begin_leap(void *self, pt_turn *turn) {
  const glides *glide = self;
  pt_bent *bent = glide->bent;
  pt_rng *rng = &turn->level->rng;
  int k = pt_categorical(rng, glide->chances, bent->count);
  double stretch = sqrt(bent->freedom / 2 / pt_gamma(rng, bent->freedom / 2));
  for (int i = 0; i < turn->dim; i++) {
    glide->z[i] = stretch * pt_normal(rng);
  }
  finish(glide, k, pt_bent_log_density(bent, turn->level->point.state), turn);
}

static void begin_glide(void *self, pt_turn *turn) {
  const glides *glide = self;
  pt_bent *bent = glide->bent;
  pt_rng *rng = &turn->level->rng;
  double from = pt_bent_log_density(bent, turn->level->point.state);
  int k = pt_categorical(rng, bent->cumulative, bent->count);
  const double *z = bent->z + (size_t)k * turn->dim;
  double squares = bent->freedom;
  for (int i = 0; i < turn->dim; i++) {
    squares += z[i] * z[i];
  }
  double stretch =
      sqrt(squares / 2 / pt_gamma(rng, (bent->freedom + turn->dim) / 2));
  /* Steps vary over a factor of e^2, as the fit is worse in some places. */
  double step =
      fmin(1, glide->step[turn->index] * exp(2 * pt_uniform(rng) - 1));
  double kept = sqrt(1 - step * step);
  for (int i = 0; i < turn->dim; i++) {
    glide->z[i] = kept * z[i] + step * stretch * pt_normal(rng);
  }
  finish(glide, k, from, turn);
}

const pt_move_type pt_bent_leap_move = {
    .name = "bentLeap", .build = build_leap, .begin = begin_leap};
const pt_move_type pt_glide_move = {
    .name = "glide", .build = build_glide, .begin = begin_glide};
