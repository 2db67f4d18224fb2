/* Whole steps on one core, as ratios to LAMMPS. */
#include "bench.h"

#define CU "Cu_mishin1", "Cu", NULL, BASIN_FCC, 3.615
#define NI_MEAM "MEAM_LAMMPS_AsadiZaeemNouranian_2015_Ni__MO_700541006254_000", "Ni", NULL, BASIN_FCC, 3.5214
#define FE_C "FeC-Becquart2013", "Fe", "C", BASIN_BCC, 2.8553

static const workload workloads[] = {
    {"32,000 Cu, mixed", CU, {20, 20, 20}, false, 600, 0.002, 1, BASIN_MIXED, {6, 3.6}},
    {"32,000 Cu, double", CU, {20, 20, 20}, false, 600, 0.002, 1, BASIN_DOUBLE, {1.8, 1.8}},
    {"31,250 Fe (eam/fs)",
     "Fe_mm",
     "Fe",
     NULL,
     BASIN_BCC,
     2.8553,
     {25, 25, 25},
     false,
     600,
     0.002,
     1,
     BASIN_MIXED,
     {6, 3.6}},
    {"31,250 Fe, 125 C", FE_C, {25, 25, 25}, false, 600, 0.001, 1, BASIN_MIXED, {6, 3.6}},
    {"31,250 Nb",
     "Farkas_Nb-Ti-Al_1996",
     "Nb",
     NULL,
     BASIN_BCC,
     3.3,
     {25, 25, 25},
     false,
     600,
     0.002,
     1,
     BASIN_MIXED,
     {6, 3.6}},
    {"256 Cu", CU, {4, 4, 4}, false, 600, 0.002, 1, BASIN_MIXED, {5, 3}},
    {"4,000 Al, 16 H (ADP)",
     "AlH_ApostolMishin2010.adp",
     "Al",
     "H",
     BASIN_FCC,
     4.05,
     {10, 10, 10},
     false,
     300,
     0.0005,
     1,
     BASIN_MIXED,
     {4, 2.4}},
    {"2,048 Ni (MEAM through KIM)", NI_MEAM, {8, 8, 8}, false, 600, 0.002, 1, BASIN_DOUBLE, {1, 1}},
    {"16 samples, 6,912-atom Cu pillar", CU, {12, 12, 12}, true, 150, 0.005, 16, BASIN_MIXED, {12, 7.2}},
    {"16 samples, 250 Fe and 1 C", FE_C, {5, 5, 5}, false, 750, 0.001, 16, BASIN_MIXED, {10, 6}}};

static const char *const kernel_sets[2] = {"avx512", "avx2"};
static const double skins[] = {0.3, 0.5, 0.8, 1.2};
enum { SKINS = sizeof skins / sizeof *skins, REPEATS = 3 };

/* Selects a set of kernels, if this processor has it. */
static bool use_kernels(int set) {
    setenv("BASIN_SIMD", kernel_sets[set], 1);
    if (basin_simd()) return true;
    unsetenv("BASIN_SIMD");
    return false;
}

static void print_row(const char *name, double theirs, const double ours[2], const double target[2]) {
    printf("| %s | %.2f |", name, theirs / 1e6);
    for (int set = 0; set < 2; set++)
        if (ours[set] > 0)
            printf(" %.1f | **%.1f** (%g%s) |", ours[set] / 1e6, ours[set] / theirs, target[set],
                   ours[set] < target[set] * theirs ? ", missed" : "");
        else
            printf(" | not measured |");
    printf("\n");
}

/* Atom-steps a second at the best of several skins. */
static basin_status time_lammps(const bench *b, const workload *w, basin_system *system, double *best,
                                basin_error *error) {
    const bool adp = !strcmp(basin_potential_describe(basin_system_potential(system)).style, "adp");
    const double atoms = (double)basin_system_size(system), steps = ceil(fmax(b->seconds * 1e6 / atoms, 80));
    lammps_job job;
    basin_status status = lammps_begin(&job, system, adp ? "" : "/opt", error);
    if (!status) {
        fprintf(job.script, "timestep %g\nfix move all nve\nneigh_modify every 1 delay 0 check yes\n", w->timestep);
        if (w->samples > 1) fprintf(job.script, "fix bath all langevin %g %g 1 1\n", w->temperature, w->temperature);
        for (int k = 0; k < SKINS; k++)
            fprintf(job.script, "neighbor %g bin\nlog skin%d\nrun %.0f\n", skins[k], k, steps);
        status = lammps_run(&job, 1, NULL, error);
    }
    for (int k = 0; k < SKINS && !status; k++) {
        char log[16];
        double seconds = INFINITY;
        snprintf(log, sizeof log, "skin%d", k);
        status = lammps_numbers(&job, log, "Loop time of", true, &seconds, 1, error);
        *best = fmax(*best, atoms * steps / seconds);
    }
    lammps_end(&job);
    return status;
}

