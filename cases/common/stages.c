/* Saved stages and samples: one JSON file each, written atomically, in the report's `state` folder. */
#include "runner.h"

#define ROUNDING 1e-9
enum { STATE_FORMAT = 1 };

static json_t *complete_inputs(const case_run *run, json_t *inputs) {
    json_t *all = json_pack("{s:o, s:s, s:I}", "stage", inputs, "potential",
                            basin_potential_describe(run->potential).sha256, "seed", (json_int_t)run->about.seed);
    json_array_append_new(run->kept, all);
    return all;
}

static const char *state_path(const case_run *run, const char *name, char path[BASIN_PATH_MAX]) {
    snprintf(path, BASIN_PATH_MAX, "%s/state/%s.json", run->folder, name);
    return path;
}

/* Parses one rank's JSON on every rank, and frees it. NULL if that rank has none. */
static json_t *share_text(const case_run *run, char *text, int root) {
    size_t size = text ? strlen(text) + 1 : 0;
    basin_group_broadcast(run->request.world, &size, sizeof size, root);
    if (!text) text = basin_allocate(size, 1);
    basin_group_broadcast(run->request.world, text, size, root);
    json_t *parsed = size ? json_loads(text, 0, NULL) : NULL;
    free(text);
    return parsed;
}

/* The report tells which commits its stages were computed with, and how long they took. */
static void count_work(case_run *run, const char *commit, double seconds) {
    json_object_set_new(run->commits, commit ? commit : "unknown", json_true());
    run->seconds += seconds;
}

/* An input that an earlier stage worked out may differ in its last digits, if other kernels did that. */
static bool same_inputs(const json_t *a, const json_t *b) {
    if (json_is_real(a) && json_is_real(b))
        return fabs(json_real_value(a) - json_real_value(b)) <= ROUNDING * fabs(json_real_value(b));
    if (json_is_array(a) && json_is_array(b) && json_array_size(a) == json_array_size(b)) {
        for (size_t k = 0; k < json_array_size(a); k++)
            if (!same_inputs(json_array_get(a, k), json_array_get(b, k))) return false;
        return true;
    }
    if (!json_is_object(a) || !json_is_object(b) || json_object_size(a) != json_object_size(b)) return json_equal(a, b);
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)a, key, value) if (!same_inputs(value, json_object_get(b, key))) return false;
    return true;
}

/* The saved file if it has these inputs. One that is damaged is as good as absent, but one from a newer basin is not
 * ours to replace. */
static basin_status load(case_run *run, const char *name, const json_t *inputs, json_t **saved, basin_error *error) {
    char path[BASIN_PATH_MAX], *text = NULL;
    basin_status status = BASIN_OK;
    if (is_writer(run) && !run->request.fresh) {
        json_t *file = json_load_file(state_path(run, name, path), 0, NULL);
        if (number_at(file, "format") > STATE_FORMAT)
            status = basin_fail(error, BASIN_BAD_INPUT, "%s is in format %g, from a newer basin; --fresh starts over",
                                path, number_at(file, "format"));
        if (same_inputs(json_object_get(file, "inputs"), inputs) && json_is_object(json_object_get(file, "result")))
            text = json_dumps(file, JSON_COMPACT | JSON_REAL_PRECISION(17));
        json_decref(file);
    }
    json_t *file = share_text(run, text, 0);
    json_array_append_new(run->kept, file);
    *saved = json_object_get(file, "result");
    if (file) count_work(run, json_string_value(json_object_get(file, "commit")), number_at(file, "seconds"));
    return basin_group_agree(run->request.world, status, error);
}

static basin_status save(const case_run *run, const char *name, json_t *inputs, json_t *result, double seconds,
                         basin_error *error) {
    char path[BASIN_PATH_MAX];
    basin_file file;
    BASIN_TRY(basin_file_open(&file, state_path(run, name, path), error));
    json_t *all = json_pack("{s:i, s:s, s:O, s:f, s:O}", "format", STATE_FORMAT, "commit", run->commit, "inputs",
                            inputs, "seconds", seconds, "result", result);
    json_dumpf(all, file.stream, JSON_COMPACT | JSON_REAL_PRECISION(17));
    json_decref(all);
    return basin_file_commit(&file, error);
}

basin_status case_stage(case_run *run, const char *name, json_t *inputs, stage_function *compute, void *data,
                        json_t **result, basin_error *error) {
    inputs = complete_inputs(run, inputs);
    BASIN_TRY(load(run, name, inputs, result, error));
    case_say(run, "%s%s", name, *result ? " (saved)" : "");
    if (*result) return BASIN_OK;
    json_array_append_new(run->kept, *result = json_object());
    const double began = basin_seconds();
    basin_status status = basin_group_agree(run->request.world, compute(data, *result, error), error);
    const double seconds = basin_seconds() - began;
    count_work(run, run->commit, seconds);
    if (status) return basin_fail(error, status, "%s: %s", name, error->message);
    if (is_writer(run)) status = save(run, name, inputs, *result, seconds, error);
    return basin_group_agree(run->request.world, status, error);
}

