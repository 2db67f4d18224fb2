#include "boost/hyper/trajectory.h"

#include "boost/bias/bias.h"
#include "core/vec.h"
#include "io/archive.h"
#include "support/memory.h"

#define WALL_RAMP 1.0      /* ps; a wall that appeared at once would throw the system out of its basin */
#define SNAPSHOT_BYTES 5e7 /* on one rank, for one walker */
enum { MOST_FAILED_SETTLINGS = 30 };

static basin_status check_options(const basin_hyper_options *o, basin_error *error) {
    if (!(o->md.temperature > 0))
        return basin_fail(error, BASIN_BAD_INPUT, "hyperdynamics needs a temperature above zero");
    if (o->md.thermostat == BASIN_NO_THERMOSTAT && o->bias.vmax > 0)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "a bias needs a thermostat: hypertime assumes the canonical ensemble");
    for (int k = 0; k < 6; k++)
        if (o->md.loading.barostat[k] || o->md.loading.rate[k] != 0)
            return basin_fail(error, BASIN_BAD_INPUT,
                              "a rate is measured in a fixed cell, with no barostat or strain rate");
    if (o->samples < 1 || o->steps < 1 || o->check_every < 1 || !(o->event_distance > 0 && o->md.timestep > 0))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "samples, steps, time step, check interval and event distance must be positive");
    return BASIN_OK;
}

basin_status setting_create(hyper_setting *s, const basin_system *start, const basin_hyper_options *options,
                            basin_error *error) {
    *s = (hyper_setting){.options = *options};
    BASIN_TRY(check_options(options, error));
    basin_hyper_options *o = &s->options;
    /* Unbiased and going on, the run is plain MD step for step. */
    const bool plain = o->bias.vmax == 0 && o->after_event == BASIN_GO_ON && o->replicas <= 1;
    const int64_t relaxation = (int64_t)ceil(2 * o->md.damping / o->md.timestep);
    if (o->equilibrate < 0) o->equilibrate = plain ? 0 : relaxation;
    if (o->correlation < 0) o->correlation = relaxation;
    s->quench = quencher_create(start, o->event_distance);
    basin_energy energy;
    BASIN_TRY(basin_system_evaluate(s->quench.probe, &energy, error));
    NEW(s->start.x, s->quench.count);
    basin_system_get(s->quench.probe, BASIN_POSITIONS, s->start.x);
    BASIN_TRY(quench_fully(&s->quench, s->start.x, error));
    memcpy(s->start.x, s->quench.found.x, s->quench.count * sizeof *s->start.x);
    s->start.energy = s->quench.found.energy;
    s->start_heat = (energy.energy - s->start.energy) / (kinetic_measure(start).freedom / 2 * BASIN_KB);
    s->quench.force_calls = 0;
    return BASIN_OK;
}

void setting_free(hyper_setting *s) {
    quencher_free(&s->quench);
    free(s->start.x);
}

/* Half of the kinetic energy of a cold start flows into the springs, so it is given twice its share. */
static void start_settling(walker *w, double heat) {
    const basin_hyper_options *o = &w->setting->options;
    const double lacking = o->equilibrate ? fmax(o->md.temperature - fmax(heat, 0), 0) : 0;
    basin_md_draw_velocities(w->run.md, o->md.temperature + lacking);
    w->settling = o->equilibrate;
}

basin_status walker_begin(walker *w, hyper_setting *setting, basin_error *error) {
    w->setting = setting;
    NEW(w->home.x, setting->quench.count);
    start_settling(w, setting->start_heat);
    w->home.energy = setting->start.energy;
    memcpy(w->home.x, setting->start.x, setting->quench.count * sizeof *w->home.x);
    if (setting->options.bias.vmax == 0) return BASIN_OK;
    BASIN_TRY(basin_bias_attach(w->run.system, &setting->options.bias, &w->bias, error));
    w->bias->repulsive = setting->repulsive;
    if (setting->repulsive || w->bias->kind->learns) w->bias->scale = 0;
    return basin_bias_renew(w->bias, w->home.x, error);
}

