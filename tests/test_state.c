/* What a run says of its state, and what driven and held runs say of their bias. */
#include "check.h"

static basin_thermo run_md(basin_system *system, const basin_md_options *options, int64_t steps) {
    basin_md *md;
    basin_thermo thermo;
    OK(basin_md_create(system, options, 0, &md, &error));
    basin_md_draw_velocities(md, 2 * options->temperature);
    OK(basin_md_run(md, steps, &error));
    OK(basin_md_measure(md, &thermo, &error));
    basin_md_free(md);
    return thermo;
}

/* With z held everywhere there are 2N − 2 degrees of freedom, each with kT/2. The temperature of one look scatters by
 * 6%, and the limit on the mean of 20 is over four deviations. */
static void held_along_an_axis(basin_thermostat thermostat) {
    basin_system *system = copper(world, 4, 4, 4);
    shake(system, 0.03, 1);
    OK(basin_system_select(system, "all", BASIN_HELD_Z, NULL, &error));
    basin_vec *before = basin_system_gather(system, BASIN_POSITIONS);
    const basin_md_options options = {thermostat, .temperature = 300, .timestep = 0.005, .damping = 0.05, .seed = 3};
    basin_md *md;
    OK(basin_md_create(system, &options, 0, &md, &error));
    basin_md_draw_velocities(md, 600);
    double kinetic = 0, temperature = 0;
    for (int look = -4; look < 20; look++) {
        basin_thermo thermo;
        OK(basin_md_run(md, 30, &error));
        OK(basin_md_measure(md, &thermo, &error));
        kinetic += look < 0 ? 0 : thermo.kinetic / 20;
        temperature += look < 0 ? 0 : thermo.temperature / 20;
    }
    NEAR(kinetic / (256 * BASIN_KB * 300), 1, 0.07);
    NEAR(temperature / 300, 1, 0.07);
    basin_vec *after = basin_system_gather(system, BASIN_POSITIONS);
    double along = 0;
    for (int i = 0; i < 256; i++) along = fmax(along, fabs(after[i][2] - before[i][2]));
    NEAR(along, 0, 1e-13);
    free(before);
    free(after);
    basin_md_free(md);
    basin_system_free(system);
}

/* Poisson's ratio along <100> is C12/(C11 + C12), with Mishin's 169.9 and 122.6 GPa. */
static void strain_is_the_cells(void) {
    basin_system *system = copper(world, 3, 3, 3);
    basin_md_options options = {BASIN_LANGEVIN, .temperature = 0.5, .timestep = 0.01, .damping = 0.2, .seed = 1};
    options.loading = (basin_loading){.rate = {1e9}, .barostat = {false, true, true}};
    const basin_thermo thermo = run_md(system, &options, 1000);
    NEAR(thermo.strain[0], 0.01, 1e-12);
    NEAR(thermo.strain[1], basin_system_cell(system)->edge[1][1] / (3 * COPPER_CONSTANT) - 1, 1e-12);
    NEAR(thermo.strain[2], -0.01 * 122.6 / (169.9 + 122.6), 4e-4);
    basin_system_free(system);
}

static bool warns_of(basin_system *system, basin_loading loading, const char *words) {
    warnings[0] = 0;
    basin_loading_review(system, &loading);
    double found = strstr(warnings, words) && warnings[0];
    basin_group_max(world, &found, 1);
    return found > 0;
}

