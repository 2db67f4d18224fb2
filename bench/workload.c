#include "bench.h"

const material copper = {"Cu_mishin1", "Cu", NULL, BASIN_FCC, 3.615}, iron = {"Fe_mm", "Fe", NULL, BASIN_BCC, 2.8553};

/* One solute for each 250 host atoms or part of them, on octahedral sites. */
static basin_status add_solutes(const workload *w, basin_system *system, basin_error *error) {
    const int64_t hosts = basin_system_size(system), cells = (int64_t)w->cells * w->cells * w->cells;
    const int64_t solutes = (hosts + 249) / 250;
    basin_system_set_type(system, 1, w->matter->solute, 0);
    for (int64_t k = 0; k < solutes; k++) {
        const int64_t cell = k * cells / solutes,
                      place[3] = {cell % w->cells, cell / w->cells % w->cells, cell / w->cells / w->cells};
        basin_atom atom = {.id = hosts + k + 1, .type = 1};
        for (int c = 0; c < 3; c++) atom.x[c] = w->matter->constant * ((double)place[c] + (c == 0) / 2.0);
        basin_system_add(system, &atom);
    }
    return basin_system_commit(system, error);
}

basin_status workload_build(const bench *b, const workload *w, basin_system **system, basin_error *error) {
    basin_crystal crystal = basin_crystal_defaults();
    crystal.lattice = w->matter->lattice;
    crystal.constant = w->matter->constant;
    crystal.element = w->matter->host;
    for (int k = 0; k < 3; k++) crystal.cells[k] = w->cells;
    crystal.periodic[0] = crystal.periodic[1] = !w->pillar;
    basin_potential *potential;
    *system = NULL;
    BASIN_TRY(basin_potential_load(b->group, w->matter->potential, &potential, error));
    basin_status status = basin_crystal_build(b->group, &crystal, system, error);
    if (!status && w->matter->solute) status = add_solutes(w, *system, error);
    if (!status)
        status = basin_system_set_potential(*system, potential, NULL, w->in_double ? BASIN_DOUBLE : BASIN_MIXED, error);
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
    const basin_status status = basin_md_run(md, 300, error);
    basin_md_free(md);
    return status;
}

basin_ensemble_options workload_dynamics(const workload *w, int64_t steps) {
    basin_ensemble_options options = basin_ensemble_defaults();
    options.md.thermostat = w->samples > 1 ? BASIN_LANGEVIN : BASIN_NO_THERMOSTAT;
    options.md.temperature = w->temperature;
    options.md.timestep = w->timestep;
    options.samples = w->samples;
    options.keep_velocities = w->samples == 1;
    options.steps = steps;
    return options;
}

basin_status time_md(const basin_system *system, const basin_ensemble_options *options, double *best,
                     basin_error *error) {
    basin_md_sample samples[16];
    double seconds;
    BASIN_TRY(basin_md_ensemble(system, options, samples, &seconds, error));
    *best = fmin(*best, 1e9 * seconds / (double)(basin_system_size(system) * options->samples * options->steps));
    return BASIN_OK;
}

basin_status time_hyper(const basin_system *system, const basin_hyper_options *options, double *best,
                        basin_error *error) {
    basin_hyper_sample samples[16] = {{0}};
    const double began = basin_seconds();
    const basin_status status = basin_hyper_run(system, options, samples, error);
    const double seconds = basin_seconds() - began;
    *best = fmin(*best, 1e9 * seconds / (double)(basin_system_size(system) * options->samples * options->steps));
    basin_hyper_samples_clear(samples, options->samples);
    return status;
}

basin_status build_edge(const bench *b, int nx, int ny, int nz, basin_dislocation *d, basin_system **system,
                        basin_error *error) {
    *d = (basin_dislocation){
        {BASIN_FCC, 0, "Al", {{1, -1, 0}, {-1, -1, -1}, {1, 1, -2}}, {nx, ny, nz}, {false, false, true}, NULL, NULL},
        {0.5, -0.5, 0},
        .line = 2};
    basin_potential *potential;
    *system = NULL;
    BASIN_TRY(basin_potential_load(b->group, "Al_EA", &potential, error));
    basin_status status = basin_crystal_fit(potential, &d->crystal, NULL, error);
    if (!status) status = basin_dislocation_build(b->group, potential, d, system, error);
    basin_potential_free(potential);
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
