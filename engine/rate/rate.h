/* `basin rate` in steps: exits.c finds the ways out, choices.c a bias for them, and rounds.c runs and judges it. */
#ifndef BASIN_RATE_RATE_H
#define BASIN_RATE_RATE_H

#include "basin.h"

#define PER_SECOND 1e12 /* in one 1/ps */

enum { MOST_HOT_EXITS = 4 };

/* A way out that a hot run took, and the search had not found. */
typedef struct {
    double barrier;
    basin_vec *saddle; /* a home slice */
    basin_event event;
} hot_exit;

typedef struct {
    const basin_rate_options *options;
    basin_rate *result;
    double kt, deadline;

    basin_system *whole; /* at its minimum, in double precision, with the boosted atoms marked */
    size_t count;        /* atoms in a home slice of it */
    basin_saddles found;
    hot_exit hot[MOST_HOT_EXITS];
    int hot_exits;

    basin_system *region; /* what dynamics runs: the whole, or a part cut out of it */
    basin_vec *at_rest;   /* all its positions */
    int64_t *serial;      /* of each of its atoms, in the whole */

    basin_hyper_options hyper;
    basin_bias_options other_bias; /* to try if the first falls short; none if `kind` is NULL */
    double expected;               /* rate, in 1/ps, for planning */
} rate_job;

/* exits.c */
basin_status exits_search(rate_job *job, basin_error *error);
basin_status exits_from_hot_runs(rate_job *job, basin_error *error);
/* A guess at one mechanism's rate in 1/ps, which does not lean on a doubtful prefactor. */
double exit_guess(int count, double barrier, double prefactor, bool reliable, double kt);
/* The searched mechanisms' together. */
double exits_guess(const rate_job *job, double kt);
/* Fills the result's list of mechanisms, with no events yet. */
void exits_list(rate_job *job);
/* The mechanism that took the region to this quenched state, or −1. `jump` gets how far mass has moved. */
int exit_taken(const rate_job *job, basin_system *quenched, double *jump);

/* choices.c */
basin_status choose_timestep(rate_job *job, basin_error *error);
/* The boosted atoms, the kind of bias and q; and what makes an event. */
basin_status choose_bias(rate_job *job, basin_error *error);
/* With `may_cut`, a large system gives way to a region around its boosted atoms. */
basin_status choose_region(rate_job *job, bool may_cut, basin_error *error);
/* Sets Vmax for events every `wait` ps of MD, or as near as the clock allows. `boost` gets what that gives. */
basin_status choose_vmax(rate_job *job, double wait, double *boost, basin_error *error);
/* Runs the region once. The caller clears and frees the samples. */
basin_status run_region(const rate_job *job, const basin_hyper_options *options, basin_hyper_sample **samples,
                        basin_error *error);

/* rounds.c */
basin_status rounds_run(rate_job *job, basin_error *error);

#endif
