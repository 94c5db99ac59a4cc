/* The general scan. Each level picks a move, and the requests of all levels are
 * evaluated together, round after round, until every move has finished. */
#include "spaces/real.h"

static const pt_move *choose_move(const pt_real_space *space, pt_turn *turn) {
  double left = pt_uniform(&turn->level->rng);
  for (int m = 0; m < space->move_count; m++) {
    left -= space->moves[m].share[turn->index];
    if (left < 0) {
      return space->moves + m;
    }
    if (space->moves[m].type->goes_first) {
      left /= 1 - space->moves[m].share[turn->index];
    }
  }
  return NULL;
}

static void begin_turn(pt_real_space *space, pt_scheduled_turn *scheduled) {
  pt_turn *turn = &scheduled->turn;
  pt_level *level = turn->level;
  const pt_move *move = choose_move(space, turn);
  turn->log_hastings = 0;
  pt_fold(&space->circles, level->point.state); /* a seam may have moved */
  if (move) {
    move->type->begin(move->self, turn);
  } else {
    pt_propose_step(&space->walk, level->point.state, &level->rng, turn->index,
                    turn->dim, turn->y);
  }
  scheduled->move = move;
  scheduled->counts = move ? move->counts + turn->index : &level->counts;
  scheduled->counts->proposed += 1;
  scheduled->threshold = -pt_exponential(&level->rng);
  scheduled->finished = false;
}

static bool respects_circles(const pt_circles *circles, const pt_move *move,
                             const pt_turn *turn) {
  return move ? move->type->wraps || pt_is_folded(circles, turn->y)
              : pt_is_short_step(circles, turn->level->point.state, turn->y);
}

static void request(pt_real_space *space, pt_scheduled_turn *scheduled,
                    pt_requests *requests) {
  const pt_turn *turn = &scheduled->turn;
  const pt_move *move = scheduled->move;
  if (!pt_target_contains(&space->target, turn->y, turn->dim) ||
      !respects_circles(&space->circles, move, turn)) {
    scheduled->row = space->rejected_row;
    return;
  }
  int row = scheduled->row = requests->rows++;
  pt_copy(requests->x + (size_t)row * turn->dim, turn->y, turn->dim);
  pt_fold(&space->circles, requests->x + (size_t)row * turn->dim);
  requests->origin[row] =
      (pt_origin){scheduled->counts, turn->index,
                  turn->index > 0 || move || space->scouting,
                  move && move->type->from_prior};
  scheduled->counts->calls += 1;
}

static pt_verdict judge(pt_scheduled_turn *scheduled) {
  pt_turn *turn = &scheduled->turn;
  const pt_move *move = scheduled->move;
  if (move && move->type->receive) {
    return move->type->receive(move->self, turn);
  }
  if (move && move->type->from_prior) {
    return turn->log_ratio > -INFINITY ? PT_ACCEPTED : PT_REJECTED;
  }
  double log_hastings = move && move->drops_hastings ? 0 : turn->log_hastings;
  return turn->log_ratio + log_hastings >= scheduled->threshold ? PT_ACCEPTED
                                                                : PT_REJECTED;
}

static void tune(pt_real_space *space, const pt_scheduled_turn *scheduled,
                 double gain) {
  const pt_turn *turn = &scheduled->turn;
  const pt_move *move = scheduled->move;
  if (!move || !move->type->from_prior) {
    pt_tune_shape(&space->walk, turn->index, turn->level->point.state, gain);
  }
  if (!move) {
    pt_tune_scale(&space->walk, turn->index, turn->log_ratio, gain);
  }
}

/* Hands a turn its value. Returns whether it has finished. */
static bool deliver(pt_real_space *space, const pt_scan *scan,
                    pt_scheduled_turn *scheduled, const pt_requests *requests) {
  pt_turn *turn = &scheduled->turn;
  turn->log_ratio = pt_log_ratio(space, turn->level, requests, scheduled->row);
  if (requests->gradient) {
    size_t row = (size_t)scheduled->row, at = row * turn->dim;
    turn->values =
        (pt_values){requests->log_density + row, requests->log_prior + row,
                    requests->gradient + at, requests->prior_gradient + at};
    turn->gain = turn->index < scan->tune_below ? scan->gain : 0;
  }
  pt_verdict verdict = judge(scheduled);
  if (verdict == PT_ASKS_AGAIN) {
    return false;
  }
  if (verdict == PT_ACCEPTED) {
    pt_take_request(&turn->level->point, requests, scheduled->row, turn->dim);
  } else if (verdict == PT_MOVED) {
    pt_fold(&space->circles, turn->level->point.state);
  }
  scheduled->counts->accepted += verdict != PT_REJECTED;
  if (turn->index < scan->tune_below && space->walk.factor) {
    tune(space, scheduled, scan->gain);
  }
  return true;
}

static bool needs_gradient(const pt_scheduled_turn *scheduled) {
  return scheduled->move && scheduled->move->type->needs_gradient;
}

/* Those that need gradients go first, so that the others pay for none. */
static void gather(pt_real_space *space, int count, pt_requests *requests) {
  requests->rows = 0;
  for (int pass = requests->gradient ? 0 : 1; pass < 2; pass++) {
    requests->sloped = requests->rows;
    for (int k = 0; k < count; k++) {
      pt_scheduled_turn *scheduled = space->turns + k;
      if (!scheduled->finished && needs_gradient(scheduled) == (pass == 0)) {
        request(space, scheduled, requests);
      }
    }
  }
}

static pt_status evaluate(pt_real_space *space, const pt_requests *requests) {
  const pt_ledger *ledger = &space->base.ledger;
  if (ledger->capped && ledger->calls + requests->rows > ledger->most_calls) {
    return PT_OUT_OF_CALLS;
  }
  pt_status status = PT_OK;
  if (requests->sloped > 0) {
    status = pt_target_differentiate(
        &space->target,
        (pt_batch){requests->x, requests->origin, requests->sloped},
        (pt_values){requests->log_density, requests->log_prior,
                    requests->gradient, requests->prior_gradient});
  }
  return status == PT_OK ? pt_evaluate_requests(space, requests) : status;
}

pt_status pt_scan_with_moves(pt_real_space *space, const pt_scan *scan) {
  pt_requests *requests = &space->first;
  for (int k = 0; k < scan->count; k++) {
    pt_scheduled_turn *scheduled = space->turns + k;
    scheduled->turn.index = scan->moving[k];
    scheduled->turn.level = scan->levels + scan->moving[k];
    begin_turn(space, scheduled);
  }
  gather(space, scan->count, requests);
  pt_queue_leaps(space, scan);
  for (int open = scan->count;;) {
    pt_status status = evaluate(space, requests);
    if (status != PT_OK) {
      return status;
    }
    for (int k = 0; k < scan->count; k++) {
      pt_scheduled_turn *scheduled = space->turns + k;
      if (!scheduled->finished && deliver(space, scan, scheduled, requests)) {
        scheduled->finished = true;
        open--;
      }
    }
    if (open == 0) {
      return PT_OK;
    }
    requests = &space->later;
    gather(space, scan->count, requests);
  }
}
