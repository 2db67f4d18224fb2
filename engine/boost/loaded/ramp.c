/* Samples whose strain follows their hypertime. */
#include "boost/loaded/ramp.h"

#include "core/vec.h"
#include "dynamics/md.h"
#include "support/memory.h"

#define FORGETTING 0.002    /* the strain over which the line through the stresses forgets */
#define PRESTRAIN_SHARE 0.6 /* of the settling, in which the prestrain is applied */
enum { READINGS = 16 };     /* of positions, in a window */
enum { MOST_MOVERS = 64 };

basin_drive_options basin_drive_defaults(void) {
    return (basin_drive_options){.distance = 0.6, .atoms = 1, .window = 0.5, .fastest = 1e9, .events = 1};
}

double ramp_strain(const ramp_sample *ramp) {
    return copysign(1, ramp->rate) * ramp->sample.md->strain[ramp->component];
}

bool ramp_is_prestraining(const ramp_sample *ramp) {
    return ramp_time(ramp) < (PRESTRAIN_SHARE - 1) * ramp->drive->settle;
}

static double hypertime_of(const ramp_sample *ramp) {
    return clock_hypertime(&ramp->log.clock, ramp->drive->md.timestep);
}

static int64_t steps_between_readings(const ramp_job *job, const ramp_sample *ramp) {
    return (int64_t)ceil(job->options->window / ramp->drive->md.timestep / READINGS);
}

double ramp_window(const ramp_job *job, const ramp_sample *ramp) {
    return READINGS * (double)steps_between_readings(job, ramp) * ramp->drive->md.timestep;
}

/* The stress is read off the line, which averages its noise. */
basin_drive_sample ramp_state(const ramp_sample *ramp, double ago) {
    const double time = larger(ramp_time(ramp), 0), back = smaller(ago, time);
    const double strain = ramp_strain(ramp) - fabs(ramp->rate) * 1e-12 * back;
    return (basin_drive_sample){.early = time == 0,
                                .strain = strain,
                                .stress = line_stress_at(&ramp->line, strain),
                                .time = time - back,
                                .hypertime = larger(hypertime_of(ramp) - back, 0)};
}

static bool is_done(void *data, int index) { return ((const ramp_job *)data)->samples[index].done; }

static void configure(void *data, int index, basin_md_options *md) { *md = ((const ramp_job *)data)->drives[index].md; }

static basin_status begin(void *data, basin_sample *sample, basin_error *error) {
    const ramp_job *job = data;
    ramp_sample *ramp = (ramp_sample *)sample;
    const basin_drive *drive = ramp->drive = &job->drives[sample->index];
    ramp->component = strained_component(&drive->md.loading);
    ramp->rate = drive->md.loading.rate[ramp->component];
    ramp->log.record.ramped = true;
    double strain[6];
    strain_between(&job->frame.cell, &sample->system->cell, strain);
    ramp->first_strain = sample->md->strain[ramp->component] = strain[ramp->component];
    sample->md->pace = 0;
    ramp->height = vmax_create(drive, job->options->fastest, ramp->rate);
    NEW(ramp->sum, job->frame.count);
    NEW(ramp->mean, job->frame.count);
    frame_read(&job->frame, sample->system, NEW(ramp->home, job->frame.count));
    if (job->at_rest) basin_md_draw_velocities(sample->md, 2 * drive->md.temperature);
    return drive->bias.kind ? ramp_renew_bias(job, ramp, job->frame.x, error) : BASIN_OK;
}

static void read_stress(ramp_sample *ramp) {
    basin_thermo thermo;
    if (!basin_md_latest(ramp->sample.md, &thermo)) return;
    const double strain = ramp_strain(ramp), stress = copysign(1, ramp->rate) * thermo.stress[ramp->component];
    const double kept = ramp_is_prestraining(ramp) ? 0 : exp(-fabs(strain - ramp->last_strain) / FORGETTING);
    line_add(&ramp->line, kept, strain, stress);
    ramp->last_strain = strain;
    ramp->window_readings++;
    ramp->window_stress += stress;
}

/* A sample ends only with a window. An event that has begun is seen through, so that the limits do not lose it. */
static double progress_of(const ramp_job *job, const ramp_sample *ramp) {
    if (ramp->stopped || (job->options->events && ramp->result.events >= job->options->events)) return 1;
    if (ramp_time(ramp) <= 0) return 0;
    const double from = larger(ramp->drive->prestrain, 0);
    const double strained = (ramp_strain(ramp) - from) / (ramp->drive->last_strain - from);
    const bool ends_window = ramp->sample.md->step % (READINGS * steps_between_readings(job, ramp)) == 0;
    return smaller(larger(ramp_time(ramp) / ramp->drive->limit, strained),
                   ends_window && ramp->phase != LEAVING ? 1 : 0.99);
}

