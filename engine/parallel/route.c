#include "parallel/route.h"

#include "core/atoms.h"
#include "support/memory.h"

void route_plan(route *r, const basin_group *group, const int *destination, int count) {
    const int ranks = basin_group_size(group);
    if (!r->sent) {
        NEW(r->sent, ranks);
        NEW(r->received, ranks);
    }
    r->group = group;
    r->outgoing = count;
    RESERVE(r->order, r->order_room, count);
    memset(r->sent, 0, (size_t)ranks * sizeof *r->sent);
    for (int k = 0; k < count; k++) r->sent[destination[k]]++;
    int *next = r->received;
    for (int p = 0, sum = 0; p < ranks; sum += r->sent[p++]) next[p] = sum;
    for (int k = 0; k < count; k++) r->order[next[destination[k]]++] = k;
    group_transpose(group, r->sent, r->received);
    r->incoming = 0;
    for (int p = 0; p < ranks; p++) r->incoming += r->received[p];
}

void *route_buffer(route *r, size_t size) {
    RESERVE(r->buffer, r->buffer_room, (size_t)r->outgoing * size);
    return r->buffer;
}

void route_send(route *r, const void *items, void *arrivals, size_t size) {
    const bool direct = basin_group_size(r->group) == 1;
    gather_items(direct ? arrivals : route_buffer(r, size), items, r->order, r->outgoing, size);
    if (!direct) route_out(r, r->buffer, arrivals, size);
}

void route_reply(route *r, const void *answers, void *items, size_t size) {
    route_back(r, answers, route_buffer(r, size), size);
    for (int k = 0; k < r->outgoing; k++)
        memcpy((char *)items + (size_t)r->order[k] * size, r->buffer + (size_t)k * size, size);
}

void route_free(route *r) {
    free(r->order);
    free(r->sent);
    free(r->received);
    free(r->buffer);
    *r = (route){0};
}
