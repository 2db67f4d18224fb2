/* The length that every other in this folder is a multiple of, and the neighbours within so many of it. */
#ifndef BASIN_ANALYSIS_SCALE_H
#define BASIN_ANALYSIS_SCALE_H

#include "core/bins.h"

typedef struct {
    int host;                           /* the type that makes up the lattice, or most of it */
    double spacing;                     /* roughly, from a host atom to the next; 0 if there is no next */
    bool interstitial[BASIN_MAX_TYPES]; /* the types that sit between the sites of the lattice, as H or C do */
    int64_t lattice_atoms;              /* the atoms of all other types */
} lattice_scale;

/* From a few atoms of each type, which are the same on any number of ranks. */
lattice_scale scale_find(const basin_system *system);

/* Whether an owned atom is one of about `wanted` in `count`, spread evenly whatever the order of the file. */
bool is_sampled(const basin_system *system, int atom, double wanted, double count);

typedef struct {
    const basin_vec *x; /* owned atoms, then ghosts */
    const int *type;
    bins sorted;
    int *near;
    size_t room;
} neighbourhood;

/* After domain_refresh. It lasts until the ghosts are next asked for. */
neighbourhood neighbourhood_make(basin_system *system, double reach);
/* Leaves in `near` an atom's neighbours, but for the types that are `left_out`, and returns their number. */
int neighbourhood_list(neighbourhood *around, int atom, const bool *left_out);
void neighbourhood_free(neighbourhood *around);

#endif
