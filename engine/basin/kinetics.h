/* Kinetic Monte Carlo on a network of basins (docs/diffusion.md). */
#ifndef BASIN_KINETICS_H
#define BASIN_KINETICS_H

#include "basin/diffusion.h"

BASIN_BEGIN_PUBLIC

typedef struct {
    double energy; /* of the minimum */
    int label;     /* the caller's */
} basin_state;

/* A saddle, which serves both ways. */
typedef struct {
    int end[2];
    double energy; /* on the scale of the states' */
} basin_hop;

typedef struct {
    int states, hops;
    basin_state *state;
    basin_hop *hop;
    int missed; /* hops for which a search found no saddle */
} basin_network;

/* The basins of one vacancy in zones 2 to 4, labelled by zone, with a searched saddle between each two neighbours. With
 * a period, one repeat stands for all. Energies are those that basin_climb_run samples. Free it whatever the status. */
basin_status basin_climb_network(basin_system *system, const basin_climb_options *options, basin_network *network,
                                 basin_error *error);
/* Frees the arrays in it. */
void basin_network_free(basin_network *network);

typedef struct basin_kmc basin_kmc;

/* Gives each hop the rate attempt × exp(−barrier/kT), in 1/ps. Only the calling rank takes part. */
basin_status basin_kmc_create(const basin_network *network, double temperature, double attempt, basin_kmc **kmc,
                              basin_error *error);
/* Draws how long a walker stays in a state, in ps, and returns the next. With no way out, it stays for ever. */
int basin_kmc_step(const basin_kmc *kmc, int state, uint64_t seed, int sample, int64_t step, double *stay);
/* NULL is allowed. */
void basin_kmc_free(basin_kmc *kmc);

BASIN_END_PUBLIC
#endif
