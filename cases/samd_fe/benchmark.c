/* Whether SAMD speeds up carbon and a vacancy in iron alike: the runs behind Figs. 3 and 4. */
#include "benchmark.h"

static const basin_parameter keys[] = {
    {"potential", BASIN_TEXT, offsetof(benchmark_settings, potential), "FeC-Becquart2013", 0, 0, NULL, NULL},
    {"iron_potential", BASIN_TEXT, offsetof(benchmark_settings, iron_potential), "FeP_mm", 0, 0, NULL, NULL},
    KEY(benchmark_settings, BASIN_REALS, cells, 4, 100),
    KEY(benchmark_settings, BASIN_REALS, large_cells, 4, 100),
    KEY(benchmark_settings, BASIN_REALS, heated, 1, 1600),
    KEY(benchmark_settings, BASIN_REALS, sample_jumps, 1, 1e9),
    KEY(benchmark_settings, BASIN_REALS, survey_times, 1, 1e6),
    KEY(benchmark_settings, BASIN_INTEGER, carbons, 0, 1000),
    KEY(benchmark_settings, BASIN_INTEGER, baseline_jumps, 1, 1e9),
    KEY(benchmark_settings, BASIN_INTEGER, survey_samples, 2, 1e4),
    KEY(benchmark_settings, BASIN_INTEGER, batch, 2, 1e4),
    KEY(benchmark_settings, BASIN_INTEGER, most_samples, 2, 1e4),
    KEY(benchmark_settings, BASIN_INTEGER, variations, 0, 1),
    KEY(benchmark_settings, BASIN_REAL, temperature, 1, 1600),
    KEY(benchmark_settings, BASIN_REAL, radius, 0, 5),
    KEY(benchmark_settings, BASIN_REAL, timestep, 1e-5, 0.01),
    KEY(benchmark_settings, BASIN_REAL, plain_timestep, 1e-5, 0.01),
    KEY(benchmark_settings, BASIN_REAL, fine_timestep, 1e-5, 0.01),
    KEY(benchmark_settings, BASIN_REAL, plain_time, 1, 1e7),
    KEY(benchmark_settings, BASIN_REAL, samd_time, 1, 1e7),
    KEY(benchmark_settings, BASIN_REALS, claim_width, 1, 100),
    KEY(benchmark_settings, BASIN_REAL, width, 1, 100),
    KEY(benchmark_settings, BASIN_REAL, q, 0.01, 1),
    KEY(benchmark_settings, BASIN_REAL, vmax, 0, 1),
    KEY(benchmark_settings, BASIN_REAL, check_vmax, 0, 1),
    KEY(benchmark_settings, BASIN_REAL, hyper_time, 1, 1e6),
    {0}};

typedef struct {
    basin_reals kappa, gamma_s, ts;
} set_lists;

static const basin_parameter set_keys[] = {KEY(set_lists, BASIN_REALS, kappa, 1e-3, 10),
                                           KEY(set_lists, BASIN_REALS, gamma_s, 1e-3, 1000),
                                           KEY(set_lists, BASIN_REALS, ts, 0, 1e6),
                                           {0}};

static void add_set(benchmark *b, double kappa, double friction, double ts) {
    static const double judged[][2] = {{0.05, 40000}, {0.05, 20000}, {0.1, 15000}, {0.3, 7000}}; /* at γ_s = 5/ps */
    benchmark_run *run = &b->run[b->count];
    *run = (benchmark_run){.temperature = b->set.temperature,
                           .shuffled = true,
                           .samd = {kappa, friction, ts, .radius = b->set.radius, .any_range = true}};
    for (int k = 0; k < 4 && friction == 5; k++) {
        if (kappa != judged[k][0] || ts != judged[k][1]) continue;
        snprintf(run->claim, sizeof run->claim, "consistency_%.2f_%g", kappa, ts);
        if (k == 0) b->headline = b->count;
    }
    b->count++;
}

/* Each section [setsN] gives every combination of its lists. */
static basin_status read_sets(scene *s, benchmark *b, basin_error *error) {
    static const basin_parameter count_key[] = {{"sections", BASIN_INTEGER, 0, NULL, 1, 20, NULL, NULL}, {0}};
    int64_t sections;
    BASIN_TRY(case_section(s->run, "sets", count_key, &sections, error));
    for (int n = 1; n <= sections; n++) {
        char section[20];
        set_lists l;
        snprintf(section, sizeof section, "sets%d", n);
        BASIN_TRY(case_section(s->run, section, set_keys, &l, error));
        if (b->count + l.kappa.count * l.gamma_s.count * l.ts.count > MOST_RUNS)
            return basin_fail(error, BASIN_BAD_INPUT, "case.ini has over %d parameter sets", MOST_RUNS - b->first_set);
        for (int i = 0; i < l.kappa.count; i++)
            for (int j = 0; j < l.gamma_s.count; j++)
                for (int k = 0; k < l.ts.count; k++) add_set(b, l.kappa.value[i], l.gamma_s.value[j], l.ts.value[k]);
    }
    if (b->headline) return BASIN_OK;
    return basin_fail(error, BASIN_BAD_INPUT, "case.ini must have the set kappa = 0.05, gamma_s = 5, ts = 40000");
}

