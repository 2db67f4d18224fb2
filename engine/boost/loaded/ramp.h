/* Hyperdynamics under a rising load (Chakraborty, Zhang and Ghosh, Comput. Mater. Sci. 121, 23). */
#ifndef BASIN_BOOST_LOADED_RAMP_H
#define BASIN_BOOST_LOADED_RAMP_H

#include "boost/loaded/loaded.h"
#include "core/rigid.h"

#define FAINT 1e-9 /* eV: a Vmax too low to act, at which the bias's shape can still be read */

/* ---- adaptive_vmax.c ---- */

typedef struct {
    double kt, strength, cap;
    double most; /* mean boost */
    int length, filled, next;
    double (*past)[2]; /* over the last few ps: ΔV/Vmax, and the distortion */
    bool lowered;
} adaptive_vmax;

adaptive_vmax vmax_create(const basin_drive *drive, double fastest, double rate);
void vmax_observe(adaptive_vmax *height, const basin_bias *bias);
double vmax_mean_distortion(const adaptive_vmax *height);
/* Sets Vmax from what has been observed. */
void vmax_steer(adaptive_vmax *height, basin_bias *bias);
/* Lowers Vmax if the present ΔV would strain too much in one step, and then returns true: the forces are stale. */
bool vmax_catch_spike(adaptive_vmax *height, basin_bias *bias);
void vmax_archive(adaptive_vmax *height, basin_archive *archive);

/* ---- unloaded_frame.c: states at different loads are compared as home slices, carried to the unloaded cell ---- */

typedef struct {
    basin_system *probe;
    basin_cell cell;
    basin_vec *x; /* at no load */
    int count;    /* atoms in a home slice */
    rigid_motions rigid;
    int movers;       /* so many atoms */
    double threshold; /* that move so far make an event */
    double expansion; /* of the cell over that at 0 K, or 0 if it is to be found */
} unloaded_frame;

void frame_read(const unloaded_frame *frame, basin_system *system, basin_vec *x);
/* Puts positions in the probe, and carries them to a cell. */
void frame_show(const unloaded_frame *frame, const basin_vec *x, const basin_cell *cell);
/* How far atoms have moved, in thresholds, without rigid motion and bending. Between states `at_two_loads` no smooth
 * move counts, since a crack opens by more than the cell's strain. */
basin_status frame_distance(const unloaded_frame *frame, const basin_vec *from, const basin_vec *to, bool at_two_loads,
                            double *far, basin_error *error);

/* ---- quench_trials.c ---- */

typedef struct {
    double value; /* of the distortion */
    basin_cell cell;
    basin_vec *x;
} trial_state;

enum { MOST_TRIALS = 48 };

/* The states in which the distortion first passed each of the latest trial values. */
typedef struct {
    int count;
    trial_state state[MOST_TRIALS];
} trial_list;

void trials_note(trial_list *list, const unloaded_frame *frame, basin_system *system, double value,
                 const adaptive_vmax *recent);
void trials_clear(trial_list *list);
/* Sets `threshold` to the least value from which a quench ends outside the basin `home`, if there is one. */
basin_status trials_quench(const trial_list *list, const unloaded_frame *frame, const basin_vec *home,
                           const basin_drive_options *options, int sample, double *threshold, basin_error *error);
void trials_archive(trial_list *list, const unloaded_frame *frame, basin_archive *archive);

/* ---- ramp.c runs the samples; ramp_events.c watches them, and ramp_bias.c renews their bias ---- */

typedef struct {
    const basin_system *start;
    const basin_drive_options *options;
    const basin_drive *drives;
    basin_drive_sample *samples;
    unloaded_frame frame;
    unsigned *marks;       /* of the start, with the boosted atoms chosen */
    basin_structure *kind; /* of each atom when unloaded */
    basin_vec *scratch;
    bool at_rest;
} ramp_job;

typedef enum { QUIET, LEAVING, MOVING } ramp_phase;

enum { WARMING = 2 }; /* windows after an event for which the clock is plain, while Vmax finds its level */

typedef struct {
    basin_sample sample;
    const basin_drive *drive;
    int component;
    double rate, first_strain;

    basin_bias *bias;
    adaptive_vmax height;
    event_log log;
    double boosted, lowered; /* steps */
    shutdown_state shutdown;
    trial_list trials;

    basin_vec *sum, *mean, *home; /* positions: over this window, the one before, and in the basin */
    double window_strain;         /* at which this window began */
    ramp_phase phase;
    bool stopped;                   /* by the caller */
    int readings, windows, warming; /* the windows are of this phase */

    stress_line line; /* through the latest strains */
    double last_strain, window_readings, window_stress;
    basin_drive_sample result, leaving;
} ramp_sample;

static inline double ramp_time(const ramp_sample *ramp) {
    return (double)basin_md_steps(ramp->sample.md) * ramp->drive->md.timestep - ramp->drive->settle;
}

double ramp_strain(const ramp_sample *ramp);
bool ramp_is_prestraining(const ramp_sample *ramp);
/* In ps: that of the options, rounded up to whole steps between readings. */
double ramp_window(const ramp_job *job, const ramp_sample *ramp);
/* The sample as it stood `ago` ps before, at the plain rate. */
basin_drive_sample ramp_state(const ramp_sample *ramp, double ago);
/* Takes the mean positions of the window that has just ended, and decides the phase. */
basin_status ramp_watch(const ramp_job *job, ramp_sample *ramp, basin_error *error);
/* Gives a sample's bias a new reference, and new atoms. */
basin_status ramp_renew_bias(const ramp_job *job, ramp_sample *ramp, const basin_vec *reference, basin_error *error);

#endif
