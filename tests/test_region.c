/* A region's barrier against bands in the region and in the whole system, and its far field against thermal expansion.
 */
#include "check.h"

/* The band for the hop of one atom. It relaxes the system first, and leaves it at the top. */
static basin_neb_result hop(basin_system *system, const char *atom, const basin_vec jump) {
    basin_relax_options relax = basin_relax_defaults();
    basin_relax_result relaxed;
    basin_system *ends[2] = {system, basin_system_copy(system)};
    displace(ends[1], atom, jump[0], jump[1], jump[2]);
    for (int k = 0; k < 2; k++) OK(basin_relax(ends[k], &relax, &relaxed, &error));
    basin_neb_options options = basin_neb_defaults();
    options.images = 3;
    options.verify = false;
    basin_neb_result band;
    OK(basin_neb(ends, 2, &options, &band, &error));
    CHECK(band.converged);
    basin_system_free(ends[1]);
    return band;
}

static basin_status cut(basin_system *system, const basin_neb_result *band, const basin_region_options *options,
                        basin_region *region) {
    const basin_vec *saddle = band->path + (size_t)band->top * (size_t)basin_system_home(system, NULL);
    return basin_region_cut(system, band->path, saddle, options, region, &error);
}

/* Atom 2 hops into the place of atom 1, at the corner of the cell, so the region lies across all three faces. */
static const basin_vec to_corner = {-COPPER_CONSTANT / 2, -COPPER_CONSTANT / 2, 0};

static void keeps_the_barrier(void) {
    basin_system *system = copper(world, 10, 10, 10);
    remove_atoms(system, "id=1");
    basin_neb_result band = hop(system, "id=2", to_corner);
    basin_region_options options = basin_region_defaults();
    options.temperature = 900;
    options.radius = 4;
    options.duration = 0;
    options.final = band.path + 2 * (size_t)basin_system_home(system, NULL);
    basin_region region;
    OK(cut(system, &band, &options, &region));
    const double allowed = 0.2 * BASIN_KB * options.temperature;
    CHECK(!region.whole && region.radius > options.radius && region.free_atoms < 400);
    CHECK(basin_system_size(region.system) < basin_system_size(system));
    NEAR(region.barrier, band.barrier, 1e-6);

    /* Dropped atoms must not matter: the whole system, held alike, has the same barrier. */
    basin_system_set(system, BASIN_POSITIONS, band.path);
    int64_t *ids = basin_system_gather(region.system, BASIN_IDS);
    unsigned *marks = basin_system_gather(region.system, BASIN_MARKS), held[4001];
    for (int id = 0; id <= 4000; id++) held[id] = BASIN_FIXED;
    for (int64_t i = 0; i < basin_system_size(region.system); i++) held[ids[i]] = marks[i];
    basin_system_scatter(system, BASIN_MARKS, held + 2);
    basin_neb_result undropped = hop(system, "id=2", to_corner);

    const double bottom = energy_of(region.system);
    basin_neb_result inside = hop(region.system, "id=2", to_corner);
    NEAR(inside.barrier, undropped.barrier, 1e-5);
    NEAR(energy_of(region.final) - bottom, inside.energy[2], 1e-5);
    int64_t off_the_corner;
    OK(basin_system_select(region.final, "id=2 and x>0.5 and x<35.6", BASIN_USER_MARK, &off_the_corner, &error));
    CHECK(off_the_corner == 0);
    CHECK(inside.barrier > band.barrier && inside.barrier < band.barrier + allowed);
    NEAR(region.barrier_error, inside.barrier - band.barrier, 0.05 * allowed);
    basin_system_set(region.system, BASIN_POSITIONS, region.saddle);
    NEAR(energy_of(region.system) - bottom, inside.barrier, 0.05);
    free(ids);
    free(marks);
    free(undropped.path);
    free(inside.path);
    free(band.path);
    basin_region_free(&region);
    basin_system_free(system);
}

/* The distance between the mean heights of the atoms that lay in the two faces of a slab. */
static double thickness(basin_system *system, const basin_vec *cold) {
    basin_vec *x = basin_system_gather(system, BASIN_POSITIONS);
    int64_t *ids = basin_system_gather(system, BASIN_IDS);
    double height[2] = {0, 0}, count[2] = {0, 0};
    for (int64_t i = 0; i < basin_system_size(system); i++) {
        const double z = cold[ids[i] - 1][2];
        if (z > 1 && z < 16) continue;
        height[z > 1] += x[i][2];
        count[z > 1]++;
    }
    free(x);
    free(ids);
    return height[1] / count[1] - height[0] / count[0];
}

/* A slab swells with temperature. The far field must stand where a plain average over a thermostatted run puts it. */
static void holds_the_mean_positions(void) {
    basin_system *slab = copper(world, 4, 4, 5);
    OK(basin_system_set_periodic(slab, (bool[]){true, true, false}, &error));
    basin_vec *cold = basin_system_gather(slab, BASIN_POSITIONS);
    remove_atoms(slab, "sphere(7.23,7.23,7.23,0.1)");
    basin_neb_result band = hop(slab, "sphere(9.04,9.04,7.23,0.5)", to_corner);
    basin_region_options options = basin_region_defaults();
    options.temperature = 500;
    options.tolerance = 3;
    options.radius = 5;
    basin_region region;
    OK(cut(slab, &band, &options, &region));
    CHECK(!region.whole);

    basin_system_set(slab, BASIN_POSITIONS, band.path);
    const double at_rest = thickness(slab, cold);
    OK(basin_system_set_precision(slab, BASIN_MIXED, &error));
    basin_md_options dynamics = basin_md_defaults();
    dynamics.temperature = options.temperature;
    dynamics.timestep = 0.005;
    dynamics.damping = 0.5;
    basin_md *md;
    OK(basin_md_create(slab, &dynamics, 0, &md, &error));
    OK(basin_md_run(md, 600, &error));
    double warm = 0;
    for (int n = 0; n < 300; n++) {
        OK(basin_md_run(md, 10, &error));
        warm += thickness(slab, cold) / 300;
    }
    /* The slab swells by about 0.25 Å. Either mean scatters by under 0.01 Å, so a false alarm is rarer than 1e-3. */
    CHECK(warm - at_rest > 0.15);
    NEAR(thickness(region.system, cold), warm, 0.05);

    /* No region of so small a system is this accurate. */
    basin_region_free(&region);
    options.tolerance = 1e-3;
    OK(cut(slab, &band, &options, &region));
    CHECK(region.whole && region.free_atoms == basin_system_size(slab) && region.barrier_error == 0);
    basin_region_free(&region);
    REFUSED(basin_region_cut(slab, band.path, band.path, &options, &region, &error), "no event");
    options.temperature = 0;
    REFUSED(cut(slab, &band, &options, &region), "temperature");
    basin_md_free(md);
    free(band.path);
    free(cold);
    basin_system_free(slab);
}

int main(int argc, char **) {
    start();
    keeps_the_barrier();
    if (argc == 1) holds_the_mean_positions();
    return finish();
}
