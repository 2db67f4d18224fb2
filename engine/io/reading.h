/* What the structure readers share. Every rank reads the whole file and keeps its share of the atoms, so no rank holds
 * them all and every rank meets the same errors. */
#ifndef BASIN_IO_READING_H
#define BASIN_IO_READING_H

#include "parallel/system.h"
#include "support/text.h"

#define MOST_ATOMS 20000000000LL

typedef struct {
    text_file text;
    basin_group *group;
    basin_read_options options;
    basin_system *system; /* the frame being read */
    int64_t *line;        /* of each atom kept */
    size_t line_room;
} reading;

/* Drops the frame before, if any. */
void reading_begin_frame(reading *r, const basin_cell *cell);
basin_status reading_check_count(reading *r, int64_t atoms);
bool reading_keeps(const reading *r, int64_t id);
/* `image` may be NULL. */
void reading_add(reading *r, const basin_atom *atom, const int *image);
/* The type with this label, which is made if it is new. */
basin_status reading_type_of(reading *r, const char *label, int *type);
basin_status reading_vector(const reading *r, const int word[3], const char *what, double *vector);

basin_status read_data(reading *r);
basin_status read_poscar(reading *r);
/* These read one frame, or clear `found` at the end of the file. */
basin_status read_dump_frame(reading *r, bool *found);
basin_status read_xyz_frame(reading *r, bool *found);

#endif