void walker_release(walker *w) {
    for (int k = 0; k <= 2 * SNAPSHOTS; k++) free(w->frame[k].x);
    free(w->home.x);
    free(w->result.event);
}

static void archive_event(basin_archive *a, basin_event *e) {
    ARCHIVE(a, e->step);
    ARCHIVE(a, e->counted);
    ARCHIVE(a, e->hypertime);
    ARCHIVE(a, e->energy);
    ARCHIVE(a, e->distance);
    ARCHIVE(a, e->bias);
    ARCHIVE(a, e->atom);
    ARCHIVE(a, e->moved);
    ARCHIVE(a, e->position);
    ARCHIVE(a, e->label);
}

void archive_events(basin_archive *a, basin_hyper_sample *result) {
    archive_count(a, &result->events, 100000000);
    RESIZE(result->event, result->events + 1);
    for (int k = 0; k < result->events; k++) archive_event(a, &result->event[k]);
}

basin_status walker_archive(walker *w, basin_archive *a, basin_error *error) {
    basin_archive_slice(a, w->home.x, sizeof *w->home.x);
    ARCHIVE(a, w->home.energy);
    ARCHIVE(a, w->clock);
    ARCHIVE(a, w->settling);
    ARCHIVE(a, w->since_check);
    ARCHIVE(a, w->failed_settlings);
    ARCHIVE(a, w->noted_shutdown);
    ARCHIVE(a, w->last_bias);
    ARCHIVE(a, w->least_bias);
    ARCHIVE(a, w->result.steps);
    ARCHIVE(a, w->result.checks);
    ARCHIVE(a, w->result.force_calls);
    archive_count(a, &w->frames, 2 * SNAPSHOTS);
    for (snapshot *s = w->frame; s < w->frame + w->frames; s++) {
        if (!s->x) NEW(s->x, w->setting->quench.count);
        basin_archive_slice(a, s->x, sizeof *s->x);
        ARCHIVE(a, s->clock);
        ARCHIVE(a, s->step);
        ARCHIVE(a, s->least_bias);
    }
    archive_events(a, &w->result);
    return w->bias ? bias_archive(w->bias, a, error) : BASIN_OK;
}

static const snapshot *take_snapshot(walker *w) {
    snapshot *s = &w->frame[w->frames++];
    if (!s->x) NEW(s->x, w->setting->quench.count);
    basin_system_get(w->run.system, BASIN_POSITIONS, s->x);
    s->clock = w->clock;
    s->step = w->run.md->step;
    s->least_bias = w->least_bias;
    w->least_bias = w->last_bias;
    return s;
}

static int64_t snapshot_spacing(const walker *w) {
    const basin_system *system = w->run.system;
    const double bytes = (double)system->total / basin_group_size(system->group) * sizeof(basin_vec);
    return (int64_t)ceil((double)w->setting->options.check_every /
                         fmax(fmin(SNAPSHOTS, floor(SNAPSHOT_BYTES / 2 / bytes)), 1));
}

bool walker_tick(walker *w) {
    const basin_hyper_options *o = &w->setting->options;
    const double bias = w->bias ? w->bias->state.energy : 0, kt = BASIN_KB * o->md.temperature;
    if (w->bias && w->bias->kind->learns && !w->setting->repulsive) learning_observe(w->bias, o->md.timestep, kt);
    if (w->settling) {
        w->last_bias = w->least_bias = bias;
        return !--w->settling;
    }
    w->result.steps++;
    clock_tick(&w->clock, bias / kt, o->md.timestep);
    if (w->bias && w->setting->repulsive) w->bias->scale = fmin((double)w->clock.steps * o->md.timestep / WALL_RAMP, 1);
    const bool due = ++w->since_check == o->check_every, regular = w->since_check % snapshot_spacing(w) == 0;
    /* If the state at a shutdown is already outside the basin, the bias outlasted the crossing: Hara and Li's test. */
    const bool shutdown = bias == 0 && w->last_bias > 0;
    w->last_bias = bias;
    if (!shutdown) w->least_bias = smaller(w->least_bias, bias);
    if (due || regular || (shutdown && !w->noted_shutdown)) {
        w->noted_shutdown = !regular && !due;
        if (!due) take_snapshot(w);
    } else if (shutdown) {
        w->least_bias = 0;
    }
    return due;
}

