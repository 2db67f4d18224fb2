/* The cell in which a system has a given stress at temperature. */
#include "core/vec.h"
#include "parallel/system.h"

#define TIMESTEP 0.002                                /* ps for an atom of 27 amu or more */
enum { LOADING = 80, SETTLING = 40, READINGS = 100 }; /* stretches of 0.1 ps */

static basin_status mean_cell(basin_system *copy, const basin_md_options *options, basin_cell *mean,
                              basin_error *error) {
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
        for (int k = 0; stretch > LOADING + SETTLING && k < 3; k++)
            add_scaled(mean->edge[k], 1.0 / READINGS, copy->cell.edge[k]);
    }
    basin_md_free(md);
    return status;
}

basin_status basin_system_bring_to_stress(basin_system *system, const basin_loading *loading, double temperature,
                                          uint64_t seed, basin_error *error) {
    basin_md_options options = {BASIN_LANGEVIN, temperature,  TIMESTEP,
                                .damping = 0.3, .seed = seed, .loading = *loading};
    for (int type = 0; type < system->types; type++)
        if (system->mass[type] > 0)
            options.timestep = smaller(options.timestep, TIMESTEP * sqrt(system->mass[type] / 27));
    basin_system *copy = basin_system_copy(system);
    basin_cell cell = system->cell;
    for (int k = 0; k < 9; k++) cell.edge[k / 3][k % 3] = 0;
    basin_status status = basin_system_set_precision(copy, BASIN_MIXED, error);
    if (!status) status = mean_cell(copy, &options, &cell, error);
    if (!status) basin_system_deform(system, &cell);
    basin_system_free(copy);
    return status;
}