static bool is_boosting(const ramp_sample *ramp) { return ramp->bias && ramp->bias->vmax > FAINT; }

static basin_status tell(const ramp_job *job, ramp_sample *ramp, basin_error *error) {
    const basin_drive_options *options = job->options;
    basin_system *system = ramp->sample.system;
    basin_drive_frame frame = {.time = ramp_time(ramp),
                               .hypertime = hypertime_of(ramp),
                               .strain = ramp_strain(ramp),
                               .stress = ramp->window_stress / ramp->window_readings,
                               .vmax = is_boosting(ramp) ? ramp->bias->vmax : 0,
                               .distortion = vmax_mean_distortion(&ramp->height),
                               .boosted = ramp->bias ? ramp->bias->state.measures : 0,
                               .events = ramp->result.events,
                               .moving = ramp->phase != QUIET};
    frame_show(&job->frame, ramp->mean, &system->cell);
    const basin_status status =
        options->on_frame(options->data, ramp->sample.index, &frame, system, job->frame.probe, error);
    ramp->stopped = frame.stop;
    return basin_group_agree(system->group, status, error);
}

static basin_status close_window(const ramp_job *job, ramp_sample *ramp, basin_error *error) {
    const bool observed = ramp->height.filled > 0;
    ramp->warming -= ramp->warming > 0;
    BASIN_TRY(ramp_watch(job, ramp, error));
    if (ramp->bias) {
        const bool calm = ramp->phase == QUIET && ramp->warming < WARMING && !ramp_is_prestraining(ramp);
        ramp->bias->vmax = FAINT;
        if (calm && observed && ramp->drive->strength > 0) vmax_steer(&ramp->height, ramp->bias);
    }
    if (job->options->on_frame) BASIN_TRY(tell(job, ramp, error));
    ramp->window_readings = ramp->window_stress = 0;
    ramp->sample.progress = progress_of(job, ramp);
    return ramp->bias ? md_prime(ramp->sample.md, error) : BASIN_OK;
}

/* The prestrain comes on with no jump in its rate or acceleration, which would make the cell ring. */
static double pace_of_prestrain(const ramp_sample *ramp) {
    const basin_drive *drive = ramp->drive;
    const double dt = drive->md.timestep;
    const double share = smaller((ramp_time(ramp) + dt + drive->settle) / (PRESTRAIN_SHARE * drive->settle), 1);
    const double target = drive->prestrain > 0 ? copysign(drive->prestrain, ramp->rate) : ramp->first_strain;
    const double wanted =
        ramp->first_strain + (target - ramp->first_strain) * (share - sin(2 * M_PI * share) / (2 * M_PI));
    return (wanted - ramp->sample.md->strain[ramp->component]) / (ramp->rate * 1e-12 * dt);
}

/* Sets how much of the loading's time the next step takes (Chakraborty, Zhang and Ghosh, Eq. 23). */
static basin_status set_pace(ramp_sample *ramp, basin_error *error) {
    basin_md *md = ramp->sample.md;
    if (ramp_time(ramp) < -md->options.timestep / 2) {
        md->pace = pace_of_prestrain(ramp);
        return BASIN_OK;
    }
    double exponent = 0;
    if (is_boosting(ramp) && !ramp->warming) {
        if (vmax_catch_spike(&ramp->height, ramp->bias)) BASIN_TRY(md_prime(md, error));
        exponent = ramp->bias->state.energy / ramp->height.kt;
        ramp->boosted++;
        ramp->lowered += ramp->height.lowered;
    }
    md->pace = exp(exponent);
    clock_tick(&ramp->log.clock, exponent, md->options.timestep);
    return BASIN_OK;
}

static void observe_bias(const ramp_job *job, ramp_sample *ramp) {
    const basin_drive *drive = ramp->drive;
    basin_bias *bias = ramp->bias;
    if (ramp->phase == QUIET) {
        if (bias->kind->learns) learning_observe(bias, drive->md.timestep, ramp->height.kt);
        vmax_observe(&ramp->height, bias);
    }
    if (drive->trial_step > 0 && ramp->phase != MOVING && ramp->result.threshold == 0 &&
        isfinite(bias->state.distortion))
        trials_note(&ramp->trials, &job->frame, ramp->sample.system,
                    drive->trial_step * floor(bias->state.distortion / drive->trial_step), &ramp->height);
    if (job->options->logs)
        shutdown_watch(&ramp->shutdown, ramp->sample.system, is_boosting(ramp) ? bias->state.energy : 0);
}

