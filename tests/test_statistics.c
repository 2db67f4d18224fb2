/* Intervals and tests. GSL keeps its usual handler here, so any failure inside it aborts. */
#include "check.h"

static void tabulated(void) {
    /* Tables of the exact Poisson and Clopper–Pearson limits. */
    basin_estimate e = basin_poisson_rate(0, 2, 0.95);
    CHECK(e.value == 0 && e.low == 0);
    NEAR(e.high, 3.689 / 2, 1e-3);
    e = basin_poisson_rate(10, 1, 0.95);
    NEAR(e.low, 4.795, 1e-3);
    NEAR(e.high, 18.390, 1e-3);
    NEAR(basin_poisson_rate(1000000, 1, 0.95).low, 1e6 - 1959.0, 1);
    e = basin_rate_ratio(5, 1, 15, 3, 0.95);
    NEAR(e.value, 1, 1e-12);
    NEAR(e.low, 3 * 0.0866 / (1 - 0.0866), 1e-3);
    NEAR(e.high, 3 * 0.4910 / (1 - 0.4910), 1e-3);
}

/* Under the hypothesis p is uniform, so of 100 tests 50 ± 5 are under a half; 4.5σ is a false alarm of 1e-5. Without
 * the allowance for the fitted mean, only about 25 would be. */
static void exponential_test(void) {
    enum { N = 30 };
    double waits[N];
    int low = 0;
    for (int trial = 0; trial < 100; trial++) {
        for (int k = 0; k < N; k++) waits[k] = -17 * log(basin_random_uniform(3, 0, k, trial));
        low += basin_exponential_test(waits, N) < 0.5;
    }
    NEAR(low, 50, 22);
    for (int k = 0; k < N; k++) waits[k] = 1 + 0.02 * k;
    CHECK(basin_exponential_test(waits, N) < 0.001);
}

/* The chance of `count` or further, going up (`way` 1) or down (−1), summed term by term from that of `count` itself.
 * Neighbouring terms differ by the factor (trials − k) odds/(k + 1), or by mean/(k + 1) with no limit on the trials. */
static double tail_from(long double term, int64_t count, int way, long double trials, long double scale) {
    long double sum = 0;
    for (int64_t k = count; k >= 0 && term > 1e-12 * sum; k += way) {
        sum += term;
        const long double lower = way > 0 ? k : k - 1;
        const long double factor = (isinf(trials) ? scale : (trials - lower) * scale) / (lower + 1);
        term = way > 0 ? term * factor : term / factor;
    }
    return (double)sum;
}

static double poisson_tail(int64_t count, long double mean, int way) {
    return tail_from(expl(count * logl(mean) - mean - lgammal(count + 1)), count, way, INFINITY, mean);
}

static double binomial_tail(int64_t count, int64_t trials, long double odds, int way) {
    const long double ways = lgammal(trials + 1) - lgammal(count + 1) - lgammal(trials - count + 1);
    return tail_from(expl(ways + count * logl(odds) - trials * log1pl(odds)), count, way, trials, odds);
}

/* At each end of an exact interval, what was seen has just the tail's probability. */
static void check_tail(double found, double tail, const char *kind, int64_t first, int64_t second) {
    CHECK_THAT(fabs(found / tail - 1) < 1e-4, "%s %lld, %lld: a tail of %.8g", kind, (long long)first,
               (long long)second, found);
}

static void every_count(void) {
    for (int64_t count = 0; count < 2000000000; count += count < 12000 ? 1 : count / 2) {
        const double confidence = count % 3 == 1 ? 0.95 : count % 3 ? 0.68 : 0.999, tail = (1 - confidence) / 2;
        const basin_estimate mean = basin_poisson_rate(count, 1, confidence);
        if (count) check_tail(poisson_tail(count, mean.low, 1), tail, "Poisson", count, 0);
        check_tail(poisson_tail(count, mean.high, -1), tail, "Poisson", count, 0);
    }
    const basin_estimate seen = basin_poisson_rate(1159, 1, 0.95);
    check_tail(poisson_tail(1159, seen.low, 1), 0.025, "Poisson", 1159, 0);
}

static void check_pair(int64_t first, int64_t second) {
    const int64_t trials = first + second;
    const basin_estimate odds = basin_rate_ratio(first, 1, second, 1, 0.95);
    const basin_estimate share = basin_share((double)first, (double)trials);
    if (first) check_tail(binomial_tail(first, trials, odds.low, 1), 0.025, "binomial", first, second);
    if (second) check_tail(binomial_tail(first, trials, odds.high, -1), 0.025, "binomial", first, second);
    NEAR(share.low, first ? odds.low / (1 + odds.low) : 0, 1e-12);
    NEAR(share.high, second ? odds.high / (1 + odds.high) : 1, 1e-12);
}

static void every_share(void) {
    for (int pair = 0; pair < 900; pair++) check_pair(pair / 30, pair % 30);
    check_pair(11200, 4800);
    for (int trial = 0; trial < 2000; trial++)
        check_pair((int64_t)pow(1e10, basin_random_uniform(5, 0, 0, trial)) - 1,
                   (int64_t)pow(1e10, basin_random_uniform(5, 0, 1, trial)) - 1);
}

/* Values of ±1 in turn have a standard error of 1/√(n − 1). The factors are from a table of Student's t. */
static void means(void) {
    static double values[100000];
    for (int k = 0; k < 100000; k++) values[k] = k % 2 ? 1 : -1;
    const int counts[] = {2, 4, 10, 30, 100000};
    const double student[] = {12.7062, 3.1824, 2.2622, 2.0452, 1.9600};
    for (int k = 0; k < 5; k++) NEAR(basin_mean(values, counts[k]).high * sqrt(counts[k] - 1), student[k], 1e-4);
    CHECK(isinf(basin_mean(values, 1).low) && isnan(basin_mean(values, 0).value));
}

int main(void) {
    start();
    tabulated();
    every_count();
    every_share();
    means();
    exponential_test();
    CHECK(isnan(basin_poisson_rate(-3, 1, 0.95).low) && isnan(basin_poisson_rate(3, 1, NAN).high));
    return finish();
}
