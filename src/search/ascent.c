/* Limited-memory BFGS: Nocedal and Wright, Numerical Optimization, algorithms
 * 7.4 and 7.5. The line search only backtracks or doubles, so that zero density
 * does not upset it, and its points are projected onto the box. */
#include "search/climb.h"

#include "numeric/vectors.h"

#include <math.h>

enum { MEMORY = 24, MOST_TRIALS = 25 };
/* The steps of an ascent: enough to learn the curvature, up to a limit. */
enum { LEAST_STEPS = 30, STEPS_PER_DIM = 4, MOST_STEPS = 250 };

/* Shares of the promised rise: Armijo's, and one that shows hardly any bend. */
static const double ENOUGH_RISE = 1e-4, UNBENT_RISE = 0.8;
/* The promised rise, in log density, at which the top is reached; and the slope
 * for each width under which even a narrow ridge hides no gain. */
static const double LEAST_RISE = 1e-6, LEVEL_SLOPE = 1e-4;
/* After a step that rose by this much, one-sided differences will do. */
static const double BRISK_RISE = 0.01;
/* A step grows by at most this factor on the last, lest it leave the basin. */
static const double MOST_GROWTH = 4;
/* In widths: an ascent keeps this far from a bound, where there may be a pole.
 */
static const double INSET = 1e-6;

typedef struct {
  double *steps, *changes; /* of z, and of minus the slopes: two rings */
  double products[MEMORY];
  int count, size;
} history;

/* `z` holds the multiples of the basis that lead to x. */
typedef struct {
  double *z, *slopes, *x, *gradient, height;
} place;

typedef struct {
  const pt_surface *surface;
  const double *origin;
  pt_directions basis;
  double *low, *high; /* of z */
  double ceiling;
} problem;

static double *slot(const history *past, double *ring, int k) {
  return ring + (size_t)(k % MEMORY) * past->size;
}

static void choose_direction(const history *past, const double *slopes,
                             double *direction) {
  int size = past->size;
  int oldest = past->count > MEMORY ? past->count - MEMORY : 0;
  double weight[MEMORY] = {0}, scale = 1;
  memcpy(direction, slopes, sizeof(double) * size);
  for (int k = past->count - 1; k >= oldest; k--) {
    const double *change = slot(past, past->changes, k);
    double product = past->products[k % MEMORY];
    weight[k % MEMORY] =
        pt_dot(slot(past, past->steps, k), direction, size) / product;
    pt_add_multiple(direction, -weight[k % MEMORY], change, size);
    if (k == past->count - 1) {
      scale = product / pt_dot(change, change, size);
    }
  }
  for (int i = 0; i < size; i++) {
    direction[i] *= scale;
  }
  for (int k = oldest; k < past->count; k++) {
    double back = pt_dot(slot(past, past->changes, k), direction, size) /
                  past->products[k % MEMORY];
    pt_add_multiple(direction, weight[k % MEMORY] - back,
                    slot(past, past->steps, k), size);
  }
}

/* A step along which the function does not bend down would spoil the rest. */
static void remember(history *past, const place *from, const place *to) {
  double product = 0;
  for (int i = 0; i < past->size; i++) {
    product += (to->z[i] - from->z[i]) * (from->slopes[i] - to->slopes[i]);
  }
  if (!(product > 0 && product < INFINITY)) {
    return;
  }
  for (int i = 0; i < past->size; i++) {
    double step = to->z[i] - from->z[i];
    slot(past, past->steps, past->count)[i] = step;
    slot(past, past->changes, past->count)[i] =
        step == 0 ? 0 : from->slopes[i] - to->slopes[i];
  }
  past->products[past->count++ % MEMORY] = product;
}

/* Clears the parts of a vector that point out of the box. */
static void keep_inside(const problem *p, const double *z, double *vector) {
  for (int i = 0; i < p->basis.count; i++) {
    bool blocked = vector[i] > 0 ? z[i] >= p->high[i] : z[i] <= p->low[i];
    vector[i] = blocked ? 0 : vector[i];
  }
}

/* Returns the rise that the slopes promise for the step. */
static double visit(const problem *p, const place *from,
                    const double *direction, double length, place *to) {
  const pt_surface *surface = p->surface;
  double promise = 0;
  for (int i = 0; i < p->basis.count; i++) {
    to->z[i] =
        fmin(fmax(from->z[i] + length * direction[i], p->low[i]), p->high[i]);
    promise += (to->z[i] - from->z[i]) * from->slopes[i];
  }
  pt_displace(p->origin, p->basis, to->z, surface->dim, to->x);
  if (surface->differentiate) {
    surface->differentiate(surface->context, to->x, 1, &to->height,
                           to->gradient);
  } else {
    surface->measure(surface->context, to->x, 1, &to->height);
  }
  return promise;
}

static void exchange(place *a, place *b) {
  place held = *a;
  *a = *b;
  *b = held;
}

/* False if no step along the direction rises. */
static bool search_line(const problem *p, const place *from,
                        const double *direction, place *best, place *trial) {
  double length = 1;
  bool found = false, shortened = false;
  for (int k = 0; k < MOST_TRIALS; k++) {
    double promise = visit(p, from, direction, length, trial);
    double rise = trial->height - from->height;
    if (rise > fmax(ENOUGH_RISE * promise, 0) &&
        (!found || trial->height > best->height)) {
      exchange(best, trial);
      found = true;
      if (shortened || rise < UNBENT_RISE * promise ||
          best->height >= p->ceiling) {
        break;
      }
      length *= 2;
    } else if (found || fabs(promise) < LEAST_RISE + pt_blur(p->surface) / 4) {
      break;
    } else { /* the top of a parabola, within limits */
      length *= fmin(0.5, fmax(0.1, promise / (promise - rise) / 2));
      shortened = true;
    }
  }
  return found;
}

