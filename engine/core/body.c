/* A flood fill of the voxels that hold atoms. Where it meets itself in another period, the body is endless. */
#include "core/body.h"

#include "core/cell.h"
#include "support/memory.h"

enum { VOXELS_IN_REACH = 5, MOST_ALONG_AN_EDGE = 100 };
enum { EMPTY, WAITING, FLOODED };

typedef struct {
    const basin_cell *cell;
    basin_vec inverse[3];
    int size[3], total;
    char *state;
    int (*period)[3]; /* in which the flood reached each voxel */
    int (*step)[3];   /* to the voxels within reach */
    int steps;
} voxel_grid;

static int index_of(const voxel_grid *grid, const int place[3]) {
    return (place[2] * grid->size[1] + place[1]) * grid->size[0] + place[0];
}

/* Brings a place into the cell, and adds the periods that this took. False if it is past an open face. */
static bool wrap(const voxel_grid *grid, int place[3], int period[3]) {
    for (int k = 0; k < 3; k++) {
        if (place[k] >= 0 && place[k] < grid->size[k]) continue;
        if (!grid->cell->periodic[k]) return false;
        const int turns = (int)floor((double)place[k] / grid->size[k]);
        place[k] -= turns * grid->size[k];
        period[k] += turns;
    }
    return true;
}

/* An atom past an open face counts as on it. */
static int voxel_of(const voxel_grid *grid, const double *x, int period[3]) {
    basin_vec fraction;
    int place[3];
    cell_fractions(grid->cell, grid->inverse, x, fraction);
    for (int k = 0; k < 3; k++) {
        const double along = floor(fraction[k] * grid->size[k]);
        place[k] = (int)(grid->cell->periodic[k] ? along : fmin(fmax(along, 0), grid->size[k] - 1));
        period[k] = 0;
    }
    wrap(grid, place, period);
    return index_of(grid, place);
}

/* Voxels that touch are always joined, since in a large cell they are wider than the reach. */
static void list_steps(voxel_grid *grid, double reach) {
    int most[3];
    for (int k = 0; k < 3; k++) most[k] = (int)ceil(reach * grid->size[k] / cell_height(grid->cell, k));
    for (int k = 0; k < 3; k++) most[k] = grid->cell->periodic[k] || most[k] < grid->size[k] ? most[k] : grid->size[k];
    NEW(grid->step, (2 * most[0] + 1) * (2 * most[1] + 1) * (2 * most[2] + 1));
    for (int a = -most[0]; a <= most[0]; a++)
        for (int b = -most[1]; b <= most[1]; b++)
            for (int c = -most[2]; c <= most[2]; c++) {
                basin_vec apart = {(double)a / grid->size[0], (double)b / grid->size[1], (double)c / grid->size[2]};
                transform(apart, grid->cell->edge, apart);
                const bool touches = abs(a) < 2 && abs(b) < 2 && abs(c) < 2;
                if (touches || norm(apart) < reach) memcpy(grid->step[grid->steps++], (int[]){a, b, c}, sizeof(int[3]));
            }
}

static voxel_grid grid_make(const basin_group *group, const basin_cell *cell, const basin_vec *x, int count,
                            double reach) {
    voxel_grid grid = {.cell = cell, .total = 1};
    invert(cell->edge, grid.inverse);
    for (int k = 0; k < 3; k++) {
        grid.size[k] = (int)fmin(ceil(norm(cell->edge[k]) * VOXELS_IN_REACH / reach), MOST_ALONG_AN_EDGE);
        grid.total *= grid.size[k];
    }
    double *occupied;
    int unused[3];
    NEW(occupied, grid.total);
    for (int i = 0; i < count; i++) occupied[voxel_of(&grid, x[i], unused)] = WAITING;
    basin_group_max(group, occupied, (size_t)grid.total);
    NEW(grid.state, grid.total);
    for (int v = 0; v < grid.total; v++) grid.state[v] = (char)occupied[v];
    free(occupied);
    NEW(grid.period, grid.total);
    list_steps(&grid, reach);
    return grid;
}

/* Keeps a translation that maps the body onto itself, if the ones before do not span it. */
static void add_period(body *found, const int period[3]) {
    basin_vec rows[3], normal;
    for (int k = 0; k < 3; k++) {
        found->spans[k] |= period[k] != 0;
        rows[0][k] = period[k];
        rows[1][k] = found->period[0][k];
        rows[2][k] = found->period[1][k];
    }
    cross(rows[0], rows[1], normal);
    const double volume[4] = {norm(rows[0]), norm(normal), dot(normal, rows[2]), 0};
    if (volume[found->dimensions] != 0) memcpy(found->period[found->dimensions++], period, sizeof(int[3]));
}

static void flood(voxel_grid *grid, int seed, int *queue, body *found) {
    int waiting = 0;
    queue[waiting++] = seed;
    grid->state[seed] = FLOODED;
    while (waiting && found->dimensions < 3) {
        const int from = queue[--waiting];
        const int here[3] = {from % grid->size[0], from / grid->size[0] % grid->size[1],
                             from / grid->size[0] / grid->size[1]};
        for (int s = 0; s < grid->steps; s++) {
            int place[3], period[3];
            for (int k = 0; k < 3; k++) place[k] = here[k] + grid->step[s][k];
            memcpy(period, grid->period[from], sizeof period);
            if (!wrap(grid, place, period)) continue;
            const int to = index_of(grid, place);
            if (grid->state[to] == WAITING) {
                grid->state[to] = FLOODED;
                memcpy(grid->period[to], period, sizeof period);
                queue[waiting++] = to;
            } else if (grid->state[to] == FLOODED && memcmp(period, grid->period[to], sizeof period) != 0) {
                for (int k = 0; k < 3; k++) period[k] -= grid->period[to][k];
                add_period(found, period);
            }
        }
    }
}

body body_find(const basin_group *group, const basin_cell *cell, const basin_vec *x, int count, double reach) {
    body found = {0};
    voxel_grid grid = grid_make(group, cell, x, count, reach);
    int *queue;
    NEW(queue, grid.total);
    const bool has_images = cell->periodic[0] || cell->periodic[1] || cell->periodic[2];
    for (int v = 0; has_images && v < grid.total; v++)
        if (grid.state[v] == WAITING) flood(&grid, v, queue, &found);
    if (found.dimensions < 2) NEW(found.joining, count);
    for (int i = 0; found.joining && i < count; i++) {
        int period[3];
        const int voxel = voxel_of(&grid, x[i], period);
        for (int k = 0; k < 3; k++) found.joining[i][k] = grid.period[voxel][k] - period[k];
    }
    free(queue);
    free(grid.step);
    free(grid.period);
    free(grid.state);
    return found;
}
