/* Half neighbour lists, cut into blocks of one vector each. */
#ifndef BASIN_POTENTIAL_NEIGHBOURS_H
#define BASIN_POTENTIAL_NEIGHBOURS_H

#include "core/bins.h"
#include "potential/zones.h"

/* A block is: atom i; the pair of types; then `width` neighbours of one type, padded with i itself.
 * Atoms are stored as four times their index, the offset of their row. One flat loop over blocks has no inner loop
 * whose end the processor could mispredict. */
enum { BLOCK_ATOM, BLOCK_TYPES, BLOCK_HEAD };

/* Binned points in single precision, one array for each axis. */
typedef struct {
    bins sorted;
    int count;
    float *x[3];
    int32_t *row; /* four times the atom's index */
    size_t room[4];
} search_points;

/* What pairs of fixed atoms contribute, which a kernel keeps until one of them moves. */
typedef struct {
    int known;         /* the zones before this one are accounted for; 0 if nothing is */
    void *density;     /* their share of the sums of each atom on the rim */
    void *force;       /* from the pairs of the far zone, on each atom */
    basin_tally tally; /* the energy and virial of that zone */
    double densest;
} fixed_part;

typedef struct {
    halo halo;
    int owned, ghosts, width;
    int32_t *blocks;
    size_t count, room;
    search_points points[2]; /* the owned atoms of one zone; then its ghosts, and all of the later zones */
    double reach;
    bool packed; /* a pair may be listed under either of its atoms, so that blocks are full */
    /* A pair belongs to the first zone of its two atoms. Atom i of a block may then be a ghost. */
    zoning zones;
    int zones_listed;
    size_t first[ZONES + 1]; /* the first block of each zone */
    fixed_part fixed;
} neighbour_list;

/* Lists pairs within `reach` by their listed positions. Refuses atoms that overlap. */
basin_status neighbours_build(neighbour_list *list, basin_system *system, double reach, int width, basin_error *error);
/* The same packed, for a width that is a power of two; and zone by zone, if many atoms are fixed. The far zone is then
 * left for neighbours_complete. */
basin_status neighbours_build_near(neighbour_list *list, basin_system *system, double reach, int width,
                                   basin_error *error);
basin_status neighbours_complete(neighbour_list *list, basin_system *system, basin_error *error);
void neighbours_free(neighbour_list *list);
/* Fails if owned atom i is too near j, which may be one of the halo's ghosts. */
basin_status refuse_overlap(const basin_system *system, const halo *ghosts, const basin_vec *x, int i, int j,
                            basin_error *error);

#endif
