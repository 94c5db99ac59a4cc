/* Independent draws from the prior, for the level with beta = 0. */
#include "moves/move.h"

static void *build(const pt_move_source *source) {
  pt_move_source *kept = source->allocate(1, sizeof *kept);
  *kept = *source;
  return source->draw_prior ? kept : NULL;
}

static void begin(void *self, pt_turn *turn) {
  const pt_move_source *source = self;
  source->draw_prior(source->host, &turn->level->rng, turn->y);
}

const pt_move_type pt_prior_move = {.name = "prior",
                                    .build = build,
                                    .begin = begin,
                                    .from_prior = true,
                                    .wraps = true};
