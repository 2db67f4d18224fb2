/* A cheap stand-in for the inverse Hessian of a solid, in units of one atom's compliance. It moves each atom along its
 * own force, and adds the long elastic waves that an optimiser would otherwise take many steps to build up. */
#ifndef BASIN_MINIMISE_PRECONDITIONER_H
#define BASIN_MINIMISE_PRECONDITIONER_H

#include "basin.h"

typedef struct preconditioner preconditioner;

/* For the system's atoms at x, a home slice; it serves while they keep their neighbours. NULL if too few are free for
 * it to pay. */
preconditioner *preconditioner_create(basin_system *system, const basin_vec *x);
void preconditioner_free(preconditioner *elastic);
/* Turns a home slice of forces, in place, into displacements. The map is symmetric and positive definite. It adds
 * nothing to held coordinates, nor to the centre of a body that is free to slide. `tether` is any further stiffness
 * that ties each atom to its place, over the atom's own. */
void preconditioner_apply(preconditioner *elastic, double tether, basin_vec *vector);

#endif
