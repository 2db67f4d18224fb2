/* Fig. 4b: rates against temperature at each stress, and their fits to Eq. 4, R = R₀ exp(−Q₀/kT). */
#include "pillar.h"

#include <gsl/gsl_fit.h>

typedef struct {
    basin_reals temperatures[LEVELS];
    double time, wait;
    threshold_settings threshold;
} arrhenius_settings;

static basin_status read_settings(study *s, arrhenius_settings *a, basin_error *error) {
    char names[LEVELS][16];
    basin_parameter keys[LEVELS + 3] = {
        {"time", BASIN_REAL, offsetof(arrhenius_settings, time), NULL, 0.1, 1e9, NULL, NULL},
        {"wait", BASIN_REAL, offsetof(arrhenius_settings, wait), NULL, 0, 1e9, NULL, NULL}};
    for (size_t k = 0; k < LEVELS; k++) {
        snprintf(names[k], sizeof names[k], "at_%s", s->level[k].name);
        keys[2 + k] = (basin_parameter){
            names[k], BASIN_REALS, offsetof(arrhenius_settings, temperatures) + k * sizeof(basin_reals), NULL, 1, 1300,
            NULL,     NULL};
    }
    BASIN_TRY(case_section(s->run, "arrhenius", keys, a, error));
    for (int k = 0; k < LEVELS; k++)
        if (a->temperatures[k].count < 2)
            return basin_fail(error, BASIN_BAD_INPUT, "case.ini: %s needs two temperatures or more", names[k]);
    return read_threshold(s, &a->threshold, error);
}

/* Half an event is added, which makes the logarithm of a Poisson count nearly unbiased, and finite for none. */
static double log_rate(const rate_point *point) {
    return log(((double)point->partials + 0.5) / (point->all.hypertime * 1e-12));
}

static basin_status choose_height(const pillar *p, const load_level *level, const arrhenius_settings *a,
                                  basin_hyper_options *o, basin_error *error) {
    const rate_point *before = &level->point[level->points - 1];
    char name[40];
    snprintf(name, sizeof name, "vmax_%s_%gK", level->name, o->md.temperature);
    if (a->wait == 0) return calibrate_height(p, name, o, before->vmax, 50, error);
    /* Our own last rate and barrier say what boost is needed. They set how often events come, not the rate. */
    const double expected =
        log_rate(before) - level->barrier / BASIN_KB * (1 / o->md.temperature - 1 / before->temperature);
    return aim_boost(p, name, o, exp(-expected) / (a->wait * 1e-12), error);
}

static basin_status measure_level(const pillar *p, load_level *level, const basin_reals *temperatures,
                                  const arrhenius_settings *a, basin_error *error) {
    const study *s = p->study;
    if (!level->band) return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [neb] must include %s GPa", level->name);
    basin_hyper_options o = dynamics_options(s, "strain", temperatures->value[temperatures->count / 2], a->time);
    BASIN_TRY(calibrate_threshold(p, level, &a->threshold, &o, error));
    level->q = o.bias.q;
    for (level->points = 0; level->points < temperatures->count; level->points++) {
        const bool plain = !level->points;
        rate_point *point = &level->point[level->points];
        o.md.temperature = temperatures->value[level->points];
        o.bias.vmax = 0;
        if (!plain) BASIN_TRY(choose_height(p, level, a, &o, error));
        char id[40];
        snprintf(id, sizeof id, "%srate_%s_%gK", plain ? "md_" : "", level->name, o.md.temperature);
        BASIN_TRY(measure_rate(p, id, &o, point, error));
        claim_rate(s, id, point);
    }
    return BASIN_OK;
}

