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

/* All ranks that the launcher started, or this process if there was no launcher. */
basin_group *basin_group_world(void);
basin_group *basin_group_self(void);
/* Cuts a group into equal teams, as many as `tasks` allows, and returns this rank's team. Each team holds its own copy
 * of a system, cut into domains. Samples and NEB images of such a system are shared out between the teams. */
basin_group *basin_group_split(basin_group *whole, int tasks);
void basin_group_free(basin_group *group);
int basin_group_rank(const basin_group *group);
int basin_group_size(const basin_group *group);
int basin_group_team(const basin_group *group);
int basin_group_teams(const basin_group *group);
void basin_group_report_to(basin_group *group, basin_reporter reporter);
void basin_group_warn(const basin_group *group, const char *format, ...) __attribute__((format(printf, 2, 3)));
void basin_group_progress(const basin_group *group, const char *task, double fraction);
void basin_group_sum(const basin_group *group, double *values, size_t count);
void basin_group_max(const basin_group *group, double *values, size_t count);
void basin_group_broadcast(const basin_group *group, void *data, size_t bytes, int root);
/* Gives every rank the error of the first rank that failed. */
basin_status basin_group_agree(const basin_group *group, basin_status status, basin_error *error);
double basin_seconds(void);

BASIN_END_PUBLIC
#endif
