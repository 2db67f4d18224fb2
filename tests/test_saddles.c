/* The saddle search. Counts come from crystal symmetry, and barriers and prefactors from elastic bands and full
 * Hessians. The searches are seeded; a vacancy's jump ends one search in seven, so 64 miss it once in 20,000 seeds. */
#include "basin/saddles.h"
#include "check.h"

static basin_vec *positions_of(basin_system *system) {
    basin_vec *x = basin_allocate((size_t)basin_system_home(system, NULL), sizeof *x);
    basin_system_get(system, BASIN_POSITIONS, x);
    return x;
}

static basin_system *state_of(const basin_system *system, const basin_saddles *found, int saddle, bool top) {
    basin_system *state = basin_system_copy(system);
    basin_vec *x = positions_of(state);
    basin_saddles_positions(found, saddle, top ? x : NULL, top ? NULL : x);
    basin_system_set(state, BASIN_POSITIONS, x);
    free(x);
    return state;
}

static basin_saddle_options without_prefactors(void) {
    basin_saddle_options options = basin_saddle_defaults();
    options.prefactors = false;
    return options;
}

static basin_saddles search(basin_system *system, basin_saddle_options options) {
    basin_saddles found;
    OK(basin_saddles_find(system, &options, &found, &error));
    int64_t endings = 0;
    for (int k = 0; k < BASIN_SEARCH_ENDINGS; k++) endings += found.endings[k];
    CHECK(endings == found.searches);
    return found;
}

/* Ends the test if there are too few, so that the caller can go on to read them. */
static void expect_mechanisms(const basin_saddles *found, int count) {
    CHECK_THAT(found->mechanisms == count, "%d mechanisms, not %d", found->mechanisms, count);
    if (found->mechanisms < count) OK(basin_fail(&error, BASIN_FAILED, "mechanisms are missing"));
}

static void compare_with_band(basin_system *system, const basin_saddles *found, int mechanism) {
    const int saddle = found->mechanism[mechanism].saddle;
    basin_system *frames[2] = {basin_system_copy(system), state_of(system, found, saddle, false)};
    basin_neb_options options = basin_neb_defaults();
    options.images = 5;
    basin_neb_result band;
    OK(basin_neb(frames, 2, &options, &band, &error));
    CHECK(band.converged && band.verified);
    NEAR(found->saddle[saddle].barrier, band.barrier, 2e-4);
    NEAR(found->saddle[saddle].reverse_barrier, band.barrier - band.energy[band.images - 1], 2e-4);
    free(band.path);
    basin_system_free(frames[0]);
    basin_system_free(frames[1]);
}

static basin_system *copper_vacancy(int nx, int ny, int nz) {
    basin_system *system = copper(world, nx, ny, nz);
    remove_atoms(system, "id=1");
    return system;
}

static void check_between(basin_system *system, const basin_saddles *all) {
    basin_system *final = state_of(system, all, 3, false);
    basin_vec *x = positions_of(final);
    basin_saddle_options options = without_prefactors();
    basin_saddles one;
    OK(basin_saddle_between(system, x, &options, &one, &error));
    CHECK(one.saddles == 1 && one.reaches_final && !one.remark[0]);
    NEAR(one.saddle[0].barrier, all->saddle[3].barrier, 1e-4);
    CHECK_THAT(one.force_calls - one.check_calls < 50, "%d calls", (int)(one.force_calls - one.check_calls));
    basin_saddles_free(&one);
    options.max_barrier = 0.3;
    FAILS(basin_saddle_between(system, x, &options, &one, &error), "too high");
    CHECK(one.saddles == 0);
    basin_saddles_free(&one);
    REFUSED(basin_saddle_between(system, all->minimum, &options, &one, &error), "same minimum");
    basin_saddles_free(&one);
    free(x);
    basin_system_free(final);
}

