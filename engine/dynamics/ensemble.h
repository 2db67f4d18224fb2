/* Advances this team's share of independent samples, as many at a time as there are lanes. */
#ifndef BASIN_DYNAMICS_ENSEMBLE_H
#define BASIN_DYNAMICS_ENSEMBLE_H

#include "dynamics/md.h"
#include "potential/lanes.h"

/* A driver's own sample begins with this. */
typedef struct {
    int index;
    basin_system *system;
    basin_md *md;
    double progress; /* the sample ends when it reaches 1 */
} running_sample;

typedef struct {
    const char *task;
    const basin_system *start;
    basin_md_options md;
    int samples;
    bool no_lanes;
    size_t sample_size;
    void *data;
    bool (*is_done)(void *data, int index); /* may be NULL */
    basin_status (*begin)(void *data, running_sample *sample, basin_error *error);
    basin_status (*stepped)(void *data, running_sample *sample, basin_error *error);
    basin_status (*end)(void *data, running_sample *sample, basin_error *error);
    void (*release)(running_sample *sample); /* may be NULL */
    double seconds;                          /* out: spent between `begin` and `end` */
    int *team;                               /* out, if not NULL: who ran each sample that was not done */
} ensemble;

/* One step of samples that fit the lanes together. On failure, sets `culprit`. */
basin_status ensemble_step(running_sample *const batch[], int count, lane_state *lanes, int *culprit,
                           basin_error *error);
/* Every sample runs to its own end: dropping the slow ones would bias a rate. */
basin_status ensemble_run(ensemble *e, basin_error *error);

#endif
