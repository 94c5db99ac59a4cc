/* The entry points for triangular factors. R's own cost more in their checks
 * than in their sums, for the small matrices of a search. */
#include "bridge/bridge.h"

#include "search/refit.h"

/* See lowerFactorOf() in R/base-utils.R. Rows are scaled first, so that no unit
 * overflows. */
SEXP pt_r_lower_factor(SEXP spanning) {
  const double least_scale = 1e-150, least_pivot = 1e-14;
  int dim = Rf_nrows(spanning);
  pt_require(dim > 0, "spanning");
  size_t size = (size_t)dim, count = (size_t)pt_count_columns(spanning, dim);
  const double *given = REAL(spanning);
  double *scale = pt_allocate(2 * size, sizeof(double)), *column = scale + size;
  for (size_t i = 0; i < size; i++) {
    scale[i] = least_scale;
    for (size_t k = 0; k < count; k++) {
      scale[i] = fmax(scale[i], fabs(given[k * size + i]));
    }
  }
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, dim, dim));
  double *lower = memset(REAL(result), 0, size * size * sizeof(double));
  for (size_t k = 0; k < count; k++) {
    for (size_t i = 0; i < size; i++) {
      column[i] = given[k * size + i] / scale[i];
    }
    pt_portable_kernels.update_cholesky(lower, 1, column, dim);
  }
  for (size_t j = 0; j < size; j++) {
    lower[j * size + j] = fmax(lower[j * size + j], least_pivot);
    for (size_t i = j; i < size; i++) {
      lower[j * size + i] *= scale[i];
    }
  }
  UNPROTECT(1);
  return result;
}

/* The transpose of a lower factor's inverse. */
SEXP pt_r_whitener(SEXP factor) {
  int dim = Rf_nrows(factor);
  pt_require(dim > 0 && pt_count_columns(factor, dim) == dim, "factor");
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, dim, dim));
  pt_invert_factor(REAL(factor), dim, REAL(result));
  UNPROTECT(1);
  return result;
}
