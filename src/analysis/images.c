#include "analysis/images.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static int source(const int *map, int signed_index) {
  return signed_index > 0 ? map[signed_index - 1] : -map[-signed_index - 1];
}

/* Of the image by `map` and then by `step`, if there is one. The sum stops when
 * it passes `enough`. */
static double distance(const pt_image_search *search, const double *x,
                       const int *map, const int *step, double enough) {
  double sum = 0;
  for (int j = 0; j < search->dim && sum < enough; j++) {
    int from = step ? source(map, step[j]) : map[j];
    double value = x[abs(from) - 1], period = search->period[j];
    double gap = (from > 0 ? value : -value) - search->centre[j];
    gap = (period > 0 ? remainder(gap, period) : gap) / search->scale[j];
    sum += gap * gap;
  }
  return sum;
}

double pt_nearest_image(const pt_image_search *search, const double *x,
                        int *map, int *work) {
  size_t dim = (size_t)search->dim;
  for (int j = 0; j < search->dim; j++) {
    map[j] = j + 1;
  }
  double least = distance(search, x, map, NULL, INFINITY);
  const int *best = NULL;
  do {
    best = NULL;
    for (size_t k = 0; k < (size_t)search->count; k++) {
      const int *step = search->maps + k * dim;
      double reached = distance(search, x, map, step, least);
      if (reached < least) {
        least = reached;
        best = step;
      }
    }
    if (best) {
      for (size_t j = 0; j < dim; j++) {
        work[j] = source(map, best[j]);
      }
      memcpy(map, work, dim * sizeof *map);
    }
  } while (best && !search->complete);
  return least;
}