/* The first snapshot outside the basin, given that the last one is. */
static basin_status find_crossing(walker *w, int *first_out, basin_error *error) {
    int last_in = -1;
    for (*first_out = w->frames - 1; *first_out - last_in > 1;) {
        const int middle = (last_in + *first_out + 1) / 2;
        bool left;
        BASIN_TRY(quench_against(&w->setting->quench, w->frame[middle].x, &w->home, false, &left, error));
        *(left ? first_out : &last_in) = middle;
    }
    return BASIN_OK;
}

static basin_status describe_event(walker *w, bool finish, basin_event *event, hyper_clock *at_crossing,
                                   basin_error *error) {
    quencher *q = &w->setting->quench;
    int first_out;
    BASIN_TRY(find_crossing(w, &first_out, error));
    const snapshot *crossing = &w->frame[first_out];
    bool left;
    BASIN_TRY(quench_against(q, finish ? w->frame[w->frames - 1].x : crossing->x, &w->home, finish, &left, error));
    *event = q->seen;
    event->step = crossing->step;
    event->counted = w->since_check > 0;
    event->hypertime = clock_hypertime(&crossing->clock, w->setting->options.md.timestep);
    event->bias = event->counted ? crossing->least_bias : 0;
    *at_crossing = crossing->clock;
    return BASIN_OK;
}

basin_status walker_check(walker *w, bool finish, bool *left, basin_event *event, hyper_clock *at_crossing,
                          basin_error *error) {
    quencher *q = &w->setting->quench;
    const int64_t calls = q->force_calls;
    const bool counted = w->since_check > 0;
    BASIN_TRY(quench_against(q, take_snapshot(w)->x, &w->home, false, left, error));
    if (*left) BASIN_TRY(describe_event(w, finish, event, at_crossing, error));
    w->result.checks += counted;
    w->result.force_calls += q->force_calls - calls;
    w->failed_settlings = *left && !counted ? w->failed_settlings + 1 : 0;
    w->since_check = w->frames = 0;
    if (w->failed_settlings < MOST_FAILED_SETTLINGS) return BASIN_OK;
    return basin_fail(error, BASIN_FAILED,
                      "%d times running, the system left its basin before it had settled: these events are not rare. "
                      "Lower the temperature or Vmax",
                      MOST_FAILED_SETTLINGS);
}

basin_status walker_adopt(walker *w, const minimum *home, basin_error *error) {
    memcpy(w->home.x, home->x, w->setting->quench.count * sizeof *home->x);
    w->home.energy = home->energy;
    w->since_check = w->frames = 0;
    if (!w->bias) return BASIN_OK;
    /* Under a new bias the system is not yet in equilibrium, and its first boosts would be too large. */
    w->settling = w->setting->options.equilibrate;
    w->last_bias = w->least_bias = 0;
    if (w->bias->kind->learns) w->bias->scale = 0;
    BASIN_TRY(basin_bias_renew(w->bias, w->home.x, error));
    return md_prime(w->run.md, error);
}

basin_status walker_restart(walker *w, basin_error *error) {
    basin_system_set(w->run.system, BASIN_POSITIONS, w->home.x);
    start_settling(w, 0);
    w->last_bias = w->least_bias = 0;
    w->since_check = w->frames = 0;
    return md_prime(w->run.md, error);
}

basin_status hyper_record(const hyper_setting *setting, int sample, basin_hyper_sample *result,
                          const basin_event *event, basin_error *error) {
    RESIZE(result->event, result->events + 1);
    result->event[result->events++] = *event;
    const basin_hyper_options *o = &setting->options;
    if (!o->on_event) return BASIN_OK;
    basin_system *probe = setting->quench.probe;
    return basin_group_agree(probe->group,
                             o->on_event(o->data, sample, &result->event[result->events - 1], probe, error), error);
}
