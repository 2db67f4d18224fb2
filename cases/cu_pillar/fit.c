/* Arrhenius lines through counts of events. */
#include "pillar.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_fit.h>

#define POOR 0.01
#define MOST_BIASED 0.1 /* of a line's events; so few lower its rates by less than that share */
#define LEAST_OFF 8.0   /* ps for each event; at half of this, a ridge under the bias can halve the rate */
#define RIDGE 1.5       /* the factor by which such a ridge may still have lowered a line's coldest rate */
enum { ROUNDS = 30 };

bool is_poor(double chi2, int freedom) { return freedom > 0 && !(gsl_cdf_chisq_Q(chi2, freedom) >= POOR); }

/* Poisson regression, by reweighted least squares, with the noise of each clock and the doubt of the ridge added. A
 * count is weighted by what the line expects of it: weighted by itself, a high one would count for more. */
line_fit fit_line(const load_level *level, bool with_plain) {
    const rate_point *used[MOST_POINTS];
    line_fit fit = {NAN, NAN, {NAN, NAN, NAN}, NAN, 0, 0};
    int with_events = 0;
    for (const rate_point *point = level->point; point < level->point + level->points; point++) {
        if (point->vmax == 0 && !with_plain) continue;
        used[fit.points++] = point;
        fit.events += point->partials;
        with_events += point->partials > 0;
    }
    if (with_events < 2) return fit;
    double x[MOST_POINTS], y[MOST_POINTS], weight[MOST_POINTS], *c = fit.covariance;
    for (int round = 0; round < ROUNDS; round++) {
        for (int k = 0; k < fit.points; k++) {
            const double seen = (double)used[k]->partials, seconds = used[k]->all.hypertime * 1e-12;
            x[k] = -1 / (BASIN_KB * used[k]->temperature);
            const double expected = round ? seconds * exp(fit.log_prefactor + fit.enthalpy * x[k]) : seen + 0.5;
            y[k] = log(expected / seconds) + seen / expected - 1;
            const double ridge = k == fit.points - 1 ? log(RIDGE) / 1.96 : 0;
            weight[k] = 1 / (1 / expected + pow(boost_error(used[k]), 2) + ridge * ridge);
        }
        gsl_fit_wlinear(x, 1, weight, 1, y, 1, (size_t)fit.points, &fit.log_prefactor, &fit.enthalpy, &c[0], &c[1],
                        &c[2], &fit.chi2);
    }
    /* Points that scatter more than their counts allow widen the interval. */
    for (int k = 0; k < 3 && fit.points > 2; k++) c[k] *= fmax(fit.chi2 / (fit.points - 2), 1);
    return fit;
}

basin_estimate rate_on_line(const line_fit *fit, double temperature) {
    const double x = -1 / (BASIN_KB * temperature), *c = fit->covariance;
    const double rate = exp(fit->log_prefactor + fit->enthalpy * x),
                 spread = exp(1.96 * sqrt(c[0] + 2 * x * c[1] + x * x * c[2]));
    return (basin_estimate){rate, rate / spread, rate * spread};
}

void doubt_line(const study *s, const load_level *level, const char *id) {
    const line_fit *fit = &level->fit;
    if (fit->points < 3) case_withhold(s->run, id, "At %s GPa there are too few points to test a line.", level->name);
    if (is_poor(fit->chi2, fit->points - 2))
        case_withhold(s->run, id, "The line at %s GPa fits poorly: χ² = %.1f for %d points.", level->name, fit->chi2,
                      fit->points);
    const rate_point *coldest = &level->point[level->points - 1];
    if (time_off(coldest) < LEAST_OFF)
        case_withhold(s->run, id,
                      "At %s GPa and %g K the pillar seldom came back from q, so the bias may have slowed it.",
                      level->name, coldest->temperature);
    int64_t biased = 0;
    for (int k = 0; k < level->points; k++) biased += level->point[k].all.biased_crossings;
    if ((double)biased > MOST_BIASED * (double)fit->events)
        case_withhold(s->run, id, "At %s GPa, %lld of %lld events crossed with the bias on.", level->name,
                      (long long)biased, (long long)fit->events);
}
