#include "bench.h"

/* One solute for each 250 host atoms or part of them, on octahedral sites. */
static basin_status add_solutes(const workload *w, basin_system *system, basin_error *error) {
    const int64_t hosts = basin_system_size(system), cells = (int64_t)w->cells[0] * w->cells[1] * w->cells[2];
    const int64_t solutes = (hosts + 249) / 250;
    basin_system_set_type(system, 1, w->solute, 0);
    for (int64_t k = 0; k < solutes; k++) {
        const int64_t cell = k * cells / solutes, place[3] = {cell % w->cells[0], cell / w->cells[0] % w->cells[1],
                                                              cell / w->cells[0] / w->cells[1]};
        basin_atom atom = {.id = hosts + k + 1, .type = 1};
        for (int c = 0; c < 3; c++) atom.x[c] = w->constant * ((double)place[c] + (c == 0) / 2.0);
        basin_system_add(system, &atom);
    }
    return basin_system_commit(system, error);
}

basin_status workload_build(const bench *b, const workload *w, basin_system **system, basin_error *error) {
    basin_crystal crystal = basin_crystal_defaults();
    crystal.lattice = w->lattice;
    crystal.constant = w->constant;
    crystal.element = w->host;
    for (int k = 0; k < 3; k++) crystal.cells[k] = w->cells[k];
    crystal.periodic[0] = crystal.periodic[1] = !w->pillar;
    basin_potential *potential;
    *system = NULL;
    BASIN_TRY(basin_potential_load(b->group, w->potential, &potential, error));
    basin_status status = basin_crystal_build(b->group, &crystal, system, error);
    if (!status && w->solute) status = add_solutes(w, *system, error);
    if (!status) status = basin_system_set_potential(*system, potential, NULL, w->precision, error);
    basin_potential_free(potential);
    if (status || !w->pillar) return status;
    basin_cell cell = *basin_system_cell(*system);
    cell.edge[2][2] *= 0.95;
    basin_system_deform(*system, &cell);
    return BASIN_OK;
}

basin_status workload_warm(const workload *w, basin_system *system, basin_error *error) {
    basin_relax_options relax = basin_relax_defaults();
    basin_relax_result relaxed;
    relax.ftol = 0.01;
    BASIN_TRY(basin_relax(system, &relax, &relaxed, error));
    basin_md *md;
    BASIN_TRY(basin_md_create(system,
                              &(basin_md_options){.thermostat = BASIN_LANGEVIN,
                                                  .temperature = w->temperature,
                                                  .timestep = w->timestep,
                                                  .damping = 0.1,
                                                  .seed = 1},
                              0, &md, error));
    basin_md_draw_velocities(md, 2 * w->temperature);
    const basin_status status = basin_md_run(md, 400, error);
    basin_md_free(md);
    return status;
}

basin_status run_basin(const bench *b, lammps_job *job, int ranks, const char *const arguments[], basin_error *error) {
    char count[16];
    snprintf(count, sizeof count, "%d", ranks);
    const char *argv[40] = {"mpirun", "--allow-run-as-root", "--oversubscribe", "-np", count, b->program};
    for (int k = 0; arguments[k]; k++) argv[6 + k] = arguments[k];
    if (!basin_run_program(argv + (ranks > 1 ? 0 : 5), job->folder, "screen")) return BASIN_OK;
    return basin_fail(error, BASIN_FAILED, "basin %s failed", arguments[0]);
}
