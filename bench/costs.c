/* What a method adds to a plain step, and what held atoms and the preconditioner save. */
#include "bench.h"

/* The four columns one layer in from the corners, two atoms a cell in each. */
static basin_status boost_corners(basin_system *system, int64_t *count, basin_error *error) {
    return basin_system_select(system,
                               "(x>1 and x<4.5 or x>37 and x<40.5) and (y>1 and y<4.5 or y>37 and y<40.5) and "
                               "(x<2.7 or x>38.8) and (y<2.7 or y>38.8) or (x>2.7 and x<4.5 or x>37 and x<38.8) and "
                               "(y>2.7 and y<4.5 or y>37 and y<38.8)",
                               BASIN_BOOSTED, count, error);
}

basin_status bench_strain(const bench *b, basin_error *error) {
    const char *name = "A step with strain boost on 96 atoms of the pillar, over a plain one";
    if (!bench_wants(b, name)) return BASIN_OK;
    const workload w = {&copper, 12, 100, 0.005, .samples = 16, .pillar = true};
    basin_hyper_options options = basin_hyper_defaults();
    options.md = workload_dynamics(&w, 0).md;
    options.samples = w.samples;
    options.steps = options.check_every = 400;
    options.equilibrate = 0;
    basin_system *system;
    int64_t boosted = 0;
    basin_status status = workload_build(b, &w, &system, error);
    if (!status) status = boost_corners(system, &boosted, error);
    if (!status && boosted != 96)
        status = basin_fail(error, BASIN_FAILED, "%lld atoms are boosted", (long long)boosted);
    if (!status) status = workload_warm(&w, system, error);
    if (!status) status = basin_bias_find("strain", &options.bias.kind, error);
    double best[2] = {INFINITY, INFINITY};
    for (int k = 0; k < 2 * ROUNDS && !status; k++) {
        options.bias.vmax = k % 2 ? 0.1 : 0;
        status = time_hyper(system, &options, &best[k % 2], error);
    }
    if (!status) row_against_ourselves(name, best[1], best[0], "ns", 1.1);
    basin_system_free(system);
    return status;
}

static basin_status samd_row(const bench *b, const char *name, int cells, int samples, basin_error *error) {
    if (!bench_wants(b, name)) return BASIN_OK;
    const workload w = {&iron, cells, 750, 0.0005, .samples = samples};
    const basin_samd_options samd = {.kappa = 0.05, .friction = 5, .temperature = 40000, .radius = 3.46};
    basin_ensemble_options options = basin_ensemble_defaults();
    options.md = basin_samd_dynamics(w.temperature);
    options.samples = samples;
    options.steps = (int64_t)(3e6 / pow(cells, 3) / samples);
    basin_system *system;
    basin_status status = workload_build(b, &w, &system, error);
    if (!status) status = workload_warm(&w, system, error);
    double best[2] = {INFINITY, INFINITY};
    for (int k = 0; k < 2 * ROUNDS && !status; k++) {
        options.samd = k % 2 ? &samd : NULL;
        status = time_md(system, &options, &best[k % 2], error);
    }
    if (!status) row_against_ourselves(name, best[1], best[0], "ns", 1.4);
    basin_system_free(system);
    return status;
}

basin_status bench_samd(const bench *b, basin_error *error) {
    BASIN_TRY(samd_row(b, "A SAMD step over a plain one, 8,192 Fe", 16, 1, error));
    return samd_row(b, "A SAMD step over a plain one, 16 samples of 250 Fe", 5, 16, error);
}

/* Under Langevin's thermostat, as a region would be run. */
basin_status bench_held(const bench *b, basin_error *error) {
    const char *name = "32,000 Cu with 2,000 free, over all free";
    if (!bench_wants(b, name)) return BASIN_OK;
    const workload w = {&copper, 20, 600, 0.002, .samples = 1};
    basin_system *loose, *held = NULL;
    basin_status status = workload_build(b, &w, &loose, error);
    if (!status) status = workload_warm(&w, loose, error);
    if (!status) held = basin_system_copy(loose);
    if (!status) status = basin_system_select(held, "not sphere(36.15,36.15,36.15,17.8)", BASIN_FIXED, NULL, error);
    double best[2] = {INFINITY, INFINITY};
    for (int k = 0; k < 2 * ROUNDS && !status; k++) {
        basin_ensemble_options options = workload_dynamics(&w, k % 2 ? 1000 : 200);
        options.md.thermostat = BASIN_LANGEVIN;
        status = time_md(k % 2 ? held : loose, &options, &best[k % 2], error);
    }
    if (!status) row_against_ourselves(name, best[1], best[0], "ns", 0.2);
    basin_system_free(held);
    basin_system_free(loose);
    return status;
}

/* Holds the atoms beyond a cylinder around the line at the elastic solution. */
static void hold_outside(basin_system *system, const basin_dislocation *d, double radius) {
    const basin_atoms atoms = basin_system_atoms(system);
    for (int i = 0; i < atoms.owned; i++)
        if (hypot(atoms.x[i][0] - d->core[0][0], atoms.x[i][1] - d->core[0][1]) > radius) atoms.marks[i] = BASIN_FIXED;
}

basin_status bench_dislocation(const bench *b, basin_error *error) {
    const char *name = "Force calls to relax a dislocation in 100,800 Al, over plain L-BFGS";
    if (!bench_wants(b, name)) return BASIN_OK;
    basin_dislocation d;
    basin_system *built;
    basin_status status = build_edge(b, 50, 42, 2, &d, &built, error);
    if (!status) hold_outside(built, &d, 132);
    basin_relax_result result[2];
    double seconds[2] = {INFINITY, INFINITY};
    for (int k = 0; k < 2 * ROUNDS && !status; k++) {
        const int plain = k % 2;
        basin_relax_options options = basin_relax_defaults();
        options.no_preconditioner = plain;
        basin_system *system = basin_system_copy(built);
        const double began = basin_seconds();
        status = basin_relax(system, &options, &result[plain], error);
        seconds[plain] = fmin(seconds[plain], basin_seconds() - began);
        if (!status && !result[plain].converged)
            status = basin_fail(error, BASIN_FAILED, "a relaxation did not converge");
        basin_system_free(system);
    }
    basin_system_free(built);
    if (status) return status;
    row_against_ourselves(name, (double)result[0].force_calls, (double)result[1].force_calls, "calls", 0.25);
    row_against_ourselves("The same, by wall time", seconds[0], seconds[1], "s", 1);
    return BASIN_OK;
}
