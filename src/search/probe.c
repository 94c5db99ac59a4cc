#include "search/probe.h"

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

/* The search along one direction. */
typedef struct {
  const double *direction;
  double *step, low, high;
} bracket;

/* Writes x + step * direction as the k-th of `count` points, and its mirror
 * image `count` points later. */
static void place_pair(double *points, int k, int count, const double *x,
                       const double *direction, double step, int dim) {
  double *ahead = points + (size_t)k * dim,
         *behind = ahead + (size_t)count * dim;
  for (int i = 0; i < dim; i++) {
    ahead[i] = x[i] + step * direction[i];
    behind[i] = x[i] - step * direction[i];
  }
}

static bool overshoots(const pt_surface *surface, const bracket *search) {
  bool beyond = false;
  for (int i = 0; surface->period && i < surface->dim; i++) {
    beyond |=
        surface->period[i] > 0 && fabs(*search->step * search->direction[i]) >
                                      WIDEST_TURN * surface->period[i];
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
  size_t most = (size_t)open;
  bracket *searches = surface->allocate(most, sizeof *searches);
  double *heights = surface->allocate(2 * most * (dim + 1), sizeof(double));
  double *points = heights + 2 * most;
  /* Rounding hides a bend of 1 in a huge height. */
  double unit = fmax(1, 1e-9 * fabs(place.height));
  for (int k = 0; k < open; k++) {
    widths[k] = FIRST_STEP;
    searches[k] = (bracket){directions.numbers + (size_t)k * dim, widths + k, 0,
                            INFINITY};
  }
  for (int attempt = 0; attempt < ATTEMPTS && open > 0; attempt++) {
    int count = open;
    for (int k = 0; k < count; k++) {
      place_pair(points, k, count, place.x, searches[k].direction,
                 *searches[k].step, dim);
    }
    surface->measure(surface->context, points, 2 * count, heights);
    open = 0;
    for (int k = 0; k < count; k++) {
      double bend = bend_of(heights[k] - place.height,
                            heights[count + k] - place.height) /
                    unit;
      bool unusable = isnan(bend) || overshoots(surface, searches + k);
      if (!narrow(searches + k, unusable ? INFINITY : bend)) {
        searches[open++] = searches[k];
      }
    }
  }
  for (int k = 0; k < directions.count; k++) {
    widths[k] = fmax(widths[k], LEAST_WIDTH);
  }
}

void pt_probe_slopes(const pt_surface *surface, const double *x,
                     pt_directions directions, double step, double *slopes) {
  int dim = surface->dim, count = directions.count;
  double *ends =
      surface->allocate(2 * (size_t)count * (dim + 1), sizeof(double));
  double *points = ends + 2 * (size_t)count, middle = NAN;
  for (int k = 0; k < count; k++) {
    place_pair(points, k, count, x, directions.numbers + (size_t)k * dim, step,
               dim);
  }
  surface->measure(surface->context, points, 2 * count, ends);
  for (int k = 0; k < count; k++) {
    double ahead = ends[k], behind = ends[count + k];
    int blocked = (ahead == -INFINITY) + (behind == -INFINITY);
    if (blocked == 1 && isnan(middle)) {
      surface->measure(surface->context, x, 1, &middle);
    }
    double rise = (ahead == -INFINITY ? middle : ahead) -
                  (behind == -INFINITY ? middle : behind);
    double slope = blocked == 2 ? 0 : rise / (step * (2 - blocked));
    slopes[k] = isfinite(slope) ? slope : 0;
  }
}

/* The falls along each shift plus that of coordinate `with`, for the
 * coordinates after it; or along each alone, if `with` is -1. */
static void falls_with(const pt_surface *surface, pt_place place,
                       const double *shifts, int with, double *room,
                       double *falls) {
  int dim = surface->dim, count = dim - with - 1;
  double *ends = room, *direction = ends + 2 * (size_t)dim,
         *points = direction + dim;
  memset(direction, 0, (size_t)dim * sizeof *direction);
  if (with >= 0) {
    direction[with] = shifts[with];
  }
  for (int k = 0; k < count; k++) {
    int j = with + 1 + k;
    direction[j] = shifts[j];
    place_pair(points, k, count, place.x, direction, 1, dim);
    direction[j] = 0;
  }
  surface->measure(surface->context, points, 2 * count, ends);
  for (int k = 0; k < count; k++) {
    falls[with + 1 + k] = 2 * place.height - (ends[k] + ends[count + k]);
  }
}

void pt_probe_curvature(const pt_surface *surface, pt_place place,
                        const double *widths, double step, double *curvature) {
  size_t dim = (size_t)surface->dim;
  double *shifts = surface->allocate(dim * (2 * dim + 6), sizeof(double));
  double *alone = shifts + dim, *together = alone + dim, *room = together + dim;
  for (size_t i = 0; i < dim; i++) {
    shifts[i] = step * widths[i];
  }
  falls_with(surface, place, shifts, -1, room, alone);
  for (size_t i = 0; i < dim; i++) {
    if (i + 1 < dim) {
      falls_with(surface, place, shifts, (int)i, room, together);
    }
    for (size_t j = i; j < dim; j++) {
      double bend = j == i ? alone[i] : (together[j] - alone[i] - alone[j]) / 2;
      bend /= step * step;
      curvature[i * dim + j] = curvature[j * dim + i] =
          isfinite(bend) ? bend : j == i;
    }
  }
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
  return depth;
}
