/* Rigid motion and bending are no events and no jumps, and real ones are still seen. */
#include "check.h"
#include "core/cell.h"
#include "core/rigid.h"

/* Copper cut to a shape in a cell of 8³ cubes, which is then shifted so that the body straddles its faces. */
static basin_system *carved(const char *keep, bool periodic, uint64_t seed) {
    char away[200];
    basin_system *system = copper(world, 8, 8, 8);
    snprintf(away, sizeof away, "not (%s)", keep);
    remove_atoms(system, away);
    if (periodic)
        displace(system, "all", 30 * basin_random_uniform(seed, 0, 0, 0), 30 * basin_random_uniform(seed, 0, 1, 0),
                 30 * basin_random_uniform(seed, 0, 2, 0));
    else
        OK(basin_system_set_periodic(system, (bool[]){false, false, true}, &error));
    shake(system, 0.05, seed);
    /* As a file would have it: wrapped, with no memory of the periods. */
    basin_cell cell = *basin_system_cell(system);
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
    for (int64_t i = 0; periodic && i < basin_system_size(system); i++)
        for (int k = 0; k < 3; k++) x[i][k] -= cell.edge[k][k] * floor(x[i][k] / cell.edge[k][k]);
    basin_system_scatter(system, BASIN_POSITIONS, x);
    free(x);
    return system;
}

static void hold(basin_system *system, const char *selection, unsigned mark) {
    OK(basin_system_select(system, selection, mark, NULL, &error));
}

/* The counts are geometry's. Each mode must cost no energy, and a large step along all must be undone by aligning. */
static void expect_motions(basin_system *system, int dimensions, int translations, int turns) {
    const basin_shape shape = basin_system_shape(system);
    CHECK_THAT(shape.dimensions == dimensions && shape.translations == translations && shape.turns == turns,
               "%d dimensions, %d translations and %d turns, not %d, %d and %d", shape.dimensions, shape.translations,
               shape.turns, dimensions, translations, turns);
    rigid_motions rigid = rigid_find(system);
    const size_t count = (size_t)rigid.count;
    const basin_cell *cell = basin_system_cell(system);
    basin_vec *start = basin_allocate(count, sizeof *start), *x = basin_allocate(count, sizeof *x);
    basin_vec *modes = basin_allocate(MOST_RIGID_MOTIONS * count, sizeof *modes);
    basin_system_get(system, BASIN_POSITIONS, start);
    memcpy(x, start, count * sizeof *x);
    const double energy = energy_of(system);
    for (int step = 0; step < 2000 && turns; step++) {
        rigid_modes(&rigid, cell, x, NULL, modes);
        for (size_t i = 0; i < count; i++)
            add_scaled(x[i], 0.005, modes[(size_t)(rigid_count(&rigid) - 1) * count + i]);
    }
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < 3; k++) x[i][k] += rigid.slides[k] * 1.7;
    basin_system_set(system, BASIN_POSITIONS, x);
    NEAR(energy_of(system), energy, 0.01);
    rigid_align(&rigid, cell, start, x);
    double worst = 0;
    for (size_t i = 0; i < count; i++) worst = fmax(worst, sqrt(distance2(x[i], start[i])));
    NEAR(worst, 0, 2e-3);
    basin_system_set(system, BASIN_POSITIONS, start);
    rigid_free(&rigid);
    free(modes);
    free(start);
    free(x);
}

static void shapes(uint64_t seed) {
    const struct {
        const char *keep;
        bool periodic;
        int dimensions, turns;
    } bodies[] = {{"not id=1", true, 3, 0},        {"y<12", true, 2, 0},
                  {"y<9 and z<9", true, 1, 1},     {"x<9 and y<9", false, 1, 1},
                  {"sphere(9,9,9,6)", true, 0, 3}, {"sphere(9,9,9,6)", false, 0, 3}};
    for (size_t k = 0; k < sizeof bodies / sizeof *bodies; k++) {
        basin_system *system = carved(bodies[k].keep, bodies[k].periodic, seed);
        expect_motions(system, bodies[k].dimensions, 3, bodies[k].turns);
        hold(system, "all", BASIN_HELD_Z);
        expect_motions(system, bodies[k].dimensions, 2, bodies[k].turns && k != 2);
        basin_system_free(system);
    }
}

