/* Curvatures of the energy, in eV/Å², from differences of forces and with no Hessian. Vectors are home slices, and are
 * not weighted by mass. The system is left near x. */
#ifndef BASIN_NNEB_MODES_H
#define BASIN_NNEB_MODES_H

#include "nneb/freedom.h"
#include "nneb/lanczos.h"

/* The lowest modes at x, among the allowed directions. Adds its cost, a call for each product and one more, to
 * `force_calls`. */
basin_status modes_lowest(freedom *allowed, const basin_vec *x, eigenpairs *modes, int64_t *force_calls,
                          basin_error *error);
/* The mean curvature along a unit vector, over a step wide enough that the roughness of a table does not count. */
basin_status modes_curvature(const freedom *allowed, const basin_vec *x, const basin_vec *direction, double *curvature,
                             int64_t *force_calls, basin_error *error);
/* A random first guess that is largest on the atoms that `motion` moves most. It does not depend on the ranks. */
void modes_guess(const freedom *allowed, const basin_vec *motion, uint64_t seed, basin_vec *guess);

#endif
