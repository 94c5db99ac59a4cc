/* Real vectors: a scan that gives each level one move from the table. */
#ifndef PT_REAL_H
#define PT_REAL_H

#include "interface/density.h"
#include "moves/move.h"
#include "spaces/circles.h"

/* A row of the table, as one run uses it. */
typedef struct {
  const pt_move_type *type;
  void *self;
  const double *share; /* by level: of its turns */
  pt_counts *counts;   /* by level */
  bool
      drops_hastings; /* breaks the move, so that tests can prove their power */
} pt_move;

/* Points to evaluate together, and their values. */
typedef struct {
  double *x, *log_density, *log_prior;
  pt_origin *origin;
  int rows, sloped;                  /* the first `sloped` rows get gradients */
  double *gradient, *prior_gradient; /* NULL unless a move needs them */
} pt_requests;

/* A level's turn, and what the scan keeps about it. */
typedef struct {
  pt_turn turn;
  const pt_move *move; /* NULL for the walk */
  pt_counts *counts;
  double threshold; /* the least log ratio that it will accept */
  int row;          /* of its request */
  bool finished;
} pt_scheduled_turn;

/* A leap that waits its turn. Its weight is the target over the proposal. */
typedef struct {
  int row; /* of its request */
  double log_density, log_prior, log_weight;
  double term; /* of the bridge's sums */
} pt_leap;

/* The move that ignores the state, and its queue. */
typedef struct {
  pt_move move;         /* `self` is NULL when it is off */
  pt_level proposer;    /* holds only the stream */
  int most_scans;       /* whose leaps may be evaluated together */
  double log_reference; /* a typical weight; NaN when there is no bridge */
  int per_scan, next, count;
  pt_leap *queue, last; /* `last` describes `held` */
  double *x, *held;     /* the queue's points, and the latest state weighed */
} pt_leaps;

typedef struct {
  pt_space base;
  pt_space_type type;
  pt_target target;
  pt_circles circles;
  pt_walk walk;
  pt_move *moves; /* those that take a level's turn */
  int move_count;
  pt_leaps leaps;
  bool plain;               /* every turn is the walk's */
  bool scouting;            /* the cold level is part of a search too */
  pt_requests first, later; /* of a scan: its first round, and any others */
  int rejected_row; /* a row of zero density, for points out of bounds */
  pt_scheduled_turn *turns;
} pt_real_space;

/* The most leaps in a scan. */
enum { PT_MOST_PROPOSALS = 1000 };

/* Completes a space whose target, walk and moves are set. */
void pt_real_space_prepare(pt_real_space *space, int levels,
                           pt_allocator *allocate);

/* real_turns.c: a scan in which any move may take a turn. */
pt_status pt_scan_with_moves(pt_real_space *space, const pt_scan *scan);

/* real_leaps.c: adds leaps to the first round when none wait, and judges them.
 */
void pt_prepare_leaps(pt_real_space *space, pt_allocator *allocate);
void pt_queue_leaps(pt_real_space *space, const pt_scan *scan);
void pt_judge_leaps(pt_space *base, pt_level *levels);

PT_INLINE pt_status pt_evaluate_requests(pt_real_space *space,
                                         const pt_requests *requests) {
  int first = requests->sloped;
  pt_batch rest = {requests->x + (size_t)first * space->base.state_size,
                   requests->origin + first, requests->rows - first};
  return pt_target_evaluate(&space->target, rest, requests->log_density + first,
                            requests->log_prior + first);
}

/* At beta = 0 a zero likelihood is still a rejection, and is counted. */
PT_INLINE double pt_log_ratio(pt_real_space *space, const pt_level *level,
                              const pt_requests *requests, int row) {
  double log_density = requests->log_density[row];
  double log_prior = requests->log_prior[row];
  if (PT_UNLIKELY(level->beta == 0) && log_density == -INFINITY) {
    space->base.ledger.zero_at_prior += log_prior > -INFINITY;
    return -INFINITY;
  }
  return pt_tempered_change(level, level->point.log_density, log_density) +
         (log_prior - level->point.log_prior);
}

PT_INLINE void pt_take_request(pt_point *point, const pt_requests *requests,
                               int row, int dim) {
  pt_copy(point->state, requests->x + (size_t)row * dim, dim);
  point->log_density = requests->log_density[row];
  point->log_prior = requests->log_prior[row];
}

#endif
