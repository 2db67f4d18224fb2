/* A protocol's samples, saved one to a file. */
#ifndef BASIN_DYNAMICS_CHECKPOINT_H
#define BASIN_DYNAMICS_CHECKPOINT_H

#include "io/archive.h"

/* Saves a sample into an empty archive, or restores one that has just begun. */
basin_status checkpoint_pass(const basin_protocol *protocol, basin_sample *sample, basin_archive *archive,
                             basin_error *error);
/* Leaves the archive empty if the sample has no file. */
basin_status checkpoint_read(const basin_protocol *protocol, int index, basin_archive *archive, basin_error *error);
basin_status checkpoint_write(const basin_protocol *protocol, int index, const basin_archive *archive,
                              basin_error *error);

#endif
