/* What the structure readers share. Every rank reads the whole file and keeps its share of the atoms, so no rank holds
 * them all and every rank meets the same errors. */
#ifndef BASIN_IO_READING_H
#define BASIN_IO_READING_H

#include "io/formats.h"
#include "parallel/system.h"

#define MOST_ATOMS 20000000000LL

/* Atoms that come in one block for each species, as VASP's and eOn's do. */
typedef struct {
    int count;
    int64_t atoms[BASIN_MAX_TYPES];
    char name[BASIN_MAX_TYPES][ELEMENT_NAME];
} species_blocks;

/* What one frame of a VASP file leaves for the next. */
typedef struct {
    enum { VASP_TITLE, VASP_SCALE, VASP_POSITIONS, VASP_END } next;
    char title[128];
    basin_cell cell;
    basin_vec scale;
} vasp_header;

typedef struct {
    text_file text;
    FILE *copy; /* of a pipe */
    file_format format;
    basin_group *group;
    basin_read_options options;
    basin_system *system; /* the frame being read */
    int64_t frames;       /* before it */
    int64_t *line;        /* of each atom kept */
    size_t line_room;
    double velocity_unit; /* in Å/ps */
    /* Of the rows of this table so far: their count, and the fewest words, and decimals in the last word. */
    int64_t rows;
    int fewest_words, fewest_decimals;
    const char *warned[8];
    species_blocks blocks;
    vasp_header vasp;
} reading;

/* pipes.c. All ranks of the group open a file together; for a pipe, those of all teams do. */
basin_status reading_open(reading *r, const char *path, basin_error *error);
/* Lets the next reading_open of this path start again, even if it is a pipe. */
void reading_put_back(reading *r);
void reading_close(reading *r);

/* Each warning is given once for a file, with its name. */
void reading_warn(reading *r, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Drops the frame before, if any. */
void reading_begin_frame(reading *r, const basin_cell *cell);
basin_status reading_check_count(reading *r, int64_t atoms);
/* Notices a file that ends in the middle of this row of a table. */
basin_status reading_check_row(reading *r);
bool reading_keeps(const reading *r, int64_t id);
/* `image` may be NULL. */
basin_status reading_add(reading *r, const basin_atom *atom, const int *image);
/* The type with this number (from 1), or if that is 0 with this label and mass. It is made if it is new. */
basin_status reading_type(reading *r, int64_t number, const char *label, double mass, int *type);
basin_status reading_vector(const reading *r, const int word[3], const char *what, double *vector);
/* T or F in any of their spellings, or 1 or 0. */
basin_status reading_flag(const reading *r, int word, const char *what, bool *flag);
/* Marks from three flags that say whether an atom may move along the Cartesian axes, or along the cell's edges. */
basin_status reading_freedom(const reading *r, const int word[3], bool along_edges, unsigned *marks);
/* Takes note of a LAMMPS unit style. */
basin_status reading_units(reading *r, const char *style);
/* The open axes that basin notes in a title, as in "boundary p p f". */
void reading_boundary(const char *title, bool periodic[3]);

/* These read one frame, or clear `found` at the end of the file. */
basin_status read_data_frame(reading *r, bool *found);
basin_status read_dump_frame(reading *r, bool *found);
basin_status read_xyz_frame(reading *r, bool *found);
basin_status read_poscar_frame(reading *r, bool *found);
basin_status read_con_frame(reading *r, bool *found);

#endif
