/* Whole steps on one core, and a whole band, against LAMMPS. */
#include "bench.h"

#define TIMING 0.6 /* seconds, roughly, for each run of a small system */

static const material aluminium_hydrogen = {"AlH_ApostolMishin2010.adp", "Al", "H", BASIN_FCC, 4.05};
static const material steel = {"FeC-Becquart2013", "Fe", "C", BASIN_BCC, 2.8553};
static const material nickel = {"Ni99", "Ni", NULL, BASIN_FCC, 3.52};
static const material niobium = {"Farkas_Nb-Ti-Al_1996", "Nb", NULL, BASIN_BCC, 3.3};
static const material nickel_meam = {"MEAM_LAMMPS_AsadiZaeemNouranian_2015_Ni__MO_700541006254_000", "Ni", NULL,
                                     BASIN_FCC, 3.5214};

typedef struct {
    const char *name;
    workload work;
    double target[2];
} dynamics_row;

static const dynamics_row rows[] = {
    {"16 samples, 6,912-atom Cu pillar", {&copper, 12, 150, 0.005, .samples = 16, .pillar = true}, {16, 12}},
    {"16 samples, 6,912 Ni (Ni99)", {&nickel, 12, 600, 0.002, .samples = 16}, {16, 12}},
    {"16 samples, 4,000 Al and 16 H (ADP)", {&aluminium_hydrogen, 10, 300, 0.0005, .samples = 16}, {20, 15}},
    {"16 samples, 250 Fe and 1 C", {&steel, 5, 750, 0.001, .samples = 16}, {10, 6}},
    {"32,000 Cu, mixed", {&copper, 20, 600, 0.002, .samples = 1}, {7, 6}},
    {"31,250 Fe (eam/fs)", {&iron, 25, 600, 0.002, .samples = 1}, {7, 6}},
    {"31,250 Fe and 125 C", {&steel, 25, 600, 0.001, .samples = 1}, {7, 6}},
    {"31,250 Nb", {&niobium, 25, 600, 0.002, .samples = 1}, {7, 6}},
    {"32,000 Cu, double", {&copper, 20, 600, 0.002, .samples = 1, .in_double = true}, {1.8, 1.8}},
    {"256 Cu", {&copper, 4, 600, 0.002, .samples = 1}, {5, 3}},
    {"One system, 4,000 Al and 16 H (ADP)", {&aluminium_hydrogen, 10, 300, 0.0005, .samples = 1}, {4, 2.4}},
    {"2,048 Ni (MEAM through KIM)", {&nickel_meam, 8, 600, 0.002, .samples = 1, .in_double = true}, {1, 1}}};

static const double skins[] = {0.3, 0.5, 0.8, 1.2};
enum { SKINS = sizeof skins / sizeof *skins };

/* LAMMPS's best nanoseconds an atom-step so far, and the skin that gave them. */
typedef struct {
    double time;
    int skin;
} record;

/* LAMMPS tries each skin in the first round, and then keeps to the best. */
static bool tries_skin(const record *best, int round, int skin) { return round == 0 || skin == best->skin; }

/* Starts a script with the fastest pair style that LAMMPS has for this potential. */
static basin_status begin_script(lammps_job *job, basin_system *system, int skin, basin_error *error) {
    const bool adp = !strcmp(basin_potential_describe(basin_system_potential(system)).style, "adp");
    BASIN_TRY(lammps_begin(job, system, adp ? "" : "/opt", error));
    fprintf(job->script, "neighbor %g bin\nneigh_modify every 1 delay 0 check yes\n", skins[skin]);
    return BASIN_OK;
}

static basin_status time_script(lammps_job *job, double atom_steps, int skin, record *best, basin_error *error) {
    double seconds;
    BASIN_TRY(lammps_run(job, 1, NULL, error));
    BASIN_TRY(lammps_numbers(job, "screen", "Loop time of", true, &seconds, 1, error));
    if (1e9 * seconds / atom_steps < best->time) *best = (record){1e9 * seconds / atom_steps, skin};
    return BASIN_OK;
}

static basin_status time_lammps_md(const workload *w, basin_system *system, int skin, record *best,
                                   basin_error *error) {
    const double atoms = (double)basin_system_size(system);
    const double steps = ceil(fmax(TIMING * 1e9 / (isfinite(best->time) ? best->time : 2000) / atoms, 60));
    lammps_job job;
    basin_status status = begin_script(&job, system, skin, error);
    if (!status) {
        fprintf(job.script, "timestep %g\nfix move all nve\n", w->timestep);
        if (w->samples > 1) fprintf(job.script, "fix bath all langevin %g %g 1 1\n", w->temperature, w->temperature);
        fprintf(job.script, "run %.0f\n", steps);
        status = time_script(&job, atoms * steps, skin, best, error);
    }
    lammps_end(&job);
    return status;
}