/* Returns the barrier. */
static double test_vacancy(void) {
    basin_system *system = copper_vacancy(3, 3, 3);
    basin_saddles found = search(system, basin_saddle_defaults());
    expect_mechanisms(&found, 1);
    const basin_mechanism *jump = &found.mechanism[0];
    CHECK(found.dried_up && found.sites == 12 && found.saddles == 12 && jump->count == 12);
    CHECK(jump->movers == 1 && jump->atoms == 12 && jump->reliable);
    CHECK(found.completeness > 0.5 && found.completeness < 1);
    compare_with_band(system, &found, 0);
    for (int s = 0; s < found.saddles; s++) {
        basin_system *top = state_of(system, &found, s, true), *beyond = state_of(system, &found, s, false);
        NEAR(energy_of(top) - found.energy, jump->barrier, 1e-4);
        displace(beyond, "all", 3 * COPPER_CONSTANT, 0.4, 0);
        basin_vec *x = positions_of(beyond);
        bool direct;
        CHECK(basin_saddles_match(&found, system, x, &direct) == s && direct);
        free(x);
        basin_system_free(top);
        basin_system_free(beyond);
    }
    CHECK(basin_saddles_match(&found, system, found.minimum, NULL) == -1);
    check_between(system, &found);
    const double barrier = jump->barrier;
    basin_saddles_free(&found);
    basin_system_free(system);
    return barrier;
}

/* The same atoms turned, shifted, numbered backwards and shaken. */
static basin_system *disguise(basin_system *original) {
    const double cosine = cos(0.7), sine = sin(0.7);
    basin_cell cell = *basin_system_cell(original);
    for (int k = 0; k < 3; k++) {
        const double *edge = basin_system_cell(original)->edge[k];
        cell.edge[k][0] = cosine * edge[0] - sine * edge[1];
        cell.edge[k][1] = sine * edge[0] + cosine * edge[1];
    }
    basin_system *system = basin_system_create(world, &cell);
    basin_system_set_type(system, 0, "Cu", 0);
    const basin_atoms atoms = basin_system_atoms(original);
    for (int i = 0; i < atoms.owned; i++) {
        const double *x = atoms.x[i];
        basin_system_add(system,
                         &(basin_atom){.id = 1000 - atoms.id[i],
                                       .x = {cosine * x[0] - sine * x[1] + 7, sine * x[0] + cosine * x[1], x[2] - 3}});
    }
    OK(basin_system_commit(system, &error));
    use_potential(system, "Cu_mishin1.eam.alloy", NULL, BASIN_MIXED);
    shake(system, 0.01, 1);
    return system;
}

static void expect_twelve_jumps(basin_system *system, basin_saddle_options options, double barrier, double tolerance) {
    basin_saddles found = search(system, options);
    expect_mechanisms(&found, 1);
    CHECK(found.mechanism[0].count == 12);
    NEAR(found.mechanism[0].barrier, barrier, tolerance);
    basin_saddles_free(&found);
    basin_system_free(system);
}

static void test_invariance(double barrier) {
    basin_system *plain = copper_vacancy(3, 3, 3);
    expect_twelve_jumps(disguise(plain), without_prefactors(), barrier, 1e-4);
    basin_system_free(plain);
    expect_twelve_jumps(copper_vacancy(3, 4, 5), without_prefactors(), barrier, 0.015);
}

static void test_limits(void) {
    basin_system *system = copper(world, 3, 3, 3);
    basin_saddles found = search(system, basin_saddle_defaults());
    CHECK(!found.saddles && !found.sites && strstr(found.remark, "perfect crystal"));
    basin_saddles_free(&found);

    remove_atoms(system, "id=1");
    basin_saddle_options options = without_prefactors();
    options.max_barrier = 0.3;
    found = search(system, options);
    CHECK(!found.saddles && found.endings[BASIN_SEARCH_TOO_HIGH] > 0 && strstr(found.remark, "under 0.3 eV"));
    basin_saddles_free(&found);

    options = without_prefactors();
    options.max_calls = 200;
    found = search(system, options);
    CHECK(!found.dried_up && strstr(found.remark, "limit of 200 force calls"));
    basin_saddles_free(&found);

    options.max_barrier = 0;
    REFUSED(basin_saddles_find(system, &options, &found, &error), "max_barrier");
    basin_saddles_free(&found);
    basin_system_free(system);
}

