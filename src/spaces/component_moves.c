/* Reversible jumps (Green, 1995) and walks on a set of components. The move and
 * its region are chosen without a look at the state, so each needs only its own
 * Hastings ratio. Proposal densities are on the parameters' own scale.
 *
 * A draw from the prior may round onto a pole. It then stands for all the mass
 * that rounds there: its log prior counts as 0, and only moves that propose
 * from the prior, in which that cancels, may take it away. */
#include "spaces/components.h"

typedef pt_component_proposal proposal;

/* A level with at least this heat has the cold level's sites filled. */
static const double COLD = 0.5;

/* A site seldom has use for one more component, or for a third of a split. */
static const double CROWDING = 0.25;

/* The parts of a split lie this many of the site's sds apart. They can go much
 * further than the whole, as their shifts cancel. */
static const double SEPARATIONS[] = {1.5, 4, 10};

/* A split's parts stay within this many sds of the site, and of the split. */
static const double NEAR = 3;

/* Of a blend's turns, these move its pair and leave the count. */
static const double PAIR_REFINING = 0.3;

/* Of the shared parameters' turns, these are draws and steps by their site. */
static const double SHARED_DRAWS = 0.4, SHARED_STEPS = 0.4;

static const double HALF_LOG_TWO_PI = 0.91893853320467274178;

/* The points in a proposal's `room`. A site takes two. */
enum { FIRST_REGION = 0, SECOND_REGION = 2, SOLID_SITE = 4, SPARE = 6 };

typedef struct {
  int index;
  pt_site site;
} region;

static double *room_at(const proposal *p, int point) {
  return p->room + point * pt_room_point(p->model);
}

static double *row_at(const proposal *p, int i) {
  return p->rows + (size_t)i * p->model->component.size;
}

static double *free_at(const proposal *p, int i) {
  return p->free + (size_t)i * p->model->component.size;
}

static double off_pole(double log_prior) {
  return isfinite(log_prior) ? log_prior : 0;
}

static double row_prior(const proposal *p, int i) {
  return pt_priors_log_density(p->model->component.priors, row_at(p, i));
}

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

/* False if the prior allows no such count. */
static bool set_count(proposal *p, int count) {
  const double *log_prior = p->model->log_count_prior;
  if (count < 0 || count > p->model->most || log_prior[count] == -INFINITY) {
    return false;
  }
  p->log_prior += log_prior[count] - log_prior[p->count];
  p->count = count;
  return true;
}

static void move_row(const proposal *p, int from, int to) {
  pt_copy(row_at(p, to), row_at(p, from), p->model->component.size);
}

static void free_rows(const proposal *p) {
  for (int i = 0; i < p->count; i++) {
    pt_block_to_free(&p->model->component, p->rng, row_at(p, i), free_at(p, i));
  }
}

/* Puts row i at its point on the free scale, and counts its prior. */
static bool place_row(proposal *p, int i) {
  if (!pt_block_from_free(&p->model->component, free_at(p, i), row_at(p, i))) {
    return false;
  }
  double log_prior = row_prior(p, i);
  p->log_prior += log_prior;
  return isfinite(log_prior);
}

static bool lift_row(proposal *p, int i) {
  double log_prior = row_prior(p, i);
  p->log_prior -= log_prior;
  return isfinite(log_prior);
}

