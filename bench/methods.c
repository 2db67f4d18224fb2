/* Dislocation extraction and the master equation, each on one core. */
#include "bench.h"

static const char *missed(bool is_over) { return is_over ? ", missed" : ""; }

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

basin_status bench_extraction(const bench *b, basin_error *error) {
    for (int k = 0; k < 2 && bench_wants(b, "extraction"); k++) BASIN_TRY(extraction_time(b, k ? 22 : 5, error));
    return BASIN_OK;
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

basin_status bench_master(const bench *b, basin_error *error) {
    if (!bench_wants(b, "master")) return BASIN_OK;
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
