#include "search/probe.h"

#include "numeric/vectors.h"

#include <math.h>

/* Not a round number, so that a probe does not land on a kink or a period. */
static const double FIRST_STEP = 0.9137;
enum { ATTEMPTS = 50 };
/* A bend within this factor of 1 is near enough. */
static const double NEAR_BEND = 2;
/* A step changes by bounded factors, and by a fixed one after an edge. */
static const double LEAST_FACTOR = 1e-4, MOST_FACTOR = 30, RETREAT = 8;
/* A guess must be this far inside its bracket, and a bracket this narrow holds
 * a cliff. */
static const double MARGIN = 1.1, CLIFF = 1.5;
/* With no bend over this many widths, the density is flat. */
static const double FLAT_BEYOND = 1e20, LEAST_WIDTH = 1e-100;
/* A peak is at most this share of a turn wide: a normal as wide has the mass of
 * a flat circle. */
static const double WIDEST_TURN = 0.4;
/* Where to look for a dip: close to both ends too, where a narrow peak's is. */
static const double PASS_FRACTIONS[] = {0.03, 0.14, 0.31, 0.5,
                                        0.69, 0.86, 0.97};
enum { PASS_POINTS = sizeof PASS_FRACTIONS / sizeof *PASS_FRACTIONS };

/* In widths: the step of differences. It grows with the height's rounding. */
static const double SLOPE_STEP = 1e-3, ROUGH_STEP = 1e-4, ROUNDING_STEP = 1e-6;

/* The search along one direction. */
typedef struct {
  int index;
  double *step, low, high;
} bracket;

static void add_direction(double *x, double step, pt_directions directions,
                          int k, int dim) {
  if (directions.axes) {
    x[k] += step * directions.numbers[k];
  } else {
    pt_add_multiple(x, step, directions.numbers + (size_t)k * dim, dim);
  }
}

void pt_displace(const double *x, pt_directions directions, const double *z,
                 int dim, double *y) {
  memcpy(y, x, (size_t)dim * sizeof *y);
  for (int k = 0; k < directions.count; k++) {
    add_direction(y, z[k], directions, k, dim);
  }
}

/* Writes x plus `step` times the k-th direction, and then its mirror image. */
static void place_pair(double *pair, const double *x, pt_directions directions,
                       int k, double step, int dim) {
  memcpy(pair, x, (size_t)dim * sizeof *x);
  memcpy(pair + dim, x, (size_t)dim * sizeof *x);
  add_direction(pair, step, directions, k, dim);
  add_direction(pair + dim, -step, directions, k, dim);
}

static bool overshoots(const pt_surface *surface, const double *x,
                       const double *y) {
  bool beyond = false;
  for (int i = 0; surface->period && i < surface->dim; i++) {
    beyond |= surface->period[i] > 0 &&
              fabs(y[i] - x[i]) > WIDEST_TURN * surface->period[i];
  }
  return beyond;
}

/* The fall in height, summed over both ends. At an edge the other counts twice.
 */
static double bend_of(double ahead, double behind) {
  double both = ahead + behind;
  return fabs(both == -INFINITY ? 2 * fmax(ahead, behind) : both);
}

/* Sets the next step. Returns whether it is the last. */
static bool narrow(bracket *search, double bend) {
  double tried = *search->step;
  *(bend < 1 ? &search->low : &search->high) = tried;
  double guess =
      bend == INFINITY
          ? tried / RETREAT
          : tried * fmin(fmax(1 / sqrt(bend), LEAST_FACTOR), MOST_FACTOR);
  bool near = bend > 1 / NEAR_BEND && bend < NEAR_BEND;
  if (!near &&
      (guess <= MARGIN * search->low || guess >= search->high / MARGIN)) {
    guess = sqrt(search->low * search->high);
  }
  bool cliff = !near && search->high < CLIFF * search->low;
  bool flat = search->low > FLAT_BEYOND;
  *search->step = flat ? 1 : cliff ? search->low / 2 : guess;
  return near || cliff || flat;
}

void pt_probe_widths(const pt_surface *surface, pt_place place,
                     pt_directions directions, double *widths) {
  int dim = surface->dim, open = directions.count;
  size_t most = (size_t)open, pair = 2 * (size_t)dim;
  void *mark = surface->mark();
  bracket *searches = surface->allocate(most, sizeof *searches);
  double *heights = surface->allocate(most * (pair + 2), sizeof(double));
  double *points = heights + 2 * most;
  /* Rounding or noise hides a bend of 1. */
  double felt = fmax(1, 4 * pt_blur(surface));
  double unit = fmax(felt, 1e-9 * fabs(place.height));
  for (int k = 0; k < open; k++) {
    widths[k] = FIRST_STEP * sqrt(felt);
    searches[k] = (bracket){k, widths + k, 0, INFINITY};
  }
  for (int attempt = 0; attempt < ATTEMPTS && open > 0; attempt++) {
    size_t count = (size_t)open;
    for (size_t k = 0; k < count; k++) {
      place_pair(points + k * pair, place.x, directions, searches[k].index,
                 *searches[k].step, dim);
    }
    surface->measure(surface->context, points, 2 * open, heights);
    open = 0;
    for (size_t k = 0; k < count; k++) {
      double bend = bend_of(heights[2 * k] - place.height,
                            heights[2 * k + 1] - place.height) /
                    unit;
      bool unusable =
          isnan(bend) || overshoots(surface, place.x, points + k * pair);
      if (!narrow(searches + k, unusable ? INFINITY : bend)) {
        searches[open++] = searches[k];
      }
    }
  }
  for (int k = 0; k < directions.count; k++) {
    widths[k] = fmax(widths[k] / sqrt(felt), LEAST_WIDTH);
  }
  surface->release(mark);
}

