/* Shuffling accelerated MD. Its coupling depends on the axes, so no check expects it to keep angular momentum. */
#include "checks.h"

typedef struct {
    const basin_oracle_subject *subject;
    basin_samd_options options;
    basin_samd *samd;
} coupling;

/* SAMD refuses an r_D past the potential's cutoff, and the checks hold for any r_D. */
static basin_status couple(void *data, basin_system *system, basin_error *error) {
    coupling *shuffling = data;
    basin_samd_options options = shuffling->options;
    if (options.radius == 0) BASIN_TRY(basin_system_shell(system, NULL, &options.radius, error));
    options.radius = fmin(options.radius, basin_potential_describe(basin_system_potential(system)).cutoff);
    BASIN_TRY(basin_samd_attach(system, &options, &shuffling->samd, error));
    return shuffling->subject->equip ? shuffling->subject->equip(shuffling->subject->data, system, error) : BASIN_OK;
}

/* The energy is quadratic in s, so one central difference is exact. */
static basin_status force_on_s(const basin_oracle_subject *subject, specimen *sample, basin_oracle_result *result,
                               basin_error *error) {
    basin_samd *samd = ((const coupling *)subject->data)->samd;
    int64_t first;
    const size_t n = (size_t)basin_system_home(sample->system, &first);
    basin_vec *at = basin_allocate(3 * n, sizeof *at), *force = at + n, *moved = force + n;
    basin_samd_get(samd, at, force);
    double slope = 0, energy[2] = {0, 0};
    basin_status status = BASIN_OK;
    for (int side = 0; side < 2 && !status; side++) {
        for (size_t i = 0; i < n; i++) {
            double normal[4];
            basin_random_normals(subject->seed, 2, first + (int64_t)i, 0, normal);
            for (int k = 0; k < 3; k++) {
                moved[i][k] = at[i][k] + (side ? 0.01 : -0.01) * normal[k];
                slope -= side * force[i][k] * normal[k];
            }
        }
        basin_samd_set(samd, moved);
        status = specimen_evaluate(sample, NULL, error);
        energy[side] = sample->energy.energy;
    }
    free(at);
    if (status) return status;
    basin_group_sum(basin_system_group(sample->system), &slope, 1);
    const double miss = fabs((energy[1] - energy[0]) / 0.02 / slope - 1);
    return conclude(result, grade_if(miss <= 1e-6), "error %.1e (limit 1e-06)", miss);
}

basin_status check_samd_forces(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    coupling shuffling = {subject, {0.5, 5, 2000, .any_range = true}, NULL};
    basin_oracle_subject coupled = basin_oracle_subject_of(subject->system);
    coupled.seed = subject->seed;
    coupled.equip = couple;
    coupled.data = &shuffling;
    basin_oracle_result part[4];
    BASIN_TRY(check_forces(&coupled, &part[0], error));
    BASIN_TRY(check_virial(&coupled, &part[1], error));
    BASIN_TRY(with_specimen(&coupled, &part[2], error, force_on_s));
    BASIN_TRY(check_momentum(&coupled, &part[3], error));
    bool passed = true;
    for (int k = 0; k < 4; k++) passed &= part[k].grade == BASIN_ORACLE_PASS;
    return conclude(result, grade_if(passed), "atoms: %.*s; virial: %.*s; s: %s; momentum: %s",
                    (int)strcspn(part[0].detail, ";"), part[0].detail, (int)strcspn(part[1].detail, ";"),
                    part[1].detail, part[2].detail, part[3].detail);
}

typedef struct {
    basin_system *system;
    basin_md *md;
} trajectory;

/* Plain MD if `c` is NULL. It must be ended even on failure. */
static basin_status begin(trajectory *run, const basin_system *start, coupling *shuffling,
                          const basin_md_options *options, basin_error *error) {
    *run = (trajectory){basin_system_copy(start), NULL};
    if (shuffling) BASIN_TRY(couple(shuffling, run->system, error));
    BASIN_TRY(basin_md_create(run->system, options, 0, &run->md, error));
    basin_md_draw_velocities(run->md, 2 * options->temperature);
    return BASIN_OK;
}

static void end(trajectory *run) {
    basin_md_free(run->md);
    basin_system_free(run->system);
}

/* With r_D on a shell of neighbours, the sets change all the time. Were s not to follow d, each change would add or
 * take about κ times the square of the jump in d, whatever the step. As it is, a change is seen only at the end of
 * its step, which costs an error in proportion to the step. */
