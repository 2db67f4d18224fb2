#include "core/cell.h"

#include "support/memory.h"

double basin_cell_volume(const basin_cell *cell) { return fabs(determinant(cell->edge)); }

double cell_height(const basin_cell *cell, int axis) {
    basin_vec normal;
    cross(cell->edge[(axis + 1) % 3], cell->edge[(axis + 2) % 3], normal);
    return basin_cell_volume(cell) / norm(normal);
}

void cell_nearest(const basin_cell *cell, const basin_vec *inverse, double *d) {
    basin_vec s;
    transform(d, inverse, s);
    for (int k = 0; k < 3; k++)
        if (cell->periodic[k]) add_scaled(d, -rint(s[k]), cell->edge[k]);
}

basin_status cell_check(const basin_cell *cell, basin_error *error) {
    for (int k = 0; k < 3; k++) {
        const double height = cell_height(cell, k);
        if (!(norm(cell->edge[k]) < 1e7 && fabs(cell->origin[k]) < 1e7))
            return basin_fail(error, BASIN_BAD_INPUT, "the cell reaches past 1e7 Å along axis %c", 'x' + k);
        if (!(height > (cell->periodic[k] ? 0.5 : 1e-9)))
            return basin_fail(error, BASIN_BAD_INPUT, "the cell is flat: %g Å thick along axis %c",
                              isnan(height) ? 0 : height, 'x' + k);
    }
    return BASIN_OK;
}

void cell_upright(const basin_cell *cell, basin_vec turn[3]) {
    basin_vec axis[3] = {{0}};
    add_scaled(axis[0], 1 / norm(cell->edge[0]), cell->edge[0]);
    basin_vec normal;
    cross(cell->edge[0], cell->edge[1], normal);
    add_scaled(axis[2], 1 / norm(normal), normal);
    cross(axis[2], axis[0], axis[1]);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) turn[i][j] = axis[j][i];
}

/* Static, because the compiler exports any other function that it clones. */
VECTORISED static void map_each(basin_vec *restrict x, int count, const basin_vec *restrict map,
                                const double *restrict shift) {
    for (int i = 0; i < count; i++) {
        const double a = x[i][0], b = x[i][1], c = x[i][2];
        for (int k = 0; k < 3; k++) x[i][k] = a * map[0][k] + b * map[1][k] + c * map[2][k] + shift[k];
    }
}

void map_points(basin_vec *restrict x, int count, const basin_vec *restrict map, const double *restrict shift) {
    map_each(x, count, map, shift);
}

void cell_carry(const basin_cell *from, const basin_cell *to, basin_vec *x, int count) {
    basin_vec map[3], shift;
    invert(from->edge, map);
    multiply(map, to->edge, map);
    transform(from->origin, map, shift);
    subtract(to->origin, shift, shift);
    map_points(x, count, map, shift);
}
