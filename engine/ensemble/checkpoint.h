/* A protocol's samples, saved one to a file. */
#ifndef BASIN_ENSEMBLE_CHECKPOINT_H
#define BASIN_ENSEMBLE_CHECKPOINT_H

#include "io/archive.h"

/* Passes settings in words, separated by commas. Restoring fails, and names the first that is not the same. */
basin_status checkpoint_agree(const basin_protocol *protocol, const char *settings, basin_archive *archive,
                              basin_error *error);
/* The same for the protocol's own settings, with which every file begins. */
basin_status checkpoint_head(const basin_protocol *protocol, int index, basin_archive *archive, basin_error *error);
/* Fails if what was restored is not just what the archive holds. */
basin_status checkpoint_tail(const basin_protocol *protocol, const basin_archive *archive, basin_error *error);
/* Saves a sample into an empty archive, or restores one that has just begun. */
basin_status checkpoint_pass(const basin_protocol *protocol, basin_sample *sample, basin_archive *archive,
                             basin_error *error);
/* Leaves the archive empty if the sample has no file. */
basin_status checkpoint_read(const basin_protocol *protocol, int index, basin_archive *archive, basin_error *error);
basin_status checkpoint_write(const basin_protocol *protocol, int index, const basin_archive *archive,
                              basin_error *error);

/* For all teams together. `lock` is a descriptor to close, or −1. */
basin_status checkpoint_lock(const basin_protocol *protocol, int *lock, basin_error *error);
/* Steps between the points at which a run of so many systems at a time can be saved. */
int64_t checkpoint_stretch(const basin_protocol *protocol, int systems);
/* Whether to write at this point, by the group's agreement. Keeps `saved_at` up, and sets `stop` after a signal. */
bool checkpoint_due(const basin_protocol *protocol, const basin_group *group, double *saved_at, bool *stop);
/* The failure with which a run stops after a signal. */
basin_status checkpoint_stop(const basin_protocol *protocol, basin_error *error);

#endif
