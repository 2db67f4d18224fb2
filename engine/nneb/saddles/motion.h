/* How the atoms move from the minimum to a saddle, and on to the minimum beyond. */
#ifndef BASIN_NNEB_SADDLES_MOTION_H
#define BASIN_NNEB_SADDLES_MOTION_H

#include "basin.h"

enum { LEADERS = 8 };

typedef struct {
    int atom;
    basin_vec top, beyond; /* displacements from the minimum */
} move;

typedef struct {
    int count, leaders;
    move *move;           /* by rising atom; all other atoms stay put */
    move leader[LEADERS]; /* those that go furthest on the way to the top, in order */
} motion;

/* Takes over an array of moves, by rising atom. */
motion motion_from(move *moves, int count);
/* Zero for an atom that stays put. */
const move *motion_of(const motion *path, int atom);
/* Whether `path` takes each of these atoms to within `tolerance` of the same place at the top. */
bool motion_includes(const motion *path, const move *moves, int count, double tolerance);
bool motions_agree(const motion *a, const motion *b, double tolerance);

#endif
