/* Compares and fits the waits of groups. Each sample has at most one jump, and all are independent. */
#include "kinkpair.h"

#include <gsl/gsl_cdf.h>

double group_exposure(const group *g) {
    double time = 0;
    for (int k = 0; k < g->count; k++) time += g->sample[k].early ? 0 : g->sample[k].hypertime;
    return time;
}

basin_estimate group_ratio(const group *top, const group *bottom, double confidence) {
    return basin_rate_ratio(bottom->summary.jumps, group_exposure(bottom), top->summary.jumps, group_exposure(top),
                            confidence);
}

/* χ² for each degree of freedom, of the pairs' jumps about a common ratio; 0 for a single pair. */
static double scatter_about(double ratio, const group *const *top, const group *const *bottom, int count) {
    double chi_squared = 0;
    int freedom = -1;
    for (int k = 0; k < count; k++) {
        if (!top[k] || !bottom[k]) continue;
        const double jumps = top[k]->summary.jumps + bottom[k]->summary.jumps;
        const double share = group_exposure(top[k]) / (group_exposure(top[k]) + ratio * group_exposure(bottom[k]));
        if (!jumps) continue;
        chi_squared += pow(top[k]->summary.jumps - jumps * share, 2) / (jumps * share * (1 - share));
        freedom++;
    }
    return freedom > 0 ? chi_squared / freedom : 0;
}

/* Mantel and Haenszel's ratio; its variance is from Greenland and Robins. The levels need not share one ratio, so the
 * variance grows with any scatter between them beyond that of counting. */
basin_estimate groups_ratio(const group *const *top, const group *const *bottom, int count) {
    double above = 0, below = 0, variance = 0;
    for (int k = 0; k < count; k++) {
        if (!top[k] || !bottom[k]) continue;
        const double share = group_exposure(top[k]) / (group_exposure(top[k]) + group_exposure(bottom[k]));
        above += bottom[k]->summary.jumps * share;
        below += top[k]->summary.jumps * (1 - share);
        variance += (top[k]->summary.jumps + bottom[k]->summary.jumps) * share * (1 - share);
    }
    if (!(above > 0 && below > 0)) return (basin_estimate){NAN, 0, INFINITY};
    variance *= fmax(scatter_about(above / below, top, bottom, count), 1);
    const double factor = exp(1.96 * sqrt(variance / (above * below)));
    return (basin_estimate){above / below, above / below / factor, above / below * factor};
}

double group_exponential_p(const group *g) {
    wait_chain chain = wait_chain_create(g->count);
    for (const basin_hold_sample *sample = g->sample; sample < g->sample + g->count; sample++)
        if (!sample->early) wait_chain_add(&chain, sample->hypertime, sample->jumped);
    return wait_chain_finish(chain);
}

typedef struct {
    double weight, mean, squares; /* of x, weighted by the expected jumps */
    double excess, moment;        /* of the expected jumps over those seen; and times x */
    double deviance;
} line_sums;

static line_sums sum_up(const group *const *groups, const double *x, int count, double intercept, double slope) {
    line_sums sums = {0};
    for (int k = 0; k < count; k++) {
        if (!groups[k]) continue;
        const double seen = groups[k]->summary.jumps;
        const double expected = group_exposure(groups[k]) * exp(-intercept - slope * x[k]);
        sums.weight += expected;
        sums.mean += expected * x[k];
        sums.squares += expected * x[k] * x[k];
        sums.excess += expected - seen;
        sums.moment += (expected - seen) * x[k];
        sums.deviance += 2 * (expected - seen + (seen ? seen * log(seen / expected) : 0));
    }
    sums.mean /= sums.weight;
    sums.squares -= sums.weight * sums.mean * sums.mean;
    return sums;
}

wait_line groups_line(const group *const *groups, const double *x, int count) {
    int used = 0, with_jumps = 0;
    double jumps = 0, time = 0;
    for (int k = 0; k < count; k++) {
        if (!groups[k]) continue;
        used++;
        with_jumps += groups[k]->summary.jumps > 0;
        jumps += groups[k]->summary.jumps;
        time += group_exposure(groups[k]);
    }
    if (with_jumps < 2) return (wait_line){NAN, NAN, exactly(NAN), NAN, NAN, 0};
    double intercept = log(time / jumps), slope = 0;
    line_sums sums;
    for (int step = 0; step < 200; step++) { /* Newton's, shortened so that none overshoots */
        sums = sum_up(groups, x, count, intercept, slope);
        const double turn = (sums.moment - sums.mean * sums.excess) / sums.squares;
        intercept += 0.2 * (sums.excess / sums.weight - turn * sums.mean);
        slope += 0.2 * turn;
    }
    const double half = 1.96 / sqrt(sums.squares), deviance = fmax(sums.deviance, 0);
    return (wait_line){
        intercept, sqrt(1 / sums.weight + sums.mean * sums.mean / sums.squares), {slope, slope - half, slope + half},
        deviance,  used > 2 ? gsl_cdf_chisq_Q(deviance, used - 2) : NAN,         used - 2};
}
