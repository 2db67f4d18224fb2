/* One boosted trajectory at rest: its bias, its log, and its watch for events. */
#ifndef BASIN_BOOST_HYPER_TRAJECTORY_H
#define BASIN_BOOST_HYPER_TRAJECTORY_H

#include "boost/bias/bias.h"
#include "boost/hyper/log.h"
#include "minimise/quench.h"

/* What the trajectories of one run share. */
typedef struct {
    basin_hyper_options options; /* with every choice made */
    basin_hyper_sample *samples;
    basin_protocol protocol;
    bool repulsive; /* calibration's wall takes the place of the bias */
    quencher quench;
    minimum start;
    double start_heat; /* K: the temperature that the starting positions already stand for */
    event_log joint;   /* of the replicas of the present sample */
} hyper_job;

typedef struct {
    basin_vec *x;
    hyper_clock clock;
    int64_t step;
    double least_bias; /* from the snapshot before to this one */
} snapshot;

enum { SNAPSHOTS = 20 };

/* What a check found. */
typedef struct {
    bool left;
    basin_event event; /* dated back to the crossing */
    hyper_clock clock; /* as it stood then */
} escape;

/* The way from one basin to the next. */
typedef struct {
    escape first;           /* out of the basin; `left` is set while the trajectory is being followed */
    minimum state;          /* that it was last seen in */
    int64_t began, arrived; /* the steps at which it was first seen away, and in that state */
    int64_t steps_off;      /* in a row, with no bias */
    int64_t uncounted;      /* steps of settling in this basin, which the clock is owed */
    hyper_clock entered;    /* as it stood on entering this basin */
} excursion;

typedef struct {
    basin_sample sample;
    hyper_job *job;
    basin_bias *bias;
    minimum home;
    event_log log;
    int64_t settling, since_check; /* uncounted steps left; counted steps since the last check */
    int failed_settlings;

    /* Since the last check: at even intervals, and where the bias first shut down in each interval. */
    snapshot frame[2 * SNAPSHOTS + 1];
    int frames;
    bool noted_shutdown;
    double last_bias, least_bias;

    excursion away;
} trajectory;

basin_status trajectory_begin(trajectory *path, hyper_job *job, basin_error *error);
void trajectory_release(basin_sample *sample);
basin_status trajectory_archive(trajectory *path, basin_archive *archive, basin_error *error);

/* Call after each step. True when a check is due: at the end of settling, and every `check_every` counted steps. */
bool trajectory_tick(trajectory *path);
/* If the trajectory has left its basin, the job's quencher holds the new state: fully quenched if `finish`, else as it
 * was just past the crossing. */
basin_status trajectory_check(trajectory *path, bool finish, escape *found, basin_error *error);
/* Makes this the trajectory's basin and the bias's reference. */
basin_status trajectory_adopt(trajectory *path, const minimum *home, basin_error *error);
/* Goes back to the minimum with fresh velocities, and settles again. */
basin_status trajectory_restart(trajectory *path, basin_error *error);

double hyper_progress(const hyper_job *job, const event_log *log);
/* Logs an event, and tells the caller. */
basin_status hyper_record(const hyper_job *job, int sample, event_log *log, const basin_event *event,
                          basin_error *error);
basin_status hyper_tell_end(const hyper_job *job, int sample, basin_system *last, basin_error *error);

/* waypoints.c */
/* Takes the place of trajectory_check, after every step. An escape is `settled` once it has ended in a lasting state,
 * which the job's quencher then holds. */
basin_status waypoints_follow(trajectory *path, bool due, escape *settled, basin_error *error);
/* On leaving a basin, gives the clock the time that was spent settling in it. */
void waypoints_credit(trajectory *path);
void waypoints_archive(trajectory *path, basin_archive *archive);

/* hyper.c */
/* Completes the options of a zeroed job, and quenches the start. */
basin_status hyper_prepare(hyper_job *job, const basin_system *start, const basin_hyper_options *options,
                           basin_error *error);
void hyper_free(hyper_job *job);
basin_status hyper_run(const basin_system *start, const basin_hyper_options *options, bool repulsive,
                       basin_hyper_sample *samples, basin_error *error);
/* replicas.c: turns the job's protocol into parallel replica dynamics, with its name in `task`. */
void replicate(hyper_job *job, char task[SETTINGS]);

#endif
