/* Fig. 4a: how much each bias can boost, against temperature and against the number of boosted atoms. */
#include "pillar.h"

#include <gsl/gsl_fit.h>

typedef struct {
    double stress, calibrate_at[2], trial_time, time, longest_wait;
    basin_reals temperatures, lengths;
    threshold_settings threshold;
    load_level *level;
} boost_settings;

#define FIELD(name) offsetof(boost_settings, name)
static const basin_parameter keys[] = {{"stress", BASIN_REAL, FIELD(stress), NULL, 0, 10, NULL, NULL},
                                       {"temperatures", BASIN_REALS, FIELD(temperatures), NULL, 1, 1300, NULL, NULL},
                                       {"strain_at", BASIN_REAL, FIELD(calibrate_at[0]), NULL, 1, 1300, NULL, NULL},
                                       {"bond_at", BASIN_REAL, FIELD(calibrate_at[1]), NULL, 1, 1300, NULL, NULL},
                                       {"trial_time", BASIN_REAL, FIELD(trial_time), NULL, 1, 1e6, NULL, NULL},
                                       {"time", BASIN_REAL, FIELD(time), NULL, 1, 1e6, NULL, NULL},
                                       {"longest_wait", BASIN_REAL, FIELD(longest_wait), NULL, 1, 1e9, NULL, NULL},
                                       {"lengths", BASIN_REALS, FIELD(lengths), NULL, 4, 1000, NULL, NULL},
                                       {0}};

static double log_error(const basin_hyper_summary *s) { return log(s->boost_high / s->boost) / 1.96; }

/* As in the paper, a boost counts only at a temperature where it would bring an event within reach of a run. Our own
 * Arrhenius fit decides that. `best` stays empty if none counts. */
static basin_status sweep_temperatures(const pillar *p, const boost_settings *b, basin_hyper_options o,
                                       rate_point *best, basin_error *error) {
    fprintf(case_table(p->study->run, "fig4a"),
            "bias\ttemperature\tboost\tlow\thigh\twait_ps\tcounts\tpublished_highest\n");
    for (int k = 0; k < b->temperatures.count; k++) {
        rate_point point;
        char name[40];
        o.md.temperature = b->temperatures.value[k];
        snprintf(name, sizeof name, "boost_%s_%gK", o.bias.kind->name, o.md.temperature);
        BASIN_TRY(measure_rate(p, name, &o, &point, error));
        const double rate = exp(b->level->log_prefactor - b->level->enthalpy / (BASIN_KB * o.md.temperature)),
                     wait = 1e12 / (rate * point.all.boost);
        const bool counts = wait <= b->longest_wait;
        if (counts && point.all.boost > best->all.boost) *best = point;
        fprintf(case_table(p->study->run, "fig4a"), "%s\t%g\t%.4g\t%.4g\t%.4g\t%.3g\t%d\t%g\n", o.bias.kind->name,
                o.md.temperature, point.all.boost, point.all.boost_low, point.all.boost_high, wait, counts,
                case_published(p->study->run, "boost_max") /
                    (o.bias.kind->per_bond ? case_published(p->study->run, "strain_over_bond") : 1));
    }
    fprintf(case_table(p->study->run, "fig4a"), "\n\n");
    return BASIN_OK;
}

static basin_status sweep_lengths(const study *s, const boost_settings *b, const basin_hyper_options *o,
                                  basin_error *error) {
    double x[MOST_POINTS] = {0}, y[MOST_POINTS], weight[MOST_POINTS], c[3], start, slope, chi2;
    const int count = b->lengths.count;
    FILE *table = case_table(s->run, "fig4a_size");
    fprintf(table, "atoms\tboost\tlow\thigh\tpublished_slope\n");
    for (int k = 0; k < count; k++) {
        pillar p;
        rate_point point;
        char name[40];
        snprintf(name, sizeof name, "boost_%g_cells", b->lengths.value[k]);
        basin_status status = pillar_make(s, s->team, llround(b->lengths.value[k]), b->level->strain, &p, error);
        if (!status) status = measure_rate(&p, name, o, &point, error);
        pillar_free(&p);
        if (status) return status;
        x[k] = log(4 * point.cells);
        y[k] = log(point.all.boost);
        weight[k] = 1 / (pow(log_error(&point.all), 2) + 1e-6);
        fprintf(table, "%g\t%.4g\t%.4g\t%.4g\t%.4g\n", 4 * point.cells, point.all.boost, point.all.boost_low,
                point.all.boost_high, exp(y[0] + case_published(s->run, "boost_size_exponent") * (x[k] - x[0])));
    }
    gsl_fit_wlinear(x, 1, weight, 1, y, 1, (size_t)count, &start, &slope, &c[0], &c[1], &c[2], &chi2);
    const double half = 1.96 * sqrt(c[2] * (count > 2 ? fmax(chi2 / (count - 2), 1) : 1));
    case_claim(s->run, "boost_size_exponent", (basin_estimate){slope, slope - half, slope + half},
               "From %.0f to %.0f boosted atoms at %g K, with Vmax held at %.3f eV.", exp(x[0]), exp(x[count - 1]),
               o->md.temperature, o->bias.vmax);
    case_figure(s->run, "fig4a_size",
                "The inset of Fig. 4a. The dashed line has the published slope, and starts at our first point.");
    return BASIN_OK;
}

