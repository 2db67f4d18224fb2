/* Runs groups of samples, and notes what each emits. */
#include "crack.h"

#define SLAB 9.0       /* Å of the front that a snapshot shows */
#define LANE_ATOMS 3e4 /* above this, lanes gain nothing, and those that fall idle are a loss */
enum { EXTRACTIONS = 8 };

typedef struct {
    const group *group;
    bool followed;
    double event_time, extracted; /* the second is since the event */
    tip_fate fate[2];
    json_t *result;
    history *history;
} record;

typedef struct {
    model *model;
    case_batch batch;
    record *record;
} queue;

static void append(json_t *result, const char *key, json_t *row) {
    if (!json_object_get(result, key)) json_object_set_new(result, key, json_array());
    json_array_append_new(json_object_get(result, key), row);
}

static basin_status extract(record *r, const basin_drive_frame *frame, basin_system *mean, const char *picture,
                            basin_error *error) {
    basin_defects d;
    BASIN_TRY(basin_defects_find(mean, &d, error));
    double total = 0;
    for (int k = 0; k < BASIN_LINE_TYPES; k++) total += d.density[k];
    r->extracted = frame->time - r->event_time;
    append(
        r->result, "densities",
        number_list(
            (double[]){r->extracted, total, d.density[BASIN_SHOCKLEY], d.density[BASIN_STAIR_ROD], frame->strain}, 5));
    json_t *atoms = NULL;
    const basin_status status = picture ? picture_atoms(mean, BASIN_FCC, SLAB, &atoms, error) : BASIN_OK;
    if (atoms)
        json_object_set_new(
            r->result, picture,
            json_pack("{s:o, s:o}", "atoms", atoms, "lines", picture_lines(&d, basin_system_cell(mean))));
    basin_defects_free(&d);
    return status;
}

static basin_status after_event(const model *m, record *r, basin_drive_frame *frame, basin_system *mean, bool pictured,
                                basin_error *error) {
    const bool first = !json_object_get(r->result, "densities"), second = m->fates && r->followed;
    if (first) r->event_time = frame->time;
    if (first && r->history) BASIN_TRY(history_choose(r->history, m, mean, error));
    if (second && frame->moving) BASIN_TRY(watch_tips(m, mean, r->fate, error));
    const double since = frame->time - r->event_time;
    /* In a small cell, one tip's second partial unloads the other tip. */
    const int decided = (r->fate[0] > FAULTED) + (r->fate[1] > FAULTED);
    const bool enough = !second || decided >= (m->preload > 0 ? 1 : 2);
    frame->stop = !r->followed || (enough && since >= m->method->follow);
    if (second && pictured && (frame->moving || frame->stop) && since - r->extracted >= 2 - frame->stop * 2)
        return extract(r, frame, mean, first ? "first" : "last", error);
    if (!first && !frame->stop && (second || since - r->extracted < m->method->follow / EXTRACTIONS)) return BASIN_OK;
    return extract(r, frame, mean, !pictured ? NULL : first ? "first" : frame->stop ? "last" : NULL, error);
}

static basin_status on_frame(void *data, int sample, basin_drive_frame *frame, basin_system *system, basin_system *mean,
                             basin_error *error) {
    const queue *q = data;
    const model *m = q->model;
    record *r = &q->record[sample];
    if (frame->time <= 0 && !frame->events) return BASIN_OK;
    if (frame->strain >= m->start_strain && !json_object_get(r->result, "near_time")) {
        set_number(r->result, "near_time", frame->time);
        set_number(r->result, "near_hypertime", frame->hypertime);
    }
    if (r->followed)
        append(r->result, "rows", number_list((double[]){frame->time, frame->strain, frame->stress, frame->vmax}, 4));
    if (!frame->moving && !frame->events) set_number(r->result, "distortion", frame->distortion);
    if (r->history) history_note(r->history, frame->time, system);
    if (r->history && frame->strain > 0.01 && !json_object_get(r->result, "tip")) {
        json_t *points;
        const basin_status status = strain_picture(m, mean, &points, error);
        json_object_set_new(r->result, "tip", points);
        if (status) return status;
    }
    return frame->events ? after_event(m, r, frame, mean, r->followed && sample == r->group->first, error) : BASIN_OK;
}

