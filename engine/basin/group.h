/* Groups of MPI ranks, and where their warnings go. */
#ifndef BASIN_GROUP_H
#define BASIN_GROUP_H

#include "basin/support.h"

BASIN_BEGIN_PUBLIC

typedef struct basin_group basin_group;

/* The library prints nothing: it hands warnings and progress to these. Either may be NULL. */
typedef struct {
    void (*warn)(void *data, const char *message);
    void (*progress)(void *data, const char *task, double fraction);
    void *data;
} basin_reporter;

/* All ranks that the launcher started, or this process if there was no launcher. If this starts MPI, MPI ends with
 * the program, so the group can be freed and made again. */
basin_group *basin_group_world(void);
/* This process alone. It makes no MPI call. */
basin_group *basin_group_self(void);
/* The ranks of your own communicator: pass the address of an MPI_Comm, which is duplicated. NULL for MPI_COMM_NULL. */
basin_group *basin_group_from_mpi(const void *communicator);
/* Cuts a group into equal teams, as many as `tasks` allows, and returns this rank's team. Each team holds its own copy
 * of a system, cut into domains. Samples and NEB images of such a system are shared out between the teams. */
basin_group *basin_group_split(basin_group *whole, int tasks);
/* Free a group after its teams and systems. It may be NULL. */
void basin_group_free(basin_group *group);
/* This rank's place in the group, from 0. */
int basin_group_rank(const basin_group *group);
/* The number of ranks in the group. */
int basin_group_size(const basin_group *group);
/* Which team this is, from 0. */
int basin_group_team(const basin_group *group);
/* How many teams were cut with this one; 1 if it is no team. */
int basin_group_teams(const basin_group *group);
/* Sends the warnings and progress of this group, and of teams cut from it later, to `reporter`. */
void basin_group_report_to(basin_group *group, basin_reporter reporter);
/* Hands a warning to this rank's reporter. */
void basin_group_warn(const basin_group *group, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Tells this rank's reporter what fraction of a task is done. */
void basin_group_progress(const basin_group *group, const char *task, double fraction);
/* Replaces each value by its sum over the ranks. */
void basin_group_sum(const basin_group *group, double *values, size_t count);
/* Replaces each value by its largest over the ranks. */
void basin_group_max(const basin_group *group, double *values, size_t count);
/* Gives every rank the bytes of rank `root`. */
void basin_group_broadcast(const basin_group *group, void *data, size_t bytes, int root);
/* Gives every rank the error of the first rank that failed. */
basin_status basin_group_agree(const basin_group *group, basin_status status, basin_error *error);
/* basin_folder_lock on rank 0, with a warning if the file system has no locks. `lock` is −1 where none is held. */
basin_status basin_group_lock(const basin_group *group, const char *folder, int *lock, basin_error *error);
/* Not collective, and never waits: whether this rank has raised the alarm, or has yet heard that another has. */
bool basin_group_alarm(basin_group *group, bool raise);
/* Whether any rank has raised the alarm, which is then lowered. Call it before freeing a group that may have one. */
bool basin_group_alarm_end(basin_group *group);
/* Wall time, from an arbitrary start. */
double basin_seconds(void);

BASIN_END_PUBLIC
#endif
