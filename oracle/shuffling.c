/* Shuffling accelerated MD. Its coupling depends on the axes, so no check expects it to keep angular momentum. */
#include "checks.h"

typedef struct {
    const basin_oracle_subject *subject;
    basin_samd_options options;
    basin_samd *samd;
} coupling;

static basin_status couple(void *data, basin_system *system, basin_error *error) {
    coupling *c = data;
    BASIN_TRY(basin_samd_attach(system, &c->options, &c->samd, error));
    return c->subject->equip ? c->subject->equip(c->subject->data, system, error) : BASIN_OK;
}

/* The energy is quadratic in s, so one central difference is exact. */
static basin_status force_on_s(const basin_oracle_subject *subject, specimen *s, basin_oracle_result *result,
                               basin_error *error) {
    basin_samd *samd = ((const coupling *)subject->data)->samd;
    int64_t first;
    const size_t n = (size_t)basin_system_home(s->system, &first);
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
        status = specimen_evaluate(s, NULL, error);
        energy[side] = s->energy.energy;
    }
    free(at);
    if (status) return status;
    basin_group_sum(basin_system_group(s->system), &slope, 1);
    const double miss = fabs((energy[1] - energy[0]) / 0.02 / slope - 1);
    return conclude(result, grade_if(miss <= 1e-6), "error %.1e (limit 1e-06)", miss);
}