static basin_status read_settings(scene *s, benchmark *b, basin_error *error) {
    const benchmark_settings *c = &b->set;
    BASIN_TRY(case_section(s->run, "benchmark", keys, &b->set, error));
    if (c->cells.count != 3 || c->large_cells.count != 3 || c->sample_jumps.count != 2 || c->survey_times.count != 2 ||
        c->claim_width.count != 2)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "case.ini: [benchmark] needs three numbers for a cell, and two each for sample_jumps, "
                          "survey_times and claim_width");
    b->run[b->count++].temperature = c->temperature;
    for (int k = 0; k < c->heated.count; k++) {
        if (c->heated.value[k] <= b->run[k].temperature)
            return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [benchmark] heated must rise from the temperature");
        b->run[b->count++].temperature = c->heated.value[k];
    }
    b->first_set = b->count;
    return read_sets(s, b, error);
}

static basin_status measure(scene *s, const benchmark *b, benchmark_run *run, const char *label, double width,
                            basin_error *error) {
    trial t = diffusion_trial(s, b, run, label);
    if (run == &b->fine) t.md.timestep = b->set.fine_timestep;
    BASIN_TRY(diffusion_until(s, b, &t, width, error));
    run->of[s->tracked] = diffusion_of(s, &t, NULL);
    return BASIN_OK;
}

/* Plain MD is the cheaper way for the vacancy, and hyperdynamics for carbon, which jumps far less often. */
static basin_status measure_baseline(scene *s, benchmark *b, basin_error *error) {
    const double jumps = (double)b->set.baseline_jumps;
    mobility *m = &b->run[PLAIN].of[s->tracked];
    if (s->tracked == CARBON) return diffusion_boosted(s, b, b->set.temperature, exp(2 * 1.96 / sqrt(jumps)), m, error);
    trial t = diffusion_trial(s, b, &b->run[PLAIN], "");
    t.count = (int)fmax(ceil(jumps / t.jumps), (double)b->set.survey_samples);
    BASIN_TRY(trials_run(s, &t, 1, error));
    *m = diffusion_of(s, &t, "MD");
    return BASIN_OK;
}

/* A set with a claim of its own is sampled to a width. The others, the survey, have a fixed number of samples. */
static basin_status measure_sets(scene *s, benchmark *b, trial *trials, basin_error *error) {
    for (int k = b->first_set; k < b->count; k++) {
        const bool judged = b->run[k].claim[0];
        trials[k] = diffusion_trial(s, b, &b->run[k], "");
        trials[k].count = judged ? 0 : (int)b->set.survey_samples;
        if (!judged) trials[k].time = b->set.survey_times.value[s->tracked];
    }
    BASIN_TRY(trials_run(s, trials + b->first_set, b->count - b->first_set, error));
    for (int k = b->first_set; k < b->count; k++) {
        const basin_samd_options *o = &b->run[k].samd;
        if (b->run[k].claim[0])
            BASIN_TRY(diffusion_until(s, b, &trials[k], b->set.claim_width.value[s->tracked], error));
        b->run[k].of[s->tracked] =
            diffusion_of(s, &trials[k], o->kappa == 0.05 && o->friction == 5 ? trials[k].title : NULL);
    }
    return BASIN_OK;
}

/* The headline set again, with each of two departures from the paper undone in turn. */
static basin_status measure_variations(scene *s, benchmark *b, defect kind, basin_error *error) {
    const benchmark_settings *c = &b->set;
    if (kind == VACANCY)
        b->fine = b->large = b->run[b->headline];
    else
        BASIN_TRY(diffusion_boosted(s, b, c->heated.value[0], c->width, &b->boosted_check, error));
    BASIN_TRY(measure(s, b, &b->fine, "_fine", c->width, error));
    BASIN_TRY(iron_build(s, b, kind, &c->large_cells, error));
    return measure(s, b, &b->large, "_large", c->width, error);
}

static basin_status measure_defect(scene *s, benchmark *b, defect kind, basin_error *error) {
    BASIN_TRY(iron_build(s, b, kind, &b->set.cells, error));
    BASIN_TRY(measure_baseline(s, b, error));
    trial *trials = basin_allocate(MOST_RUNS, sizeof *trials);
    const basin_status status = measure_sets(s, b, trials, error);
    free(trials);
    if (status || !b->set.carbons) return status;
    for (int k = PLAIN + 1; k < b->first_set; k++) BASIN_TRY(measure(s, b, &b->run[k], "", b->set.width, error));
    return b->set.variations ? measure_variations(s, b, kind, error) : BASIN_OK;
}

static basin_status run_all(scene *s, benchmark *b, basin_error *error) {
    BASIN_TRY(read_settings(s, b, error));
    if (s->reading) return BASIN_OK;
    if (case_use_potential(s->run, b->set.potential, ""))
        BASIN_TRY(run_barrier(s, "neb_carbon", error));
    else if (case_use_potential(s->run, b->set.iron_potential, ""))
        b->set.carbons = 0;
    else
        return BASIN_OK;
    BASIN_TRY(run_barrier(s, "neb_vacancy", error));
    BASIN_TRY(measure_defect(s, b, VACANCY, error));
    report_vacancy(s, b);
    if (!b->set.carbons) return BASIN_OK;
    BASIN_TRY(measure_defect(s, b, CARBON, error));
    const char *doubt = report_consistency(s, b);
    report_heating(s, b, doubt);
    return BASIN_OK;
}

basin_status run_benchmark(scene *s, basin_error *error) {
    benchmark *b = basin_allocate(1, sizeof *b);
    const basin_status status = run_all(s, b, error);
    free(b);
    return status;
}
