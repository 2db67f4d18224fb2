/* Half neighbour lists, cut into blocks of one vector each. */
#ifndef BASIN_POTENTIAL_NEIGHBOURS_H
#define BASIN_POTENTIAL_NEIGHBOURS_H

#include "core/bins.h"
#include "parallel/halo.h"

/* A block is: atom i; the pair of types; then `width` neighbours of one type, padded with i itself.
 * Atoms are stored as four times their index, the offset of their row. One flat loop over blocks has no inner loop
 * whose end the processor could mispredict. */
enum { BLOCK_ATOM, BLOCK_TYPES, BLOCK_HEAD };

/* Binned points in single precision, one array for each axis. */
typedef struct {
    bins sorted;
    float *x[3];
    size_t room[3];
} search_points;

typedef struct {
    halo halo;
    int owned, ghosts, width;
    int32_t *blocks;
    size_t count, room;
    search_points points[2]; /* owned atoms, then ghosts */
} neighbour_list;

/* Lists pairs within `reach` by their listed positions. Refuses atoms that overlap. */
basin_status neighbours_build(neighbour_list *list, basin_system *system, double reach, int width, basin_error *error);
void neighbours_free(neighbour_list *list);
/* Fails if owned atom i is too near j, which may be one of the halo's ghosts. */
basin_status refuse_overlap(const basin_system *system, const halo *ghosts, const basin_vec *x, int i, int j,
                            basin_error *error);

#endif
