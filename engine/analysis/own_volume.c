/* The volume that a wire, slab or cluster fills: each of its atoms counts for the mean Voronoi cell of its interior. */
#include "analysis/scale.h"
#include "core/body.h"
#include "core/vec.h"
#include "parallel/system.h"
#include "support/memory.h"

#define REACH 1.95 /* spacings */
/* A cell's pointedness is its farthest corner over the radius of a ball of its volume: 1.14 in bcc, 1.28 in fcc and
 * hcp, and 1.4 in diamond. A missing neighbour raises it by a third or more, and heat by less. */
#define MOST_POINTED 1.55
#define MOST_OVER_BLUNTEST 1.24
enum { RAYS = 1000, CENTRES = 2000 };

typedef struct {
    double volume, pointedness; /* the second is infinite if the cell is open */
} voronoi_cell;

/* A Fibonacci spiral, which gives each ray the same solid angle. */
static void spread_rays(basin_vec ray[RAYS]) {
    for (int k = 0; k < RAYS; k++) {
        const double z = 1 - (2 * k + 1.0) / RAYS, azimuth = k * M_PI * (3 - sqrt(5));
        ray[k][0] = sqrt(1 - z * z) * cos(azimuth);
        ray[k][1] = sqrt(1 - z * z) * sin(azimuth);
        ray[k][2] = z;
    }
}

/* ∫ r³/3 dΩ, where a ray u meets the plane half way to a neighbour d at 1/r = 2 u·d/d². */
static voronoi_cell measure_cell(const neighbourhood *around, int atom, int neighbours, const basin_vec ray[RAYS]) {
    double inverse_r[RAYS] = {0}, mean_cube = 0, farthest = 0;
    for (int n = 0; n < neighbours; n++) {
        basin_vec d;
        subtract(around->x[around->near[n]], around->x[atom], d);
        const double factor = 2 / dot(d, d);
        for (int k = 0; k < RAYS; k++) inverse_r[k] = larger(factor * dot(ray[k], d), inverse_r[k]);
    }
    for (int k = 0; k < RAYS; k++) {
        if (inverse_r[k] == 0) return (voronoi_cell){0, INFINITY};
        const double r = 1 / inverse_r[k];
        mean_cube += r * r * r / RAYS;
        farthest = larger(farthest, r);
    }
    return (voronoi_cell){4 * M_PI / 3 * mean_cube, farthest / cbrt(mean_cube)};
}

static bool fills_cell(const basin_system *system, double reach) {
    const body found = body_find(system->group, &system->cell, system->atoms.x, system->atoms.owned, reach);
    free(found.joining);
    return found.dimensions == 3;
}

basin_status basin_system_own_volume(basin_system *system, double *volume, basin_error *error) {
    BASIN_TRY(domain_refresh(system, error));
    const lattice_scale scale = scale_find(system);
    if (scale.spacing > 0 && fills_cell(system, BOND_REACH * scale.spacing)) {
        *volume = basin_cell_volume(&system->cell);
        return BASIN_OK;
    }
    neighbourhood around = neighbourhood_make(system, REACH * scale.spacing);
    basin_vec ray[RAYS];
    spread_rays(ray);
    voronoi_cell *cell = NULL;
    size_t room = 0;
    int cells = 0;
    double bluntest = INFINITY;
    for (int i = 0; i < system->atoms.owned; i++) {
        if (scale.interstitial[around.type[i]] || !is_sampled(system, i, CENTRES, (double)system->total)) continue;
        RESERVE(cell, room, cells + 1);
        cell[cells] = measure_cell(&around, i, neighbourhood_list(&around, i, scale.interstitial), ray);
        bluntest = smaller(bluntest, cell[cells++].pointedness);
    }
    neighbourhood_free(&around);
    bluntest = -group_largest(system->group, -bluntest);
    double sum = 0;
    int64_t interior = 0;
    for (int n = 0; n < cells; n++) {
        if (cell[n].pointedness > smaller(MOST_POINTED, MOST_OVER_BLUNTEST * bluntest)) continue;
        sum += cell[n].volume;
        interior++;
    }
    free(cell);
    interior = group_count(system->group, interior);
    if (!interior)
        return basin_fail(error, BASIN_BAD_INPUT,
                          "the body is too thin to have a volume of its own: no atom has neighbours on all sides");
    *volume = (double)scale.lattice_atoms * group_total(system->group, sum) / (double)interior;
    return BASIN_OK;
}
