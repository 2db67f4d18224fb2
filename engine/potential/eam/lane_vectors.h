/* What the lane kernels share: an atom of every system in a few vectors. Idle lanes repeat the first system. */
#ifndef BASIN_POTENTIAL_EAM_LANE_VECTORS_H
#define BASIN_POTENTIAL_EAM_LANE_VECTORS_H

#include "potential/eam/lanes.h"
#include "potential/eam/simd.h"

typedef struct {
    vunsigned fraction[3];
    union {
        vreal density; /* summed here, where the separations have just brought it into cache */
        vreal slope;   /* F′, which then takes its place */
    };
} lane_site;

typedef struct {
    vreal force[3], spare;
} lane_sum_row;

typedef struct {
    vreal edge[3][3]; /* in Å for each unit of `fraction` */
} lane_frame;

static inline lane_frame frame_of(const eam_lanes *lanes) {
    lane_frame frame;
    for (int k = 0; k < 9; k++)
        for (int lane = 0; lane < WIDTH; lane++)
            frame.edge[k / 3][k % 3][lane] = (float)(lanes->frame[lane][k / 3][k % 3] * 0x1p-32);
    return frame;
}

/* Sets d to the vector from i to the nearest image of j, and returns its square. */
INLINE vreal between(const lane_frame *frame, bool tilted, const lane_site *i, const lane_site *j, vreal d[3]) {
    vreal s[3];
    UNROLLED for (int k = 0; k < 3; k++) s[k] = __builtin_convertvector((vint)(j->fraction[k] - i->fraction[k]), vreal);
    UNROLLED for (int k = 0; k < 3; k++) {
        d[k] = tilted ? s[0] * frame->edge[0][k] + s[1] * frame->edge[1][k] + s[2] * frame->edge[2][k]
                      : s[k] * frame->edge[k][k];
    }
    return d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
}

typedef double vdouble __attribute__((vector_size(32), aligned(8), may_alias));

enum { TILE = 32 }; /* atoms converted at a time, so that turning systems into lanes stays in cache */

/* The offsets, in a tile of rows, of one atom of each lane. */
static inline void tile_offsets(int32_t offset[WIDTH]) {
    for (int lane = 0; lane < WIDTH; lane++) offset[lane] = lane * TILE * 4;
}

/* One lane's four values, out of a quad that has been transposed. */
INLINE part row_of_lane(const quad *rows, int lane) { return ((const part *)&rows->c[lane % 4])[lane / 4]; }

/* Sets, or adds to, the systems' forces on the first atoms of `by_role`. */
void VARIANT(store_forces)(const eam_lanes *lanes, const quad *force, basin_system *const systems[], int atoms,
                           bool add);

/* The members of lane_kernels that are in lane_list_kernel.c and lane_bond_kernel.c. */
void VARIANT(load_lanes)(eam_lanes *lanes, basin_system *const systems[], int atoms);
double VARIANT(closing)(const eam_lanes *lanes, const void *then, int atoms);
void VARIANT(merge_list)(eam_lanes *lanes, int lane, const neighbour_list *list, size_t blocks);
void VARIANT(prune_list)(eam_lanes *lanes, size_t segments, double reach);
void VARIANT(survey_lanes)(eam_lanes *lanes, double radius, neighbour_row *const rows[]);
void VARIANT(spread_lanes)(eam_lanes *lanes, neighbour_row *const rows[], basin_system *const systems[]);

#endif
