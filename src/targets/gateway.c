/* The one place through which every density value on real vectors passes. */
#include "interface/density.h"

#include <math.h>
#include <string.h>

void pt_target_reserve(pt_target *target, int capacity,
                       pt_allocator *allocate) {
  if (target->prior.evaluate) {
    size_t count = (size_t)capacity;
    target->packed_x = allocate(count * target->tempered.dim, sizeof(double));
    target->packed_value = allocate(count, sizeof(double));
    target->packed_origin = allocate(count, sizeof(pt_origin));
    if (pt_target_has_gradient(target)) {
      target->packed_gradient =
          allocate(count * target->tempered.dim, sizeof(double));
    }
  }
}

PT_INLINE void call(const pt_density *density, pt_batch batch, double *out,
                    double *gradient) {
  if (gradient) {
    density->differentiate(density, batch, out, gradient);
  } else {
    density->evaluate(density, batch, out);
  }
}

static void evaluate_row(const pt_density *density, pt_batch batch, int row,
                         double *out, double *gradient) {
  call(density, pt_batch_row(batch, row, density->dim), out + row,
       gradient ? gradient + (size_t)row * density->dim : NULL);
}

static void evaluate_apart(const pt_target *target, const pt_density *density,
                           pt_batch batch, double *out, double *gradient) {
#ifdef _OPENMP
  if (target->threads > 1 && density->thread_safe) {
    if (target->poll) {
      target->poll();
    }
#pragma omp parallel for num_threads(target->threads) schedule(dynamic)
    for (int row = 0; row < batch.count; row++) {
      evaluate_row(density, batch, row, out, gradient);
    }
    return;
  }
#endif
  if (!target->poll || density->polls) {
    call(density, batch, out, gradient);
    return;
  }
  for (int row = 0; row < batch.count; row++) {
    target->poll();
    evaluate_row(density, batch, row, out, gradient);
  }
}

static bool is_on_bound(const pt_target *target, const double *x) {
  bool touching = false;
  for (int i = 0; i < target->tempered.dim; i++) {
    touching |= x[i] == target->lower[i] || x[i] == target->upper[i];
  }
  return touching;
}

static pt_status screen(const pt_target *target, const pt_density *density,
                        pt_batch batch, double *out) {
  pt_ledger *ledger = target->ledger;
  pt_status status = PT_OK;
  for (int row = 0; row < batch.count; row++) {
    const double *x = batch.x + (size_t)row * density->dim;
    if (isnan(out[row]) && batch.origin[row].counts) {
      batch.origin[row].counts->failures += 1;
    }
    if (isnan(out[row])) {
      if (!pt_is_forgiven(out[row])) {
        ledger->undefined += 1;
        memcpy(ledger->undefined_point, x, (size_t)density->dim * sizeof *x);
      }
      out[row] = -INFINITY;
    } else if (out[row] < INFINITY) {
      continue;
    } else if (batch.origin[row].from_prior && density == &target->prior) {
      out[row] = PT_LOG_POLE;
    } else if (batch.origin[row].level >= 0 &&
               (batch.origin[row].from_prior || is_on_bound(target, x))) {
      out[row] = -INFINITY; /* rounding has put a proposal on a pole */
    } else if (status == PT_OK) {
      ledger->fault_level = batch.origin[row].level;
      ledger->fault_point = x;
      status = PT_INFINITE_DENSITY;
    }
  }
  return status;
}

/* Returns whether every slope was finite. */
static bool clear_undefined(double *gradient, int dim) {
  bool whole = true;
  for (int i = 0; i < dim; i++) {
    whole &= isfinite(gradient[i]) != 0;
    gradient[i] = isfinite(gradient[i]) ? gradient[i] : 0;
  }
  return whole;
}

PT_INLINE pt_status evaluate(pt_target *target, const pt_density *density,
                             pt_batch batch, double *out, double *gradient) {
  if (batch.count == 0) {
    return PT_OK;
  }
  if (target->threads > 1 || target->poll) {
    evaluate_apart(target, density, batch, out, gradient);
  } else {
    call(density, batch, out, gradient);
  }
  for (int row = 0; gradient && row < batch.count; row++) {
    bool whole =
        clear_undefined(gradient + (size_t)row * density->dim, density->dim);
    target->ledger->unsloped += !whole && isfinite(out[row]);
  }
  bool ordinary = true;
  for (int row = 0; row < batch.count; row++) {
    ordinary &= out[row] < INFINITY;
  }
  return ordinary ? PT_OK : screen(target, density, batch, out);
}

/* The likelihood is called only where the prior is positive. */
static pt_status evaluate_posterior(pt_target *target, pt_batch batch,
                                    pt_values values) {
  double *log_density = values.log_density, *log_prior = values.log_prior;
  size_t dim = (size_t)target->tempered.dim;
  pt_status prior_status =
      evaluate(target, &target->prior, batch, log_prior, values.prior_gradient);
  pt_batch inside = {target->packed_x, target->packed_origin, 0};
  for (int row = 0; row < batch.count; row++) {
    if (isfinite(log_prior[row])) {
      memcpy(target->packed_x + inside.count * dim, batch.x + row * dim,
             dim * sizeof(double));
      target->packed_origin[inside.count++] = batch.origin[row];
    }
  }
  pt_status status =
      evaluate(target, &target->tempered, inside, target->packed_value,
               values.gradient ? target->packed_gradient : NULL);
  for (int row = 0, next = 0; row < batch.count; row++) {
    if (values.gradient && isfinite(log_prior[row])) {
      memcpy(values.gradient + row * dim, target->packed_gradient + next * dim,
             dim * sizeof(double));
    }
    log_density[row] =
        isfinite(log_prior[row]) ? target->packed_value[next++] : -INFINITY;
  }
  return prior_status != PT_OK ? prior_status : status;
}

pt_status pt_target_evaluate(pt_target *target, pt_batch batch,
                             double *log_density, double *log_prior) {
  target->ledger->calls += batch.count;
  if (target->prior.evaluate) {
    return evaluate_posterior(target, batch,
                              (pt_values){log_density, log_prior, NULL, NULL});
  }
  return evaluate(target, &target->tempered, batch, log_density, NULL);
}

pt_status pt_target_differentiate(pt_target *target, pt_batch batch,
                                  pt_values values) {
  pt_ledger *ledger = target->ledger;
  if (ledger->capped && ledger->calls + batch.count > ledger->most_calls) {
    return PT_OUT_OF_CALLS;
  }
  ledger->calls += batch.count;
  if (target->prior.evaluate) {
    return evaluate_posterior(target, batch, values);
  }
  return evaluate(target, &target->tempered, batch, values.log_density,
                  values.gradient);
}
