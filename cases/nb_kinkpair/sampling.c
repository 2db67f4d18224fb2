/* Groups of samples: their protocols, and the queue that runs and saves them. */
#include "kinkpair.h"

enum { TRACE_EVERY = 5 };

typedef struct {
    const group *group;
    int frames;
    json_t *trace, *jump;
    kink_watch *watch;
} record;

typedef struct {
    study *study;
    case_batch batch;
    record *record;
    basin_hyper_sample *logs;
} queue;

static group *add_group(study *s, dipole *d, int64_t count, double rate, const char *kind, double value) {
    if (s->group_count == MOST_GROUPS) abort();
    group *g = &s->groups[s->group_count++];
    *g = (group){.model = d, .count = (int)count};
    snprintf(g->name, sizeof g->name, d->radius ? "%s_%g_%db_within_%g" : "%s_%g_%db_whole", kind, value,
             (int)d->length, d->radius);
    g->hold = (basin_hold){.md = basin_md_defaults(), .level = INFINITY, .settle = s->model.settle};
    g->hold.md.temperature = s->model.temperature;
    g->hold.md.timestep = s->model.timestep;
    g->hold.md.damping = s->model.damping;
    g->hold.md.loading.rate[YZ] = rate;
    return g;
}

static double extra_strain(const study *s, const dipole *d) { return d->radius ? d->back_stress / s->secant : 0; }

group *group_ramp(study *s, dipole *d, int64_t count, double rate, double prestrain) {
    if (!count) return NULL;
    group *g = add_group(s, d, count, rate, "ramp", rate);
    g->hold.prestrain = prestrain + extra_strain(s, d);
    g->hold.limit = (s->ramp.last_strain - prestrain) / rate * 1e12;
    return g;
}

group *group_hold(study *s, dipole *d, int64_t count, double reduction, double limit) {
    if (!count) return NULL;
    group *g = add_group(s, d, count, s->ramp.rate, "hold", reduction);
    g->reduction = reduction;
    g->stress = s->holds.stress * (1 - reduction / 100);
    g->hold.prestrain = g->hold.level = g->stress / s->secant + extra_strain(s, d);
    g->hold.limit = limit;
    return g;
}

group *group_rename(group *g, const char *suffix) {
    if (g) snprintf(g->name + strlen(g->name), sizeof g->name - strlen(g->name), "_%s", suffix);
    return g;
}

group *group_bias(const study *s, group *g, const basin_bias_kind *kind, double vmax, double q) {
    char suffix[50];
    snprintf(suffix, sizeof suffix, "%s_%g_%g", kind->name, vmax, q);
    if (g) g->hold.bias = (basin_bias_options){kind, vmax, q, s->bias.cutoff};
    return group_rename(g, suffix);
}

static basin_status on_frame(void *data, int sample, const basin_hold_frame *frame, basin_system *system,
                             basin_error *) {
    const queue *q = data;
    record *r = &q->record[sample];
    if (frame->quenched) {
        if (r->watch) r->jump = kink_watch_describe(r->watch, system);
        return BASIN_OK;
    }
    if (!r->frames && r->group->traced) r->trace = json_array();
    if (!r->frames && r->group->hold.bias.vmax == 0) r->watch = kink_watch_create(q->study, r->group->model);
    if (r->frames++ % TRACE_EVERY == 0 && r->trace)
        json_array_append_new(r->trace,
                              number_list((double[]){frame->time, frame->stress, frame->shift, frame->distortion}, 4));
    if (r->watch) kink_watch_add(r->watch, system, frame->following);
    return BASIN_OK;
}

static void record_clear(record *r) {
    json_decref(r->trace);
    json_decref(r->jump);
    kink_watch_free(r->watch);
    *r = (record){0};
}

static basin_status on_sample(void *data, int sample, const basin_hold_sample *h, basin_error *error) {
    queue *q = data;
    record *r = &q->record[sample];
    const basin_hyper_sample *log = &q->logs[sample];
    json_t *result =
        json_pack("{s:b, s:b, s:b, s:i, s:f, s:f, s:f, s:f, s:f, s:f, s:f, s:O*, s:O*}", "early", h->early, "jumped",
                  h->jumped, "confirmed", h->confirmed, "crossings", h->crossings, "strain", h->strain, "stress",
                  h->stress, "modulus", h->modulus, "wait", h->wait, "hypertime", h->hypertime, "confirmed_wait",
                  h->confirmed_wait, "confirmed_hypertime", h->confirmed_hypertime, "trace", r->trace, "jump", r->jump);
    set_number(result, "crossing_bias", log->events ? log->event[0].bias : 0);
    set_number(result, "unbiased_share", h->wait > 0 ? log->unbiased : 1);
    record_clear(r);
    return case_batch_keep(&q->batch, sample, q->study->team, result, error);
}

