/* The entry points for summaries of draws. */
#include "bridge/bridge.h"

#include "analysis/images.h"
#include "analysis/series.h"

#include <limits.h>

static pt_series read_series(SEXP x, SEXP order) {
  pt_require(TYPEOF(x) == REALSXP && XLENGTH(x) < INT_MAX / 2, "draws");
  int size = LENGTH(x), rows = Rf_nrows(x);
  pt_require(size > 0 && TYPEOF(order) == INTSXP && XLENGTH(order) == size,
             "order");
  const int *positions = INTEGER(order);
  bool *seen = pt_allocate((size_t)size, sizeof *seen), valid = true;
  for (int i = 0; i < size && valid; i++) {
    valid =
        positions[i] >= 1 && positions[i] <= size && !seen[positions[i] - 1];
    seen[valid ? positions[i] - 1 : 0] = true;
  }
  pt_require(valid, "order");
  return (pt_series){rows, size / rows, REAL(x), positions};
}

static SEXP with_missing(SEXP numbers) {
  double *x = REAL(numbers);
  for (R_xlen_t i = 0; i < XLENGTH(numbers); i++) {
    x[i] = isnan(x[i]) ? NA_REAL : x[i];
  }
  return numbers;
}

SEXP pt_r_order(SEXP x) {
  pt_require(TYPEOF(x) == REALSXP && XLENGTH(x) < INT_MAX / 2, "draws");
  SEXP order = PROTECT(Rf_allocVector(INTSXP, XLENGTH(x)));
  pt_order(REAL(x), LENGTH(x), INTEGER(order), pt_allocate);
  UNPROTECT(1);
  return order;
}

/* `request` has the `probs`, the `count` of groups, and any `labels`. Returns a
 * column for each group. */
SEXP pt_r_locate(SEXP x, SEXP order, SEXP request) {
  pt_series series = read_series(x, order);
  pt_groups groups = {pt_int(request, "count", 1, INT_MAX / 2), NULL};
  SEXP labels = pt_field(request, "labels");
  if (!Rf_isNull(labels)) {
    pt_require(TYPEOF(labels) == INTSXP && XLENGTH(labels) == XLENGTH(x),
               "labels");
    groups.labels = INTEGER(labels);
  }
  size_t count = pt_length(request, "probs");
  const double *probs = pt_doubles(request, "probs", count);
  for (size_t k = 0; k < count; k++) {
    pt_require(probs[k] >= 0 && probs[k] <= 1 && k < INT_MAX / 2, "probs");
  }
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, 2 + (int)count, groups.count));
  pt_locate(&series, groups, probs, (int)count, REAL(result), pt_allocate);
  UNPROTECT(1);
  return with_missing(result);
}

/* Returns R-hat, and the effective sizes for the bulk, tails and mean. */
SEXP pt_r_mixing(SEXP x, SEXP order, SEXP scores) {
  pt_series series = read_series(x, order);
  int ranked = series.rows / 2 * 2 * series.chains;
  pt_require(series.rows >= 8 && TYPEOF(scores) == REALSXP &&
                 XLENGTH(scores) == 2 * ranked - 1,
             "scores");
  pt_mixing found = pt_measure_mixing(&series, REAL(scores), pt_allocate);
  double out[] = {found.rhat, found.bulk_size, found.tail_size,
                  found.mean_size};
  return with_missing(pt_vector(out, sizeof out / sizeof *out));
}

/* Returns the `maps` that take the columns of `points` to their nearest images,
 * and those images' squared `distances`. */
SEXP pt_r_nearest_images(SEXP points, SEXP request) {
  SEXP maps = pt_field(request, "maps");
  pt_require(TYPEOF(maps) == INTSXP && Rf_isMatrix(maps) && Rf_nrows(maps) > 0,
             "maps");
  int dim = Rf_nrows(maps), count = pt_count_columns(points, dim);
  size_t size = (size_t)dim;
  pt_image_search search = {dim,
                            Rf_ncols(maps),
                            INTEGER(maps),
                            pt_flag(request, "complete"),
                            pt_doubles(request, "centre", size),
                            pt_doubles(request, "scale", size),
                            pt_doubles(request, "period", size)};
  for (R_xlen_t i = 0; i < XLENGTH(maps); i++) {
    int from = search.maps[i];
    pt_require(from != 0 && from >= -dim && from <= dim, "maps");
  }
  const char *names[] = {"maps", "distances", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  int *found =
      INTEGER(SET_VECTOR_ELT(result, 0, Rf_allocMatrix(INTSXP, dim, count)));
  double *distances =
      REAL(SET_VECTOR_ELT(result, 1, Rf_allocVector(REALSXP, count)));
  int *work = pt_allocate(size, sizeof *work);
  for (size_t i = 0; i < (size_t)count; i++) {
    if (i % 1024 == 0) {
      R_CheckUserInterrupt();
    }
    distances[i] = pt_nearest_image(&search, REAL(points) + i * size,
                                    found + i * size, work);
  }
  UNPROTECT(1);
  return result;
}
