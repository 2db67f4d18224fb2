/* The cell in which a system has a given stress at temperature. */
#include "boost/samd/samd.h"
#include "core/vec.h"
#include "dynamics/md.h"

#include <gsl/gsl_statistics_double.h>

#define TIMESTEP 0.002                                /* ps for an atom of 27 amu or more */
enum { LOADING = 80, SETTLING = 40, READINGS = 100 }; /* stretches of 0.1 ps */
enum { INDEPENDENT_READINGS = 8 };

static basin_status read_strains(basin_system *copy, const basin_md_options *options, double strain[READINGS][6],
                                 basin_error *error) {
    const basin_cell first = copy->cell;
    basin_md *md;
    BASIN_TRY(basin_md_create(copy, options, 0, &md, error));
    basin_md_draw_velocities(md, 2 * options->temperature);
    basin_status status = BASIN_OK;
    for (int stretch = 1; stretch <= LOADING + SETTLING + READINGS && !status; stretch++) {
        /* A stress that came at once would overshoot to twice its value. */
        basin_md_options now = *options;
        for (int k = 0; k < 6; k++) now.loading.stress[k] *= smaller((double)stretch / LOADING, 1);
        status = basin_md_change(md, &now, error);
        if (!status) status = basin_md_run(md, lround(0.1 / options->timestep), error);
        if (stretch > LOADING + SETTLING) strain_between(&first, &copy->cell, strain[stretch - LOADING - SETTLING - 1]);
    }
    basin_md_free(md);
    return status;
}

/* Normal strains that differ only by noise are made equal, since noise would split a crystal's equivalent saddles. */
static void mean_strain(double strain[READINGS][6], double mean[6]) {
    double noise = INFINITY, spread = 0;
    for (int k = 0; k < 6; k++) mean[k] = gsl_stats_mean(strain[0] + k, 6, READINGS);
    const double common = (mean[0] + mean[1] + mean[2]) / 3;
    for (int k = 0; k < 3; k++) {
        noise = smaller(noise, gsl_stats_sd(strain[0] + k, 6, READINGS) / sqrt(INDEPENDENT_READINGS));
        spread = larger(spread, fabs(mean[k] - common));
    }
    for (int k = 0; k < 3 && spread < 3 * noise; k++) mean[k] = common;
}

basin_status basin_system_bring_to_stress(basin_system *system, const basin_loading *loading, double temperature,
                                          uint64_t seed, basin_error *error) {
    basin_md_options options = {BASIN_LANGEVIN, temperature,  TIMESTEP,
                                .damping = 0.3, .seed = seed, .loading = *loading};
    for (int type = 0; type < system->types; type++)
        if (system->mass[type] > 0)
            options.timestep = smaller(options.timestep, TIMESTEP * sqrt(system->mass[type] / 27));
    basin_system *copy = basin_system_copy(system);
    double strain[READINGS][6], mean[6], order[2] = {0, 0};
    basin_status status = basin_system_set_precision(copy, BASIN_MIXED, error);
    if (!status) status = samd_order(copy, &order[0], error);
    if (!status) status = read_strains(copy, &options, strain, error);
    if (!status) status = samd_order(copy, &order[1], error);
    if (!status && has_melted(order[0], order[1]))
        status = basin_fail(error, BASIN_FAILED, "at %g K and this stress the crystal melts or breaks up", temperature);
    if (!status) mean_strain(strain, mean);
    if (!status) basin_system_strain(system, mean);
    basin_system_free(copy);
    return status;
}
