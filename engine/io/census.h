#ifndef BASIN_IO_CENSUS_H
#define BASIN_IO_CENSUS_H

#include "parallel/system.h"

/* What the atoms of all ranks have between them. */
typedef struct {
    bool used[BASIN_MAX_TYPES], own_mass[BASIN_MAX_TYPES];
    bool moving, held, partly_held;
} census;

census census_take(const basin_system *system);

#endif
