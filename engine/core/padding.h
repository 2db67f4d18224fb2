/* Points of a whole cell with their periodic images, for work that one rank does alone. */
#ifndef BASIN_CORE_PADDING_H
#define BASIN_CORE_PADDING_H

#include "core/bins.h"

/* The points come first, wrapped into the cell. x[i] is point source[i] moved by image[i] periods. */
typedef struct {
    int count, originals;
    basin_vec *x;
    int *source, (*image)[3];
    bins sorted;
    int *near;
    size_t near_room;
} padding;

/* Images go out to `margin`, and neighbours are sought within `reach`. */
padding padding_make(const basin_cell *cell, const basin_vec *x, int count, double margin, double reach);
/* Leaves the neighbours of a point in `near`, and returns their number. */
int padding_near(padding *p, int i);
void padding_free(padding *p);

/* For each point, the nearest target within `reach`, or −1. The caller frees it. */
int *nearest_targets(const basin_cell *cell, const basin_vec *points, int count, const basin_vec *targets,
                     int target_count, double reach);

#endif
