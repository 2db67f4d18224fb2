#ifndef BASIN_CORE_CELL_H
#define BASIN_CORE_CELL_H

#include "core/vec.h"

static inline void cell_fractions(const basin_cell *cell, const basin_vec *inverse, const double *x, double *s) {
    subtract(x, cell->origin, s);
    transform(s, inverse, s);
}

/* x += sign × (image × edges) */
static inline void cell_translate(const basin_cell *cell, const int *image, double sign, double *x) {
    for (int k = 0; k < 3; k++) add_scaled(x, sign * image[k], cell->edge[k]);
}

/* The distance between the two faces that an axis crosses. */
double cell_height(const basin_cell *cell, int axis);
/* Shortens a separation by whole periods, never along an open axis. */
void cell_nearest(const basin_cell *cell, const basin_vec *inverse, double *d);
basin_status cell_check(const basin_cell *cell, basin_error *error);
/* The map (row vector × turn) into LAMMPS's frame, where a is along x and b in the xy plane. */
void cell_upright(const basin_cell *cell, basin_vec turn[3]);

/* x = x × map + shift */
void map_points(basin_vec *restrict x, int count, const basin_vec *restrict map, const double *restrict shift);

/* Moves points with a cell as it changes. */
void cell_carry(const basin_cell *from, const basin_cell *to, basin_vec *x, int count);

#endif
