/* The space of real vectors, and the fast scan for when every level walks. */
#include "spaces/real.h"

#include <string.h>

PT_INLINE void propose_steps(pt_real_space *space, const pt_scan *scan,
                             int dim) {
  int rows = 0;
  for (int k = 0; k < scan->count; k++) {
    int index = scan->moving[k];
    pt_level *level = scan->levels + index;
    double *y = space->first.x + (size_t)rows * dim;
    pt_rng rng = level->rng;
    pt_propose_step(&space->walk, level->point.state, &rng, index, dim, y);
    space->turns[k].threshold = -pt_exponential(&rng);
    level->rng = rng;
    if (pt_target_contains(&space->target, y, dim)) {
      space->first.origin[rows] = (pt_origin){
          &level->counts, index, (index > 0) | space->scouting, false};
      space->turns[k].row = rows++;
      level->counts.calls += 1;
    } else {
      space->turns[k].row = space->rejected_row;
    }
  }
  space->first.rows = rows;
}

/* Chooses by a mask, as a branch on acceptance is mispredicted too often. */
PT_INLINE void replace_if(uint64_t mask, double *kept, const double *proposed) {
  uint64_t old, new;
  memcpy(&old, kept, sizeof old);
  memcpy(&new, proposed, sizeof new);
  old ^= (old ^ new) & mask;
  memcpy(kept, &old, sizeof old);
}

PT_INLINE void take_if(bool accepted, pt_point *point,
                       const pt_requests *requests, int row, int dim) {
  uint64_t mask = 0 - (uint64_t)accepted;
  double *x = point->state;
  const double *y = requests->x + (size_t)row * dim;
  if (dim >= PT_WIDE && accepted) {
    memcpy(x, y, (size_t)dim * sizeof *x);
  }
  for (int i = 0; dim < PT_WIDE && i < dim; i++) {
    replace_if(mask, x + i, y + i);
  }
  replace_if(mask, &point->log_density, requests->log_density + row);
  replace_if(mask, &point->log_prior, requests->log_prior + row);
}

PT_INLINE void judge_steps(pt_real_space *space, const pt_scan *scan, int dim) {
  for (int k = 0; k < scan->count; k++) {
    int index = scan->moving[k], row = space->turns[k].row;
    pt_level *level = scan->levels + index;
    double log_ratio = pt_log_ratio(space, level, &space->first, row);
    bool accepted = log_ratio >= space->turns[k].threshold;
    take_if(accepted, &level->point, &space->first, row, dim);
    level->counts.proposed += 1;
    level->counts.accepted += accepted;
    if (index < scan->tune_below) {
      pt_tune_shape(&space->walk, index, level->point.state, scan->gain);
      pt_tune_scale(&space->walk, index, log_ratio, scan->gain);
    }
  }
}

PT_INLINE pt_status scan_steps(pt_real_space *space, const pt_scan *scan,
                               int dim) {
  propose_steps(space, scan, dim);
  if (space->leaps.per_scan > 0) {
    pt_queue_leaps(space, scan);
  }
  pt_status status = pt_evaluate_requests(space, &space->first);
  if (status == PT_OK) {
    judge_steps(space, scan, dim);
  }
  return status;
}

/* Constant arguments let the compiler strip the cheapest cases down. */
static pt_status move(pt_space *base, const pt_scan *scan) {
  pt_real_space *space = (pt_real_space *)base;
  if (scan->leaps_only) {
    space->first.rows = space->first.sloped = 0;
    pt_queue_leaps(space, scan);
    return space->first.rows > 0 ? pt_evaluate_requests(space, &space->first)
                                 : PT_OK;
  }
  if (!space->plain) {
    return pt_scan_with_moves(space, scan);
  }
  switch (base->state_size) {
  case 1:
    return scan_steps(space, scan, 1);
  case 2:
    return scan_steps(space, scan, 2);
  default:
    return scan_steps(space, scan, base->state_size);
  }
}

static void record(const pt_space *space, const pt_point *point, double *out,
                   size_t stride) {
  for (int i = 0; i < space->state_size; i++) {
    out[i * stride] = point->state[i];
  }
}

/* A move that asks many times leaves no one proposal to tell of. */
static void record_tried(const pt_space *base, int level, double *out,
                         size_t stride) {
  const pt_real_space *space = (const pt_real_space *)base;
  const pt_requests *requests = &space->first;
  const pt_scheduled_turn *turn = space->turns + level;
  bool lone = !turn->move || !turn->move->type->receive;
  size_t row = (size_t)(lone ? turn->row : space->rejected_row);
  size_t dim = (size_t)base->state_size;
  for (size_t i = 0; i < dim; i++) {
    out[i * stride] = requests->x[row * dim + i];
  }
  out[dim * stride] = requests->log_density[row] + requests->log_prior[row];
}

static double distance(const pt_space *space, const double *a,
                       const double *b) {
  return pt_euclidean(a, b, space->state_size);
}

static double scale_excess(const pt_space *base, int level) {
  const pt_real_space *space = (const pt_real_space *)base;
  return space->walk.log_scale[level] - log(2.38 / sqrt(base->state_size));
}

static pt_requests new_requests(int capacity, int dim, bool gradients,
                                pt_allocator *allocate) {
  size_t rows = (size_t)capacity + 1;
  pt_requests requests = {
      allocate(rows * dim, sizeof(double)),
      allocate(rows, sizeof(double)),
      allocate(rows, sizeof(double)),
      allocate(rows, sizeof(pt_origin)),
      0,
      0,
      gradients ? allocate(rows * dim, sizeof(double)) : NULL,
      gradients ? allocate(rows * dim, sizeof(double)) : NULL};
  requests.log_density[capacity] = requests.log_prior[capacity] = -INFINITY;
  return requests;
}

void pt_real_space_prepare(pt_real_space *space, int levels,
                           pt_allocator *allocate) {
  pt_prepare_leaps(space, allocate);
  int dim = space->target.tempered.dim;
  int capacity = levels + space->leaps.per_scan * space->leaps.most_scans;
  bool gradients = false;
  space->plain = space->circles.dim == 0;
  space->turns = allocate((size_t)levels, sizeof *space->turns);
  for (int l = 0; l < levels; l++) {
    space->turns[l].turn.dim = dim;
    space->turns[l].turn.y = allocate((size_t)dim, sizeof(double));
    for (int m = 0; m < space->move_count; m++) {
      space->plain &= space->moves[m].share[l] == 0;
      gradients |=
          space->moves[m].share[l] > 0 && space->moves[m].type->needs_gradient;
    }
  }
  space->type = (pt_space_type){
      .move = move,
      .record = record,
      .distance = distance,
      .after_swaps = space->leaps.per_scan > 0 ? pt_judge_leaps : NULL,
      .record_tried = record_tried,
      .scale_excess = scale_excess};
  space->base.type = &space->type;
  space->base.state_size = space->base.record_size = dim;
  space->target.ledger = &space->base.ledger;
  pt_target_reserve(&space->target, capacity, allocate);
  space->first = new_requests(capacity, dim, gradients, allocate);
  space->later = new_requests(capacity, dim, gradients, allocate);
  space->rejected_row = capacity;
}
