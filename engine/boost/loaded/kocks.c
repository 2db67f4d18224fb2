/* From waiting times to activation energies (Grabowski and Zotov, Comput. Mater. Sci. 200, 110804, Section 4.2). */
#include "support/memory.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_fit.h>
#include <gsl/gsl_multimin.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#define LEAST_M 0.02 /* towards zero, h0 runs off to infinity and the curve no longer changes */
#define KURTOSIS 5.4 /* of the critical time, which has Gumbel's distribution */
#define POOR_FIT 0.01
#define ON_BOUND 1e-3
enum { RESAMPLES = 1000, MOST_LEVELS = 64, GRID = 401 };
/* Kocks's law is H = h0 (1 − (τ/τc)^m)^n. A fit also has the activation volume, the attempt time and an offset. */
enum { H0, M, N, CRITICAL, VOLUME, ATTEMPT, OFFSET, FITTED };

static basin_estimate mean_wait(int jumps, double time) {
    const basin_estimate rate = basin_poisson_rate(jumps, time, 0.95);
    return (basin_estimate){jumps ? 1 / rate.value : NAN, time > 0 ? 1 / rate.high : 0,
                            jumps ? 1 / rate.low : INFINITY};
}

basin_hold_summary basin_hold_summarise(const basin_hold_sample *samples, int count) {
    basin_hold_summary summary = {0};
    double wait = 0, hypertime = 0, confirmed = 0, squares = 0;
    for (const basin_hold_sample *sample = samples; sample < samples + count; sample++) {
        summary.early += sample->early;
        if (sample->early) continue;
        summary.waited++;
        summary.jumps += sample->jumped;
        summary.confirmed += sample->confirmed;
        summary.stress += sample->stress * sample->wait;
        wait += sample->wait;
        hypertime += sample->hypertime;
        confirmed += sample->confirmed_hypertime;
    }
    summary.stress /= wait;
    summary.wait = mean_wait(summary.jumps, wait);
    summary.hypertime = mean_wait(summary.jumps, hypertime);
    summary.confirmed_hypertime = mean_wait(summary.confirmed, confirmed);
    const double boost = hypertime / wait;
    for (int k = 0; k < count; k++)
        if (!samples[k].early) squares += pow(samples[k].hypertime - boost * samples[k].wait, 2);
    const double half = summary.waited > 1 ? gsl_cdf_tdist_Pinv(0.975, summary.waited - 1) *
                                                 sqrt(squares * summary.waited / (summary.waited - 1)) / wait
                                           : INFINITY;
    summary.boost = (basin_estimate){boost, fmax(boost - half, fmin(boost, 1)), boost + half}; /* a bias never slows */
    return summary;
}

typedef struct {
    int count;
    double load[MOST_LEVELS], energy[MOST_LEVELS]; /* load is τ/τc */
    double weight[MOST_LEVELS];                    /* the variance of an energy is (kT)² over its events */
    double shared;                                 /* the variance that the ramp's noise adds to all of them alike */
} barrier_curve;

/* χ² at the exponents in `fit`, with h0 and the shared offset, which are linear, set to their best. `h0_error`, unless
 * NULL, gets the standard error of h0 at these exponents. */
static double misfit(const barrier_curve *curve, double fit[FITTED], double *h0_error) {
    double weight = 0, shapes = 0, energies = 0, cross = 0, squares = 0, total = 0;
    for (int k = 0; k < curve->count; k++) {
        const double shape = pow(fmax(1 - pow(curve->load[k], fit[M]), 0), fit[N]), w = curve->weight[k];
        weight += w;
        shapes += w * shape;
        energies += w * curve->energy[k];
        cross += w * shape * curve->energy[k];
        squares += w * shape * shape;
        total += w * curve->energy[k] * curve->energy[k];
    }
    const double give = curve->shared / (1 + curve->shared * weight);
    cross -= give * shapes * energies;
    squares += 1e-300 - give * shapes * shapes;
    fit[H0] = cross / squares;
    fit[OFFSET] = give * (energies - fit[H0] * shapes);
    if (h0_error) *h0_error = 1 / sqrt(squares);
    return fmax(total - give * energies * energies - cross * fit[H0], 0);
}

static double volume_at(const double fit[FITTED], double stress) {
    const double power = pow(stress / fit[CRITICAL], fit[M]);
    return power < 1 ? BASIN_GPA * fit[H0] * fit[N] * pow(1 - power, fit[N] - 1) * fit[M] * power / stress : 0;
}

