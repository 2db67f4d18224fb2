/* The bonds of the boosted atoms, in the reference state. */
#include "boost/bias/bias.h"
#include "core/cell.h"
#include "support/memory.h"

/* Of two boosted atoms, the one with the lower id owns their bond. */
static bool owns_bond(const atom_table *atoms, int i, int j) {
    return !(atoms->marks[j] & BASIN_BOOSTED) || atoms->id[i] < atoms->id[j];
}

static void add_site(basin_bias *bias, int i) {
    site_list *sites = &bias->sites;
    const int count = bins_near(&sites->sorted, sites->local, i, &sites->near, &sites->near_room);
    RESERVE(sites->first, sites->first_room, sites->count + 2);
    RESERVE(sites->pair, sites->pair_room, sites->bonds + count);
    RESERVE(sites->reference, sites->reference_room, sites->bonds + count);
    for (int n = 0; n < count; n++) {
        const int j = sites->near[n];
        sites->pair[sites->bonds][0] = i;
        sites->pair[sites->bonds][1] = j;
        subtract(sites->local[j], sites->local[i], sites->reference[sites->bonds]);
        sites->bonds += !bias->kind->per_bond || owns_bond(&bias->system->atoms, i, j);
    }
    sites->first[++sites->count] = sites->bonds;
}

void sites_build(basin_bias *bias, double cutoff) {
    site_list *sites = &bias->sites;
    const atom_table *atoms = &bias->system->atoms;
    const int all = atoms->owned + atoms->ghosts;
    RESERVE(sites->local, sites->local_room, all);
    memcpy(sites->local, atoms->reference, (size_t)all * sizeof *sites->local);
    for (int i = 0; i < all; i++)
        if (atoms->image[i][0] | atoms->image[i][1] | atoms->image[i][2])
            cell_translate(&bias->reference_cell, atoms->image[i], -1, sites->local[i]);
    const bin_grid grid = bin_grid_around(sites->local, all, cutoff);
    bins_fill(&sites->sorted, &grid, sites->local, all);
    RESERVE(sites->first, sites->first_room, 1);
    sites->count = sites->bonds = sites->first[0] = 0;
    for (int i = 0; i < atoms->owned; i++)
        if (atoms->marks[i] & BASIN_BOOSTED) add_site(bias, i);
}

double sites_spacing(const basin_bias *bias) {
    const site_list *sites = &bias->sites;
    const int owned = bias->system->atoms.owned, all = owned + bias->system->atoms.ghosts;
    int *near = NULL;
    size_t room = 0;
    double sum[2] = {0, 0};
    for (int i = 0; i < owned && all > 1; i++) {
        if (!(bias->system->atoms.marks[i] & BASIN_BOOSTED)) continue;
        const int count = bins_near(&sites->sorted, sites->local, i, &near, &room);
        double nearest = INFINITY;
        for (int n = 0; n < count; n++) nearest = smaller(nearest, distance2(sites->local[near[n]], sites->local[i]));
        if (count) sum[0] += sqrt(nearest);
        sum[1] += count > 0;
    }
    free(near);
    basin_group_sum(bias->system->group, sum, 2);
    return sum[0] / sum[1];
}

void sites_free(site_list *sites) {
    free(sites->first);
    free(sites->pair);
    free(sites->reference);
    free(sites->local);
    free(sites->near);
    bins_free(&sites->sorted);
}
