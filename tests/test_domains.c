/* Cells, domains and teams. Runs on 1, 2, 3, 4 and 8 ranks, each against one rank alone. */
#include "basin/oracle.h"
#include "check.h"

#define COHESION (-3.5402183105) /* eV an atom of copper at 3.615 Å, from LAMMPS */

static double energy_per_atom(basin_system *system) {
    const double energy = energy_of(system) / (double)basin_system_size(system);
    basin_system_free(system);
    return energy;
}

/* One-atom cells of fcc, `n` of them along the first edge, with an atom exactly at the given place. */
static basin_system *primitive(const basin_vec *edges, int n, double place) {
    basin_cell cell = {.periodic = {true, true, true}};
    memcpy(cell.edge, edges, sizeof cell.edge);
    for (int k = 0; k < 3; k++) cell.edge[0][k] *= n;
    basin_system *system = basin_system_create(world, &cell);
    basin_system_set_type(system, 0, "Cu", 0);
    for (int i = 0; i < n && basin_group_rank(world) == 0; i++)
        basin_system_add(system,
                         &(basin_atom){.id = i + 1, .x = {place + i * edges[0][0], i * edges[0][1], i * edges[0][2]}});
    OK(basin_system_commit(system, &error));
    use_potential(system, "Cu_mishin1", NULL, BASIN_DOUBLE);
    return system;
}

static void any_cell(void) {
    const double h = COPPER_CONSTANT / 2, d = COPPER_CONSTANT / M_SQRT2, bulk = energy_per_atom(copper(world, 4, 4, 4));
    NEAR(bulk, COHESION, 1e-10);
    NEAR(energy_per_atom(copper(world, 1, 1, 1)), bulk, 1e-10);
    NEAR(energy_per_atom(copper(world, 2, 2, 2)), bulk, 1e-10);
    NEAR(energy_per_atom(primitive((basin_vec[]){{0, h, h}, {h, 0, h}, {h, h, 0}}, 1, 0)), bulk, 1e-10);
    const basin_vec half_tilted[3] = {{d, 0, 0}, {d / 2, d * sqrt(0.75), 0}, {d / 2, d / sqrt(12), d * sqrt(2.0 / 3)}};
    const double places[] = {0, -1e-52, d, 6 * d, 1e4};
    for (int k = 0; k < 10; k++)
        NEAR(energy_per_atom(primitive(half_tilted, k % 2 ? 6 : 1, places[k / 2])), bulk, 1e-10);
}

static void same_forces(void) {
    const char *const potentials[] = {"NiAlH_jea.eam.fs", "AlCu.adp", "Cu_mishin1", "Cu_mishin1"}, *const biases[] = {
                                                                                                       NULL, "strain",
                                                                                                       "bond",
                                                                                                       "bond-sum"};
    for (int k = 0; k < 4; k++) {
        basin_potential *potential;
        basin_system *system;
        OK(basin_potential_load(world, potentials[k], &potential, &error));
        OK(basin_oracle_sample(world, potential, &system, &error));
        basin_oracle_subject subject = basin_oracle_subject_of(system);
        if (biases[k]) OK(basin_bias_find(biases[k], &subject.bias.kind, &error));
        const char *const checks[] = {"ranks", "kernels", "mixed"};
        for (int c = basin_group_size(world) == 1; c < (k < 2 ? 3 : 1); c++) {
            basin_oracle_result result;
            OK(basin_oracle_find(checks[c])->run(&subject, &result, &error));
            CHECK_THAT(result.grade == BASIN_ORACLE_PASS, "%s, %s: %s", potentials[k], checks[c], result.detail);
        }
        basin_system_free(system);
        basin_potential_free(potential);
    }
}

/* A biased, drifting, heated crystal, whose atoms cross every domain face. */
static basin_system *drifted(basin_group *group, basin_thermostat thermostat, const char *kind) {
    basin_system *system = copper(group, 3, 3, 4);
    basin_bias_options bias = {.vmax = 0.3};
    OK(basin_bias_find(kind, &bias.kind, &error));
    OK(basin_bias_attach(system, &bias, NULL, &error));
    basin_md *md;
    OK(basin_md_create(
        system,
        &(basin_md_options){.thermostat = thermostat, .temperature = 200, .timestep = 0.004, .damping = 1, .seed = 9},
        3, &md, &error));
    basin_md_draw_velocities(md, 300);
    const basin_atoms atoms = basin_system_atoms(system);
    for (int i = 0; i < 3 * atoms.owned; i++) atoms.v[i / 3][i % 3] += 15 - 10 * (i % 3);
    OK(basin_md_run(md, 120, &error));
    basin_md_free(md);
    return system;
}

static void same_trajectory(basin_group *self) {
    for (int k = 0; k < 2; k++) {
        const basin_thermostat thermostat = k ? BASIN_NOSE_HOOVER : BASIN_LANGEVIN;
        basin_system *shared = drifted(world, thermostat, k ? "self-learning" : "strain"),
                     *alone = drifted(self, thermostat, k ? "self-learning" : "strain");
        NEAR(difference(shared, alone, BASIN_POSITIONS), 0, 1e-8);
        basin_system_free(shared);
        basin_system_free(alone);
    }
}

