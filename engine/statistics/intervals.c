/* Confidence intervals of counts, means and ratios. */
#include "basin/statistics.h"
#include "statistics/quantiles.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#define TAIL 0.025 /* on each side of a 95% interval */

/* Garwood, Biometrika 28, 437. */
basin_estimate basin_poisson_rate(int64_t events, double time, double confidence) {
    const double count = (double)events, tail = (1 - confidence) / 2;
    return (basin_estimate){.value = events ? count / time : 0,
                            .low = events ? gamma_quantile(tail, count) / time : 0,
                            .high = gamma_quantile(1 - tail, count + 1) / time};
}

/* The odds of success in a binomial trial. Clopper and Pearson, Biometrika 26, 404. */
static basin_estimate binomial_odds(double successes, double failures, double tail) {
    return (basin_estimate){.value = successes / failures,
                            .low = successes > 0 ? odds_quantile(tail, successes, failures + 1) : 0,
                            .high = failures > 0 ? odds_quantile(1 - tail, successes + 1, failures) : INFINITY};
}

basin_estimate basin_share(double part, double whole) {
    const basin_estimate odds = binomial_odds(part, whole - part, TAIL);
    return (basin_estimate){
        .value = whole > 0 ? part / whole : NAN, .low = odds.low / (1 + odds.low), .high = 1 / (1 + 1 / odds.high)};
}

/* Given their sum, the first count is binomial. */
basin_estimate basin_rate_ratio(int64_t events1, double time1, int64_t events2, double time2, double confidence) {
    const basin_estimate odds = binomial_odds((double)events1, (double)events2, (1 - confidence) / 2);
    const double scale = time2 / time1;
    return (basin_estimate){.value = odds.value * scale,
                            .low = events1 ? odds.low * scale : 0,
                            .high = events2 ? odds.high * scale : INFINITY};
}

basin_estimate basin_mean(const double *values, int count) {
    if (count < 1) return (basin_estimate){NAN, NAN, NAN};
    const double mean = gsl_stats_mean(values, 1, (size_t)count);
    if (count == 1) return (basin_estimate){mean, -INFINITY, INFINITY};
    /* With ν degrees of freedom, Student's t²/ν is the odds of a beta variable of shapes ½ and ν/2. */
    const double freedom = count - 1;
    const double student = sqrt(freedom * odds_quantile(1 - 2 * TAIL, 0.5, freedom / 2));
    const double half = student * gsl_stats_sd(values, 1, (size_t)count) / sqrt(count);
    return (basin_estimate){mean, mean - half, mean + half};
}

/* The method of variance estimates recovery (Zou and Donner, Stat. Med. 27, 1693). */
basin_estimate basin_ratio(basin_estimate top, basin_estimate bottom) {
    const double ratio = top.value / bottom.value;
    top.low = fmax(top.low, 0);
    bottom.low = fmax(bottom.low, 0);
    if (!(ratio > 0 && isfinite(ratio))) return (basin_estimate){NAN, top.low / bottom.high, top.high / bottom.low};
    const double below = hypot(log(top.value / top.low), log(bottom.high / bottom.value));
    const double above = hypot(log(top.high / top.value), log(bottom.value / bottom.low));
    return (basin_estimate){ratio, ratio / exp(below), ratio * exp(above)};
}