basin_status check_samd_forces(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    coupling c = {subject, {0.5, 5, 2000, 0, true}, NULL};
    basin_oracle_subject coupled = basin_oracle_subject_of(subject->system);
    coupled.seed = subject->seed;
    coupled.equip = couple;
    coupled.data = &c;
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
static basin_status begin(trajectory *t, const basin_system *start, coupling *c, const basin_md_options *options,
                          basin_error *error) {
    *t = (trajectory){basin_system_copy(start), NULL};
    if (c) BASIN_TRY(couple(c, t->system, error));
    BASIN_TRY(basin_md_create(t->system, options, 0, &t->md, error));
    basin_md_draw_velocities(t->md, 2 * options->temperature);
    return BASIN_OK;
}

static void end(trajectory *t) {
    basin_md_free(t->md);
    basin_system_free(t->system);
}

/* With r_D on a shell of neighbours, the sets change all the time. Were s not to follow d, each change would add or
 * take about κ times the square of the jump in d. */
basin_status check_samd_energy(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    double spacing, worst[2] = {0, 0};
    BASIN_TRY(basin_system_shell(subject->system, &spacing, NULL, error));
    coupling c = {subject, {0.5, 0, 5000, 1.06 * spacing, true}, NULL};
    basin_samd_state state = {0};
    for (int fine = 0; fine < 2; fine++) {
        const basin_md_options options = {.thermostat = BASIN_NO_THERMOSTAT,
                                          .temperature = 300,
                                          .timestep = fine ? 0.000125 : 0.001,
                                          .damping = 1,
                                          .seed = subject->seed};
        trajectory t;
        basin_thermo first = {0}, now = {0};
        basin_status status = begin(&t, subject->system, &c, &options, error);
        for (int k = 0; k <= 50 && !status; k++) {
            status = basin_md_run(t.md, k ? lround(0.004 / options.timestep) : 1,
                                  error); /* the first step gives s its speeds */
            if (!status) status = basin_md_measure(t.md, k ? &now : &first, error);
            if (k) worst[fine] = fmax(worst[fine], fabs(now.conserved - first.conserved));
        }
        if (!status) state = basin_samd_read(c.samd);
        end(&t);
        if (status) return status;
    }
    const double share = worst[1] / state.coupling;
    return conclude(result, grade_if(share <= 5e-3 && worst[1] < worst[0] / 2 && state.changes >= 100),
                    "over %lld changes of neighbours, the error is %.1e eV at 1 fs and %.1e at 0.125 fs, or %.1e of "
                    "the coupling energy (limit 5e-3)",
                    (long long)state.changes, worst[0], worst[1], share);
}

static basin_status uncoupled_gap(const basin_oracle_subject *subject, double *gap, basin_error *error) {
    const basin_md_options options = basin_samd_dynamics(300);
    coupling c = {subject, {0, 5, 20000, 0, true}, NULL};
    basin_vec *x[2] = {NULL, NULL};
    basin_status status = BASIN_OK;
    for (int k = 0; k < 2 && !status; k++) {
        trajectory t;
        status = begin(&t, subject->system, k ? &c : NULL, &options, error);
        if (!status) status = basin_md_run(t.md, 400, error);
        x[k] = basin_system_gather(t.system, BASIN_POSITIONS);
        end(&t);
    }
    if (!status) *gap = compare_vectors(x[0], x[1], (size_t)basin_system_size(subject->system)).worst;
    free(x[0]);
    free(x[1]);
    return status;
}

/* The potential's and the coupling's energies, for each atom and in kT. */
static basin_status equilibrium(const basin_oracle_subject *subject, const basin_system *start, coupling *c,
                                average mean[2], int64_t *changes, basin_error *error) {
    const basin_md_options options = {.thermostat = BASIN_LANGEVIN,
                                      .temperature = 100,
                                      .timestep = 0.003,
                                      .damping = 0.1,
                                      .seed = subject->seed + (c != NULL)};
    const int readings = (int)ceil(100 * subject->effort);
    const double unit = (double)basin_system_size(start) * BASIN_KB * options.temperature * readings;
    double batch[2][BATCHES] = {{0}};
    trajectory t;
    basin_status status = begin(&t, start, c, &options, error);
    if (!status) status = basin_md_run(t.md, 1500, error);
    for (int k = 0; k < BATCHES * readings && !status; k++) {
        basin_thermo now = {0};
        status = basin_md_run(t.md, 15, error);
        if (!status) status = basin_md_measure(t.md, &now, error);
        const basin_samd_state state = c ? basin_samd_read(c->samd) : (basin_samd_state){0};
        batch[0][k / readings] += (now.potential - state.coupling) / unit;
        batch[1][k / readings] += state.coupling / unit;
        *changes = state.changes;
    }
    for (int k = 0; k < 2; k++) mean[k] = average_of(batch[k], BATCHES);
    end(&t);
    return status;
}

/* At T_s = T and with fixed sets, s integrates out: each s − d is a free spring, with 3kT/2. */
basin_status check_samd_limits(const basin_oracle_subject *subject, basin_oracle_result *result, basin_error *error) {
    double gap = 0;
    BASIN_TRY(uncoupled_gap(subject, &gap, error));
    basin_group *self = basin_group_self();
    basin_system *crystal;
    coupling c = {subject, {0.5, 20, 100, 0, true}, NULL};
    average plain[2] = {{0, 0}}, shuffled[2] = {{0, 0}};
    int64_t changes = 0;
    basin_status status = small_crystal(subject, self, 3, BASIN_MIXED, &crystal, error);
    if (!status) status = equilibrium(subject, crystal, NULL, plain, &changes, error);
    if (!status) status = equilibrium(subject, crystal, &c, shuffled, &changes, error);
    basin_system_free(crystal);
    basin_group_free(self);
    if (status) return status;
    const double excess = shuffled[0].mean - plain[0].mean, spread = hypot(shuffled[0].error, plain[0].error);
    const bool passed = gap <= 1e-10 && fabs(excess) <= allowed_errors(2) * spread &&
                        fabs(shuffled[1].mean - 1.5) <= allowed_errors(2) * shuffled[1].error;
    return conclude(result, grade_if(passed),
                    "at κ = 0, atoms part by %.1e Å (limit 1e-10); at T_s = T, with %lld changes of neighbours, the "
                    "energy is plain MD's "
                    "to %.3f ± %.3f kT an atom, and the coupling has %.3f ± %.3f (theory: 1.5)",
                    gap, (long long)changes, excess, spread, shuffled[1].mean, shuffled[1].error);
}
