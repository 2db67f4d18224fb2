/* A batch of rough searches from one site, side by side in lanes, in a small region and in mixed precision. */
#ifndef BASIN_NNEB_SADDLES_BATCH_H
#define BASIN_NNEB_SADDLES_BATCH_H

#include "nneb/saddles/list.h"
#include "nneb/saddles/sites.h"

enum { BATCH = 16 };

typedef struct {
    int site;
    uint64_t seed;
    int64_t first; /* the number of its first search */
    double ceiling;
} batch_plan;

/* Each search that ends on a saddle gets a barrier and a motion, in which `beyond` points along the unstable mode. */
basin_status batch_run(const landscape *land, const site_list *sites, const batch_plan *plan, saddle met[BATCH],
                       int64_t *force_calls, basin_error *error);

#endif
