/* The entry points of the search for modes. A surface is an R function of the
 * columns of a matrix, with any periods as its attribute. */
#include "bridge/bridge.h"

#include "search/probe.h"

#include <limits.h>

typedef struct {
  SEXP function;
  int dim;
} callback;

static void call_surface(void *context, const double *x, int count,
                         double *heights) {
  const callback *f = context;
  SEXP points = PROTECT(Rf_allocMatrix(REALSXP, f->dim, count));
  memcpy(REAL(points), x, (size_t)count * f->dim * sizeof *x);
  SEXP values = Rf_eval(PROTECT(Rf_lang2(f->function, points)), R_BaseEnv);
  pt_require(TYPEOF(values) == REALSXP && XLENGTH(values) == count, "heights");
  pt_copy(heights, REAL(values), count);
  UNPROTECT(2);
}

static pt_surface bind_surface(callback *f, SEXP function, SEXP x) {
  *f = (callback){function, pt_count_columns(x, 1)};
  SEXP period = Rf_getAttrib(function, Rf_install("period"));
  pt_require(f->dim > 0 &&
                 (Rf_isNull(period) || pt_count_columns(period, 1) == f->dim),
             "period");
  return (pt_surface){call_surface, f, f->dim,
                      Rf_isNull(period) ? NULL : REAL(period), pt_allocate};
}

static pt_place read_place(SEXP place, int dim) {
  return (pt_place){pt_doubles(place, "x", (size_t)dim),
                    pt_number(place, "height")};
}

static pt_directions read_directions(SEXP columns, int dim) {
  int count = pt_count_columns(columns, dim);
  pt_require(count < INT_MAX / 2, "directions");
  return (pt_directions){REAL(columns), count};
}

SEXP pt_r_widths(SEXP function, SEXP place, SEXP columns) {
  callback f;
  pt_surface surface = bind_surface(&f, function, pt_field(place, "x"));
  pt_directions directions = read_directions(columns, f.dim);
  SEXP widths = PROTECT(Rf_allocVector(REALSXP, directions.count));
  pt_probe_widths(&surface, read_place(place, f.dim), directions, REAL(widths));
  UNPROTECT(1);
  return widths;
}

SEXP pt_r_slopes(SEXP function, SEXP x, SEXP columns, SEXP step) {
  callback f;
  pt_surface surface = bind_surface(&f, function, x);
  pt_directions directions = read_directions(columns, f.dim);
  SEXP slopes = PROTECT(Rf_allocVector(REALSXP, directions.count));
  pt_probe_slopes(&surface, REAL(x), directions, Rf_asReal(step), REAL(slopes));
  UNPROTECT(1);
  return slopes;
}

SEXP pt_r_curvature(SEXP function, SEXP place, SEXP step) {
  callback f;
  pt_surface surface = bind_surface(&f, function, pt_field(place, "x"));
  SEXP curvature = PROTECT(Rf_allocMatrix(REALSXP, f.dim, f.dim));
  pt_probe_curvature(&surface, read_place(place, f.dim),
                     pt_doubles(place, "widths", (size_t)f.dim),
                     Rf_asReal(step), REAL(curvature));
  UNPROTECT(1);
  return curvature;
}

SEXP pt_r_pass_depth(SEXP function, SEXP from, SEXP to) {
  callback f;
  pt_surface surface = bind_surface(&f, function, pt_field(from, "x"));
  return Rf_ScalarReal(
      pt_pass_depth(&surface, read_place(from, f.dim), read_place(to, f.dim)));
}
