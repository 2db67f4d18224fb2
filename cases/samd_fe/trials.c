/* Runs samples of MD or SAMD, and keeps what the figures and claims need of each. */
#include "samd_fe.h"

#include <stdarg.h>

#define MEMORY 4.0  /* ps over which the level of the stress is averaged: longer than it rings */
#define READING 0.1 /* ps between readings of the scene's thermometer */

typedef struct {
    double count, sum, squares;
} tally;

typedef struct {
    basin_sample run;
    const trial *trial;
    basin_tracker *tracker;
    json_t *result;
    tally stress, heat, local; /* the first since the last row */
    double strain, level, jumps, lagged, other;
    bool yielded;
} runner;

typedef struct {
    scene *scene;
    trial *trials;
    case_batch *batch;
    basin_estimate (*estimate)(const trial *t);
} queue;

static void add_to(tally *t, double value) { *t = (tally){t->count + 1, t->sum + value, t->squares + value * value}; }
static double mean_of(tally t) { return t.sum / fmax(t.count, 1); }

trial trial_of(double temperature, double timestep, const basin_samd_options *samd, const char *format, ...) {
    trial t = {.md = basin_samd_dynamics(temperature), .shuffled = samd != NULL, .count = 1, .settle = 1, .stir = 1};
    t.md.timestep = timestep;
    t.md.no_chain = t.shuffled;
    if (samd) t.samd = *samd;
    if (!samd) t.md.damping = 0.1;
    snprintf(t.title, sizeof t.title, samd ? "Ts = %g K" : "MD at %g K", samd ? samd->temperature : temperature);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(t.name, sizeof t.name, format, arguments);
    va_end(arguments);
    return t;
}

double solute_temperature(const scene *s, basin_system *system) {
    const basin_atoms atoms = basin_system_atoms(system);
    double sum[2] = {0};
    for (int i = 0; i < atoms.owned; i++) {
        if (atoms.type[i] != s->tracked) continue;
        sum[0] += atom_temperature(system, s->tracked, atoms.v[i]);
        sum[1]++;
    }
    basin_group_sum(basin_system_group(system), sum, 2);
    return sum[0] / sum[1];
}

static const trial *owner_of(const queue *q, int index) {
    const trial *t = q->trials;
    while (index >= t->first + t->count) t++;
    return t;
}

static int64_t steps_in(const trial *t, double time) { return (int64_t)fmax(round(time / t->md.timestep), 1); }

static bool is_done(void *data, int index) { return case_batch_result(((const queue *)data)->batch, index) != NULL; }

typedef enum { SETTLING, STIRRING, TIMED } phase;

/* Langevin friction shares out a cold start's energy faster than Nosé–Hoover does. */
static basin_md_options dynamics_of(const queue *q, int index, phase now) {
    basin_md_options md = owner_of(q, index)->md;
    md.seed = case_batch_seed(q->batch, index);
    if (now != TIMED) memset(md.loading.rate, 0, sizeof md.loading.rate);
    if (now != SETTLING) return md;
    md.thermostat = BASIN_LANGEVIN;
    md.damping = 0.2;
    return md;
}

static void configure(void *data, int index, basin_md_options *md) { *md = dynamics_of(data, index, SETTLING); }

static basin_status enter(const queue *q, runner *r, phase next, basin_error *error) {
    const basin_md_options md = dynamics_of(q, r->run.index, next);
    return basin_md_change(r->run.md, &md, error);
}

static json_t *saved_vectors(basin_system *system, basin_property property) {
    double *all = basin_system_gather(system, property);
    json_t *saved = number_list(all, 3 * (int)basin_system_size(system));
    free(all);
    return saved;
}

static void restore_vectors(basin_system *system, basin_property property, const json_t *saved) {
    double *all = basin_allocate(json_array_size(saved), sizeof *all);
    for (size_t n = 0; n < json_array_size(saved); n++) all[n] = number_in(saved, n);
    basin_system_scatter(system, property, all);
    free(all);
}

static basin_status set_atoms(const queue *q, const runner *r, basin_error *error) {
    const trial *t = r->trial;
    basin_system *system = r->run.system;
    if (t->after) {
        restore_vectors(system, BASIN_POSITIONS, trial_item(t->after, r->run.index - t->first, "positions"));
        restore_vectors(system, BASIN_VELOCITIES, trial_item(t->after, r->run.index - t->first, "velocities"));
        return BASIN_OK;
    }
    if (q->scene->prepare)
        BASIN_TRY(q->scene->prepare(q->scene, system, case_batch_seed(q->batch, r->run.index), error));
    double strain[6] = {0};
    strain[t->component] = t->prestrain;
    basin_md_prestrain(r->run.md, strain);
    basin_md_draw_velocities(r->run.md, 2 * t->md.temperature); /* the potential energy takes half */
    return BASIN_OK;
}

