/* From a structure and a temperature to a checked rate of escape, and its mechanisms (docs/rate.md). */
#ifndef BASIN_RATE_H
#define BASIN_RATE_H

#include "basin/hyper.h"

BASIN_BEGIN_PUBLIC

typedef struct {
    double temperature;
    unsigned around;  /* the mark of the atoms to search around; 0 finds defects, solutes and surfaces */
    double precision; /* the run ends once both ends of the 95% interval are within this share of the rate */
    double seconds;   /* or after about this much wall time */
    double damping;   /* of the Langevin thermostat, ps */
    uint64_t seed;
    basin_checkpoint checkpoint;
    basin_bias_options bias; /* a kind, and with it a q, that is set is used instead of being chosen */
} basin_rate_options;

typedef struct {
    double barrier, prefactor; /* eV; 1/s over one saddle, or NaN */
    int count;                 /* of equivalent saddles */
    bool reliable;             /* the prefactor is */
    bool searched;             /* the saddle search found it, and not a hot run */
    int movers;                /* atoms that move */
    int64_t mover;             /* the id of the one that goes furthest */
    double distance;           /* that it goes, Å */
    double harmonic_rate;      /* over all its saddles */
    int64_t events;
    basin_estimate rate;
} basin_rate_mechanism;

typedef struct {
    basin_estimate rate; /* 1/s */
    int64_t events;
    int64_t other_events; /* those of them that no listed saddle explains */
    double time, boost;   /* ps of MD, and hypertime over that */
    double harmonic_rate;
    basin_estimate diffusivity; /* m²/s, if every event moves a defect and leaves it as it was; else NaN */
    int mechanisms;
    basin_rate_mechanism *mechanism; /* lowest first */

    basin_hyper_options chosen; /* with `samples` and `steps` of one round */
    int boosted;
    int64_t *boosted_id;
    int64_t free_atoms; /* in the region that was run; 0 if that was the whole system */

    double lower_vmax;
    basin_estimate agreement; /* the rate at the chosen Vmax over that at the lower one, with a 99% interval */
    double exponential_p;
    int attempts; /* sets of choices that were tried */
    bool trusted;
    char verdict[600]; /* why, or why not */
} basin_rate;

/* At 300 K, to 30%, in at most 30 minutes. */
basin_rate_options basin_rate_defaults(void);
/* Relaxes the system, finds its mechanisms, chooses a bias for them, and measures and checks the rate. A rate that
 * cannot be trusted is no error: see `trusted`. Call basin_rate_free afterwards, whatever the status. */
basin_status basin_rate_find(basin_system *system, const basin_rate_options *options, basin_rate *result,
                             basin_error *error);
/* Frees the lists of mechanisms and of atoms. */
void basin_rate_free(basin_rate *result);

/* Sets q, Vmax or both as basin_rate_find would, for the kind of bias in `options` and the atoms that are marked as
 * boosted. It fails if it finds no way out. */
basin_status basin_rate_choose(const basin_system *start, basin_hyper_options *options, bool q, bool vmax,
                               basin_error *error);

/* Strains the cell to its mean under a barostat at this temperature. The atoms are only carried along. */
basin_status basin_system_bring_to_stress(basin_system *system, const basin_loading *loading, double temperature,
                                          uint64_t seed, basin_error *error);

typedef struct {
    basin_estimate energy, prefactor; /* eV and 1/s */
    double p;                         /* that the rates would lie so far from a line by chance; NaN for two */
} basin_arrhenius;

/* Fits ln(rate) against 1/kT, weighted by the intervals. It needs positive rates at two temperatures or more. */
basin_status basin_arrhenius_fit(const double *temperatures, const basin_estimate *rates, int count,
                                 basin_arrhenius *fit, basin_error *error);

BASIN_END_PUBLIC
#endif
