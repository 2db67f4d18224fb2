/* The vector kernels, and the choice between their instruction sets. */
#ifndef BASIN_POTENTIAL_EAM_KERNELS_H
#define BASIN_POTENTIAL_EAM_KERNELS_H

#include "parallel/system.h"
#include "potential/eam/model.h"
#include "potential/lanes.h"
#include "potential/neighbours.h"

typedef struct eam_lanes eam_lanes;

/* What EAM keeps for one system. */
typedef struct {
    eam_model *model;
    neighbour_list list;
    int64_t listing;
    void *rows; /* the kernel's scratch: kernel_rows() arrays of four reals for each atom and ghost */
    size_t room;
    double densest;
} eam_state;

static inline int kernel_rows(const eam_model *model) { return model->functions->kind == ADP ? 5 : 2; }

typedef int search_kernel(const neighbour_list *list, int place, float too_close, int32_t *found, bool *close);
typedef void pair_kernel(eam_state *term, basin_system *system, basin_tally *tally);

typedef struct {
    /* Converts the positions of the first atoms of `by_role`. */
    void (*load)(eam_lanes *lanes, basin_system *const systems[], int atoms);
    /* How much a pair of these atoms may have closed since their sites were `then`. */
    double (*closing)(const eam_lanes *lanes, const void *then, int atoms);
    /* Appends the pairs in the first blocks of one lane's list that no earlier lane has within reach. */
    void (*merge)(eam_lanes *lanes, int lane, const neighbour_list *list, size_t blocks);
    /* Makes the near list of the first segments. */
    void (*prune)(eam_lanes *lanes, size_t segments, double reach);
    /* Sets each system's forces. */
    void (*evaluate)(eam_lanes *lanes, basin_system *const systems[], basin_tally *tallies);
    /* lanes_survey and lanes_spread of potential/lanes.h. */
    void (*survey)(eam_lanes *lanes, double radius, neighbour_row *const rows[]);
    void (*spread)(eam_lanes *lanes, neighbour_row *const rows[], basin_system *const systems[]);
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

/* NULL unless the system's potential is an EAM or ADP table. */
eam_state *eam_state_of(const basin_system *system);
void eam_check_density(const basin_system *system, double densest);

/* reference.c: `site_energies` and `presence` in the table of functions. */
basin_status eam_site_energies(void *state, basin_system *system, basin_site_energy *owned, basin_error *error);
double eam_presence(const void *state, void *sites, const contacts *around, presence_change change);

/* What its neighbours give an atom: the density, and ADP's dipole and quadrupole. */
typedef struct {
    double density;
    basin_vec mu, lambda[3];
} surroundings;

#endif
