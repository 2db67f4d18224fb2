/* How far hydrogen goes in the paper's 10 ns of plain MD at 100 K, by hyperdynamics. Only atoms beside a boundary jump,
 * over barriers of all heights, so no law would extend a short run. */
#include "al_h.h"

#define LEG 10.0                        /* ps of MD between looks at the clock */
#define LIMIT 2.25                      /* on the displacement under one bias over that under another */
#define JUMP 1.0                        /* Å: a shorter move is a shift within one site */
enum { TIME_IN, SQUARED_BY, JUMPS_BY }; /* the columns of a sample's "moves", which has a row for each event */

typedef struct {
    const hydrogen_model *model;
    double until, time, hypertime; /* the last two are of the legs before */
    basin_vec *first, *last;       /* hydrogen at rest */
    double jumps, biased;
    json_t *moves;
    basin_system *system; /* as the last leg left it, or NULL if the sample is not under way on this rank */
} walk;

static double squared_move(const basin_vec from, const basin_vec to) {
    return pow(to[0] - from[0], 2) + pow(to[1] - from[1], 2) + pow(to[2] - from[2], 2);
}

static basin_status on_event(void *data, int sample, basin_event *event, basin_system *quenched, basin_error *) {
    walk *w = (walk *)data + sample;
    const double time = w->hypertime + event->hypertime;
    if (time > w->until) return BASIN_OK;
    basin_vec *now = hydrogen_places(w->model, quenched);
    /* What falls while the sample first settles does so before the clock of every other run starts. */
    if (!event->counted && w->hypertime == 0) memcpy(w->first, now, (size_t)w->model->hydrogens * sizeof *now);
    double squared = 0;
    for (int n = 0; n < w->model->hydrogens; n++) {
        squared += squared_move(w->first[n], now[n]) / w->model->hydrogens;
        w->jumps += time > 0 && squared_move(w->last[n], now[n]) > JUMP * JUMP;
    }
    free(w->last);
    w->last = now;
    w->biased += event->counted && event->bias > 0;
    json_array_append_new(w->moves, number_list((double[]){time, squared, w->jumps}, 3));
    return BASIN_OK;
}

static basin_status on_sample(void *data, int sample, const basin_hyper_sample *result, basin_system *last,
                              basin_error *) {
    walk *w = (walk *)data + sample;
    basin_vec *x = basin_system_gather(last, BASIN_POSITIONS);
    basin_system_scatter(w->system, BASIN_POSITIONS, x);
    free(x);
    w->time += result->time;
    w->hypertime += result->hypertime;
    return BASIN_OK;
}

static basin_status walk_begin(const scene *s, const baseline *b, int sample, basin_group *self, walk *w,
                               basin_error *error) {
    *w = (walk){s->data, b->until, .moves = json_array()};
    BASIN_TRY(hydrogen_sample(s, self, case_batch_seed(&b->batch, sample), &w->system, error));
    w->first = hydrogen_places(w->model, w->system);
    w->last = hydrogen_places(w->model, w->system);
    return BASIN_OK;
}

static void walk_clear(walk *w) {
    basin_system_free(w->system);
    json_decref(w->moves);
    free(w->first);
    free(w->last);
    *w = (walk){0};
}

/* Takes every walk that is under way through one leg, and saves those that have then ended. */
static basin_status run_leg(baseline *b, basin_hyper_options options, walk *walks, bool *any, basin_error *error) {
    basin_system **starts = (basin_system **)basin_allocate((size_t)b->count, sizeof(basin_system *));
    basin_hyper_sample *logs = basin_allocate((size_t)b->count, sizeof *logs);
    basin_system *common = NULL;
    for (int k = 0; k < b->count; k++) {
        starts[k] = walks[k].system;
        logs[k].done = !starts[k];
        if (starts[k] && !common) common = basin_system_copy(starts[k]);
    }
    *any = common != NULL;
    options.starts = starts;
    const basin_status status = common ? basin_hyper_run(common, &options, logs, error) : BASIN_OK;
    basin_system_free(common);
    basin_hyper_samples_clear(logs, b->count);
    free(logs);
    free((void *)starts);
    if (status) return status;
    for (walk *w = walks; w < walks + b->count; w++) {
        if (!w->system || (w->hypertime < b->until && w->time < b->limit)) continue;
        BASIN_TRY(case_batch_keep(&b->batch, (int)(w - walks), basin_system_group(w->system),
                                  json_pack("{s:f, s:f, s:f, s:O}", "time", w->time, "hypertime", w->hypertime,
                                            "biased", w->biased, "moves", w->moves),
                                  error));
        walk_clear(w);
    }
    return BASIN_OK;
}