static void tell_strain(const basin_drive_options *options, ramp_sample *ramp) {
    const basin_md *md = ramp->sample.md;
    const double strain = ramp_strain(ramp), step = fabs(ramp->rate) * 1e-12 * md->options.timestep * md->pace;
    options->on_strain(options->data, strain - step, strain, ramp->sample.system);
}

static basin_status stepped(void *data, basin_sample *sample, basin_error *error) {
    const ramp_job *job = data;
    ramp_sample *ramp = (ramp_sample *)sample;
    read_stress(ramp);
    if (job->options->on_strain) tell_strain(job->options, ramp);
    if (ramp->bias && !ramp_is_prestraining(ramp)) observe_bias(job, ramp);
    if (sample->md->step % steps_between_readings(job, ramp) == 0) {
        frame_read(&job->frame, sample->system, job->scratch);
        for (int i = 0; i < job->frame.count; i++) add_scaled(ramp->sum[i], 1.0 / READINGS, job->scratch[i]);
        if (++ramp->readings % READINGS == 0) BASIN_TRY(close_window(job, ramp, error));
    }
    return set_pace(ramp, error);
}

static basin_status end(void *data, basin_sample *sample, basin_error *error) {
    const ramp_job *job = data;
    const basin_drive_options *options = job->options;
    ramp_sample *ramp = (ramp_sample *)sample;
    basin_drive_sample *result = &job->samples[sample->index];
    *result = ramp->result.events ? ramp->result : ramp_state(ramp, 0);
    result->done = true;
    result->lowered = ramp->lowered / larger(ramp->boosted, 1);
    if (options->logs) options->logs[sample->index] = log_close(&ramp->log, ramp->drive->md.timestep);
    if (!options->on_sample) return BASIN_OK;
    return basin_group_agree(sample->system->group,
                             options->on_sample(options->data, sample->index, result, sample->system, error), error);
}

static void forget(void *data) {
    ramp_job *job = data;
    system_renew(&job->frame.probe, job->start);
}

static void pass_result(basin_archive *archive, basin_drive_sample *result) {
    ARCHIVE(archive, result->early);
    ARCHIVE(archive, result->events);
    ARCHIVE(archive, result->strain);
    ARCHIVE(archive, result->stress);
    ARCHIVE(archive, result->time);
    ARCHIVE(archive, result->hypertime);
    ARCHIVE(archive, result->threshold);
}

/* Format 1 has only the hypertime. */
static void pass_log(ramp_sample *ramp, basin_archive *archive) {
    if (archive->version >= 2) {
        ARCHIVE(archive, ramp->log.clock);
        archive_events(archive, &ramp->log.record);
        shutdown_archive(&ramp->shutdown, archive);
        return;
    }
    double hypertime = 0;
    ARCHIVE(archive, hypertime);
    ramp->log.clock = clock_of_even_boost(ramp_time(ramp), hypertime, ramp->drive->md.timestep);
}

static basin_status pass_sample(void *data, basin_sample *sample, basin_archive *archive, basin_error *error) {
    const ramp_job *job = data;
    ramp_sample *ramp = (ramp_sample *)sample;
    basin_archive_slice(archive, ramp->sum, sizeof *ramp->sum);
    basin_archive_slice(archive, ramp->mean, sizeof *ramp->mean);
    basin_archive_slice(archive, ramp->home, sizeof *ramp->home);
    if (archive->version >= 5) ARCHIVE(archive, ramp->window_strain);
    ARCHIVE(archive, ramp->phase);
    ARCHIVE(archive, ramp->stopped);
    ARCHIVE(archive, ramp->readings);
    ARCHIVE(archive, ramp->windows);
    ARCHIVE(archive, ramp->warming);
    pass_log(ramp, archive);
    ARCHIVE(archive, ramp->boosted);
    ARCHIVE(archive, ramp->lowered);
    ARCHIVE(archive, ramp->line);
    ARCHIVE(archive, ramp->last_strain);
    ARCHIVE(archive, ramp->window_readings);
    ARCHIVE(archive, ramp->window_stress);
    pass_result(archive, &ramp->result);
    pass_result(archive, &ramp->leaving);
    vmax_archive(&ramp->height, archive);
    trials_archive(&ramp->trials, &job->frame, archive);
    sample->progress = progress_of(job, ramp);
    return ramp->bias ? bias_archive(ramp->bias, archive, error) : BASIN_OK;
}

