/* Events under a ramp are found from positions averaged over a window, because a quench under load can itself cause
 * one. A sample is QUIET in its basin, LEAVING until the move has lasted, and then MOVING until all has come to rest.
 */
#include "boost/loaded/ramp.h"
#include "core/cell.h"
#include "support/memory.h"

enum { CONFIRMING = 3, RESTING = 4 }; /* windows */

static void enter(ramp_sample *ramp, ramp_phase next) {
    ramp->phase = next;
    ramp->windows = 0;
    ramp->warming = next == QUIET ? WARMING : 0;
}

/* The last shutdown is a quench trial of its own, whose value is the bias then. */
static basin_status bias_at_crossing(const ramp_job *job, ramp_sample *ramp, double *bias, basin_error *error) {
    shutdown_state *shutdown = &ramp->shutdown;
    if (shutdown->energy == 0) return BASIN_OK;
    cell_carry(&shutdown->cell, &job->frame.cell, shutdown->x, job->frame.count);
    const trial_list last = {1, {{shutdown->energy, shutdown->cell, shutdown->x}}};
    shutdown->energy = 0;
    return trials_quench(&last, &job->frame, ramp->home, NULL, 0, bias, error);
}

static basin_status count_event(const ramp_job *job, ramp_sample *ramp, double far, basin_error *error) {
    basin_event event = {.step = basin_md_steps(ramp->sample.md),
                         .counted = !ramp->leaving.early,
                         .hypertime = ramp->leaving.hypertime,
                         .energy = NAN,
                         .distance = far * job->frame.threshold};
    BASIN_TRY(bias_at_crossing(job, ramp, &event.bias, error));
    log_event(&ramp->log, &event);
    enter(ramp, MOVING);
    ramp->line = (stress_line){0};
    if (ramp->result.events++) return BASIN_OK;
    ramp->result = ramp->leaving;
    ramp->result.events = 1;
    if (!ramp->trials.count) return BASIN_OK;
    return trials_quench(&ramp->trials, &job->frame, ramp->home, job->options, ramp->sample.index,
                         &ramp->result.threshold, error);
}

basin_status ramp_watch(const ramp_job *job, ramp_sample *ramp, basin_error *error) {
    const size_t bytes = (size_t)job->frame.count * sizeof *ramp->sum;
    double far;
    BASIN_TRY(
        frame_distance(&job->frame, ramp->phase == MOVING ? ramp->mean : ramp->home, ramp->sum, false, &far, error));
    memcpy(ramp->mean, ramp->sum, bytes);
    memset(ramp->sum, 0, bytes);
    ramp->windows++;
    switch (ramp->phase) {
    case QUIET:
        /* The basin itself creeps as the load rises. */
        if (far < 0.5 || ramp_is_prestraining(ramp)) {
            memcpy(ramp->home, ramp->mean, bytes);
        } else if (far > 1) {
            ramp->leaving = ramp_state(ramp, job->options->window);
            enter(ramp, LEAVING);
        }
        return BASIN_OK;
    case LEAVING:
        if (far < 1) enter(ramp, QUIET);
        return ramp->windows + 1 == CONFIRMING ? count_event(job, ramp, far, error) : BASIN_OK;
    default:
        if (far > 0.5) ramp->windows = 0;
        if (ramp->windows < RESTING) return BASIN_OK;
        enter(ramp, QUIET);
        memcpy(ramp->home, ramp->mean, bytes);
        return ramp->bias ? ramp_renew_bias(job, ramp, ramp->home, error) : BASIN_OK;
    }
}
