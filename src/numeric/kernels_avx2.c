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

/* log(x) for x >= 1, to 1e-15: n log 2 plus a series for 2 atanh. */
PT_AVX2 PT_INLINE __m256d log_above_one(__m256d x) {
  const __m256i root_half = _mm256_set1_epi64x(0x3fe6a09e667f3bcd);
  const __m256i magic = _mm256_castpd_si256(SPLAT(0x1p52));
  __m256i bits = _mm256_castpd_si256(x);
  __m256i n = _mm256_srli_epi64(_mm256_sub_epi64(bits, root_half), 52);
  __m256d m =
      _mm256_castsi256_pd(_mm256_sub_epi64(bits, _mm256_slli_epi64(n, 52)));
  __m256d s = (m - SPLAT(1)) / (m + SPLAT(1)), s2 = s * s, s4 = s2 * s2;
  __m256d low = FMA(FMA(s2, SPLAT(2. / 7), SPLAT(2. / 5)), s4,
                    FMA(s2, SPLAT(2. / 3), SPLAT(2)));
  __m256d high =
      FMA(FMA(s4, SPLAT(2. / 17), FMA(s2, SPLAT(2. / 15), SPLAT(2. / 13))), s4,
          FMA(s2, SPLAT(2. / 11), SPLAT(2. / 9)));
  __m256d count =
      _mm256_castsi256_pd(_mm256_or_si256(n, magic)) - SPLAT(0x1p52);
  return FMA(count, SPLAT(0.6931471805599453), s * FMA(high, s4 * s4, low));
}

/* A block's terms wait on the stack, in groups of four. */
enum { MOST_GROUPS = 256, MOST_ROWS = 8 };

/* Each pass covers several points, so that their long chains of dependent
 * instructions overlap. Most groups are too far below the peak to count, and
 * are dropped without a branch before the exponentials. */
PT_AVX2 PT_INLINE void mixture_block(const pt_normal_mixture *mixture,
                                     const double *x, int dim, int count,
                                     double *out) {
  __m256d terms[MOST_GROUPS];
  int row_of[MOST_GROUPS], groups = mixture->padded / 4, kept = 0;
  double sums[MOST_ROWS] = {0};
  for (int row = 0; row < count; row++, x += dim) {
    __m256d *own = terms + kept, peak = SPLAT(-INFINITY);
    for (int g = 0; g < groups; g++) {
      own[g] = four_terms(mixture, x, dim, 4 * g);
      peak = _mm256_max_pd(own[g], peak);
    }
    peak = max_lanes(peak);
    out[row] = peak[0];
    for (int g = 0; g < groups; g++) {
      __m256d gaps = own[g] - peak;
      terms[kept] = gaps;
      row_of[kept] = row;
      kept +=
          _mm256_movemask_pd(_mm256_cmp_pd(gaps, SPLAT(-37), _CMP_GT_OQ)) != 0;
    }
  }
  for (int i = 0; i < kept; i++) {
    sums[row_of[i]] += sum_lanes(exp_negative(terms[i]));
  }
  for (int row = 0; row < count; row += 4) {
    __m256d four =
        _mm256_set_pd(sums[row + 3], sums[row + 2], sums[row + 1], sums[row]);
    _mm256_storeu_pd(sums + row, log_above_one(_mm256_max_pd(four, SPLAT(1))));
  }
  for (int row = 0; row < count; row++) {
    out[row] += sums[row];
  }
}

PT_AVX2 static void mixture_log_density(const pt_normal_mixture *mixture,
                                        const double *x, int count,
                                        double *out) {
  int groups = mixture->padded / 4;
  if (groups > MOST_GROUPS) {
    pt_portable_kernels.mixture_log_density(mixture, x, count, out);
    return;
  }
  int block = groups * MOST_ROWS <= MOST_GROUPS ? MOST_ROWS : 1;
  for (int first = 0; first < count; first += block) {
    int rows = count - first < block ? count - first : block;
    const double *points = x + (size_t)first * mixture->dim;
    if (mixture->dim == 2) {
      mixture_block(mixture, points, 2, rows, out + first);
    } else {
      mixture_block(mixture, points, mixture->dim, rows, out + first);
    }
  }
}

PT_AVX2 PT_INLINE void distances_in(const pt_interleaved *components, int dim,
                                    const double *x, double *out) {
  const double *next = components->numbers;
  for (int g = 0; g < components->groups; g++, out += 4) {
    __m256d gap[PT_WIDE], total = SPLAT(0);
    for (int j = 0; j < dim; j++) {
      __m256d dot = SPLAT(0);
      gap[j] = SPLAT(x[j]) - LOAD(next);
      next += 4;
      for (int i = 0; i <= j; i++, next += 4) {
        dot = FMA(LOAD(next), gap[i], dot);
      }
      total = FMA(dot, dot, total);
    }
    _mm256_storeu_pd(out, total);
  }
}

PT_AVX2 static void distances(const pt_interleaved *components, const double *x,
                              double *out) {
  if (components->dim == 2) {
    distances_in(components, 2, x, out);
  } else {
    distances_in(components, components->dim, x, out);
  }
}

PT_AVX2 static double student_sum(const double *height, const double *distance,
                                  int groups, double nu, int power) {
  __m256d total = SPLAT(0);
  for (int g = 0; g < groups; g++, height += 4, distance += 4) {
    __m256d base = SPLAT(nu) / (SPLAT(nu) + LOAD(distance)),
            term = LOAD(height);
    for (int left = power; left > 0; left >>= 1) {
      if (left & 1) {
        term *= base;
      }
      if (left > 1) {
        base *= base;
      }
    }
    total += term;
  }
  return sum_lanes(total);
}

static const pt_kernels avx2_kernels = {add_lower_product, update_cholesky,
                                        transposed_norm,   mixture_log_density,
                                        distances,         student_sum};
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
