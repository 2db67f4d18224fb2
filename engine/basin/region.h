/* A small region around an event, cut out of a large system (docs/region.md). */
#ifndef BASIN_REGION_H
#define BASIN_REGION_H

#include "basin/term.h"

BASIN_BEGIN_PUBLIC

typedef struct {
    double temperature; /* K; above zero */
    unsigned centre;  /* the region grows around atoms with this mark, if any, and around those that the event moves */
    double tolerance; /* on the barrier, in kT */
    double radius;    /* to start from, Å */
    double duration;  /* of the dynamics that finds the mean positions, ps; 0 holds the far field at 0 K */
    uint64_t seed;
    const basin_vec *final; /* the state beyond the saddle, to be cut out too: a home slice, or NULL */
} basin_region_options;

typedef struct {
    basin_system *system; /* at rest in its own minimum, with the ids, marks, cell and potential of the whole */
    basin_vec *saddle;    /* a home slice of `system`, close to its saddle: a start for a search or a band */
    double radius;        /* atoms within it of a centre atom are free, unless the whole system holds them */
    double barrier;       /* of the whole system, eV */
    double barrier_error; /* what holding the far field adds to that, eV */
    int64_t free_atoms;
    bool whole;          /* no smaller region would do, so `system` is a copy with no further atom held */
    int64_t force_calls; /* of the growth, on cut-outs */
    basin_system *final; /* `system` relaxed in the final state, if the options give one */
} basin_region;

/* At 300 K and to 0.2 kT, from a radius of 6 Å, with 8 ps of dynamics. */
basin_region_options basin_region_defaults(void);
/* Grows a free region until its barrier is within the tolerance of the whole system's, holds the atoms around it at
 * their mean positions at temperature, and drops those that no free atom can feel. `start`, a minimum, and `saddle` are
 * home slices of `system`, which is left as it is. Only its potential counts, and no other term. */
basin_status basin_region_cut(const basin_system *system, const basin_vec *start, const basin_vec *saddle,
                              const basin_region_options *options, basin_region *region, basin_error *error);
/* Frees `system`, `final` and `saddle`. To keep one, set it to NULL first. */
void basin_region_free(basin_region *region);

BASIN_END_PUBLIC
#endif
