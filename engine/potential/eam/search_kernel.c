/* The distance tests of a neighbour search, a vector of candidates at a time. */
#include "potential/eam/kernels.h"
#include "potential/eam/simd.h"

typedef int32_t four __attribute__((vector_size(16), aligned(4), may_alias));

/* For each pattern of four bits: where they are set, and how many. */
static const int32_t set_bits[16][4] = {{0}, {0},    {1},    {0, 1},    {2},    {0, 2},    {1, 2},    {0, 1, 2},
                                        {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
static const unsigned char bit_count[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};

typedef struct {
    vreal centre[3], reach2, close2;
    unsigned close;
} probe;

/* Appends the places in [first, end) that are within reach. */
INLINE int scan(probe *p, const search_points *points, int first, int end, int32_t *found, int count) {
    for (int at = first; at < end; at += WIDTH) {
        const vreal dx = load(points->x[0] + at) - p->centre[0], dy = load(points->x[1] + at) - p->centre[1];
        const vreal dz = load(points->x[2] + at) - p->centre[2], s = dx * dx + dy * dy + dz * dz;
        const unsigned present = (1U << (end - at < WIDTH ? end - at : WIDTH)) - 1;
        const unsigned near = bits_below(s, p->reach2) & present;
        p->close |= bits_below(s, p->close2) & present;
        UNROLLED for (int k = 0; k < WIDTH; k += 4) {
            const unsigned pattern = (near >> k) & 15;
            *(four *)(found + count) = *(const four *)set_bits[pattern] + (at + k);
            count += bit_count[pattern];
        }
    }
    return count;
}

int VARIANT(search)(const neighbour_list *list, int place, float too_close, int32_t *found, bool *close) {
    const search_points *owned = &list->points[0], *ghosts = &list->points[1];
    const bin_grid *grid = &owned->sorted.grid;
    probe p = {.reach2 = splat((real)(grid->reach * grid->reach)), .close2 = splat(too_close * too_close)};
    for (int k = 0; k < 3; k++) p.centre[k] = splat(owned->x[k][place]);
    const int bin = owned->sorted.bin[owned->sorted.order[place]], span = grid->span;
    const int row = grid->cells[0], layer = row * grid->cells[1];
    const int column[9] = {0, row, layer - row, layer, layer + row, -row, row - layer, -layer, -layer - row};

    /* Owned atoms: the rest of this column and the four columns ahead, so that each pair is met once. */
    const int *start = owned->sorted.start + bin;
    int count = scan(&p, owned, place + 1, start[span + 1], found, 0);
    for (int c = 1; c < 5; c++)
        count = scan(&p, owned, start[column[c] - span], start[column[c] + span + 1], found, count);
    for (int k = 0; k < count; k++) found[k] = 4 * owned->sorted.order[found[k]];

    /* Ghosts: all nine columns, since the halo already holds only half of them. */
    const int first_ghost = count;
    start = ghosts->sorted.start + bin;
    for (int c = 0; c < 9; c++)
        count = scan(&p, ghosts, start[column[c] - span], start[column[c] + span + 1], found, count);
    for (int k = first_ghost; k < count; k++) found[k] = 4 * (list->owned + ghosts->sorted.order[found[k]]);
    *close = p.close;
    return count;
}
