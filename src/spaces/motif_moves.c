/* The three moves of the motif sampler. Each respects a truncated energy. */
#include "spaces/motif.h"

#include <string.h>

static void count_site(const pt_motif *motif, pt_motif_workspace *work,
                       int position, int change) {
  for (int column = 0; column < motif->width; column++) {
    int at = 4 * column + motif->letter[position + column];
    work->now.count[at] += change;
    work->score[at] = motif->log_count[work->now.count[at]];
  }
  work->now.sites += change;
}

/* The predictive update of Liu, Neuwald and Lawrence (1995), tempered. */
void pt_motif_gibbs_sweep(const pt_motif *motif, pt_level *level,
                          pt_motif_workspace *work) {
  double *state = level->point.state, log_density = level->point.log_density;
  for (int i = 0; i < 4 * motif->width; i++) {
    work->score[i] = motif->log_count[work->now.count[i]];
  }
  for (int position = 0, next_site = 0; position < motif->length; position++) {
    while (next_site <= position ||
           (next_site < motif->length && state[next_site] == 0)) {
      next_site++;
    }
    if (!pt_motif_allows(motif, position) ||
        next_site < position + motif->width) {
      continue;
    }
    bool was_site = state[position] != 0;
    if (was_site) {
      count_site(motif, work, position, -1);
    }
    const double *abundance = motif->log_abundance + work->now.sites;
    double gain = pt_motif_score(motif, work->score, position) +
                  (abundance[1] - abundance[0]);
    log_density -= was_site ? gain : 0;
    state[position] =
        pt_heat_bath(&level->rng, pt_tempered_change(level, log_density,
                                                     log_density + gain));
    if (state[position] != 0) {
      count_site(motif, work, position, 1);
      log_density += gain;
      position += motif->width - 1;
    }
  }
  level->point.log_density = log_density;
}

static void consider(const pt_motif *motif, pt_level *level,
                     pt_motif_workspace *work, double log_density,
                     double log_hastings) {
  pt_point *point = &level->point;
  if (pt_accept(&level->rng,
                pt_tempered_change(level, point->log_density, log_density) +
                    log_hastings)) {
    memcpy(point->state, work->proposal, motif->length * sizeof(double));
    point->log_density = log_density;
    pt_alignment held = work->now;
    work->now = work->next;
    work->next = held;
  }
}

/* Moves every site one letter. Without it, shifted alignments trap the chain */
void pt_motif_shift(const pt_motif *motif, pt_level *level,
                    pt_motif_workspace *work) {
  const double *state = level->point.state;
  int right = pt_index(&level->rng, 2), last = motif->length - 1;
  if (state[right ? last : 0] != 0) {
    return;
  }
  work->proposal[right ? 0 : last] = 0;
  memcpy(work->proposal + right, state + 1 - right, last * sizeof(double));
  consider(motif, level, work,
           pt_motif_align(motif, work->proposal, &work->next), 0);
}

/* Kou's independent choice of sites, from the weight matrix of `from`. Draws
 * `to` when `drawing`; returns its log probability, unchosen positions too. */
static double propose_sites(const pt_motif *motif, pt_level *level,
                            const pt_alignment *from, double *score, double *to,
                            bool drawing) {
  double pseudocount = fmin(0.5 / (level->beta * level->beta), 1e6), total = 0;
  for (int i = 0; i < 4 * motif->width; i++) {
    score[i] =
        log((from->count[i] + pseudocount) / (from->sites + 4 * pseudocount));
  }
  double prior_log_odds = -log(fmax(motif->mean_length - 1, 1));
  for (int position = 0; position < motif->length; position++) {
    if (!pt_motif_allows(motif, position)) {
      continue;
    }
    double log_odds = prior_log_odds + pt_motif_score(motif, score, position);
    if (drawing) {
      to[position] = pt_heat_bath(&level->rng, log_odds);
    }
    total += (to[position] != 0 ? log_odds : 0) -
             (log_odds > 40 ? log_odds : log(1 + exp(log_odds)));
  }
  return total;
}

/* Kou, Zhou and Wong (2006), eq. (19). */
void pt_motif_redraw(const pt_motif *motif, pt_level *level,
                     pt_motif_workspace *work) {
  memset(work->proposal, 0, motif->length * sizeof(double));
  double forward = propose_sites(motif, level, &work->now, work->score,
                                 work->proposal, true);
  double log_density = pt_motif_align(motif, work->proposal, &work->next);
  if (isfinite(log_density)) {
    double backward = propose_sites(motif, level, &work->next, work->score,
                                    level->point.state, false);
    consider(motif, level, work, log_density, backward - forward);
  }
}
