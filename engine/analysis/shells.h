#ifndef BASIN_ANALYSIS_SHELLS_H
#define BASIN_ANALYSIS_SHELLS_H

#include "basin.h"

int commonest_type(const basin_system *system);

#endif
