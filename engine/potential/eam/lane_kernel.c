/* EAM forces of several systems at once, one in each lane. Idle lanes repeat the first system. */
#include "core/vec.h"
#include "parallel/system.h"
#include "potential/eam/lanes.h"
#include "potential/eam/lookup.h"
#include "support/memory.h"

typedef struct {
    vunsigned fraction[3];
    vreal slope; /* F′ */
} lane_site;

typedef struct {
    vreal force[3], density;
} lane_sum_row;

typedef struct {
    vreal edge[3][3]; /* in Å for each unit of `fraction` */
} lane_frame;

static lane_frame frame_of(const eam_lanes *lanes) {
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
typedef uint64_t vwide __attribute__((vector_size(32)));
typedef uint32_t narrow __attribute__((vector_size(16)));

enum { TILE = 32 }; /* atoms converted at a time, so that turning systems into lanes stays in cache */

/* The offsets, in a tile of rows, of one atom of each lane. */
static void tile_offsets(int32_t offset[WIDTH]) {
    for (int lane = 0; lane < WIDTH; lane++) offset[lane] = lane * TILE * 4;
}

static void to_fractions(const basin_vec *x, int count, const vdouble inverse[3], uint32_t (*row)[4]) {
    for (int i = 0; i < count; i++) {
        const vdouble shifted = (x[i][0] * inverse[0] + x[i][1] * inverse[1] + x[i][2] * inverse[2]) + 0x1.8p52;
        const narrow low = __builtin_convertvector((vwide)shifted, narrow);
        memcpy(row[i], &low, sizeof low);
    }
}

static double load_lanes(eam_lanes *lanes, basin_system *const systems[]) {
    vdouble inverse[WIDTH][3] = {{{0}}};
    for (int lane = 0; lane < WIDTH; lane++) {
        basin_vec m[3];
        invert(lanes->frame[lane], m);
        for (int k = 0; k < 9; k++) inverse[lane][k / 3][k % 3] = m[k / 3][k % 3] * 0x1p32;
    }
    const lane_frame frame = frame_of(lanes);
    lane_site *site = lanes->sites;
    const lane_site *listed = lanes->listed_sites;
    uint32_t tile[WIDTH][TILE][4];
    int32_t offset[WIDTH];
    tile_offsets(offset);
    vreal first = {0}, second = {0}; /* minus the two largest squared moves in each lane */
    for (int start = 0; start < lanes->atoms; start += TILE) {
        const int count = lanes->atoms - start < TILE ? lanes->atoms - start : TILE;
        for (int lane = 0; lane < WIDTH; lane++)
            to_fractions(systems[lane < lanes->active ? lane : 0]->atoms.x + start, count, inverse[lane], tile[lane]);
        for (int i = 0; i < count; i++) {
            const quad q = gather(tile[0][i], offset);
            UNROLLED for (int k = 0; k < 3; k++) site[start + i].fraction[k] = (vunsigned)q.c[k];
            vreal d[3];
            const vreal moved = -between(&frame, true, &listed[start + i], &site[start + i], d);
            second = lesser(second, -lesser(-first, -moved));
            first = lesser(first, moved);
        }
    }
    double worst = 0;
    for (int lane = 0; lane < WIDTH; lane++) worst = larger(worst, sqrtf(-first[lane]) + sqrtf(-second[lane]));
    return worst;
}

static void merge_list(eam_lanes *lanes, int lane, const neighbour_list *list) {
    const lane_frame frame = frame_of(lanes);
    const lane_site *site = lanes->sites;
    const double reach = lanes->model->functions->cutoff + lanes->skin;
    const vreal reach2 = splat((real)(reach * reach));
    const unsigned mine = 1U << lane;
    RESERVE(lanes->pair, lanes->pair_room, lanes->pairs + list->count * (size_t)list->width + 1);
    size_t pairs = lanes->pairs;
    for (size_t b = 0; b < list->count; b++) {
        const int32_t *block = list->blocks + b * (size_t)(BLOCK_HEAD + list->width), i = block[BLOCK_ATOM] / 4;
        for (int n = 0; n < list->width; n++) {
            int32_t j = block[BLOCK_HEAD + n] / 4;
            if (j >= list->owned) j = list->halo.source[j - list->owned].atom;
            vreal d[3];
            const unsigned near = bits_below(between(&frame, lanes->tilted, &site[i], &site[j], d), reach2);
            lanes->pair[pairs][0] = i;
            lanes->pair[pairs][1] = j;
            pairs += ((near & (2 * mine - 1)) == mine) & (i != j);
        }
    }
    lanes->pairs = pairs;
}

/* Also picks out the pairs that are within the cutoff in any lane, which are all that the force pass needs. */
INLINE void density_pass(eam_lanes *lanes, bool tilted) {
    const lane_frame frame = frame_of(lanes);
    const table_scale scale = scale_of(lanes->model);
    const lane_site *site = lanes->sites;
    lane_sum_row *sum = lanes->sums;
    const int32_t *neighbour = lanes->neighbour;
    int32_t *inside = lanes->inside;
    vreal square[SEGMENT_MAX + 1];
    table_place at[SEGMENT_MAX];
    for (lane_segment *segment = lanes->segment; segment < lanes->segment + lanes->segments; segment++) {
        const lane_site i = site[segment->atom];
        const pair_tables tables = lanes->model->tables[segment->types];
        const size_t listed = (size_t)segment->count;
        size_t count = 0;
        for (size_t n = 0; n < listed; n++) {
            vreal d[3];
            const vreal s = between(&frame, tilted, &i, &site[neighbour[n]], d);
            square[count] = s;
            inside[count] = neighbour[n];
            count += bits_below(s, scale.cutoff2) != 0;
        }
        for (size_t n = 0; n < count; n++) locate(&scale, square[n], &at[n]);
        vreal density = {0};
        for (size_t n = 0; n < count; n++) {
            vreal at_i, at_j;
            pair_densities(&scale, &tables, &at[n], &at_i, &at_j);
            density += at_i;
            sum[inside[n]].density += at_j;
        }
        sum[segment->atom].density += density;
        segment->inside = (int32_t)count;
        neighbour += listed;
        inside += count;
    }
}

static void embed(eam_lanes *lanes, basin_tally *tallies) {
    const eam_functions *p = lanes->model->functions;
    lane_site *site = lanes->sites;
    const lane_sum_row *sum = lanes->sums;
    vreal densest = {0};
    for (int i = 0; i < lanes->atoms; i++) {
        const int element = lanes->model->element[lanes->type[i]];
        const spline *curve = &p->embed[element];
        const vreal density = sum[i].density;
        densest = -lesser(-densest, -density);
        /* The slope of spline_at, from a single-precision copy of its coefficients. */
        const vreal place = density * (real)curve->per_step;
        const vint m = __builtin_convertvector(lesser(keep(place > 0, place), splat((real)(curve->points - 2))), vint);
        const vreal t = lesser(place - __builtin_convertvector(m, vreal), splat(1));
        const offsets row = {m * 4};
        const quad c = gather(lanes->model->embed_slope[lanes->type[i]], row.lane);
        site[i].slope = c.c[0] + t * (c.c[1] + t * c.c[2]);
        double unused;
        for (int lane = 0; tallies->wanted && lane < lanes->active; lane++)
            tallies[lane].energy += embedding(p, element, density[lane], &unused);
    }
    lanes->densest = 0;
    for (int lane = 0; lane < WIDTH; lane++) lanes->densest = larger(lanes->densest, densest[lane]);
}

INLINE void force_pass(eam_lanes *lanes, bool tilted, bool wanted, basin_tally *tallies) {
    const lane_frame frame = frame_of(lanes);
    const table_scale scale = scale_of(lanes->model);
    const lane_site *site = lanes->sites;
    lane_sum_row *sum = lanes->sums;
    const int32_t *inside = lanes->inside;
    vreal d[SEGMENT_MAX][3];
    table_place at[SEGMENT_MAX];
    for (const lane_segment *segment = lanes->segment; segment < lanes->segment + lanes->segments; segment++) {
        const lane_site i = site[segment->atom];
        const pair_tables tables = lanes->model->tables[segment->types];
        const size_t count = (size_t)segment->inside;
        for (size_t n = 0; n < count; n++) locate(&scale, between(&frame, tilted, &i, &site[inside[n]], d[n]), &at[n]);
        vreal force[3] = {{0}}, energy = {0}, virial[6] = {{0}};
        for (size_t n = 0; n < count; n++) {
            const int32_t j = inside[n];
            const vreal along = pair_stiffness(&scale, &tables, &at[n], i.slope, site[j].slope, wanted, &energy);
            UNROLLED for (int k = 0; k < 3; k++) {
                force[k] += along * d[n][k];
                sum[j].force[k] -= along * d[n][k];
            }
            if (!wanted) continue;
            UNROLLED for (int k = 0; k < 6; k++) virial[k] += along * d[n][voigt[k][0]] * d[n][voigt[k][1]];
        }
        UNROLLED for (int k = 0; k < 3; k++) sum[segment->atom].force[k] += force[k];
        inside += count;
        for (int lane = 0; wanted && lane < lanes->active; lane++) {
            tallies[lane].energy += energy[lane];
            for (int k = 0; k < 6; k++) tallies[lane].virial[k] += virial[k][lane];
        }
    }
}

/* Also clears the sums for the next step. */
static void store_forces(eam_lanes *lanes, basin_system *const systems[]) {
    lane_sum_row *sum = lanes->sums;
    for (int start = 0; start < lanes->atoms; start += TILE) {
        const int count = lanes->atoms - start < TILE ? lanes->atoms - start : TILE;
        for (int lane = 0; lane < lanes->active; lane++) {
            basin_vec *f = systems[lane]->atoms.f + start;
            for (int i = 0; i < count; i++)
                for (int k = 0; k < 3; k++) f[i][k] = sum[start + i].force[k][lane];
        }
        memset(sum + start, 0, (size_t)count * sizeof *sum);
    }
}

static void evaluate_lanes(eam_lanes *lanes, basin_system *const systems[], basin_tally *tallies) {
    if (lanes->tilted)
        density_pass(lanes, true);
    else
        density_pass(lanes, false);
    embed(lanes, tallies);
    if (tallies->wanted)
        force_pass(lanes, true, true, tallies);
    else if (lanes->tilted)
        force_pass(lanes, true, false, tallies);
    else
        force_pass(lanes, false, false, tallies);
    store_forces(lanes, systems);
}

static vmask lane_bits(void) {
    vmask bits;
    for (int lane = 0; lane < WIDTH; lane++) bits[lane] = 1 << lane;
    return bits;
}

/* Turns the sums into each system's rows, or with `reverse` the rows into sums. */
static void exchange_rows(eam_lanes *lanes, neighbour_row *const rows[], bool reverse) {
    quad *sum = lanes->sums;
    neighbour_row tile[WIDTH][TILE] = {{{{0}, 0}}};
    int32_t offset[WIDTH];
    tile_offsets(offset);
    for (int start = 0; start < lanes->atoms; start += TILE) {
        const size_t count = (size_t)(lanes->atoms - start < TILE ? lanes->atoms - start : TILE);
        for (int lane = 0; reverse && lane < lanes->active; lane++)
            memcpy(tile[lane], rows[lane] + start, count * sizeof **rows);
        for (size_t i = 0; reverse && i < count; i++) sum[start + i] = gather(&tile[0][i], offset);
        for (size_t i = 0; !reverse && i < count; i++) {
            const quad q = transpose(sum[start + i]);
            UNROLLED for (int lane = 0; lane < WIDTH; lane++)
                memcpy(&tile[lane][i], (const part *)&q.c[lane % 4] + lane / 4, sizeof **tile);
        }
        for (int lane = 0; !reverse && lane < lanes->active; lane++)
            memcpy(rows[lane] + start, tile[lane], count * sizeof **rows);
    }
}

static void survey_lanes(eam_lanes *lanes, double radius, neighbour_row *const rows[]) {
    const lane_frame frame = frame_of(lanes);
    lane_site *site = lanes->sites;
    const vreal radius2 = splat((real)(radius * radius));
    const int32_t *inside = lanes->inside;
    const vmask bits = lane_bits();
    quad *sum = lanes->sums;
    exchange_rows(lanes, rows, true);
    /* The forces are done, so the tags can take the place of the embedding slopes. */
    for (int i = 0; i < lanes->atoms; i++) site[i].slope = sum[i].c[3];
    memset(sum, 0, (size_t)lanes->atoms * sizeof *sum);
    RESERVE(lanes->bond, lanes->bond_room, lanes->pairs + 1);
    lane_bond *found = lanes->bond;
    vreal d[3];
    for (const lane_segment *segment = lanes->segment; segment < lanes->segment + lanes->segments; segment++) {
        const lane_site i = site[segment->atom];
        for (const int32_t *end = inside + segment->inside; inside < end; inside++) {
            *found = (lane_bond){{segment->atom, *inside},
                                 bits_below(between(&frame, lanes->tilted, &i, &site[*inside], d), radius2)};
            found += found->lanes != 0;
        }
    }
    lanes->bonds = (size_t)(found - lanes->bond);
    for (const lane_bond *b = lanes->bond; b < found; b++) {
        const int32_t i = b->atom[0], j = b->atom[1];
        const vmask near = (bits & (int32_t)b->lanes) != 0;
        between(&frame, lanes->tilted, &site[i], &site[j], d);
        UNROLLED for (int k = 0; k < 3; k++) {
            sum[i].c[k] += keep(near, d[k]);
            sum[j].c[k] -= keep(near, d[k]);
        }
        sum[i].c[3] = (vreal)((vunsigned)sum[i].c[3] + (vunsigned)keep(near, site[j].slope));
        sum[j].c[3] = (vreal)((vunsigned)sum[j].c[3] + (vunsigned)keep(near, site[i].slope));
    }
    exchange_rows(lanes, rows, false);
}

/* The sites, which the next step loads afresh, serve as room for the forces. */
static void spread_lanes(eam_lanes *lanes, neighbour_row *const rows[], basin_system *const systems[]) {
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
    for (int i = 0; i < lanes->atoms; i++)
        for (int lane = 0; lane < lanes->active; lane++)
            for (int k = 0; k < 3; k++) systems[lane]->atoms.f[i][k] += force[i].c[k][lane];
    memset(lanes->sums, 0, (size_t)lanes->atoms * sizeof *row);
}

const lane_kernels VARIANT(lanes) = {load_lanes, merge_list, evaluate_lanes, survey_lanes, spread_lanes};
