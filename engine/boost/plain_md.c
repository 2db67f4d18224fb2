/* Plain MD, or SAMD, on many samples. */
#include "boost/samd/samd.h"
#include "dynamics/md.h"
#include "ensemble/checkpoint.h"
#include "parallel/system.h"
#include "support/memory.h"

#include <math.h>

typedef struct {
    basin_sample run;
    double temperature_sum;
    int64_t readings, accepted;
    basin_samd *samd;
    basin_tracker *tracker;
    double hottest; /* the largest kinetic energy of an atom, in kT */
    thermometers heat;
} md_sample;

typedef struct {
    const basin_ensemble_options *options;
    basin_md_sample *results;
    basin_samd_options samd;
    double order; /* the crystalline share of the start */
} md_job;

basin_ensemble_options basin_ensemble_defaults(void) {
    return (basin_ensemble_options){.md = basin_md_defaults(), .samples = 1, .steps = 1000};
}

static basin_status observe(const md_job *job, basin_sample *run, basin_error *error) {
    basin_thermo *thermo = &job->results[run->index].last;
    BASIN_TRY(basin_md_measure(run->md, thermo, error));
    const basin_ensemble_options *options = job->options;
    if (!options->observe) return BASIN_OK;
    return basin_group_agree(run->system->group,
                             options->observe(options->data, run->index, run->system, thermo, error), error);
}

static basin_status begin(void *data, basin_sample *run, basin_error *error) {
    const md_job *job = data;
    if (!job->options->keep_velocities) basin_md_draw_velocities(run->md, job->options->md.temperature);
    md_sample *sample = (md_sample *)run;
    /* The tracker comes first: under SAMD, which prefers the axes, a cluster still turns. */
    if (job->options->samd || job->options->track)
        BASIN_TRY(basin_tracker_create(run->system, &sample->tracker, error));
    if (job->options->samd) BASIN_TRY(basin_samd_attach(run->system, &job->samd, &sample->samd, error));
    sample->heat = thermometers_create(run->system);
    run->progress = job->options->steps ? 0 : 1;
    return job->options->observe && job->options->steps && !run->resumed ? observe(job, run, error) : BASIN_OK;
}

static basin_status stepped(void *data, basin_sample *run, basin_error *error) {
    const md_job *job = data;
    md_sample *sample = (md_sample *)run;
    const int64_t step = run->md->step, steps = job->options->steps, every = job->options->every;
    run->progress = (double)step / (double)steps;
    if (2 * step > steps && (steps - step) % 37 == 0) {
        sample->temperature_sum += basin_system_temperature(run->system);
        sample->readings++;
        if (sample->samd) BASIN_TRY(thermometers_read(&sample->heat, run->system, error));
    }
    if (sample->tracker && step % (int64_t)ceil(BASIN_TRACKER_INTERVAL / job->options->md.timestep - 1e-9) == 0) {
        basin_tracker_observe(sample->tracker, NULL);
        if (sample->samd) sample->hottest = fmax(sample->hottest, samd_hottest(run->md));
    }
    const basin_ensemble_options *options = job->options;
    if (options->hybrid.attempts > 0 && step % options->hybrid.every == 0) {
        int64_t accepted = 0;
        BASIN_TRY(basin_monte_carlo(run->system, options->hybrid.type, options->md.temperature,
                                    options->hybrid.attempts, basin_seed_of_sample(options->md.seed, run->index), step,
                                    &accepted, error));
        sample->accepted += accepted;
        BASIN_TRY(md_prime(run->md, error));
    }
    return every > 0 && step % every == 0 && step < steps ? observe(job, run, error) : BASIN_OK;
}