static void measure_slopes(const problem *p, place *at, bool rough) {
  if (p->surface->differentiate) {
    pt_project(at->gradient, p->basis, p->surface->dim, at->slopes);
  } else {
    (rough ? pt_probe_rough_slopes : pt_probe_slopes)(
        p->surface, (pt_place){at->x, at->height}, p->basis, at->slopes);
  }
  keep_inside(p, at->z, at->slopes);
}

static place new_place(const pt_surface *surface, size_t size) {
  size_t dim = (size_t)surface->dim;
  double *block = surface->allocate(2 * (size + dim), sizeof(double));
  return (place){block, block + size, block + 2 * size, block + 2 * size + dim,
                 0};
}

static problem pose(const pt_surface *surface, const double *origin,
                    pt_directions basis, pt_box box, double ceiling) {
  size_t size = (size_t)basis.count;
  double *low = surface->allocate(2 * size, sizeof(double)), *high = low + size;
  for (size_t i = 0; i < size; i++) {
    double width = basis.numbers[i];
    low[i] = basis.axes && box.lower
                 ? fmin(0, (box.lower[i] - origin[i]) / width + INSET)
                 : -INFINITY;
    high[i] = basis.axes && box.upper
                  ? fmax(0, (box.upper[i] - origin[i]) / width - INSET)
                  : INFINITY;
  }
  return (problem){surface, origin, basis, low, high, ceiling};
}

static void extend(pt_path *path, const place *at, int dim) {
  memcpy(path->x + (size_t)path->count * dim, at->x, sizeof(double) * dim);
  path->height[path->count++] = at->height;
}

/* Shortens a direction to `reach`, and returns the rise that it promised. */
static double limit(const place *here, double *direction, double reach,
                    int size) {
  double promise = pt_dot(here->slopes, direction, size);
  double factor = fmin(1, reach / sqrt(pt_dot(direction, direction, size)));
  for (int i = 0; i < size; i++) {
    direction[i] *= factor;
  }
  return promise;
}

int pt_known_peak(const pt_goal *goal, pt_place at) {
  const pt_student_mixture *known = goal->known;
  if (!known) {
    return -1;
  }
  pt_student_distances(known, at.x, known->terms);
  for (int k = 0; k < known->count; k++) {
    double expected = goal->heights[k] - known->terms[k] / 2;
    if (known->terms[k] < known->dim &&
        fabs(at.height - expected) < goal->tolerance) {
      return k;
    }
  }
  return -1;
}

pt_path pt_ascend(const pt_surface *surface, pt_place from, pt_directions basis,
                  pt_box box, const pt_goal *goal) {
  int dim = surface->dim, size = basis.count;
  int steps = (int)fmin(LEAST_STEPS + STEPS_PER_DIM * (double)size, MOST_STEPS);
  size_t ring = MEMORY * (size_t)size, stops = (size_t)steps + 1;
  pt_path path = {surface->allocate(stops * dim, sizeof(double)),
                  surface->allocate(stops, sizeof(double)), 0, false};
  problem p = pose(surface, from.x, basis, box, goal->ceiling);
  double *direction = surface->allocate(2 * ring + size, sizeof(double));
  history past = {direction + size, direction + size + ring, {0}, 0, size};
  place here = new_place(surface, size), next = new_place(surface, size),
        trial = new_place(surface, size);
  memcpy(here.x, from.x, sizeof(double) * dim);
  here.height = from.height;
  pt_probe_slopes(surface, from, basis, here.slopes);
  keep_inside(&p, here.z, here.slopes);
  extend(&path, &here, dim);
  double least_reach = sqrt(size), reach = least_reach;
  bool rough = false;
  while (path.count <= steps && here.height < goal->ceiling) {
    path.level = sqrt(pt_dot(here.slopes, here.slopes, size)) < LEVEL_SLOPE;
    choose_direction(&past, here.slopes, direction);
    keep_inside(&p, here.z, direction);
    double promise = limit(&here, direction, reach, size);
    if (path.level || (promise >= 0 && promise < LEAST_RISE)) {
      break;
    }
    if (!(promise > 0) || !search_line(&p, &here, direction, &next, &trial)) {
      if (past.count == 0 && !rough) {
        break;
      }
      if (rough) {
        rough = false;
        measure_slopes(&p, &here, rough);
      }
      past.count = 0; /* a memory of other ground misleads, so look afresh */
      continue;
    }
    extend(&path, &next, dim);
    if (pt_known_peak(goal, (pt_place){next.x, next.height}) >= 0) {
      break;
    }
    rough = next.height - here.height > BRISK_RISE && pt_blur(surface) == 0;
    measure_slopes(&p, &next, rough);
    remember(&past, &here, &next);
    pt_add_multiple(here.z, -1, next.z, size);
    reach = fmax(least_reach, MOST_GROWTH * sqrt(pt_dot(here.z, here.z, size)));
    exchange(&here, &next);
  }
  return path;
}
