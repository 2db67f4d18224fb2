/* The distance tests of a neighbour search, a vector of candidates at a time. */
#include "potential/eam/kernels.h"
#include "potential/eam/simd.h"

typedef int32_t four __attribute__((vector_size(16), aligned(4), may_alias));

/* For each pattern of four bits: where they are set, and how many. */
static const int32_t set_bits[16][4] = {{0}, {0},    {1},    {0, 1},    {2},    {0, 2},    {1, 2},    {0, 1, 2},
                                        {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
static const unsigned char bit_count[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};

typedef struct {
    vreal centre[3], reach2;
    vreal nearest2; /* of all that were looked at, which may be a few more than asked for */
} probe;

/* Appends the rows in the lanes whose bits are set. It may write a whole vector. */
INLINE int append_rows(const int32_t *rows, unsigned bits, int32_t *found, int count) {
    UNROLLED for (int k = 0; k < WIDTH; k += 4) {
        const unsigned pattern = (bits >> k) & 15;
        const int32_t *lane = set_bits[pattern];
#if defined(NATIVE) && PARTS > 1
        *(four *)(found + count) =
            (four)_mm_permutevar_ps((__m128) * (const four *)(rows + k), (__m128i) * (const four *)lane);
#else
        *(four *)(found + count) = (four){rows[k + lane[0]], rows[k + lane[1]], rows[k + lane[2]], rows[k + lane[3]]};
#endif
        count += bit_count[pattern];
    }
    return count;
}

/* Appends the rows of the points in [first, end) that are within reach. */
INLINE int scan(probe *p, const search_points *points, int first, int end, int32_t *found, int count) {
    const float *x = points->x[0], *y = points->x[1], *z = points->x[2];
    const int32_t *rows = points->row;
    for (int at = first; at < end; at += WIDTH) {
        const vreal dx = load(x + at) - p->centre[0], dy = load(y + at) - p->centre[1];
        const vreal dz = load(z + at) - p->centre[2], s = dx * dx + dy * dy + dz * dz;
        const unsigned present = (1U << (end - at < WIDTH ? end - at : WIDTH)) - 1;
        p->nearest2 = lesser(p->nearest2, s);
        count = append_rows(rows + at, bits_below(s, p->reach2) & present, found, count);
    }
    return count;
}

/* `place` counts through both sets of points. A point of the second set meets only that set, and so itself. */
int VARIANT(search)(const neighbour_list *list, int place, float too_close, int32_t *found, bool *close) {
    const search_points *own = &list->points[0], *others = &list->points[1];
    const search_points *home = place < own->count ? own : others;
    if (home == others) place -= own->count;
    const bin_grid *grid = &own->sorted.grid;
    probe p = {.reach2 = splat((real)(grid->reach * grid->reach)), .nearest2 = splat(INFINITY)};
    for (int k = 0; k < 3; k++) p.centre[k] = splat(home->x[k][place]);
    const int bin = home->sorted.bin[home->sorted.order[place]], span = grid->span;
    const int row = grid->cells[0], layer = row * grid->cells[1];
    const int column[9] = {0, row, layer - row, layer, layer + row, -row, row - layer, -layer, -layer - row};

    /* The first set: the rest of this column and the four columns ahead, so that each pair is met once. */
    const int *start = own->sorted.start + bin;
    int count = home == own ? scan(&p, own, place + 1, start[span + 1], found, 0) : 0;
    for (int c = 1; c < 5 && home == own; c++)
        count = scan(&p, own, start[column[c] - span], start[column[c] + span + 1], found, count);

    /* The second set: all nine columns, since the halo already holds only half of the ghosts. */
    start = others->sorted.start + bin;
    for (int c = 0; c < 9; c++)
        count = scan(&p, others, start[column[c] - span], start[column[c] + span + 1], found, count);
    *close = bits_below(p.nearest2, splat(too_close * too_close));
    return count;
}
