/* Bands among rigid motions, ridges, dips and held atoms, and their prefactors. Several ranks run only part. */
#include "check.h"

#define H (COPPER_CONSTANT / 2)
#define CU_BARRIER 0.68896 /* eV, from LAMMPS, for 107 atoms */

static basin_group *team;
static bool alone; /* there is one rank */

/* Leaves the first frame at the top, and frees the second. The caller frees the path. */
static basin_neb_result converge(basin_system *first, basin_system *last, int images) {
    basin_neb_options options = basin_neb_defaults();
    options.images = images;
    basin_neb_result band;
    warnings[0] = 0;
    OK(basin_neb((basin_system *[]){first, last}, 2, &options, &band, &error));
    CHECK_THAT(band.converged && band.verified, "%s", band.trouble);
    basin_system_free(last);
    return band;
}

static double barrier_of(basin_system *first, basin_system *last, int images) {
    const basin_neb_result band = converge(first, last, images);
    free(band.path);
    basin_system_free(first);
    return band.barrier;
}

static basin_prefactor prefactor_of(basin_system *first, basin_system *last) {
    const basin_neb_result band = converge(first, last, 5);
    const basin_vec *saddle = band.path + (size_t)band.top * (size_t)basin_system_home(first, NULL);
    basin_prefactor prefactor;
    OK(basin_prefactor_find(first, band.path, saddle, &prefactor, &error));
    free(band.path);
    basin_system_free(first);
    return prefactor;
}

static bool warned_of(const char *words) { return basin_group_rank(world) || strstr(warnings, words); }

/* One atom in E = (x² − 1)² (1 + across y²) − dip exp(−8x²) + (1 − ridge) y² + y⁴ + z². */
typedef struct {
    double across, dip, ridge;
} landscape;

static basin_status add_landscape(void *data, basin_system *system, basin_tally *tally, basin_error *) {
    const landscape *land = data;
    const basin_atoms atoms = basin_system_atoms(system);
    for (int i = 0; i < atoms.owned; i++) {
        const double x = atoms.x[i][0], y = atoms.x[i][1], z = atoms.x[i][2];
        const double well = x * x - 1, stiffness = 1 - land->ridge + land->across * well * well,
                     dimple = land->dip * exp(-8 * x * x);
        tally->energy += well * well - dimple + stiffness * y * y + pow(y, 4) + z * z;
        atoms.f[i][0] -= 4 * x * well * (1 + land->across * y * y) + 16 * x * dimple;
        atoms.f[i][1] -= 2 * stiffness * y + 4 * pow(y, 3);
        atoms.f[i][2] -= 2 * z;
    }
    return BASIN_OK;
}

static basin_system *atom_in(landscape *land, double x) {
    basin_system *system =
        basin_system_create(team, &(basin_cell){{{8, 0, 0}, {0, 8, 0}, {0, 0, 8}}, {-4, -4, -4}, {0}});
    basin_system_set_type(system, 0, "Cu", 63.546);
    if (basin_group_rank(team) == 0) basin_system_add(system, &(basin_atom){.id = 1, .x = {x, 0, 0}});
    OK(basin_system_commit(system, &error));
    OK(basin_system_add_term(system, (basin_term){.name = "land", .data = land, .add = add_landscape}, &error));
    return system;
}

static void ridge_and_dip(void) {
    for (int images = 3; images <= (alone ? 8 : 3); images++) {
        /* At x = 0 the energy is 1 − 0.4 y² + y⁴, whose least is 0.96. */
        landscape ridge = {.across = -1.4};
        NEAR(barrier_of(atom_in(&ridge, -1), atom_in(&ridge, 1), images), 0.96, 1e-5);
        /* The middle is a few meV under the humps beside it. */
        landscape dip = {.dip = 0.28};
        double hump = 0;
        for (int k = 0; k < 1000; k++) hump = fmax(hump, pow(k * k * 1e-6 - 1, 2) - dip.dip * exp(-8e-6 * k * k));
        NEAR(barrier_of(atom_in(&dip, -1), atom_in(&dip, 1), images), hump + dip.dip * exp(-8), 2e-5);
    }
}

