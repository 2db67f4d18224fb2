/* The statistics of rare events. */
#include "support/memory.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

/* GSL's exact quantiles stop converging for large counts, where Wilson and Hilferty's form is good to 1e-7. */
static double gamma_quantile(double p, double shape) {
    if (shape < 1e4) return gsl_cdf_gamma_Pinv(p, shape, 1);
    return shape * pow(1 - 1 / (9 * shape) + gsl_cdf_ugaussian_Pinv(p) / (3 * sqrt(shape)), 3);
}

/* Garwood, Biometrika 28, 437. */
basin_estimate basin_poisson_rate(int64_t events, double time, double confidence) {
    const double n = (double)events, tail = (1 - confidence) / 2;
    return (basin_estimate){events ? n / time : 0, events ? gamma_quantile(tail, n) / time : 0,
                            gamma_quantile(1 - tail, n + 1) / time};
}

/* The odds at which a beta distribution reaches p, by bisection on their logarithm. */
static double beta_odds(double p, double a, double b) {
    double low = -40, high = 40;
    for (int k = 0; k < 60; k++) {
        const double middle = (low + high) / 2;
        *(gsl_cdf_beta_P(1 / (1 + exp(-middle)), a, b) < p ? &low : &high) = middle;
    }
    return exp(low);
}

/* Given their sum, the first count is binomial; this is the Clopper–Pearson interval of its odds. */
basin_estimate basin_rate_ratio(int64_t events1, double time1, int64_t events2, double time2, double confidence) {
    const double a = (double)events1, b = (double)events2, tail = (1 - confidence) / 2, scale = time2 / time1;
    return (basin_estimate){a / b * scale, events1 ? beta_odds(tail, a, b + 1) * scale : 0,
                            events2 ? beta_odds(1 - tail, a + 1, b) * scale : INFINITY};
}

/* The Kolmogorov–Smirnov distance of sorted waits from the exponential with their mean. */
static double distance_from_exponential(const double *sorted, int count) {
    double mean = 0, worst = 0;
    for (int k = 0; k < count; k++) mean += sorted[k] / count;
    for (int k = 0; k < count; k++) {
        const double expected = -expm1(-sorted[k] / mean);
        worst = fmax(worst, fmax(expected - (double)k / count, (k + 1.0) / count - expected));
    }
    return worst;
}

/* Fitting the mean shrinks the distance (Lilliefors), so its distribution is found by simulation. */
double basin_exponential_test(const double *waits, int count) {
    enum { TRIALS = 1999, LARGEST = 500 };
    if (count < 2) return NAN;
    double *sorted = duplicate(waits, (size_t)count, sizeof *waits);
    gsl_sort(sorted, 1, (size_t)count);
    /* √n times the distance has all but reached its limiting distribution by n = 500. */
    const int simulated = count < LARGEST ? count : LARGEST;
    const double observed = distance_from_exponential(sorted, count) * sqrt((double)count / simulated);
    int as_far = 1;
    for (int trial = 0; trial < TRIALS; trial++) {
        /* Rényi's construction gives exponential samples already in order. */
        for (int k = 0; k < simulated; k++)
            sorted[k] = (k ? sorted[k - 1] : 0) - log(basin_random_uniform(0, 0, k, trial)) / (simulated - k);
        as_far += distance_from_exponential(sorted, simulated) >= observed;
    }
    free(sorted);
    return as_far / (TRIALS + 1.0);
}

basin_estimate basin_mean(const double *values, int count) {
    if (count < 1) return (basin_estimate){NAN, NAN, NAN};
    const double mean = gsl_stats_mean(values, 1, (size_t)count);
    const double half =
        count > 1 ? gsl_cdf_tdist_Pinv(0.975, count - 1) * gsl_stats_sd(values, 1, (size_t)count) / sqrt(count)
                  : INFINITY;
    return (basin_estimate){mean, mean - half, mean + half};
}

/* The method of variance estimates recovery (Zou and Donner, Stat. Med. 27, 1693). */
basin_estimate basin_ratio(basin_estimate top, basin_estimate bottom) {
    const double ratio = top.value / bottom.value;
    top.low = fmax(top.low, 0);
    bottom.low = fmax(bottom.low, 0);
    if (!(ratio > 0 && isfinite(ratio))) return (basin_estimate){NAN, top.low / bottom.high, top.high / bottom.low};
    return (basin_estimate){ratio, ratio / exp(hypot(log(top.value / top.low), log(bottom.high / bottom.value))),
                            ratio * exp(hypot(log(top.high / top.value), log(bottom.value / bottom.low)))};
}

basin_estimate basin_share(double part, double whole) {
    return (basin_estimate){whole > 0 ? part / whole : NAN,
                            part > 0 ? gsl_cdf_beta_Pinv(0.025, part, whole - part + 1) : 0,
                            part < whole ? gsl_cdf_beta_Pinv(0.975, part + 1, whole - part) : 1};
}
