/* SAMD against our own MD, dislocation extraction, and the master equation, each on one core. */
#include "bench.h"

static const char *missed(bool is_over) { return is_over ? ", missed" : ""; }

static basin_status samd_cost(const bench *b, int cells, int samples, basin_error *error) {
    const workload w = {"",    "Fe_mm", "Fe",   NULL,    BASIN_BCC,   2.8553, {cells, cells, cells},
                        false, 750,     0.0005, samples, BASIN_MIXED, {0, 0}};
    basin_system *system;
    basin_status status = workload_build(b, &w, &system, error);
    if (!status) status = workload_warm(&w, system, error);
    const double atoms = 2 * pow(cells, 3);
    const basin_samd_options samd = {.kappa = 0.05, .friction = 5, .temperature = 40000, .radius = 3.46};
    basin_ensemble_options o = basin_ensemble_defaults();
    o.md = basin_samd_dynamics(w.temperature);
    o.samples = samples;
    o.steps = (int64_t)(b->seconds * 8e6 / atoms / samples);
    basin_md_sample *results = basin_allocate((size_t)samples, sizeof *results);
    double best[2] = {INFINITY, INFINITY};
    for (int k = 0; k < 6 && !status; k++) {
        double seconds = INFINITY;
        o.samd = k % 2 ? &samd : NULL;
        status = basin_md_ensemble(system, &o, results, &seconds, error);
        best[k % 2] = fmin(best[k % 2], seconds);
    }
    if (!status)
        printf("| A SAMD step over an MD step, %d × %.0f Fe | **%.2f** | 1.6%s |\n", samples, atoms, best[1] / best[0],
               missed(best[1] > 1.6 * best[0]));
    free(results);
    basin_system_free(system);
    return status;
}

/* An edge dislocation in Al along z, as built. */
static basin_status build_edge(const bench *b, int nx, int ny, int nz, basin_dislocation *d, basin_system **system,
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

static basin_status extraction_time(const bench *b, int repeats, basin_error *error) {
    basin_dislocation d;
    basin_system *system;
    basin_defects defects = {0};
    basin_status status = build_edge(b, 48, 40, repeats, &d, &system, error);
    const double began = basin_seconds();
    if (!status) status = basin_defects_find(system, &defects, error);
    const double seconds = basin_seconds() - began;
    if (!status) {
        const double limit = 60e-6 * (double)basin_system_size(system);
        printf("| Dislocation extraction, %lld atoms with %d line | **%.1f s** | %.0f s%s |\n",
               (long long)basin_system_size(system), defects.lines, seconds, limit, missed(seconds > limit));
    }
    basin_defects_free(&defects);
    basin_system_free(system);
    return status;
}

/* Baker and Curtin's cylinder, a ninth longer and without its load. */
static basin_status cylinder(const bench *b, basin_system **system, basin_lattice *lattice, basin_error *error) {
    basin_dislocation d;
    BASIN_TRY(build_edge(b, 26, 21, 5, &d, system, error));
    const basin_atoms atoms = basin_system_atoms(*system);
    for (int i = 0; i < atoms.owned; i++) {
        const double r = hypot(atoms.x[i][0] - d.core[0][0], atoms.x[i][1] - d.core[0][1]);
        atoms.marks[i] = r > 70 ? BASIN_USER_MARK : r > 60 ? BASIN_FIXED : 0;
    }
    BASIN_TRY(basin_system_remove(*system, BASIN_USER_MARK, error));
    basin_relax_options relax = basin_relax_defaults();
    basin_relax_result relaxed;
    relax.ftol = 1e-3;
    BASIN_TRY(basin_relax(*system, &relax, &relaxed, error));
    basin_climb_options o = basin_climb_defaults();
    o.md.temperature = 600;
    o.period[2] = basin_system_cell(*system)->edge[2][2] / 10;
    BASIN_TRY(basin_vacancy_measure(basin_system_potential(*system), &d.crystal, 4, &o.vacancy, error));
    return basin_lattice_of(*system, &o, NULL, lattice, error);
}

static basin_status master_time(const bench *b, basin_error *error) {
    basin_system *system;
    basin_lattice lattice = {0};
    basin_status status = cylinder(b, &system, &lattice, error);
    basin_system_free(system);
    basin_bath bath = {.c = basin_allocate((size_t)lattice.count, sizeof *bath.c)};
    if (!status) {
        for (int i = 0; i < lattice.count; i++)
            bath.c[i] = basin_lattice_equilibrium(&lattice, i, lattice.site[i].zone ? 1 : 100);
        const double began = basin_seconds();
        basin_master *master = basin_master_create(&lattice);
        status = basin_master_advance(master, &bath, &(basin_uptake){0, {0, 0.2}}, 2e7, error);
        basin_master_free(master);
        const double seconds = basin_seconds() - began;
        if (!status)
            printf("| The master equation, %.0f us on %d sites | **%.1f s** | 60 s%s |\n", bath.time * 1e-6,
                   lattice.count, seconds, missed(seconds > 60));
    }
    free(bath.c);
    free(lattice.site);
    return status;
}

basin_status bench_methods(const bench *b, basin_error *error) {
    printf("\n| Work, with %s kernels | Measured | At most |\n|---|--:|--:|\n", basin_simd());
    for (int k = 0; k < 2 && bench_wants(b, "SAMD"); k++) BASIN_TRY(samd_cost(b, k ? 5 : 16, k ? 16 : 1, error));
    for (int k = 0; k < 2 && bench_wants(b, "extraction"); k++) BASIN_TRY(extraction_time(b, k ? 22 : 5, error));
    return bench_wants(b, "master") ? master_time(b, error) : BASIN_OK;
}
