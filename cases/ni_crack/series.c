/* Runs the samples of a series, and notes what each emits. */
#include "crack.h"

#define SLAB 9.0       /* Å of the front that a snapshot shows */
#define LANE_ATOMS 6e4 /* above this, lanes gain nothing, and those that fall idle are a loss */
#define PER_RANK 1e5   /* atoms */
#define PICTURED 0.01  /* the strain of Fig. 5b */
enum { EXTRACTIONS = 12, LOOK_EVERY = 3 /* frames, for the tips' fates */ };

typedef struct {
    const group *group;
    double event_time, extracted; /* the second is since the event */
    int frames;
    tip_fate fate[2];
    json_t *result;
    history *history;
} record;

typedef struct {
    series *series;
    basin_group *team;
    basin_system *unloaded, *start;
    record *record;
    basin_hyper_sample *logs;
} queue;

static basin_status extract(record *r, const basin_drive_frame *frame, basin_system *mean, const char *picture,
                            basin_error *error) {
    basin_defects d;
    BASIN_TRY(basin_defects_find(mean, &d, error));
    double total = 0;
    for (int k = 0; k < BASIN_LINE_TYPES; k++) total += d.density[k];
    r->extracted = frame->time - r->event_time;
    const double row[] = {frame->strain, total, d.density[BASIN_SHOCKLEY], d.density[BASIN_STAIR_ROD], r->extracted};
    append(r->result, "densities", number_list(row, 5));
    json_t *atoms = NULL;
    const basin_status status = picture ? picture_atoms(mean, BASIN_FCC, SLAB, &atoms, error) : BASIN_OK;
    if (atoms)
        json_object_set_new(
            r->result, picture,
            json_pack("{s:o, s:o}", "atoms", atoms, "lines", picture_lines(&d, basin_system_cell(mean))));
    basin_defects_free(&d);
    return status;
}

/* One tip's second partial changes the load on the other, so a crystal gives only the first. */
static basin_status watch_second_partial(const queue *q, record *r, basin_drive_frame *frame, basin_system *mean,
                                         basin_error *error) {
    const bool decided = json_object_get(r->result, "fate") != NULL;
    frame->stop = decided && frame->time - r->event_time >= q->series->follow;
    if (decided || r->frames++ % LOOK_EVERY) return BASIN_OK;
    BASIN_TRY(watch_tips(&q->series->on, mean, r->fate, error));
    const tip_fate fate = r->fate[0] > r->fate[1] ? r->fate[0] : r->fate[1];
    if (fate <= FAULTED)
        return fate == FAULTED && !json_object_get(r->result, "first") ? extract(r, frame, mean, "first", error)
                                                                       : BASIN_OK;
    r->event_time = frame->time;
    json_object_update_new(r->result, json_pack("{s:i, s:f, s:f, s:b}", "fate", fate, "fate_strain", frame->strain,
                                                "fate_stress", frame->stress, "fate_early", r->frames == 1));
    return extract(r, frame, mean, "last", error);
}

static basin_status after_event(const queue *q, int sample, basin_drive_frame *frame, basin_system *mean,
                                basin_error *error) {
    const series *s = q->series;
    record *r = &q->record[sample];
    const bool first = !json_object_get(r->result, "densities");
    if (first) r->event_time = frame->time;
    if (first && r->history) BASIN_TRY(history_choose(r->history, mean, error));
    const double since = frame->time - r->event_time;
    frame->stop = since >= s->follow;
    if (!first && !frame->stop && since - r->extracted < s->follow / EXTRACTIONS) return BASIN_OK;
    const bool pictured = sample == r->group->first;
    return extract(r, frame, mean, !pictured ? NULL : frame->stop ? "last" : first ? "first" : NULL, error);
}

static basin_status on_frame(void *data, int sample, basin_drive_frame *frame, basin_system *system, basin_system *mean,
                             basin_error *error) {
    const queue *q = data;
    record *r = &q->record[sample];
    if (frame->time <= 0 && !frame->events) return BASIN_OK;
    if (r->group->rate > 0)
        append(r->result, "rows",
               number_list((double[]){frame->time, frame->hypertime, frame->strain, frame->stress}, 4));
    if (!frame->moving && !frame->events) {
        set_number(r->result, "distortion", frame->distortion);
        set_number(r->result, "vmax", frame->vmax);
    }
    if (r->history) history_note(r->history, frame->time, system);
    if (r->history && frame->strain >= PICTURED && !json_object_get(r->result, "tip")) {
        json_t *points;
        const basin_status status = strain_picture(r->history, mean, &points, error);
        json_object_set_new(r->result, "tip", points);
        if (status) return status;
    }
    if (q->series->on.orientation == 2)
        return frame->time > 0 ? watch_second_partial(q, r, frame, mean, error) : BASIN_OK;
    return frame->events ? after_event(q, sample, frame, mean, error) : BASIN_OK;
}

static void on_strain(void *data, double from, double to, basin_system *system) {
    cylinder_follow(&((const queue *)data)->series->on, from, to, system);
}

static void on_trial(void *data, int sample, double trial, double energy, bool past) {
    append(((const queue *)data)->record[sample].result, "trials", number_list((double[]){trial, energy, past}, 3));
}

