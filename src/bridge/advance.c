/* The entry points that run the engine. */
#include "bridge/bridge.h"

#include <limits.h>

/* Keeps the size of a queue of leaps within an int. */
enum { MOST_AHEAD = 1000000 };

/* Runs on a thread each, which all stop when one has finished. */
typedef struct {
  pt_bound_run **runs;
  const double *steps;  /* by run */
  const double *stride; /* by run: the steps between looks at `stop` */
  int count, stop;
  SEXP meanwhile; /* a call for R's own thread, or NULL */
} crew;

static void advance_one(crew *all, int r) {
  pt_bound_run *bound = all->runs[r];
  int64_t left = (int64_t)all->steps[r], stride = (int64_t)all->stride[r];
  for (int stop = 0; left > 0 && !stop && bound->status == PT_OK;
       left -= stride) {
    bound->status = pt_advance(&bound->run, left < stride ? left : stride);
#ifdef _OPENMP
#pragma omp atomic read
#endif
    stop = all->stop;
  }
}

static void stop_all(crew *all) {
#ifdef _OPENMP
#pragma omp atomic write
#endif
  all->stop = 1;
}

/* The master is R's own thread. No jump leaves R_tryEval(). */
static void advance_together(crew *all, int threads) {
  (void)threads;
#ifdef _OPENMP
#pragma omp parallel num_threads(threads)
#endif
  {
#ifdef _OPENMP
#pragma omp master
#endif
    if (all->meanwhile) {
      int failed = 0;
      R_tryEval(all->meanwhile, R_BaseEnv, &failed);
      stop_all(all);
    }
#ifdef _OPENMP
#pragma omp for schedule(dynamic)
#endif
    for (int r = 0; r < all->count; r++) {
      advance_one(all, r);
      stop_all(all);
    }
  }
}

static void advance_all(pt_bound_run **runs, int count, SEXP request,
                        int threads) {
  const double *steps = pt_doubles(request, "steps", (size_t)count);
  SEXP meanwhile = pt_field(request, "meanwhile");
  if (threads == 1) {
    pt_require(Rf_isNull(meanwhile), "meanwhile");
    for (int r = 0; r < count; r++) {
      runs[r]->status = pt_advance(&runs[r]->run, (int64_t)steps[r]);
    }
    return;
  }
  SEXP call = PROTECT(Rf_lang1(meanwhile));
  crew all = {runs,  steps, pt_doubles(request, "stride", (size_t)count),
              count, 0,     Rf_isNull(meanwhile) ? NULL : call};
  for (int r = 0; r < count; r++) {
    pt_require(all.stride[r] >= 1 && all.stride[r] <= 0x1p53, "stride");
  }
  advance_together(&all, threads);
  UNPROTECT(1);
}

static void raise_fault(const pt_bound_run *bound) {
  const pt_ledger *ledger = &bound->run.space->ledger;
  const double *state =
      ledger->fault_point ? ledger->fault_point
                          : bound->run.levels[ledger->fault_level].point.state;
  pt_raise(bound->status, ledger->fault_level,
           pt_state_to_r(&bound->bound, state));
}

/* Returns each run's chain after at most its number of `steps`. With several
 * runs, or a function for R to call `meanwhile`, the threads take one each. A
 * lone run's threads share its calls. A run whose gradients would pass its
 * `affordable` calls comes back as it was, but for the calls spent. */
SEXP pt_r_advance(SEXP evaluator, SEXP runs, SEXP request) {
  pt_require(TYPEOF(runs) == VECSXP && XLENGTH(runs) < INT_MAX, "runs");
  int count = LENGTH(runs), threads = pt_int(request, "threads", 1, 4096);
  const double *steps = pt_doubles(request, "steps", (size_t)count);
  bool capped = !Rf_isNull(pt_field(request, "affordable"));
  const double *affordable =
      capped ? pt_doubles(request, "affordable", (size_t)count) : NULL;
  bool alone = count == 1 && Rf_isNull(pt_field(request, "meanwhile"));
  pt_resources resources = {alone ? threads : 1, NULL, 0};
  const double *ahead = pt_doubles(request, "ahead", (size_t)count);
  if (alone && pt_flag(request, "poll")) {
    resources.poll = R_CheckUserInterrupt;
  }
  SEXP chains = PROTECT(Rf_allocVector(VECSXP, count));
  SEXP keep = PROTECT(Rf_allocVector(VECSXP, count));
  pt_bound_run **bound = pt_allocate((size_t)count, sizeof(pt_bound_run *));
  bool in_parallel = !alone && !pt_flag(evaluator, "hasDistance");
  for (int r = 0; r < count; r++) {
    SEXP run = VECTOR_ELT(runs, r);
    pt_require(steps[r] >= 0 && steps[r] <= 0x1p53, "steps");
    pt_require(ahead[r] >= 0 && ahead[r] <= MOST_AHEAD, "ahead");
    resources.leaps_ahead = (int)ahead[r];
    SET_VECTOR_ELT(chains, r, pt_copy_chain(run));
    SET_VECTOR_ELT(keep, r, Rf_allocVector(VECSXP, 1));
    bound[r] = pt_bind_run(evaluator, run, VECTOR_ELT(chains, r), resources,
                           VECTOR_ELT(keep, r));
    pt_ledger *ledger = &bound[r]->run.space->ledger;
    ledger->capped = capped;
    ledger->most_calls = capped ? ledger->calls + affordable[r] : 0;
    in_parallel &= bound[r]->bound.thread_safe &&
                   bound[r]->run.swaps.strategy != pt_find_strategy("custom");
  }
  advance_all(bound, count, request, in_parallel ? threads : 1);
  for (int r = 0; r < count; r++) {
    if (bound[r]->status == PT_OUT_OF_CALLS) {
      SEXP unmoved =
          SET_VECTOR_ELT(chains, r, pt_copy_chain(VECTOR_ELT(runs, r)));
      double calls = bound[r]->run.space->ledger.calls;
      *pt_doubles(unmoved, "calls", 1) = calls;
      continue;
    }
    if (bound[r]->status != PT_OK) {
      raise_fault(bound[r]);
    }
    pt_unbind_run(bound[r]);
  }
  UNPROTECT(2);
  return chains;
}

/* A matrix with log proposal probabilities above the diagonal, and the log
 * acceptance ratios mirrored below it. */
SEXP pt_r_swap_law(SEXP evaluator, SEXP run) {
  SEXP chain = PROTECT(pt_copy_chain(run));
  SEXP keep = PROTECT(Rf_allocVector(VECSXP, 1));
  pt_bound_run *bound =
      pt_bind_run(evaluator, run, chain, (pt_resources){1, NULL, 0}, keep);
  int count = bound->run.count;
  SEXP law = PROTECT(Rf_allocMatrix(REALSXP, count, count));
  double *cell = REAL(law);
  for (int j = 0; j < count; j++) {
    cell[j * count + j] = NA_REAL;
    for (int i = 0; i < j; i++) {
      pt_swap_law(&bound->run, i, j, cell + (size_t)j * count + i,
                  cell + (size_t)i * count + j);
    }
  }
  UNPROTECT(3);
  return law;
}
