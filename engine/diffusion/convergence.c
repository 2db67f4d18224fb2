/* Whether a chain of basins is near equilibrium, and what it says of zone 3 (Baker and Curtin, Eqs. 9 to 12). */
#include "diffusion/diffusion.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>

#define CALM 0.1
#define BURN_IN 0.2 /* of each trajectory's basins, which remember where the vacancy was put */
enum { ENOUGH = 1000, FILLED = 100, STEADY = 500, MOST_BINS = 10000, RESAMPLES = 1000 };

basin_convergence basin_convergence_test(const basin_visit *visit, int count, double temperature) {
    const double kt = BASIN_KB * temperature;
    basin_convergence test = {.lowest = INFINITY};
    for (int n = 0; n < count; n++) test.lowest = smaller(test.lowest, visit[n].energy);
    for (int n = 0; n < count; n++)
        test.width = (int)larger(test.width, smaller((visit[n].energy - test.lowest) / kt + 1, MOST_BINS));
    NEW(test.counted, test.width);
    NEW(test.returned, test.width);
    NEW(test.distance, count);
    int *first, *visits;
    NEW(first, test.width);
    NEW(visits, test.width);
    for (int n = 0; n < count; n++) {
        const int bin = (int)smaller((visit[n].energy - test.lowest) / kt, test.width - 1);
        test.bins += !visits[bin];
        if (!visits[bin]++) first[bin] = n;
        if (n > first[bin]) test.returned[bin] = (visits[bin] - 1.0) / (n - first[bin]);
        for (int k = 0; k < test.width; k++) {
            test.counted[k] = visits[k] / (n + 1.0);
            test.distance[n] += pow(sqrt(test.counted[k]) - sqrt(test.returned[k]), 2);
        }
        test.distance[n] = sqrt(test.distance[n]);
        test.calm = test.distance[n] < CALM ? test.calm + 1 : 0;
    }
    test.enough = count >= ENOUGH;
    test.filled = count > FILLED * test.bins;
    test.steady = test.calm >= STEADY;
    free(first);
    free(visits);
    return test;
}

void basin_convergence_free(basin_convergence *test) {
    free(test->counted);
    free(test->returned);
    free(test->distance);
}

/* Trial 0 is the trajectories themselves. Each has its time, and that times its vacancies in zones 2 and 3. */
static double resampled_content(const basin_vec *sum, int samples, int n, int trial) {
    basin_vec total = {0};
    for (int k = 0; k < samples; k++)
        add_scaled(total, 1, sum[trial ? (int)(basin_random_uniform(0, 0, k, trial) * samples) : k]);
    return total[2] > 0 ? n * total[2] / (n * total[0] - total[1]) : 0;
}

basin_estimate shell_content(const basin_sampling *sampling, int n, bool converged) {
    basin_vec *sum;
    NEW(sum, sampling->visits);
    int samples = 0, used = 0;
    for (int first = 0, end = 0; first < sampling->visits; first = end, samples++) {
        while (end < sampling->visits && sampling->visit[end].sample == sampling->visit[first].sample) end++;
        for (const basin_visit *v = sampling->visit + first + (int)(BURN_IN * (end - first)); v < sampling->visit + end;
             v++, used++)
            add_scaled(sum[samples], v->time, (basin_vec){1, v->vacancies[0], v->vacancies[1]});
    }
    double trial[RESAMPLES];
    for (int k = 0; k < RESAMPLES; k++) trial[k] = resampled_content(sum, samples, n, k);
    free(sum);
    const double value = trial[0], wider = converged ? 1 : 2;
    gsl_sort(trial, 1, RESAMPLES);
    /* Resampling cannot see what never happened: three in the number of basins is the 95% bound on that. */
    const double high = larger(gsl_stats_quantile_from_sorted_data(trial, 1, RESAMPLES, 0.975),
                               value + 3.0 / larger(used, 1)),
                 low = smaller(gsl_stats_quantile_from_sorted_data(trial, 1, RESAMPLES, 0.025), value);
    return (basin_estimate){value, larger(value - wider * (value - low), 0),
                            smaller(value + wider * (high - value), n)};
}
