/* Integrators, guards, and samples in lanes. */
#include "check.h"
#include "lammps.h"
#include "parallel/system.h"
#include "potential/lanes.h"

static basin_md *integrator(basin_system *system, basin_thermostat thermostat, double temperature, double timestep) {
    basin_md *md;
    OK(basin_md_create(
        system,
        &(basin_md_options){
            .thermostat = thermostat, .temperature = temperature, .timestep = timestep, .damping = 0.1, .seed = 4},
        0, &md, &error));
    basin_md_draw_velocities(md, temperature);
    return md;
}

static void follows_lammps(void) {
    basin_system *system = copper(world, 3, 3, 3), *theirs;
    OK(basin_system_select(system, "z<1", BASIN_FIXED, NULL, &error));
    basin_md *md = integrator(system, BASIN_NO_THERMOSTAT, 1500, 0.004);
    lammps_job job;
    OK(lammps_begin(&job, system, "", &error));
    fprintf(job.script, "timestep 0.004\nneigh_modify delay 0\nfix move free nve\nrun 200\n"
                        "write_dump all custom end.dump id type xu yu zu vx vy vz modify format float %%.17g\n");
    OK(lammps_run(&job, 1, NULL, &error));
    OK(basin_system_read(world, lammps_path(&job, "end.dump"), NULL, &theirs, &error));
    lammps_end(&job);
    OK(basin_md_run(md, 200, &error));
    NEAR(difference(system, theirs, BASIN_POSITIONS), 0, 1e-9);
    NEAR(difference(system, theirs, BASIN_VELOCITIES), 0, 1e-8);
    basin_md_free(md);
    basin_system_free(theirs);
    basin_system_free(system);
}

static void pause_changes_nothing(void) {
    for (int k = 0; k < 6; k++) {
        basin_system *system[2];
        for (int paused = 0; paused < 2; paused++) {
            system[paused] = copper(world, 3, 3, 3);
            OK(basin_system_set_precision(system[paused], k % 2 ? BASIN_MIXED : BASIN_DOUBLE, &error));
            basin_md *md = integrator(system[paused], (basin_thermostat)(k / 2), 900, 0.004);
            basin_thermo thermo;
            for (int leg = 0; leg <= paused; leg++) {
                OK(basin_md_run(md, paused ? 100 : 200, &error));
                OK(basin_md_measure(md, &thermo, &error));
            }
            basin_md_free(md);
        }
        CHECK(difference(system[0], system[1], BASIN_POSITIONS) == 0 &&
              difference(system[0], system[1], BASIN_VELOCITIES) == 0);
        basin_system_free(system[0]);
        basin_system_free(system[1]);
    }
}

/* The chain pumps in about 3/2 NkT = 8 eV, while its conserved quantity stays put. */
static void chain_and_drift(void) {
    basin_system *system = copper(world, 3, 3, 3);
    basin_md *md = integrator(system, BASIN_NOSE_HOOVER, 600, 0.001);
    basin_thermo before, after;
    const double temperature = basin_system_temperature(system);
    const basin_atoms atoms = basin_system_atoms(system);
    for (int i = 0; i < atoms.owned; i++) atoms.v[i][0] += 10;
    OK(basin_md_measure(md, &before, &error));
    NEAR(before.temperature, temperature, 1e-9);
    OK(basin_md_run(md, 1500, &error));
    OK(basin_md_measure(md, &after, &error));
    CHECK(after.potential + after.kinetic > before.potential + before.kinetic + 3);
    NEAR(after.conserved, before.conserved, 0.01);
    basin_md_free(md);
    basin_system_free(system);
}

