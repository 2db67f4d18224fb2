/* Estimates with intervals, and tests. */
#ifndef BASIN_STATISTICS_H
#define BASIN_STATISTICS_H

#include "basin/support.h"

BASIN_BEGIN_PUBLIC

typedef struct {
    double value, low, high; /* with a 95% interval */
} basin_estimate;

/* The mean, with Student's interval, which is unbounded for a single value. */
basin_estimate basin_mean(const double *values, int count);
/* A share of successes, with Clopper and Pearson's interval. */
basin_estimate basin_share(double part, double whole);
/* Of two independent positive estimates, with their errors added in quadrature on a logarithmic scale. */
basin_estimate basin_ratio(basin_estimate top, basin_estimate bottom);

/* Events over time, with the exact Poisson interval at the given confidence. */
basin_estimate basin_poisson_rate(int64_t events, double time, double confidence);
/* The ratio of the first rate to the second, with the exact conditional interval. */
basin_estimate basin_rate_ratio(int64_t events1, double time1, int64_t events2, double time2, double confidence);
/* The p-value of a Kolmogorov–Smirnov test against an exponential with fitted mean. */
double basin_exponential_test(const double *waits, int count);

BASIN_END_PUBLIC
#endif