static void claim_boosts(const study *s, const rate_point *strain, const rate_point *bond) {
    const char *none = "At no listed temperature would the boost bring an event within longest_wait; list a higher "
                       "one, at a minute each.";
    case_not_run(s->run, "boost_max", none);
    case_not_run(s->run, "strain_over_bond", none);
    if (strain->all.boost == 0) return;
    /* Both grow with the wait that is allowed, and `longest_wait` is the shortest that the paper can mean. */
    case_claim(s->run, "boost_max", (basin_estimate){NAN, strain->all.boost_low, INFINITY},
               "A lower bound: a boost of %.3g at %g K and Vmax = %.3f eV, on %.0f effective samples.",
               strain->all.boost, strain->temperature, strain->vmax, strain->all.effective);
    if (bond->all.boost == 0) return;
    const double ratio = strain->all.boost / bond->all.boost,
                 spread = exp(1.96 * hypot(log_error(&strain->all), log_error(&bond->all)));
    case_claim(s->run, "strain_over_bond", (basin_estimate){NAN, ratio / spread, INFINITY},
               "A lower bound: the bond boost reaches %.3g, at %g K and Vmax = %.3f eV.", bond->all.boost,
               bond->temperature, bond->vmax);
}

static basin_status compare_biases(const pillar *p, const boost_settings *b, basin_error *error) {
    const study *s = p->study;
    basin_hyper_options o[2];
    rate_point best[2] = {{0}};
    for (int k = 0; k < 2; k++) {
        o[k] = dynamics_options(s, k ? "bond-sum" : "strain", b->calibrate_at[k], b->time);
        o[k].bias.q = b->level->q;
        if (k) BASIN_TRY(calibrate_threshold(p, b->level, &b->threshold, &o[k], error));
        const double start = b->level->point[b->level->points - 1].vmax;
        BASIN_TRY(calibrate_height(p, k ? "vmax_bond" : "vmax_strain", &o[k], start, b->trial_time, error));
        BASIN_TRY(sweep_temperatures(p, b, o[k], &best[k], error));
    }
    claim_boosts(s, &best[0], &best[1]);
    case_figure(s->run, "fig4a",
                "Fig. 4a. The mean boost. Open symbols do not count: there the boost would bring no event within a "
                "run. Dashed lines are the published highest boosts.");
    return sweep_lengths(s, b, &o[0], error);
}

basin_status run_boosts(study *s, double *cost, basin_error *error) {
    boost_settings b;
    BASIN_TRY(case_section(s->run, "boost", keys, &b, error));
    BASIN_TRY(read_threshold(s, &b.threshold, error));
    BASIN_TRY(level_at(s, b.stress, &b.level, error));
    if (b.lengths.count < 2) return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [boost] needs two lengths or more");
    if (cost) {
        const double length = (double)s->length;
        *cost += cost_of(s, length, 10 * b.threshold.time) + 6 * cost_of(s, length, b.trial_time) +
                 2 * b.temperatures.count * cost_of(s, length, b.time);
        for (int k = 0; k < b.lengths.count; k++) *cost += cost_of(s, b.lengths.value[k], b.time);
        return BASIN_OK;
    }
    pillar p;
    basin_status status = pillar_make(s, s->team, s->length, b.level->strain, &p, error);
    if (!status) status = compare_biases(&p, &b, error);
    pillar_free(&p);
    return status;
}