static basin_status on_sample(void *data, int sample, const basin_drive_sample *s, basin_system *, basin_error *error) {
    queue *q = data;
    const record *r = &q->record[sample];
    json_object_update_new(r->result,
                           json_pack("{s:i, s:i, s:f, s:f, s:f, s:f, s:f, s:f}", "early", s->early && s->events,
                                     "events", s->events, "strain", s->strain, "stress", s->stress, "time", s->time,
                                     "hypertime", s->hypertime, "lowered", s->lowered, "threshold", s->threshold));
    if (q->logs) {
        const basin_hyper_sample *log = &q->logs[sample];
        set_number(r->result, "biased", log->events && log->event[log->events - 1].bias > 0);
        set_number(r->result, "unbiased", log->unbiased);
        set_number(r->result, "effective", log->effective);
    }
    if (r->history) json_object_set_new(r->result, "atom", json_array());
    if (r->history) BASIN_TRY(history_rows(r->history, json_object_get(r->result, "atom"), error));
    return case_batch_keep(&q->series->batch, sample, q->team, json_incref(r->result), error);
}

static basin_status build_start(queue *q, int count, basin_error *error) {
    specimen *on = &q->series->on;
    const int ranks = basin_group_size(case_world(on->run));
    const int sharing = (int)ceil(specimen_atoms(on) / PER_RANK), teams = (ranks + sharing - 1) / sharing;
    q->team = basin_group_split(case_world(on->run), teams < count ? teams : count);
    double least = INFINITY;
    for (int k = 0; k < q->series->groups; k++) least = fmin(least, q->series->group[k].drive.prestrain);
    BASIN_TRY(specimen_build(on, q->team, 0, &q->unloaded, error));
    return specimen_build(on, q->team, least, &q->start, error);
}

static basin_status drive_samples(queue *q, const basin_drive *drives, basin_drive_sample *samples, int count,
                                  basin_error *error) {
    const series *s = q->series;
    BASIN_TRY(build_start(q, count, error));
    for (int k = 0; k < count; k++)
        if (q->record[k].history) *q->record[k].history = (history){.on = &s->on, .unloaded = q->unloaded};
    basin_drive_options options = basin_drive_defaults();
    options.unloaded = q->unloaded;
    options.expansion = s->on.expansion;
    options.fastest = s->fastest;
    options.window = s->on.method->window;
    options.atoms = (int)s->on.method->event_atoms;
    if (s->event_distance > 0) options.distance = s->event_distance;
    options.events = 0;
    options.no_lanes = specimen_atoms(&s->on) > LANE_ATOMS;
    options.logs = q->logs;
    options.on_strain = is_cylinder(&s->on) ? on_strain : NULL;
    options.on_frame = on_frame;
    options.on_trial = on_trial;
    options.on_sample = on_sample;
    options.data = q;
    return basin_drive_run(q->start, &options, drives, samples, count, error);
}

static basin_status run_queue(series *s, basin_error *error) {
    const int count = case_batch_size(&s->batch);
    basin_drive *drives = basin_allocate((size_t)count, sizeof *drives);
    basin_drive_sample *samples = basin_allocate((size_t)count, sizeof *samples);
    queue q = {.series = s,
               .record = basin_allocate((size_t)count, sizeof *q.record),
               .logs = s->checked ? basin_allocate((size_t)count, sizeof *q.logs) : NULL};
    bool needed = false;
    for (const group *g = s->group; g < s->group + s->groups; g++)
        for (int k = g->first; k < g->first + g->count; k++) {
            q.record[k] = (record){
                .group = g, .result = json_object(), .history = s->traced ? basin_allocate(1, sizeof(history)) : NULL};
            drives[k] = g->drive;
            drives[k].md.seed = case_batch_seed(&s->batch, k);
            samples[k].done = case_batch_result(&s->batch, k) != NULL;
            needed |= !samples[k].done;
        }
    const basin_status status = needed ? drive_samples(&q, drives, samples, count, error) : BASIN_OK;
    for (record *r = q.record; r < q.record + count; r++) {
        if (r->history) history_free(r->history);
        free(r->history);
        json_decref(r->result);
    }
    if (q.logs) basin_hyper_samples_clear(q.logs, count);
    basin_system_free(q.start);
    basin_system_free(q.unloaded);
    basin_group_free(q.team);
    free(q.logs);
    free(q.record);
    free(samples);
    free(drives);
    return status;
}

basin_status series_run(series *s, basin_error *error) {
    if (!s->groups) return BASIN_OK;
    BASIN_TRY(specimen_prepare(&s->on, error));
    s->batch = case_batch_open(s->on.run);
    for (group *g = s->group; g < s->group + s->groups; g++) {
        const basin_drive *d = &g->drive;
        const method *m = s->on.method;
        const double numbers[] = {
            d->bias.q,     d->bias.cutoff,         d->strength,  d->prestrain,     d->settle, d->limit,
            d->trial_step, d->last_strain,         s->follow,    s->fastest,       s->traced, s->checked,
            m->window,     (double)m->event_atoms, d->bias.vmax, s->event_distance};
        char name[100];
        const bool repeated = g > s->group && g->rate + g->load == g[-1].rate + g[-1].load;
        snprintf(name, sizeof name, "%s_%g%s", s->name, g->rate + g->load, repeated ? "_again" : "");
        g->first = case_batch_size(&s->batch);
        /* An unset event distance is left out, so that stages which were saved without one still match. */
        BASIN_TRY(case_batch_add(
            &s->batch, name,
            json_pack("[o, o, o]", specimen_inputs(&s->on), md_inputs(&d->md),
                      number_list(numbers, (int)(sizeof numbers / sizeof *numbers) - (s->event_distance == 0))),
            g->count, error));
    }
    BASIN_TRY(run_queue(s, error));
    case_batch_share(&s->batch);
    return BASIN_OK;
}

/* In atom-steps. Samples take about half their limit, and held atoms and a bias about double the cost of a cylinder. */
double series_cost(const series *s) {
    double time = 0;
    for (const group *g = s->group; g < s->group + s->groups; g++) time += g->count * (s->settle + g->drive.limit / 2);
    return 2 * time / s->on.timestep * specimen_atoms(&s->on);
}
