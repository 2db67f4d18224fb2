/* Runs groups of samples, and follows the shape of the line that jumps. */
#include "kinkpair.h"

#include <stdarg.h>

#define STIRRING 0.35 /* Å: a core atom's shift beyond what heat alone gives, from which the lines are located */
enum { MOST_SHAPES = 150, TRACE_EVERY = 5 };

typedef struct {
    group *group;
    int frames, shapes;
    json_t *trace, *jump;
    struct {
        double time;
        basin_vec core[2][SLICES];
    } * shape; /* the latest, since the cores were last quiet */
} record;

typedef struct {
    study *study;
    const dipole *dipole;
    case_batch batch;
    record *record;
} queue;

group *group_add(study *s, int count, double rate, const char *format, ...) {
    if (s->group_count == MOST_GROUPS) abort();
    group *g = &s->groups[s->group_count++];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(g->name, sizeof g->name, format, arguments);
    va_end(arguments);
    g->count = count;
    g->hold = (basin_hold){.md = basin_md_defaults(), .level = INFINITY, .settle = s->settle};
    g->hold.md.temperature = s->temperature;
    g->hold.md.timestep = s->timestep;
    g->hold.md.damping = s->damping;
    g->hold.md.loading.rate[YZ] = rate;
    g->sample = basin_allocate((size_t)count, sizeof *g->sample);
    g->saved = basin_allocate((size_t)count, sizeof(json_t *));
    return g;
}

/* False if a core has run too far to be found. */
static bool locate(const queue *q, basin_system *system, int slices, basin_vec core[2][SLICES]) {
    basin_error unused;
    for (int k = 0; k < 2; k++)
        if (basin_screw_core(system, 1, q->study->burgers, q->dipole->lines.core[k], slices, core[k], &unused))
            return false;
    return true;
}

/* A kink pair: two adjoining slices have made two thirds of the jump while two others have made under a third. */
static bool is_kinked(const double *along, double jump) {
    bool ahead = false, behind = false;
    for (int k = 0; k < SLICES; k++) {
        ahead |= fmin(along[k], along[(k + 1) % SLICES]) > 2 * jump / 3;
        behind |= fmax(along[k], along[(k + 1) % SLICES]) < jump / 3;
    }
    return ahead && behind;
}

static json_t *describe_jump(const queue *q, const record *r, basin_system *quenched) {
    basin_vec last[2][SLICES];
    if (!locate(q, quenched, 1, last)) return json_pack("{s:b}", "lost", true);
    const basin_vec *start = q->dipole->lines.core;
    const int line = hypot(last[1][0][0] - start[1][0], last[1][0][2] - start[1][2]) >
                     hypot(last[0][0][0] - start[0][0], last[0][0][2] - start[0][2]);
    const double dx = last[line][0][0] - start[line][0], dz = last[line][0][2] - start[line][2], length = hypot(dx, dz);
    json_t *shapes = json_array();
    int kinked = -1;
    for (int n = 0; n < r->shapes; n++) {
        double along[SLICES];
        for (int k = 0; k < SLICES; k++) {
            const double *at = r->shape[n].core[line][k];
            along[k] = round(100 * ((at[0] - start[line][0]) * dx + (at[2] - start[line][2]) * dz) / length) / 100;
        }
        if (kinked < 0 && is_kinked(along, length)) kinked = n;
        json_array_append_new(shapes, json_pack("[f, o]", r->shape[n].time, number_list(along, SLICES)));
    }
    return json_pack("{s:i, s:f, s:i, s:o}", "line", line, "length", length, "kinked", kinked, "shapes", shapes);
}

