/* The AVX2 kernels, and the choice between them and the portable ones. */
#include "numeric/kernels.h"

#ifdef PT_HAVE_AVX2
#include <immintrin.h>

#define SPLAT _mm256_set1_pd
#define LOAD _mm256_loadu_pd
#define FMA _mm256_fmadd_pd

PT_AVX2 PT_INLINE double sum_lanes(__m256d v) {
  __m128d half = _mm256_castpd256_pd128(v) + _mm256_extractf128_pd(v, 1);
  return half[0] + half[1];
}

PT_AVX2 PT_INLINE __m256d max_lanes(__m256d v) {
  v = _mm256_max_pd(v, _mm256_permute2f128_pd(v, v, 1));
  return _mm256_max_pd(v, _mm256_permute_pd(v, 5));
}

/* Row blocks stay aligned from column to column, so stores forward to loads.
 * The upper triangle is zero, which makes starting above the diagonal safe. */
PT_AVX2 static void add_lower_product(const double *lower, const double *z,
                                      int dim, double *y) {
  int i = 0;
  for (; i + 4 <= dim; i += 4) {
    __m256d even = LOAD(y + i), odd = SPLAT(0);
    const double *column = lower + i;
    for (int j = 0; j < i + 4; j += 2, column += 2 * (size_t)dim) {
      even = FMA(LOAD(column), SPLAT(z[j]), even);
      odd = FMA(LOAD(column + dim), SPLAT(z[j + 1]), odd);
    }
    _mm256_storeu_pd(y + i, even + odd);
  }
  for (; i < dim; i++) {
    double total = y[i];
    for (int j = 0; j <= i; j++) {
      total += lower[(size_t)j * dim + i] * z[j];
    }
    y[i] = total;
  }
}

PT_AVX2 static double transposed_norm(const double *upper, const double *v,
                                      int dim) {
  double total = 0;
  for (int j = 0; j < dim; j++, upper += dim) {
    __m256d lanes = SPLAT(0);
    int i = 0;
    for (; i + 3 <= j; i += 4) {
      lanes = FMA(LOAD(upper + i), LOAD(v + i), lanes);
    }
    double dot = sum_lanes(lanes);
    for (; i <= j; i++) {
      dot += upper[i] * v[i];
    }
    total += dot * dot;
  }
  return total;
}

PT_AVX2 static void update_cholesky(double *lower, double keep, double *v,
                                    int dim) {
  for (int j = 0; j < dim; j++, lower += dim) {
    double cosine, sine;
    lower[j] = pt_givens(keep * lower[j], v[j], &cosine, &sine);
    int i = dim - 4;
    for (; i > j; i -= 4) {
      __m256d entry = SPLAT(keep) * LOAD(lower + i), rest = LOAD(v + i);
      _mm256_storeu_pd(lower + i, SPLAT(cosine) * entry + SPLAT(sine) * rest);
      _mm256_storeu_pd(v + i, SPLAT(cosine) * rest - SPLAT(sine) * entry);
    }
    for (i += 3; i > j; i--) {
      double entry = keep * lower[i];
      lower[i] = cosine * entry + sine * v[i];
      v[i] = cosine * v[i] - sine * entry;
    }
  }
}

/* exp(x) for x <= 0, to 1e-14: 2^n times a Taylor series in the remainder. */
PT_AVX2 PT_INLINE __m256d exp_negative(__m256d x) {
  x = _mm256_max_pd(x, SPLAT(-60));
  /* Adding 1.5 * 2^52 rounds to an integer, left in the low bits. */
  __m256d shifted = FMA(x, SPLAT(1.4426950408889634), SPLAT(0x1.8p52));
  __m256d r = FMA(shifted - SPLAT(0x1.8p52), SPLAT(-0.6931471805599453), x);
  __m256d r2 = r * r, r4 = r2 * r2;
  __m256d low = FMA(FMA(r, SPLAT(1. / 6), SPLAT(.5)), r2, r + SPLAT(1));
  __m256d middle = FMA(FMA(r, SPLAT(1. / 5040), SPLAT(1. / 720)), r2,
                       FMA(r, SPLAT(1. / 120), SPLAT(1. / 24)));
  __m256d high = FMA(FMA(r, SPLAT(1. / 39916800), SPLAT(1. / 3628800)), r2,
                     FMA(r, SPLAT(1. / 362880), SPLAT(1. / 40320)));
  __m256d series = FMA(FMA(high, r4, middle), r4, low);
  __m256i exponent = _mm256_slli_epi64(_mm256_castpd_si256(shifted), 52);
  return _mm256_castsi256_pd(
      _mm256_add_epi64(_mm256_castpd_si256(series), exponent));
}

PT_AVX2 PT_INLINE __m256d four_terms(const pt_normal_mixture *mixture,
                                     const double *x, int dim, int k) {
  __m256d term = LOAD(mixture->log_height + k);
  for (int j = 0; j < dim; j++) {
    size_t at = (size_t)j * mixture->padded + k;
    __m256d gap = SPLAT(x[j]) - LOAD(mixture->mean + at);
    term =
        _mm256_fnmadd_pd(gap * LOAD(mixture->half_precision + at), gap, term);
  }
  return term;
}

/* Each pass covers several points, so that their long chains of dependent
 * instructions overlap. Terms are computed twice to need no scratch memory. */
PT_AVX2 PT_INLINE void mixture_block(const pt_normal_mixture *mixture,
                                     const double *x, int dim, int count,
                                     double *out, double *sums) {
  for (int row = 0; row < count; row++) {
    __m256d peak = SPLAT(-INFINITY);
    for (int k = 0; k < mixture->padded; k += 4) {
      peak = _mm256_max_pd(four_terms(mixture, x + (size_t)row * dim, dim, k),
                           peak);
    }
    out[row] = max_lanes(peak)[0];
  }
  for (int row = 0; row < count; row++) {
    __m256d sum = SPLAT(0), peak = SPLAT(out[row]);
    for (int k = 0; k < mixture->padded; k += 4) {
      sum += exp_negative(four_terms(mixture, x + (size_t)row * dim, dim, k) -
                          peak);
    }
    sums[row] = sum_lanes(sum);
  }
}

PT_AVX2 static void mixture_log_density(const pt_normal_mixture *mixture,
                                        const double *x, int count,
                                        double *out) {
  enum { BLOCK = 8 };
  double sums[BLOCK];
  for (int first = 0; first < count; first += BLOCK) {
    int rows = count - first < BLOCK ? count - first : BLOCK;
    const double *points = x + (size_t)first * mixture->dim;
    if (mixture->dim == 2) {
      mixture_block(mixture, points, 2, rows, out + first, sums);
    } else {
      mixture_block(mixture, points, mixture->dim, rows, out + first, sums);
    }
    for (int row = 0; row < rows; row++) {
      out[first + row] += log(sums[row]);
    }
  }
}

static const pt_kernels avx2_kernels = {add_lower_product, update_cholesky,
                                        transposed_norm, mixture_log_density};
#endif

const pt_kernels *pt_choose_kernels(bool portable) {
#ifdef PT_HAVE_AVX2
  if (!portable && __builtin_cpu_supports("avx2") &&
      __builtin_cpu_supports("fma")) {
    return &avx2_kernels;
  }
#endif
  (void)portable;
  return &pt_portable_kernels;
}
