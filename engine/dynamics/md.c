/* Velocity Verlet, and its Langevin form BAOAB (Leimkuhler and Matthews, Appl. Math. Res. Express 2013, 34), which
 * samples the positions of a harmonic solid exactly at any stable time step. */
#include "dynamics/md.h"

#include "core/vec.h"
#include "parallel/system.h"
#include "support/memory.h"
#include "support/random.h"

#define LONGEST_MOVE 1.0 /* Å in one step; a sound run stays under a tenth of it */

basin_md_options basin_md_defaults(void) {
    return (basin_md_options){
        .thermostat = BASIN_LANGEVIN, .temperature = 300, .timestep = 0.002, .damping = 1, .seed = 1};
}

basin_status basin_md_change(basin_md *md, const basin_md_options *options, basin_error *error) {
    if (!(options->timestep > 0 && options->damping > 0 && options->temperature >= 0))
        return basin_fail(error, BASIN_BAD_INPUT,
                          "the time step and damping must be positive, and the temperature too");
    if (options->thermostat == BASIN_NOSE_HOOVER && options->temperature == 0)
        return basin_fail(error, BASIN_BAD_INPUT, "the Nosé–Hoover thermostat needs a temperature above zero");
    BASIN_TRY(loading_configure(md, options, error));
    md->options = *options;
    return md->with_barostat && md->step && !md->measured ? md_prime(md, error) : BASIN_OK;
}

basin_status basin_md_create(basin_system *system, const basin_md_options *options, int sample, basin_md **md,
                             basin_error *error) {
    *md = NULL;
    for (int t = 0; t < system->types; t++)
        if (!(system->mass[t] > 0)) return basin_fail(error, BASIN_BAD_INPUT, "type %d has no mass", t + 1);
    if (kinetic_measure(system).freedom < 1) return basin_fail(error, BASIN_BAD_INPUT, "no atom is free to vibrate");
    basin_md fresh = {.system = system, .sample = (uint32_t)sample, .pace = 1, .first_cell = system->cell};
    BASIN_TRY(basin_md_change(&fresh, options, error));
    *md = duplicate(&fresh, 1, sizeof fresh);
    return BASIN_OK;
}

int64_t basin_md_steps(const basin_md *md) { return md->step; }

void basin_md_free(basin_md *md) {
    if (!md) return;
    free(md->mobility);
    free(md->root_mobility);
    free(md->mass);
    free(md->span);
    free(md);
}

/* A span is at most a batch of noise, and is made of whole blocks so that its loops fill their vectors. */
static void find_spans(basin_md *md) {
    enum { BLOCK = 16 };
    const int owned = md->system->atoms.owned;
    RESIZE(md->span, owned / BLOCK + 1);
    md->spans = 0;
    for (int first = 0; first < owned; first += BLOCK) {
        const int count = owned - first < BLOCK ? owned - first : BLOCK;
        bool moves = false;
        for (int i = first; i < first + count; i++) moves |= md->mass[i] > 0;
        if (!moves) continue;
        atom_span *last = md->spans ? &md->span[md->spans - 1] : NULL;
        if (last && last->first + last->count == first && last->count < NOISE_BATCH)
            last->count += count;
        else
            md->span[md->spans++] = (atom_span){first, count, first};
    }
}

/* Spans of the same masses read one copy of the mobilities, which then stays in cache. */
static void share_mobilities(basin_md *md) {
    const atom_span *model = md->span;
    for (atom_span *span = md->span; span < md->span + md->spans; span++) {
        const size_t bytes = (size_t)span->count * sizeof *md->mass;
        if (span->count > model->count || memcmp(md->mass + span->first, md->mass + model->first, bytes) != 0)
            model = span;
        span->alike = model->first;
    }
}

static void update_mobility(basin_md *md) {
    const basin_system *system = md->system;
    if (md->ordering == system->ordering) return;
    const atom_table *atoms = &system->atoms;
    RESIZE(md->mobility, atoms->owned);
    RESIZE(md->root_mobility, atoms->owned);
    RESIZE(md->mass, atoms->owned);
    md->partly_held = false;
    for (int i = 0; i < atoms->owned; i++) {
        const bool fixed = atoms->marks[i] & BASIN_FIXED;
        md->mass[i] = fixed ? 0 : system->mass[atoms->type[i]];
        const double mobility = fixed ? 0 : 1 / (md->mass[i] * BASIN_MVV);
        for (int k = 0; k < 3; k++) {
            md->mobility[i][k] = mobility;
            md->root_mobility[i][k] = sqrt(mobility);
        }
        md->partly_held |= !fixed && atoms->marks[i] & BASIN_HELD;
        if (fixed) memset(atoms->v[i], 0, sizeof *atoms->v);
    }
    find_spans(md);
    share_mobilities(md);
    const kinetic_state state = kinetic_measure(system);
    md->total_mass = state.mass;
    md->freedom = state.freedom;
    memcpy(md->drifts, state.drifts, sizeof md->drifts);
    md->ordering = system->ordering;
}

