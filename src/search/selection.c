#include "search/selection.h"

#include "numeric/vectors.h"

#include <math.h>

/* A Cholesky factorisation that grows by a row for each chosen column. */
typedef struct {
  int count, *chosen;
  double *factor;     /* a row for each chosen column */
  double *projection; /* of y on each of those */
  double *size,
      *left; /* each column's squared length: at first, and unexplained */
  double *along,
      error; /* its product with the residuals; their squared length */
} progress;

double pt_lag_one_size(const double *x, int count, double fewest) {
  double memory = pt_dot(x, x + 1, count - 1) / pt_dot(x, x, count);
  if (isnan(memory)) {
    return fewest;
  }
  memory = fmin(fmax(memory, 0), 1);
  return fmax(count * (1 - memory * memory) / (1 + memory * memory), fewest);
}

static const double *column(const pt_regression *problem, int j) {
  return problem->design + (size_t)j * problem->rows;
}

static double product(const pt_regression *problem, int i, int j) {
  return problem->gram
             ? problem->gram[(size_t)i * problem->columns + j]
             : pt_dot(column(problem, i), column(problem, j), problem->rows);
}

static void choose(const pt_regression *problem, progress *fit, int best) {
  size_t columns = (size_t)problem->columns;
  double *row = fit->factor + fit->count * columns;
  double length = sqrt(fit->left[best]), projection = fit->along[best] / length;
  for (int j = 0; j < problem->columns; j++) {
    row[j] = fit->left[j] > 0 ? product(problem, best, j) : 0;
    for (size_t m = 0; m < (size_t)fit->count; m++) {
      row[j] -= fit->factor[m * columns + best] * fit->factor[m * columns + j];
    }
    row[j] /= length;
    fit->left[j] -= row[j] * row[j];
    fit->along[j] -= row[j] * projection;
  }
  fit->left[best] = 0;
  fit->error -= projection * projection;
  fit->projection[fit->count] = projection;
  fit->chosen[fit->count++] = best;
}

static void solve(const pt_regression *problem, const progress *fit,
                  double *coefficients) {
  for (int k = fit->count - 1; k >= 0; k--) {
    const double *row = fit->factor + (size_t)k * problem->columns;
    double rest = fit->projection[k];
    for (int m = k + 1; m < fit->count; m++) {
      rest -= row[fit->chosen[m]] * coefficients[m];
    }
    coefficients[k] = rest / row[fit->chosen[k]];
  }
}

static double effective_rows(const pt_regression *problem, const progress *fit,
                             double *coefficients, double *residuals) {
  solve(problem, fit, coefficients);
  memcpy(residuals, problem->y, (size_t)problem->rows * sizeof *residuals);
  for (int k = 0; k < fit->count; k++) {
    pt_add_multiple(residuals, -coefficients[k],
                    column(problem, fit->chosen[k]), problem->rows);
  }
  return pt_lag_one_size(residuals, problem->rows, problem->fewest_effective);
}

int pt_select_columns(const pt_regression *problem, int *chosen,
                      double *coefficients, pt_allocator *allocate) {
  size_t columns = (size_t)problem->columns;
  double *room =
      allocate(columns * (columns + 4) + problem->rows, sizeof(double));
  double total = pt_dot(problem->y, problem->y, problem->rows);
  progress fit = {.chosen = chosen,
                  .projection = room,
                  .size = room + columns,
                  .left = room + 2 * columns,
                  .along = room + 3 * columns,
                  .factor = room + 4 * columns,
                  .error = total};
  double *residuals = fit.factor + columns * columns, worth = 0;
  for (int j = 0; j < problem->columns; j++) {
    fit.left[j] = fit.size[j] = product(problem, j, j);
    fit.along[j] = pt_dot(column(problem, j), problem->y, problem->rows);
  }
  for (int best = 0, measure_at = 1;;) {
    choose(problem, &fit, best);
    double gain = 0;
    for (int j = 0; j < problem->columns; j++) {
      bool usable = fit.left[j] > problem->collinear * fit.size[j];
      if (usable && fit.along[j] * fit.along[j] / fit.left[j] > gain) {
        gain = fit.along[j] * fit.along[j] / fit.left[j];
        best = j;
      }
    }
    if (!(gain > 0 && fit.error > problem->collinear * total)) {
      break;
    }
    /* Residuals forget faster than the chain does, so their memory is measured
     * now and then. */
    if (fit.count == measure_at) {
      worth = effective_rows(problem, &fit, coefficients, residuals);
      measure_at *= 3;
    }
    if (worth * gain / fit.error < problem->penalty) {
      break;
    }
  }
  solve(problem, &fit, coefficients);
  return fit.count;
}
