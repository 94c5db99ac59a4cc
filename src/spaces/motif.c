/* The motif model's posterior, and its place in the table of models. */
#include "spaces/motif.h"

#include <string.h>

double pt_motif_align(const pt_motif *motif, const double *state,
                      pt_alignment *alignment) {
  double total = 0;
  memset(alignment->count, 0, 4 * (size_t)motif->width * sizeof(int));
  alignment->sites = 0;
  for (int position = 0, free_from = 0; position < motif->length; position++) {
    if (state[position] == 0) {
      continue;
    }
    if (position < free_from || !pt_motif_allows(motif, position)) {
      return -INFINITY;
    }
    for (int column = 0; column < motif->width; column++) {
      alignment->count[4 * column + motif->letter[position + column]]++;
    }
    alignment->sites++;
    total -= motif->log_background[position];
    free_from = position + motif->width;
  }
  for (int i = 0; i < 4 * motif->width; i++) {
    total += motif->log_gamma_count[alignment->count[i]];
  }
  return total + motif->log_abundance[alignment->sites];
}

static pt_motif_workspace carve(const pt_motif *motif, void *memory) {
  size_t cells = 4 * (size_t)motif->width;
  double *score = memory, *proposal = score + cells;
  int *counts = (int *)(proposal + motif->length);
  return (pt_motif_workspace){
      {counts, 0}, {counts + cells, 0}, score, proposal};
}

static void measure(const pt_model_space *space, pt_point *point,
                    pt_workspace *workspace) {
  pt_motif_workspace work = carve(space->context, workspace->own);
  point->log_density = pt_motif_align(space->context, point->state, &work.now);
  point->log_prior = 0;
}

static pt_status move(const pt_model_space *space, pt_level *level,
                      pt_workspace *workspace) {
  const pt_motif *motif = space->context;
  pt_motif_workspace work = carve(motif, workspace->own);
  /* Swaps bring new states, so the counts cannot outlive a move. */
  level->point.log_density =
      pt_motif_align(motif, level->point.state, &work.now);
  if (!isfinite(level->point.log_density)) {
    return PT_BAD_UPDATE;
  }
  pt_motif_gibbs_sweep(motif, level, &work);
  pt_motif_shift(motif, level, &work);
  if (level->cap < INFINITY) { /* a hot chain of the equi-energy sampler */
    pt_motif_redraw(motif, level, &work);
  }
  return pt_judge_update(level, workspace);
}

static void record(const pt_model_space *space, const pt_point *point,
                   double *out) {
  out[0] = -point->log_density;
  out[1] = 0;
  for (int i = 0; i < space->base.state_size; i++) {
    out[1] += point->state[i];
  }
}

static const pt_model_type motif_type = {move, measure, record, NULL, NULL};

enum { WIDTH, SEQUENCES, ABUNDANCE_A, ABUNDANCE_B, PSEUDOCOUNT, SETTINGS };

/* Tables relative to the state with no sites, whose energy is therefore 0. */
static void tabulate(pt_motif *motif, const double *setting,
                     pt_allocator *allocate) {
  size_t most = (size_t)(motif->length / motif->width) + 1;
  motif->log_count = allocate(most + 1, sizeof(double));
  motif->log_gamma_count = allocate(most + 1, sizeof(double));
  motif->log_abundance = allocate(most + 1, sizeof(double));
  for (size_t c = 0; c < most; c++) {
    double count = (double)c;
    motif->log_count[c] = log(count + setting[PSEUDOCOUNT]);
    motif->log_gamma_count[c + 1] =
        motif->log_gamma_count[c] + motif->log_count[c];
    motif->log_abundance[c + 1] =
        motif->log_abundance[c] + log(count + setting[ABUNDANCE_A]) -
        log(fmax(motif->candidates - count - 1, 0) + setting[ABUNDANCE_B]) -
        motif->width * log(count + 4 * setting[PSEUDOCOUNT]);
  }
}

static bool read_letters(pt_motif *motif, const double *letters) {
  for (int i = 0; i < motif->length; i++) {
    if (!(letters[i] >= 0 && letters[i] <= 3) ||
        (pt_motif_allows(motif, i) && i + motif->width > motif->length)) {
      return false;
    }
    motif->letter[i] = (unsigned char)letters[i];
    motif->candidates += pt_motif_allows(motif, i);
  }
  return true;
}

/* Data: the letters, each position's log background, and the settings. */
bool pt_build_motif(pt_model_space *space, const pt_model_source *source) {
  const pt_array *data = source->data;
  if (source->data_count != 3 || data[1].length != data[0].length ||
      data[0].length > 500000000 || data[2].length != SETTINGS) {
    return false;
  }
  const double *setting = data[2].values;
  if (!(setting[WIDTH] >= 1 && setting[WIDTH] <= (double)data[0].length)) {
    return false;
  }
  pt_motif *motif = source->allocate(1, sizeof *motif);
  motif->length = (int)data[0].length;
  motif->width = (int)setting[WIDTH];
  motif->mean_length = motif->length / setting[SEQUENCES];
  motif->letter = source->allocate((size_t)motif->length, 1);
  motif->log_background = data[1].values;
  if (!read_letters(motif, data[0].values)) {
    return false;
  }
  tabulate(motif, setting, source->allocate);
  size_t cells = 4 * (size_t)motif->width;
  space->model = &motif_type;
  space->context = motif;
  space->workspace_size =
      (cells + motif->length) * sizeof(double) + 2 * cells * sizeof(int);
  space->base.state_size = space->base.tally_size = motif->length;
  space->base.record_size = 2;
  return true;
}