/* A fixed atom has no mobility. One that is held along some axes only loses its speed and force along them. */
static void hold_axes(basin_md *md) {
    atom_table *atoms = &md->system->atoms;
    for (int i = 0; md->partly_held && i < atoms->owned; i++)
        for (int k = 0; k < 3; k++)
            if (basin_is_held(atoms->marks[i], k)) atoms->v[i][k] = atoms->f[i][k] = 0;
}

/* Unit normal numbers for up to a batch of atoms, and zero along their held axes. */
static void draw_noise(const basin_md *md, random_purpose purpose, int first, int count, float noise[NOISE_BATCH][3]) {
    const atom_table *atoms = &md->system->atoms;
    random_noise((random_key){md->options.seed, md->sample, purpose, md->step}, atoms->id + first, count, noise);
    for (int i = 0; md->partly_held && i < count; i++)
        for (int k = 0; k < 3; k++)
            if (basin_is_held(atoms->marks[first + i], k)) noise[i][k] = 0;
}

basin_status md_blame(const basin_md *md, basin_error *error) {
    return basin_fail(error, error->status, "step %lld: %s", (long long)md->step, error->message);
}

basin_status md_prime(basin_md *md, basin_error *error) {
    md->ordering = 0;
    md->measured = md->with_barostat;
    if (basin_system_evaluate(md->system, md->measured ? &md->energy : NULL, error)) return md_blame(md, error);
    update_mobility(md);
    grips_balance(md);
    hold_axes(md);
    return BASIN_OK;
}

void basin_md_draw_velocities(basin_md *md, double temperature) {
    md->ordering = 0;
    update_mobility(md);
    atom_table *atoms = &md->system->atoms;
    float noise[NOISE_BATCH][3];
    for (int i = 0; i < atoms->owned; i++) {
        const int left = atoms->owned - i;
        if (i % NOISE_BATCH == 0) draw_noise(md, FOR_VELOCITIES, i, left < NOISE_BATCH ? left : NOISE_BATCH, noise);
        for (int k = 0; k < 3; k++)
            atoms->v[i][k] = sqrt(BASIN_KB * temperature) * md->root_mobility[i][k] * noise[i % NOISE_BATCH][k];
    }
    const kinetic_state state = kinetic_measure(md->system);
    for (int i = 0; i < atoms->owned; i++) add_scaled(atoms->v[i], -1, state.drift);
}

VECTORISED static void kick(size_t length, double dt, const double *restrict mobility, const double *restrict f,
                            double *restrict v) {
    for (size_t k = 0; k < length; k++) v[k] += dt * mobility[k] * f[k];
}

static void half_kick(const basin_md *md, atom_span span) {
    const atom_table *atoms = &md->system->atoms;
    kick(3 * (size_t)span.count, md->options.timestep / 2, (const double *)(md->mobility + span.alike),
         (const double *)(atoms->f + span.first), (double *)(atoms->v + span.first));
}

/* Both drifts return how many speeds are past `limit`, or not numbers. */
VECTORISED static int drift(size_t length, double dt, double limit, const double *restrict v, double *restrict x) {
    int64_t fast = 0;
    for (size_t k = 0; k < length; k++) {
        x[k] += dt * v[k];
        fast += !(fabs(v[k]) < limit);
    }
    return (int)fast;
}

VECTORISED static int drift_with_friction(size_t length, double dt, double limit, double kept, double agitation,
                                          const double *restrict root_mobility, const float *restrict noise,
                                          double *restrict v, double *restrict x) {
    int64_t fast = 0;
    for (size_t k = 0; k < length; k++) {
        const double before = v[k], after = kept * before + agitation * root_mobility[k] * noise[k];
        x[k] += dt / 2 * (before + after);
        v[k] = after;
        fast += !(fabs(after) < limit);
    }
    return (int)fast;
}

static basin_status report_runaway(const basin_md *md, double limit, basin_error *error) {
    const atom_table *atoms = &md->system->atoms;
    int i = 0;
    while (i + 1 < atoms->owned && norm(atoms->v[i]) < limit) i++;
    return basin_fail(error, BASIN_BAD_INPUT,
                      "step %lld: atom %lld at (%.3f, %.3f, %.3f) has speed %.4g Å/ps, more than %g Å a step; "
                      "shorten the time step, or look for atoms too close together",
                      (long long)md->step, (long long)atoms->id[i], atoms->x[i][0], atoms->x[i][1], atoms->x[i][2],
                      norm(atoms->v[i]), LONGEST_MOVE);
}

