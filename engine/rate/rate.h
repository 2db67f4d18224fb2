/* `basin rate` in steps: exits.c searches for the ways out, hot_runs.c finds those that the search misses, choices.c
 * and height.c make a bias for them, and rounds.c runs and judges it. */
#ifndef BASIN_RATE_RATE_H
#define BASIN_RATE_RATE_H

#include "basin.h"

#include <math.h>

/* The standard error of a rate's logarithm. */
static inline double log_error(basin_estimate rate) { return log(rate.high / rate.low) / (2 * 1.96); }

#define PER_SECOND 1e12 /* in one 1/ps */
#define USUAL_WAIT 60.0 /* ps of MD between events, at which Vmax is aimed */
#define SAFER_Q 0.87    /* the step by which q goes down */

enum { MOST_BANDS = 4, MOST_HOT_EXITS = MOST_BANDS + 1 };
enum { COLLECTIVE = 8 }; /* atoms: a hop, an exchange or a crowdion moves fewer */

/* A way out that a hot run took, and the search had not found. Positions are home slices of the whole system. */
typedef struct {
    double barrier;
    double prefactor; /* 1/s, over all such saddles, from how often the hot runs took it */
    basin_vec *saddle, *end;
    basin_event event; /* as it is once fully quenched */
} hot_exit;

typedef struct {
    const basin_rate_options *options;
    basin_rate *result;
    double kt, deadline;
    int least_movers; /* of yield, if only that is counted; else 0 */

    basin_system *whole; /* at its minimum, in double precision, with the boosted atoms marked */
    size_t count;        /* atoms in a home slice of it */
    basin_saddles found;
    hot_exit hot[MOST_HOT_EXITS]; /* lowest first */
    int hot_exits;

    basin_system *region; /* what dynamics runs: the whole, or a part cut out of it */
    basin_vec *at_rest;   /* all its positions */
    int64_t *serial;      /* of each of its atoms, in the whole */

    basin_hyper_options hyper;
    double expected; /* rate, in 1/ps, for planning */
} rate_job;

static inline bool is_slip(const rate_job *job) { return job->hot_exits && job->hot->event.moved >= COLLECTIVE; }
/* Yield moves many atoms, and does not go uphill, as a row of surface atoms may. */
static inline bool is_counted(const rate_job *job, const basin_event *event) {
    return !job->least_movers || (event->moved >= job->least_movers && event->energy < 2 * job->kt);
}

/* rate.c */
basin_status check_rate_options(const basin_rate_options *options, basin_error *error);
rate_job job_open(const basin_system *system, const basin_rate_options *options, basin_rate *result);
/* Takes the whole system to its minimum, and notes that. */
basin_status job_relax(rate_job *job, basin_error *error);
void job_close(rate_job *job);

/* exits.c */
basin_status exits_search(rate_job *job, basin_error *error);
/* How far above the lowest barrier another is still of interest, eV. */
double exits_window(const rate_job *job);
double exits_lowest(const rate_job *job);
/* A guess at one mechanism's rate in 1/ps, which does not lean on a doubtful prefactor. */
double exit_guess(int count, double barrier, double prefactor, bool reliable, double kt);
/* All known exits' together. */
double exits_guess(const rate_job *job, double kt);
/* Fills the result's list of mechanisms, with no events yet. */
void exits_list(rate_job *job);
/* The whole system, with the atoms of the region moved as they have in `state`. The caller frees the home slice. */
basin_vec *embed_region(const rate_job *job, basin_system *state);
/* The searched mechanism that took the region to this quenched state, or −1. `jump` gets how far mass has moved. */
int exit_taken(const rate_job *job, basin_system *quenched, double *jump);

/* hot_runs.c */
basin_status exits_from_hot_runs(rate_job *job, basin_error *error);
/* Fills in a hot exit's barrier and positions by a band from the minimum, through `via` unless that is NULL. Each team
 * works alone. False if the band fails. */
bool hot_exit_by_band(const rate_job *job, const basin_vec *via, const basin_vec *end, hot_exit *way);
/* Takes over its positions. */
void hot_exit_add(rate_job *job, const hot_exit *way);
/* Drops those that a later search has listed, or has left too far behind. */
void hot_exits_prune(rate_job *job);
/* The lowest hot exit that ends as this event did, or −1. */
int hot_exit_like(const rate_job *job, const basin_event *event);

/* places.c */
int count_sites(const rate_job *job);
/* Fills in the atom at which an exit begins, its position and its neighbours. */
void describe_origin(const rate_job *job, const hot_exit *way, basin_yield *yield);
/* Marks as boosted, in a home slice, the atoms that would feel this exit wherever it began. */
void mark_like_places(const rate_job *job, const hot_exit *way, unsigned *marks);

/* choices.c */
basin_status choose_timestep(rate_job *job, basin_error *error);
/* Marks the atoms to boost, and says what makes an event. */
void choose_atoms(rate_job *job);
/* With `may_cut`, a large system gives way to a region around its boosted atoms. */
basin_status choose_region(rate_job *job, bool may_cut, basin_error *error);
/* The kind of bias and q, unless the options give them. */
basin_status choose_bias(rate_job *job, basin_error *error);
bool was_interrupted(const rate_job *job);
/* Runs the region once. The caller clears and frees the samples. */
basin_status run_region(const rate_job *job, const basin_hyper_options *options, basin_hyper_sample **samples,
                        basin_error *error);

/* height.c */
/* The sum of bias and energy may have a ridge inside q that is as high as the saddle. It then lowers the rate, though
 * every crossing is unbiased. The sign is that the system spends little time past q: at 1.6 ps for each event a copper
 * vacancy's rate is halved, and at 16 it is right. */
#define LEAST_TIME_OFF 5.0 /* ps */
/* Sets Vmax for events every `wait` ps of MD, or as near as is safe, and may move q. `boost` gets what that gives. */
basin_status choose_vmax(rate_job *job, double wait, double *boost, basin_error *error);

/* rounds.c: fails if even under the bias an event would take over `longest_wait` ps. */
basin_status rounds_run(rate_job *job, double longest_wait, basin_error *error);

#endif
