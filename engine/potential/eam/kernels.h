/* The vector kernels, and the choice between their instruction sets. */
#ifndef BASIN_POTENTIAL_EAM_KERNELS_H
#define BASIN_POTENTIAL_EAM_KERNELS_H

#include "parallel/system.h"
#include "potential/eam/model.h"
#include "potential/lanes.h"
#include "potential/neighbours.h"

/* The potential as a term of one system. */
typedef struct {
    eam_model *model;
    neighbour_list list;
    int64_t listing;
    void *rows; /* the kernel's scratch: kernel_rows() arrays of four reals for each atom and ghost */
    size_t room;
    double densest;
} eam_term;

static inline int kernel_rows(const eam_model *model) { return model->potential->kind == ADP ? 5 : 2; }

typedef struct {
    float x[3];
    uint32_t tags;
} neighbour_row;

typedef int search_kernel(const neighbour_list *list, int place, float too_close, int32_t *found, bool *close);
typedef void pair_kernel(eam_term *term, basin_system *system, basin_tally *tally);

typedef struct {
    /* Converts the systems' positions, and returns how much any pair may have closed since the list was made. */
    double (*load)(lane_state *lanes, basin_system *const systems[]);
    /* Appends the pairs in one lane's list that no earlier lane has within reach. */
    void (*merge)(lane_state *lanes, int lane, const neighbour_list *list);
    /* Sets each system's forces. */
    void (*evaluate)(lane_state *lanes, basin_system *const systems[], basin_tally *tallies);
    /* After `evaluate`, for terms that act through neighbours within a radius no larger than the cutoff. Each system
     * has a row for each atom. `survey` replaces it by the sums of the vectors to the neighbours and of their tags;
     * `spread` adds to each atom's force, for each neighbour, its own row less the neighbour's. */
    void (*survey)(lane_state *lanes, double radius, neighbour_row *const rows[]);
    void (*spread)(lane_state *lanes, neighbour_row *const rows[], basin_system *const systems[]);
} lane_kernels;

typedef struct {
    const char *name;
    int vector_bytes;
    search_kernel *search;
    pair_kernel *pairs[2]; /* by precision */
    const lane_kernels *lanes;
} kernel_set;

/* NULL if BASIN_SIMD asks for a set that cannot run. */
const kernel_set *kernels_chosen(void);
/* The chosen set, or a narrower one if that has lanes enough for this many systems. */
const kernel_set *kernels_for_lanes(int count);

/* The system's potential, or NULL. */
eam_term *eam_of(const basin_system *system);
void eam_check_density(const basin_system *system, double densest);

#endif
