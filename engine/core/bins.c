#include "core/bins.h"

#include "core/vec.h"
#include "support/memory.h"

enum { SLICES = 4 }; /* bins along x in one reach */

bin_grid bin_grid_around(const basin_vec *x, int count, double reach) {
    bin_grid grid = {.span = SLICES, .reach = reach};
    basin_vec high = {0};
    for (int k = 0; count && k < 3; k++) grid.low[k] = high[k] = x[0][k];
    for (int i = 1; i < count; i++)
        for (int k = 0; k < 3; k++) {
            grid.low[k] = smaller(grid.low[k], x[i][k]);
            high[k] = larger(high[k], x[i][k]);
        }
    /* Wider bins keep memory in proportion to the points when a few of them are far away. */
    double width = reach * (1 + 1e-9);
    while (true) {
        basin_vec cells;
        for (int k = 0; k < 3; k++) {
            grid.per_length[k] = (k ? 1 : SLICES) / width;
            cells[k] = floor((high[k] - grid.low[k]) * grid.per_length[k]) + 1 + (k ? 2 : 2 * SLICES);
        }
        if (!(cells[0] * cells[1] * cells[2] > 4.0 * count + 4096)) {
            for (int k = 0; k < 3; k++) grid.cells[k] = (int)cells[k];
            return grid;
        }
        width *= 1.3;
    }
}

static int bin_of(const bin_grid *grid, const double *x) {
    int c[3];
    for (int k = 0; k < 3; k++) c[k] = (int)((x[k] - grid->low[k]) * grid->per_length[k]) + (k ? 1 : SLICES);
    return (c[2] * grid->cells[1] + c[1]) * grid->cells[0] + c[0];
}

void bins_fill(bins *b, const bin_grid *grid, const basin_vec *x, int count) {
    const int total = grid->cells[0] * grid->cells[1] * grid->cells[2];
    b->grid = *grid;
    RESERVE(b->start, b->start_room, total + 2);
    RESERVE(b->order, b->order_room, count);
    RESERVE(b->bin, b->bin_room, count);
    memset(b->start, 0, ((size_t)total + 2) * sizeof *b->start);
    for (int i = 0; i < count; i++) {
        b->bin[i] = bin_of(grid, x[i]);
        b->start[b->bin[i] + 2]++;
    }
    for (int c = 0; c < total; c++) b->start[c + 2] += b->start[c + 1];
    for (int i = 0; i < count; i++) b->order[b->start[b->bin[i] + 1]++] = i;
}

int bins_near(const bins *b, const basin_vec *x, int i, int **found, size_t *room) {
    const bin_grid *grid = &b->grid;
    const double reach2 = grid->reach * grid->reach;
    int count = 0;
    for (int column = 0; column < 9; column++) {
        const int centre = b->bin[i] + ((column / 3 - 1) * grid->cells[1] + column % 3 - 1) * grid->cells[0];
        const int first = b->start[centre - grid->span], end = b->start[centre + grid->span + 1];
        RESERVE(*found, *room, count + end - first + 1);
        for (int p = first; p < end; p++) {
            const int j = b->order[p];
            (*found)[count] = j;
            count += (distance2(x[i], x[j]) < reach2) & (j != i);
        }
    }
    return count;
}

bins bins_make(const basin_vec *x, int count, double reach) {
    bins sorted = {0};
    const bin_grid grid = bin_grid_around(x, count, reach);
    bins_fill(&sorted, &grid, x, count);
    return sorted;
}

int bins_find(bins *b, const basin_vec *x, int i) { return bins_near(b, x, i, &b->near, &b->near_room); }

void bins_free(bins *b) {
    free(b->near);
    free(b->start);
    free(b->order);
    free(b->bin);
    *b = (bins){0};
}
