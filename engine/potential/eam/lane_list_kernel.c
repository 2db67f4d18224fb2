/* Turns the systems' positions into lanes and the forces back, and makes their shared lists. */
#include "core/vec.h"
#include "potential/eam/lane_vectors.h"
#include "support/memory.h"

typedef uint64_t vwide __attribute__((vector_size(32)));
typedef uint32_t narrow __attribute__((vector_size(16)));

static void to_fractions(const basin_vec *x, const int *atom, int count, const vdouble inverse[3], uint32_t (*row)[4]) {
    const vdouble a = inverse[0], b = inverse[1], c = inverse[2];
    for (int n = 0; n < count; n++) {
        const double *at = x[atom[n]];
        const vdouble shifted = (at[0] * a + at[1] * b + at[2] * c) + 0x1.8p52;
        const narrow low = __builtin_convertvector((vwide)shifted, narrow);
        memcpy(row[n], &low, sizeof low);
    }
}

void VARIANT(load_lanes)(eam_lanes *lanes, basin_system *const systems[], int atoms) {
    vdouble inverse[WIDTH][3] = {{{0}}};
    for (int lane = 0; lane < WIDTH; lane++) {
        basin_vec m[3];
        invert(lanes->frame[lane], m);
        for (int k = 0; k < 9; k++) inverse[lane][k / 3][k % 3] = m[k / 3][k % 3] * 0x1p32;
    }
    lane_site *site = lanes->sites;
    uint32_t tile[WIDTH][TILE][4];
    int32_t offset[WIDTH];
    tile_offsets(offset);
    for (int start = 0; start < atoms; start += TILE) {
        const int count = atoms - start < TILE ? atoms - start : TILE, *atom = lanes->by_role + start;
        for (int lane = 0; lane < WIDTH; lane++)
            to_fractions(systems[lane < lanes->active ? lane : 0]->atoms.x, atom, count, inverse[lane], tile[lane]);
        for (int n = 0; n < count; n++) {
            const quad q = gather(tile[0][n], offset);
            UNROLLED for (int k = 0; k < 3; k++) site[atom[n]].fraction[k] = (vunsigned)q.c[k];
            site[atom[n]].density = splat(0);
        }
    }
}

void VARIANT(store_forces)(const eam_lanes *lanes, const quad *force, basin_system *const systems[], int atoms,
                           bool add) {
    quad tile[TILE];
    for (int start = 0; start < atoms; start += TILE) {
        const int count = atoms - start < TILE ? atoms - start : TILE, *atom = lanes->by_role + start;
        for (int n = 0; n < count; n++) tile[n] = transpose(force[atom[n]]);
        for (int lane = 0; lane < lanes->active; lane++) {
            basin_vec *f = systems[lane]->atoms.f;
            for (int n = 0; n < count; n++) {
                const vdouble row = __builtin_convertvector(row_of_lane(&tile[n], lane), vdouble);
                double *to = f[atom[n]];
                for (int k = 0; k < 3; k++) to[k] = add ? to[k] + row[k] : row[k];
            }
        }
    }
}

double VARIANT(closing)(const eam_lanes *lanes, const void *then, int atoms) {
    const lane_frame frame = frame_of(lanes);
    const lane_site *site = lanes->sites, *before = then;
    vreal first = {0}, second = {0}; /* minus the two largest squared moves in each lane */
    for (const int *i = lanes->by_role; i < lanes->by_role + atoms; i++) {
        vreal d[3];
        const vreal moved = -between(&frame, lanes->tilted, &before[*i], &site[*i], d);
        second = lesser(second, -lesser(-first, -moved));
        first = lesser(first, moved);
    }
    double worst = 0;
    for (int lane = 0; lane < WIDTH; lane++) worst = larger(worst, sqrtf(-first[lane]) + sqrtf(-second[lane]));
    return worst;
}

static int32_t original_of(const neighbour_list *list, int32_t atom) {
    return atom < list->owned ? atom : list->halo.source[atom - list->owned].atom;
}

void VARIANT(merge_list)(eam_lanes *lanes, int lane, const neighbour_list *list, size_t blocks) {
    const lane_frame frame = frame_of(lanes);
    const lane_site *site = lanes->sites;
    const double reach = lanes->reach + lanes->at_listing.skin;
    const vreal reach2 = splat((real)(reach * reach));
    const unsigned mine = 1U << lane;
    RESERVE(lanes->pair, lanes->pair_room, lanes->pairs + blocks * (size_t)list->width + 1);
    size_t pairs = lanes->pairs;
    for (size_t b = 0; b < blocks; b++) {
        const int32_t *block = list->blocks + b * (size_t)(BLOCK_HEAD + list->width);
        const int32_t i = original_of(list, block[BLOCK_ATOM] / 4);
        for (int n = 0; n < list->width; n++) {
            const int32_t j = original_of(list, block[BLOCK_HEAD + n] / 4);
            vreal d[3];
            const unsigned near = bits_below(between(&frame, lanes->tilted, &site[i], &site[j], d), reach2);
            lanes->pair[pairs][0] = i;
            lanes->pair[pairs][1] = j;
            pairs += ((near & (2 * mine - 1)) == mine) & (i != j);
        }
    }
    lanes->pairs = pairs;
}

INLINE void prune(eam_lanes *lanes, size_t segments, vreal reach2, bool tilted) {
    const lane_frame frame = frame_of(lanes);
    const lane_site *site = lanes->sites;
    const int32_t *neighbour = lanes->neighbour;
    int32_t *near = lanes->near;
    for (lane_segment *segment = lanes->segment; segment < lanes->segment + segments; segment++) {
        const lane_site i = site[segment->atom];
        size_t count = 0;
        for (const int32_t *end = neighbour + segment->count; neighbour < end; neighbour++) {
            const int32_t j = *neighbour;
            vreal d[3];
            near[count] = j;
            count += bits_below(between(&frame, tilted, &i, &site[j], d), reach2) != 0;
        }
        segment->near = (int32_t)count;
        near += count;
    }
}

void VARIANT(prune_list)(eam_lanes *lanes, size_t segments, double reach) {
    if (lanes->tilted)
        prune(lanes, segments, splat((real)(reach * reach)), true);
    else
        prune(lanes, segments, splat((real)(reach * reach)), false);
}
