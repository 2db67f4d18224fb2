/* Local symmetry: the turns and mirrors that take the surroundings of one atom onto those of another. It need not be
 * exact, nor hold further out, because it only supplies guesses. */
#ifndef BASIN_NNEB_SADDLES_LIKENESS_H
#define BASIN_NNEB_SADDLES_LIKENESS_H

#include "nneb/saddles/region.h"

enum { MOST_LIKENESSES = 120 }; /* an icosahedron's */

typedef struct {
    int atom;
    neighbourhood near; /* the caller frees its items */
} surroundings;

typedef struct {
    int from, to;
    basin_vec turn[3]; /* an offset from the first atom, times this, is one from the second */
} likeness;

surroundings surroundings_of(const landscape *land, int atom);
/* Finds up to `most`, and returns their number. */
int likenesses_find(const landscape *land, const surroundings *from, const surroundings *to, int most, likeness *found);
/* The images of a motion's leaders, and their number: 0 if an atom that matters has none. */
int likeness_leaders(const landscape *land, const likeness *map, const motion *path, move image[LEADERS]);
/* The image of a whole motion, over the atoms of a region. */
motion likeness_apply(const landscape *land, const likeness *map, const motion *path, const region *part);

#endif
