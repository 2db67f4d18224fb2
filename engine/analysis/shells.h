#ifndef BASIN_ANALYSIS_SHELLS_H
#define BASIN_ANALYSIS_SHELLS_H

#include "basin.h"

/* The type that makes up the lattice, or most of it. */
int commonest_type(const basin_system *system);
/* The mean distance from an atom of the lattice to the next of any type, or 0. After domain_refresh. */
double lattice_spacing(basin_system *system);

#endif