void pt_project(const double *gradient, pt_directions directions, int dim,
                double *slopes) {
  for (int k = 0; k < directions.count; k++) {
    double slope =
        directions.axes
            ? gradient[k] * directions.numbers[k]
            : pt_dot(gradient, directions.numbers + (size_t)k * dim, dim);
    slopes[k] = isfinite(slope) ? slope : 0;
  }
}

static void difference(const pt_surface *surface, pt_place place,
                       pt_directions directions, double *slopes) {
  int dim = surface->dim;
  size_t count = (size_t)directions.count, pair = 2 * (size_t)dim;
  double *ends = surface->allocate(count * (pair + 2), sizeof(double));
  double *points = ends + 2 * count;
  double step = fmax(fmax(SLOPE_STEP, sqrt(pt_blur(surface))),
                     ROUNDING_STEP * sqrt(fabs(place.height)));
  for (size_t k = 0; k < count; k++) {
    place_pair(points + k * pair, place.x, directions, (int)k, step, dim);
  }
  surface->measure(surface->context, points, 2 * directions.count, ends);
  for (size_t k = 0; k < count; k++) {
    double ahead = ends[2 * k], behind = ends[2 * k + 1];
    int blocked = (ahead == -INFINITY) + (behind == -INFINITY);
    double rise = (ahead == -INFINITY ? place.height : ahead) -
                  (behind == -INFINITY ? place.height : behind);
    double slope = blocked == 2 ? 0 : rise / (step * (2 - blocked));
    slopes[k] = isfinite(slope) ? slope : 0;
  }
}

void pt_probe_slopes(const pt_surface *surface, pt_place place,
                     pt_directions directions, double *slopes) {
  void *mark = surface->mark();
  if (surface->differentiate) {
    double height = 0;
    double *gradient = surface->allocate((size_t)surface->dim, sizeof(double));
    surface->differentiate(surface->context, place.x, 1, &height, gradient);
    pt_project(gradient, directions, surface->dim, slopes);
  } else {
    difference(surface, place, directions, slopes);
  }
  surface->release(mark);
}

void pt_probe_rough_slopes(const pt_surface *surface, pt_place place,
                           pt_directions directions, double *slopes) {
  void *mark = surface->mark();
  size_t dim = (size_t)surface->dim, count = (size_t)directions.count;
  double *points = surface->allocate(count * dim, sizeof(double));
  double step = fmax(ROUGH_STEP, ROUNDING_STEP * sqrt(fabs(place.height)));
  for (size_t k = 0; k < count; k++) {
    memcpy(points + k * dim, place.x, dim * sizeof *points);
    add_direction(points + k * dim, step, directions, (int)k, surface->dim);
  }
  surface->measure(surface->context, points, directions.count, slopes);
  bool blocked = false;
  for (size_t k = 0; k < count; k++) {
    slopes[k] = (slopes[k] - place.height) / step;
    blocked |= !isfinite(slopes[k]);
  }
  if (blocked) {
    difference(surface, place, directions, slopes);
  }
  surface->release(mark);
}

double pt_pass_depth(const pt_surface *surface, pt_place from, pt_place to) {
  int dim = surface->dim;
  double *points = surface->allocate((size_t)PASS_POINTS * dim, sizeof(double));
  for (int i = 0; i < dim; i++) {
    double gap = to.x[i] - from.x[i],
           period = surface->period ? surface->period[i] : 0;
    gap -= period > 0 ? period * floor(gap / period + 0.5) : 0;
    for (int k = 0; k < PASS_POINTS; k++) {
      points[(size_t)k * dim + i] = from.x[i] + gap * PASS_FRACTIONS[k];
    }
  }
  double heights[PASS_POINTS], highest_after[PASS_POINTS];
  surface->measure(surface->context, points, PASS_POINTS, heights);
  double highest = to.height, depth = 0;
  for (int k = PASS_POINTS - 1; k >= 0; k--) {
    highest_after[k] = highest = fmax(highest, heights[k]);
  }
  highest = from.height;
  for (int k = 0; k < PASS_POINTS; k++) {
    highest = fmax(highest, heights[k]);
    double dip = fmin(highest, highest_after[k]) - heights[k];
    depth = fmax(depth, isnan(dip) ? INFINITY : dip);
  }
  /* Noise makes dips of its own, and more of it is met on lower ground. */
  return fmax(0, depth - 2 * pt_blur(surface));
}
