#include "parallel/halo.h"

#include "core/cell.h"
#include "parallel/system.h"
#include "support/memory.h"

enum { MAX_OFFSET = 120 };

/* A slab of the domain grid, counted on through the periods. */
typedef struct {
    int slab, period;
} far_slab;

static far_slab slab_at(const domain_grid *grid, int axis, int offset) {
    const int n = grid->slabs[axis], k = grid->place[axis] + offset;
    const int period = k >= 0 ? k / n : -((n - 1 - k) / n);
    return (far_slab){k - period * n, period};
}

/* Along one axis: the slabs on either side that lie within reach, and how near a face an atom must be to concern each.
 */
typedef struct {
    int count[2];
    double bound[2][MAX_OFFSET];
} sides;

static sides find_sides(const basin_system *system, int axis, double reach) {
    const domain_grid *grid = &system->grid;
    const double margin = reach / cell_height(&system->cell, axis) + 1e-12, *cut = grid->cut[axis];
    const int here = grid->place[axis];
    sides s = {{0, 0}, {{0}}};
    for (int up = 0; up < 2; up++)
        while (s.count[up] < MAX_OFFSET) {
            const far_slab far = slab_at(grid, axis, (up ? 1 : -1) * (s.count[up] + 1));
            if (far.period && !system->cell.periodic[axis]) break;
            const double bound = up ? cut[far.slab] + far.period - margin : cut[far.slab + 1] + far.period + margin;
            /* Atoms stray from their slab only by rounding, but an open end slab reaches outwards without limit. */
            if (up ? bound > cut[here + 1] + 1e-9 : bound < cut[here] - 1e-9) break;
            s.bound[up][s.count[up]++] = bound;
        }
    return s;
}

typedef struct {
    halo_source *source;
    int *destination;
    size_t source_room, destination_room;
    int count;
} wishes;

static void wish(wishes *w, const domain_grid *grid, int atom, const int offset[3]) {
    RESERVE(w->source, w->source_room, w->count + 1);
    RESERVE(w->destination, w->destination_room, w->count + 1);
    int slab[3];
    w->source[w->count].atom = atom;
    for (int k = 0; k < 3; k++) {
        const far_slab far = slab_at(grid, k, offset[k]);
        slab[k] = far.slab;
        w->source[w->count].shift[k] = (signed char)-far.period;
    }
    w->destination[w->count++] = domain_rank(grid, slab);
}

void halo_plan(halo *shell, const basin_system *system, double reach, halo_shape shape) {
    sides side[3];
    for (int k = 0; k < 3; k++) side[k] = find_sides(system, k, reach);
    wishes w = {0};
    for (int i = 0; i < system->atoms.owned; i++) {
        basin_vec s;
        cell_fractions(&system->cell, system->inverse, system->atoms.listed[i], s);
        int down[3] = {0}, up[3] = {0}, o[3];
        for (int k = 0; k < 3; k++) {
            while (down[k] < side[k].count[0] && s[k] < side[k].bound[0][down[k]]) down[k]++;
            while (up[k] < side[k].count[1] && s[k] > side[k].bound[1][up[k]]) up[k]++;
        }
        for (o[2] = -down[2]; o[2] <= up[2]; o[2]++)
            for (o[1] = -down[1]; o[1] <= up[1]; o[1]++)
                for (o[0] = -down[0]; o[0] <= up[0]; o[0]++) {
                    const int leading = o[2] ? o[2] : o[1] ? o[1] : o[0];
                    if (leading < 0 || (leading > 0 && shape == FULL_SHELL)) wish(&w, &system->grid, i, o);
                }
    }
    route_plan(&shell->way, system->group, w.destination, w.count);
    RESERVE(shell->source, shell->source_room, w.count);
    gather_items(shell->source, w.source, shell->way.order, w.count, sizeof *w.source);
    /* From here on the route picks its items straight from the atoms' columns. */
    for (int k = 0; k < w.count; k++) shell->way.order[k] = shell->source[k].atom;
    free(w.source);
    free(w.destination);
}

void halo_forward(halo *shell, void *items, int owned, size_t size) {
    route_send(&shell->way, items, (char *)items + (size_t)owned * size, size);
}

void halo_forward_positions(halo *shell, const basin_cell *cell, const basin_vec *x, basin_vec *ghosts) {
    const bool direct = basin_group_size(shell->way.group) == 1;
    basin_vec *out = direct ? ghosts : route_buffer(&shell->way, sizeof *x);
    const basin_cell c = *cell;
    for (int g = 0; g < shell->way.outgoing; g++) {
        const halo_source s = shell->source[g];
        for (int k = 0; k < 3; k++)
            out[g][k] =
                x[s.atom][k] + (s.shift[0] * c.edge[0][k] + s.shift[1] * c.edge[1][k] + s.shift[2] * c.edge[2][k]);
    }
    if (!direct) route_out(&shell->way, out, ghosts, sizeof *x);
}

void halo_reverse(halo *shell, double *values, int owned, int width) {
    const size_t w = (size_t)width;
    double *back = values + (size_t)owned * w;
    if (basin_group_size(shell->way.group) > 1) {
        double *returned = route_buffer(&shell->way, w * sizeof *values);
        route_back(&shell->way, back, returned, w * sizeof *values);
        back = returned;
    }
    for (int g = 0; g < shell->way.outgoing; g++)
        for (size_t k = 0; k < w; k++) values[(size_t)shell->source[g].atom * w + k] += back[(size_t)g * w + k];
}

void halo_free(halo *shell) {
    route_free(&shell->way);
    free(shell->source);
    *shell = (halo){0};
}
