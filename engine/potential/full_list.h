/* Runs a potential that has `over_list`: gives it ghosts and a full neighbour list, and makes stress of its forces. */
#ifndef BASIN_POTENTIAL_FULL_LIST_H
#define BASIN_POTENTIAL_FULL_LIST_H

#include "potential/zones.h"

typedef struct potential_term potential_term;

/* Each atom's neighbours, as in basin_neighbours. */
typedef struct {
    size_t *first, first_room, index_room;
    int *index;
} adjacency;

/* All atoms and ghosts, in an order that starts with those whose energy is wanted. */
typedef struct {
    bool is_listed;
    int wanted;
    int *atom, *element;
    adjacency with_skin;
} list_part;

typedef struct {
    halo halo;
    int64_t listing;
    int owned, all;
    basin_vec *x, *force;
    int *element;
    zoning zones;
    list_part near, far;            /* without zones, every atom is near */
    basin_vec *part_x, *part_force; /* in the order of the part at hand */
    adjacency within_cutoff;
    bool knows_far; /* the far atoms' energies stay the same until a fixed atom moves */
    basin_tally far_tally;
    basin_vec *far_force;
} full_list;

/* Sets the system's forces, and adds to the tally. */
basin_status full_list_evaluate(potential_term *term, basin_system *system, basin_tally *tally, basin_error *error);
/* The share of each of this rank's atoms. */
basin_status full_list_sites(potential_term *term, basin_system *system, basin_site_energy *owned, basin_error *error);
/* The energy of the first `owned` of some atoms in open space, and its forces on all of them. */
basin_status cluster_energy(const potential_term *term, int owned, int all, const basin_vec *x, const int *element,
                            double *energy, basin_vec *force, basin_error *error);
void full_list_free(full_list *list);

#endif
