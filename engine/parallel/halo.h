/* Ghosts: copies of atoms from other domains and other periods, sent straight from their owners. */
#ifndef BASIN_PARALLEL_HALO_H
#define BASIN_PARALLEL_HALO_H

#include "parallel/route.h"

typedef struct {
    int atom;
    signed char shift[3]; /* in cell edges */
} halo_source;

typedef struct {
    route way;
    halo_source *source; /* for each outgoing ghost, in sending order */
    size_t source_room;
} halo;

/* A half halo has ghosts from only one of each two opposite directions, so each pair is met on exactly one rank. */
typedef enum { FULL_SHELL, HALF_SHELL } halo_shape;

/* Chooses ghosts by the listed positions. */
void halo_plan(halo *shell, const basin_system *system, double reach, halo_shape shape);
/* `items` has the owned atoms, then room for the ghosts. */
void halo_forward(halo *shell, void *items, int owned, size_t size);
void halo_forward_positions(halo *shell, const basin_cell *cell, const basin_vec *x, basin_vec *ghosts);
/* Adds each ghost's `width` values to its owner's. */
void halo_reverse(halo *shell, double *values, int owned, int width);
void halo_free(halo *shell);

#endif
