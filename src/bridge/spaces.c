/* Builds the space that a run moves in. */
#include "bridge/bridge.h"

#include "bridge/priors.h"
#include "spaces/real.h"

#include <limits.h>

typedef struct {
  SEXP site;
  int dim;
  void *priors; /* or NULL, where R draws from the prior */
} user_samplers;

static void draw_prior(void *context, pt_rng *rng, double *x) {
  const user_samplers *sampler = context;
  if (sampler->priors) {
    pt_sample_prior(sampler->priors, rng, x);
    return;
  }
  SEXP call = PROTECT(Rf_lang1(Rf_install("drawPrior")));
  SEXP draw = pt_eval_with_own_seed(call, sampler->site, sampler->site);
  pt_require(TYPEOF(draw) == REALSXP && XLENGTH(draw) == sampler->dim, "prior");
  pt_copy(x, REAL(draw), sampler->dim);
  UNPROTECT(1);
}

/* R returns the point, and then the log Hastings ratio. */
static double propose(void *context, const double *x, double *y) {
  const user_samplers *sampler = context;
  SEXP name = Rf_install("proposePoint");
  SEXP call =
      PROTECT(Rf_lang2(name, PROTECT(pt_vector(x, (size_t)sampler->dim))));
  SEXP made = pt_eval_with_own_seed(call, sampler->site, sampler->site);
  pt_require(TYPEOF(made) == REALSXP && XLENGTH(made) == sampler->dim + 1,
             "proposal");
  pt_copy(y, REAL(made), sampler->dim);
  UNPROTECT(2);
  return REAL(made)[sampler->dim];
}

static pt_circles read_circles(SEXP evaluator, SEXP run, int dim) {
  if (Rf_isNull(pt_field(evaluator, "period"))) {
    return (pt_circles){0, NULL, NULL};
  }
  return (pt_circles){
      dim, pt_doubles(evaluator, "period", (size_t)dim),
      pt_doubles(pt_field(run, "control"), "seams", (size_t)dim)};
}

static bool is_used(const double *share, int levels) {
  bool used = false;
  for (int l = 0; l < levels; l++) {
    pt_require(share[l] >= 0 && share[l] <= PT_MOST_PROPOSALS, "share");
    used |= share[l] > 0;
  }
  return used;
}

/* A move that the chain lacks is off, so a new row changes no stored run. */
static void bind_moves(pt_real_space *space, SEXP moves,
                       pt_move_source source) {
  size_t levels = (size_t)source.levels;
  space->moves = pt_allocate((size_t)pt_move_count, sizeof(pt_move));
  for (int m = 0; m < pt_move_count; m++) {
    const pt_move_type *type = pt_move_table[m];
    SEXP fields = pt_field(moves, type->name);
    if (Rf_isNull(fields)) {
      continue;
    }
    pt_move move = {type, NULL, pt_doubles(fields, "share", levels),
                    pt_counters(fields, levels),
                    pt_flag(fields, "dropsHastings")};
    if (is_used(move.share, source.levels)) {
      source.fields = pt_fields_of(fields);
      move.self = type->build(&source);
      pt_require(move.self != NULL, type->name);
      pt_require(!type->needs_gradient ||
                     pt_target_has_gradient(&space->target),
                 "gradient");
    }
    if (move.self && !type->log_proposal) {
      space->moves[space->move_count++] = move;
    } else if (move.self) {
      space->leaps.move = move;
    }
  }
}

/* A walk keeps dim^2 numbers a level, so a run on trajectories has none. */
static void require_no_walk(const pt_real_space *space, SEXP run, int levels) {
  pt_require(Rf_isNull(pt_field(pt_field(run, "control"), "ladder")), "walk");
  for (int l = 0; l < levels; l++) {
    bool served = false;
    for (int m = 0; m < space->move_count; m++) {
      served |= space->moves[m].share[l] == 1;
    }
    pt_require(served, "walk");
  }
}

