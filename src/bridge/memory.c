/* Large arrays for R. This file alone needs more than C99, for madvise(). */
#ifdef __linux__
#define _DEFAULT_SOURCE 1 /* NOLINT(bugprone-reserved-identifier) */
#include <sys/mman.h>
#endif

#include "bridge/bridge.h"

#include <string.h>

/* Faulting in small pages can cost more than sampling what fills them. */
static void prefer_huge_pages(char *start, size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t huge = (size_t)1 << 21;
  size_t skip = huge - (uintptr_t)start % huge;
  if (bytes > skip + huge) {
    (void)madvise(start + skip, (bytes - skip) / huge * huge, MADV_HUGEPAGE);
  }
#else
  (void)start, (void)bytes;
#endif
}

SEXP pt_r_zeros(SEXP length) {
  double count = Rf_asReal(length);
  pt_require(count >= 0 && count < (double)R_XLEN_T_MAX, "length");
  SEXP result = Rf_allocVector(REALSXP, (R_xlen_t)count);
  size_t bytes = (size_t)count * sizeof(double);
  if (bytes > 0) {
    prefer_huge_pages((char *)REAL(result), bytes);
    memset(REAL(result), 0, bytes);
  }
  return result;
}
