/* A guess at the Hessian, from a spring along each bond. In coordinates that make it the identity, soft and stiff modes
 * converge together, which saves force calls (after Packwood and others' preconditioner, J. Chem. Phys. 144, 164109).
 */
#ifndef BASIN_NNEB_SADDLES_SPRINGS_H
#define BASIN_NNEB_SADDLES_SPRINGS_H

#include "nneb/saddles/landscape.h"

typedef struct {
    int atom[2];
    basin_vec along;
    double stiffness;
} spring;

typedef struct {
    basin_system *system;
    landscape land;
    spring *spring;
    int count;
    double stiffest; /* a bound on the eigenvalues */
} spring_model;

/* From the system's present positions. */
spring_model springs_of(basin_system *system);
void springs_free(spring_model *model);
/* Multiplies a home slice by the model to a power, roughly; but always by one and the same symmetric matrix. */
void springs_apply(const spring_model *model, double power, basin_vec *slice);

#endif
