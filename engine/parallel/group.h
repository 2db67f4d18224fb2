/* The engine's only door to MPI. A group of one rank makes no MPI call. */
#ifndef BASIN_PARALLEL_GROUP_H
#define BASIN_PARALLEL_GROUP_H

#include "basin.h"

/* The group that this team was cut from, and the ranks that have this rank's place in each team. */
const basin_group *group_whole(const basin_group *team);
const basin_group *group_across(const basin_group *team);

/* The same ranks, as a silent group that knows of no other team. It borrows from `team`: release it with free(). */
basin_group *group_apart(const basin_group *team);

int64_t group_count(const basin_group *group, int64_t value);
double group_largest(const basin_group *group, double value);
double group_total(const basin_group *group, double value);
/* Every rank's item, in rank order. */
void group_collect(const basin_group *group, const void *item, size_t size, void *all);
/* Every rank's items joined in rank order, in a new array. `total` may be NULL. */
void *group_join(const basin_group *group, const void *items, int count, size_t size, int64_t *total);
/* Gives every rank the item of the rank with the largest score. */
void group_best(const basin_group *group, double score, void *item, size_t size);
/* From how many items go to each rank, finds how many come from each. */
void group_transpose(const basin_group *group, const int *sent, int *received);
/* Both buffers hold items rank by rank. Only ranks with something to exchange talk to each other. */
void group_exchange(const basin_group *group, const void *out, const int *sent, void *in, const int *received,
                    size_t size);
/* Writes every rank's text to rank 0's stream, in rank order. `next` yields a rank's text piece by piece, then 0. */
void group_funnel(const basin_group *group, FILE *stream, size_t (*next)(void *data, char *buffer, size_t room),
                  void *data);

#endif
