#include "diffusion.h"

static bool vacate(void *data, basin_atom *atom) {
    (void)data;
    return atom->id != 1;
}

/* On octahedral sites, spread evenly by the additive recurrence of the plastic number, so that they start far apart. */
static void add_carbons(const benchmark *b, basin_system *system) {
    static const double stride[3] = {0.8191725, 0.6710436, 0.5497005};
    const int64_t first = basin_system_size(system) + 1;
    basin_system_set_type(system, 1, "C", 0);
    for (int n = 0; n < b->carbons && basin_group_rank(basin_system_group(system)) == 0; n++) {
        basin_atom carbon = {.id = first + n, .type = 1};
        for (int k = 0; k < 3; k++)
            carbon.x[k] = b->constant * (floor(fmod(0.5 + n * stride[k], 1) * b->cells.value[k]) + 0.5 * (k == n % 3));
        basin_system_add(system, &carbon);
    }
}

/* In iron with carbon, no iron atom should jump. */
static int iron_jumps(const scene *s, basin_system *system, const basin_jump *jumps, int count) {
    (void)s;
    (void)system;
    int found = 0;
    for (int k = 0; k < count; k++) found += jumps[k].type == 0;
    return found;
}

/* A vacancy moves atoms from site to site, by one step, or by two when one follows the other within a window. */
static int odd_jumps(const scene *s, basin_system *system, const basin_jump *jumps, int count) {
    (void)system;
    const double half = ((const benchmark *)s->data)->constant / 2;
    int found = 0;
    for (const basin_jump *j = jumps; j < jumps + count; j++) {
        bool on_lattice = true;
        for (int k = 0; k < 3; k++)
            on_lattice &= fabs(remainder(j->by[k], half)) < 0.4 * half && fabs(j->by[k]) < 2.5 * half &&
                          (lround(j->by[k] / half) - lround(j->by[0] / half)) % 2 == 0;
        found += !on_lattice;
    }
    return found;
}

basin_status diffusion_build(scene *s, benchmark *b, defect kind, basin_error *error) {
    basin_crystal iron = basin_crystal_defaults();
    iron.lattice = BASIN_BCC;
    iron.element = "Fe";
    for (int k = 0; k < 3; k++) iron.cells[k] = (int64_t)b->cells.value[k];
    iron.edit = kind == VACANCY ? vacate : NULL;
    scene_clear(s);
    BASIN_TRY(basin_crystal_fit(case_potential(s->run), &iron, NULL, error));
    b->constant = iron.constant;
    BASIN_TRY(basin_crystal_build(s->team, &iron, &s->system, error));
    if (kind == CARBON) add_carbons(b, s->system);
    BASIN_TRY(basin_system_commit(s->system, error));
    BASIN_TRY(basin_system_set_potential(s->system, case_potential(s->run), NULL, BASIN_MIXED, error));
    s->inputs = json_pack("[o, I]", number_list(b->cells.value, 3), (json_int_t)kind * b->carbons);
    s->tracked = (int)kind;
    s->unexpected = kind == CARBON ? iron_jumps : odd_jumps;
    s->data = b;
    return relax_scene(s, false, error);
}

/* A total over the time. Its interval is the wider of Poisson's, and the one from the scatter of the samples. */
static basin_estimate rate_of(const scene *s, const char *key, double events, double time) {
    double total = 0, squares = 0, samples = 0;
    for (const trial *t = s->trials; t < s->trials + s->count; t++) total += trial_sum(t, key);
    for (const trial *t = s->trials; t < s->trials + s->count; t++)
        for (int k = 0; k < t->count; k++, samples++)
            squares += pow(number_at(trial_result(t, k), key) - total / time * t->time, 2);
    if (!(total > 0)) return (basin_estimate){0, 0, INFINITY};
    const basin_estimate counted = scaled(basin_poisson_rate((int64_t)events, time, 0.95), total / events);
    const double factor = exp(2 * sqrt(squares * samples / (samples - 1)) / total);
    return (basin_estimate){total / time, fmin(counted.low, total / time / factor),
                            fmax(counted.high, total / time * factor)};
}

basin_status diffusion_measure(scene *s, const benchmark *b, double temperature, const basin_samd_options *samd,
                               const char *title, mobility *m, basin_error *error) {
    const double longest = samd ? b->longest_time : b->plain_longest_time,
                 wanted = (double)(samd ? b->jumps : b->plain_jumps);
    char name[60] = "md";
    if (samd) snprintf(name, sizeof name, "samd_%g_%g_%g", samd->kappa, samd->friction, samd->temperature);
    *m = (mobility){0};
    s->count = s->done = 0;
    const trial *last = s->trials;
    double length = b->first_time, spent = 0;
    do {
        trial *t = trial_add(s, temperature, samd ? b->timestep : b->plain_timestep, samd, "%s_%g_%s_round%d",
                             s->tracked == CARBON ? "carbon" : "vacancy", temperature, name, s->count + 1);
        t->count = (int)b->samples;
        t->time = length;
        t->every = length / 10;
        BASIN_TRY(trials_run(s, error));
        m->events += trial_sum(t, "jumps");
        m->other += trial_sum(t, "other");
        spent += length;
        /* Aims at the jumps that are still wanted, in whole lags, and grows at most fourfold. */
        length = 10 * ceil(fmin(fmin(spent * (wanted / (m->events + 1) - 1), 4 * spent), longest - spent) / 10);
        if (t->time > last->time) last = t;
    } while (m->events < 0.8 * wanted && length > 0);
    m->time = spent * (double)b->samples;
    m->squared = rate_of(s, "lagged", m->events, m->time);
    m->jumps = m->events > 0 ? rate_of(s, "jumps", m->events, m->time) : basin_poisson_rate(0, m->time, 0.95);
    double *means = basin_allocate((size_t)last->count, sizeof *means);
    for (int k = 0; k < last->count; k++) means[k] = number_at(trial_result(last, k), "temperature");
    m->temperature = basin_mean(means, last->count);
    free(means);
    const double atoms = s->tracked == CARBON ? 1 : (double)basin_system_size(s->system);
    if (title)
        write_history(case_table(s->run, s->tracked == CARBON ? "fig3_carbon" : "fig3"), last, SQUARED, true, atoms,
                      title);
    return BASIN_OK;
}
