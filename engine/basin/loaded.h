/* Hyperdynamics under load: strain reduction, and ramps (docs/loading.md). */
#ifndef BASIN_LOADED_H
#define BASIN_LOADED_H

#include "basin/hyper.h"

BASIN_BEGIN_PUBLIC

/* ---- Strain reduction (Grabowski and Zotov, Comput. Mater. Sci. 200, 110804; docs/loading.md) ---- */

/* One sample: strain until a boosted atom jumps, or up to a level, and wait for the jump there. */
typedef struct {
    basin_md_options md;     /* its loading strains one component */
    double prestrain, level; /* magnitudes; an infinite level never holds */
    double settle, limit;    /* ps before the ramp; the most ps to wait */
    basin_bias_options bias; /* acts during the wait; none if `kind` is NULL */
} basin_hold;

typedef struct {
    bool done;
    bool early;                     /* it jumped before the wait began, and has no waiting time */
    bool jumped;                    /* an atom passed the threshold */
    bool confirmed;                 /* and, then or later, a quench ended in another minimum */
    int crossings;                  /* of the threshold, confirmed or not */
    double strain, stress, modulus; /* magnitudes at the first crossing; the ramp's slope */
    double wait, hypertime;         /* to the first crossing, or to the limit */
    double confirmed_wait, confirmed_hypertime;
} basin_hold_sample;

typedef struct {
    double time;              /* since the ramp began; negative before */
    double stress;            /* the latest magnitude */
    double shift, distortion; /* the largest of a boosted atom; the bias's, or NaN */
    int following;            /* the crossing whose outcome is being awaited, from 1; else 0 */
    bool quenched;            /* the system is the quenched copy that confirmed a jump */
} basin_hold_frame;

typedef struct {
    double distance; /* the threshold, Å */
    double follow;   /* ps between a crossing and its quench */
    bool no_lanes;
    /* Each may be NULL, and is called on the team that runs the sample. Frames come every 40 fs or so. */
    basin_status (*on_frame)(void *data, int sample, const basin_hold_frame *frame, basin_system *system,
                             basin_error *error);
    basin_status (*on_sample)(void *data, int sample, const basin_hold_sample *result, basin_error *error);
    void *data;
    basin_checkpoint checkpoint;
    /* Unless NULL, gets the log of each sample that is run, for basin_hyper_summarise. Zero it first. */
    basin_hyper_sample *logs;
} basin_hold_options;

/* A threshold of 0.55 Å, and a quench 1.5 ps after it is crossed. */
basin_hold_options basin_hold_defaults(void);
/* Fills those of `samples` that are not done, on every rank. `start` is relaxed, and at zero strain. */
basin_status basin_hold_run(const basin_system *start, const basin_hold_options *options, const basin_hold *holds,
                            basin_hold_sample *samples, int count, basin_error *error);

typedef struct {
    int waited, jumps, confirmed, early;
    double stress;
    /* Total time over jumps, so samples that reached the limit count. With no jump only `low` is finite. */
    basin_estimate wait, hypertime, confirmed_hypertime;
    basin_estimate boost;
} basin_hold_summary;

/* Pools the samples of one level. */
basin_hold_summary basin_hold_summarise(const basin_hold_sample *samples, int count);

typedef struct {
    const basin_hold_sample *samples;
    int count;
} basin_hold_set;

/* ΔG = h0 (1 − (τ/τc)^m)^n, with 0 < m ≤ 1 ≤ n ≤ 2 (Eqs. 4 and 11). */
typedef struct {
    basin_estimate h0, m, n, critical_stress;
    basin_estimate volume; /* −dΔG/dτ at the stress asked for, Å³ */
    double attempt_time;   /* the spread of the critical time, ps */
    double offset;         /* what the fit adds to ΔG at every level for the noise of the ramp, eV */
    double chi_squared, p; /* `p` is NaN if there is no degree of freedom */
    int freedom;
    char doubt[400]; /* why h0, m and n decide nothing; empty if they do */
} basin_kocks;