/* The exponents are sines of the simplex's coordinates, which keeps them in range. */
static double residual(const barrier_curve *curve, const gsl_vector *angle, double fit[FITTED]) {
    fit[M] = LEAST_M + (1 - LEAST_M) * pow(sin(gsl_vector_get(angle, 0)), 2);
    fit[N] = 1 + pow(sin(gsl_vector_get(angle, 1)), 2);
    return misfit(curve, fit, NULL);
}

static void take_in(basin_estimate *estimate, double low, double high) {
    estimate->low = fmin(estimate->low, low);
    estimate->high = fmax(estimate->high, high);
}

/* Resampling gives no width to an exponent that sits on a limit of its range, and too little to what depends on it. So
 * the intervals also take in every law that a likelihood-ratio test accepts. */
static void widen(const barrier_curve *curve, double stress, basin_kocks *fit) {
    const double limit = fit->chi_squared + gsl_cdf_chisq_Pinv(0.95, 1), half = 0.5 / (GRID - 1);
    for (int k = 0; k < GRID * GRID; k++) {
        const int row = k / GRID;
        double trial[FITTED] = {[M] = LEAST_M + (1 - LEAST_M) * row / (GRID - 1),
                                [N] = 1 + (k % GRID) / (GRID - 1.0),
                                [CRITICAL] = fit->critical_stress.value},
               h0_error;
        const double room = limit - misfit(curve, trial, &h0_error);
        if (!(room >= 0)) continue;
        const double play = h0_error * sqrt(room), volume = volume_at(trial, stress);
        take_in(&fit->m, trial[M] - half, fmin(trial[M] + half, 1));
        take_in(&fit->n, fmax(trial[N] - half, 1), fmin(trial[N] + half, 2));
        take_in(&fit->h0, fmax(trial[H0] - play, 0), row ? trial[H0] + play : INFINITY);
        take_in(&fit->volume, volume * (1 - play / trial[H0]), volume * (1 + play / trial[H0]));
    }
}

static void add_doubt(basin_kocks *fit, const char *subject, const char *what) {
    const size_t used = strlen(fit->doubt);
    snprintf(fit->doubt + used, sizeof fit->doubt - used, "%s%s %s", used ? "; " : "", subject, what);
}

static void doubt_exponent(basin_kocks *fit, const char *name, basin_estimate exponent, double least, double most) {
    if (exponent.value < least + ON_BOUND || exponent.value > most - ON_BOUND)
        add_doubt(fit, name, "sits on a bound of its range");
    if (exponent.high - exponent.low > (most - least) / 2)
        add_doubt(fit, name, "is not identifiable, since its interval spans over half of its range");
}

static void review(basin_kocks *fit) {
    if (!fit->freedom) add_doubt(fit, "three levels", "leave no freedom to test the law");
    if (fit->p < POOR_FIT) add_doubt(fit, "the law", "does not fit, by its χ²");
    doubt_exponent(fit, "m", fit->m, LEAST_M, 1);
    doubt_exponent(fit, "n", fit->n, 1, 2);
    if (isinf(fit->h0.high)) add_doubt(fit, "h0", "has no upper limit, since m may be near 0");
}

static double objective(const gsl_vector *angle, void *data) {
    double fit[FITTED];
    return residual(data, angle, fit);
}

static void fit_points(barrier_curve *curve, double fit[FITTED]) {
    gsl_multimin_function function = {objective, 2, curve};
    gsl_multimin_fminimizer *simplex = gsl_multimin_fminimizer_alloc(gsl_multimin_fminimizer_nmsimplex2, 2);
    double start[2] = {M_PI_4, M_PI_4}, step[2] = {0.3, 0.3};
    const gsl_vector_view from = gsl_vector_view_array(start, 2), by = gsl_vector_view_array(step, 2);
    gsl_multimin_fminimizer_set(simplex, &function, &from.vector, &by.vector);
    for (int k = 0; k < 500 && gsl_multimin_fminimizer_size(simplex) > 1e-5; k++)
        gsl_multimin_fminimizer_iterate(simplex);
    residual(curve, simplex->x, fit);
    gsl_multimin_fminimizer_free(simplex);
}

/* Trial 0 is the set itself. */
static const basin_hold_sample *pick(basin_hold_set set, int trial, int which, int k) {
    return &set.samples[trial ? (int)(basin_random_uniform(0, (uint32_t)which, k, trial) * set.count) : k];
}

/* The ramp's noise enters every level alike: through ln σ(t_c), and through τc, which moves the curve by its slope. */
static double shared_variance(const barrier_curve *curve, double kt, double jumps, double load_spread) {
    double slope, unused[5];
    gsl_fit_wlinear(curve->load, 1, curve->weight, 1, curve->energy, 1, (size_t)curve->count, unused, &slope,
                    unused + 1, unused + 2, unused + 3, unused + 4);
    const double of_log_spread = (KURTOSIS - (jumps - 3) / (jumps - 1)) / (4 * jumps);
    return kt * kt * of_log_spread + (isfinite(slope) ? pow(slope * load_spread, 2) / jumps : 0);
}

