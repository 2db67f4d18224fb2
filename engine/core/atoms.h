/* One rank's atoms, as columns. Ghosts follow the owned atoms. */
#ifndef BASIN_CORE_ATOMS_H
#define BASIN_CORE_ATOMS_H

#include "basin.h"

typedef struct {
    int owned, ghosts, room;
    basin_vec *x, *v, *f;
    basin_vec *listed;    /* the positions from which halos and neighbour lists are built */
    basin_vec *reference; /* a bias's reference state, unwrapped; NULL without a bias */
    int64_t *id;
    int64_t *serial; /* the atom's place in id order */
    int (*image)[3]; /* x + image × edges is unwrapped */
    int *type;
    unsigned *marks;
    void *memory; /* `memory_size` bytes an atom, for a bias that learns; else NULL */
    size_t memory_size;
    /* SAMD's variables, their speeds and the offsets that they follow, and a mark of the set of neighbours; or NULL. */
    basin_vec *s, *s_speed, *offset;
    uint32_t *set;
} atom_table;

typedef struct {
    void **data;
    size_t size;
} atom_column;

enum { MAX_COLUMNS = 15 };

/* Lists the columns in use, so that copying, sorting and migration need not name them. */
int atoms_columns(atom_table *atoms, atom_column columns[MAX_COLUMNS]);
void atoms_reserve(atom_table *atoms, int count);
void atoms_copy(atom_table *to, const atom_table *from);
/* Atom order[k] becomes atom k. */
void atoms_reorder(atom_table *atoms, const int *order);
void atoms_free(atom_table *atoms);
/* to[k] = from[index[k]] */
void gather_items(void *to, const void *from, const int *index, int count, size_t size);

#endif
