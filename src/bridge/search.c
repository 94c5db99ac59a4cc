/* The entry points of the search for modes. Each takes a height function, and a
 * place: a list with a point `x` and its `height`. */
#include "bridge/bridge.h"

#include "search/climb.h"

#include <limits.h>

static pt_surface surface_at(SEXP function, SEXP place) {
  return pt_bind_surface(function, pt_count_columns(pt_field(place, "x"), 1));
}

static pt_place read_place(SEXP place, int dim) {
  return (pt_place){pt_doubles(place, "x", (size_t)dim),
                    pt_number(place, "height")};
}

/* The columns of a matrix; or a vector's lengths along the axes. */
static pt_directions read_directions(SEXP columns, int dim) {
  int count = pt_count_columns(columns, dim);
  bool axes = !Rf_isMatrix(columns);
  pt_require(count < INT_MAX / 2 && (count == 1 || !axes), "directions");
  return (pt_directions){REAL(columns), axes ? dim : count, axes};
}

static pt_box read_box(SEXP bounds, int dim) {
  if (Rf_isNull(bounds)) {
    return (pt_box){NULL, NULL};
  }
  return (pt_box){pt_doubles(bounds, "lower", (size_t)dim),
                  pt_doubles(bounds, "upper", (size_t)dim)};
}

typedef void probe(const pt_surface *surface, pt_place place,
                   pt_directions directions, double *out);

static SEXP probe_along(probe *along, SEXP function, SEXP place, SEXP columns) {
  pt_surface surface = surface_at(function, place);
  pt_directions directions = read_directions(columns, surface.dim);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, directions.count));
  along(&surface, read_place(place, surface.dim), directions, REAL(result));
  UNPROTECT(1);
  return result;
}

SEXP pt_r_widths(SEXP function, SEXP place, SEXP columns) {
  return probe_along(pt_probe_widths, function, place, columns);
}

SEXP pt_r_slopes(SEXP function, SEXP place, SEXP columns) {
  return probe_along(pt_probe_slopes, function, place, columns);
}

/* The place's `widths` are the guess. */
SEXP pt_r_axes(SEXP function, SEXP place) {
  pt_surface surface = surface_at(function, place);
  size_t dim = (size_t)surface.dim;
  SEXP widths = PROTECT(pt_vector(pt_doubles(place, "widths", dim), dim));
  pt_probe_axes(&surface, read_place(place, surface.dim), REAL(widths));
  UNPROTECT(1);
  return widths;
}

SEXP pt_r_curvature(SEXP function, SEXP place) {
  pt_surface surface = surface_at(function, place);
  int dim = surface.dim;
  SEXP curvature = PROTECT(Rf_allocMatrix(REALSXP, dim, dim));
  pt_probe_curvature(&surface, read_place(place, dim),
                     pt_doubles(place, "widths", (size_t)dim), REAL(curvature));
  UNPROTECT(1);
  return curvature;
}

SEXP pt_r_pass_depth(SEXP function, SEXP from, SEXP to) {
  pt_surface surface = surface_at(function, from);
  return Rf_ScalarReal(pt_pass_depth(&surface, read_place(from, surface.dim),
                                     read_place(to, surface.dim)));
}

SEXP pt_r_ascend(SEXP function, SEXP place, SEXP columns, SEXP bounds) {
  pt_surface surface = surface_at(function, place);
  int dim = surface.dim;
  pt_path path =
      pt_ascend(&surface, read_place(place, dim), read_directions(columns, dim),
                read_box(bounds, dim), &(pt_goal){.ceiling = INFINITY});
  size_t last = (size_t)path.count - 1;
  const char *names[] = {"x", "height", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(result, 0, pt_vector(path.x + last * dim, (size_t)dim));
  SET_VECTOR_ELT(result, 1, Rf_ScalarReal(path.height[last]));
  UNPROTECT(1);
  return result;
}

static pt_goal read_goal(SEXP request, int dim) {
  pt_goal goal = {.ceiling = pt_number(request, "ceiling")};
  SEXP survey = pt_field(request, "survey");
  if (!Rf_isNull(survey)) {
    pt_student_mixture *known = pt_allocate(1, sizeof *known);
    pt_bind_mixture(known, survey);
    pt_require(known->dim == dim, "survey");
    goal.known = known;
    goal.heights = pt_doubles(request, "heights", (size_t)known->count);
    goal.tolerance = pt_number(request, "tolerance");
  }
  return goal;
}

/* The place's `widths` are a guess. The request has bounds and a goal. The
 * result is a foothold, or the number of a known peak. */
SEXP pt_r_climb(SEXP function, SEXP place, SEXP request) {
  pt_surface surface = surface_at(function, place);
  size_t dim = (size_t)surface.dim;
  pt_goal goal = read_goal(request, surface.dim);
  pt_foothold top = pt_climb(&surface, read_place(place, surface.dim),
                             pt_doubles(place, "widths", dim),
                             read_box(request, surface.dim), &goal);
  if (top.known >= 0) {
    return Rf_ScalarInteger(top.known + 1);
  }
  const char *names[] = {"x",
                         "height",
                         "widths",
                         "mass",
                         top.short_of_summit ? "shortOfSummit" : "",
                         ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(result, 0, pt_vector(top.x, dim));
  SET_VECTOR_ELT(result, 1, Rf_ScalarReal(top.height));
  SET_VECTOR_ELT(result, 2, pt_vector(top.widths, dim));
  SET_VECTOR_ELT(result, 3, Rf_ScalarReal(top.mass));
  if (top.short_of_summit) {
    SET_VECTOR_ELT(result, 4, Rf_ScalarLogical(true));
  }
  UNPROTECT(1);
  return result;
}
