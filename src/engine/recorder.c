/* Writes the kept draws into arrays that the host owns. */
#include "engine/run.h"

void pt_recorder_seek(pt_recorder *recorder, int64_t iteration) {
  if (recorder->energy) {
    int64_t done = iteration - recorder->start;
    recorder->next_row = (size_t)(done / recorder->thin);
    recorder->until_next = recorder->thin - done % recorder->thin;
  }
}

static void record_kept_levels(const pt_run *run, size_t row) {
  const pt_recorder *recorder = &run->recorder;
  const pt_space *space = run->space;
  size_t rows = recorder->rows;
  for (int k = 0; k < recorder->kept_count; k++) {
    if (recorder->kept_levels[k] >= run->count) {
      continue;
    }
    const pt_point *point = &run->levels[recorder->kept_levels[k]].point;
    space->type->record(space, point,
                        recorder->draws + k * rows * space->record_size + row,
                        rows);
    if (recorder->keeps_states) {
      pt_save_state(space, point->state, recorder->states, k * rows + row);
    }
  }
  for (int i = 0; i < space->tally_size; i++) {
    recorder->tally[i] += run->levels[0].point.state[i];
  }
}

/* A sparse sample of every level, enough to plot. */
static void record_sketch(const pt_run *run, size_t row) {
  const pt_recorder *recorder = &run->recorder;
  const pt_space *space = run->space;
  size_t rows = recorder->sketch_rows;
  if (row >= rows) {
    return;
  }
  for (int l = 0; l < run->count; l++) {
    space->type->record(space, &run->levels[l].point,
                        recorder->sketch + l * rows * space->record_size + row,
                        rows);
  }
  recorder->sketch_swaps[row] = run->swaps.total_proposed;
  recorder->sketch_swaps[rows + row] = run->swaps.total_accepted;
  for (int k = 0; recorder->sketch_bridge && k < PT_BRIDGE_SUMS; k++) {
    recorder->sketch_bridge[k * rows + row] = space->ledger.bridge[k];
  }
}

void pt_record(pt_run *run) {
  pt_recorder *recorder = &run->recorder;
  const pt_level *levels = run->levels;
  size_t step = (size_t)(run->iteration - recorder->start - 1);
  if (step < recorder->path_rows) {
    for (int l = 0; l < run->count; l++) {
      recorder->paths[l * recorder->path_rows + step] = levels[l].point.replica;
    }
  }
  if (--recorder->until_next > 0 || recorder->next_row >= recorder->rows) {
    return;
  }
  recorder->until_next = recorder->thin;
  size_t row = recorder->next_row++;
  for (int l = 0; l < run->count; l++) {
    recorder->energy[l * recorder->rows + row] = -levels[l].point.log_density;
  }
  for (int l = 0; recorder->ring_energy && l < run->count; l++) {
    recorder->ring_energy[l * recorder->rows + row] =
        pt_ring_energy(run->space, &levels[l].point);
  }
  record_kept_levels(run, row);
  size_t each = recorder->rows * (run->space->record_size + 1);
  for (int l = 0; recorder->tried && l < run->count; l++) {
    run->space->type->record_tried(
        run->space, l, recorder->tried + l * each + row, recorder->rows);
  }
  size_t stride = (size_t)recorder->sketch_stride; /* a power of two */
  if ((row & (stride - 1)) == 0) {
    run->space->sketching = true;
    record_sketch(run, row / stride);
    run->space->sketching = false;
  }
}
