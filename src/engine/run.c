/* The scan loop, shared by every sampler and space. */
#include "engine/run.h"

/* From HEADING_DOWN on, a replica has crossed the whole ladder. */
enum { NOT_YET_COLD, HEADING_UP, HEADING_DOWN, HEADING_UP_AGAIN };

/* A round trip is cold to hot and back again. */
static void count_round_trips(pt_run *run) {
  pt_point *cold = &run->levels[0].point;
  pt_point *hot = &run->levels[run->count - 1].point;
  run->swaps.round_trips += cold->heading == HEADING_DOWN;
  cold->heading = cold->heading < HEADING_DOWN ? HEADING_UP : HEADING_UP_AGAIN;
  hot->heading = hot->heading == NOT_YET_COLD ? NOT_YET_COLD : HEADING_DOWN;
}

static void track_best(pt_run *run) {
  int first = run->archive ? run->archive->first_running : 0;
  for (int l = first; l < run->count; l++) {
    const pt_point *point = &run->levels[l].point;
    if (PT_UNLIKELY(point->log_density > run->best_log_density)) {
      run->best_log_density = point->log_density;
      pt_save_state(run->space, point->state, run->best, 0);
    }
  }
}

static pt_status tempering_scan(pt_run *run, pt_scan *scan) {
  const pt_space_type *type = run->space->type;
  scan->count = run->count;
  pt_status status = type->move(run->space, scan);
  if (status == PT_OK && run->count > 1) {
    status = run->swaps.strategy->exchange(run);
    count_round_trips(run);
  }
  if (status == PT_OK && type->after_swaps) {
    type->after_swaps(run->space, run->levels);
  }
  run->scans_done++;
  return status;
}

static pt_status move_cold_level(pt_run *run, const pt_scan *scan) {
  pt_status status = PT_OK;
  pt_scan cold = *scan;
  cold.count = 1;
  cold.local_only = true;
  for (int m = 0; m < run->cold_moves && status == PT_OK; m++) {
    status = run->space->type->move(run->space, &cold);
  }
  return status;
}

static pt_status long_iteration(pt_run *run, pt_scan *scan) {
  pt_status status = PT_OK;
  for (int s = 0; s < run->scans && status == PT_OK; s++) {
    status = tempering_scan(run, scan);
    status = status == PT_OK ? move_cold_level(run, scan) : status;
  }
  return status;
}

/* The iteration at which the scan with this number, from 0, is due. */
static int64_t scan_time(pt_pace pace, int64_t scan) {
  int64_t brisk = scan < pace.brisk_scans ? scan : pace.brisk_scans;
  return pace.from + brisk * pace.every + (scan - brisk) * pace.later;
}

static int64_t scans_before(pt_pace pace, int64_t iteration) {
  int64_t late = iteration - scan_time(pace, pace.brisk_scans);
  return late > 0 ? pace.brisk_scans + (late + pace.later - 1) / pace.later
                  : (iteration - pace.from + pace.every - 1) / pace.every;
}

static pt_status paced_iteration(pt_run *run, pt_scan *scan) {
  if (run->iteration == scan_time(run->pace, run->scans_done)) {
    return long_iteration(run, scan);
  }
  pt_scan cold = *scan;
  cold.count = 1;
  cold.leaps_only = true;
  pt_status status = run->space->type->move(run->space, &cold);
  if (status == PT_OK && run->space->type->after_swaps) {
    run->space->type->after_swaps(run->space, run->levels);
  }
  return status == PT_OK ? move_cold_level(run, scan) : status;
}

pt_status pt_advance(pt_run *run, int64_t iterations) {
  pt_scan scan = {.levels = run->levels,
                  .moving = run->moving,
                  .tune_below = run->tune_below};
  bool is_long = run->scans > 1 || run->cold_moves > 0;
  bool is_paced = run->pace.every > 1 && run->scans == 1 &&
                  (run->space->type->after_swaps || run->cold_moves > 0);
  run->scans_done = is_paced ? scans_before(run->pace, run->iteration)
                             : (run->iteration & 1) * run->scans;
  bool tuning = run->tune_below > 0 || run->ladder.adapting;
  for (int l = 0; l < run->count; l++) {
    run->moving[l] = l;
  }
  pt_recorder_seek(&run->recorder, run->iteration);
  for (int64_t step = 0; step < iterations; step++) {
    if (tuning) {
      run->age += 1;
      scan.gain = 0.5 * pow(run->age + 1, -0.66);
    }
    scan.leaping_after = is_paced && !run->archive ? iterations - step - 1 : 0;
    pt_status status = run->archive ? pt_equienergy_scan(run, &scan)
                       : is_paced   ? paced_iteration(run, &scan)
                       : is_long    ? long_iteration(run, &scan)
                                    : tempering_scan(run, &scan);
    if (status != PT_OK) {
      return status;
    }
    run->iteration++;
    if (run->ladder.adapting) {
      pt_adapt_ladder(run, scan.gain);
    }
    if (run->tracks_best) {
      track_best(run);
    }
    if (run->recorder.energy) {
      pt_record(run);
    }
  }
  return PT_OK;
}
