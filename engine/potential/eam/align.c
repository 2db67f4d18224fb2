/* Lanes share a list only while atom i is in the same place in each. Diffusion undoes that, and renumbering restores
 * it. */
#include "core/cell.h"
#include "potential/eam/lanes.h"
#include "support/memory.h"

#define SAME_SITE 1.1 /* Å */

/* The first system's atoms, in a periodic grid of fractions. */
typedef struct {
    const basin_system *system;
    int cells[3];
    int *head, *next;
    basin_vec *place;
} site_grid;

/* Places less the mean of the unwrapped ones, so that a drift of the whole does not matter. */
static basin_vec *centred_fractions(const basin_system *system) {
    const atom_table *atoms = &system->atoms;
    basin_vec *s, mean = {0};
    NEW(s, atoms->owned);
    for (int i = 0; i < atoms->owned; i++) {
        cell_fractions(&system->cell, system->inverse, atoms->x[i], s[i]);
        for (int k = 0; k < 3; k++) mean[k] += (s[i][k] + atoms->image[i][k]) / atoms->owned;
    }
    for (int i = 0; i < atoms->owned; i++) subtract(s[i], mean, s[i]);
    return s;
}

static int grid_cell(const site_grid *grid, const double *s, int neighbour) {
    int index = 0;
    for (int k = 0; k < 3; k++, neighbour /= 3)
        index = index * grid->cells[k] +
                ((int)((s[k] - floor(s[k])) * grid->cells[k]) + neighbour % 3 - 1 + grid->cells[k]) % grid->cells[k];
    return index;
}

static int free_site_near(const site_grid *grid, const double *s, int type, const int *order) {
    for (int n = 0; n < 27; n++)
        for (int site = grid->head[grid_cell(grid, s, (n + 13) % 27)] - 1; site >= 0; site = grid->next[site] - 1) {
            basin_vec d;
            for (int k = 0; k < 3; k++) d[k] = s[k] - grid->place[site][k] - rint(s[k] - grid->place[site][k]);
            transform(d, grid->system->cell.edge, d);
            if (dot(d, d) < SAME_SITE * SAME_SITE && order[site] < 0 && grid->system->atoms.type[site] == type)
                return site;
        }
    return -1;
}

/* An atom that has no site, or a site that has no atom. */
typedef struct {
    int index, type;
    double along; /* the longest edge, as a fraction */
} stray;

static stray stray_at(const basin_system *system, const basin_vec *place, int i) {
    int axis = 0;
    for (int k = 1; k < 3; k++)
        if (dot(system->cell.edge[k], system->cell.edge[k]) > dot(system->cell.edge[axis], system->cell.edge[axis]))
            axis = k;
    return (stray){i, system->atoms.type[i], place[i][axis] - floor(place[i][axis])};
}

static int by_type_and_place(const void *first, const void *second) {
    const stray *a = first, *b = second;
    if (a->type != b->type) return a->type - b->type;
    return a->along != b->along ? (a->along < b->along ? -1 : 1) : a->index - b->index;
}

/* Strays, such as interstitial solutes, are matched in order of place, so that they still share some neighbours. */
static void align_one(const site_grid *grid, basin_system *system) {
    const int count = system->atoms.owned;
    basin_vec *s = centred_fractions(system);
    int *order, strays = 0, vacant = 0;
    stray *atom, *site;
    NEW(order, count);
    NEW(atom, count);
    NEW(site, count);
    memset(order, -1, (size_t)count * sizeof *order);
    for (int i = 0; i < count; i++) {
        const int near = free_site_near(grid, s[i], system->atoms.type[i], order);
        if (near < 0)
            atom[strays++] = stray_at(system, s, i);
        else
            order[near] = i;
    }
    for (int i = 0; i < count; i++)
        if (order[i] < 0) site[vacant++] = stray_at(grid->system, grid->place, i);
    qsort(atom, (size_t)strays, sizeof *atom, by_type_and_place);
    qsort(site, (size_t)vacant, sizeof *site, by_type_and_place);
    bool whole = true;
    for (int k = 0; k < strays; k++) {
        whole &= atom[k].type == site[k].type;
        order[site[k].index] = atom[k].index;
    }
    if (whole) {
        atoms_reorder(&system->atoms, order);
        system->ordering++;
        system->listing++;
    }
    free(site);
    free(atom);
    free(order);
    free(s);
}

void lanes_align(basin_system *const systems[], int count) {
    const basin_system *first = systems[0];
    site_grid grid = {.system = first, .place = centred_fractions(first)};
    for (int k = 0; k < 3; k++) grid.cells[k] = (int)larger(smaller(cell_height(&first->cell, k) / 2.5, 100), 1);
    NEW(grid.head, grid.cells[0] * grid.cells[1] * grid.cells[2]);
    NEW(grid.next, first->atoms.owned);
    for (int i = 0; i < first->atoms.owned; i++) {
        int *head = &grid.head[grid_cell(&grid, grid.place[i], 13)];
        grid.next[i] = *head;
        *head = i + 1;
    }
    for (int s = 1; s < count; s++)
        if (systems[s]->total == first->total) align_one(&grid, systems[s]);
    free(grid.next);
    free(grid.head);
    free(grid.place);
}
