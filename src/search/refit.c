#include "search/refit.h"

#include "numeric/vectors.h"

/* An anchor's weight is worth this many draws, and smaller shares of a point
 * are skipped. */
static const double ANCHOR_DRAWS = 2, LEAST_SHARE = 1e-3;
enum { AXIS_SWEEPS = 4 };

/* Sums over the points for each component, on its anchor's whitened scale:
 * there no condition number is squared. */
typedef struct {
  double *pull, *first, *second;
  int *owner; /* by point: its likeliest component, or -1 */
  double *z;  /* by point: as its owner's anchor whitens it */
  double *gap, *whitened;
} sums;

void pt_invert_factor(const double *lower, int dim, double *upper) {
  size_t size = (size_t)dim;
  memset(upper, 0, size * size * sizeof *upper);
  for (size_t j = 0; j < size; j++) {
    double *column = upper + j * size;
    column[j] = 1;
    for (size_t i = j + 1; i-- > 0;) {
      const double *below = lower + i * size + i;
      column[i] =
          (column[i] - pt_dot(below + 1, column + i + 1, (int)(j - i))) /
          *below;
    }
  }
}

static void whiten(const pt_student_mixture *mixture, size_t k, const double *x,
                   double *gap, double *z) {
  size_t dim = (size_t)mixture->dim;
  for (size_t i = 0; i < dim; i++) {
    double period = mixture->period ? mixture->period[i] : 0;
    gap[i] = x[i] - mixture->centre[k * dim + i];
    gap[i] -= period > 0 ? period * floor(gap[i] / period + 0.5) : 0;
  }
  for (size_t j = 0; j < dim; j++) {
    z[j] = pt_dot(mixture->whitener + (k * dim + j) * dim, gap, (int)j + 1);
  }
}

/* Each component's density over the greatest, which is that of the one
 * returned. Densities compare as the reciprocals of their power-th roots do. */
static int compare(const pt_student_mixture *mixture, const double *stretch,
                   double *ratio) {
  double freedom = 2.0 * mixture->power - mixture->dim, least = INFINITY;
  double furthest = pow(LEAST_SHARE, -1.0 / mixture->power);
  int best = -1;
  for (int k = 0; k < mixture->count; k++) {
    ratio[k] = stretch[k] * (freedom + mixture->terms[k]);
    best = ratio[k] < least ? k : best;
    least = ratio[k] < least ? ratio[k] : least;
  }
  for (int k = 0; k < mixture->count; k++) {
    ratio[k] =
        ratio[k] < furthest * least ? pow(least / ratio[k], mixture->power) : 0;
  }
  return best;
}

static void add_point(const sums *s, size_t k, double pull, int dim) {
  const double *z = s->whitened;
  s->pull[k] += pull;
  pt_add_multiple(s->first + k * dim, pull, z, dim);
  for (int j = 0; j < dim; j++) {
    pt_add_multiple(s->second + (k * dim + j) * dim + j, pull * z[j], z + j,
                    dim - j);
  }
}

/* The E step. `height` holds each component's stretch: see compare(). */
static void gather(const pt_student_mixture *anchors,
                   const pt_student_mixture *now, pt_sample sample,
                   const sums *s, double *draws, double *ratio) {
  int dim = now->dim;
  double freedom = 2.0 * now->power - dim;
  for (size_t n = 0; n < (size_t)sample.count; n++) {
    const double *x = sample.x + n * dim;
    pt_student_distances(now, x, now->terms);
    s->owner[n] = compare(now, now->height, ratio);
    double total = 0;
    for (int k = 0; k < now->count; k++) {
      total += ratio[k];
    }
    for (int k = 0; k < now->count; k++) {
      if (ratio[k] > 0) {
        double share = sample.worth[n] * ratio[k] / total;
        whiten(anchors, (size_t)k, x, s->gap, s->whitened);
        add_point(s, (size_t)k,
                  share * 2 * now->power / (freedom + now->terms[k]), dim);
        draws[k] += share;
      }
    }
  }
}

/* In place, on the lower triangle. False unless it is positive definite. */
static bool factorise(double *matrix, int dim) {
  for (int j = 0; j < dim; j++) {
    double *column = matrix + (size_t)j * dim;
    for (int k = 0; k < j; k++) {
      const double *earlier = matrix + (size_t)k * dim;
      pt_add_multiple(column + j, -earlier[j], earlier + j, dim - j);
    }
    if (!(column[j] > 0 && column[j] < INFINITY)) {
      return false;
    }
    double root = sqrt(column[j]);
    for (int i = j; i < dim; i++) {
      column[i] /= root;
    }
  }
  return true;
}

/* The share of a departure that is not noise, for `count` numbers whose squares
 * sum to `squares`, each with this `variance` (James and Stein, 1961). */
static double signal_share(double squares, double count, double variance) {
  return count > 2 && squares > 0
             ? fmax(0, 1 - (count - 2) * variance / squares)
             : 1;
}

/* A covariance has so many entries that in many dimensions their noise
 * outweighs what the anchor lacks. Their average, the size, stays. */
static void shrink(double *scatter, size_t size, double draws) {
  double mean = 0, along = 0, across = 0;
  for (size_t j = 0; j < size; j++) {
    mean += scatter[j * (size + 1)] / (double)size;
  }
  for (size_t j = 0; j < size; j++) {
    const double *column = scatter + j * (size + 1);
    along += pow(*column - mean, 2);
    across += pt_dot(column + 1, column + 1, (int)(size - j - 1));
  }
  double variance = mean * mean / draws, count = (double)size;
  double kept = signal_share(across, count * (count - 1) / 2, variance);
  double kept_along = fmax(kept, signal_share(along, count - 1, 2 * variance));
  for (size_t j = 0; j < size; j++) {
    double *column = scatter + j * (size + 1);
    *column = mean + kept_along * (*column - mean);
    for (size_t i = 1; i < size - j; i++) {
      column[i] *= kept;
    }
  }
}

