/* Hyperdynamics under load. drive.c runs the samples and watches for events, driver.c renews and saves one, governor.c
 * sets Vmax, and trials.c finds the threshold by quenching. */
#ifndef BASIN_BOOST_LOADED_RAMP_H
#define BASIN_BOOST_LOADED_RAMP_H

#include "boost/bias/bias.h"

#define FAINT 1e-9 /* eV: a Vmax too low to act, at which the bias's shape can still be read */

typedef struct {
    double kt, strength, cap;
    double most; /* mean boost */
    int length, filled, next;
    double (*past)[2]; /* over the last few ps: ΔV/Vmax, and the distortion */
    bool lowered;
} governor;

governor governor_create(const basin_drive *drive, double fastest, double rate);
void governor_observe(governor *g, const basin_bias *bias);
double governor_distortion(const governor *g);
/* Sets Vmax from what has been observed. */
void governor_steer(governor *g, basin_bias *bias);
/* Lowers Vmax if the present ΔV would strain too much in one step, and then returns true: the forces are stale. */
bool governor_catch_spike(governor *g, basin_bias *bias);

/* Positions are home slices, carried to the unloaded cell. */
typedef struct {
    basin_system *probe;
    basin_cell cell;
    basin_vec *x;
    int n, atoms; /* the second is the options' */
    bool floats;
} unloaded_frame;

enum { MOST_MOVERS = 64 };
/* The distance that `atoms` atoms have moved between two sets of positions, less their drift. */
double frame_distance(const unloaded_frame *u, const basin_vec *a, const basin_vec *b);
void frame_read(const unloaded_frame *u, basin_system *system, basin_vec *x);
/* Puts positions in the probe, and carries them to a cell. */
void frame_show(const unloaded_frame *u, const basin_vec *x, const basin_cell *cell);

enum { MOST_TRIALS = 24 };

typedef struct {
    int count;
    struct {
        double value;
        basin_cell cell;
        basin_vec *x;
    } state[MOST_TRIALS]; /* as the distortion first passed each of the latest trial values */
} trial_list;

void trials_note(trial_list *list, const unloaded_frame *u, basin_system *system, double value);
basin_status trials_quench(const trial_list *list, const unloaded_frame *u, const basin_vec *home,
                           const basin_drive_options *options, int sample, double *threshold, basin_error *error);

typedef enum { QUIET, LEAVING, MOVING } phase;

typedef struct {
    const basin_drive_options *options;
    const basin_drive *drives;
    basin_drive_sample *samples;
    unloaded_frame frame;
    unsigned *marks;       /* of the start, with the boosted atoms chosen */
    basin_structure *kind; /* of each atom when unloaded */
    basin_vec *scratch;
    const basin_system *start;
    bool at_rest;
} drive_job;

typedef struct {
    basin_sample run;
    const basin_drive *drive;
    int component;
    double rate, first_strain;
    basin_bias *bias;
    governor governor;
    trial_list trials;
    basin_vec *sum, *mean, *home;
    phase phase;
    bool stopped;                   /* by the caller */
    int readings, windows, warming; /* the windows are of this phase; the clock is plain while the bias warms up */
    double hypertime, boosted, lowered;
    double fit[5], last_strain, stress[2]; /* Σ 1, e, σ, e², eσ; and the window's count and sum */
    basin_drive_sample result, leaving;
} driver;

/* driver.c */
/* Gives a sample's bias a new reference, and new atoms. */
basin_status driver_renew(const drive_job *job, driver *d, const basin_vec *reference, basin_error *error);
basin_status driver_archive(const drive_job *job, driver *d, basin_archive *archive, basin_error *error);

#endif