static void share(void *data, int index, basin_archive *archive) {
    ramp_job *job = data;
    ARCHIVE(archive, job->samples[index]);
    if (job->options->logs) archive_record(archive, &job->options->logs[index]);
}

static void release(basin_sample *sample) {
    ramp_sample *ramp = (ramp_sample *)sample;
    trials_clear(&ramp->trials);
    free(ramp->height.past);
    free(ramp->log.record.event);
    free(ramp->shutdown.x);
    free(ramp->sum);
    free(ramp->mean);
    free(ramp->home);
}

static basin_status check_drive(const basin_drive_options *options, const basin_drive *drive, basin_error *error) {
    if (strained_component(&drive->md.loading) < 0)
        return basin_fail(error, BASIN_BAD_INPUT, "a driven run needs a strain rate on exactly one component");
    const bool canonical = drive->md.thermostat != BASIN_NO_THERMOSTAT && drive->md.temperature > 0;
    if (drive->bias.kind && drive->strength > 0 && !canonical)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "a bias needs a thermostat: hypertime assumes the canonical ensemble");
    if (!(drive->last_strain > drive->prestrain && drive->limit > 0 && drive->settle > 0 && drive->strength >= 0))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "a driven run needs a last strain above its prestrain, and time to settle and to run");
    if (options->atoms < 1 || options->atoms > MOST_MOVERS)
        return basin_fail(error, BASIN_BAD_INPUT, "an event needs 1 to %d atoms", MOST_MOVERS);
    if (!(options->distance > 0 && options->window > 0 && options->fastest > 0))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "the event distance, the window and the fastest rate must be positive");
    if (!(options->expansion >= 0 && isfinite(options->expansion)))
        return basin_fail(error, BASIN_BAD_INPUT, "the thermal expansion must be a ratio of sizes, or 0");
    return BASIN_OK;
}

static basin_status prepare(ramp_job *job, basin_error *error) {
    const basin_system *start = job->start, *unloaded = job->options->unloaded ? job->options->unloaded : start;
    if (unloaded->total != start->total)
        return basin_fail(error, BASIN_BAD_INPUT, "the unloaded system has other atoms than the start");
    job->at_rest = kinetic_measure(start).total == 0;
    unloaded_frame *frame = &job->frame;
    *frame = (unloaded_frame){.probe = basin_system_copy(start),
                              .cell = unloaded->cell,
                              .count = basin_system_home(start, NULL),
                              .movers = job->options->atoms,
                              .threshold = job->options->distance,
                              .expansion = job->options->expansion};
    frame->rigid = rigid_find(frame->probe);
    NEW(job->scratch, frame->count);

    basin_system *copy = basin_system_copy(start);
    boost_all_if_none(copy);
    basin_system_get(copy, BASIN_MARKS, NEW(job->marks, frame->count));
    system_renew(&copy, unloaded);
    basin_system_get(copy, BASIN_POSITIONS, NEW(frame->x, frame->count));
    const basin_status status = basin_system_classify(copy, NEW(job->kind, frame->count), error);
    basin_system_free(copy);
    return status;
}

basin_status basin_drive_run(const basin_system *start, const basin_drive_options *options, const basin_drive *drives,
                             basin_drive_sample *samples, int count, basin_error *error) {
    for (int k = 0; k < count; k++) BASIN_TRY(check_drive(options, &drives[k], error));
    ramp_job job = {.start = start, .options = options, .drives = drives, .samples = samples};
    char settings[SETTINGS] = "";
    bias_describe(&drives->bias, settings);
    settings_add(settings, ", S %g, start %g %g, events %g %d %g, fastest %g", drives->strength, drives->prestrain,
                 drives->settle, options->distance, options->atoms, options->window, options->fastest);
    basin_protocol protocol = {.task = "drive",
                               .start = start,
                               .samples = count,
                               .no_lanes = options->no_lanes,
                               .measure_every = 8,
                               .sample_size = sizeof(ramp_sample),
                               .data = &job,
                               .is_done = is_done,
                               .configure = configure,
                               .begin = begin,
                               .stepped = stepped,
                               .end = end,
                               .release = release,
                               .checkpoint = options->checkpoint,
                               .settings = settings,
                               .archive = pass_sample,
                               .forget = forget,
                               .share = share};
    basin_status status = prepare(&job, error);
    if (!status) status = basin_protocol_run(&protocol, error);
    free(job.marks);
    free(job.kind);
    free(job.scratch);
    free(job.frame.x);
    rigid_free(&job.frame.rigid);
    basin_system_free(job.frame.probe);
    return status;
}
