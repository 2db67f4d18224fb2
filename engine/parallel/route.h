/* A fixed pattern of who sends which item to whom. Migration, halos and homes all travel on routes. */
#ifndef BASIN_PARALLEL_ROUTE_H
#define BASIN_PARALLEL_ROUTE_H

#include "parallel/group.h"

typedef struct {
    const basin_group *group;
    int outgoing, incoming;
    int *order;           /* the items to send, rank by rank */
    int *sent, *received; /* counts for each rank */
    char *buffer;
    size_t order_room, buffer_room;
} route;

/* Item k goes to destination[k]. */
void route_plan(route *r, const basin_group *group, const int *destination, int count);
/* Room for the outgoing items. */
void *route_buffer(route *r, size_t size);
void route_send(route *r, const void *items, void *arrivals, size_t size);
/* Sends one answer for each arrival back to the item's place. */
void route_reply(route *r, const void *answers, void *items, size_t size);
void route_free(route *r);

/* The same two journeys, for items already in sending order. */
static inline void route_out(const route *r, const void *outgoing, void *arrivals, size_t size) {
    group_exchange(r->group, outgoing, r->sent, arrivals, r->received, size);
}

static inline void route_back(const route *r, const void *answers, void *outgoing, size_t size) {
    group_exchange(r->group, answers, r->received, outgoing, r->sent, size);
}

#endif