/* A chain of spheres along [110] has vacuum across no axis but z, and is a wire all the same. */
static void slanted_wire(void) {
    char keep[180] = "none";
    for (int k = 0; k < 8; k++)
        snprintf(keep + strlen(keep), sizeof keep - strlen(keep), " or sphere(%d,%d,9,6)", k * 29 / 8, k * 29 / 8);
    basin_system *system = carved(keep, true, 1);
    expect_motions(system, 1, 3, 1);
    basin_system_free(system);
}

/* Vacuum parts a body from its images once it is well past a bond, though the potential may reach across. */
static void narrow_vacuum(void) {
    for (int quarters = 17; quarters < 28; quarters++) {
        const double gap = quarters / 4.0;
        basin_system *cube = copper(world, 2, 2, 2);
        basin_vec *x = basin_system_gather(cube, BASIN_POSITIONS);
        basin_cell cell = *basin_system_cell(cube);
        for (int k = 0; k < 3; k++) cell.edge[k][k] = 1.5 * COPPER_CONSTANT + gap;
        basin_system_deform(cube, &cell);
        basin_system_scatter(cube, BASIN_POSITIONS, x);
        CHECK_THAT(basin_system_shape(cube).turns == 3, "no turns with a gap of %g Å", gap);
        basin_system_free(cube);
        free(x);
    }
}

static void pinned_cluster(void) {
    basin_system *system = copper(world, 2, 2, 2);
    OK(basin_system_set_periodic(system, (bool[]){false, false, false}, &error));
    hold(system, "id=1", BASIN_HELD_Z);
    expect_motions(system, 0, 2, 3);
    const char *const pins[] = {"id=1", "id=1,2", "id=1-3"};
    for (int k = 0; k < 3; k++) {
        hold(system, pins[k], BASIN_FIXED);
        expect_motions(system, 0, 0, (int[]){3, 1, 0}[k]);
    }
    basin_system_free(system);
}

static bool is_near_axis(void *, basin_atom *atom) {
    return hypot(atom->x[0] - COPPER_CONSTANT, atom->x[1] - COPPER_CONSTANT * M_SQRT2) < 4.6;
}

/* Round and along [110], since sharp edges really fold, and so thin a wire along [100] really turns its lattice. */
static basin_system *long_wire(void) {
    const basin_crystal crystal = {BASIN_FCC,
                                   COPPER_CONSTANT,
                                   "Cu",
                                   {{0, 0, 1}, {1, -1, 0}, {1, 1, 0}},
                                   .cells = {3, 2, 20},
                                   .edit = is_near_axis,
                                   .periodic = {false, false, true}};
    basin_system *wire;
    OK(basin_crystal_build(world, &crystal, &wire, &error));
    use_potential(wire, "Cu_mishin1", NULL, BASIN_MIXED);
    return wire;
}

/* A sine wave of 1.5 Å along a wire, with each cross-section turned to stay normal to it. */
static void bend(basin_system *wire) {
    const basin_atoms atoms = basin_system_atoms(wire);
    const double wave = 2 * M_PI / basin_system_cell(wire)->edge[2][2];
    for (int i = 0; i < atoms.owned; i++) {
        const double phase = wave * atoms.x[i][2];
        atoms.x[i][2] -= (atoms.x[i][0] - COPPER_CONSTANT) * 1.5 * wave * cos(phase);
        atoms.x[i][0] += 1.5 * sin(phase);
    }
}

static int jumps_in_three_windows(basin_tracker *tracker) {
    int jumps = 0;
    for (int k = 0; k < 24; k++) jumps += basin_tracker_observe(tracker, NULL);
    return jumps;
}

