/* Hyperdynamics at rest, and parallel replicas (docs/hyperdynamics.md). */
#ifndef BASIN_HYPER_H
#define BASIN_HYPER_H

#include "basin/bias.h"
#include "basin/ensemble.h"
#include "basin/statistics.h"

BASIN_BEGIN_PUBLIC

typedef enum { BASIN_GO_ON, BASIN_RESTART, BASIN_STOP } basin_after_event;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): released fields keep their order */
typedef struct {
    int64_t step;
    bool counted;     /* false if it came while the sample was settling, when the clock stands still */
    double hypertime; /* since the sample began */
    double energy;    /* of the quenched state, above the one it left */
    double distance;  /* that `atom`, the farthest, moved */
    double bias;      /* the least ΔV during the crossing; above zero, the rate cannot be trusted */
    int64_t atom, moved;
    basin_vec position; /* of `atom` before it moved */
    int label;          /* for on_event to set */
} basin_event;

/* The log of one sample of any boosted run. */
/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): released fields keep their order */
typedef struct {
    bool done;
    int events;
    basin_event *event;
    int64_t steps, checks, force_calls;
    double time, hypertime; /* counted MD time and boosted time, ps */
    double log_boost;       /* ln(hypertime/time), finite even if hypertime overflows */
    double effective;       /* the effective number of 0.2 ps blocks in the hypertime */
    double linearity;       /* the correlation of hypertime with MD time */
    double unbiased;        /* the share of steps with ΔV = 0 */
    bool ramped;            /* the load rose meanwhile, so the events have no steady rate */
} basin_hyper_sample;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): released fields keep their order */
typedef struct {
    basin_md_options md;
    basin_bias_options bias;
    int samples;
    int64_t steps;       /* counted steps in each sample */
    int64_t equilibrate; /* uncounted steps before them; -1 chooses */
    int64_t check_every;
    double event_distance;
    basin_after_event after_event; /* unless it goes on, an event's quench ends once it has clearly left the basin */
    bool no_lanes;                 /* runs the samples one after the other */
    int replicas;                  /* above 1: parallel replica dynamics, in which `steps` counts for each replica */
    int64_t correlation;           /* steps for which the replica that escaped goes on alone; -1 chooses */
    /* Each may be NULL, and is called on the team that runs the sample. */
    basin_status (*on_event)(void *data, int sample, basin_event *event, basin_system *quenched, basin_error *error);
    basin_status (*on_sample)(void *data, int sample, const basin_hyper_sample *result, basin_system *last,
                              basin_error *error);
    void *data;
    basin_checkpoint checkpoint;
    /* ps. Above 0, an escape is an event only once it has ended in a state that lasts: for 1 ps, or for this long if
     * the state is over 3 kT above the basin. At 0, any state outside that a check finds is one. Not for replicas. */
    double waypoint;
    bool quiet; /* reports no progress, as one short run of many */
    /* NULL, or for each sample that is not done a copy of the start whose positions it takes. Not for replicas. */
    basin_system *const *starts;
} basin_hyper_options;

/* One sample of 10,000 steps under the bond boost, with Vmax still to be set. */
basin_hyper_options basin_hyper_defaults(void);
/* Fills those of `samples` that are not done, on every rank. Zero the array for a fresh run. */
basin_status basin_hyper_run(const basin_system *start, const basin_hyper_options *options, basin_hyper_sample *samples,
                             basin_error *error);
/* Frees the events, and zeroes the samples. */
void basin_hyper_samples_clear(basin_hyper_sample *samples, int count);

typedef struct {
    double step;  /* between trial values; 0 chooses */
    double time;  /* of each trial run, ps; 0 chooses */
    double start; /* the first trial value; 0 chooses */
    int samples;  /* runs at each trial value; 0 chooses */
} basin_calibration;

/* Hara and Li's recipes (docs/hyperdynamics.md), which set options->bias.q and options->bias.vmax. `recipe` may be
 * NULL. `escapes` gets how many safe escapes vouch for q, unless it is NULL. */
basin_status basin_calibrate_q(const basin_system *start, basin_hyper_options *options, const basin_calibration *recipe,
                               int *escapes, basin_error *error);
/* One trial of the recipe for q, for a search of your own: basin_hyper_run under the repulsive wall, with Vmax for its
 * height κq². Each sample ends at its escape. If that event's `bias` is above zero, q is too large. */
basin_status basin_wall_run(const basin_system *start, const basin_hyper_options *options, basin_hyper_sample *samples,
                            basin_error *error);
/* The largest Vmax at which hypertime grows in proportion to MD time. */
basin_status basin_calibrate_vmax(const basin_system *start, basin_hyper_options *options,
                                  const basin_calibration *recipe, basin_error *error);

typedef struct {
    int64_t events, biased_crossings;
    double time, hypertime, boost, effective, unbiased;
    double boost_low, boost_high; /* 95%, from the spread of the blocks or of the samples */
    basin_estimate rate;          /* 1/s; its interval has the noise of the count and of the hypertime */
    double exponential_p;         /* NaN with fewer than five events */
    int warnings;
    char warning[8][400];
} basin_hyper_summary;

/* Pools the samples that are done into one rate, with warnings of what speaks against it. */
void basin_hyper_summarise(const basin_hyper_sample *samples, int count, basin_hyper_summary *summary);

BASIN_END_PUBLIC
#endif
