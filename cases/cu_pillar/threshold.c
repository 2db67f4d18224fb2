/* The paper's search for q, as printed: no band, and no knowledge of the saddle's distortion. */
#include "pillar.h"

enum { ESCAPES = 5, MOST_SEARCHES = 16, MOST_LEVELS = 80 };
enum { STAYED, ESCAPED, CROSSED_BIASED };

typedef struct {
    double stress, temperature, kappa, highest_wall, rise_time, test_time;
    int64_t searches, rise_trials, rounds;
    basin_reals starts, steps, timesteps; /* for the strain boost, and for the bond boost */
} threshold_settings;

typedef struct {
    const pillar *pillar;
    const threshold_settings *settings;
    const char *kind;
    double start, step;
    basin_hyper_options options;
} search;

static basin_status run_trials(void *data, json_t *result, basin_error *error) {
    const search *w = data;
    const int count = w->options.samples;
    basin_hyper_sample *samples = basin_allocate((size_t)count, sizeof *samples);
    const basin_status status = basin_wall_run(w->pillar->system, &w->options, samples, error);
    json_t *outcomes = json_array();
    json_object_set_new(result, "outcomes", outcomes);
    for (const basin_hyper_sample *one = samples; !status && one < samples + count; one++)
        json_array_append_new(outcomes, json_integer(!one->events           ? STAYED
                                                     : one->event->bias > 0 ? CROSSED_BIASED
                                                                            : ESCAPED));
    basin_hyper_samples_clear(samples, count);
    free(samples);
    return status;
}

/* Runs under the wall at one level of q, as a saved stage. */
static basin_status try_level(search *w, const char *purpose, int level, int64_t runs, double time, json_t **outcomes,
                              basin_error *error) {
    const pillar *p = w->pillar;
    basin_hyper_options *o = &w->options;
    char name[80];
    o->bias.q = round(1e6 * (w->start + level * w->step)) / 1e6;
    o->bias.vmax = fmin(w->settings->kappa * o->bias.q * o->bias.q, w->settings->highest_wall);
    snprintf(name, sizeof name, "qc_%s_%s_%g", w->kind, purpose, o->bias.q);
    o->md.seed = case_seed(p->study->run, name);
    o->samples = (int)runs;
    o->steps = llround(time / o->md.timestep);
    json_t *result,
        *inputs = json_pack("[o, o, i]", pillar_inputs(p->study, p->length, p->strain), hyper_inputs(o), o->samples);
    BASIN_TRY(case_stage(p->study->run, name, inputs, run_trials, w, &result, error));
    *outcomes = json_object_get(result, "outcomes");
    return BASIN_OK;
}

/* Step (i): raises q until each search has had an escape. They share the lanes, but no trial. */
static basin_status rise(search *w, int *first, basin_error *error) {
    const threshold_settings *t = w->settings;
    int64_t waiting = t->searches;
    for (int k = 0; k < t->searches; k++) first[k] = -1;
    for (int level = 0; waiting; level++) {
        if (level == MOST_LEVELS) return basin_fail(error, BASIN_FAILED, "nothing escapes under the %s wall", w->kind);
        json_t *outcomes;
        BASIN_TRY(try_level(w, "rise", level, t->searches * t->rise_trials, t->rise_time, &outcomes, error));
        for (size_t n = 0; n < json_array_size(outcomes); n++) {
            int *own = &first[n % (size_t)t->searches];
            if (*own >= 0 || number_in(outcomes, n) == STAYED) continue;
            *own = level;
            waiting--;
        }
    }
    return BASIN_OK;
}

/* Steps (ii) and (iii): lowers q until five escapes in a row cross with the wall off, or the rounds are spent. */
static basin_status lower(search *w, int index, int *level, int *safe, basin_error *error) {
    const threshold_settings *t = w->settings;
    *safe = 0;
    for (int round = 0; *safe < ESCAPES && round < t->rounds; round++) {
        char purpose[40];
        json_t *outcomes;
        snprintf(purpose, sizeof purpose, "test%d.%d", index + 1, round + 1);
        BASIN_TRY(try_level(w, purpose, *level, w->pillar->study->dynamics.samples, t->test_time, &outcomes, error));
        bool unsafe = false;
        for (size_t n = 0; n < json_array_size(outcomes) && *safe < ESCAPES && !unsafe; n++) {
            unsafe = number_in(outcomes, n) == CROSSED_BIASED;
            *safe += number_in(outcomes, n) == ESCAPED;
        }
        if (!unsafe) continue;
        if (!(*level)--) return basin_fail(error, BASIN_FAILED, "the %s wall is unsafe even at its start", w->kind);
        *safe = 0;
        round = -1;
    }
    return BASIN_OK;
}

