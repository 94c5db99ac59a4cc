/* The contract between the scan over real vectors and a move. A move never
 * calls the target. It asks for a point, and the scan brings the values of all
 * levels' points from one batch. */
#ifndef PT_MOVE_H
#define PT_MOVE_H

#include "interface/density.h"
#include "interface/space.h"
#include "moves/walk.h"
#include "numeric/student.h"

/* What a move is built from. */
typedef struct {
  pt_fields fields; /* those that its row in R declares */
  int dim, levels;
  const double *lower, *upper;
  const double *period; /* NULL, or 0 for each coordinate that has none */
  const double *beta;   /* by level, as the batch begins */
  const pt_walk *walk;
  const pt_kernels *kernels;
  pt_allocator *allocate;
  void (*draw_prior)(void *host, pt_rng *rng, double *x); /* may be NULL */
  /* May be NULL. Writes y, and returns the log Hastings ratio. */
  double (*propose)(void *host, const double *x, double *y);
  void *host;
} pt_move_source;

/* One level's move, under way. */
typedef struct {
  pt_level *level; /* with the state, and the stream to draw from */
  int index, dim;
  double *y;           /* the point asked for; it lasts between requests */
  double log_hastings; /* log q(x | y) - log q(y | x); it starts at 0 */
  /* The log of the level's density at y over that at the state: -Inf outside
   * the bounds or the support. */
  double log_ratio;
  /* Only for a move that `needs_gradient`: the values at y, and the gain with
   * which to tune, which is 0 when tuning is over. */
  pt_values values;
  double gain;
} pt_turn;

/* PT_MOVED accepts an earlier point, which the move has itself written to the
 * level, with its densities. */
typedef enum { PT_REJECTED, PT_ACCEPTED, PT_ASKS_AGAIN, PT_MOVED } pt_verdict;

typedef struct {
  const char *name;
  /* Returns the move's `self`, or NULL if its fields are unusable. */
  void *(*build)(const pt_move_source *source);
  /* Writes the first point to ask for. */
  void (*begin)(void *self, pt_turn *turn);
  /* Accepts y, rejects it, or writes another y and asks again. NULL stands for
   * one Metropolis-Hastings test. */
  pt_verdict (*receive)(void *self, pt_turn *turn);
  /* Only for a proposal that ignores the state: its log density, up to a
   * constant. Only the leap has one. It does not replace a step: see
   * spaces/real_leaps.c. Its share is a count, at the cold level. */
  double (*log_proposal)(void *self, const double *x);
  bool from_prior; /* the proposal is the level's own law, so needs no test */
  bool needs_gradient;
  bool wraps;      /* it stays exact across a seam: see spaces/circles.h */
  bool goes_first; /* later rows' shares are of the turns that it leaves */
} pt_move_type;

/* The rows of the table. The walk takes the turns that they leave. */
extern const pt_move_type *const pt_move_table[];
extern const int pt_move_count;

/* False if the fields are not a mixture's. */
bool pt_read_student(pt_student_mixture *mixture, pt_fields fields, int dim,
                     const pt_kernels *kernels, pt_allocator *allocate);

#endif
