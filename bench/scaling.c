/* How time and memory grow with atoms and with ranks. */
#include "bench.h"

#include <sys/resource.h>

static workload copper(int cells) {
    return (workload){"",    "Cu_mishin1", "Cu",  NULL, BASIN_FCC,   3.615, {cells, cells, cells},
                      false, 600,          0.002, 1,    BASIN_MIXED, {0, 0}};
}

static double peak_bytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return 1024.0 * (double)usage.ru_maxrss;
}

/* Seconds an atom-step, over steps that follow as many to warm up. */
static basin_status time_steps(basin_system *system, int64_t steps, double *each, basin_error *error) {
    basin_md *md;
    BASIN_TRY(basin_md_create(
        system,
        &(basin_md_options){
            .thermostat = BASIN_NO_THERMOSTAT, .temperature = 0, .timestep = 0.002, .damping = 1, .seed = 1},
        0, &md, error));
    basin_md_draw_velocities(md, 1200);
    basin_status status = basin_md_run(md, steps, error);
    const double began = basin_seconds();
    if (!status) status = basin_md_run(md, steps, error);
    *each = (basin_seconds() - began) / (double)(steps + 1) / (double)basin_system_size(system);
    basin_md_free(md);
    return status;
}

static basin_status sizes(const bench *b, basin_error *error) {
    static const int cells[] = {20, 50, 91};
    double first = 0;
    printf("\n| Cu atoms | ns an atom-step | Against the first (at most 1.3) | Peak bytes an atom (at most 700) "
           "|\n|--:|--:|--:|--:|\n");
    for (int k = 0; k < 3; k++) {
        const workload w = copper(cells[k]);
        basin_system *system;
        double each = 0;
        basin_status status = workload_build(b, &w, &system, error);
        if (!status) status = time_steps(system, k ? 40 : 300, &each, error);
        if (!k) first = each;
        if (!status) printf("| %lld | %.0f | %.2f |", (long long)basin_system_size(system), 1e9 * each, each / first);
        /* In a small system the peak is mostly the program itself. */
        if (!status) printf(k ? " %.0f |\n" : " |\n", peak_bytes() / (double)basin_system_size(system));
        basin_system_free(system);
        if (status) return status;
    }
    return BASIN_OK;
}

static basin_status two_ranks(const bench *b, const char *name, int cells, const char *samples, const char *steps,
                              basin_error *error) {
    const workload w = copper(cells);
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

basin_status bench_scaling(const bench *b, basin_error *error) {
    if (bench_wants(b, "sizes")) BASIN_TRY(sizes(b, error));
    if (!bench_wants(b, "ranks")) return BASIN_OK;
    printf("\n| Million atom-steps a second | One rank | Two ranks | Gain (at least 1.85) |\n|---|--:|--:|--:|\n");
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
    double each = 0, bytes;
    if (!status) status = basin_system_set_potential(system, potential, NULL, BASIN_MIXED, error);
    if (!status) status = time_steps(system, 20, &each, error);
    bytes = peak_bytes();
    basin_group_sum(b->group, &bytes, 1);
    if (!status && basin_group_rank(b->group) == 0)
        printf("\nA cracked block of %lld Ni atoms on %d ranks: built in %.1f s, %.2f s a step, %.0f bytes an atom at "
               "the peak.\n",
               (long long)basin_system_size(system), basin_group_size(b->group), built,
               each * (double)basin_system_size(system), bytes / (double)basin_system_size(system));
    basin_system_free(system);
    basin_potential_free(potential);
    return status;
}
