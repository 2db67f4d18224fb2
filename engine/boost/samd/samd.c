/* The variables s of shuffling accelerated MD, and their Langevin dynamics (Wan and others, Eq. 2), by BAOAB. */
#include "boost/samd/samd.h"

#include "core/vec.h"
#include "dynamics/md.h"
#include "io/archive.h"
#include "support/memory.h"
#include "support/random.h"

basin_samd_options basin_samd_defaults(void) {
    return (basin_samd_options){.kappa = 0.05, .friction = 5, .temperature = 2000};
}

basin_md_options basin_samd_dynamics(double temperature) {
    return (basin_md_options){.thermostat = BASIN_NOSE_HOOVER,
                              .temperature = temperature,
                              .timestep = 0.0005,
                              .damping = 0.01,
                              .seed = 1,
                              .no_chain = true};
}

void samd_refresh(basin_samd *samd) {
    const basin_system *system = samd->system;
    const atom_table *atoms = &system->atoms;
    if (samd->ordering == system->ordering) return;
    samd->ordering = system->ordering;
    RESIZE(samd->tag, atoms->owned);
    RESIZE(samd->stiffness, atoms->owned);
    RESIZE(samd->mobility, atoms->owned);
    RESIZE(samd->root_mobility, atoms->owned);
    RESIZE(samd->row, atoms->owned);
    for (int i = 0; i < atoms->owned; i++) {
        const bool fixed = atoms->marks[i] & BASIN_FIXED;
        const double mobility = fixed ? 0 : 1 / (system->mass[atoms->type[i]] * BASIN_MVV);
        const uint64_t mixed = (uint64_t)atoms->id[i] * 0x9E3779B97F4A7C15U;
        samd->tag[i] = TAG_COUNT + (uint32_t)(((mixed ^ (mixed >> 29)) * 0xBF58476D1CE4E5B9U) >> 48);
        samd->stiffness[i] = fixed ? 0 : samd->options.kappa;
        for (int k = 0; k < 3; k++) {
            samd->mobility[i][k] = mobility;
            samd->root_mobility[i][k] = sqrt(mobility);
        }
    }
}

VECTORISED static void pull(size_t length, double impulse, const double *restrict mobility,
                            const double *restrict offset, const double *restrict s, double *restrict speed) {
    for (size_t k = 0; k < length; k++) speed[k] += impulse * mobility[k] * (offset[k] - s[k]);
}

VECTORISED static void wander(int count, double dt, double kept, double agitation, const double *restrict root_mobility,
                              const float *restrict noise, double *restrict speed, double *restrict s) {
    for (int k = 0; k < 3 * count; k++) {
        const double after = kept * speed[k] + agitation * root_mobility[k] * noise[k];
        s[k] += dt / 2 * (speed[k] + after);
        speed[k] = after;
    }
}

static void stir(basin_samd *samd, const basin_md *md, int64_t step, double dt, double kept) {
    atom_table *atoms = &samd->system->atoms;
    const double agitation = sqrt((1 - kept * kept) * BASIN_KB * samd->options.temperature);
    const random_key key = {md->options.seed, md->sample, FOR_SHUFFLING, step};
    for (int i = 0; i < atoms->owned; i += NOISE_BATCH) {
        const int count = atoms->owned - i < NOISE_BATCH ? atoms->owned - i : NOISE_BATCH;
        float noise[NOISE_BATCH][3];
        random_noise(key, atoms->id + i, count, noise);
        wander(count, dt, kept, agitation, samd->root_mobility[i], (const float *)noise, atoms->s_speed[i],
               atoms->s[i]);
    }
}

static void kick(void *data, const basin_md *md) {
    basin_samd *samd = data;
    atom_table *atoms = &samd->system->atoms;
    samd_refresh(samd);
    pull(3 * (size_t)atoms->owned, md->options.timestep / 2 * samd->options.kappa, (const double *)samd->mobility,
         (const double *)atoms->offset, (const double *)atoms->s, (double *)atoms->s_speed);
}

static void drift(void *data, const basin_md *md) {
    basin_samd *samd = data;
    samd_refresh(samd);
    if (!samd->moving) stir(samd, md, -1, 0, 0);
    samd->moving = true;
    kick(samd, md);
    stir(samd, md, md->step, md->options.timestep, exp(-md->options.timestep * samd->options.friction));
}

static double kinetic(void *data) {
    const basin_system *system = ((const basin_samd *)data)->system;
    const atom_table *atoms = &system->atoms;
    double sum = 0;
    for (int i = 0; i < atoms->owned; i++)
        sum += system->mass[atoms->type[i]] * dot(atoms->s_speed[i], atoms->s_speed[i]);
    return BASIN_MVV / 2 * group_total(system->group, sum);
}

static void destroy(void *data) {
    basin_samd *samd = data;
    atom_table *atoms = &samd->system->atoms;
    void *const arrays[] = {atoms->s,        atoms->s_speed, atoms->offset,       atoms->set, samd->tag,
                            samd->stiffness, samd->mobility, samd->root_mobility, samd->row,  samd->pair,
                            samd->bond,      samd->ghost,    samd->place,         samd->sum};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
    atoms->s = atoms->s_speed = atoms->offset = NULL;
    atoms->set = NULL;
    samd->system->companion = (companion){0};
    neighbours_free(&samd->list);
    free(samd);
}

