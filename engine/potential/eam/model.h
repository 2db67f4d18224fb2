/* A potential laid out for one system's types and one precision. Copies of the system share it. */
#ifndef BASIN_POTENTIAL_EAM_MODEL_H
#define BASIN_POTENTIAL_EAM_MODEL_H

#include "potential/eam/functions.h"

/* Every table has rows of four reals, and row 0 is zero.
 * In double, a row is LAMMPS's cubic in r.
 * In mixed, it is a quadratic in s = r², and the row number is the leading bits of the float s: no square root, no
 * division, and finer pieces at short range, where the functions are steep. */
typedef struct {
    const void *density_i, *density_j; /* at i from j, and at j from i */
    const void *pair, *dipole, *quadrupole;
    const void *slopes; /* mixed only: the derivatives of density_i and pair in one row */
    const void *packed; /* mixed, and like elements only: the density and both derivatives in one row */
    float angular;      /* where the dipole and quadrupole end: at zero for EAM, and often for the host of a solute */
} pair_tables;

#define SMALLEST_SQUARE 0.125F /* the mixed tables start here, in Å² */

typedef struct {
    int users;
    eam_functions *functions;
    basin_precision precision;
    int types, element[BASIN_MAX_TYPES];
    double reach;                             /* past it, every function of these elements is zero */
    pair_tables *tables;                      /* [type of i × types + type of j] */
    const void *embed_slope[BASIN_MAX_TYPES]; /* mixed: F′ as a quadratic in each step of the density */
    int dropped_bits;                         /* of the float s, to make a row number */
    void **owned;
    int owned_count;
} eam_model;

/* Whether a pair function jumps so sharply that single precision cannot follow it; if so, which and where. */
bool model_has_step(const eam_functions *functions, const int *element, int types, int pair[2], double *where);
eam_model *model_create(eam_functions *functions, const int *element, int types, basin_precision precision);
void model_release(eam_model *model);

#endif
