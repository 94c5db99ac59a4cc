/* The entry point of the Kolmogorov-Smirnov distance. */
#include "bridge/bridge.h"

#include "analysis/ks.h"

#include <limits.h>

typedef struct {
  SEXP function;
  const pt_grid_sample *sample;
  const double *x, *y;
} r_cdf;

static SEXP coordinates(const int *index, int count, const double *at,
                        int lines) {
  SEXP result = Rf_allocVector(REALSXP, count);
  double *out = REAL(result);
  for (int i = 0; i < count; i++) {
    out[i] = index[i] < lines ? at[index[i]] : INFINITY;
  }
  return result;
}

static void evaluate_in_r(void *context, const int *column, const int *row,
                          int count, double *out) {
  const r_cdf *cdf = context;
  SEXP x = PROTECT(coordinates(column, count, cdf->x, cdf->sample->columns));
  SEXP y = PROTECT(coordinates(row, count, cdf->y, cdf->sample->rows));
  SEXP values = Rf_eval(PROTECT(Rf_lang3(cdf->function, x, y)), R_BaseEnv);
  pt_require(TYPEOF(values) == REALSXP && XLENGTH(values) == count, "cdf");
  pt_copy(out, REAL(values), count);
  UNPROTECT(3);
}

static void evaluate_with_interrupts(void *context, const int *column,
                                     const int *row, int count, double *out) {
  const pt_grid_cdf *cdf = context;
  R_CheckUserInterrupt();
  cdf->evaluate(cdf->context, column, row, count, out);
}

static const int *read_indices(SEXP grid, const char *name, int count,
                               int lines) {
  SEXP stored = pt_field(grid, name);
  pt_require(TYPEOF(stored) == INTSXP && XLENGTH(stored) == count, name);
  const int *index = INTEGER(stored);
  for (int i = 0; i < count; i++) {
    pt_require(index[i] >= 0 && index[i] < lines, name);
  }
  return index;
}

static int read_count(SEXP list, const char *name) {
  size_t count = pt_length(list, name);
  pt_require(count >= 1 && count < INT_MAX / 4, name);
  return (int)count;
}

static pt_grid_cdf bind_mixture(SEXP mixture, const r_cdf *grid) {
  size_t count = (size_t)read_count(mixture, "weights");
  pt_planar_mixture components = {(int)count,
                                  pt_doubles(mixture, "means", 2 * count),
                                  pt_doubles(mixture, "sd", 2 * count),
                                  pt_doubles(mixture, "weights", count)};
  pt_grid_cdf *cdf = pt_allocate(1, sizeof *cdf);
  *cdf =
      pt_mixture_cdf(components, grid->sample, grid->x, grid->y, pt_allocate);
  return (pt_grid_cdf){evaluate_with_interrupts, cdf};
}

/* `reference` is a function, a mixture, or NULL for two samples in one grid.
 * Returns the distance, its column and row, and the calls made. */
SEXP pt_r_ks(SEXP grid, SEXP reference, SEXP tolerance) {
  pt_grid_sample sample = {.count = read_count(grid, "weight"),
                           .columns = read_count(grid, "x"),
                           .rows = read_count(grid, "y")};
  sample.weight = pt_doubles(grid, "weight", (size_t)sample.count);
  sample.column = read_indices(grid, "column", sample.count, sample.columns);
  sample.row = read_indices(grid, "row", sample.count, sample.rows);
  r_cdf in_r = {reference, &sample,
                pt_doubles(grid, "x", (size_t)sample.columns),
                pt_doubles(grid, "y", (size_t)sample.rows)};
  pt_ks_result result;
  if (Rf_isNull(reference)) {
    result = pt_ks_two_sample(&sample, pt_allocate);
  } else {
    pt_grid_cdf cdf = Rf_isFunction(reference)
                          ? (pt_grid_cdf){evaluate_in_r, &in_r}
                          : bind_mixture(reference, &in_r);
    result = pt_ks_distance(&sample, cdf, Rf_asReal(tolerance), pt_allocate);
  }
  double out[] = {result.distance, result.column + 1, result.row + 1,
                  result.calls};
  return pt_vector(out, sizeof out / sizeof *out);
}