static void guards(void) {
    basin_system *system = copper(world, 3, 3, 3);
    basin_md *md = integrator(system, BASIN_LANGEVIN, 600, 0.1);
    REFUSED(basin_md_run(md, 1000, &error), "step ");
    CHECK(strstr(error.message, "atom ") && strstr(error.message, "speed") && strstr(error.message, " at ("));
    basin_md_free(md);
    basin_system_free(system);
    system = copper(world, 3, 3, 3);
    displace(system, "sphere(1.8075,1.8075,0,0.1)", -1.7075, -1.8075, 0);
    md = integrator(system, BASIN_LANGEVIN, 300, 0.001);
    REFUSED(basin_md_run(md, 10, &error), "step 0: atom 1 at (0.000, 0.000, 0.000), with speed");
    CHECK(strstr(error.message, "0.100 Å from atom 2"));
    basin_md_free(md);
    basin_system_free(system);
    setenv("BASIN_SIMD", "sse9", 1);
    CHECK(!basin_simd());
    unsetenv("BASIN_SIMD");
}

static double lane_error(lane_state *lanes, basin_system **systems, int count) {
    int culprit;
    double worst = 0;
    OK(lanes_evaluate(lanes, systems, count, NULL, &culprit, &error));
    for (int s = 0; s < count; s++) {
        basin_system *single = basin_system_copy(systems[s]);
        energy_of(single);
        worst = fmax(worst, difference(systems[s], single, BASIN_FORCES));
        basin_system_free(single);
    }
    return worst;
}

/* Property: whatever happens to the samples, lanes give each its own forces. */
static void lanes_keep_up(void) {
    basin_system *start = copper(world, 4, 4, 8), *systems[MAX_WIDTH] = {0};
    OK(basin_system_set_precision(start, BASIN_MIXED, &error));
    OK(basin_system_set_periodic(start, (bool[]){false, true, true}, &error));
    const int count = lanes_width(start);
    lane_state *lanes = lanes_create();
    for (int s = 0; s < count; s++) systems[s] = basin_system_copy(start);
    for (int round = 0; round < 30; round++) {
        basin_system *one = systems[round % count];
        basin_cell cell = *basin_system_cell(one);
        cell.edge[1][1] *= 0.97;
        cell.edge[2][1] += 0.3;
        if (round % 3 == 0) shake(one, 0.1, (uint64_t)round);
        if (round % 3 == 1 && round < 12) basin_system_deform(one, &cell);
        if (round % 3 == 2) displace(one, "x>7", 0.4, 1.1, -0.7);
        NEAR(lane_error(lanes, systems, count), 0, 2e-3);
        CHECK(lanes_were_shared(lanes));
    }
    /* Samples whose atoms have all changed places have no neighbours in common. */
    basin_vec *x = basin_system_gather(start, BASIN_POSITIONS), mixed[512];
    for (int s = 0; s < count; s++) {
        for (int i = 0; i < 512; i++) memcpy(mixed[i], x[i * (1 + 2 * s * 7) % 512], sizeof *x);
        basin_system_deform(systems[s], basin_system_cell(start));
        basin_system_set(systems[s], BASIN_POSITIONS, mixed);
    }
    NEAR(lane_error(lanes, systems, count), 0, 2e-3);
    CHECK(!lanes_were_shared(lanes));
    free(x);
    for (int s = 0; s < count; s++) basin_system_free(systems[s]);
    lanes_free(lanes);
    basin_system_free(start);
}

/* More samples than lanes, with fixed atoms: each follows its single run, whichever lane it gets. */
static void lanes_refill(void) {
    enum { SAMPLES = 21 };
    basin_system *start = copper(world, 4, 4, 4);
    OK(basin_system_set_precision(start, BASIN_MIXED, &error));
    OK(basin_system_select(start, "z<3", BASIN_FIXED, NULL, &error));
    basin_ensemble_options options = basin_ensemble_defaults();
    basin_md_sample samples[2][SAMPLES];
    options.samples = SAMPLES;
    options.steps = 50;
    for (int k = 0; k < 2; k++) {
        options.no_lanes = k;
        OK(basin_md_ensemble(start, &options, samples[k], NULL, &error));
    }
    for (int s = 0; s < SAMPLES; s++) NEAR(samples[0][s].last.temperature, samples[1][s].last.temperature, 0.01);
    basin_system_free(start);
}

int main(void) {
    start();
    follows_lammps();
    pause_changes_nothing();
    chain_and_drift();
    guards();
    lanes_keep_up();
    lanes_refill();
    return finish();
}
