/* Evaluates copies of one solid together, one in each SIMD lane, over the union of their neighbour lists. A pair then
 * needs no gather, no scatter and no padding. Systems that do not fit are evaluated one by one. */
#ifndef BASIN_POTENTIAL_EAM_LANES_H
#define BASIN_POTENTIAL_EAM_LANES_H

#include "potential/eam/kernels.h"

enum { SEGMENT_MAX = 96 };

/* Atom i's neighbours of one type. */
typedef struct {
    int32_t atom, types, count, inside; /* `inside` of them were within the cutoff in some lane at this step */
} lane_segment;

typedef struct {
    int32_t atom[2];
    uint32_t lanes; /* a bit for each lane in which they are neighbours */
} lane_bond;

struct eam_lanes {
    int width, active, atoms;
    const lane_kernels *kernels;
    const eam_model *model;
    const int *type;
    const basin_system *member[MAX_WIDTH];
    int64_t ordering[MAX_WIDTH];
    bool listed;
    double growth;       /* the length of the last shared list, over that of a single system */
    int rest, next_rest; /* steps for which to leave the lanes alone, after they did not pay */

    /* Positions are fractions of a frame in units of 2⁻³², so integer overflow finds the nearest image. The frame is
     * the cell, stretched along open axes. */
    double stretch[3], skin;
    basin_vec frame[MAX_WIDTH][3], listed_frame[MAX_WIDTH][3];
    bool tilted;
    void *sites, *listed_sites, *sums; /* four vectors for each atom */
    double densest;

    int32_t (*pair)[2];
    int32_t *neighbour, *inside;
    lane_segment *segment;
    size_t pairs, segments, pair_room, neighbour_room, inside_room, segment_room;
    neighbour_list scratch;

    lane_bond *bond; /* the pairs that the last survey found */
    size_t bonds, bond_room;
};

/* The lanes in EAM's table of shortcuts. */
int eam_lane_width(const basin_system *system);
basin_status eam_over_lanes(void **data, basin_system *const systems[], int count, basin_tally *tallies, bool *shared,
                            int *culprit, basin_error *error);
void eam_lanes_forget(void *data);
void eam_lanes_free(void *data);
void eam_lanes_survey(void *lanes, double radius, neighbour_row *const rows[]);
void eam_lanes_spread(void *lanes, neighbour_row *const rows[], basin_system *const systems[]);

/* align.c: renumbers the atoms of each system to match the first one's by place and type. */
void lanes_align(basin_system *const systems[], int count);

#endif
