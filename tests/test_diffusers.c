/* What moves atoms about, and what follows them: SAMD in lanes, the tracker, Monte Carlo, and the zones of DD-MD. */
#include "check.h"

static void first_shell(void) {
    basin_system *fcc = copper(world, 4, 4, 4), *bcc = iron(world, 5);
    double spacing, radius;
    OK(basin_system_shell(fcc, &spacing, &radius, &error));
    NEAR(spacing, COPPER_CONSTANT * M_SQRT1_2, 1e-6);
    NEAR(radius, (spacing + COPPER_CONSTANT) / 2, 0.25);
    OK(basin_system_shell(bcc, NULL, &radius, &error));
    NEAR(radius, IRON_CONSTANT * (1 + M_SQRT2) / 2, 0.25);
    basin_system_free(fcc);
    basin_system_free(bcc);
}

static int watch(basin_tracker *tracker) {
    int jumps = 0;
    for (int k = 0; k < 32; k++) jumps += basin_tracker_observe(tracker, NULL);
    return jumps;
}

static void tracking(void) {
    basin_system *system = copper(world, 4, 4, 4);
    remove_atoms(system, "id=1");
    basin_tracker *tracker;
    OK(basin_tracker_create(system, &tracker, &error));
    for (int k = 0; k < 6; k++) {
        displace(system, "all", 0.5, 0.2, 0);
        CHECK(!watch(tracker));
    }
    basin_system_strain(system, (double[6]){0.1});
    CHECK(!watch(tracker));
    NEAR(basin_tracker_read(tracker, 0).squared, 0, 1e-10);
    displace(system, "id=2", -1.1 * COPPER_CONSTANT / 2, -COPPER_CONSTANT / 2, 0);
    CHECK(watch(tracker) == 1);
    NEAR(basin_tracker_read(tracker, 0).settled * 255, pow(COPPER_CONSTANT, 2) / 2, 0.03);
    /* An excursion that comes straight back is no jump. */
    displace(system, "id=3", 2.5, 0, 0);
    basin_tracker_observe(tracker, NULL);
    displace(system, "id=3", -2.5, 0, 0);
    CHECK(!watch(tracker) && basin_tracker_read(tracker, 0).jumps == 1);
    basin_tracker_free(tracker);
    basin_system_free(system);
}

/* Lanes on one rank, against one sample at a time on all the ranks, with fixed atoms and a barostat. */
static void samd_in_lanes(void) {
    basin_group *self = basin_group_self();
    basin_md_sample *samples[2];
    for (int alone = 0; alone < 2; alone++) {
        basin_system *system = copper(alone ? world : self, 4, 4, 4);
        OK(basin_system_set_precision(system, BASIN_MIXED, &error));
        OK(basin_system_select(system, "id=1-8", BASIN_FIXED, NULL, &error));
        basin_ensemble_options o = basin_ensemble_defaults();
        o.md = basin_samd_dynamics(300);
        o.md.loading = (basin_loading){.rate = {1e10}, .barostat = {false, true}};
        o.samd = &(basin_samd_options){.kappa = 0.3, .friction = 5, .temperature = 8000};
        o.samples = 8;
        o.steps = 200;
        o.no_lanes = alone;
        OK(basin_md_ensemble(system, &o, samples[alone] = basin_allocate(8, sizeof **samples), NULL, &error));
        basin_system_free(system);
    }
    for (int k = 0; k < 8; k++) {
        NEAR(samples[0][k].last.potential, samples[1][k].last.potential, 0.02);
        NEAR(samples[0][k].samd.coupling, samples[1][k].samd.coupling, 0.02);
        CHECK(samples[0][k].samd.coupling > 20);
    }
    free(samples[0]);
    free(samples[1]);
    basin_group_free(self);
}

/* One H atom in rigid Ni: its mean energy, against a quadrature over an eighth of a cell. The 1000 rounds are nearly
 * independent, so 4.5 standard errors are passed once in 1e5. */