/* The M step. The anchor's shape is worth dim + 2 draws, and its centre one. */
static void update(const pt_student_mixture *anchors, const sums *s, size_t k,
                   pt_fitted fitted) {
  int dim = anchors->dim;
  size_t size = (size_t)dim, square = size * size;
  double *shift = s->first + k * size, *scatter = s->second + k * square;
  double pull = s->pull[k] + 1, strength = dim + 2.0;
  for (size_t j = 0; j < size; j++) {
    for (size_t i = j; i < size; i++) {
      double *cell = scatter + j * size + i;
      *cell += strength * (i == j) - shift[i] * shift[j] / pull;
      *cell /= fitted.draws[k] + strength;
    }
  }
  shrink(scatter, size, fitted.draws[k] + strength);
  if (!factorise(scatter, dim)) {
    return;
  }
  const double *old = anchors->factor + k * square;
  double *centre = fitted.centre + k * size;
  double *factor = memset(fitted.factor + k * square, 0, square * sizeof *old);
  memcpy(centre, anchors->centre + k * size, size * sizeof *old);
  for (size_t j = 0; j < size; j++) {
    pt_add_multiple(centre, shift[j] / pull, old + j * size, dim);
    pt_add_lower_product(old, scatter + j * size, dim, factor + j * size);
  }
  pt_invert_factor(factor, dim, fitted.whitener + k * square);
}

static void weigh(const pt_student_mixture *anchors,
                  const pt_student_mixture *now, double *draws) {
  size_t dim = (size_t)now->dim;
  double most = -INFINITY;
  for (size_t k = 0; k < (size_t)now->count; k++) {
    double before = k > 0 ? anchors->cumulative[k - 1] : 0;
    draws[k] += ANCHOR_DRAWS * now->count * (anchors->cumulative[k] - before);
    now->height[k] = log(draws[k]);
    for (size_t i = 0; i < dim; i++) {
      now->height[k] -= log(now->factor[k * dim * dim + i * (dim + 1)]);
    }
    most = fmax(most, now->height[k]);
  }
  for (int k = 0; k < now->count; k++) {
    now->height[k] = exp((most - now->height[k]) / now->power);
  }
}

/* Power iterations on each component's third moments, from a fixed start. The
 * last direction is kept in, as the iteration can oscillate. */
static void find_axes(const pt_student_mixture *now, pt_sample sample,
                      const sums *s, double *axes) {
  int dim = now->dim;
  size_t size = (size_t)dim, all = size * now->count;
  pt_rng rng = pt_fixed_stream();
  for (size_t n = 0; n < (size_t)sample.count; n++) {
    if (s->owner[n] >= 0) {
      whiten(now, (size_t)s->owner[n], sample.x + n * size, s->gap,
             s->z + n * size);
    }
  }
  for (size_t at = 0; at < all; at++) {
    s->first[at] = pt_normal(&rng);
    axes[at] = 0;
  }
  for (int sweep = 0; sweep <= AXIS_SWEEPS; sweep++) {
    for (size_t at = 0; at < all; at += size) {
      double length = sqrt(pt_dot(s->first + at, s->first + at, dim));
      pt_add_multiple(axes + at, length > 0 ? 2 / length : 0, s->first + at,
                      dim);
      length = sqrt(pt_dot(axes + at, axes + at, dim));
      for (size_t i = at; i < at + size; i++) {
        axes[i] /= length;
        s->first[i] = 0;
      }
    }
    for (size_t n = 0; sweep < AXIS_SWEEPS && n < (size_t)sample.count; n++) {
      if (s->owner[n] >= 0) {
        const double *z = s->z + n * size;
        double along = pt_dot(z, axes + s->owner[n] * size, dim);
        /* Far points count less, as they do for a Student-t. */
        double pull = sample.worth[n] / (now->power + pt_dot(z, z, dim) / 2);
        pt_add_multiple(s->first + s->owner[n] * size, pull * along * along, z,
                        dim);
      }
    }
  }
}

void pt_refit(const pt_student_mixture *anchors, pt_sample sample, int steps,
              pt_fitted fitted, pt_allocator *allocate) {
  size_t dim = (size_t)anchors->dim, count = (size_t)anchors->count;
  size_t all = count * dim, summed = count + all + all * dim;
  double *block = allocate(summed + 2 * dim + count, sizeof(double));
  sums s = {block,
            block + count,
            block + count + all,
            allocate((size_t)sample.count, sizeof(int)),
            allocate(sample.count * dim, sizeof(double)),
            block + summed,
            block + summed + dim};
  pt_student_mixture now = *anchors;
  now.centre = memcpy(fitted.centre, anchors->centre, all * sizeof(double));
  now.factor =
      memcpy(fitted.factor, anchors->factor, all * dim * sizeof(double));
  now.whitener =
      memcpy(fitted.whitener, anchors->whitener, all * dim * sizeof(double));
  now.interleaved.numbers = NULL;
  for (size_t k = 0; k < count; k++) {
    now.height[k] = exp(-anchors->log_height[k] / now.power);
  }
  for (int step = 0; step < steps; step++) {
    memset(block, 0, summed * sizeof *block);
    memset(fitted.draws, 0, count * sizeof *block);
    gather(anchors, &now, sample, &s, fitted.draws, s.whitened + dim);
    for (size_t k = 0; k < count; k++) {
      update(anchors, &s, k, fitted);
    }
    weigh(anchors, &now, fitted.draws);
  }
  find_axes(&now, sample, &s, fitted.axis);
}
