/* One run: its levels, and the parts of the algorithm that act on them. */
#ifndef PT_RUN_H
#define PT_RUN_H

#include "interface/space.h"

typedef struct pt_run pt_run;

/* Energy rings: ring r holds energies from edges[r - 1] up to edges[r]. */
typedef struct {
  const double *edges;
  int count; /* one more than the edges */
} pt_rings;

PT_INLINE int pt_ring_of(pt_rings rings, double energy) {
  int ring = 0;
  for (int r = 0; r < rings.count - 1; r++) {
    ring += energy >= rings.edges[r];
  }
  return ring;
}

/* A way to exchange states between levels. */
typedef struct {
  const char *name;
  pt_status (*exchange)(pt_run *run);
  /* For state-dependent strategies: the log weight of the pair i < j. */
  double (*log_weight)(pt_run *run, int i, int j);
  bool symmetric; /* a swap changes neither its own weight nor their sum */
} pt_strategy;

typedef struct {
  const pt_strategy *strategy;
  pt_rng rng;
  double *proposed, *accepted; /* capacity x capacity, row i < column j */
  double total_proposed, total_accepted, round_trips;
  double *weights, *cumulative; /* scratch, one per pair */
  int *ring, *ring_size;        /* scratch, one per level and per ring */
  pt_status status;             /* set by a log_weight that fails */
  /* The host's own weight and distance, or NULL. */
  double (*user_weight)(void *user, pt_run *run, int i, int j);
  double (*user_distance)(void *user, const double *a, const double *b);
  void *user;
} pt_swaps;

/* The order matches `reductionRules` in R/setup-ladder.R. */
typedef enum {
  PT_KEEP_ALL,
  PT_REDUCE_CAUTIOUS,
  PT_REDUCE_PAPER,
  PT_REDUCE_LENIENT
} pt_reduction;

/* The ladder of Lacki and Miasojedow's Algorithm 1. */
typedef struct {
  bool adapting;
  double swap_rate, max_log_gap, reduce_after, leniency;
  pt_reduction reduction;
  double *log_gap, *mean_excess; /* one per level */
} pt_ladder;

/* The past states of Kou's sampler: a reservoir per ring of each hot chain. */
typedef struct {
  double jump_probability;
  int first_running, first_archiving;
  int capacity;      /* of each reservoir */
  double *seen;      /* rings x (levels - 1) */
  size_t spare;      /* one more place, after capacity x rings x (levels - 1) */
  double *densities; /* the log density and log prior at each place */
  pt_store states;
  int *jumper; /* scratch, one per level */
  size_t *destination;
  double *uniform;
} pt_archive;

/* Output arrays have a row per kept draw. Any but `energy` may be NULL. */
typedef struct {
  int64_t start, thin, sketch_stride;
  size_t rows, sketch_rows, path_rows;
  int kept_count;
  const int *kept_levels;
  double *energy, *ring_energy; /* rows x levels */
  double *draws;                /* rows x record_size x kept_count */
  double *tried;                /* rows x (record_size + 1) x levels */
  pt_store states;              /* rows x kept_count */
  bool keeps_states;
  double *tally;
  double *sketch;        /* sketch_rows x record_size x levels */
  double *sketch_swaps;  /* sketch_rows x 2: proposed and accepted so far */
  double *sketch_bridge; /* sketch_rows x PT_BRIDGE_SUMS, so far */
  double *paths;         /* path_rows x levels: the replica at each */
  int64_t until_next;    /* iterations left before the next kept draw */
  size_t next_row;
} pt_recorder;

/* From iteration `from` on, one iteration in `every` has a scan, and after
 * `brisk_scans` of those one in `later`. In the rest the cold level just leaps.
 */
typedef struct {
  int64_t from, every, brisk_scans, later;
} pt_pace;

struct pt_run {
  pt_space *space;
  pt_level *levels;
  int count, capacity; /* reduction lowers the count */
  int *moving;         /* scratch, one per level */
  int64_t iteration;
  /* An iteration is `scans` scans, each followed by `cold_moves` more moves of
   * the cold level alone. */
  int scans, cold_moves;
  pt_pace pace;       /* or the ladder rests */
  int64_t scans_done; /* as if every iteration had been this long */
  int tune_below;
  double age; /* iterations of tuning, which set its gain */
  pt_rings rings;
  pt_swaps swaps;
  pt_ladder ladder;
  pt_archive *archive; /* NULL except in the equi-energy sampler */
  pt_recorder recorder;
  bool tracks_best;
  pt_store best;
  double best_log_density;
};

pt_status pt_advance(pt_run *run, int64_t iterations);

/* NULL for an unknown name. */
const pt_strategy *pt_find_strategy(const char *name);
double pt_pair_distance(pt_run *run, int i, int j);
/* The log of the probability that a weighted strategy proposes the pair, and of
 * the ratio by which any strategy accepts it. For tests of detailed balance. */
void pt_swap_law(pt_run *run, int i, int j, double *log_proposal,
                 double *log_ratio);

void pt_adapt_ladder(pt_run *run, double gain);
pt_status pt_equienergy_scan(pt_run *run, pt_scan *scan);
void pt_recorder_seek(pt_recorder *recorder, int64_t iteration);
void pt_record(pt_run *run);

PT_INLINE double pt_swap_log_ratio(const pt_level *a, const pt_level *b) {
  return (a->beta - b->beta) * (b->point.log_density - a->point.log_density);
}

PT_INLINE void pt_count_swap(pt_run *run, int i, int j, bool accepted) {
  size_t at = (size_t)j * run->capacity + i;
  run->swaps.proposed[at] += 1;
  run->swaps.accepted[at] += accepted;
  run->swaps.total_proposed += 1;
  run->swaps.total_accepted += accepted;
}

#endif
