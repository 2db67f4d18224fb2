/* Advances this team's share of independent samples, as many at a time as there are lanes. */
#ifndef BASIN_ENSEMBLE_SCHEDULER_H
#define BASIN_ENSEMBLE_SCHEDULER_H

#include "dynamics/md.h"
#include "potential/eam/lanes.h"

/* One step of samples that fit the lanes together; `measure` sums their energies. On failure, sets `culprit`. */
basin_status ensemble_step(basin_sample *const batch[], int count, lane_state *lanes, bool measure, int *culprit,
                           basin_error *error);

#endif
