/* The entry points for the evidence of a normal mixture. */
#include "bridge/bridge.h"

#include "analysis/mixture_bridge.h"

#include <limits.h>

SEXP pt_r_mixture_heights(SEXP model, SEXP points) {
  int k = pt_int(model, "k", 1, PT_MOST_RELABELLED);
  int count = pt_count_columns(points, 3 * k);
  size_t length = pt_length(model, "y");
  pt_array y = {pt_doubles(model, "y", length), (ptrdiff_t)length};
  double rounding = pt_number(model, "rounding");
  SEXP heights = PROTECT(Rf_allocVector(REALSXP, count));
  double *out = REAL(heights);
  for (size_t i = 0; i < (size_t)count; i++) {
    R_CheckUserInterrupt();
    out[i] =
        pt_mixture_log_likelihood(REAL(points) + i * 3 * k, k, y, rounding);
  }
  UNPROTECT(1);
  return heights;
}

SEXP pt_r_relabelled_sums(SEXP model, SEXP points, SEXP laws) {
  int k = pt_int(model, "k", 1, PT_MOST_RELABELLED);
  int count = pt_count_columns(points, 3 * k);
  int fields = (int)(sizeof(pt_component_law) / sizeof(double));
  int sets = pt_count_columns(laws, fields * k);
  double *work = pt_allocate((size_t)1 << k, sizeof(double));
  SEXP sums = PROTECT(Rf_allocVector(REALSXP, count));
  double *out = REAL(sums);
  for (size_t i = 0; i < (size_t)count; i++) {
    R_CheckUserInterrupt();
    out[i] = pt_log_relabelled_sum(REAL(points) + i * 3 * k, k,
                                   (pt_component_law *)REAL(laws), sets, work);
  }
  UNPROTECT(1);
  return sums;
}