static double row_slope(const proposal *p, int i, int skipped) {
  return pt_block_log_slope(&p->model->component, row_at(p, i), skipped);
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

static region choose_site(const proposal *p) {
  int index = pt_categorical(p->rng, p->model->tuning.presence,
                             p->model->component.sites.count);
  return region_at(p, PT_FIRST_SITE + index, FIRST_REGION);
}

static bool holds(const proposal *p, const region *place, int i) {
  if (place->index >= PT_FIRST_SITE) {
    return pt_site_holds(&place->site, free_at(p, i));
  }
  int solid = place->index == PT_EVERYWHERE ? 0 : p->model->tuning.solid;
  for (int s = 0; s < solid; s++) {
    pt_site site =
        pt_site_at(&p->model->component, s, 1, room_at(p, SOLID_SITE));
    if (pt_site_holds(&site, free_at(p, i))) {
      return false;
    }
  }
  return true;
}

static int list_members(const proposal *p, const region *place) {
  int found = 0;
  for (int i = 0; i < p->count; i++) {
    p->members[found] = i;
    found += holds(p, place, i);
  }
  return found;
}

static double learned_density(const proposal *p, const region *place, int i) {
  const double *u = free_at(p, i);
  double height = place->index == PT_TRACES
                      ? pt_traces_log_density(&p->model->tuning.traces,
                                              &p->model->component, u)
                      : pt_site_log_density(&place->site, u);
  return height - row_slope(p, i, -1);
}

static bool learned_draw(const proposal *p, const region *place, int i) {
  return place->index == PT_TRACES
             ? pt_traces_draw(&p->model->tuning.traces, &p->model->component,
                              p->rng, free_at(p, i))
             : pt_site_draw(&place->site, p->rng, free_at(p, i));
}

/* Draws row i from the region's proposal. False if it falls outside. */
static bool create_row(proposal *p, const region *place, int i) {
  const pt_block *block = &p->model->component;
  if (place->index >= PT_TRACES) {
    if (!learned_draw(p, place, i) || !holds(p, place, i) || !place_row(p, i)) {
      return false;
    }
    p->log_hastings -= learned_density(p, place, i);
    return true;
  }
  if (!pt_priors_draw(block->priors, p->rng, row_at(p, i))) {
    return false;
  }
  double log_prior = off_pole(row_prior(p, i));
  p->log_prior += log_prior;
  p->log_hastings -= log_prior;
  pt_block_to_free(block, p->rng, row_at(p, i), free_at(p, i));
  return holds(p, place, i);
}

/* The reverse, which leaves the row's numbers where they are. */
static bool destroy_row(proposal *p, const region *place, int i) {
  if (place->index >= PT_TRACES) {
    p->log_hastings += learned_density(p, place, i);
    return lift_row(p, i);
  }
  double log_prior = off_pole(row_prior(p, i));
  p->log_prior -= log_prior;
  p->log_hastings += log_prior;
  return true;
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

/* A split gives its first part a uniform `share` of the amount. In every other
 * coordinate the parts lie a normal gap apart, and their weighted mean is the
 * whole, which has a Jacobian of 1. */
typedef struct {
  pt_site site;
  double separation, share;
} cleft;

static double offset_of(const proposal *p, const cleft *cut, int i, int j) {
  return pt_block_offset(&p->model->component, j, cut->site.centre[j],
                         free_at(p, i)[j]);
}

static double near_limit(const cleft *cut, int j) {
  double limit = NEAR * (1 + cut->separation) * cut->site.sd[j];
  double period = cut->site.block->period[j];
  return period > 0 ? fmin(limit, period / 2) : limit;
}

static int list_near(const proposal *p, const cleft *cut) {
  int found = 0;
  for (int i = 0; i < p->count; i++) {
    bool near = true;
    for (int j = 0; j < p->model->component.size && near; j++) {
      near = j == p->model->additive ||
             fabs(offset_of(p, cut, i, j)) < near_limit(cut, j);
    }
    p->members[found] = i;
    found += near;
  }
  return found;
}

/* The likelihood feels share * (1 - share) * gap^2. */
static double gap_sd(const cleft *cut, int j) {
  return cut->separation * cut->site.sd[j] /
         sqrt(4 * cut->share * (1 - cut->share));
}

static double log_gap_density(const cleft *cut, int j, double gap) {
  double sd = gap_sd(cut, j);
  return -gap * gap / (2 * sd * sd) - log(sd) - HALF_LOG_TWO_PI;
}

static double split_chance(int members) { return members == 1 ? 1 : CROWDING; }

/* For a split of one of `members` near components, of `count` in all, whose
 * amount is `whole`. The split picks one of `members`, and the merge an ordered
 * pair of members + 1. The last factor is the amounts' Jacobian. */
static double log_split_odds(const proposal *p, const cleft *cut, int members,
                             int count, double whole) {
  double rate = p->model->log_rate;
  double merge = (1 - split_chance(members + 1)) / (members + 1);
  return log((count + 1) * merge / split_chance(members)) +
         (rate > 0 ? -log(rate * cut->share * (1 - cut->share))
                   : log(fabs(whole)));
}

/* As place_row(), with the amount given on its own scale. */
static bool place_part(proposal *p, int i, double amount) {
  const pt_block *block = &p->model->component;
  int additive = p->model->additive;
  free_at(p, i)[additive] = 0;
  if (!pt_block_from_free(block, free_at(p, i), row_at(p, i)) ||
      !(amount > block->free.lower[additive] &&
        amount < block->free.upper[additive])) {
    return false;
  }
  row_at(p, i)[additive] = amount;
  double log_prior = row_prior(p, i);
  p->log_prior += log_prior;
  p->log_hastings += row_slope(p, i, additive);
  return isfinite(log_prior);
}

static bool lift_part(proposal *p, int i) {
  const pt_free_scale *scale = &p->model->component.free;
  int additive = p->model->additive;
  double amount = row_at(p, i)[additive];
  p->log_hastings -= row_slope(p, i, additive);
  return amount > scale->lower[additive] && amount < scale->upper[additive] &&
         lift_row(p, i);
}

static bool split(proposal *p, cleft *cut, int members) {
  int first = p->members[pt_index(p->rng, members)], second = p->count;
  double whole = row_at(p, first)[p->model->additive];
  double share = cut->share = pt_uniform(p->rng), rate = p->model->log_rate;
  p->log_hastings += log_split_odds(p, cut, members, p->count, whole);
  if (!set_count(p, p->count + 1) || !lift_part(p, first)) {
    return false;
  }
  for (int j = 0; j < p->model->component.size; j++) {
    if (j == p->model->additive) {
      continue;
    }
    double gap = gap_sd(cut, j) * pt_normal(p->rng);
    double one = offset_of(p, cut, first, j) + (1 - share) * gap;
    if (fmax(fabs(one), fabs(one - gap)) >= near_limit(cut, j)) {
      return false;
    }
    free_at(p, first)[j] = cut->site.centre[j] + one;
    free_at(p, second)[j] = cut->site.centre[j] + one - gap;
    p->log_hastings -= log_gap_density(cut, j, gap);
  }
  return place_part(p, first,
                    rate > 0 ? whole + log(share) / rate : whole * share) &&
         place_part(p, second,
                    rate > 0 ? whole + log1p(-share) / rate
                             : whole * (1 - share));
}

static bool merge(proposal *p, cleft *cut, int members) {
  int pick = pt_index(p->rng, members), first = p->members[pick];
  int second = p->members[(pick + 1 + pt_index(p->rng, members - 1)) % members];
  double one = row_at(p, first)[p->model->additive];
  double other = row_at(p, second)[p->model->additive];
  double rate = p->model->log_rate;
  double share = cut->share =
      rate > 0 ? 1 / (1 + exp(rate * (other - one))) : one / (one + other);
  if (!(share > 0 && share < 1) || !set_count(p, p->count - 1) ||
      !lift_part(p, first) || !lift_part(p, second)) {
    return false;
  }
  double whole = rate > 0 ? one - log(share) / rate : one + other;
  p->log_hastings -= log_split_odds(p, cut, members - 1, p->count, whole);
  for (int j = 0; j < p->model->component.size; j++) {
    if (j != p->model->additive) {
      double offset = offset_of(p, cut, second, j);
      double gap = offset_of(p, cut, first, j) - offset;
      free_at(p, first)[j] = cut->site.centre[j] + offset + share * gap;
      p->log_hastings += log_gap_density(cut, j, gap);
    }
  }
  if (!place_part(p, first, whole)) {
    return false;
  }
  move_row(p, p->count, second);
  return true;
}

/* No birth or death leads between one strong component and two that add up to
 * it. */
static bool split_or_merge(proposal *p) {
  int choices = sizeof SEPARATIONS / sizeof *SEPARATIONS;
  cleft cut = {.site = choose_site(p).site};
  cut.separation = SEPARATIONS[pt_index(p->rng, choices)];
  free_rows(p);
  int members = list_near(p, &cut);
  if (members == 0) {
    return false;
  }
  return pt_uniform(p->rng) < split_chance(members) ? split(p, &cut, members)
                                                    : merge(p, &cut, members);
}

/* Two rows, in order, as a point of a blend's site. */
typedef struct {
  int first, second;
} pair;

static double *join(const proposal *p, pair rows) {
  int size = p->model->component.size;
  double *u = room_at(p, SPARE);
  pt_copy(u, free_at(p, rows.first), size);
  pt_copy(u + size, free_at(p, rows.second), size);
  return u;
}

/* Counts the pairs that the site holds, and gives the one numbered `wanted`. */
static int list_pairs(const proposal *p, const pt_site *site, int wanted,
                      pair *chosen) {
  int found = 0;
  for (int i = 0; i < p->count; i++) {
    bool admitted =
        pt_site_admits(site, free_at(p, i), p->model->component.size);
    for (int j = 0; admitted && j < p->count; j++) {
      pair rows = {i, j};
      if (j != i && pt_site_holds(site, join(p, rows)) && found++ == wanted) {
        *chosen = rows;
      }
    }
  }
  return found;
}

static int count_pairs(const proposal *p, const pt_site *site) {
  return list_pairs(p, site, -1, NULL);
}

static pair choose_pair(const proposal *p, const pt_site *site, int pairs) {
  pair rows = {0, 0};
  list_pairs(p, site, pt_index(p->rng, pairs), &rows);
  return rows;
}

static double pair_slope(const proposal *p, pair rows) {
  return row_slope(p, rows.first, -1) + row_slope(p, rows.second, -1);
}

static bool lift_pair(proposal *p, pair rows) {
  p->log_hastings -= pair_slope(p, rows);
  return lift_row(p, rows.first) && lift_row(p, rows.second);
}

static bool place_pair(proposal *p, const pt_site *site, const double *u,
                       pair rows) {
  int size = p->model->component.size;
  pt_copy(free_at(p, rows.first), u, size);
  pt_copy(free_at(p, rows.second), u + size, size);
  if (!pt_site_holds(site, u) || !place_row(p, rows.first) ||
      !place_row(p, rows.second)) {
    return false;
  }
  p->log_hastings += pair_slope(p, rows);
  return true;
}

static bool destroy_pair(proposal *p, const pt_site *site, pair rows) {
  p->log_hastings += pt_site_log_density(site, join(p, rows));
  return lift_pair(p, rows);
}

static bool create_pair(proposal *p, const pt_site *site, pair rows) {
  double *u = room_at(p, SPARE);
  if (!pt_site_draw(site, p->rng, u)) {
    return false;
  }
  p->log_hastings -= pt_site_log_density(site, u);
  return place_pair(p, site, u, rows);
}

/* Neighbours can trade their parameters only by moving together. */
static bool refine_pair(proposal *p, const pt_site *site, int pairs) {
  pair rows = choose_pair(p, site, pairs);
  bool placed;
  if (pt_uniform(p->rng) < 0.5) {
    placed = destroy_pair(p, site, rows) && create_pair(p, site, rows);
  } else {
    double *u = join(p, rows);
    pt_site_step(site, p->rng, u);
    placed = lift_pair(p, rows) && place_pair(p, site, u, rows);
  }
  if (placed) {
    p->log_hastings += log((double)pairs / count_pairs(p, site));
  }
  return placed;
}

/* For one of `singles` components, of `count` in all, that parts in two, while
 * the blend's pairs go from `before` to `after`. */
static double log_parting_odds(int count, int singles, int before, int after) {
  double parting = (before == 0 ? 1 : CROWDING) / singles;
  return log((count + 1) * (1 - CROWDING) / after / parting);
}

static bool part(proposal *p, const region *single, const pt_site *site,
                 int pairs) {
  int count = p->count, singles = list_members(p, single);
  if (singles == 0) {
    return false;
  }
  pair rows = {p->members[pt_index(p->rng, singles)], count};
  if (!set_count(p, count + 1) || !destroy_row(p, single, rows.first) ||
      !create_pair(p, site, rows)) {
    return false;
  }
  p->log_hastings +=
      log_parting_odds(count, singles, pairs, count_pairs(p, site));
  return true;
}

static bool unite(proposal *p, const region *single, const pt_site *site,
                  int pairs) {
  pair rows = choose_pair(p, site, pairs);
  if (!set_count(p, p->count - 1) || !destroy_pair(p, site, rows) ||
      !create_row(p, single, rows.first)) {
    return false;
  }
  move_row(p, p->count, rows.second);
  pt_copy(free_at(p, rows.second), free_at(p, p->count),
          p->model->component.size);
  p->log_hastings -= log_parting_odds(p->count, list_members(p, single),
                                      count_pairs(p, site), pairs);
  return true;
}

/* The split that burn-in has learned: between one component and a pair, each
 * drawn afresh from its own site. */
static bool move_blend(proposal *p) {
  const pt_component_tuning *tuning = &p->model->tuning;
  int index = pt_categorical(p->rng, tuning->blends, tuning->pairs.sites.count);
  pt_site site =
      pt_site_at(&tuning->pairs, index, p->heat, room_at(p, SECOND_REGION));
  region single = {PT_FIRST_SITE, pt_site_at(&tuning->singles, index, p->heat,
                                             room_at(p, FIRST_REGION))};
  free_rows(p);
  int pairs = count_pairs(p, &site);
  if (pt_uniform(p->rng) < PAIR_REFINING) {
    return pairs > 0 && refine_pair(p, &site, pairs);
  }
  return pairs == 0 || pt_uniform(p->rng) < CROWDING
             ? part(p, &single, &site, pairs)
             : unite(p, &single, &site, pairs);
}

bool pt_propose_components(proposal *p) {
  const pt_components_model *model = p->model;
  bool has_sites = model->component.sites.count > 0;
  switch (pt_categorical(p->rng, model->tuning.turns, PT_TURNS)) {
  case PT_TURN_SPLIT:
    return has_sites && model->additive >= 0 ? split_or_merge(p) : jump(p);
  case PT_TURN_BLEND:
    return model->tuning.pairs.sites.count > 0 ? move_blend(p) : jump(p);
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