static basin_status on_frame(void *data, int sample, const basin_hold_frame *frame, basin_system *system,
                             basin_error *error) {
    (void)error;
    const queue *q = data;
    record *r = &q->record[sample];
    if (!r->group->traced) return BASIN_OK;
    if (!r->trace) {
        r->trace = json_array();
        r->shape = basin_allocate(MOST_SHAPES, sizeof *r->shape);
    }
    if (frame->quenched) {
        r->jump = describe_jump(q, r, system);
        return BASIN_OK;
    }
    if (r->frames++ % TRACE_EVERY == 0)
        json_array_append_new(r->trace,
                              number_list((double[]){frame->time, frame->stress, frame->shift, frame->distortion}, 4));
    if (frame->shift < STIRRING && !frame->following) {
        r->shapes = 0;
        return BASIN_OK;
    }
    if (r->shapes == MOST_SHAPES) memmove(r->shape, r->shape + 1, (size_t)--r->shapes * sizeof *r->shape);
    r->shape[r->shapes].time = frame->time;
    r->shapes += locate(q, system, SLICES, r->shape[r->shapes].core);
    return BASIN_OK;
}

static basin_status on_sample(void *data, int sample, const basin_hold_sample *h, basin_error *error) {
    queue *q = data;
    record *r = &q->record[sample];
    json_t *result =
        json_pack("{s:b, s:b, s:b, s:i, s:f, s:f, s:f, s:f, s:f, s:f, s:f, s:O*, s:O*}", "early", h->early, "jumped",
                  h->jumped, "confirmed", h->confirmed, "crossings", h->crossings, "strain", h->strain, "stress",
                  h->stress, "modulus", h->modulus, "wait", h->wait, "hypertime", h->hypertime, "confirmed_wait",
                  h->confirmed_wait, "confirmed_hypertime", h->confirmed_hypertime, "trace", r->trace, "jump", r->jump);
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

static json_t *group_inputs(const study *s, const dipole *d, const group *g) {
    const basin_hold *h = &g->hold;
    const double numbers[] = {h->prestrain, h->level,       h->settle,    h->limit, h->bias.vmax,
                              h->bias.q,    h->bias.cutoff, s->threshold, s->follow};
    return json_pack("[o, o, o]", dipole_inputs(s, d), md_inputs(&h->md),
                     number_list(numbers, sizeof numbers / sizeof *numbers));
}

static basin_status run_queue(queue *q, int first, basin_error *error) {
    study *s = q->study;
    const int count = case_batch_size(&q->batch);
    basin_hold *holds = basin_allocate((size_t)count, sizeof *holds);
    basin_hold_sample *samples = basin_allocate((size_t)count, sizeof *samples);
    q->record = basin_allocate((size_t)count, sizeof *q->record);
    for (int n = first, index = 0; n < s->group_count; n++)
        for (int k = 0; k < s->groups[n].count; k++, index++) {
            q->record[index].group = &s->groups[n];
            holds[index] = s->groups[n].hold;
            holds[index].md.seed = case_batch_seed(&q->batch, index);
            samples[index].done = case_batch_result(&q->batch, index) != NULL;
        }
    const basin_hold_options options = {
        .distance = s->threshold, .follow = s->follow, .on_frame = on_frame, .on_sample = on_sample, .data = q};
    const basin_status status = basin_hold_run(q->dipole->system, &options, holds, samples, count, error);
    for (int k = 0; k < count; k++) {
        json_decref(q->record[k].trace);
        json_decref(q->record[k].jump);
        free(q->record[k].shape);
    }
    free(q->record);
    free(samples);
    free(holds);
    return status;
}

basin_status groups_run(study *s, dipole *d, int first, basin_error *error) {
    BASIN_TRY(dipole_prepare(s, d, error));
    queue q = {s, d, case_batch_open(s->run), NULL};
    for (const group *g = s->groups + first; g < s->groups + s->group_count; g++)
        BASIN_TRY(case_batch_add(&q.batch, g->name, group_inputs(s, d, g), g->count, error));
    BASIN_TRY(run_queue(&q, first, error));
    case_batch_share(&q.batch);
    int index = 0;
    for (group *g = s->groups + first; g < s->groups + s->group_count; g++) {
        for (int k = 0; k < g->count; k++) {
            g->saved[k] = case_batch_result(&q.batch, index++);
            g->sample[k] = unpack(g->saved[k]);
        }
        g->summary = basin_hold_summarise(g->sample, g->count);
    }
    return BASIN_OK;
}
