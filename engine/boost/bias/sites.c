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
    free(sites->tied);
    sites->tied = NULL;
    sites->crossings = 0;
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

void sites_tie(basin_bias *bias) {
    site_list *sites = &bias->sites;
    const basin_system *system = bias->system;
    const atom_table *atoms = &system->atoms;
    NEW(sites->tied, sites->bonds);
    RESIZE(sites->crossing, sites->bonds);
    for (int bond = 0; bond < sites->bonds; bond++) {
        const int i = sites->pair[bond][0], j = sites->pair[bond][1];
        const int original = j < atoms->owned ? j : system->shell.source[j - atoms->owned].atom;
        tied_bond *tied = &sites->tied[bond];
        tied->serial[0] = (int)atoms->serial[i];
        tied->serial[1] = (int)atoms->serial[original];
        for (int k = 0; k < 3; k++) tied->periods[k] = atoms->image[i][k] - atoms->image[j][k];
    }
    sites->total = system->total;
    sites->ordering = sites->listing = -1;
}

static void follow_order(site_list *sites, const basin_system *system) {
    int *index;
    NEW(index, system->atoms.owned);
    for (int i = 0; i < system->atoms.owned; i++) index[system->atoms.serial[i]] = i;
    for (int bond = 0; bond < sites->bonds; bond++)
        for (int end = 0; end < 2; end++) sites->pair[bond][end] = index[sites->tied[bond].serial[end]];
    free(index);
    sites->ordering = system->ordering;
}

static void follow_wrapping(site_list *sites, const basin_system *system) {
    sites->crossings = 0;
    for (int bond = 0; bond < sites->bonds; bond++) {
        const int *from = system->atoms.image[sites->pair[bond][0]], *to = system->atoms.image[sites->pair[bond][1]];
        crossing_bond crossing = {.bond = bond};
        for (int k = 0; k < 3; k++) crossing.periods[k] = sites->tied[bond].periods[k] + to[k] - from[k];
        if (crossing.periods[0] | crossing.periods[1] | crossing.periods[2])
            sites->crossing[sites->crossings++] = crossing;
    }
    sites->listing = system->listing;
}

/* Two axes at a time, which is faster than what the compiler makes of the plain loop. */
static void separations(size_t bonds, const int (*pair)[2], const basin_vec *x, basin_vec *d) {
    typedef double two_axes __attribute__((vector_size(16), aligned(8), may_alias));
    for (size_t bond = 0; bond < bonds; bond++) {
        const double *from = x[pair[bond][0]], *to = x[pair[bond][1]];
        *(two_axes *)d[bond] = *(const two_axes *)to - *(const two_axes *)from;
        d[bond][2] = to[2] - from[2];
    }
}

void sites_measure(basin_bias *bias, basin_vec *current) {
    site_list *sites = &bias->sites;
    const basin_system *system = bias->system;
    if (sites->tied && sites->ordering != system->ordering) follow_order(sites, system);
    if (sites->tied && sites->listing != system->listing) follow_wrapping(sites, system);
    separations((size_t)sites->bonds, sites->pair, system->atoms.x, current);
    const basin_cell cell = system->cell;
    for (const crossing_bond *crossing = sites->crossing; crossing < sites->crossing + sites->crossings; crossing++)
        cell_translate(&cell, crossing->periods, 1, current[crossing->bond]);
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
    free(sites->tied);
    free(sites->crossing);
    bins_free(&sites->sorted);
}
