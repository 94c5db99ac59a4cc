/* Leaps: the cold level's proposals that ignore the state. They share the first
 * batch of a scan, and are judged against whatever state the swaps have left.
 * They have a stream of their own, so they may be evaluated far ahead of their
 * turn, and the draws are the same. */
#include "spaces/real.h"

void pt_prepare_leaps(pt_real_space *space, pt_allocator *allocate) {
  pt_leaps *leaps = &space->leaps;
  size_t dim = (size_t)space->target.tempered.dim;
  leaps->per_scan = leaps->move.self ? (int)ceil(leaps->move.share[0]) : 0;
  size_t capacity = (size_t)leaps->per_scan * leaps->most_scans;
  leaps->queue = allocate(capacity, sizeof *leaps->queue);
  leaps->x = allocate(capacity * dim, sizeof(double));
  leaps->held = allocate(dim, sizeof(double));
  leaps->held[0] = NAN;
}

static double log_proposal(const pt_move *move, const double *x) {
  return move->drops_hastings ? 0 : move->type->log_proposal(move->self, x);
}

void pt_queue_leaps(pt_real_space *space, const pt_scan *scan) {
  pt_leaps *leaps = &space->leaps;
  if (leaps->per_scan == 0 || leaps->next < leaps->count || scan->local_only ||
      scan->count == 0 || scan->moving[0] != 0) {
    return;
  }
  const pt_move *move = &leaps->move;
  pt_requests *requests = &space->first;
  int64_t scans = 1 + scan->leaping_after;
  int dim = space->base.state_size, first_row = requests->rows;
  leaps->count = leaps->per_scan *
                 (scans < leaps->most_scans ? (int)scans : leaps->most_scans);
  leaps->next = 0;
  for (int k = 0; k < leaps->count; k++) {
    double *y = leaps->x + (size_t)k * dim;
    pt_turn turn = {.level = &leaps->proposer, .dim = dim, .y = y};
    move->type->begin(move->self, &turn);
    leaps->queue[k].row = space->rejected_row;
    if (pt_target_contains(&space->target, y, dim) &&
        (move->type->wraps || pt_is_folded(&space->circles, y))) {
      pt_fold(&space->circles, y);
      pt_copy(requests->x + (size_t)requests->rows * dim, y, dim);
      requests->origin[requests->rows] =
          (pt_origin){move->counts, 0, true, false};
      leaps->queue[k].row = requests->rows++;
    }
  }
  move->counts->proposed += leaps->count;
  move->counts->calls += requests->rows - first_row;
}

static double log_target(const pt_level *level, double log_density,
                         double log_prior) {
  return pt_tempered(level, log_density) + log_prior;
}

/* w / (w + c), for the weight w and the reference c. */
static double bridge_term(const pt_leaps *leaps, double log_weight) {
  return isnan(leaps->log_reference)
             ? 0
             : 1 / (1 + exp(leaps->log_reference - log_weight));
}

/* Takes the values out of the scan's requests, which the next scan reuses. */
static void weigh_queue(pt_real_space *space, const pt_level *cold) {
  pt_leaps *leaps = &space->leaps;
  for (int k = 0; k < leaps->count; k++) {
    pt_leap *leap = leaps->queue + k;
    leap->log_density = space->first.log_density[leap->row];
    leap->log_prior = space->first.log_prior[leap->row];
    leap->log_weight = -INFINITY;
    if (leap->log_density > -INFINITY) {
      const double *y = leaps->x + (size_t)k * space->base.state_size;
      leap->log_weight = log_target(cold, leap->log_density, leap->log_prior) -
                         log_proposal(&leaps->move, y);
    }
    leap->term = bridge_term(leaps, leap->log_weight);
  }
}

/* Most often the state is the last accepted leap, whose weight is known. */
static void weigh_state(pt_leaps *leaps, const pt_level *cold, int dim) {
  const pt_point *point = &cold->point;
  pt_leap *known = &leaps->last;
  bool same = point->log_density == known->log_density &&
              point->log_prior == known->log_prior;
  for (int i = 0; i < dim; i++) {
    same &= point->state[i] == leaps->held[i];
  }
  if (!same) {
    pt_copy(leaps->held, point->state, dim);
    known->log_density = point->log_density;
    known->log_prior = point->log_prior;
    known->log_weight = log_target(cold, point->log_density, point->log_prior) -
                        log_proposal(&leaps->move, point->state);
    known->term = bridge_term(leaps, known->log_weight);
  }
}

void pt_judge_leaps(pt_space *base, pt_level *levels) {
  pt_real_space *space = (pt_real_space *)base;
  pt_leaps *leaps = &space->leaps;
  pt_level *cold = levels;
  int dim = base->state_size;
  if (leaps->next == leaps->count) {
    return;
  }
  if (leaps->next == 0) {
    weigh_queue(space, cold);
  }
  weigh_state(leaps, cold, dim);
  for (int made = 0; made < leaps->per_scan; made++, leaps->next++) {
    const pt_leap *leap = leaps->queue + leaps->next;
    base->ledger.bridge[PT_BRIDGE_COUNT] += 1;
    base->ledger.bridge[PT_BRIDGE_OFFERED] += leap->term;
    base->ledger.bridge[PT_BRIDGE_HELD] += 1 - leaps->last.term;
    if (pt_accept(&cold->rng, leap->log_weight - leaps->last.log_weight)) {
      const double *y = leaps->x + (size_t)leaps->next * dim;
      pt_copy(cold->point.state, y, dim);
      pt_copy(leaps->held, y, dim);
      cold->point.log_density = leap->log_density;
      cold->point.log_prior = leap->log_prior;
      leaps->last = *leap;
      leaps->move.counts->accepted += 1;
    }
  }
}
