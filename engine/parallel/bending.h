/* Tells a rearrangement of atoms from the slow bending of a wire, a rod or a film, which moves atoms far but leaves
 * each among its neighbours. Positions are home slices of `system`, in `cell`. */
#ifndef BASIN_PARALLEL_BENDING_H
#define BASIN_PARALLEL_BENDING_H

#include "basin.h"

/* Leaves of each atom's move only what it has moved against its neighbours at `from`. */
basin_status subtract_bending(const basin_system *system, const basin_cell *cell, const basin_vec *from,
                              basin_vec *move, basin_error *error);
/* The longest move that the changes around at least `atoms` atoms can stand for. Positions that are short
 * means have heat left in them, and an atom that moved by less than their `noise` then counts for nothing. It is 0 for
 * quenched ones. */
basin_status rearrangement(const basin_system *system, const basin_cell *cell, const basin_vec *from,
                           const basin_vec *to, int atoms, double noise, double *distance, basin_error *error);
/* The value that `rank` of the group's values reach or pass, or 0 if there are fewer. */
double nth_largest(const basin_group *group, const double *values, int count, int rank);

#endif
