#include "numeric/random.h"

#include <stddef.h>

bool pt_rng_load(pt_rng *rng, const double *stored) {
  for (size_t i = 0; i < PT_RNG_STORED; i++) {
    if (!(stored[i] >= 0 && stored[i] < 0x1p32)) {
      return false;
    }
  }
  uint64_t any = 0;
  for (size_t i = 0; i < 4; i++) {
    rng->word[i] = (uint64_t)stored[2 * i] << 32 | (uint64_t)stored[2 * i + 1];
    any |= rng->word[i];
  }
  return any != 0;
}

void pt_rng_save(const pt_rng *rng, double *stored) {
  for (size_t i = 0; i < 4; i++) {
    stored[2 * i] = (double)(rng->word[i] >> 32);
    stored[2 * i + 1] = (double)(rng->word[i] & 0xffffffffU);
  }
}

static bool under_curve(pt_rng *rng, double bottom, double top, double curve) {
  return bottom + pt_uniform(rng) * (top - bottom) < curve;
}

double pt_normal_edge(pt_rng *rng, unsigned layer, double x) {
  if (layer == 0) { /* the tail, by Marsaglia (1964) */
    double start = pt_normal_edges[1];
    for (;;) {
      double excess = pt_exponential(rng) / start;
      if (2 * pt_exponential(rng) > excess * excess) {
        return copysign(start + excess, x);
      }
    }
  }
  double outer = pt_normal_edges[layer], inner = pt_normal_edges[layer + 1];
  return under_curve(rng, exp(-outer * outer / 2), exp(-inner * inner / 2),
                     exp(-x * x / 2))
             ? x
             : pt_normal(rng);
}

double pt_exponential_edge(pt_rng *rng, unsigned layer, double x) {
  if (layer == 0) {
    return pt_exponential_edges[1] + pt_exponential(rng);
  }
  return under_curve(rng, exp(-pt_exponential_edges[layer]),
                     exp(-pt_exponential_edges[layer + 1]), exp(-x))
             ? x
             : pt_exponential(rng);
}

/* Marsaglia and Tsang (2000). */
double pt_gamma(pt_rng *rng, double shape) {
  if (!(shape > 0 && isfinite(shape))) {
    return NAN;
  }
  if (shape < 1) {
    double boosted = pt_gamma(rng, shape + 1);
    return boosted * exp(-pt_exponential(rng) / shape);
  }
  double d = shape - 1.0 / 3, c = 1 / sqrt(9 * d);
  for (;;) {
    double z = pt_normal(rng), root = 1 + c * z;
    if (root <= 0) {
      continue;
    }
    double v = root * root * root, u = pt_uniform(rng), square = z * z;
    if (u < 1 - 0.0331 * square * square ||
        log(u) < square / 2 + d * (1 - v + log(v))) {
      return d * v;
    }
  }
}