basin_status md_before_forces(basin_md *md, basin_error *error) {
    const basin_md_options *options = &md->options;
    atom_table *atoms = &md->system->atoms;
    update_mobility(md);
    md->step++;
    if (options->thermostat == BASIN_NOSE_HOOVER) thermostat_half_step(md);
    if (md->with_barostat) barostat_open(md);
    const companion *extra = &md->system->companion;
    if (extra->data) extra->drift(extra->data, md);
    const double dt = options->timestep, limit = LONGEST_MOVE / dt, kept = exp(-dt / options->damping);
    const double agitation = sqrt((1 - kept * kept) * BASIN_KB * options->temperature);
    hold_axes(md);
    int fast = 0;
    for (const atom_span *span = md->span; span < md->span + md->spans; span++) {
        const size_t length = 3 * (size_t)span->count;
        double *v = (double *)(atoms->v + span->first), *x = (double *)(atoms->x + span->first);
        half_kick(md, *span);
        if (options->thermostat == BASIN_LANGEVIN) {
            float noise[NOISE_BATCH][3];
            draw_noise(md, FOR_LANGEVIN, span->first, span->count, noise);
            fast += drift_with_friction(length, dt, limit, kept, agitation,
                                        (const double *)(md->root_mobility + span->alike), (const float *)noise, v, x);
        } else {
            fast += drift(length, dt, limit, v, x);
        }
    }
    grips_stop(md, options->thermostat == BASIN_LANGEVIN ? dt / 2 : dt);
    if (md->with_barostat) barostat_move_cell(md, dt / 2);
    if (md->with_loading) loading_step(md);
    return basin_group_agree(md->system->group, fast ? report_runaway(md, limit, error) : BASIN_OK, error);
}

void md_after_forces(basin_md *md, const basin_energy *energy) {
    md->measured = energy != NULL;
    if (energy) md->energy = *energy;
    update_mobility(md);
    grips_balance(md);
    hold_axes(md);
    for (int s = 0; s < md->spans; s++) half_kick(md, md->span[s]);
    const companion *extra = &md->system->companion;
    if (extra->data) extra->kick(extra->data, md);
    if (md->with_barostat) barostat_close(md);
    if (md->options.thermostat == BASIN_NOSE_HOOVER) thermostat_half_step(md);
}

basin_status md_step(basin_md *md, basin_error *error) {
    basin_energy energy, *wanted = md->with_barostat ? &energy : NULL;
    BASIN_TRY(md_before_forces(md, error));
    if (basin_system_evaluate(md->system, wanted, error)) return md_blame(md, error);
    md_after_forces(md, wanted);
    return BASIN_OK;
}

basin_status basin_md_run(basin_md *md, int64_t steps, basin_error *error) {
    BASIN_TRY(md_prime(md, error));
    for (int64_t step = 0; step < steps; step++) BASIN_TRY(md_step(md, error));
    return BASIN_OK;
}

static basin_thermo describe(const basin_md *md, const basin_energy *energy) {
    const kinetic_state motion = kinetic_measure(md->system);
    const companion *extra = &md->system->companion;
    basin_thermo thermo = {.step = md->step,
                           .potential = energy->energy,
                           .kinetic = motion.total,
                           .temperature = 2 * motion.thermal / (motion.freedom * BASIN_KB),
                           .conserved = energy->energy + motion.total + thermostat_energy(md) + barostat_energy(md)};
    if (extra->data) thermo.conserved += extra->kinetic(extra->data);
    for (int k = 0; k < 6; k++)
        thermo.stress[k] = energy->stress[k] - motion.flux[k] * BASIN_GPA / system_volume(md->system);
    strain_between(&md->first_cell, &md->system->cell, thermo.strain);
    return thermo;
}

bool basin_md_latest(const basin_md *md, basin_thermo *thermo) {
    if (md->measured) *thermo = describe(md, &md->energy);
    return md->measured;
}

basin_status basin_md_measure(basin_md *md, basin_thermo *thermo, basin_error *error) {
    basin_system *system = md->system;
    /* Another kernel may have made the forces. Keeping them means that looking never changes a trajectory. */
    const int64_t ordering = system->ordering;
    basin_vec *kept = duplicate(system->atoms.f, (size_t)system->atoms.owned, sizeof *kept);
    basin_energy energy;
    const basin_status status = basin_system_evaluate(system, &energy, error);
    if (ordering == system->ordering) memcpy(system->atoms.f, kept, (size_t)system->atoms.owned * sizeof *kept);
    free(kept);
    if (status) return md_blame(md, error);
    *thermo = describe(md, &energy);
    return BASIN_OK;
}
