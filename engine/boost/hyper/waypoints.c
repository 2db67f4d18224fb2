/* A trajectory that has left its basin is followed until it settles in another or comes back. A recrossing is then no
 * event, and a short-lived state is only a waypoint, whenever the checks happen to look. */
#include "boost/hyper/trajectory.h"
#include "core/vec.h"
#include "support/memory.h"

#define RECROSSING 1.0 /* ps, after which a trajectory has lost the momentum of its crossing */
#define UPHILL 3.0     /* kT: a state so far above the basin may be a waypoint */
#define DOWNHILL 5.0   /* kT: from a state so far below it there is no quick way back */
enum { MOST_WAYPOINTS = 5, LOOKS_IN_A_STAY = 10 };

static int64_t steps_of(const trajectory *path, double time) {
    return (int64_t)ceil(time / path->job->options.md.timestep);
}

/* The steps for which the trajectory must stay in its latest state for that to end the excursion. */
static int64_t stay_needed(const trajectory *path) {
    const basin_hyper_options *options = &path->job->options;
    const double height = (path->away.state.energy - path->home.energy) / (BASIN_KB * options->md.temperature);
    if (height < -DOWNHILL) return 0;
    return steps_of(path, height > UPHILL ? options->waypoint : smaller(RECROSSING, options->waypoint));
}

static void arrive(trajectory *path) {
    const quencher *quench = &path->job->quench;
    if (!path->away.state.x) NEW(path->away.state.x, quench->count);
    minimum_copy(&path->away.state, &quench->found, quench->count);
    path->away.arrived = basin_md_steps(path->sample.md);
}

/* Quenches a trajectory that is away: it is back, or in the same state as before, or in a new one. */
static basin_status look_again(trajectory *path, basin_error *error) {
    quencher *quench = &path->job->quench;
    excursion *away = &path->away;
    const int64_t calls = quench->force_calls;
    path->since_check = path->frames = 0;
    basin_system_get(path->sample.system, BASIN_POSITIONS, quench->found.x);
    BASIN_TRY(quench_against(quench, quench->found.x, &path->home, true, &away->first.left, error));
    if (away->first.left) {
        const basin_event crossing = away->first.event;
        basin_event *event = &away->first.event;
        *event = quench->seen;
        event->step = crossing.step;
        event->counted = crossing.counted;
        event->hypertime = crossing.hypertime;
        event->bias = crossing.bias;
        bool moved_on;
        BASIN_TRY(quench_against(quench, quench->found.x, &away->state, true, &moved_on, error));
        if (moved_on) arrive(path);
    }
    path->log.record.force_calls += quench->force_calls - calls;
    return BASIN_OK;
}

/* A bias that stays off is the first sign of an escape, and asks for a check without waiting for the next. */
static bool has_stayed_off(trajectory *path) {
    const bool off = path->bias && path->bias->scale > 0 && path->last_bias == 0 && path->since_check;
    path->away.steps_off = off ? path->away.steps_off + 1 : 0;
    return path->away.steps_off == steps_of(path, RECROSSING);
}

basin_status waypoints_follow(trajectory *path, bool due, escape *settled, basin_error *error) {
    excursion *away = &path->away;
    const int64_t step = basin_md_steps(path->sample.md);
    *settled = (escape){0};
    if (away->first.left) {
        const int64_t spacing =
            (int64_t)larger((double)steps_of(path, RECROSSING / 2), (double)(step - away->arrived) / LOOKS_IN_A_STAY);
        if (!due && path->since_check < spacing) return BASIN_OK;
        BASIN_TRY(look_again(path, error));
    } else {
        if (!has_stayed_off(path) && !due) return BASIN_OK;
        BASIN_TRY(trajectory_check(path, true, &away->first, error));
        /* An escape while it settles after an earlier event is as real as that one. */
        away->first.event.counted |= away->uncounted > 0;
        away->began = step;
        if (away->first.left) arrive(path);
    }
    if (!away->first.left) return BASIN_OK;
    const bool wanders = step - away->began >= MOST_WAYPOINTS * steps_of(path, path->job->options.waypoint);
    if (away->first.event.counted && step - away->arrived < stay_needed(path) && !wanders) return BASIN_OK;
    *settled = away->first;
    away->first.left = false;
    return BASIN_OK;
}

void waypoints_credit(trajectory *path) {
    excursion *away = &path->away;
    const int64_t steps = away->uncounted - path->settling;
    if (steps > 0) clock_repeat(&path->log.clock, &away->entered, steps);
    away->uncounted = 0;
}

void waypoints_archive(trajectory *path, basin_archive *archive) {
    excursion *away = &path->away;
    ARCHIVE(archive, away->first.left);
    ARCHIVE(archive, away->steps_off);
    ARCHIVE(archive, away->uncounted);
    ARCHIVE(archive, away->entered);
    if (!away->first.left) return;
    if (!away->state.x) NEW(away->state.x, path->job->quench.count);
    archive_event(archive, &away->first.event);
    ARCHIVE(archive, away->first.clock);
    basin_archive_slice(archive, away->state.x, sizeof *away->state.x);
    ARCHIVE(archive, away->state.energy);
    ARCHIVE(archive, away->began);
    ARCHIVE(archive, away->arrived);
}
