#include "nneb/match.h"

#include "core/cell.h"
#include "parallel/system.h"
#include "support/memory.h"

#define BLOCK_SPREAD 0.25 /* Å: moves closer to each other than this are those of one block */
#define ROUND_OFF 1e-3    /* Å */
enum { MOST_BINS = 16 };  /* on each side of half a period */

/* How far from half a period, in periods, lie the moves of a block that slips by about that much. They are told from
 * the other moves by a gap. Zero if there is no such block. */
static double find_block(const basin_group *group, const double *move, size_t atoms, double period) {
    const double bin = BLOCK_SPREAD / period;
    double filled[MOST_BINS] = {0};
    for (size_t i = 0; i < atoms; i++) {
        const double place = (0.5 - fabs(move[i] - rint(move[i]))) / bin;
        if (place < MOST_BINS) filled[(int)place] = 1;
    }
    basin_group_max(group, filled, MOST_BINS);
    for (int gap = 0; gap < MOST_BINS && gap * bin < 0.25; gap++)
        if (filled[gap] == 0) return gap * bin;
    return smaller(bin / 2, 0.25);
}

/* Takes whole periods out of each atom's move, which `measure` turns into periods. Half a period is as short one way as
 * the other, so a block goes the way of most of its atoms, and at a tie the way that the frames have it. */
static void shorten_moves(const freedom *allowed, const double *period, const double *measure, const basin_vec *before,
                          basin_vec *x) {
    const basin_group *group = allowed->system->group;
    double *move, votes = 0;
    NEW(move, allowed->atoms);
    for (size_t i = 0; i < allowed->atoms; i++) move[i] = dot(x[i], measure) - dot(before[i], measure);
    const double block = find_block(group, move, allowed->atoms, norm(period));
    for (size_t i = 0; i < allowed->atoms; i++) {
        const double shortest = move[i] - rint(move[i]), from_half = 0.5 - fabs(shortest);
        if (from_half < block) votes += copysign(1, from_half * norm(period) < ROUND_OFF ? move[i] : shortest);
    }
    const double centre = group_total(group, votes) < 0 ? -block : block;
    for (size_t i = 0; i < allowed->atoms; i++) add_scaled(x[i], -rint(move[i] - centre), period);
    free(move);
}

static void shorten_in_cell(const freedom *allowed, const basin_vec *before, basin_vec *x) {
    const basin_system *system = allowed->system;
    for (int k = 0; k < 3; k++) {
        const basin_vec measure = {system->inverse[0][k], system->inverse[1][k], system->inverse[2][k]};
        if (system->cell.periodic[k]) shorten_moves(allowed, system->cell.edge[k], measure, before, x);
    }
}

/* The nearest image means nothing for a cluster or wire that has been turned. It is made one piece instead, and then
 * cut as the first frame is. False if it is not the same kind of body. */
static bool rejoin(const freedom *allowed, basin_vec *x) {
    const basin_system *system = allowed->system;
    const body *first = &allowed->rigid.body;
    const body own = body_find(system->group, &system->cell, x, (int)allowed->atoms, allowed->rigid.reach);
    const bool same = own.dimensions == first->dimensions;
    for (size_t i = 0; same && i < allowed->atoms; i++) {
        cell_translate(&system->cell, own.joining[i], 1, x[i]);
        cell_translate(&system->cell, first->joining[i], -1, x[i]);
    }
    free(own.joining);
    return same;
}

static void shorten_along_wire(const freedom *allowed, const basin_vec *before, basin_vec *x) {
    const body *wire = &allowed->rigid.body;
    if (wire->dimensions != 1) return;
    basin_vec period = {0}, measure = {0};
    cell_translate(&allowed->system->cell, wire->period[0], 1, period);
    add_scaled(measure, 1 / dot(period, period), period);
    shorten_moves(allowed, period, measure, before, x);
}

/* Held atoms have not moved far, so they show by how many periods a rejoined body is off. */
static void return_to_anchors(const freedom *allowed, const basin_vec *before, basin_vec *x) {
    const basin_system *system = allowed->system;
    size_t anchor = 0;
    while (anchor < allowed->atoms && !(allowed->marks[anchor] & BASIN_HELD)) anchor++;
    basin_vec move = {0}, shortest, off;
    if (anchor < allowed->atoms) subtract(x[anchor], before[anchor], move);
    memcpy(shortest, move, sizeof move);
    cell_nearest(&system->cell, system->inverse, shortest);
    subtract(move, shortest, off);
    group_best(system->group, anchor < allowed->atoms, off, sizeof off);
    for (size_t i = 0; i < allowed->atoms; i++) subtract(x[i], off, x[i]);
}

void match_frame(const freedom *allowed, const basin_vec *before, basin_vec *x) {
    const basin_cell *cell = &allowed->system->cell;
    /* A shift of the whole can hide which image is the nearest, so look again without it. */
    if (allowed->rigid.turns && rejoin(allowed, x)) {
        shorten_along_wire(allowed, before, x);
        return_to_anchors(allowed, before, x);
        rigid_align(&allowed->rigid, cell, before, x);
        shorten_along_wire(allowed, before, x);
    } else {
        shorten_in_cell(allowed, before, x);
        rigid_align(&allowed->rigid, cell, before, x);
        shorten_in_cell(allowed, before, x);
    }
    rigid_align(&allowed->rigid, cell, before, x);
}
