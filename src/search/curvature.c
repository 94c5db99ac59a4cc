/* Second derivatives, from gradients where there are any. */
#include "search/probe.h"

#include "numeric/random.h"

/* In widths: the step of differences. It grows with the height's rounding. */
static const double CURVATURE_STEP = 0.1, ROUNDING_STEP = 1e-5;
/* Gradients are asked for in batches of this many pairs. */
enum { PAIRS = 32 };
/* Beyond this dimension, a few random changes of the gradient tell the widths
 * for fewer calls than a search along each axis. */
enum { FEW_AXES = 24, SHAKES = 4, MOST_PASSES = 6 };
static const double SHAKE = 1e-3, MOST_CHANGE = 100, SETTLED = 1.5;

/* The falls along each shift plus that of coordinate `with`, for the
 * coordinates after it; or along each alone, if `with` is -1. */
static void falls_with(const pt_surface *surface, pt_place place,
                       const double *shifts, int with, double *room,
                       double *falls) {
  size_t dim = (size_t)surface->dim, count = dim - with - 1;
  double *ends = room, *points = ends + 2 * dim;
  for (size_t row = 0; row < 2 * count; row++) {
    double *x = memcpy(points + row * dim, place.x, dim * sizeof *x);
    double sign = row % 2 ? -1 : 1;
    x[with + 1 + row / 2] += sign * shifts[with + 1 + row / 2];
    if (with >= 0) {
      x[with] += sign * shifts[with];
    }
  }
  surface->measure(surface->context, points, 2 * (int)count, ends);
  for (size_t k = 0; k < count; k++) {
    falls[with + 1 + k] = 2 * place.height - (ends[2 * k] + ends[2 * k + 1]);
  }
}

static void bends_from_values(const pt_surface *surface, pt_place place,
                              const double *shifts, double *bends) {
  size_t dim = (size_t)surface->dim;
  double *alone = surface->allocate(dim * (2 * dim + 4), sizeof(double));
  double *together = alone + dim, *room = together + dim;
  falls_with(surface, place, shifts, -1, room, alone);
  for (size_t i = 0; i < dim; i++) {
    if (i + 1 < dim) {
      falls_with(surface, place, shifts, (int)i, room, together);
    }
    for (size_t j = i; j < dim; j++) {
      bends[i * dim + j] = bends[j * dim + i] =
          j == i ? alone[i] : (together[j] - alone[i] - alone[j]) / 2;
    }
  }
}

static void bends_from_gradients(const pt_surface *surface, pt_place place,
                                 const double *shifts, double *bends) {
  size_t dim = (size_t)surface->dim, rows = 2 * (size_t)PAIRS;
  double *heights = surface->allocate(rows * (2 * dim + 1), sizeof(double));
  double *points = heights + rows, *gradients = points + rows * dim;
  for (size_t first = 0; first < dim; first += PAIRS) {
    size_t count = dim - first < PAIRS ? dim - first : PAIRS;
    for (size_t row = 0; row < 2 * count; row++) {
      double *x = memcpy(points + row * dim, place.x, dim * sizeof *x);
      x[first + row / 2] += (row % 2 ? -1 : 1) * shifts[first + row / 2];
    }
    surface->differentiate(surface->context, points, 2 * (int)count, heights,
                           gradients);
    for (size_t k = 0; k < count; k++) {
      const double *ahead = gradients + 2 * k * dim, *behind = ahead + dim;
      bool inside = isfinite(heights[2 * k] + heights[2 * k + 1]);
      for (size_t j = 0; j < dim; j++) {
        bends[(first + k) * dim + j] =
            inside ? (behind[j] - ahead[j]) * shifts[j] / 2 : NAN;
      }
    }
  }
  for (size_t i = 0; i < dim; i++) {
    for (size_t j = 0; j < i; j++) {
      bends[i * dim + j] = bends[j * dim + i] =
          (bends[i * dim + j] + bends[j * dim + i]) / 2;
    }
  }
}

void pt_probe_curvature(const pt_surface *surface, pt_place place,
                        const double *widths, double *curvature) {
  size_t dim = (size_t)surface->dim;
  double step = fmax(fmax(CURVATURE_STEP, 2 * sqrt(pt_blur(surface))),
                     ROUNDING_STEP * sqrt(fabs(place.height)));
  double *shifts = surface->allocate(dim, sizeof(double));
  for (size_t i = 0; i < dim; i++) {
    shifts[i] = step * widths[i];
  }
  if (surface->differentiate) {
    bends_from_gradients(surface, place, shifts, curvature);
  } else {
    bends_from_values(surface, place, shifts, curvature);
  }
  for (size_t at = 0; at < dim * dim; at++) {
    double bend = curvature[at] / (step * step);
    curvature[at] = isfinite(bend) ? bend : at % (dim + 1) == 0;
  }
}

/* Scales the Hessian's rows to unit length (Ruiz, 2001), from its products with
 * random signs. Returns whether that has settled; NaN marks what it cannot
 * tell. The signs are always the same, so that two places compare fairly. */
static bool equilibrate(const pt_surface *surface, pt_place place,
                        double *widths, double *room) {
  size_t dim = (size_t)surface->dim;
  double heights[SHAKES + 1], *gradients = room + (SHAKES + 1) * dim;
  pt_rng rng = pt_fixed_stream();
  for (size_t at = 0; at < (SHAKES + 1) * dim; at++) {
    double sign = at < dim ? 0 : 2 * pt_index(&rng, 2) - 1;
    room[at] = place.x[at % dim] + SHAKE * sign * widths[at % dim];
  }
  surface->differentiate(surface->context, room, SHAKES + 1, heights,
                         gradients);
  bool settled = true;
  for (size_t i = 0; i < dim; i++) {
    double squares = 0;
    for (size_t k = 1; k <= SHAKES; k++) {
      double bend = (gradients[k * dim + i] - gradients[i]) * widths[i] / SHAKE;
      squares += isfinite(heights[k]) ? bend * bend / SHAKES : NAN;
    }
    double change = 1 / sqrt(sqrt(squares));
    widths[i] *=
        squares > 0 ? fmin(fmax(change, 1 / MOST_CHANGE), MOST_CHANGE) : NAN;
    settled &= change < SETTLED && change > 1 / SETTLED;
  }
  return settled;
}

static bool widths_from_gradients(const pt_surface *surface, pt_place place,
                                  double *widths) {
  size_t dim = (size_t)surface->dim;
  double *room = surface->allocate((SHAKES + 1) * dim, 2 * sizeof(double));
  bool usable = true, settled = false;
  for (int pass = 0; pass < MOST_PASSES && usable && !settled; pass++) {
    settled = equilibrate(surface, place, widths, room);
    for (size_t i = 0; i < dim; i++) {
      usable &= widths[i] > 0 && widths[i] < INFINITY;
    }
  }
  return usable;
}

void pt_probe_axes(const pt_surface *surface, pt_place place, double *widths) {
  int dim = surface->dim;
  void *mark = surface->mark();
  double *found = surface->allocate((size_t)dim, sizeof(double));
  memcpy(found, widths, (size_t)dim * sizeof *found);
  if (surface->differentiate && dim > FEW_AXES &&
      widths_from_gradients(surface, place, found)) {
    memcpy(widths, found, (size_t)dim * sizeof *found);
  } else {
    pt_probe_widths(surface, place, (pt_directions){widths, dim, true}, found);
    for (int i = 0; i < dim; i++) {
      widths[i] *= found[i];
    }
  }
  surface->release(mark);
}