/* Atom 2 is beside the vacancy. */
static void test_around(void) {
    basin_system *system = copper_vacancy(3, 3, 3);
    basin_saddle_options options = without_prefactors();
    options.around = BASIN_USER_MARK;
    OK(basin_system_select(system, "id=2", options.around, NULL, &error));
    basin_saddles found = search(system, options);
    expect_mechanisms(&found, 1);
    CHECK(found.saddles == 1 && found.mechanism[0].mover[0] == 2);
    basin_saddles_free(&found);
    basin_system_free(system);
}

/* A copy of the atoms in another cell, with one more, which carries the user's mark. Frees the original. */
static basin_system *with_atom(basin_system *original, const basin_cell *cell, const char *element, const double *x) {
    basin_system *system = basin_system_create(world, cell);
    const int type = strcmp(element, basin_system_element(original, 0)) != 0;
    basin_system_set_type(system, 0, basin_system_element(original, 0), 0);
    basin_system_set_type(system, type, element, 0);
    const basin_atoms atoms = basin_system_atoms(original);
    for (int i = 0; i < atoms.owned; i++)
        basin_system_add(system, &(basin_atom){.id = atoms.id[i], .x = {atoms.x[i][0], atoms.x[i][1], atoms.x[i][2]}});
    if (basin_group_rank(world) == 0)
        basin_system_add(system,
                         &(basin_atom){.id = 9999, .type = type, .marks = BASIN_USER_MARK, .x = {x[0], x[1], x[2]}});
    OK(basin_system_commit(system, &error));
    basin_system_free(original);
    return system;
}

/* An adatom on the top face of a block. Along the axes that are `parted` there is vacuum, in a periodic or open box. */
static basin_system *adatom_on(int layers, const bool parted[3], bool periodic) {
    basin_system *block = copper(world, 4, 4, layers);
    basin_cell cell = *basin_system_cell(block);
    for (int k = 0; k < 3; k++) {
        cell.edge[k][k] += parted[k] ? 15 : 0;
        cell.periodic[k] = periodic || !parted[k];
    }
    const basin_vec hollow = {2 * COPPER_CONSTANT, 2 * COPPER_CONSTANT, layers * COPPER_CONSTANT - 0.1};
    basin_system *system = with_atom(block, &cell, "Cu", hollow);
    use_potential(system, "Cu_mishin1.eam.alloy", NULL, BASIN_DOUBLE);
    return system;
}

static void test_adatom(void) {
    basin_system *system = adatom_on(2, (bool[]){false, false, true}, false);
    OK(basin_system_select(system, "z<1", BASIN_FIXED, NULL, &error));
    OK(basin_system_select(system, "z>1 and z<2.5", BASIN_HELD_Z, NULL, &error));
    basin_vec *before = positions_of(system);
    basin_saddles found = search(system, without_prefactors());
    expect_mechanisms(&found, 2);
    CHECK(found.mechanism[0].count == 4 && found.mechanism[0].movers == 1 && found.mechanism[0].mover[0] == 9999);
    CHECK(found.mechanism[1].count == 4 && found.mechanism[1].movers == 2);
    compare_with_band(system, &found, 1);
    const int atoms = basin_system_home(system, NULL);
    unsigned *marks = basin_allocate((size_t)atoms, sizeof *marks);
    basin_vec *top = positions_of(system), *beyond = positions_of(system);
    basin_system_get(system, BASIN_MARKS, marks);
    int moved = 0;
    for (int s = 0; s < found.saddles; s++) {
        basin_saddles_positions(&found, s, top, beyond);
        for (int i = 0; i < atoms; i++)
            for (int k = 0; k < 3; k++)
                moved += basin_is_held(marks[i], k) && (top[i][k] != before[i][k] || beyond[i][k] != before[i][k]);
    }
    CHECK(moved == 0);
    free(marks);
    free(top);
    free(beyond);
    free(before);
    basin_saddles_free(&found);
    basin_system_free(system);
}