static basin_status end(void *data, basin_sample *run, basin_error *error) {
    const md_job *job = data;
    const md_sample *sample = (md_sample *)run;
    BASIN_TRY(observe(job, run, error));
    basin_md_sample *result = &job->results[run->index];
    result->mean_temperature =
        sample->readings ? sample->temperature_sum / (double)sample->readings : result->last.temperature;
    for (int t = 0; sample->tracker && t < run->system->types; t++)
        result->motion[t] = basin_tracker_read(sample->tracker, t);
    result->accepted = sample->accepted;
    if (!sample->samd) return BASIN_OK;
    result->samd = basin_samd_read(sample->samd);
    thermometers_report(&sample->heat, run->system, result);
    return samd_diagnose(run->system, job->order, sample->hottest, result, error);
}

static basin_status pass_sample(void *data, basin_sample *run, basin_archive *archive, basin_error *) {
    md_sample *sample = (md_sample *)run;
    const int64_t steps = ((const md_job *)data)->options->steps;
    int64_t planned = steps;
    ARCHIVE(archive, planned);
    ARCHIVE(archive, sample->temperature_sum);
    ARCHIVE(archive, sample->readings);
    ARCHIVE(archive, sample->accepted);
    ARCHIVE(archive, sample->hottest);
    if (sample->samd) samd_archive(sample->samd, archive);
    if (sample->tracker) basin_archive_tracker(archive, sample->tracker);
    if (sample->samd) thermometers_archive(&sample->heat, archive);
    /* A longer run has another second half. */
    if (planned < steps) sample->temperature_sum = (double)(sample->readings = 0);
    if (planned < steps) thermometers_reset(&sample->heat);
    run->progress = steps ? (double)run->md->step / (double)steps : 1;
    return BASIN_OK;
}

static void share(void *data, int index, basin_archive *archive) { ARCHIVE(archive, ((md_job *)data)->results[index]); }

static void release(basin_sample *run) {
    basin_tracker_free(((md_sample *)run)->tracker);
    free(((md_sample *)run)->heat.kind);
}

static basin_status prepare_samd(md_job *job, const basin_system *start, basin_error *error) {
    job->samd = *job->options->samd;
    basin_system *copy = basin_system_copy(start);
    basin_status status = job->samd.radius == 0 ? basin_system_shell(copy, NULL, &job->samd.radius, error) : BASIN_OK;
    if (!status) status = samd_order(copy, &job->order, error);
    basin_system_free(copy);
    return status;
}

basin_status basin_md_ensemble(const basin_system *start, const basin_ensemble_options *options,
                               basin_md_sample *samples, double *seconds, basin_error *error) {
    md_job job = {.options = options, .results = samples};
    if (options->samd) BASIN_TRY(prepare_samd(&job, start, error));
    if (options->hybrid.attempts > 0 && (options->hybrid.every < 1 || options->samd))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "Monte Carlo needs a number of steps between its rounds, and plain MD");
    char settings[SETTINGS] = "";
    settings_add(settings, "samd %g %g %g %g, tracked %d, Monte Carlo %d %lld %lld", job.samd.kappa, job.samd.friction,
                 job.samd.temperature, job.samd.radius, options->track, options->hybrid.type,
                 (long long)options->hybrid.attempts, (long long)options->hybrid.every);
    if (job.samd.no_shift) settings_add(settings, ", no shift of s");
    basin_protocol protocol = {.checkpoint = options->checkpoint,
                               .settings = settings,
                               .archive = pass_sample,
                               .task = options->samd ? "samd" : "md",
                               .start = start,
                               .md = options->md,
                               .samples = options->samples,
                               .no_lanes = options->no_lanes,
                               .sample_size = sizeof(md_sample),
                               .data = &job,
                               .begin = begin,
                               .stepped = stepped,
                               .end = end,
                               .share = share,
                               .release = release};
    const basin_status status = basin_protocol_run(&protocol, error);
    if (!status && options->samd) samd_warn(start->group, samples, options->samples);
    if (!status && options->samd) thermometers_warn(start, options, samples);
    const double slowest = group_largest(group_whole(start->group), protocol.seconds);
    if (seconds) *seconds = slowest;
    return status;
}