/* Both ends lie on a ridge along y, where the energy is −0.5 y² + y⁴ and so falls by 1/16. The saddle is at 1. */
static void unstable_ends(void) {
    landscape land = {.across = 1.5, .ridge = 1.5};
    NEAR(barrier_of(atom_in(&land, -1), atom_in(&land, 1), 7), 1 + 1.0 / 16, 1e-4);
    CHECK(warned_of("initial state is no minimum") && warned_of("final state is no minimum"));
}

/* A truncated octahedron, or a wire along z, in a periodic box, before or after a vacancy hops on its surface. It is
 * turned about z (and a cluster also about x), shifted, and wrapped into the box. */
static basin_system *block(bool wire, bool hopped, double angle, double shift) {
    const basin_cell box = {{{24, 0, 0}, {0, 24, 0}, {0, 0, wire ? 4 * H : 24}}, {0}, {true, true, true}};
    basin_system *system = basin_system_create(team, &box);
    basin_system_set_type(system, 0, "Cu", 0);
    for (int site = 0; site < 125 && basin_group_rank(team) == 0; site++) {
        const int x = site % 5 - 2, y = site / 5 % 5 - 2, z = site / 25 - 2;
        const bool inside = wire ? x * x + y * y <= 5 && z < 2 : x * x + y * y + z * z <= 5;
        if (!inside || (x + y + z) % 2 == 0 || (x == 2 && y == 1 && z == 0)) continue;
        basin_atom atom = {.id = site + 1, .x = {H * x, H * y, H * z}};
        if (hopped && x == 1 && y == 2 && z == 0) memcpy(atom.x, (basin_vec){2 * H, H, 0}, sizeof atom.x);
        for (int k = 0; k < (wire ? 1 : 2); k++) {
            const double along = atom.x[k], across = atom.x[k + 1];
            atom.x[k] = cos(angle) * along - sin(angle) * across;
            atom.x[k + 1] = sin(angle) * along + cos(angle) * across;
        }
        for (int k = 0; k < 3; k++) atom.x[k] = fmod(atom.x[k] + shift + 2 * box.edge[k][k], box.edge[k][k]);
        basin_system_add(system, &atom);
    }
    OK(basin_system_commit(system, &error));
    use_potential(system, "Cu_mishin1", NULL, BASIN_DOUBLE);
    return system;
}

static void turned_bodies(void) {
    for (int wire = 0; wire < 2; wire++) {
        const double plain = barrier_of(block(wire, false, 0, 9), block(wire, true, 0, 9), 7);
        for (int k = 1; k <= (alone ? 3 : 1); k++)
            NEAR(barrier_of(block(wire, false, k - 1, -2), block(wire, true, M_PI * k / 3, 5.5 * k), 7), plain, 1e-4);
        if (!alone && wire) continue;
        const basin_prefactor upright = prefactor_of(block(wire, false, 0, 9), block(wire, true, 0, 9));
        const basin_prefactor turned = prefactor_of(block(wire, false, 1, -2), block(wire, true, 2.5, 3));
        NEAR(turned.value / upright.value, 1, 0.02);
    }
}

/* A neighbour of the vacancy at the origin, before and after its hop. */
static void vacancy_hop(basin_system *crystal, double half, basin_system *ends[2]) {
    remove_atoms(crystal, "sphere(0,0,0,0.1)");
    char hopper[100];
    snprintf(hopper, sizeof hopper, "sphere(%g,%g,0,0.1)", half, half);
    ends[0] = crystal;
    ends[1] = basin_system_copy(crystal);
    displace(ends[1], hopper, -half, -half, 0);
}

static void shifted_crystal(void) {
    basin_system *ends[2];
    vacancy_hop(copper(team, 3, 3, 3), H, ends);
    displace(ends[1], "all", 3 * H, 3 * H + 0.4, -3 * H);
    shake(ends[1], 0.02, 1);
    NEAR(barrier_of(ends[0], ends[1], 5), CU_BARRIER, 2e-5);
}