static basin_status time_md(const bench *b, const workload *w, const basin_system *system, double *best,
                            basin_error *error) {
    basin_ensemble_options o = basin_ensemble_defaults();
    o.md = (basin_md_options){w->samples > 1 ? BASIN_LANGEVIN : BASIN_NO_THERMOSTAT, w->temperature, w->timestep, 1,
                              .seed = 1};
    o.samples = w->samples;
    o.keep_velocities = w->samples == 1;
    const double atoms = (double)basin_system_size(system) * w->samples;
    const bool kim = !strcmp(basin_potential_describe(basin_system_potential(system)).style, "kim");
    o.steps = (int64_t)fmax(b->seconds * (kim ? 1e6 : 8e6) / atoms, w->samples > 1 ? 400 : 80);
    for (int k = 0; k < REPEATS; k++) {
        basin_md_sample samples[16];
        double seconds;
        BASIN_TRY(basin_md_ensemble(system, &o, samples, &seconds, error));
        *best = fmax(*best, atoms * (double)o.steps / seconds);
    }
    return BASIN_OK;
}

static basin_status md_row(const bench *b, const workload *w, basin_error *error) {
    char path[BASIN_PATH_MAX];
    if (basin_potential_find(w->potential, path, error)) {
        printf("| %s | no potential %s | | | | |\n", w->name, w->potential);
        return BASIN_OK;
    }
    basin_system *system;
    double theirs = 0, ours[2] = {0, 0};
    basin_status status = workload_build(b, w, &system, error);
    if (!status) status = workload_warm(w, system, error);
    if (!status) status = time_lammps(b, w, system, &theirs, error);
    for (int set = 0; set < 2 && !status; set++)
        if (use_kernels(set)) status = time_md(b, w, system, &ours[set], error);
    unsetenv("BASIN_SIMD");
    if (!status) print_row(w->name, theirs, ours, w->target);
    basin_system_free(system);
    return status;
}

static basin_status time_hyper(const basin_system *system, const basin_hyper_options *o, double *speed,
                               basin_error *error) {
    basin_hyper_sample samples[16] = {{0}};
    const double began = basin_seconds();
    const basin_status status = basin_hyper_run(system, o, samples, error);
    *speed = fmax(*speed, (double)(basin_system_size(system) * o->samples * o->steps) / (basin_seconds() - began));
    basin_hyper_samples_clear(samples, o->samples);
    return status;
}

static basin_status hyper_row(const bench *b, const char *name, basin_error *error) {
    basin_system *system;
    basin_hyper_options o;
    basin_status status = lammps_hyper_example(b->group, &system, &o, error);
    double theirs = 0, ours[2] = {0, 0};
    o.samples = 16;
    o.steps = 4000;
    o.equilibrate = 0;
    for (int k = 1; k < SKINS && !status; k++) {
        lammps_job job;
        double seconds = INFINITY;
        status = lammps_begin(&job, system, "/opt", error);
        if (!status) {
            fprintf(job.script, "neighbor %g bin\nneigh_modify every 1 delay 0 check yes\n", skins[k]);
            lammps_hyper_script(&job, &o);
            status = lammps_run(&job, 1, NULL, error);
        }
        if (!status) status = lammps_numbers(&job, "screen", "Loop time of", true, &seconds, 1, error);
        theirs = fmax(theirs, (double)(basin_system_size(system) * o.steps) / seconds);
        lammps_end(&job);
    }
    for (int k = 0; k < 2 * REPEATS && !status; k++)
        if (use_kernels(k % 2)) status = time_hyper(system, &o, &ours[k % 2], error);
    unsetenv("BASIN_SIMD");
    if (!status) print_row(name, theirs, ours, (double[]){10, 6});
    basin_system_free(system);
    return status;
}

/* The four columns one layer in from the corners, two atoms a cell in each. */
static basin_status boost_corners(basin_system *system, int64_t *count, basin_error *error) {
    return basin_system_select(system,
                               "(x>1 and x<4.5 or x>37 and x<40.5) and (y>1 and y<4.5 or y>37 and y<40.5) and "
                               "(x<2.7 or x>38.8) and (y<2.7 or y>38.8) or (x>2.7 and x<4.5 or x>37 and x<38.8) and "
                               "(y>2.7 and y<4.5 or y>37 and y<38.8)",
                               BASIN_BOOSTED, count, error);
}

static basin_status strain_cost(const bench *b, basin_error *error) {
    const workload w = {"", CU, {12, 12, 12}, true, 100, 0.005, 16, BASIN_MIXED, {0, 0}};
    basin_system *system;
    basin_hyper_options o = basin_hyper_defaults();
    o.md = (basin_md_options){
        .thermostat = BASIN_LANGEVIN, .temperature = w.temperature, .timestep = w.timestep, .damping = 1, .seed = 1};
    o.samples = w.samples;
    o.steps = o.check_every = 600;
    o.equilibrate = 0;
    int64_t boosted = 0;
    double speed[2] = {0, 0};
    basin_status status = workload_build(b, &w, &system, error);
    if (!status) status = boost_corners(system, &boosted, error);
    if (!status) status = workload_warm(&w, system, error);
    if (!status) status = basin_bias_find("strain", &o.bias.kind, error);
    for (int k = 0; k < 2 * REPEATS && !status; k++) {
        o.bias.vmax = k % 2 ? 0.1 : 0;
        status = time_hyper(system, &o, &speed[k % 2], error);
    }
    const double cost = 100 * (speed[0] / speed[1] - 1);
    if (!status)
        printf("\nStrain boost on %lld atoms adds %.1f%% to a step of 16 pillar samples (at most 10%%%s).\n",
               (long long)boosted, cost, cost > 10 ? ", missed" : "");
    basin_system_free(system);
    return status;
}

