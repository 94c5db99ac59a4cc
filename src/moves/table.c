/* The table of moves on real vectors. R/move-table.R has the same rows. */
#include "moves/move.h"

#define MOVES(ROW)                                                             \
  ROW(proposal)                                                                \
  ROW(prior)                                                                   \
  ROW(slide)                                                                   \
  ROW(hop)                                                                     \
  ROW(leap)                                                                    \
  ROW(hot_leap)                                                                \
  ROW(bent_leap)                                                               \
  ROW(glide)                                                                   \
  ROW(redraw)                                                                  \
  ROW(flip)                                                                    \
  ROW(nuts) /* last, so that a share of 1 takes the turns that are left */

#define DECLARE(name) extern const pt_move_type pt_##name##_move;
#define LIST(name) &pt_##name##_move,

MOVES(DECLARE)
const pt_move_type *const pt_move_table[] = {MOVES(LIST)};
const int pt_move_count = sizeof pt_move_table / sizeof(const pt_move_type *);
