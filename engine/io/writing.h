/* What the structure writers share. */
#ifndef BASIN_IO_WRITING_H
#define BASIN_IO_WRITING_H

#include "io/census.h"
#include "io/formats.h"

enum { LONGEST_ROW = 4096 };

/* An atom in the file's frame of reference. */
typedef struct {
    int64_t id;
    int type, image[3];
    unsigned held; /* a bit for each of the file's axes */
    basin_vec x, v;
} atom_row;

typedef struct {
    const basin_system *system;
    file_format kind;
    FILE *out; /* NULL but on rank 0 */
    const char *path;
    bool is_first;
    census has;
    double mass[BASIN_MAX_TYPES]; /* as a reader of the file will have them; 0 if unknown */
    bool weighed;                 /* none is unknown */
    bool lists_masses;            /* the names of the elements do not tell them */
    bool wrapped;                 /* some atom was brought back into the cell */
    basin_cell cell;
    atom_row *row; /* the home slice */
    int count;
    int block; /* in a POSCAR, the type that is being written */
    const basin_column *columns;
    int column_count;
} frame;

/* Prints row i, and returns its length. */
typedef int (*row_format)(const frame *f, int i, char *out);

/* Writes the rows of all ranks. */
void frame_put_rows(const frame *f, row_format format);
/* Tells of something that the file cannot carry, once for a file. */
void frame_warn(const frame *f, const char *loss);
void write_poscar(frame *f);

#endif
