/* Reversible jumps (Green, 1995) and walks on a set of components. The move and
 * its region are chosen without a look at the state, so each needs only its own
 * Hastings ratio. */
#include "spaces/component_rows.h"

/* A level with at least this heat has the cold level's sites filled. */
static const double COLD = 0.5;

/* Of the shared parameters' turns, these are draws and steps by their site. */
static const double SHARED_DRAWS = 0.4, SHARED_STEPS = 0.4;

double pt_components_log_prior(const pt_components_model *model, int count,
                               const double *shared) {
  double total = model->log_count_prior[count];
  if (model->shared.size > 0) {
    total += off_pole(pt_priors_log_density(model->shared.priors, shared));
  }
  const double *row = shared + model->shared.size;
  for (int i = 0; i < count; i++, row += model->component.size) {
    total += off_pole(pt_priors_log_density(model->component.priors, row));
  }
  return total;
}

static region region_at(const proposal *p, int index, int room) {
  region chosen = {.index = index};
  if (index >= PT_FIRST_SITE) {
    chosen.site = pt_site_at(&p->model->component, index - PT_FIRST_SITE,
                             p->heat, room_at(p, room));
  }
  return chosen;
}

static region choose_region(const proposal *p, int room) {
  const pt_component_tuning *tuning = &p->model->tuning;
  const double *weights =
      p->heat >= COLD ? tuning->cold_regions : tuning->hot_regions;
  int count = PT_FIRST_SITE + p->model->component.sites.count;
  return region_at(p, pt_categorical(p->rng, weights, count), room);
}

/* To the next count that the prior allows, by births from the prior or deaths
 * at random. The ways to choose the dead cancel the factorials. */
static bool jump_anywhere(proposal *p, const region *place) {
  int before = p->count, step = pt_uniform(p->rng) < 0.5 ? 1 : -1;
  int after = before + step;
  while (!set_count(p, after)) {
    after += step;
    if (after < 0 || after > p->model->most) {
      return false;
    }
  }
  for (int i = before; i < after; i++) {
    if (!create_row(p, place, i)) {
      return false;
    }
  }
  for (int left = before; left > after; left--) {
    int i = pt_index(p->rng, left);
    destroy_row(p, place, i);
    move_row(p, left - 1, i);
  }
  return true;
}

static double birth_chance(const region *place, int members) {
  return members == 0 ? 1 : place->index < PT_FIRST_SITE ? 0.5 : CROWDING;
}

/* For a birth beside `members` of `count` components: the factorials' ratio,
 * and the chance of choosing that death over the chance of choosing a birth. */
static double log_birth_odds(const region *place, int members, int count) {
  double death = (1 - birth_chance(place, members + 1)) / (members + 1);
  return log((count + 1) * death / birth_chance(place, members));
}

/* A death takes only a member of the region, so a doubtful component is not
 * hidden among those that will never die. */
static bool jump(proposal *p) {
  region place = choose_region(p, FIRST_REGION);
  if (place.index == PT_EVERYWHERE) {
    return jump_anywhere(p, &place);
  }
  free_rows(p);
  int count = p->count, members = list_members(p, &place);
  if (pt_uniform(p->rng) < birth_chance(&place, members)) {
    p->log_hastings += log_birth_odds(&place, members, count);
    return set_count(p, count + 1) && create_row(p, &place, count);
  }
  int i = p->members[pt_index(p->rng, members)];
  p->log_hastings -= log_birth_odds(&place, members - 1, count - 1);
  if (!set_count(p, count - 1) || !destroy_row(p, &place, i)) {
    return false;
  }
  move_row(p, count - 1, i);
  return true;
}

/* A death in one region and a birth in another, or in the same. */
static bool redraw_between(proposal *p, const region *from, const region *to) {
  free_rows(p);
  int before = list_members(p, from);
  if (before == 0) {
    return false;
  }
  int i = p->members[pt_index(p->rng, before)];
  if (!destroy_row(p, from, i) || !create_row(p, to, i)) {
    return false;
  }
  p->log_hastings += log((double)before / list_members(p, to));
  return true;
}

