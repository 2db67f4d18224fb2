/* The minimum that is searched, held whole by every rank so that each can work on any part of it alone. */
#ifndef BASIN_NNEB_SADDLES_LANDSCAPE_H
#define BASIN_NNEB_SADDLES_LANDSCAPE_H

#include "basin.h"

typedef struct {
    const basin_system *system; /* for its elements and potential */
    basin_group *self;
    basin_cell cell;
    basin_vec inverse[3];
    int atoms, free_atoms;
    basin_vec *x; /* these four are in id order, and "an atom" is a place in them */
    int *type;
    unsigned *marks;
    int64_t *id;
    double spacing; /* the usual distance from an atom to its nearest neighbour */
    int boxes[3];   /* a grid over the cell, with a chain of atoms in each box */
    int *first, *next;
} landscape;

typedef struct {
    int atom;
    basin_vec offset;
    double distance;
} neighbour;

typedef struct {
    int count;
    size_t room;
    neighbour *item;
} neighbourhood;

landscape landscape_of(basin_system *system);
void landscape_free(landscape *land);
/* Replaces `near` by the atoms within `radius` of a place, each periodic image by itself. */
void landscape_near(const landscape *land, const double *place, double radius, neighbourhood *near);
/* The shortest vector from one atom to another. */
void landscape_offset(const landscape *land, int from, int to, double *offset);

#endif
