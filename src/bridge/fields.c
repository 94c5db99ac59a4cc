/* Checked access to the lists that R hands over. */
#include "bridge/bridge.h"

#include <limits.h>
#include <string.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

/* Blocks fill whole cache lines, so that threads never share one. */
void *pt_allocate(size_t count, size_t size) {
  const size_t line = 64;
  pt_require((double)count * (double)size < 1e15, "sizes");
  size_t bytes = count * size + 2 * line;
  char *block = R_alloc(bytes, 1);
  memset(block, 0, bytes);
  char *start = block + (line - (uintptr_t)block % line) % line;
#ifdef __SANITIZE_ADDRESS__ /* the padding must not hide an overrun */
  char *end = start + count * size;
  ASAN_POISON_MEMORY_REGION(block, (size_t)(start - block));
  ASAN_POISON_MEMORY_REGION(end, (size_t)(block + bytes - end));
#endif
  return start;
}

void pt_require(bool condition, const char *what) {
  if (!condition) {
    pt_call_package("stopDamaged", PROTECT(Rf_mkString(what)), NULL, NULL);
    Rf_error("%s", what); /* not reached */
  }
}

SEXP pt_field(SEXP list, const char *name) {
  pt_require(TYPEOF(list) == VECSXP, name);
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t i = 0, count = Rf_xlength(names); i < count; i++) {
    const char *own = CHAR(STRING_ELT(names, i));
    if (own[0] == name[0] && strcmp(own, name) == 0) {
      return VECTOR_ELT(list, i);
    }
  }
  return R_NilValue;
}

double *pt_doubles(SEXP list, const char *name, size_t length) {
  SEXP value = pt_field(list, name);
  pt_require(TYPEOF(value) == REALSXP && (size_t)XLENGTH(value) == length,
             name);
  return REAL(value);
}

size_t pt_length(SEXP list, const char *name) {
  return (size_t)Rf_xlength(pt_field(list, name));
}

static size_t length_for_engine(void *list, const char *name) {
  return pt_length(list, name);
}

static double *numbers_for_engine(void *list, const char *name, size_t length) {
  return pt_doubles(list, name, length);
}

pt_fields pt_fields_of(SEXP list) {
  return (pt_fields){list, length_for_engine, numbers_for_engine};
}

pt_counts *pt_counters(SEXP move, size_t levels) {
  size_t each = sizeof(pt_counts) / sizeof(double);
  return (pt_counts *)pt_doubles(move, "counts", each * levels);
}

static double as_number(SEXP value, const char *name) {
  pt_require(Rf_isNumeric(value) && XLENGTH(value) == 1, name);
  return Rf_asReal(value);
}

double pt_number(SEXP list, const char *name) {
  return as_number(pt_field(list, name), name);
}

static int64_t as_whole(SEXP value, const char *name, double low, double high) {
  double number = as_number(value, name);
  pt_require(number >= low && number <= high, name);
  return (int64_t)number;
}

int64_t pt_whole(SEXP list, const char *name, double low, double high) {
  return as_whole(pt_field(list, name), name, low, high);
}

int pt_as_int(SEXP value, const char *name, int low, int high) {
  return (int)as_whole(value, name, low, high);
}

int pt_int(SEXP list, const char *name, int low, int high) {
  return pt_as_int(pt_field(list, name), name, low, high);
}

/* An absent flag is false. */
bool pt_flag(SEXP list, const char *name) {
  return !Rf_isNull(pt_field(list, name)) && pt_int(list, name, 0, 1);
}

const char *pt_string(SEXP list, const char *name) {
  SEXP value = pt_field(list, name);
  pt_require(TYPEOF(value) == STRSXP && XLENGTH(value) == 1, name);
  return CHAR(STRING_ELT(value, 0));
}

bool pt_is(SEXP list, const char *name, const char *value) {
  return strcmp(pt_string(list, name), value) == 0;
}

const pt_array *pt_arrays(SEXP list, int *count) {
  pt_require(TYPEOF(list) == VECSXP && XLENGTH(list) < INT_MAX, "data");
  *count = LENGTH(list);
  pt_array *arrays = pt_allocate((size_t)*count + 1, sizeof *arrays);
  for (int i = 0; i < *count; i++) {
    SEXP element = VECTOR_ELT(list, i);
    pt_require(TYPEOF(element) == REALSXP, "data");
    arrays[i] = (pt_array){REAL(element), XLENGTH(element)};
  }
  return arrays;
}

SEXP pt_vector(const double *values, size_t length) {
  SEXP vector = Rf_allocVector(REALSXP, (R_xlen_t)length);
  pt_copy(REAL(vector), values, (int)length);
  return vector;
}

pt_store pt_store_field(SEXP list, const char *name, const pt_space *space,
                        size_t count) {
  if (!space->objects) {
    return (pt_store){pt_doubles(list, name, count * space->state_size), NULL};
  }
  SEXP objects = pt_field(list, name);
  pt_require(TYPEOF(objects) == VECSXP && (size_t)XLENGTH(objects) == count,
             name);
  return (pt_store){NULL, objects};
}

int pt_count_columns(SEXP points, int dim) {
  pt_require(TYPEOF(points) == REALSXP && XLENGTH(points) % dim == 0 &&
                 XLENGTH(points) / dim < INT_MAX,
             "points");
  return (int)(XLENGTH(points) / dim);
}