static bool redraw(proposal *p) {
  region from = choose_region(p, FIRST_REGION);
  region to = choose_region(p, SECOND_REGION);
  return redraw_between(p, &from, &to);
}

/* Takes row i to its point after a symmetric step on the free scale. */
static bool follow_step(proposal *p, int i) {
  p->log_hastings -= row_slope(p, i, -1);
  if (!lift_row(p, i) || !place_row(p, i)) {
    return false;
  }
  p->log_hastings += row_slope(p, i, -1);
  return true;
}

/* Within a site, whose members therefore stay as many. */
static bool refine(proposal *p) {
  region place = choose_site(p);
  if (pt_uniform(p->rng) < 0.5) {
    return redraw_between(p, &place, &place);
  }
  free_rows(p);
  int members = list_members(p, &place);
  if (members == 0) {
    return false;
  }
  int i = p->members[pt_index(p->rng, members)];
  pt_site_step(&place.site, p->rng, free_at(p, i));
  return holds(p, &place, i) && follow_step(p, i);
}

static bool walk(proposal *p) {
  if (p->count == 0) {
    return false;
  }
  const pt_block *block = &p->model->component;
  int i = pt_index(p->rng, p->count);
  pt_block_to_free(block, p->rng, row_at(p, i), free_at(p, i));
  pt_block_step(block, p->rng, free_at(p, i));
  return follow_step(p, i);
}

static bool move_shared(proposal *p) {
  const pt_block *block = &p->model->shared;
  double *u = room_at(p, SPARE), choice = pt_uniform(p->rng);
  pt_block_to_free(block, p->rng, p->shared, u);
  if (block->sites.count == 0 || choice > SHARED_DRAWS + SHARED_STEPS) {
    pt_block_step(block, p->rng, u);
  } else {
    pt_site site = pt_site_at(block, 0, p->heat, room_at(p, FIRST_REGION));
    if (choice > SHARED_DRAWS) {
      pt_site_step(&site, p->rng, u);
    } else {
      p->log_hastings += pt_site_log_density(&site, u);
      if (!pt_site_draw(&site, p->rng, u)) {
        return false;
      }
      p->log_hastings -= pt_site_log_density(&site, u);
    }
  }
  p->log_prior -= pt_priors_log_density(block->priors, p->shared);
  p->log_hastings -= pt_block_log_slope(block, p->shared, -1);
  if (!pt_block_from_free(block, u, p->shared)) {
    return false;
  }
  p->log_prior += pt_priors_log_density(block->priors, p->shared);
  p->log_hastings += pt_block_log_slope(block, p->shared, -1);
  return isfinite(p->log_prior);
}

bool pt_propose_components(proposal *p) {
  const pt_components_model *model = p->model;
  bool has_sites = model->component.sites.count > 0;
  switch (pt_categorical(p->rng, model->tuning.turns, PT_TURNS)) {
  case PT_TURN_SPLIT:
    return has_sites && model->additive >= 0 ? pt_split_or_merge(p) : jump(p);
  case PT_TURN_BLEND:
    return model->tuning.pairs.sites.count > 0 ? pt_move_blend(p) : jump(p);
  case PT_TURN_REDRAW:
    return redraw(p);
  case PT_TURN_REFINE:
    return has_sites ? refine(p) : walk(p);
  case PT_TURN_WALK:
    return walk(p);
  case PT_TURN_SHARED:
    return model->shared.size > 0 ? move_shared(p) : jump(p);
  default:
    return jump(p);
  }
}

bool pt_draw_components(proposal *p) {
  const pt_components_model *model = p->model;
  p->count =
      pt_categorical(p->rng, model->cumulative_count_prior, model->most + 1);
  bool finite = model->shared.size == 0 ||
                pt_priors_draw(model->shared.priors, p->rng, p->shared);
  for (int i = 0; i < p->count && finite; i++) {
    finite = pt_priors_draw(model->component.priors, p->rng, row_at(p, i));
  }
  if (finite) {
    p->log_hastings = p->log_prior;
    p->log_prior = pt_components_log_prior(model, p->count, p->shared);
    p->log_hastings -= p->log_prior;
  }
  return finite;
}
