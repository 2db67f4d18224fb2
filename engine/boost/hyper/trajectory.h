/* One boosted trajectory: its bias, its clock, and its watch for events. */
#ifndef BASIN_BOOST_HYPER_TRAJECTORY_H
#define BASIN_BOOST_HYPER_TRAJECTORY_H

#include "boost/hyper/clock.h"
#include "ensemble/scheduler.h"
#include "minimise/quench.h"

/* ps of MD between boosted events. Soft modes take a few ps to refill the region by the saddle; on a Cu pillar the rate
 * comes out six times too low at one event in 7 ps. */
#define SHORTEST_WAIT 20.0

/* What the walkers of one run share. */
typedef struct {
    basin_hyper_options options; /* with every choice made */
    bool repulsive;
    quencher quench;
    minimum start;
    double start_heat; /* K: the temperature that the starting positions already stand for */
} hyper_setting;

typedef struct {
    basin_vec *x;
    hyper_clock clock;
    int64_t step;
    double least_bias; /* from the snapshot before to this one */
} snapshot;

enum { SNAPSHOTS = 20 };

typedef struct {
    basin_sample run;
    hyper_setting *setting;
    basin_bias *bias;
    minimum home;
    hyper_clock clock;
    int64_t settling, since_check; /* uncounted steps left; counted steps since the last check */
    int failed_settlings;
    /* Since the last check: at even intervals, and where the bias first shut down in each interval. */
    snapshot frame[2 * SNAPSHOTS + 1];
    int frames;
    bool noted_shutdown;
    double last_bias, least_bias;
    basin_hyper_sample result;
} walker;

basin_status setting_create(hyper_setting *setting, const basin_system *start, const basin_hyper_options *options,
                            basin_error *error);
void setting_free(hyper_setting *setting);

basin_status walker_begin(walker *w, hyper_setting *setting, basin_error *error);
void walker_release(walker *w);
basin_status walker_archive(walker *w, basin_archive *archive, basin_error *error);
void archive_events(basin_archive *archive, basin_hyper_sample *result);
/* Call after each step. True when a check is due: at the end of settling, and every `check_every` counted steps. */
bool walker_tick(walker *w);
/* Sets `left`. If so, `event` is dated back to the crossing, `at_crossing` has the clock then, and the setting's
 * quencher holds the new state: fully quenched if `finish`, else as it was just past the crossing. */
basin_status walker_check(walker *w, bool finish, bool *left, basin_event *event, hyper_clock *at_crossing,
                          basin_error *error);
/* Makes this the walker's basin and the bias's reference. */
basin_status walker_adopt(walker *w, const minimum *home, basin_error *error);
/* Goes back to the minimum with fresh velocities, and settles again. */
basin_status walker_restart(walker *w, basin_error *error);
/* Logs an event, and tells the caller. */
basin_status hyper_record(const hyper_setting *setting, int sample, basin_hyper_sample *result,
                          const basin_event *event, basin_error *error);

/* hyper.c */
basin_status hyper_run(const basin_system *start, const basin_hyper_options *options, bool repulsive,
                       basin_hyper_sample *samples, basin_error *error);
/* replicas.c: parallel replica dynamics, by all teams together. The protocol gives the start, and saves a walker. */
basin_status replicas_run(const basin_protocol *protocol, hyper_setting *setting, basin_hyper_sample *samples,
                          basin_error *error);

#endif
