/* Points sorted into columns along x, so that the candidates near a point are nine contiguous runs. */
#ifndef BASIN_CORE_BINS_H
#define BASIN_CORE_BINS_H

#include "basin.h"

typedef struct {
    basin_vec low, per_length;
    int cells[3]; /* y and z have an empty layer on each side */
    int span;     /* the bins along x that the reach covers */
    double reach;
} bin_grid;

typedef struct {
    bin_grid grid;
    int *start; /* for each bin, its first place in `order` */
    int *order; /* the points, bin by bin */
    int *bin;   /* for each point */
    int *near;  /* what bins_find last found */
    size_t start_room, order_room, bin_room, near_room;
} bins;

/* Sorts points for searches within `reach`. */
bins bins_make(const basin_vec *x, int count, double reach);
/* Leaves the other points within the reach of x[i] in `near`, and returns their number. */
int bins_find(bins *b, const basin_vec *x, int i);
void bins_free(bins *b);

/* The same in steps, for sets of points that share a grid or reuse their memory. */
bin_grid bin_grid_around(const basin_vec *x, int count, double reach);
void bins_fill(bins *b, const bin_grid *grid, const basin_vec *x, int count);
/* Puts the other points within the reach of x[i] in an array that grows, and returns their number. */
int bins_near(const bins *b, const basin_vec *x, int i, int **found, size_t *room);

#endif
