/* With many atoms fixed, a potential works only near the others. Its results must be those of the same atoms all free.
 */
#include "check.h"

typedef struct {
    const char *potential, *elements;
    double constant;
    int cells[3];
    bool open_z;
    const char *fixed;
    int every; /* of so many atoms, one is of the second element */
} example;

static basin_system *build(const example *ex, basin_precision precision) {
    basin_crystal crystal = basin_crystal_defaults();
    crystal.constant = ex->constant;
    for (int k = 0; k < 3; k++) crystal.cells[k] = ex->cells[k];
    crystal.periodic[2] = !ex->open_z;
    basin_system *pure, *system;
    OK(basin_crystal_build(world, &crystal, &pure, &error));
    system = basin_system_create(world, basin_system_cell(pure));
    const bool alloy = ex->every > 0;
    for (int t = 0; t <= alloy; t++) basin_system_set_type(system, t, "", 0);
    const basin_atoms atoms = basin_system_atoms(pure);
    for (int i = 0; i < atoms.owned; i++) {
        basin_atom atom = {.id = atoms.id[i], .type = alloy && atoms.id[i] % ex->every == 0};
        memcpy(atom.x, atoms.x[i], sizeof atom.x);
        basin_system_add(system, &atom);
    }
    basin_system_free(pure);
    OK(basin_system_commit(system, &error));
    use_potential(system, ex->potential, ex->elements, precision);
    shake(system, 0.05, 1);
    OK(basin_system_select(system, ex->fixed, BASIN_FIXED, NULL, &error));
    return system;
}

static void shake_free_atoms(basin_system *system, double amplitude, uint64_t seed) {
    const basin_atoms atoms = basin_system_atoms(system);
    for (int i = 0; i < atoms.owned; i++) {
        double normal[4];
        basin_random_normals(seed, 0, atoms.id[i], 0, normal);
        for (int k = 0; k < 3 && !(atoms.marks[i] & BASIN_FIXED); k++) atoms.x[i][k] += amplitude * normal[k];
    }
}

/* Compares with a copy in which nothing is fixed. With the energy, the forces on fixed atoms must be right too. */
static void compare(basin_system *system, bool with_energy, const char *when) {
    const double tolerance = basin_system_precision(system) == BASIN_MIXED ? 1e-4 : 1e-10;
    basin_energy ours, theirs;
    OK(basin_system_evaluate(system, with_energy ? &ours : NULL, &error));
    basin_system *loose = basin_system_copy(system);
    OK(basin_system_select(loose, "none", BASIN_FIXED, NULL, &error));
    OK(basin_system_evaluate(loose, &theirs, &error));
    const basin_atoms a = basin_system_atoms(system), b = basin_system_atoms(loose);
    int wrong = 0;
    for (int i = 0; i < a.owned; i++)
        for (int k = 0; k < 3 && (with_energy || !(a.marks[i] & BASIN_FIXED)); k++)
            wrong += a.id[i] != b.id[i] || !(fabs(a.f[i][k] - b.f[i][k]) < tolerance);
    CHECK_THAT(!wrong, "%s: %d components of force are wrong", when, wrong);
    if (with_energy) {
        CHECK_THAT(fabs(ours.energy - theirs.energy) < 30 * tolerance, "%s: the energy is off by %g", when,
                   ours.energy - theirs.energy);
        for (int k = 0; k < 6; k++) NEAR(ours.stress[k], theirs.stress[k], tolerance);
    }
    basin_system_free(loose);
}

/* The atoms' shares come by a route that has no blocks of pairs. */
static void agrees_with_sites(const example *ex) {
    basin_system *system = build(ex, BASIN_DOUBLE);
    OK(basin_system_select(system, "none", BASIN_FIXED, NULL, &error));
    const int count = basin_system_home(system, NULL);
    basin_site_energy *site = basin_allocate((size_t)count, sizeof *site);
    basin_vec *force = basin_allocate((size_t)count, sizeof *force);
    OK(basin_system_site_energies(system, site, &error));
    OK(basin_system_evaluate(system, NULL, &error));
    basin_system_get(system, BASIN_FORCES, force);
    for (int n = 0; n < 3 * count; n++) NEAR(force[n / 3][n % 3], site[n / 3].force[n % 3], 1e-9);
    free(force);
    free(site);
    basin_system_free(system);
}

