#ifndef BASIN_NNEB_VINEYARD_H
#define BASIN_NNEB_VINEYARD_H

#include "basin.h"

/* basin_prefactor_find with no warning. If the states are no minimum and saddle, the value is NaN and `error` says why.
 * Only `both_steps` can make it reliable. */
basin_status vineyard_ratio(basin_system *system, const basin_vec *minimum, const basin_vec *saddle, bool both_steps,
                            basin_prefactor *found, int64_t *force_calls, basin_error *error);

#endif
