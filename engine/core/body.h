/* The body that the atoms make up: a crystal, a slab, a wire or a cluster, in an open cell or a periodic one. */
#ifndef BASIN_CORE_BODY_H
#define BASIN_CORE_BODY_H

#include "basin.h"

/* Spacings within which atoms are of one body. Across a wider gap the pull of its images is too weak to hold it. */
#define BOND_REACH 1.55

typedef struct {
    int dimensions;    /* in which it is endless */
    bool spans[3];     /* it is joined to its images across this edge of the cell */
    int period[3][3];  /* the first `dimensions` rows: independent translations, in edges, that map it onto itself */
    int (*joining)[3]; /* for a wire or cluster, the edges to add to each atom to make it one piece; else NULL */
} body;

/* Each rank gives its own `count` positions. Atoms further apart than about `reach` are not joined. The caller frees
 * `joining`. */
body body_find(const basin_group *group, const basin_cell *cell, const basin_vec *x, int count, double reach);

#endif