/* Each change that must, or must not, renew the part that is kept. */
static void follows_changes(const example *ex, basin_precision precision) {
    basin_system *system = build(ex, precision);
    compare(system, false, "at first");
    compare(system, true, "at the first energy");
    for (int k = 0; k < 3; k++) {
        shake_free_atoms(system, 0.02, 2 + (uint64_t)k);
        compare(system, k != 1, "after free atoms moved");
    }
    shake(system, 0.01, 5);
    compare(system, false, "after fixed atoms moved");
    compare(system, true, "at the energy after that");
    displace(system, "id=150", 0.05, 0, 0);
    compare(system, true, "after one atom moved");
    basin_system_strain(system, (double[6]){0.003, 0, 0, 0, 0, 0.002});
    compare(system, true, "after a strain");
    const basin_atoms atoms = basin_system_atoms(system);
    for (int i = 0; i < atoms.owned; i++)
        if (atoms.id[i] == 150 || atoms.id[i] == 1) atoms.marks[i] ^= BASIN_FIXED;
    compare(system, false, "after marks changed");
    shake_free_atoms(system, 0.2, 6);
    compare(system, true, "after a relisting");
    OK(basin_system_select(system, "all", BASIN_FIXED, NULL, &error));
    compare(system, true, "with all fixed");
    basin_system_free(system);
}

/* A run that takes up a fresh copy, as after a checkpoint, or that looks at the energy, goes on bit for bit. */
static void remembers_nothing(const example *ex) {
    basin_system *system = build(ex, BASIN_MIXED);
    const basin_md_options options = basin_md_defaults();
    basin_md *md;
    OK(basin_md_create(system, &options, 0, &md, &error));
    basin_md_draw_velocities(md, 1500);
    for (int round = 0; round < 4; round++) {
        basin_thermo thermo;
        OK(basin_md_run(md, 13, &error));
        basin_system *fresh = basin_system_copy(system);
        if (round % 2) OK(basin_md_measure(md, &thermo, &error));
        OK(basin_system_evaluate(system, NULL, &error));
        OK(basin_system_evaluate(fresh, NULL, &error));
        CHECK(difference(system, fresh, BASIN_FORCES) == 0);
        CHECK(energy_of(system) == energy_of(fresh));
        basin_system_free(fresh);
    }
    basin_md_free(md);
    basin_system_free(system);
}

/* With arguments, tries that plug-in or OpenKIM model, and that fcc element, instead of the tables. */
int main(int argc, char **argv) {
    start();
    if (argc == 3) {
        const example other = {argv[1], argv[2], 3.7, {10, 2, 2}, false, "x>4", 0};
        follows_changes(&other, BASIN_DOUBLE);
        remembers_nothing(&other);
        return finish();
    }
    const example examples[] = {
        /* A free ball across the corner of the cell; an alloy's surface; a cell thinner than the cutoff; ADP. */
        {"Cu_mishin1", "Cu", 3.615, {7, 6, 6}, false, "not (sphere(0,0,0,4) or sphere(25.3,21.7,0,4))", 0},
        {"NiAlH_jea.eam.fs", "Ni,Al", 3.56, {3, 3, 8}, true, "z<22", 5},
        {"Cu_mishin1", "Cu", 3.615, {10, 5, 1}, false, "x>5", 0},
        {"AlCu.adp", "Al,Cu", 4.0, {8, 3, 3}, false, "x>3 and not id=99", 5},
        /* Dilute solutes, whose pairs are listed apart, in a cell so thin that they meet their own images. */
        {"NiAlH_jea.eam.fs", "Ni,Al", 3.56, {12, 4, 1}, false, "x>7", 37},
        {"AlCu.adp", "Al,Cu", 4.0, {8, 3, 3}, false, "x>5", 37}};
    for (size_t k = 0; k < sizeof examples / sizeof *examples; k++) {
        follows_changes(&examples[k], BASIN_DOUBLE);
        follows_changes(&examples[k], BASIN_MIXED);
        remembers_nothing(&examples[k]);
        agrees_with_sites(&examples[k]);
    }
    return finish();
}