/* Fits Kocks's law to a ramp and three or more levels, with intervals from resampling and the likelihood. */
basin_status basin_kocks_fit(basin_hold_set ramp, const basin_hold_set *levels, int count, double temperature,
                             double stress, basin_kocks *fit, basin_error *error);

/* ---- Hyperdynamics under load (Chakraborty, Zhang and Ghosh, Comput. Mater. Sci. 121, 23; docs/loading.md) ---- */

/* One sample. Strains are magnitudes, counted from the unloaded cell. */
typedef struct {
    basin_md_options md;     /* its loading strains one component, at a rate in hypertime */
    basin_bias_options bias; /* none if `kind` is NULL. `vmax` caps Vmax; 0 is five times the strength */
    double strength;         /* S, eV; at 0 the bias only measures the distortion */
    double prestrain;        /* reached smoothly while the sample settles */
    double last_strain;
    double settle, limit; /* ps of MD before the clock starts, and at most after it */
    double trial_step;    /* above 0: quench trials at multiples of this distortion */
} basin_drive;

typedef struct {
    bool done;
    bool early; /* the first event came with the prestrain, or while it settled */
    int events;
    double strain, stress, time, hypertime; /* at the first event, or else at the end; `time` is of MD */
    double lowered;                         /* the share of boosted steps in which Vmax was under Eq. 22's value */
    double threshold; /* the least trial value from which a quench ended past the transition, or 0 */
} basin_drive_sample;

typedef struct {
    double time, hypertime, strain, stress; /* `time` is negative while it settles */
    double vmax, distortion;                /* the second is the mean of the largest */
    int64_t boosted;                        /* atoms, or bonds */
    int events;
    bool moving; /* the boost has paused */
    bool stop;   /* set it to end the sample */
} basin_drive_frame;

typedef struct {
    const basin_system *unloaded; /* relaxed and free of stress: the reference for distortion. NULL takes the start */
    double distance;              /* an atom's mean position that moves this far makes an event, Å */
    int atoms;                    /* that must move so far, up to 64: several, to pass over the hop of one */
    double window;                /* ps over which positions are averaged */
    double fastest;               /* the highest mean strain rate in MD time, 1/s; one step may have ten times it */
    int events;                   /* at which a sample ends; 0 is never */
    bool no_lanes;
    /* Each may be NULL, and is called on the team that runs the sample. `mean` has the window's mean positions. */
    basin_status (*on_frame)(void *data, int sample, basin_drive_frame *frame, basin_system *system, basin_system *mean,
                             basin_error *error);
    void (*on_trial)(void *data, int sample, double trial, double energy, bool past);
    basin_status (*on_sample)(void *data, int sample, const basin_drive_sample *result, basin_system *last,
                              basin_error *error);
    void *data;
    basin_checkpoint checkpoint;
    /* Unless NULL, gets the log of each sample that is run, for basin_hyper_summarise. Zero it first. Each event then
     * costs a quench, which tells whether the bias outlasted its crossing. */
    basin_hyper_sample *logs;
    /* For a region with a held far field, which the cell's strain moves only affinely. Unless NULL, this is called
     * after each step with the strains before and after it, to move atoms by the rest. */
    void (*on_strain)(void *data, double from, double to, basin_system *system);
    /* The size of `unloaded` over that at 0 K, for quenches. 0 relaxes its cell, which a cut-out region cannot do. */
    double expansion;
} basin_drive_options;

/* One atom that moves by 0.6 Å makes an event, and the first event ends a sample. */
basin_drive_options basin_drive_defaults(void);
/* Fills those of `samples` that are not done, on every rank. A start at rest is given velocities. */
basin_status basin_drive_run(const basin_system *start, const basin_drive_options *options, const basin_drive *drives,
                             basin_drive_sample *samples, int count, basin_error *error);

BASIN_END_PUBLIC
#endif