static void loads_across_vacuum(void) {
    basin_system *slab = copper(world, 2, 2, 8);
    CHECK(!warns_of(slab, (basin_loading){.rate = {0, 0, 1e9}, .barostat = {true, true}}, ""));
    remove_atoms(slab, "z>14");
    CHECK(warns_of(slab, (basin_loading){.rate = {0, 0, 1e9}}, "zz strains nothing"));
    CHECK(warns_of(slab, (basin_loading){.rate = {[4] = 1e9}}, "xz strains nothing"));
    CHECK(warns_of(slab, (basin_loading){.barostat = {[2] = true}}, "only changes the empty space"));
    CHECK(!warns_of(slab, (basin_loading){.barostat = {true, true}}, ""));
    CHECK(warns_of(slab, (basin_loading){.rate = {1e9}}, "--volume own"));

    basin_energy over_cell, over_own;
    OK(basin_system_evaluate(slab, &over_cell, &error));
    basin_system_set_volume(slab, basin_cell_volume(basin_system_cell(slab)) / 2);
    OK(basin_system_evaluate(slab, &over_own, &error));
    NEAR(over_own.stress[0] / over_cell.stress[0], 2, 1e-12);
    CHECK(!warns_of(slab, (basin_loading){.rate = {1e9}}, ""));

    OK(basin_system_select(slab, "z<1", BASIN_FIXED, NULL, &error));
    CHECK(warns_of(slab, (basin_loading){.rate = {0, 0, 1e9}}, "strains nothing"));
    OK(basin_system_select(slab, "z>12", BASIN_HELD_X, NULL, &error));
    CHECK(warns_of(slab, (basin_loading){.rate = {0, 0, 1e9}}, "strains nothing"));
    OK(basin_system_select(slab, "z<1 or z>12", BASIN_FIXED, NULL, &error));
    CHECK(!warns_of(slab, (basin_loading){.rate = {0, 0, 1e9}}, ""));
    OK(basin_system_select(slab, "z<10", BASIN_FIXED, NULL, &error));
    CHECK(warns_of(slab, (basin_loading){.barostat = {true}}, "most atoms are fixed"));
    basin_system_free(slab);
}

static basin_status read_bonds(void *data, int, const basin_hyper_sample *, basin_system *last, basin_error *) {
    *(int64_t *)data = basin_bias_read(basin_system_term(last, 1)->data).measures;
    return BASIN_OK;
}

/* Hydrogen that is put far off its octahedral site in nickel still gets the six bonds of that site. */
static void bias_of_the_quenched_basin(void) {
    basin_crystal crystal = basin_crystal_defaults();
    crystal.constant = 3.52;
    crystal.element = "Ni";
    memcpy(crystal.cells, (int64_t[]){2, 2, 2}, sizeof crystal.cells);
    basin_system *system;
    OK(basin_crystal_build(world, &crystal, &system, &error));
    basin_system_set_type(system, 1, "H", 0);
    if (basin_group_rank(world) == 0) basin_system_add(system, &(basin_atom){33, 1, BASIN_BOOSTED, {1.3, 0, 0}, {0}});
    OK(basin_system_commit(system, &error));
    use_potential(system, "NiAlH_jea", NULL, BASIN_DOUBLE);
    int64_t bonds = 0;
    basin_hyper_options options = basin_hyper_defaults();
    options.md.timestep = 0.0005;
    options.bias.vmax = 0.1;
    options.steps = 1;
    options.equilibrate = 0;
    options.on_sample = read_bonds;
    options.data = &bonds;
    basin_hyper_sample sample = {0};
    OK(basin_hyper_run(system, &options, &sample, &error));
    CHECK(bonds == 6 && !strstr(warnings, "light boosted atom"));
    basin_hyper_samples_clear(&sample, 1);
    options.md.timestep = 0.002;
    options.bias.vmax = 0.35;
    OK(basin_hyper_run(system, &options, &sample, &error));
    CHECK(basin_group_rank(world) || strstr(warnings, "light boosted atom"));
    basin_hyper_samples_clear(&sample, 1);
    basin_system_free(system);
}

int main(void) {
    start();
    held_along_an_axis(BASIN_LANGEVIN);
    held_along_an_axis(BASIN_NOSE_HOOVER);
    strain_is_the_cells();
    loads_across_vacuum();
    bias_of_the_quenched_basin();
    return finish();
}
