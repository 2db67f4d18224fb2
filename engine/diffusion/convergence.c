/* Whether a chain of basins is near equilibrium, and what it says of zone 3 (Baker and Curtin, Eqs. 9 to 12). */
#include "diffusion/diffusion.h"

#include <gsl/gsl_cdf.h>

#define CALM 0.1
#define BURN_IN 0.1 /* of each trajectory's hypertime, which remembers where the vacancy was put */
enum { ENOUGH = 1000, FILLED = 100, STEADY = 500, MOST_BINS = 10000 };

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

/* Eqs. 11 and 12 are the ratio of two sums over time: of zone 3's vacancies, and of the share that is not in zone 2. */
static void sum_trajectory(const basin_visit *first, const basin_visit *end, int n, double *shell, double *inside) {
    double skip = 0;
    for (const basin_visit *v = first; v < end; v++) skip += BURN_IN * v->time;
    for (const basin_visit *v = first; v < end; skip -= v->time, v++) {
        const double time = larger(v->time - larger(skip, 0), 0);
        *shell += time * v->vacancies[1];
        *inside += time * (1 - (double)v->vacancies[0] / n);
    }
}

/* The interval is Student's for a ratio, from the scatter between trajectories, on a logarithmic scale: a few long
 * stays make up the sum. */
basin_estimate basin_shell_content(const basin_visit *visit, int count, int n) {
    double *shell, *inside, all_shell = 0, all_inside = 0, squares = 0;
    NEW(shell, count);
    NEW(inside, count);
    int samples = 0;
    for (int first = 0, end = 0; first < count; first = end, samples++) {
        while (end < count && visit[end].sample == visit[first].sample) end++;
        sum_trajectory(visit + first, visit + end, n, &shell[samples], &inside[samples]);
        all_shell += shell[samples];
        all_inside += inside[samples];
    }
    const double value = all_shell > 0 ? all_shell / all_inside : 0;
    for (int k = 0; k < samples; k++) squares += pow(shell[k] - value * inside[k], 2);
    free(shell);
    free(inside);
    if (samples < 2) return (basin_estimate){value, 0, n};
    /* If none of the trajectories went there, that bounds the share of them that would. */
    if (value == 0) return (basin_estimate){0, 0, basin_share(0, samples).high};
    const double factor =
        exp(gsl_cdf_tdist_Pinv(0.975, samples - 1) * sqrt(squares * samples / (samples - 1)) / all_shell);
    return (basin_estimate){value, value / factor, smaller(value * factor, n)};
}