/* A turn in the mode would leave the hop with a barrier that is not the band's, or with all atoms moving. */
static void test_free_body(bool wire, bool periodic) {
    basin_system *system = adatom_on(3, (bool[]){!wire, true, true}, periodic);
    basin_saddle_options options = without_prefactors();
    options.around = BASIN_USER_MARK;
    options.window = 0.1;
    options.patience = 0.25;
    basin_saddles found = search(system, options);
    int hop = 0;
    while (hop < found.mechanisms && found.mechanism[hop].movers > 1) hop++;
    if (CHECK(hop < found.mechanisms && found.mechanism[hop].mover[0] == 9999)) compare_with_band(system, &found, hop);
    basin_saddles_free(&found);
    basin_system_free(system);
}

static void test_hydrogen(void) {
    basin_crystal nickel = basin_crystal_defaults();
    nickel.constant = 3.52;
    nickel.element = "Ni";
    for (int k = 0; k < 3; k++) nickel.cells[k] = 3;
    basin_system *system;
    OK(basin_crystal_build(world, &nickel, &system, &error));
    system = with_atom(system, basin_system_cell(system), "H", (basin_vec){1.76, 0, 0});
    use_potential(system, "NiAlH_jea.eam.alloy", NULL, BASIN_DOUBLE);
    basin_saddles found = search(system, without_prefactors());
    expect_mechanisms(&found, 1);
    CHECK(found.mechanism[0].count == 8 && found.mechanism[0].atoms == 1 && found.mechanism[0].atom[0] == 9999);
    basin_saddles_free(&found);
    basin_system_free(system);
}

/* Quenches the state. */
static int saddle_towards(basin_system *state, const basin_saddles *found, bool *direct) {
    const basin_relax_options relaxing = basin_relax_defaults();
    basin_relax_result relaxed;
    OK(basin_relax(state, &relaxing, &relaxed, &error));
    basin_vec *x = positions_of(state);
    const int saddle = basin_saddles_match(found, state, x, direct);
    free(x);
    return saddle;
}

/* The saddle leads to a shallow split vacancy, and the whole jump still belongs to it. */
static void test_iron_vacancy(void) {
    basin_system *system = iron(world, 4);
    remove_atoms(system, "id=1");
    basin_saddles found = search(system, without_prefactors());
    expect_mechanisms(&found, 1);
    CHECK(found.mechanism[0].count == 8);
    NEAR(found.mechanism[0].barrier - found.mechanism[0].reverse_barrier, 0.54, 0.02);
    displace(system, "id=2", -IRON_CONSTANT / 2, -IRON_CONSTANT / 2, -IRON_CONSTANT / 2);
    bool direct;
    CHECK(saddle_towards(system, &found, &direct) >= 0 && !direct);
    basin_saddles_free(&found);
    basin_system_free(system);
}

static void test_rough_table(void) {
    basin_crystal nickel = basin_crystal_defaults();
    nickel.constant = 3.52;
    nickel.element = "Ni";
    for (int k = 0; k < 3; k++) nickel.cells[k] = 4;
    basin_system *system;
    OK(basin_crystal_build(world, &nickel, &system, &error));
    use_potential(system, "Ni99.eam.alloy", NULL, BASIN_DOUBLE);
    remove_atoms(system, "id=1");
    basin_saddles found = search(system, basin_saddle_defaults());
    expect_mechanisms(&found, 1);
    CHECK(found.mechanism[0].count == 12 && !found.mechanism[0].reliable);
    basin_saddles_free(&found);
    basin_system_free(system);
}