basin_status check_samd_energy(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    enum { LEAST_CHANGES = 100 };
    double spacing, worst[2] = {0, 0};
    double peak_coupling = 0; /* all s start at d, so the coupling energy swings back to nearly zero */
    BASIN_TRY(basin_system_shell(subject->system, &spacing, NULL, error));
    coupling shuffling = {subject, {0.5, 0, 5000, 1.06 * spacing, .any_range = true}, NULL};
    basin_samd_state state = {0};
    for (int fine = 0; fine < 2; fine++) {
        const basin_md_options options = {.thermostat = BASIN_NO_THERMOSTAT,
                                          .temperature = 300,
                                          .timestep = fine ? 0.000125 : 0.001,
                                          .damping = 1,
                                          .seed = subject->seed};
        trajectory run;
        basin_thermo first = {0}, now = {0};
        basin_status status = begin(&run, subject->system, &shuffling, &options, error);
        for (int k = 0; k <= 50 && !status; k++) {
            const int64_t steps = k ? lround(0.004 / options.timestep) : 1; /* the first step gives s its speeds */
            status = basin_md_run(run.md, steps, error);
            if (!status) status = basin_md_measure(run.md, k ? &now : &first, error);
            if (k) worst[fine] = fmax(worst[fine], fabs(now.conserved - first.conserved));
            if (!status) state = basin_samd_read(shuffling.samd);
            if (fine) peak_coupling = fmax(peak_coupling, state.coupling);
        }
        end(&run);
        if (status) return status;
    }
    const double share = worst[1] / peak_coupling;
    const bool conserved = share <= 5e-3 && worst[1] < worst[0] / 2;
    if (conserved && state.changes < LEAST_CHANGES)
        return conclude(result, BASIN_ORACLE_SKIP,
                        "only %lld changes of neighbours, and it takes %d to tell: give a larger structure",
                        (long long)state.changes, LEAST_CHANGES);
    return conclude(result, grade_if(conserved),
                    "over %lld changes of neighbours, the error is %.1e eV at 1 fs and %.1e at 0.125 fs, or %.1e of "
                    "the peak coupling energy (limit 5e-3, and the error must at least halve)",
                    (long long)state.changes, worst[0], worst[1], share);
}

static basin_status uncoupled_gap(const basin_oracle_subject *subject, double *gap, basin_error *error) {
    const basin_md_options options = basin_samd_dynamics(300);
    coupling shuffling = {subject, {0, 5, 20000, .any_range = true}, NULL};
    basin_vec *x[2] = {NULL, NULL};
    basin_status status = BASIN_OK;
    for (int k = 0; k < 2 && !status; k++) {
        trajectory run;
        status = begin(&run, subject->system, k ? &shuffling : NULL, &options, error);
        if (!status) status = basin_md_run(run.md, 400, error);
        x[k] = basin_system_gather(run.system, BASIN_POSITIONS);
        end(&run);
    }
    if (!status) *gap = compare_vectors(x[0], x[1], (size_t)basin_system_size(subject->system)).worst;
    free(x[0]);
    free(x[1]);
    return status;
}

/* The potential's and the coupling's energies, for each atom and in kT. */
static basin_status equilibrium(const basin_oracle_subject *subject, const basin_system *start, coupling *shuffling,
                                average mean[2], int64_t *changes, basin_error *error) {
    const basin_md_options options = {.thermostat = BASIN_LANGEVIN,
                                      .temperature = 100,
                                      .timestep = 0.003,
                                      .damping = 0.1,
                                      .seed = subject->seed + (shuffling != NULL)};
    const int readings = (int)ceil(100 * subject->effort);
    const double unit = (double)basin_system_size(start) * BASIN_KB * options.temperature * readings;
    double batch[2][BATCHES] = {{0}};
    trajectory run;
    basin_status status = begin(&run, start, shuffling, &options, error);
    if (!status) status = basin_md_run(run.md, 1500, error);
    for (int k = 0; k < BATCHES * readings && !status; k++) {
        basin_thermo now = {0};
        status = basin_md_run(run.md, 15, error);
        if (!status) status = basin_md_measure(run.md, &now, error);
        const basin_samd_state state = shuffling ? basin_samd_read(shuffling->samd) : (basin_samd_state){0};
        batch[0][k / readings] += (now.potential - state.coupling) / unit;
        batch[1][k / readings] += state.coupling / unit;
        *changes = state.changes;
    }
    for (int k = 0; k < 2; k++) mean[k] = average_of(batch[k], BATCHES);
    end(&run);
    return status;
}

/* At T_s = T, s integrates out: each s − d is a free spring, with 3kT/2. That stays so as sets change, because s is
 * then shifted. With r_D just past the nearest neighbours, they change all the time. */
basin_status check_samd_limits(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    double gap = 0;
    BASIN_TRY(uncoupled_gap(subject, &gap, error));
    basin_group *self = basin_group_self();
    basin_system *crystal;
    coupling shuffling = {subject, {0.5, 8, 100, .any_range = true, .no_shift = subject->samd.no_shift}, NULL};
    average plain[2] = {{0, 0}}, shuffled[2] = {{0, 0}};
    int64_t changes = 0;
    basin_status status = small_crystal(subject, self, 3, BASIN_MIXED, &crystal, error);
    double spacing = 0;
    if (!status) status = basin_system_shell(crystal, &spacing, NULL, error);
    shuffling.options.radius = 1.03 * spacing;
    if (!status) status = equilibrium(subject, crystal, NULL, plain, &changes, error);
    if (!status) status = equilibrium(subject, crystal, &shuffling, shuffled, &changes, error);
    basin_system_free(crystal);
    basin_group_free(self);
    if (status) return status;
    const double excess = shuffled[0].mean - plain[0].mean, spread = hypot(shuffled[0].error, plain[0].error);
    const double step_error = 0.02; /* kT: a change is seen only at the end of its step */
    const bool passed = gap <= 1e-10 && fabs(excess) <= step_error + allowed_errors(2) * spread &&
                        fabs(shuffled[1].mean - 1.5) <= step_error + allowed_errors(2) * shuffled[1].error;
    return conclude(result, passed && changes < 1000 ? BASIN_ORACLE_SKIP : grade_if(passed),
                    "at κ = 0, atoms part by %.1e Å (limit 1e-10); at T_s = T, with %lld changes of neighbours, the "
                    "energy is plain MD's "
                    "to %.3f ± %.3f kT an atom, and the coupling has %.3f ± %.3f (theory: 1.5)",
                    gap, (long long)changes, excess, spread, shuffled[1].mean, shuffled[1].error);
}