case_batch case_batch_open(case_run *run) {
    const case_batch batch = {run, json_array(), basin_seconds()};
    json_array_append_new(run->kept, batch.items);
    return batch;
}

/* Samples `first` up to `count`, with inputs that are complete. */
static basin_status add_samples(case_batch *batch, const char *name, json_t *inputs, int first, int count,
                                basin_error *error) {
    int found = first;
    for (int k = first; k < count; k++) {
        char own[200];
        json_t *saved;
        snprintf(own, sizeof own, "%s.%d", name, k + 1);
        BASIN_TRY(load(batch->run, own, inputs, &saved, error));
        json_array_append_new(batch->items,
                              json_pack("{s:s, s:O, s:O*}", "name", own, "inputs", inputs, "result", saved));
        found += saved != NULL;
    }
    case_say(batch->run, found ? "%s (%d of %d samples saved)" : "%s", name, found, count);
    return BASIN_OK;
}

basin_status case_batch_add(case_batch *batch, const char *name, json_t *inputs, int count, basin_error *error) {
    return add_samples(batch, name, complete_inputs(batch->run, inputs), 0, count, error);
}

static basin_status check_goal(const char *name, case_goal goal, basin_error *error) {
    if (goal.step > 0 && goal.most > 0 && goal.width >= (goal.logarithmic ? 1 : 0)) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "%s: no interval can reach a width of %g in %d samples, %d at a time",
                      name, goal.width, goal.most, goal.step);
}

/* How many samples to have next, which is `count` once it is time to stop. Samples that all agree give an interval of
 * no width, which says nothing of their scatter. */
static int next_count(case_goal goal, int count, basin_estimate e) {
    const bool narrow = goal.logarithmic ? e.low > 0 && e.high / e.low <= goal.width : e.high - e.low <= goal.width;
    if (narrow && e.low < e.high) return count;
    return goal.most - count < goal.step ? goal.most : count + goal.step;
}

basin_status case_batch_until(case_batch *batch, const char *name, json_t *inputs, case_goal goal,
                              batch_function *measure, void *data, basin_estimate *estimate, basin_error *error) {
    inputs = complete_inputs(batch->run, inputs);
    BASIN_TRY(check_goal(name, goal, error));
    *estimate = exactly(NAN);
    for (int count = 0, next; (next = next_count(goal, count, *estimate)) > count; count = next) {
        BASIN_TRY(add_samples(batch, name, inputs, count, next, error));
        BASIN_TRY(measure(data, batch, estimate, error));
    }
    return BASIN_OK;
}

static json_t *item_field(const case_batch *batch, int index, const char *key) {
    return json_object_get(json_array_get(batch->items, (size_t)index), key);
}

int case_batch_size(const case_batch *batch) { return (int)json_array_size(batch->items); }
json_t *case_batch_result(const case_batch *batch, int index) { return item_field(batch, index, "result"); }

uint64_t case_batch_seed(const case_batch *batch, int index) {
    return case_seed(batch->run, json_string_value(item_field(batch, index, "name")));
}

basin_status case_batch_keep(case_batch *batch, int index, const basin_group *team, json_t *result,
                             basin_error *error) {
    json_t *item = json_array_get(batch->items, (size_t)index);
    const double now = basin_seconds(), share = (now - batch->last_saved) / basin_group_teams(team);
    batch->last_saved = now;
    if (basin_group_rank(team)) {
        json_decref(result);
        return BASIN_OK;
    }
    json_object_set_new(item, "fresh", json_pack("[o, f]", result, share));
    return save(batch->run, json_string_value(json_object_get(item, "name")), json_object_get(item, "inputs"), result,
                share, error);
}

void case_batch_share(case_batch *batch) {
    const basin_group *world = batch->run->request.world;
    size_t k;
    json_t *item;
    json_array_foreach(batch->items, k, item) {
        const json_t *own = json_object_get(item, "fresh");
        double owner = own ? basin_group_rank(world) : -1;
        basin_group_max(world, &owner, 1);
        if (owner < 0) continue;
        json_t *fresh =
            share_text(batch->run, own ? json_dumps(own, JSON_COMPACT | JSON_REAL_PRECISION(17)) : NULL, (int)owner);
        json_object_set(item, "result", json_array_get(fresh, 0));
        count_work(batch->run, batch->run->commit, number_in(fresh, 1));
        json_object_del(item, "fresh");
        json_decref(fresh);
    }
}

