/* The free scale of a block of parameters, and the sites on it. */
#include "spaces/components.h"

/* A blind step is shorter than the prior's spread by an exponential number of
 * e-folds with this mean. One in ten is then under a thousandth of it. */
static const double MEAN_SHORTENING = 3;

/* A shorter step would seldom change a whole number. */
static const double LEAST_WHOLE_STEP = 0.7;

/* A site's step is the best for a normal (Roberts, Gelman and Gilks, 1997), or
 * up to this many e-folds less: the other components narrow a site. */
static const double BEST_STEP = 2.38, MOST_SHORTENING = 1.5;

void pt_block_to_free(const pt_block *block, pt_rng *rng, const double *x,
                      double *u) {
  pt_to_free(&block->free, x, u);
  for (int j = 0; j < block->size; j++) {
    int base = (int)block->base[j] - 1;
    if (base >= 0) {
      u[j] = log(x[j] / x[base]);
    }
    if (block->whole[j] > 0 || base == j) {
      u[j] += pt_uniform(rng) - 0.5;
    }
  }
}

static bool fill_simplex(const pt_block *block, int base, const double *u,
                         double *x) {
  double total = 0;
  for (int j = 0; j <= base; j++) {
    if (block->base[j] == base + 1) {
      total += x[j] = j == base ? 1 : exp(u[j]);
    }
  }
  bool inside = fabs(u[base]) < 0.5;
  for (int j = 0; j <= base; j++) {
    if (block->base[j] == base + 1) {
      x[j] /= total;
      inside &= x[j] > 0;
    }
  }
  return inside;
}

bool pt_block_from_free(const pt_block *block, const double *u, double *x) {
  pt_from_free(&block->free, u, x);
  bool finite = true;
  for (int j = 0; j < block->size; j++) {
    double period = block->period[j];
    if (block->whole[j] > 0) {
      x[j] = floor(x[j] + 0.5);
    } else if (period > 0) {
      x[j] -= period * floor((x[j] - block->origin[j]) / period);
    } else if (block->base[j] == j + 1) {
      finite &= fill_simplex(block, j, u, x);
    }
    finite &= isfinite(x[j]) != 0;
  }
  return finite;
}

double pt_block_log_slope(const pt_block *block, const double *x, int skipped) {
  double total = 0;
  for (int j = 0; j < block->size; j++) {
    total += block->base[j] > 0 ? log(x[j]) : 0;
  }
  for (int k = 0; k < block->free.count; k++) {
    int j = block->free.bounded[k];
    double lower = block->free.lower[j], upper = block->free.upper[j];
    double below = x[j] - lower, above = upper - x[j];
    if (j != skipped) {
      total += log(lower == -DBL_MAX  ? above
                   : upper == DBL_MAX ? below
                                      : below * (above / (upper - lower)));
    }
  }
  return total;
}

double pt_block_offset(const pt_block *block, int j, double from, double to) {
  double offset = to - from, period = block->period[j];
  return period > 0 ? offset - period * floor(offset / period + 0.5) : offset;
}

void pt_block_step(const pt_block *block, pt_rng *rng, double *u) {
  double scale = BEST_STEP * exp(-MEAN_SHORTENING * pt_exponential(rng));
  /* One coordinate, as their scales may differ by any factor; or all. */
  int only = pt_index(rng, block->size + 1);
  for (int j = 0; j < block->size; j++) {
    double step = scale * block->spread[j];
    if (only == j) {
      u[j] += fmax(step, block->whole[j] * LEAST_WHOLE_STEP) * pt_normal(rng);
    } else if (only == block->size) {
      u[j] += step * pt_normal(rng);
    }
  }
}

pt_site pt_site_at(const pt_block *block, int index, double heat,
                   double *room) {
  const pt_sites *sites = &block->sites;
  size_t size = (size_t)block->size, first = index * size;
  pt_site site = {block,
                  sites->centre + first,
                  sites->factor + first * size,
                  sites->log_height[index],
                  room,
                  room + size};
  /* Heat takes the likelihood's part of the precision, and leaves the prior's.
   */
  for (size_t j = 0; j < size; j++) {
    double sd = sites->sd[first + j], ratio = fmin(1, sd / block->spread[j]);
    site.sd[j] = heat < 1 ? sd / sqrt(heat + (1 - heat) * ratio * ratio) : sd;
  }
  return site;
}

/* The squared distance from the centre in the first `count` coordinates; or,
 * beyond `most`, some part of it. */
