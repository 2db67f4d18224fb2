/* Two frames may differ by whole periods of single atoms, and by a rigid motion. Neither belongs in a path. */
#ifndef BASIN_NNEB_MATCH_H
#define BASIN_NNEB_MATCH_H

#include "nneb/freedom.h"

/* Takes the frame x to where it lies nearest to `before`, which is in the periods that `allowed` was found in. */
void match_frame(const freedom *allowed, const basin_vec *before, basin_vec *x);

#endif