static basin_status compare_dynamics(const dynamics_row *row, basin_system *system, basin_error *error) {
    const workload *w = &row->work;
    const double atoms = (double)basin_system_size(system) * w->samples;
    record theirs = {INFINITY, 0};
    double ours = INFINITY;
    for (int round = 0; round < ROUNDS; round++) {
        for (int skin = 0; skin < SKINS; skin++)
            if (tries_skin(&theirs, round, skin)) BASIN_TRY(time_lammps_md(w, system, skin, &theirs, error));
        const double steps = TIMING * 1e9 / (theirs.time / row->target[0]) / atoms;
        const basin_ensemble_options options = workload_dynamics(w, (int64_t)fmax(steps, w->samples > 1 ? 300 : 120));
        BASIN_TRY(time_md(system, &options, &ours, error));
    }
    row_against_lammps(row->name, theirs.time, ours, "ns", row->target);
    return BASIN_OK;
}

basin_status bench_dynamics(const bench *b, basin_error *error) {
    for (const dynamics_row *row = rows; row < rows + sizeof rows / sizeof *rows; row++) {
        char path[BASIN_PATH_MAX];
        if (!bench_wants(b, row->name)) continue;
        if (basin_potential_find(row->work.matter->potential, path, error)) {
            printf("| %s | no potential %s | | | |\n", row->name, row->work.matter->potential);
            continue;
        }
        basin_system *system;
        basin_status status = workload_build(b, &row->work, &system, error);
        if (!status) status = workload_warm(&row->work, system, error);
        if (!status) status = compare_dynamics(row, system, error);
        basin_system_free(system);
        if (status) return status;
    }
    return BASIN_OK;
}

static basin_status time_lammps_hyper(basin_system *system, const basin_hyper_options *options, int skin, record *best,
                                      basin_error *error) {
    lammps_job job;
    basin_status status = begin_script(&job, system, skin, error);
    if (!status) {
        lammps_hyper_script(&job, options);
        status = time_script(&job, (double)(basin_system_size(system) * options->steps), skin, best, error);
    }
    lammps_end(&job);
    return status;
}

basin_status bench_hyper(const bench *b, basin_error *error) {
    const char *name = "16 samples, bond boost with event checks, 577 Pt";
    if (!bench_wants(b, name)) return BASIN_OK;
    basin_system *system;
    basin_hyper_options options;
    basin_status status = lammps_hyper_example(b->group, &system, &options, error);
    options.samples = 16;
    options.steps = 4000;
    options.equilibrate = 0;
    record theirs = {INFINITY, 0};
    double ours = INFINITY;
    for (int round = 0; round < ROUNDS && !status; round++) {
        for (int skin = 1; skin < SKINS && !status; skin++)
            if (tries_skin(&theirs, round, skin)) status = time_lammps_hyper(system, &options, skin, &theirs, error);
        if (!status) status = time_hyper(system, &options, &ours, error);
    }
    if (!status) row_against_lammps(name, theirs.time, ours, "ns", (double[]){14, 11});
    basin_system_free(system);
    return status;
}

/* Leaves the two relaxed states of a vacancy hop, and the script, in the job's folder. */
static basin_status prepare_neb(const bench *b, lammps_job *job, basin_error *error) {
    const workload w = {&copper, 10, .in_double = true};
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

/* LAMMPS needs a rank for each image. basin runs both with no launcher and on two ranks. Start-up counts for both. */
static basin_status time_bands(const bench *b, lammps_job *job, double *theirs, double *ours, basin_error *error) {
    const char *const arguments[] = {"neb",     "atoms.data", "final.data", "--potential",
                                     "./table", "--images",   "7",          NULL};
    double began = basin_seconds(), columns[8], barrier;
    BASIN_TRY(lammps_run(job, 7, "7x1", error));
    *theirs = fmin(*theirs, basin_seconds() - began);
    BASIN_TRY(lammps_last_row(job, "log.lammps", columns, 8, error));
    for (int ranks = 1; ranks <= 2; ranks++) {
        began = basin_seconds();
        BASIN_TRY(run_basin(b, job, ranks, arguments, error));
        *ours = fmin(*ours, basin_seconds() - began);
        BASIN_TRY(lammps_numbers(job, "screen", "barrier", true, &barrier, 1, error));
        if (!(fabs(barrier - columns[6]) < 1e-3))
            return basin_fail(error, BASIN_FAILED, "the barrier is %.4f eV, but LAMMPS finds %.4f", barrier,
                              columns[6]);
    }
    return BASIN_OK;
}

basin_status bench_neb(const bench *b, basin_error *error) {
    const char *name = "A vacancy NEB: 3,999 Cu, 7 images, wall time";
    if (!bench_wants(b, name)) return BASIN_OK;
    double theirs = INFINITY, ours = INFINITY;
    for (int round = 0; round < ROUNDS; round++) {
        lammps_job job = {0};
        basin_status status = prepare_neb(b, &job, error);
        if (!status) status = time_bands(b, &job, &theirs, &ours, error);
        lammps_end(&job);
        if (status) return status;
    }
    row_against_lammps(name, 1e3 * theirs, 1e3 * ours, "ms", (double[]){10, 8});
    return BASIN_OK;
}
