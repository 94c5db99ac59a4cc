/* A state space written in C against paratemp.h. */
#include "spaces/model.h"

#include "numeric/kernels.h"

typedef struct {
  const pt_model *functions;
  const pt_array *data;
} user_model;

typedef struct {
  pt_random interface; /* first, so that its address is the stream's */
  pt_rng *rng;
} stream;

static double draw_uniform(pt_random *self) {
  return pt_uniform(((stream *)self)->rng);
}

static double draw_normal(pt_random *self) {
  return pt_normal(((stream *)self)->rng);
}

static double draw_gamma(pt_random *self, double shape) {
  return pt_gamma(((stream *)self)->rng, shape);
}

static void measure(const pt_model_space *space, pt_point *point,
                    pt_workspace *workspace) {
  (void)workspace;
  const user_model *user = space->context;
  const pt_model *model = user->functions;
  int size = space->base.state_size;
  point->log_prior =
      model->log_prior ? model->log_prior(point->state, size, user->data) : 0;
  point->log_density = isfinite(point->log_prior)
                           ? model->log_density(point->state, size, user->data)
                           : -INFINITY;
}

static pt_status move(const pt_model_space *space, pt_level *level,
                      pt_workspace *workspace) {
  const user_model *user = space->context;
  const pt_model *model = user->functions;
  int size = space->base.state_size;
  stream random = {{draw_uniform, draw_normal, draw_gamma}, &level->rng};
  pt_status status = PT_OK;
  if (model->update) {
    model->update(level->point.state, size, level->beta, &random.interface,
                  user->data);
    measure(space, &level->point, workspace);
    status = pt_judge_update(level, workspace);
  }
  if (model->propose && status == PT_OK) {
    pt_point proposal = {.state = workspace->own};
    pt_copy(proposal.state, level->point.state, size);
    double log_hastings =
        model->propose(proposal.state, size, &random.interface, user->data);
    measure(space, &proposal, workspace);
    bool accepted;
    status =
        pt_judge_proposal(level, &proposal, log_hastings, workspace, &accepted);
    if (accepted) {
      pt_copy(level->point.state, proposal.state, size);
    }
  }
  return status;
}

static void record(const pt_model_space *space, const pt_point *point,
                   double *out) {
  const user_model *user = space->context;
  int size = space->base.state_size;
  if (user->functions->record) {
    user->functions->record(point->state, size, out, user->data);
  } else {
    pt_copy(out, point->state, size);
  }
}

static double distance(const pt_model_space *space, const double *a,
                       const double *b) {
  const user_model *user = space->context;
  int size = space->base.state_size;
  return user->functions->distance
             ? user->functions->distance(a, b, size, user->data)
             : pt_euclidean(a, b, size);
}

static const pt_model_type user_type = {move, measure, record, distance, NULL};

bool pt_build_user_model(pt_model_space *space, const pt_model *model, int size,
                         const pt_model_source *source) {
  if (!model->log_density || !(model->propose || model->update) ||
      (model->record && model->record_size < 1)) {
    return false;
  }
  user_model *user = source->allocate(1, sizeof *user);
  *user = (user_model){model, source->data};
  space->model = &user_type;
  space->context = user;
  space->workspace_size = (size_t)size * sizeof(double);
  space->base.state_size = size;
  space->base.record_size = model->record ? model->record_size : size;
  return true;
}
