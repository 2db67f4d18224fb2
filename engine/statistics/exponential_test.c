/* Whether waiting times are exponential, as those of a rare event must be. */
#include "support/memory.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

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
