/* A region is a system that one rank works on alone: the atoms about a place, inside a shell of held ones. Work in it
 * costs the same however large the whole is. In a small system it is the whole. */
#ifndef BASIN_NNEB_SADDLES_REGION_H
#define BASIN_NNEB_SADDLES_REGION_H

#include "nneb/freedom.h"
#include "nneb/saddles/landscape.h"
#include "nneb/saddles/motion.h"

typedef struct {
    basin_system *system;
    freedom allowed;
    size_t atoms;
    int *atom; /* what each is in the landscape, rising */
    int free_atoms;
    bool whole, borrowed;
    basin_vec *minimum;
    double energy; /* at the minimum */
    int64_t *force_calls;
} region;

typedef struct {
    const int *centre; /* atoms */
    int centres;
    double radius, shell; /* Å */
    double most_cut;      /* the whole is taken if a cut would have more than this share of its atoms */
    double most_free;     /* or more than this share of its free ones */
    basin_precision precision;
} region_plan;

/* The region adds the calls that it makes to `force_calls`. Free it whatever the status. */
basin_status region_around(const landscape *land, const region_plan *plan, int64_t *force_calls, region *part,
                           basin_error *error);
/* A whole system at a minimum of known energy, on its own ranks and with its own terms. Vectors are home slices. */
region region_borrow(basin_system *system, double energy, int64_t *force_calls);
void region_release(region *part);

/* The energy above the minimum, and the forces. */
basin_status region_evaluate(const region *part, const basin_vec *x, double *energy, basin_vec *force,
                             basin_error *error);
/* The moves of the free atoms, from the minimum to two sets of positions. */
motion region_motion(const region *part, const basin_vec *top, const basin_vec *beyond);
/* The reverse. */
void region_place(const region *part, const motion *path, basin_vec *top, basin_vec *beyond);

#endif