/* The upper half of a slab slips by a lattice vector that is half the cell along x. */
static void slip(void) {
    double barrier[2];
    for (int shaken = 0; shaken < 2; shaken++) {
        basin_system *first = copper(team, 1, 2, 3);
        OK(basin_system_set_periodic(first, (bool[]){true, true, false}, &error));
        basin_system *last = basin_system_copy(first);
        displace(last, "z>5", H, H, 0);
        shake(last, 0.02 * shaken, 2);
        const basin_neb_result band = converge(first, last, 7);
        /* Each half moves by half the slip. */
        NEAR(band.distance[6], sqrt(24) * H / sqrt(2), 0.6);
        barrier[shaken] = band.barrier;
        free(band.path);
        basin_system_free(first);
    }
    NEAR(barrier[1], barrier[0], 1e-4);
}

/* One plane is held along z, and stays. One atom is held whole, and differs between the ends. */
static void held_atoms(void) {
    basin_system *ends[2];
    vacancy_hop(copper(team, 3, 3, 3), H, ends);
    for (int k = 0; k < 2; k++) {
        OK(basin_system_select(ends[k], "z>1 and z<2", BASIN_HELD_Z, NULL, &error));
        OK(basin_system_select(ends[k], "sphere(5.4225,5.4225,7.23,0.1)", BASIN_FIXED, NULL, &error));
    }
    displace(ends[1], "sphere(5.4225,5.4225,7.23,0.1)", 0, 0, 0.2);
    const size_t atoms = (size_t)basin_system_home(ends[0], NULL);
    basin_vec given[107];
    unsigned marks[107];
    basin_system_get(ends[0], BASIN_POSITIONS, given);
    basin_system_get(ends[0], BASIN_MARKS, marks);
    basin_system *apart[2] = {basin_system_copy(ends[0]), basin_system_copy(ends[1])};
    basin_relax_result relaxed[2];
    const basin_relax_options options = basin_relax_defaults();
    for (int k = 0; k < 2; k++) {
        OK(basin_relax(apart[k], &options, &relaxed[k], &error));
        basin_system_free(apart[k]);
    }
    const basin_neb_result band = converge(ends[0], ends[1], 5);
    CHECK(warned_of("held atoms differ between the frames by up to 0.2 Å"));
    NEAR(band.energy[4], relaxed[1].final.energy - relaxed[0].final.energy, 1e-4);
    for (size_t k = 0; k < 5; k++)
        for (size_t i = 0; i < atoms; i++) {
            const double moved = band.path[k * atoms + i][2] - given[i][2];
            if (marks[i] == BASIN_HELD_Z) CHECK(moved == 0);
            if (marks[i] == BASIN_FIXED) NEAR(moved, 0.05 * (double)k, 1e-12);
        }
    free(band.path);
    basin_system_free(ends[0]);
}

static void model_prefactor(void) {
    /* Held along y, the atom has curvatures of 8 and 2 in the well, and 2 on top. */
    landscape land = {.across = -1.4};
    basin_system *ends[2] = {atom_in(&land, -1), atom_in(&land, 1)};
    OK(basin_system_select(ends[0], "all", BASIN_HELD_Y, NULL, &error));
    const basin_prefactor model = prefactor_of(ends[0], ends[1]);
    NEAR(model.value / (1e12 / (2 * M_PI) * sqrt(8 / (63.546 * BASIN_MVV))), 1, 1e-4);
    CHECK(model.reliable && !strstr(warnings, "prefactor"));
}

static void rough_prefactor(void) {
    basin_system *ends[2];
    basin_crystal nickel = basin_crystal_defaults();
    nickel.constant = 3.52;
    nickel.cells[0] = nickel.cells[1] = nickel.cells[2] = 3;
    basin_system *crystal;
    OK(basin_crystal_build(team, &nickel, &crystal, &error));
    use_potential(crystal, "Ni99", NULL, BASIN_DOUBLE);
    vacancy_hop(crystal, 1.76, ends);
    CHECK(!prefactor_of(ends[0], ends[1]).reliable);
    CHECK(warned_of("prefactor is unreliable"));
}

/* With an argument, all ranks share each system; without, they share out the images. */
int main(int argc, char **) {
    start();
    team = basin_group_split(world, argc > 1 ? 1 : 3);
    alone = basin_group_size(world) == 1;
    ridge_and_dip();
    unstable_ends();
    turned_bodies();
    shifted_crystal();
    held_atoms();
    model_prefactor();
    if (alone) slip();
    if (alone) rough_prefactor();
    basin_group_free(team);
    return finish();
}
