/* How time and memory grow with atoms and with ranks. */
#include "bench.h"

#include <sys/resource.h>

static workload warm_copper(int cells) { return (workload){&copper, cells, 600, 0.002, .samples = 1}; }

static double peak_bytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return 1024.0 * (double)usage.ru_maxrss;
}

/* Takes a cold crystal to about 600 K at constant energy, in as few steps as a large one can afford. */
static basin_status set_going(basin_system *system, basin_md **md, basin_error *error) {
    basin_md_options options = basin_md_defaults();
    options.thermostat = BASIN_NO_THERMOSTAT;
    BASIN_TRY(basin_md_create(system, &options, 0, md, error));
    basin_md_draw_velocities(*md, 1200);
    return basin_md_run(*md, 20, error);
}

/* Lowers `best` to the nanoseconds that an atom-step took. A run evaluates the forces once more than it steps. */
static basin_status time_steps(basin_md *md, const basin_system *system, int64_t steps, double *best,
                               basin_error *error) {
    const double began = basin_seconds();
    BASIN_TRY(basin_md_run(md, steps, error));
    *best = fmin(*best, 1e9 * (basin_seconds() - began) / (double)((steps + 1) * basin_system_size(system)));
    return BASIN_OK;
}

basin_status bench_size(const bench *b, basin_error *error) {
    const char *name = "A step of 3 million Cu atoms, over one of 32,000";
    if (!bench_wants(b, name)) return BASIN_OK;
    basin_system *system[2] = {0};
    basin_md *md[2] = {0};
    basin_status status = BASIN_OK;
    for (int large = 0; large < 2 && !status; large++) {
        const workload w = warm_copper(large ? 91 : 20);
        status = workload_build(b, &w, &system[large], error);
        if (!status) status = set_going(system[large], &md[large], error);
    }
    double best[2] = {INFINITY, INFINITY};
    for (int k = 0; k < 4 && !status; k++)
        status = time_steps(md[k % 2], system[k % 2], k % 2 ? 36 : 400, &best[k % 2], error);
    if (!status) row_against_ourselves(name, best[1], best[0], "ns", 1.3);
    for (int large = 0; large < 2; large++) {
        basin_md_free(md[large]);
        basin_system_free(system[large]);
    }
    return status;
}

/* The peak is the process's, so this must be the first part to run. */
basin_status bench_memory(const bench *b, basin_error *error) {
    if (!bench_wants(b, "memory")) return BASIN_OK;
    const workload w = warm_copper(91);
    basin_system *system;
    basin_md *md = NULL;
    basin_status status = workload_build(b, &w, &system, error);
    if (!status) status = set_going(system, &md, error);
    if (!status) status = basin_md_run(md, 20, error);
    const double bytes = status ? 0 : peak_bytes() / (double)basin_system_size(system);
    if (!status)
        printf("| Peak memory for each of 3 million Cu atoms | **%.0f bytes** | 700%s |\n", bytes,
               bytes > 700 ? ", missed" : "");
    basin_md_free(md);
    basin_system_free(system);
    return status;
}

static basin_status two_ranks(const bench *b, const char *name, int cells, const char *samples, const char *steps,
                              basin_error *error) {
    const workload w = warm_copper(cells);
    basin_system *system;
    lammps_job job = {0};
    basin_status status = workload_build(b, &w, &system, error);
    if (!status) status = workload_warm(&w, system, error);
    if (!status) status = lammps_begin(&job, system, "", error);
    basin_system_free(system);
    const char *const arguments[] = {"md",     "atoms.data", "--potential", "./table", "--temperature",
                                     "600",    "--samples",  samples,       "--steps", steps,
                                     "--json", "--quiet",    NULL};
    double best[2] = {0, 0};
    for (int k = 0; k < 4 && !status; k++) {
        double speed = 0;
        status = run_basin(b, &job, 1 + k % 2, arguments, error);
        if (!status) status = lammps_numbers(&job, "screen", "\"atom_steps_per_second\":", true, &speed, 1, error);
        best[k % 2] = fmax(best[k % 2], speed);
    }
    if (!status)
        printf("| %s | %.1f | %.1f | **%.2f**%s |\n", name, best[0] / 1e6, best[1] / 1e6, best[1] / best[0],
               best[1] < 1.85 * best[0] ? " (missed)" : "");
    lammps_end(&job);
    return status;
}

basin_status bench_ranks(const bench *b, basin_error *error) {
    if (!bench_wants(b, "ranks")) return BASIN_OK;
    BASIN_TRY(two_ranks(b, "32 samples of 4,000 Cu", 10, "32", "400", error));
    return two_ranks(b, "256,000 Cu", 40, "1", "150", error);
}

/* An elliptical slit through the middle of the block. */
static bool cut_crack(void *data, basin_atom *atom) {
    const double *half = data;
    return pow((atom->x[0] - half[0]) / 50, 2) + pow((atom->x[1] - half[1]) / 4, 2) > 1;
}

/* The size of Chakraborty, Zhang and Ghosh's nickel crack, on however many ranks there are. */
basin_status bench_crack(const bench *b, basin_error *error) {
    basin_crystal crystal = basin_crystal_defaults();
    basin_vec half = {284 * 1.76, 170 * 1.76, 0};
    crystal.constant = 3.52;
    crystal.element = "Ni";
    memcpy(crystal.cells, (int64_t[]){284, 170, 57}, sizeof crystal.cells);
    crystal.edit = cut_crack;
    crystal.data = half;
    basin_potential *potential;
    basin_system *system = NULL;
    BASIN_TRY(basin_potential_load(b->group, "NiAlH_jea", &potential, error));
    const double began = basin_seconds();
    basin_status status = basin_crystal_build(b->group, &crystal, &system, error);
    const double built = basin_seconds() - began;
    double each = INFINITY, bytes;
    if (!status) status = basin_system_set_potential(system, potential, NULL, BASIN_MIXED, error);
    basin_md *md = NULL;
    if (!status) status = set_going(system, &md, error);
    if (!status) status = time_steps(md, system, 20, &each, error);
    basin_md_free(md);
    bytes = peak_bytes();
    basin_group_sum(b->group, &bytes, 1);
    if (!status && basin_group_rank(b->group) == 0)
        printf("\nA cracked block of %lld Ni atoms on %d ranks: built in %.1f s, %.2f s a step, %.0f bytes an atom at "
               "the peak.\n",
               (long long)basin_system_size(system), basin_group_size(b->group), built,
               1e-9 * each * (double)basin_system_size(system), bytes / (double)basin_system_size(system));
    basin_system_free(system);
    basin_potential_free(potential);
    return status;
}
