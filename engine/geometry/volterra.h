/* The displacement around a straight dislocation in an anisotropic solid. */
#ifndef BASIN_GEOMETRY_VOLTERRA_H
#define BASIN_GEOMETRY_VOLTERRA_H

#include "basin.h"

enum { VOLTERRA_ANGLES = 1440 };

typedef struct {
    basin_vec burgers, radial;              /* u = radial × ln r + angular(θ) */
    basin_vec angular[VOLTERRA_ANGLES + 1]; /* from 0 to 2π, over which it grows by `burgers` */
} volterra_field;

/* The line runs along m × n, and θ turns from m to n. */
void volterra_solve(volterra_field *field, const double stiffness[6][6], const double *burgers, const double *m,
                    const double *n);
/* Adds sign × the field at a point (x along m, y along n), with the cut opposite the angle `ahead`. */
void volterra_add(const volterra_field *field, double sign, double x, double y, double ahead, double *u);

#endif