static double distance_to(const pt_site *site, const double *u, int count,
                          double most) {
  int size = site->block->size;
  double total = 0, *white = site->scratch;
  for (int j = 0; j < count && total <= most; j++) {
    double z =
        pt_block_offset(site->block, j, site->centre[j], u[j]) / site->sd[j];
    for (int i = 0; i < j; i++) {
      z -= site->factor[i * size + j] * white[i];
    }
    white[j] = z / site->factor[j * size + j];
    total += white[j] * white[j];
  }
  return total;
}

bool pt_site_admits(const pt_site *site, const double *u, int count) {
  double reach = site->block->sites.reach;
  return distance_to(site, u, count, reach) <= reach;
}

bool pt_site_holds(const pt_site *site, const double *u) {
  return pt_site_admits(site, u, site->block->size);
}

double pt_site_log_density(const pt_site *site, const double *u) {
  int size = site->block->size;
  double freedom = site->block->sites.freedom, height = site->log_height;
  for (int j = 0; j < size; j++) {
    height -= log(site->sd[j]);
  }
  return height - (freedom + size) / 2 *
                      log1p(distance_to(site, u, size, INFINITY) / freedom);
}

/* Leaves in `scratch` a normal step of `scale` times the site's shape. */
static void shaped_step(const pt_site *site, pt_rng *rng, double scale) {
  int size = site->block->size;
  double *step = site->scratch;
  for (int j = 0; j < size; j++) {
    step[j] = pt_normal(rng);
  }
  for (int j = size - 1; j >= 0; j--) {
    double sum = 0;
    for (int i = 0; i <= j; i++) {
      sum += site->factor[i * size + j] * step[i];
    }
    step[j] = scale * site->sd[j] * sum;
  }
}

static bool is_within_half_turn(const pt_block *block, int j, double step) {
  return block->period[j] == 0 || 2 * fabs(step) < block->period[j];
}

bool pt_site_draw(const pt_site *site, pt_rng *rng, double *u) {
  const pt_block *block = site->block;
  double shape = block->sites.freedom / 2;
  shaped_step(site, rng, sqrt(shape / pt_gamma(rng, shape)));
  bool near = true;
  for (int j = 0; j < block->size; j++) {
    u[j] = site->centre[j] + site->scratch[j];
    near &= is_within_half_turn(block, j, site->scratch[j]);
  }
  return near;
}

void pt_site_step(const pt_site *site, pt_rng *rng, double *u) {
  int size = site->block->size;
  shaped_step(site, rng,
              BEST_STEP / sqrt(size) * exp(-MOST_SHORTENING * pt_uniform(rng)));
  for (int j = 0; j < size; j++) {
    u[j] += site->scratch[j];
  }
}

/* A kernel ends at a squared distance that few draws pass, so that most kernels
 * cost a point no exponential. */
static double kernel_end(const pt_block *block) {
  return 16 + 2.0 * block->size;
}

static double log_kernel_sum(const pt_kernel_set *set, const pt_block *block,
                             const double *u) {
  double total = 0, end = kernel_end(block);
  int narrowest = 0;
  for (int j = 1; j < block->size; j++) {
    if (set->sd[j] / block->spread[j] <
        set->sd[narrowest] / block->spread[narrowest]) {
      narrowest = j;
    }
  }
  double limit = sqrt(end) * set->sd[narrowest];
  const double *centre = set->centre;
  for (int k = 0; k < set->count; k++, centre += block->size) {
    if (fabs(pt_block_offset(block, narrowest, centre[narrowest],
                             u[narrowest])) > limit) {
      continue;
    }
    double distance = 0;
    for (int j = 0; j < block->size; j++) {
      double z = pt_block_offset(block, j, centre[j], u[j]) / set->sd[j];
      distance += z * z;
    }
    total += distance < end ? exp(-distance / 2) : 0;
  }
  return set->log_height + log(total);
}

double pt_traces_log_density(const pt_traces *traces, const pt_block *block,
                             const double *u) {
  double narrow = log_kernel_sum(&traces->narrow, block, u);
  double wide = log_kernel_sum(&traces->wide, block, u);
  return fmax(narrow, wide) + log((1 + exp(-fabs(narrow - wide))) / 2);
}

bool pt_traces_draw(const pt_traces *traces, const pt_block *block, pt_rng *rng,
                    double *u) {
  const pt_kernel_set *set =
      pt_uniform(rng) < 0.5 ? &traces->narrow : &traces->wide;
  if (set->count == 0) {
    return false;
  }
  const double *centre =
      set->centre + (size_t)pt_index(rng, set->count) * block->size;
  double distance = 0;
  bool near = true;
  for (int j = 0; j < block->size; j++) {
    double z = pt_normal(rng), step = z * set->sd[j];
    u[j] = centre[j] + step;
    distance += z * z;
    near &= is_within_half_turn(block, j, step);
  }
  return near && distance < kernel_end(block);
}
