/* Runs samples of MD or SAMD, and keeps what the figures and claims need of each. */
#include "samd_fe.h"

#include <stdarg.h>

#define LAG 10.0 /* ps */
#define SLIP 0.4 /* of the drop: the fall in stress at which the picture of yielding is taken */

typedef struct {
    basin_sample run;
    const trial *trial;
    basin_tracker *tracker;
    json_t *result;
    double stress[2], heat[2], all_heat[3]; /* counts and sums, since the last row; and with squares, over the run */
    double strain, yield_strain, peak, lagged, other;
    bool slipping, yielded;
} runner;

typedef struct {
    scene *scene;
    case_batch batch;
} queue;

trial *trial_add(scene *s, double temperature, double timestep, const basin_samd_options *samd, const char *format,
                 ...) {
    if (s->count == MOST_TRIALS) abort();
    trial *t = &s->trials[s->count++];
    *t = (trial){.md = basin_samd_dynamics(temperature), .shuffled = samd != NULL, .count = 1, .settle = 2, .every = 1};
    t->md.timestep = timestep;
    if (samd) t->samd = *samd;
    if (!samd) t->md.damping = 0.1;
    t->md.no_chain = t->shuffled;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(t->name, sizeof t->name, format, arguments);
    va_end(arguments);
    return t;
}

static const trial *trial_of(const scene *s, int index) {
    const trial *t = &s->trials[s->done];
    while (index >= t->first + t->count) t++;
    return t;
}

static int64_t steps_in(const trial *t, double time) { return (int64_t)fmax(round(time / t->md.timestep), 1); }

static bool is_done(void *data, int index) { return case_batch_result(&((const queue *)data)->batch, index) != NULL; }

/* A sample settles under Langevin friction, which shares out a cold start's energy faster than Nosé–Hoover does. */
static void configure(void *data, int index, basin_md_options *md) {
    const queue *q = data;
    *md = trial_of(q->scene, index)->md;
    md->seed = case_batch_seed(&q->batch, index);
    md->thermostat = BASIN_LANGEVIN;
    md->damping = 0.2;
    memset(md->loading.rate, 0, sizeof md->loading.rate);
}

static basin_status begin(void *data, basin_sample *run, basin_error *error) {
    const queue *q = data;
    runner *r = (runner *)run;
    const trial *t = r->trial = trial_of(q->scene, run->index);
    r->result = json_pack("{s:[]}", "rows");
    double strain[6] = {0};
    strain[t->component] = t->prestrain;
    basin_md_prestrain(run->md, strain);
    basin_md_draw_velocities(run->md, 2 * t->md.temperature);
    basin_md_options md;
    configure(data, run->index, &md);
    BASIN_TRY(basin_md_change(run->md, &md, error)); /* now that there is a strain, any grips take hold */
    if (q->scene->tracked >= 0) BASIN_TRY(basin_tracker_create(run->system, &r->tracker, error));
    return t->shuffled ? basin_samd_attach(run->system, &t->samd, NULL, error) : BASIN_OK;
}

static void take_picture(const scene *s, runner *r, const char *key) {
    if (s->picture && (s->pictures_of_all || r->run.index == r->trial->first))
        json_object_set_new(r->result, key, s->picture(s, r->run.system));
}

static void follow_stress(const scene *s, runner *r, double stress) {
    if (r->yielded || r->trial->drop == 0) return;
    const bool slipping = stress < r->peak - SLIP * r->trial->drop;
    if (slipping && !r->slipping) take_picture(s, r, "yield");
    r->slipping = slipping;
    r->peak = fmax(r->peak, stress);
    r->yielded = stress < r->peak - r->trial->drop;
    r->yield_strain = r->strain;
}

static basin_status add_row(const queue *q, runner *r, double time, basin_error *error) {
    const scene *s = q->scene;
    const double row[COLUMNS] = {time,
                                 r->tracker ? basin_tracker_read(r->tracker, s->tracked).squared : 0,
                                 r->heat[1] / r->heat[0],
                                 r->stress[1] / r->stress[0],
                                 r->strain,
                                 s->gauge ? s->gauge(s, r->run.system) : 0};
    json_array_append_new(json_object_get(r->result, "rows"), number_list(row, COLUMNS));
    follow_stress(s, r, row[STRESS]);
    r->stress[0] = r->stress[1] = r->heat[0] = r->heat[1] = 0;
    if (!r->trial->attempts) return BASIN_OK;
    int64_t accepted;
    BASIN_TRY(basin_monte_carlo(r->run.system, s->tracked, r->trial->md.temperature, r->trial->attempts,
                                case_batch_seed(&q->batch, r->run.index), basin_md_steps(r->run.md), &accepted, error));
    return basin_system_evaluate(r->run.system, NULL, error);
}

static void close_lag(const scene *s, runner *r) {
    const basin_motion motion = basin_tracker_read(r->tracker, s->tracked);
    r->lagged += motion.settled * motion.atoms;
    basin_tracker_rebase(r->tracker);
}