static pt_bound_space bind_real(SEXP evaluator, SEXP run, SEXP chain,
                                int levels, pt_resources resources) {
  pt_real_space *space = pt_allocate(1, sizeof *space);
  pt_target *target = &space->target;
  pt_bind_target(target, evaluator);
  target->threads = resources.threads;
  target->poll = resources.poll;
  int dim = target->tempered.dim;
  SEXP moves = pt_field(chain, "moves");
  space->circles = read_circles(evaluator, run, dim);
  user_samplers *samplers = pt_allocate(1, sizeof *samplers);
  *samplers = (user_samplers){pt_field(evaluator, "site"), dim,
                              pt_read_prior_sampler(evaluator)};
  pt_move_source source = {
      .dim = dim,
      .levels = levels,
      .lower = target->lower,
      .upper = target->upper,
      .period = space->circles.period,
      .beta = pt_doubles(chain, "beta", (size_t)levels),
      .walk = &space->walk,
      .kernels = pt_choose_kernels(pt_flag(evaluator, "portable")),
      .allocate = pt_allocate,
      .draw_prior = pt_flag(evaluator, "samplesPrior") ? draw_prior : NULL,
      .propose = pt_flag(evaluator, "proposes") ? propose : NULL,
      .host = samplers};
  SEXP walk = pt_field(moves, "walk");
  bool walks =
      Rf_isNull(pt_field(moves, "nuts")) || pt_length(walk, "factor") > 0;
  if (walks) {
    space->walk = pt_read_walk(pt_fields_of(walk), dim, levels, source.kernels,
                               pt_allocate);
  }
  bind_moves(space, moves, source);
  if (!walks) {
    require_no_walk(space, run, levels);
  }
  space->base.ledger.undefined_point =
      pt_doubles(chain, "undefinedPoint", (size_t)dim);
  space->scouting = pt_is(pt_field(run, "stage"), "name", "scout");
  SEXP control = pt_field(run, "control");
  space->leaps.most_scans = 1 + resources.leaps_ahead;
  space->leaps.log_reference = Rf_isNull(pt_field(control, "leapReference"))
                                   ? NAN
                                   : pt_number(control, "leapReference");
  pt_real_space_prepare(space, levels, pt_allocate);
  bool thread_safe = target->tempered.thread_safe && !source.propose &&
                     (!source.draw_prior || samplers->priors) &&
                     (!target->prior.evaluate || target->prior.thread_safe);
  SEXP transform = pt_field(evaluator, "transform");
  return (pt_bound_space){&space->base,
                          thread_safe,
                          R_NilValue,
                          "walk",
                          Rf_isNull(transform) ? NULL
                                               : pt_read_transform(transform),
                          &space->leaps.proposer.rng,
                          false};
}

static void bind_compiled_model(pt_model_space *space, SEXP model) {
  pt_model_source source = {.allocate = pt_allocate};
  source.data = pt_arrays(pt_field(model, "data"), &source.data_count);
  if (pt_is(model, "kind", "builtIn")) {
    pt_model_builder *build = pt_find_model(pt_string(model, "name"));
    pt_require(build && build(space, &source), "data");
    space->thread_safe = true;
    return;
  }
  const pt_entry *entry = pt_find_entry(model);
  int size = pt_int(model, "stateSize", 1, INT_MAX);
  pt_require(entry->model &&
                 pt_build_user_model(space, entry->model, size, &source),
             "pt_model");
  space->thread_safe = !(entry->flags & PT_NOT_THREAD_SAFE);
}

pt_bound_space pt_bind_space(SEXP evaluator, SEXP run, SEXP chain, int levels,
                             pt_resources resources, SEXP keep) {
  if (pt_is(evaluator, "space", "real")) {
    return bind_real(evaluator, run, chain, levels, resources);
  }
  pt_model_space *space = pt_allocate(1, sizeof *space);
  SEXP objects = R_NilValue;
  if (pt_is(evaluator, "kind", "custom")) {
    objects = pt_bind_custom_model(space, evaluator, levels, keep);
  } else if (pt_is(evaluator, "kind", "components")) {
    pt_bind_components(space, evaluator, chain);
  } else {
    bind_compiled_model(space, evaluator);
  }
  space->threads = resources.threads;
  space->poll = resources.poll;
  pt_model_space_prepare(space, levels, pt_allocate);
  return (pt_bound_space){&space->base,
                          space->thread_safe,
                          objects,
                          "model",
                          NULL,
                          NULL,
                          pt_is(evaluator, "kind", "components")};
}

/* The state of an R object is its place in the list of objects. */
double *pt_new_state(const pt_bound_space *bound, int level) {
  double *state = pt_allocate((size_t)bound->space->state_size, sizeof(double));
  state[0] = level;
  return state;
}

SEXP pt_state_to_r(const pt_bound_space *bound, const double *state) {
  if (bound->transform) {
    SEXP own = Rf_allocVector(REALSXP, bound->transform->own_dim);
    pt_to_own_scale(bound->transform, state, REAL(own));
    return own;
  }
  if (bound->components) {
    return pt_components_to_r((const pt_model_space *)bound->space, state);
  }
  return bound->space->objects
             ? VECTOR_ELT(bound->objects, (R_xlen_t)state[0])
             : pt_vector(state, (size_t)bound->space->state_size);
}
