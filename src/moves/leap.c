/* Leaps: independence proposals from a Student-t mixture, exact for any. */
#include "moves/move.h"

#include <limits.h>

static pt_interleaved interleave(const pt_student_mixture *mixture,
                                 pt_allocator *allocate) {
  size_t dim = (size_t)mixture->dim, each = dim * (dim + 3) / 2;
  size_t padded = pt_student_padded(mixture);
  double *numbers = allocate(padded * each, sizeof(double));
  for (size_t k = 0; k < (size_t)mixture->count; k++) {
    size_t at = k / 4 * 4 * each + k % 4;
    for (size_t j = 0; j < dim; j++) {
      numbers[at] = mixture->centre[k * dim + j];
      at += 4;
      for (size_t i = 0; i <= j; i++, at += 4) {
        numbers[at] = mixture->whitener[(k * dim + j) * dim + i];
      }
    }
  }
  return (pt_interleaved){mixture->dim, (int)(padded / 4), numbers};
}

bool pt_read_student(pt_student_mixture *mixture, pt_fields fields, int dim,
                     const pt_kernels *kernels, pt_allocator *allocate) {
  size_t count = pt_field_length(fields, "logHeight"), size = count * dim;
  double power = *pt_field_numbers(fields, "power", 1);
  if (count < 1 || count >= INT_MAX || !(2 * power > dim && power < INT_MAX)) {
    return false;
  }
  *mixture = (pt_student_mixture){
      .dim = dim,
      .count = (int)count,
      .power = (int)power,
      .temperature = 1,
      .centre = pt_field_numbers(fields, "centre", size),
      .factor = pt_field_numbers(fields, "factor", size * dim),
      .whitener = pt_field_numbers(fields, "whitener", size * dim),
      .log_height = pt_field_numbers(fields, "logHeight", count),
      .cumulative = pt_field_numbers(fields, "cumulative", count),
      .scratch = allocate((size_t)dim, sizeof(double)),
      .kernels = kernels};
  if (pt_field_length(fields, "lower") + pt_field_length(fields, "upper") +
          pt_field_length(fields, "knee") >
      0) {
    mixture->scale =
        pt_new_free_scale(dim, pt_field_numbers(fields, "lower", (size_t)dim),
                          pt_field_numbers(fields, "upper", (size_t)dim),
                          allocate((size_t)dim, sizeof(int)));
    mixture->knee = pt_field_numbers(fields, "knee", (size_t)dim);
    mixture->free = allocate((size_t)dim, sizeof(double));
  }
  mixture->height = allocate(pt_student_padded(mixture), sizeof(double));
  mixture->terms = allocate(pt_student_padded(mixture), sizeof(double));
  if (kernels->distances && dim < PT_WIDE && count > 1) {
    mixture->interleaved = interleave(mixture, allocate);
  }
  for (size_t k = 0; k < count; k++) {
    mixture->height[k] = exp(mixture->log_height[k]);
  }
  return true;
}

static void *build(const pt_move_source *source) {
  pt_student_mixture *mixture = source->allocate(1, sizeof *mixture);
  bool usable = pt_read_student(mixture, source->fields, source->dim,
                                source->kernels, source->allocate);
  mixture->period = source->period;
  return usable ? mixture : NULL;
}

static void begin(void *self, pt_turn *turn) {
  pt_student_draw(self, &turn->level->rng, turn->y);
}

static double log_proposal(void *self, const double *x) {
  return pt_student_log_density(self, x);
}

const pt_move_type pt_leap_move = {.name = "leap",
                                   .build = build,
                                   .begin = begin,
                                   .log_proposal = log_proposal,
                                   .wraps = true};
