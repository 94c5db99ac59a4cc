/* Autocovariances at all lags, by the fast Fourier transform. The way back
 * undoes the way out step by step, so the frequencies need no reordering. */
#include "analysis/series.h"

#include <math.h>

typedef struct {
  double re, im;
} pair;

static pair times(pair a, pair b) {
  return (pair){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* The factors for a transform of 2 * half values start at `turns + half`. */
static void transform(pair *x, size_t half, const pair *turns) {
  for (size_t i = 0; i < half; i++) {
    pair a = x[i], b = x[half + i];
    x[i] = (pair){a.re + b.re, a.im + b.im};
    x[half + i] = times((pair){a.re - b.re, a.im - b.im}, turns[half + i]);
  }
  if (half > 1) {
    transform(x, half / 2, turns);
    transform(x + half, half / 2, turns);
  }
}

static void transform_back(pair *x, size_t half, const pair *turns) {
  if (half > 1) {
    transform_back(x, half / 2, turns);
    transform_back(x + half, half / 2, turns);
  }
  for (size_t i = 0; i < half; i++) {
    pair turn = {turns[half + i].re, -turns[half + i].im};
    pair a = x[i], b = times(x[half + i], turn);
    x[i] = (pair){a.re + b.re, a.im + b.im};
    x[half + i] = (pair){a.re - b.re, a.im - b.im};
  }
}

static const pair *turns_up_to(size_t half, pt_allocator *allocate) {
  pair *turns = allocate(2 * half, sizeof *turns);
  turns[1] = (pair){1, 0};
  for (size_t size = 2; size <= half; size *= 2) {
    double angle = acos(-1) / (double)size;
    pair step = {cos(angle), -sin(angle)};
    for (size_t i = 0; i < size; i += 2) {
      turns[size + i] = turns[(size + i) / 2];
      turns[size + i + 1] = times(turns[size + i], step);
    }
  }
  return turns;
}

const double *pt_lagged_products(const double *columns, int rows, int count,
                                 pt_allocator *allocate) {
  size_t length = (size_t)rows, half = 1;
  while (half < length) {
    half *= 2;
  }
  const pair *turns = turns_up_to(half, allocate);
  pair *x = allocate(2 * half, sizeof *x);
  double *power = allocate(2 * half, sizeof *power);
  /* Two columns go as one complex series: the real part of its autocovariance
   * is the sum of theirs. */
  for (int c = 0; c < count; c += 2, columns += 2 * length) {
    for (size_t i = 0; i < 2 * half; i++) {
      x[i] =
          i < length ? (pair){columns[i], columns[length + i]} : (pair){0, 0};
    }
    transform(x, half, turns);
    for (size_t i = 0; i < 2 * half; i++) {
      power[i] += x[i].re * x[i].re + x[i].im * x[i].im;
    }
  }
  for (size_t i = 0; i < 2 * half; i++) {
    x[i] = (pair){power[i], 0};
  }
  transform_back(x, half, turns);
  for (size_t lag = 0; lag < length; lag++) {
    power[lag] = x[lag].re / (double)(2 * half);
  }
  return power;
}
