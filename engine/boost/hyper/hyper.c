/* Hyperdynamics at rest (Voter, J. Chem. Phys. 106, 4665), on independent samples. */
#include "boost/bias/kinds.h"
#include "boost/hyper/trajectory.h"
#include "dynamics/md.h"
#include "support/memory.h"

#include <math.h>

#define MOST_HEATING 0.3 /* kT² ps; at 2.4, hydrogen in nickel jumps many times too often */

basin_hyper_options basin_hyper_defaults(void) {
    return (basin_hyper_options){.md = basin_md_defaults(),
                                 .bias = {.kind = &bond_boost},
                                 .samples = 1,
                                 .steps = 10000,
                                 .equilibrate = -1,
                                 .check_every = 500,
                                 .event_distance = 1.0,
                                 .replicas = 1,
                                 .correlation = -1};
}

static bool is_done(void *data, int index) { return ((const hyper_job *)data)->samples[index].done; }

/* Takes job->start, where the probe also is, down to its minimum. */
static basin_status find_first_basin(hyper_job *job, basin_error *error) {
    quencher *quench = &job->quench;
    basin_energy energy;
    BASIN_TRY(basin_system_evaluate(quench->probe, &energy, error));
    BASIN_TRY(quench_fully(quench, job->start.x, error));
    minimum_copy(&job->start, &quench->found, quench->count);
    job->start_heat = (energy.energy - job->start.energy) / (kinetic_measure(quench->probe).freedom / 2 * BASIN_KB);
    return BASIN_OK;
}

static basin_status take_own_start(hyper_job *job, basin_sample *sample, basin_error *error) {
    basin_system *own = job->options.starts[sample->index];
    if (!own || own->total != sample->system->total || own->group != sample->system->group)
        return basin_fail(error, BASIN_BAD_INPUT, "its own start must have the atoms and the group of the common one");
    basin_system_get(own, BASIN_POSITIONS, job->start.x);
    basin_system_set(sample->system, BASIN_POSITIONS, job->start.x);
    basin_system_set(job->quench.probe, BASIN_POSITIONS, job->start.x);
    return find_first_basin(job, error);
}

static basin_status begin(void *data, basin_sample *sample, basin_error *error) {
    hyper_job *job = data;
    if (job->options.starts) BASIN_TRY(take_own_start(job, sample, error));
    return trajectory_begin((trajectory *)sample, job, error);
}

/* An escape that is under way is seen through, so that the end of a sample does not lose it. */
static double progress_of(const trajectory *path) {
    const double progress = hyper_progress(path->job, &path->log);
    return path->away.first.left ? fmin(progress, 0.99) : progress;
}

static basin_status go_on(trajectory *path, escape *found, basin_error *error) {
    hyper_job *job = path->job;
    const double before = clock_hypertime(&path->log.clock, job->options.md.timestep);
    waypoints_credit(path);
    found->event.hypertime += clock_hypertime(&path->log.clock, job->options.md.timestep) - before;
    BASIN_TRY(hyper_record(job, path->sample.index, &path->log, &found->event, error));
    BASIN_TRY(trajectory_adopt(path, &job->quench.found, error));
    path->away.entered = path->log.clock;
    path->away.uncounted = job->options.waypoint > 0 && found->event.counted ? path->settling : 0;
    return BASIN_OK;
}

/* The time since the crossing was not spent in the basin. */
static basin_status go_back(trajectory *path, const escape *found, basin_error *error) {
    if (found->event.counted) BASIN_TRY(hyper_record(path->job, path->sample.index, &path->log, &found->event, error));
    path->log.clock = found->clock;
    return progress_of(path) < 1 ? trajectory_restart(path, error) : BASIN_OK;
}

static basin_status stepped(void *data, basin_sample *sample, basin_error *error) {
    const basin_hyper_options *options = &((const hyper_job *)data)->options;
    trajectory *path = (trajectory *)sample;
    const bool goes_on = options->after_event == BASIN_GO_ON;
    const bool due = trajectory_tick(path) || progress_of(path) >= 1;
    escape found = {0};
    if (options->waypoint > 0)
        BASIN_TRY(waypoints_follow(path, due, &found, error));
    else if (due)
        BASIN_TRY(trajectory_check(path, goes_on, &found, error));
    if (found.left) BASIN_TRY(goes_on ? go_on(path, &found, error) : go_back(path, &found, error));
    sample->progress = progress_of(path);
    return BASIN_OK;
}

static basin_status end(void *data, basin_sample *sample, basin_error *error) {
    hyper_job *job = data;
    waypoints_credit((trajectory *)sample);
    job->samples[sample->index] = log_close(&((trajectory *)sample)->log, job->options.md.timestep);
    return hyper_tell_end(job, sample->index, sample->system, error);
}

static basin_status pass_sample(void *data, basin_sample *sample, basin_archive *archive, basin_error *error) {
    const hyper_job *job = data;
    trajectory *path = (trajectory *)sample;
    BASIN_TRY(trajectory_archive(path, archive, error));
    if (archive->version >= 2) {
        char settings[SETTINGS] = "";
        settings_add(settings, "waypoints %g", job->options.waypoint);
        BASIN_TRY(checkpoint_agree(&job->protocol, settings, archive, error));
        waypoints_archive(path, archive);
    }
    sample->progress = progress_of(path);
    return BASIN_OK;
}