static void fit_level(const study *s, load_level *level) {
    double coldness[MOST_POINTS] = {0}, weight[MOST_POINTS], y[MOST_POINTS], slope, chi2, *c = level->covariance;
    for (int k = 0; k < level->points; k++) {
        const rate_point *point = &level->point[k];
        coldness[k] = -1 / (BASIN_KB * point->temperature);
        y[k] = log_rate(point);
        weight[k] =
            1 / (1 / ((double)point->partials + 0.5) + pow(log(point->all.boost_high / point->all.boost) / 1.96, 2));
    }
    gsl_fit_wlinear(coldness, 1, weight, 1, y, 1, (size_t)level->points, &level->log_prefactor, &slope, &c[0], &c[1],
                    &c[2], &chi2);
    level->enthalpy = slope;
    /* Points that scatter more than their counts allow widen the interval. */
    const double excess = level->points > 2 ? fmax(chi2 / (level->points - 2), 1) : 1;
    for (int k = 0; k < 3; k++) c[k] *= excess;
    const double q = 1.96 * sqrt(c[2]), r = 1.96 * sqrt(c[0]);
    char q0[32], r0[32];
    snprintf(q0, sizeof q0, "hyper_q0_%s", level->name);
    snprintf(r0, sizeof r0, "hyper_r0_%s", level->name);
    const char *how = "A weighted fit to plain MD at %g K and %d boosted points down to %g K; χ² = %.1f.";
    const double hot = level->point[0].temperature, cold = level->point[level->points - 1].temperature;
    case_claim(s->run, q0, (basin_estimate){slope, slope - q, slope + q}, how, hot, level->points - 1, cold, chi2);
    case_claim(
        s->run, r0,
        (basin_estimate){exp(level->log_prefactor), exp(level->log_prefactor - r), exp(level->log_prefactor + r)}, how,
        hot, level->points - 1, cold, chi2);
    fprintf(case_table(s->run, "fig4b"), "stress\ttemperature\tboosted\trate\tlow\thigh\tfit\tpublished\n");
    FILE *table = case_table(s->run, "fig4b");
    for (int k = 0; k < level->points; k++) {
        const basin_estimate rate = nucleation_rate(s, &level->point[k]);
        fprintf(table, "%s\t%g\t%d\t%.4g\t%.4g\t%.4g\t%.4g\t%.4g\n", level->name, level->point[k].temperature, k > 0,
                rate.value, rate.low, rate.high, exp(level->log_prefactor + slope * coldness[k]),
                case_published(s->run, r0) * exp(case_published(s->run, q0) * coldness[k]));
    }
    fprintf(table, "\n\n");
}

static void count_corners(const study *s) {
    int64_t events = 0, corners = 0, partials = 0;
    FILE *details = case_details(s->run);
    fprintf(details, "\nThe points of Fig. 4b. [rates.tsv](rates.tsv) has every run, with its warnings.\n\n"
                     "| Load | K | q | Vmax (eV) | Boost | Effective samples | Partials | Other events | Bias on at a "
                     "crossing | Rate (1/s) |\n"
                     "|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
    for (const load_level *level = s->level; level < s->level + LEVELS; level++)
        for (const rate_point *p = level->point; p < level->point + level->points; p++) {
            const basin_estimate rate = nucleation_rate(s, p);
            fprintf(details, "| %s | %g | %.3f | %.3f | %.2g | %.0f | %lld | %lld | %lld | %.2g [%.2g, %.2g] |\n",
                    level->name, p->temperature, level->q, p->vmax, p->all.boost, p->all.effective,
                    (long long)p->partials, (long long)(p->all.events - p->partials),
                    (long long)p->all.biased_crossings, rate.value, rate.low, rate.high);
            events += p->all.events;
            partials += p->partials;
            corners += p->at_corners;
        }
    /* The exact interval of the odds of a corner event gives that of their share. */
    const basin_estimate odds = basin_rate_ratio(corners, 1, events - corners, 1, 0.95);
    case_claim(s->run, "corner_partial",
               (basin_estimate){(double)corners / (double)events, 1 / (1 + 1 / odds.low), 1 / (1 + 1 / odds.high)},
               "Of %lld events, %lld left a stacking fault, and %lld of those touched a corner.", (long long)events,
               (long long)partials, (long long)corners);
}

basin_status run_arrhenius(study *s, double *cost, basin_error *error) {
    arrhenius_settings a;
    BASIN_TRY(read_settings(s, &a, error));
    for (int k = 0; k < LEVELS; k++) {
        if (cost) {
            const double each =
                cost_of(s, (double)s->length, a.time) + cost_of(s, (double)s->length, a.wait > 0 ? 6 : 200);
            *cost += a.temperatures[k].count * each + cost_of(s, (double)s->length, 7 * a.threshold.time);
            continue;
        }
        pillar p;
        basin_status status = pillar_make(s, s->team, s->length, s->level[k].strain, &p, error);
        if (!status) status = measure_level(&p, &s->level[k], &a.temperatures[k], &a, error);
        pillar_free(&p);
        if (status) return status;
        fit_level(s, &s->level[k]);
    }
    if (cost) return BASIN_OK;
    count_corners(s);
    case_figure(
        s->run, "fig4b",
        "Fig. 4b. Nucleation rates with 95% intervals. Solid lines are our fits, and dashed lines the published ones.");
    return BASIN_OK;
}
