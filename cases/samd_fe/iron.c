/* The benchmark's two systems, and the thermometers at their defects. */
#include "benchmark.h"

static bool vacate(void *, basin_atom *atom) { return atom->id != 1; }

/* On octahedral sites, spread evenly by the additive recurrence of the plastic number, so that they start far apart. */
static void add_carbons(const benchmark *b, const basin_reals *cells, basin_system *system) {
    static const double stride[3] = {0.8191725, 0.6710436, 0.5497005};
    const int64_t first = basin_system_size(system) + 1;
    basin_system_set_type(system, 1, "C", 0);
    for (int n = 0; n < b->set.carbons && basin_group_rank(basin_system_group(system)) == 0; n++) {
        basin_atom carbon = {.id = first + n, .type = 1};
        for (int k = 0; k < 3; k++)
            carbon.x[k] = b->constant * (floor(fmod(0.5 + n * stride[k], 1) * cells->value[k]) + 0.5 * (k == n % 3));
        basin_system_add(system, &carbon);
    }
}

/* In iron with carbon, no iron atom should jump. */
static int iron_jumps(const scene *, const basin_jump *jumps, int count) {
    int found = 0;
    for (int k = 0; k < count; k++) found += jumps[k].type == 0;
    return found;
}

/* A vacancy moves atoms from site to site, by one step, or by two when one follows the other within a window. */
static int odd_jumps(const scene *s, const basin_jump *jumps, int count) {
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

/* Along one axis, the lattice plane of each atom, counted from that of the vacancy, which is the plane that has the
 * fewest atoms. The lattice may have drifted, and its phase says how far. */
static void planes_from_vacancy(const basin_vec *x, int atoms, int axis, int planes, double spacing, int *plane) {
    double sine = 0, cosine = 0;
    for (int i = 0; i < atoms; i += 1 + atoms / 30) {
        sine += sin(2 * M_PI * x[i][axis] / spacing);
        cosine += cos(2 * M_PI * x[i][axis] / spacing);
    }
    const double drift = atan2(sine, cosine) / (2 * M_PI);
    int *filled = basin_allocate((size_t)planes, sizeof *filled), emptiest = 0;
    for (int i = 0; i < atoms; i++) {
        plane[i] = (int)((lround(x[i][axis] / spacing - drift) % planes + planes) % planes);
        filled[plane[i]]++;
    }
    for (int p = 0; p < planes; p++)
        if (filled[p] < filled[emptiest]) emptiest = p;
    for (int i = 0; i < atoms; i++) plane[i] = (plane[i] - emptiest + planes) % planes;
    free(filled);
}

/* Of the 8 atoms next to the vacancy, which are one plane from it along each axis. */
static double vacancy_temperature(const scene *s, basin_system *system) {
    const int atoms = (int)basin_system_size(system);
    const double spacing = ((const benchmark *)s->data)->constant / 2;
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS), *v = basin_system_gather(system, BASIN_VELOCITIES);
    int *plane = basin_allocate((size_t)atoms, sizeof *plane), *beside = basin_allocate((size_t)atoms, sizeof *beside);
    for (int axis = 0; axis < 3; axis++) {
        const int planes = (int)lround(basin_system_cell(system)->edge[axis][axis] / spacing);
        planes_from_vacancy(x, atoms, axis, planes, spacing, plane);
        for (int i = 0; i < atoms; i++) beside[i] += plane[i] == 1 || plane[i] == planes - 1;
    }
    double sum = 0, count = 0;
    for (int i = 0; i < atoms; i++) {
        if (beside[i] < 3) continue;
        sum += atom_temperature(system, 0, v[i]);
        count++;
    }
    free(beside);
    free(plane);
    free(v);
    free(x);
    return count > 0 ? sum / count : basin_system_temperature(system);
}

/* The size of the paper's cell shows that it has its thermal expansion. Heated runs keep that volume. */
basin_status iron_build(scene *s, benchmark *b, defect kind, const basin_reals *cells, basin_error *error) {
    basin_crystal iron = basin_crystal_defaults();
    iron.lattice = BASIN_BCC;
    iron.element = "Fe";
    scene_clear(s);
    BASIN_TRY(basin_crystal_fit(case_potential(s->run), &iron, NULL, error));
    if (b->expansion == 0)
        BASIN_TRY(case_expansion(s->run, "iron_expansion", &iron, b->set.temperature, &b->expansion, error));
    b->constant = iron.constant *= b->expansion;
    for (int k = 0; k < 3; k++) iron.cells[k] = (int64_t)cells->value[k];
    iron.edit = kind == VACANCY ? vacate : NULL;
    BASIN_TRY(basin_crystal_build(s->team, &iron, &s->system, error));
    if (kind == CARBON) add_carbons(b, cells, s->system);
    BASIN_TRY(basin_system_commit(s->system, error));
    BASIN_TRY(basin_system_set_potential(s->system, case_potential(s->run), NULL, BASIN_MIXED, error));
    if (kind == CARBON) BASIN_TRY(basin_system_select(s->system, "element=C", BASIN_BOOSTED, NULL, error));
    s->inputs = json_pack("[o, I, f]", number_list(cells->value, 3), (json_int_t)kind * b->set.carbons, b->expansion);
    s->tracked = (int)kind;
    s->unexpected = kind == CARBON ? iron_jumps : odd_jumps;
    s->thermometer = kind == CARBON ? solute_temperature : vacancy_temperature;
    s->data = b;
    return relax_scene(s, false, error);
}