static basin_status begin(void *data, basin_sample *run, basin_error *error) {
    const queue *q = data;
    const scene *s = q->scene;
    runner *r = (runner *)run;
    const trial *t = r->trial = owner_of(q, run->index);
    r->result = json_pack("{s:[], s:[]}", "rows", "frames");
    r->level = t->stress;
    BASIN_TRY(set_atoms(q, r, error));
    BASIN_TRY(enter(q, r, SETTLING, error)); /* now that there is a strain, any grips take hold */
    if (s->tracked >= 0) BASIN_TRY(basin_tracker_create(run->system, &r->tracker, error));
    return t->shuffled ? basin_samd_attach(run->system, &t->samd, NULL, error) : BASIN_OK;
}

static void add_frame(const scene *s, runner *r) {
    json_array_append_new(json_object_get(r->result, "frames"), s->picture(s, r->run.system));
}

/* A loop crosses a small boundary within a ps, and leaves it perfect. So the picture with the most atoms is kept. */
static void picture_yield(const scene *s, runner *r) {
    json_t *points = s->picture(s, r->run.system);
    if (json_array_size(points) > json_array_size(json_object_get(r->result, "yield")))
        json_object_set(r->result, "yield", points);
    json_decref(points);
}

/* The stress of a small cell rings, so it is compared with its recent level, and not with its highest value. */
static void follow_stress(const scene *s, runner *r, size_t row, double stress) {
    const trial *t = r->trial;
    if (r->yielded || t->drop == 0) return;
    if (r->level == 0) r->level = stress;
    if (stress >= r->level) {
        set_number(r->result, "onset", (double)row);
        json_object_del(r->result, "yield");
    } else if (t->pictured && r->run.index == t->first) {
        picture_yield(s, r);
    }
    r->yielded = stress < r->level - t->drop;
    r->level += (stress - r->level) * t->every / MEMORY;
}

static basin_status add_row(const queue *q, runner *r, double time, basin_error *error) {
    const scene *s = q->scene;
    json_t *rows = json_object_get(r->result, "rows");
    const double row[COLUMNS] = {time,
                                 r->tracker ? basin_tracker_read(r->tracker, s->tracked).squared : 0,
                                 basin_system_temperature(r->run.system),
                                 mean_of(r->stress),
                                 r->strain,
                                 s->gauge ? s->gauge(r->trial, r->run.system) : 0};
    follow_stress(s, r, json_array_size(rows), row[STRESS]);
    json_array_append_new(rows, number_list(row, COLUMNS));
    r->stress = (tally){0};
    if (!r->trial->attempts) return BASIN_OK;
    int64_t accepted;
    BASIN_TRY(basin_monte_carlo(r->run.system, s->tracked, r->trial->md.temperature, r->trial->attempts,
                                case_batch_seed(q->batch, r->run.index), basin_md_steps(r->run.md), &accepted, error));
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
    for (int k = 0; k < count; k++) r->jumps += jumps[k].type == s->tracked;
    if (count && s->unexpected) r->other += s->unexpected(s, jumps, count);
    add_to(&r->heat, basin_system_temperature(r->run.system));
    basin_thermo thermo;
    if (!basin_md_latest(r->run.md, &thermo)) return;
    add_to(&r->stress, thermo.stress[r->trial->component]);
    r->strain = thermo.strain[r->trial->component];
}

static int64_t timed_steps(const runner *r) {
    return basin_md_steps(r->run.md) - steps_in(r->trial, r->trial->settle) - steps_in(r->trial, r->trial->stir);
}

static basin_status start_clock(const queue *q, runner *r, basin_error *error) {
    if (r->tracker) basin_tracker_rebase(r->tracker);
    if (r->trial->frames) add_frame(q->scene, r);
    return enter(q, r, TIMED, error);
}

static basin_status stepped(void *data, basin_sample *run, basin_error *error) {
    const queue *q = data;
    const scene *s = q->scene;
    runner *r = (runner *)run;
    const trial *t = r->trial;
    const int64_t step = timed_steps(r), last = steps_in(t, t->time);
    if (step % steps_in(t, BASIN_TRACKER_INTERVAL) == 0) observe(s, r, step > 0);
    if (step == -steps_in(t, t->stir)) return enter(q, r, STIRRING, error);
    if (step <= 0) return step ? BASIN_OK : start_clock(q, r, error);
    if (s->thermometer && step % steps_in(t, READING) == 0) add_to(&r->local, s->thermometer(s, run->system));
    if (t->lag > 0 && step % steps_in(t, t->lag) == 0) close_lag(s, r);
    if (t->every > 0 && step % steps_in(t, t->every) == 0)
        BASIN_TRY(add_row(q, r, (double)step * t->md.timestep, error));
    if (step * t->frames / last > (step - 1) * t->frames / last) add_frame(s, r);
    const bool early = (r->yielded && !t->goes_on) || (t->jumps && r->jumps >= t->jumps);
    run->progress = early ? 1 : (double)step / (double)last;
    return BASIN_OK;
}