static void bending_is_no_jump(void) {
    basin_system *wire = long_wire();
    basin_tracker *tracker;
    OK(basin_tracker_create(wire, &tracker, &error));
    bend(wire);
    bend(wire);
    CHECK(jumps_in_three_windows(tracker) == 0);
    displace(wire, "sphere(7.23,2.556,0,1.2)", 1.8, -1.8, 0);
    CHECK(jumps_in_three_windows(tracker) == 1);
    basin_tracker_free(tracker);
    basin_system_free(wire);
}

static basin_drive slow_pull(double temperature, double limit) {
    basin_drive drive = {.md = basin_md_defaults(), .last_strain = 0.01, .settle = 4, .limit = limit};
    drive.md.temperature = temperature;
    drive.md.timestep = 0.01;
    drive.md.loading.rate[2] = 1e5;
    return drive;
}

static basin_status note_swing(void *data, int, basin_drive_frame *, basin_system *, basin_system *mean,
                               basin_error *) {
    double *reach = data;
    basin_vec *x = basin_system_gather(mean, BASIN_POSITIONS);
    double across = 0;
    for (int64_t i = 0; i < basin_system_size(mean); i++)
        across += 2 * x[i][0] * sin(2 * M_PI * x[i][2] / basin_system_cell(mean)->edge[2][2]);
    across /= (double)basin_system_size(mean);
    reach[0] = fmin(reach[0], across);
    reach[1] = fmax(reach[1], across);
    free(x);
    return BASIN_OK;
}

/* A cold wire that is let go bent swings by several event distances, and nothing happens in it. */
static void bending_is_no_yield(void) {
    basin_system *wire = long_wire();
    basin_relax_options relax = basin_relax_defaults();
    relax.cell[2] = true;
    relax.ftol = relax.stress_tol = 1e-2;
    OK(basin_relax(wire, &relax, &(basin_relax_result){0}, &error));
    bend(wire);
    double reach[2] = {INFINITY, -INFINITY};
    basin_drive drive = slow_pull(10, 8);
    drive.md.damping = 50;
    basin_drive_options options = basin_drive_defaults();
    options.on_frame = note_swing;
    options.data = reach;
    basin_drive_sample sample = {0};
    OK(basin_drive_run(wire, &options, &drive, &sample, 1, &error));
    CHECK_THAT(sample.events == 0 && reach[1] - reach[0] > 2 * options.distance, "%d events in a swing of %g Å",
               sample.events, reach[1] - reach[0]);
    basin_system_free(wire);
}

/* A truncated octahedron at 30 K, far too cold for a hop, that spins by a radian in about 5 ps. */
static basin_system *spinning_cluster(void) {
    basin_system *system = copper(world, 8, 8, 8);
    remove_atoms(system, "not sphere(1.8075,0,0,4.1)");
    const basin_relax_options relax = basin_relax_defaults();
    OK(basin_relax(system, &relax, &(basin_relax_result){0}, &error));
    const basin_atoms atoms = basin_system_atoms(system);
    const double side = 8 * COPPER_CONSTANT;
    for (int i = 0; i < atoms.owned; i++) {
        const basin_vec arm = {remainder(atoms.x[i][0], side), remainder(atoms.x[i][1], side),
                               remainder(atoms.x[i][2], side)};
        cross((basin_vec){0.1, 0.1, 0.15}, arm, atoms.v[i]);
    }
    return system;
}

/* No one rigid motion fits two bodies. */
static void two_bodies_make_no_jumps(void) {
    basin_system *pair = copper(world, 8, 4, 4);
    remove_atoms(pair, "not (sphere(5.4225,7.23,7.23,4.1) or sphere(23.4975,7.23,7.23,4.1))");
    basin_tracker *tracker;
    OK(basin_tracker_create(pair, &tracker, &error));
    const basin_atoms atoms = basin_system_atoms(pair);
    for (int i = 0; i < atoms.owned; i++) {
        const double y = atoms.x[i][1] - 7.23, z = atoms.x[i][2] - 7.23, angle = atoms.x[i][0] < 14 ? 1 : -1;
        atoms.x[i][1] = 7.23 + y * cos(angle) - z * sin(angle);
        atoms.x[i][2] = 7.23 + y * sin(angle) + z * cos(angle);
    }
    CHECK(jumps_in_three_windows(tracker) == 0);
    basin_tracker_free(tracker);
    basin_system_free(pair);
}

