/* The state space of componentsModel(). A move calls the likelihood at most
 * once, so a cap on calls can count moves. */
#include "spaces/components.h"

#include "numeric/kernels.h"

/* The two sizes that pt_as_components() finds before the state. */
enum { PREFACE = 2 };

static int used_size(const pt_components_model *model, int count) {
  return 1 + model->shared.size + count * model->component.size;
}

static size_t room_size(const pt_components_model *model) {
  return PT_COMPONENT_ROOM * pt_room_point(model);
}

/* A workspace holds the preface, a state, its rows on the free scale, the room
 * for points, and the list of members. */
static double *copy_in(const pt_model_space *space, pt_workspace *workspace,
                       const double *state) {
  const pt_components_model *model = space->context;
  double *x = workspace->own;
  x[0] = model->component.size;
  x[1] = model->shared.size;
  pt_copy(x + PREFACE, state, used_size(model, (int)state[0]));
  return x + PREFACE;
}

static double likelihood_of(const pt_components_model *model,
                            const double *copy, int level) {
  return model->likelihood(model->context, copy - PREFACE,
                           PREFACE + used_size(model, (int)copy[0]), level);
}

static bool has_count(const pt_components_model *model, const double *state) {
  return state[0] >= 0 && state[0] <= model->most;
}

static void measure(const pt_model_space *space, pt_point *point,
                    pt_workspace *workspace) {
  const pt_components_model *model = space->context;
  const double *state = point->state;
  point->log_prior = point->log_density = -INFINITY;
  if (has_count(model, state)) {
    point->log_prior = pt_components_log_prior(model, (int)state[0], state + 1);
    point->log_density = likelihood_of(model, copy_in(space, workspace, state),
                                       workspace->level);
  }
}

/* A reservoir (Vitter, 1985). */
static void add_to_pool(const pt_model_space *space, pt_level *level) {
  const pt_components_model *model = space->context;
  const pt_component_tuning *tuning = &model->tuning;
  double seen = (*tuning->seen)++;
  double place =
      seen < tuning->pool_size ? seen : pt_uniform(&level->rng) * (seen + 1);
  if (place < tuning->pool_size) {
    pt_save_state(&space->base, level->point.state,
                  (pt_store){tuning->pool, NULL}, (size_t)place);
    tuning->times[(size_t)place] = seen;
  }
}

static pt_status move(const pt_model_space *space, pt_level *level,
                      pt_workspace *workspace) {
  const pt_components_model *model = space->context;
  double *state = level->point.state;
  if (!has_count(model, state)) {
    return PT_BAD_UPDATE;
  }
  if (workspace->level == 0 && model->tuning.pool_size > 0) {
    add_to_pool(space, level);
  }
  size_t size = (size_t)space->base.state_size;
  double *copy = copy_in(space, workspace, state);
  pt_component_proposal proposal = {
      .model = model,
      .rng = &level->rng,
      .heat = level->beta / model->tuning.beta,
      .count = (int)state[0],
      .shared = copy + 1,
      .rows = copy + 1 + model->shared.size,
      .log_prior = level->point.log_prior,
      .free = copy + size,
      .room = copy + 2 * size,
      .members = (int *)(copy + 2 * size + room_size(model))};
  bool at_prior = level->beta == 0;
  if (!(at_prior ? pt_draw_components : pt_propose_components)(&proposal) ||
      !isfinite(proposal.log_hastings)) {
    level->counts.proposed += 1;
    workspace->zero_at_prior += at_prior;
    return PT_OK;
  }
  copy[0] = proposal.count;
  pt_point point = {.log_prior = proposal.log_prior,
                    .log_density =
                        likelihood_of(model, copy, workspace->level)};
  bool accepted;
  pt_status status = pt_judge_proposal(level, &point, proposal.log_hastings,
                                       workspace, &accepted);
  if (accepted || status != PT_OK) { /* a fault shows the level's state */
    int before = used_size(model, (int)state[0]);
    int after = used_size(model, proposal.count);
    pt_copy(state, copy, after);
    for (int i = after; i < before; i++) {
      state[i] = 0;
    }
  }
  return status;
}

static void record(const pt_model_space *space, const pt_point *point,
                   double *out) {
  pt_copy(out, point->state, space->base.record_size);
}

/* Between what is recorded, as the components have no order. */
static double distance(const pt_model_space *space, const double *a,
                       const double *b) {
  return pt_euclidean(a, b, space->base.record_size);
}

static const pt_model_type type = {move, measure, record, distance, NULL};

void pt_build_components(pt_model_space *space,
                         const pt_components_model *model) {
  size_t size = (size_t)used_size(model, model->most);
  space->model = &type;
  space->context = model;
  space->base.state_size = (int)size;
  space->base.record_size = used_size(model, 0);
  space->workspace_size =
      (PREFACE + 2 * size + room_size(model)) * sizeof(double) +
      ((size_t)model->most + 1) * sizeof(int);
}
