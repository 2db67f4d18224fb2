/* From a user's frames to the band's first path. */
#ifndef BASIN_NNEB_PATH_H
#define BASIN_NNEB_PATH_H

#include "nneb/ends.h"

/* Checks the frames, relaxes the ends, and fills `path` with evenly spaced home slices. `allowed` is the first frame's,
 * and `probe` is as for ends_relax. */
basin_status path_prepare(basin_system *const frames[], int count, const freedom *allowed, basin_system *probe,
                          const basin_neb_options *options, basin_vec *path, path_ends *ends, basin_error *error);

#endif
