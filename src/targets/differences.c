/* A gradient by central differences, for a prior that brings none. Its errors
 * cost a trajectory some acceptance, and never its exactness. */
#include "targets/targets.h"

/* Of a coordinate's size, or of its distance from a bound if that is less. */
static const double RELATIVE_STEP = 1e-6;

/* A few coordinates a call keep a vectorised function busy in little memory. */
enum { COORDINATES_PER_CALL = 32, ROWS = 2 * COORDINATES_PER_CALL };

typedef struct {
  pt_density inner;
  const double *lower, *upper;
  double *points;
} differences;

static void evaluate(const pt_density *self, pt_batch batch, double *out) {
  const differences *d = self->context;
  d->inner.evaluate(&d->inner, batch, out);
}

static void difference(const differences *d, pt_batch one, int first,
                       double *gradient) {
  size_t dim = (size_t)d->inner.dim;
  int left = d->inner.dim - first;
  int rows = left < COORDINATES_PER_CALL ? 2 * left : ROWS;
  pt_origin origin[ROWS];
  double values[ROWS], ends[ROWS];
  for (int row = 0; row < rows; row++) {
    int j = first + row / 2;
    double x = one.x[j], *point = d->points + row * dim;
    double room = fmin(x - d->lower[j], d->upper[j] - x);
    double step = RELATIVE_STEP * fmin(fabs(x) + 1e-3, room);
    memcpy(point, one.x, dim * sizeof *point);
    point[j] = ends[row] = row % 2 ? x - step : x + step;
    origin[row] = *one.origin;
  }
  d->inner.evaluate(&d->inner, (pt_batch){d->points, origin, rows}, values);
  for (int row = 0; row + 1 < rows; row += 2) {
    double run = ends[row] - ends[row + 1];
    gradient[first + row / 2] =
        run > 0 ? (values[row] - values[row + 1]) / run : 0;
  }
}

static void differentiate(const pt_density *self, pt_batch batch, double *out,
                          double *gradient) {
  evaluate(self, batch, out);
  for (int row = 0; row < batch.count; row++, gradient += self->dim) {
    for (int j = 0; j < self->dim && isfinite(out[row]);
         j += COORDINATES_PER_CALL) {
      difference(self->context, pt_batch_row(batch, row, self->dim), j,
                 gradient);
    }
  }
}

void pt_add_differences(pt_density *density, const double *lower,
                        const double *upper, pt_allocator *allocate) {
  differences *d = allocate(1, sizeof *d);
  *d = (differences){*density, lower, upper,
                     allocate((size_t)ROWS * density->dim, sizeof(double))};
  /* The points are shared, so its rows must not go to threads. */
  *density = (pt_density){evaluate,      d, density->dim, false, differentiate,
                          density->polls};
}
