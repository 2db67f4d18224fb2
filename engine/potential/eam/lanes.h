/* Evaluates copies of one solid together, one in each SIMD lane, over the union of their neighbour lists. A pair then
 * needs no gather, no scatter and no padding. Systems that do not fit are evaluated one by one. */
#ifndef BASIN_POTENTIAL_EAM_LANES_H
#define BASIN_POTENTIAL_EAM_LANES_H

#include "potential/eam/kernels.h"

enum { SEGMENT_MAX = 96 };

/* What the forces on the free atoms need of an atom. A pair has the first of its two atoms' roles. */
typedef enum {
    FREE,   /* not fixed, in some lane */
    FELT,   /* fixed, and listed with a free atom: its density */
    SOURCE, /* fixed, and listed with a felt atom: its position */
    IDLE,   /* nothing */
    ROLES
} lane_role;

/* Atom i's neighbours of one type and role. Of `count` that are listed, `near` were near the cutoff in some lane at the
 * last pruning, and `inside` are within it at this step. The first `angular` of those have a dipole or quadrupole. */
typedef struct {
    int32_t atom, types, count, near, inside, angular;
    bool keeps; /* its slopes from the density pass to the force pass */
} lane_segment;

/* The positions at which a list was made, and by how much it reached past the cutoff. */
typedef struct {
    void *sites;
    basin_vec frame[MAX_WIDTH][3];
    double skin;
} lane_snapshot;

typedef struct {
    int32_t atom[2];
    uint32_t lanes; /* a bit for each lane in which they were neighbours at the last survey */
} lane_bond;

struct eam_lanes {
    int width, active, atoms;
    const lane_kernels *kernels;
    const eam_model *model;
    double reach; /* of the pairs that count, Å */
    const int *type;
    const basin_system *member[MAX_WIDTH];
    int64_t ordering[MAX_WIDTH];
    bool listed;
    double growth;       /* the length of the last shared list, over that of a single system */
    double aligned;      /* the same, just after the atoms were last renumbered */
    int64_t age, steps;  /* of that list, and of all so far */
    double widening;     /* of its skin, for lists that died young in dynamics, Å */
    int rest, next_rest; /* steps for which to leave the lanes alone, after they did not pay */

    /* Positions are fractions of a frame in units of 2⁻³², so integer overflow finds the nearest image. The frame is
     * the cell, stretched along open axes. */
    double stretch[3];
    basin_vec frame[MAX_WIDTH][3];
    bool tilted;
    void *sites, *sums; /* four vectors for each atom */
    void *moments;      /* nine for ADP, or NULL */
    void *slopes;       /* two for each of `slope_room` pairs */
    size_t slope_room;
    double densest;

    unsigned char *role;
    int *by_role, up_to[ROLES]; /* the atoms in order of role, and where each role ends */

    /* The full list is seldom made. The near list is pruned from it every few steps, for `pruned` of the segments. */
    lane_snapshot at_listing, at_pruning;
    int64_t pruned_at; /* in `steps` */
    double near_widening;
    int32_t (*pair)[2];
    int32_t *neighbour, *near, *inside;
    lane_segment *segment;
    size_t segments[ROLES], pruned; /* where each role's segments end */
    size_t pairs, pair_room, neighbour_room, near_room, inside_room, segment_room;
    neighbour_list scratch;

    lane_bond *bond; /* the pairs that may come within `bond_radius` before the next pruning, which sets that to zero */
    size_t bonds, bond_room;
    double bond_radius;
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