/* A sample stays on one rank from leg to leg. */
static basin_status run_walks(const scene *s, baseline *b, basin_hyper_options options, basin_error *error) {
    const basin_group *world = case_world(s->run);
    basin_group *self = basin_group_self();
    walk *walks = options.data = basin_allocate((size_t)b->count, sizeof *walks);
    basin_status status = BASIN_OK;
    for (int k = basin_group_rank(world); k < b->count && !status; k += basin_group_size(world))
        if (!case_batch_result(&b->batch, k)) status = walk_begin(s, b, k, self, &walks[k], error);
    bool any = true;
    for (int leg = 0; any && !status; leg++) {
        options.md.seed = basin_seed_of_sample(case_seed(s->run, b->name), leg);
        status = run_leg(b, options, walks, &any, error);
    }
    for (int k = 0; k < b->count; k++) walk_clear(&walks[k]);
    free(walks);
    basin_group_free(self);
    return basin_group_agree(world, status, error);
}

basin_status baseline_run(scene *s, baseline *b, double temperature, double timestep, basin_error *error) {
    basin_hyper_options o = basin_hyper_defaults();
    BASIN_TRY(basin_bias_find("shift", &o.bias.kind, error));
    o.bias.q = b->q;
    o.bias.vmax = b->vmax;
    o.md.temperature = temperature;
    o.md.timestep = timestep;
    o.md.damping = 0.2;
    o.steps = llround(LEG / timestep);
    o.equilibrate = llround(0.5 / timestep);
    o.check_every = llround(LEG / 2 / timestep);
    o.event_distance = 0.3;
    o.waypoint = 1;
    o.quiet = true;
    o.samples = b->count;
    o.on_event = on_event;
    o.on_sample = on_sample;
    b->batch = case_batch_open(s->run);
    BASIN_TRY(case_batch_add(&b->batch, b->name,
                             json_pack("[O, o, f, f]", s->inputs, hyper_inputs(&o), b->until, b->limit), b->count,
                             error));
    BASIN_TRY(run_walks(s, b, o, error));
    case_batch_share(&b->batch);
    return BASIN_OK;
}

static double reached(const baseline *b, int sample, double time, int column) {
    const json_t *moves = json_object_get(case_batch_result(&b->batch, sample), "moves");
    size_t n = 0;
    while (n < json_array_size(moves) && cell_of(moves, n, TIME_IN) <= time) n++;
    return n ? cell_of(moves, n - 1, (size_t)column) : 0;
}

basin_estimate baseline_squared(const baseline *b, double time) {
    double *values = basin_allocate((size_t)b->count, sizeof *values);
    for (int k = 0; k < b->count; k++) values[k] = reached(b, k, time, SQUARED_BY);
    const basin_estimate mean = as_log_normal(basin_mean(values, b->count));
    free(values);
    return mean;
}

const char *baseline_report(scene *s, const baseline *b, const baseline *gentle) {
    double time = 0, hypertime = 0, biased = 0, jumps = 0, events = 0;
    int cut = 0;
    for (int k = 0; k < b->count; k++) {
        const json_t *result = case_batch_result(&b->batch, k);
        time += number_at(result, "time");
        hypertime += number_at(result, "hypertime");
        biased += number_at(result, "biased");
        events += (double)json_array_size(json_object_get(result, "moves"));
        jumps += reached(b, k, b->until, JUMPS_BY);
        cut += number_at(result, "hypertime") < b->until;
    }
    fprintf(case_details(s->run),
            "\nHyperdynamics takes %d more samples of plain MD to %g ns, at a boost of %.0f. Hydrogen makes %.0f "
            "jumps, and "
            "its mean square displacement between resting places is %s Å² at a tenth of that time and %s at the end. "
            "Samples that stop short, after %g ps of MD, count as they are then; there are %d. Of %.0f events, %.0f "
            "crossed with the "
            "bias on.\n",
            b->count, b->until / 1000, hypertime / time, jumps, in_words(s->run, baseline_squared(b, b->until / 10)),
            in_words(s->run, baseline_squared(b, b->until)), b->limit, cut, events, biased);
    if (10 * cut > b->count) return "Over a tenth of the baseline's samples stop short of 10 ns.";
    if (biased > 0.02 * events) return "The bias was on at over 2% of the baseline's crossings.";
    char note[100];
    snprintf(note, sizeof note, "After %g ns at 100 K, with Vmax = %g and %g eV.", gentle->until / 1000, b->vmax,
             gentle->vmax);
    return stands_in(s, "Hydrogen's displacement under the baseline's bias, over that under a lower one",
                     basin_ratio(baseline_squared(b, gentle->until), baseline_squared(gentle, gentle->until)), LIMIT,
                     note)
               ? NULL
               : "The baseline was not shown to be the same under a lower bias.";
}
