/* Properties of lanes over many steps: ADP, alloys, fixed atoms and biases, against the plain reference kernel. */
#include "check.h"
#include "parallel/system.h"
#include "potential/eam/kernels.h"
#include "potential/lanes.h"

#define WORST_FORCE 1e-3 /* eV/Å, the oracle's limit */

/* A long bar, with `solutes` turned into aluminium. */
static basin_system *bar(const char *potential, const char *elements, const char *solutes) {
    basin_system *system = copper(world, 4, 4, 10);
    basin_cell cell = *basin_system_cell(system);
    for (int k = 0; k < 3; k++) cell.edge[k][k] *= 1.03;
    basin_system_deform(system, &cell);
    basin_system_set_type(system, 1, "Al", 0);
    OK(basin_system_select(system, solutes, BASIN_USER_MARK, NULL, &error));
    for (int i = 0; i < system->atoms.owned; i++) system->atoms.type[i] = !!(system->atoms.marks[i] & BASIN_USER_MARK);
    use_potential(system, potential, elements, BASIN_MIXED);
    return system;
}

/* An ADP with no dipole or quadrupole between atoms of the host. The kernels skip them there, and the reference does
 * not. */
static basin_system *bar_with_central_host(void) {
    basin_system *system = bar("AlCu.adp", "Cu,Al", "x<1 and y<5");
    const eam_model *model = eam_state_of(system)->model;
    const int host = pair_index(model->element[0], model->element[0]);
    const spline *const curves[] = {&model->functions->dipole[host], &model->functions->quadrupole[host]};
    for (int k = 0; k < 2; k++) memset(curves[k]->cubic, 0, (size_t)curves[k]->points * sizeof *curves[k]->cubic);
    OK(basin_system_set_potential(system, basin_system_potential(system), NULL, BASIN_MIXED, &error));
    CHECK(eam_state_of(system)->model->tables[0].angular == 0 && eam_state_of(system)->model->tables[1].angular > 0);
    return system;
}

/* And one whose dipoles and quadrupoles end at half its cutoff, as (end − r)³. */
static basin_system *bar_with_short_moments(void) {
    basin_system *system = bar("AlCu.adp", "Cu,Al", "x<1 and y<5");
    const eam_functions *functions = eam_state_of(system)->model->functions;
    for (int k = 0; k < 6; k++) {
        const spline *curve = k < 3 ? &functions->dipole[k] : &functions->quadrupole[k - 3];
        const double size = 0.1 / pow(curve->per_step, 3);
        for (int row = 1, end = curve->points / 2; row < curve->points; row++) {
            const double left = end - row, cubic[4] = {left * left * left, -3 * left * left, 3 * left, -1};
            for (int n = 0; n < 4; n++) curve->cubic[row][n] = row < end ? size * cubic[n] : 0;
        }
    }
    OK(basin_system_set_potential(system, basin_system_potential(system), NULL, BASIN_MIXED, &error));
    NEAR(eam_state_of(system)->model->tables[1].angular, functions->cutoff / 2, 0.05);
    return system;
}

/* The Nb functions end 1.7 Å short of this table's cutoff, and so do the lists. */
static basin_system *niobium(void) {
    basin_system *system = iron(world, 8);
    basin_system_strain(system, (double[6]){0.15, 0.15, 0.15});
    basin_system_set_type(system, 0, "Nb", 0);
    use_potential(system, "Farkas_Nb-Ti-Al_1996", "Nb", BASIN_MIXED);
    return system;
}

/* Every atom that is free keeps moving along a line of its own, so that pairs keep entering the cutoff. */
static void creep(basin_system *system, int sample) {
    const basin_atoms atoms = basin_system_atoms(system);
    for (int i = 0; i < atoms.owned; i++) {
        if (atoms.marks[i] & BASIN_FIXED) continue;
        for (int k = 0; k < 3; k++) atoms.x[i][k] += 0.07 * (basin_random_uniform(7, sample, atoms.id[i], k) - 0.5);
    }
}

/* Without an energy, only the forces on free atoms count. */
static void compare_with_reference(basin_system *system, const basin_energy *energy) {
    const int count = system->atoms.owned;
    basin_system *copy = basin_system_copy(system);
    basin_site_energy *site = basin_allocate((size_t)count, sizeof *site);
    OK(basin_system_site_energies(copy, site, &error));
    double worst = 0, total = 0, virial[6] = {0};
    for (int i = 0; i < count; i++) {
        const basin_site_energy *exact = &site[system->atoms.serial[i]];
        total += exact->energy;
        for (int k = 0; k < 6; k++) virial[k] += exact->virial[k];
        if (!energy && system->atoms.marks[i] & BASIN_FIXED) continue;
        for (int k = 0; k < 3; k++) worst = fmax(worst, fabs(system->atoms.f[i][k] - exact->force[k]));
    }
    NEAR(worst, 0, WORST_FORCE);
    if (energy) NEAR(energy->energy / count, total / count, 1e-5);
    for (int k = 0; energy && k < 6; k++) NEAR(energy->virial[k] / count, virial[k] / count, WORST_FORCE);
    free(site);
    basin_system_free(copy);
}

