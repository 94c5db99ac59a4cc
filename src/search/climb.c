#include "search/climb.h"

#include "numeric/random.h"

enum { LEGS = 8 };
/* In log density: a smaller gain ends a climb. */
static const double LEAST_GAIN = 0.01;
/* A leg that loses this much log volume may be entering a funnel. Its path is
 * then sampled at a few stops, and one with this much more log mass than the
 * summit is taken for the peak. */
static const double SUSPECT_SHRINKAGE = 3, HEAVIER_BY = 2;
enum { STOPS = 6, TYPICAL_DRAWS = 9 };

static pt_foothold foothold(const pt_surface *surface, pt_place place,
                            const double *guess) {
  size_t dim = (size_t)surface->dim;
  double *x = surface->allocate(2 * dim, sizeof(double));
  pt_foothold hold = {x, x + dim, place.height, place.height, false, -1};
  memcpy(hold.x, place.x, dim * sizeof *x);
  memcpy(hold.widths, guess, dim * sizeof *x);
  pt_probe_axes(surface, place, hold.widths);
  for (size_t i = 0; i < dim; i++) {
    hold.mass += log(hold.widths[i]);
  }
  return hold;
}

/* The mass from the height of points drawn around, as widths flatter a saddle
 * or a plateau. */
static double typical_mass(const pt_surface *surface, pt_foothold hold) {
  size_t dim = (size_t)surface->dim;
  double *points = surface->allocate(TYPICAL_DRAWS * dim, sizeof(double));
  double heights[TYPICAL_DRAWS], sorted[TYPICAL_DRAWS];
  pt_rng rng = pt_fixed_stream();
  for (size_t at = 0; at < TYPICAL_DRAWS * dim; at++) {
    points[at] = hold.x[at % dim] + hold.widths[at % dim] * pt_normal(&rng);
  }
  surface->measure(surface->context, points, TYPICAL_DRAWS, heights);
  int count = 0;
  for (int k = 0; k < TYPICAL_DRAWS; k++) {
    if (heights[k] > -INFINITY) {
      int at = count++;
      for (; at > 0 && sorted[at - 1] > heights[k]; at--) {
        sorted[at] = sorted[at - 1];
      }
      sorted[at] = heights[k];
    }
  }
  double fall = count > 0 ? hold.height - sorted[count / 2] : 0;
  return hold.mass - fmax(0, fall - surface->dim / 2.0);
}

static pt_place place_on(pt_path path, int k, int dim) {
  return (pt_place){path.x + (size_t)k * dim, path.height[k]};
}

/* Among those whose `mass` exceeds `least`. Its mass is -Inf if there is none.
 */
static pt_foothold heaviest(const pt_surface *surface, const pt_foothold *holds,
                            int count, double least, double *mass) {
  pt_foothold best = holds[0];
  *mass = -INFINITY;
  for (int k = 0; k < count; k++) {
    double typical = holds[k].mass > fmax(least, *mass)
                         ? typical_mass(surface, holds[k])
                         : -INFINITY;
    if (typical > *mass) {
      *mass = typical;
      best = holds[k];
    }
  }
  best.short_of_summit = true;
  return best;
}

pt_foothold pt_climb(const pt_surface *surface, pt_place from,
                     const double *guess, pt_box box, const pt_goal *goal) {
  int dim = surface->dim, count = 0;
  pt_foothold visited[LEGS * (STOPS + 1) + 1];
  pt_foothold here = visited[count++] = foothold(surface, from, guess);
  double mass = 0;
  for (int leg = 0; leg < LEGS; leg++) {
    pt_path path =
        pt_ascend(surface, (pt_place){here.x, here.height},
                  (pt_directions){here.widths, dim, true}, box, goal);
    pt_place summit = place_on(path, path.count - 1, dim);
    here.known = pt_known_peak(goal, summit);
    if (here.known >= 0) {
      return here;
    }
    double gain = summit.height - here.height;
    if (gain < LEAST_GAIN + pt_blur(surface) / 2) {
      return here;
    }
    pt_foothold there = foothold(surface, summit, here.widths);
    if (there.height >= goal->ceiling) {
      return there;
    }
    if (there.mass - here.mass < gain - SUSPECT_SHRINKAGE) {
      int inner = path.count - 2, stops = inner < STOPS ? inner : STOPS;
      for (int k = 1; k <= stops; k++) {
        pt_place stop = place_on(path, k * (inner + 1) / (stops + 1), dim);
        visited[count] = foothold(surface, stop, visited[count - 1].widths);
        count++;
      }
      pt_foothold best =
          heaviest(surface, visited, count, there.mass + HEAVIER_BY, &mass);
      if (mass > -INFINITY &&
          mass > typical_mass(surface, there) + HEAVIER_BY) {
        return best;
      }
    }
    if (path.level) {
      return there;
    }
    here = visited[count++] = there;
  }
  return heaviest(surface, visited, count, -INFINITY, &mass);
}
