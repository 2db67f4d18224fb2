/* Each defect of the Ag film alone: how soon it first jumps under SAMD, and in plain dynamics by hyperdynamics. */
#include "ag_surface.h"

#define JUDGED_TS 6000.0 /* K */
#define ENDLESS 7200.0   /* s. The precision ends a search for a rate long before, on any machine. */

static const char *const names[KINDS] = {"adatom", "vacancy", "dimer"};

typedef struct {
    const scene *scene;
    basin_rate_options options;
} rate_job;

static basin_status find_rate(void *data, json_t *result, basin_error *error) {
    const rate_job *job = data;
    basin_system *copy = basin_system_copy(job->scene->system);
    basin_rate found;
    const basin_status status = basin_rate_find(copy, &job->options, &found, error);
    if (!status) {
        json_object_set_new(result, "rate",
                            number_list((double[]){found.rate.value, found.rate.low, found.rate.high}, 3));
        set_number(result, "events", (double)found.events);
        set_number(result, "boost", found.boost);
        set_number(result, "barrier", found.mechanisms ? found.mechanism[0].barrier : 0);
        json_object_set_new(result, "doubt", found.trusted ? json_null() : json_string(found.verdict));
    }
    basin_rate_free(&found);
    basin_system_free(copy);
    return status;
}

static basin_status plain_rate(scene *s, const film_settings *c, surface_defect kind, json_t **result,
                               basin_error *error) {
    char name[60];
    snprintf(name, sizeof name, "ag_%s_rate", names[kind]);
    rate_job job = {s, basin_rate_defaults()};
    job.options.temperature = c->temperatures.value[0];
    job.options.around = BASIN_USER_MARK;
    job.options.precision = c->precision;
    job.options.seconds = ENDLESS;
    job.options.seed = case_seed(s->run, name);
    return case_stage(s->run, name, json_pack("[O, f, f]", s->inputs, job.options.temperature, c->precision), find_rate,
                      &job, result, error);
}

/* In 1/s. A sample ends at its first jump, however many atoms that moves. */
static basin_estimate escape_rate(const trial *t) {
    int64_t events = 0;
    for (int k = 0; k < t->count; k++) events += trial_number(t, k, "jumps") > 0;
    return basin_poisson_rate(events, 1e-12 * trial_sum(t, "time"), 0.95);
}

/* Sets the two rates of the claim. That of SAMD stays as it is unless the judged Ts is run. */
static basin_status run_defect(scene *s, const film_settings *c, surface_defect kind, basin_estimate *plain,
                               basin_estimate *shuffled, double *barrier, basin_error *error) {
    json_t *found;
    BASIN_TRY(film_build(s, c, kind, error));
    BASIN_TRY(plain_rate(s, c, kind, &found, error));
    const json_t *rate = json_object_get(found, "rate");
    const char *doubt = json_string_value(json_object_get(found, "doubt"));
    *plain = (basin_estimate){number_in(rate, 0), number_in(rate, 1), number_in(rate, 2)};
    *barrier = number_at(found, "barrier");
    if (doubt)
        case_withhold(s->run, "ag_surface.speedup", "The plain rate of the %s is not trusted: %s", names[kind], doubt);
    for (int k = 0; k < c->defect_ts.count; k++) {
        const basin_samd_options samd = study_options(c->defect_ts.value[k], c->radius);
        trial t =
            trial_of(c->temperatures.value[0], c->samd_timestep, &samd, "ag_%s_%g", names[kind], samd.temperature);
        t.time = c->defect_time;
        t.jumps = 1;
        t.stir = 2;
        const case_goal goal = {c->defect_width, true, (int)c->defect_batch, (int)c->defect_samples};
        BASIN_TRY(trial_until(s, &t, goal, escape_rate, error));
        if (samd.temperature == JUDGED_TS) *shuffled = escape_rate(&t);
        fprintf(case_details(s->run), "| %s | %.3f | %s%s | %.0f | %.2g | %g | %s | %s |\n", names[kind], *barrier,
                in_words(s->run, *plain), doubt ? ", not trusted" : "", number_at(found, "events"),
                number_at(found, "boost"), samd.temperature, in_words(s->run, escape_rate(&t)),
                in_words(s->run, basin_ratio(escape_rate(&t), *plain)));
    }
    return BASIN_OK;
}

static double film_speedup(const double *rates, const void *) {
    double sums[2] = {0};
    for (int k = 0; k < 2 * KINDS; k++) sums[k / KINDS] += rates[k];
    return sums[1] / sums[0];
}

static double adatom_exponent(const double *rates, const void *) {
    return log(rates[KINDS + ADATOM] / rates[ADATOM]) / log(rates[KINDS + SURFACE_VACANCY] / rates[SURFACE_VACANCY]);
}

basin_status run_defects(scene *s, const film_settings *c, basin_error *error) {
    basin_estimate rates[2][KINDS] = {{{0}}};
    fprintf(case_details(s->run),
            "\nEach defect alone, at %g K: the rate at which it leaves its first state. Hyperdynamics does not count a "
            "short visit to a higher state, such as a dimer's parting, and SAMD's jumps do.\n\n"
            "| Defect | Barrier (eV) | Plain rate (1/s) | Events | Boost | Ts (K) | Under SAMD (1/s) | Speedup |\n"
            "|---|---|---|---|---|---|---|---|\n",
            c->temperatures.value[0]);
    char each[400] = "";
    double barriers[KINDS] = {0};
    for (int kind = 0; kind < KINDS && kind < c->kinds; kind++) {
        BASIN_TRY(run_defect(s, c, kind, &rates[0][kind], &rates[1][kind], &barriers[kind], error));
        snprintf(each + strlen(each), sizeof each - strlen(each), " The %s's is %s.", names[kind],
                 in_words(s->run, basin_ratio(rates[1][kind], rates[0][kind])));
    }
    const basin_estimate gain = propagate((const basin_estimate *)rates, 2 * KINDS, film_speedup, NULL);
    if (gain.value > 0 && isfinite(gain.value))
        case_claim(s->run, "ag_surface.speedup", gain,
                   "The sum of the defects' rates under SAMD, over that by hyperdynamics.%s", each);
    if (c->kinds < KINDS)
        case_withhold(s->run, "ag_surface.speedup", "Only some of the three defects were run.");
    else
        case_headline(s->run, HEADLINE_LEARNED,
                      "Is the speedup uniform on Ag(100), at Ts = %g K?%s The logarithm of the adatom's over that of "
                      "the vacancy's is %s. Heating would give about the ratio of their barriers, %.2f.",
                      JUDGED_TS, each,
                      in_words(s->run, propagate((const basin_estimate *)rates, 2 * KINDS, adatom_exponent, NULL)),
                      barriers[ADATOM] / barriers[SURFACE_VACANCY]);
    return BASIN_OK;
}
