#include "nneb/saddles/motion.h"

#include "core/vec.h"

#include <stdlib.h>

motion motion_from(move *moves, int count) {
    motion path = {.count = count, .move = moves};
    for (int m = 0; m < count; m++) {
        int place = path.leaders;
        if (path.leaders < LEADERS) path.leaders++;
        for (; place > 0 && norm(path.leader[place - 1].top) < norm(moves[m].top); place--)
            if (place < LEADERS) path.leader[place] = path.leader[place - 1];
        if (place < LEADERS) path.leader[place] = moves[m];
    }
    return path;
}

static int by_atom(const void *a, const void *b) { return ((const move *)a)->atom - ((const move *)b)->atom; }

const move *motion_of(const motion *path, int atom) {
    static const move none;
    const move *found = bsearch(&(move){.atom = atom}, path->move, (size_t)path->count, sizeof(move), by_atom);
    return found ? found : &none;
}

bool motion_includes(const motion *path, const move *moves, int count, double tolerance) {
    for (int m = 0; m < count; m++)
        if (distance2(moves[m].top, motion_of(path, moves[m].atom)->top) > tolerance * tolerance) return false;
    return true;
}

bool motions_agree(const motion *a, const motion *b, double tolerance) {
    return motion_includes(a, b->leader, b->leaders, tolerance) && motion_includes(b, a->leader, a->leaders, tolerance);
}