static void observe(const scene *s, runner *r, bool counted) {
    const basin_jump *jumps = NULL;
    const int count = r->tracker ? basin_tracker_observe(r->tracker, &jumps) : 0;
    if (!counted) return;
    if (count && s->unexpected) r->other += s->unexpected(s, r->run.system, jumps, count);
    const double temperature = basin_system_temperature(r->run.system);
    for (int power = 0; power < 3; power++) r->all_heat[power] += pow(temperature, power);
    r->heat[0]++;
    r->heat[1] += temperature;
    basin_thermo thermo;
    if (!basin_md_latest(r->run.md, &thermo)) return;
    r->stress[0]++;
    r->stress[1] += thermo.stress[r->trial->component];
    r->strain = thermo.strain[r->trial->component];
}

static basin_status start_clock(const queue *q, runner *r, basin_error *error) {
    basin_md_options md = r->trial->md;
    md.seed = case_batch_seed(&q->batch, r->run.index);
    if (r->tracker) basin_tracker_rebase(r->tracker);
    if (r->tracker) set_number(r->result, "jumps", basin_tracker_read(r->tracker, q->scene->tracked).jumps);
    return basin_md_change(r->run.md, &md, error);
}

static basin_status stepped(void *data, basin_sample *run, basin_error *error) {
    const queue *q = data;
    runner *r = (runner *)run;
    const trial *t = r->trial;
    const int64_t step = basin_md_steps(run->md) - steps_in(t, t->settle);
    if (step % steps_in(t, BASIN_TRACKER_INTERVAL) == 0) observe(q->scene, r, step > 0);
    if (step <= 0) return step ? BASIN_OK : start_clock(q, r, error);
    run->progress = (double)step / (double)steps_in(t, t->time);
    if (r->tracker && (step % steps_in(t, LAG) == 0 || run->progress >= 1)) close_lag(q->scene, r);
    if (step % steps_in(t, t->every) == 0) BASIN_TRY(add_row(q, r, (double)step * t->md.timestep, error));
    if (r->yielded && (run->index != t->first || r->strain > r->yield_strain + t->overrun)) run->progress = 1;
    return BASIN_OK;
}

static basin_status end(void *data, basin_sample *run, basin_error *error) {
    queue *q = data;
    runner *r = (runner *)run;
    const double mean = r->all_heat[1] / r->all_heat[0];
    if (r->tracker)
        set_number(r->result, "jumps",
                   basin_tracker_read(r->tracker, q->scene->tracked).jumps - number_at(r->result, "jumps"));
    set_number(r->result, "lagged", r->lagged);
    set_number(r->result, "other", r->other);
    set_number(r->result, "temperature", mean);
    set_number(r->result, "spread", sqrt(fmax(r->all_heat[2] / r->all_heat[0] - mean * mean, 0)));
    take_picture(q->scene, r, "last");
    return case_batch_keep(&q->batch, run->index, q->scene->team, json_incref(r->result), error);
}

static void release(basin_sample *run) {
    basin_tracker_free(((runner *)run)->tracker);
    json_decref(((runner *)run)->result);
}

static json_t *trial_inputs(const scene *s, const trial *t) {
    const double numbers[] = {
        t->samd.kappa, t->samd.friction, t->samd.temperature, t->samd.radius,     t->settle, t->time, t->every,
        t->prestrain,  t->drop,          t->overrun,          (double)t->attempts};
    return json_pack("[O, o, o]", s->inputs, md_inputs(&t->md), number_list(numbers, sizeof numbers / sizeof *numbers));
}

basin_status trials_run(scene *s, basin_error *error) {
    queue q = {s, case_batch_open(s->run)};
    for (trial *t = s->trials + s->done; t < s->trials + s->count; t++) {
        t->batch = q.batch;
        t->first = case_batch_size(&q.batch);
        BASIN_TRY(case_batch_add(&q.batch, t->name, trial_inputs(s, t), t->count, error));
    }
    basin_protocol p = {.task = "samples",
                        .start = s->system,
                        .samples = case_batch_size(&q.batch),
                        .sample_size = sizeof(runner),
                        .data = &q,
                        .is_done = is_done,
                        .configure = configure,
                        .begin = begin,
                        .stepped = stepped,
                        .end = end,
                        .release = release};
    BASIN_TRY(basin_protocol_run(&p, error));
    case_batch_share(&q.batch);
    s->done = s->count;
    return BASIN_OK;
}

double trial_sum(const trial *t, const char *key) {
    double sum = 0;
    for (int k = 0; k < t->count; k++) sum += number_at(trial_result(t, k), key);
    return sum;
}

void scene_clear(scene *s) {
    basin_system_free(s->system);
    json_decref(s->inputs);
    *s = (scene){.run = s->run, .team = s->team, .cost = s->cost, .tracked = -1};
}

basin_status add_cost(scene *s, double atoms) {
    for (const trial *t = s->trials; t < s->trials + s->count; t++)
        *s->cost += atoms * t->count * (t->settle + t->time) / t->md.timestep;
    return BASIN_OK;
}
