/* `basin hyper --strain-rate`: the strain follows the hypertime. */
#include "hyper.h"

#define MARGIN (0.11 / 0.12) /* of q under its threshold, as in Chakraborty, Zhang and Ghosh */
#define TRIALS_UNDER_Q 25    /* trial values up to the bias's usual q */

typedef struct {
    invocation *call;
    basin_file *curve; /* for each sample */
} driven;

static basin_status on_frame(void *data, int sample, basin_drive_frame *f, basin_system *system, basin_system *,
                             basin_error *error) {
    const driven *d = data;
    if (f->time < 0 || basin_group_rank(basin_system_group(system))) return BASIN_OK;
    basin_file *file = &d->curve[sample];
    if (!file->stream) {
        char path[BASIN_PATH_MAX];
        sample_path(d->call, ((const hyper_flags *)d->call->own)->curve, sample, path);
        BASIN_TRY(basin_file_open(file, path, error));
        fprintf(file->stream, "time_ps\thypertime_ps\tstrain\tstress\tvmax\tdistortion\tboosted\tevents\n");
    }
    fprintf(file->stream, "%.6g\t%.6g\t%.6g\t%.5g\t%.4g\t%.4g\t%lld\t%d\n", f->time, f->hypertime, f->strain, f->stress,
            f->vmax, f->distortion, (long long)f->boosted, f->events);
    return BASIN_OK;
}

static basin_status on_sample(void *data, int sample, const basin_drive_sample *, basin_system *last,
                              basin_error *error) {
    const driven *d = data;
    BASIN_TRY(write_sample(d->call, sample, last, error));
    return d->curve[sample].stream ? basin_file_commit(&d->curve[sample], error) : BASIN_OK;
}

static basin_status run_samples(const invocation *call, const basin_system *system, const basin_drive_options *options,
                                basin_drive drive, basin_drive_sample *samples, basin_error *error) {
    const int count = (int)call->flags.samples;
    basin_drive *drives = basin_allocate((size_t)count, sizeof *drives);
    for (int k = 0; k < count; k++) {
        drives[k] = drive;
        drives[k].md.seed = basin_seed_of_sample(drive.md.seed, k);
        samples[k] = (basin_drive_sample){0};
    }
    const basin_status status = basin_drive_run(system, options, drives, samples, count, error);
    free(drives);
    return status;
}

/* Plain MD at the fastest rate, with quench trials at its first event. */
static basin_status find_q(invocation *call, const basin_system *system, basin_drive_options options,
                           basin_drive *drive, basin_drive_sample *samples, basin_error *error) {
    basin_drive trial = *drive;
    trial.md.loading.rate[call->flags.component] = copysign(options.fastest, call->flags.strain_rate);
    trial.md.seed = ~trial.md.seed;
    trial.strength = 0;
    trial.trial_step = drive->bias.kind->q / TRIALS_UNDER_Q;
    trial.limit = drive->last_strain / options.fastest * 1e12;
    options.events = 1;
    options.checkpoint.folder = NULL;
    BASIN_TRY(run_samples(call, system, &options, trial, samples, error));
    double threshold = INFINITY;
    bool early = false;
    for (int k = 0; k < call->flags.samples; k++) {
        threshold = samples[k].threshold > 0 ? fmin(threshold, samples[k].threshold) : threshold;
        early |= samples[k].early && samples[k].events;
    }
    if (isinf(threshold) && early && drive->prestrain > 0)
        return basin_fail(error, BASIN_FAILED, "the body yields while it settles at a strain of %g: lower --prestrain",
                          drive->prestrain);
    if (isinf(threshold))
        return basin_fail(
            error, BASIN_FAILED,
            "no quench trial ended past a transition up to a strain of %g: raise --last-strain, or give --q",
            drive->last_strain);
    drive->bias.q = MARGIN * threshold;
    say(call, "q          %.4g, under the quench trials' threshold of %.4g\n", drive->bias.q, threshold);
    return BASIN_OK;
}

