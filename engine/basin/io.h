/* Structure files and trajectories (docs/files.md). */
#ifndef BASIN_IO_H
#define BASIN_IO_H

#include "basin/potential.h"
#include "basin/system.h"

BASIN_BEGIN_PUBLIC

/* Gives each type its element and mass, as --elements and --masses do (docs/files.md). Either list may be NULL. With a
 * potential, types become its elements, ready for basin_system_set_potential. Without one, which is for a system that
 * has none, types that have names are numbered in the order of `elements`. */
basin_status basin_system_set_species(basin_system *system, const basin_potential *potential, const char *elements,
                                      const char *masses, basin_error *error);

/* Refuses a list of masses that no system could take. */
basin_status basin_masses_check(const char *masses, basin_error *error);

typedef struct {
    const char *atom_style; /* for a data file that leaves it open; else NULL */
    int64_t frame;          /* from 0; -1 is the last */
    const bool *periodic;   /* three flags that override the file's; or NULL */
} basin_read_options;

/* Reads one frame. `options` may be NULL, for the last. A pipe, or "-" for standard input, is read by the first rank
 * for all teams, which must all make the call. */
basin_status basin_system_read(basin_group *group, const char *path, const basin_read_options *options,
                               basin_system **system, basin_error *error);
/* The same, and tells which frame it was, counted from 0. */
basin_status basin_system_read_numbered(basin_group *group, const char *path, const basin_read_options *options,
                                        basin_system **system, int64_t *frame, basin_error *error);

/* Hands each frame of a file to `visit`, counted from 0, and frees it afterwards. */
basin_status basin_frames_read(basin_group *group, const char *path, const basin_read_options *options,
                               basin_status (*visit)(void *data, int64_t frame, basin_system *system,
                                                     basin_error *error),
                               void *data, basin_error *error);

/* Moves atoms to the positions in a final-state file of LAMMPS's NEB. `found` is cleared, and nothing is moved, if the
 * file is not of that kind. */
basin_status basin_system_read_final(basin_system *system, const char *path, bool *found, basin_error *error);

/* Extra values for each atom of the home slice. Data files and POSCARs have no room for them. */
typedef struct {
    const char *name;
    int width;
    const double *values;
} basin_column;

/* Writes one frame. The name gives the format: .xyz or .extxyz; .dump or .lammpstrj; POSCAR, CONTCAR, .poscar or .vasp;
 * otherwise a data file. What the format cannot carry gets a warning. */
basin_status basin_system_write(basin_system *system, const char *path, basin_error *error);

typedef struct basin_writer basin_writer;
/* Refuses a name that promises a format which basin does not write, as opening it would. */
basin_status basin_writer_check_name(const char *path, basin_error *error);
/* Begins a file, in the format that its name gives. */
basin_status basin_writer_open(basin_group *group, const char *path, basin_writer **writer, basin_error *error);
/* Adds a frame, with `count` extra columns. */
basin_status basin_writer_add(basin_writer *writer, basin_system *system, int64_t step, const basin_column *columns,
                              int count, basin_error *error);
/* Whether the format takes several frames, and extra columns. */
bool basin_writer_holds_frames(const basin_writer *writer);
/* Frees the writer. The file appears if `keep` is true. */
basin_status basin_writer_close(basin_writer *writer, bool keep, basin_error *error);

BASIN_END_PUBLIC
#endif