static basin_hold_sample unpack(const json_t *saved) {
    return (basin_hold_sample){saved != NULL,
                               json_is_true(json_object_get(saved, "early")),
                               json_is_true(json_object_get(saved, "jumped")),
                               json_is_true(json_object_get(saved, "confirmed")),
                               (int)number_at(saved, "crossings"),
                               number_at(saved, "strain"),
                               number_at(saved, "stress"),
                               number_at(saved, "modulus"),
                               number_at(saved, "wait"),
                               number_at(saved, "hypertime"),
                               number_at(saved, "confirmed_wait"),
                               number_at(saved, "confirmed_hypertime")};
}

static json_t *group_inputs(const study *s, const group *g) {
    const basin_hold *h = &g->hold;
    const double numbers[] = {h->prestrain, h->level,       h->settle,          h->limit,       h->bias.vmax,
                              h->bias.q,    h->bias.cutoff, s->model.threshold, s->model.follow};
    return json_pack("[o, o, o]", dipole_inputs(s, g->model), md_inputs(&h->md),
                     number_list(numbers, sizeof numbers / sizeof *numbers));
}

static basin_status run_queue(queue *q, const group *first, const group *end, basin_error *error) {
    const study *s = q->study;
    const int count = case_batch_size(&q->batch);
    basin_hold *holds = basin_allocate((size_t)count, sizeof *holds);
    basin_hold_sample *samples = basin_allocate((size_t)count, sizeof *samples);
    q->record = basin_allocate((size_t)count, sizeof *q->record);
    q->logs = basin_allocate((size_t)count, sizeof *q->logs);
    int index = 0, done = 0;
    for (const group *g = first; g < end; g++)
        for (int k = 0; k < g->count; k++, index++) {
            q->record[index].group = g;
            holds[index] = g->hold;
            holds[index].md.seed = case_batch_seed(&q->batch, index);
            done += samples[index].done = case_batch_result(&q->batch, index) != NULL;
        }
    const basin_hold_options options = {.distance = s->model.threshold,
                                        .follow = s->model.follow,
                                        .on_frame = on_frame,
                                        .on_sample = on_sample,
                                        .data = q,
                                        .logs = q->logs};
    basin_status status = done < count ? dipole_prepare(q->study, first->model, error) : BASIN_OK;
    if (!status && done < count) status = basin_hold_run(first->model->system, &options, holds, samples, count, error);
    for (int k = 0; k < count; k++) record_clear(&q->record[k]);
    basin_hyper_samples_clear(q->logs, count);
    free(q->logs);
    free(q->record);
    free(samples);
    free(holds);
    return status;
}

/* Rough, from the published waits. A cut-out also pays for its rim. */
static double cost_of(const study *s, const group *g) {
    const basin_hold *h = &g->hold;
    const double wait = isinf(h->level) ? fmax(0.009 - h->prestrain, 0) / h->md.loading.rate[YZ] * 1e12
                                        : fmin(h->limit, 8 * exp(g->reduction / 10));
    return g->count * (h->settle + wait + s->model.follow) / h->md.timestep * dipole_free_atoms(s, g->model) *
           (g->model->radius ? 2 : 1);
}

/* A cut-out's own stress means nothing, since most of its crystal is missing. */
static void take_results(const study *s, group *g, const case_batch *batch, int first) {
    g->sample = basin_allocate((size_t)g->count, sizeof *g->sample);
    g->saved = basin_allocate((size_t)g->count, sizeof(json_t *));
    for (int k = 0; k < g->count; k++) {
        g->saved[k] = case_batch_result(batch, first + k);
        g->sample[k] = unpack(g->saved[k]);
        g->sample[k].strain -= extra_strain(s, g->model);
        if (g->model->radius) g->sample[k].stress = s->secant * g->sample[k].strain;
    }
    g->summary = basin_hold_summarise(g->sample, g->count);
}

basin_status groups_run(study *s, basin_error *error) {
    group *first = s->groups + s->groups_done, *end = s->groups + s->group_count;
    s->groups_done = s->group_count;
    for (const group *g = first; s->costing && g < end; g++) s->cost += cost_of(s, g);
    if (s->costing || first == end) return BASIN_OK;
    queue q = {.study = s, .batch = case_batch_open(s->run)};
    for (const group *g = first; g < end; g++)
        BASIN_TRY(case_batch_add(&q.batch, g->name, group_inputs(s, g), g->count, error));
    BASIN_TRY(run_queue(&q, first, end, error));
    case_batch_share(&q.batch);
    int index = 0;
    for (group *g = first; g < end; index += g++->count) take_results(s, g, &q.batch, index);
    return BASIN_OK;
}
