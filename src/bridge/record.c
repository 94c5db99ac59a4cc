/* Points the recorder at R's arrays, which it fills in place. */
#include "bridge/bridge.h"

#include <limits.h>

static const int *kept_levels(SEXP record, size_t count) {
  const double *stored = pt_doubles(record, "levels", count);
  int *levels = pt_allocate(count, sizeof(int));
  for (size_t k = 0; k < count; k++) {
    pt_require(stored[k] >= 1 && stored[k] < INT_MAX, "levels");
    levels[k] = (int)stored[k] - 1;
  }
  return levels;
}

void pt_bind_recorder(pt_run *run, SEXP record, SEXP chain) {
  pt_recorder *out = &run->recorder;
  const pt_space *space = run->space;
  size_t width = (size_t)pt_int(record, "width", run->count, 10000);
  size_t kept = pt_length(record, "levels"), size = (size_t)space->record_size;
  /* A record that has been thinned may start before the run does. */
  out->start = pt_whole(record, "start", -INT_MAX, (double)run->iteration);
  out->thin = pt_whole(record, "thin", 1, 0x1p53);
  out->rows = pt_length(record, "energy") / width;
  out->energy = pt_doubles(record, "energy", out->rows * width);
  out->kept_count = (int)kept;
  out->kept_levels = kept_levels(record, kept);
  out->draws = pt_doubles(record, "draws", out->rows * size * kept);
  out->tally = pt_doubles(chain, "tally", (size_t)space->tally_size);
  if (!Rf_isNull(pt_field(record, "ringEnergy"))) {
    out->ring_energy = pt_doubles(record, "ringEnergy", out->rows * width);
  }
  if (!Rf_isNull(pt_field(record, "tried"))) {
    pt_require(space->type->record_tried != NULL, "tried");
    out->tried = pt_doubles(record, "tried", out->rows * (size + 1) * width);
  }
  out->keeps_states = !Rf_isNull(pt_field(record, "states"));
  if (out->keeps_states) {
    out->states = pt_store_field(record, "states", space, out->rows * kept);
  }
  out->sketch_stride = pt_whole(record, "sketchStride", 1, 0x1p53);
  out->sketch_rows = pt_length(record, "sketchSwaps") / 2;
  out->sketch_swaps = pt_doubles(record, "sketchSwaps", 2 * out->sketch_rows);
  out->sketch = pt_doubles(record, "sketch", out->sketch_rows * size * width);
  if (!Rf_isNull(pt_field(record, "sketchBridge"))) {
    out->sketch_bridge =
        pt_doubles(record, "sketchBridge", PT_BRIDGE_SUMS * out->sketch_rows);
  }
  out->path_rows = pt_length(record, "paths") / width;
  out->paths = pt_doubles(record, "paths", out->path_rows * width);
}

/* Writes each column of `values` to a row of an array, in place, from row
 * `first` on. A copy for each batch would cost more than the batch. */
SEXP pt_r_fill_rows(SEXP array, SEXP first, SEXP values) {
  pt_require(TYPEOF(array) == REALSXP && TYPEOF(values) == REALSXP, "record");
  size_t rows = (size_t)Rf_nrows(array), width = (size_t)Rf_nrows(values);
  size_t count = (size_t)Rf_ncols(values);
  size_t from = (size_t)pt_as_int(first, "record", 1, INT_MAX) - 1;
  pt_require(rows * width == (size_t)XLENGTH(array) && from + count <= rows,
             "record");
  for (size_t j = 0; j < width; j++) {
    for (size_t row = 0; row < count; row++) {
      REAL(array)[j * rows + from + row] = REAL(values)[row * width + j];
    }
  }
  return R_NilValue;
}

/* The given rows of one level of an array shaped like the draws, as columns. */
SEXP pt_r_level_points(SEXP array, SEXP level, SEXP rows) {
  SEXP shape = Rf_getAttrib(array, R_DimSymbol);
  pt_require(TYPEOF(array) == REALSXP && Rf_length(shape) == 3 &&
                 TYPEOF(rows) == INTSXP,
             "record");
  int most = INTEGER(shape)[0], dim = INTEGER(shape)[1], count = LENGTH(rows);
  size_t before = (size_t)pt_as_int(level, "level", 1, INTEGER(shape)[2]) - 1;
  const double *from = REAL(array) + before * most * dim;
  const int *row = INTEGER(rows);
  SEXP points = PROTECT(Rf_allocMatrix(REALSXP, dim, count));
  double *to = REAL(points);
  for (int k = 0; k < count; k++) {
    pt_require(row[k] >= 1 && row[k] <= most, "rows");
    for (size_t i = 0; i < (size_t)dim; i++) {
      *to++ = from[i * most + row[k] - 1];
    }
  }
  UNPROTECT(1);
  return points;
}

/* The positions at which either of two series differs from its value before. */
SEXP pt_r_changes(SEXP first, SEXP second) {
  int count = pt_count_columns(first, 1), found = 0;
  pt_require(pt_count_columns(second, 1) == count, "series");
  const double *a = REAL(first), *b = REAL(second);
  int *at = pt_allocate((size_t)count + 1, sizeof(int));
  for (int i = 0; i < count; i++) {
    at[found] = i + 1;
    found += i == 0 || a[i] != a[i - 1] || b[i] != b[i - 1];
  }
  SEXP result = Rf_allocVector(INTSXP, found);
  for (int k = 0; k < found; k++) {
    INTEGER(result)[k] = at[k];
  }
  return result;
}
