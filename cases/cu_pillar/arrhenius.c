/* Fig. 4b: rates against temperature at each stress, and their fits to Eq. 4, R = R₀ exp(−Q₀/kT). */
#include "pillar.h"

#include <gsl/gsl_fit.h>

#define UNDER_SADDLE 0.95 /* q over the strain of the band's saddle */

typedef struct {
    double time, width;
} line_settings;

typedef struct {
    basin_reals temperatures, heights, samples;
} line_points;

static basin_status read_points(const study *s, const load_level *level, line_points *l, basin_error *error) {
    static const basin_parameter keys[] = {KEY(line_points, BASIN_REALS, temperatures, 1, 1300),
                                           KEY(line_points, BASIN_REALS, heights, 0, 10),
                                           KEY(line_points, BASIN_REALS, samples, 1, 1e5),
                                           {0}};
    char section[32];
    snprintf(section, sizeof section, "line_%.0f", 100 * atof(level->name));
    BASIN_TRY(case_section(s->run, section, keys, l, error));
    if (l->heights.count != l->temperatures.count || l->samples.count != l->temperatures.count)
        return basin_fail(error, BASIN_BAD_INPUT, "case.ini: the lists of [%s] differ in length", section);
    return BASIN_OK;
}

/* Half an event is added, which makes the logarithm of a Poisson count nearly unbiased, and finite for none. */
static double log_rate(const rate_point *point) {
    return log(((double)point->partials + 0.5) / (point->all.hypertime * 1e-12));
}

static basin_status measure_point(const study *s, load_level *level, const line_settings *a, const line_points *l,
                                  basin_error *error) {
    if (!level->band) return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [neb] must include %s GPa", level->name);
    const int k = level->points++;
    basin_hyper_options o = dynamics_options(s, "strain", l->temperatures.value[k], a->time);
    o.bias.q = level->q = floor(1000 * UNDER_SADDLE * number_at(level->band, "strain")) / 1000;
    o.bias.vmax = l->heights.value[k];
    char id[40];
    snprintf(id, sizeof id, "%srate_%s_%gK", o.bias.vmax > 0 ? "" : "md_", level->name, o.md.temperature);
    pillar p;
    basin_status status = pillar_make(s, s->team, s->length, level->strain, &p, error);
    if (!status) status = measure_until(&p, id, &o, a->width, (int)l->samples.value[k], &level->point[k], error);
    if (!status) claim_rate(s, id, &level->point[k]);
    pillar_free(&p);
    return status;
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
    static const basin_parameter keys[] = {
        KEY(line_settings, BASIN_REAL, time, 0.1, 1e9), KEY(line_settings, BASIN_REAL, width, 1.01, 1e3), {0}};
    line_settings a;
    BASIN_TRY(case_section(s->run, "lines", keys, &a, error));
    line_points lines[LEVELS];
    for (int k = 0; k < LEVELS; k++) BASIN_TRY(read_points(s, &s->level[k], &lines[k], error));
    for (int n = 0; n < MOST_POINTS; n++)
        for (int k = 0; k < LEVELS; k++) {
            if (n >= lines[k].samples.count) continue;
            if (cost)
                *cost +=
                    lines[k].samples.value[n] / (double)s->dynamics.samples * cost_of(s, (double)s->length, a.time);
            else
                BASIN_TRY(measure_point(s, &s->level[k], &a, &lines[k], error));
        }
    if (cost) return BASIN_OK;
    for (int k = 0; k < LEVELS; k++) fit_level(s, &s->level[k]);
    count_corners(s);
    case_figure(
        s->run, "fig4b",
        "Fig. 4b. Nucleation rates with 95% intervals. Solid lines are our fits, and dashed lines the published ones.");
    return BASIN_OK;
}
