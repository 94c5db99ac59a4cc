/* The entry points of the regressions that fit bent components. */
#include "bridge/bridge.h"

#include "search/selection.h"

/* The products of pairs of the basis's columns, each row times its `scale`. */
static const double *design_of(SEXP request, int rows, int count) {
  SEXP basis = pt_field(request, "basis");
  int width = pt_count_columns(basis, rows);
  const double *pairs = pt_doubles(request, "pairs", 2 * (size_t)count);
  bool scaled = !Rf_isNull(pt_field(request, "scale"));
  const double *scale =
      scaled ? pt_doubles(request, "scale", (size_t)rows) : NULL;
  double *design = (double *)R_alloc((size_t)rows * count, sizeof(double));
  for (int j = 0; j < count; j++) {
    double a = pairs[j], b = pairs[count + j];
    pt_require(a >= 1 && a <= width && b >= 1 && b <= width, "pairs");
    const double *first = REAL(basis) + ((size_t)a - 1) * rows;
    const double *second = REAL(basis) + ((size_t)b - 1) * rows;
    for (int i = 0; i < rows; i++) {
      design[(size_t)j * rows + i] =
          first[i] * second[i] * (scale ? scale[i] : 1);
    }
  }
  return design;
}

/* A matrix of the chosen terms' numbers and their coefficients. With a `gram`,
 * the terms are the basis's own columns. */
SEXP pt_r_select_terms(SEXP request, SEXP rules) {
  int rows = pt_count_columns(pt_field(request, "y"), 1);
  int count = pt_count_columns(pt_field(request, "pairs"), 2);
  pt_require(rows > 0 && count > 0, "pairs");
  bool own = !Rf_isNull(pt_field(request, "gram"));
  pt_regression problem = {
      .rows = rows,
      .columns = count,
      .design = own ? pt_doubles(request, "basis", (size_t)rows * count)
                    : design_of(request, rows, count),
      .y = pt_doubles(request, "y", (size_t)rows),
      .gram = own ? pt_doubles(request, "gram", (size_t)count * count) : NULL,
      .penalty = pt_number(request, "penalty"),
      .collinear = pt_number(rules, "collinear"),
      .fewest_effective = pt_number(rules, "fewestEffective")};
  int *chosen = pt_allocate((size_t)count, sizeof(int));
  double *coefficients = pt_allocate((size_t)count, sizeof(double));
  int taken = pt_select_columns(&problem, chosen, coefficients, pt_allocate);
  SEXP result = Rf_allocMatrix(REALSXP, taken, 2);
  for (int k = 0; k < taken; k++) {
    REAL(result)[k] = chosen[k] + 1;
    REAL(result)[taken + k] = coefficients[k];
  }
  return result;
}

SEXP pt_r_lag_one_size(SEXP x, SEXP fewest) {
  int count = pt_count_columns(x, 1);
  return Rf_ScalarReal(pt_lag_one_size(REAL(x), count, Rf_asReal(fewest)));
}
