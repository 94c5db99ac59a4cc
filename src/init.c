/* Registers the entry points. */
#include "bridge/bridge.h"
#include "bridge/priors.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

SEXP pt_r_features(void) {
  const char *names[] = {"openmp", "avx2", ""};
  SEXP features = Rf_mkNamed(LGLSXP, names);
#ifdef _OPENMP
  LOGICAL(features)[0] = 1;
#else
  LOGICAL(features)[0] = 0;
#endif
  LOGICAL(features)[1] = pt_choose_kernels(false) != &pt_portable_kernels;
  return features;
}

#define ENTRY(name, count)                                                     \
  { #name, (DL_FUNC)(void (*)(void))pt_r_##name, count }

static const R_CallMethodDef entries[] = {ENTRY(advance, 3),
                                          ENTRY(ascend, 4),
                                          ENTRY(axes, 2),
                                          ENTRY(changes, 2),
                                          ENTRY(checksum, 1),
                                          ENTRY(climb, 3),
                                          ENTRY(curvature, 2),
                                          ENTRY(distances, 2),
                                          ENTRY(evaluate, 3),
                                          ENTRY(features, 0),
                                          ENTRY(fill_rows, 3),
                                          ENTRY(gradients, 3),
                                          ENTRY(heights, 2),
                                          ENTRY(ks, 3),
                                          ENTRY(lag_one_size, 2),
                                          ENTRY(level_points, 3),
                                          ENTRY(likeliest, 2),
                                          ENTRY(locate, 3),
                                          ENTRY(lower_factor, 1),
                                          ENTRY(measure, 3),
                                          ENTRY(mixing, 3),
                                          ENTRY(mixture_heights, 2),
                                          ENTRY(nearest_images, 2),
                                          ENTRY(nearest_peaks, 3),
                                          ENTRY(normal_heights, 3),
                                          ENTRY(order, 1),
                                          ENTRY(outline, 2),
                                          ENTRY(own_points, 2),
                                          ENTRY(pass_depth, 3),
                                          ENTRY(priors_density, 3),
                                          ENTRY(priors_draw, 3),
                                          ENTRY(random, 1),
                                          ENTRY(refit, 3),
                                          ENTRY(registry, 1),
                                          ENTRY(relabelled_sums, 3),
                                          ENTRY(select_terms, 2),
                                          ENTRY(slopes, 3),
                                          ENTRY(student_heights, 2),
                                          ENTRY(surprise, 4),
                                          ENTRY(swap_law, 2),
                                          ENTRY(whitener, 1),
                                          ENTRY(widths, 3),
                                          ENTRY(zeros, 1),
                                          {NULL, NULL, 0}};

void attribute_visible R_init_paratemp(DllInfo *info) {
  R_registerRoutines(info, NULL, entries, NULL, NULL);
  R_useDynamicSymbols(info, FALSE);
  R_forceSymbols(info, TRUE);
}
