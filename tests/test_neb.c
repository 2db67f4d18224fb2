/* The nudged elastic band. Runs on 1, 2, 3 and 7 ranks; the cases that need no teams run on one. */
#include "check.h"

#define H (COPPER_CONSTANT / 2)
#define CU_BARRIER 0.68896 /* eV, from LAMMPS, by relaxing the same 107 atoms at the symmetric midpoint */

typedef struct {
    basin_system *frame[3];
    int frames;
    basin_neb_options options;
    basin_neb_result result;
} band;

/* The atom at (x, y, 0) hops by `jump` into a vacancy. */
static band hop(basin_system *crystal, double x, double y, const double *jump) {
    char vacancy[100], hopper[100];
    snprintf(vacancy, sizeof vacancy, "sphere(%g,%g,%g,0.1)", x + jump[0], y + jump[1], jump[2]);
    snprintf(hopper, sizeof hopper, "sphere(%g,%g,0,0.1)", x, y);
    remove_atoms(crystal, vacancy);
    band b = {.frame = {crystal, basin_system_copy(crystal)}, .frames = 2, .options = basin_neb_defaults()};
    b.options.images = 7;
    displace(b.frame[1], hopper, jump[0], jump[1], jump[2]);
    return b;
}

static band copper_hop(basin_group *group) { return hop(copper(group, 3, 3, 3), 2 * H, 2 * H, (basin_vec){H, H, 0}); }

/* The last frame is on the saddle, where symmetry holds it. */
static band hop_to_saddle(basin_group *group) {
    band b = copper_hop(group);
    displace(b.frame[1], "sphere(5.4225,5.4225,0,0.1)", -H / 2, -H / 2, 0);
    return b;
}

static basin_status run(band *b) {
    const basin_status status = basin_neb(b->frame, b->frames, &b->options, &b->result, &error);
    free(b->result.path);
    for (int k = 0; k < b->frames; k++) basin_system_free(b->frame[k]);
    return status;
}

static void on_teams(void) {
    for (int tasks = 1; tasks <= 7; tasks += 6) {
        basin_group *team = basin_group_split(world, tasks);
        band b = copper_hop(team);
        warnings[0] = 0;
        OK(run(&b));
        CHECK(b.result.converged && !b.result.dip);
        NEAR(b.result.barrier, CU_BARRIER, 2e-5);
        CHECK(basin_group_rank(world) ||
              strstr(warnings, "final state was relaxed first, which moved atoms by up to 0.0"));
        CHECK(!strstr(warnings, "no minimum"));
        b = hop_to_saddle(team);
        OK(run(&b));
        NEAR(b.result.barrier, CU_BARRIER, 2e-5);
        NEAR(b.result.energy[6], 0, 1e-5);
        CHECK(basin_group_rank(world) || strstr(warnings, "final state is no minimum"));
        basin_group_free(team);
    }
}

/* Through a file whose lines are in another order, with every atom wrapped into the cell. */
static void reverse_lines(band *b, int k, bool with_ids) {
    basin_vec *x = basin_system_gather(b->frame[k], BASIN_POSITIONS);
    int64_t *id = basin_system_gather(b->frame[k], BASIN_IDS);
    FILE *out = fopen(scratch("frame.xyz"), "w");
    if (!out) abort();
    fprintf(out, "107\nLattice=\"10.845 0 0 0 10.845 0 0 0 10.845\"%s\n",
            with_ids ? " Properties=species:S:1:pos:R:3:id:I:1" : "");
    for (int n = 0; n < 107; n++) {
        const int i = k ? 106 - n : n;
        fprintf(out, "Cu %.12f %.12f %.12f %lld\n", fmod(x[i][0] + 6 * H, 6 * H), fmod(x[i][1] + 6 * H, 6 * H), x[i][2],
                (long long)id[i]);
    }
    fclose(out);
    free(id);
    free(x);
    basin_system_free(b->frame[k]);
    OK(basin_system_read(world, scratch("frame.xyz"), NULL, &b->frame[k], &error));
    use_potential(b->frame[k], "Cu_mishin1", NULL, BASIN_DOUBLE);
}

static void same_hop(void) {
    band middle = copper_hop(world), across = hop(copper(world, 3, 3, 3), 0, 0, (basin_vec){-H, -H, 0});
    reverse_lines(&across, 1, true);
    across.options.method = BASIN_FIRE;
    shake(across.frame[0], 0.06, 1);
    OK(run(&middle));
    OK(run(&across));
    NEAR(across.result.barrier, middle.result.barrier, 1e-4);
    NEAR(across.result.distance[6], middle.result.distance[6], 0.02);

    band mixed = hop(copper(world, 4, 4, 4), 0, 0, (basin_vec){H, H, 0}),
         exact = hop(copper(world, 4, 4, 4), 0, 0, (basin_vec){H, H, 0});
    OK(basin_system_set_precision(mixed.frame[0], BASIN_MIXED, &error));
    OK(run(&mixed));
    OK(run(&exact));
    NEAR(mixed.result.barrier, exact.result.barrier, 2e-4);
}

