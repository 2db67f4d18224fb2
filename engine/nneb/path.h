/* From a user's frames to the band's first path. */
#ifndef BASIN_NNEB_PATH_H
#define BASIN_NNEB_PATH_H

#include "nneb/freedom.h"

typedef struct {
    double first_energy, last_energy;
    bool free_end; /* false also if the last frame turned out to be a minimum above the first */
    int64_t force_calls;
} path_ends;

/* Checks the frames, relaxes the ends, and fills `path` with evenly spaced home slices. `allowed` is the first frame's.
 */
basin_status path_prepare(basin_system *const frames[], int count, const freedom *allowed,
                          const basin_neb_options *options, basin_vec *path, path_ends *ends, basin_error *error);

#endif
