/* One iteration of the equi-energy sampler of Kou, Zhou and Wong (2006). */
#include "engine/run.h"

/* The reservoir, among those of hot chain `chain`, for the ring of `point`. */
static size_t reservoir_of(const pt_run *run, int chain,
                           const pt_point *point) {
  return (size_t)(chain - 1) * run->rings.count +
         pt_ring_of(run->rings, -point->log_density);
}

/* Returns false, for a local move instead, when the ring above is empty. */
static bool try_jump(pt_run *run, int chain) {
  const pt_archive *archive = run->archive;
  pt_level *level = run->levels + chain;
  size_t reservoir = reservoir_of(run, chain + 1, &level->point);
  double seen = archive->seen[reservoir];
  if (seen < 1) {
    return false;
  }
  int held = seen < archive->capacity ? (int)seen : archive->capacity;
  size_t at = reservoir * archive->capacity + pt_index(&level->rng, held);
  double from = level->point.log_density, to = archive->log_density[at];
  bool accepted =
      pt_accept(&level->rng, pt_tempered_change(level, from, to) -
                                 pt_tempered_change(level + 1, from, to));
  if (accepted) {
    pt_load_state(run->space, archive->states, at, level->point.state);
    level->point.log_density = to;
    level->point.log_prior = archive->log_prior[at];
  }
  pt_count_swap(run, chain, chain + 1, accepted);
  return true;
}

/* A full reservoir stays a uniform sample of all it has seen (Vitter, 1985). */
static void archive_state(pt_run *run, int chain) {
  pt_archive *archive = run->archive;
  const pt_point *point = &run->levels[chain].point;
  size_t reservoir = reservoir_of(run, chain, point);
  double place = archive->seen[reservoir]++;
  if (place >= archive->capacity) {
    place = pt_uniform(&run->swaps.rng) * (place + 1);
  }
  if (place < archive->capacity) {
    size_t at = reservoir * archive->capacity + (size_t)place;
    pt_save_state(run->space, point->state, archive->states, at);
    archive->log_density[at] = point->log_density;
    archive->log_prior[at] = point->log_prior;
  }
}

pt_status pt_equienergy_scan(pt_run *run, pt_scan *scan) {
  const pt_archive *archive = run->archive;
  scan->count = 0;
  for (int l = archive->first_running; l < run->count; l++) {
    bool jumped = l + 1 < run->count &&
                  pt_uniform(&run->levels[l].rng) < archive->jump_probability &&
                  try_jump(run, l);
    if (!jumped) {
      run->moving[scan->count++] = l;
    }
  }
  pt_status status = run->space->type->move(run->space, scan);
  for (int l = archive->first_archiving; l < run->count; l++) {
    archive_state(run, l);
  }
  return status;
}
