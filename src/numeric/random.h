/* Random streams: xoshiro256++ (Blackman and Vigna, 2021) and ziggurats. */
#ifndef PT_RANDOM_H
#define PT_RANDOM_H

#include "numeric/compiler.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
  uint64_t word[4];
} pt_rng;

/* A stored stream is eight 32-bit halves held in doubles, so it is portable. */
enum { PT_RNG_STORED = 8 };

extern const double pt_normal_edges[257];
extern const double pt_exponential_edges[257];

/* False when the stored numbers cannot be a stream. */
bool pt_rng_load(pt_rng *rng, const double *stored);
void pt_rng_save(const pt_rng *rng, double *stored);
double pt_normal_edge(pt_rng *rng, unsigned layer, double x);
double pt_exponential_edge(pt_rng *rng, unsigned layer, double x);
double pt_gamma(pt_rng *rng, double shape);

/* For numbers that need only be irregular, and are best the same each time. */
PT_INLINE pt_rng pt_fixed_stream(void) {
  return (pt_rng){{0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9, 0x94d049bb133111eb,
                   0x2545f4914f6cdd1d}};
}

PT_INLINE uint64_t pt_rotate(uint64_t x, int by) {
  return (x << by) | (x >> (64 - by));
}

PT_INLINE uint64_t pt_bits(pt_rng *rng) {
  uint64_t a = rng->word[0], b = rng->word[1];
  uint64_t c = rng->word[2] ^ a, d = rng->word[3] ^ b;
  uint64_t result = pt_rotate(a + rng->word[3], 23) + a;
  rng->word[0] = a ^ d;
  rng->word[1] = b ^ c;
  rng->word[2] = c ^ (b << 17);
  rng->word[3] = pt_rotate(d, 45);
  return result;
}

/* Never 0 or 1, so its logarithm is safe. */
PT_INLINE double pt_uniform(pt_rng *rng) {
  return ((double)(int64_t)(pt_bits(rng) >> 12) + 0.5) * 0x1p-52;
}

/* Uniform on 0, ..., count - 1. */
PT_INLINE int pt_index(pt_rng *rng, int count) {
  return (int)(pt_uniform(rng) * count);
}

/* Hands over a copy, so that a caller's local stream can stay in registers. */
PT_INLINE double pt_slow_path(double (*edge)(pt_rng *, unsigned, double),
                              pt_rng *rng, unsigned layer, double x) {
  pt_rng copy = *rng;
  x = edge(&copy, layer, x);
  *rng = copy;
  return x;
}

PT_INLINE double pt_normal(pt_rng *rng) {
  uint64_t bits = pt_bits(rng);
  unsigned layer = (unsigned)(bits & 255);
  double signed_unit = (double)(int64_t)(bits >> 11) * 0x1p-52 - 1;
  double x = signed_unit * pt_normal_edges[layer];
  if (PT_UNLIKELY(fabs(x) >= pt_normal_edges[layer + 1])) {
    return pt_slow_path(pt_normal_edge, rng, layer, x);
  }
  return x;
}

PT_INLINE double pt_exponential(pt_rng *rng) {
  uint64_t bits = pt_bits(rng);
  unsigned layer = (unsigned)(bits & 255);
  double unit = (double)(int64_t)(bits >> 11) * 0x1p-53;
  double x = unit * pt_exponential_edges[layer];
  if (PT_UNLIKELY(x >= pt_exponential_edges[layer + 1])) {
    return pt_slow_path(pt_exponential_edge, rng, layer, x);
  }
  return x;
}

/* True with probability min(1, exp(log_ratio)); false for NaN. */
PT_INLINE bool pt_accept(pt_rng *rng, double log_ratio) {
  return log_ratio >= -pt_exponential(rng);
}

/* True with probability 1 / (1 + exp(-log_odds)). */
PT_INLINE bool pt_heat_bath(pt_rng *rng, double log_odds) {
  double u = pt_uniform(rng);
  if (log_odds < -5 && u > 0.007) { /* exp(-5) < 0.007: no need for exp() */
    return false;
  }
  return u * (1 + exp(-log_odds)) < 1;
}

/* An index drawn from increasing cumulative weights. */
PT_INLINE int pt_categorical(pt_rng *rng, const double *cumulative, int count) {
  double u = pt_uniform(rng) * cumulative[count - 1];
  int index = 0;
  for (int k = 0; k < count - 1; k++) {
    index += cumulative[k] <= u;
  }
  return index;
}

#endif