/* Leaves the two relaxed states of a vacancy hop, and the script, in the job's folder. */
static basin_status prepare_neb(const bench *b, lammps_job *job, basin_error *error) {
    const workload w = {"", CU, {10, 10, 10}, false, 0, 0, 1, BASIN_DOUBLE, {0, 0}};
    basin_system *system;
    basin_relax_options relax = basin_relax_defaults();
    basin_relax_result relaxed;
    basin_status status = workload_build(b, &w, &system, error);
    if (!status) status = basin_system_select(system, "sphere(18.075,18.075,18.075,0.1)", BASIN_USER_MARK, NULL, error);
    if (!status) status = basin_system_remove(system, BASIN_USER_MARK, error);
    if (!status)
        status = basin_system_select(system, "sphere(16.2675,16.2675,18.075,0.1)", BASIN_USER_MARK, NULL, error);
    if (!status) status = basin_relax(system, &relax, &relaxed, error);
    if (!status) status = lammps_begin(job, system, "/opt", error);
    basin_atoms atoms = status ? (basin_atoms){0} : basin_system_atoms(system);
    for (int i = 0; i < atoms.owned; i++)
        if (atoms.marks[i] & BASIN_USER_MARK) atoms.x[i][0] = atoms.x[i][1] = 18.075;
    if (!status) status = basin_relax(system, &relax, &relaxed, error);
    if (!status) status = basin_system_write(system, lammps_path(job, "final.data"), error);
    FILE *final = status ? NULL : fopen(lammps_path(job, "final.txt"), "w");
    if (final) {
        atoms = basin_system_atoms(system);
        fprintf(final, "%d\n", atoms.owned);
        for (int i = 0; i < atoms.owned; i++)
            fprintf(final, "%lld %.12f %.12f %.12f\n", (long long)atoms.id[i], atoms.x[i][0], atoms.x[i][1],
                    atoms.x[i][2]);
        fclose(final);
        fprintf(job->script,
                "neighbor 0.5 bin\ntimestep 0.01\nfix band all neb 2\nmin_style fire\nmin_modify norm max\n"
                "neb 0 0.001 20 5000 10 final final.txt\n");
    }
    basin_system_free(system);
    return status;
}

static basin_status neb_row(const bench *b, basin_error *error) {
    lammps_job job = {0};
    basin_status status = prepare_neb(b, &job, error);
    double began = basin_seconds(), columns[8] = {0}, barrier = 0;
    if (!status) status = lammps_run(&job, 7, "7x1", error);
    const double theirs = basin_seconds() - began;
    if (!status) status = lammps_last_row(&job, "log.lammps", columns, 8, error);
    if (!status)
        printf("\nA vacancy NEB (3,999 atoms, 7 images, two cores, start-up included): LAMMPS %.2f s for %.4f eV",
               theirs, columns[6]);
    const char *const arguments[] = {"neb",     "atoms.data", "final.data", "--potential",
                                     "./table", "--images",   "7",          NULL};
    for (int set = 0; set < 2 && !status; set++) {
        if (!use_kernels(set)) continue;
        double ours = INFINITY;
        for (int k = 0; k < REPEATS && !status; k++) {
            began = basin_seconds();
            status = run_basin(b, &job, 2, arguments, error);
            ours = fmin(ours, basin_seconds() - began);
        }
        if (!status) status = lammps_numbers(&job, "screen", "barrier", true, &barrier, 1, error);
        const double target = set ? 6 : 10;
        if (!status)
            printf("; %s %.2f s for %.4f eV, **%.1f** (%g%s)", kernel_sets[set], ours, barrier, theirs / ours, target,
                   theirs < target * ours ? ", missed" : "");
    }
    unsetenv("BASIN_SIMD");
    printf(".\n");
    lammps_end(&job);
    return status;
}

basin_status bench_ratios(const bench *b, basin_error *error) {
    printf("\nMillion atom-steps a second on one core, and the ratio to LAMMPS (target):\n\n"
           "| Work | LAMMPS | AVX-512 | Ratio | AVX2 | Ratio |\n|---|--:|--:|--:|--:|--:|\n");
    for (size_t k = 0; k < sizeof workloads / sizeof *workloads; k++)
        if (bench_wants(b, workloads[k].name)) BASIN_TRY(md_row(b, &workloads[k], error));
    const char *hyper = "16 samples, bond boost on Pt(100), 577 atoms";
    if (bench_wants(b, hyper)) BASIN_TRY(hyper_row(b, hyper, error));
    if (bench_wants(b, "strain")) BASIN_TRY(strain_cost(b, error));
    return bench_wants(b, "NEB") ? neb_row(b, error) : BASIN_OK;
}
