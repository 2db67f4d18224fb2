/* Structure files and trajectories (docs/files.md). */
#ifndef BASIN_IO_H
#define BASIN_IO_H

#include "basin/system.h"

BASIN_BEGIN_PUBLIC

typedef struct {
    const char *atom_style; /* for a data file that leaves it open; else NULL */
    int64_t frame;          /* from 0; -1 is the last */
    const bool *periodic;   /* three flags that override the file's; or NULL */
} basin_read_options;

/* `options` may be NULL, for the last frame. */
basin_status basin_system_read(basin_group *group, const char *path, const basin_read_options *options,
                               basin_system **system, basin_error *error);

/* Hands each frame of a file to `visit`, counted from 0, and frees it afterwards. */
basin_status basin_frames_read(basin_group *group, const char *path, const basin_read_options *options,
                               basin_status (*visit)(void *data, int64_t frame, basin_system *system,
                                                     basin_error *error),
                               void *data, basin_error *error);

/* Moves atoms to the positions in a final-state file of LAMMPS's NEB. `found` is cleared, and nothing is moved, if the
 * file is not of that kind. */
basin_status basin_system_read_final(basin_system *system, const char *path, bool *found, basin_error *error);

/* Extra values for each atom of the home slice. Data files have no room for them. */
typedef struct {
    const char *name;
    int width;
    const double *values;
} basin_column;

/* The name gives the format: .xyz or .extxyz; .dump or .lammpstrj; otherwise a data file. */
basin_status basin_system_write(basin_system *system, const char *path, basin_error *error);

typedef struct basin_writer basin_writer;
basin_status basin_writer_open(basin_group *group, const char *path, basin_writer **writer, basin_error *error);
basin_status basin_writer_add(basin_writer *writer, basin_system *system, int64_t step, const basin_column *columns,
                              int count, basin_error *error);
bool basin_writer_holds_frames(const basin_writer *writer);
/* Frees the writer. The file appears if `keep` is true. */
basin_status basin_writer_close(basin_writer *writer, bool keep, basin_error *error);

BASIN_END_PUBLIC
#endif
