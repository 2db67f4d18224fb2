/* A flood fill of the voxels that hold atoms. Where it meets itself in another period, the body is endless. */
#include "core/body.h"

#include "core/cell.h"
#include "support/memory.h"

enum { VOXELS_IN_REACH = 3, MOST_ALONG_AN_EDGE = 100 }; /* the first leaves room for just one atom in each */
enum { FINE = 256 }; /* parts of a voxel's edge, in which the place of its atom is known */
enum { EMPTY, WAITING, FLOODED };

typedef struct {
    const basin_cell *cell;
    basin_vec inverse[3];
    int size[3], total;
    double reach;
    char *state;
    double *inside;   /* where in each voxel its atom is: 1 + three digits in base FINE; 0 if it has none */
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
static int voxel_of(const voxel_grid *grid, const double *x, int period[3], double *inside) {
    basin_vec fraction;
    int place[3];
    cell_fractions(grid->cell, grid->inverse, x, fraction);
    *inside = 0;
    for (int k = 0; k < 3; k++) {
        double along = fraction[k] * grid->size[k];
        if (!grid->cell->periodic[k]) along = fmin(fmax(along, 0), grid->size[k] - 1e-6);
        place[k] = (int)floor(along);
        *inside = *inside * FINE + fmin(floor((along - place[k]) * FINE), FINE - 1);
        period[k] = 0;
    }
    ++*inside;
    wrap(grid, place, period);
    return index_of(grid, place);
}

/* Voxels that touch are always joined, since in a large cell they are wider than the reach. */
static bool are_joined(const voxel_grid *grid, int from, int to, const int step[3]) {
    if (abs(step[0]) < 2 && abs(step[1]) < 2 && abs(step[2]) < 2) return true;
    basin_vec apart;
    int here = (int)grid->inside[from] - 1, there = (int)grid->inside[to] - 1;
    for (int k = 2; k >= 0; k--, here /= FINE, there /= FINE)
        apart[k] = (step[k] + (double)(there % FINE - here % FINE) / FINE) / grid->size[k];
    transform(apart, grid->cell->edge, apart);
    return norm(apart) < grid->reach;
}

static void list_steps(voxel_grid *grid) {
    int most[3];
    for (int k = 0; k < 3; k++) {
        most[k] = (int)ceil(grid->reach * grid->size[k] / cell_height(grid->cell, k));
        if (!grid->cell->periodic[k] && most[k] > grid->size[k]) most[k] = grid->size[k];
    }
    NEW(grid->step, (2 * most[0] + 1) * (2 * most[1] + 1) * (2 * most[2] + 1));
    for (int a = -most[0]; a <= most[0]; a++)
        for (int b = -most[1]; b <= most[1]; b++)
            for (int c = -most[2]; c <= most[2]; c++)
                memcpy(grid->step[grid->steps++], (int[]){a, b, c}, sizeof(int[3]));
}

static voxel_grid grid_make(const basin_group *group, const basin_cell *cell, const basin_vec *x, int count,
                            double reach) {
    voxel_grid grid = {.cell = cell, .total = 1, .reach = reach};
    invert(cell->edge, grid.inverse);
    for (int k = 0; k < 3; k++) {
        grid.size[k] = (int)fmin(fmax(floor(norm(cell->edge[k]) * VOXELS_IN_REACH / reach), 1), MOST_ALONG_AN_EDGE);
        grid.total *= grid.size[k];
    }
    NEW(grid.inside, grid.total);
    for (int i = 0; i < count; i++) {
        int unused[3];
        double inside;
        const int voxel = voxel_of(&grid, x[i], unused, &inside);
        grid.inside[voxel] = larger(grid.inside[voxel], inside);
    }
    basin_group_max(group, grid.inside, (size_t)grid.total);
    NEW(grid.state, grid.total);
    for (int v = 0; v < grid.total; v++) grid.state[v] = grid.inside[v] > 0 ? WAITING : EMPTY;
    NEW(grid.period, grid.total);
    list_steps(&grid);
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
            if (grid->state[to] == EMPTY || !are_joined(grid, from, to, grid->step[s])) continue;
            if (grid->state[to] == WAITING) {
                grid->state[to] = FLOODED;
                memcpy(grid->period[to], period, sizeof period);
                queue[waiting++] = to;
            } else if (memcmp(period, grid->period[to], sizeof period) != 0) {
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
        double unused;
        const int voxel = voxel_of(&grid, x[i], period, &unused);
        for (int k = 0; k < 3; k++) found.joining[i][k] = grid.period[voxel][k] - period[k];
    }
    free(queue);
    free(grid.step);
    free(grid.period);
    free(grid.state);
    free(grid.inside);
    return found;
}
