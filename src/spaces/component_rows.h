/* The steps from which the moves on components build a proposal. Each keeps its
 * log prior and its log Hastings ratio, whose densities are on the parameters'
 * own scale. It is private to those moves.
 *
 * A draw from the prior may round onto a pole. It then stands for all the mass
 * that rounds there: its log prior counts as 0, and only moves that propose
 * from the prior, in which that cancels, may take it away. */
#ifndef PT_COMPONENT_ROWS_H
#define PT_COMPONENT_ROWS_H

#include "spaces/components.h"

typedef pt_component_proposal proposal;

/* A site seldom has use for one more component, or for a third of a split. */
static const double CROWDING = 0.25;

/* The points in a proposal's `room`. A site takes two. */
enum { FIRST_REGION = 0, SECOND_REGION = 2, SOLID_SITE = 4, SPARE = 6 };

typedef struct {
  int index;
  pt_site site;
} region;

static inline double *room_at(const proposal *p, int point) {
  return p->room + point * pt_room_point(p->model);
}

static inline double *row_at(const proposal *p, int i) {
  return p->rows + (size_t)i * p->model->component.size;
}

static inline double *free_at(const proposal *p, int i) {
  return p->free + (size_t)i * p->model->component.size;
}

static inline double off_pole(double log_prior) {
  return isfinite(log_prior) ? log_prior : 0;
}

static inline double row_prior(const proposal *p, int i) {
  return pt_priors_log_density(p->model->component.priors, row_at(p, i));
}

/* False if the prior allows no such count. */
static inline bool set_count(proposal *p, int count) {
  const double *log_prior = p->model->log_count_prior;
  if (count < 0 || count > p->model->most || log_prior[count] == -INFINITY) {
    return false;
  }
  p->log_prior += log_prior[count] - log_prior[p->count];
  p->count = count;
  return true;
}

static inline void move_row(const proposal *p, int from, int to) {
  pt_copy(row_at(p, to), row_at(p, from), p->model->component.size);
}

static inline void free_rows(const proposal *p) {
  for (int i = 0; i < p->count; i++) {
    pt_block_to_free(&p->model->component, p->rng, row_at(p, i), free_at(p, i));
  }
}

/* Puts row i at its point on the free scale, and counts its prior. */
static inline bool place_row(proposal *p, int i) {
  if (!pt_block_from_free(&p->model->component, free_at(p, i), row_at(p, i))) {
    return false;
  }
  double log_prior = row_prior(p, i);
  p->log_prior += log_prior;
  return isfinite(log_prior);
}

static inline bool lift_row(proposal *p, int i) {
  double log_prior = row_prior(p, i);
  p->log_prior -= log_prior;
  return isfinite(log_prior);
}

static inline double row_slope(const proposal *p, int i, int skipped) {
  return pt_block_log_slope(&p->model->component, row_at(p, i), skipped);
}

static inline region choose_site(const proposal *p) {
  int index = pt_categorical(p->rng, p->model->tuning.presence,
                             p->model->component.sites.count);
  return (region){PT_FIRST_SITE + index,
                  pt_site_at(&p->model->component, index, p->heat,
                             room_at(p, FIRST_REGION))};
}

static inline bool holds(const proposal *p, const region *place, int i) {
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

static inline int list_members(const proposal *p, const region *place) {
  int found = 0;
  for (int i = 0; i < p->count; i++) {
    p->members[found] = i;
    found += holds(p, place, i);
  }
  return found;
}

static inline double learned_density(const proposal *p, const region *place,
                                     int i) {
  const double *u = free_at(p, i);
  double height = place->index == PT_TRACES
                      ? pt_traces_log_density(&p->model->tuning.traces,
                                              &p->model->component, u)
                      : pt_site_log_density(&place->site, u);
  return height - row_slope(p, i, -1);
}

static inline bool learned_draw(const proposal *p, const region *place, int i) {
  return place->index == PT_TRACES
             ? pt_traces_draw(&p->model->tuning.traces, &p->model->component,
                              p->rng, free_at(p, i))
             : pt_site_draw(&place->site, p->rng, free_at(p, i));
}

/* Draws row i from the region's proposal. False if it falls outside. */
static inline bool create_row(proposal *p, const region *place, int i) {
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
static inline bool destroy_row(proposal *p, const region *place, int i) {
  if (place->index >= PT_TRACES) {
    p->log_hastings += learned_density(p, place, i);
    return lift_row(p, i);
  }
  double log_prior = off_pole(row_prior(p, i));
  p->log_prior -= log_prior;
  p->log_hastings += log_prior;
  return true;
}

/* component_splits.c */
bool pt_split_or_merge(proposal *p);
bool pt_move_blend(proposal *p);

#endif