static basin_status end(void *data, basin_sample *run, basin_error *error) {
    const queue *q = data;
    runner *r = (runner *)run;
    basin_thermo thermo;
    BASIN_TRY(basin_md_measure(run->md, &thermo, error));
    if (r->tracker) close_lag(q->scene, r);
    const double mean = mean_of(r->heat);
    set_number(r->result, "time", (double)timed_steps(r) * r->trial->md.timestep);
    set_number(r->result, "jumps", r->jumps);
    set_number(r->result, "lagged", r->lagged);
    set_number(r->result, "other", r->other);
    set_number(r->result, "temperature", mean);
    set_number(r->result, "spread", sqrt(fmax(r->heat.squares / r->heat.count - mean * mean, 0)));
    set_number(r->result, "local", mean_of(r->local));
    set_number(r->result, "pressure", -(thermo.stress[0] + thermo.stress[1] + thermo.stress[2]) / 3);
    set_number(r->result, "yielded", r->yielded);
    if (r->trial->continued) {
        json_object_set_new(r->result, "positions", saved_vectors(run->system, BASIN_POSITIONS));
        json_object_set_new(r->result, "velocities", saved_vectors(run->system, BASIN_VELOCITIES));
    }
    return case_batch_keep(q->batch, run->index, q->scene->team, json_incref(r->result), error);
}

static void release(basin_sample *run) {
    basin_tracker_free(((runner *)run)->tracker);
    json_decref(((runner *)run)->result);
}

/* A trial that follows another has the same settings, and lists where its first sample starts. */
static json_t *trial_inputs(const scene *s, const trial *t) {
    const basin_samd_options *o = &t->samd;
    const double shuffling[] = {o->kappa, o->friction, o->temperature, o->radius, o->no_shift};
    const double times[] = {t->settle, t->stir, t->time, t->every, t->lag, t->jumps, t->frames, (double)t->attempts};
    const double load[] = {t->component, t->prestrain, t->stress, t->drop, t->goes_on, t->pictured};
    const double start = t->after ? number_in(trial_item(t->after, 0, "positions"), 0) : 0;
    return json_pack("[O, o, o, o, o, b, f]", s->inputs, md_inputs(&t->md), number_list(shuffling, 5),
                     number_list(times, 8), number_list(load, 6), t->continued, start);
}

static basin_status run_queue(queue *q, basin_error *error) {
    basin_protocol p = {.task = "samples",
                        .start = q->scene->system,
                        .samples = case_batch_size(q->batch),
                        .sample_size = sizeof(runner),
                        .data = q,
                        .is_done = is_done,
                        .configure = configure,
                        .begin = begin,
                        .stepped = stepped,
                        .end = end,
                        .release = release,
                        .stress_only = true};
    BASIN_TRY(basin_protocol_run(&p, error));
    case_batch_share(q->batch);
    return BASIN_OK;
}

basin_status trials_run(scene *s, trial *trials, int count, basin_error *error) {
    case_batch batch = case_batch_open(s->run);
    for (trial *t = trials; t < trials + count; t++) {
        t->batch = batch;
        t->first = case_batch_size(&batch);
        if (t->count) BASIN_TRY(case_batch_add(&batch, t->name, trial_inputs(s, t), t->count, error));
    }
    return case_batch_size(&batch) ? run_queue(&(queue){s, trials, &batch, NULL}, error) : BASIN_OK;
}

static basin_status run_added(void *data, case_batch *batch, basin_estimate *estimate, basin_error *error) {
    queue *q = data;
    q->trials->count = case_batch_size(batch);
    BASIN_TRY(run_queue(q, error));
    *estimate = q->estimate(q->trials);
    return BASIN_OK;
}

basin_status trial_until(scene *s, trial *t, case_goal goal, basin_estimate (*estimate)(const trial *t),
                         basin_error *error) {
    t->batch = case_batch_open(s->run);
    t->first = 0;
    basin_estimate last;
    return case_batch_until(&t->batch, t->name, trial_inputs(s, t), goal, run_added,
                            &(queue){s, t, &t->batch, estimate}, &last, error);
}