/* Where the dumbbell of atoms 1 and 9999 has become one of atoms 1 and 2, along [110] or, with a turn, [101]. */
static int mechanism_of_jump(const basin_system *crystal, const basin_saddles *found, bool turn) {
    const double half = IRON_CONSTANT / 2, y = turn ? 0 : 0.75, z = 0.75 - y;
    basin_system *state = basin_system_copy(crystal);
    displace(state, "id=9999", 0.75, 0.75, 0);
    displace(state, "id=1", half - 1.5, half - y - 0.75, half - z);
    displace(state, "id=2", 0.75, y, z);
    const int saddle = saddle_towards(state, found, NULL);
    basin_system_free(state);
    return saddle < 0 ? -1 : found->saddle[saddle].mechanism;
}

/* A <110> dumbbell jumps to 4 neighbours: in 2 ways each with a turn, and in 1 without. */
static void test_dumbbell(void) {
    basin_system *system = iron(world, 5);
    displace(system, "id=1", 0.75, 0.75, 0);
    system = with_atom(system, basin_system_cell(system), "Fe", (basin_vec){-0.75, -0.75, 0});
    use_potential(system, "Fe_mm.eam.fs", NULL, BASIN_DOUBLE);
    basin_system *unrelaxed = basin_system_copy(system);
    basin_saddles found = search(system, without_prefactors());
    const int turning = mechanism_of_jump(unrelaxed, &found, true),
              straight = mechanism_of_jump(unrelaxed, &found, false);
    CHECK_THAT(turning == 0 && found.mechanism[turning].count == 8, "mechanism %d", turning);
    CHECK_THAT(straight > 0 && found.mechanism[straight].count == 4, "mechanism %d", straight);
    CHECK(found.endings[BASIN_SEARCH_UNCONNECTED] > 0);
    basin_saddles_free(&found);
    basin_system_free(unrelaxed);
    basin_system_free(system);
}

/* Regions and a local Hessian in 13,499 atoms, against the whole and a full Hessian in 499. */
static void test_large_cell(void) {
    basin_system *small = copper_vacancy(5, 5, 5), *large = copper_vacancy(15, 15, 15);
    basin_saddles whole = search(small, without_prefactors()), local = search(large, basin_saddle_defaults());
    expect_mechanisms(&whole, 1);
    expect_mechanisms(&local, 1);
    basin_vec *top = positions_of(small);
    basin_saddles_positions(&whole, 0, top, NULL);
    double full;
    OK(basin_vineyard(small, whole.minimum, top, &full, &error));
    CHECK(local.mechanism[0].count == 12 && local.mechanism[0].reliable);
    NEAR(local.mechanism[0].barrier, whole.mechanism[0].barrier, 0.003);
    NEAR(local.mechanism[0].prefactor / full, 1, 0.15);
    free(top);
    basin_saddles_free(&whole);
    basin_saddles_free(&local);
    basin_system_free(small);
    basin_system_free(large);
}

/* The four atoms that touch both vacancies hop over a top that is all but flat. A band gives its height. */
static void test_divacancy(void) {
    basin_system *system = copper(world, 3, 3, 3);
    remove_atoms(system, "id=1,2");
    basin_saddles found = search(system, without_prefactors());
    if (CHECK(found.mechanisms > 0)) {
        CHECK(found.mechanism->count == 4);
        NEAR(found.mechanism->barrier, 0.37, 0.015);
    }
    basin_saddles_free(&found);
    basin_system_free(system);
}

int main(int argc, char **argv) {
    start();
    const double barrier = test_vacancy();
    if (argc == 1) {
        test_invariance(barrier);
        test_limits();
        test_around();
        test_adatom();
        test_free_body(false, true);
        test_free_body(true, false);
        test_hydrogen();
        test_iron_vacancy();
        test_rough_table();
        test_divacancy();
    } else if (!strcmp(argv[1], "slow")) {
        basin_saddle_options unaided = without_prefactors();
        unaided.symmetry = false;
        expect_twelve_jumps(copper_vacancy(3, 3, 3), unaided, barrier, 1e-4);
        test_free_body(false, false);
        test_free_body(true, true);
        test_dumbbell();
        test_large_cell();
    }
    return finish();
}
