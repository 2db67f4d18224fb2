/* The directions in which a system can change: all but its held coordinates and its rigid motions. */
#ifndef BASIN_NNEB_FREEDOM_H
#define BASIN_NNEB_FREEDOM_H

#include "core/rigid.h"
#include "minimise/preconditioner.h"

typedef struct {
    basin_system *system;
    size_t atoms; /* in a home slice */
    unsigned *marks;
    rigid_motions rigid;
    basin_vec *rigid_modes;
    preconditioner *elastic; /* NULL at first. If set, it is owned, and hastens the search for modes. */
} freedom;

/* Finds them at the system's present positions. */
freedom freedom_find(basin_system *system);
void freedom_free(freedom *allowed);
/* What a turn does depends on where the atoms are: call this before projecting at other positions. */
void freedom_move_to(freedom *allowed, const basin_vec *x);
/* Leaves only the allowed part of a displacement or a force. Held coordinates come out as exactly zero. */
void freedom_project(const freedom *allowed, basin_vec *vector);

#endif
