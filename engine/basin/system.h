/* A system: atoms in a cell, shared out between the ranks of a group. */
#ifndef BASIN_SYSTEM_H
#define BASIN_SYSTEM_H

#include "basin/group.h"

BASIN_BEGIN_PUBLIC

typedef struct {
    basin_vec edge[3], origin;
    bool periodic[3];
} basin_cell;

/* The volume that the three edges span, Å³. */
double basin_cell_volume(const basin_cell *cell);

/* The marks that an atom can carry. */
enum {
    BASIN_FIXED = 1, /* held along all three axes */
    BASIN_BOOSTED = 2,
    /* A shear holds the centre of mass of each grip to its schedule, and leaves it free to slide sideways. */
    BASIN_LOWER_GRIP = 4,
    BASIN_UPPER_GRIP = 8,
    /* Held along one Cartesian axis. An atom that is held along all three is marked BASIN_FIXED instead. */
    BASIN_HELD_X = 16,
    BASIN_HELD_Y = 32,
    BASIN_HELD_Z = 64,
    BASIN_HELD = BASIN_FIXED | BASIN_HELD_X | BASIN_HELD_Y | BASIN_HELD_Z,
    BASIN_OWN_MASS = 128, /* of a type that keeps its mass, such as an isotope's, when a potential is set */
    BASIN_USER_MARK = 256 /* and the bits above it */
};

/* Whether an atom with these marks is held along an axis (0, 1 or 2). */
static inline bool basin_is_held(unsigned marks, int axis) {
    return marks & (BASIN_FIXED | (unsigned)BASIN_HELD_X << axis);
}

/* The marks of an atom that is now held along one more axis. */
static inline unsigned basin_hold_along(unsigned marks, int axis) {
    const unsigned all_axes = BASIN_HELD_X | BASIN_HELD_Y | BASIN_HELD_Z;
    marks |= (unsigned)BASIN_HELD_X << axis;
    return marks & BASIN_FIXED || (marks & all_axes) == all_axes ? (marks & ~all_axes) | BASIN_FIXED : marks;
}

enum { BASIN_MAX_TYPES = 64 };

typedef struct {
    int64_t id;
    int type; /* from 0 */
    unsigned marks;
    basin_vec x, v;
} basin_atom;

typedef struct basin_system basin_system;

/* To build a system: create it, name its types, add each atom on any one rank, and commit. */
basin_system *basin_system_create(basin_group *group, const basin_cell *cell);
/* Names a type. An empty element or a zero mass is filled in by basin_system_set_potential. */
void basin_system_set_type(basin_system *system, int type, const char *element, double mass);
/* Adds an atom, on this rank alone. */
void basin_system_add(basin_system *system, const basin_atom *atom);
/* Checks the cell and the atoms, and shares them out between the ranks. */
basin_status basin_system_commit(basin_system *system, basin_error *error);
/* Copies atoms, cell and potential, but no other term. */
basin_system *basin_system_copy(const basin_system *system);
/* Frees the system and its terms. NULL is allowed. */
void basin_system_free(basin_system *system);

/* The ranks that share the system. */
basin_group *basin_system_group(const basin_system *system);
/* The number of atoms on all ranks. */
int64_t basin_system_size(const basin_system *system);
/* The number of types. */
int basin_system_types(const basin_system *system);
/* The name of a type, or an empty text. */
const char *basin_system_element(const basin_system *system, int type);
/* The mass of a type in amu, or zero if it is not yet known. */
double basin_system_mass(const basin_system *system, int type);
/* The present cell. */
const basin_cell *basin_system_cell(const basin_system *system);
/* Takes stress over this volume, such as a wire's own, instead of the cell's. It scales with the cell's. */
void basin_system_set_volume(basin_system *system, double volume);
/* The volume over which stress is taken, Å³. */
double basin_system_volume(const basin_system *system);
/* Changes the edges of the cell and carries the atoms along. */
void basin_system_deform(basin_system *system, const basin_cell *cell);
/* The same by engineering strains. A shear such as yz moves atoms along its first axis, in proportion to its second. */
void basin_system_strain(basin_system *system, const double strain[6]);
/* Opens or closes axes. Atoms stay where they are in the cell. */
basin_status basin_system_set_periodic(basin_system *system, const bool periodic[3], basin_error *error);
/* The margin of the neighbour lists, in Å. It changes speed, not results. */
void basin_system_set_skin(basin_system *system, double skin);
/* Sets `mark` on the atoms that match and clears it on the others. A selection is `all`, `z<3`, `id=1,5-9`, `type=2`,
 * `element=Cu` or `sphere(x,y,z,r)`, or several joined by and, or, not and brackets. `count` may be NULL. */
basin_status basin_system_select(basin_system *system, const char *selection, unsigned mark, int64_t *count,
                                 basin_error *error);

/* Removes the atoms that carry `mark`. The others keep their ids. */
basin_status basin_system_remove(basin_system *system, unsigned mark, basin_error *error);

/* This rank's atoms, then its ghosts. Valid until forces are next evaluated, which may reorder atoms. */
typedef struct {
    int owned, ghosts;
    basin_vec *x, *v, *f;
    const int64_t *id;
    const int *type;
    unsigned *marks;
} basin_atoms;

/* The arrays of this rank's atoms, to read or change in place. */
basin_atoms basin_system_atoms(basin_system *system);

/* Atoms move between ranks, but their homes do not: the atoms in id order, cut into one slice for each rank. */
typedef enum {
    BASIN_POSITIONS,  /* basin_vec, unwrapped */
    BASIN_VELOCITIES, /* basin_vec */
    BASIN_FORCES,     /* basin_vec, zero along held axes */
    BASIN_IDS,        /* int64_t; read only */
    BASIN_TYPES,      /* int; read only */
    BASIN_MARKS       /* unsigned */
} basin_property;

/* The length of this rank's slice; `first`, if not NULL, gets its start. */
int basin_system_home(const basin_system *system, int64_t *first);
/* Copies a property into this rank's slice. */
void basin_system_get(basin_system *system, basin_property property, void *slice);
/* Sets a property from this rank's slice. */
void basin_system_set(basin_system *system, basin_property property, const void *slice);
/* All slices joined, on every rank, for systems small enough. The caller frees it. */
void *basin_system_gather(basin_system *system, basin_property property);
/* The reverse: sets a property from an array that every rank holds whole. */
void basin_system_scatter(basin_system *system, basin_property property, const void *all);

/* What the atoms make up, whatever the boundary flags say: a gap well past a bond parts the periods. */
typedef struct {
    int dimensions; /* in which the body is endless: 3 for a crystal, 2 for a slab, 1 for a wire, 0 for a cluster */
    bool spans[3];  /* the body is joined to its images across this edge of the cell */
    int translations, turns; /* the rigid motions that cost no energy, given the held atoms */
} basin_shape;

/* Finds the shape from the present positions. */
basin_shape basin_system_shape(basin_system *system);

BASIN_END_PUBLIC
#endif
