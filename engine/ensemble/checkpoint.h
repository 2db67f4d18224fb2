/* A protocol's samples, saved one to a file. */
#ifndef BASIN_ENSEMBLE_CHECKPOINT_H
#define BASIN_ENSEMBLE_CHECKPOINT_H

#include "io/archive.h"

enum { SETTINGS = 1000 };

/* The ranks that work on one sample: a team, or all of them if it has replicas. */
const basin_group *group_of_sample(const basin_protocol *protocol);
/* Each team has the replicas from its first up to the next team's. */
int first_replica(const basin_protocol *protocol, int team);
int team_of_replica(const basin_protocol *protocol, int replica);

/* Adds words to a text of settings, which are separated by commas. */
void settings_add(char text[SETTINGS], const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Passes settings. Restoring fails, and names the first that is not the same. */
basin_status checkpoint_agree(const basin_protocol *protocol, const char *settings, basin_archive *archive,
                              basin_error *error);

/* Saves a sample into an empty archive, or restores one that has just begun. */
basin_status checkpoint_pass(const basin_protocol *protocol, basin_replica_set *set, basin_archive *archive,
                             basin_error *error);
/* The settings in a sample's file, or an empty text. */
void checkpoint_peek(const basin_group *group, const char *folder, int index, char settings[SETTINGS]);
/* Leaves the archive empty if the sample has no file. */
basin_status checkpoint_read(const basin_protocol *protocol, int index, basin_archive *archive, basin_error *error);
basin_status checkpoint_write(const basin_protocol *protocol, int index, const basin_archive *archive,
                              basin_error *error);

/* For all teams together. `lock` is a descriptor to close, or −1. */
basin_status checkpoint_lock(const basin_protocol *protocol, int *lock, basin_error *error);
/* Steps between the points at which a run with so many lanes can be saved. */
int64_t checkpoint_stretch(const basin_protocol *protocol, int lanes);
/* Whether to write at this point. Keeps `saved_at` up, and sets `stop` after a signal. */
bool checkpoint_due(const basin_protocol *protocol, double *saved_at, bool *stop);
/* The failure with which a run stops after a signal. */
basin_status checkpoint_stop(const basin_protocol *protocol, basin_error *error);

#endif
