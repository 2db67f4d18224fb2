#include "boost/hyper/trajectory.h"

#include "core/vec.h"
#include "dynamics/md.h"
#include "support/memory.h"

#define WALL_RAMP 1.0      /* ps; a wall that appeared at once would throw the system out of its basin */
#define SNAPSHOT_BYTES 5e7 /* on one rank, for one trajectory */
enum { MOST_FAILED_SETTLINGS = 30 };

/* Half of the kinetic energy of a cold start flows into the springs, so it is given twice its share. */
static void start_settling(trajectory *path, double heat) {
    const basin_hyper_options *options = &path->job->options;
    const double lacking = options->equilibrate ? fmax(options->md.temperature - fmax(heat, 0), 0) : 0;
    basin_md_draw_velocities(path->sample.md, options->md.temperature + lacking);
    path->settling = options->equilibrate;
}

basin_status trajectory_begin(trajectory *path, hyper_job *job, basin_error *error) {
    path->job = job;
    NEW(path->home.x, job->quench.count);
    minimum_copy(&path->home, &job->start, job->quench.count);
    start_settling(path, job->start_heat);
    if (job->options.bias.vmax == 0) return BASIN_OK;
    BASIN_TRY(bias_attach_at(path->sample.system, &job->options.bias, path->home.x, &path->bias, error));
    path->bias->repulsive = job->repulsive;
    if (job->repulsive || path->bias->kind->learns) path->bias->scale = 0;
    if (path->bias->kind->learns) known_basins_enter(path->bias);
    return BASIN_OK;
}

void trajectory_release(basin_sample *sample) {
    trajectory *path = (trajectory *)sample;
    for (int k = 0; k <= 2 * SNAPSHOTS; k++) free(path->frame[k].x);
    free(path->home.x);
    free(path->away.state.x);
    free(path->log.record.event);
}

basin_status trajectory_archive(trajectory *path, basin_archive *archive, basin_error *error) {
    basin_archive_slice(archive, path->home.x, sizeof *path->home.x);
    ARCHIVE(archive, path->home.energy);
    ARCHIVE(archive, path->log.clock);
    ARCHIVE(archive, path->settling);
    ARCHIVE(archive, path->since_check);
    ARCHIVE(archive, path->failed_settlings);
    ARCHIVE(archive, path->noted_shutdown);
    ARCHIVE(archive, path->last_bias);
    ARCHIVE(archive, path->least_bias);
    ARCHIVE(archive, path->log.record.steps);
    ARCHIVE(archive, path->log.record.checks);
    ARCHIVE(archive, path->log.record.force_calls);
    archive_count(archive, &path->frames, 2 * SNAPSHOTS);
    for (snapshot *frame = path->frame; frame < path->frame + path->frames; frame++) {
        if (!frame->x) NEW(frame->x, path->job->quench.count);
        basin_archive_slice(archive, frame->x, sizeof *frame->x);
        ARCHIVE(archive, frame->clock);
        ARCHIVE(archive, frame->step);
        ARCHIVE(archive, frame->least_bias);
    }
    archive_events(archive, &path->log.record);
    return path->bias ? bias_archive(path->bias, archive, error) : BASIN_OK;
}

static const snapshot *take_snapshot(trajectory *path) {
    snapshot *frame = &path->frame[path->frames++];
    if (!frame->x) NEW(frame->x, path->job->quench.count);
    basin_system_get(path->sample.system, BASIN_POSITIONS, frame->x);
    frame->clock = path->log.clock;
    frame->step = path->sample.md->step;
    frame->least_bias = path->least_bias;
    path->least_bias = path->last_bias;
    return frame;
}

static int64_t snapshot_spacing(const trajectory *path) {
    const basin_system *system = path->sample.system;
    const double bytes = (double)system->total / basin_group_size(system->group) * sizeof(basin_vec);
    return (int64_t)ceil((double)path->job->options.check_every /
                         fmax(fmin(SNAPSHOTS, floor(SNAPSHOT_BYTES / 2 / bytes)), 1));
}

bool trajectory_tick(trajectory *path) {
    const basin_hyper_options *options = &path->job->options;
    const double bias = path->bias ? path->bias->state.energy : 0, kt = BASIN_KB * options->md.temperature;
    if (path->bias && path->bias->kind->learns && !path->job->repulsive)
        learning_observe(path->bias, options->md.timestep, kt);
    if (path->settling) {
        path->last_bias = path->least_bias = bias;
        return !--path->settling;
    }
    path->log.record.steps++;
    clock_tick(&path->log.clock, bias / kt, options->md.timestep);
    if (path->bias && path->job->repulsive)
        path->bias->scale = fmin((double)path->log.clock.steps * options->md.timestep / WALL_RAMP, 1);
    const bool due = ++path->since_check == options->check_every,
               regular = path->since_check % snapshot_spacing(path) == 0;
    /* If the state at a shutdown is already outside the basin, the bias outlasted the crossing: Hara and Li's test. */
    const bool shutdown = bias == 0 && path->last_bias > 0;
    path->last_bias = bias;
    if (!shutdown) path->least_bias = smaller(path->least_bias, bias);
    if (due || regular || (shutdown && !path->noted_shutdown)) {
        path->noted_shutdown = !regular && !due;
        if (!due) take_snapshot(path);
    } else if (shutdown) {
        path->least_bias = 0;
    }
    return due;
}

