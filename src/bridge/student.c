/* The entry points that measure points against a Student-t mixture. */
#include "bridge/bridge.h"

#include "search/refit.h"

#include <limits.h>

void pt_bind_mixture(pt_student_mixture *mixture, SEXP leaps) {
  int dim = pt_int(leaps, "dim", 1, INT_MAX);
  pt_require(pt_read_student(mixture, pt_fields_of(leaps), dim,
                             pt_choose_kernels(false), pt_allocate),
             "mixture");
  if (!Rf_isNull(pt_field(leaps, "period"))) {
    mixture->period = pt_doubles(leaps, "period", (size_t)dim);
  }
}

/* Returns the number of points. */
static int bind_query(pt_student_mixture *mixture, SEXP leaps, SEXP points) {
  pt_bind_mixture(mixture, leaps);
  return pt_count_columns(points, mixture->dim);
}

static const double *distances_from(const pt_student_mixture *mixture,
                                    SEXP points, int point) {
  pt_student_distances(mixture, REAL(points) + (size_t)point * mixture->dim,
                       mixture->terms);
  return mixture->terms;
}

/* Squared Mahalanobis distances: a row per point, a column per component. */
SEXP pt_r_distances(SEXP leaps, SEXP points) {
  pt_student_mixture mixture;
  int count = bind_query(&mixture, leaps, points);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, count, mixture.count));
  double *out = REAL(result);
  for (int i = 0; i < count; i++) {
    const double *distance = distances_from(&mixture, points, i);
    for (int k = 0; k < mixture.count; k++) {
      out[(size_t)k * count + i] = distance[k];
    }
  }
  UNPROTECT(1);
  return result;
}

/* The log density at a point, were the components normals of these heights. */
static double normal_height(const double *height, const double *distance,
                            int count) {
  const double negligible = -37; /* below the rounding error of a sum >= 1 */
  double peak = -INFINITY, sum = 0;
  for (int k = 0; k < count; k++) {
    double term = height[k] - distance[k] / 2;
    peak = term > peak ? term : peak;
  }
  for (int k = 0; k < count; k++) {
    double gap = height[k] - distance[k] / 2 - peak;
    sum += gap > negligible && gap < 0 ? exp(gap) : gap == 0;
  }
  return sum == 1 ? peak : peak + log(sum);
}

SEXP pt_r_normal_heights(SEXP leaps, SEXP points, SEXP heights) {
  pt_student_mixture mixture;
  int count = bind_query(&mixture, leaps, points);
  pt_require(pt_count_columns(heights, 1) == mixture.count, "heights");
  SEXP result = PROTECT(Rf_allocVector(REALSXP, count));
  const double *height = REAL(heights);
  double *out = REAL(result);
  for (int i = 0; i < count; i++) {
    out[i] = normal_height(height, distances_from(&mixture, points, i),
                           mixture.count);
  }
  UNPROTECT(1);
  return result;
}

/* By how much each of `heights` exceeds what normals at the atlas's peaks
 * explain, in units of a tolerance that grows with the fall from them. */
SEXP pt_r_surprise(SEXP atlas, SEXP points, SEXP heights, SEXP rules) {
  SEXP peaks = pt_field(atlas, "heights");
  SEXP result =
      PROTECT(pt_r_normal_heights(pt_field(atlas, "survey"), points, peaks));
  pt_require(pt_count_columns(heights, 1) == XLENGTH(result), "heights");
  double tolerance = pt_number(rules, "tolerance"),
         per_fall = pt_number(rules, "tolerancePerFall"), top = -INFINITY;
  for (R_xlen_t k = 0; k < XLENGTH(peaks); k++) {
    top = fmax(top, REAL(peaks)[k]);
  }
  const double *height = REAL(heights);
  double *out = REAL(result);
  for (R_xlen_t i = 0, count = XLENGTH(result); i < count; i++) {
    double fall = top > out[i] ? top - out[i] : 0;
    double surprise = (height[i] - out[i]) / (tolerance + per_fall * fall);
    out[i] = isnan(surprise) ? 0 : surprise;
  }
  UNPROTECT(1);
  return result;
}

/* The least of the distances that are not NaN, among peaks not of mode
 * `skipped`; -1 if there is none. */
static int nearest(const pt_student_mixture *survey, const double *mode,
                   double skipped) {
  int best = -1;
  for (int k = 0; k < survey->count; k++) {
    double distance = survey->terms[k];
    if (mode[k] != skipped && !isnan(distance) &&
        (best < 0 || distance < survey->terms[best])) {
      best = k;
    }
  }
  return best;
}

/* The `index` and `distance` of the atlas's peak that is nearest to x and, if
 * `most` is 2, of the nearest of another mode. Phases have no summit. */
