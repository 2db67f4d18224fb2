/* Kinetic Monte Carlo by the residence-time algorithm (Bortz, Kalos and Lebowitz, J. Comput. Phys. 17, 10). */
#include "diffusion/diffusion.h"

struct basin_kmc {
    int *first;  /* where each state's exits begin */
    int *target; /* of each exit */
    double *sum; /* of its rate and those of its state's exits before it */
};

static basin_status check_network(const basin_network *network, basin_error *error) {
    for (int h = 0; h < network->hops; h++)
        for (int side = 0; side < 2; side++) {
            const int end = network->hop[h].end[side];
            if (end < 0 || end >= network->states)
                return basin_fail(error, BASIN_BAD_INPUT, "hop %d ends at %d, which is no state", h, end);
            if (!(network->hop[h].energy >= network->state[end].energy))
                return basin_fail(error, BASIN_BAD_INPUT, "the saddle of hop %d is not as high as state %d", h, end);
        }
    return BASIN_OK;
}

basin_status basin_kmc_create(const basin_network *network, double temperature, double attempt, basin_kmc **result,
                              basin_error *error) {
    *result = NULL;
    if (!(temperature > 0 && attempt > 0))
        return basin_fail(error, BASIN_BAD_INPUT, "the temperature and the attempt frequency must be above zero");
    BASIN_TRY(check_network(network, error));
    basin_kmc *kmc = NEW(*result, 1);
    NEW(kmc->first, network->states + 1);
    NEW(kmc->target, 2 * network->hops);
    NEW(kmc->sum, 2 * network->hops);
    for (int n = 0; n < 2 * network->hops; n++) kmc->first[network->hop[n / 2].end[n % 2] + 1]++;
    for (int state = 0; state < network->states; state++) kmc->first[state + 1] += kmc->first[state];
    int *next = duplicate(kmc->first, (size_t)network->states + 1, sizeof *next);
    for (int n = 0; n < 2 * network->hops; n++) {
        const basin_hop *hop = &network->hop[n / 2];
        const int from = hop->end[n % 2], exit = next[from]++;
        const double rate = attempt * exp((network->state[from].energy - hop->energy) / (BASIN_KB * temperature));
        kmc->target[exit] = hop->end[1 - n % 2];
        kmc->sum[exit] = rate + (exit > kmc->first[from] ? kmc->sum[exit - 1] : 0);
    }
    free(next);
    return BASIN_OK;
}

int basin_kmc_step(const basin_kmc *kmc, int state, uint64_t seed, int sample, int64_t step, double *stay) {
    int exit = kmc->first[state];
    const int last = kmc->first[state + 1] - 1;
    *stay = INFINITY;
    if (last < exit || kmc->sum[last] == 0) return state;
    *stay = -log1p(-basin_random_uniform(seed, 0, sample, step)) / kmc->sum[last];
    const double drawn = kmc->sum[last] * basin_random_uniform(seed, 1, sample, step);
    while (exit < last && kmc->sum[exit] <= drawn) exit++;
    return kmc->target[exit];
}

void basin_kmc_free(basin_kmc *kmc) {
    if (!kmc) return;
    free(kmc->first);
    free(kmc->target);
    free(kmc->sum);
    free(kmc);
}
