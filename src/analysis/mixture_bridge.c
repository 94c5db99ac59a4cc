#include "analysis/mixture_bridge.h"

#include "numeric/kernels.h"

#include <math.h>
#include <string.h>

/* A term this far below the greatest, in its log, changes no sum. */
static const double NEGLIGIBLE = -40;

double pt_mixture_log_likelihood(const double *point, int k, pt_array y,
                                 double rounding) {
  const double *precision = point + k, *weight = precision + k;
  double height[PT_MOST_RELABELLED], term[PT_MOST_RELABELLED], total = 0;
  for (int j = 0; j < k; j++) {
    height[j] = log(weight[j]) +
                (log(precision[j]) - PT_LOG_2PI - precision[j] * rounding) / 2;
  }
  for (ptrdiff_t i = 0; i < y.length; i++) {
    double peak = -INFINITY, sum = 0;
    for (int j = 0; j < k; j++) {
      double gap = y.values[i] - point[j];
      term[j] = height[j] - precision[j] * gap * gap / 2;
      peak = term[j] > peak ? term[j] : peak;
    }
    for (int j = 0; j < k; j++) {
      sum += term[j] - peak > NEGLIGIBLE ? exp(term[j] - peak) : 0;
    }
    total += peak + log(sum);
  }
  return total;
}

/* sums[s] pairs the first rows with the columns in the subset s. */
static double permanent(const double *matrix, int k, double *sums) {
  unsigned all = (1U << k) - 1;
  memset(sums, 0, (all + 1) * sizeof *sums);
  sums[0] = 1;
  for (unsigned subset = 0; subset < all; subset++) {
    if (sums[subset] == 0) {
      continue;
    }
    const double *row = matrix;
    for (unsigned rest = subset; rest != 0; rest &= rest - 1) {
      row += k;
    }
    for (int j = 0; j < k; j++) {
      if (!(subset >> j & 1)) {
        sums[subset | 1U << j] += sums[subset] * row[j];
      }
    }
  }
  return sums[all];
}

/* Fills a row of log densities for each law, less the row's greatest, and
 * returns the sum of those. */
static double fill_rows(const double *point, const double *logs, int k,
                        const pt_component_law *laws, double *matrix) {
  double scale = 0;
  for (int i = 0; i < k; i++, matrix += k) {
    const pt_component_law *law = laws + i;
    double peak = -INFINITY;
    for (int j = 0; j < k; j++) {
      double gap = point[j] - law->centre;
      matrix[j] = (law->shape - 1) * logs[j] - law->rate * point[k + j] +
                  (law->alpha - 1) * logs[k + j] -
                  law->sharpness * gap * gap / 2;
      peak = matrix[j] > peak ? matrix[j] : peak;
    }
    for (int j = 0; j < k; j++) {
      matrix[j] -= peak;
    }
    scale += peak + law->log_constant;
  }
  return scale;
}

double pt_log_relabelled_sum(const double *point, int k,
                             const pt_component_law *laws, int count,
                             double *work) {
  double logs[2 * PT_MOST_RELABELLED] = {0}, total = -INFINITY;
  double matrix[PT_MOST_RELABELLED * PT_MOST_RELABELLED] = {0};
  for (int j = 0; j < 2 * k; j++) {
    logs[j] = log(point[k + j]);
  }
  for (int m = 0; m < count; m++, laws += k) {
    double scale = fill_rows(point, logs, k, laws, matrix);
    if (!(scale - total > NEGLIGIBLE)) {
      continue;
    }
    for (int cell = 0; cell < k * k; cell++) {
      matrix[cell] = exp(matrix[cell]);
    }
    double term = scale + log(permanent(matrix, k, work));
    if (term > -INFINITY) {
      total = fmax(total, term) + log1p(exp(-fabs(total - term)));
    }
  }
  return total;
}
