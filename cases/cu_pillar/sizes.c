/* The strain boost against the number of boosted atoms, at the Vmax that was calibrated for the paper's length. */
#include "pillar.h"

#include <gsl/gsl_fit.h>

typedef struct {
    double stress, temperature, time;
    basin_reals lengths;
} size_settings;

static basin_status sweep_lengths(const study *s, const load_level *level, const basin_reals *lengths,
                                  const basin_hyper_options *o, basin_error *error) {
    double x[MOST_POINTS] = {0}, y[MOST_POINTS] = {0}, weight[MOST_POINTS], c[3], start, slope, chi2;
    const int count = lengths->count;
    FILE *table = case_table(s->run, "fig4a_size");
    fprintf(table, "atoms\tboost\tlow\thigh\tpublished_slope\n");
    for (int k = 0; k < count; k++) {
        pillar p;
        rate_point point;
        char name[40];
        snprintf(name, sizeof name, "boost_%g_cells", lengths->value[k]);
        basin_status status = pillar_make(s, s->team, llround(lengths->value[k]), level->strain, &p, error);
        if (!status) status = measure_rate(&p, name, o, &point, error);
        pillar_free(&p);
        if (status) return status;
        x[k] = log(4 * point.cells);
        y[k] = log(point.all.boost);
        weight[k] = 1 / (pow(boost_error(&point), 2) + 1e-6);
        fprintf(table, "%g\t%.4g\t%.4g\t%.4g\t%.4g\n", 4 * point.cells, point.all.boost, point.all.boost_low,
                point.all.boost_high, exp(y[0] + case_published(s->run, "boost_size_exponent") * (x[k] - x[0])));
    }
    gsl_fit_wlinear(x, 1, weight, 1, y, 1, (size_t)count, &start, &slope, &c[0], &c[1], &c[2], &chi2);
    const double half = 1.96 * sqrt(c[2] * fmax(chi2 / (count - 2), 1));
    case_claim(s->run, "boost_size_exponent", (basin_estimate){slope, slope - half, slope + half},
               "%d pillars with %.0f to %.0f boosted atoms at %g K; χ² = %.1f. Vmax is held at the %.3f eV of one "
               "calibration, and the interval does not have that one's scatter: a lower Vmax gives a flatter slope.",
               count, exp(x[0]), exp(x[count - 1]), o->md.temperature, chi2, o->bias.vmax);
    if (is_poor(chi2, count - 2)) case_withhold(s->run, "boost_size_exponent", "A power law fits poorly.");
    case_figure(s->run, "fig4a_size",
                "The boost against the number of boosted atoms, which the paper gives only as an exponent. The dashed "
                "line has that slope, and starts at our first point.");
    return BASIN_OK;
}

basin_status run_sizes(study *s, double *cost, basin_error *error) {
    static const basin_parameter keys[] = {KEY(size_settings, BASIN_REAL, stress, 0, 10),
                                           KEY(size_settings, BASIN_REAL, temperature, 1, 1300),
                                           KEY(size_settings, BASIN_REAL, time, 1, 1e6),
                                           KEY(size_settings, BASIN_REALS, lengths, 4, 1000),
                                           {0}};
    size_settings z;
    load_level *level;
    BASIN_TRY(case_section(s->run, "sizes", keys, &z, error));
    BASIN_TRY(level_at(s, z.stress, &level, error));
    if (z.lengths.count < 3) return basin_fail(error, BASIN_BAD_INPUT, "case.ini: [sizes] needs three lengths or more");
    if (cost) {
        for (int k = 0; k < z.lengths.count; k++) *cost += cost_of(s, z.lengths.value[k], z.time);
        return BASIN_OK;
    }
    basin_hyper_options o = dynamics_options(s, "strain", z.temperature, z.time);
    o.bias.q = level->q;
    for (int k = 0; k < level->calibrations; k++)
        if (level->calibrated[k].temperature == z.temperature) o.bias.vmax = level->calibrated[k].vmax;
    if (o.bias.vmax > 0) return sweep_lengths(s, level, &z.lengths, &o, error);
    case_not_run(s->run, "boost_size_exponent",
                 "[boost] did not calibrate Vmax at the stress and temperature of [sizes].");
    return BASIN_OK;
}