static void monte_carlo(void) {
    enum { GRID = 8, ROUNDS = 1000 };
    const double a = 3.52, temperature = 3000;
    basin_crystal crystal = basin_crystal_defaults();
    crystal.constant = a;
    crystal.element = "Ni";
    crystal.cells[0] = crystal.cells[1] = crystal.cells[2] = 4;
    basin_system *system;
    OK(basin_crystal_build(world, &crystal, &system, &error));
    basin_system_set_type(system, 1, "H", 0);
    if (basin_group_rank(world) == 0) basin_system_add(system, &(basin_atom){.id = 1000, .type = 1, .x = {a / 2}});
    OK(basin_system_commit(system, &error));
    use_potential(system, "NiAlH_jea", NULL, BASIN_DOUBLE);
    const double zero = energy_of(system);
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
    double moment[3] = {0}, mean = 0;
    for (int n = 0; n < GRID * GRID * GRID; n++) {
        for (int k = 0, rest = n; k < 3; k++, rest /= GRID) x[256][k] = (rest % GRID + 0.5) * a / 2 / GRID;
        basin_system_scatter(system, BASIN_POSITIONS, x);
        basin_energy e;
        if (basin_system_evaluate(system, &e, &error)) continue; /* on top of a Ni atom */
        for (int k = 0; k < 3; k++)
            moment[k] += pow(e.energy - zero, k) * exp((zero - e.energy) / (BASIN_KB * temperature));
    }
    free(x);
    for (int round = 0; round < ROUNDS; round++) {
        int64_t accepted;
        OK(basin_monte_carlo(system, 1, temperature, 200, 5, round, &accepted, &error));
        mean += (energy_of(system) - zero) / ROUNDS;
    }
    const double expected = moment[1] / moment[0];
    NEAR(mean, expected, 4.5 * sqrt((moment[2] / moment[0] - expected * expected) / ROUNDS));
    basin_system_free(system);
}

static void zones(void) {
    basin_system *system = copper(world, 8, 8, 8);
    basin_climb_options o = basin_climb_defaults();
    basin_crystal crystal = basin_crystal_defaults();
    crystal.element = "Cu";
    OK(basin_vacancy_measure(basin_system_potential(system), &crystal, 4, &o.vacancy, &error));
    NEAR(o.vacancy.formation, 1.272, 0.005); /* Mishin and others */
    NEAR(o.vacancy.migration, 0.689, 0.005);
    basin_lattice lattice;
    REFUSED(basin_lattice_of(system, &o, NULL, &lattice, &error), "zone 4 is empty");
    free(lattice.site);
    /* Around one site, the zones are cuboctahedra. */
    OK(basin_system_select(system, "id=1", BASIN_BOOSTED, NULL, &error));
    OK(basin_lattice_of(system, &o, NULL, &lattice, &error));
    int atoms[5] = {0};
    for (int i = 0; i < lattice.count; i++) atoms[lattice.site[i].zone]++;
    CHECK(atoms[4] == 13 && atoms[3] == 42 && atoms[2] == 92);
    basin_lattice later;
    OK(basin_system_select(system, "id=2", BASIN_BOOSTED, NULL, &error));
    OK(basin_lattice_of(system, &o, &lattice, &later, &error));
    for (int i = 0; i < lattice.count; i++) CHECK(later.site[i].zone >= lattice.site[i].zone);
    free(later.site);
    free(lattice.site);
    OK(basin_system_select(system, "x>7 and x<12", BASIN_FIXED, NULL, &error));
    FAILS(basin_lattice_of(system, &o, NULL, &lattice, &error), "reached the edge");
    free(lattice.site);
    basin_system_free(system);
}

int main(void) {
    start();
    first_shell();
    tracking();
    samd_in_lanes();
    monte_carlo();
    zones();
    return finish();
}
