/* Events under a ramp are found from positions averaged over a window, because a quench under load can itself cause
 * one. A sample is QUIET in its basin, LEAVING until the move has lasted, and then MOVING until all has come to rest.
 */
#include "boost/loaded/ramp.h"
#include "core/cell.h"
#include "core/vec.h"
#include "support/memory.h"

#define HOME_TIME 10.0                /* ps in which home catches up with the mean positions */
#define HOME_STRAIN 5e-4              /* or the strain, if that comes sooner */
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
    if (!ramp->result.events++) {
        ramp->result = ramp->leaving;
        ramp->result.events = 1;
    }
    /* What a prestrain has set off was over before the first trial. */
    const bool missed = ramp->leaving.early && ramp->drive->prestrain > 0;
    if (missed || !ramp->trials.count || ramp->result.threshold > 0) return BASIN_OK;
    return trials_quench(&ramp->trials, &job->frame, ramp->home, job->options, ramp->sample.index,
                         &ramp->result.threshold, error);
}

/* The basin creeps as the load rises, and single atoms hop. Home follows with a lag, or a slow slip would take it
 * along. */
static void follow_basin(const ramp_job *job, ramp_sample *ramp, double strained) {
    const double window = ramp_window(job, ramp);
    const double share = ramp_time(ramp) < window ? 1 : smaller(window / HOME_TIME + strained / HOME_STRAIN, 1);
    rigid_align(&job->frame.rigid, &job->frame.cell, ramp->mean, ramp->home);
    for (int i = 0; i < job->frame.count; i++)
        for (int k = 0; k < 3; k++) ramp->home[i][k] += share * (ramp->mean[i][k] - ramp->home[i][k]);
}

/* A prestrain is not watched while it comes on. Home stays where it began, so that what slipped on the way is seen. */
basin_status ramp_watch(const ramp_job *job, ramp_sample *ramp, basin_error *error) {
    const size_t bytes = (size_t)job->frame.count * sizeof *ramp->sum;
    const bool prestrained = ramp->drive->prestrain > 0, watched = !ramp_is_prestraining(ramp);
    const bool at_two_loads = prestrained && ramp_time(ramp) < ramp_window(job, ramp);
    const double strained = fabs(ramp_strain(ramp) - ramp->window_strain);
    double far = 0;
    ramp->window_strain = ramp_strain(ramp);
    if (watched)
        BASIN_TRY(frame_distance(&job->frame, ramp->phase == MOVING ? ramp->mean : ramp->home, ramp->sum, at_two_loads,
                                 &far, error));
    memcpy(ramp->mean, ramp->sum, bytes);
    memset(ramp->sum, 0, bytes);
    ramp->windows++;
    if (!watched && prestrained && ramp->windows > 1) return BASIN_OK;
    if (ramp->phase == LEAVING && far < 1) enter(ramp, QUIET);
    switch (ramp->phase) {
    case QUIET:
        if (far < (at_two_loads ? 1 : 0.5)) {
            follow_basin(job, ramp, strained);
        } else if (far > 1) {
            ramp->leaving = ramp_state(ramp, job->options->window);
            enter(ramp, LEAVING);
        }
        return BASIN_OK;
    case LEAVING: return ramp->windows + 1 == CONFIRMING ? count_event(job, ramp, far, error) : BASIN_OK;
    default:
        if (far > 0.5) ramp->windows = 0;
        if (ramp->windows < RESTING) return BASIN_OK;
        enter(ramp, QUIET);
        trials_clear(&ramp->trials);
        memcpy(ramp->home, ramp->mean, bytes);
        return ramp->bias ? ramp_renew_bias(job, ramp, ramp->home, error) : BASIN_OK;
    }
}