static void report_critical(invocation *call, const basin_drive_sample *samples, int yielded) {
    const int count = (int)call->flags.samples;
    double *values = basin_allocate((size_t)count, sizeof *values);
    for (int stress = 0; stress < 2; stress++) {
        for (int k = 0; k < count; k++) values[k] = stress ? samples[k].stress : samples[k].strain;
        basin_estimate e = basin_mean(values, count);
        if (yielded < count) e = (basin_estimate){NAN, count > 1 ? e.low : e.value, INFINITY};
        put(call, stress ? "critical_stress" : "critical_strain", estimate_value(e));
        say(call, "critical %s ", stress ? "stress (GPa)" : "strain");
        if (yielded < count)
            say(call, "over %.4g: %d samples ended with no event; raise --steps or --last-strain\n", e.low,
                count - yielded);
        else
            say(call, count > 1 ? "%.4g (95%%: %.4g to %.4g)\n" : "%.4g, from one sample\n", e.value, e.low, e.high);
    }
    free(values);
}

static void report(invocation *call, const basin_drive *drive, const basin_drive_sample *samples,
                   const basin_hyper_sample *logs) {
    double time = 0, hypertime = 0, lowered = 0;
    int events = 0, yielded = 0, early = 0;
    json_t *each = json_array();
    for (const basin_drive_sample *s = samples; s < samples + call->flags.samples; s++) {
        time += s->time;
        hypertime += s->hypertime;
        lowered += s->lowered / (double)call->flags.samples;
        events += s->events;
        yielded += s->events > 0;
        early += s->early && s->events;
        json_array_append_new(each,
                              json_pack("{s:i, s:o, s:o, s:o}", "events", s->events, "strain", real_value(s->strain),
                                        "stress", real_value(s->stress), "hypertime", real_value(s->hypertime)));
    }
    put(call, "events", json_integer(events));
    put(call, "time", real_value(time));
    put(call, "hypertime", real_value(hypertime));
    put(call, "boost", real_value(hypertime / time));
    put(call, "lowered_share", real_value(lowered));
    put(call, "q", real_value(drive->bias.q));
    put(call, "samples", each);
    say(call, "events     %d\nhypertime  %.4g ps to the first, from %.4g ps of MD\nboost      %.4g\n", events,
        hypertime, time, hypertime / time);
    report_critical(call, samples, yielded);
    const basin_hyper_summary summary = diagnose(call, logs, "");
    put(call, "biased_crossings", json_integer(summary.biased_crossings));
    put(call, "effective_samples", real_value(summary.effective));
    if (basin_group_rank(call->world)) return;
    if (lowered > 0)
        basin_group_warn(
            call->world,
            "Vmax was lowered in %.3g%% of the boosted steps, to keep it under its cap and each loading step small",
            100 * lowered);
    if (early)
        basin_group_warn(
            call->world,
            "%d samples yielded while settling, so the critical values are not those of this rate: lower --prestrain",
            early);
}

basin_status run_driven(invocation *call, basin_system *system, basin_error *error) {
    const hyper_flags *own = call->own;
    const int count = (int)call->flags.samples;
    const bool plain = !own->find_vmax && own->options.bias.vmax == 0;
    basin_drive drive = {.md = call->flags.md,
                         .bias = own->options.bias,
                         .strength = own->strength,
                         .prestrain = own->prestrain,
                         .last_strain = own->last_strain,
                         .settle = own->settle,
                         .limit = (double)call->flags.steps * call->flags.md.timestep};
    if (plain) drive.bias.kind = NULL;
    recall_settings(call, &drive.bias);
    basin_drive_options options = basin_drive_defaults();
    if (flag_given(call, "event-distance")) options.distance = own->options.event_distance;
    options.atoms = (int)own->event_atoms;
    options.fastest = own->fastest;
    options.events = own->options.after_event == BASIN_STOP;
    options.no_lanes = call->flags.no_lanes;
    options.checkpoint = arm_checkpoint(call);
    basin_drive_sample *samples = basin_allocate((size_t)count, sizeof *samples);
    driven d = {call, basin_allocate((size_t)count, sizeof *d.curve)};
    basin_status status = own->find_q && !plain ? find_q(call, system, options, &drive, samples, error) : BASIN_OK;
    options.on_frame = own->curve ? on_frame : NULL;
    options.on_sample = on_sample;
    options.data = &d;
    options.logs = basin_allocate((size_t)count, sizeof *options.logs);
    if (!status) status = run_samples(call, system, &options, drive, samples, error);
    if (!status) report(call, &drive, samples, options.logs);
    basin_hyper_samples_clear(options.logs, count);
    free(options.logs);
    basin_error unused;
    for (int k = 0; k < count; k++)
        if (d.curve[k].stream) basin_file_commit(&d.curve[k], &unused);
    free(d.curve);
    free(samples);
    return status;
}
