/* From rates k(ε) under held loads to yield under a ramp: the chance of no event by ε is exp(−∫ k dε/ε̇). */
#include "core/vec.h"
#include "rate/strength/strength.h"

#include <gsl/gsl_fit.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>

enum { STEPS = 2000, DRAWS = 400, FITTED_LOADS = 3 };

int loads_with_rates(const basin_strength *held) {
    int count = 0;
    while (count < held->loads && held->load[count].rate.value > 0) count++;
    return count;
}

/* Below the measured loads ln k is taken to be linear in the barrier, which is the rule of Meyer and Neldel. The line
 * is that of the last few measured ones. Returns the factor by which they stray from it more than chance would. */
static double extend(const basin_strength *held, double *log_rate) {
    const int measured = loads_with_rates(held), first = measured > FITTED_LOADS ? measured - FITTED_LOADS : 0;
    if (measured == held->loads) return 1;
    double barrier[BASIN_MAX_LOADS], weight[BASIN_MAX_LOADS], intercept, slope, misfit, unused[3];
    for (int k = first; k < measured; k++) {
        barrier[k] = held->load[k].barrier;
        weight[k] = pow(log_error(held->load[k].rate), -2);
    }
    gsl_fit_wlinear(barrier + first, 1, weight + first, 1, log_rate + first, 1, (size_t)(measured - first), &intercept,
                    &slope, unused, unused + 1, unused + 2, &misfit);
    for (int k = measured; k < held->loads; k++) log_rate[k] = intercept + slope * held->load[k].barrier;
    return measured - first > 2 ? sqrt(larger(misfit / (measured - first - 2), 1)) : 1;
}

void expected_log_rates(const basin_strength *held, double log_rate[BASIN_MAX_LOADS]) {
    for (int k = 0; k < held->loads; k++) log_rate[k] = log(held->load[k].rate.value);
    extend(held, log_rate);
}

/* A line that fits poorly makes its extension less sure, in proportion. */
static void draw_log_rates(const basin_strength *held, int draw, double *log_rate) {
    double expected[BASIN_MAX_LOADS];
    for (int k = 0; k < held->loads; k++) {
        double normal[4];
        basin_random_normals(0, 0, k, draw, normal);
        expected[k] = log(held->load[k].rate.value);
        log_rate[k] = expected[k] + normal[0] * log_error(held->load[k].rate);
    }
    const double doubt = extend(held, expected);
    extend(held, log_rate);
    for (int k = loads_with_rates(held); k < held->loads; k++)
        log_rate[k] = expected[k] + doubt * (log_rate[k] - expected[k]);
}

/* Straight from load to load. Past either end the slope is that over two steps, which is steadier than one's. */
static double interpolate(const basin_strength *held, const double *values, double strain) {
    const basin_held_load *load = held->load;
    const int last = held->loads - 1, reach = last < 2 ? last : 2;
    int from = 0, to = reach;
    if (strain < load[last].strain) {
        from = last;
        to = last - reach;
    } else if (strain < load[0].strain) {
        while (load[from + 1].strain > strain) from++;
        to = from + 1;
    }
    return values[from] +
           (values[to] - values[from]) * (strain - load[from].strain) / (load[to].strain - load[from].strain);
}

typedef struct {
    double strain, stress;
    double measured; /* the share of samples that yield between loads that have rates */
} mean_yield;

static mean_yield integrate(const basin_strength *held, const double *log_rate, double strain_rate) {
    const double highest = held->load[0].strain, lowest = held->load[loads_with_rates(held) - 1].strain;
    const double step = 2 * highest / STEPS;
    double stress[BASIN_MAX_LOADS] = {0}, whole = 1; /* the share that has not yielded */
    for (int k = 0; k < held->loads; k++) stress[k] = held->load[k].stress;
    mean_yield mean = {0};
    for (int n = 0; n < STEPS && whole > 1e-9; n++) {
        const double strain = (n + 0.5) * step, rate = exp(interpolate(held, log_rate, strain));
        const double share = n + 1 == STEPS ? whole : -whole * expm1(-rate * step / strain_rate);
        whole -= share;
        mean.strain += share * strain;
        mean.stress += share * interpolate(held, stress, strain);
        mean.measured += strain >= lowest && strain <= highest ? share : 0;
    }
    return mean;
}

/* The strain, the stress, and the activation volume from a decade to either side. */
static void critical_values(const basin_strength *held, const double *log_rate, double strain_rate, double values[3]) {
    const mean_yield mean = integrate(held, log_rate, strain_rate);
    const double rise =
        integrate(held, log_rate, 10 * strain_rate).stress - integrate(held, log_rate, strain_rate / 10).stress;
    values[0] = mean.strain;
    values[1] = mean.stress;
    values[2] = BASIN_GPA * BASIN_KB * held->temperature * log(100) / rise;
}

basin_critical basin_strength_at(const basin_strength *held, double strain_rate) {
    const basin_estimate unknown = {NAN, NAN, NAN};
    if (held->loads < 2 || held->loads > BASIN_MAX_LOADS || loads_with_rates(held) < 2)
        return (basin_critical){unknown, unknown, unknown, true};
    double log_rate[BASIN_MAX_LOADS] = {0}, value[3], drawn[DRAWS][3];
    for (int draw = 0; draw < DRAWS; draw++) {
        draw_log_rates(held, draw, log_rate);
        critical_values(held, log_rate, fabs(strain_rate), drawn[draw]);
    }
    expected_log_rates(held, log_rate);
    critical_values(held, log_rate, fabs(strain_rate), value);
    basin_estimate estimate[3];
    for (int k = 0; k < 3; k++) {
        gsl_sort(drawn[0] + k, 3, DRAWS);
        estimate[k] = (basin_estimate){
            value[k], smaller(gsl_stats_quantile_from_sorted_data(drawn[0] + k, 3, DRAWS, 0.025), value[k]),
            larger(gsl_stats_quantile_from_sorted_data(drawn[0] + k, 3, DRAWS, 0.975), value[k])};
    }
    return (basin_critical){estimate[0], estimate[1], estimate[2],
                            integrate(held, log_rate, fabs(strain_rate)).measured < 0.5};
}

basin_estimate basin_strength_volume(const basin_strength *held) {
    const int measured = loads_with_rates(held);
    double stress[BASIN_MAX_LOADS], log_rate[BASIN_MAX_LOADS], weight[BASIN_MAX_LOADS], slope, variance, unused[4];
    expected_log_rates(held, log_rate);
    for (int k = 0; k < measured; k++) {
        stress[k] = held->load[k].stress;
        weight[k] = pow(log_error(held->load[k].rate), -2);
    }
    gsl_fit_wlinear(stress, 1, weight, 1, log_rate, 1, (size_t)measured, unused, &slope, unused + 1, unused + 2,
                    &variance, unused + 3);
    const double unit = BASIN_GPA * BASIN_KB * held->temperature, half = 1.96 * sqrt(variance);
    return (basin_estimate){unit * slope, unit * (slope - half), unit * (slope + half)};
}
