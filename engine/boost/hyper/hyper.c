/* Hyperdynamics on independent samples. */
#include "boost/bias/bias.h"
#include "boost/bias/kinds.h"
#include "boost/hyper/trajectory.h"
#include "parallel/system.h"
#include "support/memory.h"

typedef struct {
    hyper_setting setting;
    basin_hyper_sample *samples;
    const basin_system *start;
} hyper_job;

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

void basin_hyper_samples_clear(basin_hyper_sample *samples, int count) {
    for (int k = 0; k < count; k++) {
        free(samples[k].event);
        samples[k] = (basin_hyper_sample){0};
    }
}

static bool is_done(void *data, int index) { return ((const hyper_job *)data)->samples[index].done; }

static basin_status begin(void *data, basin_sample *run, basin_error *error) {
    return walker_begin((walker *)run, &((hyper_job *)data)->setting, error);
}

static basin_status stepped(void *data, basin_sample *run, basin_error *error) {
    hyper_setting *setting = &((hyper_job *)data)->setting;
    const basin_hyper_options *o = &setting->options;
    walker *w = (walker *)run;
    const bool due = walker_tick(w), goes_on = o->after_event == BASIN_GO_ON;
    run->progress = (double)w->result.steps / (double)o->steps;
    if (!due && run->progress < 1) return BASIN_OK;
    bool left;
    basin_event event;
    hyper_clock at_crossing;
    BASIN_TRY(walker_check(w, goes_on, &left, &event, &at_crossing, error));
    if (!left) return BASIN_OK;
    if (goes_on || event.counted) BASIN_TRY(hyper_record(setting, run->index, &w->result, &event, error));
    if (goes_on) return walker_adopt(w, &setting->quench.found, error);
    w->clock = at_crossing;
    if (event.counted && o->after_event == BASIN_STOP) run->progress = 1;
    return run->progress < 1 ? walker_restart(w, error) : BASIN_OK;
}

static basin_status end(void *data, basin_sample *run, basin_error *error) {
    hyper_job *job = data;
    const basin_hyper_options *o = &job->setting.options;
    walker *w = (walker *)run;
    basin_hyper_sample *result = &job->samples[run->index];
    clock_read(&w->clock, o->md.timestep, &w->result);
    w->result.done = true;
    *result = w->result;
    w->result.event = NULL;
    if (!o->on_sample) return BASIN_OK;
    return basin_group_agree(run->system->group, o->on_sample(o->data, run->index, result, run->system, error), error);
}

static basin_status archive(void *data, basin_sample *run, basin_archive *a, basin_error *error) {
    const basin_hyper_options *o = &((const hyper_job *)data)->setting.options;
    walker *w = (walker *)run;
    BASIN_TRY(walker_archive(w, a, error));
    run->progress = o->after_event == BASIN_STOP && w->result.events ? 1 : (double)w->result.steps / (double)o->steps;
    return BASIN_OK;
}

static void forget(void *data) {
    hyper_job *job = data;
    system_renew(&job->setting.quench.probe, job->start);
}

static void release(basin_sample *run) { walker_release((walker *)run); }

static void share_sample(const basin_group *team, int owner, basin_hyper_sample *sample) {
    basin_group_broadcast(group_across(team), sample, sizeof *sample, owner);
    if (basin_group_team(team) != owner) NEW(sample->event, sample->events);
    basin_group_broadcast(group_across(team), sample->event, (size_t)sample->events * sizeof *sample->event, owner);
}

static basin_status run_independent(basin_protocol *e, hyper_job *job, basin_error *error) {
    NEW(e->team, e->samples);
    for (int k = 0; k < e->samples; k++) e->team[k] = -1;
    const basin_status status = basin_protocol_run(e, error);
    for (int k = 0; !status && k < e->samples; k++)
        if (e->team[k] >= 0) share_sample(e->start->group, e->team[k], &job->samples[k]);
    free(e->team);
    return status;
}

static basin_status run_job(hyper_job *job, basin_error *error) {
    const basin_hyper_options *o = &job->setting.options;
    char bias[100], settings[300], task[80] = "hyper";
    if (o->replicas > 1)
        snprintf(task, sizeof task, "%d replicas with correlation %lld", o->replicas, (long long)o->correlation);
    bias_describe(&o->bias, bias);
    snprintf(settings, sizeof settings, "%s, settling %lld, checks %lld %g %d", bias, (long long)o->equilibrate,
             (long long)o->check_every, o->event_distance, o->after_event);
    basin_protocol e = {.checkpoint = o->checkpoint,
                        .settings = settings,
                        .archive = archive,
                        .forget = forget,
                        .task = task,
                        .start = job->start,
                        .md = o->md,
                        .samples = o->samples,
                        .no_lanes = o->no_lanes,
                        .sample_size = sizeof(walker),
                        .data = job,
                        .is_done = is_done,
                        .begin = begin,
                        .stepped = stepped,
                        .end = end,
                        .release = release};
    return o->replicas > 1 ? replicas_run(&e, &job->setting, job->samples, error) : run_independent(&e, job, error);
}

basin_status hyper_run(const basin_system *start, const basin_hyper_options *options, bool repulsive,
                       basin_hyper_sample *samples, basin_error *error) {
    hyper_job job = {.samples = samples, .start = start};
    basin_status status = setting_create(&job.setting, start, options, error);
    status = basin_group_agree(group_whole(start->group), status, error);
    job.setting.repulsive = repulsive;
    if (!status) status = run_job(&job, error);
    setting_free(&job.setting);
    return status;
}

basin_status basin_hyper_run(const basin_system *start, const basin_hyper_options *options, basin_hyper_sample *samples,
                             basin_error *error) {
    return hyper_run(start, options, false, samples, error);
}
