/* Moves between one component and two: blind splits and merges, after
 * Richardson and Green (1997), and those that burn-in has learned. */
#include "spaces/component_rows.h"

/* The parts of a split lie this many of the site's sds apart. They can go much
 * further than the whole, as their shifts cancel. */
static const double SEPARATIONS[] = {1.5, 4, 10};

/* A split's parts stay within this many sds of the site, and of the split. */
static const double NEAR = 3;

/* Of a blend's turns, these move its pair and leave the count. */
static const double PAIR_REFINING = 0.3;

static const double HALF_LOG_TWO_PI = 0.91893853320467274178;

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
bool pt_split_or_merge(proposal *p) {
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
bool pt_move_blend(proposal *p) {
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
