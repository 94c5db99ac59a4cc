/* The collapsed motif posterior: Kou, Zhou and Wong (2006), eq. (18).
 * The sequences lie end to end, and a state marks where sites start. */
#ifndef PT_MOTIF_H
#define PT_MOTIF_H

#include "spaces/model.h"

typedef struct {
  int length, width;
  int candidates; /* positions at which a site may start */
  double mean_length;
  unsigned char *letter;        /* 0 to 3 */
  const double *log_background; /* of the site at each position; NaN if none */
  double *log_count;            /* log(c + pseudocount) */
  double *log_gamma_count;      /* its cumulative sums */
  double *log_abundance;        /* the terms that depend on the site count */
} pt_motif;

/* The letter counts of a set of sites: four per column. */
typedef struct {
  int *count;
  int sites;
} pt_alignment;

typedef struct {
  pt_alignment now, next;
  double *score;    /* four per column */
  double *proposal; /* a state */
} pt_motif_workspace;

PT_INLINE bool pt_motif_allows(const pt_motif *motif, int position) {
  return !isnan(motif->log_background[position]);
}

/* The log odds of a site against the background, from per-column scores. */
PT_INLINE double pt_motif_score(const pt_motif *motif, const double *score,
                                int position) {
  const unsigned char *letter = motif->letter + position;
  double total = -motif->log_background[position];
  for (int column = 0; column < motif->width; column++) {
    total += score[4 * column + letter[column]];
  }
  return total;
}

/* Counts the sites' letters and returns the log posterior: -Inf if they overlap
 * or start where none may. */
double pt_motif_align(const pt_motif *motif, const double *state,
                      pt_alignment *alignment);

void pt_motif_gibbs_sweep(const pt_motif *motif, pt_level *level,
                          pt_motif_workspace *work);
void pt_motif_shift(const pt_motif *motif, pt_level *level,
                    pt_motif_workspace *work);
void pt_motif_redraw(const pt_motif *motif, pt_level *level,
                     pt_motif_workspace *work);

#endif