static void forget(void *data) {
    hyper_job *job = data;
    system_renew(&job->quench.probe, job->protocol.start);
}

static void share(void *data, int index, basin_archive *archive) {
    archive_record(archive, &((hyper_job *)data)->samples[index]);
}

static basin_status check_options(const basin_hyper_options *options, basin_error *error) {
    const basin_md_options *md = &options->md;
    if (!(md->temperature > 0))
        return basin_fail(error, BASIN_BAD_INPUT, "hyperdynamics needs a temperature above zero");
    if (md->thermostat == BASIN_NO_THERMOSTAT && options->bias.vmax > 0)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "a bias needs a thermostat: hypertime assumes the canonical ensemble");
    if (options->starts && options->replicas > 1)
        return basin_fail(error, BASIN_BAD_INPUT, "replicas share one basin, so they cannot have starts of their own");
    for (int k = 0; k < 6; k++)
        if (md->loading.barostat[k] || md->loading.rate[k] != 0)
            return basin_fail(error, BASIN_BAD_INPUT,
                              "a rate is measured in a fixed cell, with no barostat or strain rate");
    if (options->samples < 1 || options->steps < 1 || options->check_every < 1 ||
        !(options->event_distance > 0 && md->timestep > 0))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "samples, steps, time step, check interval and event distance must be positive");
    return BASIN_OK;
}

static void choose_times(basin_hyper_options *options) {
    /* Unbiased and going on, the run is plain MD step for step. */
    const bool plain = options->bias.vmax == 0 && options->after_event == BASIN_GO_ON && options->replicas <= 1;
    const int64_t relaxation = (int64_t)ceil(2 * options->md.damping / options->md.timestep);
    if (options->equilibrate < 0) options->equilibrate = plain ? 0 : relaxation;
    if (options->correlation < 0) options->correlation = relaxation;
}

basin_status hyper_prepare(hyper_job *job, const basin_system *start, const basin_hyper_options *options,
                           basin_error *error) {
    BASIN_TRY(check_options(options, error));
    job->options = *options;
    choose_times(&job->options);
    job->quench = quencher_create(start, options->event_distance);
    basin_system_get(job->quench.probe, BASIN_POSITIONS, NEW(job->start.x, job->quench.count));
    if (options->starts) return BASIN_OK; /* each sample finds its own */
    return basin_group_agree(group_whole(start->group), find_first_basin(job, error), error);
}

void hyper_free(hyper_job *job) {
    quencher_free(&job->quench);
    free(job->start.x);
    free(job->joint.record.event);
}

static basin_status run_job(hyper_job *job, const basin_system *start, basin_error *error) {
    const basin_hyper_options *options = &job->options;
    char settings[SETTINGS] = "", task[SETTINGS] = "";
    bias_describe(&options->bias, settings);
    settings_add(settings, ", settling %lld, checks %lld %g %d", (long long)options->equilibrate,
                 (long long)options->check_every, options->event_distance, options->after_event);
    job->protocol = (basin_protocol){.task = "hyper",
                                     .start = start,
                                     .md = options->md,
                                     .samples = options->samples,
                                     .no_lanes = options->no_lanes,
                                     .sample_size = sizeof(trajectory),
                                     .data = job,
                                     .is_done = is_done,
                                     .begin = begin,
                                     .stepped = stepped,
                                     .end = end,
                                     .release = trajectory_release,
                                     .checkpoint = options->checkpoint,
                                     .settings = settings,
                                     .archive = pass_sample,
                                     .forget = forget,
                                     .share = share,
                                     .quiet = options->quiet};
    if (options->replicas > 1) replicate(job, task);
    return basin_protocol_run(&job->protocol, error);
}

basin_status hyper_run(const basin_system *start, const basin_hyper_options *options, bool repulsive,
                       basin_hyper_sample *samples, basin_error *error) {
    hyper_job job = {.samples = samples, .repulsive = repulsive};
    basin_status status = hyper_prepare(&job, start, options, error);
    if (!status) status = run_job(&job, start, error);
    hyper_free(&job);
    return status;
}

basin_status basin_hyper_run(const basin_system *start, const basin_hyper_options *options, basin_hyper_sample *samples,
                             basin_error *error) {
    /* The heat that a solute holds goes as the square of each error, times the time that it has to gather. */
    const double kick = kink_error(start, options);
    if (kick * kick * fmin(options->md.damping, 1) > MOST_HEATING && basin_group_rank(group_whole(start->group)) == 0)
        basin_group_warn(start->group,
                         "steps across the edge of the bias heat a light boosted atom, which can make the rate many "
                         "times too high: use --timestep %.1g and --damping 0.1",
                         options->md.timestep * 0.7 / fmax(kick, 0.7));
    return hyper_run(start, options, false, samples, error);
}
