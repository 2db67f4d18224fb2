/* The benchmark's two systems, and how fast the defect moves in each. */
#ifndef BASIN_CASES_SAMD_FE_DIFFUSION_H
#define BASIN_CASES_SAMD_FE_DIFFUSION_H

#include "samd_fe.h"

typedef enum { VACANCY, CARBON } defect;

typedef struct {
    const char *potential, *iron_potential;
    basin_reals cells, kappas, frictions, temperatures;
    int64_t carbons, samples, jumps, plain_jumps;
    double temperature, radius, timestep, plain_timestep, first_time, longest_time, plain_longest_time;
    double constant;
} benchmark;

typedef struct {
    basin_estimate squared, jumps; /* Eq. 5's displacement, and counted jumps, in a ps */
    basin_estimate temperature;
    double events, other, time;
} mobility;

basin_status diffusion_build(scene *s, benchmark *b, defect kind, basin_error *error);
/* Runs ever longer samples, until there are enough jumps or they are long enough. The longest round is drawn if `title`
 * is given. */
basin_status diffusion_measure(scene *s, const benchmark *b, double temperature, const basin_samd_options *samd,
                               const char *title, mobility *m, basin_error *error);

#endif