json_t *md_inputs(const basin_md_options *o) {
    const basin_loading *l = &o->loading;
    json_t *held = json_array();
    for (int k = 0; k < 6; k++) json_array_append_new(held, l->barostat[k] ? json_real(l->stress[k]) : json_null());
    return json_pack("[i, f, f, f, b, o, o, f]", (int)o->thermostat, o->temperature, o->timestep, o->damping,
                     o->no_chain, number_list(l->rate, 6), held, l->damping);
}

json_t *hyper_inputs(const basin_hyper_options *o) {
    return json_pack("{s:i, s:f, s:f, s:f, s:s, s:f, s:f, s:f, s:I, s:I, s:I, s:f, s:i, s:i, s:I, s:o*}", "thermostat",
                     (int)o->md.thermostat, "temperature", o->md.temperature, "timestep", o->md.timestep, "damping",
                     o->md.damping, "bias", o->bias.kind->name, "vmax", o->bias.vmax, "q", o->bias.q, "cutoff",
                     o->bias.cutoff, "steps", (json_int_t)o->steps, "equilibrate", (json_int_t)o->equilibrate,
                     "check_every", (json_int_t)o->check_every, "event_distance", o->event_distance, "after_event",
                     (int)o->after_event, "replicas", o->replicas, "correlation", (json_int_t)o->correlation,
                     "waypoint", o->waypoint > 0 ? json_real(o->waypoint) : NULL);
}

/* A hypertime too large for a double is kept through log_boost. */
static json_t *pack_sample(const basin_hyper_sample *s) {
    json_t *events = json_array();
    for (int k = 0; k < s->events; k++) {
        const basin_event *e = &s->event[k];
        json_array_append_new(events,
                              json_pack("{s:I, s:b, s:f, s:f, s:f, s:f, s:I, s:I, s:[fff], s:i}", "step",
                                        (json_int_t)e->step, "counted", e->counted, "hypertime",
                                        fmin(e->hypertime, 1e308), "energy", e->energy, "distance", e->distance, "bias",
                                        e->bias, "atom", (json_int_t)e->atom, "moved", (json_int_t)e->moved, "position",
                                        e->position[0], e->position[1], e->position[2], "label", e->label));
    }
    return json_pack("{s:I, s:I, s:I, s:f, s:f, s:f, s:f, s:f, s:f, s:o}", "steps", (json_int_t)s->steps, "checks",
                     (json_int_t)s->checks, "force_calls", (json_int_t)s->force_calls, "time", s->time, "hypertime",
                     fmin(s->hypertime, 1e308), "log_boost", s->log_boost, "effective", s->effective, "linearity",
                     isfinite(s->linearity) ? s->linearity : 0, "unbiased", s->unbiased, "events", events);
}

static int64_t integer_at(const json_t *object, const char *key) {
    return json_integer_value(json_object_get(object, key));
}

static basin_hyper_sample unpack_sample(const json_t *saved) {
    const json_t *events = json_object_get(saved, "events");
    basin_hyper_sample s = {.done = true,
                            .steps = integer_at(saved, "steps"),
                            .checks = integer_at(saved, "checks"),
                            .force_calls = integer_at(saved, "force_calls"),
                            .time = number_at(saved, "time"),
                            .hypertime = number_at(saved, "hypertime"),
                            .log_boost = number_at(saved, "log_boost"),
                            .effective = number_at(saved, "effective"),
                            .linearity = number_at(saved, "linearity"),
                            .unbiased = number_at(saved, "unbiased"),
                            .events = (int)json_array_size(events)};
    s.event = basin_allocate((size_t)s.events, sizeof *s.event);
    for (int k = 0; k < s.events; k++) {
        const json_t *e = json_array_get(events, (size_t)k), *at = json_object_get(e, "position");
        s.event[k] = (basin_event){.step = integer_at(e, "step"),
                                   .counted = json_is_true(json_object_get(e, "counted")),
                                   .hypertime = number_at(e, "hypertime"),
                                   .energy = number_at(e, "energy"),
                                   .distance = number_at(e, "distance"),
                                   .bias = number_at(e, "bias"),
                                   .atom = integer_at(e, "atom"),
                                   .moved = integer_at(e, "moved"),
                                   .position = {number_in(at, 0), number_in(at, 1), number_in(at, 2)},
                                   .label = (int)integer_at(e, "label")};
    }
    return s;
}

typedef struct {
    case_run *run;
    const char *name;
    json_t *inputs;
    const basin_hyper_options *options;
    double last_saved;
} sample_store;