SEXP pt_r_nearest_peaks(SEXP atlas, SEXP x, SEXP most) {
  const double farthest = 1e300;
  pt_student_mixture survey;
  SEXP fields = pt_field(atlas, "survey"), phases = pt_field(atlas, "phases");
  pt_require(bind_query(&survey, fields, x) == 1, "x");
  pt_require(Rf_isNull(phases) || TYPEOF(phases) == INTSXP, "phases");
  SEXP modes = PROTECT(Rf_coerceVector(pt_field(fields, "mode"), REALSXP));
  pt_require(XLENGTH(modes) == survey.count, "mode");
  distances_from(&survey, x, 0);
  for (int k = 0; k < survey.count; k++) {
    survey.terms[k] = survey.terms[k] < farthest ? survey.terms[k] : farthest;
  }
  for (R_xlen_t p = 0; p < Rf_xlength(phases); p++) {
    int phase = INTEGER(phases)[p];
    pt_require(phase >= 1 && phase <= survey.count, "phases");
    survey.terms[phase - 1] = NAN;
  }
  int found[2] = {nearest(&survey, REAL(modes), NAN), -1};
  pt_require(found[0] >= 0, "phases");
  if (pt_as_int(most, "most", 1, 2) == 2) {
    found[1] = nearest(&survey, REAL(modes), REAL(modes)[found[0]]);
  }
  int count = 1 + (found[1] >= 0);
  const char *names[] = {"index", "distance", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SEXP index = SET_VECTOR_ELT(result, 0, Rf_allocVector(INTSXP, count));
  SEXP distance = SET_VECTOR_ELT(result, 1, Rf_allocVector(REALSXP, count));
  for (int k = 0; k < count; k++) {
    INTEGER(index)[k] = found[k] + 1;
    REAL(distance)[k] = sqrt(survey.terms[found[k]]);
  }
  UNPROTECT(2);
  return result;
}

/* By component: the reciprocal of its variance along each axis. */
static double *marginal_precisions(const pt_student_mixture *mixture) {
  size_t dim = (size_t)mixture->dim, all = dim * mixture->count;
  double *precision = pt_allocate(all, sizeof(double));
  for (size_t at = 0; at < all; at++) {
    const double *row = mixture->factor + at / dim * dim * dim + at % dim;
    for (size_t j = 0; j <= at % dim; j++) {
      precision[at] += row[j * dim] * row[j * dim];
    }
    precision[at] = 1 / precision[at];
  }
  return precision;
}

static int nearest_by_margins(const pt_student_mixture *mixture,
                              const double *precision, const double *x) {
  const double *centre = mixture->centre;
  double least = INFINITY;
  int best = 0;
  for (int k = 0; k < mixture->count; k++) {
    double distance = 0;
    for (int i = 0; i < mixture->dim; i++) {
      double gap = x[i] - *centre++;
      double period = mixture->period ? mixture->period[i] : 0;
      gap -= period > 0 ? period * floor(gap / period + 0.5) : 0;
      distance += gap * gap * *precision++;
    }
    best = distance < least ? k : best;
    least = distance < least ? distance : least;
  }
  return best;
}

/* The component with the greatest density at each point, counting from 1. The
 * plane of a thin patch runs on through other modes. So in a `patchwork`, a
 * point beyond every component goes by their margins alone. */
SEXP pt_r_likeliest(SEXP leaps, SEXP points) {
  pt_student_mixture mixture;
  int count = bind_query(&mixture, leaps, points);
  const double *precision =
      pt_flag(leaps, "patchwork") ? marginal_precisions(&mixture) : NULL;
  const double beyond = 3.0 * mixture.dim + 10; /* a squared distance */
  /* Densities compare as the reciprocals of their power-th roots do. */
  double *stretch = mixture.height, freedom = 2.0 * mixture.power - mixture.dim;
  for (int k = 0; k < mixture.count; k++) {
    stretch[k] = exp(-mixture.log_height[k] / mixture.power);
  }
  SEXP result = PROTECT(Rf_allocVector(INTSXP, count));
  for (int i = 0; i < count; i++) {
    const double *distance = distances_from(&mixture, points, i);
    double least = INFINITY;
    int best = 0;
    for (int k = 0; k < mixture.count; k++) {
      double cost = stretch[k] * (freedom + distance[k]);
      best = cost < least ? k : best;
      least = cost < least ? cost : least;
    }
    if (precision && distance[best] > beyond) {
      const double *x = REAL(points) + (size_t)i * mixture.dim;
      best =
          nearest_by_margins(&mixture, precision, pt_student_free(&mixture, x));
    }
    INTEGER(result)[i] = best + 1;
  }
  UNPROTECT(1);
  return result;
}

/* The mixture's log density at each point, up to mixtureConstant(). */
SEXP pt_r_student_heights(SEXP leaps, SEXP points) {
  pt_student_mixture mixture;
  int count = bind_query(&mixture, leaps, points);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, count));
  const double *x = REAL(points);
  double *out = REAL(result);
  for (int i = 0; i < count; i++) {
    out[i] = pt_student_log_density(&mixture, x + (size_t)i * mixture.dim);
  }
  UNPROTECT(1);
  return result;
}

/* See fitComponents() in R/modes-refit.R. */
SEXP pt_r_refit(SEXP anchors, SEXP sample, SEXP rules) {
  pt_student_mixture mixture;
  SEXP points = pt_field(sample, "points");
  int count = bind_query(&mixture, anchors, points), dim = mixture.dim;
  pt_sample draws = {REAL(points), pt_doubles(sample, "worth", (size_t)count),
                     count};
  const char *names[] = {"centre", "factor", "whitener", "draws", "axis", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const R_xlen_t sizes[] = {dim, (R_xlen_t)dim * dim, (R_xlen_t)dim * dim, 1,
                            dim};
  double *parts[5];
  for (int k = 0; k < 5; k++) {
    SEXP part = Rf_allocVector(REALSXP, sizes[k] * mixture.count);
    parts[k] = REAL(SET_VECTOR_ELT(result, k, part));
  }
  pt_fitted fitted = {parts[0], parts[1], parts[2], parts[3], parts[4]};
  pt_refit(&mixture, draws, pt_int(rules, "steps", 1, INT_MAX), fitted,
           pt_allocate);
  UNPROTECT(1);
  return result;
}