static basin_status check_options(const basin_system *system, const basin_samd_options *o, basin_error *error) {
    if (!(o->kappa >= 0 && o->friction >= 0 && o->temperature >= 0 && o->radius > 0))
        return basin_fail(error, BASIN_BAD_INPUT, "SAMD's κ, γ_s, T_s and r_D must not be negative");
    if (system->atoms.s) return basin_fail(error, BASIN_BAD_INPUT, "the system already has SAMD");
    if (o->radius > system->cutoff)
        return basin_fail(error, BASIN_BAD_INPUT, "r_D = %g Å is past the potential's cutoff of %g Å", o->radius,
                          system->cutoff);
    if (o->any_range || basin_group_rank(group_whole(system->group))) return BASIN_OK;
    if (o->kappa < 0.01 || o->kappa > 0.5)
        basin_group_warn(system->group, "κ = %g eV/Å² is outside the published range of 0.01 to 0.5", o->kappa);
    if (o->friction < 1 || o->friction > 100)
        basin_group_warn(system->group, "γ_s = %g/ps is outside the published range of 1 to 100", o->friction);
    if (o->temperature > 40000)
        basin_group_warn(system->group, "T_s = %g K is above the highest published value of 40000", o->temperature);
    return BASIN_OK;
}

basin_status basin_samd_attach(basin_system *system, const basin_samd_options *options, basin_samd **result,
                               basin_error *error) {
    basin_samd_options o = *options;
    if (o.radius == 0) BASIN_TRY(basin_system_shell(system, NULL, &o.radius, error));
    BASIN_TRY(check_options(system, &o, error));
    basin_samd *samd;
    NEW(samd, 1);
    *samd = (basin_samd){.system = system, .options = o};
    BASIN_TRY(basin_system_add_term(
        system, (basin_term){"samd", BASIN_TRANSLATION | BASIN_PERMUTATION, 0, samd, shuffle_add, destroy}, error));
    atom_table *atoms = &system->atoms;
    NEW(atoms->s, atoms->room);
    NEW(atoms->s_speed, atoms->room);
    NEW(atoms->offset, atoms->room);
    NEW(atoms->set, atoms->room);
    system->companion = (companion){samd, drift, kick, kinetic, shuffle_add_in_lanes};
    /* Every set of neighbours is new, which carries s to d. */
    const basin_status status = basin_system_evaluate(system, NULL, error);
    samd->changes = 0;
    samd->attached = true;
    if (status) basin_system_remove_term(system, "samd");
    if (result) *result = status ? NULL : samd;
    return status;
}

basin_samd_state basin_samd_read(const basin_samd *samd) {
    const basin_system *system = samd->system;
    const atom_table *atoms = &system->atoms;
    double sum[3] = {0, 0, (double)samd->changes};
    for (int i = 0; i < atoms->owned; i++) {
        if (atoms->marks[i] & BASIN_FIXED) continue;
        sum[0] += samd->options.kappa / 2 * distance2(atoms->s[i], atoms->offset[i]);
        sum[1]++;
    }
    basin_group_sum(system->group, sum, 3);
    return (basin_samd_state){samd->options.radius, sum[0],
                              2 * kinetic(system->companion.data) / (3 * sum[1] * BASIN_KB), (int64_t)sum[2],
                              (int)group_largest(system->group, samd->most_neighbours)};
}

void basin_samd_get(basin_samd *samd, basin_vec *s, basin_vec *force) {
    const atom_table *atoms = &samd->system->atoms;
    home_collect(samd->system, atoms->s, s, sizeof *s);
    if (!force) return;
    samd_refresh(samd);
    basin_vec *own;
    NEW(own, atoms->owned);
    for (int i = 0; i < 3 * atoms->owned; i++)
        own[i / 3][i % 3] = samd->stiffness[i / 3] * (atoms->offset[i / 3][i % 3] - atoms->s[i / 3][i % 3]);
    home_collect(samd->system, own, force, sizeof *force);
    free(own);
}

void basin_samd_set(basin_samd *samd, const basin_vec *s) {
    home_deliver(samd->system, s, samd->system->atoms.s, sizeof *s);
}

void samd_archive(basin_samd *samd, basin_archive *a) {
    atom_table *atoms = &samd->system->atoms;
    archive_column(a, atoms->s, sizeof *atoms->s);
    archive_column(a, atoms->s_speed, sizeof *atoms->s_speed);
    archive_column(a, atoms->offset, sizeof *atoms->offset);
    archive_column(a, atoms->set, sizeof *atoms->set);
    double changes = (double)samd->changes;
    archive_totals(a, &changes, 1);
    samd->changes = (int64_t)changes;
    samd->most_neighbours = (int)group_largest(samd->system->group, samd->most_neighbours);
    ARCHIVE(a, samd->most_neighbours);
    ARCHIVE(a, samd->moving);
    ARCHIVE(a, samd->warned);
}