/* A corner atom taken far up the side of a block would be near its start through a periodic face. */
static void open_axis(void) {
    basin_system *block = copper(world, 3, 3, 3);
    OK(basin_system_set_periodic(block, (bool[]){false, true, false}, &error));
    band b = {.frame = {block, basin_system_copy(block)}, .frames = 2, .options = basin_neb_defaults()};
    displace(b.frame[1], "id=1", -H, H, 4 * H);
    b.options.max_steps = 0;
    b.options.images = 3;
    OK(run(&b));
    NEAR(b.result.distance[2], sqrt(18) * H, 0.5);
}

static void refusals(void) {
    band b = copper_hop(world);
    for (int k = 0; k < 2; k++) reverse_lines(&b, k, false);
    REFUSED(run(&b), "no ids, and ");
    CHECK(strstr(error.message, "the worst is atom") && b.result.force_calls == 0);
    b = copper_hop(world);
    remove_atoms(b.frame[1], "id=1");
    REFUSED(run(&b), "differ in count: 107 and 106");
    b = copper_hop(world);
    basin_system_set_type(b.frame[1], 0, "Ni", 0);
    REFUSED(run(&b), "differ in species");
    b = copper_hop(world);
    basin_system_deform(b.frame[1], &(basin_cell){{{11, 0, 0}, {0, 6 * H, 0}, {0, 0, 6 * H}}, {0}, {true, true, true}});
    REFUSED(run(&b), "differ in their cell");
    b = copper_hop(world);
    displace(b.frame[1], "id=1", H, H, 0);
    displace(b.frame[1], "id=2", -H, -H, 0);
    REFUSED(run(&b), "atoms 1 and 2 within 0.00 Å near image 3");
    b = copper_hop(world);
    displace(b.frame[1], "sphere(5.4225,5.4225,0,0.1)", -0.9 * H, -0.9 * H, 0);
    REFUSED(run(&b), "one basin");
    b = hop_to_saddle(world);
    b.options.verify = false;
    FAILS(run(&b), "highest point is its final end");
    b = copper_hop(world);
    b.options.max_steps = 2;
    OK(run(&b));
    CHECK(!b.result.converged && b.result.residual > b.options.ftol);
}

/* A constrained scan in LAMMPS gives 0.64 eV at the saddles and 0.55 eV between them. */
static void double_hump(void) {
    const double h = IRON_CONSTANT / 2;
    for (int images = 3; images <= 9; images += 6) {
        band b = hop(iron(world, 5), 0, 0, (basin_vec){h, h, h});
        b.options.images = images;
        OK(run(&b));
        CHECK_THAT(b.result.converged && (images == 3 || b.result.dip == 4), "%d images: dip at %d after %d steps",
                   images, b.result.dip, (int)b.result.steps);
        NEAR(b.result.barrier, 0.64, 0.01);
    }
}

/* Two vacancies that come together go downhill. A band that stops at the initial energy, and one started through a bent
 * frame, must find the saddle of the whole band. */
static void free_end_and_frames(void) {
    double barrier[3];
    for (int k = 0; k < 3; k++) {
        basin_system *crystal = copper(world, 3, 3, 3);
        remove_atoms(crystal, "sphere(1.8075,1.8075,0,0.1)");
        band b = hop(crystal, 2 * H, 2 * H, (basin_vec){H, H, 0});
        b.options.free_end = k == 1;
        if (k == 2) {
            b.frame[b.frames++] = b.frame[1];
            b.frame[1] = basin_system_copy(crystal);
            displace(b.frame[1], "sphere(3.615,3.615,0,0.1)", H / 2 + 0.2, H / 2 - 0.2, 0.3);
        }
        OK(run(&b));
        CHECK(b.result.converged);
        barrier[k] = b.result.barrier;
        CHECK(k == 1 ? fabs(b.result.energy[6]) < 1e-3 : b.result.energy[6] < -0.05);
    }
    NEAR(barrier[1], barrier[0], 2e-4);
    NEAR(barrier[2], barrier[0], 2e-4);
}

int main(void) {
    start();
    on_teams();
    if (basin_group_size(world) > 1) return finish();
    same_hop();
    open_axis();
    refusals();
    double_hump();
    free_end_and_frames();
    return finish();
}