/* The first snapshot outside the basin, given that the last one is. */
static basin_status find_crossing(trajectory *path, int *first_out, basin_error *error) {
    int last_in = -1;
    *first_out = path->frames - 1;
    while (*first_out - last_in > 1) {
        const int middle = (last_in + *first_out + 1) / 2;
        bool left;
        BASIN_TRY(quench_against(&path->job->quench, path->frame[middle].x, &path->home, false, &left, error));
        if (left)
            *first_out = middle;
        else
            last_in = middle;
    }
    return BASIN_OK;
}

static basin_status describe_escape(trajectory *path, bool finish, escape *found, basin_error *error) {
    quencher *quench = &path->job->quench;
    int first_out;
    BASIN_TRY(find_crossing(path, &first_out, error));
    const snapshot *crossing = &path->frame[first_out];
    bool left;
    BASIN_TRY(quench_against(quench, finish ? path->frame[path->frames - 1].x : crossing->x, &path->home, finish, &left,
                             error));
    found->event = quench->seen;
    found->event.step = crossing->step;
    found->event.counted = path->since_check > 0;
    found->event.hypertime = clock_hypertime(&crossing->clock, path->job->options.md.timestep);
    found->event.bias = found->event.counted ? crossing->least_bias : 0;
    found->clock = crossing->clock;
    return BASIN_OK;
}

basin_status trajectory_check(trajectory *path, bool finish, escape *found, basin_error *error) {
    quencher *quench = &path->job->quench;
    const int64_t calls = quench->force_calls;
    const bool counted = path->since_check > 0;
    BASIN_TRY(quench_against(quench, take_snapshot(path)->x, &path->home, false, &found->left, error));
    if (found->left) BASIN_TRY(describe_escape(path, finish, found, error));
    path->log.record.checks += counted;
    path->log.record.force_calls += quench->force_calls - calls;
    path->failed_settlings = found->left && !counted ? path->failed_settlings + 1 : 0;
    path->since_check = path->frames = 0;
    if (path->failed_settlings < MOST_FAILED_SETTLINGS) return BASIN_OK;
    return basin_fail(error, BASIN_FAILED,
                      "%d times running, the system left its basin before it had settled: these events are not rare. "
                      "Lower the temperature or Vmax",
                      MOST_FAILED_SETTLINGS);
}

basin_status trajectory_adopt(trajectory *path, const minimum *home, basin_error *error) {
    minimum_copy(&path->home, home, path->job->quench.count);
    path->since_check = path->frames = 0;
    if (!path->bias) return BASIN_OK;
    /* Under a new bias the system is not yet in equilibrium, and its first boosts would be too large. */
    path->settling = path->job->options.equilibrate;
    path->last_bias = path->least_bias = 0;
    const bool learns = path->bias->kind->learns;
    if (learns) path->bias->scale = 0;
    if (learns) known_basins_leave(path->bias);
    BASIN_TRY(basin_bias_renew(path->bias, path->home.x, error));
    if (learns) known_basins_enter(path->bias);
    return md_prime(path->sample.md, error);
}

basin_status trajectory_restart(trajectory *path, basin_error *error) {
    basin_system_set(path->sample.system, BASIN_POSITIONS, path->home.x);
    start_settling(path, 0);
    path->last_bias = path->least_bias = 0;
    path->since_check = path->frames = 0;
    return md_prime(path->sample.md, error);
}

double hyper_progress(const hyper_job *job, const event_log *log) {
    if (job->options.after_event == BASIN_STOP && log->record.events) return 1;
    return (double)log->record.steps / (double)job->options.steps;
}

basin_status hyper_record(const hyper_job *job, int sample, event_log *log, const basin_event *event,
                          basin_error *error) {
    basin_event *logged = log_event(log, event);
    const basin_hyper_options *options = &job->options;
    if (!options->on_event) return BASIN_OK;
    basin_system *probe = job->quench.probe;
    return basin_group_agree(probe->group, options->on_event(options->data, sample, logged, probe, error), error);
}

basin_status hyper_tell_end(const hyper_job *job, int sample, basin_system *last, basin_error *error) {
    const basin_hyper_options *options = &job->options;
    if (!options->on_sample) return BASIN_OK;
    return basin_group_agree(last->group, options->on_sample(options->data, sample, &job->samples[sample], last, error),
                             error);
}
