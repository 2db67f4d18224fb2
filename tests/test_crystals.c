/* Oriented crystals, structure types, and relaxed defects. */
#include "check.h"

static void count_types(basin_system *system, int counts[4]) {
    const int n = basin_system_home(system, NULL);
    basin_structure *kind = basin_allocate((size_t)n, sizeof *kind);
    OK(basin_system_classify(system, kind, &error));
    memset(counts, 0, 4 * sizeof *counts);
    for (int i = 0; i < n; i++) counts[kind[i]]++;
    free(kind);
}

static basin_system *oriented(basin_structure lattice, const int orient[3][3], int64_t along_z) {
    basin_crystal crystal = basin_crystal_defaults();
    crystal.lattice = lattice;
    crystal.constant = lattice == BASIN_FCC ? COPPER_CONSTANT : IRON_CONSTANT;
    crystal.cells[2] = along_z;
    memcpy(crystal.orient, orient, sizeof crystal.orient);
    basin_system *system;
    OK(basin_crystal_build(world, &crystal, &system, &error));
    use_potential(system, lattice == BASIN_FCC ? "Cu_mishin1" : "Fe_mm", NULL, BASIN_DOUBLE);
    return system;
}

static const int turns[3][3][3] = {
    {{1, 1, -2}, {-1, 1, 0}, {1, 1, 1}}, {{3, 1, 0}, {-1, 3, 0}, {0, 0, 1}}, {{1, 2, 2}, {2, 1, -2}, {-2, 2, -1}}};

static void orientations(void) {
    for (int k = 0; k < 6; k++) {
        const basin_structure lattice = k % 2 ? BASIN_BCC : BASIN_FCC;
        basin_system *system = oriented(lattice, turns[k / 2], 2),
                     *cubic = k % 2 ? iron(world, 1) : copper(world, 1, 1, 1);
        const double atoms = (double)basin_system_size(system);
        NEAR(energy_of(system) / atoms, energy_of(cubic) / (double)basin_system_size(cubic), 1e-10);
        int counts[4];
        shake(system, 0.04, 1);
        count_types(system, counts);
        CHECK(counts[lattice] == atoms);
        basin_system_free(system);
        basin_system_free(cubic);
    }
    basin_crystal crystal = basin_crystal_defaults();
    basin_system *system;
    crystal.constant = 3;
    crystal.orient[0][1] = 1;
    REFUSED(basin_crystal_build(world, &crystal, &system, &error), "not orthogonal");
    crystal.orient[0][1] = 0;
    crystal.orient[0][0] = -1;
    REFUSED(basin_crystal_build(world, &crystal, &system, &error), "right-handed");
}

/* Twelve {111} layers less one: an intrinsic fault is two hcp layers, and each surface is one other. */
static void stacking_fault(void) {
    basin_system *system = oriented(BASIN_FCC, turns[0], 4);
    const double spacing = COPPER_CONSTANT / sqrt(3);
    const int layer = (int)basin_system_size(system) / 12;
    remove_atoms(system, "z>12 and z<13");
    displace(system, "z>13", 0, 0, -spacing);
    OK(basin_system_set_periodic(system, (bool[]){true, true, false}, &error));
    int counts[4];
    count_types(system, counts);
    CHECK(counts[BASIN_HCP] == 2 * layer && counts[BASIN_OTHER] == 2 * layer && counts[BASIN_FCC] == 7 * layer);
    basin_system_free(system);
}

/* LAMMPS gives 1.309 eV unrelaxed and 1.273 eV relaxed, in 500 sites at a = 3.6149 Å. */
static void vacancy(void) {
    for (int method = 0; method < 2; method++) {
        basin_system *system = copper(world, 5, 5, 5);
        const double perfect = energy_of(system) * 499 / 500;
        remove_atoms(system, "id=1");
        NEAR(energy_of(system) - perfect, 1.309, 1e-3);
        basin_system *before = basin_system_copy(system);
        basin_relax_options options = basin_relax_defaults();
        options.method = method ? BASIN_FIRE : BASIN_LBFGS;
        basin_relax_result result;
        OK(basin_system_select(system, "all", BASIN_FIXED, NULL, &error));
        OK(basin_relax(system, &options, &result, &error));
        CHECK(difference(system, before, BASIN_POSITIONS) == 0);
        OK(basin_system_select(system, "none", BASIN_FIXED, NULL, &error));
        OK(basin_relax(system, &options, &result, &error));
        CHECK(result.converged);
        NEAR(result.final.energy - perfect, 1.273, 1e-3);
        basin_system_free(before);
        basin_system_free(system);
    }
}

/* Copper expands by about 2e-5 for each kelvin, if its atoms are classical. */
static void cold_barostat(void) {
    basin_system *system = copper(world, 1, 1, 1);
    basin_crystal crystal = basin_crystal_defaults();
    crystal.element = "Cu";
    crystal.constant = COPPER_CONSTANT;
    double ratio;
    OK(basin_crystal_expansion(basin_system_potential(system), &crystal, 2, &ratio, &error));
    NEAR(ratio, 1, 1e-4);
    basin_system_free(system);
}

/* Ni's tables end 0.8 Å before their file's cutoff. Site energies come from the plain kernel, which goes all the way.
 */
static void short_tables(void) {
    basin_crystal crystal = basin_crystal_defaults();
    crystal.element = "Ni";
    crystal.constant = 3.3; /* puts the fourth shell just inside their end */
    basin_system *system;
    OK(basin_crystal_build(world, &crystal, &system, &error));
    use_potential(system, "NiAlH_jea", NULL, BASIN_DOUBLE);
    basin_system_set_skin(system, 0.01);
    shake(system, 0.05, 1);
    const int n = basin_system_home(system, NULL);
    basin_site_energy *site = basin_allocate((size_t)n, sizeof *site);
    OK(basin_system_site_energies(system, site, &error));
    double sum = 0;
    for (int i = 0; i < n; i++) sum += site[i].energy;
    basin_group_sum(world, &sum, 1);
    NEAR(energy_of(system), sum, 1e-9);
    free(site);
    basin_system_free(system);
}

int main(void) {
    start();
    orientations();
    stacking_fault();
    vacancy();
    cold_barostat();
    short_tables();
    return finish();
}