static void follows_reference(basin_system *start, const char *fixed) {
    if (fixed) OK(basin_system_select(start, fixed, BASIN_FIXED, NULL, &error));
    const int count = lanes_width(start);
    basin_system *systems[MAX_WIDTH];
    lane_state *lanes = lanes_create();
    for (int s = 0; s < MAX_WIDTH; s++) systems[s] = basin_system_copy(start);
    for (int step = 0; step < 12; step++) {
        basin_system *one = systems[step % count];
        for (int s = 0; s < count; s++) creep(systems[s], s);
        basin_cell cell = *basin_system_cell(one);
        cell.edge[2][0] += 0.8;
        if (step == 5) basin_system_deform(one, &cell);
        if (step == 7) displace(one, "z>25", 0.2, 0, 0.1);
        for (int i = 0; step == 10 && i < one->atoms.owned; i += 97) one->atoms.marks[i] &= ~BASIN_FIXED;
        basin_energy energies[MAX_WIDTH];
        const bool measure = step % 4 == 3;
        int culprit;
        OK(lanes_evaluate(lanes, systems, count, measure ? energies : NULL, &culprit, &error));
        CHECK(lanes_were_shared(lanes));
        compare_with_reference(one, measure ? &energies[step % count] : NULL);
        if (!measure) continue;
        basin_energy stresses[MAX_WIDTH];
        lanes_skip_energy(lanes, true);
        OK(lanes_evaluate(lanes, systems, count, stresses, &culprit, &error));
        lanes_skip_energy(lanes, false);
        CHECK(isnan(stresses[step % count].energy));
        stresses[step % count].energy = energies[step % count].energy;
        compare_with_reference(one, &stresses[step % count]);
    }
    for (int s = 0; s < MAX_WIDTH; s++) basin_system_free(systems[s]);
    lanes_free(lanes);
    basin_system_free(start);
}

static void alone_follows_reference(basin_system *system) {
    basin_energy energy;
    shake(system, 0.1, 5);
    OK(basin_system_evaluate(system, &energy, &error));
    compare_with_reference(system, &energy);
    basin_system_free(system);
}

/* A bias keeps its bonds while atoms are wrapped into the cell and renumbered. */
static void bias_follows_its_atoms(const char *kind) {
    basin_system *system = copper(world, 3, 3, 3);
    basin_bias_options options = {.vmax = 0.4};
    basin_bias *bias;
    OK(basin_bias_find(kind, &options.kind, &error));
    OK(basin_bias_attach(system, &options, &bias, &error));
    shake(system, 0.02, 3);
    energy_of(system);
    const double before = basin_bias_read(bias).energy;
    CHECK(before > 0 && before < options.vmax);
    basin_vec *forces = basin_system_gather(system, BASIN_FORCES);
    displace(system, "z>-100", 4.3, -17.1, 30.2);
    OK(domain_relist(system, true, &error));
    energy_of(system);
    NEAR(basin_bias_read(bias).energy, before, 1e-10);
    basin_vec *after = basin_system_gather(system, BASIN_FORCES);
    double worst = 0;
    for (int i = 0; i < 3 * system->atoms.owned; i++)
        worst = fmax(worst, fabs(after[i / 3][i % 3] - forces[i / 3][i % 3]));
    NEAR(worst, 0, 1e-9);
    free(forces);
    free(after);
    basin_system_free(system);
}

/* Lists that die young are widened, in a thin cell until they meet two images of many pairs. A `slant` of whole lattice
 * constants leaves the crystal as it is, but the image that is nearest in fractions is then not always the nearest. */
static void widens_past_half_a_cell(int cells, double stretch, int slant, int count) {
    basin_system *start = copper(world, cells, 3, 10), *systems[MAX_WIDTH] = {0};
    basin_system_strain(start, (double[6]){stretch, stretch});
    basin_cell cell = *basin_system_cell(start);
    cell.edge[1][0] = slant * cell.edge[0][0] / cells;
    basin_vec *x = basin_system_gather(start, BASIN_POSITIONS);
    basin_system_deform(start, &cell);
    basin_system_scatter(start, BASIN_POSITIONS, x);
    free(x);
    OK(basin_system_set_precision(start, BASIN_MIXED, &error));
    OK(basin_system_select(start, "z>10", BASIN_FIXED, NULL, &error));
    lane_state *lanes = lanes_create();
    for (int s = 0; s < count; s++) systems[s] = basin_system_copy(start);
    for (int step = 0, culprit; step < 28; step++) {
        for (int s = 0; s < count && step >= 8; s++) creep(systems[s], 0);
        if (step < 8) displace(systems[0], "z<9.5 and z>-3", step % 2 ? -1.6 : 1.6, 0, 0);
        OK(lanes_evaluate(lanes, systems, count, NULL, &culprit, &error));
        if (step < 8) continue;
        CHECK(lanes_were_shared(lanes));
        compare_with_reference(systems[step % count], NULL);
    }
    lanes_free(lanes);
    for (int s = 0; s < count; s++) basin_system_free(systems[s]);
    basin_system_free(start);
}

int main(void) {
    start();
    follows_reference(bar("AlCu.adp", "Cu,Al", "x<1 and y<5"), NULL);
    follows_reference(bar("AlCu.adp", "Cu,Al", "x<1 and y<5"), "z>3");
    follows_reference(bar("NiAlH_jea.eam.fs", "Ni,Al", "x<1 and y<1"), "z>3");
    follows_reference(bar_with_central_host(), NULL);
    alone_follows_reference(bar_with_central_host());
    follows_reference(bar_with_short_moments(), NULL);
    follows_reference(niobium(), NULL);
    follows_reference(niobium(), "z>3");
    widens_past_half_a_cell(3, 0.09, 0, 4);
    widens_past_half_a_cell(3, 0.03, 0, 3);
    widens_past_half_a_cell(4, 0.15, 3, 4);
    bias_follows_its_atoms("bond");
    bias_follows_its_atoms("strain");
    bias_follows_its_atoms("shift");
    setenv("BASIN_SIMD", "portable512", 1);
    follows_reference(bar("AlCu.adp", "Cu,Al", "x<1 and y<5"), "z>3");
    return finish();
}