static basin_status find_threshold(search *w, const load_level *load, basin_error *error) {
    const threshold_settings *t = w->settings;
    case_run *run = w->pillar->study->run;
    int first[MOST_SEARCHES] = {0};
    BASIN_TRY(rise(w, first, error));
    char id[40], list[MOST_SEARCHES * 40] = "";
    snprintf(id, sizeof id, "qc_%s", w->kind);
    basin_estimate q = {0, INFINITY, 0};
    for (int k = 0; k < t->searches; k++) {
        int level = first[k], safe;
        BASIN_TRY(lower(w, k, &level, &safe, error));
        const double found = w->start + level * w->step;
        q = (basin_estimate){q.value + found / (double)t->searches, fmin(q.low, found - w->step / 2),
                             fmax(q.high, found + w->step / 2)};
        snprintf(list + strlen(list), sizeof list - strlen(list), "%s%.3f (%.3f)", k ? ", " : "", found,
                 w->start + first[k] * w->step);
        if (!first[k])
            case_withhold(
                run, id, "Search %d escaped at its very start, as when the time step is too long for the wall.", k + 1);
        if (safe < ESCAPES) case_withhold(run, id, "Search %d had only %d of its five escapes.", k + 1, safe);
    }
    case_claim(run, id, q,
               "Independent searches at %g K, from %g in steps of %g, ended at (and first escaped at) %s. The interval "
               "spans them, and half a step more. The band's saddle, which they do not use, has %.3f.",
               t->temperature, w->start, w->step, list, number_at(load->band, w->kind));
    return BASIN_OK;
}

static basin_status search_with(const pillar *p, const load_level *load, const threshold_settings *t, bool bond,
                                basin_error *error) {
    search w = {p,
                t,
                bond ? "bond" : "strain",
                t->starts.value[bond],
                t->steps.value[bond],
                dynamics_options(p->study, bond ? "bond-sum" : "strain", t->temperature, 0)};
    basin_hyper_options *o = &w.options;
    o->md.timestep = t->timesteps.value[bond];
    o->equilibrate = llround(o->md.damping / o->md.timestep);
    o->check_every = llround(t->rise_time / o->md.timestep);
    return find_threshold(&w, load, error);
}

static basin_status run_threshold(study *s, bool bond, double *cost, basin_error *error) {
    static const basin_parameter keys[] = {KEY(threshold_settings, BASIN_REAL, stress, 0, 10),
                                           KEY(threshold_settings, BASIN_REAL, temperature, 1, 1300),
                                           KEY(threshold_settings, BASIN_REAL, kappa, 1, 1e5),
                                           KEY(threshold_settings, BASIN_REAL, highest_wall, 0.01, 1000),
                                           KEY(threshold_settings, BASIN_REAL, rise_time, 1, 1e4),
                                           KEY(threshold_settings, BASIN_REAL, test_time, 1, 1e4),
                                           KEY(threshold_settings, BASIN_INTEGER, searches, 3, MOST_SEARCHES),
                                           KEY(threshold_settings, BASIN_INTEGER, rise_trials, 1, 100),
                                           KEY(threshold_settings, BASIN_INTEGER, rounds, 1, 1000),
                                           KEY(threshold_settings, BASIN_REALS, starts, 1e-3, 1),
                                           KEY(threshold_settings, BASIN_REALS, steps, 1e-4, 0.1),
                                           KEY(threshold_settings, BASIN_REALS, timesteps, 1e-5, 0.02),
                                           {0}};
    threshold_settings t;
    load_level *level;
    BASIN_TRY(case_section(s->run, "threshold", keys, &t, error));
    BASIN_TRY(level_at(s, t.stress, &level, error));
    if (t.starts.count != 2 || t.steps.count != 2 || t.timesteps.count != 2)
        return basin_fail(error, BASIN_BAD_INPUT, "case.ini: each list of [threshold] needs two values");
    if (cost) {
        /* As if q were to treble, and each search to need two rounds. */
        const double time =
            2 * t.starts.value[bond] / t.steps.value[bond] * t.rise_time + 2 * (double)t.searches * t.test_time;
        *cost += s->dynamics.timestep / t.timesteps.value[bond] * cost_of(s, (double)s->length, time);
        return BASIN_OK;
    }
    pillar p;
    basin_status status = pillar_make(s, s->team, s->length, level->strain, &p, error);
    if (!status) status = search_with(&p, level, &t, bond, error);
    pillar_free(&p);
    return status;
}

basin_status run_strain_threshold(study *s, double *cost, basin_error *error) {
    return run_threshold(s, false, cost, error);
}
basin_status run_bond_threshold(study *s, double *cost, basin_error *error) {
    return run_threshold(s, true, cost, error);
}