static basin_status forward_event(void *data, int sample, basin_event *event, basin_system *quenched,
                                  basin_error *error) {
    const basin_hyper_options *o = ((const sample_store *)data)->options;
    return o->on_event(o->data, sample, event, quenched, error);
}

static basin_status store_sample(void *data, int sample, const basin_hyper_sample *result, basin_system *last,
                                 basin_error *error) {
    sample_store *store = data;
    const basin_group *team = basin_system_group(last);
    if (basin_group_rank(team)) return BASIN_OK;
    char name[200];
    snprintf(name, sizeof name, "%s.%d", store->name, sample + 1);
    const double now = basin_seconds(), share = (now - store->last_saved) / basin_group_teams(team);
    store->last_saved = now;
    json_t *packed = pack_sample(result);
    const basin_status status = save(store->run, name, store->inputs, packed, share, error);
    json_decref(packed);
    return status;
}

static sample_store open_store(case_run *run, const char *name, json_t *inputs, const basin_hyper_options *options) {
    return (sample_store){run, name, complete_inputs(run, json_pack("[o, o]", inputs, hyper_inputs(options))), options,
                          0};
}

/* Loads or runs samples `first` up to `count`. Those before them are done. */
static basin_status fill_samples(sample_store *store, const basin_system *start, basin_hyper_sample *samples, int first,
                                 int count, basin_error *error) {
    case_run *run = store->run;
    int found = first;
    for (int k = first; k < count; k++) {
        char sample_name[200];
        json_t *saved;
        snprintf(sample_name, sizeof sample_name, "%s.%d", store->name, k + 1);
        BASIN_TRY(load(run, sample_name, store->inputs, &saved, error));
        if (saved) samples[k] = unpack_sample(saved);
        found += saved != NULL;
    }
    case_say(run, found ? "%s (%d of %d samples saved)" : "%s", store->name, found, count);
    if (found == count) return BASIN_OK;
    basin_hyper_options o = *store->options;
    o.samples = count;
    o.md.seed = case_seed(run, store->name);
    o.on_event = o.on_event ? forward_event : NULL;
    o.on_sample = store_sample;
    o.data = store;
    const double began = store->last_saved = basin_seconds();
    const basin_status status = basin_hyper_run(start, &o, samples, error);
    count_work(run, run->commit, basin_seconds() - began);
    return status ? basin_fail(error, status, "%s: %s", store->name, error->message) : BASIN_OK;
}

basin_status case_hyper(case_run *run, const char *name, json_t *inputs, const basin_system *start,
                        const basin_hyper_options *options, basin_hyper_sample *samples, basin_error *error) {
    sample_store store = open_store(run, name, inputs, options);
    return fill_samples(&store, start, samples, 0, options->samples, error);
}

basin_status case_hyper_until(case_run *run, const char *name, json_t *inputs, const basin_system *start,
                              const basin_hyper_options *options, double width, int most_samples,
                              basin_hyper_sample **samples, int *count, basin_error *error) {
    sample_store store = open_store(run, name, inputs, options);
    const case_goal goal = {.width = width, .logarithmic = true, .step = options->samples, .most = most_samples};
    *samples = NULL;
    *count = 0;
    BASIN_TRY(check_goal(name, goal, error));
    basin_hyper_sample *all = basin_allocate((size_t)most_samples, sizeof *all);
    basin_hyper_summary summary = {.rate = exactly(NAN)};
    int done = 0;
    for (int next; (next = next_count(goal, done, summary.rate)) > done; done = next) {
        const basin_status status = fill_samples(&store, start, all, done, next, error);
        if (status) {
            basin_hyper_samples_clear(all, next);
            free(all);
            return status;
        }
        basin_hyper_summarise(all, next, &summary);
    }
    *samples = all;
    *count = done;
    return BASIN_OK;
}

typedef struct {
    const case_run *run;
    const basin_crystal *crystal;
    double temperature;
} heating;

static basin_status measure_expansion(void *data, json_t *result, basin_error *error) {
    const heating *h = data;
    double ratio;
    BASIN_TRY(basin_crystal_expansion(h->run->potential, h->crystal, h->temperature, &ratio, error));
    set_number(result, "ratio", ratio);
    return BASIN_OK;
}

basin_status case_expansion(case_run *run, const char *name, const basin_crystal *crystal, double temperature,
                            double *ratio, basin_error *error) {
    json_t *result;
    BASIN_TRY(case_stage(run, name, json_real(temperature), measure_expansion, &(heating){run, crystal, temperature},
                         &result, error));
    *ratio = number_at(result, "ratio");
    return BASIN_OK;
}
