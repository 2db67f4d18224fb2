/* Hypertime: the sum of exp(ΔV/kT) over steps (Voter, J. Chem. Phys. 106, 4665), kept as a logarithm's worth of scale
 * and a modest remainder, so that it cannot overflow. */
#ifndef BASIN_BOOST_HYPER_CLOCK_H
#define BASIN_BOOST_HYPER_CLOCK_H

#include "basin.h"

#define BLOCK_TIME 0.2 /* ps: about one vibration, over which ΔV forgets its value */

typedef struct {
    int64_t steps, unbiased, blocks;
    double scale;      /* the sums below are in units of exp(scale) steps, or of its square */
    double sum, block; /* of all steps, and of the open block */
    double squares;    /* of the closed blocks */
    double h, hh, th;  /* Σ h, Σ h² and Σ t h of the hypertime h at the end of block t */
} hyper_clock;

/* A clock of which only the totals are known. */
hyper_clock clock_of_even_boost(double time, double hypertime, double timestep);
void clock_tick(hyper_clock *clock, double exponent, double timestep);
/* Adds another trajectory's time to this one's. The correlation stays that of the first. */
void clock_merge(hyper_clock *clock, const hyper_clock *other);
/* Adds steps at the mean boost since an earlier reading, or with no boost if there has been no step since. */
void clock_repeat(hyper_clock *clock, const hyper_clock *earlier, int64_t steps);
double clock_hypertime(const hyper_clock *clock, double timestep);
void clock_read(const hyper_clock *clock, double timestep, basin_hyper_sample *sample);

#endif
