/* Where held atoms are many, a potential need only work near the others. */
#ifndef BASIN_POTENTIAL_ZONES_H
#define BASIN_POTENTIAL_ZONES_H

#include "parallel/halo.h"

/* An atom may move; or it is fixed, but within reach of one that may; or it is fixed and out of their reach. */
enum { MOVING, RIM, FAR, ZONES };

typedef struct {
    unsigned char *zone;  /* of each atom and ghost; NULL if too few are fixed for zones to pay */
    int *atom;            /* the owned atoms, zone by zone */
    int first[ZONES + 1]; /* in `atom` */
    basin_vec *x;         /* the positions and the cell that zones_review last saw */
    basin_cell cell;
} zoning;

typedef enum { ZONES_UNCHANGED, FIXED_ATOMS_MOVED, ZONES_OUTDATED } zones_news;

/* Starts anew, with every fixed atom FAR. The caller then moves to the RIM those that it finds near a MOVING one. */
void zones_begin(zoning *zones, const basin_system *system, halo *ghosts);
/* Makes atoms and their ghosts agree on the RIM, and sorts the atoms. */
void zones_finish(zoning *zones, const basin_system *system, halo *ghosts);
/* What has happened on any rank since the last review. A change of the cell counts as a move. */
zones_news zones_review(zoning *zones, const basin_system *system);
void zones_free(zoning *zones);

#endif
