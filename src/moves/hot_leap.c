/* Leaps at any level, from the cold mixture heated as normal peaks would be.
 * They take a level across a phase transition, which swaps cannot. */
#include "moves/move.h"

/* The heated weights are only a guess, so this much is spread evenly. */
static const double EVEN_SHARE = 0.2;

static double log_volume(const pt_student_mixture *mixture, int k) {
  size_t dim = (size_t)mixture->dim;
  double total = 0;
  for (size_t i = 0; i < dim; i++) {
    total += log(mixture->factor[k * dim * dim + i * (dim + 1)]);
  }
  return total;
}

static pt_student_mixture heated(pt_student_mixture cold, const double *volume,
                                 double beta, pt_allocator *allocate) {
  size_t count = (size_t)cold.count;
  double *log_height = allocate(2 * count, sizeof(double));
  double *cumulative = log_height + count;
  double *height = allocate(pt_student_padded(&cold), sizeof(double));
  pt_log_sum mass = {-INFINITY, 0};
  for (size_t k = 0; k < count; k++) {
    pt_log_sum_add(&mass, beta * cold.log_height[k] + volume[k]);
  }
  double total = 0, highest = -INFINITY, log_mass = pt_log_sum_value(mass);
  for (size_t k = 0; k < count; k++) {
    double share = exp(beta * cold.log_height[k] + volume[k] - log_mass);
    double weight = (1 - EVEN_SHARE) * share + EVEN_SHARE / cold.count;
    cumulative[k] = total += weight;
    log_height[k] = log(weight) - volume[k];
    highest = fmax(highest, log_height[k]);
  }
  for (size_t k = 0; k < count; k++) {
    log_height[k] -= highest;
    height[k] = exp(log_height[k]);
  }
  cold.log_height = log_height;
  cold.height = height;
  cold.cumulative = cumulative;
  cold.temperature = 1 / beta;
  return cold;
}

static void *build(const pt_move_source *source) {
  pt_student_mixture cold;
  if (!pt_read_student(&cold, source->fields, source->dim, source->kernels,
                       source->allocate)) {
    return NULL;
  }
  cold.period = source->period;
  double *volume = source->allocate((size_t)cold.count, sizeof(double));
  for (int k = 0; k < cold.count; k++) {
    volume[k] = log_volume(&cold, k);
  }
  pt_student_mixture *levels =
      source->allocate((size_t)source->levels, sizeof *levels);
  for (int l = 0; l < source->levels; l++) {
    double beta = source->beta[l] > 0 ? source->beta[l] : 1;
    levels[l] = heated(cold, volume, beta, source->allocate);
  }
  return levels;
}

static void begin(void *self, pt_turn *turn) {
  const pt_student_mixture *mixture =
      (const pt_student_mixture *)self + turn->index;
  pt_student_draw(mixture, &turn->level->rng, turn->y);
  turn->log_hastings =
      pt_student_log_density(mixture, turn->level->point.state) -
      pt_student_log_density(mixture, turn->y);
}

const pt_move_type pt_hot_leap_move = {
    .name = "hotLeap", .build = build, .begin = begin, .wraps = true};