static void on_trial(void *data, int sample, double trial, double energy, bool past) {
    append(((const queue *)data)->record[sample].result, "trials", number_list((double[]){trial, energy, past}, 3));
}

static basin_status on_sample(void *data, int sample, const basin_drive_sample *s, basin_system *last,
                              basin_error *error) {
    (void)last;
    queue *q = data;
    const record *r = &q->record[sample];
    json_object_update_new(r->result, json_pack("{s:i, s:i, s:f, s:f, s:f, s:f, s:f, s:f, s:[i, i]}", "early", s->early,
                                                "events", s->events, "strain", s->strain, "stress", s->stress, "time",
                                                s->time, "hypertime", s->hypertime, "lowered", s->lowered, "threshold",
                                                s->threshold, "fates", r->fate[0], r->fate[1]));
    set_number(r->result, "plastic_strain", q->model->plastic_strain);
    if (r->history) json_object_set_new(r->result, "atom", json_array());
    if (r->history) BASIN_TRY(history_rows(r->history, q->model, json_object_get(r->result, "atom"), error));
    return case_batch_keep(&q->batch, sample, q->model->team, json_incref(r->result), error);
}

static basin_status run_queue(queue *q, const group *groups, const group *end, bool loaded, basin_error *error) {
    model *m = q->model;
    const int count = case_batch_size(&q->batch);
    basin_drive *drives = basin_allocate((size_t)count, sizeof *drives);
    basin_drive_sample *samples = basin_allocate((size_t)count, sizeof *samples);
    q->record = basin_allocate((size_t)count, sizeof *q->record);
    const tip_fate start = m->preload > 0 ? FAULTED : UNDECIDED_TIP;
    bool needed = false;
    for (const group *g = groups; g < end; g++)
        for (int k = g->first; k < g->first + g->count; k++) {
            q->record[k] = (record){.group = g,
                                    .followed = k - g->first < g->followed,
                                    .fate = {start, start},
                                    .result = json_object(),
                                    .history = m->traced ? basin_allocate(1, sizeof(history)) : NULL};
            drives[k] = g->drive;
            drives[k].md.seed = case_batch_seed(&q->batch, k);
            samples[k].done = case_batch_result(&q->batch, k) != NULL;
            needed |= !samples[k].done;
        }
    basin_status status = needed ? crack_prepare(m, loaded, error) : BASIN_OK;
    basin_drive_options options = basin_drive_defaults();
    options.unloaded = m->unloaded;
    options.fastest = m->method->fastest;
    options.atoms = (int)m->method->event_atoms;
    options.events = 0;
    options.no_lanes = crack_atoms(m) > LANE_ATOMS;
    options.on_frame = on_frame;
    options.on_trial = on_trial;
    options.on_sample = on_sample;
    options.data = q;
    if (needed && !status)
        status = basin_drive_run(loaded ? m->loaded : m->unloaded, &options, drives, samples, count, error);
    for (record *r = q->record; r < q->record + count; r++) {
        if (r->history) history_free(r->history);
        free(r->history);
        json_decref(r->result);
    }
    free(q->record);
    free(samples);
    free(drives);
    return status;
}

basin_status run_groups(model *m, group *groups, int count, bool loaded, basin_error *error) {
    queue q = {m, case_batch_open(m->run), NULL};
    for (group *g = groups; g < groups + count; g++) {
        const basin_drive *d = &g->drive;
        const double numbers[] = {d->bias.q, d->bias.cutoff, d->strength,   d->prestrain,
                                  d->settle, d->limit,       d->trial_step, g->followed};
        char name[100];
        snprintf(name, sizeof name, "%s_%s_%.0e%s", m->name, g->boosted ? "hyper" : "md", g->rate, g->part);
        g->batch = q.batch;
        g->first = case_batch_size(&q.batch);
        BASIN_TRY(case_batch_add(&q.batch, name,
                                 json_pack("[o, o, o]", crack_inputs(m), md_inputs(&d->md), number_list(numbers, 8)),
                                 g->count, error));
    }
    if (count) BASIN_TRY(run_queue(&q, groups, groups + count, loaded, error));
    case_batch_share(&q.batch);
    return BASIN_OK;
}
