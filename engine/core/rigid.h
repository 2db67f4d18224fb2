/* The rigid motions that cost a system no energy. Events, displacements, bands and prefactors all ask here.
 * A crystal or a slab has 3, a wire 4 and a cluster 6, less those that held atoms prevent.
 * All positions are home slices, unwrapped, and in the same periods as those that the system had in rigid_find. */
#ifndef BASIN_CORE_RIGID_H
#define BASIN_CORE_RIGID_H

#include "core/body.h"

enum { MOST_RIGID_MOTIONS = 6 };

typedef struct {
    const basin_group *group;
    int count; /* atoms in a home slice */
    body body;
    double reach; /* within which atoms were taken to be joined, Å */
    int translations;
    bool slides[3];    /* along x, y and z */
    int turns;         /* up to 3 */
    basin_vec axis[3]; /* the first `turns`; each turn comes with the shift that keeps held coordinates in place */
    unsigned *marks;
} rigid_motions;

/* Finds them from the system's present positions, marks and terms. */
rigid_motions rigid_find(basin_system *system);
void rigid_free(rigid_motions *rigid);
static inline int rigid_count(const rigid_motions *rigid) { return rigid->translations + rigid->turns; }

/* Moves x as a whole, by any angle, until it lies nearest to `target`. */
void rigid_align(const rigid_motions *rigid, const basin_cell *cell, const basin_vec *target, basin_vec *x);
/* Fills rigid_count() slices, one after the other, with orthonormal displacements of x. With `root_mass` (a slice; or
 * NULL) they are in mass-weighted coordinates. */
void rigid_modes(const rigid_motions *rigid, const basin_cell *cell, const basin_vec *x, const double *root_mass,
                 basin_vec *modes);
/* Takes those modes out of a displacement or a force. */
void rigid_project(const rigid_motions *rigid, const basin_vec *modes, basin_vec *vector);

#endif