static void turning_is_nothing(void) {
    basin_system *cluster = spinning_cluster();
    basin_ensemble_options md = basin_ensemble_defaults();
    md.md = (basin_md_options){.temperature = 30, .timestep = 0.01, .damping = 100, .seed = 1};
    md.keep_velocities = md.track = true;
    basin_md_sample plain;
    OK(basin_md_ensemble(cluster, &md, &plain, NULL, &error));
    CHECK(plain.motion[0].jumps == 0 && plain.motion[0].squared < 0.01);

    basin_drive drive = slow_pull(30, 10);
    drive.md.damping = 100;
    const basin_drive_options options = basin_drive_defaults();
    basin_drive_sample driven = {0};
    OK(basin_drive_run(cluster, &options, &drive, &driven, 1, &error));
    CHECK(driven.events == 0);

    /* Heat alone turns it by a radian in some tens of ps. */
    hold(cluster, "all", BASIN_BOOSTED);
    const basin_hold wait = {.md = drive.md, .settle = 1, .limit = 60};
    const basin_hold_options watch = basin_hold_defaults();
    basin_hold_sample held = {0};
    OK(basin_hold_run(cluster, &watch, &wait, &held, 1, &error));
    CHECK(!held.jumped);

    basin_hyper_options hyper = basin_hyper_defaults();
    hyper.md = drive.md;
    hyper.md.loading = (basin_loading){0};
    hyper.steps = 6000;
    basin_hyper_sample at_rest = {0};
    OK(basin_hyper_run(cluster, &hyper, &at_rest, &error));
    CHECK(at_rest.events == 0 && at_rest.checks == 12);
    basin_hyper_samples_clear(&at_rest, 1);
    basin_system_free(cluster);
}

static basin_status check_plain_shift(void *start, int, const basin_hold_frame *frame, basin_system *system,
                                      basin_error *) {
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS), *rest = basin_system_gather(start, BASIN_POSITIONS);
    double most = 0;
    for (int64_t i = 0; i < basin_system_size(system); i++)
        most = fmax(most, hypot(hypot(x[i][0] - rest[i][0], x[i][1] - rest[i][1]), x[i][2] - rest[i][2]));
    if (!frame->quenched) NEAR(frame->shift, most, 1e-4);
    free(x);
    free(rest);
    return BASIN_OK;
}

/* Inside a casing of fixed atoms nothing bends, so a shift is an atom's whole move, as it is in a crystal. */
static void encased_region_does_not_bend(void) {
    basin_system *region = copper(world, 7, 7, 7);
    OK(basin_system_set_periodic(region, (bool[]){false, false, false}, &error));
    OK(basin_system_select(region, "not sphere(10.845,10.845,10.845,4)", BASIN_FIXED, NULL, &error));
    OK(basin_system_select(region, "sphere(10.845,10.845,10.845,4)", BASIN_BOOSTED, NULL, &error));
    const basin_relax_options relax = basin_relax_defaults();
    OK(basin_relax(region, &relax, &(basin_relax_result){0}, &error));
    basin_hold wait = {.md = basin_md_defaults(), .limit = 0.2};
    wait.md.loading.rate[0] = 1;
    const basin_hold_options watch = {.distance = 0.02, .follow = 0.2, .on_frame = check_plain_shift, .data = region};
    basin_hold_sample held = {0};
    OK(basin_hold_run(region, &watch, &wait, &held, 1, &error));
    CHECK(held.jumped);
    basin_system_free(region);
}

int main(void) {
    start();
    for (uint64_t seed = 1; seed <= 2; seed++) shapes(seed);
    slanted_wire();
    narrow_vacuum();
    pinned_cluster();
    bending_is_no_jump();
    encased_region_does_not_bend();
    bending_is_no_yield();
    two_bodies_make_no_jumps();
    turning_is_nothing();
    return finish();
}