/* False if fewer than three levels, or two samples of the ramp, have a jump. */
static bool fit_trial(basin_hold_set ramp, const basin_hold_set *levels, int count, double kt, double stress, int trial,
                      barrier_curve *used, double fit[FITTED]) {
    double jumps = 0, critical = 0, critical2 = 0, time = 0, time2 = 0;
    for (int k = 0; k < ramp.count; k++) {
        const basin_hold_sample *sample = pick(ramp, trial, count, k);
        if (!sample->jumped) continue;
        jumps++;
        critical += sample->stress;
        critical2 += sample->stress * sample->stress;
        time += sample->wait;
        time2 += sample->wait * sample->wait;
    }
    fit[CRITICAL] = critical / jumps;
    fit[ATTEMPT] = sqrt((time2 - time * time / jumps) / (jumps - 1));
    barrier_curve curve = {0};
    for (int level = 0; level < count; level++) {
        double events = 0, hypertime = 0, wait = 0, load = 0;
        for (int k = 0; k < levels[level].count; k++) {
            const basin_hold_sample *sample = pick(levels[level], trial, level, k);
            if (sample->early) continue;
            events += sample->jumped;
            hypertime += sample->hypertime;
            wait += sample->wait;
            load += sample->stress * sample->wait;
        }
        curve.load[curve.count] = fmax(load / wait / fit[CRITICAL], 0);
        curve.energy[curve.count] = kt * log(hypertime / events / fit[ATTEMPT]);
        curve.weight[curve.count] = events / (kt * kt);
        curve.count += events > 0;
    }
    if (curve.count < 3 || !(fit[ATTEMPT] > 0)) return false;
    const double stress_spread = sqrt(fmax(critical2 - critical * critical / jumps, 0) / (jumps - 1));
    curve.shared = shared_variance(&curve, kt, jumps, stress_spread / fit[CRITICAL]);
    fit_points(&curve, fit);
    if (used) *used = curve;
    fit[VOLUME] = volume_at(fit, stress);
    return true;
}

/* The middle 95% of the resampled values, which it sorts, stretched to hold the best one. */
static basin_estimate percentile_interval(double best, double *resampled, size_t count) {
    gsl_sort(resampled, 1, count);
    const double low = gsl_stats_quantile_from_sorted_data(resampled, 1, count, 0.025);
    const double high = gsl_stats_quantile_from_sorted_data(resampled, 1, count, 0.975);
    return (basin_estimate){best, fmin(low, best), fmax(high, best)};
}

basin_status basin_kocks_fit(basin_hold_set ramp, const basin_hold_set *levels, int count, double temperature,
                             double stress, basin_kocks *fit, basin_error *error) {
    double best[FITTED], trial[FITTED], (*spread)[RESAMPLES];
    barrier_curve measured;
    if (count > MOST_LEVELS)
        return basin_fail(error, BASIN_BAD_INPUT, "the Kocks fit takes up to %d levels", MOST_LEVELS);
    if (!fit_trial(ramp, levels, count, BASIN_KB * temperature, stress, 0, &measured, best))
        return basin_fail(error, BASIN_FAILED,
                          "the Kocks fit needs jumps at three levels, and in two samples of the ramp");
    NEW(spread, FITTED);
    size_t kept = 0;
    for (int k = 1; k <= RESAMPLES; k++) {
        if (!fit_trial(ramp, levels, count, BASIN_KB * temperature, stress, k, NULL, trial)) continue;
        for (int value = 0; value < FITTED; value++) spread[value][kept] = trial[value];
        kept++;
    }
    fit->h0 = percentile_interval(best[H0], spread[H0], kept);
    fit->m = percentile_interval(best[M], spread[M], kept);
    fit->n = percentile_interval(best[N], spread[N], kept);
    fit->critical_stress = percentile_interval(best[CRITICAL], spread[CRITICAL], kept);
    fit->volume = percentile_interval(best[VOLUME], spread[VOLUME], kept);
    fit->attempt_time = best[ATTEMPT];
    fit->chi_squared = misfit(&measured, best, NULL);
    fit->offset = best[OFFSET];
    fit->freedom = measured.count - 3;
    fit->p = fit->freedom ? gsl_cdf_chisq_Q(fit->chi_squared, fit->freedom) : NAN;
    fit->doubt[0] = 0;
    widen(&measured, stress, fit);
    review(fit);
    free(spread);
    return BASIN_OK;
}
