/* A varying number of exchangeable components, and parameters that they share.
 * A state is the count, the shared parameters, and the components end to end,
 * with zeros after the last.
 *
 * Its log prior is that of the list: P(count) p(shared) prod p(component). The
 * moves pick components without regard to their order, so they see a set, whose
 * density is count! times that. */
#ifndef PT_COMPONENTS_H
#define PT_COMPONENTS_H

#include "numeric/free_scale.h"
#include "spaces/model.h"
#include "targets/priors.h"

/* Where burn-in found parameters to lie, on the free scale: a Student density
 * at each site. The arrays have a column for each. */
typedef struct {
  int count;
  const double *centre, *sd;
  const double *factor;     /* lower Cholesky factors of the correlations */
  const double *log_height; /* at the centre, were every sd 1 */
  double freedom;
  double reach; /* the squared distance at which a site ends */
} pt_sites;

/* The parameters of one component, or the shared ones. On the free scale a
 * whole number is a real that rounds to it, and an angle is itself. A share is
 * its log ratio to the last of its simplex, which is a real that rounds to 0.
 */
typedef struct {
  int size;
  pt_free_scale free;
  const double *whole;           /* 1 or 0 */
  const double *period, *origin; /* an angle's turn and its start; else 0 */
  const double *base;   /* for a share, its simplex's last, from 1; else 0 */
  const double *spread; /* of the prior, on the free scale */
  pt_sites sites;
  const pt_priors *priors; /* NULL if `size` is 0 */
} pt_block;

/* The order matches `componentTurns` in R/move-components.R. */
enum {
  PT_TURN_JUMP,
  PT_TURN_SPLIT,
  PT_TURN_BLEND,
  PT_TURN_REDRAW,
  PT_TURN_REFINE,
  PT_TURN_WALK,
  PT_TURN_SHARED,
  PT_TURNS
};

/* Moves act in a region, and propose from its density: all the space, with the
 * prior; what the solid sites leave of it, with the prior or with the traces;
 * or one site. */
enum { PT_EVERYWHERE, PT_BACKGROUND, PT_TRACES, PT_FIRST_SITE };

/* A normal kernel at each column of `centre`, on the free scale. */
typedef struct {
  int count;
  const double *centre, *sd;
  double log_height; /* of one kernel, with its weight */
} pt_kernel_set;

/* Where burn-in saw components outside the solid sites. Half the density is in
 * wide kernels, so that one which it did not foresee can still die. */
typedef struct {
  pt_kernel_set narrow, wide;
} pt_traces;

/* What burn-in learned. Weights are cumulative. */
typedef struct {
  double beta; /* at which the sites were seen */
  const double *turns;
  const double *cold_regions, *hot_regions;
  const double *presence; /* by site */
  int solid;              /* the first sites, which are seldom empty */
  pt_traces traces;
  /* A blend is a site for two neighbours together, and one for the single
   * component that may take their place. These blocks have only geometry. */
  pt_block pairs, singles;
  const double *blends;
  /* A uniform sample of the cold states, for the next round of learning, and
   * how many had been seen before each. */
  double *pool, *times, *seen;
  int pool_size;
} pt_component_tuning;

/* `x` is as pt_as_components() reads it. */
typedef double pt_component_likelihood(const void *context, const double *x,
                                       int dim, int level);

typedef struct {
  pt_block component, shared;
  int most;
  const double *log_count_prior, *cumulative_count_prior;
  /* The parameter in which two like components add up to one, or -1. It is the
   * amount itself if `log_rate` is 0, and otherwise log(amount) / log_rate. */
  int additive;
  double log_rate;
  pt_component_likelihood *likelihood;
  const void *context;
  pt_component_tuning tuning;
} pt_components_model;

void pt_build_components(pt_model_space *space,
                         const pt_components_model *model);

/* component_blocks.c: the geometry. `u` is a point on the free scale. */

/* A site as one level sees it. */
typedef struct {
  const pt_block *block;
  const double *centre, *factor;
  double log_height;
  double *sd, *scratch;
} pt_site;

void pt_block_to_free(const pt_block *block, pt_rng *rng, const double *x,
                      double *u);
/* False if the point rounds onto a bound. */
bool pt_block_from_free(const pt_block *block, const double *u, double *x);
/* The log Jacobian dx/du, without the coordinate `skipped`. */
double pt_block_log_slope(const pt_block *block, const double *x, int skipped);
/* From `from` to `to` in one coordinate, the short way round for an angle. */
double pt_block_offset(const pt_block *block, int j, double from, double to);
/* A symmetric step of a random size, which needs nothing learned. */
void pt_block_step(const pt_block *block, pt_rng *rng, double *u);

/* `heat` is the level's beta over the sites'. `room` holds 2 * size numbers. */
pt_site pt_site_at(const pt_block *block, int index, double heat, double *room);
bool pt_site_holds(const pt_site *site, const double *u);
/* Whether it holds any point whose first `count` coordinates are these. */
bool pt_site_admits(const pt_site *site, const double *u, int count);
double pt_site_log_density(const pt_site *site, const double *u);
/* False if an angle went over half a turn, which the density leaves out. */
bool pt_site_draw(const pt_site *site, pt_rng *rng, double *u);
/* A symmetric step in the site's shape. */
void pt_site_step(const pt_site *site, pt_rng *rng, double *u);

double pt_traces_log_density(const pt_traces *traces, const pt_block *block,
                             const double *u);
/* False as for a site, and if there are no traces. */
bool pt_traces_draw(const pt_traces *traces, const pt_block *block, pt_rng *rng,
                    double *u);

/* component_moves.c: the proposals. */

typedef struct {
  const pt_components_model *model;
  pt_rng *rng;
  double heat;
  /* A copy of the level's state, which a move turns into its proposal. */
  int count;
  double *shared, *rows;
  double log_prior, log_hastings;
  /* Room for the rows on the free scale, their indices, and a few points. */
  double *free, *room;
  int *members;
} pt_component_proposal;

/* `room` holds this many points, each with space for any block's. */
enum { PT_COMPONENT_ROOM = 7 };

static inline size_t pt_room_point(const pt_components_model *model) {
  return 2 * (size_t)model->component.size + model->shared.size;
}

/* Each is false if its proposal is refused without the likelihood. */
bool pt_propose_components(pt_component_proposal *proposal);
bool pt_draw_components(pt_component_proposal *proposal);
double pt_components_log_prior(const pt_components_model *model, int count,
                               const double *shared);

#endif
