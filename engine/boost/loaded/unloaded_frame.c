#include "boost/loaded/ramp.h"
#include "core/cell.h"
#include "parallel/bending.h"
#include "support/memory.h"

#define NOTABLE 0.5 /* thresholds: under this, the caller does not ask how far */
#define NOISE 0.25  /* thresholds: an atom whose mean position has moved less has taken part in nothing */

void frame_read(const unloaded_frame *frame, basin_system *system, basin_vec *x) {
    basin_system_get(system, BASIN_POSITIONS, x);
    cell_carry(&system->cell, &frame->cell, x, frame->count);
}

void frame_show(const unloaded_frame *frame, const basin_vec *x, const basin_cell *cell) {
    basin_system_deform(frame->probe, &frame->cell);
    basin_system_set(frame->probe, BASIN_POSITIONS, x);
    basin_system_deform(frame->probe, cell);
}

basin_status frame_distance(const unloaded_frame *frame, const basin_vec *from, const basin_vec *to, bool at_two_loads,
                            double *far, basin_error *error) {
    basin_vec *aligned = duplicate(to, (size_t)frame->count, sizeof *to);
    rigid_align(&frame->rigid, &frame->cell, from, aligned);
    double *squared, rearranged = INFINITY;
    NEW(squared, frame->count);
    for (int i = 0; i < frame->count; i++) squared[i] = distance2(aligned[i], from[i]);
    const double moved = sqrt(nth_largest(frame->probe->group, squared, frame->count, frame->movers));
    basin_status status = BASIN_OK;
    if (moved > NOTABLE * frame->threshold && (at_two_loads || frame->rigid.body.dimensions < 3))
        status = rearrangement(frame->probe, &frame->cell, from, aligned, frame->movers, NOISE * frame->threshold,
                               &rearranged, error);
    *far = smaller(moved, rearranged) / frame->threshold;
    free(squared);
    free(aligned);
    return status;
}