/* Three samples: on four ranks two teams of two, and on eight two teams of four. */
static void same_samples(basin_group *self) {
    basin_group *team = basin_group_split(world, 3);
    basin_md_sample plain[2][3];
    basin_hyper_sample boosted[2][3] = {{{0}}};
    for (int k = 0; k < 2; k++) {
        basin_system *system = copper(k ? self : team, 3, 3, 3);
        basin_ensemble_options md = basin_ensemble_defaults();
        md.samples = 3;
        md.steps = 40;
        OK(basin_md_ensemble(system, &md, plain[k], NULL, &error));
        basin_hyper_options hyper = basin_hyper_defaults();
        hyper.bias.vmax = 0.2;
        hyper.samples = 3;
        hyper.steps = 40;
        hyper.equilibrate = 10;
        OK(basin_hyper_run(system, &hyper, boosted[k], &error));
        basin_system_free(system);
    }
    for (int s = 0; s < 3; s++) {
        NEAR(plain[0][s].last.potential, plain[1][s].last.potential, 1e-8);
        NEAR(boosted[0][s].log_boost, boosted[1][s].log_boost, 1e-8);
        CHECK(fabs(plain[0][s].last.potential - plain[0][(s + 1) % 3].last.potential) > 1e-4);
    }
    for (int k = 0; k < 2; k++) basin_hyper_samples_clear(boosted[k], 3);
    basin_group_free(team);
}

/* A hot vacancy hops on from basin to basin, every few ps of boosted MD. Each event takes whole atoms one site
 * on. Over ten events are expected in all, so the false-alarm rate of their count is under 1e-4. */
static void goes_on(void) {
    const char *const kinds[] = {"bond", "self-learning"};
    for (int k = 0; k < (basin_group_size(world) > 2 ? 0 : 2); k++) {
        basin_system *system = copper(world, 4, 4, 4);
        remove_atoms(system, "id=1");
        OK(basin_system_set_precision(system, BASIN_MIXED, &error));
        basin_hyper_options o = basin_hyper_defaults();
        OK(basin_bias_find(kinds[k], &o.bias.kind, &error));
        o.md = (basin_md_options){
            .thermostat = BASIN_LANGEVIN, .temperature = k ? 1000 : 850, .timestep = 0.006, .damping = 0.2, .seed = 1};
        o.bias.vmax = 0.6;
        o.bias.q = 0.42;
        o.samples = basin_group_size(world) > 1 ? 1 : 4;
        o.steps = (k ? 24000 : 12000) / o.samples;
        o.check_every = 100;
        basin_hyper_sample samples[4] = {{0}};
        OK(basin_hyper_run(system, &o, samples, &error));
        int most = 0;
        for (int s = 0; s < o.samples; s++) {
            most = samples[s].events > most ? samples[s].events : most;
            CHECK(samples[s].log_boost > 0.3 && samples[s].events < samples[s].checks / 2);
            for (int e = 0; e < samples[s].events; e++)
                CHECK(samples[s].event[e].distance > 2.2 && samples[s].event[e].moved < 8);
        }
        CHECK_THAT(most >= 2 - k, "%s: %d events", kinds[k], most);
        basin_hyper_samples_clear(samples, o.samples);
        basin_system_free(system);
    }
}

static void balance_in_vacuum(void) {
    basin_system *system = copper(world, 4, 4, 60);
    remove_atoms(system, "z>86");
    double most = basin_system_atoms(system).owned;
    basin_group_max(world, &most, 1);
    CHECK(most <= 1.1 * (double)basin_system_size(system) / basin_group_size(world));
    basin_system_free(system);
}

/* LAMMPS's box/relax gives a = 3.6149 Å. */
static void relaxed_cell(void) {
    for (int method = 0; method < 2; method++) {
        basin_system *system = copper(world, 2, 2, 2);
        basin_system_deform(system,
                            &(basin_cell){{{7.5, 0, 0}, {0.3, 7.1, 0}, {-0.2, 0.1, 7.3}}, {0}, {true, true, true}});
        shake(system, 0.05, 1);
        basin_relax_options options = basin_relax_defaults();
        options.method = method ? BASIN_FIRE : BASIN_LBFGS;
        memset(options.cell, 1, sizeof options.cell);
        basin_relax_result result;
        OK(basin_relax(system, &options, &result, &error));
        CHECK(result.converged);
        for (int k = 0; k < 9; k++) NEAR(basin_system_cell(system)->edge[k / 3][k % 3], k % 4 ? 0 : 2 * 3.6149, 2e-4);
        basin_system_free(system);
    }
}

int main(void) {
    start();
    basin_group *self = basin_group_self();
    any_cell();
    same_forces();
    same_trajectory(self);
    same_samples(self);
    goes_on();
    balance_in_vacuum();
    relaxed_cell();
    basin_group_free(self);
    return finish();
}
