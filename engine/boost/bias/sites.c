#include "boost/bias/bias.h"
#include "core/cell.h"
#include "support/memory.h"

/* Of two boosted atoms, the one with the lower id owns their bond. */
static bool owns_bond(const atom_table *atoms, int i, int j) {
    return !(atoms->marks[j] & BASIN_BOOSTED) || atoms->id[i] < atoms->id[j];
}

static void add_site(basin_bias *bias, int i) {
    site_list *s = &bias->sites;
    const int count = bins_near(&s->sorted, s->local, i, &s->near, &s->near_room);
    RESERVE(s->first, s->first_room, s->count + 2);
    RESERVE(s->pair, s->pair_room, s->bonds + count);
    RESERVE(s->reference, s->reference_room, s->bonds + count);
    for (int n = 0; n < count; n++) {
        const int j = s->near[n];
        s->pair[s->bonds][0] = i;
        s->pair[s->bonds][1] = j;
        subtract(s->local[j], s->local[i], s->reference[s->bonds]);
        s->bonds += !bias->kind->per_bond || owns_bond(&bias->system->atoms, i, j);
    }
    s->first[++s->count] = s->bonds;
}

void sites_build(basin_bias *bias, double cutoff) {
    site_list *s = &bias->sites;
    const atom_table *atoms = &bias->system->atoms;
    const int all = atoms->owned + atoms->ghosts;
    RESERVE(s->local, s->local_room, all);
    memcpy(s->local, atoms->reference, (size_t)all * sizeof *s->local);
    for (int i = 0; i < all; i++)
        if (atoms->image[i][0] | atoms->image[i][1] | atoms->image[i][2])
            cell_translate(&bias->reference_cell, atoms->image[i], -1, s->local[i]);
    const bin_grid grid = bin_grid_around(s->local, all, cutoff);
    bins_fill(&s->sorted, &grid, s->local, all);
    RESERVE(s->first, s->first_room, 1);
    s->count = s->bonds = s->first[0] = 0;
    for (int i = 0; i < atoms->owned; i++)
        if (atoms->marks[i] & BASIN_BOOSTED) add_site(bias, i);
}

double sites_spacing(const basin_bias *bias) {
    const site_list *s = &bias->sites;
    const int owned = bias->system->atoms.owned, all = owned + bias->system->atoms.ghosts;
    int *near = NULL;
    size_t room = 0;
    double sum[2] = {0, 0};
    for (int i = 0; i < owned && all > 1; i++) {
        if (!(bias->system->atoms.marks[i] & BASIN_BOOSTED)) continue;
        const int count = bins_near(&s->sorted, s->local, i, &near, &room);
        double nearest = INFINITY;
        for (int n = 0; n < count; n++) nearest = smaller(nearest, distance2(s->local[near[n]], s->local[i]));
        if (count) sum[0] += sqrt(nearest);
        sum[1] += count > 0;
    }
    free(near);
    basin_group_sum(bias->system->group, sum, 2);
    return sum[0] / sum[1];
}

void sites_free(site_list *s) {
    free(s->first);
    free(s->pair);
    free(s->reference);
    free(s->local);
    free(s->near);
    bins_free(&s->sorted);
}
