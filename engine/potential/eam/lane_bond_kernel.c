/* Sums over the bonds of systems in lanes, for a companion: lanes_survey and lanes_spread of potential/lanes.h. */
#include "potential/eam/lane_vectors.h"
#include "support/memory.h"

static vmask lane_bits(void) {
    vmask bits;
    for (int lane = 0; lane < WIDTH; lane++) bits[lane] = 1 << lane;
    return bits;
}

/* Turns the sums into each system's rows, or with `reverse` the rows into sums. */
static void exchange_rows(eam_lanes *lanes, neighbour_row *const rows[], bool reverse) {
    quad *sum = lanes->sums;
    neighbour_row tile[WIDTH][TILE];
    memset(tile + lanes->active, 0, (size_t)(WIDTH - lanes->active) * sizeof *tile);
    int32_t offset[WIDTH];
    tile_offsets(offset);
    for (int start = 0; start < lanes->atoms; start += TILE) {
        const size_t count = (size_t)(lanes->atoms - start < TILE ? lanes->atoms - start : TILE);
        for (int lane = 0; reverse && lane < lanes->active; lane++)
            memcpy(tile[lane], rows[lane] + start, count * sizeof **rows);
        for (size_t i = 0; reverse && i < count; i++) sum[start + i] = gather(&tile[0][i], offset);
        for (size_t i = 0; !reverse && i < count; i++) {
            const quad q = transpose(sum[start + i]);
            UNROLLED for (int lane = 0; lane < WIDTH; lane++) * (part *)&tile[lane][i] = row_of_lane(&q, lane);
        }
        for (int lane = 0; !reverse && lane < lanes->active; lane++)
            memcpy(rows[lane] + start, tile[lane], count * sizeof **rows);
    }
}

/* Picks from the near list, by the positions at which that was pruned, so that both last equally long. */
static void list_bonds(eam_lanes *lanes, double radius) {
    const lane_frame frame = frame_of(lanes);
    const lane_site *site = lanes->at_pruning.sites;
    const double reach = radius + lanes->at_pruning.skin;
    const int32_t *near = lanes->near;
    RESERVE(lanes->bond, lanes->bond_room, lanes->pairs + 1);
    lane_bond *found = lanes->bond;
    for (const lane_segment *segment = lanes->segment; segment < lanes->segment + lanes->pruned; segment++) {
        const lane_site i = site[segment->atom];
        for (const int32_t *end = near + segment->near; near < end; near++) {
            vreal d[3];
            *found = (lane_bond){{segment->atom, *near}, 0};
            found += bits_below(between(&frame, lanes->tilted, &i, &site[*near], d), splat((real)(reach * reach))) != 0;
        }
    }
    lanes->bonds = (size_t)(found - lanes->bond);
    lanes->bond_radius = radius;
}

INLINE void sum_over_bonds(eam_lanes *lanes, vreal radius2, bool tilted) {
    const lane_frame frame = frame_of(lanes);
    const lane_site *site = lanes->sites;
    quad *sum = lanes->sums;
    for (lane_bond *b = lanes->bond, *end = b + lanes->bonds; b < end; b++) {
        const size_t i = (size_t)b->atom[0], j = (size_t)b->atom[1];
        vreal d[3];
        const vreal square = between(&frame, tilted, &site[i], &site[j], d);
        const vmask near = square < radius2;
        b->lanes = bits_below(square, radius2);
        UNROLLED for (int k = 0; k < 3; k++) {
            sum[i].c[k] += keep(near, d[k]);
            sum[j].c[k] -= keep(near, d[k]);
        }
        sum[i].c[3] = (vreal)((vunsigned)sum[i].c[3] + (vunsigned)keep(near, site[j].slope));
        sum[j].c[3] = (vreal)((vunsigned)sum[j].c[3] + (vunsigned)keep(near, site[i].slope));
    }
}

void VARIANT(survey_lanes)(eam_lanes *lanes, double radius, neighbour_row *const rows[]) {
    lane_site *site = lanes->sites;
    quad *sum = lanes->sums;
    exchange_rows(lanes, rows, true);
    /* The forces are done, so the tags can take the place of the embedding slopes. */
    for (int i = 0; i < lanes->atoms; i++) site[i].slope = sum[i].c[3];
    memset(sum, 0, (size_t)lanes->atoms * sizeof *sum);
    if (lanes->bond_radius != radius) list_bonds(lanes, radius);
    if (lanes->tilted)
        sum_over_bonds(lanes, splat((real)(radius * radius)), true);
    else
        sum_over_bonds(lanes, splat((real)(radius * radius)), false);
    exchange_rows(lanes, rows, false);
}

/* The sites, which the next step loads afresh, serve as room for the forces. */
void VARIANT(spread_lanes)(eam_lanes *lanes, neighbour_row *const rows[], basin_system *const systems[]) {
    const vmask bits = lane_bits();
    const quad *row = lanes->sums;
    quad *force = lanes->sites;
    exchange_rows(lanes, rows, true);
    memset(force, 0, (size_t)lanes->atoms * sizeof *force);
    for (const lane_bond *b = lanes->bond; b < lanes->bond + lanes->bonds; b++) {
        const vmask near = (bits & (int32_t)b->lanes) != 0;
        UNROLLED for (int k = 0; k < 3; k++) {
            const vreal pull = keep(near, row[b->atom[0]].c[k] - row[b->atom[1]].c[k]);
            force[b->atom[0]].c[k] += pull;
            force[b->atom[1]].c[k] -= pull;
        }
    }
    VARIANT(store_forces)(lanes, force, systems, lanes->atoms, true);
    memset(lanes->sums, 0, (size_t)lanes->atoms * sizeof *row);
}
